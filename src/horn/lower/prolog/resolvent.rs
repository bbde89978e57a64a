//! Resolution on real terms, leftmost call first. Conditions other than equations are collected.

use rustc_hash::FxHashMap;

use super::concrete::Answer;
use super::rule::{Call, Condition, Functor, Kind, Rule, Rules, in_cells, substituted};
use super::types::{TypeId, Types};
use crate::logic::deeper;
use crate::syntax::Span;
use crate::syntax::prolog::Term;

/// A rule whose calls have been partly replaced by the bodies of other rules.
#[derive(Clone)]
pub struct Resolvent<'r> {
    pub rules: &'r Rules,
    bindings: Vec<Option<Term>>,
    /// The leftmost last.
    pending: Vec<Call>,
    pub conditions: Vec<Condition>,
    /// In the order in which they were used, which is the preorder of the derivation.
    pub uses: Vec<Use>,
}

#[derive(Clone, Copy)]
pub struct Use {
    pub rule: usize,
    /// What is added to the rule's variables to keep them apart from all others.
    pub offset: usize,
}

impl<'r> Resolvent<'r> {
    /// The first of the rules, resolved with each of the others in turn, if their terms fit.
    pub fn along(rules: &'r Rules, trace: &[usize]) -> Option<Resolvent<'r>> {
        let mut resolvent = Resolvent {
            rules,
            bindings: Vec::new(),
            pending: Vec::new(),
            conditions: Vec::new(),
            uses: Vec::new(),
        };
        trace
            .iter()
            .all(|&rule| resolvent.resolve(rule))
            .then_some(resolvent)
    }

    /// One use of a rule, with the given arguments in its head and then in each of its calls.
    pub fn instance(rules: &'r Rules, rule: usize, facts: &[&[Term]]) -> Option<Resolvent<'r>> {
        let mut resolvent = Resolvent::along(rules, &[rule])?;
        resolvent.pending.clear();
        let own = rules.rules[rule].atoms().flat_map(|call| &call.arguments);
        own.zip(facts.iter().copied().flatten())
            .all(|(a, b)| resolvent.unify(a, b))
            .then_some(resolvent)
    }

    /// Gives the first rule's variables the values that an answer has for them, if they fit.
    pub fn agrees_with(&mut self, answer: &Answer) -> bool {
        let first = &self.rules.rules[self.uses[0].rule];
        let mut ground = answer
            .bindings
            .iter()
            .filter(|(_, value)| value.vars().next().is_none());
        first.span == answer.property
            && ground.all(|(name, value)| {
                let var = first
                    .variables
                    .iter()
                    .position(|own| own.as_ref() == Some(name));
                var.is_none_or(|var| self.unify(&Term::var(var, value.span), &in_cells(value)))
            })
    }

    pub fn next_call(&self) -> Option<&Call> {
        self.pending.last()
    }

    pub fn calls_left(&self) -> usize {
        self.pending.len()
    }

    pub fn variable_count(&self) -> usize {
        self.bindings.len()
    }

    /// Replaces the leftmost call by the body of a rule. After a failure, nothing here is of use.
    pub fn resolve(&mut self, place: usize) -> bool {
        let (rule, offset) = (&self.rules.rules[place], self.bindings.len());
        self.bindings.resize(offset + rule.variables.len(), None);
        self.uses.push(Use {
            rule: place,
            offset,
        });
        let mut apart = |var, span| Term::var(var + offset, span);
        if let Some(call) = self.pending.pop() {
            let mut pairs = rule.head.arguments.iter().zip(&call.arguments);
            if !pairs.all(|(own, given)| self.unify(&substituted(own, &mut apart), given)) {
                return false;
            }
        }
        for condition in &rule.conditions {
            let condition = condition.substituted(&mut apart);
            match &condition.kind {
                Kind::Unify([left, right]) if !self.unify(left, right) => return false,
                Kind::Unify(_) => {}
                _ => self.conditions.push(condition),
            }
        }
        let calls = rule
            .calls
            .iter()
            .rev()
            .map(|call| call.mapped(&mut |term| substituted(term, &mut apart)));
        self.pending.extend(calls);
        true
    }

    fn walk<'a>(&'a self, mut term: &'a Term) -> &'a Term {
        while let Some(value) = term.as_var().and_then(|var| self.bindings[var].as_ref()) {
            term = value;
        }
        term
    }

    fn unify(&mut self, left: &Term, right: &Term) -> bool {
        let mut pending = vec![(left.clone(), right.clone())];
        while let Some((left, right)) = pending.pop() {
            let (left, right) = (self.walk(&left).clone(), self.walk(&right).clone());
            // The later variable is bound to the earlier, so that the first rule keeps its own.
            let (var, term) = match (left.as_var(), right.as_var()) {
                (Some(a), Some(b)) if a == b => continue,
                (Some(a), Some(b)) if a < b => (b, left),
                (Some(a), _) => (a, right),
                (_, Some(b)) => (b, left),
                _ if left.as_number() != right.as_number()
                    || Functor::of(&left) != Functor::of(&right) =>
                {
                    return false;
                }
                _ => {
                    pending.extend(
                        left.children()
                            .iter()
                            .cloned()
                            .zip(right.children().iter().cloned()),
                    );
                    continue;
                }
            };
            if self.occurs(var, &term) {
                return false;
            }
            self.bindings[var] = Some(term);
        }
        true
    }

    fn occurs(&self, var: usize, term: &Term) -> bool {
        let (mut pending, mut seen) = (vec![term], rustc_hash::FxHashSet::default());
        while let Some(term) = pending.pop() {
            match term.as_var() {
                Some(other) if other == var => return true,
                Some(other) if seen.insert(other) => pending.extend(&self.bindings[other]),
                _ => pending.extend(term.children()),
            }
        }
        false
    }

    /// The type of each variable.
    pub fn types(&self, types: &Types) -> Vec<TypeId> {
        let own = |used: &Use| {
            let rule = used.rule;
            (0..self.rules.rules[rule].variables.len()).map(move |var| types.variable(rule, var))
        };
        self.uses.iter().flat_map(own).collect()
    }

    fn is_bound(&self, var: usize) -> bool {
        self.bindings[var].is_some()
    }

    /// The value of a variable, with `free` of each unbound one within it. `known` is a memo.
    pub fn value(
        &self,
        var: usize,
        known: &mut FxHashMap<usize, Term>,
        free: &impl Fn(usize) -> Term,
    ) -> Term {
        let Some(bound) = &self.bindings[var] else {
            return free(var);
        };
        if let Some(value) = known.get(&var) {
            return value.clone();
        }
        let value = deeper(|| substituted(bound, &mut |inner, _| self.value(inner, known, free)));
        known.insert(var, value.clone());
        value
    }

    /// Whether the values of the variables, written out, have more than `most` parts in all.
    pub fn is_larger_than(&self, most: usize) -> bool {
        fn size(resolvent: &Resolvent, term: &Term, known: &mut Vec<Option<usize>>) -> usize {
            let Some(var) = term.as_var() else {
                let parts = term
                    .children()
                    .iter()
                    .map(|part| deeper(|| size(resolvent, part, known)));
                return parts.fold(1, usize::saturating_add);
            };
            if known[var].is_none() {
                let bound = resolvent.bindings[var].as_ref();
                known[var] =
                    Some(bound.map_or(1, |value| deeper(|| size(resolvent, value, known))));
            }
            known[var].unwrap_or(1)
        }
        let mut known = vec![None; self.bindings.len()];
        let sizes = (0..self.bindings.len())
            .map(|var| size(self, &Term::var(var, Span::default()), &mut known));
        sizes.fold(0, usize::saturating_add) > most
    }

    /// What is left, as a rule for the goal. Its variables keep their numbers.
    pub fn rule(&self) -> Rule {
        let first = &self.rules.rules[self.uses[0].rule];
        let mut known = FxHashMap::default();
        let mut image = |var, span| self.value(var, &mut known, &|free| Term::var(free, span));
        let name = |var: usize| {
            first
                .variables
                .get(var)
                .filter(|_| !self.is_bound(var))
                .cloned()
                .flatten()
        };
        Rule {
            head: Call {
                relation: crate::horn::PredicateId::GOAL,
                arguments: Vec::new(),
                span: first.head.span,
            },
            calls: (self.pending.iter().rev())
                .map(|call| call.mapped(&mut |term| substituted(term, &mut image)))
                .collect(),
            conditions: self
                .conditions
                .iter()
                .map(|condition| condition.substituted(&mut image))
                .collect(),
            variables: (0..self.bindings.len()).map(name).collect(),
            commitment: self
                .uses
                .iter()
                .find_map(|used| self.rules.rules[used.rule].commitment),
            span: first.span,
        }
    }
}
