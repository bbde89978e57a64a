//! Reading a saved Prolog witness against the layouts of a problem.
//!
//! Nothing here is trusted: it only finds the formulas and the facts that the checks are run on.

use rustc_hash::FxHashMap;

use super::arithmetic::{self, Leaves, Obstacle};
use super::rule::{Functor, Order, in_cells};
use super::shapes::{Family, form};
use crate::budget::Budget;
use crate::horn::lower::Refusal;
use crate::horn::lower::builder::{Builder, exists};
use crate::horn::print::witness::stored_names;
use crate::horn::proof::{Fact, Line, Proof, WITNESS_FORMAT, newer_format};
use crate::horn::{Case, Dialect, Form, Layout, PredicateId, Problem, Role};
use crate::logic::{Formula, Linear, Number, Sort, Value, Var, deeper};
use crate::syntax::prolog::{Operators, Reader, Sentence, Term};
use crate::syntax::{Diagnostic, SourceId, Span};

pub enum Witness {
    Invariant(Invariant),
    Counterexample(Vec<Sentence>),
    /// The bindings of an answer to a property's body, or none if the claim is that it has none.
    Evaluation(Option<Sentence>),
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
    pub fn read(text: &str, source: SourceId) -> Result<Witness, Vec<Diagnostic>> {
        let verdict = text
            .lines()
            .next()
            .filter(|line| matches!(line.trim(), "safe" | "unsafe" | "unknown"));
        let skipped = verdict.map_or(0, str::len);
        let text = " ".repeat(skipped) + &text[skipped..];
        let (mut reader, operators) = (Reader::new(source, &text), Operators::default());
        let mut named = Vec::new();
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
                Some(("unfold", [steps])) => depth = natural(steps).unwrap_or(0),
                _ => {}
            }
        }
        let whole = Span::new(source, 0..skipped);
        match (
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
            (Some("counterexample"), _) => Ok(Witness::Counterexample(sentences)),
            (Some("evaluation"), _) => Ok(Witness::Evaluation(
                sentences.pop().filter(|last| last.term.as_atom().is_none()),
            )),
            _ => Err(vec![expected(
                kind.map_or(whole, |name| name.span),
                "`invariant` or `counterexample`",
            )]),
        }
    }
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

/// A formula for each of the user's predicates that the clauses define.
pub fn meanings(
    clauses: &[Sentence],
    problem: &Problem,
    budget: &Budget,
) -> Result<FxHashMap<PredicateId, Formula>, Refusal> {
    let own = problem
        .system
        .predicates()
        .filter(|&id| problem.predicate(id).role == Role::User);
    let key = |id| {
        (
            problem.predicate(id).name.as_str(),
            problem.predicate(id).arguments.len(),
        )
    };
    let predicates: FxHashMap<_, _> = own.map(|id| (key(id), id)).collect();
    let mut cases: FxHashMap<PredicateId, Vec<Formula>> = FxHashMap::default();
    for clause in clauses {
        let term = in_cells(&clause.term);
        let (head, body) = match term.functor() {
            Some((":-", [head, body])) => (head, Some(body)),
            _ => (&term, None),
        };
        let (name, arguments) = head
            .functor()
            .ok_or_else(|| expected(head.span, "the head of a clause"))?;
        // A predicate that no property depends on needs no invariant.
        let Some(&id) = predicates.get(&(name, arguments.len())) else {
            continue;
        };
        let mut scope = Scope::new(problem, problem.system[id].sorts.clone());
        let mut parts = Vec::new();
        for (argument, named) in arguments.iter().zip(&problem.predicate(id).arguments) {
            let slots: Vec<Linear> = named.vars.iter().map(|&var| var.into()).collect();
            parts.push(scope.matches(argument, &named.layout, &slots)?);
        }
        parts.extend(body.map(|body| scope.goal(body)).transpose()?);
        if let Some(loss) = scope.builder.losses.first() {
            return Err(expected(loss.span, "a linear term").into());
        }
        parts.extend(
            scope
                .builder
                .definitions
                .into_iter()
                .map(|definition| definition.formula),
        );
        let width = problem.system[id].sorts.len();
        cases.entry(id).or_default().push(exists(
            |var| var.index() >= width,
            Formula::and(parts),
            budget,
        )?);
    }
    Ok(cases
        .into_iter()
        .map(|(id, cases)| (id, Formula::or(cases)))
        .collect())
}

fn expected(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(format!("expected {what}")).at(span, "a witness cannot have this here")
}

fn natural(term: &Term) -> Option<usize> {
    usize::try_from(u32::try_from(term.as_number()?.to_i64()?).ok()?).ok()
}

