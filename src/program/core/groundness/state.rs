//! What is known of a clause's variables at one point, and how a goal without calls adds to it.

use std::rc::Rc;

use crate::program::core::{Argument, Function, Procedure, Specialisation};
use crate::syntax::prolog::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Ground,
    /// An unbound variable without constraints, which is part of nothing else in sight.
    Fresh,
    Any,
}

impl Binding {
    pub fn join(self, other: Binding) -> Binding {
        if self == other { self } else { Binding::Any }
    }
}

/// What is known of a clause's variables at one point of its body.
#[derive(Clone)]
pub struct State {
    pub(super) ground: Ground,
    pub(super) fresh: Vec<bool>,
    pub(super) links: Vec<Rc<Link>>,
    /// That of the library clause that this is in.
    pub closure: Option<Specialisation>,
}

/// A set of variables or of arguments.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Ground {
    pub(super) members: Vec<bool>,
    /// No run gets here, so every claim holds.
    pub(super) is_unreachable: bool,
}

/// An implication that a goal has left behind, and that later goals may set off.
pub(super) enum Link {
    Flow {
        from: Vec<usize>,
        to: Vec<usize>,
    },
    Call {
        procedure: Procedure,
        called: Vec<bool>,
        /// The variables of each.
        arguments: Vec<Vec<usize>>,
    },
    Either([(Ground, Vec<Rc<Link>>); 2]),
}

impl State {
    pub fn binding(&self, var: usize) -> Binding {
        match (self.ground.has(&[var]), self.fresh[var]) {
            (true, _) => Binding::Ground,
            (false, true) => Binding::Fresh,
            (false, false) => Binding::Any,
        }
    }

    pub fn is_ground(&self, term: &Term) -> bool {
        term.vars().all(|var| self.ground.has(&[var]))
    }

    pub fn is_reachable(&self) -> bool {
        !self.ground.is_unreachable
    }

    /// What a call with these arguments passes.
    pub fn pattern(&self, arguments: &[Argument]) -> Vec<Binding> {
        let mentions = |var| {
            let all = arguments.iter().flat_map(|argument| argument.term().vars());
            all.filter(|&other| other == var).count()
        };
        let binding = |argument: &Argument| match argument.as_data().and_then(Term::as_var) {
            _ if self.is_ground(argument.term()) => Binding::Ground,
            Some(var) if self.fresh[var] && mentions(var) == 1 => Binding::Fresh,
            _ => Binding::Any,
        };
        arguments.iter().map(binding).collect()
    }

    /// Notes that variables are unbound again, as the locals of a scope are when it is entered.
    pub fn renew(&mut self, vars: &[usize]) {
        vars.iter().for_each(|&var| self.fresh[var] = true);
    }

    /// The state if nothing were known of one variable.
    pub fn forgetting(&self, var: usize) -> State {
        let mut state = self.clone();
        (state.ground.members[var], state.fresh[var]) = (false, false);
        state.links.clear();
        state
    }

    pub(super) fn touch(&mut self, term: &Term) {
        term.vars().for_each(|var| self.fresh[var] = false);
    }

    pub(super) fn flow(&mut self, from: Vec<usize>, to: Vec<usize>) {
        if !self.ground.has(&to) {
            self.links.push(Rc::new(Link::Flow { from, to }));
        }
    }

    /// The variables that are ground just if the argument is.
    pub(super) fn argument(&mut self, argument: &Argument) -> Vec<usize> {
        if let Argument::Value {
            variable,
            expression,
        } = argument
        {
            self.fresh[*variable] = false;
            self.equate(&[Term::var(*variable, expression.span), expression.clone()]);
        }
        argument.carriers()
    }

    pub(super) fn unify(&mut self, left: &Term, right: &Term) {
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            match (left.functor(), right.functor()) {
                (Some((name, these)), Some((other, those)))
                    if (name, these.len()) == (other, those.len()) =>
                {
                    pending.extend(these.iter().zip(those))
                }
                _ => {
                    self.flow(vars(left), vars(right));
                    self.flow(vars(right), vars(left));
                }
            }
        }
    }

    /// An equation gives a value to a variable that it only adds, once all the others have one.
    pub(super) fn equate(&mut self, sides: &[Term; 2]) {
        const MOST_VARIABLES: usize = 64;
        let all: Vec<usize> = sides.iter().flat_map(Term::vars).collect();
        let mut pending = Vec::from_iter(sides);
        while let Some(term) = pending.pop() {
            if let Some(var) = term.as_var() {
                let others: Vec<usize> =
                    all.iter().copied().filter(|&other| other != var).collect();
                if others.len() + 1 == all.len() {
                    self.flow(others, vec![var]);
                }
            } else if all.len() <= MOST_VARIABLES
                && let Some((Function::Add | Function::Subtract | Function::Negate, operands)) =
                    Function::of(term)
            {
                pending.extend(operands);
            }
        }
    }
}

impl Argument {
    /// The variables of the term that is passed.
    pub(super) fn carriers(&self) -> Vec<usize> {
        match self {
            Argument::Value { variable, .. } => vec![*variable],
            Argument::Data(_) | Argument::Goal(_) => vars(self.term()),
        }
    }
}

impl Ground {
    pub(super) fn of(members: Vec<bool>) -> Ground {
        Ground {
            members,
            is_unreachable: false,
        }
    }

    pub(super) fn everything(size: usize) -> Ground {
        Ground {
            members: vec![true; size],
            is_unreachable: true,
        }
    }

    pub(super) fn has(&self, members: &[usize]) -> bool {
        self.is_unreachable || members.iter().all(|&member| self.members[member])
    }

    pub(super) fn add(&mut self, members: &[usize]) {
        members
            .iter()
            .for_each(|&member| self.members[member] = true);
    }

    pub(super) fn include(&mut self, other: &Ground) {
        self.is_unreachable |= other.is_unreachable;
        (self.members.iter_mut().zip(&other.members)).for_each(|(own, other)| *own |= other);
    }

    pub(super) fn restrict(&mut self, other: &Ground) {
        if !other.is_unreachable {
            self.is_unreachable = false;
            (self.members.iter_mut().zip(&other.members)).for_each(|(own, other)| *own &= other);
        }
    }
}

pub(super) fn vars(term: &Term) -> Vec<usize> {
    term.vars().collect()
}
