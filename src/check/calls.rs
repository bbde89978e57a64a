//! The call that an `unsafe` names. It is written out, read back and run, just as if it were pasted.

use std::cell::RefCell;
use std::time::Duration;

use crate::budget::{Budget, Stop};
use crate::encode::prolog::{Answer, Subject, substituted};
use crate::eval::{Bindings, Evaluator, Event, Failure, Settings, Solution};
use crate::program::core::{Kind, Property, Role};
use crate::program::{Arithmetic, Clause, Numbers, Program, Scope};
use crate::schedule;
use crate::syntax::prolog::{Name, Operators, Style, Term, Variable, Writer, read_term};
use crate::syntax::{Diagnostic, SourceId};

/// How far a goal is run where the outcome changes only what is shown.
const GLANCE: u64 = 5_000;

/// A call of a property that succeeds.
#[derive(Clone, Debug)]
pub struct NamedCall {
    /// A goal to paste.
    pub text: String,
    /// The same without the program's operators, for a witness. None if the call was not run.
    pub portable: Option<String>,
    /// If the call fails with its outputs unbound: those, and a mode that would leave them so.
    pub bound_outputs: Vec<Name>,
    pub mode: Option<String>,
    /// If the call fails with its outputs bound to its own answer: those.
    pub unbound_outputs: Vec<Name>,
}

pub enum Trial {
    /// With the values of the property's variables as the call ends, and whether they are the
    /// ones that were proposed.
    Succeeds(NamedCall, Answer, bool),
    /// With the text of a call and its error, if one raised any.
    Fails(Option<(String, Diagnostic)>),
    Undecided,
}

/// What came of running one goal.
enum Run {
    Succeeds {
        solutions: Vec<Solution>,
        has_ended: bool,
    },
    Fails,
    Raises(Diagnostic),
    Undecided,
}

/// Runs goals in the interpreter, which prints nothing and changes nothing here.
pub struct Interpreter<'a> {
    pub subject: &'a Subject<'a>,
    /// What `--numbers` says, which a pasted call is run with too.
    chosen_numbers: Option<Numbers>,
    threads: usize,
    /// The source that calls are read as. Its text is not kept, so nothing may point into it.
    scratch: SourceId,
    /// How long one goal may run.
    pub patience: Duration,
    /// Whether a call that builds a cyclic term is left out.
    pub has_finite_terms: bool,
    /// Whether it is known to make no difference which variables a call binds.
    pub is_logical: bool,
    evaluator: RefCell<Option<Evaluator>>,
}

/// A property's body with values for some of its variables.
struct Form<'a> {
    property: &'a Property,
    values: Vec<Option<&'a Term>>,
}

impl<'a> Interpreter<'a> {
    pub fn new(
        subject: &'a Subject<'a>,
        chosen_numbers: Option<Numbers>,
        threads: usize,
        scratch: SourceId,
    ) -> Self {
        Interpreter {
            subject,
            chosen_numbers,
            threads,
            scratch,
            patience: schedule::CALL,
            has_finite_terms: false,
            is_logical: false,
            evaluator: RefCell::default(),
        }
    }

