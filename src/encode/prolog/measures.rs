//! The variables of a term from those of its parts, and what holds of them for every term.

use super::shapes::{Measured, Shapes, Weight};
use super::types::TypeId;
use crate::encode::builder::Builder;
use crate::horn::Layout;
use crate::logic::{Formula, Linear, Sort, Var, deeper};
use crate::syntax::Span;

/// What stands for one term, in the order of its layout.
pub type Slots = Vec<Linear>;

/// A term whose functor is known: its case, and its parts with their types.
struct Node<'a> {
    id: TypeId,
    measured: &'a Measured,
    case: usize,
    parts: Vec<(TypeId, &'a [Linear])>,
    /// If the term is a number.
    number: Option<&'a Linear>,
    span: Span,
}

impl Shapes {
    /// The sort of each slot, where the program's numbers have the sort `numbers`.
    pub fn sorts(&self, id: TypeId, numbers: Sort) -> Vec<Sort> {
        let widened = |has_fractions| if has_fractions { Sort::Real } else { numbers };
        if let Some(measured) = self.measured(id) {
            let numbers = widened(self.types.has_fractions);
            let counts = |weight: &Weight| weight.is_natural();
            return measured
                .weights
                .iter()
                .map(|w| if counts(w) { Sort::Int } else { numbers })
                .collect();
        }
        let Layout::Cases(cases) = self.layout(id) else {
            return vec![widened(self.types[id].has_fractions)];
        };
        let mut sorts = Vec::from_iter(cases.is_tagged().then_some(Sort::Int));
        sorts.extend(
            self.types[id]
                .parts()
                .flat_map(|part| deeper(|| self.sorts(part, numbers))),
        );
        sorts.extend(
            self.types[id]
                .has_numbers
                .then_some(widened(self.types[id].has_fractions)),
        );
        sorts
    }

    /// The slots of a term of the given case. For a number, `parts` is that number alone.
    pub fn build(
        &self,
        id: TypeId,
        case: usize,
        parts: Vec<Slots>,
        builder: &mut Builder,
        span: Span,
    ) -> Slots {
        match (self.layout(id), self.measured(id)) {
            (_, Some(measured)) => {
                let is_number = self.number_case(id) == Some(case);
                let node = Node {
                    id,
                    measured,
                    case,
                    parts: self
                        .parts(id, case)
                        .iter()
                        .copied()
                        .zip(parts.iter().map(Vec::as_slice))
                        .collect(),
                    number: is_number.then(|| &parts[0][0]),
                    span,
                };
                measured
                    .weights
                    .iter()
                    .map(|&weight| self.weigh(weight, &node, builder))
                    .collect()
            }
            (Layout::Cases(cases), _) => cases.slots(case, parts),
            _ => parts.concat(),
        }
    }

    fn weigh(&self, weight: Weight, node: &Node, builder: &mut Builder) -> Linear {
        let branches = node.measured.branches.get(node.case) == Some(&true);
        let of = |(id, slots): &(TypeId, &[Linear]), weight| self.slot(*id, slots, weight);
        let mut below = || {
            let each = node
                .parts
                .iter()
                .map(|(id, slots)| self.within(*id, slots, weight, builder, node.span));
            each.fold(Linear::default(), |sum, part| sum + part)
        };
        match (weight, &node.parts[..]) {
            (Weight::Size, _) => below() + i64::from(branches),
            (Weight::Sum, _) => below() + node.number.cloned().unwrap_or_default(),
            (Weight::Total(..), _) => below(),
            (Weight::Count(id, case), _) => below() + i64::from((id, case) == (node.id, node.case)),
            (Weight::Height, parts) if branches => {
                let heights = parts.iter().filter_map(|part| of(part, weight));
                heights
                    .reduce(|a, b| builder.greatest(a, b, node.span))
                    .unwrap_or_default()
                    + 1
            }
            (Weight::Least | Weight::Greatest, _) => self.extreme(weight, node, builder),
            (Weight::Length, [_, tail]) => of(tail, weight).unwrap_or_default() + 1,
            (Weight::First, [(_, element), _]) => element[0].clone(),
            (Weight::Descents, [(_, element), tail]) => {
                let [length, next, rest] = [Weight::Length, Weight::First, weight]
                    .map(|w| of(tail, w).unwrap_or_default());
                let falls = Formula::and([
                    Formula::less(0, length),
                    Formula::less(next, element[0].clone()),
                ]);
                builder.choose(falls, [rest.clone() + 1, rest], node.span)
            }
            _ => Linear::default(),
        }
    }

