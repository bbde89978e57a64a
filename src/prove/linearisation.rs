//! Incremental linearisation (Cimatti et al.): the engines run on clauses that leave products free.
//!
//! A counterexample must then give each operation its true result. If other values for the same
//! steps do, it stands. If not, the clauses learn what was wrong, and the engines try again.

use std::sync::Arc;

use super::{Basis, Decision};
use crate::budget::{Budget, Stop};
use crate::check::{Verdict, validator};
use crate::engines::{self, Options};
use crate::horn::nonlinear::{self, Solution};
use crate::horn::{
    ClauseId, Conjunct, Derivation, Inference, Layout, Loss, LossKind, Named, Problem, Repeat, Step,
};
use crate::logic::{Formula, Fresh, Number, Var};
use crate::syntax::Diagnostic;

const MOST_ROUNDS: usize = 24;
/// The longest counterexample with free operations that is looked at step by step.
const MOST_STEPS: usize = 20_000;

/// A counterexample through a clause that is not faithful is left for the caller to judge.
pub fn solve(problem: Arc<Problem>, options: &Options, budget: &Budget) -> Decision {
    let outcome = engines::verify(&problem.system, options, budget);
    let mut decision = Decision::new(problem, outcome, Basis::Engine);
    for round in 0.. {
        let Verdict::Unsafe(derivation) = &decision.outcome.verdict else {
            break;
        };
        let problem = &decision.problem;
        if !is_faithful(problem, derivation) {
            break;
        }
        let needs_steps = |repeat: &Repeat| {
            let has_operations = |step: &Step| !problem.clause(step.clause).losses.is_empty();
            repeat.steps.iter().any(has_operations) || changes_a_tag(problem, repeat)
        };
        let is_doubtful = |own: &_| matches!(own, Inference::Repeat(repeat) if needs_steps(repeat));
        let suspect = derivation
            .steps()
            .find_map(|step| problem.clause(step.clause).losses.first().cloned());
        if suspect.is_none() && !derivation.inferences.iter().any(is_doubtful) {
            break;
        }
        let most = if suspect.is_some() {
            MOST_STEPS
        } else {
            usize::MAX
        };
        let Some(derivation) = derivation.unrolled(needs_steps, most) else {
            return decision.doubted(doubt(suspect.as_ref()));
        };
        let mut wrong = wrong_operations(problem, &derivation);
        let mended = match wrong.is_empty() {
            true => Ok(Some(derivation)),
            false => mend(problem, derivation, budget),
        };
        match mended {
            Ok(Some(derivation)) => decision.outcome.verdict = Verdict::Unsafe(derivation),
            Err(stop) => decision.outcome.verdict = Verdict::Unknown(stop.into()),
            Ok(None) => {
                let warning = doubt(wrong.first().map(|wrong| &wrong.loss));
                wrong.retain(|wrong| wrong.lemma.is_some());
                if wrong.is_empty() || round == MOST_ROUNDS {
                    return decision.doubted(warning);
                }
                learn(Arc::make_mut(&mut decision.problem), wrong);
                let refinements = decision.outcome.refinements + 1;
                decision.outcome = engines::verify(&decision.problem.system, options, budget);
                decision.outcome.refinements += refinements;
                continue;
            }
        }
        break;
    }
    decision
}

pub fn is_faithful(problem: &Problem, derivation: &Derivation) -> bool {
    derivation
        .steps()
        .all(|step| problem.clause(step.clause).is_faithful())
}

/// Why a counterexample cannot be trusted.
pub fn doubt(loss: Option<&Loss>) -> Diagnostic {
    let Some(loss) = loss else {
        return Diagnostic::warning("the counterexample that was found is too long to confirm")
            .with_help("lower the bounds in the property, so that a shorter one breaks it");
    };
    let advice = match loss.kind {
        LossKind::Operation(_) => "make one operand a constant",
        LossKind::Goal(_) => {
            "say it with goals that are modelled, which the verification guide lists"
        }
        LossKind::Commitment(_) => {
            "declare results with `:- mode(p(+, -)).`, bind them after the cut, and write `dif/2` for `\\==`"
        }
    };
    Diagnostic::warning(format!(
        "the verdict depends on {}, which is not modelled exactly",
        loss.what()
    ))
    .at(loss.span, "the last false alarm came from here")
    .with_help(format!(
        "{advice}; or let earlier goals give the inputs their values, so that it can be evaluated"
    ))
}