    pub fn program(&self) -> &'a Program {
        self.subject.core.program
    }

    pub fn settings(&self, numbers: Numbers, steps: u64) -> Settings {
        let mut settings = Settings::new(numbers);
        (settings.most_steps, settings.has_finite_terms) = (steps, self.has_finite_terms);
        settings.threads = self.threads;
        settings
    }

    /// Whether a goal within a derivation is soon found to have an answer.
    pub fn holds(&self, goal: &Term, budget: &Budget) -> Result<bool, Stop> {
        Ok(self.truth_of(goal, u64::MAX, budget)? == Some(true))
    }

    /// Whether a goal has an answer, if so many steps tell.
    pub fn truth_of(&self, goal: &Term, steps: u64, budget: &Budget) -> Result<Option<bool>, Stop> {
        let mut renumbered = indexmap::IndexSet::new();
        let body = substituted(goal, &mut |var, span| {
            Term::var(renumbered.insert_full(var).0, span)
        });
        let goal = Clause::of_body(body, vec![Variable::made("_", goal.span); renumbered.len()]);
        Ok(
            match self.run(&goal, self.subject.numbers, steps, budget)? {
                Run::Succeeds { .. } => Some(true),
                Run::Fails | Run::Raises(_) => Some(false),
                Run::Undecided => None,
            },
        )
    }

    /// Tries the two calls that have an answer's values: for every variable, and for the inputs.
    /// With `is_replayed`, a derivation of pure goals has shown that they succeed.
    pub fn try_calls(
        &self,
        answer: &Answer,
        is_replayed: bool,
        budget: &Budget,
    ) -> Result<Trial, Stop> {
        let Some(property) = self.subject.property(answer.property) else {
            return Ok(Trial::Undecided);
        };
        let ground = Form::new(property, answer, Role::is_bound);
        let open = Form::new(property, answer, |role| role == Role::Input);
        let has_outputs = property.roles.contains(&Role::Output);
        let mut outcome = Trial::Fails(None);
        for (form, is_open) in [(&ground, false), (&open, true)] {
            let Some(form) = form.as_ref().filter(|_| has_outputs || !is_open) else {
                continue;
            };
            match (self.try_call(form, answer, is_replayed, budget)?, &outcome) {
                (Trial::Succeeds(mut call, values, agrees), _) => {
                    if let Some(open) = open
                        .as_ref()
                        .filter(|_| has_outputs && !is_open && !self.is_logical)
                    {
                        self.compare_with_open(&mut call, open, budget)?;
                    }
                    if is_open && agrees && ground.is_some() && matches!(outcome, Trial::Fails(_)) {
                        call.unbound_outputs = property.names_of(Role::Output).cloned().collect();
                    }
                    return Ok(Trial::Succeeds(call, values, agrees));
                }
                (_, Trial::Undecided) | (Trial::Fails(None), _) => {}
                (trial, _) => outcome = trial,
            }
        }
        Ok(if open.is_some() {
            outcome
        } else {
            Trial::Undecided
        })
    }

    fn try_call(
        &self,
        form: &Form,
        proposed: &Answer,
        is_replayed: bool,
        budget: &Budget,
    ) -> Result<Trial, Stop> {
        let operators = self.program().operators();
        let named = |text: String, was_run: bool| NamedCall {
            text,
            portable: was_run.then(|| form.text(&Operators::default(), false, false)),
            bound_outputs: Vec::new(),
            mode: None,
            unbound_outputs: Vec::new(),
        };
        let text = form.text(operators, false, false);
        // Whether `4 - 1` is arithmetic depends on its surroundings, which the values have changed.
        let may_be_misread = self
            .read(&text)
            .is_some_and(|goal| Arithmetic::matters_to(&goal));
        if is_replayed && !may_be_misread {
            return Ok(Trial::Succeeds(named(text, false), proposed.clone(), true));
        }
        let steps = if is_replayed { GLANCE } else { u64::MAX };
        let mut outcome = Trial::Fails(None);
        for by_equations in [false, true]
            .into_iter()
            .take(1 + usize::from(may_be_misread))
        {
            let text = form.text(operators, false, by_equations);
            match self.paste(&text, steps, budget)? {
                Run::Succeeds { .. } | Run::Undecided if is_replayed => {
                    return Ok(Trial::Succeeds(named(text, false), proposed.clone(), true));
                }
                Run::Succeeds { has_ended, .. } => {
                    // After an answer with constraints a query goes on, perhaps to an error.
                    let mut quiet = text.clone();
                    if !has_ended {
                        quiet = format!("once(({text}))");
                        // That waits for a table to be complete, which it may never be.
                        let Run::Succeeds {
                            has_ended: true, ..
                        } = self.paste(&quiet, steps, budget)?
                        else {
                            return Ok(Trial::Undecided);
                        };
                    }
                    // With its variables shown it is asked for every answer, so it must also end.
                    let shown = form.text(operators, true, by_equations);
                    let (solutions, has_ended) = match shown != text {
                        true if let Run::Succeeds {
                            solutions,
                            has_ended,
                        } = self.paste(&shown, steps, budget)? =>
                        {
                            (solutions, has_ended)
                        }
                        _ => (Vec::new(), false),
                    };
                    let mut answers = solutions.iter().map(|solution| form.answer(Some(solution)));
                    let agreeing = answers.clone().find(|answer| agree(answer, proposed));
                    let agrees = agreeing.is_some() || shown == text;
                    let answer = agreeing
                        .or_else(|| answers.next())
                        .unwrap_or_else(|| form.answer(None));
                    return Ok(Trial::Succeeds(
                        named(if has_ended { shown } else { quiet }, true),
                        answer,
                        agrees,
                    ));
                }
                Run::Fails => {}
                Run::Raises(mut error) => {
                    let own = error
                        .labels
                        .iter_mut()
                        .filter(|label| label.span.source == self.scratch);
                    own.for_each(|label| label.span = form.property.body().span);
                    outcome = Trial::Fails(Some((text, error)));
                }
                Run::Undecided => return Ok(Trial::Undecided),
            }
        }
        Ok(outcome)
    }

    /// Notes it if a call succeeds only because its outputs are bound.
    fn compare_with_open(
        &self,
        call: &mut NamedCall,
        open: &Form,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let text = open.text(self.program().operators(), false, false);
        if let Run::Fails = self.paste(&text, GLANCE, budget)? {
            call.bound_outputs = open.property.names_of(Role::Output).cloned().collect();
            call.mode = suggested_mode(open.property);
        }
        Ok(())
    }

    fn read(&self, text: &str) -> Option<Clause> {
        let sentence = read_term(self.scratch, text, self.program().operators()).ok()?;
        Some(Clause::goal(self.program().with_quotes(sentence)))
    }

    fn paste(&self, text: &str, steps: u64, budget: &Budget) -> Result<Run, Stop> {
        let Some(goal) = self.read(text) else {
            return Ok(Run::Undecided);
        };
        // A fraction among the values would switch the pasted goal to the rationals.
        let pasted = self
            .chosen_numbers
            .unwrap_or_else(|| self.program().numbers_with(&goal));
        match self.run(&goal, self.subject.numbers, steps, budget)? {
            Run::Succeeds { .. } if pasted != self.subject.numbers => {
                self.run(&goal, pasted, steps, budget)
            }
            run => Ok(run),
        }
    }

    /// Runs a goal to its first answer, and a little further.
    fn run(
        &self,
        goal: &Clause,
        numbers: Numbers,
        steps: u64,
        budget: &Budget,
    ) -> Result<Run, Stop> {
        let mut evaluator = self.evaluator.borrow_mut();
        let evaluator = evaluator.get_or_insert_with(|| Evaluator::new(self.program()));
        let settings = self.settings(numbers, steps);
        let patience = if steps == GLANCE {
            schedule::CALL
        } else {
            self.patience
        };
        let mut events = evaluator.solve(goal, settings, &budget.within(patience));
        let (mut solutions, mut is_doubtful) = (Vec::new(), false);
        let end = loop {
            match events.next() {
                None => break None,
                Some(Err(failure)) => break Some(failure),
                // An answer may wait on a product that nothing satisfies.
                Some(Ok(Event::Solution(solution))) => {
                    match instance(self.subject, &solution, budget)? {
                        None => is_doubtful = true,
                        Some(_) => {
                            if solutions.is_empty() {
                                events.allow_steps(GLANCE);
                            }
                            solutions.push(solution);
                        }
                    }
                }
                Some(Ok(_)) => {}
            }
        };
        budget.check()?;
        Ok(match end {
            _ if !solutions.is_empty() => Run::Succeeds {
                solutions,
                has_ended: end.is_none(),
            },
            None if !is_doubtful => Run::Fails,
            Some(Failure::Halted(_)) if !is_doubtful => {
                Run::Raises(Diagnostic::error("the program halts").at(goal.span, ""))
            }
            Some(Failure::Error(error)) if !is_doubtful => Run::Raises(error),
            _ => Run::Undecided,
        })
    }
}

