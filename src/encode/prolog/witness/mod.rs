//! Reading a saved Prolog witness against the layouts of a problem.
//!
//! Nothing here is trusted: it only finds the formulas and the facts that the checks are run on.

mod meanings;
mod steps;

pub use meanings::meanings;
pub use steps::{foreign, has_loops, proof, step};

use rustc_hash::FxHashMap;

use super::rule::in_cells;
use super::shapes::Family;
use crate::horn::proof::{WITNESS_FORMAT, newer_format};
use crate::syntax::prolog::{Operators, Reader, Sentence, Term};
use crate::syntax::{Diagnostic, SourceId, Span};

pub enum Witness {
    Invariant(Invariant),
    Counterexample(Counterexample),
    /// The bindings of an answer to a property's body, or none if the claim is that it has none.
    Evaluation(Option<Sentence>),
}

pub struct Counterexample {
    pub lines: Vec<Sentence>,
    /// By the number of a step: values for the first variables of its clause.
    pub values: FxHashMap<usize, Vec<Term>>,
}

pub struct Invariant {
    pub clauses: Vec<Sentence>,
    /// The measures that it names or uses.
    pub families: Vec<Family>,
    /// How far the property is to be unfolded.
    pub depth: usize,
}

impl Witness {
    /// Reads what `verify --witness` printed. Clauses without a header are an invariant.
    /// Beside it stands the call that it names, if it does.
    pub fn read(text: &str, source: SourceId) -> Result<(Witness, Option<Term>), Vec<Diagnostic>> {
        let verdict = text
            .lines()
            .next()
            .filter(|line| matches!(line.trim(), "safe" | "unsafe" | "unknown"));
        let skipped = verdict.map_or(0, str::len);
        let text = " ".repeat(skipped) + &text[skipped..];
        let (mut reader, operators) = (Reader::new(source, &text), Operators::default());
        let (mut named, mut call, mut values) = (Vec::new(), None, FxHashMap::default());
        let (mut sentences, mut errors, mut kind, mut depth) = (Vec::new(), Vec::new(), None, 0);
        while let Some(sentence) = reader
            .next_sentence(&operators)
            .filter(|_| errors.len() < 20)
        {
            let Ok(sentence) = sentence.map_err(|error| errors.push(error)) else {
                continue;
            };
            let Some((":-", [directive])) = sentence.term.functor() else {
                sentences.push(sentence);
                continue;
            };
            match directive.functor() {
                Some(("witness", [name, format])) => match natural(format) {
                    Some(known) if known as i64 <= WITNESS_FORMAT => kind = Some(name.clone()),
                    _ => errors.push(newer_format(format.span)),
                },
                Some(("measures", [list])) => {
                    named.extend(list.subterms().filter_map(|name| family(name.as_atom()?)))
                }
                Some(("call", [goal])) => call = Some(goal.clone()),
                Some(("values", [step, list])) => {
                    let terms = list
                        .as_list()
                        .map(|all| all.into_iter().map(in_cells).collect());
                    values.extend(natural(step).zip(terms))
                }
                Some(("unfold", [steps])) => depth = natural(steps).unwrap_or(0),
                _ => {}
            }
        }
        let whole = Span::new(source, 0..skipped);
        let witness = match (
            kind.as_ref().map(|name| name.as_atom().unwrap_or_default()),
            errors.is_empty(),
        ) {
            (_, false) => Err(errors),
            (None, _) if sentences.is_empty() => Err(vec![
                Diagnostic::error("this file holds no invariant and no counterexample")
                    .at(whole, "")
                    .with_help("save the output of `hornfels verify --witness`"),
            ]),
            (None | Some("invariant"), _) => {
                let terms = sentences
                    .iter()
                    .flat_map(|clause| clause.term.subterms())
                    .filter_map(Term::functor);
                named.extend(
                    terms
                        .filter(|(_, operands)| !operands.is_empty())
                        .filter_map(|(name, _)| family(name)),
                );
                let families = Family::ALL
                    .into_iter()
                    .filter(|family| named.contains(family))
                    .collect();
                Ok(Witness::Invariant(Invariant {
                    clauses: sentences,
                    families,
                    depth,
                }))
            }
            (Some("counterexample"), _) => Ok(Witness::Counterexample(Counterexample {
                lines: sentences,
                values,
            })),
            (Some("evaluation"), _) => Ok(Witness::Evaluation(
                sentences.pop().filter(|last| last.term.as_atom().is_none()),
            )),
            _ => Err(vec![expected(
                kind.map_or(whole, |name| name.span),
                "`invariant` or `counterexample`",
            )]),
        };
        Ok((witness?, call))
    }
}

/// The names and the values in `answer([X = Value, ...])`.
pub fn bindings(claim: &Sentence) -> Result<Vec<(&str, &Term)>, Diagnostic> {
    let malformed = |span| expected(span, "`answer([Variable = Value, ...])`");
    let list = match claim.term.functor() {
        Some(("answer", [list])) => list.as_list(),
        _ => None,
    };
    let equations = list.ok_or_else(|| malformed(claim.span))?.into_iter();
    equations
        .map(|equation| match equation.functor() {
            Some(("=", [variable, value])) if let Some(index) = variable.as_var() => {
                Ok((&*claim.variables[index].name, value))
            }
            _ => Err(malformed(equation.span)),
        })
        .collect()
}

fn family(measure: &str) -> Option<Family> {
    match measure {
        "sum" => Some(Family::Sums),
        "count" => Some(Family::Counts),
        "height" => Some(Family::Height),
        "least" | "greatest" => Some(Family::Extremes),
        "first" | "descents" => Some(Family::Order),
        _ => None,
    }
}

fn expected(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(format!("expected {what}")).at(span, "a witness cannot have this here")
}

fn natural(term: &Term) -> Option<usize> {
    usize::try_from(u32::try_from(term.as_number()?.to_i64()?).ok()?).ok()
}
