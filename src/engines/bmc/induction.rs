//! The invariant behind a proof by k-induction, which the checker needs as plain formulas.
//!
//! In a linear system that is k-inductive, the facts that lead to the goal do so within k steps, so
//! searching backwards finds them all; the invariant is what remains. In a system with several
//! calls in a clause, the proof says that derivations are shallow, and PDR finds the invariant.

use crate::budget::{Budget, Stop};
use crate::engines::pdr::{Pdr, Style};
use crate::engines::{Context, Engine};
use crate::horn::{Evidence, PredicateId, System};
use crate::logic::{Formula, Fresh, Var, project};
use crate::smt::Solver;

pub fn invariant(system: &System, budget: &Budget) -> Result<Vec<Formula>, Stop> {
    if !system.is_linear() {
        return match Pdr(Style::Persistent).solve(system, &mut Context::new(budget))? {
            Evidence::Invariant(formulas) => Ok(formulas),
            Evidence::Counterexample(_) => Err(Stop::Failed("unrolling and PDR disagree".into())),
        };
    }
    let mut safe = vec![Formula::truth(); system.predicate_count()];
    safe[PredicateId::GOAL.0] = Formula::falsity();
    let mut pending = vec![PredicateId::GOAL];
    let mut solver = Solver::new(budget);
    while !pending.is_empty() {
        for clause in system.defining(pending.remove(0)) {
            let [call] = &clause.body[..] else { continue };
            let parameters = system[call.predicate].parameters();
            let mut fresh = Fresh::starting_at(parameters.len());
            let head = fresh.vars(&system[clause.head.predicate].sorts);
            let step = clause
                .instance([&head[..], &parameters], |sort| fresh.var(sort))
                .constraint;
            let preimage = Formula::and([step, !safe[clause.head.predicate.0].applied_to(&head)]);
            let vars = preimage.vars();
            let is_parameter = |var: Var| var.index() < parameters.len();
            let known = safe[call.predicate.0].clone();
            let unsafe_cases =
                solver.with(Formula::and([preimage.clone(), known.clone()]), |s| {
                    s.enumerate(&vars, |valuation| {
                        let case = project(valuation.implicant(&preimage), is_parameter, valuation);
                        Ok(Formula::and(case))
                    })
                })?;
            if !unsafe_cases.is_empty() && !pending.contains(&call.predicate) {
                pending.push(call.predicate);
            }
            let excluded = unsafe_cases.into_iter().map(|case| !case);
            safe[call.predicate.0] = Formula::and([known].into_iter().chain(excluded));
        }
    }
    Ok(safe)
}
