//! The rows of a story that are shown, with each loop as one.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Story;
use super::actions::{Action, stem};
use super::columns::{Column, Datum, tell_apart};
use crate::explain::counterexample::Change;
use crate::explain::steps::{StepId, Stretch, whole};
use crate::logic::Number;

pub struct Table {
    pub columns: Vec<String>,
    pub rows: Vec<TableRow>,
}

pub struct TableRow {
    /// The states that it stands for. Its values are those of the last.
    pub stretch: Stretch,
    /// Of all the steps of a round.
    pub actions: Vec<Action>,
    pub entries: Vec<Entry>,
    /// The columns that every round of a loop moves by the same amount.
    pub changes: Vec<Change>,
}

pub struct Entry {
    pub value: String,
    pub is_number: bool,
    /// Whether it differs from the value before the row.
    pub is_changed: bool,
}

impl Story<'_> {
    /// With more than `most` rows, those in the middle are left out.
    pub fn table(&self, most: usize) -> Table {
        let mut stretches = self.stretches();
        if stretches.len() > most {
            stretches.drain(most / 3..stretches.len() - (most - most / 3));
        }
        let ends = |own: &Stretch| [(&own.first - Number::ONE).max(Number::ONE), own.last()];
        let values = stretches
            .iter()
            .map(|own| ends(own).map(|row| self.values(&row)));
        let values = Vec::from_iter(values);
        let history = self.history(&stretches);
        let columns = self.columns(values.as_flattened(), history);
        let row = |(stretch, [before, after]): (Stretch, &[Vec<Datum>; 2])| {
            let entry = |column: &Column| {
                let [before, after] = [before, after].map(|own| column.value(own));
                let value = after.as_ref().map(|own| own.text.clone());
                Entry {
                    is_number: after.as_ref().and_then(Datum::number).is_some(),
                    is_changed: before.map(|own| own.text) != value,
                    value: value.unwrap_or_default(),
                }
            };
            let rows = (0..stretch.period).map(|offset| stretch.step(&Number::ZERO, offset));
            TableRow {
                actions: rows
                    .flat_map(|row| self.repeated(row, &stretch, history))
                    .collect(),
                entries: columns.iter().map(entry).collect(),
                changes: self.changes(&stretch, &columns),
                stretch,
            }
        };
        Table {
            rows: stretches.into_iter().zip(&values).map(row).collect(),
            columns: columns.into_iter().map(|own| own.name).collect(),
        }
    }

    /// In rows. The first row is always on its own.
    fn stretches(&self) -> Vec<Stretch> {
        let links = &self.chain.links;
        let known = RefCell::new(FxHashMap::default());
        let remembered = |link: &StepId| {
            let mut known = known.borrow_mut();
            let own = known.entry((link.inference, link.offset));
            own.or_insert_with(|| Rc::new(self.kind(link))).clone()
        };
        let mut stretches =
            links.stretches(remembered, |link| links.number(link) > Some(Number::ONE));
        if self.is_top_down {
            stretches[1..].reverse();
            for own in &mut stretches[1..] {
                own.first = self.turned(own.last()) + Number::ONE;
            }
        }
        stretches
    }

    /// The argument, if any, to which each move adds a name, and which so repeats the actions.
    fn history(&self, stretches: &[Stretch]) -> Option<usize> {
        let mut candidates = Vec::from_iter(0..self.values(&Number::ONE).len());
        for stretch in &stretches[1..] {
            let [before, after] =
                [&stretch.first - Number::ONE, stretch.first.clone()].map(|row| self.values(&row));
            candidates.retain(|&own| after[own].pushed(&before[own]).is_some());
            if candidates.is_empty() {
                break;
            }
        }
        // Where the lists are all that there is, they are the state.
        candidates
            .first()
            .copied()
            .filter(|_| candidates.len() < self.values(&Number::ONE).len())
    }

    fn columns(&self, rows: &[Vec<Datum>], history: Option<usize>) -> Vec<Column> {
        let (vocabulary, last) = (self.workspace.vocabulary(), &rows[rows.len() - 1]);
        let is_constant = |argument: usize| {
            rows.iter()
                .all(|own| own[argument].text == last[argument].text)
        };
        // The `Final` of `run(State, Final)` only repeats the last row.
        let is_result = |argument: usize| {
            let is_same =
                |other: usize| !is_constant(other) && last[other].text == last[argument].text;
            self.is_top_down
                && is_constant(argument)
                && last[argument].is_symbolic()
                && (0..last.len()).any(is_same)
        };
        let mut columns = Vec::new();
        let arguments = &self
            .example
            .problem
            .predicate(self.chain.predicate)
            .arguments;
        for (argument, named) in arguments.iter().enumerate() {
            if Some(argument) != history && !is_result(argument) {
                let values = rows.iter().map(|own| own[argument].clone()).collect();
                columns.extend(Column::of(&named.name, argument, values, &vocabulary));
            }
        }
        tell_apart(&mut columns);
        columns
    }

    /// The actions of a row in the first round of `stretch`, without what differs between rounds.
    fn repeated(&self, row: Number, stretch: &Stretch, history: Option<usize>) -> Vec<Action> {
        let mut actions = self.actions(&row, history);
        let (offset, first) = (&row - &stretch.first, self.names(&row, history));
        if !stretch.is_folded() {
            return actions;
        }
        for round in self.rounds(stretch) {
            let later = self.names(&(stretch.step(&round, 0) + &offset), history);
            for ((action, first), later) in actions.iter_mut().zip(&first).zip(later) {
                if let Some(name) = first.as_ref().filter(|_| *first != later) {
                    action.label = match stem(name) {
                        stem if stem == name => "…".into(),
                        stem => format!("{stem}(…)"),
                    };
                }
            }
        }
        actions
    }

    /// Rounds that speak for all those of a loop.
    fn rounds(&self, stretch: &Stretch) -> Vec<Number> {
        if !self.is_top_down {
            return self.chain.links.representative_rounds(stretch);
        }
        let links = Stretch {
            first: self.turned(stretch.last() - Number::ONE),
            ..stretch.clone()
        };
        let rounds = self.chain.links.representative_rounds(&links).into_iter();
        rounds
            .map(|round| &stretch.rounds - Number::ONE - round)
            .collect()
    }

    fn changes(&self, stretch: &Stretch, columns: &[Column]) -> Vec<Change> {
        if !stretch.is_folded() {
            return Vec::new();
        }
        let after = |rounds: &Number| {
            let values =
                self.values(&(&stretch.first - Number::ONE + rounds * whole(stretch.period)));
            let number = |column: &Column| column.value(&values)?.number().cloned();
            Vec::from_iter(columns.iter().map(number))
        };
        let start = after(&Number::ZERO);
        let step =
            |(first, start): (Option<Number>, &Option<Number>)| Some(first? - start.as_ref()?);
        let mut amounts = Vec::from_iter(after(&Number::ONE).into_iter().zip(&start).map(step));
        for rounds in self
            .rounds(stretch)
            .into_iter()
            .map(|round| round + Number::ONE)
        {
            for ((amount, value), start) in amounts.iter_mut().zip(after(&rounds)).zip(&start) {
                amount.take_if(|own| step((value, start)) != Some(&*own * &rounds));
            }
        }
        let change = |(column, amount): (&Column, Option<Number>)| {
            Some(Change {
                variable: column.name.clone(),
                amount: amount.filter(|own| !own.is_zero())?,
            })
        };
        columns.iter().zip(amounts).filter_map(change).collect()
    }
}
