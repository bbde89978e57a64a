//! Checking a saved witness of a Prolog program.

use rustc_hash::FxHashMap;

use super::check::{self, Judgement, Search};
use super::evaluate::{Evaluation, Evaluator};
use crate::budget::Budget;
use crate::horn::lower::Refusal;
use crate::horn::lower::prolog::witness::{self, Invariant, Witness};
use crate::horn::lower::prolog::{Abstraction, Answer, Claim, Family, Unfolding, substituted};
use crate::horn::proof::stored_names;
use crate::horn::{Atom, Clause, ClauseId, PredicateId, Problem, Role};
use crate::logic::Formula;
use crate::program;
use crate::syntax::prolog::{Sentence, Term, Variable};
use crate::syntax::{Diagnostic, Span};

pub struct Checker<'a> {
    pub goals: &'a [program::Clause],
    pub evaluator: Evaluator<'a>,
    /// Lowers the program with the given measures.
    pub lower: &'a dyn Fn(Vec<Family>) -> Result<Abstraction, Refusal>,
    /// The place of the witness.
    pub whole: Span,
    pub budget: &'a Budget,
}

impl Checker<'_> {
    pub fn check(&self, witness: Witness) -> Result<Judgement, Refusal> {
        match witness {
            Witness::Invariant(invariant) => self.invariant(invariant),
            Witness::Counterexample(lines) => self.counterexample(&lines),
            Witness::Evaluation(answer) => self.evaluation(answer.as_ref()),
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
        let abstraction = (self.lower)(families)?;
        let meanings = witness::meanings(&clauses, &abstraction.problem, self.budget)?;
        let mut unfolding = Unfolding::none(&abstraction);
        loop {
            let unfolded = abstraction.unfolded(&unfolding, self.budget)?;
            let obligations = obligations(&unfolded.problem, &meanings);
            match check::broken(obligations.clone(), self.budget)? {
                Search::Nothing => return Ok(Judgement::ProvesSafe),
                Search::Undecided(reason) => return Ok(Judgement::Undecided(reason)),
                Search::Found(clause, _)
                    if unfolding.deepen(&abstraction, &unfolded, clause, depth) => {}
                Search::Found(clause, values) => {
                    return Ok(check::rejection(&obligations, clause, &values));
                }
            }
        }
    }

    fn counterexample(&self, lines: &[Sentence]) -> Result<Judgement, Refusal> {
        let abstraction = (self.lower)(Vec::new())?;
        let problem = &abstraction.problem;
        let has_library = problem
            .predicates
            .iter()
            .any(|origin| origin.role == Role::Library);
        if witness::has_loops(lines) || (abstraction.is_plain() && !has_library) {
            return Ok(check::counterexample(
                problem,
                &witness::proof(lines, problem)?,
                self.whole,
                self.budget,
            )?);
        }
        let steps = lines
            .iter()
            .enumerate()
            .map(|(place, line)| witness::step(&line.term, place + 1, 1));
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
        let (mut claims, mut concluded) = (Vec::new(), Vec::new());
        for step in &steps {
            let (name, arguments) = step.fact.functor().unwrap_or_default();
            let clauses = definitions
                .get(&(name, arguments.len()))
                .ok_or_else(|| witness::foreign(step.fact.span))?;
            if step.fact.vars().next().is_some() {
                return Ok(check::malformed(step.span, "a fact cannot have variables"));
            }
            if step.premises.iter().any(|&place| place >= concluded.len()) {
                return Ok(check::malformed(
                    step.span,
                    "a premise is not an earlier step",
                ));
            }
            let premises = || step.premises.iter().map(|&place| concluded[place]);
            let fitting = clauses
                .iter()
                .filter(|&&id| problem.system[id].callees().map(key).eq(premises()));
            let rules = fitting.map(|id| id.0).collect();
            claims.push(Claim {
                rules,
                arguments,
                premises: &step.premises,
            });
            concluded.push((name, arguments.len()));
        }
        if concluded.last() != Some(&key(PredicateId::GOAL)) {
            return Ok(check::malformed(
                steps.last().map_or(self.whole, |step| step.span),
                "the last step does not conclude `false`",
            ));
        }
        let evaluator = &self.evaluator;
        Ok(
            match abstraction.judge(
                &claims,
                &mut |goal| evaluator.holds(goal, self.budget),
                self.budget,
            )? {
                Ok(()) => Judgement::ProvesUnsafe,
                Err(place) => check::unfounded(
                    steps[place].span,
                    claims[place]
                        .rules
                        .iter()
                        .map(|&rule| problem.clause(ClauseId(rule)).head),
                ),
            },
        )
    }

    /// The only check of an evaluation is to make it again, for the values that it states.
    fn evaluation(&self, answer: Option<&Sentence>) -> Result<Judgement, Refusal> {
        let mut found = self.evaluator.evaluate(self.goals, self.budget)?;
        // The tests of the values make a negation's own variables visible, so both runs must agree.
        if let Some(claim) = answer {
            let stated = witness::bindings(claim)?;
            if matches!(&found, Evaluation::Answer(first) if !has_values(first, &stated)) {
                // There may be no end of other answers.
                let search = |budget: &Budget| {
                    self.evaluator
                        .evaluate(&with_values(self.goals, &stated), budget)
                };
                found = self
                    .budget
                    .attempt(self.evaluator.patience, search)?
                    .unwrap_or(Evaluation::Inconclusive);
            }
        }
        Ok(match (found, answer) {
            (Evaluation::Inconclusive, _) => Judgement::Undecided(
                Diagnostic::warning("the properties could not be evaluated")
                    .with_help("`hornfels run FILE -g BODY` shows what goes wrong"),
            ),
            (Evaluation::Answer(_), Some(_)) => Judgement::ProvesUnsafe,
            (Evaluation::NoAnswer, None) => Judgement::ProvesSafe,
            (Evaluation::Answer(found), None) => Judgement::Rejected(
                Diagnostic::error("this property's body has an answer").at(found.property, ""),
            ),
            (Evaluation::NoAnswer, Some(claim)) => Judgement::Rejected(
                Diagnostic::error("no property's body has this answer").at(claim.span, ""),
            ),
        })
    }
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

fn has_values(answer: &Answer, stated: &[(&str, &Term)]) -> bool {
    let shape = |term| substituted(term, &mut |_, span| Term::var(0, span));
    stated.iter().all(|&(name, value)| {
        let mut bindings = answer.bindings.iter();
        bindings.any(|(own, term)| **own == *name && shape(term) == shape(value))
    })
}

/// The properties that have the stated variables, each ending in a test of their values. Binding
/// them first could change what a cut or a negation does.
fn with_values(goals: &[program::Clause], stated: &[(&str, &Term)]) -> Vec<program::Clause> {
    let restricted = |goal: &program::Clause| {
        let mut variables = goal.variables.to_vec();
        let mut body = goal
            .body
            .clone()
            .unwrap_or_else(|| Term::atom("true", goal.span));
        for &(name, value) in stated.iter().filter(|(_, value)| value.as_var().is_none()) {
            let place = goal.variables.iter().position(|own| *own.name == *name)?;
            // What an answer leaves open is written under numbers that mean nothing outside it.
            let value = substituted(value, &mut |_, span| {
                variables.push(Variable::made("_", span));
                Term::var(variables.len() - 1, span)
            });
            let test = Term::compound(
                "$unify",
                vec![Term::var(place, goal.span), value],
                goal.span,
            );
            body = Term::compound(",", vec![body, test], goal.span);
        }
        Some(program::Clause {
            body: Some(body),
            variables: variables.into(),
            ..goal.clone()
        })
    };
    goals.iter().filter_map(restricted).collect()
}
