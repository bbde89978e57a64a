//! Why a goal holds, or how far each clause got with it. The goal is run again for this, on an
//! evaluator of its own.

use super::machine::{Answer, Failure, Reason, Recorder};
use super::procedure::{Database, Origin};
use super::show::Solution;
use super::{Settings, Solutions};
use crate::budget::Budget;
use crate::program::{Clause, Program, Scope, Value};
use crate::syntax::Span;
use crate::syntax::prolog::Term;

/// Of a predicate with more clauses than this, only the rules are reported on.
const MOST_FACTS_SHOWN: usize = 8;

/// The variables in a term here are numbered within that term, and have no names.
pub enum Explanation {
    /// The first answer, and its derivation: each step comes after its children, the root last.
    Holds {
        solution: Solution,
        steps: Vec<ProofStep>,
    },
    Fails {
        /// The last goal of the query that was reached, with what was bound by then.
        stuck: Option<(Span, Term)>,
        /// The clauses of that goal's predicate.
        attempts: Vec<Attempt>,
    },
}

pub struct ProofStep {
    pub goal: Term,
    pub reason: Reason,
    /// Indexes among the steps. A step may be the child of several.
    pub children: Vec<usize>,
}

pub struct Attempt {
    pub clause: Span,
    /// The last goal that was reached, which had no solution. `None` if the head did not match.
    pub stuck: Option<(Span, Term)>,
}

pub fn explain(
    program: &Program,
    goal: &Clause,
    settings: Settings,
    budget: &Budget,
) -> Result<Explanation, Failure> {
    let mut db = Database::new(program);
    db.is_explaining = true;
    let shown: Vec<usize> = (0..goal.variables.len())
        .filter(|&index| !goal.variables[index].name.starts_with('_'))
        .collect();
    let solutions = Solutions::new(&mut db, goal, &shown, settings.clone(), budget);
    let names = solutions.names().clone();
    let (answer, recorder) = first(solutions)?;
    if let Some(answer) = answer {
        let solution = Solution::new(&answer, &names, &db.store, budget);
        return Ok(Explanation::Holds {
            solution,
            steps: steps(&db, &recorder, answer.proof as usize),
        });
    }
    let stuck = furthest(&recorder, goal.span);
    let attempts = stuck.map_or(Ok(Vec::new()), |(_, call)| {
        attempts(
            &mut db,
            call,
            Settings {
                span: goal.span,
                ..settings
            },
            budget,
        )
    })?;
    Ok(Explanation::Fails {
        stuck: stuck.map(|(span, call)| (span, db.store.term(call, span))),
        attempts,
    })
}

fn first(mut solutions: Solutions) -> Result<(Option<Answer>, Recorder), Failure> {
    loop {
        let answer = solutions.next_answer()?;
        if answer.is_some() || solutions.next().is_none() {
            return Ok((answer, solutions.into_recorder()));
        }
    }
}

fn furthest(recorder: &Recorder, within: Span) -> Option<(Span, Value)> {
    let reached = || {
        recorder
            .reached
            .iter()
            .copied()
            .filter(|(span, _)| within.contains(*span))
    };
    let last = reached().max_by_key(|(span, _)| span.start)?;
    // Inside a negation, it is the negation that failed.
    reached().find(|(span, _)| span.contains(last.0))
}

/// The steps that `root` rests on, numbered afresh.
fn steps(db: &Database, recorder: &Recorder, root: usize) -> Vec<ProofStep> {
    let mut is_needed = vec![false; root + 1];
    is_needed[root] = true;
    for index in (0..=root).rev() {
        if is_needed[index] {
            recorder.steps[index]
                .children
                .iter()
                .for_each(|&child| is_needed[child as usize] = true);
        }
    }
    let (mut renumbered, mut steps) = (vec![0; root + 1], Vec::new());
    for (index, step) in recorder.steps[..=root]
        .iter()
        .enumerate()
        .filter(|(index, _)| is_needed[*index])
    {
        renumbered[index] = steps.len();
        let children = step
            .children
            .iter()
            .map(|&child| renumbered[child as usize])
            .collect();
        steps.push(ProofStep {
            goal: db.store.term(step.goal, Span::default()),
            reason: step.reason,
            children,
        });
    }
    steps
}

fn attempts(
    db: &mut Database,
    call: Value,
    settings: Settings,
    budget: &Budget,
) -> Result<Vec<Attempt>, Failure> {
    let term = db.store.term(call, Span::default());
    let Some((name, arguments)) = term.functor() else {
        return Ok(Vec::new());
    };
    let id = db.lookup(name, arguments.len(), Scope::User);
    let program = db.program.clone();
    let Some(predicate) = program
        .predicate(name, arguments.len())
        .filter(|_| db[id].origin == Origin::User)
    else {
        return Ok(Vec::new());
    };
    let values = db.store.intern_all(arguments);
    let slots = term.vars().max().map_or(0, |last| last + 1);
    let call = Answer::plain(&mut db.store, slots, &values);
    let (answer, recorder) = first(Solutions::of_call(db, id, call, settings, budget))?;
    let clauses: Vec<Span> = match answer {
        // It holds on its own, so it is the constraints around it that it fails.
        Some(_) => Vec::new(),
        None if predicate.clause_count() <= MOST_FACTS_SHOWN => predicate.spans().collect(),
        None => predicate
            .rules()
            .filter(|rule| rule.body.is_some())
            .map(|rule| rule.span)
            .collect(),
    };
    let attempt = |clause| Attempt {
        clause,
        stuck: furthest(&recorder, clause).map(|(span, goal)| (span, db.store.term(goal, span))),
    };
    Ok(clauses.into_iter().map(attempt).collect())
}
