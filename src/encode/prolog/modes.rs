//! Which variables a finished derivation may leave unbound.

use rustc_hash::{FxHashMap, FxHashSet};

use super::arithmetic::may_have_a_value;
use super::rule::{Condition, Kind, Order, Rules, decompose};
use super::types::Types;
use crate::budget::{Budget, Stop};
use crate::horn::PredicateId;
use crate::logic::deeper;
use crate::program::core::TermKind as Test;
use crate::syntax::prolog::Term;

/// With more ways of calling than this for each relation, every variable counts as unbound.
const MOST_MODES: usize = 64;

/// A relation, and which of its arguments are bound.
type Mode = (PredicateId, Vec<bool>);

/// Which arguments end up bound in a finished derivation, given those that its caller binds.
pub struct Modes<'a> {
    rules: &'a Rules,
    types: &'a Types,
    definitions: Vec<Vec<usize>>,
    /// Starts from "all", and shrinks until every rule bears it out.
    results: FxHashMap<Mode, Vec<bool>>,
    visited: FxHashSet<Mode>,
    changed: bool,
    budget: &'a Budget,
}

impl Modes<'_> {
    /// The variables, each with its rule, that some derivation may leave unbound. Locals are not.
    pub fn unbound(
        rules: &Rules,
        types: &Types,
        roots: &[PredicateId],
        budget: &Budget,
    ) -> Result<FxHashSet<(usize, usize)>, Stop> {
        let mut modes = Modes {
            rules,
            types,
            definitions: rules.definitions(),
            results: FxHashMap::default(),
            visited: FxHashSet::default(),
            changed: true,
            budget,
        };
        loop {
            (modes.changed, modes.visited) = (false, FxHashSet::default());
            let asked =
                |&root: &PredicateId| (root, vec![false; rules.relations[root.0].parameters.len()]);
            let mut pending: Vec<Mode> = roots.iter().map(asked).collect();
            let mut seen: FxHashSet<Mode> = pending.iter().cloned().collect();
            let mut unbound = FxHashSet::default();
            while let Some((relation, given)) = pending.pop() {
                for index in modes.definitions[relation.0].clone() {
                    let rule = &rules.rules[index];
                    let mut bound = modes.bound(index, &given)?;
                    let calls = rule
                        .calls
                        .iter()
                        .map(|call| (call.relation, mode(&call.arguments, &bound)));
                    pending.extend(calls.filter(|mode| seen.insert(mode.clone())));
                    mark(rule.locals(), &mut bound);
                    unbound.extend(
                        (0..bound.len())
                            .filter(|&var| !bound[var])
                            .map(|var| (index, var)),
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
        for index in self.definitions[key.0.0].clone() {
            let rule = &self.rules.rules[index];
            let bound = deeper(|| self.bound(index, &key.1))?;
            after
                .iter_mut()
                .zip(mode(&rule.head.arguments, &bound))
                .for_each(|(all, own)| *all &= own);
        }
        self.changed |= after != before;
        self.results.insert(key, after.clone());
        Ok(after)
    }

    fn bound(&mut self, index: usize, given: &[bool]) -> Result<Vec<bool>, Stop> {
        let (rule, types) = (&self.rules.rules[index], self.types);
        // An operand that may be data, or an expression, may be more than the rules mention.
        let is_number = |condition: &Condition, var: usize| {
            let is_data = matches!(condition.kind, Kind::Compare(Order::Beside, ..))
                && types.is_data_beside(index, condition.span);
            let mut functors = types[types.variable(index, var)].functors.keys();
            !is_data && !functors.any(may_have_a_value)
        };
        let mut bound = vec![false; rule.variables.len()];
        bind(&rule.head.arguments, given, &mut bound);
        while !bound.is_empty() {
            self.budget.check()?;
            let before = bound.clone();
            rule.conditions
                .iter()
                .for_each(|condition| propagate(condition, &is_number, &mut bound));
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
    mark(given.flat_map(|(term, _)| term.vars()), bound);
}

fn mark(vars: impl IntoIterator<Item = usize>, bound: &mut [bool]) {
    vars.into_iter().for_each(|var| bound[var] = true);
}

fn propagate(
    condition: &Condition,
    is_number: &impl Fn(&Condition, usize) -> bool,
    bound: &mut Vec<bool>,
) {
    match &condition.kind {
        Kind::Unify([left, right]) => {
            for sides in decompose(left, right).unwrap_or_default() {
                if sides.iter().any(|side| side.vars().all(|var| bound[var])) {
                    mark(sides.iter().flat_map(|side| side.vars()), bound);
                }
            }
        }
        Kind::Is(Test::Integer | Test::Number, _) => mark(condition.vars(), bound),
        // With an unbound operand that is later given an atom, it would have been data.
        Kind::Compare(Order::Beside, sides, _)
            if !sides.iter().any(|side| side.vars().all(|var| bound[var])) => {}
        Kind::Compare(..) => {
            let numbers = condition.vars().filter(|&var| is_number(condition, var));
            mark(numbers, bound);
        }
        Kind::All(parts) => deeper(|| {
            parts
                .iter()
                .for_each(|part| propagate(part, is_number, bound))
        }),
        Kind::Any(parts) => {
            let mut common = vec![true; bound.len()];
            for part in parts {
                let mut own = bound.clone();
                deeper(|| propagate(part, is_number, &mut own));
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
