//! A trace that no values fit: the constraints that conflict, and the interpolant at each node.

use super::wording::{Wording, simplest};
use crate::automata::Tree;
use crate::budget::{Budget, Stop};
use crate::engines::Trace;
use crate::horn::{ClauseId, Problem, same_values};
use crate::logic::{Formula, Fresh, Var};
use crate::smt::Solver;
use crate::syntax::Span;

pub struct SpuriousTrace {
    /// `c3(c2(c1, c1))`
    pub term: String,
    /// Each after its premises.
    pub steps: Vec<SpuriousStep>,
}

pub struct SpuriousStep {
    /// `fib(N, F)`, with the names that the interpolant uses.
    pub head: String,
    pub clause: NamedClause,
    pub premises: Vec<usize>,
    /// This step's share of a conflict from which no constraint can be spared.
    pub conflict: Vec<Span>,
    pub interpolant: Wording,
}

/// A clause as the symbol of a trace: `c1` is the first.
pub struct NamedClause {
    pub name: String,
    pub span: Span,
}

impl NamedClause {
    pub fn new(problem: &Problem, id: ClauseId) -> NamedClause {
        NamedClause {
            name: format!("c{}", id.0 + 1),
            span: problem.clause(id).span,
        }
    }
}

impl SpuriousTrace {
    pub fn new(problem: &Problem, trace: &Trace, budget: &Budget) -> Result<SpuriousTrace, Stop> {
        let conflicts = minimal_conflict(problem, &trace.tree, budget)?;
        let nodes = trace.tree.nodes.iter().zip(&trace.interpolants);
        let steps = nodes.zip(conflicts).map(|((node, interpolant), conflict)| {
            let id = ClauseId(node.symbol.0);
            let predicate = problem.system[id].head.predicate;
            SpuriousStep {
                head: problem.show_head(predicate),
                clause: NamedClause::new(problem, id),
                premises: node.children.clone(),
                conflict,
                interpolant: Wording::of(problem, predicate, &simplest(interpolant, budget)),
            }
        });
        Ok(SpuriousTrace {
            steps: steps.collect(),
            term: term(problem, &trace.tree),
        })
    }
}

pub fn term(problem: &Problem, tree: &Tree) -> String {
    enum Piece {
        Node(usize),
        Text(&'static str),
    }
    let mut text = String::new();
    let mut pending = vec![Piece::Node(tree.nodes.len() - 1)];
    while let Some(piece) = pending.pop() {
        let node = match piece {
            Piece::Node(index) => &tree.nodes[index],
            Piece::Text(piece) => {
                text += piece;
                continue;
            }
        };
        text += &NamedClause::new(problem, ClauseId(node.symbol.0)).name;
        pending.extend(node.children.first().map(|_| Piece::Text(")")));
        for (position, &child) in node.children.iter().enumerate().rev() {
            let before = if position == 0 { "(" } else { ", " };
            pending.extend([Piece::Node(child), Piece::Text(before)]);
        }
    }
    text
}

/// For each node, the source constraints that it adds to the conflict. The equations that pass
/// arguments from call to head are taken for granted: they have no text to underline.
fn minimal_conflict(
    problem: &Problem,
    tree: &Tree,
    budget: &Budget,
) -> Result<Vec<Vec<Span>>, Stop> {
    let (mut solver, mut fresh) = (Solver::new(budget), Fresh::default());
    let mut heads: Vec<Vec<Var>> = Vec::new();
    let (mut formulas, mut owners) = (Vec::new(), Vec::new());
    for (index, node) in tree.nodes.iter().enumerate() {
        let id = ClauseId(node.symbol.0);
        let clause = &problem.system[id];
        let offset = fresh.reserve(clause.sorts.len());
        let apart = |var: Var| var.shifted(offset);
        for (call, &child) in clause.body.iter().zip(&node.children) {
            solver.assert(same_values(&call.renamed(apart).arguments, &heads[child]));
        }
        heads.push(clause.head.renamed(apart).arguments);

        let mut conjuncts = Vec::from_iter(&problem.clause(id).conjuncts);
        conjuncts.sort_by_key(|conjunct| conjunct.span);
        for same_goal in conjuncts.chunk_by(|a, b| a.span == b.span) {
            formulas.push(Formula::and(
                same_goal.iter().map(|c| c.formula.renamed(apart)),
            ));
            owners.push((index, same_goal[0].span));
        }
    }
    let mut spans = vec![Vec::new(); tree.nodes.len()];
    for needed in solver.minimal_conflict(&formulas)?.unwrap_or_default() {
        if let Some(index) = formulas.iter().position(|formula| *formula == needed) {
            spans[owners[index].0].push(owners[index].1);
        }
    }
    Ok(spans)
}
