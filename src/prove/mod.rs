//! From a loaded file to a verdict in the user's terms.

mod caveats;
mod cegar;
mod conclude;
mod convert;
mod decision;
mod directives;
mod linearisation;
mod model;
mod samples;
pub mod script;
mod sld;

use std::sync::Arc;

pub use caveats::Assumption;
pub use decision::{Basis, Decision, Lowered, Property};
use rustc_hash::FxHashSet;

use crate::budget::{Budget, Stop};
use crate::check::calls::Interpreter;
use crate::check::evaluation::OpenEvaluator;
use crate::check::{self, Judgement, Verdict};
use crate::encode::prolog::Subject;
use crate::encode::prolog::witness::Witness;
use crate::engines::{self, Options, Outcome};
use crate::eval::Settings;
use crate::horn::{Dialect, Problem};
use crate::program::core::{Procedure, broken_modes};
use crate::program::{Clause, Indicator, Numbers, Predicate, Program, Step, Vocabulary, undefined};
use crate::schedule;
use crate::syntax::prolog::read_term;
use crate::syntax::{Diagnostic, Refusal, Source, SourceId, Sources, Span};

/// What has been loaded, and how it is to be verified. Cheap to clone.
#[derive(Clone, Debug, Default)]
pub struct Workspace {
    pub sources: Sources,
    pub program: Program,
    /// The SMT-LIB script that was loaded last, unless Prolog was loaded after it.
    pub script: Option<script::Loaded>,
    /// What made the program, so that it can be made again from changed files.
    pub steps: Vec<Step>,
    /// Overrides what the program says.
    pub chosen_numbers: Option<Numbers>,
    pub options: Options,
    /// Zero for as many as there are cores. `None` keeps loading on one, and joins on all.
    pub threads: Option<usize>,
    /// Whether the program has the changes that its directives make.
    pub has_run_directives: bool,
}

/// The clauses for `false` that a property stands for, and the numbers that they are about.
struct Goals {
    clauses: Vec<Clause>,
    numbers: Numbers,
}

impl Workspace {
    pub fn numbers(&self) -> Numbers {
        self.chosen_numbers.unwrap_or(self.program.numbers().0)
    }

    /// Reads a goal, with or without its full stop, as the clause `false :- Goal`.
    pub fn read_goal(&mut self, text: &str) -> Result<Clause, Diagnostic> {
        let id = self.sources.add_text("<goal>", text);
        let sentence = read_term(id, self.sources[id].text(), self.program.operators())?;
        Ok(Clause::goal(self.program.with_quotes(sentence)))
    }

    /// How to evaluate a goal.
    pub fn settings_for(&self, goal: &Clause) -> Settings {
        let guessed = || self.program.numbers_with(goal);
        let mut settings = Settings::new(self.chosen_numbers.unwrap_or_else(guessed));
        settings.threads = self.threads.unwrap_or(0);
        settings
    }

    /// The files and texts that were loaded, in order.
    pub fn loaded_sources(&self) -> impl Iterator<Item = SourceId> {
        self.steps.iter().filter_map(|step| match step {
            Step::Load(id) => Some(*id),
            Step::Retract(_) => None,
        })
    }

    pub fn vocabulary(&self) -> Vocabulary {
        Vocabulary::of(&self.program, &self.sources)
    }

    /// Whether what is verified is an SMT-LIB script.
    pub fn has_script(&self) -> bool {
        self.script.is_some()
    }

    /// The clauses over numbers for a property. They may allow more than the program does.
    pub fn problem(
        &mut self,
        property: &Property,
        budget: &Budget,
    ) -> Result<Arc<Problem>, Refusal> {
        if let Some(script) = &self.script {
            return Ok(script::lower(script, property)?.problem);
        }
        self.with_directives(budget, |workspace| {
            let goals = workspace.goals(property)?;
            Ok(workspace.encoded(&goals, &[], budget)?)
        })
    }

    /// The clauses of every predicate and of every property.
    pub fn whole_problem(&self, budget: &Budget) -> Result<Arc<Problem>, Refusal> {
        if let Some(script) = &self.script {
            return Ok(script::lower(script, &Property::All)?.problem);
        }
        Ok(self.encoded(&self.own_goals(), &self.own_predicates(), budget)?)
    }

    /// The verdict on a property. An error is one of the input.
    pub fn decide(
        &mut self,
        property: &Property,
        budget: &Budget,
    ) -> Result<Decision, Vec<Diagnostic>> {
        if let Some(script) = &self.script {
            return script::decide(script, property, &self.options, budget);
        }
        self.decide_from(None, property, budget)
    }

    /// The span of each clause for `false`, or of each assertion that concludes it.
    pub fn properties(&self) -> Vec<Span> {
        match &self.script {
            Some(script) => script::lower(script, &Property::All)
                .map_or_else(|_| Vec::new(), |lowered| lowered.problem.properties()),
            None => self
                .program
                .predicate("false", 0)
                .into_iter()
                .flat_map(Predicate::spans)
                .collect(),
        }
    }