impl<'a> Form<'a> {
    /// None unless the answer has a ground value for each variable that is `wanted`.
    fn new(
        property: &'a Property,
        answer: &'a Answer,
        wanted: impl Fn(Role) -> bool,
    ) -> Option<Form<'a>> {
        let mut values = vec![None; property.roles.len()];
        for (var, value) in &answer.values {
            if property.roles.get(*var).is_some_and(|&role| wanted(role))
                && value.vars().next().is_none()
            {
                values[*var] = Some(value);
            }
        }
        let mut all = property.roles.iter().zip(&values);
        all.all(|(&role, value)| !wanted(role) || value.is_some())
            .then_some(Form { property, values })
    }

    /// A query reports its named variables, which makes them no locals, and asks for all answers.
    /// So a name gets a `_`, unless it is `shown`. The values stand in place of their variables, or
    /// in equations before the body.
    fn text(&self, operators: &Operators, shown: bool, by_equations: bool) -> String {
        let Property { source, roles, .. } = self.property;
        let name = |(variable, &role): (&Variable, &Role)| {
            let mut name = variable.name.to_string();
            let is_taken = |name: &str| source.variables.iter().any(|other| *other.name == *name);
            if !name.starts_with('_') && (!shown || role == Role::Local) {
                while is_taken(&name) {
                    name.insert(0, '_');
                }
            }
            Variable::made(name, variable.span)
        };
        let variables: Vec<Variable> = source.variables.iter().zip(roles).map(name).collect();
        let is_equated = |var: usize| by_equations && *variables[var].name != *"_";
        let mut goal = substituted(
            self.property.body(),
            &mut |var, span| match self.values[var] {
                Some(value) if !is_equated(var) => value.clone(),
                _ => Term::var(var, span),
            },
        );
        for (var, value) in self.values.iter().enumerate().rev() {
            if let Some(&value) = value.as_ref().filter(|_| is_equated(var)) {
                let term = |name, parts| Term::compound(name, parts, value.span);
                let equation = term("=", vec![Term::var(var, value.span), value.clone()]);
                goal = term(",", vec![term("call", vec![equation]), goal]);
            }
        }
        Writer::new(operators, &variables, Style::Spaced).term(&goal)
    }

    /// Its values, and those that a solution gives its other variables.
    fn answer(&self, solution: Option<&Solution>) -> Answer {
        let found = |var: usize| {
            let name = &self.property.source.variables[var].name;
            let index = solution?.names.iter().position(|own| own == name)?;
            Some(&solution?.values[index])
        };
        let value = |var: usize| Some((var, self.values[var].or_else(|| found(var))?.clone()));
        Answer {
            property: self.property.source.span,
            values: (0..self.values.len()).filter_map(value).collect(),
        }
    }
}

