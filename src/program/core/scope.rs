//! The scope of each variable. One that stands only within negations and aggregates is local to
//! each of them, and one that stands only in a condition and its branch is local to those.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Argument, Call, Clause, Goal, Kind, Notation, Parameter};
use crate::logic::deeper;
use crate::program::Scope;
use crate::syntax::prolog::Term;

/// How many goals ahead a negation looks for a comparison of its variables.
const LOOKAHEAD: usize = 64;

/// Fills in the locals of each construct of a clause.
pub fn resolve(clause: &mut Clause, is_written: bool) {
    let mut scopes = Scopes {
        occurrences: vec![0; clause.width],
        visible: vec![0; clause.width],
        is_written,
    };
    let head = || {
        clause
            .head
            .iter()
            .flat_map(|argument| argument.term().vars())
    };
    head()
        .chain(clause.body.vars())
        .for_each(|var| scopes.occurrences[var] += 1);
    head()
        .chain(exposed(&clause.body))
        .for_each(|var| scopes.visible[var] += 1);
    scopes.goal(&mut clause.body, &[]);
}

/// The variables of a body that a call of it can give values to, in the order of the text.
pub fn open_variables(body: &Goal) -> Vec<usize> {
    let mut occurrences = counts(body.vars());
    let mut open = FxHashSet::from_iter(exposed(body));
    for goal in body.descendants() {
        if let Kind::Call(call) = &goal.kind {
            let grouped =
                parameters(call).filter(|(parameter, _)| *parameter == Parameter::Grouped);
            for (var, count) in counts(grouped.flat_map(|(_, argument)| argument.term().vars())) {
                if occurrences.get(&var) == Some(&count) {
                    open.remove(&var);
                }
            }
        }
    }
    let is_first = |var: &usize| occurrences.remove(var).is_some() && open.contains(var);
    body.vars().filter(is_first).collect()
}

struct Scopes {
    /// How often each variable occurs in the clause.
    occurrences: Vec<usize>,
    /// How often each occurs outside the scopes that do not enclose the current goal.
    visible: Vec<usize>,
    is_written: bool,
}

/// A goal that runs after the current one.
#[derive(Clone)]
struct Later {
    source: Term,
    is_comparison: bool,
}

impl Scopes {
    /// `later` has runs of goals, the nearest last.
    fn goal(&mut self, goal: &mut Goal, later: &[&[Later]]) {
        deeper(|| match &mut goal.kind {
            Kind::And(goals) => self.conjunction(goals, later),
            Kind::Or(branches) => branches
                .iter_mut()
                .for_each(|branch| self.goal(branch, later)),
            Kind::If(choice) => {
                let mut own = counts(choice.condition.vars());
                for var in choice.then.vars() {
                    own.entry(var).and_modify(|count| *count += 1);
                }
                own.retain(|&var, count| *count >= self.occurrences[var]);
                choice.locals = sorted(own.into_keys());
                self.goal(&mut choice.condition, &[]);
                self.goal(&mut choice.then, later);
                self.goal(&mut choice.otherwise, later);
            }
            Kind::Not(negation) => {
                let own = counts(negation.goal.vars());
                let is_local =
                    |var: &usize| self.visible[*var] == 0 || own[var] >= self.occurrences[*var];
                let (locals, shared): (Vec<_>, Vec<_>) =
                    sorted(own.keys().copied()).into_iter().partition(is_local);
                negation.locals = locals;
                if self.is_written && !negation.is_double {
                    let is_compared = |var: &usize| is_compared_next(*var, later);
                    negation.numbers = shared.into_iter().filter(is_compared).collect();
                }
                self.within(&mut negation.goal, Vec::new());
            }
            Kind::Collect(collection) => {
                let template = collection.template.iter().flat_map(Term::vars).collect();
                self.within(&mut collection.goal, template);
            }
            Kind::Call(call) => self.call(call),
            Kind::Catch(catch) => {
                self.goal(&mut catch.goal, &[]);
                self.goal(&mut catch.recovery, &[]);
            }
            Kind::Capture(inner, _) | Kind::Limit(_, inner) => self.goal(inner, &[]),
            Kind::Succeed
            | Kind::Fail
            | Kind::Cut
            | Kind::Apply { .. }
            | Kind::Builtin(..)
            | Kind::Unify(_)
            | Kind::Equate(_)
            | Kind::Is(_)
            | Kind::Compare(_) => {}
        })
    }

    fn conjunction(&mut self, goals: &mut [Goal], later: &[&[Later]]) {
        let as_later = |goal: &Goal| Later {
            source: goal.source.clone(),
            is_comparison: matches!(&goal.kind, Kind::Compare(parts) if parts[0].notation == Notation::Plain),
        };
        let following: Vec<Later> = goals.iter().map(as_later).collect();
        let outer = &later[later.len().saturating_sub(LOOKAHEAD)..];
        for index in 0..goals.len() {
            let (goal, rest) = goals[index..].split_first_mut().expect("it is in range");
            if let (Kind::Collect(collection), Some(next)) = (&mut goal.kind, rest.first()) {
                collection.is_counted = !self.is_only_sorted(&collection.result, next);
            }
            self.goal(goal, &[outer, &[&following[index + 1..]]].concat());
        }
    }

