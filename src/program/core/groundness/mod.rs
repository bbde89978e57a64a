//! Which variables are sure to be ground at each goal, and which are sure to be untouched.
//!
//! The domain is Def (Armstrong, Marriott, Schachte and Søndergaard): implications such as "if `A`
//! and `B` become ground, so does `C`". A predicate's implications are never written out. It is
//! asked which arguments follow from a given set, and the answers are a greatest fixpoint.

mod state;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use state::{Binding, State};
use state::{Ground, Link, vars};

use super::{
    Argument, Call, Clause, Core, Goal, Kind, Model, Parameter, Procedure, Row, Specialisation,
    Test,
};
use crate::budget::{Budget, Stop};
use crate::logic::deeper;
use crate::program::Predicate;
use crate::syntax::prolog::Term;

/// Of a predicate that is asked about in more ways than this, no more is found out.
const MOST_QUESTIONS: usize = 256;

/// Which arguments are ground in the end, if `called` were at the call, and `given` are by then?
#[derive(Clone, PartialEq, Eq, Hash)]
struct Question {
    procedure: Procedure,
    called: Vec<bool>,
    given: Vec<bool>,
}

pub struct Groundness<'a> {
    /// Without one it knows nothing, and costs nothing.
    core: Option<&'a Core<'a>>,
    /// Each starts from "all", and shrinks until every clause bears it out.
    answers: FxHashMap<Question, Ground>,
    asked: FxHashMap<Procedure, usize>,
    converged: FxHashSet<Question>,
    /// While a fixpoint is being sought: the questions of this round.
    round: Option<FxHashSet<Question>>,
    has_changed: bool,
    budget: &'a Budget,
}

impl<'a> Groundness<'a> {
    pub fn new(core: Option<&'a Core<'a>>, budget: &'a Budget) -> Self {
        Groundness {
            core,
            answers: FxHashMap::default(),
            asked: FxHashMap::default(),
            converged: FxHashSet::default(),
            round: None,
            has_changed: false,
            budget,
        }
    }

    pub fn is_on(&self) -> bool {
        self.core.is_some()
    }

    /// The state once the head of a clause has been unified with arguments like these.
    pub fn enter(
        &mut self,
        clause: &Clause,
        pattern: &[Binding],
        closure: Option<&Specialisation>,
    ) -> Result<State, Stop> {
        let mut state = State {
            ground: Ground::of(vec![false; clause.width]),
            fresh: vec![self.is_on(); clause.width],
            links: Vec::new(),
            closure: closure.cloned(),
        };
        if !self.is_on() {
            return Ok(state);
        }
        let mut is_met = vec![false; clause.width];
        for (argument, &binding) in clause.head.iter().zip(pattern) {
            let stays_fresh = binding == Binding::Fresh && argument.as_data().is_some();
            for var in argument.term().vars() {
                state.fresh[var] &= stays_fresh && !std::mem::replace(&mut is_met[var], true);
            }
            let vars = state.argument(argument);
            if binding == Binding::Ground {
                state.ground.add(&vars);
            }
        }
        self.close(&mut state.ground, &state.links)?;
        Ok(state)
    }

    /// Moves past a goal that succeeds.
    pub fn advance(&mut self, goal: &Goal, state: &mut State) -> Result<(), Stop> {
        if !self.is_on() || state.ground.is_unreachable {
            return Ok(());
        }
        self.budget.check()?;
        let (before, known) = (state.ground.clone(), state.links.len());
        match &goal.kind {
            Kind::And(goals) => {
                return deeper(|| goals.iter().try_for_each(|goal| self.advance(goal, state)));
            }
            Kind::Succeed | Kind::Cut | Kind::Not(_) => {}
            Kind::Fail => state.ground.is_unreachable = true,
            Kind::Or(branches) => self.either([&[&branches[0]], &[&branches[1]]], state)?,
            Kind::If(choice) => self.either(
                [&[&choice.condition, &choice.then], &[&choice.otherwise]],
                state,
            )?,
            Kind::Catch(catch) => {
                state.touch(&catch.catcher);
                self.either([&[&catch.goal], &[&catch.recovery]], state)?
            }
            Kind::Capture(inner, text) => {
                deeper(|| self.advance(inner, state))?;
                state.flow(Vec::new(), vars(text));
            }
            Kind::Limit(_, inner) => deeper(|| self.advance(inner, state))?,
            Kind::Apply { target, .. } => self.target(target.as_deref(), state)?,
            Kind::Unify([left, right]) => state.unify(left, right),
            Kind::Equate(sides) | Kind::Is(sides) => state.equate(sides),
            Kind::Compare(parts) => {
                let equations = parts.iter().filter(|part| part.test == Test::Equal);
                equations.for_each(|part| state.equate(&part.sides));
            }
            Kind::Collect(collection) => {
                let after = self.after(&collection.goal, state)?;
                if collection
                    .template
                    .iter()
                    .all(|template| after.is_ground(template))
                {
                    state.flow(Vec::new(), vars(&collection.result));
                }
            }
            Kind::Builtin(row, _, arguments) => self.by_row(row, arguments, state)?,
            Kind::Call(call) => self.call(call, state)?,
        }
        match &goal.kind {
            Kind::Not(negation) => {
                state.touch(&goal.source);
                state.renew(&negation.locals);
            }
            Kind::Collect(collection) => state.touch(&collection.result),
            Kind::Call(call) if let Some(row) = call.row.filter(|row| row.is_aggregate()) => {
                let kept = row.parameters.iter().zip(&call.arguments);
                let kept = kept
                    .filter(|(own, _)| !matches!(own, Parameter::Template | Parameter::Collected));
                kept.for_each(|(_, argument)| state.touch(argument.term()));
            }
            _ => state.touch(&goal.source),
        }
        self.close(&mut state.ground, &state.links[known..])?;
        if state.ground != before && known > 0 {
            self.close(&mut state.ground, &state.links)?;
        }
        Ok(())
    }

