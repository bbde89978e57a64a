//! Turns a sketch into a derivation: finds the clauses between its facts, the steps that were
//! inlined, and the arguments that were dropped. Each link takes one small query.

use super::unfold::{Call, NodeId, Unfolder, same_values};
use super::{
    Atom, ClauseId, Derivation, Fact, Inference, Link, MovingFact, PredicateId, Repeat, Run,
    Sketch, Step, Stride, System,
};
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Fresh, Number, Sort, Valuation, Var, deeper};
use crate::smt::Solver;

/// What a sketch leaves out of a system.
pub struct Omissions<'a> {
    /// The predicates that it has no facts of.
    pub predicates: &'a [bool],
    /// For each predicate, the positions of the arguments that it does have. None means all.
    pub kept_arguments: Option<&'a [Vec<usize>]>,
}

pub struct Replayed {
    pub derivation: Derivation,
    /// The sketch, with all the arguments.
    pub sketch: Sketch,
}

pub fn replay(
    system: &System,
    omissions: Omissions,
    sketch: &Sketch,
    budget: &Budget,
) -> Result<Replayed, Stop> {
    let mut replay = Replay {
        system,
        omissions,
        solver: Solver::new(budget),
        derivation: Derivation::default(),
        sketch: Sketch::default(),
    };
    let mut reached: Vec<Reached> = Vec::new();
    for link in &sketch.links {
        reached.push(match link {
            Link::Single { fact, premises } => {
                replay.single(fact, &Vec::from_iter(premises.iter().map(|&p| &reached[p])))?
            }
            Link::Run(run) => replay.run(&run.facts, &run.rounds, &reached[run.start])?,
        });
    }
    Ok(Replayed {
        derivation: replay.derivation,
        sketch: replay.sketch,
    })
}

struct Replay<'a> {
    system: &'a System,
    omissions: Omissions<'a>,
    solver: Solver,
    derivation: Derivation,
    sketch: Sketch,
}

/// A fact with all its arguments, and where the results conclude it.
#[derive(Clone)]
struct Reached {
    fact: Fact,
    inference: usize,
    link: usize,
}

/// A fact that leaves may use: its variables, and the number by which steps refer to it.
struct Available {
    atom: Atom,
    premise: usize,
}

/// A step whose values are still to be read.
struct Planned {
    clause: ClauseId,
    vars: Vec<Var>,
    premises: Vec<usize>,
    condition: Formula,
}

impl Planned {
    fn step(&self, valuation: &Valuation) -> Step {
        Step {
            clause: self.clause,
            values: valuation.values(&self.vars),
            premises: self.premises.clone(),
        }
    }
}

fn lost() -> Stop {
    Stop::Failed("a counterexample could not be replayed on the original clauses".into())
}

impl<'a> Replay<'a> {
    /// Every step makes new terms, which Yices can free only when no context is in use.
    const STEPS_PER_CONTEXT: usize = 256;

