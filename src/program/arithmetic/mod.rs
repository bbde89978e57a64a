//! Tells arithmetic from data: `fib(N-1, F)` is evaluated, and `swap(K-V, V-K)` is not.
//!
//! Only a whole argument of a user's predicate, or a whole side of `=`, is in question; inside a
//! list or another term an expression is always data. The answer comes from how its position is
//! used. Evidence flows from a predicate's clauses to its callers and never back, so that a
//! predicate that takes anything, such as the user's own `member/2`, does not mix them up.

mod decide;
mod evidence;

use rustc_hash::{FxHashMap, FxHashSet};

use self::evidence::Graph;
use super::core::Function;
use super::{Clause, Program, calls};
use crate::syntax::prolog::Term;
use crate::syntax::{Diagnostic, Span};

#[derive(Clone, Debug, Default)]
pub struct Arithmetic {
    evaluated: FxHashSet<Span>,
    /// Where either reading is likely.
    pub warnings: Vec<Diagnostic>,
}

impl Arithmetic {
    /// Decides every expression of the program, of its directives, and of `goals`.
    pub fn infer(program: &Program, goals: &[Clause]) -> Arithmetic {
        let rules = program.predicates().flat_map(|predicate| predicate.rules());
        let clauses = rules
            .chain(program.directives.iter().map(|directive| &directive.goal))
            .chain(goals);
        let mut graph = Graph {
            program,
            evidence: Vec::new(),
            flows: Vec::new(),
            first_nodes: FxHashMap::default(),
            sites: Vec::new(),
            fields: Vec::new(),
            stored: FxHashSet::default(),
            quoted: FxHashSet::default(),
        };
        clauses.for_each(|clause| graph.add_clause(clause));
        if graph.sites.is_empty() {
            return Arithmetic::default();
        }
        graph.add_facts();
        let quoted = std::mem::take(&mut graph.quoted);
        let mut result = graph.decide();
        result.evaluated.retain(|span| !quoted.contains(span));
        result
            .warnings
            .retain(|warning| warning.span().is_none_or(|span| !quoted.contains(&span)));
        result
    }

    /// Decides the expressions of a goal that is no part of the program.
    pub fn of_goal(program: &Program, goal: &Clause) -> Arithmetic {
        match Arithmetic::matters_to(goal) {
            true => Arithmetic::infer(program, std::slice::from_ref(goal)),
            false => Arithmetic::default(),
        }
    }

    /// Whether a program that has gained only facts is decided as before.
    pub fn still_holds(&self, program: &Program) -> bool {
        self.evaluated == Arithmetic::infer(program, &[]).evaluated
    }

    /// Whether this whole argument, or whole side of `=`, stands for its value.
    pub fn is_evaluated(&self, term: &Term) -> bool {
        Function::is_implicit(term) && self.evaluated.contains(&term.span)
    }

    /// Whether `goal` holds anything that could be decided either way.
    pub fn matters_to(goal: &Clause) -> bool {
        calls(goal, |_, _| false)
            .iter()
            .any(|call| call.arguments.iter().any(Function::is_implicit))
    }
}

fn leaves(expression: &Term) -> Vec<&Term> {
    let (mut found, mut pending) = (Vec::new(), vec![expression]);
    while let Some(term) = pending.pop() {
        if Function::is_implicit(term) {
            pending.extend(term.children())
        } else {
            found.push(term)
        }
    }
    found
}