struct Scope {
    builder: Builder,
    numbers: Sort,
    bound: FxHashMap<usize, (Layout, Vec<Linear>)>,
}

impl Scope {
    fn new(problem: &Problem, sorts: Vec<Sort>) -> Scope {
        let mut builder = Builder::default();
        builder.sorts = sorts;
        Scope {
            builder,
            numbers: if problem.dialect == Dialect::Prolog(Sort::Real) {
                Sort::Real
            } else {
                Sort::Int
            },
            bound: FxHashMap::default(),
        }
    }

    fn goal(&mut self, goal: &Term) -> Result<Formula, Diagnostic> {
        let symbolic = |term: &Term| {
            self.bound
                .get(&term.as_var()?)
                .filter(|(layout, _)| !matches!(layout, Layout::Scalar))
                .cloned()
        };
        match goal.functor() {
            Some(("true", [])) => Ok(Formula::truth()),
            Some(("false" | "fail", [])) => Ok(Formula::falsity()),
            Some(("{}", [inner])) => deeper(|| self.goal(inner)),
            Some((",", [_, _])) => {
                let parts = goal
                    .operands(",")
                    .into_iter()
                    .map(|part| deeper(|| self.goal(part)));
                parts.collect::<Result<Vec<_>, _>>().map(Formula::and)
            }
            Some((";", [_, _])) => {
                let parts = goal
                    .operands(";")
                    .into_iter()
                    .map(|part| self.apart(|scope| scope.goal(part)));
                parts.collect::<Result<Vec<_>, _>>().map(Formula::or)
            }
            Some(("\\+", [inner])) => Ok(!self.apart(|scope| scope.goal(inner))?),
            Some(("member", [element, list])) => {
                let members = list
                    .as_list()
                    .ok_or_else(|| expected(list.span, "a list"))?
                    .into_iter();
                let each = members.map(|member| {
                    self.apart(|scope| {
                        scope.goal(&Term::compound(
                            "=",
                            vec![element.clone(), member.clone()],
                            goal.span,
                        ))
                    })
                });
                each.collect::<Result<Vec<_>, _>>().map(Formula::or)
            }
            Some(("number", [term])) => self.compare(Order::Equal, term, term),
            Some(("length", [list, length])) => self.compare(
                Order::Equal,
                &Term::compound("length", vec![list.clone()], goal.span),
                length,
            ),
            Some((sign @ ("=" | "\\=" | "==" | "\\==" | "dif"), [left, right])) => {
                let same = match (symbolic(left), symbolic(right)) {
                    (Some((layout, slots)), _) => self.matches(right, &layout, &slots)?,
                    (_, Some((layout, slots))) => self.matches(left, &layout, &slots)?,
                    _ => self.compare(Order::Equal, left, right)?,
                };
                Ok(same.with_sign(matches!(sign, "=" | "==")))
            }
            Some(("=:=" | "is" | "#=", [left, right])) => self.compare(Order::Equal, left, right),
            Some(("=\\=" | "#\\=", [left, right])) => {
                Ok(!self.compare(Order::Equal, left, right)?)
            }
            Some(("=<" | "#=<", [left, right]) | (">=" | "#>=", [right, left])) => {
                self.compare(Order::AtMost, left, right)
            }
            Some(("<" | "#<", [left, right]) | (">" | "#>", [right, left])) => {
                self.compare(Order::Less, left, right)
            }
            _ => Err(expected(goal.span, "a comparison or an equation")),
        }
    }

    /// What is bound within one branch does not hold in the next.
    fn apart<T>(&mut self, branch: impl FnOnce(&mut Scope) -> T) -> T {
        let before = self.bound.clone();
        let result = deeper(|| branch(self));
        self.bound = before;
        result
    }

    fn compare(&mut self, order: Order, left: &Term, right: &Term) -> Result<Formula, Diagnostic> {
        match arithmetic::compare(order, &[left.clone(), right.clone()], self) {
            Ok(formula) => Ok(formula),
            Err(Obstacle::NoNumber) => Ok(Formula::falsity()),
            Err(Obstacle::Unknown(span, _)) => Err(expected(
                span,
                "a number, or a measure that this argument has",
            )),
        }
    }

