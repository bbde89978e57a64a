//! The goals of one core clause, as conditions and calls.
//!
//! A goal is read from *above*: what is said of it holds of every instance of each of its answers.
//! Under a negation it is read from *below*: each instance that it is said to hold of is covered by
//! an answer, so that its failure rules that instance out. For a pure goal the two readings are one,
//! and for an impure goal they are where the groundness analysis knows its operands. Elsewhere the
//! reading from above allows more, and there is none from below.

use std::rc::Rc;

use super::arithmetic::is_whole;
use super::constraints::comparison;
use super::paths::Body;
use super::reader::{Reader, Site};
use super::rule::{Call, Condition, Kind, Opaque, Operands, Order, Rule, in_cells, substituted};
use crate::budget::Stop;
use crate::logic::{Sort, deeper};
use crate::program::core::{
    self, Argument, Binding, Clause, Goal, Notation, Parameter, Procedure, Purity, Specialisation,
    State,
};
use crate::program::{Indicator, Mode, Scope, is_well_known};
use crate::syntax::Span;
use crate::syntax::prolog::{Name, Term};

pub const UNBOUND_TEST: &str = "a test of a variable that may be unbound";
pub const LOOSE_CUT: &str = "a cut that is not the end of a guard";

pub struct ClauseReader<'r, 'g, 'a> {
    pub reader: &'r mut Reader<'g, 'a>,
    pub site: Site,
    /// Of the rule.
    pub variables: Vec<Option<Name>>,
    pub frame: Frame,
    /// Within a negation, where calls are written out.
    pub negation: Option<Inlining>,
    pub is_below: bool,
    commitment: Option<(Span, &'static str)>,
    aliased: Vec<usize>,
}

/// The variables of the core clause that is being read.
#[derive(Clone)]
pub struct Frame {
    /// The rule's variable for each.
    pub images: Vec<usize>,
    /// How often each occurs in the clause's text.
    pub occurrences: Rc<[usize]>,
    /// Whether the current goal is one that a closure makes.
    pub is_made: bool,
}

pub struct Inlining {
    /// The predicates that are being written out.
    pub stack: Vec<Procedure>,
    /// How many more clauses may be.
    pub allowance: usize,
    /// A noun phrase for why the negation cannot be said.
    pub obstacle: Option<String>,
}

impl Frame {
    /// For a clause whose variables are the rule's from `first` on.
    pub fn new(clause: &Clause, first: usize) -> Frame {
        let mut occurrences = vec![0; clause.width];
        let head = clause
            .head
            .iter()
            .flat_map(|argument| argument.term().vars());
        head.chain(clause.body.vars())
            .for_each(|var| occurrences[var] += 1);
        Frame {
            images: (first..first + clause.width).collect(),
            occurrences: occurrences.into(),
            is_made: false,
        }
    }
}

impl<'r, 'g, 'a> ClauseReader<'r, 'g, 'a> {
    pub fn new(reader: &'r mut Reader<'g, 'a>, clause: &Clause, site: Site) -> Self {
        let named = |name: &Name| (&**name != "_" && !name.starts_with("_S")).then(|| name.clone());
        let mut variables: Vec<_> = clause
            .variables
            .iter()
            .map(|variable| named(&variable.name))
            .collect();
        variables.resize(clause.width, None);
        ClauseReader {
            reader,
            site,
            variables,
            frame: Frame::new(clause, 0),
            negation: None,
            is_below: false,
            commitment: None,
            aliased: Vec::new(),
        }
    }

    /// The rule that has been read, without its body.
    pub fn rule(self, head: Call, span: Span) -> Rule {
        Rule {
            head,
            calls: Vec::new(),
            conditions: Vec::new(),
            variables: self.variables,
            commitment: self.commitment,
            aliased: self.aliased,
            span,
        }
    }

    /// The arguments of the head, and the body, for calls like `pattern`. `guards` are the earlier
    /// clauses that have a cut.
    pub fn clause(
        &mut self,
        clause: &Clause,
        guards: &[Rc<Clause>],
        pattern: &[Binding],
        closure: Option<&Specialisation>,
    ) -> Result<(Vec<Term>, Body), Stop> {
        let state = self.reader.groundness.enter(clause, pattern, closure)?;
        let mut parts = Vec::new();
        let arguments = self.arguments(&clause.head, &mut parts);
        let unknown = clause
            .head
            .iter()
            .zip(pattern)
            .filter(|(_, binding)| **binding == Binding::Any);
        self.note_aliases(
            unknown.filter_map(|(argument, _)| argument.as_data()),
            &state,
        );
        for guard in guards {
            parts.extend(
                self.passed_over(guard, &arguments, pattern, closure)?
                    .map(Body::Condition),
            );
        }
        let mut goals: Vec<&Goal> = clause.goals().iter().collect();
        if let Some((guard, cut)) = clause.guard() {
            self.keep_first(&Vec::from_iter(guard), cut.span(), &state);
            goals.remove(guard.len());
        }
        parts.push(self.sequence(&goals, &state)?);
        Ok((arguments, Body::All(parts)))
    }

