//! The core language: clauses in which everything is resolved that source text leaves open. That is
//! which predicate a name calls, which expressions are evaluated, the scope of each variable, and
//! what each control construct commits to. The evaluator compiles it and the verifier encodes it.

mod builtin;
mod definitions;
mod elaborate;
mod function;
mod groundness;
mod modes;
mod property;
mod scope;
mod table;

use std::sync::Arc;

pub use builtin::{
    Builtin, Constraint, Control, Effect, Inspection, Model, Parameter, Purity, Row, Structure,
    TermKind, Text,
};
pub use definitions::{Core, Procedure};
pub use elaborate::{Elaborator, Specialisation};
pub use function::{Domain, Function, Undefined};
pub use groundness::{Binding, Groundness, State};
pub use modes::broken_modes;
pub use property::{Property, Role};

use super::Scope;
use crate::logic::deeper;
use crate::syntax::Span;
use crate::syntax::prolog::{Name, Term, Variable};

#[derive(Clone, Debug)]
pub struct Clause {
    pub head: Vec<Argument>,
    pub body: Goal,
    /// Those of its text.
    pub variables: Arc<[Variable]>,
    /// The number of its variables, with those that elaboration added.
    pub width: usize,
    pub is_fact: bool,
    pub head_span: Span,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Argument {
    Data(Term),
    /// An expression that stands for its value, which a new variable takes.
    Value {
        variable: usize,
        expression: Term,
    },
    /// A goal for the library to call.
    Goal(Arc<Nested>),
}

/// A goal within a call. It stays a part of the clause, so its variables keep their scopes.
#[derive(Clone, Debug)]
pub struct Nested {
    /// With the `^`s.
    pub source: Term,
    /// What stands before each `^`.
    pub hidden: Vec<Term>,
    pub goal: Goal,
    /// The variables that it shares with the rest of the clause, or with the call.
    pub parameters: Vec<usize>,
    /// Whether the call keeps only the set of its solutions.
    pub is_set: bool,
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub kind: Kind,
    /// For showing it, and for its variables. Its meaning is all in `kind`.
    pub source: Term,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Succeed,
    Fail,
    /// Commits to its clause, or else to the condition, negation or aggregate that it stands in.
    Cut,
    And(Vec<Goal>),
    Or(Box<[Goal; 2]>),
    If(Box<Conditional>),
    Not(Box<Negation>),
    Call(Box<Call>),
    /// `call/N`: the first argument is given the others.
    Apply {
        arguments: Vec<Argument>,
        /// The goal that this makes, if the text tells. A cut in it is local to it.
        target: Option<Box<Goal>>,
    },
    Builtin(&'static Row, Builtin, Vec<Argument>),
    Unify([Term; 2]),
    /// `=` beside an expression: `is`, unless an operand turns out to be no number.
    Equate([Term; 2]),
    Is([Term; 2]),
    /// Several only in braces.
    Compare(Vec<Comparison>),
    Collect(Box<Collection>),
    Catch(Box<Catch>),
    /// What the goal prints is unified with the term.
    Capture(Box<Goal>, Term),
    /// At most so many solutions of the goal.
    Limit(Term, Box<Goal>),
}

#[derive(Clone, Debug)]
pub struct Conditional {
    pub condition: Goal,
    pub commit: Commit,
    pub then: Goal,
    pub otherwise: Goal,
    /// The variables that occur only in the condition and in its branch.
    pub locals: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Negation {
    pub goal: Goal,
    /// `\+ \+`, which asks whether the goal could hold.
    pub is_double: bool,
    /// The variables that stand only within negations and aggregates.
    pub locals: Vec<usize>,
    /// The variables that the clause goes on to compare. One that is unbound is an unknown number.
    pub numbers: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub name: Name,
    /// Whose predicate it is. A name that the user does not define is the library's, or nobody's.
    pub owner: Scope,
    pub arguments: Vec<Argument>,
    /// For a library predicate that the table knows.
    pub row: Option<&'static Row>,
    /// The goals that its closures make, where the text tells.
    pub targets: Vec<Goal>,
}

#[derive(Clone, Debug)]
pub struct Comparison {
    pub test: Test,
    pub notation: Notation,
    pub sides: [Term; 2],
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Collection {
    /// Without one, the solutions are counted.
    pub template: Option<Term>,
    pub goal: Goal,
    pub result: Term,
    /// Whether a repeated solution would show.
    pub is_counted: bool,
}

#[derive(Clone, Debug)]
pub struct Catch {
    pub goal: Goal,
    pub catcher: Term,
    pub recovery: Goal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Commit {
    /// To the first solution, whatever it constrains.
    First,
    /// To the first solution for each value of the constrained variables.
    Condition,
    Negation,
    /// `*->`: to having had a solution.
    Soft,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// The three ways to write a constraint. They differ in what its variables range over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// `<`: the program's numbers.
    Plain,
    /// `#<`: the integers.
    Finite,
    /// `{}`: the rationals, unless the program chooses the integers.
    Braces,
}

impl Test {
    pub fn named(name: &str) -> Option<Test> {
        Some(match name.strip_prefix('#').unwrap_or(name) {
            "=" | "=:=" | "is" => Test::Equal,
            "\\=" | "=\\=" => Test::Unequal,
            "<" => Test::Less,
            "=<" => Test::AtMost,
            ">" => Test::Greater,
            ">=" => Test::AtLeast,
            _ => return None,
        })
    }

