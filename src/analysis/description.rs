//! Control states as their author would describe them: what holds in all, and then what each adds.
//!
//! A polyhedron's own faces seldom are the bounds that people look for, and many are accidents of
//! the constants. So each number gets its range, and only the plain relations are kept.

use indexmap::{IndexMap, IndexSet};

use super::blocks::vars_of;
use super::control::{copy, label};
use super::polyhedra::{convex_hull, ranges};
use super::states::{State, States};
use crate::budget::{Budget, Stop};
use crate::horn::PredicateOrigin;
use crate::logic::{Formula, Linear, Substitution, Var, tidy};
use crate::smt::{Solver, prune};

/// More cases than this are merged.
const MOST_CASES: usize = 24;

/// An over-approximation of a predicate's facts, for people to read.
#[derive(Clone)]
pub struct Approximation {
    /// Over the predicate's parameters.
    pub formula: Formula,
    /// Whether it holds of the predicate's facts only.
    pub is_exact: bool,
    /// The control arguments whose values it does not tell apart, as there were too many cases.
    pub merged: Vec<Var>,
}

pub fn describe(
    States {
        split,
        mut merged,
        mut states,
    }: States,
    predicate: &PredicateOrigin,
    budget: &Budget,
) -> Result<Approximation, Stop> {
    let numbers = predicate.arguments.iter().flat_map(|named| named.numbers());
    let numbers: Vec<Var> = numbers.map(|(_, var)| var).collect();
    // The order of atoms means nothing, so neither does a sum that has one in it.
    let is_atom = |var: Var| !numbers.contains(&var) && merged.contains(&var);
    for state in &mut states {
        state.literals = with_constants(&[&state.condition[..], &state.literals].concat());
        state.literals.retain(|literal| {
            let vars = literal.vars();
            let is_copy = literal.as_equation().and_then(copy).is_some();
            let is_told = |var: &Var| split.contains(var) && !numbers.contains(var);
            !vars.iter().any(is_told)
                && (vars.len() == 1 || is_copy || !vars.into_iter().any(is_atom))
        });
    }

    let mut describer = Describer {
        solver: Solver::new(budget),
        budget,
    };
    describer.solver.assert(predicate.domain.clone());
    let formula = match (&split[..], &states[..]) {
        (_, []) => Formula::falsity(),
        ([], [only]) => {
            let formula = prune(&Formula::and(only.literals.clone()), budget)?;
            describer.solver.pruned(&formula, true)?
        }
        _ => {
            let mut told = split.clone();
            while by_condition(&states, &told).len() > MOST_CASES {
                merged.push(told.remove(least_telling(&states, &told)));
            }
            describer.cases(&states, &split, &told, &numbers)?
        }
    };
    merged.sort_unstable();
    Ok(Approximation {
        is_exact: formula.is_false(),
        formula,
        merged,
    })
}

/// What a state's condition says of some of the control arguments.
fn about(state: &State, vars: &[Var]) -> Vec<Formula> {
    let is_about = |literal: &&Formula| literal.mentions(|var| vars.contains(&var));
    state.condition.iter().filter(is_about).cloned().collect()
}

fn by_condition<'a>(states: &'a [State], told: &[Var]) -> IndexMap<Vec<Formula>, Vec<&'a State>> {
    let mut groups = IndexMap::<_, Vec<_>>::new();
    for state in states {
        groups.entry(about(state, told)).or_default().push(state);
    }
    groups
}

/// The position of the argument without which the fewest different polyhedra fall together.
fn least_telling(states: &[State], told: &[Var]) -> usize {
    let loss = |&position: &usize| {
        let rest = [&told[..position], &told[position + 1..]].concat();
        let different = |group: &Vec<&State>| {
            IndexSet::<_>::from_iter(group.iter().map(|state| &state.literals)).len() - 1
        };
        by_condition(states, &rest)
            .values()
            .map(different)
            .sum::<usize>()
    };
    (0..told.len()).rev().min_by_key(loss).unwrap_or(0)
}

/// The same conjunction, with no variable in a relation that has only one value.
fn with_constants(literals: &[Formula]) -> Vec<Formula> {
    let literals = tidy(literals.to_vec());
    let mut constants = Substitution::default();
    for (var, value) in literals.iter().filter_map(label) {
        constants.set_term(var, value.into());
    }
    let reduced = |literal: &Formula| match label(literal) {
        Some(_) => literal.clone(),
        None => constants.apply(literal),
    };
    tidy(literals.iter().map(reduced).collect())
}

struct Describer<'a> {
    /// It has what goes without saying.
    solver: Solver,
    budget: &'a Budget,
}

/// What holds in all of some states.
struct Hull {
    ranges: IndexMap<Var, Vec<Formula>>,
    relations: Vec<Formula>,
}

