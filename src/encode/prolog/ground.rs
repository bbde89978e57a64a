//! Real terms for the variables of a resolvent that has no calls left.
//!
//! Its terms have a known shape, so its conditions have an exact encoding. What has none is put to
//! the evaluator, for the values that the solver chose.

use rustc_hash::FxHashMap;

use super::clauses::Encoder;
use super::fresh_constants::{Asked, add_fresh_constants};
use super::resolvent::Resolvent;
use super::rule::{Condition, Functor, Kind, Rule, Rules};
use super::shapes::Shapes;
use super::types::{Input, TypeId, Types};
use crate::budget::{Budget, Stop};
use crate::eval::Values;
use crate::horn::nonlinear::{self, Solution};
use crate::horn::{Layout, Operation};
use crate::logic::{Formula, Number, Valuation, Var, deeper};
use crate::program::core::TermKind;
use crate::smt::Solver;
use crate::syntax::Span;
use crate::syntax::prolog::Term;

/// How deep a term is tried for a variable that only conditions look at.
const DEEPEST_GUESS: usize = 2;
/// How many sets of values are put to the evaluator.
const MOST_GUESSES: usize = 8;
/// The most parts that the terms may have in all, and the most that one may be wide or deep.
const LARGEST: usize = 4_000_000;
const WIDEST: usize = 2_000;

/// Says whether a goal has an answer. It says no if it cannot tell.
pub type Ask<'a> = &'a mut dyn FnMut(&Term) -> Result<bool, Stop>;

/// A term without variables for each variable of the resolvent that is not local to a condition.
pub fn ground(
    resolvent: &Resolvent,
    shapes: &Shapes,
    ask: Ask,
    budget: &Budget,
) -> Result<Option<Vec<Term>>, Stop> {
    if resolvent.bindings.is_larger_than(LARGEST) {
        return Ok(None);
    }
    let rule = resolvent.rule();
    let types = &shapes.types;
    let type_of = resolvent.types(types);
    let locals = rule.locals();
    let mut looked_at: Vec<usize> = rule.conditions.iter().flat_map(Condition::vars).collect();
    looked_at.retain(|var| !locals.contains(var));
    looked_at.sort_unstable();
    looked_at.dedup();
    for depth in 0..=DEEPEST_GUESS {
        let mut guess = Guess {
            types,
            rule: rule.clone(),
            was_cut: false,
        };
        // At first a recursive term is the simplest there is, which keeps `T \= [X|T]` exact.
        let is_plain = |var: usize| {
            depth == 0 && shapes.measured(type_of[var]).is_some() && !locals.contains(&var)
        };
        let mut looked_at = looked_at.clone();
        if looked_at.extract_if(.., |var| is_plain(*var)).count() > 0 {
            let mut image = |var, span| {
                if is_plain(var) {
                    simplest(types, type_of[var])
                } else {
                    Term::var(var, span)
                }
            };
            guess.rule.conditions = rule
                .conditions
                .iter()
                .map(|condition| condition.substituted(&mut image))
                .collect();
            guess.was_cut = true;
        }
        for &var in &looked_at {
            let domain = guess.domain(
                Term::var(var, rule.span),
                type_of[var],
                depth,
                &mut Vec::new(),
            );
            guess.rule.conditions.extend(domain);
        }
        if let Some(chosen) = solve(guess.rule, &looked_at, resolvent.rules, ask, budget)? {
            let free = |var| {
                chosen
                    .get(&var)
                    .cloned()
                    .unwrap_or_else(|| simplest(types, type_of[var]))
            };
            let mut known = Values::default();
            let values = (0..resolvent.bindings.variable_count())
                .map(|var| resolvent.bindings.value(var, rule.span, &mut known, &free));
            return Ok(Some(values.collect()));
        }
        if !guess.was_cut {
            break;
        }
    }
    Ok(None)
}

struct Guess<'a> {
    types: &'a Types,
    rule: Rule,
    /// Whether a greater depth would allow more.
    was_cut: bool,
}

impl Guess<'_> {
    /// That a variable is a term of its type, in which no type nests more than `depth` times.
    fn domain(
        &mut self,
        var: Term,
        id: TypeId,
        depth: usize,
        above: &mut Vec<TypeId>,
    ) -> Option<Condition> {
        const MOST_VARIABLES: usize = 200_000;
        let (types, span) = (self.types, var.span);
        if types[id].is_scalar() {
            return None;
        }
        if above.iter().filter(|&&other| other == id).count() > depth
            || self.rule.variables.len() > MOST_VARIABLES
        {
            self.was_cut = true;
            return Some(Condition::constant(false, span));
        }
        above.push(id);
        let mut cases = Vec::new();
        for (functor, alternative) in &types[id].functors {
            let parts: Vec<Term> = alternative
                .parts
                .iter()
                .map(|_| self.rule.fresh(span))
                .collect();
            let typed = parts.iter().zip(&alternative.parts);
            let mut all: Vec<_> = typed
                .filter_map(|(part, &id)| deeper(|| self.domain(part.clone(), id, depth, above)))
                .collect();
            if all
                .iter()
                .all(|part| !matches!(&part.kind, Kind::Any(none) if none.is_empty()))
            {
                all.push(Condition::unify(
                    var.clone(),
                    functor.applied_to(parts, span),
                    span,
                ));
                cases.push(Condition::new(Kind::All(all), span));
            }
        }
        above.pop();
        cases.extend(
            types[id]
                .has_numbers
                .then(|| Condition::new(Kind::Is(TermKind::Number, var), span)),
        );
        Some(Condition::new(Kind::Any(cases), span))
    }
}

