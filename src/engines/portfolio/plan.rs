//! Which strategies `auto` tries, and how it shares the time between them.

use std::time::Duration;

use crate::analysis::Method::{Grids, Polyhedra};
use crate::engines::Analysis;
use crate::engines::partition::Conditions;
use crate::engines::pdr::Style;
use crate::engines::rahit::Stage::{FromFacts, FromGoal};
use crate::engines::rahit::{Removal, Stage};
use crate::engines::strategy::Preparation::{Inline, Partition, Reverse, Share};
use crate::engines::strategy::{Preparation, Search, Strategy};
use crate::horn::System;

pub struct Entry {
    pub strategy: Strategy,
    /// Its share of the time, beside the others' weights.
    pub weight: u32,
}

fn strategy(preparations: &[Preparation], search: Search) -> Strategy {
    Strategy {
        preparations: preparations.to_vec(),
        search,
    }
}

fn analyse(stage: Stage, milliseconds: u64) -> Preparation {
    Preparation::Analyse(stage, Duration::from_millis(milliseconds))
}

/// What is tried before any process is started, and for how long. Most tasks end here.
pub fn opening() -> [(Strategy, Duration); 3] {
    let pdr = Search::Pdr(Style::default());
    [
        (strategy(&[], pdr), Duration::from_millis(8)),
        (
            strategy(&[analyse(FromGoal(Polyhedra), 15)], pdr),
            Duration::from_millis(15),
        ),
        (strategy(&[], Search::Bmc), Duration::from_millis(3)),
    ]
}

/// Earlier entries start first.
pub fn race(system: &System) -> Vec<Entry> {
    let pdr = Search::Pdr(Style::default());
    let (polyhedra, grids) = (
        analyse(FromFacts(Polyhedra), 1500),
        analyse(FromFacts(Grids), 300),
    );
    let from_goal = analyse(FromGoal(Polyhedra), 1000);
    let refinement = Search::Refinement(Analysis::Full, Removal::Generalised);
    let control = Partition(Conditions::Control);
    let phases = Partition(Conditions::Phases);
    let entry = |weight, preparations: &[Preparation], search| Entry {
        strategy: strategy(preparations, search),
        weight,
    };
    let linear = |entry: Entry| system.is_linear().then_some(entry);
    let entries = [
        Some(entry(4, &[], pdr)),
        Some(entry(2, &[], Search::Bmc)),
        Some(entry(2, &[grids, polyhedra, Share], refinement)),
        linear(entry(3, &[Reverse], pdr)),
        Some(entry(3, &[control, polyhedra, grids, Share], pdr)),
        Some(entry(2, &[phases, polyhedra, grids, Share, from_goal], pdr)),
        linear(entry(
            1,
            &[analyse(FromGoal(Polyhedra), 300)],
            Search::Saturation,
        )),
        Some(entry(2, &[], Search::Pdr(Style::Bounded))),
        linear(entry(2, &[control, Inline, polyhedra], pdr)),
        Some(entry(
            1,
            &[Partition(Conditions::Guards), polyhedra, grids, Share],
            refinement,
        )),
        linear(entry(1, &[Reverse, phases, polyhedra, grids], pdr)),
    ];
    entries.into_iter().flatten().collect()
}
