//! Questions to the exact evaluator, which prints nothing and changes nothing here.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Basis, Decision};
use crate::budget::{Budget, Stop};
use crate::eval::{Engine, Event, Failure, MetUnbound, Settings, Solution};
use crate::horn::lower::prolog::{
    self, Abstraction, Answer, Asked, Wanted, answer_as_problem, substituted,
};
use crate::horn::{Dialect, Problem};
use crate::logic::Formula;
use crate::program::{Clause, Numbers, Program, outside_negations};
use crate::syntax::prolog::{Name, Term, Variable};
use crate::verify::{self, Outcome, Verdict};

/// How many answers are looked at whose constraints cannot be solved.
const MOST_DOUBTFUL: usize = 16;

pub enum Evaluation {
    Answer(Answer),
    NoAnswer,
    /// A goal went wrong as it ran, or its lack of answers proves nothing.
    Inconclusive,
}

#[derive(Clone)]
pub struct Evaluator<'a> {
    program: Option<&'a Program>,
    numbers: Numbers,
    /// How long one goal may take to be confirmed.
    pub patience: Duration,
    /// Whether the engines come next, and can try every value where a test met an unbound variable.
    defers_to_engines: bool,
    engine: Rc<RefCell<Option<Engine>>>,
}

enum Search {
    /// The names of the goal's variables, with their values.
    Answer(Vec<(Name, Term)>),
    NoAnswer(MetUnbound),
    Failed,
}

impl<'a> Evaluator<'a> {
    pub fn new(program: &'a Program, numbers: Numbers) -> Self {
        Evaluator {
            program: Some(program),
            numbers,
            patience: Duration::from_millis(250),
            defers_to_engines: false,
            engine: Rc::default(),
        }
    }

    /// This evaluator, or else one that can tell nothing.
    pub fn only_if(&self, is_reliable: bool) -> Self {
        Evaluator {
            program: self.program.filter(|_| is_reliable),
            ..self.clone()
        }
    }

    /// This evaluator, for a try that the engines will follow.
    pub fn before_engines(&self) -> Self {
        Evaluator {
            defers_to_engines: true,
            ..self.clone()
        }
    }

    /// Whether a goal is soon found to have an answer.
    pub fn holds(&self, goal: &Term, budget: &Budget) -> Result<bool, Stop> {
        let mut places = FxHashMap::default();
        let body = substituted(goal, &mut |var, span| {
            let next = places.len();
            Term::var(*places.entry(var).or_insert(next), span)
        });
        let variable = |place| Variable::made(format!("_G{place}"), goal.span);
        let clause = as_goal(body, (0..places.len()).map(variable).collect());
        let found = budget.attempt(self.patience, |budget| self.search(&clause, budget))?;
        Ok(matches!(found, Some(Search::Answer(_))))
    }

    /// Looks for an answer to the body of any of the clauses. Each gets its share of the time.
    pub fn evaluate(&self, goals: &[Clause], budget: &Budget) -> Result<Evaluation, Stop> {
        let (mut is_complete, mut is_late) = (true, false);
        for (place, goal) in goals.iter().enumerate() {
            let share = budget.share(goals.len() - place);
            match budget.attempt(share, |budget| self.search(goal, budget))? {
                Some(Search::Answer(bindings)) => {
                    return Ok(Evaluation::Answer(Answer {
                        property: goal.span,
                        bindings,
                    }));
                }
                Some(Search::NoAnswer(MetUnbound::Nothing)) => {}
                Some(Search::NoAnswer(MetUnbound::Test)) if self.defers_to_engines => {
                    is_complete = false
                }
                Some(Search::NoAnswer(_)) => is_complete &= !self.has_free_inputs(goal),
                Some(Search::Failed) => is_complete = false,
                None => is_late = true,
            }
        }
        match (is_late, is_complete) {
            (true, _) => Err(Stop::Timeout),
            (false, false) => Ok(Evaluation::Inconclusive),
            (false, true) => Ok(Evaluation::NoAnswer),
        }
    }

    /// The verdict that an evaluation gives, if any.
    pub fn decision(&self, evaluation: &Evaluation, engine: verify::Engine) -> Option<Decision> {
        let dialect = Dialect::Prolog(self.numbers.sort());
        let (problem, verdict) = match evaluation {
            Evaluation::Inconclusive => return None,
            Evaluation::NoAnswer => (
                Problem::new(dialect),
                Verdict::Safe(vec![Formula::falsity()].into()),
            ),
            Evaluation::Answer(answer) => {
                let (problem, derivation) = answer_as_problem(dialect, answer);
                (problem, Verdict::Unsafe(derivation))
            }
        };
        let outcome = Outcome {
            verdict,
            engine,
            refinements: 0,
        };
        Some(Decision::new(Arc::new(problem), outcome, Basis::Evaluation))
    }

