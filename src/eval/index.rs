//! Finds the clauses that a call may match, without running any.
//!
//! A switch looks at one part of the arguments, and gives the clauses that agree with its principal
//! functor. Each of those is then checked against the other parts, and against a comparison that it
//! starts with. So a call that only one clause can answer leaves no choice behind.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::cell::Cell;
use super::code::Address;
use super::ids::ProcedureId;
use super::operand::Run;
use crate::program::core::Test;

/// Up to this many keys or clauses are best gone through one by one.
pub const FEW: usize = 8;

/// An argument of a call, or an argument of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Path {
    pub inner: Option<u16>,
    pub argument: u32,
}

/// What a head has at a path: a header or a constant.
#[derive(Clone, Copy)]
pub struct Key {
    pub path: Path,
    pub cell: Cell,
}

#[derive(Clone, Copy)]
pub enum Side {
    Integer(i64),
    At(Path),
}

/// A comparison that a clause starts with.
#[derive(Clone, Copy)]
pub struct Guard {
    pub test: Test,
    pub sides: [Side; 2],
}

/// The order in which the goals of a body are run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Written,
    ConstraintsFirst,
}

/// Where a segment is to be compiled from.
#[derive(Clone, Copy)]
pub struct Source {
    pub procedure: ProcedureId,
    pub piece: u32,
    /// For one of a few plain facts.
    pub row: Option<u32>,
    pub order: Order,
}

/// One clause, or one long run of plain facts.
#[derive(Clone, Copy)]
pub struct Segment {
    /// It has none until it is first tried.
    pub address: Option<Address>,
    pub source: Source,
    pub keys: Run,
    pub guard: Option<Guard>,
    /// Whether it matches no call that has a compound.
    pub is_flat: bool,
}

#[derive(Clone)]
pub struct Switch {
    pub path: Path,
    few: Vec<(Cell, Run)>,
    many: FxHashMap<Cell, Run>,
    /// The clauses that have a variable there.
    otherwise: Run,
}

impl Switch {
    #[inline]
    pub fn candidates(&self, key: Cell) -> Run {
        match self.few.iter().find(|case| case.0 == key) {
            Some(case) => case.1,
            None if self.many.is_empty() => self.otherwise,
            None => self.many.get(&key).copied().unwrap_or(self.otherwise),
        }
    }
}

/// The clauses of one procedure.
#[derive(Clone)]
pub struct Index {
    pub all: Run,
    /// The most telling first.
    pub switches: Box<[Switch]>,
}

/// The lists that all indexes are runs of.
#[derive(Default)]
pub struct Segments {
    pub all: Vec<Segment>,
    pub keys: Vec<Key>,
    /// Indexes of segments.
    pub candidates: Vec<u32>,
}

impl Segments {
    pub fn index(&mut self, segments: Run) -> Index {
        let mut keyed = IndexMap::<Path, Vec<(u32, Cell)>, FxBuildHasher>::default();
        for segment in (segments.start..segments.end).filter(|_| segments.len() > 1) {
            for key in &self.keys[self.all[segment as usize].keys.range()] {
                if key.path.inner.is_none() || segments.len() > FEW {
                    keyed.entry(key.path).or_default().push((segment, key.cell));
                }
            }
        }
        let switch = |(path, keyed): (Path, Vec<_>)| self.switch(segments, path, &keyed);
        let mut switches = Vec::from_iter(keyed.into_iter().filter_map(switch));
        switches.sort_by_key(|(spread, switch)| (*spread, switch.path));
        Index {
            all: Run::appended(&mut self.candidates, segments.start..segments.end),
            switches: switches.into_iter().map(|entry| entry.1).collect(),
        }
    }

    /// A switch, and how many clauses it leaves on average, in hundredths.
    fn switch(&mut self, all: Run, path: Path, keyed: &[(u32, Cell)]) -> Option<(usize, Switch)> {
        let mut cases = IndexMap::<Cell, Vec<u32>, FxBuildHasher>::default();
        for &(segment, key) in keyed {
            cases.entry(key).or_default().push(segment);
        }
        // Each case repeats the clauses that have no key.
        let size = keyed.len() + cases.len() * (all.len() - keyed.len());
        if size > FEW * all.len() + 4096 || (all.len() > 8 * FEW && keyed.len() * FEW < all.len()) {
            return None;
        }
        let has_no_key = |segment: &u32| keyed.binary_search_by_key(segment, |own| own.0).is_err();
        let others = Vec::from_iter((all.start..all.end).filter(has_no_key));
        let spread = 100 * size / cases.len();
        let mut few = Vec::from_iter(cases.into_iter().map(|(key, mut own)| {
            own.extend(&others);
            own.sort();
            (key, Run::appended(&mut self.candidates, own))
        }));
        let many = match few.len() > FEW {
            true => std::mem::take(&mut few).into_iter().collect(),
            false => FxHashMap::default(),
        };
        let switch = Switch {
            path,
            few,
            many,
            otherwise: Run::appended(&mut self.candidates, others),
        };
        Some((spread, switch))
    }
}