    /// Whether a list serves only to have its repeats dropped by the next goal.
    fn is_only_sorted(&self, list: &Term, next: &Goal) -> bool {
        matches!(&next.kind, Kind::Call(call)
            if call.owner == Scope::Library
                && matches!((&*call.name, &call.arguments[..]),
                    ("sort" | "list_to_set" | "list_to_ord_set", [same, _]) if same.term() == list))
            && list.as_var().is_some_and(|var| self.occurrences[var] == 2)
    }

    fn call(&mut self, call: &mut Call) {
        let templates = parameters(call).filter(|(parameter, _)| *parameter == Parameter::Template);
        let template: Vec<usize> = templates
            .flat_map(|(_, argument)| argument.term().vars())
            .collect();
        for argument in &mut call.arguments {
            if let Argument::Goal(nested) = argument {
                let nested = Arc::make_mut(nested);
                let hidden = nested.hidden.iter().flat_map(Term::vars);
                let entered: Vec<usize> = template.iter().copied().chain(hidden).collect();
                let seen =
                    FxHashSet::from_iter(exposed(&nested.goal).into_iter().chain(entered.clone()));
                nested
                    .parameters
                    .retain(|var| self.visible[*var] > 0 || seen.contains(var));
                self.within(&mut nested.goal, entered);
            }
        }
    }

    /// Resolves the inside of a scope, where its own variables are visible, and those `entered`.
    fn within(&mut self, goal: &mut Goal, mut entered: Vec<usize>) {
        entered.extend(exposed(goal));
        entered.iter().for_each(|&var| self.visible[var] += 1);
        self.goal(goal, &[]);
        entered.iter().for_each(|&var| self.visible[var] -= 1);
    }
}

fn is_compared_next(var: usize, later: &[&[Later]]) -> bool {
    let mut goals = later.iter().rev().copied().flatten().take(LOOKAHEAD);
    goals
        .find(|goal| goal.source.vars().any(|other| other == var))
        .is_some_and(|goal| goal.is_comparison)
}

/// The occurrences of variables in a goal that are within no negation, aggregate or lambda.
fn exposed(goal: &Goal) -> Vec<usize> {
    let (mut found, mut pending) = (Vec::new(), vec![goal]);
    while let Some(goal) = pending.pop() {
        match &goal.kind {
            Kind::Not(_) => {}
            Kind::And(_) | Kind::Or(_) | Kind::If(_) => pending.extend(goal.parts()),
            Kind::Collect(collection) => found.extend(collection.result.vars()),
            Kind::Catch(catch) => {
                found.extend(catch.catcher.vars());
                pending.extend([&catch.goal, &catch.recovery]);
            }
            Kind::Apply { arguments, .. } => {
                found.extend(outside_lambda(arguments[0].term()));
                found.extend(
                    arguments[1..]
                        .iter()
                        .flat_map(|argument| argument.term().vars()),
                );
            }
            Kind::Call(call) if call.row.is_some() => {
                for (parameter, argument) in parameters(call) {
                    match (parameter, argument) {
                        (Parameter::Template | Parameter::Collected, _) => {}
                        (Parameter::Grouped, Argument::Goal(nested)) => {
                            let own = nested.hidden.iter().chain([call.arguments[0].term()]);
                            let own: FxHashSet<usize> = own.flat_map(Term::vars).collect();
                            let all = deeper(|| exposed(&nested.goal)).into_iter();
                            found.extend(all.filter(|var| !own.contains(var)));
                        }
                        (_, Argument::Goal(nested)) => pending.push(&nested.goal),
                        (Parameter::Closure(_), _) => found.extend(outside_lambda(argument.term())),
                        _ => found.extend(argument.term().vars()),
                    }
                }
            }
            Kind::Capture(inner, term) | Kind::Limit(term, inner) => {
                found.extend(term.vars());
                pending.push(inner);
            }
            _ => found.extend(goal.vars()),
        }
    }
    found
}

/// A lambda works on copies of its variables, but for those before a `/`.
fn outside_lambda(closure: &Term) -> Vec<usize> {
    match closure.functor() {
        Some((">>", [parameters, _])) => match parameters.functor() {
            Some(("/", [shared, _])) => shared.vars().collect(),
            _ => Vec::new(),
        },
        _ => closure.vars().collect(),
    }
}

fn parameters(call: &Call) -> impl Iterator<Item = (Parameter, &Argument)> {
    let parameters = call.row.into_iter().flat_map(|row| row.parameters);
    parameters.copied().zip(&call.arguments)
}

fn counts(vars: impl Iterator<Item = usize>) -> FxHashMap<usize, usize> {
    let mut counts = FxHashMap::default();
    vars.for_each(|var| *counts.entry(var).or_default() += 1);
    counts
}

fn sorted(vars: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut vars: Vec<usize> = vars.collect();
    vars.sort_unstable();
    vars
}
