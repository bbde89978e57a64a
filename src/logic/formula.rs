//! Quantifier-free formulas of linear arithmetic, as shared graphs.
//!
//! The constructors normalise: comparisons have coprime integer coefficients, and those over the
//! integers are tightened, so `2*X > 4` is stored as `3 - X =< 0`.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Not;
use std::sync::{Arc, LazyLock};

use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{Linear, Number, Sort, Var, deeper};

/// Cheap to clone, hash and compare.
#[derive(Clone)]
pub struct Formula(Arc<Shared>);

struct Shared {
    node: Node,
    hash: u64,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node {
    Constant(bool),
    Var(Var),
    Compare(Comparison),
    /// The term, over integer variables, is a multiple of the number, which is at least 2.
    Divides(Number, Linear),
    /// Never of a constant, a negation or an inequality.
    Not(Formula),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Iff([Formula; 2]),
    /// Condition, then, else.
    Ite([Formula; 3]),
}

/// `term relation 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Comparison {
    pub term: Linear,
    pub relation: Relation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Relation {
    Eq,
    Le,
    Lt,
}

impl Relation {
    /// Whether `value relation 0`.
    pub fn holds(self, value: &Number) -> bool {
        match self {
            Relation::Eq => value.is_zero(),
            Relation::Le => !value.is_positive(),
            Relation::Lt => value.is_negative(),
        }
    }
}

/// Wider junctions stay nested in their parent, which keeps building a long chain linear.
const WIDEST_FLATTENED: usize = 32;

impl Formula {
    fn new(node: Node) -> Formula {
        let hash = FxBuildHasher.hash_one(&node);
        Formula(Arc::new(Shared { node, hash }))
    }

    pub fn node(&self) -> &Node {
        &self.0.node
    }

    pub fn constant(truth: bool) -> Formula {
        static BOTH: LazyLock<[Formula; 2]> =
            LazyLock::new(|| [false, true].map(|truth| Formula::new(Node::Constant(truth))));
        BOTH[usize::from(truth)].clone()
    }

    pub fn truth() -> Formula {
        Formula::constant(true)
    }

    pub fn falsity() -> Formula {
        Formula::constant(false)
    }

    /// A Boolean variable.
    pub fn var(var: Var) -> Formula {
        debug_assert_eq!(var.sort(), Sort::Bool);
        Formula::new(Node::Var(var))
    }

    /// `term relation 0`.
    pub fn compare(mut term: Linear, mut relation: Relation) -> Formula {
        if let Some(value) = term.as_constant() {
            return Formula::constant(relation.holds(value));
        }
        let mut content = term.content();
        if relation == Relation::Eq && term.terms()[0].1.is_negative() {
            content = -content;
        }
        if content != Number::ONE {
            term = term.scaled(&(Number::ONE / content));
        }
        if term.is_over_integers() {
            let constant = match relation {
                Relation::Eq if !term.constant().is_integer() => return Formula::falsity(),
                Relation::Eq | Relation::Le => term.constant().ceil(),
                Relation::Lt => {
                    relation = Relation::Le;
                    term.constant().floor() + Number::ONE
                }
            };
            term = term.with_constant(constant);
        }
        Formula::new(Node::Compare(Comparison { term, relation }))
    }

    pub fn equal(left: impl Into<Linear>, right: impl Into<Linear>) -> Formula {
        Formula::compare(left.into() - right, Relation::Eq)
    }

    pub fn at_most(left: impl Into<Linear>, right: impl Into<Linear>) -> Formula {
        Formula::compare(left.into() - right, Relation::Le)
    }

    pub fn less(left: impl Into<Linear>, right: impl Into<Linear>) -> Formula {
        Formula::compare(left.into() - right, Relation::Lt)
    }

    /// The two variables, both Boolean or both numeric, have the same value.
    pub fn same(left: Var, right: Var) -> Formula {
        match left.sort() {
            Sort::Bool => Formula::iff(Formula::var(left), Formula::var(right)),
            Sort::Int | Sort::Real => Formula::equal(left, right),
        }
    }

