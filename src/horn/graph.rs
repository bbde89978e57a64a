//! Which predicates depend on which.

use std::hash::Hash;

use indexmap::IndexSet;
use petgraph::graph::DiGraph;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Clause, ClauseId, PredicateId, System};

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
        self.defining(predicate).flat_map(Clause::callees)
    }

    /// The groups of mutually recursive predicates among `members`, callees first.
    pub fn components(&self, members: &[PredicateId]) -> Vec<Vec<PredicateId>> {
        components(members, |member| self.callees(member))
    }

    /// The components of all the predicates.
    pub fn groups(&self) -> Vec<Vec<PredicateId>> {
        self.components(&Vec::from_iter(self.predicates()))
    }

    /// Whether one of [`System::components`] calls itself.
    pub fn is_recursive(&self, group: &[PredicateId]) -> bool {
        self.callees(group[0]).any(|callee| group.contains(&callee))
    }

    /// The predicates that have a derivation if constraints are ignored, the shallowest first.
    pub fn derivable(&self) -> Vec<PredicateId> {
        self.derivable_by(|_| true, [])
    }

    /// As [`System::derivable`], by the clauses that are usable, if the `assumed` are derivable anyway.
    pub fn derivable_by(
        &self,
        is_usable: impl Fn(ClauseId) -> bool,
        assumed: impl IntoIterator<Item = PredicateId>,
    ) -> Vec<PredicateId> {
        let callers = self.callers();
        let mut missing: Vec<usize> = self.clauses().iter().map(|c| c.body.len()).collect();
        let head = |id: ClauseId| is_usable(id).then(|| self[id].head.predicate);
        let facts = self.clause_ids().filter(|id| missing[id.0] == 0);
        let mut found: IndexSet<_, FxBuildHasher> = facts.filter_map(head).chain(assumed).collect();
        let mut next = 0;
        while let Some(&predicate) = found.get_index(next) {
            next += 1;
            for &caller in &callers[predicate.0] {
                missing[caller.0] -= 1;
                found.extend(head(caller).filter(|_| missing[caller.0] == 0));
            }
        }
        found.into_iter().collect()
    }
}

/// The strongly connected components among `members`, each after those that it leads to.
pub fn components<T: Copy + Eq + Hash, I: Iterator<Item = T>>(
    members: &[T],
    successors: impl Fn(T) -> I,
) -> Vec<Vec<T>> {
    let mut graph = DiGraph::<T, ()>::new();
    let nodes: FxHashMap<_, _> = members.iter().map(|&m| (m, graph.add_node(m))).collect();
    for member in members {
        for &next in successors(*member).filter_map(|next| nodes.get(&next)) {
            graph.add_edge(nodes[member], next, ());
        }
    }
    let groups = petgraph::algo::kosaraju_scc(&graph).into_iter();
    groups
        .map(|group| group.into_iter().map(|node| graph[node]).collect())
        .collect()
}
