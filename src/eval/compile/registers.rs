//! Gives each value a register or a slot, and finishes a clause's code.
//!
//! A *chunk* is a stretch of code that the machine never comes back into from elsewhere. A value
//! that lives within one has a register: if it can, the one in which it comes or in which it goes.

use std::ops::Range;

use smallvec::SmallVec;

use super::draft::{Access, Draft, Line, Role};
use crate::eval::code::{Address, Code, Op, Site};
use crate::eval::operand::{Local, Operand, Run};

/// Each instruction has a moment for each kind of [`Access`].
const MOMENTS: usize = 3;

#[derive(Clone, Default)]
struct Life {
    moments: Range<usize>,
    /// The values that it is copied from or to.
    copies: SmallVec<[usize; 2]>,
}

impl Draft {
    /// Appends the clause to the code, and gives its address. A tail call leaves no frame behind.
    pub fn finish(mut self, code: &mut Code, has_tail_calls: bool) -> Address {
        let is_tail = Vec::from_iter((0..self.lines.len()).map(|address| {
            has_tail_calls
                && matches!(self.lines[address].op, Op::Call(..) | Op::Meta { .. })
                && matches!(self.lines[address + 1].op, Op::Proceed)
        }));
        let comes_back = |(line, is_tail): (&Line, &bool)| !is_tail && line.op.reentry(0).is_some();
        let (locals, slots) = self.allocate(code);
        let has_frame = slots > 0 || self.lines.iter().zip(&is_tail).any(comes_back);
        let start = code.lifetimes.len();
        let is_fork =
            |line: &mut Line| line.op.reentry(0).is_some() || !line.op.targets().is_empty();
        let first_fork = self.lines.iter_mut().position(is_fork);
        self.rewrite(|address, mut line, lines| {
            let mut emit = |op| lines.push(Line { op, span: None });
            if has_frame && address == 0 {
                let (start, end) = (start as u32, (start + slots) as u32);
                emit(Op::Allocate(Run { start, end }));
            }
            if has_frame && (is_tail[address] || matches!(line.op, Op::Proceed)) {
                emit(Op::Deallocate);
            }
            (line.op).locals(&mut code.operands, |local, _| {
                *local = locals[local.index()]
            });
            line.op = match line.op {
                Op::Move { to, from } if from == to.into() => return,
                Op::Call(procedure, site) if is_tail[address] => Op::Execute(procedure, site),
                Op::Call(procedure, site) => {
                    let is_leading = Some(address) == first_fork;
                    Op::Call(procedure, Site { is_leading, ..site })
                }
                Op::Meta { arity, site, .. } => Op::Meta {
                    arity,
                    site,
                    is_last: is_tail[address],
                },
                Op::Cut if !has_frame => Op::NeckCut,
                Op::Get {
                    from,
                    header,
                    parts,
                } if let [head, rest] = code.operands[parts.range()]
                    && let Some(rest) = rest.as_first() =>
                {
                    match head.as_first() {
                        Some(head) => Op::GetFirsts {
                            from,
                            header,
                            parts: [head, rest],
                        },
                        None => Op::GetRest {
                            from,
                            header,
                            head,
                            rest,
                        },
                    }
                }
                op => op,
            };
            lines.push(line);
        });
        self.fuse();
        self.append(code, slots)
    }

    /// Joins instructions that often come together, so that the machine takes fewer steps.
    fn fuse(&mut self) {
        let mut is_target = vec![false; self.lines.len()];
        for target in self.lines.iter_mut().flat_map(|line| line.op.targets()) {
            is_target[*target as usize] = true;
        }
        self.rewrite(|address, mut line, lines| {
            let before = lines.last_mut().filter(|_| !is_target[address]);
            match (before.map(|own| &mut own.op), &mut line.op) {
                (Some(before), &mut Op::Move { to, from })
                    if let Op::Move {
                        to: first,
                        from: its,
                    } = *before
                        && let Some(from) = its.as_local().zip(from.as_local()) =>
                {
                    let (to, from) = ([first, to], from.into());
                    return *before = Op::MoveTwo { to, from };
                }
                (
                    Some(Op::Apply {
                        to: held,
                        is_evaluated,
                        ..
                    }),
                    Op::Evaluate { to, value },
                ) if *value == (*held).into() => {
                    (*held, *is_evaluated, *value) = (*to, true, (*to).into())
                }
                _ => {}
            }
            lines.push(line);
        });
    }