    /// Whether a property passes a rule a variable that nothing has bound, other than for its
    /// result. It is then about every value of that, and a cut or a negation tried only some.
    fn has_free_inputs(&self, goal: &Clause) -> bool {
        let mut seen = FxHashSet::default();
        goal.goals().into_iter().any(|goal| {
            let (name, arguments) = goal.functor().unwrap_or_default();
            let own = self
                .program
                .and_then(|program| program.predicate(name, arguments.len()));
            let inputs = match own {
                Some(own) if own.rules().next().is_some() => {
                    &arguments[..arguments.len().saturating_sub(1)]
                }
                None if matches!(name, "\\=" | "==" | "\\==" | "@<" | "@>" | "@=<" | "@>=") => {
                    arguments
                }
                _ => &[],
            };
            let is_free = inputs
                .iter()
                .flat_map(Term::vars)
                .any(|var| !seen.contains(&var));
            seen.extend(goal.vars());
            is_free
        })
    }

    fn search(&self, goal: &Clause, budget: &Budget) -> Result<Search, Stop> {
        let Some(program) = self.program else {
            return Ok(Search::Failed);
        };
        let mut engine = self.engine.borrow_mut();
        let mut settings = Settings::new(self.numbers);
        settings.watches_modes = true;
        let mut solutions = engine.get_or_insert_with(|| Engine::new(program)).solve(
            &with_locals_hidden(goal, program),
            settings,
            budget,
        );
        let mut doubtful = 0;
        for event in solutions.by_ref() {
            match event {
                Ok(Event::Solution(solution)) => match self.instance(program, &solution, budget)? {
                    Some(bindings) => return Ok(Search::Answer(bindings)),
                    None if doubtful == MOST_DOUBTFUL => return Ok(Search::Failed),
                    None => doubtful += 1,
                },
                Ok(Event::Output(..) | Event::Warning(_)) => {}
                Err(Failure::Stopped(Stop::Failed(_))) => return Ok(Search::Failed),
                Err(Failure::Stopped(stop)) => return Err(stop),
                Ok(Event::Edit(..)) | Err(_) => return Ok(Search::Failed),
            }
        }
        Ok(if doubtful > 0 {
            Search::Failed
        } else {
            Search::NoAnswer(solutions.met_unbound())
        })
    }

    /// Values that satisfy an answer's constraints, which may be products that were left waiting.
    fn instance(
        &self,
        program: &Program,
        solution: &Solution,
        budget: &Budget,
    ) -> Result<Option<Vec<(Name, Term)>>, Stop> {
        let mut values = Vec::new();
        let joined = solution.constraints.iter().cloned().reduce(|all, next| {
            let span = next.span;
            Term::compound(",", vec![next, all], span)
        });
        if let Some(body) = joined {
            let goals = [as_goal(as_arithmetic(&body), solution.variables.clone())];
            let wanted = Wanted {
                goals: &goals,
                others: &[],
                numbers: self.numbers,
            };
            let (rules, _) = prolog::read(program, &wanted, budget)?;
            let abstraction = Abstraction::new(rules, Asked::Properties, Vec::new(), budget)?;
            let is_bare = abstraction
                .problem
                .system
                .clauses()
                .iter()
                .all(|clause| clause.body.is_empty());
            match is_bare
                .then(|| abstraction.replay(&[0], &mut |_| Ok(false), budget))
                .transpose()?
                .flatten()
            {
                Some(concrete) => values = concrete.into_values(),
                None => return Ok(None),
            }
        }
        let mut value = |var: usize, span| {
            values
                .get(var)
                .cloned()
                .unwrap_or_else(|| Term::var(var, span))
        };
        let terms = solution
            .values
            .iter()
            .map(|term| substituted(term, &mut value));
        Ok(Some(solution.names.iter().cloned().zip(terms).collect()))
    }
}

/// A query asks for the values of all its named variables, but in a property one that stands only
/// within negations is local to them.
fn with_locals_hidden(goal: &Clause, program: &Program) -> Clause {
    let outside = |body| outside_negations(body, |name, arity| program.shadows(name, arity));
    let visible: FxHashSet<usize> = goal.body.iter().flat_map(outside).collect();
    let hidden = |(index, variable): (usize, &Variable)| match visible.contains(&index) {
        true => variable.clone(),
        false => Variable::made("_", variable.span),
    };
    Clause {
        variables: goal.variables.iter().enumerate().map(hidden).collect(),
        ..goal.clone()
    }
}

fn as_goal(body: Term, variables: Vec<Variable>) -> Clause {
    Clause {
        head: Term::atom("false", body.span),
        span: body.span,
        body: Some(body),
        variables: variables.into(),
        has_decimal: false,
    }
}

/// An answer's constraints with `=:=` for `=`, which there is always arithmetic.
fn as_arithmetic(goal: &Term) -> Term {
    match goal.functor() {
        Some(("=", sides)) => Term::compound("=:=", sides.to_vec(), goal.span),
        Some(("," | ";", _)) => goal.map_children(as_arithmetic),
        _ => goal.clone(),
    }
}
