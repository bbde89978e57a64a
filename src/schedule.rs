//! Every time that solving and explaining allow themselves. None decides between `safe` and
//! `unsafe`: it only says when to try something else, or to show less.
//!
//! The order of the portfolio's strategies, and their shares, are in `engines/portfolio/plan.rs`.

use std::time::Duration;

const fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

// The portfolio. Its opening ends most tasks before any process is started.
pub const OPENING_PDR: Duration = ms(8);
pub const OPENING_ANALYSIS: Duration = ms(15);
pub const OPENING_BMC: Duration = ms(3);
/// Slices grow with the age of a race, because switching costs each worker its caches.
pub const SHORTEST_SLICE: Duration = ms(8);
pub const LONGEST_SLICE: Duration = ms(60);
/// In a race without workers, the first turn of an entry of weight 1. Each round triples it.
pub const FIRST_TURN: Duration = ms(50);

// What a strategy does before its engine runs.
pub const ANALYSIS: Duration = ms(1500);
pub const ANALYSIS_FROM_GOAL: Duration = ms(1000);
pub const ANALYSIS_BY_STATE: Duration = ms(600);
pub const BRIEF_ANALYSIS: Duration = ms(300);
/// Under `--engine pdr` and `--engine bmc`.
pub const SEEDING: Duration = ms(200);
pub const PARTITION: Duration = ms(2000);

// Inside the engines.
/// Once RAHIT's analyses have cost this much, they share the time with refining.
pub const FREE_ANALYSIS: Duration = ms(400);
/// One operation on polyhedra, before a weaker one stands in.
pub const POLYHEDRON: Duration = ms(25);
pub const ACCELERATION: Duration = ms(200);
/// A search of Yices, before its first restart.
pub const SMT_RESTART: Duration = ms(250);
/// An interpolant for an inlined predicate, before the other side is tried.
pub const INTERPOLANT: Duration = ms(60);

// Running a goal.
/// What a first attempt with another strategy may take. Its steps end it long before, unless the
/// solver is stuck on one question.
pub const OTHER_STRATEGY: Duration = ms(2000);

// Prolog programs, where the engines take turns with SLD resolution and evaluation.
pub const FIRST_SLICE: Duration = ms(400);
/// The last slice, if the engines have nothing more to try and there is no time limit.
pub const LAST_SLICE: Duration = ms(1600);
/// What evaluation gets after that, if there is a time limit.
pub const LAST_EVALUATION: Duration = ms(4000);
/// What resolution and evaluation get as soon as there is a false alarm.
pub const AFTER_FALSE_ALARM: Duration = ms(25);
/// Evaluation before any encoding, of a large table; and after a proof, to look for errors.
pub const EVALUATION: Duration = ms(1000);
pub const EVALUATION_PER_FACT: Duration = Duration::from_micros(50);
/// One call at first. A count of steps will not do, as one step can be a long search for numbers.
pub const CALL: Duration = ms(250);

// Checking a saved witness. Neither search need have an end.
pub const UNNAMED_CALL: Duration = ms(10_000);
pub const PRODUCTS_BEFORE_UNFOLDING: Duration = ms(250);

// Explaining.
/// Leaving out of an invariant what holds of all terms.
pub const TIDYING: Duration = ms(300);
/// Making one formula easier to read.
pub const SIMPLIFICATION: Duration = ms(250);
pub const STRENGTHENING: Duration = ms(500);
/// Evaluating one group of predicates exactly, for the model.
pub const EXACT_MODEL: Duration = ms(500);
/// Widening one group of predicates for each control state, before the states are merged.
pub const CONTROL_STATES: Duration = ms(4000);
/// The same for a loop, from the values that one call starts it with.
pub const FORWARDS: Duration = ms(1000);
/// Looking for clauses that never fire, after an edit.
pub const LINT: Duration = ms(200);
/// Looking for a real counterexample before a spurious one is shown.
pub const BEFORE_SPURIOUS: Duration = ms(1000);
/// The most that a search leaves of its limit, for saying why there is no verdict.
pub const RESERVE: Duration = ms(1000);
pub const EXPLANATION: Duration = ms(5000);
/// One optional part of an explanation or a report, such as a plot.
pub const DETAIL: Duration = ms(2000);
/// Once one property has failed, the others get at least this long for their own verdicts.
pub const OTHER_PROPERTIES: Duration = ms(1000);
