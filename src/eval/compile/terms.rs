//! Compiles unification and arithmetic. A term is given as a template, whose slots are the
//! clause's variables.

use super::Compiler;
use super::draft::Role;
use crate::eval::cell::Cell;
use crate::eval::code::Op;
use crate::eval::operand::{Local, Operand};
use crate::logic::deeper;
use crate::program::core::{Comparison, Notation, Test};
use crate::program::{Tag, Value};
use crate::syntax::Span;
use crate::syntax::prolog::Term;

impl Compiler<'_> {
    pub(super) fn template(&mut self, term: &Term) -> Value {
        self.db.store.intern(term)
    }

    /// A variable or a ground term, which need no code.
    fn leaf(&mut self, template: Value) -> Option<Operand> {
        match template.tag() {
            Tag::Open => None,
            Tag::Slot => Some(self.variable(template.index()).into()),
            _ => Some(self.db.store.cell(template).into()),
        }
    }

    pub(super) fn build(&mut self, template: Value, span: Span) -> Operand {
        self.leaf(template).unwrap_or_else(|| {
            let built = self.temporary();
            self.unify(built, template, span);
            built.into()
        })
    }

    pub(super) fn term(&mut self, term: &Term) -> Operand {
        let template = self.template(term);
        self.build(template, term.span)
    }

    /// From the top down, so that new variables are made in the order in which they are written.
    pub(super) fn unify(&mut self, local: Local, template: Value, span: Span) {
        let mut pending = vec![(local, template)];
        while let Some((from, template)) = pending.pop() {
            if let Some(leaf) = self.leaf(template) {
                self.emit(Op::Unify(from.into(), leaf), span);
                continue;
            }
            let (name, arguments) = self.db.store.parts(template);
            let arguments = arguments.to_vec();
            let (header, older) = (Cell::header(name, arguments.len()), pending.len());
            let parts = Vec::from_iter(arguments.into_iter().map(|argument| {
                self.leaf(argument).unwrap_or_else(|| {
                    let inner = self.temporary();
                    pending.push((inner, argument));
                    inner.into()
                })
            }));
            pending[older..].reverse();
            let parts = self.listed(parts);
            let op = Op::Get {
                from,
                header,
                parts,
            };
            self.emit(op, span);
        }
    }

    /// `=`.
    pub(super) fn unification(&mut self, left: Value, right: Value, span: Span) {
        let (held, other) = match right.tag() {
            Tag::Slot if left.tag() != Tag::Slot => (right, left),
            _ => (left, right),
        };
        let held = self.build(held, span);
        let local = held.as_local().unwrap_or_else(|| {
            let to = self.temporary();
            self.emit(Op::Move { to, from: held }, span);
            to
        });
        self.unify(local, other, span);
        self.emit(Op::Wake, span);
    }

    /// Something that evaluates as the template does: its value, where that is quickly had.
    pub(super) fn expression(&mut self, template: Value, span: Span) -> Operand {
        let store = &self.db.store;
        let applied = store.as_compound(template).and_then(|(name, operands)| {
            Some((
                name,
                store.function(name, operands.len())?,
                operands.to_vec(),
            ))
        });
        let Some((name, function, templates)) = applied else {
            return self.build(template, span);
        };
        let mut operands = [Cell::ZERO.into(); 2];
        for (operand, &template) in operands.iter_mut().zip(&templates) {
            *operand = deeper(|| self.expression(template, span));
        }
        let to = self.temporary();
        let op = Op::Apply {
            to,
            function,
            name,
            is_unary: templates.len() == 1,
            is_evaluated: false,
            operands,
        };
        self.emit(op, span);
        to.into()
    }

    pub(super) fn sides(&mut self, comparison: &Comparison) -> [Operand; 2] {
        comparison.sides.each_ref().map(|side| {
            let template = self.template(side);
            self.expression(template, comparison.span)
        })
    }

    pub(super) fn comparison(&mut self, comparison: &Comparison) {
        let op = Op::Compare {
            test: comparison.test,
            notation: comparison.notation,
            sides: self.sides(comparison),
        };
        self.emit(op, comparison.span);
    }

    pub(super) fn evaluation(&mut self, result: Value, value: Value, span: Span) {
        let sides = [result, value].map(|side| self.expression(side, span));
        let op = match self.db.store.as_compound(result) {
            None => Op::Is(sides[0], sides[1]),
            Some(_) => Op::Compare {
                test: Test::Equal,
                notation: Notation::Plain,
                sides,
            },
        };
        self.emit(op, span);
    }

    /// `=` beside an expression. It is data after all if a leaf is anything but a number.
    pub(super) fn equation(&mut self, left: Value, right: Value, span: Span) {
        let (mut pending, mut leaves) = (vec![right, left], Vec::new());
        while let Some(template) = pending.pop() {
            let store = &self.db.store;
            match store.as_compound(template) {
                Some((name, operands)) if store.function(name, operands.len()).is_some() => {
                    pending.extend(operands.iter().rev())
                }
                _ if template.is_number() => {}
                _ if template.tag() != Tag::Slot => return self.unification(left, right, span),
                _ if template == left && !leaves.is_empty() => {}
                _ => leaves.push(template.index()),
            }
        }
        let (leaves, results) = (self.variables(leaves), (left.tag() == Tag::Slot).into());
        let fork = self.reserve(span);
        match right.tag() {
            Tag::Slot => self.evaluation(right, left, span),
            _ => self.evaluation(left, right, span),
        }
        let exit = self.reserve(span);
        self.complete(fork, |otherwise| Op::IfNumbers {
            leaves,
            results,
            otherwise,
        });
        self.unification(left, right, span);
        self.complete(exit, Op::Jump);
    }

    pub(super) fn temporary(&mut self) -> Local {
        self.draft.value(Role::Other)
    }
}
