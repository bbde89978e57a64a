//! Derivations on real terms: replaying a candidate, and checking one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Abstraction;
use super::ground::{Ask, ground};
use super::negation::HEAD_GUARD;
use super::resolvent::Resolvent;
use super::rule::substituted;
use super::shapes::text;
use crate::budget::{Budget, Stop};
use crate::horn::PredicateId;
use crate::logic::Sort;
use crate::syntax::Span;
use crate::syntax::prolog::{Name, Term};

/// Uses of rules, each after its premises. The last is of a rule for the goal.
pub struct Concrete {
    pub(super) steps: Vec<Instance>,
}

pub(super) struct Instance {
    pub rule: usize,
    /// Of each of the rule's variables.
    pub values: Vec<Term>,
    /// Of its head.
    pub arguments: Vec<Term>,
    pub premises: Vec<usize>,
}

/// An answer to the body of a property.
pub struct Answer {
    pub property: Span,
    pub bindings: Vec<(Name, Term)>,
}

/// A fact without variables, and the rules that may give it from earlier ones.
pub struct Claim<'a> {
    pub rules: Vec<usize>,
    pub arguments: &'a [Term],
    pub premises: &'a [usize],
}

impl Abstraction {
    /// Real terms for a derivation that uses the given rules, in preorder.
    pub fn replay(
        &self,
        trace: &[usize],
        ask: Ask,
        budget: &Budget,
    ) -> Result<Option<Concrete>, Stop> {
        match Resolvent::along(&self.rules, trace) {
            Some(resolvent) => self.conclude(&resolvent, ask, budget),
            None => Ok(None),
        }
    }

    pub(super) fn conclude(
        &self,
        resolvent: &Resolvent,
        ask: Ask,
        budget: &Budget,
    ) -> Result<Option<Concrete>, Stop> {
        let Some(values) = ground(resolvent, &self.shapes, ask, budget)? else {
            return Ok(None);
        };
        let mut steps: Vec<Instance> = Vec::new();
        let mut known: FxHashMap<(PredicateId, Vec<String>), usize> = FxHashMap::default();
        // Backwards through the preorder, the premises of a use are on top of the stack.
        let mut concluded: Vec<usize> = Vec::new();
        for used in resolvent.uses.iter().rev() {
            budget.check()?;
            let rule = &self.rules.rules[used.rule];
            let values = values[used.offset..][..rule.variables.len()].to_vec();
            let arguments = rule
                .head
                .mapped(&mut |term| substituted(term, &mut |var, _| values[var].clone()))
                .arguments;
            let premises = concluded
                .drain(concluded.len() - rule.calls.len()..)
                .rev()
                .collect();
            let key = (rule.head.relation, arguments.iter().map(text).collect());
            concluded.push(*known.entry(key).or_insert_with(|| {
                let rule = used.rule;
                steps.push(Instance {
                    rule,
                    values,
                    arguments,
                    premises,
                });
                steps.len() - 1
            }));
        }
        let concrete = Concrete::in_order(steps);
        let facts = concrete.steps.iter().map(|step| Claim {
            rules: vec![step.rule],
            arguments: &step.arguments,
            premises: &step.premises,
        });
        Ok(self
            .judge(&facts.collect::<Vec<_>>(), ask, budget)?
            .is_ok()
            .then_some(concrete))
    }

    /// Checks each fact against its rules, on real terms. The error is the place of one that fails.
    pub fn judge(
        &self,
        claims: &[Claim],
        ask: Ask,
        budget: &Budget,
    ) -> Result<Result<(), usize>, Stop> {
        let (mut commitments, mut last) = (Vec::new(), None);
        for (place, claim) in claims.iter().enumerate() {
            let premises = claim
                .premises
                .iter()
                .map(|&premise| claims[premise].arguments);
            let facts: Vec<&[Term]> = [claim.arguments].into_iter().chain(premises).collect();
            last = None;
            for &rule in &claim.rules {
                budget.check()?;
                let Some(instance) = Resolvent::instance(&self.rules, rule, &facts) else {
                    continue;
                };
                if let Some(values) = ground(&instance, &self.shapes, ask, budget)?
                    && self.respects_integers(rule, &values)
                {
                    commitments.extend(self.rules.rules[rule].commitment.map(|(_, what)| what));
                    last = Some((rule, values));
                    break;
                }
            }
            if last.is_none() {
                return Ok(Err(place));
            }
        }
        let Some((rule, values)) = last.filter(|_| !commitments.is_empty()) else {
            return Ok(Ok(()));
        };
        let span = self.rules.rules[rule].span;
        let property = self
            .rules
            .properties
            .iter()
            .find(|clause| clause.span == span);
        let Some(body) = property.and_then(|clause| clause.body.as_ref()) else {
            return Ok(Ok(()));
        };
        // Binding any argument can change which solution is the first.
        let selects = commitments.iter().any(|&what| what != HEAD_GUARD);
        let is_confirmed = ask(&self.question(rule, body, &values))?
            && !(selects && ask(&Term::compound("\\+", vec![body.clone()], span))?);
        Ok(if is_confirmed {
            Ok(())
        } else {
            Err(claims.len() - 1)
        })
    }