    /// The verdict on each property, given that on all of them. The time left is shared out.
    pub fn decide_each(&mut self, all: &Decision, budget: &Budget) -> Vec<(Span, Verdict)> {
        let properties = self.properties();
        let violated = match &all.outcome.verdict {
            Verdict::Unsafe(derivation) => derivation
                .steps()
                .last()
                .map(|step| all.problem.clause(step.clause).span),
            _ => None,
        };
        let is_settled = matches!(all.outcome.verdict, Verdict::Safe(_)) || properties.len() == 1;
        let verdict = |(index, &span): (usize, &Span)| {
            if is_settled || violated == Some(span) {
                return (span, all.outcome.verdict.clone());
            }
            let share = budget.share(properties.len() - index);
            let decision = self.decide(&Property::Nth(index), &budget.within(share));
            let failed = |errors: Vec<Diagnostic>| {
                Verdict::Unknown(Stop::Failed(errors[0].to_string()).into())
            };
            (
                span,
                decision.map_or_else(failed, |decision| decision.outcome.verdict),
            )
        };
        properties.iter().enumerate().map(verdict).collect()
    }

    /// Checks a saved invariant or counterexample of a property.
    pub fn check(
        &mut self,
        property: &Property,
        witness: Source,
        budget: &Budget,
    ) -> Result<Judgement, Refusal> {
        let saved = self.sources.add(witness);
        let prover: check::Prover = |problem, budget| {
            let decision = linearisation::solve(problem.into(), &Options::default(), budget);
            decision.outcome.verdict
        };
        if let Some(script) = &self.script {
            script::lower(script, property)?;
            return check::smtlib::check(&self.sources, script.source, saved, prover, budget);
        }
        let scratch = self.scratch();
        self.with_directives(budget, |workspace| {
            let goals = workspace.goals(property)?;
            let (witness, call) = Witness::read(workspace.sources[saved].text(), saved)?;
            let subject = workspace.subject(&goals, &[], budget)?;
            let mut checker = check::prolog::Checker {
                evaluator: workspace.evaluator(&subject, scratch),
                whole: Span::new(saved, 0..0),
                prover,
                budget,
            };
            checker.check(witness, call.as_ref())
        })
    }

    /// Answers the commands of the script that was loaded, as Z3 would.
    pub fn run_script(
        &self,
        budget: &Budget,
        reply: &mut dyn FnMut(script::Reply),
    ) -> Result<(), Refusal> {
        self.script
            .iter()
            .try_for_each(|loaded| script::run(&self.sources, loaded, &self.options, budget, reply))
    }

    /// The verdict on a Prolog program. `first` is what an engine has made of [`Workspace::problem`].
    pub fn decide_from(
        &mut self,
        first: Option<Outcome>,
        property: &Property,
        budget: &Budget,
    ) -> Result<Decision, Vec<Diagnostic>> {
        let (scratch, mut numbers) = (self.scratch(), self.numbers());
        let decided = self.with_directives(budget, |workspace| {
            let goals = workspace.goals(property)?;
            numbers = goals.numbers;
            let subject = workspace.subject(&goals, &[], budget)?;
            let mut warnings = workspace.unknown_calls(&goals);
            warnings.extend(broken_modes(&subject.core, &subject.properties, budget)?);
            let mut evaluator = workspace.evaluator(&subject, scratch);
            let large = first
                .is_none()
                .then(|| workspace.evaluate_if_large(&mut evaluator, budget));
            let mut decision = match large.flatten() {
                Some(decision) => decision,
                None => {
                    let encoding = subject.encoding(Vec::new(), budget)?;
                    let mut decision = cegar::Cegar::new(encoding, evaluator, &workspace.options)
                        .decide(first, budget);
                    decision.unused = workspace.unused(&decision.problem);
                    decision
                }
            };
            decision.warnings.splice(..0, warnings);
            Ok(decision)
        });
        decided.or_else(|refusal| refused(refusal, Dialect::Prolog(numbers.sort()), &self.options))
    }

