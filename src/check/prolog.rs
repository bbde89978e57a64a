//! Checking a saved witness of a Prolog program, against clauses that are made afresh from its core.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::calls::{Trial, agree};
use super::evaluation::{Evaluation, OpenEvaluator, fillings};
use super::obligations::{self, Search};
use super::{Judgement, Prover, counterexample};
use crate::budget::{Budget, Stop};
use crate::encode::prolog::witness::{self, Counterexample, Invariant, Witness};
use crate::encode::prolog::{Answer, Claim, Encoding, Subject, Unfolding, in_cells, substituted};
use crate::eval::{Bindings, Values};
use crate::horn::proof::stored_names;
use crate::horn::{Atom, Clause, ClauseId, PredicateId, Problem, Role};
use crate::logic::Formula;
use crate::program::core::Property;
use crate::schedule;
use crate::syntax::prolog::{Sentence, Term};
use crate::syntax::{Diagnostic, Refusal, Span};

/// The steps that a goal of a rule may take, round by round. A step does not say which rule it
/// uses, and a goal of another may never end.
const ALLOWANCES: [u64; 4] = [1 << 14, 1 << 20, 1 << 26, u64::MAX];

pub struct Checker<'a> {
    pub evaluator: OpenEvaluator<'a>,
    /// The span of the witness.
    pub whole: Span,
    pub prover: Prover,
    pub budget: &'a Budget,
}

impl<'a> Checker<'a> {
    pub fn check(&mut self, witness: Witness, call: Option<&Term>) -> Result<Judgement, Refusal> {
        let properties = &self.subject().properties;
        let named: Vec<Answer> = properties
            .iter()
            .filter_map(|own| values_in(own, call?))
            .collect();
        if let Some(call) = call.filter(|_| named.is_empty()) {
            return Ok(Judgement::Rejected(
                Diagnostic::error("this is no call of a property").at(call.span, ""),
            ));
        }
        // A call that is named is known to end.
        self.evaluator.interpreter.patience = if named.is_empty() {
            schedule::UNNAMED_CALL
        } else {
            Duration::MAX
        };
        match witness {
            Witness::Invariant(invariant) => self.invariant(invariant),
            Witness::Counterexample(stated) => self.counterexample(&stated, named, call),
            Witness::Evaluation(None) => Ok(self.no_answer()?),
            Witness::Evaluation(Some(claim)) => self.answer(&claim, named),
        }
    }

    fn invariant(
        &self,
        Invariant {
            clauses,
            families,
            depth,
        }: Invariant,
    ) -> Result<Judgement, Refusal> {
        let encoding = self.subject().encoding(families, self.budget)?;
        let meanings = witness::meanings(&clauses, &encoding.problem, self.budget)?;
        let mut unfolding = Unfolding::none(&encoding);
        loop {
            let unfolded = encoding.unfolded(&unfolding, self.budget)?;
            let obligations = obligations(&unfolded.problem, &meanings);
            let shallow = |clause| unfolding.shallow_goal(&encoding, &unfolded, clause, depth);
            let patience = |clause| {
                shallow(clause).map_or(Duration::MAX, |_| schedule::PRODUCTS_BEFORE_UNFOLDING)
            };
            match obligations::broken(obligations.clone(), patience, self.prover, self.budget)? {
                Search::Nothing => return Ok(Judgement::ProvesSafe),
                Search::Found(clause, _) | Search::Undecided(Some(clause), _)
                    if let Some(goal) = shallow(clause) =>
                {
                    unfolding.split(&encoding, goal)
                }
                Search::Undecided(_, reason) => return Ok(Judgement::Undecided(reason)),
                Search::Found(clause, values) => {
                    return Ok(obligations::rejection(&obligations, clause, &values));
                }
            }
        }
    }

    /// Its steps must follow, and unless they can be replayed, a call must succeed.
    fn counterexample(
        &mut self,
        stated: &Counterexample,
        named: Vec<Answer>,
        call: Option<&Term>,
    ) -> Result<Judgement, Refusal> {
        let encoding = self.subject().encoding(Vec::new(), self.budget)?;
        let derived = match self.steps(&encoding, stated, &named)? {
            Ok(derived) => derived,
            Err(judgement) => return Ok(judgement),
        };
        if encoding.is_replayable() && named.is_empty() {
            return Ok(Judgement::ProvesUnsafe);
        }
        let span = call.map_or(
            stated.lines.last().map_or(self.whole, |last| last.span),
            |call| call.span,
        );
        let mut judgement = Judgement::Rejected(
            Diagnostic::error("no call with these values succeeds")
                .at(span, "the interpreter does not get this answer"),
        );
        for answer in named
            .iter()
            .chain(derived.as_ref().filter(|_| named.is_empty()))
        {
            match self.try_calls(answer)? {
                Trial::Succeeds(..) => return Ok(Judgement::ProvesUnsafe),
                Trial::Fails(_) => {}
                Trial::Undecided => judgement = unevaluated(),
            }
        }
        // The steps need not fix every variable, and other values than the solver's may be meant.
        Ok(match named.is_empty() {
            true if let Some(Evaluation::Answer(..)) = self.search(None)? => {
                Judgement::ProvesUnsafe
            }
            true if derived.is_none() => unevaluated(),
            _ => judgement,
        })
    }

