//! Formulas as flat tables, so that sending one to a worker keeps its sharing.

use rustc_hash::FxHashMap;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Comparison, Formula, Linear, Node, Number, Var, deeper};

/// A node whose parts are the indexes of earlier rows.
#[derive(Serialize, Deserialize)]
enum Row {
    Constant(bool),
    Var(Var),
    Compare(Comparison),
    Divides(Number, Linear),
    Not(usize),
    And(Vec<usize>),
    Or(Vec<usize>),
    Iff([usize; 2]),
    Ite([usize; 3]),
}

fn store<'a>(
    formula: &'a Formula,
    rows: &mut Vec<Row>,
    indexes: &mut FxHashMap<&'a Formula, usize>,
) -> usize {
    if let Some(&index) = indexes.get(formula) {
        return index;
    }
    let mut index = |part: &'a Formula| deeper(|| store(part, rows, indexes));
    let row = match formula.node() {
        Node::Constant(truth) => Row::Constant(*truth),
        Node::Var(var) => Row::Var(*var),
        Node::Compare(comparison) => Row::Compare(comparison.clone()),
        Node::Divides(modulus, term) => Row::Divides(modulus.clone(), term.clone()),
        Node::Not(inner) => Row::Not(index(inner)),
        Node::And(parts) => Row::And(parts.iter().map(index).collect()),
        Node::Or(parts) => Row::Or(parts.iter().map(index).collect()),
        Node::Iff(parts) => Row::Iff(parts.each_ref().map(index)),
        Node::Ite(parts) => Row::Ite(parts.each_ref().map(index)),
    };
    rows.push(row);
    indexes.insert(formula, rows.len() - 1);
    rows.len() - 1
}

fn restore(row: Row, earlier: &[Formula]) -> Option<Formula> {
    let part = |index: usize| earlier.get(index).cloned();
    let parts = |indexes: Vec<usize>| indexes.into_iter().map(part).collect::<Option<Vec<_>>>();
    Some(match row {
        Row::Constant(truth) => Formula::constant(truth),
        Row::Var(var) => Formula::var(var),
        Row::Compare(comparison) => Formula::compare(comparison.term, comparison.relation),
        Row::Divides(modulus, term) => Formula::divides(modulus, term),
        Row::Not(inner) => !part(inner)?,
        Row::And(indexes) => Formula::and(parts(indexes)?),
        Row::Or(indexes) => Formula::or(parts(indexes)?),
        Row::Iff([a, b]) => Formula::iff(part(a)?, part(b)?),
        Row::Ite([a, b, c]) => Formula::ite(part(a)?, part(b)?, part(c)?),
    })
}

impl Serialize for Formula {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut rows = Vec::new();
        store(self, &mut rows, &mut FxHashMap::default());
        rows.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Formula {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Formula, D::Error> {
        let broken = || D::Error::custom("a broken formula table");
        let mut formulas = Vec::new();
        for row in Vec::<Row>::deserialize(deserializer)? {
            formulas.push(restore(row, &formulas).ok_or_else(broken)?);
        }
        formulas.pop().ok_or_else(broken)
    }
}
