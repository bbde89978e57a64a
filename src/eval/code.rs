//! What clauses are compiled to: register code after Warren (1983). A call's arguments are in the
//! first registers. A value that must outlive a call or a choice has a slot in the clause's frame.

use std::ops::Range;

use super::cell::Cell;
use super::datalog::RelationId;
pub use super::ids::Address;
use super::ids::{Positions, ProcedureId};
use super::index::Indexes;
use super::operand::{Local, Operand, Run};
use crate::program::Value;
use crate::program::core::{Builtin, Commit, Function, Inspection, Notation, Test};
use crate::syntax::Span;

/// A slot in which an instruction keeps a note for a later one.
pub type Note = Local;

#[derive(Clone, Copy, Debug)]
pub enum Op {
    /// Tries the clauses that the index with this number leaves.
    Select(u32),
    /// Tries these candidates.
    Choose(Run),
    /// Stands for a clause that has not been tried yet.
    Compile(Source),

    /// Makes a frame, with a slot for each of these [lifetimes](Code::lifetimes).
    Allocate(Run),
    Deallocate,
    Move {
        to: Local,
        from: Operand,
    },
    MoveTwo {
        to: [Local; 2],
        from: [Local; 2],
    },
    Fresh(Local),
    Unify(Operand, Operand),
    /// Unifies a term with a compound, which is built only if the term is a variable.
    Get {
        from: Local,
        header: Cell,
        parts: Run,
    },
    /// The commonest kinds of `Get`, for two arguments: both new, and only the second.
    GetFirsts {
        from: Local,
        header: Cell,
        parts: [Local; 2],
    },
    GetRest {
        from: Local,
        header: Cell,
        head: Operand,
        rest: Local,
    },
    Put {
        to: Local,
        header: Cell,
        parts: Run,
    },
    /// Looks again at the constraints on what has just been bound. Calls, returns and cuts do so too.
    Wake,

    /// Gives the value where it and the operands are small integers, and otherwise the expression.
    Apply {
        to: Local,
        function: Function,
        name: Value,
        is_unary: bool,
        /// Whether an `Evaluate` of it follows, which a value can skip.
        is_evaluated: bool,
        operands: [Operand; 2],
    },
    /// `is`, at the first occurrence of its result.
    Evaluate {
        to: Local,
        value: Operand,
    },
    Is(Operand, Operand),
    Compare {
        test: Test,
        notation: Notation,
        sides: [Operand; 2],
    },
    /// `=` beside an expression is arithmetic, unless one of its leaves is bound to no number.
    /// The first `results` of them are no operands.
    IfNumbers {
        leaves: Run,
        results: u32,
        otherwise: Address,
    },
    /// Makes an unknown number of a variable that is still unbound.
    Numeric(Operand),

    Call(ProcedureId, Site),
    /// A last call, which returns where its caller would.
    Execute(ProcedureId, Site),
    /// The first argument is a closure, to be given the others.
    Meta {
        arity: u32,
        site: Site,
        is_last: bool,
    },
    Builtin {
        builtin: Builtin,
        name: Value,
        arguments: Run,
    },
    /// A built-in that only looks at one or two terms.
    Test {
        inspection: Inspection,
        name: Value,
        is_unary: bool,
        sides: [Operand; 2],
    },
    /// Answers the call from plain facts: the part of a predicate with this index.
    Rows {
        relation: RelationId,
        procedure: ProcedureId,
        part: u32,
    },
    Proceed,
    Fail,
    Jump(Address),
    /// Goes on, and later tries the other branch.
    Try(Address),
    /// A cut in a clause that has no frame.
    NeckCut,
    Cut,
    /// A cut inside a condition, which reaches no further than the condition.
    CutWithin(Note),
    /// Takes a branch without making a choice, if the answer is plain. Otherwise it goes on.
    Decide {
        question: Question,
        sides: [Operand; 2],
        yes: Address,
        no: Address,
    },
    If {
        note: Note,
        otherwise: Address,
    },
    /// The condition has a solution. `own` are the variables that only it can bind.
    Then {
        note: Note,
        commit: Commit,
        own: Run,
        /// The variables that it compares before any other goal could bind them.
        compared: Run,
    },
    /// Skips a negation while one of `variables` is unbound, and notes whether it did.
    Postpone {
        note: Note,
        variables: Run,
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
        arguments: Run,
        done: Address,
    },
    Collect {
        note: Note,
        is_count: bool,
        done: Address,
    },
    /// Keeps a copy of the template, or only counts, and fails.
    Keep {
        note: Note,
        template: Operand,
    },
    /// Takes what was collected, caught or captured.
    Receive(Local),
    Catch {
        note: Note,
        catcher: Operand,
        handler: Address,
    },
    Uncatch(Note),
    Capture(Note),
    Captured(Note),
    Limit {
        note: Note,
        count: Operand,
    },
    Limited(Note),

