//! Compiles the way into a procedure: reads its [index](crate::eval::index) off its heads,
//! and off the tests that its bodies start with.

use smallvec::SmallVec;

use crate::eval::cell::Cell;
use crate::eval::code::{Entry, Op, Order, Source};
use crate::eval::index::{Candidate, Check, FEW, Path, Side};
use crate::eval::operand::Run;
use crate::eval::procedure::{Database, Piece, ProcedureId};
use crate::eval::store::slot;
use crate::program::core::{Argument, Builtin, Clause, Goal, Inspection, Kind, Test};
use crate::program::{Tag, Value};
use crate::syntax::prolog::Term;

/// Up to this many plain facts in a row are compiled as clauses. More stay in their relation.
const MOST_COMPILED_ROWS: usize = 64;
/// How many arguments of an argument are looked at.
const MOST_INNER: u16 = 4;

type Parts = SmallVec<[(Path, Value); 8]>;

impl Database {
    #[inline]
    pub fn entry(&mut self, procedure: ProcedureId, order: Order) -> Entry {
        match self[procedure].entry[order as usize] {
            Some(entry) => entry,
            None => {
                let entry = self.compile_entry(procedure, order);
                *self[procedure].entry[order as usize].insert(entry)
            }
        }
    }

    #[cold]
    fn compile_entry(&mut self, procedure: ProcedureId, order: Order) -> Entry {
        let mut clauses = Vec::new();
        for (piece, own) in (0..).zip(self[procedure].pieces.clone().iter()) {
            let source = Source {
                procedure,
                piece,
                row: None,
                order,
            };
            match *own {
                Piece::Rule(ref clause) => clauses.push((source, self.checks_of(clause))),
                Piece::Rows(rows)
                    if self.datalog[rows].len() > MOST_COMPILED_ROWS || self.is_explaining =>
                {
                    clauses.push((source, self.checks(&[], Some(Check::Flat))))
                }
                Piece::Rows(rows) => {
                    for row in 0..self.datalog[rows].len() as u32 {
                        let (parts, row) = (self.parts_of(self.datalog[rows].row(row)), Some(row));
                        clauses.push((Source { row, ..source }, self.checks(&parts, None)));
                    }
                }
            }
        }
        let are_few = clauses.len() <= FEW;
        let clauses = Vec::from_iter(clauses.into_iter().map(|(source, checks)| Candidate {
            checks,
            address: match are_few {
                true => self.compile(source),
                false => self.code.add(Op::Compile(source)),
            },
        }));
        match clauses[..] {
            [only] => Entry::at(only.address),
            _ => self.compile_index(&clauses),
        }
    }

    fn compile_index(&mut self, clauses: &[Candidate]) -> Entry {
        let code = &mut *self.code;
        let number = code.indexes.all.len() as u32;
        let first = code.indexes.add(clauses).switches.first();
        let first = first.filter(|switch| switch.path.inner.is_none());
        let (argument, cases) = match first.map(|switch| (switch.path.argument, &switch.few[..])) {
            Some((argument, &[only])) => (argument, [only; 2]),
            Some((argument, &[one, other])) => (argument, [one, other]),
            _ => return Entry::at(code.add(Op::Select(number))),
        };
        let targets = cases.map(|(_, run)| match code.indexes.candidates[run.range()] {
            [only] => only.address,
            _ => code.add(Op::Choose(run)),
        });
        Entry {
            address: code.add(Op::Select(number)),
            argument,
            keys: cases.map(|case| case.0),
            targets,
        }
    }

    fn checks_of(&mut self, clause: &Clause) -> Run {
        let template = |argument: &Argument| match argument {
            Argument::Data(term) => self.store.intern(term),
            Argument::Value { variable, .. } => slot(*variable),
            Argument::Goal(_) => slot(clause.width),
        };
        let head = Vec::from_iter(clause.head.iter().map(template));
        let mut parts = self.parts_of(&head);
        let repeated = (1..parts.len().min(4 * FEW)).find_map(|at| {
            let (path, part) = parts[at];
            let earlier = parts[..at]
                .iter()
                .find(|own| own.1 == part && part.tag() == Tag::Slot)?;
            Some(Check::Same(earlier.0, path))
        });
        // An expression in the head is evaluated first, and an explanation shows what fails.
        let guards =
            match !self.is_explaining && clause.head.iter().all(|own| own.as_data().is_some()) {
                true => self.guards(clause.goals(), &mut parts),
                false => Vec::new(),
            };
        self.checks(&parts, guards.into_iter().chain(repeated))
    }

    /// What the first goals ask of the head's variables, up to one that could raise an error.
    /// A variable that must be a given term is replaced by that in `parts`.
    fn guards(&mut self, goals: &[Goal], parts: &mut Parts) -> Vec<Check> {
        let position = |parts: &Parts, term: &Term| {
            let variable = slot(term.as_var()?);
            parts.iter().position(|part| part.1 == variable)
        };
        let mut guards = Vec::new();
        for goal in goals.iter().take(FEW) {
            let [subject, pattern] = match &goal.kind {
                Kind::Builtin(.., all) if all.iter().any(|own| own.as_data().is_none()) => break,
                Kind::Unify([left, right]) => [left, right],
                Kind::Builtin(_, Builtin::Test(Inspection::Ordered(Test::Equal)), all) => {
                    [all[0].term(), all[1].term()]
                }
                Kind::Builtin(_, Builtin::Test(test), all) if test.is_of_principal_functor() => {
                    let at = position(parts, all[0].term());
                    guards.extend(at.map(|at| Check::Type(*test, parts[at].0)));
                    continue;
                }
                Kind::Compare(all) => {
                    let [left, right] = all[0].sides.each_ref().map(|term| {
                        let integer = || term.as_number()?.to_i64()?.try_into().ok();
                        let at = position(parts, term).map(|at| Side::At(parts[at].0));
                        at.or_else(|| integer().map(Side::Integer))
                    });
                    let sides = left.zip(right);
                    guards.extend(sides.map(|sides| Check::Guard(all[0].test, sides.into())));
                    break;
                }
                _ => break,
            };
            if let (Some(at), None) = (position(parts, subject), pattern.as_var()) {
                parts[at].1 = self.store.intern(pattern);
            }
            break;
        }
        guards
    }

    fn parts_of(&self, head: &[Value]) -> Parts {
        let path = |argument, inner| Path { argument, inner };
        let mut parts = Parts::from_iter((0..).zip(head).map(|(at, &own)| (path(at, None), own)));
        for (at, &own) in (0..).zip(head) {
            let inner = self.store.as_compound(own).map_or(&[][..], |parts| parts.1);
            let inner = (0..MOST_INNER).zip(inner);
            parts.extend(inner.map(|(index, &part)| (path(at, Some(index)), part)));
        }
        parts
    }

    fn checks(&mut self, parts: &[(Path, Value)], others: impl IntoIterator<Item = Check>) -> Run {
        let key = |&(path, part): &(Path, Value)| {
            let key = match self.store.as_compound(part) {
                Some((name, arguments)) => Cell::header(name, arguments.len()),
                None if part.tag() == Tag::Slot => return None,
                None => self.store.cell(part),
            };
            Some(match key.is_long_number() {
                true => Check::Long(path, key),
                false => Check::Key(path, key),
            })
        };
        let checks = others.into_iter().chain(parts.iter().filter_map(key));
        Run::appended(&mut self.code.indexes.checks, checks)
    }
}
