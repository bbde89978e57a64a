//! What a choice will do when it is taken.

use super::answers::Answer;
use super::constraints::Region;
use super::heap::Copies;
use super::seen::Seen;
use super::tabling::Counts;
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
    Consume {
        table: u32,
        next: u32,
        limit: u32,
    },
    Trial(Trial),
    /// A trial that is to be run again, with tables.
    Retrial(ProcedureId),
    Collect(Box<Collected>),
    Distinct(Counted),
    /// A call is being asked for a second solution, so its `Distinct` choice must learn the first.
    Redo(u32),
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
    /// Once it has had a solution that may not be its last.
    pub seen: Option<Box<Seen>>,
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
