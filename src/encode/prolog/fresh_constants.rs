//! Fresh constants, for the types that need more values than the program mentions.
//!
//! `dif(X, a)` can succeed for an unbound `X` even if `a` is the only atom in sight. So where a
//! negation looks at a variable that may be unbound, its type gets atoms that stand for all others.
//! One is enough to differ from what is bound. To differ from each other, as many are enough as one
//! rule has positions of that type: a derivation can be coloured from its root with that many.

use rustc_hash::{FxHashMap, FxHashSet};

use super::modes::Modes;
use super::rule::{Condition, Functor, Kind, Order, Rule, Rules, decompose};
use super::types::{TypeId, Types};
use crate::budget::{Budget, Stop};
use crate::horn::PredicateId;
use crate::logic::deeper;
use crate::program::core::TermKind as Test;
use crate::syntax::prolog::{Name, Term};

/// Wider terms are not modelled part by part, so their positions need not be counted.
pub const WIDEST: usize = 256;

/// What will be asked of the rules.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Asked {
    /// Whether the goal can be derived.
    Properties,
    /// What each relation holds of, which is to tell "any term" from "each of these atoms".
    Everything,
    /// Whether the conditions of one derivation hold. All but their locals have their types already.
    Instance,
}

/// Adds the atoms that are needed.
pub fn add_fresh_constants(
    rules: &Rules,
    asked: Asked,
    types: &mut Types,
    budget: &Budget,
) -> Result<(), Stop> {
    let (mut tests, mut sought) = (Vec::new(), Vec::new());
    for (index, rule) in rules.rules.iter().enumerate() {
        for condition in &rule.conditions {
            find_term_tests(condition, false, &mut |test| tests.push((index, test)));
            let locals = condition.descendants().flat_map(tested_locals);
            sought.extend(locals.map(|var| (index, var)));
            tests.extend(unmatched_results(condition).map(|var| (index, TermTest::Type(var))));
        }
    }
    if asked != Asked::Instance {
        add_expressions(rules, &tests, types);
    }
    tests.retain(|(rule, test)| match test {
        TermTest::Disequation(var, _) => !types[types.variable(*rule, *var)].is_scalar(),
        TermTest::Type(_) => true,
    });
    let roots = if asked == Asked::Everything {
        rules.relations.len()
    } else {
        1
    };
    let mut unbound = match tests.is_empty() || asked == Asked::Instance {
        true => FxHashSet::default(),
        false => Modes::unbound(
            rules,
            types,
            &Vec::from_iter((0..roots).map(PredicateId)),
            budget,
        )?,
    };
    unbound.extend(sought);
    let mut wanted: FxHashMap<TypeId, bool> = FxHashMap::default();
    if asked == Asked::Everything {
        let has_choice = |id: &TypeId| {
            types[*id].functors.len() > 1
                || types[*id].has_numbers
                || types[*id].parts().next().is_none()
        };
        wanted.extend(types.symbolic().filter(has_choice).map(|id| (id, false)));
    }
    for (rule, test) in tests {
        let is_unbound = |var: usize| unbound.contains(&(rule, var));
        match test {
            TermTest::Type(var) if is_unbound(var) => {
                let id = types.variable(rule, var);
                types.add_every_kind(id);
                wanted.entry(id).or_default();
            }
            TermTest::Type(_) => {}
            TermTest::Disequation(var, term) => {
                let both = is_unbound(var) && term.vars().any(is_unbound);
                for var in term.vars().chain([var]).filter(|&var| is_unbound(var)) {
                    // To differ from every `f(_)` takes a term that is no `f` at all.
                    let mut locals = rules.rules[rule]
                        .conditions
                        .iter()
                        .flat_map(Condition::locals);
                    let is_pattern = locals.any(|local| term.vars().any(|var| var == local));
                    for leaf in leaves(types, types.variable(rule, var), is_pattern) {
                        *wanted.entry(leaf).or_default() |= both;
                    }
                }
            }
        }
    }
    let mentioned = types
        .symbolic()
        .flat_map(|id| types[id].functors.keys().cloned());
    let mentioned: FxHashSet<Functor> = mentioned.collect();
    for (id, many) in wanted {
        let count = if many {
            most_positions(rules, types, id)
        } else {
            1
        };
        let names = (0..).map(fresh_constant);
        let unused = names.filter(|name| !mentioned.contains(&Functor::Atom(Clone::clone(name))));
        unused.take(count).for_each(|name| types.add_atom(id, name));
    }
    Ok(())
}

/// `other`, `other2` and so on, counting from 0.
pub fn fresh_constant(index: usize) -> Name {
    match index {
        0 => "other".into(),
        _ => format!("other{}", index + 1).into(),
    }
}