    fn matches(
        &mut self,
        pattern: &Term,
        layout: &Layout,
        slots: &[Linear],
    ) -> Result<Formula, Diagnostic> {
        let equal = |others: &[Linear]| {
            Formula::and(
                slots
                    .iter()
                    .zip(others)
                    .map(|(a, b)| Formula::equal(a.clone(), b.clone())),
            )
        };
        if let Some(var) = pattern.as_var() {
            let (_, others) = self
                .bound
                .entry(var)
                .or_insert_with(|| (layout.clone(), slots.to_vec()));
            return match others.len() == slots.len() {
                true => Ok(equal(others)),
                false => Err(expected(pattern.span, "a variable of the same type")),
            };
        }
        match layout {
            Layout::Scalar => Ok(self
                .value(pattern)
                .map_or_else(Formula::falsity, |value| equal(&[value]))),
            Layout::Measured(_) => Err(expected(
                pattern.span,
                "a variable, as this term is known by its measures",
            )),
            Layout::Cases(cases) => {
                let Some((tag, case, parts)) = find_case(&cases.cases, pattern) else {
                    return Ok(Formula::falsity());
                };
                let mut all = Vec::from_iter(
                    cases
                        .is_tagged()
                        .then(|| Formula::equal(slots[0].clone(), tag as i64)),
                );
                for ((part, own), term) in case.split(slots).zip(parts) {
                    all.push(self.matches(term, &part.layout, own)?);
                }
                Ok(Formula::and(all))
            }
        }
    }

    fn value(&mut self, term: &Term) -> Option<Linear> {
        arithmetic::value(term, self).ok()
    }

    /// The slots of a term in an exact layout.
    fn slots(&mut self, term: &Term, layout: &Layout) -> Option<Vec<Linear>> {
        let Layout::Cases(cases) = layout else {
            return Some(vec![self.value(term).filter(|_| !layout.is_measured())?]);
        };
        let (tag, case, parts) = find_case(&cases.cases, term)?;
        let mut slots = Vec::from_iter(cases.is_tagged().then(|| Linear::from(tag as i64)));
        slots.resize(case.offset, Linear::default());
        for (part, term) in case.parts.iter().zip(parts) {
            slots.extend(self.slots(term, &part.layout)?);
        }
        slots.resize(layout.width(), Linear::default());
        Some(slots)
    }
}

/// The case that a term has, and its parts. What is no other case may be a number.
fn find_case<'c, 't>(cases: &'c [Case], term: &'t Term) -> Option<(usize, &'c Case, &'t [Term])> {
    let wanted = Functor::of(term).map(|functor| form(&functor));
    let fits = |case: &Case| match (&case.form, &wanted) {
        (Form::Other(own), Some(Form::Named(name))) => own == name && term.children().is_empty(),
        (form, _) => Some(form) == wanted.as_ref() && case.parts.len() == term.children().len(),
    };
    match cases.iter().position(fits) {
        Some(tag) => Some((tag, &cases[tag], term.children())),
        None => {
            let case = cases.last().filter(|case| case.form == Form::Number)?;
            Some((cases.len() - 1, case, std::slice::from_ref(term)))
        }
    }
}

impl Leaves for Scope {
    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn leaf(&mut self, term: &Term, provisos: &mut Vec<Formula>) -> Result<Linear, Obstacle> {
        let unknown = || arithmetic::unknown_function(term);
        if let Some(var) = term.as_var() {
            let fresh = || (Layout::Scalar, vec![self.builder.var(self.numbers).into()]);
            return match self.bound.entry(var).or_insert_with(fresh) {
                (Layout::Scalar, slots) => Ok(slots[0].clone()),
                (Layout::Measured(_), _) => Err(unknown()),
                (Layout::Cases(cases), slots) => {
                    let case = cases
                        .cases
                        .last()
                        .filter(|case| case.form == Form::Number)
                        .ok_or(Obstacle::NoNumber)?;
                    provisos.push(Formula::equal(
                        slots[0].clone(),
                        cases.cases.len() as i64 - 1,
                    ));
                    Ok(slots[case.offset].clone())
                }
            };
        }
        let Some((name, [patterns @ .., subject])) = term.functor() else {
            return Err(unknown());
        };
        let Some((Layout::Measured(measures), slots)) =
            subject.as_var().and_then(|var| self.bound.get(&var))
        else {
            return Err(unknown());
        };
        let wanted = format!(
            "{name}({})",
            patterns
                .iter()
                .map(|pattern| pattern_text(pattern) + ", ")
                .collect::<String>()
        );
        let place = measures.iter().position(|measure| measure.of("") == wanted);
        place.map(|place| slots[place].clone()).ok_or_else(unknown)
    }
}

/// The pattern of a measure, as its layout has it.
fn pattern_text(pattern: &Term) -> String {
    let parts = pattern
        .children()
        .iter()
        .map(|part| if part.as_var().is_some() { "_" } else { "n" }.to_owned());
    let case = Case {
        form: Functor::of(pattern).map_or(Form::Number, |functor| form(&functor)),
        parts: Vec::new(),
        offset: 0,
    };
    case.written(&parts.collect::<Vec<_>>())
}

