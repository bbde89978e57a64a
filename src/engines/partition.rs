//! The conditions by which a strategy splits the predicates into cells.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::budget::{Budget, Stop};
use crate::horn::{Atom, Clause, ClauseId, PredicateId, Rewritten, System};
use crate::logic::{Formula, Fresh, Sort, Var, project_to_stretch};
use crate::smt::Solver;

/// Which conditions tell cells apart.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Conditions {
    /// Boolean arguments, and the constants that clauses assign to arguments and test them for.
    Control,
    /// What the cases of each loop ask of its arguments.
    Phases,
    /// What the cases of all its callers ask.
    Guards,
}

const MOST_CASES: usize = 24;
const MOST_GUARDS: usize = 16;

type Set<T> = IndexSet<T, FxBuildHasher>;

pub fn partition(program: &mut Rewritten, kind: Conditions, budget: &Budget) -> Result<(), Stop> {
    let system = program.system();
    let mut solver = Solver::new(budget);
    let conditions = match kind {
        Conditions::Control => control(system),
        Conditions::Phases | Conditions::Guards => guards(system, kind, &mut solver)?,
    };
    if conditions.iter().all(Set::is_empty) {
        return Err(Stop::Failed(
            "there is nothing to split the predicates by".into(),
        ));
    }
    let conditions = Vec::from_iter(conditions.into_iter().map(Vec::from_iter));
    let (cells, copies) = system.cells(&conditions, budget)?;
    program.split(cells, copies);
    program.shrink(budget)
}

fn control(system: &System) -> Vec<Set<Formula>> {
    let mut conditions = Vec::new();
    let callers = system.callers();
    for predicate in system.predicates() {
        let constants = |clauses: &[ClauseId], of_head: bool| {
            let mut found = Set::default();
            for clause in clauses.iter().map(|&id| &system[id]) {
                let atoms = clause
                    .atoms()
                    .enumerate()
                    .filter(|(i, a)| (*i == 0) == of_head && a.predicate == predicate);
                for (_, atom) in atoms {
                    found.extend(
                        clause
                            .constraint
                            .atoms()
                            .iter()
                            .filter_map(|a| constant_of(a, atom)),
                    );
                }
            }
            found
        };
        let (assigned, tested) = (
            constants(system.clauses_of(predicate), true),
            constants(&callers[predicate.0], false),
        );
        let is_control = |var: &Var| {
            let about =
                |set: &Set<Formula>| set.iter().filter(|c| c.mentions(|v| v == *var)).count();
            about(&assigned) > 1 && about(&tested) > 0
        };
        let parameters = system[predicate].parameters();
        let flags = parameters
            .iter()
            .filter(|var| var.sort() == Sort::Bool)
            .map(|&var| Formula::var(var));
        let states = assigned
            .iter()
            .filter(|c| c.vars().iter().all(is_control))
            .cloned();
        conditions.push(flags.chain(states).collect());
    }
    conditions
}

/// `literal` over parameters, if it equates an argument of `atom` with a constant.
fn constant_of(literal: &Formula, atom: &Atom) -> Option<Formula> {
    let [(var, _)] = literal.as_equation()?.terms() else {
        return None;
    };
    let position = atom.arguments.iter().position(|argument| argument == var)?;
    Some(literal.renamed(|_| Var::new(position, var.sort())))
}

fn guards(
    system: &System,
    kind: Conditions,
    solver: &mut Solver,
) -> Result<Vec<Set<Formula>>, Stop> {
    let mut conditions = vec![Set::default(); system.predicate_count()];
    let components = system.groups();
    for clause in system.clauses() {
        for (position, call) in clause.body.iter().enumerate() {
            let in_loop = |group: &Vec<PredicateId>| {
                group.contains(&call.predicate) && group.contains(&clause.head.predicate)
            };
            if kind == Conditions::Phases && !components.iter().any(in_loop) {
                continue;
            }
            for guard in guards_of(system, clause, position, solver)? {
                let known = &mut conditions[call.predicate.0];
                if known.len() < MOST_GUARDS && !known.contains(&!guard.clone()) {
                    known.insert(guard);
                }
            }
        }
    }
    Ok(conditions)
}

/// What the cases of `clause` ask of the arguments of one call.
fn guards_of(
    system: &System,
    clause: &Clause,
    call: usize,
    solver: &mut Solver,
) -> Result<Set<Formula>, Stop> {
    let parameters = system[clause.body[call].predicate].parameters();
    let mut fresh = Fresh::starting_at(parameters.len());
    let mut arguments: Vec<_> = clause
        .atoms()
        .map(|atom| fresh.vars(&system[atom.predicate].sorts))
        .collect();
    arguments[call + 1] = parameters.clone();
    let constraint = clause
        .instance(arguments.iter().map(Vec::as_slice), |sort| fresh.var(sort))
        .constraint;
    let vars = constraint.vars();
    solver.with(constraint.clone(), |solver| {
        let mut guards = Set::default();
        for _ in 0..MOST_CASES {
            let Some(valuation) = solver.solve(&[], &vars)? else {
                break;
            };
            let case = valuation.implicant(&constraint);
            solver.assert(!Formula::and(case.clone()));
            let asked = project_to_stretch(case, |var| var.index() < parameters.len(), &valuation);
            guards.extend(asked.iter().flat_map(Formula::halves));
        }
        Ok(guards)
    })
}
