//! Negation, whether it is written or follows from an `else` or a cut, and what commits to a first
//! solution.
//!
//! That a goal has failed says that its reading from below holds of no instance. A predicate that
//! is not recursive is written out under a negation, which makes that a condition like any other.
//! Any other negation is left to the evaluator.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::body::{ClauseReader, Frame, Inlining, LOOSE_CUT, UNBOUND_TEST};
use super::paths::Body;
use super::reader::Site;
use super::rule::{Condition, Kind, Opaque, decompose, in_cells};
use crate::budget::Stop;
use crate::program::core::{
    self, Argument, Binding, Builtin, Clause, Commit, Conditional, Constraint, Goal, Model,
    Negation, Procedure, Purity, Specialisation, State, TermKind,
};
use crate::syntax::Span;
use crate::syntax::prolog::Term;

/// The most clauses that are written out under one negation.
const MOST_INLINED: usize = 400;

const FIRST_SOLUTION: &str = "a goal that keeps only its first solution";
const HEAD_GUARD: &str = "a cut after a head that may bind the caller's variables";

/// A negated condition, or a noun phrase for why there is none.
type Negated = Result<Condition, String>;

impl ClauseReader<'_, '_, '_> {
    pub fn negation(
        &mut self,
        whole: &Goal,
        negation: &Negation,
        state: &State,
    ) -> Result<Body, Stop> {
        let Negation { goal, locals, .. } = negation;
        let span = whole.span();
        let is_constraint = !negation.is_double && self.is_constraint(goal);
        self.reader.rules.is_logical &= is_constraint;
        let is_known = |var| state.binding(var) == Binding::Ground || locals.contains(&var);
        let is_exact = is_constraint || goal.vars().all(is_known);
        if !is_exact && (self.is_below || negation.is_double) {
            self.approximate(span, UNBOUND_TEST);
            return Ok(Body::truth());
        }
        if let Some(body) = self.other_value(negation, span, state)? {
            return Ok(body);
        }
        let negated = match negation.is_double {
            false => self.failure(goal, locals, span, state)?,
            true => self.negate(&[], span, |reader| {
                let inner = reader.failure(goal, locals, span, state)?;
                Ok(inner.map_or_else(|_| Body::truth(), Body::Condition))
            })?,
        };
        Ok(Body::Condition(negated.unwrap_or_else(|what| {
            self.left_to_evaluator(&whole.source, locals, what)
        })))
    }

    /// `\+ length(List, N)` and `\+ sum_list(List, N)` as positive calls: a list has one such value.
    fn other_value(
        &mut self,
        negation: &Negation,
        span: Span,
        state: &State,
    ) -> Result<Option<Body>, Stop> {
        let (goal, is_plain) = (
            &negation.goal,
            !negation.is_double && self.negation.is_none(),
        );
        let core::Kind::Call(call) = &goal.kind else {
            return Ok(None);
        };
        let (
            Some(model @ (Model::Length | Model::Sum)),
            [Argument::Data(list), Argument::Data(value)],
            true,
        ) = (
            call.row.map(|row| row.model),
            &call.arguments[..],
            is_plain && state.is_ground(&goal.source),
        )
        else {
            return Ok(None);
        };
        let (list, own) = (self.data(list), Term::var(self.fresh(), span));
        let differs =
            Condition::unify(own.clone(), self.data(value), span).negated(Vec::new(), span);
        let (site, pattern) = (self.site_for(span), vec![Binding::Ground, Binding::Fresh]);
        let measured = self.relate(
            Procedure::of(call, None),
            vec![list.clone(), own],
            pattern,
            site,
            span,
        )?;
        let mut ways = vec![Body::All(vec![measured, Body::Condition(differs)])];
        if model == Model::Sum {
            let is_list = Condition::new(Kind::Is(TermKind::List, list), span);
            ways.push(Body::Condition(is_list.negated(Vec::new(), span)));
        }
        Ok(Some(Body::Any(ways)))
    }

    pub fn conditional(
        &mut self,
        choice: &Conditional,
        span: Span,
        state: &State,
    ) -> Result<Body, Stop> {
        let Conditional {
            condition, commit, ..
        } = choice;
        let mut state = state.clone();
        state.renew(&choice.locals);
        let is_constraint = *commit == Commit::Condition && self.is_constraint(condition);
        self.reader.rules.is_logical &= is_constraint;
        let keeps_local =
            may_branch(condition) && choice.then.vars().any(|var| choice.locals.contains(&var));
        if *commit != Commit::Soft && (!is_constraint || keeps_local) {
            self.keep_first(&[condition], condition.span(), &state);
        }
        let taken = self.sequence(&[condition, &choice.then], &state)?;
        if !choice.has_else() {
            return Ok(taken);
        }
        let own = self.own_variables(choice, &state)?;
        let is_known = |var| state.binding(var) == Binding::Ground || own.contains(&var);
        if !is_constraint && !condition.vars().all(is_known) {
            self.approximate(condition.span(), UNBOUND_TEST);
        }
        let failed = self.failure(condition, &own, condition.span(), &state)?;
        let failed = failed.unwrap_or_else(|what| {
            let source = Term::compound("\\+", vec![condition.source.clone()], condition.span());
            self.left_to_evaluator(&source, &own, what)
        });
        let otherwise = Body::All(vec![
            Body::Condition(failed),
            self.goal(&choice.otherwise, &state)?,
        ]);
        Ok(Body::either(vec![taken, otherwise], span))
    }

    /// Whether a test only compares numbers. The evaluator then splits the
    /// unknown ones by it, so it is as pure as a constraint.
    fn is_constraint(&self, test: &Goal) -> bool {
        !self.frame.is_made && test.leading_comparisons(&mut Vec::new())
    }

    /// The variables that no value of satisfies a condition, if its other branch is taken. An
    /// unknown number is not among them: that branch gets the values that the condition leaves.
    fn own_variables(&mut self, choice: &Conditional, state: &State) -> Result<Vec<usize>, Stop> {
        let after = self.reader.groundness.after(&choice.condition, state)?;
        let mut compared = Vec::new();
        choice.condition.leading_comparisons(&mut compared);
        let is_bound = |var| {
            after.is_reachable()
                && after.binding(var) == Binding::Ground
                && !compared.contains(&var)
        };
        let is_own = |&var: &usize| {
            choice.locals.contains(&var)
                || (state.binding(var) == Binding::Fresh
                    && (choice.commit != Commit::Condition || is_bound(var)))
        };
        Ok(choice.condition.vars().filter(is_own).collect())
    }

    /// Notes that only the first solution of the goals counts, unless no other could show.
    pub fn keep_first(&mut self, goals: &[&Goal], span: Span, state: &State) {
        self.reader.rules.is_logical = false;
        let is_private = self.private_to(goals);
        let is_hidden = |var| match state.binding(var) {
            Binding::Ground => true,
            Binding::Fresh => is_private(var),
            Binding::Any => false,
        };
        if goals.iter().any(|goal| may_branch(goal))
            && !goals.iter().flat_map(|goal| goal.vars()).all(is_hidden)
        {
            self.approximate(span, FIRST_SOLUTION);
        }
    }

    /// That a goal has no solution, for any values of `own`.
    fn failure(
        &mut self,
        goal: &Goal,
        own: &[usize],
        span: Span,
        state: &State,
    ) -> Result<Negated, Stop> {
        let mut state = state.clone();
        state.renew(own);
        self.negate(own, span, |reader| reader.goal(goal, &state))
    }

    /// That an earlier clause has not reached its cut, for a call with these arguments.
    pub fn passed_over(
        &mut self,
        earlier: &Clause,
        arguments: &[Term],
        pattern: &[Binding],
        closure: Option<&Specialisation>,
    ) -> Result<Option<Condition>, Stop> {
        // A fresh argument unifies with anything, whatever it is to become.
        let passed =
            || (0..arguments.len()).filter(|&position| pattern[position] != Binding::Fresh);
        let differs = |position: usize| {
            let other = earlier.head[position].as_data();
            other.is_some_and(|other| decompose(&arguments[position], &in_cells(other)).is_none())
        };
        // An instance that the earlier head does not match may still be cut off with the others.
        if passed().any(|position| {
            differs(position) && (pattern[position] == Binding::Ground || !self.is_below)
        }) {
            if passed().all(|position| pattern[position] != Binding::Ground || !differs(position)) {
                self.approximate(earlier.head_span, HEAD_GUARD);
            }
            return Ok(None);
        }
        let Some((guard, cut)) = earlier
            .guard()
            .filter(|(guard, _)| !guard.iter().any(Goal::has_cut))
        else {
            self.approximate(earlier.span, LOOSE_CUT);
            return Ok(None);
        };
        let span = earlier.head_span.to(cut.span());
        if !self.is_decided(earlier, guard, pattern) {
            self.approximate(span, HEAD_GUARD);
        }
        let state = self.reader.groundness.enter(earlier, pattern, closure)?;
        let negated = self.negate(&[], span, |reader| {
            reader.in_frame(earlier, |reader| {
                let mut parts = Vec::new();
                let own = reader.arguments(&earlier.head, &mut parts);
                let equation =
                    |at: usize| Condition::unify(arguments[at].clone(), own[at].clone(), span);
                parts.extend(passed().map(equation).map(Body::Condition));
                parts.push(reader.sequence(&Vec::from_iter(guard), &state)?);
                Ok(Body::All(parts))
            })
        })?;
        if negated.is_err() {
            self.approximate(span, "a cut whose guard cannot be negated");
        }
        Ok(negated.ok())
    }

    /// Whether a guard passes or fails alike for all the instances of a call.
    fn is_decided(&self, clause: &Clause, guard: &[Goal], pattern: &[Binding]) -> bool {
        // A cut after a comparison of unknown numbers is an error, so it cuts nothing off.
        let only_compares = !self.is_below
            && guard
                .iter()
                .all(|goal| goal.leading_comparisons(&mut Vec::new()));
        let tested = guard.iter().filter(|_| !only_compares).flat_map(Goal::vars);
        let seen: Vec<usize> = clause
            .head
            .iter()
            .flat_map(|own| own.term().vars())
            .chain(tested)
            .collect();
        clause.head.iter().zip(pattern).all(|(argument, binding)| {
            let is_ignored = |var| seen.iter().filter(|&&other| other == var).count() == 1;
            *binding != Binding::Any || argument.term().as_var().is_some_and(is_ignored)
        })
    }

    /// Reads something in the variables of another clause, which are new to the rule.
    fn in_frame<T>(&mut self, clause: &Clause, read: impl FnOnce(&mut Self) -> T) -> T {
        let frame = Frame::new(clause, self.variables.len());
        self.variables
            .resize(self.variables.len() + clause.width, None);
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = read(self);
        self.frame = outer;
        result
    }

    fn negate(
        &mut self,
        own: &[usize],
        span: Span,
        read: impl FnOnce(&mut Self) -> Result<Body, Stop>,
    ) -> Result<Negated, Stop> {
        self.reader.budget.check()?;
        let (is_outermost, first_new) = (self.negation.is_none(), self.variables.len());
        self.negation.get_or_insert_with(|| Inlining {
            stack: Vec::new(),
            allowance: MOST_INLINED,
            obstacle: None,
        });
        self.is_below = !self.is_below;
        let inner = self.with_locals(own, read).0?.into_condition(span);
        self.is_below = !self.is_below;
        if let Some(obstacle) = self
            .negation
            .take_if(|_| is_outermost)
            .and_then(|done| done.obstacle)
        {
            return Ok(Err(obstacle));
        }
        let deeper: FxHashSet<usize> = inner.locals().collect();
        let locals = (first_new..self.variables.len()).filter(|var| !deeper.contains(var));
        Ok(Ok(without_defined_locals(inner, locals.collect(), span)))
    }

    fn left_to_evaluator(&mut self, source: &Term, own: &[usize], what: String) -> Condition {
        self.reader.rules.is_logical = false;
        let (goal, locals) = self.with_locals(own, |reader| reader.term(source));
        Condition::new(Kind::Opaque(Opaque::new(goal, locals, what)), source.span)
    }

    /// A call under a negation, as the disjunction of the predicate's clauses.
    pub fn inline(
        &mut self,
        procedure: Procedure,
        given: &[Term],
        pattern: &[Binding],
        site: Site,
        span: Span,
    ) -> Result<Body, Stop> {
        let (core, name) = (self.reader.core, &procedure.indicator);
        let (Some(predicate), Some(negation)) = (core.predicate(&procedure), &mut self.negation)
        else {
            return Ok(Body::Any(Vec::new()));
        };
        match negation.allowance.checked_sub(predicate.clause_count()) {
            _ if negation.stack.contains(&procedure) => {
                self.obstruct(&format!("the recursive predicate `{name}`"))
            }
            Some(left) if negation.obstacle.is_none() && !predicate.is_selective() => {
                negation.allowance = left;
                negation.stack.push(procedure.clone());
                let outer = std::mem::replace(&mut self.site, site);
                let (mut branches, mut guards) = (Vec::new(), Vec::<Rc<Clause>>::new());
                for clause in core.clauses(&procedure) {
                    let closure = procedure.closure.as_ref();
                    let (own, body) = self.in_frame(&clause, |reader| {
                        reader.clause(&clause, &guards, pattern, closure)
                    })?;
                    let equation = |(given, own): (&Term, Term)| {
                        Body::Condition(Condition::unify(given.clone(), own, span))
                    };
                    branches.push(Body::All(
                        given.iter().zip(own).map(equation).chain([body]).collect(),
                    ));
                    guards.extend(clause.body.has_cut().then_some(clause));
                }
                self.site = outer;
                self.negation.as_mut().map(|negation| negation.stack.pop());
                return Ok(Body::Any(branches));
            }
            _ => self.obstruct(&format!("`{name}`")),
        }
        Ok(Body::truth())
    }
}

