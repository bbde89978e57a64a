//! The witness checker. No verdict is given before it has accepted the evidence.
//!
//! It relies on formulas and on the SMT solver, and on nothing of the engines or the passes.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::budget::{Budget, Stop};
use crate::horn::{
    Atom, Clause, ClauseId, Derivation, Inference, Invariant, Meaning, PredicateId, Repeat, Step,
    System,
};
use crate::logic::{
    Formula, Fresh, Linear, Number, Sort, Substitution, Valuation, Value, Var, deeper,
};
use crate::smt::Solver;

/// Why a witness was not accepted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Rejection {
    #[error("{0}")]
    Malformed(&'static str),
    /// With values of the clause's variables for which its body holds and its head does not.
    #[error("the invariant does not satisfy clause {}", clause.0 + 1)]
    Clause {
        clause: ClauseId,
        values: Vec<Value>,
    },
    #[error("step {} does not follow from clause {}", inference + 1, clause.0 + 1)]
    Step { inference: usize, clause: ClauseId },
    #[error(transparent)]
    Stopped(#[from] Stop),
}

fn require(holds: bool, complaint: &'static str) -> Result<(), Rejection> {
    holds.then_some(()).ok_or(Rejection::Malformed(complaint))
}

/// Accepts an invariant under which every clause is true and the goal is false.
pub fn invariant(system: &System, invariant: &Invariant, budget: &Budget) -> Result<(), Rejection> {
    let meanings = &invariant.meanings[..];
    require(
        meanings.len() == system.predicate_count(),
        "a predicate has no meaning",
    )?;
    let goal = &meanings[PredicateId::GOAL.0];
    require(
        matches!(goal, Meaning::Formula(f) if f.is_false()),
        "the goal is not false",
    )?;
    for (predicate, meaning) in system.predicates().zip(meanings) {
        if let Meaning::Formula(formula) = meaning {
            let is_stray = |var: Var| system[predicate].sorts.get(var.index()) != Some(&var.sort());
            require(
                !formula.mentions(is_stray),
                "a meaning has a variable that is no parameter",
            )?;
        }
    }
    let mut solver = Solver::new(budget);
    for id in system.clause_ids() {
        let clause = &system[id];
        // The clauses of an unfolded predicate are true by its definition.
        let Meaning::Formula(head) = &meanings[clause.head.predicate.0] else {
            continue;
        };
        if head.is_true() {
            continue;
        }
        let mut expansion = Expansion {
            system,
            meanings,
            budget,
            fresh: Fresh::starting_at(clause.sorts.len()),
            branches: FxHashMap::default(),
            uses: FxHashMap::default(),
            open: FxHashSet::default(),
        };
        let body = expansion.body(clause, &clause.vars(), 0)?;
        let escape = Formula::and([body, !head.applied_to(&clause.head.arguments)]);
        if !escape.is_false()
            && let Some(found) = solver.with(escape, |s| s.solve(&[], &clause.vars()))?
        {
            let values = found.values(&clause.vars());
            return Err(Rejection::Clause { clause: id, values });
        }
    }
    Ok(())
}

/// Writes out what a body means. Calls lie on the same *branch* unless they descend from
/// different atoms of one body. A derivation uses an unfolded predicate at most once on a branch,
/// so all the calls of it there can share their variables, which keeps the formula small.
struct Expansion<'a> {
    system: &'a System,
    meanings: &'a [Meaning],
    budget: &'a Budget,
    fresh: Fresh,
    /// The branch that leaves a given branch at a given position in a body.
    branches: FxHashMap<[usize; 2], usize>,
    uses: FxHashMap<(usize, PredicateId), Use>,
    /// The predicates whose clauses are being written out.
    open: FxHashSet<PredicateId>,
}

struct Use {
    parameters: Vec<Var>,
    /// Where the local variables of the predicate's clauses start.
    locals: usize,
    written: FxHashMap<Vec<Var>, Formula>,
}

