//! A counterexample that is a chain of states, told forwards: a row for each state, with the action
//! that led to it. TLC's error traces are the model.

mod actions;
mod chain;
mod columns;
mod reading;
mod table;

use std::cell::RefCell;

pub use actions::Action;
use actions::Readings;
use chain::Chain;
use columns::Datum;
pub use table::{Entry, Table, TableRow};

use super::counterexample::{Counterexample, TraceStep};
use super::steps::{StepId, whole};
use crate::logic::Number;
use crate::prove::Workspace;
use crate::syntax::Span;

/// The direction of time is read off so many moves.
const MOST_POLLED: usize = 24;
/// Of the steps between two links, and of helpers that hand an action on.
const DEEPEST: usize = 8;
const MOST_CONDITIONS: usize = 3;

pub struct Story<'a> {
    example: &'a Counterexample,
    workspace: &'a Workspace,
    chain: Chain,
    /// Whether the first state is the outermost call, and so the last link to be derived.
    is_top_down: bool,
    readings: RefCell<Readings>,
}

impl<'a> Story<'a> {
    pub fn of(example: &'a Counterexample, workspace: &'a Workspace) -> Option<Story<'a>> {
        let mut story = Story {
            chain: Chain::of(example)?,
            example,
            workspace,
            is_top_down: false,
            readings: RefCell::default(),
        };
        let links = (2..MOST_POLLED)
            .map(whole)
            .take_while(|link| *link <= story.length());
        let steps = links.flat_map(|link| story.between(story.chain.links.get(&link)));
        let votes = Vec::from_iter(steps.filter_map(|step| story.move_of(&step)?.is_top_down));
        story.is_top_down = !votes.is_empty() && !votes.contains(&false);
        Some(story)
    }

    /// How many rows there are, with no loop folded.
    pub fn length(&self) -> Number {
        self.chain.links.count()
    }

    /// `order/4`
    pub fn predicate(&self) -> String {
        self.example.problem.indicator(self.chain.predicate)
    }

    /// The clause for `false` that fires.
    pub fn property(&self) -> Span {
        self.example.property()
    }

    /// The fact of a row, which must be between 1 and the length.
    pub fn fact(&self, row: &Number) -> String {
        self.described(&self.state(row)).fact
    }

    /// The uses of clauses that make a row, the outermost first.
    pub fn steps(&self, row: &Number) -> Vec<TraceStep> {
        let steps = match self.maker(row) {
            Some(maker) => {
                let helpers = self.parts(&maker).into_iter().flat_map(|own| own.helpers);
                let helpers = helpers.map(|own| own.step);
                self.between(maker).into_iter().chain(helpers).collect()
            }
            None => vec![self.start()],
        };
        steps.iter().map(|step| self.described(step)).collect()
    }

    /// Of those, the ones that do the work, in the order in which they do it.
    pub fn deeds(&self, row: &Number) -> Vec<TraceStep> {
        let parts = self
            .maker(row)
            .into_iter()
            .flat_map(|maker| self.parts(&maker));
        parts.map(|own| self.described(&own.step)).collect()
    }

    /// The clauses in which the property is broken, the one for `false` last.
    pub fn ending(&self) -> Vec<TraceStep> {
        let support = |step: StepId| {
            let mut steps = self.chain.support(self.example, step).into_iter();
            let own = steps.next().map(|step| self.described(&step));
            let others = steps.filter(|step| self.example.steps.number(step).is_some());
            let others = others.take(MOST_POLLED).map(|step| self.described(&step));
            let tests = others.filter(|step| !step.checks.is_empty());
            let mut steps = Vec::from_iter(own.into_iter().chain(tests.take(MOST_CONDITIONS)));
            steps.reverse();
            steps
        };
        // The clause that ends the recursion may take a last step of its own.
        let mut base = support(self.state(&self.length()));
        base.retain(|step| self.is_top_down && step.checks.len() + step.premises.len() > 0);
        base.into_iter()
            .chain(support(self.example.steps.last()))
            .collect()
    }

    /// A step whose premises are numbered by their rows, if they have any.
    fn described(&self, step: &StepId) -> TraceStep {
        let mut described = self.example.described(step, &self.workspace.sources);
        for (premise, own) in described
            .premises
            .iter_mut()
            .zip(self.example.steps.premises(step))
        {
            premise.step = self.chain.links.number(&own).map(|link| self.turned(link));
        }
        described
    }

    /// A link's row, or a row's link.
    fn turned(&self, number: Number) -> Number {
        match self.is_top_down {
            true => self.length() + Number::ONE - number,
            false => number,
        }
    }

    fn state(&self, row: &Number) -> StepId {
        self.chain.links.get(&self.turned(row.clone()))
    }

    /// The link whose clause leads to a row from the row before.
    fn maker(&self, row: &Number) -> Option<StepId> {
        let own = row - whole(usize::from(self.is_top_down));
        (*row > Number::ONE).then(|| self.state(&own))
    }

    /// The step that gives the first row its values.
    fn start(&self) -> StepId {
        let (first, steps) = (self.state(&Number::ONE), &self.example.steps);
        let mut callers = self.chain.support(self.example, steps.last()).into_iter();
        let caller = callers.find(|own| self.is_top_down && steps.premises(own).contains(&first));
        caller.unwrap_or(first)
    }

    /// A link, and the steps of other predicates that lie between it and the link that it rests on.
    fn between(&self, link: StepId) -> Vec<StepId> {
        let next = |step: &StepId| {
            let spine = self.chain.spine(self.example, step)?;
            let premise = self.example.steps.premises(step).swap_remove(spine);
            (self.example.predicate(&premise) != self.chain.predicate).then_some(premise)
        };
        std::iter::successors(Some(link), next)
            .take(DEEPEST)
            .collect()
    }

    /// The arguments of a row's fact.
    fn values(&self, row: &Number) -> Vec<Datum> {
        let arguments = self.example.arguments(&self.state(row));
        arguments.into_iter().map(Datum::read).collect()
    }
}
