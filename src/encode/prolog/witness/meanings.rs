//! The clauses of an invariant, as formulas over the parameters of their predicates.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::expected;
use crate::budget::Budget;
use crate::encode::builder::{Builder, exists, formulas};
use crate::encode::prolog::arithmetic::{self, Leaves, Obstacle};
use crate::encode::prolog::rule::{Functor, Order, in_cells};
use crate::encode::prolog::shapes::form;
use crate::horn::{Case, Cases, Dialect, Form, Layout, PredicateId, Problem};
use crate::logic::{Formula, Linear, Sort, deeper};
use crate::syntax::prolog::{Sentence, Term};
use crate::syntax::{Diagnostic, Refusal};

/// A formula for each of the user's predicates that the clauses define.
pub fn meanings(
    clauses: &[Sentence],
    problem: &Problem,
    budget: &Budget,
) -> Result<FxHashMap<PredicateId, Formula>, Refusal> {
    let predicates: FxHashMap<_, _> = problem.own_names().into_iter().zip(problem.own()).collect();
    let mut cases: FxHashMap<PredicateId, Vec<Formula>> = FxHashMap::default();
    for clause in clauses {
        let term = in_cells(&clause.term);
        let (head, body) = match term.functor() {
            Some((":-", [head, body])) => (head, Some(body)),
            _ => (&term, None),
        };
        let (name, arguments) = head
            .functor()
            .ok_or_else(|| expected(head.span, "the head of a clause"))?;
        // A predicate that no property depends on needs no invariant.
        let Some(&id) = predicates.get(&(name, arguments.len())) else {
            continue;
        };
        let mut scope = Scope::new(problem, problem.system[id].sorts.clone());
        let mut parts = Vec::new();
        for (argument, named) in arguments.iter().zip(&problem.predicate(id).arguments) {
            let slots: Vec<Linear> = named.vars.iter().map(|&var| var.into()).collect();
            parts.push(scope.matches(argument, &named.layout, &slots)?);
        }
        parts.extend(body.map(|body| scope.goal(body)).transpose()?);
        if let Some(loss) = scope.builder.losses.first() {
            return Err(expected(loss.span, "a linear term").into());
        }
        parts.extend(formulas(scope.builder.definitions));
        let width = problem.system[id].sorts.len();
        cases.entry(id).or_default().push(exists(
            |var| var.index() >= width,
            Formula::and(parts),
            budget,
        )?);
    }
    Ok(cases
        .into_iter()
        .map(|(id, cases)| (id, Formula::or(cases)))
        .collect())
}

pub(super) struct Scope {
    pub builder: Builder,
    numbers: Sort,
    pub bound: FxHashMap<usize, (Layout, Vec<Linear>)>,
}

impl Scope {
    pub fn new(problem: &Problem, sorts: Vec<Sort>) -> Scope {
        let mut builder = Builder::default();
        builder.sorts = sorts;
        Scope {
            builder,
            numbers: if problem.dialect == Dialect::Prolog(Sort::Real) {
                Sort::Real
            } else {
                Sort::Int
            },
            bound: FxHashMap::default(),
        }
    }

