//! What clause bodies are compiled to. Terms in an instruction are templates: their slots are the
//! variables of the running clause.

use super::datalog::RelationId;
use super::ids::ProcedureId;
use crate::program::Value;
use crate::program::core::{Builtin, Commit, Notation, Test};
use crate::syntax::Span;

/// The index of an instruction.
pub type Address = u32;

/// A variable of the clause in which an instruction keeps a note for a later one.
pub type Note = u32;

#[derive(Clone, Copy, Debug)]
pub enum Op {
    Call {
        procedure: ProcedureId,
        arguments: Value,
        site: Site,
    },
    /// The first argument is a closure, to be given the others.
    Meta {
        arguments: Value,
        site: Site,
    },
    Builtin {
        builtin: Builtin,
        goal: Value,
    },
    Unify(Value, Value),
    /// `=` beside an expression: arithmetic, unless an operand turns out not to be a number.
    Equate(Value, Value),
    Is(Value, Value),
    /// Makes an unknown number of a variable that is still unbound.
    Numeric(Value),
    Compare {
        test: Test,
        notation: Notation,
        left: Value,
        right: Value,
    },
    Proceed,
    Fail,
    Jump(Address),
    /// Goes on, and later tries the other branch.
    Try(Address),
    Cut,
    /// A cut inside a condition, which reaches no further than the condition.
    CutWithin(Note),
    If {
        note: Note,
        otherwise: Address,
    },
    /// The condition has a solution. `own` is a tuple of the variables that only it can bind.
    Then {
        note: Note,
        commit: Commit,
        own: Value,
        /// A tuple of the variables that it compares before any other goal could bind them.
        compared: Value,
    },
    /// Skips a negation while one of `variables` is unbound, and notes whether it did.
    Postpone {
        note: Note,
        variables: Value,
        past: Address,
    },
    /// Skips the second copy of a negation that was not postponed.
    Resume {
        note: Note,
        past: Address,
    },
    /// Counts a call's answers without visiting them, if they are all in one relation.
    CountRows {
        procedure: ProcedureId,
        arguments: Value,
        result: Value,
        past: Address,
    },
    Collect {
        note: Note,
        done: Address,
    },
    /// Keeps a copy of the template, or only counts if there is none, and fails.
    Keep {
        note: Note,
        template: Option<Value>,
    },
    /// Unifies its template with what was collected, caught or captured.
    Receive(Value),
    /// Uses two notes: the second is bound once the goal has exited.
    Catch {
        note: Note,
        handler: Address,
    },
    Uncatch(Note),
    Capture(Note),
    Captured(Note),
    Limit {
        note: Note,
        count: Value,
    },
    Limited(Note),
    /// These five are for open evaluation. The first gives up if a tuple has an open variable.
    RequireClosed(Value),
    IfClosed {
        terms: Value,
        past: Address,
    },
    Approximate,
    /// Calls a closure only for what it binds open variables to.
    Generate {
        closure: Value,
        site: Site,
    },
    /// Calls a closure as an instance would that leaves the outputs among `terms` unbound.
    Detach {
        closure: Value,
        terms: Value,
        site: Site,
    },
    /// Comes before each of the user's goals while a derivation is being recorded.
    Reach {
        goal: Value,
        is_call: bool,
    },

    /// A tabled call's clause has succeeded.
    Answer,
    /// A call has succeeded where it matters how often it does.
    Distinct,
    /// The query has succeeded.
    Solution,
}

pub const ANSWER: Address = 0;
pub const DISTINCT: Address = 1;
pub const SOLUTION: Address = 2;
pub const PROCEED: Address = 3;

/// What the constructs around a call mean for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Site {
    pub fence: Fence,
    /// Whether each solution is collected, so that a repeated one would show.
    pub is_counted: bool,
}

/// Whether the caller acts on a call's having no more answers. If so the call must not depend on
/// a goal that is still waiting for the caller.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fence {
    #[default]
    None,
    /// Before a cut that ends its clause, which a goal without variables cannot observe.
    LastCut,
    Strict,
}

/// One clause, or one run of facts.
#[derive(Clone, Copy, Debug)]
pub enum Segment {
    Rule {
        head: Value,
        slots: u32,
        body: Address,
        span: Span,
    },
    /// `part` is its index among the parts of its predicate.
    Rows { relation: RelationId, part: usize },
}

pub struct Code {
    pub ops: Vec<Op>,
    /// For each instruction, its goal in the user's text; none in the library.
    pub spans: Vec<Option<Span>>,
    pub segments: Vec<Segment>,
}

impl Default for Code {
    fn default() -> Code {
        let ops = vec![Op::Answer, Op::Distinct, Op::Solution, Op::Proceed];
        Code {
            spans: vec![None; ops.len()],
            ops,
            segments: Vec::new(),
        }
    }
}
