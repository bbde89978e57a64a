//! Goal-directed evaluation with tables: the demand transformation, carried out one call at a
//! time. It handles all of the language, and keeps Prolog's order wherever Prolog has one, which
//! cuts, `findall` and output depend on. Calls that are plain Datalog go to the set-at-a-time
//! engine in [`datalog`](super::datalog).
//!
//! Its stacks grow as they need to, so a program's depth is limited by memory.

mod alternative;
mod answers;
mod approximation;
mod arithmetic;
mod builtins;
mod calls;
mod clauses;
mod closures;
mod collect;
mod collector;
mod constraints;
mod control;
mod distinct;
mod dovetail;
mod execute;
mod fault;
mod heap;
mod interpret;
mod overlap;
mod proof;
mod rows;
mod seen;
mod stacks;
mod tabling;
mod uncaught;

use std::collections::VecDeque;

pub use answers::{Answer, AnswerSet};
pub use constraints::{Condition, Waiting};
pub use dovetail::{Allowance, FIRST_TURN};
pub use fault::Failure;
pub use heap::Heap;
pub use proof::{Reason, Recorder};
use rustc_hash::FxHashSet;
pub use tabling::FIRST_ALLOWANCE;

use self::alternative::Alternative;
use self::collector::Needs;
use self::fault::Fault;
use self::stacks::{Choice, Context, Frame};
use super::cell::Cell;
use super::code::{self, Address, Code, Order};
use super::procedure::{Database, ProcedureId};
use super::{Event, Settings};
use crate::budget::{Budget, Stop};
use crate::program::Value;
use crate::syntax::{Diagnostic, Span};

/// How many steps pass between looks at the budget. A step is a call, a return or a backtrack.
const STEPS_PER_CHECK: u64 = 512;
/// Addresses are 32 bits wide, and some are kept in 30.
const MOST_CELLS: usize = 1 << 29;
/// There is room for so many registers at first.
const REGISTERS: usize = 64;

/// How to look for answers. Every strategy finds only right ones, and all of them if it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Strategy {
    Written,
    /// The written order, with every table, whether it seems to pay or not.
    Tabled,
    /// Constraints are posted before the calls that precede them, and so bound those calls.
    ConstraintsFirst,
    /// A recursive call keeps only the arguments that do not change: evaluation is bottom-up.
    General,
    /// No derivation is deeper than this, and no table is used.
    Shallow(u32),
}

/// Why [`Machine::run`] came back.
pub enum Pause {
    Solution(Answer),
    /// There is something in [`Machine::events`].
    Events,
    OutOfSteps,
    Exhausted,
}

pub struct Machine<'d> {
    pub db: &'d mut Database,
    settings: Settings,
    pub budget: Budget,
    strategy: Strategy,
    order: Order,
    /// Whether a call needs nothing done for it but what its route says.
    is_plain: bool,
    /// Stands in the database while the inner loop has the code.
    spare_code: Option<Box<Code>>,
    heap: Heap,
    /// The size of the heap at which its garbage is collected.
    next_collection: usize,
    /// The same, for the constraint store.
    next_forgetting: usize,
    /// The registers, and then the slots of the frames.
    locals: Vec<Cell>,
    frames: Vec<Frame>,
    choices: Vec<Choice>,
    /// The terms of the choices.
    saved: Vec<Cell>,
    /// How many frames the last choice needs.
    kept_frames: u32,
    next: Address,
    /// The running clause's frame, or else its caller's; and where the slots of that start.
    frame: u32,
    base: u32,
    /// For the call being made, until its clause has a frame: how many arguments it has, where it
    /// returns to, and how many choices its cut leaves.
    arity: usize,
    resume: Address,
    cut: u32,
    context: Context,
    /// What `Op::Receive` takes.
    received: Cell,
    tables: tabling::Tables,
    constraints: constraints::Constraints,
    attempts: dovetail::Attempts,
    pub recorder: Option<Recorder>,
    /// The query's variables, as a tuple.
    query: Cell,
    must_backtrack: bool,
    pub steps: u64,
    next_check: u64,
    next_pause: u64,
    /// Whether `Strategy::Shallow` has turned a call away.
    was_cut_short: bool,
    /// How many results have been printed, collected or counted.
    observations: u64,
    /// The choices that capture output, innermost last. Some may be gone.
    captures: Vec<usize>,
    column: usize,
    warned: FxHashSet<(Span, String)>,
    /// The cuts that have had their warning, and so need not be looked at again.
    warned_cuts: FxHashSet<Address>,
    /// The predicates that this query has changed.
    edited: FxHashSet<(Value, usize)>,
    pub events: VecDeque<Event>,
    /// How often an open evaluation has gone on where some instance may not.
    approximations: u32,
}