impl Expansion<'_> {
    /// Past this many, calls go through one set of parameters instead of being written out anew.
    const MOST_VARIANTS: usize = 4;

    fn body(&mut self, clause: &Clause, vars: &[Var], branch: usize) -> Result<Formula, Rejection> {
        self.budget.check()?;
        let meanings = self.meanings;
        let is_unfolded = |atom: &&Atom| matches!(meanings[atom.predicate.0], Meaning::Unfolded);
        let forks = clause.body.iter().filter(is_unfolded).count() > 1;
        let mut parts = vec![clause.constraint.applied_to(vars)];
        for (position, atom) in clause.body.iter().enumerate() {
            let atom = atom.renamed(|var| vars[var.index()]);
            parts.push(match &meanings[atom.predicate.0] {
                Meaning::Formula(formula) => formula.applied_to(&atom.arguments),
                Meaning::Unfolded if forks => {
                    let unused = self.branches.len() + 1;
                    let branch = *self.branches.entry([branch, position]).or_insert(unused);
                    deeper(|| self.call(&atom, branch))?
                }
                Meaning::Unfolded => deeper(|| self.call(&atom, branch))?,
            });
        }
        Ok(Formula::and(parts))
    }

    fn call(&mut self, atom: &Atom, branch: usize) -> Result<Formula, Rejection> {
        let (system, predicate) = (self.system, atom.predicate);
        require(
            !self.open.contains(&predicate),
            "a recursive predicate has no formula",
        )?;
        let clauses = || system.clauses_of(predicate).iter().map(|&id| &system[id]);
        let used = self.uses.entry((branch, predicate)).or_insert_with(|| Use {
            parameters: self.fresh.vars(&system[predicate].sorts),
            locals: self
                .fresh
                .reserve(clauses().map(|c| c.sorts.len()).max().unwrap_or(0)),
            written: FxHashMap::default(),
        });
        if let Some(written) = used.written.get(&atom.arguments) {
            return Ok(written.clone());
        }
        if used.written.len() >= Self::MOST_VARIANTS && atom.arguments != used.parameters {
            let arguments = used.parameters.clone();
            let pairs = atom.arguments.iter().zip(&arguments);
            let passed = Formula::and(pairs.map(|(&a, &b)| Formula::same(a, b)));
            return Ok(Formula::and([
                passed,
                self.call(
                    &Atom {
                        predicate,
                        arguments,
                    },
                    branch,
                )?,
            ]));
        }
        let locals = used.locals;
        self.open.insert(predicate);
        let mut alternatives = Vec::new();
        for clause in clauses() {
            let mut vars: Vec<Var> = clause
                .vars()
                .iter()
                .map(|var| var.shifted(locals))
                .collect();
            let pairs = clause.head.arguments.iter().zip(&atom.arguments);
            pairs
                .clone()
                .for_each(|(formal, &actual)| vars[formal.index()] = actual);
            let differing = pairs.filter(|(formal, actual)| vars[formal.index()] != **actual);
            let repeats =
                differing.map(|(formal, &actual)| Formula::same(vars[formal.index()], actual));
            alternatives.push(Formula::and([
                Formula::and(repeats),
                self.body(clause, &vars, branch)?,
            ]));
        }
        self.open.remove(&predicate);
        let meaning = Formula::or(alternatives);
        if let Some(used) = self.uses.get_mut(&(branch, predicate)) {
            used.written.insert(atom.arguments.clone(), meaning.clone());
        }
        Ok(meaning)
    }
}

#[derive(Clone, PartialEq)]
struct Fact {
    predicate: PredicateId,
    values: Vec<Value>,
}

/// Accepts a derivation of the goal in which every step follows from its clause and premises.
pub fn derivation(
    system: &System,
    derivation: &Derivation,
    budget: &Budget,
) -> Result<(), Rejection> {
    let mut facts: Vec<Fact> = Vec::new();
    for (index, inference) in derivation.inferences.iter().enumerate() {
        budget.check()?;
        facts.push(match inference {
            Inference::Step(step) => conclusion(system, step, &facts, index)?,
            Inference::Repeat(repeat) => repeated(system, repeat, &facts, budget)?,
        });
    }
    let last = facts.last().map(|fact| fact.predicate);
    require(
        last == Some(PredicateId::GOAL),
        "the last step does not conclude the goal",
    )
}

