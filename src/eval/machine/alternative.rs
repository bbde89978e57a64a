//! What a choice will do when it is taken.

use super::answers::Answer;
use super::constraints::Region;
use super::heap::Copies;
use super::seen::Seen;
use super::tabling::{Consumer, Counts};
use crate::eval::cell::Cell;
use crate::eval::datalog::{Matches, RelationId};
use crate::eval::operand::Run;
use crate::eval::procedure::ProcedureId;
use crate::logic::Number;

pub enum Alternative {
    /// The first of these candidates may match the saved arguments.
    Clauses(Run),
    Rows(RowCursor),
    Branch,
    /// With the values of constrained variables for which the condition has held.
    Else(Option<Box<Region>>),
    Between(Box<(Number, Option<Number>)>),
    Round(u32),
    Deliver(u32),
    Consume(Consumer),
    Trial(Trial),
    /// A trial that is to be run again, with tables.
    Retrial(ProcedureId),
    Collect(Box<Collected>),
    Distinct(Counted),
    /// A counted call is being asked for another solution, and may have to remember the last.
    Redo(Exit),
    /// It saves the catcher, and a variable that is bound once the goal has exited.
    Catch,
    /// What `with_output_to/2` has been given so far.
    Capture(String),
    Limit(u64),
    Nothing,
}

/// The rows that a call has yet to try.
#[derive(Clone, Copy)]
pub struct RowCursor {
    pub relation: RelationId,
    pub matches: Matches,
}

/// A call that is being run without its tables.
#[derive(Clone, Copy)]
pub struct Trial {
    pub procedure: ProcedureId,
    /// The machine's steps at the call.
    pub started: u64,
    pub has_exited: bool,
}

/// A call whose solutions are counted.
pub struct Counted {
    pub procedure: ProcedureId,
    /// At the call.
    pub tables: Counts,
    /// Once it has had a solution to remember.
    pub seen: Option<Box<Seen>>,
}

/// A counted call's return with a solution.
#[derive(Clone, Copy)]
pub struct Exit {
    /// The index of its `Distinct` among the choices.
    pub choice: u32,
    /// The machine's counts, then.
    pub observations: u64,
    pub steps: u64,
}

#[derive(Default)]
pub struct Collected {
    /// In place of all the rest, if there is no template.
    pub count: Option<usize>,
    pub elements: Vec<Cell>,
    pub copies: Copies,
    /// The elements that have constraints, by their indexes.
    pub constrained: Vec<(usize, Answer)>,
}
