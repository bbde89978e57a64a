//! The inner loop. It runs the usual cases of the usual instructions, and backtracks into clauses
//! and branches. For anything else it stops, and [`execute`](super::execute) takes one step.

use super::alternative::Counted;
use super::fault::{Fault, Outcome};
use super::heap::{Cyclic, Heap};
use super::{Alternative, Machine};
use crate::eval::cell::Cell;
use crate::eval::code::{Address, Code, FAIL, Op, Question};
use crate::eval::operand::{Local, Operand};
use crate::program::Tag;
use crate::program::core::{Builtin, Notation, Structure, Test};

impl Machine<'_> {
    /// Stops before an instruction, or before a backtrack, that it does not do itself. The code is
    /// given apart from the machine, so that the compiler knows that no step changes it.
    #[inline(never)]
    pub(super) fn interpret(&mut self, code: &Code) -> Result<(), Fault> {
        let mut next = self.next;
        if std::mem::take(&mut self.must_backtrack) {
            next = FAIL;
        }
        loop {
            macro_rules! require {
                ($holds:expr) => {
                    if !$holds {
                        break;
                    }
                };
            }
            loop {
                let at = next;
                macro_rules! stop_unless {
                    ($is_usual:expr) => {
                        if !$is_usual {
                            self.next = at;
                            return Ok(());
                        }
                    };
                }
                // An error is blamed on the instruction before `self.next`.
                macro_rules! unified {
                    ($outcome:expr) => {
                        match $outcome {
                            Ok(agrees) => require!(agrees),
                            Err(fault) => {
                                self.next = at + 1;
                                return Err(fault.into());
                            }
                        }
                    };
                }
                next += 1;
                match code.ops[at as usize] {
                    Op::Allocate(slots) => self.allocate(slots),
                    Op::Deallocate => self.deallocate(),
                    Op::Move { to, from } => self.set_local(to, self.held(from)),
                    Op::MoveTwo { to, from } => {
                        self.set_local(to[0], self.local(from[0]));
                        self.set_local(to[1], self.local(from[1]));
                    }
                    Op::Fresh(to) => {
                        let variable = self.heap.variable();
                        self.set_local(to, variable);
                    }
                    Op::Unify(left, right) => {
                        unified!(
                            self.heap
                                .unify(&self.db.store, self.held(left), self.held(right))
                        )
                    }
                    Op::GetFirsts {
                        from,
                        header,
                        parts,
                    } => unified!(self.get_pair(from, header, Operand::first(parts[0]), parts[1])),
                    Op::GetRest {
                        from,
                        header,
                        head,
                        rest,
                    } => unified!(self.get_pair(from, header, head, rest)),
                    Op::Get {
                        from,
                        header,
                        parts,
                    } => unified!(self.get(from, header, &code.operands[parts.range()])),
                    Op::Put { to, header, parts } => {
                        let built = self.put(header, &code.operands[parts.range()]);
                        self.set_local(to, built);
                    }
                    Op::Wake => stop_unless!(self.heap.woken.is_empty()),
                    Op::Apply {
                        to,
                        function,
                        name,
                        is_unary,
                        is_evaluated,
                        operands,
                    } => {
                        let operands = [self.read(operands[0]), self.read(operands[1])];
                        if let (Some(a), Some(b)) =
                            (operands[0].as_integer(), operands[1].as_integer())
                            && let Some(value) = function.apply_small(a, b).and_then(Cell::integer)
                        {
                            self.set_local(to, value);
                            next += u32::from(is_evaluated);
                        } else {
                            let built =
                                self.heap.node(name, &operands[..2 - usize::from(is_unary)]);
                            self.set_local(to, built);
                        }
                    }
                    Op::Evaluate { to, value } => {
                        let value = self.read(value);
                        stop_unless!(value.as_integer().is_some());
                        self.set_local(to, value);
                    }
                    Op::Is(result, value) => {
                        let (result, value) = (self.read(result), self.read(value));
                        stop_unless!(value.as_integer().is_some());
                        require!(result.is_var() || result == value);
                        stop_unless!(result == value || self.bind_plainly(result, value));
                    }
                    Op::Compare {
                        test,
                        notation,
                        sides,
                    } => {
                        let (left, right) = (self.read(sides[0]), self.read(sides[1]));
                        match (left.as_integer(), right.as_integer()) {
                            (Some(a), Some(b)) => require!(test.holds(a.cmp(&b))),
                            (_, value) => stop_unless!(
                                (test == Test::Equal && notation == Notation::Finite)
                                    && value.is_some()
                                    && self.bind_plainly(left, right)
                            ),
                        }
                    }
                    Op::Decide {
                        question,
                        sides,
                        yes,
                        no,
                    } => match self.decide_plainly(question, sides) {
                        Some(true) => next = yes,
                        Some(false) => next = no,
                        None => {}
                    },
                    Op::Test {
                        inspection, sides, ..
                    } => match self.decide_plainly(Question::Inspect(inspection), sides) {
                        Some(holds) => require!(holds),
                        None => stop_unless!(false),
                    },
                    Op::Builtin {
                        builtin: Builtin::Term(structure),
                        arguments,
                        ..
                    } => match self.look_at_term(structure, &code.operands[arguments.range()]) {
                        Some(outcome) => unified!(outcome),
                        None => stop_unless!(false),
                    },
                    Op::Call(procedure, site) => {
                        self.resume = next;
                        next = self.call_plainly(code, procedure, site, at);
                        stop_unless!(next != 0);
                    }
                    Op::Execute(procedure, site) => {
                        next = self.call_plainly(code, procedure, site, at);
                        stop_unless!(next != 0);
                    }
                    Op::Meta {
                        arity,
                        site,
                        is_last,
                    } => {
                        if !is_last {
                            self.resume = next;
                        }
                        next = self.call_closure_plainly(code, arity as usize, site, at);
                        stop_unless!(next != 0);
                    }
                    Op::Proceed => {
                        stop_unless!(self.takes_plain_step());
                        self.proceed();
                        next = self.resume;
                    }
                    Op::Select(_) | Op::Choose(_) => {
                        let candidates = match code.ops[at as usize] {
                            Op::Select(index) => self.candidates(&code.indexes.all[index as usize]),
                            Op::Choose(candidates) => candidates,
                            _ => continue,
                        };
                        let Some(address) = self.choose_clause(&code.indexes, candidates) else {
                            break;
                        };
                        next = address;
                    }
                    Op::Fail => break,
                    Op::Jump(target) => next = target,
                    Op::Try(other) => _ = self.push_choice(Alternative::Branch, other),
                    Op::NeckCut => stop_unless!(self.cut_plainly(self.cut as usize, false)),
                    Op::Cut => stop_unless!(self.cut_plainly(self.current().cut as usize, true)),
                    Op::If { note, otherwise } => {
                        self.push_noted(note, Alternative::Else(None), otherwise);
                    }
                    Op::Then { note, commit, .. } => {
                        stop_unless!(self.commit_plainly(self.noted(note), commit))
                    }
                    Op::Distinct => {
                        stop_unless!(self.end_distinct_plainly());
                        next = self.resume;
                    }
                    Op::Tried => {
                        stop_unless!(self.end_trial_plainly());
                        next = self.resume;
                    }
                    _ => stop_unless!(false),
                }
            }
            self.steps += 1;
            next = match self.choices.last().map(|choice| &choice.alternative) {
                _ if self.steps >= self.next_check => break,
                Some(&Alternative::Clauses(rest)) => {
                    self.restore();
                    self.retry_clauses(&code.indexes, rest)
                }
                Some(Alternative::Branch | Alternative::Else(None)) => {
                    self.restore();
                    self.drop_choices(self.choices.len() - 1);
                    self.base = self.current().base;
                    self.resume
                }
                // The choice below restores all that these would.
                Some(&Alternative::Redo(exit)) if self.is_harmless(exit) => self.pass_over_choice(),
                Some(Alternative::Trial(_) | Alternative::Distinct(Counted { seen: None, .. })) => {
                    self.pass_over_choice()
                }
                _ => break,
            };
        }
        self.must_backtrack = true;
        Ok(())
    }

    #[inline(always)]
    fn pass_over_choice(&mut self) -> Address {
        self.drop_choices(self.choices.len() - 1);
        FAIL
    }

    /// Counts a call or a return, unless something is due before it.
    #[inline(always)]
    pub(super) fn takes_plain_step(&mut self) -> bool {
        self.steps += 1;
        self.steps < self.next_check && self.heap.woken.is_empty()
    }

    /// Binds a term to a number, if it is a variable without constraints. Says whether it was.
    #[inline(always)]
    fn bind_plainly(&mut self, term: Cell, number: Cell) -> bool {
        match term.as_var() {
            Some(address) if !self.heap.is_constrained(address) => self.heap.set(address, number),
            _ => return false,
        }
        true
    }

    /// What an argument of a new compound holds, at this address.
    #[inline(always)]
    fn content(&mut self, part: Operand, address: u32) -> Cell {
        match part.as_first() {
            Some(local) => {
                self.set_local(local, Cell::var(address));
                Cell::UNBOUND
            }
            None => self.held(part),
        }
    }

    #[inline(always)]
    fn put(&mut self, header: Cell, parts: &[Operand]) -> Cell {
        let at = self.heap.top();
        if let [head, tail] = *parts {
            let cells = [
                header,
                self.content(head, at + 1),
                self.content(tail, at + 2),
            ];
            self.heap.cells.extend_from_slice(&cells);
        } else {
            self.heap.cells.push(header);
            for (address, &part) in (at + 1..).zip(parts) {
                let content = self.content(part, address);
                self.heap.cells.push(content);
            }
        }
        Cell::node(at)
    }

    #[inline(always)]
    fn get_pair(
        &mut self,
        from: Local,
        header: Cell,
        head: Operand,
        rest: Local,
    ) -> Result<bool, Cyclic> {
        let term = self.heap.deref(self.local(from));
        let Some(at) = term.as_node() else {
            return self.get_elsewhere(term, header, &[head, Operand::first(rest)]);
        };
        match self.heap.cells.get(at as usize..at as usize + 3) {
            Some(&[own, first, second]) if own == header => {
                let agrees = self.take(head, Heap::term_of(first, at + 1));
                self.set_local(rest, Heap::term_of(second, at + 2));
                agrees
            }
            _ => Ok(false),
        }
    }

    #[inline(always)]
    fn get(&mut self, from: Local, header: Cell, parts: &[Operand]) -> Result<bool, Cyclic> {
        let term = self.heap.deref(self.local(from));
        let Some(at) = term.as_node() else {
            return self.get_elsewhere(term, header, parts);
        };
        if self.heap.cells[at as usize] != header {
            return Ok(false);
        }
        for (address, &part) in (at + 1..).zip(parts) {
            if !self.take(part, self.heap.at(address))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// For a term that is no compound of the heap.
    #[inline(always)]
    fn get_elsewhere(
        &mut self,
        term: Cell,
        header: Cell,
        parts: &[Operand],
    ) -> Result<bool, Cyclic> {
        match term.as_var() {
            Some(address) => {
                let built = self.put(header, parts);
                self.heap.bind(address, built).map(|()| true)
            }
            None if term.as_stored(Tag::Ground).is_some() => self.get_stored(term, header, parts),
            None => Ok(false),
        }
    }

    #[inline(never)]
    fn get_stored(&mut self, term: Cell, header: Cell, parts: &[Operand]) -> Result<bool, Cyclic> {
        let (store, heap) = (&self.db.store, &mut self.heap);
        let Some((name, values)) = term.as_constant().map(|own| store.parts(own)) else {
            return Ok(false);
        };
        if Cell::header(name, values.len()) != header {
            return Ok(false);
        }
        for (&part, &value) in parts.iter().zip(values) {
            let held = match (part.as_first(), part.as_local()) {
                (Some(local), _) => {
                    self.locals[local.offset(self.base)] = store.cell(value);
                    continue;
                }
                (_, Some(local)) => self.locals[local.offset(self.base)],
                _ => part.constant(),
            };
            if !heap.unify(store, held, store.cell(value))? {
                return Ok(false);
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

    /// Runs a built-in that builds nothing, if it can raise no error and wake no constraint.
    #[inline(never)]
    fn look_at_term(&mut self, builtin: Structure, operands: &[Operand]) -> Option<Outcome> {
        let &[a, b, c] = operands else { return None };
        let arguments = [self.read(a), self.read(b), self.read(c), Cell::ZERO];
        let is_usual = match builtin {
            Structure::Order | Structure::SkipList | Structure::SkipUnlike => true,
            Structure::Argument => arguments[0].as_integer().is_some(),
            Structure::Functor => !arguments[0].is_var(),
            _ => false,
        };
        let is_calm = !self.constraints.has_unknowns() && !self.constraints.has_unchecked();
        (is_usual && is_calm && self.is_plain).then(|| self.term_goal(builtin, arguments))
    }

    /// `None` where only running the goal can tell.
    #[inline(always)]
    fn decide_plainly(&self, question: Question, sides: [Operand; 2]) -> Option<bool> {
        let (a, b) = (self.read(sides[0]), self.read(sides[1]));
        match question {
            Question::Compare(test) => Some(test.holds(a.as_integer()?.cmp(&b.as_integer()?))),
            Question::Unify if a == b => Some(true),
            Question::Unify if a.is_var() || b.is_var() => None,
            Question::Unify if !Heap::may_equal_another(a) => Some(false),
            Question::Unify => self.heap.clash(&self.db.store, a, b).then_some(false),
            Question::Inspect(_) if self.constraints.has_unchecked() => None,
            Question::Inspect(inspection) => self.inspect(inspection, a, b).ok(),
        }
    }
}
