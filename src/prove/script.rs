//! SMT-LIB files: as one problem to verify, and as scripts whose commands are answered in turn.

use std::sync::Arc;
use std::time::Duration;

use super::{Decision, Lowered, Property, linearisation, nth_property, refused};
use crate::budget::{Budget, Stop};
use crate::check::Verdict;
use crate::encode::smtlib::{Context, Request, Script};
use crate::engines::Options;
use crate::horn::{Dialect, PredicateId, Problem};
use crate::syntax::{Diagnostic, Refusal, SourceId, Sources, Span, smtlib};

/// Whether a source is SMT-LIB: by its extension, or else by how its text begins.
pub fn is_smtlib(sources: &Sources, id: SourceId) -> bool {
    let extension = sources[id]
        .path()
        .and_then(|path| path.extension()?.to_str());
    match extension.map(str::to_ascii_lowercase).as_deref() {
        Some("smt2" | "smt") => true,
        Some("pl" | "pro" | "prolog") => false,
        _ => {
            let text = sources[id].text().trim_start();
            let command = text.strip_prefix('(').unwrap_or_default().trim_start();
            let starts = [
                "set-",
                "declare-",
                "define-",
                "assert ",
                "assert(",
                "check-sat",
                "rule ",
                "push ",
                "echo ",
            ];
            text.starts_with(';') || starts.iter().any(|start| command.starts_with(start))
        }
    }
}

/// A script that has been read and lowered.
#[derive(Clone, Debug)]
pub struct Loaded {
    pub(super) source: SourceId,
    script: Arc<Script>,
}

impl Loaded {
    /// Reads a script, or adds to `errors` why it cannot be.
    pub fn read(
        sources: &Sources,
        source: SourceId,
        budget: &Budget,
        errors: &mut Vec<Diagnostic>,
    ) -> Result<Option<Loaded>, Stop> {
        let commands = smtlib::read(sources[source].text(), source).map_err(Refusal::from);
        match commands.and_then(|commands| Script::lower(&commands, budget)) {
            Ok(script) => {
                return Ok(Some(Loaded {
                    source,
                    script: Arc::new(script),
                }));
            }
            Err(Refusal::Stopped(stop)) => return Err(stop),
            Err(Refusal::Invalid(found)) => errors.extend(found),
            Err(Refusal::Beyond(reason)) => errors.push(*reason),
        }
        Ok(None)
    }
}

pub(super) fn lower(
    Loaded { script, .. }: &Loaded,
    property: &Property,
) -> Result<Lowered, Refusal> {
    let problem = match property {
        Property::All => script.main_problem()?,
        Property::Nth(index) => only_property(script.main_problem()?, *index)?,
        Property::Body(_) => {
            let error = Diagnostic::error("a property of your own needs a Prolog file").with_help(
                "add an `assert` to the script, or use `hornfels convert FILE --to pl` first",
            );
            return Err(error.into());
        }
    };
    let mut warnings = Vec::new();
    if script.has_queries() {
        let warning = Diagnostic::warning(
            "this file uses `query`, but the verdict is in the CHC-COMP sense",
        )
        .with_help(
            "here `sat` means that no query is derivable; `hornfels FILE.smt2` answers as Z3 does",
        );
        warnings.push(warning);
    }
    if let Some(&span) = script.earlier.first() {
        let warning =
            Diagnostic::warning("this file asks several questions, and only the last is verified")
                .at(span, "this one is left out")
                .with_help("`hornfels FILE.smt2` answers each of them");
        warnings.push(warning);
    }
    Ok(Lowered {
        problem: Arc::new(problem),
        warnings,
    })
}

/// The decision for what could be lowered, or `unknown` for what could not.
pub(super) fn decide(
    loaded: &Loaded,
    property: &Property,
    options: &Options,
    budget: &Budget,
) -> Result<Decision, Vec<Diagnostic>> {
    let lowered = match lower(loaded, property) {
        Ok(lowered) => lowered,
        Err(refusal) => return refused(refusal, Dialect::SmtLib, options),
    };
    let mut decision = linearisation::solve(lowered.problem, options, budget);
    decision.warnings.splice(..0, lowered.warnings);
    Ok(decision)
}