    fn evaluator<'a>(&self, subject: &'a Subject, scratch: SourceId) -> OpenEvaluator<'a> {
        let threads = self.threads.unwrap_or(0);
        OpenEvaluator::new(Interpreter::new(
            subject,
            self.chosen_numbers,
            threads,
            scratch,
        ))
    }

    /// A source for goals that are read and never shown.
    fn scratch(&mut self) -> SourceId {
        self.sources.add_text("<call>", "")
    }

    /// A large table of facts, or a huge term, is quick to evaluate, and slow to make clauses of.
    fn evaluate_if_large(
        &self,
        evaluator: &mut OpenEvaluator,
        budget: &Budget,
    ) -> Option<Decision> {
        const MANY_FACTS: usize = 5_000;
        const BYTES_PER_FACT: usize = 20;
        let longest = self
            .program
            .predicates()
            .flat_map(Predicate::rules)
            .filter(|clause| clause.body.is_none());
        let longest = longest
            .map(|clause| clause.span.range().len() / BYTES_PER_FACT)
            .max()
            .unwrap_or(0);
        let rows = self.program.predicates().flat_map(Predicate::facts);
        let facts = longest + rows.map(|facts| facts.count()).sum::<usize>();
        if facts < MANY_FACTS || self.options.engine != engines::Algorithm::Auto {
            return None;
        }
        let time = schedule::EVALUATION
            + schedule::EVALUATION_PER_FACT * u32::try_from(facts).unwrap_or(u32::MAX);
        let time = time.min(budget.share(2));
        let evaluation = evaluator.evaluate(None, time.into(), budget).ok()?;
        let mut decision = conclude::by_evaluation(evaluator, evaluation, self.options.engine)?;
        conclude::qualify(&mut decision, evaluator, None);
        Some(decision)
    }

    fn own_predicates(&self) -> Vec<&Predicate> {
        self.program
            .predicates()
            .filter(|predicate| predicate.indicator != Indicator::new("false", 0))
            .collect()
    }

    fn unused(&self, problem: &Problem) -> Vec<Indicator> {
        let used = FxHashSet::from_iter(problem.own_names());
        let all = self
            .own_predicates()
            .into_iter()
            .map(|predicate| &predicate.indicator);
        all.filter(|own| !used.contains(&(&*own.name, own.arity)))
            .cloned()
            .collect()
    }

    fn own_goals(&self) -> Goals {
        let own = self.program.predicate("false", 0).into_iter();
        Goals {
            clauses: own.flat_map(|own| self.program.clauses(own)).collect(),
            numbers: self.numbers(),
        }
    }

    fn goals(&mut self, property: &Property) -> Result<Goals, Diagnostic> {
        let mut goals = self.own_goals();
        let own = &goals.clauses;
        match property {
            Property::All if own.is_empty() => {
                let error = Diagnostic::error("there is nothing to verify: the program has no `false` clause")
                    .with_help("say what must never hold, with a clause `false :- Body.` or with `-g Body` (`:verify Body` in the REPL)");
                return Err(error);
            }
            Property::All => {}
            Property::Nth(index) => goals.clauses = vec![nth_property(own, *index)?],
            Property::Body(text) => {
                let mut goal = self.read_goal(text)?;
                // The whole clause may have been given.
                if let Some((":-", [head, body])) =
                    goal.body.as_ref().and_then(|body| body.functor())
                    && head.as_atom() == Some("false")
                {
                    goal.body = Some(body.clone());
                }
                goals.numbers = self.settings_for(&goal).numbers;
                goals.clauses = vec![goal];
            }
        }
        Ok(goals)
    }

    fn subject(
        &self,
        goals: &Goals,
        others: &[&Predicate],
        budget: &Budget,
    ) -> Result<Subject<'_>, Stop> {
        let others = others
            .iter()
            .map(|own| Procedure::user(own.indicator.clone()));
        let mut subject = Subject::new(
            &self.program,
            &goals.clauses,
            others.collect(),
            goals.numbers,
            budget,
        )?;
        subject.vocabulary = Arc::new(self.vocabulary());
        Ok(subject)
    }

    fn encoded(
        &self,
        goals: &Goals,
        others: &[&Predicate],
        budget: &Budget,
    ) -> Result<Arc<Problem>, Stop> {
        let subject = self.subject(goals, others, budget)?;
        Ok(subject.encoding(Vec::new(), budget)?.problem)
    }

    /// The warnings about a typed property's calls, which loading cannot have given.
    fn unknown_calls(&self, goals: &Goals) -> Vec<Diagnostic> {
        let is_typed = |goal: &&Clause| !self.properties().contains(&goal.span);
        let Some(typed) = goals.clauses.first().filter(is_typed) else {
            return Vec::new();
        };
        let mut warnings = undefined(&self.program, &goals.clauses);
        warnings.retain(|warning| warning.span().is_some_and(|span| typed.span.contains(span)));
        warnings
    }
}

/// What a refusal to lower means for a verdict: an error, or `unknown`.
fn refused(
    refusal: Refusal,
    dialect: Dialect,
    options: &Options,
) -> Result<Decision, Vec<Diagnostic>> {
    let unknown = |stop: Stop| {
        let outcome = Outcome::new(Verdict::Unknown(stop.into()), options.engine, 0);
        Decision::new(Arc::new(Problem::new(dialect)), outcome, Basis::Engine)
    };
    match refusal {
        Refusal::Invalid(errors) => Err(errors),
        Refusal::Stopped(stop) => Ok(unknown(stop)),
        Refusal::Beyond(reason) => Ok(unknown(Stop::Cancelled).doubted(*reason)),
    }
}

fn nth_property<T: Clone>(all: &[T], index: usize) -> Result<T, Diagnostic> {
    let (number, count) = (index + 1, all.len());
    all.get(index).cloned().ok_or_else(|| {
        Diagnostic::error(format!(
            "there is no property {number}: the file has {count}"
        ))
    })
}