    /// These five are for open evaluation. The first gives up if a term has an open variable.
    RequireClosed(Run),
    IfClosed {
        terms: Run,
        past: Address,
    },
    Approximate,
    /// Calls a closure only for what it binds open variables to.
    Generate {
        closure: Operand,
        site: Site,
    },
    /// Calls a closure as an instance would that leaves the outputs among `terms` unbound.
    Detach {
        closure: Operand,
        terms: Run,
        site: Site,
    },
    /// While a derivation is being recorded, these two come before each clause and each of the
    /// user's goals.
    Enter(ProcedureId, Span),
    Reach {
        goal: Operand,
        is_call: bool,
    },

    /// A tabled call's clause has succeeded.
    Answer,
    /// A call has succeeded where it matters how often it does.
    Distinct,
    /// A call has succeeded that is being run without its tables.
    Tried,
    /// The query has succeeded.
    Solution,
}

pub const ANSWER: Address = 0;
pub const DISTINCT: Address = 1;
pub const TRIED: Address = 2;
pub const SOLUTION: Address = 3;
/// The machine is here between a call and its clause. No user's goal comes before it, so the call
/// is blamed for an error.
pub const CALLING: Address = 4;
pub const FAIL: Address = 5;

/// A test of two terms that binds nothing where it can be decided.
#[derive(Clone, Copy, Debug)]
pub enum Question {
    Compare(Test),
    Unify,
    Inspect(Inspection),
}

/// What the constructs around a call mean for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Site {
    pub fence: Fence,
    /// Whether each solution is collected, so that a repeated one would show.
    pub is_counted: bool,
    /// Whether it is in the user's text.
    pub is_written: bool,
    /// Whether no call or branch comes before it in its clause, and something after.
    pub is_leading: bool,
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

/// The order in which the goals of a body are run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Written,
    ConstraintsFirst,
}

/// What a clause is compiled from.
#[derive(Clone, Copy, Debug)]
pub struct Source {
    pub procedure: ProcedureId,
    pub piece: u32,
    /// For one of a few plain facts.
    pub row: Option<u32>,
    pub order: Order,
}

/// Where a procedure's code starts.
#[derive(Clone, Copy)]
pub struct Entry {
    pub address: Address,
    /// A way past the index for the commonest calls: where to go if an argument has one of two keys.
    pub argument: u32,
    pub keys: [Cell; 2],
    pub targets: [Address; 2],
}

impl Entry {
    pub fn at(address: Address) -> Entry {
        Entry {
            address,
            argument: 0,
            keys: [Cell::UNBOUND; 2],
            targets: [address; 2],
        }
    }

    #[inline(always)]
    pub fn has_keys(&self) -> bool {
        self.keys[0] != Cell::UNBOUND
    }
}

/// What a call needs to know in order to go straight to a procedure's clauses.
#[derive(Clone, Copy)]
pub struct Route {
    pub entry: Entry,
    pub arity: u32,
    /// What it does if its solutions are counted.
    pub repeats: Repeats,
    /// Whether a call without any value may be for the Datalog engine.
    pub needs_value: bool,
    /// Whether a call that has a key for the entry needs nothing more.
    pub is_key_enough: bool,
    /// The component of a procedure that may need a table, and the arguments that spare it one.
    pub recursion: Option<ProcedureId>,
    pub shrinking: Positions,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repeats {
    /// They are passed on, as by the library and by rules that print.
    Shown,
    /// It has none, or its caller keeps only the set of its answers.
    Harmless,
    Dropped,
}

#[derive(Default)]
pub struct Code {
    pub ops: Vec<Op>,
    /// For each instruction, its goal in the user's text; none in the library.
    pub spans: Vec<Option<Span>>,
    pub operands: Vec<Operand>,
    /// For each slot of each frame, the addresses at which it holds a value that may yet be read.
    pub lifetimes: Vec<Range<Address>>,
    /// The most registers that a clause uses.
    pub registers: usize,
    pub indexes: Indexes,
    /// By procedure, for the written order. One that has none needs a closer look at each call.
    pub routes: Vec<Option<Route>>,
}

impl Code {
    /// Has only the instructions at the fixed addresses.
    pub fn new() -> Code {
        let mut code = Code::default();
        for op in [
            Op::Answer,
            Op::Distinct,
            Op::Tried,
            Op::Solution,
            Op::Fail,
            Op::Fail,
        ] {
            code.add(op);
        }
        code
    }

    /// Adds an instruction that is in nobody's text.
    pub fn add(&mut self, op: Op) -> Address {
        self.ops.push(op);
        self.spans.push(None);
        self.ops.len() as Address - 1
    }

    pub fn set_route(&mut self, procedure: ProcedureId, route: Option<Route>) {
        let index = procedure.0 as usize;
        self.routes.resize(self.routes.len().max(index + 1), None);
        self.routes[index] = route;
    }
}
