//! Which strategies are tried, and how `auto` shares the time between them.

use std::time::Duration;

use crate::analysis::Method::{Grids, Polyhedra};
use crate::engines::bmc::{Bmc, Saturation};
use crate::engines::partition::Conditions;
use crate::engines::pdr::{Pdr, Style};
use crate::engines::rahit::Stage::{FromFacts, FromGoal};
use crate::engines::rahit::{Rahit, Removal};
use crate::engines::strategy::Preparation::{Analyse, Inline, Partition, Reverse, Share};
use crate::engines::strategy::{Preparation, Strategy};
use crate::engines::tar::Tar;
use crate::engines::{Algorithm, Analysis, Engine, Options};
use crate::horn::System;
use crate::schedule::*;

const PDR: Pdr = Pdr(Style::Persistent);
const RAHIT: Rahit = Rahit(Analysis::Full, Removal::Generalised);

pub struct Entry {
    pub strategy: Strategy,
    /// Its share of the time, beside the others' weights.
    pub weight: u32,
}

/// The strategy of an engine that is asked for by name. `auto` has none.
pub fn single(options: &Options) -> Option<Strategy> {
    let seeds = [Polyhedra, Grids].map(|method| Analyse(FromFacts(method), SEEDING));
    Some(match options.engine {
        Algorithm::Auto => return None,
        Algorithm::Rahit => Strategy::new(&[], Rahit(options.analysis, Removal::Generalised)),
        Algorithm::Rahft => Strategy::new(&[], Rahit(options.analysis, Removal::SingleTrace)),
        Algorithm::Tar => Strategy::new(&[], Tar),
        Algorithm::Pdr => Strategy::new(&seeds, PDR),
        Algorithm::Bmc => Strategy::new(&seeds, Bmc),
    })
}

/// What is tried before any process is started, and for how long.
pub fn opening() -> [(Strategy, Duration); 3] {
    let from_goal = Analyse(FromGoal(Polyhedra), OPENING_ANALYSIS);
    [
        (Strategy::new(&[], PDR), OPENING_PDR),
        (Strategy::new(&[from_goal], PDR), OPENING_ANALYSIS),
        (Strategy::new(&[], Bmc), OPENING_BMC),
    ]
}

/// Earlier entries start first.
pub fn race(system: &System) -> Vec<Entry> {
    let polyhedra = Analyse(FromFacts(Polyhedra), ANALYSIS);
    let grids = Analyse(FromFacts(Grids), BRIEF_ANALYSIS);
    let from_goal = Analyse(FromGoal(Polyhedra), ANALYSIS_FROM_GOAL);
    let briefly_from_goal = Analyse(FromGoal(Polyhedra), BRIEF_ANALYSIS);
    let control = Partition(Conditions::Control);
    let phases = Partition(Conditions::Phases);
    let guards = Partition(Conditions::Guards);
    let linear = |entry: Option<Entry>| entry.filter(|_| system.is_linear());
    let entries = [
        entry(4, &[], PDR),
        entry(2, &[], Bmc),
        entry(2, &[grids, polyhedra, Share], RAHIT),
        linear(entry(3, &[Reverse], PDR)),
        entry(3, &[control, polyhedra, grids, Share], PDR),
        entry(2, &[phases, polyhedra, grids, Share, from_goal], PDR),
        linear(entry(1, &[briefly_from_goal], Saturation)),
        entry(2, &[], Pdr(Style::Bounded)),
        linear(entry(2, &[control, Inline, polyhedra], PDR)),
        entry(1, &[guards, polyhedra, grids, Share], RAHIT),
        linear(entry(1, &[Reverse, phases, polyhedra, grids], PDR)),
    ];
    entries.into_iter().flatten().collect()
}

fn entry(weight: u32, first: &[Preparation], engine: impl Engine + 'static) -> Option<Entry> {
    let strategy = Strategy::new(first, engine);
    Some(Entry { strategy, weight })
}