    /// Whether only those of a rule's variables hold fractions that can.
    fn respects_integers(&self, rule: usize, values: &[Term]) -> bool {
        let types = &self.shapes.types;
        let is_fraction = |term: &Term| term.as_number().is_some_and(|number| !number.is_integer());
        self.rules.numbers == Sort::Real
            || values
                .iter()
                .enumerate()
                .all(|(var, value)| match types.has_fractions {
                    true => !is_fraction(value) || types[types.variable(rule, var)].has_fractions,
                    false => !value.subterms().any(is_fraction),
                })
    }

    /// The body of a property with its inputs bound. A cut may hide an answer that is true once
    /// it is bound, so a variable that first stands last in a goal is left for the goal to bind.
    fn question(&self, rule: usize, body: &Term, values: &[Term]) -> Term {
        let rule = &self.rules.rules[rule];
        let mut is_input = vec![None; rule.variables.len()];
        let mut goals = vec![body];
        while let Some(goal) = goals.pop() {
            let result = match goal.functor() {
                Some(("," | ";" | "->" | "*->" | "\\+" | "once", parts)) => {
                    goals.extend(parts.iter().rev());
                    continue;
                }
                Some(("is" | "=", [result, _])) => Some(result),
                Some((name, arguments)) if name.starts_with(char::is_alphabetic) => {
                    arguments.last()
                }
                _ => None,
            };
            let inputs = goal
                .children()
                .iter()
                .filter(|&term| result.is_none_or(|result| !std::ptr::eq(result, term)));
            inputs
                .flat_map(Term::vars)
                .for_each(|var| is_input[var] = is_input[var].or(Some(true)));
            goal.vars()
                .for_each(|var| is_input[var] = is_input[var].or(Some(false)));
        }
        let used: FxHashSet<usize> = rule
            .calls
            .iter()
            .flat_map(|call| &call.arguments)
            .flat_map(Term::vars)
            .collect();
        let is_bound = |var: usize| {
            is_input[var] == Some(true) && (rule.variables[var].is_some() || used.contains(&var))
        };
        let mut image = |var, span| {
            if is_bound(var) {
                values[var].clone()
            } else {
                Term::var(var, span)
            }
        };
        substituted(body, &mut image)
    }
}

impl Concrete {
    /// The values of the variables of the rule for the goal.
    pub fn into_values(mut self) -> Vec<Term> {
        self.steps.pop().map(|step| step.values).unwrap_or_default()
    }

    /// The steps that the last one needs, with the premises of each from left to right.
    fn in_order(steps: Vec<Instance>) -> Concrete {
        let mut places = vec![None; steps.len()];
        let (mut pending, mut order) = (vec![steps.len() - 1], Vec::new());
        while let Some(&next) = pending.last() {
            match steps[next]
                .premises
                .iter()
                .find(|&&premise| places[premise].is_none())
            {
                Some(&premise) => pending.push(premise),
                None => {
                    places[next] = Some(order.len());
                    order.extend(pending.pop());
                }
            }
        }
        let mut steps: Vec<Option<Instance>> = steps.into_iter().map(Some).collect();
        let mut steps: Vec<Instance> = order
            .into_iter()
            .filter_map(|old| steps[old].take())
            .collect();
        for premise in steps.iter_mut().flat_map(|step| &mut step.premises) {
            *premise = places[*premise].unwrap_or_default();
        }
        Concrete { steps }
    }
}
