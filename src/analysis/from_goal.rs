//! Analysis from the goal, by the query-answer transformation (Kafle and Gallagher): each predicate
//! gets a twin that holds of the calls that a top-down search for the goal would make.

use super::{Method, from_facts};
use crate::budget::{Budget, Stop};
use crate::horn::{Atom, Clause, PredicateId, System};
use crate::logic::Formula;

/// For each predicate, a formula that covers its calls, and one that covers the answers to them.
pub struct GoalModel {
    pub asked: Vec<Formula>,
    pub answered: Vec<Formula>,
}

impl From<Vec<Formula>> for GoalModel {
    /// A model of all the clauses answers every call.
    fn from(answered: Vec<Formula>) -> GoalModel {
        GoalModel {
            asked: vec![Formula::truth(); answered.len()],
            answered,
        }
    }
}

pub fn from_goal(system: &System, method: Method, budget: &Budget) -> Result<GoalModel, Stop> {
    let mut answered = from_facts(&query_answer(system), method, budget)?;
    let mut asked = answered.split_off(system.predicate_count());
    asked[PredicateId::GOAL.0] = Formula::truth();
    Ok(GoalModel { asked, answered })
}

fn query_answer(system: &System) -> System {
    let mut twins = system.with_clauses([]);
    let queries: Vec<_> = system
        .predicates()
        .map(|p| twins.add_predicate(system[p].sorts.clone()))
        .collect();
    let query = |atom: &Atom| Atom {
        predicate: queries[atom.predicate.0],
        arguments: atom.arguments.clone(),
    };
    for clause in system.clauses() {
        let mut body = Vec::from_iter((clause.head != Atom::goal()).then(|| query(&clause.head)));
        for atom in &clause.body {
            twins.add_clause(Clause {
                head: query(atom),
                body: body.clone(),
                ..clause.clone()
            });
            body.push(atom.clone());
        }
        twins.add_clause(Clause {
            body,
            ..clause.clone()
        });
    }
    twins
}