    pub fn fresh(&mut self) -> usize {
        self.variables.push(None);
        self.variables.len() - 1
    }

    /// A term of the clause, over the rule's variables.
    pub fn term(&self, term: &Term) -> Term {
        substituted(term, &mut |var, span| {
            Term::var(self.frame.images[var], span)
        })
    }

    pub fn data(&self, term: &Term) -> Term {
        in_cells(&self.term(term))
    }

    /// Terms for whole arguments. One that is arithmetic becomes a variable, with an equation.
    pub fn arguments(&mut self, arguments: &[Argument], parts: &mut Vec<Body>) -> Vec<Term> {
        let term = |argument: &Argument| match argument {
            Argument::Value {
                variable,
                expression,
            } => {
                let var = Term::var(self.frame.images[*variable], expression.span);
                let sides = [var.clone(), self.term(expression)];
                let equation = Kind::Compare(Order::Beside, sides, Operands::Unknown);
                parts.push(Body::Condition(Condition::new(equation, expression.span)));
                var
            }
            Argument::Data(_) | Argument::Goal(_) => self.data(argument.term()),
        };
        arguments.iter().map(term).collect()
    }

    /// Notes that the reading from above allows more than the goal at `span` does.
    pub fn approximate(&mut self, span: Span, what: &'static str) {
        self.reader.rules.is_logical = false;
        match self.is_below {
            true => self.obstruct(what),
            false => _ = self.commitment.get_or_insert((span, what)),
        }
    }

    pub fn obstruct(&mut self, what: &str) {
        if let Some(negation) = &mut self.negation {
            negation
                .obstacle
                .get_or_insert_with(|| format!("the negation of {what}"));
        }
    }

    pub fn sequence(&mut self, goals: &[&Goal], state: &State) -> Result<Body, Stop> {
        let (mut state, mut parts) = (state.clone(), Vec::with_capacity(goals.len()));
        for (index, goal) in goals.iter().enumerate() {
            parts.push(self.goal(goal, &state)?);
            if index + 1 < goals.len() {
                self.reader.groundness.advance(goal, &mut state)?;
            }
        }
        Ok(Body::All(parts))
    }

    pub fn goal(&mut self, goal: &Goal, state: &State) -> Result<Body, Stop> {
        use core::Kind as Core;
        let span = goal.span();
        let operands = |terms: &[Term]| match terms.iter().all(|term| state.is_ground(term)) {
            true => Operands::Ground,
            false => Operands::Unknown,
        };
        let condition = |kind| Body::Condition(Condition::new(kind, span));
        deeper(|| {
            Ok(match &goal.kind {
                Core::Succeed => Body::truth(),
                Core::Fail => Body::Condition(Condition::constant(false, span)),
                Core::Cut => {
                    self.approximate(span, LOOSE_CUT);
                    Body::truth()
                }
                Core::And(_) => self.sequence(&goal.parts(), state)?,
                Core::Or(branches) => {
                    let each = branches.iter().map(|branch| self.goal(branch, state));
                    Body::either(each.collect::<Result<_, _>>()?, span)
                }
                Core::If(choice) => self.conditional(choice, span, state)?,
                Core::Not(negation) => self.negation(goal, negation, state)?,
                Core::Call(call) => self.call(goal, call, state)?,
                Core::Apply {
                    target: Some(target),
                    ..
                } => self.made(target, state)?,
                Core::Apply { target: None, .. } => {
                    self.opaque(goal, "a call of a variable".into(), state)
                }
                Core::Builtin(row, _, arguments) => self.builtin(goal, row, arguments, state)?,
                Core::Unify([left, right]) => Body::Condition(self.unify(left, right, span, state)),
                Core::Equate(sides) => condition(Kind::Compare(
                    Order::Beside,
                    sides.each_ref().map(|side| self.term(side)),
                    Operands::Unknown,
                )),
                Core::Is(sides) => condition(Kind::Compare(
                    Order::Becomes,
                    sides.each_ref().map(|side| self.term(side)),
                    operands(&sides[1..]),
                )),
                Core::Compare(parts) => {
                    let mut each = parts.iter().map(|part| {
                        let sides = part.sides.each_ref().map(|side| self.term(side));
                        comparison(part.test, sides, operands(&part.sides), part.span)
                    });
                    match parts[0].notation {
                        Notation::Plain => Body::Condition(each.next().expect("there is one")),
                        Notation::Braces => condition(Kind::All(each.collect())),
                        Notation::Finite => {
                            let conditions = each.collect();
                            let rules = &mut self.reader.rules;
                            let mut sides = parts.iter().flat_map(|part| &part.sides);
                            rules.may_raise |=
                                !sides.all(|side| is_whole(side, rules.numbers == Sort::Int));
                            Body::Condition(self.of_integers(goal, conditions))
                        }
                    }
                }
                Core::Collect(_) | Core::Catch(_) | Core::Capture(..) | Core::Limit(..) => {
                    self.unmodelled(goal, state)
                }
            })
        })
    }

