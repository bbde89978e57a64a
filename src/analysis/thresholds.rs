//! Thresholds for widening: the comparisons that a predicate's own clauses and its callers make
//! about its arguments, and their signs. Widening keeps those that still hold.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::is_parameter;
use crate::horn::{Atom, Clause, ClauseId, PredicateId, System};
use crate::logic::{Formula, Node, Number, Relation, Sort, Var, simplify};

const MOST_THRESHOLDS: usize = 400;
const MOST_CONSTANTS: usize = 12;

pub fn of(system: &System, predicate: PredicateId, callers: &[ClauseId]) -> Vec<Formula> {
    let mut thresholds = IndexSet::<Formula, FxBuildHasher>::default();
    let clauses: IndexSet<_, FxBuildHasher> =
        system.clauses_of(predicate).iter().chain(callers).collect();
    for clause in clauses.into_iter().map(|&id| &system[id]) {
        for atom in clause.atoms().filter(|atom| atom.predicate == predicate) {
            for half in said_of(clause, atom).iter().flat_map(Formula::halves) {
                thresholds.extend([half.clone(), !half]);
            }
        }
    }
    for var in system[predicate]
        .parameters()
        .into_iter()
        .filter(|var| var.sort() != Sort::Bool)
    {
        thresholds.extend(
            [0, 1]
                .into_iter()
                .flat_map(|k| [Formula::at_most(k, var), Formula::at_most(var, -k)]),
        );
    }
    let inequalities = thresholds.into_iter().filter(|t| {
        t.as_comparison()
            .is_some_and(|c| c.relation != Relation::Eq)
    });
    inequalities.take(MOST_THRESHOLDS).collect()
}

/// The largest constants that the clauses compare with, with their neighbours and their negations.
pub fn levels(system: &System) -> Vec<Number> {
    let atoms = system
        .clauses()
        .iter()
        .flat_map(|clause| clause.constraint.atoms());
    let constants = atoms.filter_map(|atom| Some(atom.as_comparison()?.term.constant().abs()));
    let largest = BTreeSet::from_iter(constants)
        .into_iter()
        .rev()
        .take(MOST_CONSTANTS);
    let near = largest
        .chain([Number::ZERO])
        .flat_map(|own| [-1, 0, 1].map(|by| &own + Number::from(by)));
    Vec::from_iter(BTreeSet::from_iter(near.flat_map(|own| [-&own, own])))
}

/// An inequality about a plain sum, with its bound moved up to the next of `levels`.
pub fn raised(face: &Formula, levels: &[Number]) -> Option<Formula> {
    let term = &face.as_comparison()?.term;
    let is_plain = term.terms().iter().all(|(_, factor)| factor.is_unit());
    let level = levels.iter().find(|&level| *level >= -term.constant());
    let sum = term.clone().with_constant(Number::ZERO);
    Some(Formula::at_most(sum, level.filter(|_| is_plain)?.clone()))
}

/// The atoms of the constraint that can be written over the arguments of `atom`, as parameters.
fn said_of(clause: &Clause, atom: &Atom) -> Vec<Formula> {
    let is_parameter = is_parameter(atom.arguments.len());
    let renamed = over_parameters(vec![clause.constraint.clone()], &atom.arguments);
    let simplified = simplify(&Formula::and(renamed), is_parameter);
    let mut atoms = simplified.whole().atoms();
    atoms.retain(|atom| {
        !matches!(atom.node(), Node::Var(_)) && !atom.mentions(|v| !is_parameter(v))
    });
    atoms
}

/// Renames `arguments` to the parameters at their positions, and moves other variables past those.
pub fn over_parameters(literals: Vec<Formula>, arguments: &[Var]) -> Vec<Formula> {
    let mut parameters = FxHashMap::default();
    let mut renamed = Vec::with_capacity(literals.len());
    for (position, &argument) in arguments.iter().enumerate() {
        let parameter = Var::new(position, argument.sort());
        let first = *parameters.entry(argument).or_insert(parameter);
        renamed.extend((first != parameter).then(|| Formula::same(first, parameter)));
    }
    let rename = |var: Var| {
        parameters
            .get(&var)
            .copied()
            .unwrap_or(var.shifted(arguments.len()))
    };
    renamed.extend(literals.iter().map(|literal| literal.renamed(rename)));
    renamed
}
