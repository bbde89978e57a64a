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
    /// Nothing for a call of the library, whose workings are not shown.
    pub clause: Option<NamedClause>,
    /// How many steps it stands for: more than one only in the library.
    pub size: usize,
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
    /// Nothing for a clause of the library.
    pub fn new(problem: &Problem, id: ClauseId) -> Option<NamedClause> {
        let is_own = |&id: &ClauseId| !problem.is_in_library(id);
        is_own(&id).then(|| NamedClause {
            name: format!("c{}", (0..=id.0).map(ClauseId).filter(is_own).count()),
            span: problem.clause(id).span,
        })
    }
}

impl SpuriousStep {
    pub fn by(&self) -> String {
        let library = || format!("the library, in {} of its steps", self.size);
        self.clause
            .as_ref()
            .map_or_else(library, |clause| clause.name.clone())
    }
}

impl SpuriousTrace {
    pub fn new(problem: &Problem, trace: &Trace, budget: &Budget) -> Result<SpuriousTrace, Stop> {
        let (nodes, shown) = (&trace.tree.nodes, shown_children(problem, &trace.tree));
        let sizes = library_steps(problem, &trace.tree);
        let mut conflicts = minimal_conflict(problem, &trace.tree, budget)?;
        let (mut steps, mut numbers) = (Vec::new(), vec![0; nodes.len()]);
        for (index, node) in nodes.iter().enumerate() {
            let id = ClauseId(node.symbol.0);
            // What the library adds to the conflict is drawn on the call of it.
            for (&child, &call) in node.children.iter().zip(&problem.clause(id).calls) {
                if problem.is_in_library(ClauseId(nodes[child].symbol.0))
                    && !conflicts[child].is_empty()
                {
                    conflicts[index].push(call);
                }
            }
            let Some(children) = &shown[index] else {
                continue;
            };
            let (predicate, clause) = (
                problem.system[id].head.predicate,
                NamedClause::new(problem, id),
            );
            let interpolant = simplest(&trace.interpolants[index], budget);
            let mut conflict = clause
                .as_ref()
                .map_or(Vec::new(), |_| conflicts[index].clone());
            conflict.sort_unstable();
            numbers[index] = steps.len();
            steps.push(SpuriousStep {
                head: problem.show_head(predicate),
                clause,
                size: sizes[index],
                premises: children.iter().map(|&child| numbers[child]).collect(),
                conflict,
                interpolant: Wording::of(problem, predicate, &interpolant),
            });
        }
        Ok(SpuriousTrace {
            steps,
            term: term(problem, &trace.tree),
        })
    }
}

/// For each node that is shown, the nearest below it that are. The library's calls of itself are not.
fn shown_children(problem: &Problem, tree: &Tree) -> Vec<Option<Vec<usize>>> {
    let in_library = |index: usize| problem.is_in_library(ClauseId(tree.nodes[index].symbol.0));
    let mut shown: Vec<Option<Vec<usize>>> = Vec::new();
    for (index, node) in tree.nodes.iter().enumerate() {
        let mut children = Vec::new();
        for &child in &node.children {
            match in_library(index) && in_library(child) {
                true => children.extend(shown[child].take().unwrap_or_default()),
                false => children.push(child),
            }
        }
        shown.push(Some(children));
    }
    shown
}

/// For each node, one and the steps that the library takes directly below it.
fn library_steps(problem: &Problem, tree: &Tree) -> Vec<usize> {
    let in_library = |index: usize| problem.is_in_library(ClauseId(tree.nodes[index].symbol.0));
    let mut sizes: Vec<usize> = Vec::new();
    for (index, node) in tree.nodes.iter().enumerate() {
        let inside = node
            .children
            .iter()
            .filter(|&&child| in_library(index) && in_library(child));
        sizes.push(1 + inside.map(|&child| sizes[child]).sum::<usize>());
    }
    sizes
}

/// `c3(c1, length×2)`: a call of the library goes by its name and its number of steps.
pub fn term(problem: &Problem, tree: &Tree) -> String {
    enum Piece {
        Node(usize),
        Text(&'static str),
    }
    let (mut text, shown) = (String::new(), shown_children(problem, tree));
    let sizes = library_steps(problem, tree);
    let mut pending = vec![Piece::Node(tree.nodes.len() - 1)];
    while let Some(piece) = pending.pop() {
        let index = match piece {
            Piece::Node(index) => index,
            Piece::Text(piece) => {
                text += piece;
                continue;
            }
        };
        let id = ClauseId(tree.nodes[index].symbol.0);
        let predicate = problem.predicate(problem.system[id].head.predicate);
        let called = || format!("{}×{}", predicate.name, sizes[index]);
        text += &NamedClause::new(problem, id).map_or_else(called, |clause| clause.name);
        let children = shown[index].as_deref().unwrap_or_default();
        pending.extend(children.first().map(|_| Piece::Text(")")));
        for (position, &child) in children.iter().enumerate().rev() {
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
