//! The loop that runs instructions, and backtracks when one fails.

use smallvec::SmallVec;

use super::collector::Needs;
use super::fault::{Fault, Outcome};
use super::heap::{Cyclic, Heap};
use super::{Alternative, Machine, Pause};
use crate::eval::cell::Cell;
use crate::eval::code::{self, Op, Question};
use crate::eval::operand::{Local, Operand};
use crate::program::Tag;
use crate::program::core::{Notation, Test};

impl Machine<'_> {
    /// Runs until there is something to tell.
    pub(super) fn execute(&mut self) -> Result<Pause, Fault> {
        loop {
            while self.must_backtrack {
                self.steps += 1;
                if self.steps >= self.next_check
                    && let Some(pause) = self.checkpoint(None)?
                {
                    return Ok(pause);
                }
                if self.choices.is_empty() {
                    self.check_budget()?;
                    return Ok(Pause::Exhausted);
                }
                self.must_backtrack = !self.retry()?;
            }
            if let Some(pause) = self.advance()? {
                return Ok(pause);
            }
            self.must_backtrack = true;
        }
    }

    /// Runs instructions until one fails, or until there is something to tell.
    #[inline(always)]
    fn advance(&mut self) -> Result<Option<Pause>, Fault> {
        // Every loop has a call or a return, and at both it is known which terms are needed.
        macro_rules! step {
            ($registers:expr, $resume:expr) => {
                self.steps += 1;
                if self.steps >= self.next_check || !self.heap.woken.is_empty() {
                    let (registers, resume) = ($registers, $resume);
                    if !self.wake()? {
                        return Ok(None);
                    }
                    if let Some(pause) = self.checkpoint(Some(Needs { registers, resume }))? {
                        self.next -= 1;
                        return Ok(Some(pause));
                    }
                }
            };
        }
        loop {
            let at = self.next;
            self.next = at + 1;
            let goes_on = match self.db.code.ops[at as usize] {
                Op::Allocate(slots) => {
                    self.allocate(slots);
                    continue;
                }
                Op::Deallocate => {
                    self.deallocate();
                    continue;
                }
                Op::Move { to, from } => {
                    self.set_local(to, self.held(from));
                    continue;
                }
                Op::Fresh(to) => {
                    let variable = self.heap.variable();
                    self.set_local(to, variable);
                    continue;
                }
                Op::Unify(left, right) => self.unify(self.held(left), self.held(right))?,
                Op::GetPair {
                    from,
                    header,
                    parts,
                } => self.get(from, header, 2, |_, index| parts[index])?,
                Op::Get {
                    from,
                    header,
                    parts,
                } => self.get(from, header, parts.len(), |machine, index| {
                    machine.db.code.operands[parts.start as usize + index]
                })?,
                Op::Put { to, header, parts } => {
                    let built = self.put(header, parts.len(), |machine, index| {
                        machine.db.code.operands[parts.start as usize + index]
                    });
                    self.set_local(to, built);
                    continue;
                }
                Op::Wake => self.wake()?,
                Op::Apply {
                    to,
                    function,
                    name,
                    is_unary,
                    operands,
                } => {
                    let operands = [self.read(operands[0]), self.read(operands[1])];
                    let small = operands[0].as_integer().zip(operands[1].as_integer());
                    let value = small.and_then(|(a, b)| Cell::integer(function.apply_small(a, b)?));
                    let value = value.unwrap_or_else(|| {
                        (self.heap).node(name, &operands[..2 - usize::from(is_unary)])
                    });
                    self.set_local(to, value);
                    continue;
                }
                Op::Evaluate { to, value } => {
                    let value = self.read(value);
                    if value.as_integer().is_some() {
                        self.set_local(to, value);
                        continue;
                    }
                    self.step_slowly(at)?
                }
                Op::Is(result, value) => match self.read(value) {
                    value if value.as_integer().is_some() => {
                        self.unify(self.held(result), value)? && self.wake()?
                    }
                    _ => self.step_slowly(at)?,
                },
                Op::Compare {
                    test,
                    notation,
                    sides,
                } => {
                    let (left, right) = (self.read(sides[0]), self.read(sides[1]));
                    match (left.as_integer(), right.as_integer()) {
                        (Some(a), Some(b)) => test.holds(a.cmp(&b)),
                        (None, Some(_))
                            if (test, notation) == (Test::Equal, Notation::Finite)
                                && left
                                    .as_var()
                                    .is_some_and(|at| !self.heap.is_constrained(at)) =>
                        {
                            self.unify(left, right)?
                        }
                        _ => self.step_slowly(at)?,
                    }
                }
                Op::Decide {
                    question,
                    sides,
                    yes,
                    no,
                } => {
                    if let Some(holds) = self.decide_plainly(question, sides)? {
                        self.next = if holds { yes } else { no };
                    }
                    continue;
                }
                Op::Call(procedure, site) => {
                    step!(self.db[procedure].indicator.arity, at + 1);
                    self.resume = at + 1;
                    self.call(procedure, site)?
                }
                Op::Execute(procedure, site) => {
                    step!(self.db[procedure].indicator.arity, self.resume);
                    self.call(procedure, site)?
                }
                Op::Meta {
                    arity,
                    site,
                    is_last,
                } => {
                    if !is_last {
                        self.resume = at + 1;
                    }
                    step!(arity as usize, self.resume);
                    self.arity = arity as usize;
                    self.call_closure(site)?
                }
                Op::Proceed => {
                    step!(0, self.resume);
                    self.proceed()
                }
                Op::Fail => false,
                Op::Jump(target) => self.jump(target),
                Op::NeckCut => self.cut(self.cut as usize, false)?,
                Op::Cut => self.cut(self.current().cut as usize, true)?,
                Op::If { note, otherwise } => {
                    self.push_noted(note, Alternative::Else(None), otherwise)
                }
                Op::Then {
                    note,
                    commit,
                    own,
                    compared,
                } => self.then(self.noted(note), commit, own, compared)?,
                Op::Tried => self.tried(),
                Op::Solution => {
                    return Ok(self.solution()?.map(Pause::Solution));
                }
                _ => self.step_slowly(at)?,
            };
            if !goes_on {
                return Ok(None);
            }
        }
    }

    /// Whatever is rare, or takes long in any case.
    #[inline(never)]
    fn step_slowly(&mut self, at: code::Address) -> Outcome {
        let size = self.heap.size();
        let goes_on = match self.db.code.ops[at as usize] {
            Op::Evaluate { to, value } => {
                let (value, result) = (self.read(value), self.heap.variable());
                self.set_local(to, result);
                self.is(result, value)?
            }
            Op::Is(result, value) => self.is(self.read(result), self.read(value))?,
            Op::Compare {
                test,
                notation,
                sides,
            } => self.compare(test, notation, sides.map(|side| self.read(side)))?,
            Op::IfNumbers {
                leaves,
                results,
                otherwise,
            } => self.are_numbers(leaves, results as usize)? || self.jump(otherwise),
            Op::Numeric(variable) => self.take_for_number(self.read(variable)),
            Op::Builtin {
                builtin,
                name,
                arguments,
            } => {
                let mut cells = [Cell::constant(self.db.store.nil); 5];
                (cells.iter_mut().zip(self.read_all(arguments)))
                    .for_each(|(own, cell)| *own = cell);
                self.builtin(builtin, name, &mut cells[..arguments.len()])?
            }
            Op::Rows {
                relation,
                procedure,
                part,
            } => self.answer_from_rows(relation, procedure, part as usize)?,
            Op::Try(other) => self.push_choice(Alternative::Branch, other),
            Op::CutWithin(note) => self.cut(self.noted(note) + 1, true)?,
            Op::Postpone {
                note,
                variables,
                past,
            } => self.postpone(note, variables, past),
            Op::Resume { note, past } => self.noted(note) == 1 || self.jump(past),
            Op::CountRows {
                procedure,
                arguments,
                done,
            } => !self.count_rows(procedure, arguments)? || self.jump(done),
            Op::Collect {
                note,
                is_count,
                done,
            } => self.start_collecting(note, is_count, done),
            Op::Keep { note, template } => self.keep(self.noted(note), self.held(template))?,
            Op::Receive(to) => {
                self.set_local(to, self.received);
                true
            }
            Op::Catch {
                note,
                catcher,
                handler,
            } => self.catch(note, self.held(catcher), handler),
            Op::Uncatch(note) => self.uncatch(self.noted(note)),
            Op::Capture(note) => self.start_capture(note),
            Op::Captured(note) => {
                self.require_exact(self.choices[self.noted(note)].approximations)?;
                self.end_capture(self.noted(note))
            }
            Op::Limit { note, count } => self.limit(note, self.read(count))?,
            Op::Limited(note) => {
                self.require_exact(self.choices[self.noted(note)].approximations)?;
                self.limited(self.noted(note))
            }
            Op::RequireClosed(terms) => self.require_closed(&self.terms(terms))?,
            Op::IfClosed { terms, past } => self.is_open(&self.terms(terms))? || self.jump(past),
            Op::Approximate => self.approximate(),
            Op::Generate { closure, site } => self.generate(self.read(closure), site)?,
            Op::Detach {
                closure,
                terms,
                site,
            } => self.detach(self.read(closure), &self.terms(terms), site)?,
            Op::Enter(procedure, span) => self.record_clause(procedure, span),
            Op::Reach { goal, is_call } => self.reach(self.read(goal), is_call)?,
            Op::Answer => self.answer()?,
            Op::Distinct => self.distinct()?,
            op => unreachable!("{op:?} has no slow way"),
        };
        // One of these can fill the heap as many steps would.
        let growth = self.heap.size().saturating_sub(size) / 8;
        self.next_check = self.next_check.saturating_sub(growth as u64);
        Ok(goes_on && self.wake()?)
    }

    /// Takes the last choice.
    #[inline(always)]
    fn retry(&mut self) -> Outcome {
        self.restore();
        if let Some(&Alternative::Clauses(rest)) = self.choices.last().map(|own| &own.alternative) {
            return Ok(self.retry_clauses(rest));
        }
        self.retry_slowly()
    }

    #[inline(never)]
    fn retry_slowly(&mut self) -> Outcome {
        let Some(choice) = self.pop_choice() else {
            return Ok(false);
        };
        (self.base, self.next) = (self.current().base, code::CALLING);
        let goes_on = match choice.alternative {
            Alternative::Branch | Alternative::Else(None) => return Ok(self.jump(choice.resume)),
            Alternative::Else(Some(covered)) => {
                self.jump(choice.resume) && self.post_outside(*covered)?
            }
            Alternative::Rows(cursor) => self.try_rows(cursor)?,
            Alternative::Between(range) => {
                self.jump(choice.resume) && self.enumerate(self.locals[0], range)?
            }
            Alternative::Round(pioneer) => self.round(pioneer)?,
            Alternative::Deliver(pioneer) => self.deliver(pioneer)?,
            Alternative::Consume { table, next, limit } => {
                self.consume(table, self.locals[0], next, limit)?
            }
            Alternative::Retrial(procedure) => self.call_tabled(procedure)?,
            Alternative::Collect(collected) => {
                self.require_exact(choice.approximations)?;
                self.jump(choice.resume) && self.gather(*collected)?
            }
            Alternative::Distinct(seen) => self.end_distinct(&seen),
            Alternative::Redo(index) => self.learn_solution(index as usize).map(|_| false)?,
            Alternative::Clauses(_)
            | Alternative::Trial(_)
            | Alternative::Catch
            | Alternative::Capture(_)
            | Alternative::Limit(_)
            | Alternative::Nothing => false,
        };
        Ok(goes_on && self.wake()?)
    }

    /// Looks again at the constraints on what has been bound.
    #[inline(always)]
    pub(super) fn wake(&mut self) -> Outcome {
        Ok(self.heap.woken.is_empty() || self.propagate()?)
    }

    #[inline(always)]
    pub(super) fn unify(&mut self, left: Cell, right: Cell) -> Outcome {
        Ok(self.heap.unify(&self.db.store, left, right)?)
    }

    fn terms(&self, operands: crate::eval::operand::Run) -> SmallVec<[Cell; 6]> {
        self.read_all(operands).collect()
    }

    #[inline(always)]
    fn put(&mut self, header: Cell, arity: usize, part: impl Fn(&Self, usize) -> Operand) -> Cell {
        let at = self.heap.top();
        self.heap.cells.push(header);
        for index in 0..arity {
            let part = part(self, index);
            let content = match part.as_first() {
                Some(local) => {
                    self.set_local(local, Cell::var(at + 1 + index as u32));
                    Cell::UNBOUND
                }
                None => self.read(part),
            };
            self.heap.cells.push(content);
        }
        Cell::node(at)
    }

    #[inline(always)]
    fn get(
        &mut self,
        from: Local,
        header: Cell,
        arity: usize,
        part: impl Fn(&Self, usize) -> Operand,
    ) -> Result<bool, Cyclic> {
        let term = self.heap.deref(self.local(from));
        if let Some(at) = term.as_node() {
            if self.heap.cells[at as usize] != header {
                return Ok(false);
            }
            for index in 0..arity {
                if !self.take(part(self, index), self.heap.at(at + 1 + index as u32))? {
                    return Ok(false);
                }
            }
        } else if let Some(address) = term.as_var() {
            let built = self.put(header, arity, part);
            self.heap.bind(address, built)?;
        } else {
            let stored = term.as_stored(Tag::Ground);
            if stored.is_none() || self.heap.header(&self.db.store, term) != Some(header) {
                return Ok(false);
            }
            for index in 0..arity {
                if !self.take(part(self, index), self.argument(term, index))? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    #[inline(always)]
    fn take(&mut self, part: Operand, argument: Cell) -> Result<bool, Cyclic> {
        match part.as_first() {
            Some(local) => self.set_local(local, argument),
            None => return self.heap.unify(&self.db.store, self.held(part), argument),
        }
        Ok(true)
    }

    /// `None` where only running the condition can tell.
    #[inline(always)]
    fn decide_plainly(
        &mut self,
        question: Question,
        sides: [Operand; 2],
    ) -> Result<Option<bool>, Fault> {
        let (a, b) = (self.read(sides[0]), self.read(sides[1]));
        Ok(match question {
            Question::Compare(test) => {
                (a.as_integer().zip(b.as_integer())).map(|(a, b)| test.holds(a.cmp(&b)))
            }
            Question::Unify if a == b => Some(true),
            Question::Unify if a.is_var() || b.is_var() => None,
            Question::Unify if !Heap::may_equal_another(a) => Some(false),
            Question::Unify => self.heap.clash(&self.db.store, a, b).then_some(false),
            Question::Inspect(_) if self.constraints.has_unchecked() => None,
            Question::Inspect(inspection) => Some(self.inspect(inspection, a, b)?),
        })
    }
}
