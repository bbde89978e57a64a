//! Mode declarations: how they narrow the calls of a property, and whether the program keeps to
//! them. No proof rests on one. A clause that breaks a mode is verified as it runs.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Argument, Binding, Call, Clause, Core, Goal, Groundness, Kind, Procedure, Property, Role, State,
};
use crate::budget::{Budget, Stop};
use crate::logic::deeper;
use crate::program::{Direction, Indicator, ModeDeclaration, Scope};
use crate::syntax::{Diagnostic, Span};

/// The variables of a body whose first occurrence is a `+` or a `-` argument.
pub fn declared_roles(core: &Core, body: &Goal) -> Vec<(usize, Role)> {
    let mut roles = Vec::new();
    if !core.program.mode_declarations().is_empty() {
        for (var, call, position) in first_occurrences(body) {
            match declared(core, call, position) {
                Some(Direction::In) => roles.push((var, Role::Input)),
                _ if call.arguments[position].term().as_var().is_some()
                    && is_output(core, call, position, &mut FxHashMap::default()) =>
                {
                    roles.push((var, Role::Unbound))
                }
                _ => {}
            }
        }
    }
    roles
}

/// Each variable of the text whose first occurrence is in a call of the user's predicates, with
/// that call and the position of its argument.
fn first_occurrences(body: &Goal) -> Vec<(usize, &Call, usize)> {
    let (mut seen, mut found, mut pending) = (FxHashSet::default(), Vec::new(), vec![body]);
    let own: FxHashSet<usize> = body.vars().collect();
    while let Some(goal) = pending.pop() {
        match &goal.kind {
            Kind::Call(call) if call.owner == Scope::User => {
                for (position, argument) in call.arguments.iter().enumerate() {
                    let new = argument
                        .term()
                        .vars()
                        .filter(|var| own.contains(var) && seen.insert(*var));
                    found.extend(new.map(|var| (var, &**call, position)));
                }
            }
            Kind::And(_)
            | Kind::Or(_)
            | Kind::If(_)
            | Kind::Catch(_)
            | Kind::Apply {
                target: Some(_), ..
            } => pending.extend(goal.parts().into_iter().rev()),
            Kind::Call(call)
                if call
                    .row
                    .is_some_and(|row| row.model == super::Model::Phrase)
                    && !call.targets.is_empty() =>
            {
                pending.extend(&call.targets)
            }
            _ => seen.extend(goal.vars()),
        }
    }
    found
}

fn declarations<'a>(
    core: &Core<'a>,
    called: Indicator,
) -> impl Iterator<Item = &'a ModeDeclaration> {
    let all = core.program.mode_declarations().iter();
    all.filter(move |declaration| declaration.predicate == called)
}

fn indicator(call: &Call) -> Indicator {
    Indicator::new(call.name.clone(), call.arguments.len())
}

/// What all the declarations of a predicate say of an argument, if it has any.
fn declared(core: &Core, call: &Call, position: usize) -> Option<Direction> {
    let directions = declarations(core, indicator(call)).map(|own| own.arguments[position]);
    directions.reduce(|one, other| if one == other { one } else { Direction::Either })
}

/// Whether an argument is declared `-`, or every clause that may match hands it straight on to one
/// that is. `known` has the answers so far, by the span of the argument.
fn is_output(
    core: &Core,
    call: &Call,
    position: usize,
    known: &mut FxHashMap<(Span, Indicator, usize), bool>,
) -> bool {
    if let Some(direction) = declared(core, call, position) {
        return direction == Direction::Out;
    }
    let span = call.arguments[position].term().span;
    let key = (span, indicator(call), position);
    if let Some(&answer) = known.get(&key) {
        return answer;
    }
    known.insert(key.clone(), false);
    let hands_on = |clause: Rc<Clause>| {
        let own = clause.head[position].term().as_var();
        first_occurrences(&clause.body)
            .into_iter()
            .any(|(var, inner, position)| {
                own == Some(var)
                    && inner.arguments[position].term().as_var() == own
                    && deeper(|| is_output(core, inner, position, known))
            })
    };
    let procedure = Procedure::user(indicator(call));
    let clauses = core.clauses(&procedure);
    let mut matching = clauses.filter(|clause| may_match(call, clause)).peekable();
    let answer = matching.peek().is_some() && matching.all(hands_on);
    known.insert(key, answer);
    answer
}

/// Whether no argument of a call starts with another name than the head has there.
fn may_match(call: &Call, rule: &Clause) -> bool {
    let start = |argument: &Argument| {
        let (name, parts) = argument.as_data()?.functor()?;
        Some(Indicator::new(name, parts.len()))
    };
    let mut pairs = call.arguments.iter().zip(&rule.head);
    pairs.all(|(given, own)| {
        start(given)
            .zip(start(own))
            .is_none_or(|(given, own)| given == own)
    })
}