    /// `term`, over integer variables, is an integer multiple of `modulus`.
    pub fn divides(modulus: Number, term: Linear) -> Formula {
        if modulus.is_zero() {
            return Formula::compare(term, Relation::Eq);
        }
        let modulus = modulus.abs();
        let half = &modulus / Number::from(2);
        let nearest_zero = |k: &Number| match k.modulo(&modulus) {
            rest if rest > half => rest - &modulus,
            rest => rest,
        };
        let terms = term.terms().iter().map(|(var, k)| (*var, nearest_zero(k)));
        let mut term = Linear::new(terms.collect(), term.constant().clone());
        let common = term.content().gcd(&modulus);
        if !(term.constant() / &common).is_integer() {
            return Formula::falsity();
        }
        let Some(first) = term.terms().first() else {
            return Formula::truth();
        };
        let factor = first.1.abs() / &first.1 / &common;
        let modulus = modulus / common;
        term = term.scaled(&factor);
        let constant = term.constant().modulo(&modulus);
        Formula::new(Node::Divides(modulus, term.with_constant(constant)))
    }

    pub fn and(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::junction(true, parts)
    }

    pub fn or(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::junction(false, parts)
    }

    /// A conjunction if the neutral element is true, and a disjunction if it is false.
    fn junction(neutral: bool, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let parts = parts.into_iter();
        let mut kept = Vec::with_capacity(parts.size_hint().0);
        for part in parts {
            match (part.node(), neutral) {
                (Node::Constant(truth), _) if *truth == neutral => {}
                (Node::Constant(_), _) => return part,
                (Node::And(inner), true) | (Node::Or(inner), false)
                    if inner.len() <= WIDEST_FLATTENED =>
                {
                    kept.extend_from_slice(inner);
                }
                _ => kept.push(part),
            }
        }
        remove_repeats(&mut kept);
        match kept.len() {
            0 => Formula::constant(neutral),
            1 => kept.swap_remove(0),
            _ if neutral => Formula::new(Node::And(kept)),
            _ => Formula::new(Node::Or(kept)),
        }
    }

    pub fn implies(premise: Formula, conclusion: Formula) -> Formula {
        Formula::or([!premise, conclusion])
    }

    pub fn iff(left: Formula, right: Formula) -> Formula {
        match (left.as_constant(), right.as_constant()) {
            (Some(truth), _) => right.with_sign(truth),
            (_, Some(truth)) => left.with_sign(truth),
            _ if left == right => Formula::truth(),
            _ => Formula::new(Node::Iff([left, right])),
        }
    }

    pub fn ite(condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        match [&condition, &then, &otherwise].map(Formula::as_constant) {
            [Some(true), _, _] => then,
            [Some(false), _, _] => otherwise,
            [_, Some(true), _] => Formula::or([condition, otherwise]),
            [_, Some(false), _] => Formula::and([!condition, otherwise]),
            [_, _, Some(true)] => Formula::implies(condition, then),
            [_, _, Some(false)] => Formula::and([condition, then]),
            _ if then == otherwise => then,
            _ => Formula::new(Node::Ite([condition, then, otherwise])),
        }
    }

    /// This formula if `positive`, and otherwise its negation.
    pub fn with_sign(self, positive: bool) -> Formula {
        if positive { self } else { !self }
    }

    pub fn as_constant(&self) -> Option<bool> {
        match self.node() {
            Node::Constant(truth) => Some(*truth),
            _ => None,
        }
    }

    pub fn is_true(&self) -> bool {
        self.as_constant() == Some(true)
    }

    pub fn is_false(&self) -> bool {
        self.as_constant() == Some(false)
    }

    /// A Boolean variable or its negation, as the variable and the value that this gives it.
    pub fn as_flag(&self) -> Option<(Var, bool)> {
        match self.node() {
            Node::Var(var) => Some((*var, true)),
            Node::Not(inner) => inner.as_flag().map(|(var, _)| (var, false)),
            _ => None,
        }
    }

    pub fn as_comparison(&self) -> Option<&Comparison> {
        match self.node() {
            Node::Compare(comparison) => Some(comparison),
            _ => None,
        }
    }