/// What a command of a script gives.
pub enum Reply {
    /// For standard output, with its line end.
    Text(String),
    Warning(Diagnostic),
}

/// Answers the commands of a script as Z3 would.
pub(super) fn run(
    sources: &Sources,
    Loaded { script, .. }: &Loaded,
    options: &Options,
    budget: &Budget,
    reply: &mut dyn FnMut(Reply),
) -> Result<(), Refusal> {
    let mut limit = Duration::MAX;
    let ask = |context: &Context, is_query: bool, limit, reply: &mut dyn FnMut(Reply)| {
        let decision = match script.problem(context) {
            Ok(problem) => linearisation::solve(Arc::new(problem), options, &budget.within(limit)),
            Err(refusal) => refused(refusal, Dialect::SmtLib, options)?,
        };
        decision
            .warnings
            .iter()
            .cloned()
            .for_each(|warning| reply(Reply::Warning(warning)));
        reply(Reply::Text(match decision.outcome.verdict {
            Verdict::Unknown(_) => "unknown\n".into(),
            ref verdict if matches!(verdict, Verdict::Safe(_)) != is_query => "sat\n".into(),
            _ => "unsat\n".into(),
        }));
        Ok::<_, Refusal>(decision)
    };
    let witness = |decision: &Option<Decision>| match decision {
        Some(decision) => decision.witness(budget).map(Option::unwrap_or_default),
        None => Ok(String::new()),
    };
    let mut last: Option<Decision> = None;
    for request in &script.requests {
        let verdict = last.as_ref().map(|decision| &decision.outcome.verdict);
        let text = match (request, verdict) {
            (Request::CheckSat(context), _) => {
                last = Some(ask(context, false, limit, reply)?);
                continue;
            }
            (Request::Query(context, certify), _) => {
                last = Some(ask(context, true, limit, reply)?);
                if *certify { witness(&last)? } else { continue }
            }
            (Request::GetModel(_), Some(Verdict::Safe(_)))
            | (Request::GetProof(_), Some(Verdict::Unsafe(_))) => witness(&last)?,
            (Request::GetModel(span), _) => unavailable("model", *span, sources),
            (Request::GetProof(span), _) => unavailable("proof", *span, sources),
            (Request::Limit(time), _) => {
                limit = *time;
                continue;
            }
            (Request::Echo(text), _) => format!("{text}\n"),
            (Request::GetInfo(key), _) => match (key.as_str(), verdict) {
                (":name", _) => "(:name \"Hornfels\")\n".into(),
                (":version", _) => format!("(:version \"{}\")\n", env!("CARGO_PKG_VERSION")),
                (":reason-unknown", Some(Verdict::Unknown(reason))) => {
                    format!(
                        "(:reason-unknown \"{}\")\n",
                        reason.to_string().replace('"', "\"\"")
                    )
                }
                (":reason-unknown", _) => "(:reason-unknown \"\")\n".into(),
                _ => "unsupported\n".into(),
            },
            (Request::Unanswered(span), _) => {
                reply(Reply::Warning(
                    Diagnostic::warning("this command is not supported").at(*span, ""),
                ));
                "unsupported\n".into()
            }
        };
        reply(Reply::Text(text));
    }
    Ok(())
}

fn unavailable(what: &str, span: Span, sources: &Sources) -> String {
    let (line, column) = sources[span.source].line_and_column(span.start);
    format!("(error \"line {line} column {column}: {what} is not available\")\n")
}

/// The problem without the clauses for the goal, but for those of one property.
fn only_property(mut problem: Problem, index: usize) -> Result<Problem, Diagnostic> {
    let span = nth_property(&problem.properties(), index)?;
    let pairs = problem
        .system
        .clauses()
        .iter()
        .cloned()
        .zip(std::mem::take(&mut problem.clauses));
    let kept = pairs.filter(|(clause, origin)| {
        clause.head.predicate != PredicateId::GOAL || origin.span == span
    });
    let clauses: Vec<_>;
    (clauses, problem.clauses) = kept.unzip();
    problem.system = problem.system.with_clauses(clauses);
    Ok(problem)
}