/// A warning for each call that is sure to break all the declarations of its predicate, and for
/// each declaration of a predicate that the program does not have.
pub fn broken_modes(
    core: &Core,
    properties: &[Property],
    budget: &Budget,
) -> Result<Vec<Diagnostic>, Stop> {
    let declared = core.program.mode_declarations();
    let mut check = Check {
        core,
        groundness: Groundness::new(Some(core), budget),
        warnings: Vec::new(),
    };
    for ModeDeclaration {
        predicate, span, ..
    } in declared
    {
        if !core.program.shadows(&predicate.name, predicate.arity) {
            let warning = Diagnostic::warning(format!("the program does not define `{predicate}`"));
            check
                .warnings
                .push(warning.at(*span, "so this mode has no effect"));
        }
    }
    if declared.is_empty() {
        return Ok(check.warnings);
    }
    for predicate in core
        .program
        .predicates()
        .filter(|own| &*own.indicator.name != "false")
    {
        let mut pattern = vec![Binding::Any; predicate.indicator.arity];
        if let [only] = &declarations(core, predicate.indicator.clone()).collect::<Vec<_>>()[..] {
            pattern = only
                .arguments
                .iter()
                .map(|direction| direction.binding())
                .collect();
        }
        for rule in core
            .rules(&Procedure::user(predicate.indicator.clone()))
            .iter()
        {
            check.clause(rule, &pattern)?;
        }
    }
    for property in properties {
        let unbound = |binding| {
            if binding == Binding::Any {
                Binding::Fresh
            } else {
                binding
            }
        };
        let pattern: Vec<Binding> = property.pattern().into_iter().map(unbound).collect();
        check.clause(&property.clause, &pattern)?;
    }
    Ok(check.warnings)
}

impl Direction {
    fn binding(self) -> Binding {
        match self {
            Direction::In => Binding::Ground,
            Direction::Out => Binding::Fresh,
            Direction::Either => Binding::Any,
        }
    }
}

struct Check<'a> {
    core: &'a Core<'a>,
    groundness: Groundness<'a>,
    warnings: Vec<Diagnostic>,
}

impl Check<'_> {
    fn clause(&mut self, clause: &Clause, pattern: &[Binding]) -> Result<(), Stop> {
        let state = self.groundness.enter(clause, pattern, None)?;
        self.goals(&[&clause.body], state)
    }

    fn goals(&mut self, goals: &[&Goal], mut state: State) -> Result<(), Stop> {
        for goal in goals {
            let mut each = |goals: &[&Goal]| deeper(|| self.goals(goals, state.clone()));
            match &goal.kind {
                Kind::And(_) => each(&goal.parts())?,
                Kind::If(choice) => {
                    each(&[&choice.condition, &choice.then])?;
                    each(&[&choice.otherwise])?;
                }
                Kind::Call(call) if call.owner == Scope::User && state.is_reachable() => {
                    self.call(call, &state)
                }
                // The arguments that the library gives a closure are not known here.
                Kind::Call(call) if call.closure().is_some() => {}
                _ => goal
                    .parts()
                    .into_iter()
                    .try_for_each(|part| each(&[part]))?,
            }
            self.groundness.advance(goal, &mut state)?;
        }
        Ok(())
    }

    fn call(&mut self, call: &Call, state: &State) {
        let pattern = state.pattern(&call.arguments);
        let breach = |declaration: &ModeDeclaration| {
            let mut all = declaration
                .arguments
                .iter()
                .zip(&pattern)
                .zip(&call.arguments);
            let (term, label) = all.find_map(|((direction, binding), argument)| {
                let term = argument.term();
                match direction {
                    Direction::Out if *binding == Binding::Ground || term.as_var().is_none() => {
                        Some((term, "this is bound, but is declared `-`"))
                    }
                    Direction::In if *binding == Binding::Fresh => {
                        Some((term, "this is unbound, but is declared `+`"))
                    }
                    _ => None,
                }
            })?;
            let message = format!("this call breaks the mode of `{}`", declaration.predicate);
            Some(
                Diagnostic::warning(message)
                    .at(term.span, label)
                    .at(declaration.span, "the mode")
                    .with_help(
                        "the verdict covers the call as it is written: change the call or the mode",
                    ),
            )
        };
        let breaches: Option<Vec<_>> = declarations(self.core, indicator(call))
            .map(breach)
            .collect();
        self.warnings.extend(breaches.into_iter().flatten().take(1));
    }
}
