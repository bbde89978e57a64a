//! A formula for all the ways to derive a predicate, through clauses that are not recursive.

use rustc_hash::FxHashMap;

use super::{Atom, ClauseId, PredicateId, System};
use crate::logic::{Formula, Fresh, Valuation, Var, deeper};

/// Writes out the predicates marked in `unfolded`. Alternatives that call the same predicate share
/// one copy of it; only the atoms of one body need different copies.
pub struct Unfolder<'a> {
    system: &'a System,
    unfolded: &'a [bool],
    pub fresh: Fresh,
    nodes: Vec<Node>,
    copies: FxHashMap<(Branch, PredicateId), NodeId>,
    forks: FxHashMap<(Branch, usize), Branch>,
    branches: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Branch(usize);

#[derive(Clone, Copy)]
pub struct NodeId(usize);

pub struct Node {
    pub parameters: Vec<Var>,
    /// Says that the predicate holds of `parameters`.
    pub formula: Formula,
    alternatives: Vec<Alternative>,
}

/// One clause of a node.
pub struct Alternative {
    pub clause: ClauseId,
    pub vars: Vec<Var>,
    pub calls: Vec<Call>,
    /// The constraint, and all that the calls require short of their nodes.
    pub own: Formula,
    whole: Formula,
}

pub enum Call {
    Unfolded(NodeId),
    Leaf(Atom),
}

impl<'a> Unfolder<'a> {
    pub fn new(system: &'a System, unfolded: &'a [bool], fresh: Fresh) -> Unfolder<'a> {
        Unfolder {
            system,
            unfolded,
            fresh,
            nodes: Vec::new(),
            copies: FxHashMap::default(),
            forks: FxHashMap::default(),
            branches: 0,
        }
    }

    /// A new copy of `predicate`, in which `leaf` gives the formula for each call that stays.
    pub fn unfold(&mut self, predicate: PredicateId, leaf: &impl Fn(&Atom) -> Formula) -> NodeId {
        self.branches += 1;
        self.node_for(predicate, Branch(self.branches), leaf)
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }

    /// A clause by which `valuation` satisfies the node.
    pub fn chosen(&self, id: NodeId, valuation: &Valuation) -> Option<&Alternative> {
        match &self.node(id).alternatives[..] {
            [only] => Some(only),
            several => several.iter().find(|a| valuation.satisfies(&a.whole)),
        }
    }

    fn node_for(
        &mut self,
        predicate: PredicateId,
        branch: Branch,
        leaf: &impl Fn(&Atom) -> Formula,
    ) -> NodeId {
        if let Some(&id) = self.copies.get(&(branch, predicate)) {
            return id;
        }
        let parameters = self.fresh.vars(&self.system[predicate].sorts);
        let clauses = self.system.clauses_of(predicate).iter();
        let alternatives: Vec<_> = deeper(|| {
            clauses
                .map(|&id| self.alternative(id, &parameters, branch, leaf))
                .collect()
        });
        self.nodes.push(Node {
            parameters,
            formula: Formula::or(alternatives.iter().map(|a| a.whole.clone())),
            alternatives,
        });
        let id = NodeId(self.nodes.len() - 1);
        self.copies.insert((branch, predicate), id);
        id
    }

    fn alternative(
        &mut self,
        id: ClauseId,
        parameters: &[Var],
        branch: Branch,
        leaf: &impl Fn(&Atom) -> Formula,
    ) -> Alternative {
        let clause = &self.system[id];
        let instance = clause.instance([parameters], |sort| self.fresh.var(sort));
        let forks = clause
            .callees()
            .filter(|callee| self.unfolded[callee.0])
            .count()
            > 1;
        let mut own = vec![instance.constraint.clone()];
        let (mut inner, mut calls) = (Vec::new(), Vec::new());
        for (position, atom) in clause.body.iter().enumerate() {
            let atom = instance.atom(atom);
            if !self.unfolded[atom.predicate.0] {
                own.push(leaf(&atom));
                calls.push(Call::Leaf(atom));
                continue;
            }
            let mut branch = branch;
            if forks {
                self.branches += 1;
                branch = *self
                    .forks
                    .entry((branch, position))
                    .or_insert(Branch(self.branches));
            }
            let callee = self.node_for(atom.predicate, branch, leaf);
            own.push(same_values(&atom.arguments, &self.node(callee).parameters));
            inner.push(self.node(callee).formula.clone());
            calls.push(Call::Unfolded(callee));
        }
        let own = Formula::and(own);
        Alternative {
            clause: id,
            vars: instance.vars,
            calls,
            whole: Formula::and(std::iter::once(own.clone()).chain(inner)),
            own,
        }
    }
}

pub fn same_values(left: &[Var], right: &[Var]) -> Formula {
    Formula::and(left.iter().zip(right).map(|(&a, &b)| Formula::same(a, b)))
}
