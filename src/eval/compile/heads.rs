//! Reads off a procedure's heads what its [index](crate::eval::index) needs.

use smallvec::SmallVec;

use crate::eval::cell::Cell;
use crate::eval::index::{Guard, Index, Key, Order, Path, Segment, Side, Source};
use crate::eval::operand::Run;
use crate::eval::procedure::{Database, Piece, ProcedureId};
use crate::eval::store::slot;
use crate::program::core::{Argument, Clause, Kind};
use crate::program::{Tag, Value};
use crate::syntax::prolog::Term;

/// Up to this many plain facts in a row are compiled as clauses. More stay in their relation.
const MOST_COMPILED_ROWS: usize = 64;
/// How many arguments of an argument are looked at.
const MOST_INNER: u16 = 4;

impl Database {
    #[cold]
    pub fn make_index(&mut self, procedure: ProcedureId, order: Order) -> &Index {
        let start = self.segments.all.len() as u32;
        for (piece, own) in (0..).zip(self[procedure].pieces.clone().iter()) {
            let source = Source {
                procedure,
                piece,
                row: None,
                order,
            };
            match *own {
                Piece::Rule(ref clause) => self.add_rule(source, clause),
                Piece::Rows(rows)
                    if self.datalog[rows].len() > MOST_COMPILED_ROWS || self.is_explaining =>
                {
                    self.add_segment(source, &[]).is_flat = true
                }
                Piece::Rows(rows) => {
                    for row in 0..self.datalog[rows].len() as u32 {
                        let (head, row) = (self.datalog[rows].row(row).to_vec(), Some(row));
                        self.add_segment(Source { row, ..source }, &self.parts_of(&head));
                    }
                }
            }
        }
        let end = self.segments.all.len() as u32;
        let index = self.segments.index(Run { start, end });
        self[procedure].index[order as usize].insert(index)
    }

    fn add_rule(&mut self, source: Source, clause: &Clause) {
        let template = |argument: &Argument| match argument {
            Argument::Data(term) => self.store.intern(term),
            Argument::Value { variable, .. } => slot(*variable),
            Argument::Goal(_) => slot(clause.width),
        };
        let head = Vec::from_iter(clause.head.iter().map(template));
        let parts = self.parts_of(&head);
        let side = |term: &Term| match term.as_var() {
            Some(var) => {
                (parts.iter().find(|part| part.1 == slot(var))).map(|part| Side::At(part.0))
            }
            None => term.as_number()?.to_i64().map(Side::Integer),
        };
        // An expression in the head is evaluated first, and an explanation shows what fails.
        let is_first = !self.is_explaining && clause.head.iter().all(|own| own.as_data().is_some());
        let guard = match clause.goals().first().map(|goal| &goal.kind) {
            Some(Kind::Compare(all)) if is_first => {
                let (test, [left, right]) = (all[0].test, &all[0].sides);
                let sides = side(left).zip(side(right)).map(Into::into);
                sides.map(|sides| Guard { test, sides })
            }
            _ => None,
        };
        self.add_segment(source, &parts).guard = guard;
    }

    fn parts_of(&self, head: &[Value]) -> SmallVec<[(Path, Value); 8]> {
        let path = |argument, inner| Path { argument, inner };
        let mut parts =
            SmallVec::from_iter((0..).zip(head).map(|(at, &own)| (path(at, None), own)));
        for (at, &own) in (0..).zip(head) {
            let inner = self.store.as_compound(own).map_or(&[][..], |parts| parts.1);
            let inner = (0..MOST_INNER).zip(inner);
            parts.extend(inner.map(|(index, &part)| (path(at, Some(index)), part)));
        }
        parts
    }

    fn add_segment(&mut self, source: Source, parts: &[(Path, Value)]) -> &mut Segment {
        let key = |&(path, part): &(Path, Value)| {
            let cell = match self.store.as_compound(part) {
                Some((name, arguments)) => Cell::header(name, arguments.len()),
                None if part.tag() == Tag::Slot => return None,
                None => Some(self.store.cell(part)).filter(|cell| !cell.is_long_number())?,
            };
            Some(Key { path, cell })
        };
        let keys = Run::appended(&mut self.segments.keys, parts.iter().filter_map(key));
        self.segments.all.push_mut(Segment {
            address: None,
            source,
            keys,
            guard: None,
            is_flat: false,
        })
    }
}
