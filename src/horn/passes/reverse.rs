//! Turns a linear system round, so that derivations run from the goal to the facts.

use super::{Rewritten, WayBack};
use crate::budget::{Budget, Stop};
use crate::horn::{Atom, Clause, Fact, Link, MovingFact, PredicateId, Run, Sketch};
use crate::logic::{Formula, Number};

struct Reversal;

impl Rewritten {
    /// The system must be linear.
    pub fn reverse(&mut self) {
        let reversed = |clause: &Clause| Clause {
            head: clause.body.first().cloned().unwrap_or_else(Atom::goal),
            body: Vec::from_iter((clause.head != Atom::goal()).then(|| clause.head.clone())),
            ..clause.clone()
        };
        let clauses = self.copies(|clause| Some(reversed(clause)));
        self.advance(self.system.with_clauses([]), clauses, Reversal);
    }
}

impl WayBack for Reversal {
    fn invariant(&self, formulas: &[Formula], _budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let mut opposites: Vec<_> = formulas.iter().map(|formula| !formula.clone()).collect();
        opposites[PredicateId::GOAL.0] = Formula::falsity();
        Ok(opposites)
    }

    fn sketch(&self, sketch: Sketch, _budget: &Budget) -> Result<Sketch, Stop> {
        let mut reversed = Sketch::default();
        let mut next = sketch.links.last();
        while let Some(link) = next {
            let before = match link {
                Link::Single { fact, premises } => {
                    if fact.predicate != PredicateId::GOAL {
                        reversed.extend_path(fact.clone());
                    }
                    premises.first().copied()
                }
                Link::Run(run) => {
                    add_backwards(run, &mut reversed);
                    Some(run.start)
                }
            };
            next = before.map(|index| &sketch.links[index]);
        }
        reversed.extend_path(Fact::goal());
        Ok(reversed)
    }
}

/// The last round goes in fact by fact, so that the rest has a round before it to start from.
fn add_backwards(run: &Run, reversed: &mut Sketch) {
    let rounds = &run.rounds - Number::ONE;
    for moving in run.facts.iter().rev() {
        reversed.extend_path(moving.in_round(&rounds));
    }
    if rounds.is_positive() {
        let backwards = |moving: &MovingFact| MovingFact {
            first: moving.in_round(&(&rounds - Number::ONE)),
            changes: moving.changes.iter().map(|change| -change).collect(),
        };
        let facts = run.facts.iter().rev().map(backwards).collect();
        let start = reversed.links.len() - 1;
        reversed.add(Link::Run(Run {
            start,
            rounds,
            facts,
        }));
    }
}
