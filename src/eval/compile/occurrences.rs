//! A variable's first occurrence needs no unification: it takes what is there, or is made.
//!
//! That holds only if every later occurrence is reached through the first. Any other variable is
//! made before the branches that it occurs in.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::draft::{Access, Draft, Line, Role};
use crate::eval::cell::Cell;
use crate::eval::code::{Address, Op};
use crate::eval::operand::{Local, Operand};

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Absent,
    /// The clause has made it as a new variable.
    Made,
    Known,
}

impl Draft {
    pub fn settle_occurrences(&mut self, pool: &mut [Operand]) {
        let mut early = self.made_early(pool).into_iter().peekable();
        let state = |role: &Role| match role {
            Role::Given(_) => State::Known,
            _ => State::Absent,
        };
        let mut states = Vec::from_iter(self.values.iter().map(state));
        self.rewrite(|address, line, lines| {
            let mut make = |local: Local, states: &mut [State]| {
                states[local.index()] = State::Made;
                let op = Op::Fresh(local);
                lines.push(Line { op, ..line });
            };
            while let Some((_, local)) = early.next_if(|entry| entry.0 == address) {
                make(local, &mut states);
            }
            let mut op = specialised(line.op, pool, &mut states);
            op.locals(pool, |local, access| {
                match (states[local.index()], access) {
                    (State::Absent, Access::Read) => make(*local, &mut states),
                    (State::Absent, Access::Write) => states[local.index()] = State::Known,
                    _ => {}
                }
            });
            mark_first_parts(op, pool, &mut states);
            lines.push(Line { op, ..line });
        });
        self.drop_idle_wakes();
    }

    /// Each variable that some path would read without having met it, and the address to make it at.
    fn made_early(&mut self, pool: &mut [Operand]) -> Vec<(usize, Local)> {
        #[derive(Clone, Copy)]
        struct First {
            /// The nearest address that can be reached without passing it.
            horizon: Address,
            /// Where the branches around it start.
            fork: usize,
            is_early: bool,
        }
        let mut firsts: Vec<Option<First>> = vec![None; self.values.len()];
        let (mut ahead, mut fork, mut early) = (BinaryHeap::new(), 0, Vec::new());
        for (address, line) in self.lines.iter_mut().enumerate() {
            while ahead.peek() >= Some(&Reverse(address as Address)) {
                ahead.pop();
            }
            if ahead.is_empty() {
                fork = address;
            }
            let horizon = ahead.peek().map_or(Address::MAX, |target| target.0);
            line.op.locals(pool, |local, _| {
                let first = firsts[local.index()].get_or_insert(First {
                    horizon,
                    fork,
                    is_early: false,
                });
                if address as Address >= first.horizon && !first.is_early {
                    first.is_early = true;
                    early.push((first.fork, *local));
                }
            });
            ahead.extend(line.op.targets().into_iter().map(|target| Reverse(*target)));
        }
        early.sort_unstable_by_key(|&(address, local)| (address, local.index()));
        early
    }

    /// Keeps a `Wake` only after something that binds, and where no call, return or cut is about to do it.
    fn drop_idle_wakes(&mut self) {
        let mut is_idle = vec![false; self.lines.len()];
        let mut is_covered = false;
        for (address, line) in self.lines.iter().enumerate().rev() {
            match line.op {
                Op::Call(..) | Op::Meta { .. } | Op::Proceed | Op::Cut => is_covered = true,
                Op::Move { .. } | Op::Fresh(_) | Op::Put { .. } => {}
                Op::Wake => is_idle[address] = is_covered,
                _ => is_covered = false,
            }
        }
        let mut has_bound = false;
        self.rewrite(|address, line, lines| match line.op {
            Op::Wake if !std::mem::take(&mut has_bound) || is_idle[address] => {}
            Op::Wake => lines.push(line),
            op => {
                has_bound |= matches!(op, Op::Get { .. } | Op::Unify(..));
                lines.push(line);
            }
        });
    }
}

/// The cheaper instruction that does the same, given which variables have occurred.
fn specialised(op: Op, pool: &mut [Operand], states: &mut [State]) -> Op {
    let absent = |operand: Operand| {
        (operand.as_local()).filter(|local| states[local.index()] == State::Absent)
    };
    match op {
        Op::Unify(left, right) if left != right => match (absent(left), absent(right)) {
            (Some(to), _) => Op::Move { to, from: right },
            (_, Some(to)) => Op::Move { to, from: left },
            _ => op,
        },
        Op::Is(result, value) if result != value => {
            absent(result).map_or(op, |to| Op::Evaluate { to, value })
        }
        Op::Get {
            from,
            header,
            parts,
        } if absent(from.into()).is_some() && !pool[parts.range()].contains(&from.into()) => {
            Op::Put {
                to: from,
                header,
                parts,
            }
        }
        // A local that stands for another's variable is not the condition's own.
        Op::Then { own, .. } => {
            for operand in &mut pool[own.range()] {
                if (operand.as_local()).is_some_and(|local| states[local.index()] != State::Made) {
                    *operand = Cell::ZERO.into();
                }
            }
            op
        }
        _ => op,
    }
}

fn mark_first_parts(op: Op, pool: &mut [Operand], states: &mut [State]) {
    let (parts, state) = match op {
        Op::Get { parts, .. } => (parts, State::Known),
        Op::Put { parts, .. } => (parts, State::Made),
        _ => return,
    };
    for part in &mut pool[parts.range()] {
        if let Some(local) = part.as_local()
            && states[local.index()] == State::Absent
        {
            (*part, states[local.index()]) = (Operand::first(local), state);
        }
    }
}
