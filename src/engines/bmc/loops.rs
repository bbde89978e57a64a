//! Loop acceleration. A cycle of convex cases whose values can all move by constants from round to
//! round becomes one clause, a shortcut, with the number of rounds as a variable. A constraint that
//! holds in the first round and in the last holds in all.

use crate::budget::{Budget, Stop};
use crate::horn::{
    Atom, Clause, Fact, Link, MovingFact, PredicateId, Run, Sketch, Stride, System, append_var,
};
use crate::logic::{Formula, Linear, Node, Number, Sort, Valuation, Var};
use crate::schedule;
use crate::smt::satisfy;

/// A clause of the system, or a shortcut.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MoveId(usize);

/// A move, and literals that imply its constraint.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Case {
    pub id: MoveId,
    pub literals: Formula,
}

struct Move {
    clause: Clause,
    shortcut: Option<Shortcut>,
    /// The cases that are part of a shortcut.
    covered: Vec<Formula>,
}

struct Shortcut {
    rounds: Var,
    /// The moves of the first round, each with what stands for its variables.
    steps: Vec<(MoveId, Vec<Var>)>,
    /// What each round adds to each variable.
    changes: Valuation,
}

pub struct Moves(Vec<Move>);

/// A shortcut inside another is written out in the counterexample, so it has to be short.
const MOST_INNER_ROUNDS: i64 = 200;

impl Moves {
    pub fn new(system: &System) -> Moves {
        let plain = |clause: &Clause| Move {
            clause: clause.clone(),
            shortcut: None,
            covered: Vec::new(),
        };
        Moves(system.clauses().iter().map(plain).collect())
    }

    pub fn clause(&self, id: MoveId) -> &Clause {
        &self.0[id.0].clause
    }