/// Terms for the `wanted` variables of a rule without calls, under which its conditions hold.
fn solve(
    rule: Rule,
    wanted: &[usize],
    source: &Rules,
    ask: Ask,
    budget: &Budget,
) -> Result<Option<FxHashMap<usize, Term>>, Stop> {
    let rules = Rules {
        relations: source.relations[..1].to_vec(),
        rules: vec![rule],
        throws: Vec::new(),
        vocabulary: source.vocabulary.clone(),
        ..*source
    };
    let rule = &rules.rules[0];
    let mut types = Types::infer(&rules, Input::Instance, budget)?;
    add_fresh_constants(&rules, Asked::Instance, &mut types, budget)?;
    let shapes = Shapes::new(types, &[], WIDEST);
    let mut encoder = Encoder::new(&shapes, rule, 0, rules.numbers, budget);
    if wanted
        .iter()
        .any(|&var| shapes.layout(encoder.type_of(var)).is_measured())
    {
        return Ok(None);
    }
    let (clause, origin) = encoder.clause()?;
    let operations: Vec<Operation> = origin.operations().cloned().collect();
    let (vars, mut solver) = (clause.vars(), Solver::new(budget));
    solver.assert(clause.constraint);
    for _ in 0..MOST_GUESSES {
        let Solution::Found(values) = nonlinear::solve(&mut solver, &operations, &vars)? else {
            break;
        };
        let term = |&var: &usize| {
            (
                var,
                decode(&shapes, encoder.type_of(var), &encoder.slots[var], &values),
            )
        };
        let chosen: FxHashMap<usize, Term> = wanted.iter().map(term).collect();
        let mut image = |var, span| {
            chosen
                .get(&var)
                .cloned()
                .unwrap_or_else(|| Term::var(var, span))
        };
        let mut refuted = None;
        for condition in encoder.rounded.iter().map(|&index| &rule.conditions[index]) {
            if !ask(&condition.substituted(&mut image).goal())? {
                refuted = Some(condition);
                break;
            }
        }
        let Some(refuted) = refuted else {
            return Ok(Some(chosen));
        };
        let slots = refuted
            .vars()
            .filter(|var| chosen.contains_key(var))
            .flat_map(|var| &encoder.slots[var]);
        solver.assert(!Formula::and(
            slots.map(|&slot| values.value(slot).of(slot)),
        ));
    }
    Ok(None)
}

/// The term that the values of its variables stand for, in an exact layout.
pub fn decode(shapes: &Shapes, id: TypeId, vars: &[Var], values: &Valuation) -> Term {
    let span = Span::default();
    let Layout::Cases(cases) = shapes.layout(id) else {
        return Term::number(values.number(vars[0]), span);
    };
    let tag = cases
        .is_tagged()
        .then(|| values.number(vars[0]).to_i64())
        .flatten()
        .unwrap_or(0) as usize;
    let case = &cases.cases[tag];
    match shapes.types[id].functors.get_index(tag) {
        Some((functor, alternative)) => {
            let parts = case.split(vars).zip(&alternative.parts);
            functor.applied_to(
                parts
                    .map(|((_, own), &id)| deeper(|| decode(shapes, id, own, values)))
                    .collect(),
                span,
            )
        }
        None => Term::number(values.number(vars[case.offset]), span),
    }
}

/// A small term of a type, for a variable that nothing depends on.
fn simplest(types: &Types, id: TypeId) -> Term {
    fn within(types: &Types, id: TypeId, levels: usize) -> Term {
        let span = Span::default();
        let fewest = types[id].functors.iter().min_by_key(|(_, case)| {
            case.parts
                .iter()
                .filter(|&&part| !types[part].is_scalar())
                .count()
        });
        match fewest.filter(|_| !types[id].has_numbers) {
            Some((Functor::Cell, _)) if levels == 0 => Term::atom("[]", span),
            Some((functor, case)) if levels > 0 || case.parts.is_empty() => functor.applied_to(
                case.parts
                    .iter()
                    .map(|&part| within(types, part, levels - 1))
                    .collect(),
                span,
            ),
            _ => Term::number(Number::ZERO, span),
        }
    }
    within(types, id, 4)
}
