//! What happens between two states of a story, and what the program calls it.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::reading::{Delegation, Move, comment};
use super::{DEEPEST, Story};
use crate::explain::steps::StepId;
use crate::horn::{ClauseId, Dialect, Role};
use crate::logic::Number;
use crate::syntax::{Span, single_spaced};

pub struct Action {
    /// `pay` or `deposit(5)`. For want of a name: the clause's comment, its tests, or its head.
    pub label: String,
    pub clause: Span,
}

/// What has been read of the clauses, since a long story uses each many times.
#[derive(Default)]
pub struct Readings {
    moves: FxHashMap<ClauseId, Option<Rc<Move>>>,
    onward: FxHashMap<(ClauseId, Vec<bool>), Option<Delegation>>,
}

/// One thing that is done on the way from a state to the next.
pub struct Part {
    /// The step that does it.
    pub step: StepId,
    /// The helpers that lead to that step, itself included.
    pub helpers: Vec<Helper>,
}

pub struct Helper {
    pub step: StepId,
    /// For each of its arguments.
    is_state: Vec<bool>,
}

/// What the moves of one loop have in common.
#[derive(PartialEq, Eq)]
pub struct Kind {
    /// Their clauses, and the branches taken in those.
    spans: Vec<Span>,
    stems: Vec<String>,
}

impl Story<'_> {
    pub(super) fn actions(&self, row: &Number, history: Option<usize>) -> Vec<Action> {
        let action = |step: &StepId, label: String| Action {
            label,
            clause: self.example.origin(step).span,
        };
        let Some(maker) = self.maker(row) else {
            return vec![action(&self.start(), "(start)".into())];
        };
        let named = self.parts(&maker).into_iter().zip(self.names(row, history));
        let each = named.map(|(Part { step, .. }, name)| {
            action(&step, name.unwrap_or_else(|| self.description(&step)))
        });
        each.collect()
    }

    /// One for each part of the move to a row.
    pub(super) fn names(&self, row: &Number, history: Option<usize>) -> Vec<Option<String>> {
        let parts = self
            .maker(row)
            .into_iter()
            .flat_map(|maker| self.parts(&maker));
        let mut names = Vec::from_iter(parts.map(|own| self.name(&own.helpers)));
        if let (Some(argument), Some(first)) = (history, names.first_mut()) {
            let [before, after] = [&(row - Number::ONE), row].map(|row| self.values(row));
            *first = after[argument]
                .pushed(&before[argument])
                .map(|own| own.text);
        }
        names
    }

    pub(super) fn kind(&self, link: &StepId) -> Kind {
        let (mut spans, mut stems) = (vec![self.example.origin(link).span], Vec::new());
        for Part { step, helpers } in self.parts(link) {
            let clause = self.example.origin(&step).span;
            spans.push(clause);
            if self.workspace.sources.text(clause).contains(';') {
                spans.extend(self.described(&step).checks.iter().map(|own| own.span));
            }
            stems.extend(self.name(&helpers).map(|name| stem(&name).to_string()));
        }
        Kind { spans, stems }
    }

    /// In the order in which they happen.
    pub(super) fn parts(&self, link: &StepId) -> Vec<Part> {
        let mut steps = self.between(link.clone());
        if !self.is_top_down {
            steps.reverse();
        }
        let mut parts = Vec::new();
        for step in steps {
            match self.move_of(&step).filter(|own| !own.actions.is_empty()) {
                Some(own) => parts.extend(own.actions.iter().map(|own| self.delegated(&step, own))),
                None => parts.push(Part {
                    step,
                    helpers: Vec::new(),
                }),
            }
        }
        parts
    }

    fn delegated(&self, caller: &StepId, delegation: &Delegation) -> Part {
        let (mut step, mut helpers) = (caller.clone(), Vec::new());
        let mut next = Some(delegation.clone());
        while let Some(delegation) = next.filter(|_| helpers.len() < DEEPEST) {
            step = self
                .example
                .steps
                .premises(&step)
                .swap_remove(delegation.call);
            let clause = self.example.steps.clause(&step);
            let is_own = |call| self.is_own(clause, call);
            let read = || delegation.onward(self.example.origin(&step), is_own, self.workspace);
            let known = &mut self.readings.borrow_mut().onward;
            next = known
                .entry((clause, delegation.is_state.clone()))
                .or_insert_with(read)
                .clone();
            helpers.push(Helper {
                step: step.clone(),
                is_state: delegation.is_state,
            });
        }
        Part { step, helpers }
    }

    pub(super) fn move_of(&self, step: &StepId) -> Option<Rc<Move>> {
        let clause = self.example.steps.clause(step);
        let read = || {
            let spine = self
                .chain
                .spine(self.example, step)
                .filter(|_| self.is_prolog())?;
            let is_own = |call| self.is_own(clause, call);
            Move::read(self.example.origin(step), spine, is_own, self.workspace).map(Rc::new)
        };
        let known = &mut self.readings.borrow_mut().moves;
        known.entry(clause).or_insert_with(read).clone()
    }

    fn is_prolog(&self) -> bool {
        self.example.problem.dialect != Dialect::SmtLib
    }

    /// Whether a call of a clause is of a predicate of the user's.
    fn is_own(&self, clause: ClauseId, call: usize) -> bool {
        let problem = &self.example.problem;
        let callee = problem.system[clause].body[call].predicate;
        problem.predicate(callee).role == Role::User
    }

    /// What the helpers have beside the state, or else the name of one that does just one thing.
    fn name(&self, helpers: &[Helper]) -> Option<String> {
        let others = |helper: &Helper| {
            let arguments = self.example.arguments(&helper.step).into_iter();
            let others = arguments
                .zip(&helper.is_state)
                .filter(|(_, is_state)| !**is_state);
            Vec::from_iter(others.map(|(text, _)| text))
        };
        let is_name =
            |text: &String| !text.starts_with(|c: char| c.is_ascii_digit() || "-[".contains(c));
        if let Some(named) = helpers
            .iter()
            .map(others)
            .find(|own| own.iter().any(is_name))
        {
            return Some(named.join(" "));
        }
        let (last, program) = (helpers.last()?, &self.workspace.program);
        let origin = self
            .example
            .problem
            .predicate(self.example.predicate(&last.step));
        let predicate = program.predicate(&origin.name, origin.arguments.len())?;
        (predicate.clause_count() == 1 || helpers.len() > 1).then(|| match &others(last)[..] {
            [] => origin.name.clone(),
            numbers => format!("{}({})", origin.name, numbers.join(", ")),
        })
    }

    fn description(&self, step: &StepId) -> String {
        let (sources, origin) = (&self.workspace.sources, self.example.origin(step));
        let words = |text: &str| single_spaced(text.trim_end_matches('.'));
        if let Some(text) = comment(origin.span, sources).filter(|_| self.is_prolog()) {
            return format!("% {}", words(text));
        }
        let checks = self.described(step).checks;
        let held = checks.iter().filter(|own| own.has_held);
        let mut spans = Vec::from_iter(held.map(|own| own.span));
        spans.extend(spans.is_empty().then_some(origin.head));
        Vec::from_iter(spans.into_iter().map(|span| words(sources.text(span)))).join(", ")
    }
}

/// `deposit` of `deposit(5)`.
pub fn stem(name: &str) -> &str {
    name.split('(').next().unwrap_or(name)
}