    /// The values of the last step, if they can be told; or what is wrong.
    fn steps(
        &self,
        encoding: &Encoding,
        Counterexample { lines, values }: &Counterexample,
        named: &[Answer],
    ) -> Result<Result<Option<Answer>, Judgement>, Refusal> {
        let problem = &encoding.problem;
        let has_library = problem
            .predicates
            .iter()
            .any(|origin| origin.role == Role::Library);
        if witness::has_loops(lines)
            || (encoding.is_plain() && encoding.is_replayable() && !has_library)
        {
            let proof = witness::proof(lines, problem)?;
            return Ok(
                match counterexample::check(problem, &proof, self.whole, self.budget)? {
                    Judgement::ProvesUnsafe => Ok(None),
                    other => Err(other),
                },
            );
        }
        let steps = lines
            .iter()
            .enumerate()
            .map(|(index, line)| witness::step(&line.term, index + 1, 1));
        let steps = steps.collect::<Result<Vec<_>, _>>()?;
        // Any copy of a library predicate is as good as another, as all have the same clauses.
        let names = stored_names(problem, false);
        let key = |id: PredicateId| (names[id.0].as_str(), problem.predicate(id).arguments.len());
        let mut definitions = FxHashMap::<_, Vec<ClauseId>>::default();
        for id in problem.system.predicates() {
            definitions
                .entry(key(id))
                .or_default()
                .extend(problem.system.clauses_of(id));
        }
        let malformed = |span, what| Ok(Err(counterexample::malformed(span, what)));
        let (mut claims, mut concluded) = (Vec::new(), Vec::new());
        for step in &steps {
            let (name, arguments) = step.fact.functor().unwrap_or_default();
            let clauses = definitions
                .get(&(name, arguments.len()))
                .ok_or_else(|| witness::foreign(step.fact.span))?;
            if step.fact.vars().next().is_some() {
                return malformed(step.span, "a fact cannot have variables");
            }
            if step.premises.iter().any(|&index| index >= concluded.len()) {
                return malformed(step.span, "a premise is not an earlier step");
            }
            let premises = || step.premises.iter().map(|&index| concluded[index]);
            let fitting = clauses
                .iter()
                .filter(|&&id| problem.system[id].callees().map(key).eq(premises()));
            let rules = fitting.map(|id| id.0).collect();
            claims.push(Claim {
                rules,
                arguments,
                premises: &step.premises,
                values: values.get(&(claims.len() + 1)).map_or(&[], Vec::as_slice),
            });
            concluded.push((name, arguments.len()));
        }
        if concluded.last() != Some(&key(PredicateId::GOAL)) {
            return malformed(
                steps.last().map_or(self.whole, |step| step.span),
                "the last step does not conclude `false`",
            );
        }
        let interpreter = &self.evaluator.interpreter;
        for allowed in ALLOWANCES {
            let mut is_open = false;
            let mut ask = |goal: &_| {
                let truth = interpreter.truth_of(goal, allowed, self.budget)?;
                is_open |= truth.is_none();
                Ok(truth == Some(true))
            };
            match encoding.judge(&claims, named, &mut ask, self.budget)? {
                Ok(answer) => return Ok(Ok(Some(answer))),
                Err(_) if is_open => {}
                Err(index) => {
                    let rules = claims[index].rules.iter();
                    return Ok(Err(counterexample::unfounded(
                        steps[index].span,
                        rules.map(|&rule| problem.clause(ClauseId(rule)).head),
                    )));
                }
            }
        }
        Ok(Err(unevaluated()))
    }

    /// The only check of an evaluation is to make it again.
    fn no_answer(&mut self) -> Result<Judgement, Stop> {
        Ok(
            match self
                .evaluator
                .evaluate(None, Duration::MAX.into(), self.budget)?
            {
                Evaluation::NoAnswer => Judgement::ProvesSafe,
                Evaluation::Inconclusive(_) => unevaluated(),
                Evaluation::Answer(_, found) => Judgement::Rejected(
                    Diagnostic::error("this property's body has an answer").at(found.property, ""),
                ),
            },
        )
    }

