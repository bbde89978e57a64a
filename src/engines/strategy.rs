//! One way to attack a system: some preparations, and then an engine.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use tracing::{info, info_span};

use super::exchange::Exchange;
use super::partition::{Conditions, partition};
use super::rahit::{Stage, restrict};
use super::{Algorithm, Context, Engine};
use crate::budget::{Budget, Stop};
use crate::horn::{Evidence, Rewritten, System};
use crate::logic::Formula;
use crate::schedule;

pub struct Strategy {
    preparations: Vec<Preparation>,
    engine: Box<dyn Engine>,
}

#[derive(Clone, Copy, Debug)]
pub enum Preparation {
    /// Conjoins a model to the clauses, if it can be had within the time.
    Analyse(Stage, Duration),
    /// The strategy fails if there is nothing to split by, or too much.
    Partition(Conditions),
    /// The system must be linear.
    Reverse,
    /// Inlines the chains of predicates that a partition leaves. The system must be linear.
    Inline,
    /// Tells the other engines what has been proved so far. It cannot follow `Reverse` or `Inline`.
    Share,
}

#[derive(Serialize, Deserialize)]
pub struct Found {
    pub evidence: Evidence,
    pub engine: Algorithm,
    pub refinements: usize,
}

impl Strategy {
    pub fn new(preparations: &[Preparation], engine: impl Engine + 'static) -> Strategy {
        Strategy {
            preparations: preparations.to_vec(),
            engine: Box::new(engine),
        }
    }

    pub fn run(&self, system: &System, context: &mut Context) -> Result<Found, Stop> {
        let engine = self.engine.algorithm();
        let _span = info_span!("engine", name = %engine.name()).entered();
        info!(preparations = ?self.preparations, "started");
        let evidence = self.evidence(system, context);
        match &evidence {
            Ok(Evidence::Invariant(_)) => info!("found an invariant"),
            Ok(Evidence::Counterexample(_)) => info!("found a counterexample"),
            Err(Stop::Timeout) => info!("its turn is over"),
            Err(stop) => info!("gave up: {stop}"),
        }
        Ok(Found {
            evidence: evidence?,
            engine,
            refinements: context.refinements,
        })
    }

    fn evidence(&self, system: &System, context: &mut Context) -> Result<Evidence, Stop> {
        let mut program = Rewritten::new(system.clone());
        for preparation in &self.preparations {
            if !program.is_trivial() {
                preparation.apply(&mut program, &mut context.exchange, context.budget)?;
            }
        }
        if !self.preparations.is_empty() {
            // What the others prove is about `system`, and says nothing of a rewritten one.
            context.exchange = Exchange::default();
        }
        let evidence = match program.is_trivial() {
            true => program.trivial_invariant(),
            false => self.engine.solve(program.system(), context)?,
        };
        program.carry_back(evidence, context.budget)
    }
}

impl Preparation {
    fn apply(
        self,
        program: &mut Rewritten,
        exchange: &mut Exchange,
        budget: &Budget,
    ) -> Result<(), Stop> {
        match self {
            Preparation::Analyse(stage, time) => budget
                .attempt(time, |b| restrict(program, stage, true, b))
                .map(drop),
            Preparation::Partition(conditions) => {
                partition(program, conditions, &budget.within(schedule::PARTITION))
            }
            Preparation::Reverse => {
                program.reverse();
                program.shrink(budget)
            }
            Preparation::Inline => program.inline(budget),
            Preparation::Share => {
                let anything = vec![Formula::truth(); program.system().predicate_count()];
                if let Evidence::Invariant(proved) =
                    program.carry_back(Evidence::Invariant(anything), budget)?
                {
                    exchange.offer(proved);
                }
                Ok(())
            }
        }
    }
}