    #[inline]
    pub fn holds(self, order: std::cmp::Ordering) -> bool {
        match self {
            Test::Equal => order.is_eq(),
            Test::Unequal => order.is_ne(),
            Test::Less => order.is_lt(),
            Test::AtMost => order.is_le(),
            Test::Greater => order.is_gt(),
            Test::AtLeast => order.is_ge(),
        }
    }
}

impl Argument {
    /// As it was written.
    pub fn term(&self) -> &Term {
        match self {
            Argument::Data(term) => term,
            Argument::Value { expression, .. } => expression,
            Argument::Goal(nested) => &nested.source,
        }
    }

    /// Whether it builds no term.
    pub fn is_flat(&self) -> bool {
        self.as_data().is_none_or(|term| term.children().is_empty())
    }

    pub fn as_data(&self) -> Option<&Term> {
        match self {
            Argument::Data(term) => Some(term),
            Argument::Value { .. } | Argument::Goal(_) => None,
        }
    }
}

impl Clause {
    /// The goals that commas join in the body.
    pub fn goals(&self) -> &[Goal] {
        self.body.conjuncts()
    }

    /// The goals before its first cut, and that cut, if it is in no branch.
    pub fn guard(&self) -> Option<(&[Goal], &Goal)> {
        let goals = self.goals();
        let cut = goals
            .iter()
            .position(|goal| matches!(goal.kind, Kind::Cut))?;
        Some((&goals[..cut], &goals[cut]))
    }
}

impl Conditional {
    /// Whether it has an else-branch that can do anything.
    pub fn has_else(&self) -> bool {
        !matches!(self.otherwise.kind, Kind::Fail)
    }
}

impl Goal {
    pub fn span(&self) -> Span {
        self.source.span
    }

    /// Every occurrence of a variable in its text.
    pub fn vars(&self) -> impl Iterator<Item = usize> {
        self.source.vars()
    }

    pub fn conjuncts(&self) -> &[Goal] {
        match &self.kind {
            Kind::And(goals) => goals,
            _ => std::slice::from_ref(self),
        }
    }

    /// The goals directly within it, those that its closures make among them.
    pub fn parts(&self) -> Vec<&Goal> {
        match &self.kind {
            Kind::And(goals) => goals.iter().collect(),
            Kind::Or(branches) => branches.iter().collect(),
            Kind::If(choice) => vec![&choice.condition, &choice.then, &choice.otherwise],
            Kind::Not(negation) => vec![&negation.goal],
            Kind::Call(call) => {
                let nested = call.arguments.iter().filter_map(|argument| match argument {
                    Argument::Goal(nested) => Some(&nested.goal),
                    Argument::Data(_) | Argument::Value { .. } => None,
                });
                nested.chain(&call.targets).collect()
            }
            Kind::Apply { target, .. } => target.as_deref().into_iter().collect(),
            Kind::Collect(collection) => vec![&collection.goal],
            Kind::Catch(catch) => vec![&catch.goal, &catch.recovery],
            Kind::Capture(goal, _) | Kind::Limit(_, goal) => vec![goal],
            Kind::Succeed
            | Kind::Fail
            | Kind::Cut
            | Kind::Builtin(..)
            | Kind::Unify(_)
            | Kind::Equate(_)
            | Kind::Is(_)
            | Kind::Compare(_) => Vec::new(),
        }
    }

    /// This goal and all within it: parents first, left to right.
    pub fn descendants(&self) -> impl Iterator<Item = &Goal> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.parts().into_iter().rev());
            Some(next)
        })
    }

    /// Whether a cut within it commits the goals around it.
    pub fn has_cut(&self) -> bool {
        deeper(|| match &self.kind {
            Kind::Cut => true,
            Kind::And(goals) => goals.iter().any(Goal::has_cut),
            Kind::Or(branches) => branches.iter().any(Goal::has_cut),
            Kind::If(choice) => choice.then.has_cut() || choice.otherwise.has_cut(),
            Kind::Catch(catch) => catch.recovery.has_cut(),
            _ => false,
        })
    }

    /// Collects the variables of the comparisons that a condition starts with, which are numbers to
    /// it even if they are unbound. Says whether those comparisons are all of it.
    pub fn leading_comparisons(&self, variables: &mut Vec<usize>) -> bool {
        match &self.kind {
            Kind::Compare(parts) if parts[0].notation == Notation::Plain => {
                variables.extend(self.vars());
                true
            }
            Kind::And(_) | Kind::Or(_) | Kind::Not(_) => deeper(|| {
                let mut parts = self.parts().into_iter();
                parts.all(|part| part.leading_comparisons(variables))
            }),
            Kind::If(choice) if choice.commit == Commit::Condition => deeper(|| {
                choice.condition.leading_comparisons(variables)
                    && choice.then.leading_comparisons(variables)
                    && (!choice.has_else() || choice.otherwise.leading_comparisons(variables))
            }),
            _ => false,
        }
    }
}

impl Drop for Goal {
    fn drop(&mut self) {
        deeper(|| self.kind = Kind::Succeed);
    }
}
