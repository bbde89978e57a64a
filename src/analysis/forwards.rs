//! Loops that run from the caller's values, as `run(State, Final)` does.
//!
//! From the facts up, such a loop is a relation between two states, which polyhedra hold badly. But
//! its result is handed back unchanged from the last call, so it is enough to know which calls are made.

use super::control::Control;
use crate::horn::{Atom, Clause, PredicateId, System, append_var};
use crate::logic::Formula;

/// The calls that one call of a loop leads to, and their results.
pub struct Forwards {
    pub system: System,
    pub control: Vec<Vec<Control>>,
    /// It has the loop's parameters, and says nothing of those that change from call to call.
    pub results: PredicateId,
}

impl Forwards {
    /// Nothing, unless `call` is of a predicate that calls itself at most once in each clause, and
    /// hands some argument on. `known` has a formula for every predicate that `caller` depends on.
    pub fn of(
        whole: &System,
        caller: &Clause,
        call: &Atom,
        known: &[Formula],
        control: &[Control],
    ) -> Option<Forwards> {
        let looping = call.predicate;
        let clauses = whole.defining(looping).filter_map(|clause| {
            let others = clause.body.iter().filter(|own| own.predicate != looping);
            let mut clause = clause.restricted(others.map(|own| own.under(known)));
            clause.body.retain(|own| own.predicate == looping);
            clause.simplified()
        });
        let (last, recursive): (Vec<_>, Vec<_>) = clauses.partition(|own| own.body.is_empty());
        let is_kept = |position: usize| {
            let passes =
                |own: &Clause| own.head.arguments[position] == own.body[0].arguments[position];
            recursive.iter().all(passes)
        };
        let kept = Vec::from_iter((0..call.arguments.len()).map(is_kept));
        if recursive.iter().any(|own| own.body.len() > 1)
            || recursive.is_empty()
            || !kept.contains(&true)
        {
            return None;
        }

        let mut system = System::default();
        let [calls, results] = [(); 2].map(|()| system.add_predicate(whole[looping].sorts.clone()));
        let with = |predicate, atom: &Atom| Atom {
            predicate,
            arguments: atom.arguments.clone(),
        };
        let others = caller.body.iter().filter(|own| *own != call);
        system.add_clause(Clause {
            head: with(calls, call),
            body: Vec::new(),
            ..caller.restricted(others.map(|own| own.under(known)))
        });
        for clause in recursive {
            system.add_clause(Clause {
                head: with(calls, &clause.body[0]),
                body: vec![with(calls, &clause.head)],
                ..clause
            });
        }
        for mut clause in last {
            clause.body = vec![with(calls, &clause.head)];
            clause.head.predicate = results;
            for (var, _) in clause
                .head
                .arguments
                .iter_mut()
                .zip(&kept)
                .filter(|own| !own.1)
            {
                *var = append_var(&mut clause.sorts, var.sort());
            }
            system.add_clause(clause);
        }
        let (handed_on, changing) = control
            .iter()
            .cloned()
            .partition(|own| kept[own.var.index()]);
        Some(Forwards {
            system,
            control: vec![Vec::new(), changing, handed_on],
            results,
        })
    }
}
