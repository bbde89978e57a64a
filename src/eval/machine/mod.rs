//! Goal-directed evaluation with tables: the demand transformation, carried out one call at a
//! time. It handles all of the language, and keeps Prolog's order wherever Prolog has one, which
//! cuts, `findall` and output depend on. Calls that are plain Datalog go to the set-at-a-time
//! engine in [`datalog`](super::datalog).
//!
//! The machine is a loop over heap-allocated stacks, so a program's depth is limited by memory.

mod answers;
mod approximation;
mod arithmetic;
mod builtins;
mod calls;
mod closures;
mod constraints;
mod control;
mod dovetail;
mod fault;
mod heap;
mod proof;
mod rows;
mod tabling;
mod uncaught;

use std::collections::VecDeque;

pub use answers::{Answer, AnswerSet};
pub use constraints::{Condition, Waiting};
pub use fault::Failure;
pub use heap::{Cell, Heap};
pub use proof::{Reason, Recorder};
use rustc_hash::FxHashSet;

use self::control::{Collected, Seen};
use self::fault::{Fault, Outcome};
use self::rows::RowCursor;
use super::code::{self, Address, Op};
use super::procedure::{Database, ProcedureId};
use super::{Event, Settings};
use crate::budget::{Budget, Stop};
use crate::logic::Number;
use crate::program::Value;
use crate::syntax::{Diagnostic, Span};

/// How many steps pass between looks at the budget.
const STEPS_PER_CHECK: u64 = 256;

/// How to look for answers. Every strategy finds only right ones, and all of them if it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    Written,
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

/// A call that is under way.
#[derive(Clone, Copy, Default)]
struct Frame {
    /// Where its clause's variables start on the heap.
    base: u32,
    parent: u32,
    resume: Address,
    /// How many choices a cut leaves.
    cut: u32,
    /// The innermost table being filled, counted from 1.
    pioneer: u32,
    /// The pioneers up to this one wait on a negation, an aggregate or a cut above this call.
    fence: u32,
    depth: u32,
    /// The nearest call that is in the user's text.
    site: Address,
    /// Whether a repeated solution would show.
    is_counted: bool,
    /// Whether the caller acts on the order of solutions, or on their end.
    is_ordered: bool,
    /// Whether it is within a library predicate that is a relation, whatever its clauses look at.
    is_relational: bool,
}

/// A way to go on, and the state to go back to for it.
struct Choice {
    alternative: Alternative,
    frame: u32,
    heap: u32,
    trail: u32,
    frames: u32,
    pioneers: u32,
    opened: u32,
    log: u32,
    approximations: u32,
    constraints: constraints::Mark,
}

enum Alternative {
    Branch(Address),
    /// `covered` holds the values of constrained variables for which the condition has held.
    Else {
        otherwise: Address,
        covered: Option<constraints::Region>,
    },
    Clauses {
        procedure: ProcedureId,
        arguments: Cell,
        next: u32,
        end: u32,
    },
    Rows {
        arguments: Cell,
        cursor: RowCursor,
    },
    Between {
        variable: Cell,
        range: Box<(Number, Option<Number>)>,
        resume: Address,
    },
    Round(u32),
    Deliver(u32),
    Consume {
        table: u32,
        variables: Cell,
        next: u32,
        limit: u32,
    },
    Collect {
        done: Address,
        collected: Box<Collected>,
    },
    Distinct(Box<Seen>),
    Catch {
        handler: Address,
        has_exited: u32,
    },
    Capture(Box<builtins::Output>),
    Limit(u64),
    Nothing,
}

