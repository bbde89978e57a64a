//! Exact evaluation of Prolog programs, driven by demand.
//!
//! Two engines share one store of terms. [`datalog`] computes whole relations, semi-naively, for
//! predicates over ground rows. [`machine`] takes one call at a time, with tables and constraints,
//! and handles everything else. Both give the set of answers that the clauses mean.

mod bindings;
mod cache;
mod call_graph;
mod cell;
mod code;
mod compile;
mod datalog;
mod explain;
mod ids;
mod index;
mod machine;
mod operand;
mod procedure;
mod show;
mod signs;
mod solve;
mod store;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use self::bindings::{Bindings, Values};
pub use self::cache::EvaluatorCache;
pub use self::explain::{Attempt, Explanation, ProofStep, explain};
pub use self::machine::{Failure, Reason};
use self::procedure::{Database, Piece};
pub use self::show::Solution;
pub use self::solve::Solutions;
use crate::program::{Change, Numbers, Program, Scope};
use crate::syntax::prolog::Term;
use crate::syntax::{Diagnostic, Span};

/// Answers goals about one program, and keeps the relations that it has computed for the next.
pub struct Evaluator(Database);

#[derive(Clone, Debug)]
pub struct Settings {
    pub numbers: Numbers,
    /// A script's arguments.
    pub arguments: Arc<[String]>,
    /// Zero for as many as there are cores.
    pub threads: usize,
    /// After so many steps a goal ends as if its time were up.
    pub most_steps: u64,
    /// In an open evaluation: the arguments of the query that every instance makes ground.
    pub inputs: Vec<usize>,
    /// Whether building a cyclic term is an error even if nothing looks at it.
    pub has_finite_terms: bool,
    tuning: Tuning,
    /// The goal.
    span: Span,
}

/// Choices that change no answer. They are made otherwise only to test that.
#[derive(Clone, Copy, Debug)]
struct Tuning {
    uses_datalog: bool,
    collects_always: bool,
    /// What a recursion's tables may cost before they are first reviewed.
    first_allowance: u64,
}

impl Default for Tuning {
    fn default() -> Tuning {
        // A debug build takes these from the environment, so that whole programs can be run so.
        let asked = |name| std::env::var(name).ok().filter(|_| cfg!(debug_assertions));
        let allowance = asked("HORNFELS_TABLE_ALLOWANCE").and_then(|text| text.parse().ok());
        Tuning {
            uses_datalog: true,
            collects_always: asked("HORNFELS_COLLECT_ALWAYS").is_some(),
            first_allowance: allowance.unwrap_or(machine::FIRST_ALLOWANCE),
        }
    }
}

/// What happens as a goal runs.
pub enum Event {
    Solution(Solution),
    Output(Stream, String),
    Warning(Diagnostic),
    /// In an open evaluation: some instance raises this error, and the others go on.
    Raised(Diagnostic),
    /// In an open evaluation: answers of some instances may be missing, for this reason.
    Uncovered(Diagnostic),
    /// The goal asks for a change to the program, which takes effect when it has ended.
    Edit(Change, Term),
}

/// Where a goal writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stream {
    /// `user_output`.
    Output,
    /// `user_error`.
    Errors,
}

impl Settings {
    pub fn new(numbers: Numbers) -> Settings {
        Settings {
            numbers,
            arguments: Arc::default(),
            threads: 0,
            most_steps: u64::MAX,
            inputs: Vec::new(),
            has_finite_terms: false,
            tuning: Tuning::default(),
            span: Span::default(),
        }
    }
}

impl Evaluator {
    pub fn new(program: &Program) -> Evaluator {
        Evaluator(Database::new(program))
    }

    /// An evaluator whose answers to a goal include those of each of its instances, cuts,
    /// negations and tests notwithstanding. Some may be answers of none.
    pub fn open(program: &Program) -> Evaluator {
        let mut db = Database::new(program);
        db.is_open = true;
        Evaluator(db)
    }

    /// Whether earlier goals have left so many terms behind that a new evaluator would be better.
    pub fn is_cluttered(&self) -> bool {
        self.0.store.is_cluttered()
    }

    /// Where an expression in the program could be either arithmetic or a pair.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.arithmetic.warnings
    }

    /// Catches up with a program that differs only by added facts, and says whether it was one.
    pub fn follow(&mut self, program: &Program) -> bool {
        let db = &mut self.0;
        let Some(added) = program.facts_added_to(&db.program) else {
            return false;
        };
        if !db.arithmetic.still_holds(program) {
            return false;
        }
        for (indicator, facts) in added {
            // Its rows become the evaluator's own, since new constants have other values here.
            let id = db.lookup(&indicator.name, indicator.arity, Scope::User);
            let Some(&Piece::Rows(relation)) = db[id].pieces.last() else {
                return false;
            };
            let rows: Vec<_> = facts
                .values
                .iter()
                .map(|&value| {
                    db.store
                        .intern(&program.constants().term(value, Span::default()))
                })
                .collect();
            db.datalog.extend(relation, &rows);
            (db[id].entry, db[id].quoted) = ([None, None], None);
            db.code.set_route(id, None);
        }
        db.forget_signs();
        db.program = program.clone();
        true
    }
}
