//! What a goal does beside binding variables. The machine only reports it, as an [`Event`].

use crate::eval::cell::Cell;
use crate::eval::code::{self, Note};
use crate::eval::machine::fault::Outcome;
use crate::eval::machine::{Alternative, Machine, Strategy};
use crate::eval::{Change, Event, Stream};
use crate::program::Value;
use crate::program::core::Effect;

impl Machine<'_> {
    pub(super) fn effect(&mut self, builtin: Effect, name: Value, [a, b, c]: [Cell; 3]) -> Outcome {
        match builtin {
            Effect::Format => self
                .format(a, b, 0)
                .and_then(|text| self.string_cell(&text))
                .and_then(|text| self.unify(c, text)),
            Effect::Flag => match self.name_and_arity(a) {
                Some(("argv", 0)) => {
                    let words: Vec<Cell> = self
                        .settings
                        .arguments
                        .iter()
                        .map(|word| Cell::constant(self.db.store.atom(word)))
                        .collect();
                    self.unify_list(b, &words)
                }
                Some(("bounded", 0)) => {
                    let no = self.db.store.atom("false");
                    self.unify(b, Cell::constant(no))
                }
                _ => Ok(false),
            },
            Effect::Print | Effect::Edit if self.strategy != Strategy::Written => {
                Err(self.refusal("only the written order may have effects", ""))
            }
            Effect::Print => self.print(a, b, c),
            Effect::Edit => self.edit(name, a),
        }
    }

    fn print(&mut self, stream: Cell, format: Cell, arguments: Cell) -> Outcome {
        let (stream, is_current) = match self.name_and_arity(stream) {
            Some(("current_output", 0)) => (Stream::Output, true),
            Some(("user_output", 0)) => (Stream::Output, false),
            Some(("user_error", 0)) => (Stream::Errors, false),
            _ => return Err(self.error("domain_error", "stream", Some(stream))),
        };
        self.observations += 1;
        self.stop_tabling_callers();
        let is_gone = |index: &mut usize| {
            let choice = self.choices.get(*index);
            !choice.is_some_and(|choice| matches!(choice.alternative, Alternative::Capture(_)))
        };
        while self.captures.pop_if(is_gone).is_some() {}
        let capture = self.captures.last().copied().filter(|_| is_current);
        let column = if capture.is_none() && stream == Stream::Output {
            self.column
        } else {
            0
        };
        let text = self.format(format, arguments, column)?;
        if let Some(Alternative::Capture(output)) =
            capture.map(|index| &mut self.choices[index].alternative)
        {
            *output += &text;
            return Ok(true);
        }
        if stream == Stream::Output {
            self.column = super::format::column_after(&text, column);
        }
        self.emit(Event::Output(stream, text));
        Ok(true)
    }

    pub(in crate::eval::machine) fn start_capture(&mut self, note: Note) -> bool {
        self.captures.retain(|&index| index < self.choices.len());
        self.captures.push(self.choices.len());
        self.push_noted(note, Alternative::Capture(String::new()), code::CALLING)
    }

    pub(in crate::eval::machine) fn end_capture(&mut self, index: usize) -> bool {
        if let Alternative::Capture(output) = &self.choices[index].alternative {
            self.received = Cell::constant(self.db.store.constants.string(output));
        }
        self.drop_choices(index);
        true
    }

    /// `assert` and `retract`, which a query or a directive may do itself, but not through a rule.
    fn edit(&mut self, action: Value, clause: Cell) -> Outcome {
        let (action, span) = (
            self.db.store.text(action).to_owned(),
            self.span_at(self.site()),
        );
        if !self.settings.span.contains(span) {
            return Err(self.refusal(
                &format!("`{}` cannot be used inside a rule: what a rule derives must not depend on when it runs", action.trim_start_matches('$')),
                "to remember results, nothing is needed, for recursion is tabled; to collect them, use `findall/3` or \
                 `aggregate_all/3`; to keep a state, pass it as an argument; to add facts, use a directive",
            ));
        }
        let head = if self.name_and_arity(clause) == Some((":-", 2)) {
            self.argument(clause, 0)
        } else {
            clause
        };
        let Some(key) = self.callable(head) else {
            return Err(self.wrong_type("callable", head));
        };
        let change = match action.as_str() {
            "asserta" => Change::AddFirst,
            "retractall" => Change::RemoveAll,
            "$retract" => Change::RemoveFirst,
            _ => Change::AddLast,
        };
        let frozen = self.heap.freeze_alone(&mut self.db.store, clause)?;
        self.edited.insert(key);
        self.is_plain = false;
        self.observations += 1;
        self.emit(Event::Edit(change, self.db.store.term(frozen, span)));
        Ok(true)
    }
}
