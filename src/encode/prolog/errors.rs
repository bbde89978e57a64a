//! Goals that may raise an error, which the clauses take for failure.

use super::Encoding;
use super::arithmetic::may_have_a_value;
use super::rule::{Kind, Order};
use crate::horn::Role;
use crate::syntax::{Diagnostic, Span};

impl Encoding {
    /// A warning for each `throw`, and for each comparison of a variable that only gets other terms.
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
        for (index, rule) in own {
            let is_other = |var| {
                let own = &types[types.variable(index, var)];
                !own.gets_numbers
                    && own.mentioned().next().is_some()
                    && !own.mentioned().any(may_have_a_value)
            };
            for condition in rule.subconditions() {
                let evaluated = match &condition.kind {
                    Kind::Compare(Order::Becomes, [_, value], _) => std::slice::from_ref(value),
                    Kind::Compare(order, sides, _) if *order != Order::Beside => sides,
                    _ => &[],
                };
                let culprit = evaluated.iter().flat_map(|side| side.vars()).any(is_other);
                found.extend(
                    culprit.then_some((condition.span, "nothing gives an operand a number")),
                );
            }
        }
        found.sort_unstable();
        found.dedup();
        let warning = |(span, label)| {
            Diagnostic::warning("a call may raise an error, which is no answer").at(span, label)
        };
        found.into_iter().take(MOST).map(warning).collect()
    }
}
