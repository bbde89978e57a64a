//! Negation, whether it is written or follows from an `else` or a cut.
//!
//! A predicate that is not recursive is written out under a negation, which makes that a condition
//! like any other. Any other negation is left to the evaluator.

use rustc_hash::{FxHashMap, FxHashSet};

use super::body::{Body, ClauseReader, has_cut};
use super::read::Site;
use super::rule::{Condition, Kind, Opaque, decompose, substituted};
use crate::budget::Stop;
use crate::program::{Clause, Indicator, Predicate};
use crate::syntax::Span;
use crate::syntax::prolog::Term;

/// The most clauses that are written out under one negation.
const MOST_INLINED: usize = 400;
/// The most earlier cuts that a clause takes into account.
const MOST_GUARDS: usize = 200;
pub const HEAD_GUARD: &str = "a cut after a head that may bind the caller's variables";

impl<'p> ClauseReader<'_, 'p> {
    /// `\+ goal`.
    pub fn negation(&mut self, goal: &Term, span: Span) -> Result<Condition, Stop> {
        // What is bound only later is unbound when Prolog gets here. One negation then fails more
        // often than it does for bound values, which is safe, but two would succeed more often.
        let is_early = goal
            .vars()
            .any(|var| !self.seen[var] && self.occurs_later(var));
        let (goal, locals) = self.with_own_locals(goal, |reader, var| !reader.occurs_later(var));
        let negated = self.negate(&goal, locals.clone(), span, |reader| reader.goal(&goal))?;
        let is_nested = negated
            .descendants()
            .skip(1)
            .any(|part| matches!(part.kind, Kind::Not(..) | Kind::Is(..)));
        Ok(match is_early && is_nested {
            true => self.left_to_evaluator(
                &goal,
                locals,
                "a test of a variable that is bound only later".into(),
                span,
            ),
            false => negated,
        })
    }

    /// That the condition of an if-then-else has no solution. What it would bind is its own.
    pub fn failure(&mut self, condition: &Term) -> Result<Condition, Stop> {
        let mut bound = FxHashSet::default();
        binds(condition, &mut bound);
        let (goal, locals) = self.with_own_locals(condition, |_, var| bound.contains(&var));
        self.negate(&goal, locals, condition.span, |reader| reader.goal(&goal))
    }

    /// That none of the earlier clauses has reached its cut, for a call with these arguments.
    pub fn passed_over(
        &mut self,
        guards: &[Clause],
        arguments: &[Term],
    ) -> Result<Vec<Condition>, Stop> {
        let mut conditions = Vec::new();
        for (place, guard) in guards.iter().enumerate() {
            let goals = guard.goals();
            let cut = goals.iter().position(|goal| goal.as_atom() == Some("!"));
            let Some(cut) = cut.filter(|_| place < MOST_GUARDS) else {
                self.commit(guard.span, "a cut that is not the end of a guard");
                continue;
            };
            let differs = |(own, other): (&Term, &Term)| {
                !self.reader.arithmetic.is_evaluated(other)
                    && decompose(own, &super::rule::in_cells(other)).is_none()
            };
            if arguments.iter().zip(guard.arguments()).any(differs) {
                continue;
            }
            let (span, first) = (guard.head.span.to(goals[cut].span), self.reserve(guard));
            let equations = guard.arguments().iter().zip(arguments);
            let equations = equations.map(|(other, own)| {
                Term::compound("=", vec![own.clone(), Self::shifted(other, first)], span)
            });
            let tests = goals[..cut].iter().map(|goal| Self::shifted(goal, first));
            let all = equations
                .chain(tests)
                .rev()
                .fold(Term::atom("true", span), |rest, goal| {
                    Term::compound(",", vec![goal, rest], span)
                });
            let locals = (first..self.variables.len()).collect();
            let negated = self.negate(&all, locals, span, |reader| reader.goal(&all))?;
            if negated
                .descendants()
                .any(|part| matches!(part.kind, Kind::Unify(_) | Kind::Opaque(_)))
            {
                self.commit(span, HEAD_GUARD);
            }
            conditions.push(negated);
        }
        Ok(conditions)
    }

    /// The goal with new variables, which it returns, for those that are not bound and are `own`.
    pub fn with_own_locals(
        &mut self,
        goal: &Term,
        own: impl Fn(&Self, usize) -> bool,
    ) -> (Term, Vec<usize>) {
        let mut images = FxHashMap::<usize, Option<usize>>::default();
        let mut locals = Vec::new();
        let renamed = substituted(goal, &mut |var, span| {
            let image = *images.entry(var).or_insert_with(|| {
                let local = (!self.seen[var] && own(self, var))
                    .then(|| self.fresh(span).as_var())
                    .flatten();
                locals.extend(local);
                local
            });
            Term::var(image.unwrap_or(var), span)
        });
        (renamed, locals)
    }

    /// Whether a goal further right may bind the variable.
    pub fn occurs_later(&self, var: usize) -> bool {
        let mut pending: Vec<&Term> = self.later.iter().collect();
        while let Some(goal) = pending.pop() {
            match goal.functor() {
                Some(("\\+" | "not" | "forall" | "\\=", _)) => {}
                Some(("," | ";" | "->" | "*->", parts)) => pending.extend(parts),
                Some(("findall" | "aggregate_all", [_, _, result])) => pending.push(result),
                _ if goal.vars().any(|other| other == var) => return true,
                _ => {}
            }
        }
        false
    }

    fn negate(
        &mut self,
        goal: &Term,
        own: Vec<usize>,
        span: Span,
        read: impl FnOnce(&mut Self) -> Result<Body, Stop>,
    ) -> Result<Condition, Stop> {
        self.reader.budget.check()?;
        self.looks_at_bindings(false);
        let is_outermost = self.inlining.is_none();
        if is_outermost {
            (self.inlining, self.allowance) = (Some(Vec::new()), MOST_INLINED);
        }
        let (first_new, seen, later) = (
            self.variables.len(),
            self.seen.clone(),
            std::mem::take(&mut self.later),
        );
        goal.vars()
            .filter(|var| !own.contains(var))
            .for_each(|var| self.seen[var] = true);
        let inner = read(self)?.into_condition(span);
        self.seen[..first_new].copy_from_slice(&seen);
        self.later = later;
        if is_outermost {
            self.inlining = None;
            if let Some(what) = self.obstacle.take() {
                return Ok(self.left_to_evaluator(goal, own, what, span));
            }
        }
        let deeper: FxHashSet<usize> = inner.locals().collect();
        let locals = own.into_iter().chain(first_new..self.variables.len());
        Ok(without_defined_locals(
            inner,
            locals.filter(|var| !deeper.contains(var)).collect(),
            span,
        ))
    }

    /// Notes a goal that depends on how far its variables are bound. Under a negation, taking
    /// them all for bound would make that fail too often.
    pub fn looks_at_bindings(&mut self, has_unbound: bool) {
        if self.inlining.is_some() && (has_unbound || self.has_free_argument) {
            self.obstacle
                .get_or_insert_with(|| "the negation of a test of an unbound variable".into());
        }
    }

    fn left_to_evaluator(
        &mut self,
        goal: &Term,
        locals: Vec<usize>,
        what: String,
        span: Span,
    ) -> Condition {
        if self.inlining.is_some() {
            self.obstacle.get_or_insert_with(|| what.clone());
        }
        let goal = Term::compound("\\+", vec![goal.clone()], span);
        Condition::new(Kind::Opaque(Opaque { goal, locals, what }), span)
    }

    /// A call under a negation, as the disjunction of the predicate's clauses.
    pub fn inline(
        &mut self,
        goal: &Term,
        predicate: &'p Predicate,
        site: Site,
    ) -> Result<Body, Stop> {
        let name = Indicator::new(
            predicate
                .indicator
                .name
                .trim_start_matches(super::provided::MODEL),
            predicate.indicator.arity,
        );
        let stack = self.inlining.get_or_insert_default();
        let is_selective = predicate.is_selective();
        let obstacle = match self.allowance.checked_sub(predicate.clause_count()) {
            _ if stack.contains(&predicate.indicator) => {
                format!("the negation of the recursive predicate `{name}`")
            }
            Some(left) if self.obstacle.is_none() && !is_selective => {
                self.allowance = left;
                stack.push(predicate.indicator.clone());
                let outer = std::mem::replace(&mut self.site, site);
                let body = self.written_out(goal, predicate);
                self.site = outer;
                self.inlining.get_or_insert_default().pop();
                return body;
            }
            _ => format!("the negation of `{name}`"),
        };
        self.obstacle.get_or_insert(obstacle);
        Ok(Body::All(Vec::new()))
    }

    fn written_out(&mut self, goal: &Term, predicate: &'p Predicate) -> Result<Body, Stop> {
        let (mut parts, mut branches, mut guards) = (Vec::new(), Vec::new(), Vec::new());
        let was_free = self.has_free_argument;
        self.has_free_argument |= goal.vars().any(|var| !self.seen[var]);
        let given = self.arguments(goal.children(), &mut parts);
        self.see(goal);
        let later = std::mem::take(&mut self.later);
        for clause in self.reader.program.clauses(predicate) {
            let first = self.reserve(&clause);
            let copy = Clause {
                head: Self::shifted(&clause.head, first),
                body: clause.body.as_ref().map(|body| Self::shifted(body, first)),
                ..clause.clone()
            };
            let (own, body) = self.clause(&copy, &guards)?;
            let equations = given.iter().zip(own).map(|(given, own)| {
                Body::Condition(Condition::unify(given.clone(), own, goal.span))
            });
            branches.push(Body::All(equations.chain([body]).collect()));
            guards.extend(has_cut(&clause).then_some(clause));
        }
        (self.later, self.has_free_argument) = (later, was_free);
        parts.push(Body::Any(branches));
        Ok(Body::All(parts))
    }
}

/// Collects the variables that a goal may give a value to, and does not just compare.
fn binds(goal: &Term, bound: &mut FxHashSet<usize>) {
    let mut pending = vec![goal];
    while let Some(goal) = pending.pop() {
        match goal.functor() {
            Some(("," | ";" | "->" | "*->", parts)) => pending.extend(parts),
            Some(("is", [result, _])) => bound.extend(result.vars()),
            Some(("=:=" | "=\\=" | "<" | "=<" | ">" | ">=" | "{}" | "\\=" | "==" | "\\==", _)) => {}
            Some((name, _)) if name.starts_with('#') => {}
            _ => bound.extend(goal.vars()),
        }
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
