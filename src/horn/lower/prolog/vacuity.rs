//! Goals that can make a property hold without its saying anything: those that match no clause, and
//! those that raise an error.

use rustc_hash::FxHashSet;

use super::Abstraction;
use super::arithmetic::may_have_a_value;
use super::rule::{Call, Condition, Kind, Order, Rule, decompose};
use crate::horn::{PredicateId, Role};
use crate::program::Indicator;
use crate::program::core::TermKind;
use crate::syntax::Diagnostic;
use crate::syntax::Span;

impl Abstraction {
    /// A warning for each `throw`, and for each comparison of a variable that may be no number.
    pub fn possible_errors(&self) -> Vec<Diagnostic> {
        const MOST: usize = 3;
        let (rules, types) = (&self.rules, &self.shapes.types);
        let mut found: Vec<(Span, &str)> = rules
            .throws
            .iter()
            .map(|&span| (span, "if it gets here"))
            .collect();
        let own = rules
            .rules
            .iter()
            .enumerate()
            .filter(|(_, rule)| rules.relations[rule.head.relation.0].role != Role::Library);
        for (place, rule) in own {
            let all = || rule.conditions.iter().flat_map(Condition::descendants);
            let is_tested = |var| {
                all().any(|test| matches!(&test.kind, Kind::Is(TermKind::Integer | TermKind::Number, term) if term.as_var() == Some(var)))
            };
            let may_be_other = |var| {
                types[types.variable(place, var)]
                    .mentioned()
                    .any(|functor| !may_have_a_value(functor))
                    && !is_tested(var)
            };
            for condition in all() {
                let evaluated = match &condition.kind {
                    Kind::Compare(Order::Becomes, [_, value], _) => std::slice::from_ref(value),
                    Kind::Compare(order, sides, _) if *order != Order::Beside => sides,
                    _ => &[],
                };
                let culprit = evaluated
                    .iter()
                    .flat_map(|side| side.vars())
                    .any(may_be_other);
                found.extend(culprit.then_some((condition.span, "if an operand is no number")));
            }
        }
        found.sort_unstable();
        found.dedup();
        let warning = |(span, label)| {
            Diagnostic::warning("a call may raise an error, which is no answer").at(span, label)
        };
        found.into_iter().take(MOST).map(warning).collect()
    }

    /// A warning for each such goal in a property, and in a predicate that has one in every clause.
    pub fn unmatched_goals(&self) -> Vec<Diagnostic> {
        let (rules, definitions) = (&self.rules, self.rules.definitions());
        let is_unmatched = |call: &&Call| {
            let own = &definitions[call.relation.0];
            let matches = |&place: &usize| {
                let mut pairs = call
                    .arguments
                    .iter()
                    .zip(&rules.rules[place].head.arguments);
                pairs.all(|(given, own)| decompose(given, own).is_some())
            };
            rules.relations[call.relation.0].role == Role::User
                && !own.is_empty()
                && !own.iter().any(matches)
        };
        let unmatched = |rule: &'_ Rule| rule.calls.iter().find(is_unmatched).cloned();
        let mut calls = Vec::new();
        for (relation, own) in definitions.iter().enumerate() {
            let each = own.iter().map(|&place| unmatched(&rules.rules[place]));
            match PredicateId(relation) {
                PredicateId::GOAL => calls.extend(each.flatten()),
                _ if rules.relations[relation].role == Role::User => {
                    calls.extend(each.collect::<Option<Vec<_>>>().into_iter().flatten())
                }
                _ => {}
            }
        }
        let mut seen = FxHashSet::default();
        let warning = |call: Call| {
            let called = &rules.relations[call.relation.0];
            let name = Indicator::new(called.name.clone(), called.arity);
            Diagnostic::warning(format!("this goal matches no clause of `{name}`"))
                .at(call.span, "so nothing can follow from it")
                .with_help("check the spelling and the order of its arguments")
        };
        calls
            .into_iter()
            .filter(|call| seen.insert(call.span))
            .map(warning)
            .collect()
    }
}