    /// The state after a goal that succeeds.
    pub fn after(&mut self, goal: &Goal, state: &State) -> Result<State, Stop> {
        let mut after = state.clone();
        deeper(|| self.advance(goal, &mut after))?;
        Ok(after)
    }

    fn either(&mut self, branches: [&[&Goal]; 2], state: &mut State) -> Result<(), Stop> {
        let mut outcome = |goals: &[&Goal]| {
            let mut own = state.clone();
            deeper(|| {
                goals
                    .iter()
                    .try_for_each(|goal| self.advance(goal, &mut own))
            })?;
            Ok((own.ground, own.links.split_off(state.links.len())))
        };
        let link = Link::Either([outcome(branches[0])?, outcome(branches[1])?]);
        state.links.push(Rc::new(link));
        Ok(())
    }

    /// The goal that a closure makes is the user's, whichever clause calls it.
    fn target(&mut self, target: Option<&Goal>, state: &mut State) -> Result<(), Stop> {
        let closure = state.closure.take();
        deeper(|| target.map_or(Ok(()), |target| self.advance(target, state)))?;
        state.closure = closure;
        Ok(())
    }

    fn call(&mut self, call: &Call, state: &mut State) -> Result<(), Stop> {
        let tells = |row: &&Row| {
            let is_result = |own: &Parameter| matches!(own, Parameter::Part | Parameter::Output);
            row.parameters.iter().any(is_result)
        };
        if call.row.is_some_and(|row| row.model == Model::Phrase) {
            return self.target(call.targets.first(), state);
        }
        if let Some(row) = call.row.filter(tells) {
            return self.by_row(row, &call.arguments, state);
        }
        let procedure = Procedure::of(call, state.closure.as_ref());
        let mut called: Vec<bool> = (state.pattern(&call.arguments).into_iter())
            .map(|binding| binding == Binding::Ground)
            .collect();
        let predicate = self.core.and_then(|core| core.predicate(&procedure));
        for position in predicate.into_iter().flat_map(Predicate::moded_arguments) {
            called[position] = false;
        }
        let arguments = call
            .arguments
            .iter()
            .map(|own| state.argument(own))
            .collect();
        state.links.push(Rc::new(Link::Call {
            procedure,
            called,
            arguments,
        }));
        Ok(())
    }