    /// The term that an equation says is zero.
    pub fn as_equation(&self) -> Option<&Linear> {
        let equation = self
            .as_comparison()
            .filter(|c| c.relation == Relation::Eq)?;
        Some(&equation.term)
    }

    pub fn is_equation(&self) -> bool {
        self.as_equation().is_some()
    }

    /// This formula without its negation, if it has one, and whether it had none.
    pub fn unsigned(&self) -> (&Formula, bool) {
        match self.node() {
            Node::Not(inner) => (inner, false),
            _ => (self, true),
        }
    }

    /// The linear term of a comparison or of a divisibility.
    pub fn term(&self) -> Option<&Linear> {
        match self.node() {
            Node::Compare(Comparison { term, .. }) | Node::Divides(_, term) => Some(term),
            _ => None,
        }
    }

    pub fn children(&self) -> &[Formula] {
        match self.node() {
            Node::Constant(_) | Node::Var(_) | Node::Compare(_) | Node::Divides(..) => &[],
            Node::Not(inner) => std::slice::from_ref(inner),
            Node::And(parts) | Node::Or(parts) => parts,
            Node::Iff(parts) => parts,
            Node::Ite(parts) => parts,
        }
    }

    /// Identifies this very node for as long as it lives.
    pub(super) fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// Whether a walk may reach this node again, and so should remember it.
    pub(super) fn is_shared(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }

    fn matches(&self, other: &Formula, met: &mut FxHashSet<[usize; 2]>) -> bool {
        if Arc::ptr_eq(&self.0, &other.0) {
            return true;
        }
        if self.0.hash != other.0.hash {
            return false;
        }
        let (left, right) = (self.children(), other.children());
        if left.iter().all(|child| child.children().is_empty()) {
            return self.node() == other.node();
        }
        std::mem::discriminant(self.node()) == std::mem::discriminant(other.node())
            && left.len() == right.len()
            && (!met.insert([self.address(), other.address()])
                || deeper(|| left.iter().zip(right).all(|(a, b)| a.matches(b, met))))
    }
}

fn remove_repeats(parts: &mut Vec<Formula>) {
    if parts.len() > WIDEST_FLATTENED {
        let mut seen = FxHashSet::with_capacity_and_hasher(parts.len(), FxBuildHasher);
        parts.retain(|part| seen.insert(part.clone()));
        return;
    }
    let mut distinct = 0;
    for next in 0..parts.len() {
        if !parts[..distinct].contains(&parts[next]) {
            parts.swap(distinct, next);
            distinct += 1;
        }
    }
    parts.truncate(distinct);
}

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        match self.node() {
            Node::Constant(truth) => Formula::constant(!truth),
            Node::Not(inner) => inner.clone(),
            Node::Compare(Comparison { term, relation }) => match relation {
                Relation::Le => Formula::compare(-term.clone(), Relation::Lt),
                Relation::Lt => Formula::compare(-term.clone(), Relation::Le),
                Relation::Eq => Formula::new(Node::Not(self)),
            },
            _ => Formula::new(Node::Not(self)),
        }
    }
}

impl PartialEq for Formula {
    #[inline]
    fn eq(&self, other: &Formula) -> bool {
        self.0.hash == other.0.hash && self.matches(other, &mut FxHashSet::default())
    }
}

impl Eq for Formula {}

impl Hash for Formula {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        if matches!(
            self.node,
            Node::And(_) | Node::Or(_) | Node::Iff(_) | Node::Ite(_)
        ) {
            let node = std::mem::replace(&mut self.node, Node::Constant(true));
            deeper(|| drop(node));
        }
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let name = match self.node() {
            Node::Constant(truth) => return write!(f, "{truth}"),
            Node::Var(var) => return write!(f, "{var:?}"),
            Node::Compare(c) => return write!(f, "{:?} {:?} 0", c.term, c.relation),
            Node::Divides(modulus, term) => return write!(f, "{modulus} | {term:?}"),
            Node::Not(_) => "not",
            Node::And(_) => "and",
            Node::Or(_) => "or",
            Node::Iff(_) => "iff",
            Node::Ite(_) => "ite",
        };
        deeper(|| write!(f, "{name}{:?}", self.children()))
    }
}