impl<'d> Machine<'d> {
    pub fn new(
        db: &'d mut Database,
        settings: Settings,
        budget: Budget,
        strategy: Strategy,
        recorder: Option<Recorder>,
    ) -> Machine<'d> {
        let root = Frame {
            base: REGISTERS as u32,
            ..Frame::default()
        };
        // A `lattice` mode makes a machine for each join, which is done within this much.
        let mut frames = Vec::with_capacity(8);
        frames.push(root);
        Machine {
            order: match strategy {
                Strategy::ConstraintsFirst => Order::ConstraintsFirst,
                _ => Order::Written,
            },
            is_plain: !db.is_open
                && recorder.is_none()
                && matches!(strategy, Strategy::Written | Strategy::Tabled),
            spare_code: None,
            constraints: constraints::Constraints::new(&budget),
            heap: Heap::new(settings.has_finite_terms),
            db,
            settings,
            budget,
            strategy,
            next_collection: collector::LEAST_GROWTH,
            next_forgetting: 0,
            locals: vec![Cell::ZERO; REGISTERS + 32],
            frames,
            choices: Vec::new(),
            saved: Vec::new(),
            kept_frames: 0,
            next: code::CALLING,
            frame: 0,
            base: root.base,
            arity: 0,
            resume: code::SOLUTION,
            cut: 0,
            context: Context::default(),
            received: Cell::ZERO,
            tables: tabling::Tables::default(),
            attempts: dovetail::Attempts::default(),
            recorder,
            query: Cell::ZERO,
            must_backtrack: false,
            steps: 0,
            next_check: 0,
            next_pause: 0,
            was_cut_short: false,
            observations: 0,
            captures: Vec::new(),
            column: 0,
            warned: FxHashSet::default(),
            warned_cuts: FxHashSet::default(),
            edited: FxHashSet::default(),
            events: VecDeque::new(),
            approximations: 0,
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.must_backtrack && self.choices.is_empty()
    }

    pub fn allow_steps(&mut self, steps: u64) {
        self.settings.most_steps = self.steps + steps;
    }

    pub fn set_budget(&mut self, budget: Budget) {
        self.constraints.set_budget(&budget);
        self.budget = budget;
    }

    /// Sets out to solve a call. Its arguments are given as the tuple of `call`.
    pub fn start(&mut self, procedure: ProcedureId, call: &Answer) -> Result<(), Failure> {
        let started = self.load_call(call).and_then(|(variables, holds)| {
            self.query = variables;
            self.context.is_counted = self.db.summary(procedure).has_effects;
            Ok(holds && self.call(procedure, code::Site::default())? && self.wake()?)
        });
        self.must_backtrack = !started.or_else(|fault| self.recover(fault))?;
        Ok(())
    }

    /// Makes the arguments of a frozen call. Gives the tuple of its variables, and whether its
    /// constraints hold.
    fn load_call(&mut self, call: &Answer) -> Result<(Cell, bool), Fault> {
        let store = &self.db.store;
        let (variables, base) = self.heap.skeleton(store.nil, call.slots(store));
        let holds = self.constrain_answer(call, base)?;
        self.arity = self.db.store.arguments(call.tuple).len();
        self.fit_registers(self.arity);
        let store = &self.db.store;
        for (register, &argument) in self.locals.iter_mut().zip(store.arguments(call.tuple)) {
            *register = self.heap.build(store, argument, base);
        }
        Ok((variables, holds))
    }

    /// Runs until there is something to tell, or until `steps` reaches `limit`.
    pub fn run(&mut self, limit: u64) -> Result<Pause, Failure> {
        self.next_pause = limit;
        loop {
            match self.execute() {
                Ok(pause) => return Ok(pause),
                Err(fault) => self.must_backtrack = !self.recover(fault)?,
            }
        }
    }

    /// Does what is due from time to time. Garbage is collected only where `needs` are known.
    #[inline(never)]
    fn checkpoint(&mut self, needs: Option<Needs>) -> Result<Option<Pause>, Fault> {
        self.tables.hasten_samples(self.steps);
        if let Some(needs) = needs {
            self.forget_solved_constraints();
            if self.is_collection_due() {
                self.collect_garbage(needs);
            }
        }
        self.check_budget()?;
        if !self.events.is_empty() {
            return Ok(Some(Pause::Events));
        } else if self.steps >= self.next_pause {
            return Ok(Some(Pause::OutOfSteps));
        } else if !self.is_collection_due() {
            self.next_check = self.steps + STEPS_PER_CHECK;
        }
        Ok(None)
    }

    fn check_budget(&self) -> Result<(), Stop> {
        let largest = self.heap.cells.len().max(self.locals.len());
        if self.db.store.is_full || largest.max(self.frames.len()) > MOST_CELLS {
            return Err(Stop::Memory);
        }
        if self.steps > self.settings.most_steps {
            return Err(Stop::Timeout);
        }
        self.budget.check()
    }

    fn solution(&mut self) -> Result<Option<Answer>, Fault> {
        (self.must_backtrack, self.next) = (true, code::CALLING);
        let variables = self.heap.arguments(&self.db.store, self.query);
        let mut answer = self.capture_answer(&variables, constraints::Mark::default())?;
        if let Some(answer) = &mut answer {
            answer.proof = self.prove(0)?;
        }
        if self.db.store.is_full {
            Err(Stop::Memory.into())
        } else {
            Ok(answer)
        }
    }

    /// The instruction in the user's text that the machine is at, or under.
    fn site(&self) -> Address {
        let last = self.next.saturating_sub(1);
        if self.db.code.spans[last as usize].is_some() {
            last
        } else {
            self.context.site
        }
    }

    fn is_in_user_text(&self) -> bool {
        self.db.code.spans[self.next as usize - 1].is_some()
    }

    fn span_at(&self, site: Address) -> Span {
        self.db.code.spans[site as usize].unwrap_or(self.settings.span)
    }

    fn emit(&mut self, event: Event) {
        self.events.push_back(event);
        self.next_check = 0;
    }

    /// Gives each warning once for each span.
    fn warn(&mut self, site: Address, message: &str, help: &str) {
        let span = self.span_at(site);
        if self.warned.insert((span, message.into())) {
            self.emit(Event::Warning(
                Diagnostic::warning(message).at(span, "").with_help(help),
            ));
        }
    }
}
