//! Reading a saved witness: a model, ours or another solver's, or one of our counterexamples.

use rustc_hash::FxHashMap;

use super::symbols::{Symbol, Symbols, invalid};
use super::terms::{Term, Terms, mismatch};
use crate::budget::Budget;
use crate::horn::proof::{Fact, Line, Proof, WITNESS_FORMAT, stored_names};
use crate::horn::{PredicateId, Problem};
use crate::logic::{Number, Sort, Value};
use crate::syntax::smtlib::{self, Command, Definition, Kind, Name, Sexp};
use crate::syntax::{Diagnostic, Refusal, Span};

pub enum Witness<'a> {
    Model(Vec<Definition<'a>>),
    /// Its lines.
    Counterexample(&'a [Sexp<'a>]),
}

impl<'a> Witness<'a> {
    /// Finds the witness in what a solver printed. `whole` is the span of all of that.
    pub fn find(items: &'a [Sexp<'a>], whole: Span) -> Result<Witness<'a>, Diagnostic> {
        let mut definitions = None;
        for item in items {
            let members = match (item.application(), item.list()) {
                (Some(("counterexample", rest)), _) => {
                    return Witness::counterexample(rest, item.span);
                }
                (Some(("define-fun", _)), _) => std::slice::from_ref(item),
                (Some(("model", members)), _) | (None, Some(members)) => members,
                _ => continue,
            };
            let definitions = definitions.get_or_insert_with(Vec::new);
            for member in members {
                match smtlib::command(member)?.command {
                    Command::Define(definition) => definitions.push(definition),
                    _ => {
                        return Err(Diagnostic::error("expected a `define-fun`")
                            .at(member.span, "a model holds only those"));
                    }
                }
            }
        }
        definitions.map(Witness::Model).ok_or_else(|| {
            Diagnostic::error("this file holds no model and no counterexample")
                .at(
                    Span {
                        end: whole.start,
                        ..whole
                    },
                    "expected `define-fun` or `counterexample`",
                )
                .with_help("save the output of `hornfels verify --witness`, or of `(get-model)`")
        })
    }

    fn counterexample(items: &'a [Sexp<'a>], span: Span) -> Result<Witness<'a>, Diagnostic> {
        match items {
            [key, format, lines @ ..] if key.is_keyword(":format") => match natural(format) {
                Some(known) if known as i64 <= WITNESS_FORMAT => Ok(Witness::Counterexample(lines)),
                _ => Err(crate::horn::proof::newer_format(format.span)),
            },
            _ => Err(Diagnostic::error("this counterexample has no `:format`").at(span, "")),
        }
    }
}

/// Reads the lines of a counterexample.
pub fn proof<'a>(
    lines: &'a [Sexp<'a>],
    problem: &Problem,
    budget: &Budget,
) -> Result<Proof, Refusal> {
    let names = stored_names(problem, true);
    let mut symbols = Symbols::default();
    let round = Name {
        text: "round",
        span: Span::default(),
    };
    symbols.add(round, Symbol::Variable(Sort::Int))?;
    let reader = Reader {
        predicates: names
            .iter()
            .map(String::as_str)
            .zip(problem.system.predicates())
            .collect(),
        problem,
        symbols,
        budget,
    };
    let lines = lines
        .iter()
        .enumerate()
        .map(|(index, line)| reader.line(line, index + 1));
    Ok(Proof {
        lines: lines.collect::<Result<_, _>>()?,
    })
}

struct Reader<'r, 'a> {
    predicates: FxHashMap<&'r str, PredicateId>,
    problem: &'r Problem,
    symbols: Symbols<'a>,
    budget: &'r Budget,
}

impl<'a> Reader<'_, 'a> {
    fn line(&self, line: &'a Sexp<'a>, number: usize) -> Result<Line, Refusal> {
        self.budget.check()?;
        match line.application() {
            Some(("loop", [label, from, start, times, rounds, steps @ ..]))
                if from.is_keyword(":from") && times.is_keyword(":rounds") =>
            {
                expect_number(label, number)?;
                let facts = steps
                    .iter()
                    .enumerate()
                    .map(|(index, step)| self.fact(step, index + 1, 0));
                Ok(Line::Loop {
                    start: premise(start, 1)?,
                    rounds: match rounds.kind {
                        Kind::Number(digits) => digits.parse().unwrap_or_default(),
                        _ => {
                            return Err(mismatch(
                                rounds.span,
                                "a number of rounds",
                                "not a number",
                            ));
                        }
                    },
                    facts: facts.collect::<Result<_, _>>()?,
                })
            }
            _ => self.fact(line, number, 1).map(Line::Fact),
        }
    }

    fn fact(&self, step: &'a Sexp<'a>, number: usize, first: usize) -> Result<Fact, Refusal> {
        let malformed = || {
            mismatch(
                step.span,
                "`(step NUMBER FACT (PREMISE ...))`",
                "something else",
            )
        };
        let Some(("step", [label, fact, premises])) = step.application() else {
            return Err(malformed());
        };
        expect_number(label, number)?;
        let bare = fact.symbol().map(|name| (name, &[][..]));
        let (name, arguments) = fact.application().or(bare).ok_or_else(malformed)?;
        let fits = |id: &&PredicateId| self.problem.system[**id].sorts.len() == arguments.len();
        let Some(&predicate) = self.predicates.get(name).filter(fits) else {
            let message = format!(
                "the clauses have no predicate `{name}` of arity {}",
                arguments.len()
            );
            return Err(invalid(
                fact.span,
                message,
                "is this the witness of another file?",
            ));
        };
        let pairs = arguments.iter().map(|argument| self.value(argument));
        let (values, changes) = pairs.collect::<Result<_, _>>()?;
        let premises = premises.list().ok_or_else(malformed)?.iter();
        Ok(Fact {
            predicate,
            values,
            changes,
            premises: premises
                .map(|number| premise(number, first))
                .collect::<Result<_, _>>()?,
            span: step.span,
        })
    }

    /// Its value in the first round, and what each round adds.
    fn value(&self, sexp: &'a Sexp<'a>) -> Result<(Value, Number), Refusal> {
        let mut terms = Terms::new(&self.symbols, None, self.budget);
        let term = terms.term(sexp)?;
        let value = match &term {
            _ if terms.builder.sorts.len() > terms.declared.len() => None,
            Term::Bool(formula) => formula
                .as_constant()
                .map(|truth| (Value::Bool(truth), Number::ZERO)),
            Term::Number(term) => {
                let change = term
                    .terms()
                    .first()
                    .map_or(Number::ZERO, |(_, k)| k.clone());
                Some((Value::Number(term.constant().clone()), change))
            }
        };
        value.ok_or_else(|| mismatch(sexp.span, "a value", "not one"))
    }
}

fn natural(sexp: &Sexp) -> Option<usize> {
    match sexp.kind {
        Kind::Number(digits) => digits.parse::<u32>().ok().map(|number| number as usize),
        _ => None,
    }
}

fn expect_number(label: &Sexp, number: usize) -> Result<(), Refusal> {
    match natural(label) == Some(number) {
        true => Ok(()),
        false => Err(invalid(
            label.span,
            "steps are numbered in order, from 1",
            format!("expected {number}"),
        )),
    }
}

fn premise(sexp: &Sexp, first: usize) -> Result<usize, Refusal> {
    let index = natural(sexp).and_then(|number| number.checked_sub(first));
    index.ok_or_else(|| mismatch(sexp.span, "the number of a step", "not one"))
}
