//! The goals of one clause: control constructs and calls.
//!
//! A goal is read for what it says once its variables are bound, which covers every answer that
//! Prolog gives. Where Prolog keeps only the first of several solutions it covers more, and the
//! clause is marked with a *commitment*, so that a counterexample through it is put to the test.

use super::negation::HEAD_GUARD;
use super::read::{Reader, Site};
use super::rule::{Call, Condition, Kind, Opaque, Order, in_cells, substituted};
use crate::budget::Stop;
use crate::logic::deeper;
use crate::program::{Builtin, Clause, Definition, Indicator, Mode, Predicate, Scope, calls};
use crate::syntax::Span;
use crate::syntax::prolog::{Name, Term};

pub const FIRST_SOLUTION: &str = "a goal that keeps only its first solution";

pub enum Body {
    Call(Call),
    Condition(Condition),
    All(Vec<Body>),
    Any(Vec<Body>),
}

pub struct ClauseReader<'r, 'p> {
    pub reader: &'r mut Reader<'p>,
    pub site: Site,
    pub variables: Vec<Option<Name>>,
    /// The variables that occur in the head or further left, outside negations.
    pub seen: Vec<bool>,
    /// The goals that follow the current one, the next last.
    pub later: Vec<Term>,
    /// Within a negation: the predicates that are being written out there.
    pub inlining: Option<Vec<Indicator>>,
    /// Within a negation: how many more clauses may be written out.
    pub allowance: usize,
    /// Within a negation: why it cannot be said exactly.
    pub obstacle: Option<String>,
    /// Within a negation: whether a predicate that is being written out was given an unbound variable.
    pub has_free_argument: bool,
    pub commitment: Option<(Span, &'static str)>,
}

pub fn has_cut(clause: &Clause) -> bool {
    clause.body.is_some()
        && calls(clause, |_, _| false)
            .iter()
            .any(|call| (call.name, call.arity) == ("!", 0))
}

impl<'r, 'p> ClauseReader<'r, 'p> {
    pub fn new(reader: &'r mut Reader<'p>, clause: &Clause, site: &Site) -> Self {
        let named = |name: &Name| (&**name != "_" && !name.starts_with("_S")).then(|| name.clone());
        ClauseReader {
            reader,
            site: site.clone(),
            variables: clause
                .variables
                .iter()
                .map(|variable| named(&variable.name))
                .collect(),
            seen: vec![false; clause.variables.len()],
            later: Vec::new(),
            inlining: None,
            allowance: 0,
            obstacle: None,
            has_free_argument: false,
            commitment: None,
        }
    }

