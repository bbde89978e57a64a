//! Chooses the predicates that inlining keeps: one for each loop.
//!
//! The call graph is contracted, cheapest predicate first (after Levy and Low). One that has come
//! to call itself is a cut point, and is contracted all the same, so that an outer loop gets its own.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use crate::horn::{PredicateId, System};

/// Inlining a deep tree of calls is exponential, even where the result simplifies: replaying and
/// checking still have to write it all out. So a predicate that stands for more copies stays.
const MOST_COPIES: usize = 48;

pub fn cut_points(system: &System) -> Vec<bool> {
    let mut is_cut = loop_heads(system);
    is_cut[PredicateId::GOAL.0] = true;
    let others: Vec<_> = system.predicates().filter(|p| !is_cut[p.0]).collect();
    let mut copies = vec![0_usize; is_cut.len()];
    for predicate in system.components(&others).into_iter().flatten() {
        let clauses = system.defining(predicate);
        let widths = clauses.map(|clause| clause.callees().map(|callee| copies[callee.0]).sum());
        match widths.max().unwrap_or(0_usize).max(1) {
            width if width > MOST_COPIES => is_cut[predicate.0] = true,
            width => copies[predicate.0] = width,
        }
    }
    is_cut
}

fn loop_heads(system: &System) -> Vec<bool> {
    let count = system.predicate_count();
    // One more node stands for all that facts come from.
    let mut callees = vec![BTreeSet::new(); count + 1];
    let mut callers = vec![BTreeSet::new(); count + 1];
    for clause in system.clauses() {
        let head = clause.head.predicate.0;
        for callee in clause
            .callees()
            .map(|p| p.0)
            .chain(clause.body.is_empty().then_some(count))
        {
            callees[head].insert(callee);
            callers[callee].insert(head);
        }
    }
    let cost = |node: usize, callees: &[BTreeSet<usize>], callers: &[BTreeSet<usize>]| {
        let own = usize::from(callees[node].contains(&node));
        (callees[node].len() - own) * (callers[node].len() - own)
    };
    let mut queue: BinaryHeap<_> = (1..count)
        .map(|n| Reverse((cost(n, &callees, &callers), n)))
        .collect();
    let (mut is_head, mut is_gone) = (vec![false; count], vec![false; count]);
    while let Some(Reverse((queued_at, node))) = queue.pop() {
        if is_gone[node] || queued_at != cost(node, &callees, &callers) {
            continue;
        }
        is_gone[node] = true;
        is_head[node] = callees[node].remove(&node);
        callers[node].remove(&node);
        let (below, above) = (
            std::mem::take(&mut callees[node]),
            std::mem::take(&mut callers[node]),
        );
        for &caller in &above {
            callees[caller].remove(&node);
            callees[caller].extend(&below);
        }
        for &callee in &below {
            callers[callee].remove(&node);
            callers[callee].extend(&above);
        }
        let neighbours = above
            .into_iter()
            .chain(below)
            .filter(|n| (1..count).contains(n));
        queue.extend(neighbours.map(|n| Reverse((cost(n, &callees, &callers), n))));
    }
    is_head
}
