//! Control arguments: those that only ever hold one of a few labels, such as the tag of an atom, a
//! Boolean or a program counter. They are set to constants, copied and tested, and never computed with.

use std::collections::BTreeSet;

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::budget::{Budget, Stop};
use crate::horn::{Atom, System};
use crate::logic::{Formula, Linear, Number, Sort, Var};
use crate::smt::Solver;

const UNNAMED_LABELS: i64 = 256;

#[derive(Clone)]
pub struct Control {
    /// A parameter of the predicate.
    pub var: Var,
    /// One for each label, by which its values are told apart.
    pub tests: Vec<Formula>,
    /// That it stays near its labels. An atom's tag may have a few values that no clause names.
    confinement: Formula,
}

/// What the clauses do with the values that can flow between some variables.
#[derive(Default)]
struct Uses {
    labels: BTreeSet<Number>,
    is_computed: bool,
}

/// By predicate, in the order of its parameters.
pub fn control_arguments(system: &System) -> Vec<Vec<Control>> {
    // The parameters of all predicates are numbered in a row, and then the variables of all clauses.
    let mut count = 0;
    let mut reserve = |width: usize| {
        count += width;
        count - width
    };
    let parameters = Vec::from_iter(system.predicates().map(|p| reserve(system[p].sorts.len())));
    let variables = Vec::from_iter(system.clauses().iter().map(|c| reserve(c.sorts.len())));

    let mut flows = UnionFind::<usize>::new(count);
    let (mut labelled, mut computed) = (Vec::new(), Vec::new());
    for (clause, first) in system.clauses().iter().zip(variables) {
        let node = |var: Var| first + var.index();
        // Simplifying may have made one variable of two that only happen to have the same constant.
        let conjuncts = clause.constraint.conjuncts();
        let fixed = FxHashMap::from_iter(conjuncts.iter().filter_map(label));
        for atom in clause.atoms() {
            for (at, var) in (parameters[atom.predicate.0]..).zip(&atom.arguments) {
                match fixed.get(var) {
                    Some(value) => labelled.push((at, value.clone())),
                    None => drop(flows.union(at, node(*var))),
                }
            }
        }
        for atom in clause.constraint.atoms() {
            labelled.extend(label(&atom).map(|(var, value)| (node(var), value)));
            if let Some([from, to]) = atom.as_equation().and_then(copy) {
                flows.union(node(from), node(to));
            } else if atom
                .as_comparison()
                .is_none_or(|c| c.term.terms().len() > 1)
            {
                computed.extend(atom.term().into_iter().flat_map(Linear::vars).map(node));
            }
        }
    }
    let mut uses = FxHashMap::<usize, Uses>::default();
    for (node, value) in labelled {
        let class = uses.entry(flows.find_mut(node)).or_default();
        class.labels.insert(value);
    }
    for node in FxHashSet::from_iter(computed) {
        uses.entry(flows.find_mut(node)).or_default().is_computed = true;
    }

    let control = |first: usize, var: Var| {
        let (tests, confinement) = match (var.sort(), uses.get(&flows.find(first + var.index()))) {
            (Sort::Bool, _) => (vec![Formula::var(var)], Formula::truth()),
            (
                _,
                Some(Uses {
                    labels,
                    is_computed: false,
                }),
            ) if labels.len() > 1 => {
                let is = |value: &Number| Formula::equal(var, value.clone());
                let slack = Number::from(UNNAMED_LABELS);
                let (low, high) = (labels.first()? - &slack, labels.last()? + &slack);
                let near = [Formula::at_most(low, var), Formula::at_most(var, high)];
                (labels.iter().map(is).collect(), Formula::and(near))
            }
            _ => return None,
        };
        Some(Control {
            var,
            tests,
            confinement,
        })
    };
    let of_predicate = system.predicates().zip(parameters).map(|(id, first)| {
        let own = system[id].parameters().into_iter();
        own.filter_map(|var| control(first, var)).collect()
    });
    of_predicate.collect()
}

/// Of each predicate's candidates, those that its facts confine. A number that is only compared with
/// constants, and may be anything, is data.
pub fn confined<'a>(
    system: &System,
    candidates: impl Iterator<Item = &'a [Control]>,
    budget: &Budget,
) -> Result<Vec<Vec<Control>>, Stop> {
    let (mut kept, mut solver) = (
        Vec::from_iter(candidates.map(<[_]>::to_vec)),
        Solver::new(budget),
    );
    let mut pending = BTreeSet::from_iter(system.clause_ids());
    let callers = system.callers();
    while let Some(id) = pending.pop_first() {
        let said = |atom: &Atom| {
            let own = kept[atom.predicate.0].iter();
            Vec::from_iter(own.map(|own| own.confinement.applied_to(&atom.arguments)))
        };
        let (head, body) = (&system[id].head, system[id].body.iter().flat_map(said));
        let premise = Formula::and(body.chain([system[id].constraint.clone()]));
        let claims = said(head);
        let implied = solver.with(premise, |solver| solver.implied(claims.clone()))?;
        if implied.len() < claims.len() {
            let mut holds = claims.iter().map(|claim| implied.contains(claim));
            kept[head.predicate.0].retain(|_| holds.next() == Some(true));
            pending.extend(&callers[head.predicate.0]);
        }
    }
    Ok(kept)
}

/// The variable and the constant of `X = 3`.
pub fn label(literal: &Formula) -> Option<(Var, Number)> {
    let term = literal.as_equation()?;
    let [(var, factor)] = term.terms() else {
        return None;
    };
    Some((*var, -(term.constant() / factor)))
}

/// The variables of the equation `X = Y`.
pub fn copy(term: &Linear) -> Option<[Var; 2]> {
    match term.terms() {
        [(x, a), (y, b)] if (a + b).is_zero() && term.constant().is_zero() => Some([*x, *y]),
        _ => None,
    }
}
