//! Syntactic simplification: what can be removed from a formula without asking a solver.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Formula, Linear, Node, Number, Relation, Sort, Substitution, Var};

/// A formula with fewer variables, that allows the kept ones the same values.
pub struct Simplified {
    pub formula: Formula,
    /// Kept variables that no longer occur, each with the kept variable that it equals.
    pub aliases: FxHashMap<Var, Var>,
}

impl Simplified {
    /// The formula, with the aliases as equations.
    pub fn whole(self) -> Formula {
        let mut aliases = Vec::from_iter(self.aliases);
        aliases.sort_unstable();
        let equations = aliases
            .into_iter()
            .map(|(var, other)| Formula::same(var, other));
        Formula::and(std::iter::once(self.formula).chain(equations))
    }
}

/// A chain of definitions that is longer than this is only partly removed.
const MOST_ROUNDS: usize = 24;

/// Propagates equations and constants, and eliminates variables that are defined or free to choose.
pub fn simplify(formula: &Formula, keep: impl Fn(Var) -> bool) -> Simplified {
    let mut parts = formula.conjuncts();
    let mut aliases = FxHashMap::<Var, Var>::default();
    for _ in 0..MOST_ROUNDS {
        parts = tidy(parts);
        let mut round = Round::default();
        let usable: Vec<bool> = parts.iter().map(|p| round.learn(p, &keep)).collect();
        let before = parts.len();
        let mut changed = false;
        let mut next = Vec::with_capacity(before);
        for (part, stays) in parts.into_iter().zip(usable) {
            let new = match stays || round.substitution.is_empty() {
                true => part.clone(),
                false => round.substitution.apply(&part),
            };
            changed |= new != part;
            match new.children() {
                [] => next.push(new),
                _ => next.extend(new.conjuncts()),
            }
        }
        for target in aliases.values_mut() {
            *target = *round.aliases.get(target).unwrap_or(target);
        }
        aliases.extend(round.aliases);
        parts = next;
        if !changed && !drop_free_choices(&mut parts, &keep) {
            break;
        }
    }
    Simplified {
        formula: Formula::and(parts),
        aliases,
    }
}

/// Definitions that do not depend on each other, so that they can be applied at once.
#[derive(Default)]
struct Round {
    substitution: Substitution,
    in_definitions: FxHashSet<Var>,
    aliases: FxHashMap<Var, Var>,
}

impl Round {
    /// Takes a definition from `part`, if it has one. Returns whether `part` must stay as it is,
    /// because it gives the value of a kept variable.
    fn learn(&mut self, part: &Formula, keep: &impl Fn(Var) -> bool) -> bool {
        let (atom, sign) = part.unsigned();
        match atom.node() {
            Node::Var(var) if self.is_open(*var) => {
                self.substitution.set_formula(*var, Formula::constant(sign));
                keep(*var)
            }
            Node::Iff([left, right]) => {
                if !self.learn_boolean(left, right, sign, keep, false) {
                    let _ = self.learn_boolean(right, left, sign, keep, false)
                        || self.learn_boolean(right, left, sign, keep, true);
                }
                false
            }
            Node::Compare(c) if sign && c.relation == Relation::Eq => {
                self.learn_equation(&c.term, keep)
            }
            _ => false,
        }
    }

    fn is_open(&self, var: Var) -> bool {
        !self.substitution.replaces(var) && !self.in_definitions.contains(&var)
    }

    fn learn_boolean(
        &mut self,
        defined: &Formula,
        definition: &Formula,
        sign: bool,
        keep: &impl Fn(Var) -> bool,
        as_alias: bool,
    ) -> bool {
        let &Node::Var(var) = defined.node() else {
            return false;
        };
        if !self.is_open(var) || keep(var) != as_alias {
            return false;
        }
        let used = definition.vars();
        if used
            .iter()
            .any(|&v| v == var || self.substitution.replaces(v))
        {
            return false;
        }
        if as_alias {
            match definition.node() {
                &Node::Var(other) if sign && keep(other) => self.aliases.insert(var, other),
                _ => return false,
            };
        }
        self.in_definitions.extend(used);
        self.substitution
            .set_formula(var, definition.clone().with_sign(sign));
        true
    }

    fn learn_equation(&mut self, term: &Linear, keep: &impl Fn(Var) -> bool) -> bool {
        if term.vars().any(|var| self.substitution.replaces(var)) {
            return false;
        }
        let integral = term.is_over_integers();
        let local = term.terms().iter().rev().find(|(var, k)| {
            !keep(*var)
                && self.is_open(*var)
                && (var.sort() == Sort::Real || (integral && k.is_unit()))
        });
        let (var, stays) = match (local, term.terms()) {
            (Some(&(var, _)), _) => (var, false),
            (None, &[(var, _)]) if self.is_open(var) => (var, true),
            (None, &[(first, ref j), (second, ref k)])
                if term.constant().is_zero()
                    && (j + k).is_zero()
                    && first.sort() == second.sort()
                    && keep(first)
                    && keep(second)
                    && self.is_open(second) =>
            {
                self.aliases.insert(second, first);
                (second, false)
            }
            _ => return false,
        };
        if let Some(value) = term.solved_for(var) {
            self.in_definitions.extend(value.vars());
            self.substitution.set_term(var, value);
        }
        stays
    }
}

