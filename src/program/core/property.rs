//! Which calls a property is about. `false :- Body` stands for `Body` with a ground term for each
//! variable, and for `Body` with ground terms for its inputs only. Mode declarations narrow both.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Argument, Binding, Call, Clause, Core, Elaborator, Goal, Groundness, Kind, Procedure, scope,
};
use crate::budget::Stop;
use crate::logic::deeper;
use crate::program::{self, Arithmetic, Direction, Indicator, Scope};
use crate::syntax::Span;
use crate::syntax::prolog::{Name, Term};

#[derive(Clone, Debug)]
pub struct Property {
    pub source: program::Clause,
    /// Its arguments are the variables that a call may bind.
    pub clause: Clause,
    /// For each variable of the text.
    pub roles: Vec<Role>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Ground in every call.
    Input,
    /// The body is sure to make it ground. It is ground in one kind of call, and unbound in the other.
    Output,
    /// A mode declaration leaves it unbound in every call.
    Unbound,
    /// It stands only within negations, aggregates and lambdas.
    Local,
}

impl Property {
    /// Until [`Property::find_inputs`], only a mode declaration makes a variable an input.
    pub fn new(core: &Core, source: &program::Clause) -> Property {
        let own = core.program.predicate("false", 0);
        let is_own = own.is_some_and(|own| own.rules().any(|rule| rule.span == source.span));
        let typed = (!is_own).then(|| Arithmetic::of_goal(core.program, source));
        let elaborator =
            Elaborator::for_user(core.program, typed.as_ref().unwrap_or(&core.arithmetic));
        let body = &elaborator.clause(source).body;
        let mut roles = vec![Role::Local; source.variables.len()];
        for var in scope::open_variables(body) {
            roles[var] = Role::Output;
        }
        for (var, role) in declared_roles(core, body) {
            if roles[var] != Role::Local {
                roles[var] = role;
            }
        }
        let bound: Vec<usize> = (0..roles.len())
            .filter(|&var| roles[var].is_bound())
            .collect();
        Property {
            clause: elaborator.query(source, &bound),
            source: source.clone(),
            roles,
        }
    }

    /// From left to right, makes an input of each variable that the body may leave unbound.
    pub fn find_inputs(&mut self, groundness: &mut Groundness) -> Result<(), Stop> {
        let mut checked = 0;
        while groundness.is_on() {
            let mut state = groundness.enter(&self.clause, &self.pattern(), None)?;
            groundness.advance(&self.clause.body, &mut state)?;
            let is_open = |&var: &usize| {
                self.roles[var] == Role::Output && state.binding(var) != Binding::Ground
            };
            let Some(input) = (checked..self.roles.len()).find(is_open) else {
                break;
            };
            (self.roles[input], checked) = (Role::Input, input);
        }
        Ok(())
    }

    /// The variables that a call may bind, which are the arguments of `clause`.
    pub fn parameters(&self) -> impl Iterator<Item = usize> {
        (0..self.roles.len()).filter(|&var| self.roles[var].is_bound())
    }

    /// What holds of its arguments in all its calls.
    pub fn pattern(&self) -> Vec<Binding> {
        let binding = |var: usize| match self.roles[var] {
            Role::Input => Binding::Ground,
            _ => Binding::Any,
        };
        self.parameters().map(binding).collect()
    }

    pub fn body(&self) -> &Term {
        &self.clause.body.source
    }

    pub fn names_of(&self, role: Role) -> impl Iterator<Item = &Name> {
        let variables = self.source.variables.iter().zip(&self.roles);
        variables
            .filter(move |(_, own)| **own == role)
            .map(|(variable, _)| &variable.name)
    }
}

impl Role {
    /// Whether some call binds it.
    pub fn is_bound(self) -> bool {
        matches!(self, Role::Input | Role::Output)
    }
}

/// The variables of a body whose first occurrence is a `+` or a `-` argument.
fn declared_roles(core: &Core, body: &Goal) -> Vec<(usize, Role)> {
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

/// What all the declarations of a predicate say of an argument, if it has any.
fn declared(core: &Core, call: &Call, position: usize) -> Option<Direction> {
    let directions = core
        .modes_of(call.indicator())
        .map(|own| own.arguments[position]);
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
    let key = (span, call.indicator(), position);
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
    let procedure = Procedure::user(call.indicator());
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