/// Whether a goal may have several solutions.
fn may_branch(goal: &Goal) -> bool {
    use core::Kind::*;
    match &goal.kind {
        And(goals) => crate::logic::deeper(|| goals.iter().any(may_branch)),
        Succeed | Fail | Cut | Not(_) | Unify(_) | Equate(_) | Is(_) | Compare(_) => false,
        Builtin(row, builtin, _) => {
            row.purity != Purity::Test
                && row.model != Model::Order
                && *builtin != self::Builtin::Constraint(Constraint::Dif)
        }
        Or(_)
        | If(_)
        | Call(_)
        | Apply { .. }
        | Collect(_)
        | Catch(_)
        | Capture(..)
        | Limit(..) => true,
    }
}

/// The negation of a condition, with each local that an equation defines replaced by its value.
/// A disjunction is negated branch by branch, which brings the equations of each to the top.
fn without_defined_locals(condition: Condition, locals: Vec<usize>, span: Span) -> Condition {
    let (mut pending, mut parts, mut locals) = (vec![condition], Vec::<Condition>::new(), locals);
    while let Some(mut next) = pending.pop() {
        match &mut next.kind {
            Kind::All(inner) => pending.extend(inner.drain(..).rev()),
            Kind::Any(only) if only.len() == 1 => pending.append(only),
            Kind::Unify([left, right]) => {
                let Some(equations) = decompose(left, right) else {
                    return Condition::constant(true, span);
                };
                let equations: Vec<[Term; 2]> = equations
                    .into_iter()
                    .map(|sides| sides.map(Term::clone))
                    .collect();
                let [[left, right]] = &equations[..] else {
                    pending.extend(
                        equations
                            .into_iter()
                            .map(|[left, right]| Condition::unify(left, right, span)),
                    );
                    continue;
                };
                let defines = |(var, value): &(&Term, &Term)| {
                    var.as_var().is_some_and(|var| {
                        locals.contains(&var) && value.vars().all(|other| other != var)
                    })
                };
                match [(left, right), (right, left)].into_iter().find(defines) {
                    Some((var, value)) => {
                        let mut image = |other, span| {
                            if Some(other) == var.as_var() {
                                value.clone()
                            } else {
                                Term::var(other, span)
                            }
                        };
                        pending.append(&mut parts);
                        pending = pending
                            .iter()
                            .map(|part| part.substituted(&mut image))
                            .collect();
                        locals.retain(|&other| Some(other) != var.as_var());
                    }
                    None if left == right => {}
                    None => parts.push(Condition::unify(left.clone(), right.clone(), span)),
                }
            }
            _ => parts.push(next),
        }
    }
    if let [only] = &mut parts[..]
        && let Kind::Any(branches) = &mut only.kind
        && !locals.is_empty()
    {
        // A local that several branches use is local to each of them.
        let each = branches.drain(..).map(|branch| {
            crate::logic::deeper(|| without_defined_locals(branch, locals.clone(), span))
        });
        return Condition::new(Kind::All(each.collect()), span);
    }
    let inner = Condition::new(Kind::All(parts), span);
    let used: FxHashSet<usize> = inner.vars().collect();
    locals.retain(|var| used.contains(var));
    inner.negated(locals, span)
}
