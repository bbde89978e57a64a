//! One way to attack a system: some preparations, and then an engine.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::exchange::Exchange;
use super::partition::{Conditions, partition};
use super::rahit::{self, Abstraction, Removal, Stage, analyse_once};
use super::{Algorithm, Analysis, Options, bmc, pdr};
use crate::analysis::Method;
use crate::budget::{Budget, Stop};
use crate::horn::{Evidence, Rewritten, System};
use crate::logic::Formula;
use crate::schedule;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Strategy {
    pub preparations: Vec<Preparation>,
    pub search: Search,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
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

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Search {
    Refinement(Analysis, Removal),
    Pdr(pdr::Style),
    Bmc,
    /// The system must be linear.
    Saturation,
}

#[derive(Serialize, Deserialize)]
pub struct Found {
    pub evidence: Evidence,
    pub engine: Algorithm,
    pub refinements: usize,
}

impl Strategy {
    /// The strategy of a single engine. `auto` has none.
    pub fn of(options: &Options) -> Option<Strategy> {
        let seeds = [
            Stage::FromFacts(Method::Polyhedra),
            Stage::FromFacts(Method::Grids),
        ];
        let seeds = seeds
            .map(|stage| Preparation::Analyse(stage, schedule::SEEDING))
            .to_vec();
        let (preparations, search) = match options.engine {
            Algorithm::Auto => return None,
            Algorithm::Rahit => (
                Vec::new(),
                Search::Refinement(options.analysis, Removal::Generalised),
            ),
            Algorithm::Rahft => (
                Vec::new(),
                Search::Refinement(options.analysis, Removal::SingleTrace),
            ),
            Algorithm::Pdr => (seeds, Search::Pdr(pdr::Style::default())),
            Algorithm::Bmc => (seeds, Search::Bmc),
        };
        Some(Strategy {
            preparations,
            search,
        })
    }

    pub fn run(
        &self,
        system: &System,
        exchange: &mut Exchange,
        refinements: &mut usize,
        budget: &Budget,
    ) -> Result<Found, Stop> {
        let mut program = Rewritten::new(system.clone());
        for preparation in &self.preparations {
            if !program.is_trivial() {
                preparation.apply(&mut program, exchange, budget)?;
            }
        }
        let evidence = match self.search {
            _ if program.is_trivial() => program.trivial_invariant(),

            Search::Refinement(analysis, removal) => {
                let own = Rewritten::new(program.system().clone());
                rahit::solve(
                    own,
                    Abstraction::new(analysis),
                    removal,
                    refinements,
                    budget,
                )?
            }
            // What the others prove is about `system`, and says nothing of a rewritten one.
            Search::Pdr(style) if self.preparations.is_empty() => {
                pdr::solve(system, style, exchange, budget)?
            }
            Search::Pdr(style) => {
                pdr::solve(program.system(), style, &mut Exchange::default(), budget)?
            }
            Search::Bmc if self.preparations.is_empty() => bmc::solve(system, exchange, budget)?,
            Search::Saturation => bmc::saturate(program.system(), budget)?,
            Search::Bmc => bmc::solve(program.system(), &mut Exchange::default(), budget)?,
        };
        let engine = match self.search {
            Search::Refinement(_, Removal::Generalised) => Algorithm::Rahit,
            Search::Refinement(_, Removal::SingleTrace) => Algorithm::Rahft,
            Search::Pdr(_) => Algorithm::Pdr,
            Search::Bmc | Search::Saturation => Algorithm::Bmc,
        };
        let evidence = program.carry_back(evidence, budget)?;
        Ok(Found {
            evidence,
            engine,
            refinements: *refinements,
        })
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
                .attempt(time, |b| analyse_once(program, stage, b))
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