    fn unfolder(&self) -> Unfolder<'a> {
        Unfolder::new(self.system, self.omissions.predicates, Fresh::default())
    }

    /// The variables among `parameters` whose values the sketch has.
    fn kept(&self, predicate: PredicateId, parameters: &[Var]) -> Vec<Var> {
        match self.omissions.kept_arguments {
            Some(kept) => kept[predicate.0].iter().map(|&i| parameters[i]).collect(),
            None => parameters.to_vec(),
        }
    }

    fn solve(&mut self, parts: Vec<Formula>) -> Result<Option<Valuation>, Stop> {
        if self.sketch.links.len() % Self::STEPS_PER_CONTEXT == 1 {
            self.solver.restart();
        }
        let formula = Formula::and(parts);
        let vars = formula.vars();
        self.solver.with(formula, |solver| solver.solve(&[], &vars))
    }

    fn offer(
        &self,
        fact: &Fact,
        premise: usize,
        unfolder: &mut Unfolder,
        parts: &mut Vec<Formula>,
    ) -> Available {
        let predicate = fact.predicate;
        let arguments = unfolder.fresh.vars(&self.system[predicate].sorts);
        parts.push(fact.of(&arguments));
        Available {
            atom: Atom {
                predicate,
                arguments,
            },
            premise,
        }
    }

    fn derive(
        &self,
        fact: &Fact,
        from: &[Available],
        unfolder: &mut Unfolder,
        parts: &mut Vec<Formula>,
    ) -> NodeId {
        let leaf = |atom: &Atom| {
            let fitting = from.iter().filter(|a| a.atom.predicate == atom.predicate);
            Formula::or(fitting.map(|a| same_values(&atom.arguments, &a.atom.arguments)))
        };
        let root = unfolder.unfold(fact.predicate, &leaf);
        let node = unfolder.node(root);
        parts.extend([
            fact.of(&self.kept(fact.predicate, &node.parameters)),
            node.formula.clone(),
        ]);
        root
    }

    fn single(&mut self, fact: &Fact, premises: &[&Reached]) -> Result<Reached, Stop> {
        let (mut unfolder, mut parts) = (self.unfolder(), Vec::new());
        let offers = premises
            .iter()
            .map(|p| self.offer(&p.fact, p.inference, &mut unfolder, &mut parts));
        let available: Vec<_> = offers.collect();
        let root = self.derive(fact, &available, &mut unfolder, &mut parts);
        let valuation = self.solve(parts)?.ok_or_else(lost)?;

        let inferences = &mut self.derivation.inferences;
        let mut plan = Plan::new(&unfolder, &valuation, inferences.len());
        let inference = plan.add(root, &available).ok_or_else(lost)?;
        inferences.extend(
            plan.steps
                .iter()
                .map(|p| Inference::Step(p.step(&valuation))),
        );
        let fact = Fact::new(fact.predicate, &unfolder.node(root).parameters, &valuation);
        let used = premises
            .iter()
            .filter(|premise| plan.uses(premise.inference));
        let premises = used.map(|premise| premise.link).collect();
        let link = self.sketch.add(Link::Single {
            fact: fact.clone(),
            premises,
        });
        Ok(Reached {
            fact,
            inference,
            link,
        })
    }

    /// Folds as much of a run as it can. What the sketch leaves out may change phase, or may not
    /// move in a straight line at all; halving finds the stretches where it does.
    fn run(
        &mut self,
        facts: &[MovingFact],
        rounds: &Number,
        start: &Reached,
    ) -> Result<Reached, Stop> {
        if *rounds <= Number::from(2) {
            let mut reached = start.clone();
            for round in (0..2).map(Number::from).filter(|round| round < rounds) {
                for moving in facts {
                    reached = self.single(&moving.in_round(&round), &[&reached])?;
                }
            }
            return Ok(reached);
        }
        if let Some(reached) = self.folded(facts, rounds, start)? {
            return Ok(reached);
        }
        let half = (rounds / Number::from(2)).floor();
        let middle = deeper(|| self.run(facts, &half, start))?;
        let rest: Vec<_> = facts
            .iter()
            .map(|moving| moving.starting_in(&half))
            .collect();
        self.run(&rest, &(rounds - half), &middle)
    }

    fn folded(
        &mut self,
        facts: &[MovingFact],
        rounds: &Number,
        start: &Reached,
    ) -> Result<Option<Reached>, Stop> {
        let (mut unfolder, mut parts) = (self.unfolder(), Vec::new());
        let mut chain = vec![self.offer(&start.fact, 0, &mut unfolder, &mut parts)];
        let mut fixed = parts.clone();
        let mut roots = Vec::new();
        for moving in facts {
            let root = self.derive(
                &moving.first,
                &chain[chain.len() - 1..],
                &mut unfolder,
                &mut parts,
            );
            let arguments = unfolder.node(root).parameters.clone();
            chain.push(Available {
                atom: Atom {
                    predicate: moving.first.predicate,
                    arguments,
                },
                premise: 0,
            });
            roots.push(root);
        }
        let first_round = self.solve(parts)?.ok_or_else(lost)?;
        let mut plan = Plan::new(&unfolder, &first_round, 1);
        for (index, &root) in roots.iter().enumerate() {
            chain[index + 1].premise = plan.add(root, &chain[index..=index]).ok_or_else(lost)?;
        }
        if !chain[..facts.len()]
            .iter()
            .all(|link| plan.uses(link.premise))
        {
            return Ok(None);
        }
        let steps = plan.steps;

        let (stride, last_round) = (Stride::new(unfolder.fresh.reserve(0)), rounds - Number::ONE);
        for step in &steps {
            fixed.extend(
                first_round
                    .implicant(&step.condition)
                    .iter()
                    .map(|l| stride.throughout(l, &last_round)),
            );
        }
        for (moving, link) in facts.iter().zip(&chain[1..]) {
            let kept = self.kept(moving.first.predicate, &link.atom.arguments);
            fixed.push(moving.first.of(&kept));
            let numeric = kept
                .iter()
                .zip(&moving.changes)
                .filter(|(v, _)| v.sort() != Sort::Bool);
            fixed.extend(
                numeric.map(|(&var, change)| Formula::equal(stride.change(var), change.clone())),
            );
        }
        let (entry, exit) = (&chain[0].atom, &chain[facts.len()].atom);
        if entry.predicate != exit.predicate {
            return Ok(None);
        }
        fixed.extend(
            entry
                .arguments
                .iter()
                .zip(&exit.arguments)
                .map(|(&a, &b)| stride.continues(a, b)),
        );
        let Some(solution) = self.solve(fixed)? else {
            return Ok(None);
        };

        let change = |var: Var| solution.number(stride.change(var));
        let changes = |planned: &Planned| planned.vars.iter().copied().map(change).collect();
        self.derivation.inferences.push(Inference::Repeat(Repeat {
            start: start.inference,
            rounds: rounds.clone(),
            steps: steps
                .iter()
                .map(|planned| planned.step(&solution))
                .collect(),
            changes: steps.iter().map(changes).collect(),
        }));
        let moving = |atom: &Atom| MovingFact::new(atom, &solution, change);
        let facts = chain[1..].iter().map(|link| moving(&link.atom)).collect();
        Ok(Some(Reached {
            fact: moving(exit).in_round(&last_round),
            inference: self.derivation.inferences.len() - 1,
            link: self.sketch.add(Link::Run(Run {
                start: start.link,
                rounds: rounds.clone(),
                facts,
            })),
        }))
    }
}

