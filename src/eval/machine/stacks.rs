//! The frames that say how to go on after a success, and the choices that say how after a failure.

use super::alternative::{Alternative, Counted};
use super::heap::Level;
use super::tabling::Mark;
use super::{Machine, constraints, proof};
use crate::eval::cell::Cell;
use crate::eval::code::Address;
use crate::eval::operand::{Local, Operand, Run};
use crate::eval::procedure::ProcedureId;

/// What the calls that are under way mean for the goals within them.
#[derive(Clone, Copy, Default)]
pub struct Context {
    /// The innermost table being filled, counted from 1.
    pub pioneer: u32,
    /// The pioneers up to this one wait on a negation, an aggregate or a cut above this call.
    pub fence: u32,
    /// The frame of the innermost trial, or 0, and the recursion that it tries.
    pub trial: u32,
    pub tried: Option<ProcedureId>,
    /// Counted only where derivations are bounded or recorded.
    pub depth: u32,
    /// The nearest call that is in the user's text.
    pub site: Address,
    /// Whether a repeated solution would show.
    pub is_counted: bool,
    /// Whether the caller acts on the order of solutions, or on their end.
    pub is_ordered: bool,
    /// Whether every call since the innermost pioneer began its round has been a leading one.
    pub is_leading: bool,
    /// Whether it is within a library predicate that is a relation, whatever its clauses look at.
    pub is_relational: bool,
}

/// A clause that has more to do after a call, or a call that the machine wants to see return.
#[derive(Clone, Copy, Default)]
pub struct Frame {
    pub parent: u32,
    pub resume: Address,
    /// Where its slots start among the locals, and their lifetimes in the code.
    pub base: u32,
    pub slots: Run,
    /// How many choices a cut leaves.
    pub cut: u32,
    pub context: Context,
}

