//! Which variables are sure to be ground at each goal, and which are sure to be untouched.
//!
//! The domain is Def (Armstrong, Marriott, Schachte and Søndergaard): implications such as "if `A`
//! and `B` become ground, so does `C`". A predicate's implications are never written out. It is
//! asked which arguments follow from a given set, and the answers are a greatest fixpoint.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Argument, Call, Clause, Core, Function, Goal, Kind, Model, Parameter, Procedure, Row,
    Specialisation, Test,
};
use crate::budget::{Budget, Stop};
use crate::logic::deeper;
use crate::program::Predicate;
use crate::syntax::prolog::Term;

/// Of a predicate that is asked about in more ways than this, no more is found out.
const MOST_QUESTIONS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Ground,
    /// An unbound variable without constraints, which is part of nothing else in sight.
    Fresh,
    Any,
}

impl Binding {
    pub fn join(self, other: Binding) -> Binding {
        if self == other { self } else { Binding::Any }
    }
}

/// What is known of a clause's variables at one point of its body.
#[derive(Clone)]
pub struct State {
    ground: Ground,
    fresh: Vec<bool>,
    links: Vec<Rc<Link>>,
    /// That of the library clause that this is in.
    pub closure: Option<Specialisation>,
}

/// A set of variables or of arguments.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Ground {
    members: Vec<bool>,
    /// No run gets here, so every claim holds.
    is_unreachable: bool,
}

/// An implication that a goal has left behind, and that later goals may set off.
enum Link {
    Flow {
        from: Vec<usize>,
        to: Vec<usize>,
    },
    Call {
        procedure: Procedure,
        called: Vec<bool>,
        /// The variables of each.
        arguments: Vec<Vec<usize>>,
    },
    Either([(Ground, Vec<Rc<Link>>); 2]),
}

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
    settled: FxHashSet<Question>,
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
            settled: FxHashSet::default(),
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
        if self.round.is_some() || self.settled.contains(&question) {
            return self.estimate(question);
        }
        loop {
            (self.round, self.has_changed) = (Some(FxHashSet::default()), false);
            let answer = self.estimate(question.clone());
            let asked = self.round.take();
            if answer.is_err() || !self.has_changed {
                self.settled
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
        let is_due = !self.settled.contains(&question)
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

impl State {
    pub fn binding(&self, var: usize) -> Binding {
        match (self.ground.has(&[var]), self.fresh[var]) {
            (true, _) => Binding::Ground,
            (false, true) => Binding::Fresh,
            (false, false) => Binding::Any,
        }
    }

    pub fn is_ground(&self, term: &Term) -> bool {
        term.vars().all(|var| self.ground.has(&[var]))
    }

    pub fn is_reachable(&self) -> bool {
        !self.ground.is_unreachable
    }

    /// What a call with these arguments passes.
    pub fn pattern(&self, arguments: &[Argument]) -> Vec<Binding> {
        let mentions = |var| {
            let all = arguments.iter().flat_map(|argument| argument.term().vars());
            all.filter(|&other| other == var).count()
        };
        let binding = |argument: &Argument| match argument.as_data().and_then(Term::as_var) {
            _ if self.is_ground(argument.term()) => Binding::Ground,
            Some(var) if self.fresh[var] && mentions(var) == 1 => Binding::Fresh,
            _ => Binding::Any,
        };
        arguments.iter().map(binding).collect()
    }

    /// Notes that variables are unbound again, as the locals of a scope are when it is entered.
    pub fn renew(&mut self, vars: &[usize]) {
        vars.iter().for_each(|&var| self.fresh[var] = true);
    }

    fn touch(&mut self, term: &Term) {
        term.vars().for_each(|var| self.fresh[var] = false);
    }

    fn flow(&mut self, from: Vec<usize>, to: Vec<usize>) {
        if !self.ground.has(&to) {
            self.links.push(Rc::new(Link::Flow { from, to }));
        }
    }

    /// The variables that are ground just if the argument is.
    fn argument(&mut self, argument: &Argument) -> Vec<usize> {
        if let Argument::Value {
            variable,
            expression,
        } = argument
        {
            self.fresh[*variable] = false;
            self.equate(&[Term::var(*variable, expression.span), expression.clone()]);
        }
        argument.carriers()
    }

    fn unify(&mut self, left: &Term, right: &Term) {
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            match (left.functor(), right.functor()) {
                (Some((name, these)), Some((other, those)))
                    if (name, these.len()) == (other, those.len()) =>
                {
                    pending.extend(these.iter().zip(those))
                }
                _ => {
                    self.flow(vars(left), vars(right));
                    self.flow(vars(right), vars(left));
                }
            }
        }
    }

    /// An equation gives a value to a variable that it only adds, once all the others have one.
    fn equate(&mut self, sides: &[Term; 2]) {
        const MOST_VARIABLES: usize = 64;
        let all: Vec<usize> = sides.iter().flat_map(Term::vars).collect();
        let mut pending = Vec::from_iter(sides);
        while let Some(term) = pending.pop() {
            if let Some(var) = term.as_var() {
                let others: Vec<usize> =
                    all.iter().copied().filter(|&other| other != var).collect();
                if others.len() + 1 == all.len() {
                    self.flow(others, vec![var]);
                }
            } else if all.len() <= MOST_VARIABLES
                && let Some((Function::Add | Function::Subtract | Function::Negate, operands)) =
                    Function::of(term)
            {
                pending.extend(operands);
            }
        }
    }
}

impl Argument {
    /// The variables of the term that is passed.
    fn carriers(&self) -> Vec<usize> {
        match self {
            Argument::Value { variable, .. } => vec![*variable],
            Argument::Data(_) | Argument::Goal(_) => vars(self.term()),
        }
    }
}

impl Ground {
    fn of(members: Vec<bool>) -> Ground {
        Ground {
            members,
            is_unreachable: false,
        }
    }

    fn everything(size: usize) -> Ground {
        Ground {
            members: vec![true; size],
            is_unreachable: true,
        }
    }

    fn has(&self, members: &[usize]) -> bool {
        self.is_unreachable || members.iter().all(|&member| self.members[member])
    }

    fn add(&mut self, members: &[usize]) {
        members
            .iter()
            .for_each(|&member| self.members[member] = true);
    }

    fn include(&mut self, other: &Ground) {
        self.is_unreachable |= other.is_unreachable;
        (self.members.iter_mut().zip(&other.members)).for_each(|(own, other)| *own |= other);
    }

    fn restrict(&mut self, other: &Ground) {
        if !other.is_unreachable {
            self.is_unreachable = false;
            (self.members.iter_mut().zip(&other.members)).for_each(|(own, other)| *own &= other);
        }
    }
}

fn vars(term: &Term) -> Vec<usize> {
    term.vars().collect()
}
