//! The abstraction step: compute a model, and keep the clauses whose bodies are satisfiable in it.
//! Their automaton is the paper's "FTA defined by a model".

use std::time::Duration;

use tracing::debug;

use crate::analysis::{self, GoalModel, Method};
use crate::budget::{Budget, Stop, now};
use crate::engines::Analysis;
use crate::horn::{Atom, ClauseCopy, PredicateId, Rewritten};
use crate::logic::{Formula, tidy};
use crate::schedule;
use crate::smt::Solver;

/// One analysis, and where it starts.
#[derive(Clone, Copy, Debug)]
pub enum Stage {
    FromFacts(Method),
    FromGoal(Method),
    /// From the facts, with a polyhedron for each control state.
    ByControlState,
}

#[derive(Clone)]
pub struct Abstraction {
    analysis: Analysis,
    strengthens_clauses: bool,
    started: Duration,
    spent: Duration,
    rounds: usize,
}

impl Abstraction {
    pub fn new(analysis: Analysis) -> Abstraction {
        Abstraction {
            analysis,
            strengthens_clauses: analysis == Analysis::Full,
            started: now(),
            spent: Duration::ZERO,
            rounds: 0,
        }
    }

    /// Never conjoins a model to a clause, so that clauses stay as the user wrote them.
    pub fn keeping_constraints(self) -> Abstraction {
        Abstraction {
            strengthens_clauses: false,
            ..self
        }
    }

    pub fn strengthens_clauses(&self) -> bool {
        self.strengthens_clauses
    }

    pub fn restrict_to_model(
        &mut self,
        program: &mut Rewritten,
        budget: &Budget,
    ) -> Result<(), Stop> {
        use Method::*;
        use Stage::*;
        let stages: &[Stage] = match self.analysis {
            Analysis::Plain => &[FromFacts(PlainPolyhedra)],
            Analysis::Full if self.rounds == 0 => {
                &[FromGoal(Polyhedra), FromFacts(Polyhedra), FromGoal(Grids)]
            }
            Analysis::Full => &[FromGoal(Polyhedra)],
        };
        let has_had_its_share = self.spent > schedule::FREE_ANALYSIS + (now() - self.started) / 3;
        if self.rounds > 0 && has_had_its_share && self.analysis == Analysis::Full {
            return Ok(());
        }
        // Once a polyhedron is written into the clauses, their labels look like numbers.
        let as_written =
            (self.rounds == 0 && self.analysis == Analysis::Full).then(|| program.clone());
        self.rounds += 1;
        let start = now();
        for &stage in stages {
            budget.attempt(schedule::ANALYSIS, |b| {
                restrict(program, stage, self.strengthens_clauses, b)
            })?;
        }
        // This model's disjunctions would slow the later rounds, so it is kept only as a proof.
        if let Some(mut other) = as_written.filter(|_| !program.is_trivial()) {
            budget.attempt(schedule::ANALYSIS_BY_STATE, |b| {
                restrict(&mut other, ByControlState, false, b)
            })?;
            if other.is_trivial() {
                *program = other;
            }
        }
        self.spent += now() - start;
        Ok(())
    }
}

/// Runs one stage, and conjoins what it finds to the clauses if it is to `strengthen` them.
/// If it fails, nothing changes.
pub fn restrict(
    program: &mut Rewritten,
    stage: Stage,
    strengthen: bool,
    budget: &Budget,
) -> Result<(), Stop> {
    let system = program.system();
    if program.is_trivial() {
        return Ok(());
    }
    let GoalModel { asked, answered } = match stage {
        Stage::FromFacts(method) => analysis::from_facts(system, method, budget)?.into(),
        Stage::FromGoal(method) => analysis::from_goal(system, method, budget)?,
        Stage::ByControlState => match analysis::by_control_state(system, budget)? {
            Some(model) => model.into(),
            None => return Ok(()),
        },
    };
    let mut solver = Solver::new(budget);
    let mut copies = Vec::new();
    for origin in system.clause_ids() {
        let mut clause = system[origin].clone();
        if answered[PredicateId::GOAL.0].is_false() {
            // The system is solved, and only the goal's clauses have to go.
            copies.extend((clause.head != Atom::goal()).then_some(ClauseCopy { origin, clause }));
            continue;
        }
        let in_model = Formula::and([clause.body_under(&answered), clause.head.under(&answered)]);
        let in_model = Formula::and(tidy(in_model.conjuncts()));
        if solver.allows(in_model.clone())? {
            if strengthen {
                clause.constraint = in_model;
            }
            copies.push(ClauseCopy { origin, clause });
        }
    }
    program.restrict(asked, answered, copies);
    program.slice();
    debug!(
        ?stage,
        clauses = program.system().clauses().len(),
        "analysed"
    );
    Ok(())
}