/// A way to go on, and the state to go back to for it.
pub struct Choice {
    pub alternative: Alternative,
    pub frame: u32,
    /// Where that frame's clause goes on.
    pub resume: Address,
    pub context: Context,
    pub heap: Level,
    /// How many frames it needs kept.
    pub frames: u32,
    /// Where its terms start among the saved ones.
    pub saved: u32,
    pub tables: Mark,
    pub constraints: constraints::Mark,
    pub log: u32,
    pub approximations: u32,
}

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn local(&self, local: Local) -> Cell {
        self.locals[local.offset(self.base)]
    }

    #[inline(always)]
    pub(super) fn set_local(&mut self, local: Local, cell: Cell) {
        self.locals[local.offset(self.base)] = cell;
    }

    /// Its term as it is held, which may be a variable that has been bound.
    #[inline(always)]
    pub(super) fn held(&self, operand: Operand) -> Cell {
        match operand.as_local() {
            Some(local) => self.local(local),
            None => operand.constant(),
        }
    }

    #[inline(always)]
    pub(super) fn read(&self, operand: Operand) -> Cell {
        match operand.as_local() {
            Some(local) => self.heap.deref(self.local(local)),
            None => operand.constant(),
        }
    }

    pub(super) fn read_all(&self, operands: Run) -> impl Iterator<Item = Cell> {
        let operands = &self.db.code.operands[operands.range()];
        operands.iter().map(|&operand| self.read(operand))
    }

    /// Those of the call that is being made.
    #[inline]
    pub(super) fn arguments(&self) -> &[Cell] {
        &self.locals[..self.arity]
    }

    pub(super) fn set_arguments(&mut self, arguments: &[Cell]) {
        self.fit_registers(arguments.len());
        self.arity = arguments.len();
        self.locals[..self.arity].copy_from_slice(arguments);
    }

    /// Makes room for so many registers, and for those of all the code, below the slots.
    #[inline]
    pub(super) fn fit_registers(&mut self, count: usize) {
        let (room, needed) = (
            self.frames[0].base,
            count.max(self.db.code.registers) as u32,
        );
        if needed > room {
            let (at, more) = (room as usize, needed.max(2 * room) - room);
            let gap = std::iter::repeat_n(Cell::ZERO, more as usize);
            self.locals.splice(at..at, gap);
            self.frames.iter_mut().for_each(|frame| frame.base += more);
            self.base += more;
        }
    }

    #[inline(always)]
    pub(super) fn current(&self) -> &Frame {
        &self.frames[self.frame as usize]
    }

    /// The new frame takes the first index that neither a caller nor a choice needs.
    #[inline(always)]
    pub(super) fn allocate(&mut self, slots: Run) {
        let index = self.kept_frames.max(self.frame + 1) as usize;
        self.frames.truncate(index);
        let below = &self.frames[index - 1];
        self.base = below.base + below.slots.len() as u32;
        if self.base as usize + slots.len() > self.locals.len() {
            self.grow_locals(slots.len());
        }
        self.frames.push(Frame {
            parent: self.frame,
            resume: self.resume,
            base: self.base,
            slots,
            cut: self.cut,
            context: self.context,
        });
        self.frame = index as u32;
    }

    #[cold]
    fn grow_locals(&mut self, slots: usize) {
        let needed = self.base as usize + slots;
        (self.locals).resize(needed + (needed / 2).min(1024), Cell::ZERO);
    }

    /// Makes the call that is being made return to `resume`, in a frame that knows the choice
    /// which comes next.
    pub(super) fn return_through(&mut self, resume: Address) {
        self.cut = self.choices.len() as u32;
        self.allocate(Run::default());
        self.resume = resume;
    }

    #[inline(always)]
    pub(super) fn deallocate(&mut self) {
        let frame = self.current();
        (self.frame, self.resume) = (frame.parent, frame.resume);
    }

    /// Always succeeds, as do the other steps that return a plain `bool`.
    #[inline(always)]
    pub(super) fn proceed(&mut self) -> bool {
        let frame = &self.frames[self.frame as usize];
        (self.base, self.context) = (frame.base, frame.context);
        self.jump(self.resume)
    }

    /// Returns from the frame of [`Machine::return_through`].
    pub(super) fn leave(&mut self) -> bool {
        self.deallocate();
        self.proceed()
    }

    #[inline(always)]
    pub(super) fn jump(&mut self, target: Address) -> bool {
        self.next = target;
        true
    }

    /// A choice within a clause, which goes on at `resume`.
    #[inline(always)]
    pub(super) fn push_choice(&mut self, alternative: Alternative, resume: Address) -> bool {
        self.heap.young = self.heap.top();
        self.kept_frames = self.kept_frames.max(self.frame + 1);
        self.choices.push(Choice {
            alternative,
            frame: self.frame,
            resume,
            context: self.context,
            heap: self.heap.level(),
            frames: self.kept_frames,
            saved: self.saved.len() as u32,
            tables: self.tables.mark(),
            constraints: self.constraints.mark(),
            log: self.recorder.as_ref().map_or(0, proof::Recorder::mark),
            approximations: self.approximations,
        });
        true
    }

    /// Another way to answer the call that is being made. It saves the arguments.
    #[inline(always)]
    pub(super) fn push_call_choice(&mut self, alternative: Alternative) {
        self.push_choice(alternative, self.resume);
        for index in 0..self.arity {
            self.saved.push(self.locals[index]);
        }
    }

    /// Goes back to the state of the last choice, with what it saved for arguments.
    #[inline(always)]
    pub(super) fn restore(&mut self) {
        let Some(choice) = self.choices.last() else {
            return;
        };
        self.heap.undo(choice.heap);
        (self.frame, self.resume, self.context) = (choice.frame, choice.resume, choice.context);
        let saved = &self.saved[choice.saved as usize..];
        self.arity = saved.len();
        for (index, &cell) in saved.iter().enumerate() {
            self.locals[index] = cell;
        }
        self.tables.undo(choice.tables, self.steps);
        self.constraints.undo(choice.constraints);
        if let Some(recorder) = &mut self.recorder {
            recorder.undo(choice.log);
        }
    }

    #[inline(always)]
    pub(super) fn pop_choice(&mut self) -> Option<Choice> {
        let choice = self.choices.pop()?;
        self.saved.truncate(choice.saved as usize);
        let last = self.choices.last();
        (self.heap.young, self.kept_frames) =
            last.map_or((0, 0), |own| (own.heap.cells, own.frames));
        Some(choice)
    }

    /// Drops all but the first `kept` choices.
    #[inline(always)]
    pub(super) fn drop_choices(&mut self, kept: usize) {
        use Alternative::{Branch, Clauses, Distinct, Else, Redo, Trial};
        while let Some([.., last]) = self.choices.get(kept..) {
            match last.alternative {
                // These own nothing, and need no call to say so.
                Clauses(_)
                | Branch
                | Else(None)
                | Trial(_)
                | Redo(_)
                | Distinct(Counted { seen: None, .. }) => std::mem::forget(self.pop_choice()),
                _ => self.drop_choice(),
            }
        }
    }

    #[inline(never)]
    fn drop_choice(&mut self) {
        if let Some(Alternative::Round(pioneer)) = self.pop_choice().map(|own| own.alternative) {
            self.tables.abandon(pioneer);
        }
    }

    /// The terms that a choice has saved.
    pub(super) fn saved_by(&self, index: usize) -> &[Cell] {
        let end = self.choices.get(index + 1).map(|next| next.saved as usize);
        &self.saved[self.choices[index].saved as usize..end.unwrap_or(self.saved.len())]
    }
}
