//! Which predicates depend on which.

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::{ClauseId, PredicateId, System};

impl System {
    /// For each predicate, the clauses that call it, once for each call.
    pub fn callers(&self) -> Vec<Vec<ClauseId>> {
        let mut callers = vec![Vec::new(); self.predicate_count()];
        for id in self.clause_ids() {
            self[id]
                .callees()
                .for_each(|callee| callers[callee.0].push(id));
        }
        callers
    }

    /// The predicates that the clauses of `predicate` call, with repeats.
    pub fn callees(&self, predicate: PredicateId) -> impl Iterator<Item = PredicateId> + '_ {
        let clauses = self.clauses_of(predicate).iter();
        clauses.flat_map(|&id| self[id].callees())
    }

    /// The groups of mutually recursive predicates among `members`, callees first.
    pub fn components(&self, members: &[PredicateId]) -> Vec<Vec<PredicateId>> {
        let mut graph = DiGraph::<PredicateId, ()>::new();
        let nodes: FxHashMap<_, NodeIndex> =
            members.iter().map(|&p| (p, graph.add_node(p))).collect();
        for member in members {
            for callee in self
                .callees(*member)
                .filter_map(|callee| nodes.get(&callee))
            {
                graph.add_edge(nodes[member], *callee, ());
            }
        }
        let groups = petgraph::algo::kosaraju_scc(&graph).into_iter();
        groups
            .map(|group| group.into_iter().map(|node| graph[node]).collect())
            .collect()
    }

    /// The predicates that have a derivation if constraints are ignored, the shallowest first.
    pub fn derivable(&self) -> Vec<PredicateId> {
        let callers = self.callers();
        let mut missing: Vec<usize> = self.clauses().iter().map(|c| c.body.len()).collect();
        let mut ready: Vec<ClauseId> = self.clause_ids().filter(|id| missing[id.0] == 0).collect();
        let mut is_found = vec![false; self.predicate_count()];
        let (mut found, mut next) = (Vec::new(), 0);
        while let Some(&id) = ready.get(next) {
            next += 1;
            let head = self[id].head.predicate;
            if !std::mem::replace(&mut is_found[head.0], true) {
                found.push(head);
                for &caller in &callers[head.0] {
                    missing[caller.0] -= 1;
                    ready.extend((missing[caller.0] == 0).then_some(caller));
                }
            }
        }
        found
    }
}
