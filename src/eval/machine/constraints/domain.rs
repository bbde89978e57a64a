//! The values that an integer variable may still take.

use smallvec::SmallVec;

use crate::logic::{Formula, Var};

/// Sorted, disjoint intervals that do not touch. The ends of `i64` stand for no bound.
#[derive(Debug, PartialEq, Eq)]
pub struct Domain(Intervals);

type Intervals = SmallVec<[(i64, i64); 4]>;

impl Clone for Domain {
    /// The derived one would copy them one by one.
    fn clone(&self) -> Domain {
        Domain(Intervals::from_slice(&self.0))
    }
}

impl Domain {
    pub fn all() -> Domain {
        Domain::between(i64::MIN, i64::MAX)
    }

    pub fn between(low: i64, high: i64) -> Domain {
        Domain(Intervals::from_slice(
            (low <= high).then_some((low, high)).as_slice(),
        ))
    }

    pub fn of(mut intervals: Vec<(i64, i64)>) -> Domain {
        intervals.sort_unstable();
        let mut merged = Intervals::new();
        for (low, high) in intervals.into_iter().filter(|(low, high)| low <= high) {
            match merged.last_mut() {
                Some(last) if low <= last.1.saturating_add(1) => last.1 = last.1.max(high),
                _ => merged.push((low, high)),
            }
        }
        Domain(merged)
    }

    pub fn intervals(&self) -> &[(i64, i64)] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn low(&self) -> Option<i64> {
        self.0
            .first()
            .map(|first| first.0)
            .filter(|&low| low != i64::MIN)
    }

    pub fn high(&self) -> Option<i64> {
        self.0
            .last()
            .map(|last| last.1)
            .filter(|&high| high != i64::MAX)
    }

    pub fn size(&self) -> Option<i64> {
        self.low().and(self.high())?;
        Some(self.0.iter().fold(0_i64, |size, (low, high)| {
            size.saturating_add(high.saturating_sub(*low))
                .saturating_add(1)
        }))
    }

    pub fn values(&self) -> impl Iterator<Item = i64> {
        self.0.iter().flat_map(|&(low, high)| low..=high)
    }

    pub fn contains(&self, value: i64) -> bool {
        self.0
            .iter()
            .any(|&(low, high)| low <= value && value <= high)
    }

    pub fn is_within(&self, other: &Domain) -> bool {
        let mut others = &other.0[..];
        self.0.iter().all(|&(low, high)| {
            while let [first, rest @ ..] = others
                && first.1 < low
            {
                others = rest;
            }
            others
                .first()
                .is_some_and(|own| own.0 <= low && high <= own.1)
        })
    }

    pub fn intersection(&self, other: &Domain) -> Domain {
        let (mut common, mut i, mut j) = (SmallVec::new(), 0, 0);
        while let (Some(a), Some(b)) = (self.0.get(i), other.0.get(j)) {
            let (low, high) = (a.0.max(b.0), a.1.min(b.1));
            if low <= high {
                common.push((low, high));
            }
            if a.1 < b.1 { i += 1 } else { j += 1 }
        }
        Domain(common)
    }

    /// `value` is not an end of `i64`.
    pub fn all_but(value: i64) -> Domain {
        Domain(Intervals::from_slice(&[
            (i64::MIN, value - 1),
            (value + 1, i64::MAX),
        ]))
    }

    /// Its bounds, and then its gaps.
    pub fn formula(&self, var: Var) -> Formula {
        let gaps = self.0.windows(2).map(|pair| match (pair[0].1, pair[1].0) {
            (before, after) if before + 2 == after => !Formula::equal(var, before + 1),
            (before, after) => {
                Formula::or([Formula::at_most(var, before), Formula::at_most(after, var)])
            }
        });
        let bounds = [
            self.low().map(|low| Formula::at_most(low, var)),
            self.high().map(|high| Formula::at_most(var, high)),
        ];
        Formula::and(
            bounds
                .into_iter()
                .flatten()
                .chain(gaps)
                .chain([Formula::constant(!self.is_empty())]),
        )
    }
}