    fn append(self, code: &mut Code, slots: usize) -> Address {
        let (start, first) = (code.ops.len() as Address, code.lifetimes.len());
        code.lifetimes.resize(first + slots, 0..0);
        for (address, Line { mut op, span }) in (start..).zip(self.lines) {
            op.targets().into_iter().for_each(|target| *target += start);
            op.locals(&mut code.operands, |local, _| {
                if *local == Local::slot(local.index()) {
                    let lifetime = &mut code.lifetimes[first + local.index()];
                    if lifetime.start == 0 {
                        lifetime.start = address + 1;
                    }
                    lifetime.end = address + 1;
                }
            });
            code.ops.push(op);
            code.spans.push(span);
        }
        start
    }

    /// The local of each value, and how many are slots.
    fn allocate(&mut self, code: &mut Code) -> (Vec<Local>, usize) {
        let (chunks, lives) = (self.chunk_starts(), self.lives(&mut code.operands));
        let chunk_at = |moment: usize| chunks.partition_point(|&start| start <= moment / MOMENTS);
        let fixed = |value: usize| match self.values[value] {
            Role::Given(position) | Role::Passed(position) => Some(position),
            Role::Other => None,
        };
        let arguments = (0..lives.len())
            .filter_map(fixed)
            .max()
            .map_or(0, |last| last + 1);
        let (mut locals, mut slots) = (vec![Local::register(0); lives.len()], 0);
        let mut by_chunk = vec![Vec::new(); chunks.len() + 1];
        for (value, life) in lives
            .iter()
            .enumerate()
            .filter(|(_, life)| !life.moments.is_empty())
        {
            let chunk = chunk_at(life.moments.start);
            if chunk == chunk_at(life.moments.end - 1) {
                by_chunk[chunk].push(value);
            } else {
                (locals[value], slots) = (Local::slot(slots), slots + 1);
            }
        }
        for mut values in by_chunk {
            values.sort_by_key(|&value| fixed(value).is_none());
            let mut holders = rustc_hash::FxHashMap::<usize, SmallVec<[usize; 4]>>::default();
            let mut spare = arguments;
            for value in values {
                let Life { moments, copies } = &lives[value];
                let clashes = |other: &usize| {
                    let theirs = &lives[*other].moments;
                    let end = match self.values[*other] {
                        Role::Passed(_) => usize::MAX,
                        _ => theirs.end,
                    };
                    theirs.start < moments.end && moments.start < end && !copies.contains(other)
                };
                let is_free = |register: &usize| {
                    !holders
                        .get(register)
                        .is_some_and(|all| all.iter().any(clashes))
                };
                let wanted = copies.iter().rev().filter_map(|&copy| fixed(copy));
                let register = fixed(value).or_else(|| { wanted }.find(is_free));
                let register = register.unwrap_or_else(|| {
                    spare += 1;
                    spare - 1
                });
                holders.entry(register).or_default().push(value);
                locals[value] = Local::register(register);
            }
            code.registers = code.registers.max(spare);
        }
        (locals, slots)
    }

    fn chunk_starts(&self) -> Vec<usize> {
        let lines = self.lines.iter().zip(1..);
        let starts = lines.filter_map(|(line, next)| Some(line.op.reentry(next)? as usize));
        let mut starts = Vec::from_iter(starts);
        starts.sort_unstable();
        starts
    }

    fn lives(&mut self, pool: &mut [Operand]) -> Vec<Life> {
        let life = |role: &Role| Life {
            moments: 0..usize::from(matches!(role, Role::Given(_))),
            copies: SmallVec::new(),
        };
        let mut lives = Vec::from_iter(self.values.iter().map(life));
        for (address, line) in self.lines.iter_mut().enumerate() {
            line.op.locals(pool, |local, access: Access| {
                let moment = address * MOMENTS + access as usize;
                let moments = &mut lives[local.index()].moments;
                let start = if moments.end == 0 {
                    moment
                } else {
                    moments.start
                };
                *moments = start..moment + 1;
            });
            if let Op::Move { to, from } = line.op
                && let Some(from) = from.as_local()
            {
                lives[to.index()].copies.push(from.index());
                lives[from.index()].copies.push(to.index());
            }
        }
        lives
    }
}
