//! The AND-tree of a trace: its formula, a solution if it is feasible, a tree interpolant if not.

use crate::automata::Tree;
use crate::budget::{Budget, Stop};
use crate::horn::{Atom, ClauseId, Fact, Link, Sketch, System};
use crate::logic::{Formula, Fresh, Var};
use crate::smt::{Interpolator, Solver, satisfy};

/// A node for each of the trace's, in the same order.
pub struct AndTree {
    pub nodes: Vec<AndNode>,
}

pub struct AndNode {
    /// Over distinct variables, which are all that the subtree shares with the rest.
    pub atom: Atom,
    pub constraint: Formula,
    pub children: Vec<usize>,
}

impl AndTree {
    pub fn new(system: &System, trace: &Tree) -> AndTree {
        let mut fresh = Fresh::default();
        let mut nodes: Vec<AndNode> = Vec::new();
        for node in &trace.nodes {
            let clause = &system[ClauseId(node.symbol.0)];
            let predicate = clause.head.predicate;
            let arguments = fresh.vars(&system[predicate].sorts);
            let calls = node
                .children
                .iter()
                .map(|&child| &nodes[child].atom.arguments[..]);
            let instance = clause.instance(std::iter::once(&arguments[..]).chain(calls), |s| {
                fresh.var(s)
            });
            nodes.push(AndNode {
                atom: Atom {
                    predicate,
                    arguments,
                },
                constraint: instance.constraint,
                children: node.children.clone(),
            });
        }
        AndTree { nodes }
    }

    pub fn solution(&self, budget: &Budget) -> Result<Option<Sketch>, Stop> {
        let formula = Formula::and(self.nodes.iter().map(|node| node.constraint.clone()));
        Ok(satisfy(&formula, budget)?.map(|valuation| {
            let links = self.nodes.iter().map(|node| Link::Single {
                fact: Fact::new(node.atom.predicate, &node.atom.arguments, &valuation),
                premises: node.children.clone(),
            });
            Sketch {
                links: links.collect(),
            }
        }))
    }

    /// For each node of an infeasible tree, a formula over its predicate's parameters that follows
    /// from the node's constraint and its children's formulas. The root's is false.
    ///
    /// Each node is interpolated against the interpolants of the subtrees already done. Against
    /// their constraints, as the paper's definition has it, siblings could each leave the
    /// contradiction to the other.
    pub fn tree_interpolant(&self, budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let needed = self.needed_constraints(budget)?;
        let mut interpolator = Interpolator::new(budget);
        let mut interpolants = Vec::new();
        // The interpolants of the finished subtrees that have no finished parent.
        let mut done: Vec<Formula> = Vec::new();
        for (index, node) in self.nodes.iter().enumerate() {
            let mut inside = done.split_off(done.len() - node.children.len());
            inside.push(needed[index].clone());
            let inside = Formula::and(inside);
            let interpolant = if index + 1 == self.nodes.len() {
                Formula::falsity()
            } else if inside.as_constant().is_some() {
                inside
            } else {
                let outside = Formula::and(done.iter().chain(&needed[index + 1..]).cloned());
                interpolator.interpolant(&inside, &outside)?
            };
            let first = node.atom.arguments.first().map_or(0, |var| var.index());
            interpolants.push(interpolant.renamed(|var| Var::new(var.index() - first, var.sort())));
            done.push(interpolant);
        }
        Ok(interpolants)
    }

    /// Each node's share of a set of conjuncts that is contradictory by itself.
    fn needed_constraints(&self, budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let (mut parts, mut owners) = (Vec::new(), Vec::new());
        for (index, node) in self.nodes.iter().enumerate() {
            parts.extend(node.constraint.conjuncts());
            owners.resize(parts.len(), index);
        }
        let mut solver = Solver::new(budget);
        if solver.check_assuming(&parts)? {
            return Err(Stop::Failed("a feasible trace has no interpolant".into()));
        }
        let mut needed = vec![Vec::new(); self.nodes.len()];
        for &part in solver.core() {
            needed[owners[part]].push(parts[part].clone());
        }
        Ok(needed.into_iter().map(Formula::and).collect())
    }
}
