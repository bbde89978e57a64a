//! Rules over flat rows, and which slots their literals bind.

use crate::program::core::{Function, Test};
use crate::program::{Tag, Value};

/// An argument is a slot or a ground term.
#[derive(Clone)]
pub struct Atom<P> {
    pub predicate: P,
    pub arguments: Vec<Value>,
}

/// `P` is what names a predicate: first its procedure, then its relation.
#[derive(Clone)]
pub enum Literal<P> {
    Holds(Atom<P>),
    /// A slot that nothing binds matches anything.
    Fails(Atom<P>),
    Compare(Test, Expression, Expression),
    Is(Value, Expression),
    Same(Value, Value),
    /// In the standard order of terms.
    Order(Test, Value, Value),
    Between(Value, Value, Value),
    Compound(Compound),
}

/// `whole`, a slot that stands for nothing else, has this name and these parts.
#[derive(Clone)]
pub struct Compound {
    pub whole: Value,
    pub name: Value,
    pub parts: Vec<Value>,
}

#[derive(Clone)]
pub enum Expression {
    Leaf(Value),
    Apply(Function, Box<[Expression; 2]>),
}

#[derive(Clone)]
pub struct Rule<P> {
    pub head: Atom<P>,
    pub body: Vec<Literal<P>>,
    pub slots: usize,
}

/// Which slots have values.
#[derive(Clone)]
pub struct Bound(pub Vec<bool>);

impl Bound {
    pub fn has(&self, argument: Value) -> bool {
        argument.tag() != Tag::Slot || self.0[argument.index()]
    }

    pub fn add(&mut self, argument: Value) {
        if argument.tag() == Tag::Slot {
            self.0[argument.index()] = true;
        }
    }

    pub fn covers(&self, expression: &Expression) -> bool {
        match expression {
            Expression::Leaf(value) => self.has(*value),
            Expression::Apply(_, operands) => operands.iter().all(|operand| self.covers(operand)),
        }
    }

    /// Whether a literal that reads no rows can run. `all` is what the whole body binds.
    pub fn allows<P>(&self, literal: &Literal<P>, all: &Bound) -> bool {
        match literal {
            Literal::Holds(_) => false,
            Literal::Fails(atom) => atom
                .arguments
                .iter()
                .all(|&argument| self.has(argument) || !all.has(argument)),
            Literal::Compare(_, left, right) => self.covers(left) && self.covers(right),
            Literal::Is(_, value) => self.covers(value),
            Literal::Compound(Compound { whole, parts, .. }) => {
                self.has(*whole) || parts.iter().all(|&part| self.has(part))
            }
            Literal::Same(left, right) => self.has(*left) || self.has(*right),
            Literal::Order(_, left, right) | Literal::Between(left, right, _) => {
                self.has(*left) && self.has(*right)
            }
        }
    }

    pub fn run<P>(&mut self, literal: &Literal<P>) {
        match literal {
            Literal::Holds(atom) => atom
                .arguments
                .iter()
                .for_each(|&argument| self.add(argument)),
            Literal::Is(result, _) | Literal::Between(_, _, result) => self.add(*result),
            Literal::Same(left, right) => {
                [left, right].into_iter().for_each(|&side| self.add(side))
            }
            Literal::Compound(Compound { whole, parts, .. }) => {
                parts.iter().chain([whole]).for_each(|&own| self.add(own))
            }
            Literal::Fails(_) | Literal::Compare(..) | Literal::Order(..) => {}
        }
    }
}

impl<P> Rule<P> {
    /// Whether it makes new numbers.
    pub fn counts(&self) -> bool {
        self.body.iter().any(|own| matches!(own, Literal::Is(..)))
    }

    /// Every slot that some literal binds.
    pub fn all_bound(&self) -> Bound {
        let mut all = Bound(vec![false; self.slots]);
        self.body.iter().for_each(|literal| all.run(literal));
        all
    }
}
