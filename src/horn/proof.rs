//! A counterexample as it is stored: only facts, and which earlier facts each follows from.
//!
//! It names no clause and no variable of one, so it does not depend on how a release lowers them.

use rustc_hash::FxHashMap;

use super::{Derivation, Inference, PredicateId, Problem, Role, Step, System};
use crate::logic::{Number, Value};
use crate::syntax::{Diagnostic, Span};

/// The version of the witness formats that this release writes, and the newest that it reads.
pub const WITNESS_FORMAT: i64 = 1;

#[derive(Clone, Debug, Default)]
pub struct Proof {
    pub lines: Vec<Line>,
}

#[derive(Clone, Debug)]
pub enum Line {
    Fact(Fact),
    /// As [`Repeat`](super::Repeat): premise 0 is what a round starts from, and `n` its `n`th fact.
    Loop {
        start: usize,
        rounds: Number,
        facts: Vec<Fact>,
    },
}

#[derive(Clone, Debug)]
pub struct Fact {
    pub predicate: PredicateId,
    /// Of its parameters; in a loop, in the first round.
    pub values: Vec<Value>,
    /// What each round adds to each value. All zero outside a loop.
    pub changes: Vec<Number>,
    /// In the order of the clause's body.
    pub premises: Vec<usize>,
    /// Where it stands in a witness that was read.
    pub span: Span,
}

impl Proof {
    pub fn of(derivation: &Derivation, system: &System) -> Proof {
        let fact = |step: &Step, changes: Option<&Vec<Number>>| {
            let head = &system[step.clause].head;
            let unchanging = || vec![Number::ZERO; head.arguments.len()];
            Fact {
                predicate: head.predicate,
                values: head.select(&step.values),
                changes: changes.map_or_else(unchanging, |changes| head.select(changes)),
                premises: step.premises.clone(),
                span: Span::default(),
            }
        };
        let line = |inference: &Inference| match inference {
            Inference::Step(step) => Line::Fact(fact(step, None)),
            Inference::Repeat(repeat) => Line::Loop {
                start: repeat.start,
                rounds: repeat.rounds.clone(),
                facts: (repeat.steps.iter().zip(&repeat.changes))
                    .map(|(step, changes)| fact(step, Some(changes)))
                    .collect(),
            },
        };
        Proof {
            lines: derivation.inferences.iter().map(line).collect(),
        }
    }
}

impl Derivation {
    /// The same derivation with the chosen loops written out, unless that passes `most` inferences.
    pub fn unrolled(
        &self,
        chosen: impl Fn(&super::Repeat) -> bool,
        most: usize,
    ) -> Option<Derivation> {
        let mut inferences = Vec::new();
        // The new index of each old inference's conclusion.
        let mut renumbered: Vec<usize> = Vec::new();
        for inference in &self.inferences {
            match inference {
                Inference::Step(step) => inferences.push(Inference::Step(Step {
                    premises: step.premises.iter().map(|&old| renumbered[old]).collect(),
                    ..step.clone()
                })),
                Inference::Repeat(repeat) if chosen(repeat) => {
                    let rounds = usize::try_from(repeat.rounds.to_i64()?).ok()?;
                    if rounds.checked_mul(repeat.steps.len())?
                        > most.saturating_sub(inferences.len())
                    {
                        return None;
                    }
                    let mut start = renumbered[repeat.start];
                    for round in 0..rounds {
                        let first = inferences.len();
                        for (number, step) in repeat.steps.iter().enumerate() {
                            let renumber = |&premise: &usize| {
                                if premise == 0 {
                                    start
                                } else {
                                    first + premise - 1
                                }
                            };
                            inferences.push(Inference::Step(Step {
                                clause: step.clause,
                                values: repeat.values(number, &Number::from(round as i64)),
                                premises: step.premises.iter().map(renumber).collect(),
                            }));
                        }
                        start = inferences.len() - 1;
                    }
                }
                Inference::Repeat(repeat) => inferences.push(Inference::Repeat(super::Repeat {
                    start: renumbered[repeat.start],
                    ..repeat.clone()
                })),
            }
            renumbered.push(inferences.len() - 1);
        }
        Some(Derivation { inferences })
    }

    /// Every step, those of a loop's first round among them.
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.inferences
            .iter()
            .flat_map(|inference| match inference {
                Inference::Step(step) => std::slice::from_ref(step),
                Inference::Repeat(repeat) => &repeat.steps,
            })
    }
}

/// The complaint about a format number that this release does not know.
pub fn newer_format(span: Span) -> Diagnostic {
    Diagnostic::error("this witness is in a format that this release does not read")
        .at(span, format!("the newest known format is {WITNESS_FORMAT}"))
        .with_help("check it with the release that wrote it, or a later one")
}

/// The name of each predicate in a counterexample. Where two would be alike, the second `either`
/// is `either#2`. The copies of a library predicate differ only if they must be told `apart`.
pub fn stored_names(problem: &Problem, apart: bool) -> Vec<String> {
    let mut copies = FxHashMap::<(&str, usize), (usize, Role)>::default();
    let names = problem.predicates.iter().map(|origin| {
        let (copy, role) = copies
            .entry((&origin.name, origin.arguments.len()))
            .or_insert((0, Role::Goal));
        *copy += usize::from(apart || (*role, origin.role) != (Role::Library, Role::Library));
        *role = origin.role;
        match *copy {
            1 => origin.name.clone(),
            copy => format!("{}#{copy}", origin.name),
        }
    });
    names.collect()
}