    /// What the table says. It is about the time of the call: a copy does not follow its original.
    fn by_row(&mut self, row: &Row, arguments: &[Argument], state: &mut State) -> Result<(), Stop> {
        match (row.model, arguments) {
            (Model::Raises, _) => state.ground.is_unreachable = true,
            (Model::Identical | Model::Unifies, [left, right]) => {
                state.unify(left.term(), right.term())
            }
            _ => {}
        }
        let pairs = || row.parameters.iter().zip(arguments);
        let solved = pairs().find_map(|(_, argument)| match argument {
            Argument::Goal(nested) => Some(nested),
            _ => None,
        });
        let after = solved
            .map(|nested| self.after(&nested.goal, state))
            .transpose()?;
        let has_sources = pairs().all(|(parameter, argument)| match parameter {
            Parameter::Source | Parameter::Whole => state.is_ground(argument.term()),
            Parameter::Template => after
                .as_ref()
                .is_some_and(|after| after.is_ground(argument.term())),
            _ => true,
        });
        for (parameter, argument) in pairs() {
            let own = state.argument(argument);
            match (parameter, argument, &after) {
                (Parameter::Output | Parameter::Input | Parameter::Constant, ..) => {
                    state.flow(Vec::new(), own)
                }
                (Parameter::Part, ..) if has_sources => state.flow(Vec::new(), own),
                (Parameter::Grouped, Argument::Goal(nested), Some(after)) => {
                    let hidden = nested.hidden.iter().chain([arguments[0].term()]);
                    let hidden: Vec<usize> = hidden.flat_map(Term::vars).collect();
                    // A hidden variable may be part of a free one, but then it is not bound either.
                    let are_apart = hidden.iter().all(|&var| state.binding(var) != Binding::Any);
                    let is_bound = |var: &usize| {
                        are_apart && !hidden.contains(var) && after.ground.has(&[*var])
                    };
                    state.flow(
                        Vec::new(),
                        nested.parameters.iter().copied().filter(is_bound).collect(),
                    );
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Adds all that the links make of `ground`.
    fn close(&mut self, ground: &mut Ground, links: &[Rc<Link>]) -> Result<(), Stop> {
        while self.sweep(ground, links)? && links.len() > 1 {}
        Ok(())
    }

    /// Follows each link once, and says whether that added anything.
    fn sweep(&mut self, ground: &mut Ground, links: &[Rc<Link>]) -> Result<bool, Stop> {
        self.budget.check()?;
        let before = ground.clone();
        for link in links {
            self.follow(link, ground)?;
        }
        // Implications run both ways. Branches are not entered again, as nested ones would multiply.
        for link in links
            .iter()
            .rev()
            .filter(|link| !matches!(***link, Link::Either(_)))
        {
            self.follow(link, ground)?;
        }
        Ok(*ground != before)
    }

    fn follow(&mut self, link: &Link, ground: &mut Ground) -> Result<(), Stop> {
        match link {
            _ if ground.is_unreachable => {}
            Link::Flow { from, to } if ground.has(from) => ground.add(to),
            Link::Flow { .. } => {}
            Link::Call {
                procedure,
                called,
                arguments,
            } => {
                let answer = self.answer(Question {
                    procedure: procedure.clone(),
                    called: called.clone(),
                    given: arguments.iter().map(|vars| ground.has(vars)).collect(),
                })?;
                ground.is_unreachable |= answer.is_unreachable;
                let results = arguments.iter().zip(answer.members);
                results
                    .filter(|(_, is_ground)| *is_ground)
                    .for_each(|(vars, _)| ground.add(vars));
            }
            Link::Either(branches) => {
                let mut common = Ground::everything(ground.members.len());
                for (own, links) in branches {
                    let mut own = own.clone();
                    own.include(ground);
                    deeper(|| self.sweep(&mut own, links))?;
                    common.restrict(&own);
                }
                *ground = common;
            }
        }
        Ok(())
    }

    fn answer(&mut self, question: Question) -> Result<Ground, Stop> {
        if self.round.is_some() || self.converged.contains(&question) {
            return self.estimate(question);
        }
        loop {
            (self.round, self.has_changed) = (Some(FxHashSet::default()), false);
            let answer = self.estimate(question.clone());
            let asked = self.round.take();
            if answer.is_err() || !self.has_changed {
                self.converged
                    .extend(asked.into_iter().flatten().filter(|_| answer.is_ok()));
                return answer;
            }
        }
    }

    /// The answer so far, improved once in each round.
    fn estimate(&mut self, question: Question) -> Result<Ground, Stop> {
        let Question {
            procedure,
            called,
            given,
        } = &question;
        let mut answer = match self.answers.get(&question) {
            Some(known) => known.clone(),
            None => {
                let count = self.asked.entry(procedure.clone()).or_default();
                *count += 1;
                if *count > MOST_QUESTIONS {
                    return Ok(Ground::of(given.clone()));
                }
                Ground::everything(given.len())
            }
        };
        let is_due = !self.converged.contains(&question)
            && self
                .round
                .as_mut()
                .is_some_and(|round| round.insert(question.clone()));
        let Some(core) = self.core.filter(|_| is_due) else {
            return Ok(answer);
        };
        self.answers.insert(question.clone(), answer.clone());
        let before = answer.clone();
        let predicate = core.predicate(procedure);
        answer.is_unreachable &= predicate.is_none_or(|own| own.facts().next().is_none());
        let pattern = called.iter().map(|&is_ground| {
            if is_ground {
                Binding::Ground
            } else {
                Binding::Any
            }
        });
        let pattern: Vec<Binding> = pattern.collect();
        for rule in core.rules(procedure).iter() {
            let mut state = self.enter(rule, &pattern, procedure.closure.as_ref())?;
            deeper(|| self.advance(&rule.body, &mut state))?;
            let arguments: Vec<Vec<usize>> = rule.head.iter().map(Argument::carriers).collect();
            let later = arguments
                .iter()
                .zip(given)
                .filter(|(_, is_given)| **is_given);
            later.for_each(|(vars, _)| state.ground.add(vars));
            if given != called {
                deeper(|| self.close(&mut state.ground, &state.links))?;
            }
            answer.restrict(&Ground {
                members: arguments
                    .iter()
                    .map(|vars| state.ground.has(vars))
                    .collect(),
                is_unreachable: state.ground.is_unreachable,
            });
        }
        self.has_changed |= answer != before;
        self.answers.insert(question, answer.clone());
        Ok(answer)
    }
}
