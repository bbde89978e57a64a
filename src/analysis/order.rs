//! Bourdoncle's weak topological order: callees first, and each loop as a head with what it encloses.

use crate::horn::{PredicateId, System};
use crate::logic::deeper;

pub enum Element {
    Single(PredicateId),
    Loop {
        head: PredicateId,
        inside: Vec<Element>,
    },
}

impl Element {
    pub fn members(&self, found: &mut Vec<PredicateId>) {
        match self {
            Element::Single(predicate) => found.push(*predicate),
            Element::Loop { head, inside } => {
                found.push(*head);
                deeper(|| inside.iter().for_each(|element| element.members(found)));
            }
        }
    }
}

/// Predicates that cannot be derived are left out.
pub fn weak_topological_order(system: &System) -> Vec<Element> {
    let derivable = system.derivable();
    let mut depth = vec![0; system.predicate_count()];
    for (index, predicate) in derivable.iter().enumerate() {
        depth[predicate.0] = index;
    }
    decompose(system, &derivable, &depth)
}

fn decompose(system: &System, members: &[PredicateId], depth: &[usize]) -> Vec<Element> {
    let elements = system.components(members).into_iter().map(|mut group| {
        // The head is where derivations enter the loop.
        group.sort_by_key(|predicate| depth[predicate.0]);
        let head = group[0];
        if group.len() == 1 && system.callees(head).all(|callee| callee != head) {
            return Element::Single(head);
        }
        let inside = deeper(|| decompose(system, &group[1..], depth));
        Element::Loop { head, inside }
    });
    elements.collect()
}