/// The steps that a solution of an unfolding stands for, premises first.
struct Plan<'a> {
    unfolder: &'a Unfolder<'a>,
    valuation: &'a Valuation,
    first_premise: usize,
    steps: Vec<Planned>,
}

impl<'a> Plan<'a> {
    fn new(unfolder: &'a Unfolder<'a>, valuation: &'a Valuation, first_premise: usize) -> Plan<'a> {
        Plan {
            unfolder,
            valuation,
            first_premise,
            steps: Vec::new(),
        }
    }

    fn uses(&self, premise: usize) -> bool {
        self.steps
            .iter()
            .any(|step| step.premises.contains(&premise))
    }

    fn add(&mut self, node: NodeId, available: &[Available]) -> Option<usize> {
        let alternative = self.unfolder.chosen(node, self.valuation)?;
        let mut premises = Vec::new();
        for call in &alternative.calls {
            premises.push(match call {
                Call::Unfolded(callee) => deeper(|| self.add(*callee, available))?,
                Call::Leaf(atom) => {
                    let values =
                        |atom: &Atom| (atom.predicate, self.valuation.values(&atom.arguments));
                    available
                        .iter()
                        .find(|a| values(&a.atom) == values(atom))?
                        .premise
                }
            });
        }
        self.steps.push(Planned {
            clause: alternative.clause,
            vars: alternative.vars.clone(),
            premises,
            condition: alternative.own.clone(),
        });
        Some(self.first_premise + self.steps.len() - 1)
    }
}
