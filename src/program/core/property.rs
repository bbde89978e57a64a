//! Which calls a property is about. `false :- Body` stands for `Body` with a ground term for each
//! variable, and for `Body` with ground terms for its inputs only.

use super::modes::declared_roles;
use super::{Binding, Clause, Core, Elaborator, Groundness, scope};
use crate::budget::Stop;
use crate::program::{self, Arithmetic};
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