/// A goal that is not modelled may return an expression, such as `1 + 2`. Its value can stand for
/// it, unless something tells the two apart, or `=` takes it for data.
fn add_expressions(rules: &Rules, tests: &[(usize, TermTest)], types: &mut Types) {
    let (mut results, mut told) = (Vec::new(), Vec::new());
    for (index, rule) in rules.rules.iter().enumerate() {
        let terms = rule.opaque_goals().flat_map(|goal| &goal.terms);
        results.extend(terms.map(|&var| types.variable(index, var)));
    }
    if results.is_empty() {
        return;
    }
    for (index, rule) in rules.rules.iter().enumerate() {
        let looks_at_terms = |condition: &&Condition| {
            matches!(
                condition.kind,
                Kind::Compare(Order::Beside, ..) | Kind::Precedes(..)
            )
        };
        let telling = rule.subconditions().filter(looks_at_terms);
        let vars = telling.flat_map(Condition::vars);
        told.extend(vars.map(|var| types.variable(index, var)));
    }
    for (rule, TermTest::Disequation(var, _) | TermTest::Type(var)) in tests {
        told.push(types.variable(*rule, *var));
    }
    let (results, told) = (types.within(results), types.within(told));
    let mut both: Vec<TypeId> = results
        .intersection(&told)
        .copied()
        .filter(|&id| types[id].has_numbers)
        .collect();
    both.sort_unstable();
    both.into_iter().for_each(|id| types.add_expression(id));
}

/// A condition that may need a value which the program does not mention.
enum TermTest<'a> {
    /// The variable may have to differ from the term.
    Disequation(usize, &'a Term),
    /// The variable may have to be an atom, or not to be of some kind.
    Type(usize),
}

fn find_term_tests<'a>(
    condition: &'a Condition,
    negated: bool,
    found: &mut impl FnMut(TermTest<'a>),
) {
    match &condition.kind {
        Kind::Unify([left, right]) if negated => {
            let equations = decompose(left, right).unwrap_or_default().into_iter();
            equations.for_each(|[var, term]| {
                found(TermTest::Disequation(var.as_var().unwrap_or(0), term))
            });
        }
        Kind::Is(test, term) if negated || matches!(test, Test::Atom | Test::Atomic) => {
            term.as_var()
                .into_iter()
                .for_each(|var| found(TermTest::Type(var)));
        }
        kind => {
            let negated = negated || matches!(kind, Kind::Not(..));
            deeper(|| {
                condition
                    .parts()
                    .iter()
                    .for_each(|part| find_term_tests(part, negated, found))
            });
        }
    }
}

/// The variables like `Y` in `\+ Y is _ + 1`, which no number may satisfy, but any other term does.
fn unmatched_results(condition: &Condition) -> impl Iterator<Item = usize> {
    let locals: FxHashSet<usize> = condition.locals().collect();
    condition.descendants().filter_map(move |part| {
        let Kind::Compare(Order::Becomes | Order::Beside, [result, value], _) = &part.kind else {
            return None;
        };
        let is_free = value.vars().any(|var| locals.contains(&var));
        result
            .as_var()
            .filter(|var| is_free && !locals.contains(var))
    })
}

/// The locals of a negation that are tested within it. In `\+ dif(X, a)` a value is sought for `X`
/// as it is in `dif(X, a)`.
fn tested_locals(negation: &Condition) -> Vec<usize> {
    let Kind::Not(locals, inner) = &negation.kind else {
        return Vec::new();
    };
    let mut tested = Vec::new();
    find_term_tests(inner, false, &mut |test| match test {
        TermTest::Disequation(var, term) => tested.extend(term.vars().chain([var])),
        TermTest::Type(var) => tested.push(var),
    });
    tested.retain(|var| locals.contains(var));
    tested
}

/// The types of atoms alone that a term of the given type may hold, `or_any` but numbers.
fn leaves(types: &Types, root: TypeId, or_any: bool) -> Vec<TypeId> {
    let is_leaf = |&id: &TypeId| {
        let only_atoms = types[id].parts().next().is_none() && !types[id].has_numbers;
        (only_atoms || or_any) && !types[id].is_scalar()
    };
    Vec::from_iter(types.within(vec![root]).into_iter().filter(is_leaf))
}

fn most_positions(rules: &Rules, types: &Types, leaf: TypeId) -> usize {
    fn positions(types: &Types, id: TypeId, known: &mut FxHashMap<TypeId, usize>) -> usize {
        if let Some(&count) = known.get(&id) {
            return count;
        }
        known.insert(id, 0);
        let count = deeper(|| {
            types[id]
                .parts()
                .map(|part| positions(types, part, known))
                .sum::<usize>()
        });
        known.insert(id, count.min(WIDEST));
        count.min(WIDEST)
    }
    let mut known = FxHashMap::from_iter([(leaf, 1)]);
    let in_rule = |(index, rule): (usize, &Rule)| {
        let variables = 0..rule.variables.len();
        variables
            .map(|var| positions(types, types.variable(index, var), &mut known))
            .sum()
    };
    rules
        .rules
        .iter()
        .enumerate()
        .map(in_rule)
        .max()
        .unwrap_or(1)
        .max(1)
}
