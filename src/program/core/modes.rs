//! Whether a program keeps to its mode declarations. No proof rests on one: a clause that breaks a
//! mode is verified as it runs.

use super::{Binding, Call, Clause, Core, Goal, Groundness, Kind, Procedure, Property, State};
use crate::budget::{Budget, Stop};
use crate::logic::deeper;
use crate::program::{Direction, ModeDeclaration, Scope};
use crate::syntax::Diagnostic;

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
        if let [only] = &core
            .modes_of(predicate.indicator.clone())
            .collect::<Vec<_>>()[..]
        {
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
        let breaches: Option<Vec<_>> = self.core.modes_of(call.indicator()).map(breach).collect();
        self.warnings.extend(breaches.into_iter().flatten().take(1));
    }
}
