//! Finds the clauses that a call may match, without running any.
//!
//! A switch looks at one part of the arguments, and gives the clauses that agree with its principal
//! functor. Each of those is then checked against the other parts, and against the tests that it
//! starts with. So a call that only one clause can answer leaves no choice behind.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::cell::Cell;
use super::ids::Address;
use super::operand::Run;
use crate::program::core::{Inspection, Test};

/// Up to this many keys or clauses are best gone through one by one.
pub const FEW: usize = 12;

/// An argument of a call, or an argument of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Path {
    pub inner: Option<u16>,
    pub argument: u32,
}

#[derive(Clone, Copy)]
pub enum Side {
    Integer(i32),
    At(Path),
}

/// What a call must pass for a clause to match it.
#[derive(Clone, Copy)]
pub enum Check {
    /// The head has this header or constant at a path.
    Key(Path, Cell),
    /// The head has this number at a path. It is no key, as an equal one may have other bits.
    Long(Path, Cell),
    /// The head has one variable at both paths.
    Same(Path, Path),
    /// The body starts with this comparison.
    Guard(Test, [Side; 2]),
    /// The body starts with this test of a type.
    Type(Inspection, Path),
    /// Plain facts have no compounds.
    Flat,
}

/// One clause, or one long run of plain facts.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub address: Address,
    pub checks: Run,
}

pub struct Switch {
    pub path: Path,
    pub few: Vec<(Cell, Run)>,
    many: FxHashMap<Cell, Run>,
    /// The clauses that have a variable there.
    otherwise: Run,
}

impl Switch {
    #[inline(always)]
    pub fn candidates(&self, key: Cell) -> Run {
        match self.few.iter().find(|case| case.0 == key) {
            Some(case) => case.1,
            None if self.many.is_empty() => self.otherwise,
            None => self.many.get(&key).copied().unwrap_or(self.otherwise),
        }
    }
}

/// The clauses of one procedure.
pub struct Index {
    pub all: Run,
    /// The most telling first.
    pub switches: Box<[Switch]>,
}

/// All the indexes, and the lists that they are runs of.
#[derive(Default)]
pub struct Indexes {
    pub all: Vec<Index>,
    pub candidates: Vec<Candidate>,
    pub checks: Vec<Check>,
}

impl Indexes {
    pub fn add(&mut self, clauses: &[Candidate]) -> &Index {
        let mut keyed = IndexMap::<Path, Vec<(usize, Cell)>, FxBuildHasher>::default();
        for (number, clause) in clauses.iter().enumerate() {
            for check in &self.checks[clause.checks.range()] {
                if let Check::Key(path, key) = *check
                    && (path.inner.is_none() || clauses.len() > FEW)
                {
                    keyed.entry(path).or_default().push((number, key));
                }
            }
        }
        let switch = |(path, keyed): (Path, Vec<_>)| self.switch(clauses, path, &keyed);
        let mut switches = Vec::from_iter(keyed.into_iter().filter_map(switch));
        switches.sort_by_key(|(spread, switch)| (*spread, switch.path));
        self.all.push_mut(Index {
            all: Run::appended(&mut self.candidates, clauses.iter().copied()),
            switches: switches.into_iter().map(|entry| entry.1).collect(),
        })
    }

    /// A switch, and how many clauses it leaves on average, in hundredths.
    fn switch(
        &mut self,
        clauses: &[Candidate],
        path: Path,
        keyed: &[(usize, Cell)],
    ) -> Option<(usize, Switch)> {
        let mut cases = IndexMap::<Cell, Vec<usize>, FxBuildHasher>::default();
        for &(number, key) in keyed {
            cases.entry(key).or_default().push(number);
        }
        // Each case repeats the clauses that have no key.
        let (count, size) = (
            clauses.len(),
            keyed.len() + cases.len() * (clauses.len() - keyed.len()),
        );
        if size > FEW * count + 4096 || (count > 8 * FEW && keyed.len() * FEW < count) {
            return None;
        }
        let has_no_key = |number: &usize| keyed.binary_search_by_key(number, |own| own.0).is_err();
        let others = Vec::from_iter((0..count).filter(has_no_key));
        let spread = 100 * size / cases.len();
        let mut few = Vec::from_iter(cases.into_iter().map(|(key, mut own)| {
            own.extend(&others);
            own.sort();
            (key, self.list(clauses, &own, path))
        }));
        let many = match few.len() > FEW {
            true => std::mem::take(&mut few).into_iter().collect(),
            false => FxHashMap::default(),
        };
        let switch = Switch {
            path,
            few,
            many,
            otherwise: self.list(clauses, &others, path),
        };
        Some((spread, switch))
    }

    /// Some of the clauses. Where there are few, they lose the check that the switch has made.
    fn list(&mut self, clauses: &[Candidate], numbers: &[usize], known: Path) -> Run {
        let candidate = |&number: &usize| {
            let mut candidate = clauses[number];
            if clauses.len() <= FEW {
                let mut checks = self.checks[candidate.checks.range()].to_vec();
                checks.retain(|check| !matches!(check, Check::Key(path, _) if *path == known));
                candidate.checks = Run::appended(&mut self.checks, checks);
            }
            candidate
        };
        Run::appended(&mut self.candidates, numbers.iter().map(candidate))
    }
}
