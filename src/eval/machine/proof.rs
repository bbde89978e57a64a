//! Derivations. None is stored as a query runs: on request the query is run again, with a log of
//! the steps that have not been undone. A table's answers keep theirs, so the result is a DAG.

use rustc_hash::FxHashMap;

use super::Machine;
use super::fault::Fault;
use crate::eval::cell::Cell;
use crate::eval::code::Address;
use crate::eval::datalog::RelationId;
use crate::eval::procedure::{Origin, ProcedureId};
use crate::program::{Part, Value};
use crate::syntax::Span;

/// A goal that held. Its slots are the variables that were left unbound.
#[derive(Clone)]
pub struct Step {
    pub goal: Value,
    pub reason: Reason,
    /// The indexes of earlier steps.
    pub children: Vec<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// By this clause or fact of the user's.
    Clause(Span),
    /// A comparison, a negation, or a call of a built-in or library predicate, written here.
    Goal(Span),
    /// The whole query.
    Query,
}

#[derive(Clone, Copy)]
enum Entry {
    Clause {
        procedure: ProcedureId,
        arguments: Cell,
        span: Span,
        site: Address,
    },
    Goal {
        goal: Cell,
        span: Span,
    },
    /// An answer from a table.
    Reused(u32),
    /// The entries from there on filled a table, and its answer follows.
    Hidden(u32),
}

#[derive(Default)]
pub struct Recorder {
    pub steps: Vec<Step>,
    /// Each with the depth of its goal.
    log: Vec<(u32, Entry)>,
    rows: FxHashMap<RelationId, (ProcedureId, usize)>,
    /// The goals of the outermost clauses that were reached, each as it first was.
    pub reached: Vec<(Span, Value)>,
}

impl Recorder {
    pub fn mark(&self) -> u32 {
        self.log.len() as u32
    }

    pub fn undo(&mut self, mark: u32) {
        self.log.truncate(mark as usize);
    }

    pub fn hide(&mut self, from: u32) {
        self.log.push((0, Entry::Hidden(from.min(self.mark()))));
    }

    pub fn reuse(&mut self, step: u32, depth: u32) {
        self.log.push((depth, Entry::Reused(step)));
    }

    pub fn name_rows(&mut self, relation: RelationId, procedure: ProcedureId, part: usize) {
        self.rows.insert(relation, (procedure, part));
    }

    /// A recorder for another machine, which adds to the same steps.
    pub fn lend(&mut self) -> Recorder {
        Recorder {
            steps: std::mem::take(&mut self.steps),
            ..Recorder::default()
        }
    }

    pub fn take_back(&mut self, lent: Recorder) {
        self.steps = lent.steps;
    }
}

impl Machine<'_> {
    fn log(&mut self, depth: u32, entry: Entry) {
        self.recorder
            .iter_mut()
            .for_each(|recorder| recorder.log.push((depth, entry)));
    }

    /// The clause is about to run a goal. A call logs itself, by the clause that answers it.
    pub(super) fn reach(&mut self, goal: Cell, is_call: bool) -> Result<bool, Fault> {
        let (span, depth) = (self.span_at(self.site()), self.context.depth);
        if !is_call {
            self.log(depth + 1, Entry::Goal { goal, span });
        }
        if let Some(recorder) = self
            .recorder
            .as_mut()
            .filter(|recorder| depth == 1 && recorder.reached.iter().all(|entry| entry.0 != span))
        {
            recorder
                .reached
                .push((span, self.heap.freeze_alone(&mut self.db.store, goal)?));
        }
        Ok(true)
    }

    pub(super) fn record_clause(&mut self, procedure: ProcedureId, span: Span) -> bool {
        let arguments = self
            .heap
            .node(self.db.store.nil, &self.locals[..self.arity]);
        self.log(
            self.context.depth,
            Entry::Clause {
                procedure,
                arguments,
                span,
                site: self.context.site,
            },
        );
        true
    }

    pub(super) fn record_row(&mut self, relation: RelationId, row: u32) {
        let Some(&(procedure, part)) = self
            .recorder
            .as_ref()
            .and_then(|recorder| recorder.rows.get(&relation))
        else {
            return;
        };
        let indicator = &self.db[procedure].indicator;
        if let Some(Part::Facts(facts)) = self
            .db
            .program
            .predicate(&indicator.name, indicator.arity)
            .map(|predicate| &predicate.parts[part])
        {
            self.record_clause(procedure, facts.span(row as usize));
        }
    }

    /// Turns the log from `start` on into steps, and gives the index of the outermost.
    pub(super) fn prove(&mut self, start: u32) -> Result<u32, Fault> {
        let Some(recorder) = &mut self.recorder else {
            return Ok(0);
        };
        let (mut finished, mut at) = (Vec::<(u32, u32)>::new(), recorder.log.len());
        while at > start as usize {
            at -= 1;
            let (depth, entry) = recorder.log[at];
            let (goal, reason) = match entry {
                Entry::Hidden(from) => {
                    at = from as usize;
                    continue;
                }
                Entry::Reused(step) => {
                    finished.push((depth, step));
                    continue;
                }
                Entry::Goal { goal, span } => (goal, Reason::Goal(span)),
                Entry::Clause {
                    procedure,
                    arguments,
                    span,
                    site,
                } => {
                    let (procedure, arguments) = (
                        &self.db[procedure],
                        self.heap.arguments(&self.db.store, arguments),
                    );
                    let goal = if arguments.is_empty() {
                        Cell::constant(procedure.name)
                    } else {
                        self.heap.node(procedure.name, &arguments)
                    };
                    let called_from_library = |(above, entry): &(u32, Entry)| {
                        *above < depth
                            && matches!(entry, Entry::Clause { site: same, .. } if *same == site)
                    };
                    let parent = || {
                        recorder.log[..at]
                            .iter()
                            .rev()
                            .find(|entry| entry.0 != 0 && entry.0 < depth)
                    };
                    match (procedure.origin, self.db.code.spans[site as usize]) {
                        (Origin::User, _) => (goal, Reason::Clause(span)),
                        (Origin::Library, Some(span))
                            if !parent().is_some_and(called_from_library) =>
                        {
                            (goal, Reason::Goal(span))
                        }
                        _ => continue,
                    }
                }
            };
            let own = finished
                .iter()
                .rposition(|entry| entry.0 <= depth)
                .map_or(0, |index| index + 1);
            let own = if matches!(entry, Entry::Goal { .. }) {
                finished.len()
            } else {
                own
            };
            let children = finished.drain(own..).rev().map(|entry| entry.1).collect();
            let goal = self.heap.freeze_alone(&mut self.db.store, goal)?;
            finished.push((depth, recorder.steps.len() as u32));
            recorder.steps.push(Step {
                goal,
                reason,
                children,
            });
        }
        if let [(_, only)] = finished[..] {
            return Ok(only);
        }
        let children = finished.into_iter().rev().map(|entry| entry.1).collect();
        recorder.steps.push(Step {
            goal: self.db.store.nil,
            reason: Reason::Query,
            children,
        });
        Ok(recorder.steps.len() as u32 - 1)
    }
}
