//! Rules with compounds. A ground term is one value, and taking it apart or putting it together is
//! a step of a join. Two things more are needed: a way to index the parts, and to know that terms
//! do not grow for ever.

use rustc_hash::FxHashMap;

use super::RelationId;
use super::rule::{Compound, Literal, Rule};
use crate::program::{Tag, Value};

/// The rows of an atom that match its compounds, with their variables for columns.
pub struct View {
    pub compounds: Vec<Compound>,
    pub columns: Vec<Value>,
}

impl View {
    /// `None` unless `rest` has some of the atom's compounds still to be matched.
    pub fn of<P>(arguments: &[Value], rest: &[&Literal<P>]) -> Option<View> {
        let mut view = View {
            compounds: Vec::new(),
            columns: Vec::new(),
        };
        let mut pending = Vec::from_iter(arguments.iter().rev().copied());
        while let Some(term) = pending.pop() {
            let compound = rest.iter().find_map(|literal| match literal {
                Literal::Compound(own) if own.whole == term => Some(own),
                _ => None,
            });
            if let Some(compound) = compound {
                pending.extend(compound.parts.iter().rev());
                view.compounds.push(compound.clone());
            } else if term.tag() == Tag::Slot && !view.columns.contains(&term) {
                view.columns.push(term);
            }
        }
        (!view.compounds.is_empty() && (1..=32).contains(&view.columns.len())).then_some(view)
    }
}

/// How deep a term is at most, beside the deepest that a stratum is given or reads from below.
type Depth = i32;

/// Whether a stratum's terms stay within some depth, so that only counting could make it infinite.
pub fn has_bounded_depth(rules: &[&Rule<RelationId>]) -> bool {
    const DEEPEST: Depth = 64;
    let is_compound = |literal: &Literal<_>| matches!(literal, Literal::Compound(_));
    let mut has_grown = rules.iter().any(|rule| rule.body.iter().any(is_compound));
    let given = |rule: &&Rule<_>| (rule.head.predicate, vec![0; rule.head.arguments.len()]);
    let mut columns = FxHashMap::<RelationId, Vec<Depth>>::from_iter(rules.iter().map(given));
    while std::mem::take(&mut has_grown) {
        for rule in rules {
            let Some(derived) = depths_of_head(rule, &columns) else {
                return false;
            };
            let known = columns.entry(rule.head.predicate).or_default();
            for (known, depth) in known.iter_mut().zip(derived) {
                if depth > DEEPEST {
                    return false;
                } else if depth > *known {
                    (*known, has_grown) = (depth, true);
                }
            }
        }
    }
    true
}

/// The rule's literals are in an order that binds, so this is never `None`.
fn depths_of_head(
    rule: &Rule<RelationId>,
    columns: &FxHashMap<RelationId, Vec<Depth>>,
) -> Option<Vec<Depth>> {
    let mut slots: Vec<Option<Depth>> = vec![None; rule.slots];
    let of = |slots: &[Option<Depth>], term: Value| match term.tag() {
        Tag::Slot => slots[term.index()],
        _ => Some(0),
    };
    let limit = |slots: &mut [Option<Depth>], term: Value, most: Depth| {
        if term.tag() == Tag::Slot {
            slots[term.index()] = Some(slots[term.index()].map_or(most, |known| known.min(most)));
        }
    };
    for literal in &rule.body {
        match literal {
            Literal::Holds(atom) => {
                for (column, &argument) in atom.arguments.iter().enumerate() {
                    let depth = columns.get(&atom.predicate).map_or(0, |all| all[column]);
                    limit(&mut slots, argument, depth);
                }
            }
            Literal::Compound(Compound { whole, parts, .. }) => match of(&slots, *whole) {
                Some(depth) => parts
                    .iter()
                    .for_each(|&part| limit(&mut slots, part, depth - 1)),
                None => {
                    let deepest = parts.iter().filter_map(|&part| of(&slots, part)).max()?;
                    limit(&mut slots, *whole, deepest + 1);
                }
            },
            Literal::Same(left, right) => {
                let depth = of(&slots, *left).or(of(&slots, *right))?;
                limit(&mut slots, *left, depth);
                limit(&mut slots, *right, depth);
            }
            Literal::Is(result, _) | Literal::Between(_, _, result) => {
                limit(&mut slots, *result, 0)
            }
            Literal::Fails(_) | Literal::Compare(..) | Literal::Order(..) => {}
        }
    }
    (rule.head.arguments.iter())
        .map(|&own| of(&slots, own))
        .collect()
}
