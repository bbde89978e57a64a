//! Narrowing finite domains. It only prunes the search: each constraint still checks the values
//! that its variables end up with.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::Range;
use super::domain::Domain;
use crate::eval::cell::Cell;
use crate::eval::machine::Machine;
use crate::logic::{Formula, Linear, Number, Relation};
use crate::program::core::Function;

/// `X #> Y, Y #> X, X #> 0` would narrow for ever. Past this the solver is left to decide.
const MOST_NARROWINGS: usize = 20_000;
/// A function of one unknown is tried on each value of a domain up to this size.
const MOST_TRIED: i64 = 2048;
/// Bounds beyond this are treated as no bounds, which keeps sums of products within `i128`.
const LARGEST: i128 = 1 << 62;

type Bounds = (Option<i128>, Option<i128>);

/// A number that a domain can hold.
pub fn domain_value(number: &Number) -> Option<i64> {
    number
        .to_i64()
        .filter(|&value| i128::from(value).abs() < LARGEST)
}

fn within((low, high): Bounds) -> Domain {
    let low = low
        .filter(|&low| low > -LARGEST)
        .map_or(i64::MIN, |low| low.min(LARGEST) as i64);
    let high = high
        .filter(|&high| high < LARGEST)
        .map_or(i64::MAX, |high| high.max(-LARGEST) as i64);
    Domain::between(low, high)
}