    /// A call must succeed with the values that are stated.
    fn answer(&mut self, claim: &Sentence, named: Vec<Answer>) -> Result<Judgement, Refusal> {
        let stated = witness::bindings(claim)?;
        let mut judgement = Judgement::Rejected(
            Diagnostic::error("no property's body has this answer").at(claim.span, ""),
        );
        for property in &self.subject().properties {
            let value = |&(name, value): &(&str, &Term)| {
                let var = property
                    .source
                    .variables
                    .iter()
                    .position(|own| *own.name == *name)?;
                let is_possible = value.as_var().is_some()
                    || property.roles[var] != crate::program::core::Role::Local;
                is_possible.then(|| (var, in_cells(value)))
            };
            let Some(values) = stated.iter().map(value).collect() else {
                continue;
            };
            let mut wanted = Answer {
                property: property.source.span,
                values,
            };
            let call = named.iter().find(|call| call.property == wanted.property);
            if !named.is_empty() && !call.is_some_and(|call| agree(call, &wanted)) {
                continue;
            }
            wanted
                .values
                .extend(call.into_iter().flat_map(|call| call.values.clone()));
            // What the witness leaves open may be anything.
            let stated = |var| {
                wanted
                    .values
                    .iter()
                    .rfind(|(own, _)| *own == var)
                    .map(|(_, value)| value.clone())
            };
            let values = property
                .parameters()
                .map(|var| stated(var).unwrap_or_else(|| Term::var(0, claim.span)));
            for values in fillings(values.collect()) {
                let mut answer = wanted.clone();
                answer.values.extend(property.parameters().zip(values));
                match self.try_calls(&answer)? {
                    Trial::Succeeds(_, found, true) if agree(&found, &wanted) => {
                        return Ok(Judgement::ProvesUnsafe);
                    }
                    Trial::Undecided => judgement = unevaluated(),
                    _ => {}
                }
            }
            if let Some(Evaluation::Answer(..)) = self.search(Some(&wanted))? {
                return Ok(Judgement::ProvesUnsafe);
            }
        }
        Ok(judgement)
    }

    fn subject(&self) -> &'a Subject<'a> {
        self.evaluator.interpreter.subject
    }

    fn try_calls(&self, answer: &Answer) -> Result<Trial, Stop> {
        let interpreter = &self.evaluator.interpreter;
        interpreter.try_calls(answer, false, self.budget)
    }

    fn search(&mut self, wanted: Option<&Answer>) -> Result<Option<Evaluation>, Stop> {
        let found = self
            .evaluator
            .evaluate(wanted, schedule::UNNAMED_CALL.into(), self.budget);
        self.budget.check()?;
        Ok(found.ok())
    }
}

fn unevaluated() -> Judgement {
    Judgement::Undecided(
        Diagnostic::warning("the properties could not be evaluated")
            .with_help("`hornfels run FILE -g BODY` shows what goes wrong"),
    )
}

/// The ground values that make a goal of a property's body.
fn values_in(property: &Property, goal: &Term) -> Option<Answer> {
    let mut bindings = Bindings::default();
    let first = property.roles.len();
    bindings.fresh(first + goal.vars().max().map_or(0, |last| last + 1));
    let goal = substituted(goal, &mut |var, span| Term::var(first + var, span));
    bindings.unify(property.body(), &goal).then_some(())?;
    let mut known = Values::default();
    let value = |var| {
        (
            var,
            bindings.value(var, goal.span, &mut known, &|free| {
                Term::var(free, goal.span)
            }),
        )
    };
    let values = property.parameters().map(value);
    Some(Answer {
        property: property.source.span,
        values: values
            .filter(|(_, value)| value.vars().next().is_none())
            .collect(),
    })
}

/// The clauses with its meaning in place of each of the user's predicates. One that had such a head
/// now concludes the goal, if its head's meaning fails. A predicate without a meaning is false.
fn obligations(problem: &Problem, meanings: &FxHashMap<PredicateId, Formula>) -> Problem {
    let is_given = |atom: &Atom| problem.predicate(atom.predicate).role == Role::User;
    let meaning = |atom: &Atom| {
        meanings
            .get(&atom.predicate)
            .map_or_else(Formula::falsity, |formula| {
                formula.applied_to(&atom.arguments)
            })
    };
    let clauses = problem.system.clauses().iter().map(|clause| {
        let (given, body): (Vec<Atom>, Vec<Atom>) = clause.body.iter().cloned().partition(is_given);
        let escapes = is_given(&clause.head).then(|| !meaning(&clause.head));
        Clause {
            head: if escapes.is_some() {
                Atom::goal()
            } else {
                clause.head.clone()
            },
            constraint: Formula::and(
                given
                    .iter()
                    .map(meaning)
                    .chain(escapes)
                    .chain([clause.constraint.clone()]),
            ),
            body,
            sorts: clause.sorts.clone(),
        }
    });
    Problem {
        system: problem.system.with_clauses(clauses),
        ..problem.clone()
    }
}