    pub fn of(&self, predicate: PredicateId) -> impl Iterator<Item = MoveId> + '_ {
        (0..self.0.len())
            .map(MoveId)
            .filter(move |&id| self.clause(id).head.predicate == predicate)
    }

    /// The moves whose only call is of `callee`; with None, those that make no call.
    pub fn from(&self, callee: Option<PredicateId>) -> Vec<MoveId> {
        (0..self.0.len())
            .map(MoveId)
            .filter(|&id| self.clause(id).callees().eq(callee))
            .collect()
    }

    pub fn entry(&self, case: &Case) -> PredicateId {
        self.clause(case.id).body[0].predicate
    }

    pub fn most_vars(&self) -> usize {
        self.0
            .iter()
            .map(|step| step.clause.sorts.len())
            .max()
            .unwrap_or(0)
    }

    pub fn shortcuts(&self) -> usize {
        self.0.iter().filter(|step| step.shortcut.is_some()).count()
    }

    /// Where taking the move teaches nothing new.
    pub fn covered(&self, id: MoveId) -> Formula {
        let step = &self.0[id.0];
        Formula::or(
            step.covered
                .iter()
                .cloned()
                .chain([Formula::constant(step.shortcut.is_some())]),
        )
    }

    pub fn case(&self, id: MoveId, values: &Valuation) -> Case {
        let literals = Formula::and(values.implicant(&self.clause(id).constraint));
        Case { id, literals }
    }

    fn shortcut(&self, case: &Case) -> Option<&Shortcut> {
        self.0[case.id.0].shortcut.as_ref()
    }

    /// Whether the steps, in the order of derivation, close a loop that could be accelerated and
    /// that is no shorter loop repeated.
    pub fn is_cycle(&self, steps: &[Case]) -> bool {
        let is_nested = |inner: &Shortcut| {
            inner
                .steps
                .iter()
                .any(|(id, _)| self.0[id.0].shortcut.is_some())
        };
        let repeats = |period: usize| {
            steps.len().is_multiple_of(period) && steps[period..] == steps[..steps.len() - period]
        };
        self.entry(&steps[0]) == self.clause(steps[steps.len() - 1].id).head.predicate
            && !(1..steps.len()).any(repeats)
            && !steps
                .iter()
                .filter_map(|case| self.shortcut(case))
                .any(is_nested)
            && !steps.iter().all(|case| self.shortcut(case).is_some())
    }

    /// Whether some step is not part of a shortcut yet.
    pub fn is_novel(&self, steps: &[Case]) -> bool {
        let is_covered = |case: &Case| {
            self.shortcut(case).is_some() || self.0[case.id.0].covered.contains(&case.literals)
        };
        !steps.iter().all(is_covered)
    }

    /// Looks for a way to go round the cycle several times from a fact that satisfies `start`.
    /// Returns whether that has become a shortcut.
    pub fn accelerate(
        &mut self,
        cycle: &[Case],
        start: &Formula,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let mut sorts = Vec::new();
        let entry = &self.clause(cycle[0].id).body[0];
        let entry = entry.renamed(|var| append_var(&mut sorts, var.sort()));
        let (mut exit, mut literals, mut steps, mut inner_rounds) =
            (entry.arguments.clone(), Vec::new(), Vec::new(), Vec::new());
        for case in cycle {
            let clause = self.clause(case.id).with_constraint(case.literals.clone());
            let head = clause.head.renamed(|v| append_var(&mut sorts, v.sort()));
            let head = head.arguments;
            let instance = clause.instance([&head[..], &exit], |sort| append_var(&mut sorts, sort));
            literals.extend(instance.constraint.conjuncts());
            inner_rounds.extend(self.shortcut(case).map(|s| instance.vars[s.rounds.index()]));
            steps.push((case.id, instance.vars));
            exit = head;
        }
        literals.extend(
            inner_rounds
                .iter()
                .map(|&rounds| Formula::at_most(rounds, MOST_INNER_ROUNDS)),
        );

        let stride = Stride::new(sorts.len());
        let mut wanted: Vec<_> = literals
            .iter()
            .map(|l| stride.throughout(l, &Number::from(3)))
            .collect();
        wanted.extend(
            entry
                .arguments
                .iter()
                .zip(&exit)
                .map(|(&a, &b)| stride.continues(a, b)),
        );
        wanted.extend(
            inner_rounds
                .iter()
                .map(|&rounds| Formula::equal(stride.change(rounds), 0)),
        );
        wanted.push(start.applied_to(&entry.arguments));
        let numeric = entry
            .arguments
            .iter()
            .filter(|var| var.sort() != Sort::Bool);
        wanted.push(Formula::or(
            numeric.map(|&var| !Formula::equal(stride.change(var), 0)),
        ));
        let Some(Some(solution)) = budget.attempt(schedule::ACCELERATION, |b| {
            satisfy(&Formula::and(wanted), b)
        })?
        else {
            return Ok(false);
        };
        let vars = (0..sorts.len()).map(|index| Var::new(index, sorts[index]));
        let changes: Valuation = vars
            .map(|var| (var, solution.value(stride.change(var))))
            .collect();

        let rounds = append_var(&mut sorts, Sort::Int);
        let in_last_round = |term: &Linear| {
            let change = changes.evaluate(term) - term.constant();
            term.plus_scaled(&change, &(Linear::from(rounds) - 1))
        };
        let mut parts = vec![Formula::at_most(1, rounds)];
        for literal in literals {
            if let Node::Compare(comparison) = literal.node() {
                parts.push(literal.with_term(in_last_round(&comparison.term)));
            }
            parts.push(literal);
        }
        let mut head = Atom {
            predicate: entry.predicate,
            arguments: Vec::new(),
        };
        for (&from, &to) in entry.arguments.iter().zip(&exit) {
            let end = append_var(&mut sorts, to.sort());
            head.arguments.push(end);
            parts.extend(match to.sort() {
                Sort::Bool => [Formula::same(from, to), Formula::same(end, to)],
                _ => [
                    Formula::equal(Linear::from(from) + changes.number(from), to),
                    Formula::equal(end, in_last_round(&to.into())),
                ],
            });
        }
        for case in cycle {
            self.0[case.id.0].covered.push(case.literals.clone());
        }
        self.0.push(Move {
            clause: Clause {
                head,
                body: vec![entry],
                constraint: Formula::and(parts),
                sorts,
            },
            shortcut: Some(Shortcut {
                rounds,
                steps,
                changes,
            }),
            covered: Vec::new(),
        });
        Ok(true)
    }

    /// Adds what the move derives with these values, and returns the link of its conclusion.
    pub fn add_to_sketch(
        &self,
        id: MoveId,
        values: &Valuation,
        premises: Vec<usize>,
        sketch: &mut Sketch,
    ) -> usize {
        let Move {
            clause, shortcut, ..
        } = &self.0[id.0];
        let Some(shortcut) = shortcut else {
            let fact = Fact::new(clause.head.predicate, &clause.head.arguments, values);
            return sketch.add(Link::Single { fact, premises });
        };
        let mut facts = Vec::new();
        for (step, vars) in &shortcut.steps {
            let moving = |atom: &Atom| {
                let atom = atom.renamed(|var| vars[var.index()]);
                MovingFact::new(&atom, values, |var| shortcut.changes.number(var))
            };
            let Some(inner) = &self.0[step.0].shortcut else {
                facts.push(moving(&self.clause(*step).head));
                continue;
            };
            for round in 0..values
                .number(vars[inner.rounds.index()])
                .to_i64()
                .unwrap_or(0)
            {
                for (inner_step, inner_vars) in &inner.steps {
                    let atom = self
                        .clause(*inner_step)
                        .head
                        .renamed(|v| inner_vars[v.index()]);
                    let mut fact = moving(&atom);
                    let changes = atom
                        .arguments
                        .iter()
                        .map(|&var| inner.changes.number(var))
                        .collect();
                    fact.first = MovingFact {
                        first: fact.first,
                        changes,
                    }
                    .in_round(&round.into());
                    facts.push(fact);
                }
            }
        }
        sketch.add(Link::Run(Run {
            start: premises[0],
            rounds: values.number(shortcut.rounds),
            facts,
        }))
    }
}