/// One `step(Number, Fact, Premises)`.
pub struct Stated {
    pub fact: Term,
    pub premises: Vec<usize>,
    pub span: Span,
}

/// `number` is the one that the step must have, and `first` is how premise 0 is written.
pub fn step(term: &Term, number: usize, first: usize) -> Result<Stated, Diagnostic> {
    let Some(("step", [label, fact, premises])) = term.functor() else {
        return Err(expected(term.span, "`step(Number, Fact, Premises)`"));
    };
    if natural(label) != Some(number) {
        return Err(expected(
            label.span,
            &format!("step {number}, as steps are numbered in order"),
        ));
    }
    let places = premises.as_list().and_then(|list| {
        list.into_iter()
            .map(|term| natural(term)?.checked_sub(first))
            .collect()
    });
    Ok(Stated {
        fact: in_cells(fact),
        premises: places
            .ok_or_else(|| expected(premises.span, "a list of the numbers of steps"))?,
        span: term.span,
    })
}

pub fn has_loops(lines: &[Sentence]) -> bool {
    lines
        .iter()
        .any(|line| matches!(line.term.functor(), Some(("loop", _))))
}

/// The facts of a counterexample as values. It is an error if a term is not modelled exactly.
pub fn proof(lines: &[Sentence], problem: &Problem) -> Result<Proof, Diagnostic> {
    let names = stored_names(problem, true);
    let key = |id: PredicateId| (names[id.0].as_str(), problem.predicate(id).arguments.len());
    let predicates: FxHashMap<_, _> = problem
        .system
        .predicates()
        .map(|id| (key(id), id))
        .collect();
    let fact = |line: &Sentence,
                Stated {
                    fact,
                    premises,
                    span,
                }| {
        let (name, arguments) = fact.functor().unwrap_or_default();
        let predicate = *predicates
            .get(&(name, arguments.len()))
            .ok_or_else(|| foreign(fact.span))?;
        let round = Var::new(0, Sort::Int);
        let mut scope = Scope::new(problem, vec![Sort::Int]);
        let counters = line
            .variables
            .iter()
            .enumerate()
            .filter(|(_, variable)| &*variable.name == "Round");
        scope
            .bound
            .extend(counters.map(|(var, _)| (var, (Layout::Scalar, vec![round.into()]))));
        let mut slots = Vec::new();
        for (argument, named) in arguments
            .iter()
            .zip(&problem.predicate(predicate).arguments)
        {
            let own = scope
                .slots(argument, &named.layout)
                .filter(|_| scope.builder.sorts.len() == 1);
            slots.extend(
                own.ok_or_else(|| expected(argument.span, "a term that this argument can hold"))?,
            );
        }
        Ok::<_, Diagnostic>(Fact {
            predicate,
            values: slots
                .iter()
                .map(|slot| Value::Number(slot.constant().clone()))
                .collect(),
            changes: slots
                .iter()
                .map(|slot| slot.coefficient(round).cloned().unwrap_or(Number::ZERO))
                .collect(),
            premises,
            span,
        })
    };
    let line = |(place, line): (usize, &Sentence)| {
        let Some(("loop", [label, from, rounds, steps])) = line.term.functor() else {
            return fact(line, step(&line.term, place + 1, 1)?).map(Line::Fact);
        };
        let (Some(("from", [start])), Some(("rounds", [rounds])), Some(steps), true) = (
            from.functor(),
            rounds.functor(),
            steps.as_list(),
            natural(label) == Some(place + 1),
        ) else {
            return Err(expected(
                line.span,
                "`loop(Number, from(Step), rounds(Count), Steps)`",
            ));
        };
        let facts = steps
            .into_iter()
            .enumerate()
            .map(|(place, term)| fact(line, step(term, place + 1, 0)?));
        Ok(Line::Loop {
            start: natural(start)
                .and_then(|number| number.checked_sub(1))
                .ok_or_else(|| expected(start.span, "the number of a step"))?,
            rounds: rounds.as_number().cloned().unwrap_or_default(),
            facts: facts.collect::<Result<_, _>>()?,
        })
    };
    Ok(Proof {
        lines: lines
            .iter()
            .enumerate()
            .map(line)
            .collect::<Result<_, _>>()?,
    })
}

/// The complaint about a fact of a predicate that the problem does not have.
pub fn foreign(span: Span) -> Diagnostic {
    Diagnostic::error("no property depends on this predicate")
        .at(span, "is this the witness of another file?")
}