    fn extreme(&self, weight: Weight, node: &Node, builder: &mut Builder) -> Linear {
        let own = node.parts.iter().filter(|(id, _)| self.is_number(*id));
        let own = own.map(|(_, slots)| &slots[0]).chain(node.number);
        let mut candidates: Vec<_> = own
            .map(|number| (Formula::truth(), number.clone()))
            .collect();
        for (id, slots) in node.parts.iter().filter(|(id, _)| *id == node.id) {
            let present = Formula::or([
                Formula::constant(node.measured.always_has_numbers),
                Formula::less(0, slots[0].clone()),
            ]);
            candidates.push((present, self.slot(*id, slots, weight).unwrap_or_default()));
        }
        let mut candidates = candidates.into_iter();
        let first = candidates
            .next()
            .map(|(_, number)| number)
            .unwrap_or_default();
        candidates.fold(first, |best, (present, next)| {
            let better = match weight {
                Weight::Least => Formula::less(next.clone(), best.clone()),
                _ => Formula::less(best.clone(), next.clone()),
            };
            builder.choose(Formula::and([present, better]), [next, best], node.span)
        })
    }

    /// The slot that holds a weight, if the type has it.
    fn slot(&self, id: TypeId, slots: &[Linear], weight: Weight) -> Option<Linear> {
        Some(slots[self.measured(id)?.slot(weight)?].clone())
    }

    /// What a part adds to a weight that is a sum over the whole term.
    fn within(
        &self,
        id: TypeId,
        slots: &[Linear],
        weight: Weight,
        builder: &mut Builder,
        span: Span,
    ) -> Linear {
        let cases = match self.layout(id) {
            Layout::Scalar if weight == Weight::Sum && self.types[id].has_numbers => {
                return slots[0].clone();
            }
            Layout::Scalar => return Linear::default(),
            Layout::Measured(_) => {
                let length = || {
                    self.slot(id, slots, Weight::Length)
                        .filter(|_| weight == Weight::Size)
                };
                return self
                    .slot(id, slots, weight)
                    .or_else(length)
                    .unwrap_or_default();
            }
            Layout::Cases(cases) => &cases.cases,
        };
        match (weight, self.number_case(id)) {
            (Weight::Count(counted, case), _) if counted == id => builder.choose(
                Formula::equal(slots[0].clone(), case as i64),
                [1.into(), 0.into()],
                span,
            ),
            (Weight::Total(summed, case, position), _) if summed == id => cases[case]
                .split(slots)
                .nth(position)
                .map(|(_, own)| own[0].clone())
                .unwrap_or_default(),
            (Weight::Sum, Some(case)) => slots[cases[case].offset].clone(),
            (Weight::Size, _) if self.layout(id).is_measured() => {
                let parts = cases
                    .iter()
                    .flat_map(|case| case.split(slots))
                    .zip(self.types[id].parts());
                parts.fold(Linear::default(), |sum, ((_, own), part)| {
                    sum + self.within(part, own, weight, builder, span)
                })
            }
            _ => Linear::default(),
        }
    }

    /// What is true of the variables of every term of the type.
    pub fn well_formed(&self, id: TypeId, vars: &[Var]) -> Formula {
        if let Some(measured) = self.measured(id) {
            let var = |weight| Some(vars[measured.slot(weight)?]);
            let naturals = measured
                .weights
                .iter()
                .zip(vars)
                .filter(|(weight, _)| weight.is_natural());
            let ordered = [
                (Weight::Length, Weight::Size),
                (Weight::Height, Weight::Size),
                (Weight::Least, Weight::Greatest),
                (Weight::Least, Weight::First),
                (Weight::First, Weight::Greatest),
            ];
            let ordered = ordered
                .into_iter()
                .filter_map(|(low, high)| Some(Formula::at_most(var(low)?, var(high)?)));
            return Formula::and(
                naturals
                    .map(|(_, &var)| Formula::at_most(0, var))
                    .chain(ordered),
            );
        }
        let Layout::Cases(cases) = self.layout(id) else {
            return Formula::truth();
        };
        let mut parts = Vec::new();
        if cases.is_tagged() {
            parts.extend([
                Formula::at_most(0, vars[0]),
                Formula::less(vars[0], cases.cases.len() as i64),
            ]);
        }
        for (tag, case) in cases
            .cases
            .iter()
            .enumerate()
            .filter(|(_, case)| !case.parts.is_empty())
        {
            let typed = case.split(vars).zip(self.parts(id, tag));
            // Zero is well formed in every layout, so this holds of the other cases too.
            parts.extend(typed.map(|((_, own), &part)| deeper(|| self.well_formed(part, own))));
            if cases.is_tagged() {
                let zeros = case
                    .split(vars)
                    .flat_map(|(_, own)| own)
                    .map(|&var| Formula::equal(var, 0));
                parts.push(Formula::or([cases.has(tag, vars), Formula::and(zeros)]));
            }
        }
        Formula::and(parts)
    }
}

impl Weight {
    fn is_natural(self) -> bool {
        use Weight::*;
        matches!(self, Length | Size | Height | Count(..) | Descents)
    }
}
