//! Taking terms apart, copying and sorting them, and looking at the program.

use std::cmp::Ordering;

use crate::eval::cell::Cell;
use crate::eval::machine::Machine;
use crate::eval::machine::fault::{Fault, Outcome};
use crate::eval::machine::heap::{Copies, Heap, Variables};
use crate::logic::Number;
use crate::program::core::Structure;
use crate::program::{Tag, Translator};
use crate::syntax::prolog::{Term, Variable};

const MOST_ARGUMENTS: usize = 1 << 24;

impl Machine<'_> {
    pub(in crate::eval::machine) fn term_goal(
        &mut self,
        builtin: Structure,
        [a, b, c, d]: [Cell; 4],
    ) -> Outcome {
        match builtin {
            Structure::Variant => Ok(self.heap.are_variants(&mut self.db.store, a, b)?),
            Structure::UnifyAcyclic => Ok(self
                .heap
                .unify(&self.db.store, a, b)
                .is_ok_and(|agrees| agrees && self.heap.check_acyclic(a).is_ok())),
            Structure::Functor => self.functor(a, b, c),
            Structure::Argument => {
                let arity = self.heap.arity(&self.db.store, b);
                let position = self
                    .index_of(a)?
                    .filter(|position| (1..=arity).contains(position));
                position.map_or(Ok(false), |position| {
                    self.unify(c, self.argument(b, position - 1))
                })
            }
            Structure::Univ => self.univ(a, b),
            Structure::CopyTerm => self
                .copy(a)
                .and_then(|copy| copy.map_or(Ok(false), |copy| self.unify(copy, b))),
            Structure::TermVariables => {
                let variables: Vec<Cell> =
                    self.variables(&[a])?.into_iter().map(Cell::var).collect();
                self.unify_list(b, &variables)
            }
            Structure::SkipList => {
                let mut length = 0;
                let tail = self.heap.skip(&self.db.store, a, |_| {
                    length += 1;
                    true
                })?;
                Ok(self.unify(b, Cell::count(length))? && self.unify(c, tail)?)
            }
            Structure::Sort => self
                .sorted(a, b, c)
                .and_then(|sorted| self.unify_list(d, &sorted)),
            Structure::Clauses => self.clauses(a).and_then(|closure| self.unify(b, closure)),
            Structure::Drop => {
                let (count, mut dropped) = (self.integer(a)?, 0);
                let most = count.to_i64().unwrap_or(i64::MAX);
                let rest = self.heap.skip(&self.db.store, b, |_| {
                    dropped += 1;
                    dropped <= most
                })?;
                let left = self.number_cell(count - Number::from(dropped.min(most)));
                Ok(self.unify(c, left)? && self.unify(d, rest)?)
            }
            Structure::SkipUnlike => {
                let (heap, store) = (&self.heap, &self.db.store);
                let rest = match Heap::may_equal_another(a) || a.is_var() {
                    true => heap.skip(store, b, |element| heap.clash(store, a, element))?,
                    false => heap.skip(store, b, |element| element != a && !element.is_var())?,
                };
                self.unify(c, rest)
            }
            Structure::Predicates => {
                let program = self.db.program.clone();
                let defined = program
                    .predicates()
                    .filter(|predicate| !predicate.parts.is_empty());
                let indicator = |predicate: &crate::program::Predicate| {
                    let name = self.db.store.atom(&predicate.indicator.name);
                    self.indicator(name, predicate.indicator.arity)
                };
                let indicators: Vec<Cell> = defined.map(indicator).collect();
                self.unify_list(a, &indicators)
            }
            Structure::Order => {
                let order = self.heap.compare(&self.db.store, b, c)?;
                let name = self.db.store.orders[(order as i8 + 1) as usize];
                self.unify(a, Cell::constant(name))
            }
            Structure::GrammarBody => self
                .grammar_body([a, b, c])
                .and_then(|goal| self.unify(d, goal)),
        }
    }

    /// `None` if its constraints cannot hold.
    fn copy(&mut self, term: Cell) -> Result<Option<Cell>, Fault> {
        let mut copies = Copies::default();
        if let Some(copy) = self.heap.copy_out(term, &mut copies)? {
            let mut roots = [copy];
            self.heap.copy_in(copies, &mut roots);
            return Ok(Some(roots[0]));
        }
        let answer = self.frozen_answer(&[term], Vec::new())?;
        let ((base, holds), store) = (self.instantiate(&answer)?, &self.db.store);
        Ok(holds.then(|| self.heap.build(store, answer.first(store), base)))
    }

    pub(super) fn unify_list(&mut self, target: Cell, elements: &[Cell]) -> Outcome {
        let list = self.heap.list(&self.db.store, elements);
        self.unify(target, list)
    }

    fn compound(&mut self, name: Cell, arguments: &[Cell]) -> Result<Cell, Fault> {
        match name.as_stored(Tag::Atom) {
            Some(atom) if !arguments.is_empty() => Ok(self.heap.node(atom, arguments)),
            _ if arguments.is_empty() && !name.is_var() && !name.is_compound() => Ok(name),
            _ => Err(self.wrong_type("atom", name)),
        }
    }

    fn functor(&mut self, term: Cell, name: Cell, arity: Cell) -> Outcome {
        if term.is_var() {
            let count = self
                .index_of(arity)?
                .filter(|&count| count <= MOST_ARGUMENTS);
            let count = count
                .ok_or_else(|| self.error("domain_error", "arity_up_to_16777216", Some(arity)))?;
            let built = match name.as_stored(Tag::Atom) {
                Some(atom) if count > 0 => self.heap.skeleton(atom, count).0,
                _ => self.compound(name, &[name][..count.min(1)])?,
            };
            return self.unify(term, built);
        }
        let (own, count) = self
            .heap
            .functor(&self.db.store, term)
            .map_or((term, 0), |(own, count)| (Cell::constant(own), count));
        let count = Cell::count(count);
        Ok(self.unify(name, own)? && self.unify(arity, count)?)
    }

    fn univ(&mut self, term: Cell, list: Cell) -> Outcome {
        if term.is_var() {
            let parts = self.list(list)?;
            let Some((&name, arguments)) = parts.split_first() else {
                return Err(self.error("domain_error", "non_empty_list", Some(list)));
            };
            let built = self.compound(name, arguments)?;
            return self.unify(term, built);
        }
        let name = self
            .heap
            .functor(&self.db.store, term)
            .map_or(term, |(name, _)| Cell::constant(name));
        let mut parts = smallvec::SmallVec::<[Cell; 8]>::new();
        parts.push(name);
        (0..self.heap.arity(&self.db.store, term))
            .for_each(|at| parts.push(self.argument(term, at)));
        self.unify_list(list, &parts)
    }

    /// `sort(Key, Order, List, _)`, which is stable.
    fn sorted(&mut self, key: Cell, order: Cell, list: Cell) -> Result<Vec<Cell>, Fault> {
        let (is_descending, drops_repeats) = match self.text(order)?.as_str() {
            "@<" => (false, true),
            "@=<" => (false, false),
            "@>" => (true, true),
            "@>=" => (true, false),
            _ => return Err(self.error("domain_error", "order", Some(order))),
        };
        let position = self.index_of(key)?.unwrap_or(usize::MAX);
        let mut keyed = Vec::new();
        for element in self.list(list)? {
            keyed.push(match self.heap.functor(&self.db.store, element) {
                _ if position == 0 => (element, element),
                Some((_, arity)) if position <= arity => {
                    (self.argument(element, position - 1), element)
                }
                _ => return Err(self.wrong_type("pair", element)),
            });
        }
        if keyed.iter().any(|(key, _)| key.as_node().is_some()) {
            // The walk finds a cycle, which a comparison could not report.
            self.heap.find_variable(list, |_| false)?;
        }
        let compare = |left: Cell, right: Cell| {
            self.heap
                .compare(&self.db.store, left, right)
                .unwrap_or(Ordering::Equal)
        };
        keyed.sort_by(|left, right| {
            if is_descending {
                compare(right.0, left.0)
            } else {
                compare(left.0, right.0)
            }
        });
        keyed.dedup_by(|later, earlier| drops_repeats && compare(later.0, earlier.0).is_eq());
        Ok(keyed.into_iter().map(|(_, element)| element).collect())
    }

    /// A term with new variables.
    pub(super) fn fresh_instance(&mut self, term: &Term, variables: usize) -> Cell {
        let (template, base) = (self.db.store.intern(term), self.heap.fresh(variables));
        self.heap.build(&self.db.store, template, base)
    }

    /// A closure that holds of the body of each of the user's clauses for this head.
    fn clauses(&mut self, head: Cell) -> Result<Cell, Fault> {
        let Some((name, arity)) = self.callable(head) else {
            return Err(self.wrong_type("callable", head));
        };
        if self.edited.contains(&(name, arity)) {
            let help =
                "a change takes effect when its directive or query ends: split this one in two";
            return Err(self.refusal("this goal has already changed that predicate", help));
        }
        let mut parts = self.heap.arguments(&self.db.store, head);
        parts.insert(0, Cell::count(self.db.quoted(name, arity).0 as usize));
        Ok(self.heap.node(self.db.store.closure, &parts))
    }

    /// The goal for the body of a grammar rule, between two lists.
    fn grammar_body(&mut self, [body, before, after]: [Cell; 3]) -> Result<Cell, Fault> {
        if self.name_and_arity(body).is_some_and(|(name, _)| {
            !matches!(name, "," | ";" | "->" | "\\+" | "{}" | "!" | "[]" | "[|]")
        }) {
            let call = self.db.store.atom("call");
            return Ok(self.heap.node(call, &[body, before, after]));
        }
        let (span, mut own) = (self.settings.span, Variables::default());
        let frozen = self.heap.freeze(&mut self.db.store, body, &mut own)?;
        let mut variables = vec![Variable::made("_", span); own.len()];
        let mut translator = Translator(&mut variables);
        let ends = [translator.rest(span), translator.rest(span)];
        let Ok(goal) = translator.body(&self.db.store.term(frozen, span), &ends[0], &ends[1])
        else {
            return Err(self.wrong_type("callable", body));
        };
        let (template, base) = (
            self.db.store.intern(&goal),
            self.heap.fresh(variables.len()),
        );
        for (address, cell) in (base..).zip(own.into_iter().map(Cell::var).chain([before, after])) {
            self.heap.set(address, cell);
        }
        Ok(self.heap.build(&self.db.store, template, base))
    }
}