impl Machine<'_> {
    pub(super) fn domain_of(&self, cell: Cell) -> Cow<'_, Domain> {
        match self.heap.deref(cell).as_var() {
            Some(address) => self.attribute(address).map_or_else(
                || Cow::Owned(Domain::all()),
                |own| Cow::Borrowed(&own.domain),
            ),
            None => {
                let value = self
                    .as_number(cell)
                    .and_then(|number| number.to_i64())
                    .map(i128::from);
                Cow::Owned(within((value, value)))
            }
        }
    }

    pub(super) fn bounds_of(&self, cell: Cell) -> Bounds {
        let domain = self.domain_of(cell);
        (domain.low().map(i128::from), domain.high().map(i128::from))
    }

    /// Says whether any value is left.
    pub(super) fn narrow(&mut self, address: u32, allowed: &Domain) -> bool {
        let cell = self.heap.deref(Cell::var(address));
        let Some(address) = cell.as_var() else {
            return self.narrow_cell(cell, allowed);
        };
        let index = self.attach(address);
        let attribute = &self.constraints.attributes[index as usize];
        if attribute.domain.is_within(allowed) {
            return true;
        }
        let domain = attribute.domain.intersection(allowed);
        if domain.is_empty() {
            return false;
        }
        if let Some(only) = domain.low().filter(|&low| Some(low) == domain.high()) {
            return self.bind_number(address, only.into());
        }
        self.constraints.narrowings += 1;
        if self.constraints.narrowings < MOST_NARROWINGS {
            for watcher in 0..self.constraints.attributes[index as usize].watchers.len() {
                self.constraints
                    .enqueue(self.constraints.attributes[index as usize].watchers[watcher]);
            }
        }
        self.constraints.change(index, Some(Range::Finite), domain);
        true
    }

    pub(super) fn narrow_cell(&mut self, cell: Cell, allowed: &Domain) -> bool {
        match cell.as_var() {
            Some(address) => self.narrow(address, allowed),
            None => !self.domain_of(cell).intersection(allowed).is_empty(),
        }
    }

    /// Bounds each variable of `term relation 0` by the bounds of the others.
    pub(super) fn narrow_by_bounds(
        &mut self,
        index: u32,
        term: Linear,
        relation: Relation,
    ) -> bool {
        let normal = Formula::compare(term, relation);
        let Some(comparison) = normal.as_comparison() else {
            return normal.is_true();
        };
        let small = |number: &Number| {
            number
                .to_i64()
                .filter(|value| value.unsigned_abs() < 1 << 50)
                .map(i128::from)
        };
        let terms = comparison
            .term
            .terms()
            .iter()
            .map(|(var, factor)| Some((var.index() as u32, small(factor)?)));
        let (Some(terms), Some(constant)) = (
            terms.collect::<Option<SmallVec<[_; 12]>>>(),
            small(comparison.term.constant()),
        ) else {
            return true;
        };
        if terms.len() == 1 {
            self.constraints.retire(index);
        }
        let signs: &[i128] = if comparison.relation == Relation::Eq {
            &[1, -1]
        } else {
            &[1]
        };
        for sign in signs {
            let least = |&(address, factor): &(u32, i128)| {
                let ((low, high), factor) = (self.bounds_of(Cell::var(address)), factor * sign);
                Some(factor * if factor > 0 { low? } else { high? })
            };
            let least: SmallVec<[Option<i128>; 12]> = terms.iter().map(least).collect();
            let unbounded = least.iter().filter(|part| part.is_none()).count();
            let total = least
                .iter()
                .flatten()
                .fold(constant * sign, |total, part| total.saturating_add(*part));
            for (&(address, factor), own) in terms
                .iter()
                .zip(least)
                .filter(|(_, own)| unbounded == usize::from(own.is_none()))
            {
                let (room, factor) = (own.unwrap_or(0).saturating_sub(total), factor * sign);
                let most = room.div_euclid(factor.abs());
                if !self.narrow(
                    address,
                    &within(if factor > 0 {
                        (None, Some(most))
                    } else {
                        (Some(-most), None)
                    }),
                ) {
                    return false;
                }
            }
        }
        true
    }

    /// The truth of a comparison of one finite variable, where its domain decides it.
    pub(super) fn decided_by_domain(&self, atom: &Formula) -> Option<bool> {
        let comparison = atom.as_comparison()?;
        let [(var, factor)] = comparison.term.terms() else {
            return None;
        };
        let attribute = self
            .attribute(var.index() as u32)
            .filter(|attribute| attribute.range == Some(Range::Finite))?;
        let edge = (-comparison.term.constant() / factor).to_i64()?;
        let allowed = match comparison.relation {
            Relation::Eq => Domain::between(edge, edge),
            Relation::Le if factor.is_positive() => Domain::between(i64::MIN, edge),
            Relation::Le => Domain::between(edge, i64::MAX),
            Relation::Lt => return None,
        };
        let common = attribute.domain.intersection(&allowed);
        (common.is_empty() || common == attribute.domain).then(|| !common.is_empty())
    }

    pub(super) fn narrow_by_function(
        &mut self,
        function: Function,
        [result, x, y]: [Cell; 3],
    ) -> bool {
        let ((a, b), (c, d), (_, top)) =
            (self.bounds_of(x), self.bounds_of(y), self.bounds_of(result));
        let magnitude = |(low, high): Bounds| Some(low?.abs().max(high?.abs()));
        let around = |most: Option<i128>| within((most.map(|most| -most), most));
        let both =
            |p: Option<i128>, q: Option<i128>, pick: fn(i128, i128) -> i128| Some(pick(p?, q?));
        let either = |p: Option<i128>, q: Option<i128>, pick: fn(i128, i128) -> i128| {
            both(p, q, pick).or(p).or(q)
        };
        let (image, operands) = match function {
            Function::Abs => (within((Some(0), magnitude((a, b)))), around(top)),
            Function::Min => (
                within((both(a, c, i128::min), either(b, d, i128::min))),
                within((self.bounds_of(result).0, None)),
            ),
            Function::Max => (
                within((either(a, c, i128::max), both(b, d, i128::max))),
                within((None, top)),
            ),
            Function::Modulo if c > Some(0) => (within((Some(0), d.map(|d| d - 1))), Domain::all()),
            Function::Modulo | Function::Remainder => (around(magnitude((c, d))), Domain::all()),
            Function::Quotient | Function::FloorQuotient | Function::Divide => {
                (around(magnitude((a, b))), Domain::all())
            }
            Function::Multiply => {
                let corners = [(a, c), (a, d), (b, c), (b, d)]
                    .into_iter()
                    .map(|(p, q)| Some(p? * q?))
                    .collect::<Option<Vec<_>>>();
                let unsigned = (x == y || (a >= Some(0) && c >= Some(0))).then_some(0);
                let image = corners.map_or((unsigned, None), |corners| {
                    (
                        corners.iter().copied().min().max(unsigned),
                        corners.iter().copied().max(),
                    )
                });
                let size = magnitude(self.bounds_of(result));
                let factor = if x == y {
                    size.map(i128::isqrt)
                } else {
                    size.filter(|_| !self.domain_of(result).contains(0))
                };
                (within(image), around(factor))
            }
            Function::Power if let Some(exponent @ 1..) = c.filter(|_| c == d) => {
                let size = magnitude(self.bounds_of(result))
                    .map(|size| if exponent > 1 { size.isqrt() } else { size });
                let most = magnitude((a, b))
                    .and_then(|base| base.checked_pow(u32::try_from(exponent).ok()?));
                return self.narrow_cell(result, &around(most))
                    && self.narrow_cell(x, &around(size))
                    && self.try_values(function, [result, x, y]);
            }
            _ => (Domain::all(), Domain::all()),
        };
        let narrowed = if function == Function::Abs {
            &[x][..]
        } else {
            &[x, y][..]
        };
        self.narrow_cell(result, &image)
            && narrowed
                .iter()
                .all(|&cell| self.narrow_cell(cell, &operands))
            && self.try_values(function, [result, x, y])
    }

    fn try_values(&mut self, function: Function, cells: [Cell; 3]) -> bool {
        let [result, x, y] = cells.map(|cell| self.heap.deref(cell));
        let unknown = match (x.as_var(), y.as_var()) {
            (Some(_), Some(_)) if x != y => return true,
            (Some(address), _) | (_, Some(address)) => address,
            _ => return true,
        };
        let (domain, allowed) = (self.domain_of(Cell::var(unknown)), self.domain_of(result));
        if domain.size().is_none_or(|size| size > MOST_TRIED) {
            return true;
        }
        let (mut kept, mut image) = (Vec::new(), Vec::new());
        for value in domain.values() {
            let operand = |cell| self.as_number(cell).unwrap_or(value.into());
            let Ok(outcome) = function.apply(&operand(x), &operand(y)) else {
                continue;
            };
            let Some(outcome) = domain_value(&outcome) else {
                return true;
            };
            if allowed.contains(outcome) {
                kept.push((value, value));
                image.push((outcome, outcome));
            }
        }
        self.narrow(unknown, &Domain::of(kept)) && self.narrow_cell(result, &Domain::of(image))
    }

    /// Removes the values that are taken. Where the rest are just enough, a value that only one
    /// variable can take goes to it.
    pub(super) fn revise_all_different(&mut self, index: u32, tuple: Cell) -> bool {
        let (mut open, mut taken) = (
            SmallVec::<[u32; 32]>::new(),
            SmallVec::<[Number; 32]>::new(),
        );
        for position in 0..self.heap.arity(&self.db.store, tuple) {
            let cell = self.argument(tuple, position);
            match cell.as_var() {
                Some(address) => open.push(address),
                None => taken.extend(self.as_number(cell)),
            }
        }
        open.sort_unstable();
        taken.sort_unstable();
        if open.windows(2).any(|pair| pair[0] == pair[1])
            || taken.windows(2).any(|pair| pair[0] == pair[1])
        {
            return false;
        }
        let small: SmallVec<[i64; 32]> = taken.iter().filter_map(domain_value).collect();
        let starts = std::iter::once(i64::MIN).chain(small.iter().map(|value| value + 1));
        let free = Domain::of(
            starts
                .zip(small.iter().map(|value| value - 1).chain([i64::MAX]))
                .collect(),
        );
        if open.len() <= 1 && small.len() == taken.len() {
            self.constraints.retire(index);
        }
        if !open.iter().all(|&address| self.narrow(address, &free)) {
            return false;
        }
        let domains = open.iter().map(|&own| self.domain_of(Cell::var(own)));
        // One domain that is larger than their number is enough to tell that there is room.
        let is_roomy =
            |domain: Cow<Domain>| domain.size().is_none_or(|size| size as usize > open.len());
        if domains.clone().any(is_roomy) {
            return true;
        }
        let domains = Vec::from_iter(domains.map(Cow::into_owned));
        let union = Domain::of(
            domains
                .iter()
                .flat_map(|domain| domain.intervals())
                .copied()
                .collect(),
        );
        match union.size().map(|size| (size as usize).cmp(&open.len())) {
            Some(std::cmp::Ordering::Less) => false,
            Some(std::cmp::Ordering::Equal) => union.values().all(|value| {
                let mut takers = open
                    .iter()
                    .zip(&domains)
                    .filter(|(_, domain)| domain.contains(value));
                match (takers.next(), takers.next()) {
                    (Some((&address, _)), None) => {
                        self.narrow(address, &Domain::between(value, value))
                    }
                    _ => true,
                }
            }),
            _ => true,
        }
    }
}