/// Whether a loop counts through the atoms of a type, which is nothing to show as a sum.
fn changes_a_tag(problem: &Problem, repeat: &Repeat) -> bool {
    fn in_layout(layout: &Layout, changes: &[bool]) -> bool {
        let Layout::Cases(cases) = layout else {
            return false;
        };
        let mut parts = cases.cases.iter().flat_map(|case| case.split(changes));
        (cases.is_tagged() && changes[0]) || parts.any(|(part, own)| in_layout(&part.layout, own))
    }
    let in_any = |all: &[Named], changes: &[Number]| {
        let moves = |var: &Var| !changes[var.index()].is_zero();
        all.iter()
            .any(|own| in_layout(&own.layout, &Vec::from_iter(own.vars.iter().map(moves))))
    };
    let mut steps = repeat.steps.iter().zip(&repeat.changes);
    steps.any(|(step, changes)| {
        let head = &problem.system[step.clause].head;
        let arguments = &problem.predicate(head.predicate).arguments;
        in_any(&problem.clause(step.clause).variables, changes)
            || in_any(arguments, &head.select(changes))
    })
}

/// An operation with a wrong result.
struct Wrong {
    clause: ClauseId,
    loss: Loss,
    /// Rules that result out.
    lemma: Option<Formula>,
}

fn wrong_operations(problem: &Problem, derivation: &Derivation) -> Vec<Wrong> {
    let mut wrong = Vec::new();
    for step in derivation
        .steps()
        .filter(|step| !problem.clause(step.clause).losses.is_empty())
    {
        let values = problem.valuation(step);
        for loss in &problem.clause(step.clause).losses {
            if let LossKind::Operation(operation) = &loss.kind
                && !operation.holds(&values)
            {
                wrong.push(Wrong {
                    clause: step.clause,
                    loss: loss.clone(),
                    lemma: operation.lemma(&values),
                });
            }
        }
    }
    wrong
}

fn learn(problem: &mut Problem, wrong: Vec<Wrong>) {
    let mut clauses = problem.system.clauses().to_vec();
    for Wrong {
        clause: id,
        loss,
        lemma,
    } in wrong
    {
        let Some(formula) = lemma else { continue };
        clauses[id.0].constraint =
            Formula::and([clauses[id.0].constraint.clone(), formula.clone()]);
        problem.clauses[id.0].conjuncts.push(Conjunct {
            span: loss.span,
            formula,
        });
    }
    problem.system = problem.system.with_clauses(clauses);
}

/// The same steps with values that respect every operation. Loops keep the values that they have.
fn mend(
    problem: &Problem,
    mut derivation: Derivation,
    budget: &Budget,
) -> Result<Option<Derivation>, Stop> {
    let system = &problem.system;
    let (mut fresh, mut parts, mut operations) = (Fresh::default(), Vec::new(), Vec::new());
    let mut offsets = Vec::new();
    let mut conclusions: Vec<Vec<Var>> = Vec::new();
    for inference in &derivation.inferences {
        let step = match inference {
            Inference::Step(step) => step,
            Inference::Repeat(repeat) => &repeat.steps[repeat.steps.len() - 1],
        };
        let clause = &system[step.clause];
        let offset = fresh.reserve(clause.sorts.len());
        let apart = |var: Var| var.shifted(offset);
        offsets.push(offset);
        if let Inference::Repeat(repeat) = inference {
            let last = repeat.values(repeat.steps.len() - 1, &(&repeat.rounds - Number::ONE));
            parts.extend(
                clause
                    .head
                    .arguments
                    .iter()
                    .map(|&var| last[var.index()].of(apart(var))),
            );
            for step in &repeat.steps {
                let starts = system[step.clause]
                    .body
                    .iter()
                    .zip(&step.premises)
                    .filter(|(_, premise)| **premise == 0);
                let pairs = starts
                    .flat_map(|(atom, _)| atom.arguments.iter().zip(&conclusions[repeat.start]));
                parts.extend(pairs.map(|(own, &given)| step.values[own.index()].of(given)));
            }
        } else {
            parts.push(clause.constraint.renamed(apart));
            operations.extend(
                problem
                    .clause(step.clause)
                    .operations()
                    .map(|operation| operation.renamed(apart)),
            );
            for (atom, &premise) in clause.body.iter().zip(&step.premises) {
                let pairs = atom.arguments.iter().zip(&conclusions[premise]);
                parts.extend(pairs.map(|(&own, &given)| Formula::same(apart(own), given)));
            }
        }
        conclusions.push(clause.head.renamed(apart).arguments);
    }
    let Solution::Found(values) = nonlinear::satisfy(Formula::and(parts), &operations, budget)?
    else {
        return Ok(None);
    };
    for (inference, offset) in derivation.inferences.iter_mut().zip(offsets) {
        if let Inference::Step(step) = inference {
            step.values = system[step.clause]
                .vars()
                .iter()
                .map(|var| values.value(var.shifted(offset)))
                .collect();
        }
    }
    match validator::derivation(system, &derivation, budget) {
        Err(validator::Rejection::Stopped(stop)) => Err(stop),
        judgement => Ok(judgement.ok().map(|()| derivation)),
    }
}
