//! A condition as a formula, rounded up or down where it cannot be said exactly.

use rustc_hash::FxHashSet;

use super::Encoder;
use crate::budget::Stop;
use crate::encode::builder::{Builder, exists, formulas};
use crate::encode::prolog::arithmetic::{self, Leaves, Obstacle};
use crate::encode::prolog::measures::Slots;
use crate::encode::prolog::rule::{Condition, Functor, Kind, Operands, Order, decompose};
use crate::encode::prolog::types::TypeId;
use crate::horn::{Layout, Loss, LossKind};
use crate::logic::{Formula, Linear, Sort, Var, deeper};
use crate::program::core::TermKind as Test;
use crate::syntax::Span;
use crate::syntax::prolog::Term;

/// Which way to err.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bound {
    Above,
    Below,
}

impl Encoder<'_> {
    pub(super) fn formula(&mut self, condition: &Condition, bound: Bound) -> Result<Formula, Stop> {
        let span = condition.span;
        let mut each = |parts: &[Condition]| -> Result<Vec<Formula>, Stop> {
            deeper(|| parts.iter().map(|part| self.formula(part, bound)).collect())
        };
        Ok(match &condition.kind {
            Kind::All(parts) => Formula::and(each(parts)?),
            Kind::Any(parts) => Formula::or(each(parts)?),
            Kind::Not(locals, inner) => deeper(|| self.negation(locals, inner, bound, span))?,
            Kind::Unify([left, right]) => match decompose(left, right) {
                Some(equations) => {
                    let each = equations
                        .into_iter()
                        .map(|[var, term]| self.unify(var.as_var().unwrap_or(0), term, bound));
                    Formula::and(each)
                }
                None => Formula::falsity(),
            },
            Kind::Compare(order, sides, operands) => self.compare(*order, sides, *operands, bound),
            Kind::Precedes(order, sides) => {
                let is_number = |side: &Term| match side.as_var() {
                    Some(var) => self.shapes.types[self.type_of(var)].is_scalar(),
                    None => side.as_number().is_some(),
                };
                // Such a variable may also stand for terms that nothing looks into.
                let is_used = |var| self.shapes.types[self.type_of(var)].has_numbers;
                match sides.iter().all(is_number) && condition.vars().all(is_used) {
                    true => self.compare(*order, sides, Operands::Unknown, bound),
                    false => self.lose(bound, span, "the standard order of terms"),
                }
            }
            Kind::Is(test, term) => self.test(*test, term, bound),
            Kind::Opaque(opaque) => self.lose(bound, span, &opaque.what),
        })
    }

    /// Gives up on a condition, of which there is no more to say than that terms are measured.
    fn round(&mut self, bound: Bound) -> Formula {
        self.is_rounded = true;
        Formula::constant(bound == Bound::Above)
    }

    /// Gives up on a condition, with a noun phrase for why.
    fn lose(&mut self, bound: Bound, span: Span, what: &str) -> Formula {
        let kind = LossKind::Goal(what.into());
        self.builder.losses.push(Loss { span, kind });
        self.round(bound)
    }

    fn negation(
        &mut self,
        locals: &[usize],
        inner: &Condition,
        bound: Bound,
        span: Span,
    ) -> Result<Formula, Stop> {
        let opposite = if bound == Bound::Above {
            Bound::Below
        } else {
            Bound::Above
        };
        // What is rounded up may make a free variable, which must not escape its negation.
        if locals.is_empty() && opposite == Bound::Below {
            let outer = std::mem::take(&mut self.wildcards);
            let formula = self.formula(inner, opposite);
            self.wildcards = outer;
            return Ok(!formula?);
        }
        let once = |local: &usize| inner.vars().filter(|var| var == local).count() == 1;
        let outer = std::mem::replace(
            &mut self.wildcards,
            locals.iter().copied().filter(once).collect(),
        );
        let scope = self.builder.enter();
        let mut parts = vec![self.formula(inner, opposite)?];
        self.wildcards = outer;
        parts.extend(locals.iter().map(|&local| self.well_formed(local)));
        parts.extend(formulas(self.builder.leave(&scope)));
        if let Some(loss) = self.builder.take_operations(&scope) {
            return Ok(self.lose(bound, span, &format!("{} under a negation", loss.what())));
        }
        let own: FxHashSet<Var> = locals
            .iter()
            .flat_map(|&local| self.slots[local].clone())
            .collect();
        let is_local = |var: Var| var.index() >= scope.first_var || own.contains(&var);
        Ok(!exists(is_local, Formula::and(parts), self.budget)?)
    }

    fn unify(&mut self, var: usize, term: &Term, bound: Bound) -> Formula {
        let (id, slots) = (self.type_of(var), self.variable(var));
        let is_measured = self.shapes.layout(id).is_measured();
        if is_measured && bound == Bound::Below {
            return self.certainly(&slots, term, id);
        }
        self.is_rounded |= is_measured;
        same(slots, self.term(term, id))
    }

    /// A formula that only terms which match the pattern satisfy.
    fn certainly(&mut self, slots: &[Linear], pattern: &Term, id: TypeId) -> Formula {
        let shapes = self.shapes;
        let is_wildcard = |term: &Term| {
            term.as_var()
                .is_some_and(|var| self.wildcards.contains(&var))
        };
        match (shapes.layout(id), shapes.measured(id)) {
            (layout, _) if !layout.is_measured() => same(slots.to_vec(), self.term(pattern, id)),
            _ if is_wildcard(pattern) => Formula::truth(),
            _ if Functor::of(pattern).is_none() => self.round(Bound::Below),
            (Layout::Cases(cases), _) => {
                let tag = self.case(pattern, id);
                let parts = cases.cases[tag]
                    .split(slots)
                    .zip(pattern.children())
                    .zip(shapes.parts(id, tag));
                let mut all: Vec<_> = parts
                    .map(|(((_, own), part), &id)| deeper(|| self.certainly(own, part, id)))
                    .collect();
                all.push(cases.has(tag, slots));
                Formula::and(all)
            }
            (_, Some(measured))
                if !slots.is_empty() && pattern.children().iter().all(is_wildcard) =>
            {
                // The first measure is the length or the size, which only tells branches from ends.
                let branches = measured.branches[self.case(pattern, id)];
                let alike = measured
                    .branches
                    .iter()
                    .filter(|&&other| other == branches)
                    .count();
                match alike + usize::from(!branches && shapes.types[id].has_numbers) {
                    1 if branches || pattern.children().is_empty() => {
                        Formula::less(0, slots[0].clone()).with_sign(branches)
                    }
                    _ => self.round(Bound::Below),
                }
            }
            _ => self.round(Bound::Below),
        }
    }

    fn compare(
        &mut self,
        order: Order,
        sides: &[Term; 2],
        given: Operands,
        bound: Bound,
    ) -> Formula {
        let operands = sides
            .iter()
            .filter(|side| side.as_var().is_none())
            .flat_map(Term::vars);
        if order == Order::Beside
            && operands
                .into_iter()
                .any(|var| !self.shapes.types[self.type_of(var)].is_scalar())
        {
            let what = "an expression beside `=` whose operands may be no numbers";
            return self.lose(bound, sides[1].span, what);
        }
        let is_measured = |var| self.shapes.measured(self.type_of(var)).is_some();
        if sides.iter().flat_map(Term::vars).any(is_measured) {
            self.is_rounded = true;
            if bound == Bound::Below {
                return Formula::falsity();
            }
        }
        let is_no_number = |var| {
            self.shapes
                .number_case(self.type_of(var))
                .map(|case| !self.has_case(var, case))
        };
        // Comparing an atom is an error, which the negation around it does not turn into an answer.
        let evaluated = match (bound, given, order) {
            (Bound::Below, Operands::Ground, Order::Becomes) => &sides[1..],
            (Bound::Below, Operands::Ground, _) => &sides[..],
            _ => &[],
        };
        let errors: Vec<Formula> = evaluated
            .iter()
            .flat_map(Term::vars)
            .filter_map(is_no_number)
            .collect();
        match arithmetic::compare(order, sides, self) {
            Ok(formula) if errors.is_empty() => formula,
            Ok(formula) => Formula::or(errors.into_iter().chain([formula])),
            Err(Obstacle::NoNumber) => Formula::falsity(),
            Err(Obstacle::Unknown(span, what)) => self.lose(bound, span, &what),
        }
    }

    fn test(&mut self, test: Test, term: &Term, bound: Bound) -> Formula {
        if test == Test::List {
            return match self.is_list(term) {
                true => Formula::truth(),
                false => self.lose(bound, term.span, "a term that may be no list"),
            };
        }
        let mut functors = term
            .vars()
            .flat_map(|var| self.shapes.types[self.type_of(var)].functors.keys());
        if test == Test::Whole
            && (!term.children().is_empty() || functors.any(arithmetic::may_have_a_value))
        {
            return self.round(bound);
        }
        drop(functors);
        let test = if test == Test::Whole {
            Test::Integer
        } else {
            test
        };
        let passes = |functor: &Functor| match functor {
            // As in SWI-Prolog, the empty list is atomic and no atom.
            Functor::Atom(name) if &**name == "[]" => test == Test::Atomic,
            Functor::Atom(_) => matches!(test, Test::Atom | Test::Atomic),
            Functor::Text(_) => test == Test::Atomic,
            Functor::Compound(..) | Functor::Cell => false,
        };
        let Some(var) = term.as_var() else {
            return Formula::constant(match (Functor::of(term), test) {
                (Some(functor), _) => passes(&functor),
                (None, Test::Integer) => term.as_number().is_some_and(|number| number.is_integer()),
                (None, _) => test != Test::Atom,
            });
        };
        let (shapes, id) = (self.shapes, self.type_of(var));
        let functors = shapes.types[id].functors.keys().enumerate();
        let atoms: Vec<usize> = functors
            .filter(|(_, functor)| passes(functor))
            .map(|(case, _)| case)
            .collect();
        if shapes.measured(id).is_some() {
            let unknown = self.round(bound);
            if bound == Bound::Below || !atoms.is_empty() {
                return unknown;
            }
        }
        let mut ways: Vec<Formula> = atoms
            .into_iter()
            .map(|case| self.has_case(var, case))
            .collect();
        let mut provisos = Vec::new();
        if test != Test::Atom
            && let Some(number) = self.number(var, term.span, &mut provisos)
        {
            provisos.extend(
                (test == Test::Integer).then(|| self.builder.is_integer(number, term.span)),
            );
            ways.push(Formula::and(provisos));
        }
        Formula::or(ways)
    }

    /// Whether its type has nothing but lists.
    fn is_list(&self, mut term: &Term) -> bool {
        while let Some((_, tail)) = term.as_cons() {
            term = tail;
        }
        let Some(var) = term.as_var() else {
            return term.as_atom() == Some("[]");
        };
        let (types, mut seen) = (&self.shapes.types, FxHashSet::default());
        let mut next = Some(self.type_of(var));
        while let Some(id) = next.take().filter(|&id| seen.insert(id)) {
            let is_other = |functor: &Functor| {
                *functor != Functor::Cell && *functor != Functor::Atom("[]".into())
            };
            if types[id].is_scalar()
                || types[id].has_numbers
                || types[id].functors.keys().any(is_other)
            {
                return false;
            }
            next = types[id]
                .functors
                .get(&Functor::Cell)
                .map(|cell| cell.parts[1]);
        }
        true
    }

    fn has_case(&self, var: usize, case: usize) -> Formula {
        match self.shapes.layout(self.type_of(var)) {
            Layout::Cases(cases) => cases.has(case, &self.slots[var]),
            _ => Formula::truth(),
        }
    }

    /// The number that a variable is, provided that it is one.
    fn number(&mut self, var: usize, span: Span, provisos: &mut Vec<Formula>) -> Option<Linear> {
        let id = self.type_of(var);
        match self.shapes.layout(id) {
            Layout::Scalar => Some(self.slots[var][0].into()),
            Layout::Cases(cases) => {
                let case = self.shapes.number_case(id)?;
                provisos.push(self.has_case(var, case));
                Some(self.slots[var][cases.cases[case].offset].into())
            }
            Layout::Measured(_) => {
                let (case, number) = (
                    self.shapes.number_case(id)?,
                    Linear::from(self.builder.var(if self.shapes.types.has_fractions {
                        Sort::Real
                    } else {
                        self.numbers
                    })),
                );
                let slots = self.shapes.build(
                    id,
                    case,
                    vec![vec![number.clone()]],
                    &mut self.builder,
                    span,
                );
                provisos.push(same(self.variable(var), slots));
                Some(number)
            }
        }
    }
}

impl Leaves for Encoder<'_> {
    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn leaf(&mut self, term: &Term, provisos: &mut Vec<Formula>) -> Result<Linear, Obstacle> {
        let Some(var) = term.as_var() else {
            return Err(arithmetic::unknown_function(term));
        };
        // A variable may be bound to an expression such as `1 + 2`, which is then evaluated.
        let is_number = |condition: &Condition| matches!(&condition.kind, Kind::Is(Test::Integer | Test::Number, tested) if tested == term);
        let mut functors = self.shapes.types[self.type_of(var)].functors.keys();
        if functors.any(arithmetic::may_have_a_value) && !self.rule.conditions.iter().any(is_number)
        {
            return Err(Obstacle::Unknown(
                term.span,
                "arithmetic on a variable that may hold an expression".into(),
            ));
        }
        self.number(var, term.span, provisos)
            .ok_or(Obstacle::NoNumber)
    }
}

fn same(left: Slots, right: Slots) -> Formula {
    Formula::and(
        left.into_iter()
            .zip(right)
            .map(|(a, b)| Formula::equal(a, b)),
    )
}
