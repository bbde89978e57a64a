//! The last touches to a verdict on a Prolog program.

use std::sync::Arc;

use super::caveats::{assumptions, raised, slips};
use super::{Basis, Decision};
use crate::check::Verdict;
use crate::check::evaluation::{Evaluation, OpenEvaluator};
use crate::encode::prolog::{Encoding, answer_as_problem};
use crate::engines::{Algorithm, Outcome};
use crate::horn::{Dialect, Problem};
use crate::logic::Formula;
use crate::program::undefined;
use crate::syntax::Diagnostic;
use crate::syntax::prolog::Term;

/// The verdict that an evaluation gives, if any.
pub fn by_evaluation(
    evaluator: &OpenEvaluator,
    evaluation: Evaluation,
    engine: Algorithm,
) -> Option<Decision> {
    let subject = evaluator.interpreter.subject;
    let dialect = Dialect::Prolog(subject.numbers.sort());
    let (problem, verdict, call) = match evaluation {
        Evaluation::Inconclusive(_) => return None,
        Evaluation::NoAnswer => (
            Problem::new(dialect),
            Verdict::Safe(vec![Formula::falsity()].into()),
            None,
        ),
        Evaluation::Answer(call, answer) => {
            let variables = &subject.property(answer.property)?.source.variables;
            let named = |(var, value): (usize, Term)| (variables[var].name.clone(), value);
            let bindings = answer
                .values
                .into_iter()
                .map(named)
                .filter(|(name, _)| &**name != "_");
            let (problem, derivation) =
                answer_as_problem(dialect, answer.property, &Vec::from_iter(bindings));
            (problem, Verdict::Unsafe(derivation), Some(call))
        }
    };
    let outcome = Outcome::new(verdict, engine, 0);
    Some(Decision {
        call,
        ..Decision::new(Arc::new(problem), outcome, Basis::Evaluation)
    })
}

/// Adds to `safe` what it assumes, and the signs that it holds for a wrong reason.
pub fn qualify(decision: &mut Decision, evaluator: &OpenEvaluator, encoding: Option<&Encoding>) {
    let subject = evaluator.interpreter.subject;
    if !matches!(decision.outcome.verdict, Verdict::Safe(_)) {
        return;
    }
    decision.assumptions = assumptions(subject, encoding);
    if decision.basis == Basis::Evaluation {
        decision
            .assumptions
            .retain(|own| *own != super::Assumption::FiniteTerms);
    }
    // A proof by the clauses finds the empty predicates itself, whatever makes them so.
    let mut warnings = slips(subject, decision.basis == Basis::Evaluation);
    if !evaluator.errors.is_empty() {
        // Loading has warned of these, and the property's own text of the rest.
        let known = undefined(
            subject.core.program,
            &Vec::from_iter(subject.properties.iter().map(|own| own.source.clone())),
        );
        let is_new = |error: &&Diagnostic| known.iter().all(|own| own.message != error.message);
        let new = evaluator.errors.iter().filter(is_new).cloned();
        warnings
            .extend(new.map(|error| raised("a call raises an error, which is no answer", error)));
    }
    warnings.sort_by_key(Diagnostic::span);
    decision.warnings.append(&mut warnings);
}