    fn goal(&mut self, goal: &Term) -> Result<Formula, Diagnostic> {
        let symbolic = |term: &Term| {
            self.bound
                .get(&term.as_var()?)
                .filter(|(layout, _)| !matches!(layout, Layout::Scalar))
                .cloned()
        };
        match goal.functor() {
            Some(("true", [])) => Ok(Formula::truth()),
            Some(("false" | "fail", [])) => Ok(Formula::falsity()),
            Some(("{}", [inner])) => deeper(|| self.goal(inner)),
            Some((",", [_, _])) => {
                let parts = goal
                    .operands(",")
                    .into_iter()
                    .map(|part| deeper(|| self.goal(part)));
                parts.collect::<Result<Vec<_>, _>>().map(Formula::and)
            }
            Some((";", [_, _])) => {
                let parts = goal
                    .operands(";")
                    .into_iter()
                    .map(|part| self.apart(|scope| scope.goal(part)));
                parts.collect::<Result<Vec<_>, _>>().map(Formula::or)
            }
            Some(("\\+", [inner])) => Ok(!self.apart(|scope| scope.goal(inner))?),
            Some(("member", [element, list])) => {
                let members = list
                    .as_list()
                    .ok_or_else(|| expected(list.span, "a list"))?
                    .into_iter();
                let each = members.map(|member| {
                    self.apart(|scope| {
                        scope.goal(&Term::compound(
                            "=",
                            vec![element.clone(), member.clone()],
                            goal.span,
                        ))
                    })
                });
                each.collect::<Result<Vec<_>, _>>().map(Formula::or)
            }
            Some(("number", [term])) => self.compare(Order::Equal, term, term),
            Some(("length", [list, length])) => self.compare(
                Order::Equal,
                &Term::compound("length", vec![list.clone()], goal.span),
                length,
            ),
            Some((sign @ ("=" | "\\=" | "==" | "\\==" | "dif"), [left, right])) => {
                let same = match (symbolic(left), symbolic(right)) {
                    (Some((layout, slots)), _) => self.matches(right, &layout, &slots)?,
                    (_, Some((layout, slots))) => self.matches(left, &layout, &slots)?,
                    _ => self.compare(Order::Equal, left, right)?,
                };
                Ok(same.with_sign(matches!(sign, "=" | "==")))
            }
            Some(("=:=" | "is" | "#=", [left, right])) => self.compare(Order::Equal, left, right),
            Some(("=\\=" | "#\\=", [left, right])) => {
                Ok(!self.compare(Order::Equal, left, right)?)
            }
            Some(("=<" | "#=<", [left, right]) | (">=" | "#>=", [right, left])) => {
                self.compare(Order::AtMost, left, right)
            }
            Some(("<" | "#<", [left, right]) | (">" | "#>", [right, left])) => {
                self.compare(Order::Less, left, right)
            }
            _ => Err(expected(goal.span, "a comparison or an equation")),
        }
    }

    /// What is bound within one branch does not hold in the next.
    fn apart<T>(&mut self, branch: impl FnOnce(&mut Scope) -> T) -> T {
        let before = self.bound.clone();
        let result = deeper(|| branch(self));
        self.bound = before;
        result
    }

    fn compare(&mut self, order: Order, left: &Term, right: &Term) -> Result<Formula, Diagnostic> {
        match arithmetic::compare(order, &[left.clone(), right.clone()], self) {
            Ok(formula) => Ok(formula),
            Err(Obstacle::NoNumber) => Ok(Formula::falsity()),
            Err(Obstacle::Unknown(span, _)) => Err(expected(
                span,
                "a number, or a measure that this argument has",
            )),
        }
    }

    fn matches(
        &mut self,
        pattern: &Term,
        layout: &Layout,
        slots: &[Linear],
    ) -> Result<Formula, Diagnostic> {
        if let Some(var) = pattern.as_var() {
            let (own, others) = self
                .bound
                .entry(var)
                .or_insert_with(|| (layout.clone(), slots.to_vec()));
            return same_term((layout, slots), (own, others))
                .ok_or_else(|| expected(pattern.span, "a variable of the same type"));
        }
        match layout {
            Layout::Scalar => Ok(self.value(pattern).map_or_else(Formula::falsity, |value| {
                Formula::equal(slots[0].clone(), value)
            })),
            Layout::Measured(_) => Err(expected(
                pattern.span,
                "a variable, as this term is known by its measures",
            )),
            Layout::Cases(cases) => {
                let Some((tag, case, parts)) = find_case(cases, pattern) else {
                    return Ok(Formula::falsity());
                };
                let mut all = vec![cases.has(tag, slots)];
                for ((part, own), term) in case.split(slots).zip(parts) {
                    all.push(self.matches(term, &part.layout, own)?);
                }
                Ok(Formula::and(all))
            }
        }
    }

    fn value(&mut self, term: &Term) -> Option<Linear> {
        arithmetic::value(term, self).ok()
    }

    /// The slots of a term in an exact layout.
    pub fn slots(&mut self, term: &Term, layout: &Layout) -> Option<Vec<Linear>> {
        let Layout::Cases(cases) = layout else {
            return Some(vec![self.value(term).filter(|_| !layout.is_measured())?]);
        };
        let (tag, case, parts) = find_case(cases, term)?;
        let typed = case.parts.iter().zip(parts);
        let parts = typed.map(|(part, term)| self.slots(term, &part.layout));
        Some(cases.slots(tag, parts.collect::<Option<_>>()?))
    }
}

