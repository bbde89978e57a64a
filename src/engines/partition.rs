//! Splits each predicate into cells by the truth of some conditions, so that a convex analysis can
//! find an invariant for each control state, or for each phase of a loop.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::automata::{State, tuples_with};
use crate::budget::{Budget, Stop};
use crate::horn::{
    Atom, Clause, ClauseCopy, ClauseId, PredicateCopy, PredicateId, Rewritten, System,
};
use crate::logic::{Formula, Fresh, Node, Sort, Var, project_to_stretch, tidy};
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

const MOST_CELLS: usize = 300;
const MOST_CLAUSES: usize = 3000;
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
    let mut cells = Cells {
        system,
        conditions,
        solver,
        cells: Set::from_iter([(PredicateId::GOAL, Formula::truth())]),
        copies: Vec::new(),
    };
    cells.explore()?;
    let Cells { cells, copies, .. } = cells;
    let cases = cells
        .into_iter()
        .map(|(predicate, condition)| PredicateCopy {
            predicate,
            condition,
        });
    program.split(cases.collect(), copies);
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
    let components = system.components(&Vec::from_iter(system.predicates()));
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

struct Cells<'a> {
    system: &'a System,
    conditions: Vec<Set<Formula>>,
    solver: Solver,
    cells: Set<(PredicateId, Formula)>,
    copies: Vec<ClauseCopy>,
}

impl Cells<'_> {
    /// Finds the cells that the clauses can reach from one another.
    fn explore(&mut self) -> Result<(), Stop> {
        let system = self.system;
        for id in system.clause_ids().filter(|&id| system[id].body.is_empty()) {
            self.fire(id, &[])?;
        }
        let mut callers = system.callers();
        let mut found: Vec<Vec<State>> = vec![Vec::new(); system.predicate_count()];
        let mut next = 1;
        while let Some(&(predicate, _)) = self.cells.get_index(next) {
            found[predicate.0].push(State(next));
            callers[predicate.0].dedup();
            for &id in &callers[predicate.0] {
                let choices: Vec<&[State]> = system[id]
                    .callees()
                    .map(|callee| &found[callee.0][..])
                    .collect();
                for body in tuples_with(State(next), &choices) {
                    self.fire(id, &body)?;
                }
            }
            next += 1;
        }
        Ok(())
    }

    fn fire(&mut self, id: ClauseId, body: &[State]) -> Result<(), Stop> {
        let clause = &self.system[id];
        let calls = clause.body.iter().zip(body);
        let premise = clause
            .restricted(calls.map(|(atom, cell)| self.cells[cell.0].1.applied_to(&atom.arguments)));
        let Some(premise) = premise.simplified() else {
            return Ok(());
        };
        let head = &premise.head;
        let conditions = &self.conditions[head.predicate.0];
        let reached = self.solver.with(premise.constraint.clone(), |solver| {
            let mut reached = Vec::new();
            while let Some(valuation) = solver.solve(&[], &head.arguments)? {
                let signed = conditions.iter().map(|c| {
                    c.clone()
                        .with_sign(valuation.satisfies(&c.applied_to(&head.arguments)))
                });
                let cell = Formula::and(without_implied_disequations(tidy(signed.collect())));
                solver.assert(!cell.applied_to(&head.arguments));
                reached.push(cell);
                if reached.len() > MOST_CELLS {
                    break;
                }
            }
            Ok::<_, Stop>(reached)
        })?;
        for cell in reached {
            let copy = premise.restricted([cell.applied_to(&head.arguments)]);
            let target = State(self.cells.insert_full((head.predicate, cell)).0);
            let predicates = std::iter::once(&target)
                .chain(body)
                .map(|cell| PredicateId(cell.0));
            let copy = copy.with_predicates(predicates).normalised();
            self.copies
                .extend(copy.map(|clause| ClauseCopy { origin: id, clause }));
        }
        match self.cells.len() > MOST_CELLS || self.copies.len() > MOST_CLAUSES {
            true => Err(Stop::Failed(
                "the predicates split into too many cells".into(),
            )),
            false => Ok(()),
        }
    }
}

/// `X = 1` says all that `X =\= 2` does.
fn without_implied_disequations(mut literals: Vec<Formula>) -> Vec<Formula> {
    let equations = literals.iter().filter_map(Formula::as_equation);
    let fixed: Vec<_> = equations.map(|term| term.terms().to_vec()).collect();
    literals.retain(|literal| match literal.node() {
        Node::Not(inner) => inner
            .as_comparison()
            .is_none_or(|c| !fixed.iter().any(|f| f == c.term.terms())),
        _ => true,
    });
    literals
}
