//! A clause's code while it is being compiled, and what each instruction reads, writes and jumps to.

use smallvec::SmallVec;

use crate::eval::code::{Address, Op};
use crate::eval::operand::{Local, Operand, Run};
use crate::program::core::Builtin;
use crate::syntax::Span;

/// Addresses count from its start. Each local is a register whose index numbers a value, and each
/// value is written once.
#[derive(Default)]
pub struct Draft {
    pub lines: Vec<Line>,
    pub values: Vec<Role>,
}

#[derive(Clone, Copy)]
pub struct Line {
    pub op: Op,
    pub span: Option<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Other,
    /// The argument at this position of the clause's own call.
    Given(usize),
    /// The argument at this position of the next call that the clause makes.
    Passed(usize),
}

/// The order in which one instruction touches its locals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    /// As an argument of a compound, where reads and writes are mixed.
    Part,
    Write,
}

impl Draft {
    pub fn value(&mut self, role: Role) -> Local {
        self.values.push(role);
        Local::register(self.values.len() - 1)
    }

    /// Replaces each line by those that `edit` appends. A jump to it goes to the first of them.
    pub fn rewrite(&mut self, mut edit: impl FnMut(usize, Line, &mut Vec<Line>)) {
        let (mut lines, mut moved) = (Vec::with_capacity(self.lines.len() + 4), Vec::new());
        for (address, &line) in self.lines.iter().enumerate() {
            moved.push(lines.len() as Address);
            edit(address, line, &mut lines);
        }
        for target in lines.iter_mut().flat_map(|line| line.op.targets()) {
            *target = moved[*target as usize];
        }
        self.lines = lines;
    }
}

impl Op {
    pub(super) fn targets(&mut self) -> SmallVec<[&mut Address; 2]> {
        match self {
            Op::Decide { yes, no, .. } => SmallVec::from_buf([yes, no]),
            Op::Jump(target)
            | Op::Try(target)
            | Op::If {
                otherwise: target, ..
            }
            | Op::IfNumbers {
                otherwise: target, ..
            }
            | Op::Postpone { past: target, .. }
            | Op::Resume { past: target, .. }
            | Op::IfClosed { past: target, .. }
            | Op::CountRows { done: target, .. }
            | Op::Collect { done: target, .. }
            | Op::Catch {
                handler: target, ..
            } => SmallVec::from_iter([target]),
            _ => SmallVec::new(),
        }
    }

    /// The address that the machine comes back to, by a return or from a choice, with other
    /// values in its registers. `next` is the address after this instruction.
    pub(super) fn reentry(self, next: Address) -> Option<Address> {
        match self {
            Op::Call(..) | Op::Meta { .. } | Op::Generate { .. } | Op::Detach { .. } => Some(next),
            Op::Builtin { builtin, .. } => (builtin == Builtin::Between).then_some(next),
            Op::Try(target)
            | Op::If {
                otherwise: target, ..
            }
            | Op::Collect { done: target, .. }
            | Op::Catch {
                handler: target, ..
            } => Some(target),
            _ => None,
        }
    }

    /// Lets `visit` see each local, and change it.
    pub(super) fn locals(
        &mut self,
        pool: &mut [Operand],
        mut visit: impl FnMut(&mut Local, Access),
    ) {
        use std::slice::from_mut as one;
        let (mut read, mut listed, mut local) = (&mut [][..], [Run::default(); 2], None);
        let mut access = Access::Read;
        match self {
            Op::Get { from, parts, .. } => {
                visit(from, Access::Read);
                (listed[0], access) = (*parts, Access::Part);
            }
            Op::GetFirsts { from, parts, .. } => {
                visit(from, Access::Read);
                parts.iter_mut().for_each(|own| visit(own, Access::Part));
            }
            Op::GetRest {
                from, head, rest, ..
            } => {
                visit(from, Access::Read);
                visit_operand(head, Access::Part, &mut visit);
                visit(rest, Access::Part);
            }
            Op::Put { to, parts, .. } => {
                (listed[0], access, local) = (*parts, Access::Part, Some(to))
            }
            Op::Unify(left, right) | Op::Is(left, right) => {
                visit_operand(left, access, &mut visit);
                read = one(right);
            }
            Op::Move { to, from: value }
            | Op::Evaluate { to, value }
            | Op::Limit {
                note: to,
                count: value,
            }
            | Op::Catch {
                note: to,
                catcher: value,
                ..
            } => (read, local) = (one(value), Some(to)),
            Op::Apply { to, operands, .. } => (read, local) = (operands, Some(to)),
            Op::Fresh(to)
            | Op::Receive(to)
            | Op::Capture(to)
            | Op::If { note: to, .. }
            | Op::Collect { note: to, .. } => local = Some(to),
            Op::Postpone {
                note, variables, ..
            } => (listed[0], local) = (*variables, Some(note)),
            Op::Compare { sides, .. } | Op::Decide { sides, .. } | Op::Test { sides, .. } => {
                read = sides
            }
            Op::MoveTwo { to, from } => {
                from.iter_mut().for_each(|own| visit(own, Access::Read));
                to.iter_mut().for_each(|own| visit(own, Access::Write));
            }
            Op::Numeric(value)
            | Op::Generate { closure: value, .. }
            | Op::Reach { goal: value, .. } => read = one(value),
            Op::Detach { closure, terms, .. } => (read, listed[0]) = (one(closure), *terms),
            Op::IfNumbers { leaves: terms, .. }
            | Op::Builtin {
                arguments: terms, ..
            }
            | Op::CountRows {
                arguments: terms, ..
            }
            | Op::RequireClosed(terms)
            | Op::IfClosed { terms, .. } => listed[0] = *terms,
            Op::Then {
                note,
                own,
                compared,
                ..
            } => {
                visit(note, access);
                listed = [*own, *compared];
            }
            Op::Keep { note, template } => {
                visit(note, access);
                read = one(template);
            }
            Op::CutWithin(note)
            | Op::Resume { note, .. }
            | Op::Uncatch(note)
            | Op::Captured(note)
            | Op::Limited(note) => visit(note, access),
            Op::Allocate(_) | Op::Deallocate | Op::Wake | Op::Approximate | Op::Enter(..) => {}
            Op::Call(..) | Op::Execute(..) | Op::Meta { .. } | Op::Rows { .. } => {}
            Op::Proceed | Op::Fail | Op::Jump(_) | Op::Try(_) | Op::NeckCut | Op::Cut => {}
            Op::Select(_) | Op::Choose(_) | Op::Compile(_) => {}
            Op::Answer | Op::Distinct | Op::Tried | Op::Solution => {}
        }
        for operand in read {
            visit_operand(operand, access, &mut visit);
        }
        for index in listed.into_iter().flat_map(Run::range) {
            visit_operand(&mut pool[index], access, &mut visit);
        }
        if let Some(written) = local {
            visit(written, Access::Write);
        }
    }
}

fn visit_operand(
    operand: &mut Operand,
    access: Access,
    visit: &mut impl FnMut(&mut Local, Access),
) {
    if let Some(mut local) = operand.as_local() {
        visit(&mut local, access);
        *operand = local.into();
    } else if let Some(mut local) = operand.as_first() {
        visit(&mut local, access);
        *operand = Operand::first(local);
    }
}
