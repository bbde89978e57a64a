//! Resolution on real terms, leftmost call first. Conditions other than equations are collected.

use super::rule::{Call, Condition, Kind, Rule, Rules, substituted};
use super::types::{TypeId, Types};
use crate::eval::{Bindings, Values};
use crate::syntax::Span;
use crate::syntax::prolog::Term;

/// A rule whose calls have been partly replaced by the bodies of other rules.
#[derive(Clone)]
pub struct Resolvent<'r> {
    pub rules: &'r Rules,
    pub bindings: Bindings,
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

/// Values for the variables of a property.
#[derive(Clone, Debug)]
pub struct Answer {
    pub property: Span,
    /// Each with the index of its variable.
    pub values: Vec<(usize, Term)>,
}

impl<'r> Resolvent<'r> {
    /// The first of the rules, resolved with each of the others in turn, if their terms fit.
    pub fn along(rules: &'r Rules, trace: &[usize]) -> Option<Resolvent<'r>> {
        let mut resolvent = Resolvent {
            rules,
            bindings: Bindings::default(),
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
        let own = rules.rules[rule].arguments();
        own.zip(facts.iter().copied().flatten())
            .all(|(a, b)| resolvent.bindings.unify(a, b))
            .then_some(resolvent)
    }

    /// Gives the first rule's variables the values that an answer has for them, if they fit.
    pub fn agrees_with(&mut self, answer: &Answer) -> bool {
        let first = &self.rules.rules[self.uses[0].rule];
        let locals = first.locals();
        let mut ground = answer
            .values
            .iter()
            .filter(|(var, value)| !locals.contains(var) && value.vars().next().is_none());
        first.span == answer.property
            && ground.all(|(var, value)| self.bindings.unify(&Term::var(*var, value.span), value))
    }

    pub fn next_call(&self) -> Option<&Call> {
        self.pending.last()
    }

    pub fn calls_left(&self) -> usize {
        self.pending.len()
    }

    /// Replaces the leftmost call by the body of a rule. After a failure, nothing here is of use.
    pub fn resolve(&mut self, index: usize) -> bool {
        let rule = &self.rules.rules[index];
        let offset = self.bindings.fresh(rule.variables.len());
        self.uses.push(Use {
            rule: index,
            offset,
        });
        let mut apart = |var, span| Term::var(var + offset, span);
        if let Some(call) = self.pending.pop() {
            let mut pairs = rule.head.arguments.iter().zip(&call.arguments);
            if !pairs.all(|(own, given)| self.bindings.unify(&substituted(own, &mut apart), given))
            {
                return false;
            }
        }
        for condition in &rule.conditions {
            let condition = condition.substituted(&mut apart);
            match &condition.kind {
                Kind::Unify([left, right]) if !self.bindings.unify(left, right) => return false,
                Kind::Unify(_) => {}
                _ => self.conditions.push(condition),
            }
        }
        let calls = rule
            .calls
            .iter()
            .rev()
            .map(|call| call.substituted(&mut apart));
        self.pending.extend(calls);
        true
    }

    /// The type of each variable.
    pub fn types(&self, types: &Types) -> Vec<TypeId> {
        let own = |used: &Use| {
            let rule = used.rule;
            (0..self.rules.rules[rule].variables.len()).map(move |var| types.variable(rule, var))
        };
        self.uses.iter().flat_map(own).collect()
    }

    /// What is left, as a rule for the goal. Its variables keep their numbers.
    pub fn rule(&self) -> Rule {
        let first = &self.rules.rules[self.uses[0].rule];
        let mut known = Values::default();
        let mut image = |var, span| {
            self.bindings
                .value(var, span, &mut known, &|free| Term::var(free, span))
        };
        let name = |var: usize| {
            first
                .variables
                .get(var)
                .filter(|_| !self.bindings.is_bound(var))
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
                .map(|call| call.substituted(&mut image))
                .collect(),
            conditions: self
                .conditions
                .iter()
                .map(|condition| condition.substituted(&mut image))
                .collect(),
            variables: (0..self.bindings.variable_count()).map(name).collect(),
            commitment: self
                .uses
                .iter()
                .find_map(|used| self.rules.rules[used.rule].commitment),
            aliased: Vec::new(),
            span: first.span,
        }
    }
}
