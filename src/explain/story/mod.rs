//! A counterexample that is a chain of states, told forwards: a row for each state, with the action
//! that led to it. TLC's error traces are the model.

mod chain;
mod columns;
mod reading;
mod table;

use std::cell::RefCell;
use std::rc::Rc;

use chain::Chain;
use columns::Datum;
use reading::{Delegation, Move};
use rustc_hash::FxHashMap;
pub use table::{Action, Entry, Table, TableRow};

use super::counterexample::{Counterexample, TraceStep};
use super::steps::{StepId, whole};
use crate::horn::{ClauseId, Dialect, Role};
use crate::logic::Number;
use crate::prove::Workspace;
use crate::syntax::Span;

/// The direction of time is read off so many moves.
const MOST_POLLED: usize = 24;
/// Of helpers that hand an action on.
const DEEPEST_HELPER: usize = 8;
const MOST_CONDITIONS: usize = 3;

pub struct Story<'a> {
    example: &'a Counterexample,
    workspace: &'a Workspace,
    chain: Chain,
    /// Whether the first state is the outermost call, and so the last link to be derived.
    is_top_down: bool,
    moves: RefCell<FxHashMap<ClauseId, Option<Rc<Move>>>>,
    onward: RefCell<FxHashMap<(ClauseId, Vec<bool>), Option<Delegation>>>,
}

/// A helper's step, and which of its arguments hold the state.
struct Helper {
    step: StepId,
    is_state: Vec<bool>,
}

impl<'a> Story<'a> {
    pub fn of(example: &'a Counterexample, workspace: &'a Workspace) -> Option<Story<'a>> {
        let mut story = Story {
            chain: Chain::of(example)?,
            example,
            workspace,
            is_top_down: false,
            moves: RefCell::default(),
            onward: RefCell::default(),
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
                let helpers = self.helpers(&maker).into_iter().map(|own| own.step);
                self.between(maker).into_iter().chain(helpers).collect()
            }
            None => vec![self.start()],
        };
        steps.iter().map(|step| self.described(step)).collect()
    }

    /// The clauses in which the property is broken, the one for `false` last.
    pub fn ending(&self) -> Vec<TraceStep> {
        let mut steps = self.chain.support(self.example, self.example.steps.last());
        if self.is_top_down {
            steps.extend(self.chain.support(self.example, self.state(&self.length())));
        }
        let mut own = steps
            .iter()
            .filter(|step| self.example.steps.number(step).is_some());
        let property = own.next().map(|step| self.described(step));
        let others = own.take(MOST_POLLED).map(|step| self.described(step));
        let mut conditions = Vec::from_iter(
            others
                .filter(|step| !step.checks.is_empty())
                .take(MOST_CONDITIONS),
        );
        conditions.reverse();
        conditions.into_iter().chain(property).collect()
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
            .take(DEEPEST_HELPER)
            .collect()
    }

    fn is_prolog(&self) -> bool {
        self.example.problem.dialect != Dialect::SmtLib
    }

    /// Whether a call of a clause is of a predicate of the user's.
    fn is_own(&self, clause: ClauseId, call: usize) -> bool {
        let problem = &self.example.problem;
        problem
            .predicate(problem.system[clause].body[call].predicate)
            .role
            == Role::User
    }

    fn move_of(&self, step: &StepId) -> Option<Rc<Move>> {
        let clause = self.example.steps.clause(step);
        let read = || {
            let spine = self
                .chain
                .spine(self.example, step)
                .filter(|_| self.is_prolog())?;
            let is_own = |call| self.is_own(clause, call);
            Move::read(
                self.example.origin(step),
                spine,
                is_own,
                &self.workspace.sources,
            )
            .map(Rc::new)
        };
        self.moves
            .borrow_mut()
            .entry(clause)
            .or_insert_with(read)
            .clone()
    }

    /// The helper that does a link's action, and those that it hands the action on to.
    fn helpers(&self, link: &StepId) -> Vec<Helper> {
        let mut own = self.between(link.clone()).into_iter();
        let mut next = own.find_map(|step| Some((self.move_of(&step)?.action.clone()?, step)));
        let mut helpers = Vec::new();
        while let Some((delegation, caller)) = next.filter(|_| helpers.len() < DEEPEST_HELPER) {
            let step = self
                .example
                .steps
                .premises(&caller)
                .swap_remove(delegation.call);
            let clause = self.example.steps.clause(&step);
            let read = || {
                let is_own = |call| self.is_own(clause, call);
                delegation.onward(self.example.origin(&step), is_own, &self.workspace.sources)
            };
            let mut known = self.onward.borrow_mut();
            let onward = known
                .entry((clause, delegation.is_state.clone()))
                .or_insert_with(read);
            next = onward.clone().map(|own| (own, step.clone()));
            helpers.push(Helper {
                step,
                is_state: delegation.is_state,
            });
        }
        helpers
    }

    /// The arguments of a row's fact.
    fn values(&self, row: &Number) -> Vec<Datum> {
        let arguments = self.example.arguments(&self.state(row));
        arguments.into_iter().map(Datum::read).collect()
    }
}