    pub fn finish(self) -> (Vec<Option<Name>>, Option<(Span, &'static str)>) {
        (self.variables, self.commitment)
    }

    /// The arguments of the head, and the body. `guards` are the earlier clauses that have a cut.
    pub fn clause(
        &mut self,
        clause: &Clause,
        guards: &[Clause],
    ) -> Result<(Vec<Term>, Body), Stop> {
        let mut parts = Vec::new();
        let arguments = self.arguments(clause.arguments(), &mut parts);
        self.see(&clause.head);
        parts.extend(
            self.passed_over(guards, &arguments)?
                .into_iter()
                .map(Body::Condition),
        );
        let goals = clause.goals();
        let cut = goals.iter().position(|goal| goal.as_atom() == Some("!"));
        if let Some(cut) = cut.filter(|&cut| goals[..cut].iter().any(|goal| self.may_branch(goal)))
        {
            self.commit(goals[cut].span, FIRST_SOLUTION);
        }
        let others = goals
            .into_iter()
            .enumerate()
            .filter(|(place, _)| Some(*place) != cut);
        parts.push(self.conjunction(&others.map(|(_, goal)| goal).collect::<Vec<_>>())?);
        Ok((arguments, Body::All(parts)))
    }

    pub fn fresh(&mut self, span: Span) -> Term {
        self.variables.push(None);
        self.seen.push(false);
        Term::var(self.variables.len() - 1, span)
    }

    /// A term of another clause, whose variables have been given the places from `first` on.
    pub fn shifted(term: &Term, first: usize) -> Term {
        substituted(term, &mut |var, span| Term::var(first + var, span))
    }

    /// Makes room for the variables of another clause, and returns the place of the first.
    pub fn reserve(&mut self, clause: &Clause) -> usize {
        clause
            .variables
            .iter()
            .for_each(|_| drop(self.fresh(clause.span)));
        self.variables.len() - clause.variables.len()
    }

    pub fn see(&mut self, term: &Term) {
        term.vars().for_each(|var| self.seen[var] = true);
    }

    pub fn commit(&mut self, span: Span, what: &'static str) {
        match self.inlining {
            Some(_) => drop(
                self.obstacle
                    .get_or_insert_with(|| format!("the negation of {what}")),
            ),
            None if self.commitment.is_none_or(|(_, old)| old == HEAD_GUARD) => {
                self.commitment = Some((span, what))
            }
            None => {}
        }
    }

    /// Whether a goal may have several solutions.
    pub fn may_branch(&self, goal: &Term) -> bool {
        goal.operands(",").into_iter().any(|goal| {
            let Some((name, arguments)) = goal.functor() else {
                return true;
            };
            use Builtin::*;
            !matches!(
                self.reader
                    .program
                    .resolve(name, arguments.len(), self.site.scope()),
                Some(Definition::Builtin(
                    Not | NamedNot
                        | Forall
                        | True
                        | Fail
                        | Cut
                        | Braces
                        | Unify
                        | NotUnify
                        | Is
                        | Compare
                        | FiniteCompare
                        | Var
                        | NonVar
                        | Atom
                        | Number
                        | Integer
                        | Atomic
                        | IsList
                        | Identical
                        | NotIdentical
                        | Before
                        | After
                        | NotAfter
                        | NotBefore
                        | Order
                        | Dif
                ))
            )
        })
    }

    /// Terms for whole arguments. One that is arithmetic becomes a variable, with an equation.
    pub fn arguments(&mut self, terms: &[Term], parts: &mut Vec<Body>) -> Vec<Term> {
        let argument = |term: &Term| match term.children() {
            [] => term.clone(),
            _ if self.reader.arithmetic.is_evaluated(term) => {
                let var = self.fresh(term.span);
                self.see(&var);
                let equation = Kind::Compare(Order::Beside, [var.clone(), term.clone()]);
                parts.push(Body::Condition(Condition::new(equation, term.span)));
                var
            }
            _ => in_cells(term),
        };
        terms.iter().map(argument).collect()
    }

    pub fn conjunction(&mut self, goals: &[&Term]) -> Result<Body, Stop> {
        self.later.extend(goals.iter().rev().copied().cloned());
        let mut parts = Vec::with_capacity(goals.len());
        for goal in goals {
            self.later.pop();
            parts.push(self.goal(goal)?);
        }
        Ok(Body::All(parts))
    }

    pub fn goal(&mut self, goal: &Term) -> Result<Body, Stop> {
        let Some((name, arguments)) = goal.functor() else {
            return Ok(self.opaque(goal, "a call of a variable".into()));
        };
        deeper(|| {
            match self
                .reader
                .program
                .resolve(name, arguments.len(), self.site.scope())
            {
                Some(Definition::Builtin(builtin)) => self.control(builtin, goal),
                Some(Definition::Library(predicate)) => self.library(goal, predicate),
                Some(Definition::User(predicate))
                    if predicate.is_dynamic || !predicate.parts.is_empty() =>
                {
                    self.user(goal, Some(predicate))
                }
                _ => self.user(goal, None),
            }
        })
    }

    fn user(&mut self, goal: &Term, predicate: Option<&'p Predicate>) -> Result<Body, Stop> {
        let called = || {
            Indicator::new(
                goal.functor().map_or("", |(name, _)| name),
                goal.children().len(),
            )
        };
        if !self.reader.edited.is_empty() && self.reader.edited.contains(&called()) {
            self.reader.rules.is_edited = true;
            return Ok(self.opaque(goal, format!("`{}`, which a goal changes", called())));
        }
        match predicate {
            Some(predicate)
                if predicate
                    .table
                    .iter()
                    .flatten()
                    .any(|mode| matches!(mode, Mode::Lattice(_))) =>
            {
                Ok(self.opaque(goal, "a table that combines its answers".into()))
            }
            Some(predicate) => self.call(goal, predicate, Site::USER),
            None if self.inlining.is_some() => {
                self.reader.undefined(called(), goal.span);
                Ok(Body::Any(Vec::new()))
            }
            None => {
                let relation = self.reader.undefined(called(), goal.span);
                Ok(self.atom(goal, relation))
            }
        }
    }

    pub fn call(
        &mut self,
        goal: &Term,
        predicate: &'p Predicate,
        site: Site,
    ) -> Result<Body, Stop> {
        if self.inlining.is_some() {
            return self.inline(goal, predicate, site);
        }
        let relation = self.reader.relation(predicate, &site);
        Ok(self.atom(goal, relation))
    }

    fn atom(&mut self, goal: &Term, relation: crate::horn::PredicateId) -> Body {
        let mut parts = Vec::new();
        let arguments = self.arguments(goal.children(), &mut parts);
        self.see(goal);
        let span = goal.span;
        parts.push(Body::Call(Call {
            relation,
            arguments,
            span,
        }));
        Body::All(parts)
    }

    fn control(&mut self, builtin: Builtin, goal: &Term) -> Result<Body, Stop> {
        let span = goal.span;
        let term = |name: &str, parts: &[&Term]| {
            Term::compound(name, parts.iter().copied().cloned().collect(), span)
        };
        Ok(match (builtin, goal.children()) {
            (Builtin::True, _) => Body::All(Vec::new()),
            (Builtin::Fail, _) => Body::Condition(Condition::constant(false, span)),
            (Builtin::And, _) => self.conjunction(&goal.operands(","))?,
            (Builtin::Or | Builtin::IfThen | Builtin::SoftIfThen, _) => self.disjunction(goal)?,
            (Builtin::Not | Builtin::NamedNot, [inner]) if self.is_bound_function(inner) => {
                self.reader.rules.assumes_lists = true;
                let (name, arguments) = inner.functor().unwrap_or_default();
                let value = self.fresh(span);
                self.conjunction(&[
                    &term(name, &[&arguments[0], &value]),
                    &term("=\\=", &[&value, &arguments[1]]),
                ])?
            }
            (Builtin::Not | Builtin::NamedNot, [inner]) => {
                Body::Condition(self.negation(inner, span)?)
            }
            (Builtin::Forall, [each, test]) => {
                self.goal(&term("\\+", &[&term(",", &[each, &term("\\+", &[test])])]))?
            }
            (Builtin::Once, [inner]) => self.goal(&term("->", &[inner, &term("true", &[])]))?,
            (Builtin::Ignore, [inner]) => self.goal(&term(
                ";",
                &[
                    &term("->", &[inner, &term("true", &[])]),
                    &term("true", &[]),
                ],
            ))?,
            (Builtin::Exists | Builtin::Qualified, [_, inner]) => self.goal(inner)?,
            (Builtin::Cut, _) => {
                self.commit(span, "a cut that is not the end of a guard");
                Body::All(Vec::new())
            }
            (Builtin::Call, [closure, extra @ ..]) => self.apply(goal, closure, extra)?,
            _ => self.builtin(builtin, goal)?,
        })
    }

    /// Whether a goal asks the library for one number, and gives it both a list and that number.
    fn is_bound_function(&self, goal: &Term) -> bool {
        matches!(goal.functor(), Some((name @ ("length" | "sum_list"), [_, value]))
        if value.children().is_empty() && !self.reader.program.shadows(name, 2))
            && self.inlining.is_none()
            && goal.vars().all(|var| self.seen[var])
    }

    fn apply(&mut self, goal: &Term, closure: &Term, extra: &[Term]) -> Result<Body, Stop> {
        let span = goal.span;
        let mut parts = Vec::new();
        let (name, given): (Name, Vec<Term>) = match (closure.functor(), self.site.closure.clone())
        {
            (Some((name, given)), _) if name != ":" => (name.into(), given.to_vec()),
            (None, Some((name, count))) if closure.as_var().is_some() => {
                let given: Vec<Term> = (0..count).map(|_| self.fresh(span)).collect();
                let pattern = Term::compound(name.clone(), given.clone(), span);
                self.see(&pattern);
                parts.push(Body::Condition(Condition::unify(
                    closure.clone(),
                    pattern,
                    span,
                )));
                (name, given)
            }
            _ => return Ok(self.opaque(goal, "a call of a variable".into())),
        };
        let is_passed_in = closure.as_var().is_some() || self.site.scope() == Scope::User;
        let site = if is_passed_in {
            Site::USER
        } else {
            self.site.clone()
        };
        let outer = std::mem::replace(&mut self.site, site);
        parts.push(self.goal(&Term::compound(name, [&given[..], extra].concat(), span))?);
        self.site = outer;
        Ok(Body::All(parts))
    }

    /// A chain of `;`, with the conditions of its `->` branches.
    fn disjunction(&mut self, goal: &Term) -> Result<Body, Stop> {
        let (first, rest) = match goal.functor() {
            Some((";", [first, rest])) => (first, Some(rest)),
            _ => (goal, None),
        };
        let before = self.seen.clone();
        let (taken, condition) = match first.functor() {
            Some((arrow @ ("->" | "*->"), [condition, then])) => {
                if arrow == "->" && self.may_branch(condition) && condition.vars().next().is_some()
                {
                    self.commit(condition.span, FIRST_SOLUTION);
                }
                (self.conjunction(&[condition, then])?, Some(condition))
            }
            _ => (self.goal(first)?, None),
        };
        let Some(rest) = rest else { return Ok(taken) };
        let mut seen = before;
        seen.resize(self.seen.len(), false);
        let after_first = std::mem::replace(&mut self.seen, seen);
        let failed = condition
            .map(|condition| self.failure(condition))
            .transpose()?;
        let otherwise = Body::All(
            failed
                .map(Body::Condition)
                .into_iter()
                .chain([self.goal(rest)?])
                .collect(),
        );
        self.seen
            .iter_mut()
            .zip(after_first)
            .for_each(|(seen, earlier)| *seen |= earlier);
        Ok(Body::either(vec![taken, otherwise], goal.span))
    }

    /// A goal that is left to the evaluator.
    pub fn opaque(&mut self, goal: &Term, what: String) -> Body {
        if self.inlining.is_some() {
            self.obstacle
                .get_or_insert_with(|| format!("the negation of {what}"));
        }
        let results = results(goal);
        let is_needed = |reader: &Self, var| {
            reader
                .later
                .iter()
                .flat_map(Term::vars)
                .any(|other| other == var)
        };
        let (goal, locals) = self.with_own_locals(goal, |reader, var| {
            !results.contains(&var) || !is_needed(reader, var)
        });
        goal.vars()
            .filter(|var| !locals.contains(var))
            .for_each(|var| self.seen[var] = true);
        let span = goal.span;
        Body::Condition(Condition::new(
            Kind::Opaque(Opaque { goal, locals, what }),
            span,
        ))
    }
}

/// The variables that a goal may leave bound. Those that only serve to collect solutions are not.
fn results(goal: &Term) -> Vec<usize> {
    match goal.functor() {
        Some(("findall" | "aggregate_all", [_, _, results @ ..])) => {
            results.iter().flat_map(Term::vars).collect()
        }
        Some(("bagof" | "setof" | "aggregate", [template, inner, result])) => {
            let (mut own, mut inner): (Vec<usize>, _) = (template.vars().collect(), inner);
            while let Some(("^", [bound, rest])) = inner.functor() {
                own.extend(bound.vars());
                inner = rest;
            }
            inner
                .vars()
                .filter(|var| !own.contains(var))
                .chain(result.vars())
                .collect()
        }
        _ => goal.vars().collect(),
    }
}

impl Body {
    /// A disjunction. It stays one condition unless it calls something or builds a term.
    pub fn either(branches: Vec<Body>, span: Span) -> Body {
        let any = Body::Any(branches);
        match any.needs_rules() {
            true => any,
            false => Body::Condition(any.into_condition(span)),
        }
    }

