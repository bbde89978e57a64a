//! Values for variables: evaluating formulas, and finding the literals that make one true.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{Formula, Linear, Node, Number, Relation, Sort, Var, deeper};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Value {
    Bool(bool),
    Number(Number),
}

impl Value {
    pub fn has_sort(&self, sort: Sort) -> bool {
        match self {
            Value::Bool(_) => sort == Sort::Bool,
            Value::Number(n) => sort == Sort::Real || (sort == Sort::Int && n.is_integer()),
        }
    }

    /// The formula that says `var` has this value.
    pub fn of(&self, var: Var) -> Formula {
        match self {
            Value::Bool(truth) => Formula::var(var).with_sign(*truth),
            Value::Number(number) => Formula::equal(var, number.clone()),
        }
    }

    /// This value moved by `change`. A Boolean stays as it is.
    pub fn plus(&self, change: Number) -> Value {
        match self {
            Value::Bool(_) => self.clone(),
            Value::Number(number) => Value::Number(number + change),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Bool(truth) => truth.fmt(f),
            Value::Number(number) => number.fmt(f),
        }
    }
}

/// A value for every variable: those that were never set are false or zero.
#[derive(Clone, Debug, Default)]
pub struct Valuation(FxHashMap<Var, Value>);

impl Valuation {
    pub fn set(&mut self, var: Var, value: Value) {
        self.0.insert(var, value);
    }

    pub fn value(&self, var: Var) -> Value {
        let known = self.0.get(&var).cloned();
        known.unwrap_or_else(|| match var.sort() {
            Sort::Bool => Value::Bool(false),
            Sort::Int | Sort::Real => Value::Number(Number::ZERO),
        })
    }

    pub fn values(&self, vars: &[Var]) -> Vec<Value> {
        vars.iter().map(|&var| self.value(var)).collect()
    }

    /// The values of `vars`, each as that of the variable whose index is its position.
    pub fn by_position(&self, vars: &[Var]) -> Valuation {
        let positions = vars.iter().enumerate();
        positions
            .map(|(position, &var)| (Var::new(position, var.sort()), self.value(var)))
            .collect()
    }

    pub fn number(&self, var: Var) -> Number {
        match self.0.get(&var) {
            Some(Value::Number(number)) => number.clone(),
            _ => Number::ZERO,
        }
    }

    pub fn evaluate(&self, term: &Linear) -> Number {
        let summands = term.terms().iter().map(|(var, k)| k * self.number(*var));
        summands.fold(term.constant().clone(), |sum, summand| sum + summand)
    }

    pub fn satisfies(&self, formula: &Formula) -> bool {
        self.truth(formula, &mut FxHashMap::default())
    }

    fn truth(&self, formula: &Formula, known: &mut FxHashMap<usize, bool>) -> bool {
        match formula.node() {
            Node::Constant(truth) => return *truth,
            Node::Var(var) => return self.0.get(var) == Some(&Value::Bool(true)),
            Node::Compare(c) => return c.relation.holds(&self.evaluate(&c.term)),
            Node::Divides(modulus, term) => return self.evaluate(term).modulo(modulus).is_zero(),
            Node::Not(inner) => return !self.truth(inner, known),
            _ => {}
        }
        if let Some(&truth) = known.get(&formula.address()) {
            return truth;
        }
        let mut holds = |part: &Formula| self.truth(part, known);
        let truth = deeper(|| match formula.node() {
            Node::Or(parts) => parts.iter().any(holds),
            Node::Iff([left, right]) => holds(left) == holds(right),
            Node::Ite([condition, then, otherwise]) => {
                let branch = if holds(condition) { then } else { otherwise };
                holds(branch)
            }
            _ => formula.children().iter().all(holds),
        });
        known.insert(formula.address(), truth);
        truth
    }

    /// Literals, true here, that together imply `formula`, which must be true here. None is a
    /// disequation or a negated divisibility, so they describe a convex piece of a lattice.
    pub fn implicant(&self, formula: &Formula) -> Vec<Formula> {
        let mut known = FxHashMap::default();
        let mut seen = FxHashSet::default();
        let mut literals = Vec::new();
        let mut pending = vec![formula];
        while let Some(next) = pending.pop() {
            if !seen.insert(next) {
                continue;
            }
            let truth = self.truth(next, &mut known);
            match (next.node(), truth) {
                (Node::Constant(_), _) => {}
                (Node::And(parts), false) | (Node::Or(parts), true) => {
                    // A reason that is needed anyway, or is a single atom, keeps the result short.
                    let reasons = parts.iter().filter(|p| self.truth(p, &mut known) == truth);
                    pending.extend(reasons.min_by_key(|reason| {
                        let (atom, _) = reason.unsigned();
                        (!seen.contains(atom), !matches!(atom.node(), Node::Var(_)))
                    }));
                }
                (Node::Ite([condition, then, otherwise]), _) => {
                    let taken = self.truth(condition, &mut known);
                    pending.extend([if taken { then } else { otherwise }, condition]);
                }
                _ if next.children().is_empty() => literals.push(self.literal(next, truth)),
                _ => pending.extend(next.children().iter().rev()),
            }
        }
        literals
    }

    fn literal(&self, atom: &Formula, truth: bool) -> Formula {
        match atom.node() {
            _ if truth => atom.clone(),
            Node::Compare(c) if c.relation == Relation::Eq => {
                let below = self.evaluate(&c.term).is_negative();
                let term = c.term.clone();
                Formula::compare(if below { term } else { -term }, Relation::Lt)
            }
            Node::Divides(modulus, term) => {
                Formula::divides(modulus.clone(), term.clone() - self.evaluate(term))
            }
            _ => !atom.clone(),
        }
    }
}

impl FromIterator<(Var, Value)> for Valuation {
    fn from_iter<I: IntoIterator<Item = (Var, Value)>>(pairs: I) -> Valuation {
        Valuation(pairs.into_iter().collect())
    }
}
