//! Which arguments of a predicate are numbers that are never negative. `even(7)` only fails if
//! the search knows that there is nothing to find below zero.
//!
//! It is an induction: assume it of every argument, and withdraw it wherever a clause does not
//! show it, until what is left shows itself.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::procedure::{
    Database, Origin, Piece, Positions, ProcedureId, at_positions, positions_where,
};
use crate::program::Value;
use crate::program::core::{Argument, Clause, Function, Kind, Test};
use crate::syntax::prolog::{Kind as TermKind, Term};

/// Nothing is assumed of the predicates past this many.
const MOST_PREDICATES: usize = 200;

impl Database {
    pub fn non_negative(&mut self, root: ProcedureId) -> Positions {
        if let Some(known) = self[root].non_negative {
            return known;
        }
        let mut assumed = IndexMap::from([(root, Positions::MAX)]);
        loop {
            let before = assumed.clone();
            for (&id, &positions) in &before {
                let shown = if self[id].origin == Origin::User {
                    self.shown(id, &mut assumed)
                } else {
                    0
                };
                assumed[&id] = positions & shown;
            }
            if assumed == before {
                break;
            }
        }
        assumed
            .iter()
            .for_each(|(&id, &positions)| self[id].non_negative = Some(positions));
        assumed[&root]
    }

    fn shown(
        &mut self,
        id: ProcedureId,
        assumed: &mut IndexMap<ProcedureId, Positions>,
    ) -> Positions {
        let (mut positions, arity) = (Positions::MAX, self[id].indicator.arity);
        for piece in self[id].pieces.clone().iter() {
            match piece {
                Piece::Rule(clause) => positions &= self.shown_by(clause, assumed),
                Piece::Rows(relation) => {
                    let holds = |&value: &Value| {
                        let number = self.store.constants.as_number(value);
                        number.is_some_and(|number| !number.is_negative())
                    };
                    for row in self.datalog[*relation].values.chunks_exact(arity) {
                        positions &= positions_where(row.iter().map(holds));
                    }
                }
            }
        }
        // A predicate without clauses says nothing of its arguments' being numbers.
        if self[id].pieces.is_empty() {
            0
        } else {
            positions
        }
    }

    fn shown_by(
        &mut self,
        clause: &Clause,
        assumed: &mut IndexMap<ProcedureId, Positions>,
    ) -> Positions {
        let (mut known, mut at_least) = (FxHashSet::default(), Vec::new());
        for goal in clause.goals() {
            match &goal.kind {
                Kind::Unify([left, right]) if right.children().is_empty() => {
                    at_least.push((left, right))
                }
                Kind::Equate([left, right]) | Kind::Is([left, right]) => {
                    at_least.push((left, right))
                }
                Kind::Compare(parts) => {
                    let lower = parts.iter().filter(|part| {
                        matches!(part.test, Test::Equal | Test::Greater | Test::AtLeast)
                    });
                    at_least.extend(lower.map(|part| (&part.sides[0], &part.sides[1])));
                }
                Kind::Call(call) => {
                    let callee = self.callee(call);
                    if assumed.len() < MOST_PREDICATES {
                        assumed.entry(callee).or_insert(Positions::MAX);
                    }
                    let shown = at_positions(*assumed.get(&callee).unwrap_or(&0), &call.arguments);
                    known.extend(shown.filter_map(|argument| argument.term().as_var()));
                }
                _ => {}
            }
        }
        for _ in 0..at_least.len().min(8) {
            let found: Vec<usize> = at_least
                .iter()
                .filter(|(_, right)| is_sum_of(right, &known))
                .filter_map(|(left, _)| left.as_var())
                .collect();
            known.extend(found);
        }
        let holds = |own: &Argument| own.is_flat() && is_sum_of(own.term(), &known);
        positions_where(clause.head.iter().map(holds))
    }
}

/// Whether a term is made by adding and multiplying what is not negative.
fn is_sum_of(term: &Term, known: &FxHashSet<usize>) -> bool {
    term.subterms().all(|part| match &part.kind {
        TermKind::Var(index) => known.contains(index),
        TermKind::Number(number) => !number.is_negative(),
        _ => matches!(
            Function::of(part),
            Some((Function::Add | Function::Multiply, _))
        ),
    })
}
