//! From rules over terms to clauses over numbers.
//!
//! A clause allows at least what its rule does. So a condition is rounded up where it cannot be
//! said exactly, and under a negation it is rounded down.

mod conditions;

use std::sync::Arc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use self::conditions::Bound;
use super::measures::Slots;
use super::rule::{Call, Functor, Rule};
use super::shapes::Shapes;
use super::types::TypeId;
use crate::budget::{Budget, Stop};
use crate::encode::builder::{Builder, formulas};
use crate::horn::{Atom, Clause, ClauseOrigin, Conjunct, Loss, LossKind, Named};
use crate::logic::{Formula, Sort, Var, deeper};
use crate::syntax::Span;
use crate::syntax::prolog::Term;

pub struct Encoder<'a> {
    shapes: &'a Shapes,
    rule: &'a Rule,
    /// By this the rule's variables have their types.
    rule_index: usize,
    numbers: Sort,
    builder: Builder,
    pub slots: Vec<SmallVec<[Var; 2]>>,
    /// The locals that occur just once, and so match anything.
    wildcards: FxHashSet<usize>,
    /// The indexes of the rule's conditions that were rounded.
    pub rounded: Vec<usize>,
    is_rounded: bool,
    budget: &'a Budget,
}

impl<'a> Encoder<'a> {
    pub fn new(
        shapes: &'a Shapes,
        rule: &'a Rule,
        rule_index: usize,
        numbers: Sort,
        budget: &'a Budget,
    ) -> Self {
        let mut builder = Builder::default();
        builder.guards_divisions = true;
        let slots =
            (0..rule.variables.len()).map(|var| match shapes.types.variable(rule_index, var) {
                id if shapes.types[id].is_scalar() && !shapes.types[id].has_fractions => {
                    smallvec::smallvec![builder.var(numbers)]
                }
                id => shapes
                    .sorts(id, numbers)
                    .into_iter()
                    .map(|sort| builder.var(sort))
                    .collect(),
            });
        Encoder {
            slots: slots.collect(),
            shapes,
            rule,
            rule_index,
            numbers,
            builder,
            wildcards: FxHashSet::default(),
            rounded: Vec::new(),
            is_rounded: false,
            budget,
        }
    }

    pub fn clause(&mut self) -> Result<(Clause, ClauseOrigin), Stop> {
        let rule = self.rule;
        let mut conjuncts = Vec::new();
        let mut atoms = Vec::with_capacity(rule.calls.len() + 1);
        for call in rule.atoms() {
            atoms.push(self.atom(call, &mut conjuncts));
        }
        for (index, condition) in rule.conditions.iter().enumerate() {
            let formula = self.formula(condition, Bound::Above)?;
            self.conclude(formula, condition.span, &mut conjuncts);
            if std::mem::take(&mut self.is_rounded) {
                self.rounded.push(index);
            }
        }
        let locals = rule.locals();
        let own = || (0..rule.variables.len()).filter(|var| !locals.contains(var));
        let typed = Formula::and(own().map(|var| self.well_formed(var)));
        let named = own().filter_map(|var| {
            Some(Named {
                name: rule.variables[var].as_deref()?.into(),
                layout: self.shapes.layout(self.type_of(var)).clone(),
                vars: self.slots[var].clone(),
            })
        });
        let variables: Arc<[Named]> = named.collect();
        self.conclude(typed, rule.head.span, &mut conjuncts);
        conjuncts.sort_by_key(|conjunct| conjunct.span.start);
        let arguments = rule.atoms().flat_map(|call| {
            (0..call.arguments.len())
                .map(|position| self.shapes.types.argument(call.relation, position))
        });
        let mut types = arguments.chain((0..rule.variables.len()).map(|var| self.type_of(var)));
        let is_measured =
            self.shapes.has_measures() && types.any(|id| self.shapes.layout(id).is_measured());
        let lost = |(span, what)| Loss {
            span,
            kind: LossKind::Commitment(what),
        };
        self.builder.losses.extend(rule.commitment.map(lost));
        // An unknown that shares its type with a fraction is an integer all the same.
        if self.numbers == Sort::Int
            && self.shapes.types.has_fractions
            && self.builder.sorts.contains(&Sort::Real)
        {
            let kind = LossKind::Goal("a division with `/` in a program over the integers".into());
            self.builder.losses.push(Loss {
                span: rule.span,
                kind,
            });
        }
        let Builder { sorts, losses, .. } = std::mem::take(&mut self.builder);
        let (clause, mut origin) = rule.clause(atoms, conjuncts, sorts, variables);
        (origin.losses, origin.is_measured) = (losses, is_measured);
        Ok((clause, origin))
    }

    /// Adds a conjunct, together with the definitions that it made.
    fn conclude(&mut self, mut formula: Formula, span: Span, conjuncts: &mut Vec<Conjunct>) {
        if !self.builder.definitions.is_empty() {
            let definitions = formulas(std::mem::take(&mut self.builder.definitions));
            formula = Formula::and(definitions.chain([formula]));
        }
        conjuncts.extend((!formula.is_true()).then_some(Conjunct { span, formula }));
    }

    pub fn type_of(&self, var: usize) -> TypeId {
        self.shapes.types.variable(self.rule_index, var)
    }

    fn well_formed(&self, var: usize) -> Formula {
        match self.type_of(var) {
            id if self.shapes.types[id].is_scalar() => Formula::truth(),
            id => self.shapes.well_formed(id, &self.slots[var]),
        }
    }

    fn atom(&mut self, call: &Call, conjuncts: &mut Vec<Conjunct>) -> Atom {
        let mut arguments = Vec::with_capacity(call.arguments.len());
        for (position, term) in call.arguments.iter().enumerate() {
            if let Some(var) = term.as_var() {
                arguments.extend_from_slice(&self.slots[var]);
                continue;
            }
            let id = self.shapes.types.argument(call.relation, position);
            let typed = self
                .term(term, id)
                .into_iter()
                .zip(self.shapes.sorts(id, self.numbers));
            arguments.extend(typed.map(|(slot, sort)| self.builder.name(slot, sort, term.span)));
            self.conclude(Formula::truth(), term.span, conjuncts);
        }
        Atom {
            predicate: call.relation,
            arguments,
        }
    }

    fn variable(&self, var: usize) -> Slots {
        self.slots[var].iter().map(|&slot| slot.into()).collect()
    }

    /// The case of a term that is no variable. Type inference has seen every term.
    fn case(&self, term: &Term, id: TypeId) -> usize {
        let functors = &self.shapes.types[id].functors;
        Functor::of(term)
            .and_then(|functor| functors.get_index_of(&functor))
            .unwrap_or(functors.len())
    }

    fn term(&mut self, term: &Term, id: TypeId) -> Slots {
        if let Some(var) = term.as_var() {
            return self.variable(var);
        }
        let case = self.case(term, id);
        let parts = match term.as_number() {
            Some(number) => vec![vec![number.clone().into()]],
            None => {
                let typed = term.children().iter().zip(self.shapes.parts(id, case));
                deeper(|| typed.map(|(part, &id)| self.term(part, id)).collect())
            }
        };
        self.shapes
            .build(id, case, parts, &mut self.builder, term.span)
    }
}
