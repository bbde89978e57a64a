//! A formula for every predicate of an invariant, the inlined ones too.
//!
//! Where substitution is enough to say exactly what a predicate's clauses give, that is its formula.
//! Elsewhere eliminating quantifiers could explode, so the formula is an interpolant: between what
//! the clauses give and what the callers can bear.

use super::{Atom, Clause, Invariant, Meaning, PredicateId, System, Unfolder, same_values};
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Fresh, Var, simplify};
use crate::schedule;
use crate::smt::Interpolator;

const LARGEST_EXACT: usize = 300;

pub fn write_out(
    system: &System,
    invariant: &Invariant,
    budget: &Budget,
) -> Result<Vec<Formula>, Stop> {
    let known = |meaning: &Meaning| match meaning {
        Meaning::Formula(formula) => formula.clone(),
        Meaning::Unfolded => Formula::truth(),
    };
    let mut formulas: Vec<Formula> = invariant.meanings.iter().map(known).collect();
    let mut is_open: Vec<bool> = invariant
        .meanings
        .iter()
        .map(|m| matches!(m, Meaning::Unfolded))
        .collect();
    let open: Vec<_> = system.predicates().filter(|p| is_open[p.0]).collect();
    let callees_first = system.components(&open).concat();

    for &predicate in &callees_first {
        budget.check()?;
        if system.callees(predicate).all(|callee| !is_open[callee.0])
            && let Some(formula) = by_substitution(system, predicate, &formulas)
        {
            formulas[predicate.0] = formula;
            is_open[predicate.0] = false;
        }
    }
    let defined = system.predicates().filter(|p| !is_open[p.0]);
    let callers_first = callees_first.iter().rev().copied().filter(|p| is_open[p.0]);

    for predicate in defined.chain(callers_first) {
        for clause in system.defining(predicate) {
            constrain_callees(system, clause, &is_open, &mut formulas, budget)?;
        }
    }
    Ok(formulas)
}

fn by_substitution(
    system: &System,
    predicate: PredicateId,
    formulas: &[Formula],
) -> Option<Formula> {
    let parameters = system[predicate].parameters();
    let is_parameter = |var: Var| var.index() < parameters.len();
    let cases = system.defining(predicate).map(|clause| {
        let clause = clause.with_constraint(clause.body_under(formulas));
        let mut fresh = Fresh::starting_at(parameters.len());
        let instance = clause.instance([&parameters[..]], |sort| fresh.var(sort));
        let case = simplify(&instance.constraint, is_parameter).whole();
        (!case.mentions(|var| !is_parameter(var))).then_some(case)
    });
    let formula = Formula::or(cases.collect::<Option<Vec<_>>>()?);
    (formula.size() <= LARGEST_EXACT).then_some(formula)
}

/// Conjoins to the formula of each open callee what makes `clause` true.
fn constrain_callees(
    system: &System,
    clause: &Clause,
    is_open: &[bool],
    formulas: &mut [Formula],
    budget: &Budget,
) -> Result<(), Stop> {
    let (open, defined): (Vec<&Atom>, Vec<&Atom>) =
        clause.body.iter().partition(|a| is_open[a.predicate.0]);
    let mut context = vec![clause.constraint.clone(), !clause.head.under(formulas)];
    context.extend(defined.iter().map(|atom| atom.under(formulas)));
    let mut unfolder = Unfolder::new(system, is_open, clause.fresh());
    let (mut given, mut parameters) = (Vec::new(), Vec::new());
    for atom in &open {
        let node = unfolder.unfold(atom.predicate, &|leaf| leaf.under(formulas));
        let node = unfolder.node(node);
        context.push(same_values(&atom.arguments, &node.parameters));
        given.push(node.formula.clone());
        parameters.push(node.parameters.first().map_or(0, |var| var.index()));
    }
    for (call, atom) in open.iter().enumerate() {
        let own = std::mem::replace(&mut given[call], Formula::truth());
        let rest = Formula::and(context.iter().chain(&given).cloned());
        given[call] = interpolant_either_way(&own, &rest, budget)?;
        let needed =
            given[call].renamed(|var| Var::new(var.index() - parameters[call], var.sort()));
        let formula = &mut formulas[atom.predicate.0];
        *formula = Formula::and([formula.clone(), needed]);
    }
    Ok(())
}

/// An interpolant has a part for each case of one side, and the sides can differ vastly in cases.
fn interpolant_either_way(
    left: &Formula,
    right: &Formula,
    budget: &Budget,
) -> Result<Formula, Stop> {
    let mut time = schedule::INTERPOLANT;
    loop {
        for (from, to, sign) in [(left, right, true), (right, left, false)] {
            match Interpolator::new(&budget.within(time)).interpolant(from, to) {
                Err(Stop::Timeout) => budget.check()?,
                result => return result.map(|between| between.with_sign(sign)),
            }
        }
        time = time.saturating_mul(4);
    }
}
