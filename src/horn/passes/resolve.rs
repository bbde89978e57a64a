//! The two ways to make one clause of several: resolution, and merging into a disjunction.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::horn::{Atom, Clause, append_var};
use crate::logic::{Formula, Var};

/// `caller`, with the body of `definition` in place of its body atom at `position`.
pub fn resolve(caller: &Clause, position: usize, definition: &Clause) -> Option<Clause> {
    let mut sorts = caller.sorts.clone();
    let call = &caller.body[position].arguments[..];
    let instance = definition.instance([call], |sort| append_var(&mut sorts, sort));
    let mut body = caller.body.clone();
    body.splice(
        position..=position,
        definition.body.iter().map(|atom| instance.atom(atom)),
    );
    let resolvent = Clause {
        head: caller.head.clone(),
        body,
        constraint: Formula::and([caller.constraint.clone(), instance.constraint]),
        sorts,
    };
    resolvent.normalised()
}

/// One clause that says what all of `clauses` do. They must have the same predicates in the same
/// positions, and there must be at least one.
pub fn merge(clauses: &[&Clause]) -> Clause {
    if let [only] = clauses {
        return (*only).clone();
    }
    let arguments =
        |clause: &&Clause| Vec::from_iter(clause.atoms().flat_map(|a| a.arguments.clone()));
    let arguments: Vec<Vec<Var>> = clauses.iter().map(arguments).collect();
    // Positions that share a variable in every clause go on sharing one.
    let mut shared = FxHashMap::<Vec<Var>, Var>::default();
    let (mut sorts, mut next) = (Vec::new(), 0);
    let mut atoms = Vec::new();
    for atom in clauses[0].atoms() {
        let merged = (next..).zip(&atom.arguments).map(|(position, var)| {
            let column = arguments.iter().map(|all| all[position]).collect();
            *shared
                .entry(column)
                .or_insert_with(|| append_var(&mut sorts, var.sort()))
        });
        atoms.push(Atom {
            predicate: atom.predicate,
            arguments: merged.collect(),
        });
        next += atom.arguments.len();
    }
    let cases = clauses.iter().map(|clause| {
        let actuals = atoms.iter().map(|atom| &atom.arguments[..]);
        clause
            .instance(actuals, |sort| append_var(&mut sorts, sort))
            .constraint
            .conjuncts()
    });
    let constraint = factored(cases.collect());
    let head = atoms.remove(0);
    Clause {
        head,
        body: atoms,
        constraint,
        sorts,
    }
}

/// The disjunction of conjunctions, with what they all have said once.
fn factored(cases: Vec<Vec<Formula>>) -> Formula {
    let mut common = cases[0].clone();
    for case in &cases[1..] {
        let parts: FxHashSet<_> = case.iter().collect();
        common.retain(|part| parts.contains(part));
    }
    let said: FxHashSet<_> = common.iter().cloned().collect();
    let rest =
        |case: Vec<Formula>| Formula::and(case.into_iter().filter(|part| !said.contains(part)));
    common.push(Formula::or(cases.into_iter().map(rest)));
    Formula::and(common)
}
