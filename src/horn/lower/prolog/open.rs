//! Types that need more values than the program mentions.
//!
//! `dif(X, a)` can succeed for an unbound `X` even if `a` is the only atom in sight. So where a
//! negation looks at a variable that may be unbound, its type gets atoms that stand for all others.
//! One is enough to differ from what is bound. To differ from each other, as many are enough as one
//! rule has places of that type: a derivation can be coloured from its root with that many.

use rustc_hash::{FxHashMap, FxHashSet};

use super::rule::{Condition, Functor, Kind, Rule, Rules, Test, decompose};
use super::types::{TypeId, Types};
use crate::budget::{Budget, Stop};
use crate::horn::PredicateId;
use crate::logic::deeper;
use crate::syntax::prolog::Term;

/// Wider terms are not modelled place by place, so their places need not be counted.
pub const WIDEST: usize = 256;
/// With more ways of calling than this for each relation, every variable counts as unbound.
const MOST_MODES: usize = 64;

/// What will be asked of the rules.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Asked {
    /// Whether the goal can be derived.
    Properties,
    /// What each relation holds of, which is to tell "any term" from "each of these atoms".
    Everything,
}

/// Adds the atoms that are needed.
pub fn open_types(
    rules: &Rules,
    asked: Asked,
    types: &mut Types,
    budget: &Budget,
) -> Result<(), Stop> {
    let mut doubts = Vec::new();
    for (place, rule) in rules.rules.iter().enumerate() {
        for condition in &rule.conditions {
            find_doubts(condition, false, &mut |doubt| doubts.push((place, doubt)));
        }
    }
    doubts.retain(|(rule, doubt)| match doubt {
        Doubt::Differs(var, _) => !types[types.variable(*rule, *var)].is_scalar(),
        Doubt::Tested(_) => true,
    });
    let roots = if asked == Asked::Everything {
        rules.relations.len()
    } else {
        1
    };
    let unbound = match doubts.is_empty() {
        true => FxHashSet::default(),
        false => Modes::unbound(rules, &Vec::from_iter((0..roots).map(PredicateId)), budget)?,
    };
    let mut wanted: FxHashMap<TypeId, bool> = FxHashMap::default();
    if asked == Asked::Everything {
        let has_choice = |id: &TypeId| {
            types[*id].functors.len() > 1
                || types[*id].has_numbers
                || types[*id].parts().next().is_none()
        };
        wanted.extend(types.symbolic().filter(has_choice).map(|id| (id, false)));
    }
    for (rule, doubt) in doubts {
        let is_unbound = |var: usize| unbound.contains(&(rule, var));
        match doubt {
            Doubt::Tested(var) if is_unbound(var) => {
                let id = types.variable(rule, var);
                types.add_every_kind(id);
                wanted.entry(id).or_default();
            }
            Doubt::Tested(_) => {}
            Doubt::Differs(var, term) => {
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
            most_places(rules, types, id)
        } else {
            1
        };
        let names = (1..).map(|n| {
            if n == 1 {
                "other".into()
            } else {
                format!("other{n}").into()
            }
        });
        let unused = names.filter(|name| !mentioned.contains(&Functor::Atom(Clone::clone(name))));
        unused.take(count).for_each(|name| types.add_atom(id, name));
    }
    Ok(())
}

enum Doubt<'a> {
    /// The variable may have to differ from the term.
    Differs(usize, &'a Term),
    /// The variable may have to be an atom, or not to be of some kind.
    Tested(usize),
}

fn find_doubts<'a>(condition: &'a Condition, negated: bool, found: &mut impl FnMut(Doubt<'a>)) {
    match &condition.kind {
        Kind::Unify([left, right]) if negated => {
            let equations = decompose(left, right).unwrap_or_default().into_iter();
            equations
                .for_each(|[var, term]| found(Doubt::Differs(var.as_var().unwrap_or(0), term)));
        }
        Kind::Is(test, term) if negated || matches!(test, Test::Atom | Test::Atomic) => {
            term.as_var()
                .into_iter()
                .for_each(|var| found(Doubt::Tested(var)));
        }
        kind => {
            let negated = negated || matches!(kind, Kind::Not(..));
            deeper(|| {
                condition
                    .parts()
                    .iter()
                    .for_each(|part| find_doubts(part, negated, found))
            });
        }
    }
}

/// The types of atoms alone that a term of the given type may hold, `or_any` but numbers.
fn leaves(types: &Types, root: TypeId, or_any: bool) -> Vec<TypeId> {
    let (mut pending, mut seen, mut found) = (vec![root], FxHashSet::default(), Vec::new());
    while let Some(id) = pending.pop() {
        if seen.insert(id) {
            pending.extend(types[id].parts());
            let only_atoms = types[id].parts().next().is_none() && !types[id].has_numbers;
            found.extend(((only_atoms || or_any) && !types[id].is_scalar()).then_some(id));
        }
    }
    found
}

fn most_places(rules: &Rules, types: &Types, leaf: TypeId) -> usize {
    fn places(types: &Types, id: TypeId, known: &mut FxHashMap<TypeId, usize>) -> usize {
        if let Some(&count) = known.get(&id) {
            return count;
        }
        known.insert(id, 0);
        let count = deeper(|| {
            types[id]
                .parts()
                .map(|part| places(types, part, known))
                .sum::<usize>()
        });
        known.insert(id, count.min(WIDEST));
        count.min(WIDEST)
    }
    let mut known = FxHashMap::from_iter([(leaf, 1)]);
    let in_rule = |(place, rule): (usize, &Rule)| {
        let variables = 0..rule.variables.len();
        variables
            .map(|var| places(types, types.variable(place, var), &mut known))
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

/// A relation, and which of its arguments are bound.
type Mode = (PredicateId, Vec<bool>);

/// Which arguments end up bound in a finished derivation, given those that its caller binds.
struct Modes<'a> {
    rules: &'a Rules,
    definitions: Vec<Vec<usize>>,
    /// Starts from "all", and shrinks until every rule bears it out.
    results: FxHashMap<Mode, Vec<bool>>,
    visited: FxHashSet<Mode>,
    changed: bool,
    budget: &'a Budget,
}

impl Modes<'_> {
    /// The variables, each with its rule, that some derivation may leave unbound. Locals are not.
    fn unbound(
        rules: &Rules,
        roots: &[PredicateId],
        budget: &Budget,
    ) -> Result<FxHashSet<(usize, usize)>, Stop> {
        let mut modes = Modes {
            rules,
            definitions: rules.definitions(),
            results: FxHashMap::default(),
            visited: FxHashSet::default(),
            changed: true,
            budget,
        };
        loop {
            (modes.changed, modes.visited) = (false, FxHashSet::default());
            let asked = |&root: &PredicateId| (root, vec![false; rules.relations[root.0].arity]);
            let mut pending: Vec<Mode> = roots.iter().map(asked).collect();
            let mut seen: FxHashSet<Mode> = pending.iter().cloned().collect();
            let mut unbound = FxHashSet::default();
            while let Some((relation, given)) = pending.pop() {
                for place in modes.definitions[relation.0].clone() {
                    let rule = &rules.rules[place];
                    let mut bound = modes.bound(rule, &given)?;
                    let calls = rule
                        .calls
                        .iter()
                        .map(|call| (call.relation, mode(&call.arguments, &bound)));
                    pending.extend(calls.filter(|mode| seen.insert(mode.clone())));
                    rule.conditions
                        .iter()
                        .flat_map(Condition::locals)
                        .for_each(|var| bound[var] = true);
                    unbound.extend(
                        (0..bound.len())
                            .filter(|&var| !bound[var])
                            .map(|var| (place, var)),
                    );
                }
            }
            if !modes.changed {
                return Ok(unbound);
            }
        }
    }

    fn result(&mut self, key: Mode) -> Result<Vec<bool>, Stop> {
        if !self.results.contains_key(&key)
            && self.results.len() > MOST_MODES * self.definitions.len()
        {
            return Ok(key.1);
        }
        let before = self
            .results
            .entry(key.clone())
            .or_insert_with(|| vec![true; key.1.len()])
            .clone();
        if !self.visited.insert(key.clone()) {
            return Ok(before);
        }
        let mut after = before.clone();
        for place in self.definitions[key.0.0].clone() {
            let rule = &self.rules.rules[place];
            let bound = deeper(|| self.bound(rule, &key.1))?;
            after
                .iter_mut()
                .zip(mode(&rule.head.arguments, &bound))
                .for_each(|(all, own)| *all &= own);
        }
        self.changed |= after != before;
        self.results.insert(key, after.clone());
        Ok(after)
    }

    fn bound(&mut self, rule: &Rule, given: &[bool]) -> Result<Vec<bool>, Stop> {
        let mut bound = vec![false; rule.variables.len()];
        bind(&rule.head.arguments, given, &mut bound);
        while !bound.is_empty() {
            self.budget.check()?;
            let before = bound.clone();
            rule.conditions
                .iter()
                .for_each(|condition| propagate(condition, &mut bound));
            for call in &rule.calls {
                let result = self.result((call.relation, mode(&call.arguments, &bound)))?;
                bind(&call.arguments, &result, &mut bound);
            }
            if bound == before {
                break;
            }
        }
        Ok(bound)
    }
}

fn mode(arguments: &[Term], bound: &[bool]) -> Vec<bool> {
    arguments
        .iter()
        .map(|term| term.vars().all(|var| bound[var]))
        .collect()
}

fn bind(arguments: &[Term], mode: &[bool], bound: &mut [bool]) {
    let given = arguments
        .iter()
        .zip(mode)
        .filter(|(_, is_bound)| **is_bound);
    given
        .flat_map(|(term, _)| term.vars())
        .for_each(|var| bound[var] = true);
}

fn propagate(condition: &Condition, bound: &mut Vec<bool>) {
    match &condition.kind {
        Kind::Unify([left, right]) => {
            for sides in decompose(left, right).unwrap_or_default() {
                if sides.iter().any(|side| side.vars().all(|var| bound[var])) {
                    sides
                        .iter()
                        .flat_map(|side| side.vars())
                        .for_each(|var| bound[var] = true);
                }
            }
        }
        Kind::Compare(..) | Kind::Is(Test::Integer | Test::Number, _) => {
            condition.vars().for_each(|var| bound[var] = true);
        }
        Kind::All(parts) => deeper(|| parts.iter().for_each(|part| propagate(part, bound))),
        Kind::Any(parts) => {
            let mut common = vec![true; bound.len()];
            for part in parts {
                let mut own = bound.clone();
                deeper(|| propagate(part, &mut own));
                common
                    .iter_mut()
                    .zip(own)
                    .for_each(|(all, own)| *all &= own);
            }
            *bound = common;
        }
        Kind::Precedes(..) | Kind::Is(..) | Kind::Not(..) | Kind::Opaque(_) => {}
    }
}