/// Whether the values that two answers have for the same variables unify.
pub fn agree(one: &Answer, other: &Answer) -> bool {
    let mut bindings = Bindings::default();
    let mut apart = |value: &Term| {
        let first = bindings.fresh(value.vars().max().map_or(0, |last| last + 1));
        substituted(value, &mut |var, span| Term::var(first + var, span))
    };
    let pairs = one.values.iter().filter_map(|(var, value)| {
        let (_, same) = other.values.iter().find(|(own, _)| own == var)?;
        Some([apart(value), apart(same)])
    });
    let pairs: Vec<[Term; 2]> = pairs.collect();
    pairs
        .iter()
        .all(|[left, right]| bindings.unify(left, right))
}

/// A mode for the first of the user's rules that a property calls with a new output.
fn suggested_mode(property: &Property) -> Option<String> {
    let mut seen = Vec::new();
    property.clause.goals().iter().find_map(|goal| {
        let is_new = |var: usize| property.roles[var] == Role::Output && !seen.contains(&var);
        let mode = match &goal.kind {
            Kind::Call(call) if call.owner == Scope::User && goal.vars().any(is_new) => {
                let sign = |term: &Term| {
                    if term.as_var().is_some_and(is_new) {
                        "-"
                    } else {
                        "+"
                    }
                };
                let signs: Vec<&str> = call.arguments.iter().map(|own| sign(own.term())).collect();
                signs.contains(&"-").then(|| {
                    format!(
                        "{}({})",
                        crate::syntax::prolog::atom_text(&call.name),
                        signs.join(", ")
                    )
                })
            }
            _ => None,
        };
        seen.extend(goal.vars());
        mode
    })
}

/// An answer's values with numbers that satisfy its constraints, if any are found.
pub(super) fn instance(
    subject: &Subject,
    solution: &Solution,
    budget: &Budget,
) -> Result<Option<Vec<Term>>, Stop> {
    let joined = solution
        .constraints
        .iter()
        .map(as_arithmetic)
        .reduce(|all, next| {
            let span = next.span;
            Term::compound(",", vec![next, all], span)
        });
    let Some(body) = joined else {
        return Ok(Some(solution.values.clone()));
    };
    let constrained: Vec<usize> = body.vars().collect();
    let (empty, goals) = (
        Default::default(),
        [Clause::of_body(body, solution.variables.clone())],
    );
    let encoding = Subject::new(&empty, &goals, Vec::new(), subject.numbers, budget)?
        .encoding(Vec::new(), budget)?;
    let clauses = encoding.problem.system.clauses();
    let found = match clauses.iter().all(|clause| clause.body.is_empty()) {
        true => encoding.replay(&[0], &mut |_| Ok(false), budget)?,
        false => None,
    };
    Ok(found.map(|concrete| {
        let values = encoding.answer_of(&concrete).values;
        let mut value = |var: usize, span| match constrained.contains(&var) {
            true => values[var].1.clone(),
            false => Term::var(var, span),
        };
        solution
            .values
            .iter()
            .map(|term| substituted(term, &mut value))
            .collect()
    }))
}

/// An answer's constraints with `=:=` for `=`, which there is always arithmetic.
fn as_arithmetic(goal: &Term) -> Term {
    match goal.functor() {
        Some(("=", sides)) => Term::compound("=:=", sides.to_vec(), goal.span),
        Some(("," | ";", _)) => goal.map_children(as_arithmetic),
        _ => goal.clone(),
    }
}