/// That two terms are equal, whatever their types. None if only one of them is known by its measures.
fn same_term(
    (layout, slots): (&Layout, &[Linear]),
    (other, others): (&Layout, &[Linear]),
) -> Option<Formula> {
    let equal = |(left, right): (&Linear, &Linear)| Formula::equal(left.clone(), right.clone());
    Some(match (layout, other) {
        (Layout::Scalar, Layout::Scalar) => equal((&slots[0], &others[0])),
        (Layout::Measured(left), Layout::Measured(right)) => {
            let shared = left.iter().zip(slots).filter_map(|(measure, slot)| {
                Some((slot, &others[right.iter().position(|own| own == measure)?]))
            });
            Formula::and(shared.map(equal))
        }
        (Layout::Measured(_), _) | (_, Layout::Measured(_)) => return None,
        (Layout::Scalar, Layout::Cases(_)) => same_term((other, others), (layout, slots))?,
        (Layout::Cases(cases), Layout::Scalar) => match cases.number() {
            Some((tag, case)) => Formula::and([
                cases.has(tag, slots),
                equal((&slots[case.offset], &others[0])),
            ]),
            None => Formula::falsity(),
        },
        (Layout::Cases(left), Layout::Cases(right)) if Arc::ptr_eq(left, right) => {
            Formula::and(slots.iter().zip(others).map(equal))
        }
        (Layout::Cases(left), Layout::Cases(right)) => {
            Formula::or(left.cases.iter().enumerate().filter_map(|(tag, case)| {
                let is_alike =
                    |own: &Case| own.form == case.form && own.parts.len() == case.parts.len();
                let twin = right.cases.iter().position(is_alike)?;
                let pairs = case.split(slots).zip(right.cases[twin].split(others));
                let parts = pairs.filter_map(|((part, slots), (other, others))| {
                    deeper(|| same_term((&part.layout, slots), (&other.layout, others)))
                });
                let tags = [left.has(tag, slots), right.has(twin, others)];
                Some(Formula::and(parts.chain(tags)))
            }))
        }
    })
}

/// The case that a term has, and its parts. What is no other case may be a number.
fn find_case<'c, 't>(cases: &'c Cases, term: &'t Term) -> Option<(usize, &'c Case, &'t [Term])> {
    let wanted = Functor::of(term).map(|functor| form(&functor));
    let fits = |case: &Case| match (&case.form, &wanted) {
        (Form::Other(own), Some(Form::Named(name))) => own == name && term.children().is_empty(),
        (form, _) => Some(form) == wanted.as_ref() && case.parts.len() == term.children().len(),
    };
    match cases.cases.iter().position(fits) {
        Some(tag) => Some((tag, &cases.cases[tag], term.children())),
        None => {
            let (tag, case) = cases.number()?;
            Some((tag, case, std::slice::from_ref(term)))
        }
    }
}

impl Leaves for Scope {
    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn leaf(&mut self, term: &Term, provisos: &mut Vec<Formula>) -> Result<Linear, Obstacle> {
        let unknown = || arithmetic::unknown_function(term);
        if let Some(var) = term.as_var() {
            let fresh = || (Layout::Scalar, vec![self.builder.var(self.numbers).into()]);
            return match self.bound.entry(var).or_insert_with(fresh) {
                (Layout::Scalar, slots) => Ok(slots[0].clone()),
                (Layout::Measured(_), _) => Err(unknown()),
                (Layout::Cases(cases), slots) => {
                    let (tag, case) = cases.number().ok_or(Obstacle::NoNumber)?;
                    provisos.push(cases.has(tag, slots));
                    Ok(slots[case.offset].clone())
                }
            };
        }
        let Some((name, [patterns @ .., subject])) = term.functor() else {
            return Err(unknown());
        };
        let Some((Layout::Measured(measures), slots)) =
            subject.as_var().and_then(|var| self.bound.get(&var))
        else {
            return Err(unknown());
        };
        let wanted = format!(
            "{name}({})",
            patterns
                .iter()
                .map(|pattern| pattern_text(pattern) + ", ")
                .collect::<String>()
        );
        let offset = measures.iter().position(|measure| measure.of("") == wanted);
        offset
            .map(|offset| slots[offset].clone())
            .ok_or_else(unknown)
    }
}

/// The pattern of a measure, as its layout has it.
fn pattern_text(pattern: &Term) -> String {
    let parts = pattern
        .children()
        .iter()
        .map(|part| if part.as_var().is_some() { "_" } else { "n" }.to_owned());
    let form = Functor::of(pattern).map_or(Form::Number, |functor| form(&functor));
    form.written(&parts.collect::<Vec<_>>())
}
