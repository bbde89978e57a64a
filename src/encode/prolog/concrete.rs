//! Derivations on real terms: replaying a candidate, and checking one.

use rustc_hash::FxHashMap;

use super::Encoding;
use super::clauses::Encoder;
use super::ground::{Ask, decode, ground};
use super::resolvent::{Answer, Resolvent};
use super::rule::Condition;
use super::shapes::text;
use crate::budget::{Budget, Stop};
use crate::horn::{ClauseId, PredicateId, Step};
use crate::logic::Sort;
use crate::syntax::prolog::Term;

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

/// A fact without variables, and the rules that may give it from earlier ones.
pub struct Claim<'a> {
    pub rules: Vec<usize>,
    pub arguments: &'a [Term],
    pub premises: &'a [usize],
    /// What to try first for the rule's first variables.
    pub values: &'a [Term],
}

/// The values in a step that its facts do not show, and that a checker could only guess.
#[derive(Clone, Debug)]
pub struct StepValues {
    pub step: usize,
    /// Of the rule's first variables, as they are written.
    pub values: Vec<String>,
}

impl Encoding {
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

    pub fn conclude(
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
            let head = rule.head.substituted(&mut |var, _| values[var].clone());
            let arguments = head.arguments;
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
            values: &step.values,
        });
        let judgement = self.judge(&facts.collect::<Vec<_>>(), &[], ask, budget)?;
        Ok(judgement.is_ok().then_some(concrete))
    }

    /// Checks each fact against its rules, on real terms, and gives the values that the last one
    /// was derived with. The error is the index of one that fails. The facts need not fix a
    /// property's variables, so values that are `known` for them are tried too.
    pub fn judge(
        &self,
        claims: &[Claim],
        known: &[Answer],
        ask: Ask,
        budget: &Budget,
    ) -> Result<Result<Answer, usize>, Stop> {
        let mut last = None;
        for (step, claim) in claims.iter().enumerate() {
            let premises = claim
                .premises
                .iter()
                .map(|&premise| claims[premise].arguments);
            let facts: Vec<&[Term]> = [claim.arguments].into_iter().chain(premises).collect();
            last = None;
            let own = claim.rules.iter().filter(|_| !claim.values.is_empty());
            let own = own.map(|&rule| (Some(self.answer(rule, claim.values.to_vec())), rule));
            let hints = known.iter().filter(|_| step + 1 == claims.len());
            let hints = hints.cloned().map(Some).chain([None]);
            let others =
                hints.flat_map(|hint| claim.rules.iter().map(move |&rule| (hint.clone(), rule)));
            for (hint, rule) in own.chain(others) {
                budget.check()?;
                let mut instance = Resolvent::instance(&self.rules, rule, &facts);
                let Some(instance) =
                    instance.take_if(|own| hint.is_none_or(|hint| own.agrees_with(&hint)))
                else {
                    continue;
                };
                if let Some(values) = ground(&instance, &self.shapes, ask, budget)?
                    && self.respects_integers(rule, &values)
                {
                    last = Some((rule, values));
                    break;
                }
            }
            if last.is_none() {
                return Ok(Err(step));
            }
        }
        Ok(last
            .map(|(rule, values)| self.answer(rule, values))
            .ok_or(0))
    }

    fn answer(&self, rule: usize, values: Vec<Term>) -> Answer {
        let rule = &self.rules.rules[rule];
        Answer {
            property: rule.span,
            values: (0..rule.variables.len()).zip(values).collect(),
        }
    }

    /// The values in the last step of a derivation.
    pub fn answer_of(&self, concrete: &Concrete) -> Answer {
        let last = &concrete.steps[concrete.steps.len() - 1];
        self.answer(last.rule, last.values.clone())
    }

    /// What a witness of a derivation must state beside its facts.
    pub fn hidden_values(&self, concrete: &Concrete) -> Vec<StepValues> {
        let hidden = |(index, step): (usize, &Instance)| {
            if self.problem.clause(ClauseId(step.rule)).losses.is_empty() {
                return None;
            }
            let rule = &self.rules.rules[step.rule];
            let mut known = rule.locals();
            known.extend(rule.arguments().flat_map(Term::vars));
            let looked_at = rule.conditions.iter().flat_map(Condition::vars);
            let last = looked_at.filter(|var| !known.contains(var)).max()?;
            let values = step.values[..=last].iter().map(text).collect();
            Some(StepValues {
                step: index,
                values,
            })
        };
        concrete
            .steps
            .iter()
            .enumerate()
            .filter_map(hidden)
            .collect()
    }

    /// The values in a step of the clauses, whose types must have no measures.
    pub fn answer_in(&self, step: &Step, budget: &Budget) -> Answer {
        let (index, values) = (step.clause.0, self.problem.valuation(step));
        let encoder = Encoder::new(
            &self.shapes,
            &self.rules.rules[index],
            index,
            self.rules.numbers,
            budget,
        );
        let slots = encoder.slots.iter().enumerate();
        let terms =
            slots.map(|(var, slots)| decode(&self.shapes, encoder.type_of(var), slots, &values));
        self.answer(index, terms.collect())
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
}

impl Concrete {
    /// The steps that the last one needs, with the premises of each from left to right.
    fn in_order(steps: Vec<Instance>) -> Concrete {
        let mut renumbered = vec![None; steps.len()];
        let (mut pending, mut order) = (vec![steps.len() - 1], Vec::new());
        while let Some(&next) = pending.last() {
            match steps[next]
                .premises
                .iter()
                .find(|&&premise| renumbered[premise].is_none())
            {
                Some(&premise) => pending.push(premise),
                None => {
                    renumbered[next] = Some(order.len());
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
            *premise = renumbered[*premise].unwrap_or_default();
        }
        Concrete { steps }
    }
}