pub struct Machine<'d> {
    pub db: &'d mut Database,
    settings: Settings,
    pub budget: Budget,
    strategy: Strategy,
    heap: Heap,
    frames: Vec<Frame>,
    choices: Vec<Choice>,
    frame: u32,
    next: Address,
    /// The arguments of the call being made.
    arguments: Vec<Cell>,
    /// What `Op::Receive` takes.
    received: Cell,
    tables: tabling::Tables,
    constraints: constraints::Constraints,
    pub recorder: Option<Recorder>,
    /// The query's variables, as a tuple.
    query: Cell,
    must_backtrack: bool,
    pub steps: u64,
    next_check: u64,
    /// Whether `Strategy::Shallow` has turned a call away.
    was_cut_short: bool,
    /// How many results have been printed or collected.
    observations: u64,
    /// The choices that capture output, innermost last. Some may be gone.
    captures: Vec<usize>,
    column: usize,
    warned: FxHashSet<(Span, String)>,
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
    ) -> Machine<'d> {
        Machine {
            constraints: constraints::Constraints::new(&budget),
            received: Cell::Const(db.store.nil),
            query: Cell::Const(db.store.nil),
            heap: Heap {
                is_finite: settings.has_finite_terms,
                ..Heap::default()
            },
            db,
            settings,
            budget,
            strategy,
            frames: vec![Frame::default()],
            choices: Vec::new(),
            frame: 0,
            next: code::SOLUTION,
            arguments: Vec::new(),
            tables: tabling::Tables::default(),
            recorder: None,
            must_backtrack: false,
            steps: 0,
            next_check: 0,
            was_cut_short: false,
            observations: 0,
            captures: Vec::new(),
            column: 0,
            warned: FxHashSet::default(),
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
        let started = self.instantiate(call).and_then(|(base, holds)| {
            let variables: Vec<Cell> = (base..base + call.slots(&self.db.store) as u32)
                .map(Cell::Var)
                .collect();
            self.query = self.heap.node(self.db.store.nil, &variables);
            self.load_arguments(call.tuple, base);
            self.frames[0].is_counted = self.db.summary(procedure).has_effects;
            Ok(holds && self.call(procedure, code::Site::default())?)
        });
        self.must_backtrack = !started.or_else(|fault| self.recover(fault))?;
        Ok(())
    }

    /// Runs until there is something to tell, or until `steps` reaches `limit`.
    pub fn run(&mut self, limit: u64) -> Result<Pause, Failure> {
        loop {
            self.steps += 1 + std::mem::take(&mut self.db.store.work);
            if self.steps >= self.next_check {
                self.check_budget().map_err(Failure::Stopped)?;
                if !self.events.is_empty() {
                    return Ok(Pause::Events);
                } else if self.steps >= limit {
                    return Ok(Pause::OutOfSteps);
                }
                self.next_check = self.steps + STEPS_PER_CHECK;
            }
            let outcome = if self.must_backtrack {
                let Some(choice) = self.choices.pop() else {
                    return self
                        .check_budget()
                        .map(|()| Pause::Exhausted)
                        .map_err(Failure::Stopped);
                };
                self.retry(choice)
            } else if !self.heap.woken.is_empty() {
                self.propagate()
            } else if self.next == code::SOLUTION {
                match self.solution() {
                    Ok(Some(answer)) => return Ok(Pause::Solution(answer)),
                    other => other.map(|_| false),
                }
            } else {
                self.step()
            };
            self.must_backtrack = !outcome.or_else(|fault| self.recover(fault))?;
        }
    }

    fn check_budget(&self) -> Result<(), Stop> {
        // Addresses are 32 bits wide, and some are kept in 30.
        if self.db.store.is_full || self.heap.cells.len() > 1 << 29 {
            return Err(Stop::Memory);
        }
        if self.steps > self.settings.most_steps {
            return Err(Stop::Timeout);
        }
        self.budget.check()
    }

    fn solution(&mut self) -> Result<Option<Answer>, Fault> {
        self.must_backtrack = true;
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

    #[inline]
    fn current(&self) -> &Frame {
        &self.frames[self.frame as usize]
    }

    #[inline]
    fn step(&mut self) -> Outcome {
        let (op, base) = (self.db.code.ops[self.next as usize], self.current().base);
        self.next += 1;
        match op {
            Op::Call {
                procedure,
                arguments,
                site,
            } => {
                self.load_arguments(arguments, base);
                self.call(procedure, site)
            }
            Op::Meta { arguments, site } => {
                self.load_arguments(arguments, base);
                self.call_closure(site)
            }
            Op::Builtin { builtin, goal } => {
                self.load_arguments(goal, base);
                self.builtin(builtin, goal)
            }
            Op::Unify(left, right) => self.unify_templates(left, right, base),
            Op::Equate(left, right) => self.equate(left, right, base),
            Op::Is(result, value) => self.is(result, value, base),
            Op::Compare {
                test,
                notation,
                left,
                right,
            } => self.compare(test, notation, left, right, base),
            Op::Numeric(variable) => Ok(self.take_for_number(variable, base)),
            Op::RequireClosed(terms) => {
                self.load_arguments(terms, base);
                self.require_closed()
            }
            Op::IfClosed { terms, past } => {
                self.load_arguments(terms, base);
                Ok(self.is_open(&self.arguments.clone())? || self.jump(past))
            }
            Op::Approximate => Ok(self.approximate()),
            Op::Generate { closure, site } => self.generate(closure, site),
            Op::Detach {
                closure,
                terms,
                site,
            } => self.detach(closure, terms, site),
            Op::Proceed => Ok(self.proceed()),
            Op::Fail | Op::Solution => Ok(false),
            Op::Jump(target) => Ok(self.jump(target)),
            Op::Try(other) => Ok(self.push_choice(Alternative::Branch(other))),
            Op::Cut => self.cut(self.current().cut as usize),
            Op::CutWithin(note) => self.cut(self.noted(note) + 1),
            Op::If { note, otherwise } => Ok(self.push_noted(
                note,
                Alternative::Else {
                    otherwise,
                    covered: None,
                },
            )),
            Op::Then {
                note,
                commit,
                own,
                compared,
            } => self.then(self.noted(note), commit, own, compared),
            Op::Postpone {
                note,
                variables,
                past,
            } => Ok(self.postpone(note, variables, past)),
            Op::Resume { note, past } => Ok(self.noted(note) == 1 || self.jump(past)),
            Op::CountRows {
                procedure,
                arguments,
                result,
                past,
            } => self.count_rows(procedure, arguments, result, past),
            Op::Collect { note, done } => Ok(self.push_noted(
                note,
                Alternative::Collect {
                    done,
                    collected: Box::default(),
                },
            )),
            Op::Keep { note, template } => self.keep(self.noted(note), template),
            Op::Receive(template) => self.unify_template(template, base, self.received),
            Op::Catch { note, handler } => Ok(self.push_noted(
                note,
                Alternative::Catch {
                    handler,
                    has_exited: base + note + 1,
                },
            )),
            Op::Uncatch(note) => Ok(self.uncatch(note)),
            Op::Capture(note) => Ok(self.start_capture(note)),
            Op::Captured(note) => {
                self.require_exact(self.choices[self.noted(note)].approximations)?;
                Ok(self.end_capture(self.noted(note)))
            }
            Op::Limit { note, count } => self.limit(note, count),
            Op::Limited(note) => {
                self.require_exact(self.choices[self.noted(note)].approximations)?;
                Ok(self.limited(self.noted(note)))
            }
            Op::Reach { goal, is_call } => self.reach(goal, is_call),
            Op::Answer => self.answer(),
            Op::Distinct => self.distinct(),
        }
    }

    #[inline]
    fn retry(&mut self, choice: Choice) -> Outcome {
        self.restore(&choice);
        match choice.alternative {
            Alternative::Branch(target) => Ok(self.jump(target)),
            Alternative::Else { otherwise, covered } => self.otherwise(otherwise, covered),
            Alternative::Clauses {
                procedure,
                arguments,
                next,
                end,
            } => {
                self.unpack_arguments(arguments);
                self.try_segments(procedure, next..end, Some(arguments))
            }
            Alternative::Rows { arguments, cursor } => {
                self.unpack_arguments(arguments);
                self.try_rows(cursor, Some(arguments))
            }
            Alternative::Between {
                variable,
                range,
                resume,
            } => self.enumerate(variable, range, resume),
            Alternative::Round(pioneer) => self.round(pioneer),
            Alternative::Deliver(pioneer) => self.deliver(pioneer),
            Alternative::Consume {
                table,
                variables,
                next,
                limit,
            } => self.consume(table, variables, next, limit),
            Alternative::Collect { done, collected } => {
                self.require_exact(choice.approximations)?;
                self.gather(done, &collected)
            }
            Alternative::Distinct(seen) => Ok(self.end_distinct(&seen)),
            Alternative::Catch { .. }
            | Alternative::Capture(_)
            | Alternative::Limit(_)
            | Alternative::Nothing => Ok(false),
        }
    }

    /// Goes back to the state of a choice, which has been taken off the stack.
    #[inline]
    fn restore(&mut self, choice: &Choice) {
        self.heap.undo(choice.trail as usize, choice.heap);
        self.heap.young = self.choices.last().map_or(0, |older| older.heap);
        self.frames.truncate(choice.frames as usize);
        self.frame = choice.frame;
        self.tables.undo(choice.pioneers, choice.opened);
        self.constraints.undo(choice.constraints);
        if let Some(recorder) = &mut self.recorder {
            recorder.undo(choice.log);
        }
    }

    /// Always succeeds, as do the other steps that return a plain `bool`.
    #[inline]
    fn push_choice(&mut self, alternative: Alternative) -> bool {
        self.heap.young = self.heap.top();
        let (pioneers, opened) = self.tables.mark();
        self.choices.push(Choice {
            alternative,
            frame: self.frame,
            heap: self.heap.top(),
            trail: self.heap.trail.len() as u32,
            frames: self.frames.len() as u32,
            pioneers,
            opened,
            log: self.recorder.as_ref().map_or(0, proof::Recorder::mark),
            approximations: self.approximations,
            constraints: self.constraints.mark(),
        });
        true
    }

    #[inline]
    fn jump(&mut self, target: Address) -> bool {
        self.next = target;
        true
    }

    #[inline]
    fn proceed(&mut self) -> bool {
        let Frame { parent, resume, .. } = *self.current();
        self.frame = parent;
        self.jump(resume)
    }

    #[inline]
    fn load_arguments(&mut self, tuple: Value, base: u32) {
        let store = &self.db.store;
        self.arguments.clear();
        self.arguments.extend(
            store
                .arguments(tuple)
                .iter()
                .map(|&template| self.heap.build(store, template, base)),
        );
    }

    #[inline]
    fn unpack_arguments(&mut self, tuple: Cell) {
        let store = &self.db.store;
        let arity = self.heap.arity(store, tuple);
        self.arguments.clear();
        self.arguments
            .extend((0..arity).map(|index| self.heap.argument(store, tuple, index)));
    }

    #[inline]
    fn unify(&mut self, left: Cell, right: Cell) -> Outcome {
        Ok(self.heap.unify(&self.db.store, left, right)?)
    }

    fn unify_templates(&mut self, left: Value, right: Value, base: u32) -> Outcome {
        let left = self.heap.build(&self.db.store, left, base);
        self.unify_template(right, base, left)
    }

    #[inline]
    fn unify_template(&mut self, template: Value, base: u32, cell: Cell) -> Outcome {
        let store = &self.db.store;
        Ok(self.heap.unify_template(store, template, base, cell)?)
    }

    /// The instruction in the user's text that the machine is at, or under.
    fn site(&self) -> Address {
        let last = self.next.saturating_sub(1);
        if self.db.code.spans[last as usize].is_some() {
            last
        } else {
            self.current().site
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