fn fact(atom: &Atom, values: &[Value]) -> Fact {
    Fact {
        predicate: atom.predicate,
        values: atom
            .arguments
            .iter()
            .map(|var| values[var.index()].clone())
            .collect(),
    }
}

/// Whether values for all of a clause's variables are of their sorts, and meet its constraint.
pub fn satisfies(clause: &Clause, values: &[Value]) -> bool {
    let valuation: Valuation = clause
        .vars()
        .into_iter()
        .zip(values.iter().cloned())
        .collect();
    values.len() == clause.sorts.len()
        && values
            .iter()
            .zip(&clause.sorts)
            .all(|(value, &sort)| value.has_sort(sort))
        && valuation.satisfies(&clause.constraint)
}

fn conclusion(
    system: &System,
    step: &Step,
    facts: &[Fact],
    inference: usize,
) -> Result<Fact, Rejection> {
    let clause = system.clauses().get(step.clause.0);
    let clause = clause.ok_or(Rejection::Malformed(
        "a step uses a clause that does not exist",
    ))?;
    let mut premises = clause.body.iter().zip(&step.premises);
    let follows = satisfies(clause, &step.values)
        && step.premises.len() == clause.body.len()
        && premises.all(|(atom, &premise)| facts.get(premise) == Some(&fact(atom, &step.values)));
    match follows {
        true => Ok(fact(&clause.head, &step.values)),
        false => Err(Rejection::Step {
            inference,
            clause: step.clause,
        }),
    }
}

/// Values are linear in the number of the round. So sorts and premises that are right in two
/// consecutive rounds after the first are right in all; only the constraints need the solver.
fn repeated(
    system: &System,
    repeat: &Repeat,
    facts: &[Fact],
    budget: &Budget,
) -> Result<Fact, Rejection> {
    let Repeat {
        rounds,
        steps,
        changes,
        ..
    } = repeat;
    let inference = facts.len();
    require(
        rounds.is_integer() && rounds.is_positive(),
        "a repeat has no whole number of rounds",
    )?;
    let widths = steps.iter().map(|step| step.values.len());
    require(
        widths.eq(changes.iter().map(Vec::len)),
        "a repeat lacks changes for its values",
    )?;
    let last = steps
        .len()
        .checked_sub(1)
        .ok_or(Rejection::Malformed("a repeat has no steps"))?;
    let start = facts.get(repeat.start);
    let mut reached = start
        .ok_or(Rejection::Malformed("a repeat starts from no earlier step"))?
        .clone();
    for round in (0..3).map(Number::from).filter(|round| round < rounds) {
        let mut known = vec![reached];
        for (index, step) in steps.iter().enumerate() {
            let step = Step {
                values: repeat.values(index, &round),
                ..step.clone()
            };
            known.push(conclusion(system, &step, &known, inference)?);
        }
        reached = known.swap_remove(last + 1);
    }
    let round = Var::new(0, Sort::Int);
    let mut solver = Solver::new(budget);
    solver.assert(Formula::and([
        Formula::at_most(0, round),
        Formula::less(round, rounds.clone()),
    ]));
    for (step, changes) in steps.iter().zip(changes) {
        let clause = &system[step.clause];
        let mut in_round = Substitution::default();
        for ((var, value), change) in clause.vars().into_iter().zip(&step.values).zip(changes) {
            match value {
                Value::Bool(_) => in_round.set_value(var, value),
                Value::Number(first) => {
                    in_round.set_term(
                        var,
                        Linear::new(vec![(round, change.clone())], first.clone()),
                    );
                }
            }
        }
        if solver.allows(!in_round.apply(&clause.constraint))? {
            return Err(Rejection::Step {
                inference,
                clause: step.clause,
            });
        }
    }
    let values = repeat.values(last, &(rounds - Number::ONE));
    Ok(fact(&system[steps[last].clause].head, &values))
}