impl Describer<'_> {
    fn cases(
        &mut self,
        states: &[State],
        split: &[Var],
        told: &[Var],
        numbers: &[Var],
    ) -> Result<Formula, Stop> {
        let mut always = self.hull(&Vec::from_iter(states))?;
        always.ranges.retain(|var, _| numbers.contains(var));
        (always.relations).retain(|own| !own.mentions(|var| !numbers.contains(&var)));
        let common = self.stated(always.ranges.values(), &always.relations, &[])?;
        let mut cases = Vec::new();
        // The state that a system starts in is the one that it rests in, so it is never merged.
        let others = by_condition(&states[1..], told).into_values();
        for group in [vec![&states[0]]].into_iter().chain(others) {
            let values = |&var: &Var| {
                Formula::or(group.iter().map(|state| Formula::and(about(state, &[var]))))
            };
            let mut case = Vec::from_iter(split.iter().map(values));
            let own = self.hull(&group)?;
            let ranges = own.ranges.iter();
            let narrower = ranges.filter(|&(var, range)| {
                !split.contains(var) && always.ranges.get(var) != Some(range)
            });
            let given = [&common[..], &case].concat();
            case.extend(self.stated(narrower.map(|(_, range)| range), &own.relations, &given)?);
            cases.push(Formula::and(case));
        }
        Ok(Formula::and(common.into_iter().chain([Formula::or(cases)])))
    }

    fn hull(&mut self, states: &[&State]) -> Result<Hull, Stop> {
        let each = IndexSet::<_>::from_iter(states.iter().map(|state| state.literals.clone()));
        let each = Vec::from_iter(each);
        // Any other face that only the hull has is a line drawn between unrelated states.
        let mut faces = convex_hull(&each, self.budget)?;
        faces.retain(|face| face.is_equation() || face.term().is_some_and(is_difference));
        let mut candidates = IndexSet::<Formula>::from_iter(faces);
        for literals in &each {
            candidates.extend(literals.iter().flat_map(Formula::halves));
            candidates.extend(
                literals
                    .iter()
                    .filter(|l| l.as_comparison().is_none())
                    .cloned(),
            );
            candidates.extend(ranges(literals, self.budget)?);
        }
        let union = Formula::or(each.into_iter().map(Formula::and));
        let mut solver = Solver::new(self.budget);
        solver.assert(union);
        let literals = with_constants(&solver.implied(Vec::from_iter(candidates))?);
        let (bounds, relations): (Vec<_>, Vec<_>) = literals
            .into_iter()
            .partition(|own| own.as_comparison().is_some() && own.vars().len() == 1);
        let range = |var| {
            let own = bounds
                .iter()
                .filter(|own| own.mentions(|other| other == var));
            (var, own.cloned().collect())
        };
        Ok(Hull {
            ranges: vars_of(&bounds).into_iter().map(range).collect(),
            relations: relations.into_iter().filter(is_plain).collect(),
        })
    }

    /// The ranges, and those of the relations that say more than they and what is `given`.
    fn stated<'r>(
        &mut self,
        ranges: impl Iterator<Item = &'r Vec<Formula>>,
        relations: &[Formula],
        given: &[Formula],
    ) -> Result<Vec<Formula>, Stop> {
        let mut stated: Vec<Formula> = ranges.flatten().cloned().collect();
        let obvious = self.solver.implied(stated.clone())?;
        stated.retain(|bound| !obvious.contains(bound));
        let mut relations = relations.to_vec();
        relations.sort_by_key(|own| (own.is_equation(), std::cmp::Reverse(own.vars().len())));
        let mut kept = Vec::new();
        for (index, relation) in relations.iter().enumerate() {
            let others = [given, &stated, &kept, &relations[index + 1..]].concat();
            let escape = Formula::and(others.into_iter().chain([!relation.clone()]));
            kept.extend(self.solver.allows(escape)?.then(|| relation.clone()));
        }
        stated.extend(kept.into_iter().rev());
        Ok(stated)
    }
}

/// An equation, a congruence, a comparison of sums, or a proportion such as `Fee*10 =< Amount`.
fn is_plain(literal: &Formula) -> bool {
    let Some(comparison) = literal.as_comparison().filter(|_| !literal.is_equation()) else {
        return true;
    };
    let terms = comparison.term.terms();
    let scaled = terms.iter().filter(|(_, factor)| !factor.is_unit()).count();
    scaled == 0 || (scaled == 1 && terms.len() == 2 && comparison.term.constant().is_zero())
}

fn is_difference(term: &Linear) -> bool {
    matches!(term.terms(), [(_, one), (_, other)] if (one + other).is_zero())
}
