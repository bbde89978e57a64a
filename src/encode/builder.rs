//! The variables of one clause, and the arithmetic that needs new ones.
//!
//! Formulas hold only linear terms, so a conditional term or a quotient becomes a new variable with
//! a definition. Every definition has exactly one solution, whatever its operands are. That is why
//! it can stand at the top of the clause, even if its term stood under a negation.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::horn::{
    Conjunct, Loss, LossKind, MOST_PRODUCT_BITS, Operation, Operator, Rounding, append_var,
};
use crate::logic::{Formula, Linear, Number, Sort, Var};
use crate::smt;
use crate::syntax::Span;

#[derive(Default)]
pub struct Builder {
    pub sorts: Vec<Sort>,
    pub definitions: Vec<Conjunct>,
    pub losses: Vec<Loss>,
    /// Whether each use of a division says what its operands must be.
    pub guards_divisions: bool,
    /// What has been defined already, so that `x div 2` and `x mod 2` share their quotient.
    results: FxHashMap<(Operator, Linear, Linear), Var>,
}

/// How much a builder held when a quantifier was entered.
pub struct Scope {
    pub first_var: usize,
    definitions: usize,
    losses: usize,
}

impl Builder {
    pub fn var(&mut self, sort: Sort) -> Var {
        append_var(&mut self.sorts, sort)
    }

    pub fn define(&mut self, span: Span, formula: Formula) {
        self.definitions.push(Conjunct { span, formula });
    }

    /// A variable of the given sort that equals the term.
    pub fn name(&mut self, term: Linear, sort: Sort, span: Span) -> Var {
        if let Some(var) = term.as_var().filter(|var| var.sort() == sort) {
            return var;
        }
        let var = self.var(sort);
        self.define(span, Formula::equal(var, term));
        var
    }

    /// `then` if the condition holds, and `otherwise` if not.
    pub fn choose(&mut self, condition: Formula, branches: [Linear; 2], span: Span) -> Linear {
        let [then, otherwise] = branches;
        match condition.as_constant() {
            Some(false) => return otherwise,
            None if then != otherwise => {}
            _ => return then,
        }
        let var = self.var(self.sort_for(&[&then, &otherwise]));
        let [then, otherwise] = [then, otherwise].map(|term| Formula::equal(var, term));
        self.define(span, Formula::ite(condition, then, otherwise));
        var.into()
    }

    /// A sort that holds all the terms, and that keeps a clause without integers that way.
    fn sort_for(&self, terms: &[&Linear]) -> Sort {
        let first_number = self.sorts.iter().find(|sort| **sort != Sort::Bool);
        let constant = terms.iter().all(|term| term.as_constant().is_some());
        let among_reals = constant && first_number == Some(&Sort::Real);
        match terms.iter().all(|term| term.is_integral()) && !among_reals {
            true => Sort::Int,
            false => Sort::Real,
        }
    }

    pub fn least(&mut self, left: Linear, right: Linear, span: Span) -> Linear {
        let in_order = Formula::at_most(left.clone(), right.clone());
        self.choose(in_order, [left, right], span)
    }

    pub fn greatest(&mut self, left: Linear, right: Linear, span: Span) -> Linear {
        let in_order = Formula::at_most(left.clone(), right.clone());
        self.choose(in_order, [right, left], span)
    }

    pub fn absolute(&mut self, term: Linear, span: Span) -> Linear {
        self.greatest(-term.clone(), term, span)
    }

    pub fn floor(&mut self, term: Linear, span: Span) -> Linear {
        match term.as_constant() {
            Some(number) => number.floor().into(),
            None if term.is_integral() => term,
            None => self.quotient(term, &Number::ONE, Rounding::Down, span),
        }
    }

    pub fn is_integer(&mut self, term: Linear, span: Span) -> Formula {
        Formula::equal(self.floor(term.clone(), span), term)
    }

    /// The result of an operation. One that is not linear gives a free variable, and a loss.
    pub fn apply(&mut self, operator: Operator, operands: [Linear; 2], span: Span) -> Linear {
        let [left, right] = operands;
        let exact = match (operator, left.as_constant(), right.as_constant()) {
            (_, Some(a), Some(b)) => operator.apply(a, b).map(Linear::from),
            (Operator::Times, Some(k), _) => scaled(&right, k),
            (Operator::Times, _, Some(k)) => scaled(&left, k),
            (Operator::Power, _, Some(k)) if *k == Number::ONE => Some(left.clone()),
            (_, _, Some(k)) if k.is_zero() => None,
            (Operator::Over, _, Some(k)) => scaled(&left, &(Number::ONE / k)),
            (Operator::Quotient(rounding), _, Some(k)) if k.is_integer() => {
                Some(self.quotient(left.clone(), k, rounding, span))
            }
            (Operator::Remainder(rounding), _, Some(k)) if k.is_integer() => {
                let quotient = self.quotient(left.clone(), k, rounding, span);
                Some(left.plus_scaled(&-k, &quotient))
            }
            _ => None,
        };
        exact.unwrap_or_else(|| self.unknown(operator, [left, right], span).into())
    }

