//! The outer loop, which takes each step that the [inner one](super::interpret) stops at.

use smallvec::SmallVec;

use super::collector::Needs;
use super::fault::{Fault, Outcome};
use super::{Alternative, Machine, Pause};
use crate::eval::cell::Cell;
use crate::eval::code::{self, Address, Code, Op};
use crate::eval::operand::Run;
use crate::program::core::Builtin;

impl Machine<'_> {
    /// Runs until there is something to tell.
    pub(super) fn execute(&mut self) -> Result<Pause, Fault> {
        loop {
            self.with_code(Machine::interpret)?;
            if self.must_backtrack {
                if self.steps >= self.next_check
                    && let Some(pause) = self.checkpoint(None)?
                {
                    return Ok(pause);
                } else if self.choices.is_empty() {
                    self.check_budget()?;
                    return Ok(Pause::Exhausted);
                }
                self.must_backtrack = !(self.retry()? && self.wake()?);
                continue;
            }
            let at = self.next;
            if at == code::SOLUTION {
                match self.solution()? {
                    Some(answer) => return Ok(Pause::Solution(answer)),
                    None => continue,
                }
            }
            self.next += 1;
            if let Some(needs) = self.needs(at) {
                self.steps += 1;
                if !self.wake()? {
                    self.must_backtrack = true;
                    continue;
                } else if self.steps >= self.next_check
                    && let Some(pause) = self.checkpoint(Some(needs))?
                {
                    self.next = at;
                    return Ok(pause);
                }
            }
            let size = self.heap.size();
            self.must_backtrack = !(self.step(at)? && self.wake()?);
            self.steps += std::mem::take(&mut self.db.store.work);
            // One such step can fill the heap as many plain ones would.
            let growth = self.heap.size().saturating_sub(size) / 8;
            self.next_check = self.next_check.saturating_sub(growth as u64);
        }
    }

    /// Lends `work` the code, which the database is without meanwhile.
    #[inline(always)]
    pub(super) fn with_code<T>(&mut self, work: impl FnOnce(&mut Self, &Code) -> T) -> T {
        let spare = self.spare_code.take().unwrap_or_default();
        let code = std::mem::replace(&mut self.db.code, spare);
        let result = work(self, &code);
        self.spare_code = Some(std::mem::replace(&mut self.db.code, code));
        result
    }

    /// Every loop has a call or a return, and at both it is known which terms are needed.
    #[inline(always)]
    fn needs(&mut self, at: Address) -> Option<Needs> {
        let (registers, is_last) = match self.db.code.ops[at as usize] {
            Op::Call(procedure, _) => (self.db[procedure].indicator.arity, false),
            Op::Execute(procedure, _) => (self.db[procedure].indicator.arity, true),
            Op::Meta { arity, is_last, .. } => (arity as usize, is_last),
            Op::Proceed => (0, true),
            _ => return None,
        };
        if !is_last {
            self.resume = at + 1;
        }
        let resume = self.resume;
        Some(Needs { registers, resume })
    }

    #[inline(always)]
    fn step(&mut self, at: Address) -> Outcome {
        Ok(match self.db.code.ops[at as usize] {
            Op::Call(procedure, site) | Op::Execute(procedure, site) => {
                self.call(procedure, site)?
            }
            Op::Meta { arity, site, .. } => {
                self.arity = arity as usize;
                self.call_closure(site)?
            }
            Op::Proceed => self.proceed(),
            Op::Wake => true,
            Op::Compile(source) => {
                let address = self.db.compile(source);
                self.db.code.ops[at as usize] = Op::Jump(address);
                self.fit_registers(0);
                self.jump(address)
            }
            Op::Test {
                inspection,
                name,
                is_unary,
                sides,
            } => {
                let mut sides = sides.map(|side| self.read(side));
                let arguments = &mut sides[..2 - usize::from(is_unary)];
                self.builtin(Builtin::Test(inspection), name, arguments)?
            }
            Op::NeckCut => self.cut(self.cut as usize, false)?,
            Op::Cut => self.cut(self.current().cut as usize, true)?,
            Op::Then {
                note,
                commit,
                own,
                compared,
            } => self.then(self.noted(note), commit, own, compared)?,
            Op::Tried => self.tried(),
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
            op => unreachable!("the inner loop never stops at {op:?}"),
        })
    }

    /// Takes the last choice.
    fn retry(&mut self) -> Outcome {
        self.restore();
        if let Some(&Alternative::Clauses(rest)) = self.choices.last().map(|own| &own.alternative) {
            self.next = self.with_code(|machine, code| machine.retry_clauses(&code.indexes, rest));
            return Ok(true);
        }
        let Some(choice) = self.pop_choice() else {
            return Ok(false);
        };
        (self.base, self.next) = (self.current().base, code::CALLING);
        Ok(match choice.alternative {
            Alternative::Branch | Alternative::Else(None) => self.jump(choice.resume),
            Alternative::Else(Some(covered)) => {
                self.jump(choice.resume) && self.post_outside(*covered)?
            }
            Alternative::Rows(cursor) => self.try_rows(cursor)?,
            Alternative::Between(range) => {
                self.jump(choice.resume) && self.enumerate(self.locals[0], range)?
            }
            Alternative::Round(pioneer) => self.round(pioneer)?,
            Alternative::Deliver(pioneer) => self.deliver(pioneer)?,
            Alternative::Consume(consumer) => self.consume(consumer, self.locals[0])?,
            Alternative::Retrial(procedure) => self.call_tabled(procedure)?,
            Alternative::Collect(collected) => {
                self.require_exact(choice.approximations)?;
                self.jump(choice.resume) && self.gather(*collected)?
            }
            Alternative::Distinct(counted) => self.end_distinct(&counted),
            Alternative::Redo(exit) => self.learn_solution(exit).map(|()| false)?,
            Alternative::Clauses(_)
            | Alternative::Trial(_)
            | Alternative::Catch
            | Alternative::Capture(_)
            | Alternative::Limit(_)
            | Alternative::Nothing => false,
        })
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

    fn terms(&self, operands: Run) -> SmallVec<[Cell; 6]> {
        self.read_all(operands).collect()
    }
}