    pub fn unify(&mut self, left: &Term, right: &Term, span: Span, state: &State) -> Condition {
        let is_harmless = |one: &Term, other: &Term| {
            let count = |var| {
                one.vars()
                    .chain(other.vars())
                    .filter(|&own| own == var)
                    .count()
            };
            one.vars().all(|var| match state.binding(var) {
                Binding::Ground => true,
                Binding::Fresh => count(var) == 1,
                Binding::Any => false,
            })
        };
        if !is_harmless(left, right) && !is_harmless(right, left) {
            let vars = left.vars().chain(right.vars());
            self.aliased.extend(vars.map(|var| self.frame.images[var]));
        }
        Condition::unify(self.data(left), self.data(right), span)
    }

    /// A head can only make a cycle through a variable that it repeats.
    fn note_aliases<'t>(&mut self, head: impl Iterator<Item = &'t Term>, state: &State) {
        let mut seen = rustc_hash::FxHashSet::default();
        let repeated = head
            .flat_map(Term::vars)
            .filter(|&var| state.binding(var) != Binding::Ground && !seen.insert(var));
        self.aliased
            .extend(repeated.map(|var| self.frame.images[var]));
    }

    /// A goal that a closure makes. It is the user's, whichever clause calls it.
    pub fn made(&mut self, target: &Goal, state: &State) -> Result<Body, Stop> {
        let mut state = state.clone();
        state.closure = None;
        let outer = (self.site, self.frame.is_made);
        (self.site, self.frame.is_made) = (Site::USER, true);
        let body = self.goal(target, &state);
        (self.site, self.frame.is_made) = outer;
        body
    }

    fn call(&mut self, goal: &Goal, call: &core::Call, state: &State) -> Result<Body, Stop> {
        if let Some(row) = call.row {
            return self.builtin(goal, row, &call.arguments, state);
        }
        let procedure = Procedure::of(call, state.closure.as_ref());
        let is_lattice = |mode: &Mode| matches!(mode, Mode::Lattice(_));
        match (call.owner, self.reader.core.predicate(&procedure)) {
            (Scope::User, Some(own)) if self.reader.may_be_edited(own) => {
                let what = format!("`{}`, which a goal changes", own.indicator);
                Ok(self.opaque(goal, what, state))
            }
            (Scope::User, Some(own)) if own.table.iter().flatten().any(is_lattice) => {
                Ok(self.opaque(goal, "a table that combines its answers".into(), state))
            }
            (Scope::User, Some(_)) => {
                self.atom(goal, procedure, &call.arguments, Site::USER, state)
            }
            (Scope::Library, Some(_)) if call.is_helper() && !self.site.is_users() => {
                self.atom(goal, procedure, &call.arguments, self.site, state)
            }
            (_, None) if !is_well_known(&call.name) => {
                self.reader.rules.may_raise = true;
                self.atom(goal, procedure, &call.arguments, Site::USER, state)
            }
            _ => Ok(self.unmodelled(goal, state)),
        }
    }

    /// The library copy for a call, which the library's own calls share.
    pub fn site_for(&mut self, span: Span) -> Site {
        match self.site.is_users() {
            true => self.reader.new_site(span),
            false => self.site,
        }
    }

    /// A call that the procedure's clauses give the meaning of.
    pub fn atom(
        &mut self,
        goal: &Goal,
        procedure: Procedure,
        arguments: &[Argument],
        site: Site,
        state: &State,
    ) -> Result<Body, Stop> {
        let (mut parts, pattern) = (Vec::new(), state.pattern(arguments));
        let arguments = self.arguments(arguments, &mut parts);
        parts.push(self.relate(procedure, arguments, pattern, site, goal.span())?);
        Ok(Body::All(parts))
    }

    pub fn relate(
        &mut self,
        procedure: Procedure,
        arguments: Vec<Term>,
        pattern: Vec<Binding>,
        site: Site,
        span: Span,
    ) -> Result<Body, Stop> {
        if self.negation.is_some() {
            return self.inline(procedure, &arguments, &pattern, site, span);
        }
        Ok(Body::Call(Call {
            relation: self.reader.relation(procedure, site, pattern, span),
            arguments,
            span,
        }))
    }

    pub fn unmodelled(&mut self, goal: &Goal, state: &State) -> Body {
        let (name, arguments) = goal.source.functor().unwrap_or_default();
        self.opaque(
            goal,
            format!("`{}`", Indicator::new(name, arguments.len())),
            state,
        )
    }

    /// A goal that may succeed, and that only the evaluator can decide.
    fn opaque(&mut self, goal: &Goal, what: String, state: &State) -> Body {
        self.reader.rules.is_logical = false;
        self.obstruct(&what);
        let results = results(goal);
        let is_private = self.private_to(&[goal]);
        let is_local = |var: &usize| {
            state.binding(*var) == Binding::Fresh && (is_private(*var) || !results.contains(var))
        };
        let locals: Vec<usize> = goal.vars().filter(is_local).collect();
        let is_bound_here =
            |var: &usize| state.binding(*var) != Binding::Ground && !locals.contains(var);
        let is_given = |&var: &usize| {
            self.site.is_users() && state.binding(var) == Binding::Ground && {
                let mut after = state.forgetting(var);
                let known = self.reader.groundness.advance(goal, &mut after);
                known.is_err() || after.binding(var) != Binding::Ground
            }
        };
        let given = results.iter().copied().filter(is_given).collect();
        let numbers = numeric_results(goal);
        let (numbers, terms) = (results.into_iter().filter(is_bound_here))
            .partition::<Vec<_>, _>(|var| numbers.contains(var));
        let images =
            |vars: Vec<usize>| vars.into_iter().map(|var| self.frame.images[var]).collect();
        let (numbers, terms, given) = (images(numbers), images(terms), images(given));
        let (goal, locals) = self.with_locals(&locals, |reader| reader.term(&goal.source));
        let span = goal.span;
        let opaque = Opaque {
            numbers,
            terms,
            given,
            ..Opaque::new(goal, locals, what)
        };
        Body::Condition(Condition::new(Kind::Opaque(opaque), span))
    }

    /// Tells the variables that occur nowhere in the clause but in these goals.
    pub fn private_to(&self, goals: &[&Goal]) -> impl Fn(usize) -> bool + use<> {
        let mut counts = rustc_hash::FxHashMap::<usize, usize>::default();
        goals
            .iter()
            .flat_map(|goal| goal.vars())
            .for_each(|var| *counts.entry(var).or_default() += 1);
        let (all, is_made) = (Rc::clone(&self.frame.occurrences), self.frame.is_made);
        move |var| !is_made && counts.get(&var) == Some(&all[var])
    }

    /// Reads something with new variables, which it returns, for some of the clause's.
    pub fn with_locals<T>(
        &mut self,
        vars: &[usize],
        read: impl FnOnce(&mut Self) -> T,
    ) -> (T, Vec<usize>) {
        let (mut outer, first) = (Vec::new(), self.variables.len());
        for &var in vars {
            if self.frame.images[var] < first {
                let local = self.fresh();
                outer.push((var, std::mem::replace(&mut self.frame.images[var], local)));
            }
        }
        let result = read(self);
        let locals = (first..first + outer.len()).collect();
        outer
            .into_iter()
            .for_each(|(var, image)| self.frame.images[var] = image);
        (result, locals)
    }
}