    fn quotient(&mut self, term: Linear, by: &Number, rounding: Rounding, span: Span) -> Linear {
        let key = (Operator::Quotient(rounding), term, by.clone().into());
        if let Some(&var) = self.results.get(&key) {
            return var.into();
        }
        let var = self.var(Sort::Int);
        let rest = key.1.plus_scaled(&-by, &var.into());
        self.define(span, rounding.allows(&key.1, by, rest));
        self.results.insert(key, var);
        var.into()
    }

    fn unknown(&mut self, operator: Operator, operands: [Linear; 2], span: Span) -> Var {
        let [left, right] = operands.clone();
        let key = (operator, left, right);
        if let Some(&var) = self.results.get(&key) {
            return var;
        }
        let whole = match operator {
            Operator::Times => operands.iter().all(Linear::is_integral),
            Operator::Quotient(_) | Operator::Remainder(_) => true,
            Operator::Power => {
                let natural = key
                    .2
                    .as_constant()
                    .is_some_and(|k| k.is_integer() && k.is_positive());
                natural && key.1.is_integral()
            }
            Operator::Over => false,
        };
        let result = self.var(if whole { Sort::Int } else { Sort::Real });
        let operation = Operation {
            operator,
            operands,
            result,
            is_guarded: self.guards_divisions,
        };
        self.define(span, signs(&operation));
        let kind = LossKind::Operation(operation);
        self.losses.push(Loss { span, kind });
        self.results.insert(key, result);
        result
    }

    pub fn enter(&self) -> Scope {
        Scope {
            first_var: self.sorts.len(),
            definitions: self.definitions.len(),
            losses: self.losses.len(),
        }
    }

    /// Takes out the definitions made since `scope`, which may depend on its variables.
    pub fn leave(&mut self, scope: &Scope) -> Vec<Conjunct> {
        self.results.retain(|_, var| var.index() < scope.first_var);
        self.definitions.split_off(scope.definitions)
    }

    /// Forgets the operations that were left free since `scope`, and returns one of them.
    pub fn take_operations(&mut self, scope: &Scope) -> Option<Loss> {
        let is_operation = |loss: &mut Loss| matches!(loss.kind, LossKind::Operation(_));
        self.losses.extract_if(scope.losses.., is_operation).last()
    }

    /// The first thing that was lost since `scope`.
    pub fn lost_since(&self, scope: &Scope) -> Option<&Loss> {
        self.losses.get(scope.losses)
    }
}

pub fn formulas(definitions: Vec<Conjunct>) -> impl Iterator<Item = Formula> {
    definitions.into_iter().map(|definition| definition.formula)
}

/// What is linear about a product or a remainder. The true result always satisfies it.
fn signs(operation: &Operation) -> Formula {
    let [left, right] = &operation.operands;
    let result = Linear::from(operation.result);
    let positive = |term: &Linear| Formula::less(0, term.clone());
    let zero = |term: &Linear| Formula::equal(0, term.clone());
    match operation.operator {
        Operator::Times => {
            let alike = [
                (left.clone(), right.clone()),
                (-left.clone(), -right.clone()),
            ];
            let alike = alike.map(|(a, b)| Formula::and([positive(&a), positive(&b)]));
            Formula::and([
                Formula::iff(zero(&result), Formula::or([zero(left), zero(right)])),
                Formula::iff(positive(&result), Formula::or(alike)),
            ])
        }
        Operator::Remainder(rounding) if left.is_integral() && right.is_integral() => {
            let signed = rounding == Rounding::TowardsZero;
            let natural = Formula::at_most(0, if signed { left.clone() } else { 0.into() });
            let below = Formula::less(result.clone(), right.clone());
            Formula::implies(
                Formula::and([natural, positive(right)]),
                Formula::and([Formula::at_most(0, result), below]),
            )
        }
        _ => Formula::truth(),
    }
}

fn scaled(term: &Linear, factor: &Number) -> Option<Linear> {
    let numbers = term.terms().iter().map(|(_, k)| k).chain([term.constant()]);
    let largest = numbers.map(Number::bits).max().unwrap_or(0);
    (largest + factor.bits() <= MOST_PRODUCT_BITS).then(|| term.clone().scaled(factor))
}

/// `term mod modulus = rest` for a positive modulus, with no new variable, if it has that form.
pub fn congruence(term: &Linear, modulus: &Linear, rest: &Linear) -> Option<Formula> {
    let (modulus, rest) = (modulus.as_constant()?, rest.as_constant()?);
    let plain = term.is_integral() && modulus.is_integer() && modulus.is_positive();
    plain.then(
        || match rest.is_integer() && !rest.is_negative() && rest < modulus {
            true => Formula::divides(modulus.clone(), term.clone() - rest.clone()),
            false => Formula::falsity(),
        },
    )
}

/// A formula without the local variables that holds exactly when they can make `body` hold.
pub fn exists(
    is_local: impl Fn(Var) -> bool,
    body: Formula,
    budget: &Budget,
) -> Result<Formula, Stop> {
    match body.mentions(&is_local) {
        true => smt::eliminate(&body, |var| !is_local(var), budget),
        false => Ok(body),
    }
}
