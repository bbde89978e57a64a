//! The evidence for a verdict: an invariant for `safe`, a derivation of the goal for `unsafe`.

use serde::{Deserialize, Serialize};

use super::ClauseId;
use crate::logic::{Formula, Number, Value};

/// A meaning for each predicate, in order, under which every clause is true and the goal is false.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Invariant {
    pub meanings: Vec<Meaning>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Meaning {
    /// A formula over the predicate's parameters.
    Formula(Formula),
    /// Exactly what the predicate's own clauses give. No cycle may consist of such predicates.
    /// This spares a verdict the cost of eliminating quantifiers for everything that was inlined.
    Unfolded,
}

impl From<Vec<Formula>> for Invariant {
    fn from(formulas: Vec<Formula>) -> Invariant {
        Invariant {
            meanings: formulas.into_iter().map(Meaning::Formula).collect(),
        }
    }
}

/// Inferences that each conclude one fact from earlier ones. The last concludes the goal.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Derivation {
    pub inferences: Vec<Inference>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Inference {
    Step(Step),
    Repeat(Repeat),
}

/// One use of a clause.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Step {
    pub clause: ClauseId,
    /// The value of each of the clause's variables, by index.
    pub values: Vec<Value>,
    /// For each body atom, the index of the inference that concludes it.
    pub premises: Vec<usize>,
}

/// The same steps many times over, with each value changing by a constant from round to round.
/// It concludes what the last step of the last round does.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Repeat {
    /// The index of the inference that the first round starts from.
    pub start: usize,
    /// A positive integer.
    pub rounds: Number,
    /// The first round. Here premise 0 is the fact that the round starts from, and premise `n`
    /// is the conclusion of the round's `n`th step, counting from 1.
    pub steps: Vec<Step>,
    /// For each step, what a round adds to each of its values. Booleans do not change.
    pub changes: Vec<Vec<Number>>,
}

impl Repeat {
    /// The values of one of `steps` in a given round, counting from 0.
    pub fn values(&self, step: usize, round: &Number) -> Vec<Value> {
        let pairs = self.steps[step].values.iter().zip(&self.changes[step]);
        pairs
            .map(|(first, change)| first.plus(change * round))
            .collect()
    }
}
