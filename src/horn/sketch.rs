//! A counterexample as engines find it: the facts on the way to the goal, without the clauses
//! that lead from one to the next. That makes it easy to carry back through a pass.

use serde::{Deserialize, Serialize};

use super::{Atom, Derivation, Inference, PredicateId, Step, System};
use crate::logic::{Formula, Number, Valuation, Value, Var};

/// What an engine finds out about the system that it was given.
#[derive(Serialize, Deserialize)]
pub enum Evidence {
    /// A formula for each predicate, under which every clause is true.
    Invariant(Vec<Formula>),
    Counterexample(Sketch),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Fact {
    pub predicate: PredicateId,
    pub values: Vec<Value>,
}

/// Links that each reach a fact from those of earlier links. The last reaches the goal.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sketch {
    pub links: Vec<Link>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Link {
    Single { fact: Fact, premises: Vec<usize> },
    Run(Run),
}

/// Rounds of facts that each follow from the one before, starting from the link at `start`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    pub start: usize,
    pub rounds: Number,
    pub facts: Vec<MovingFact>,
}

/// A fact of a run's first round, and what each round adds to its values.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MovingFact {
    pub first: Fact,
    pub changes: Vec<Number>,
}

impl MovingFact {
    pub fn new(atom: &Atom, first: &Valuation, change: impl Fn(Var) -> Number) -> MovingFact {
        MovingFact {
            first: Fact::new(atom.predicate, &atom.arguments, first),
            changes: atom.arguments.iter().copied().map(change).collect(),
        }
    }

    pub fn in_round(&self, round: &Number) -> Fact {
        let pairs = self.first.values.iter().zip(&self.changes);
        Fact {
            predicate: self.first.predicate,
            values: pairs
                .map(|(value, change)| value.plus(change * round))
                .collect(),
        }
    }

    /// The same movement, with `round` as its first.
    pub fn starting_in(&self, round: &Number) -> MovingFact {
        MovingFact {
            first: self.in_round(round),
            changes: self.changes.clone(),
        }
    }
}

impl Sketch {
    /// The facts of a derivation in a linear system, or of one without repeats.
    pub fn of(system: &System, derivation: &Derivation) -> Sketch {
        let fact = |step: &Step| Fact {
            predicate: system[step.clause].head.predicate,
            values: system[step.clause].head.select(&step.values),
        };
        let links = derivation
            .inferences
            .iter()
            .map(|inference| match inference {
                Inference::Step(step) => Link::Single {
                    fact: fact(step),
                    premises: step.premises.clone(),
                },
                Inference::Repeat(repeat) => {
                    let moving = repeat
                        .steps
                        .iter()
                        .zip(&repeat.changes)
                        .map(|(step, changes)| MovingFact {
                            first: fact(step),
                            changes: system[step.clause].head.select(changes),
                        });
                    Link::Run(Run {
                        start: repeat.start,
                        rounds: repeat.rounds.clone(),
                        facts: moving.collect(),
                    })
                }
            });
        Sketch {
            links: links.collect(),
        }
    }

    /// Adds a link and returns its index.
    pub fn add(&mut self, link: Link) -> usize {
        self.links.push(link);
        self.links.len() - 1
    }

    /// Adds a fact that follows from the last one, if there is one.
    pub fn extend_path(&mut self, fact: Fact) {
        let premises = Vec::from_iter(self.links.len().checked_sub(1));
        self.add(Link::Single { fact, premises });
    }

    pub fn rename_predicates(&mut self, rename: impl Fn(PredicateId) -> PredicateId) {
        for link in &mut self.links {
            match link {
                Link::Single { fact, .. } => fact.predicate = rename(fact.predicate),
                Link::Run(run) => {
                    for moving in &mut run.facts {
                        moving.first.predicate = rename(moving.first.predicate);
                    }
                }
            }
        }
    }
}

impl Fact {
    pub fn new(predicate: PredicateId, vars: &[Var], valuation: &Valuation) -> Fact {
        let values = valuation.values(vars);
        Fact { predicate, values }
    }

    /// The formula that gives `vars` this fact's values.
    pub fn of(&self, vars: &[Var]) -> Formula {
        Formula::and(
            vars.iter()
                .zip(&self.values)
                .map(|(&var, value)| value.of(var)),
        )
    }

    pub fn goal() -> Fact {
        Fact {
            predicate: PredicateId::GOAL,
            values: Vec::new(),
        }
    }
}