/// The variables that a goal may leave bound. Those that only serve to collect solutions are not.
fn results(goal: &Goal) -> Vec<usize> {
    let (row, arguments) = match &goal.kind {
        core::Kind::Collect(collection) => return collection.result.vars().collect(),
        core::Kind::Builtin(row, _, arguments) => (*row, arguments),
        core::Kind::Call(call) if let Some(row) = call.row => (row, &call.arguments),
        _ => return goal.vars().collect(),
    };
    let mut found = Vec::new();
    for (parameter, argument) in row.parameters.iter().zip(arguments) {
        match (parameter, argument) {
            _ if row.purity == Purity::Test => {}
            (Parameter::Template | Parameter::Collected, _) => {}
            (Parameter::Grouped, Argument::Goal(nested)) => {
                let hidden = nested.hidden.iter().chain([arguments[0].term()]);
                let hidden: Vec<usize> = hidden.flat_map(Term::vars).collect();
                found.extend(nested.parameters.iter().filter(|var| !hidden.contains(var)));
            }
            _ => found.extend(argument.term().vars()),
        }
    }
    found
}

/// Those of its results that are numbers.
fn numeric_results(goal: &Goal) -> Vec<usize> {
    match &goal.kind {
        core::Kind::Collect(collection) if collection.template.is_none() => {
            collection.result.vars().collect()
        }
        core::Kind::Call(call) if let Some(row) = call.row => {
            let numbers = row
                .numbers
                .iter()
                .map(|&position| call.arguments[position].term());
            numbers.filter_map(Term::as_var).collect()
        }
        _ => Vec::new(),
    }
}