    fn needs_rules(&self) -> bool {
        match self {
            Body::Call(_) => true,
            Body::Condition(condition) => {
                matches!(&condition.kind, Kind::Unify(sides) if sides.iter().any(|side| !side.children().is_empty()))
            }
            Body::All(parts) | Body::Any(parts) => deeper(|| parts.iter().any(Body::needs_rules)),
        }
    }

    /// For a body without calls.
    pub fn into_condition(mut self, span: Span) -> Condition {
        let each = |parts: &mut Vec<Body>| -> Vec<Condition> {
            deeper(|| {
                std::mem::take(parts)
                    .into_iter()
                    .map(|part| part.into_condition(span))
                    .collect()
            })
        };
        match &mut self {
            Body::Call(_) => {
                unreachable!("calls are written out under a negation, and split off elsewhere")
            }
            Body::Condition(condition) => {
                std::mem::replace(condition, Condition::constant(true, span))
            }
            Body::All(parts) => Condition::new(Kind::All(each(parts)), span),
            Body::Any(parts) => Condition::new(Kind::Any(each(parts)), span),
        }
    }
}

impl Drop for Body {
    fn drop(&mut self) {
        if let Body::All(parts) | Body::Any(parts) = self {
            deeper(|| parts.clear());
        }
    }
}