/// Drops the inequalities and disequations of local variables that can be made as large, or as
/// small, as it takes. Returns whether there were any.
fn drop_free_choices(parts: &mut Vec<Formula>, keep: &impl Fn(Var) -> bool) -> bool {
    #[derive(Default)]
    struct Bounded {
        above: bool,
        below: bool,
    }
    let mut bounds = FxHashMap::<Var, Bounded>::default();
    for part in parts.iter() {
        match part.node() {
            Node::Compare(c) if c.relation != Relation::Eq => {
                for (var, k) in c.term.terms().iter().filter(|term| !keep(term.0)) {
                    let bounded = bounds.entry(*var).or_default();
                    bounded.above |= k.is_positive();
                    bounded.below |= k.is_negative();
                }
            }
            Node::Not(inner) if inner.as_comparison().is_some() => {}
            _ => part.each_var(|var| {
                if !keep(var) {
                    let (above, below) = (true, true);
                    bounds.insert(var, Bounded { above, below });
                }
            }),
        }
    }
    let is_free = |var| !keep(var) && !bounds.get(&var).is_some_and(|b| b.above && b.below);
    let before = parts.len();
    parts.retain(|part| {
        let (atom, _) = part.unsigned();
        !atom.term().is_some_and(|term| term.vars().any(is_free))
    });
    parts.len() < before
}

/// The tightest bounds seen on one sum of variables.
#[derive(Default)]
struct Range {
    lower: Option<Limit>,
    upper: Option<Limit>,
}

struct Limit {
    value: Number,
    strict: bool,
    source: Formula,
}

/// Whether each of some parts bounds one variable, and [`tidy`] would leave them as they are. They
/// can then all hold, none is redundant, and none leaves its variable a single value.
pub fn is_box(parts: &[Formula]) -> bool {
    let is_bound = |part: &Formula| {
        part.as_comparison().is_some_and(|own| {
            own.relation != Relation::Eq
                && matches!(own.term.terms(), [(_, factor)] if factor.is_unit())
        })
    };
    parts.iter().all(is_bound) && {
        let tidied = tidy(parts.to_vec());
        tidied.len() == parts.len() && tidied.iter().all(is_bound)
    }
}

/// An equivalent conjunction, with only the tightest bounds on each sum of variables.
pub fn tidy(parts: Vec<Formula>) -> Vec<Formula> {
    let mut ranges = IndexMap::<Linear, Range, FxBuildHasher>::default();
    let mut others = Vec::new();
    for part in parts {
        let Some(comparison) = part.as_comparison() else {
            match part.as_constant() {
                Some(true) => {}
                Some(false) => return vec![part],
                None => others.push(part),
            }
            continue;
        };
        let mut sum = comparison.term.clone();
        let flipped = sum.terms()[0].1.is_negative();
        if flipped {
            sum = -sum;
        }
        let value = -sum.constant();
        let range = ranges.entry(sum.with_constant(Number::ZERO)).or_default();
        let (equation, strict) = (
            comparison.relation == Relation::Eq,
            comparison.relation == Relation::Lt,
        );
        let limit = || Limit {
            value: value.clone(),
            strict,
            source: part.clone(),
        };
        let raises = |old: &Limit| (&value, strict) >= (&old.value, old.strict);
        if (equation || flipped) && range.lower.as_ref().is_none_or(raises) {
            range.lower = Some(limit());
        }
        let lowers = |old: &Limit| (&value, !strict) <= (&old.value, !old.strict);
        if !flipped && range.upper.as_ref().is_none_or(lowers) {
            range.upper = Some(limit());
        }
    }
    let mut tidied = Vec::with_capacity(ranges.len() + others.len());
    for (sum, range) in ranges {
        match (range.lower, range.upper) {
            (Some(lower), Some(upper)) if lower.value >= upper.value => {
                if lower.value > upper.value || lower.strict || upper.strict {
                    return vec![Formula::falsity()];
                }
                tidied.push(match lower.source == upper.source {
                    true => lower.source,
                    false => Formula::equal(sum, lower.value),
                });
            }
            (lower, upper) => tidied.extend(lower.into_iter().chain(upper).map(|l| l.source)),
        }
    }
    let mut seen = FxHashSet::default();
    tidied.extend(others.into_iter().filter(|part| seen.insert(part.clone())));
    tidied
}
