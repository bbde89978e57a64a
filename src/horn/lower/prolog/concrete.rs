//! Derivations on real terms: replaying a candidate, searching for one, checking and showing one.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::arithmetic::{self, Leaves, Obstacle};
use super::ground::{Ask, ground};
use super::resolvent::Resolvent;
use super::rule::{Condition, Kind, Rule, substituted};
use super::shapes::text;
use super::{Abstraction, argument_names};
use crate::budget::{Budget, Stop};
use crate::horn::lower::builder::Builder;
use crate::horn::{
    Atom, Cases, Clause, ClauseId, ClauseOrigin, Conjunct, Derivation, Dialect, Form, Inference, Layout, Named, PredicateId,
    PredicateOrigin, Problem, Step,
};
use crate::logic::{Formula, Fresh, Linear, Number, Sort, Value};
use crate::smt::Solver;
use crate::syntax::Span;
use crate::syntax::prolog::{Name, Term};

/// Uses of rules, each after its premises. The last is of a rule for the goal.
pub struct Concrete {
    steps: Vec<Instance>,
}

struct Instance {
    rule: usize,
    /// Of each of the rule's variables.
    values: Vec<Term>,
    /// Of its head.
    arguments: Vec<Term>,
    premises: Vec<usize>,
}

impl Abstraction {
    /// Real terms for a derivation that uses the given rules, in preorder.
    pub fn replay(&self, trace: &[usize], ask: Ask, budget: &Budget) -> Result<Option<Concrete>, Stop> {
        match Resolvent::along(&self.rules, trace) {
            Some(resolvent) => self.conclude(&resolvent, ask, budget),
            None => Ok(None),
        }
    }

    fn conclude(&self, resolvent: &Resolvent, ask: Ask, budget: &Budget) -> Result<Option<Concrete>, Stop> {
        let Some(values) = ground(resolvent, &self.shapes, ask, budget)? else {
            return Ok(None);
        };
        let mut steps: Vec<Instance> = Vec::new();
        let mut known: FxHashMap<(PredicateId, Vec<String>), usize> = FxHashMap::default();
        // Backwards through the preorder, the premises of a use are on top of the stack.
        let mut concluded: Vec<usize> = Vec::new();
        for used in resolvent.uses.iter().rev() {
            budget.check()?;
            let rule = &self.rules.rules[used.rule];
            let values = values[used.offset..][..rule.variables.len()].to_vec();
            let arguments = rule.head.mapped(&mut |term| substituted(term, &mut |var, _| values[var].clone())).arguments;
            let premises = concluded.drain(concluded.len() - rule.calls.len()..).rev().collect();
            let key = (rule.head.relation, arguments.iter().map(text).collect());
            concluded.push(*known.entry(key).or_insert_with(|| {
                let rule = used.rule;
                steps.push(Instance { rule, values, arguments, premises });
                steps.len() - 1
            }));
        }
        let concrete = Concrete::in_order(steps);
        for step in &concrete.steps {
            let premises = step.premises.iter().map(|&premise| &concrete.steps[premise]);
            let facts: Vec<&[Term]> = [step].into_iter().chain(premises).map(|fact| &fact.arguments[..]).collect();
            if !self.follows(step.rule, &facts, ask, budget)? {
                return Ok(None);
            }
        }
        Ok(Some(concrete))
    }

    /// Whether a rule gives the first of the facts from the others. None of them has a variable.
    pub fn follows(&self, rule: usize, facts: &[&[Term]], ask: Ask, budget: &Budget) -> Result<bool, Stop> {
        match Resolvent::instance(&self.rules, rule, facts) {
            Some(instance) if instance.conditions.is_empty() => Ok(true),
            Some(instance) => Ok(ground(&instance, &self.shapes, ask, budget)?.is_some()),
            None => Ok(false),
        }
    }

    /// Looks for a derivation of the goal by iterative deepening, until the budget ends or there
    /// is no more to try. The clauses over numbers cut off what cannot succeed.
    pub fn search(&self, ask: Ask, budget: &Budget) -> Result<Option<Concrete>, Stop> {
        let mut search = Search {
            abstraction: self,
            ask,
            budget,
            shortest: 0,
            longest: 4,
            was_cut: true,
        };
        let mut solver = Solver::new(budget);
        while std::mem::take(&mut search.was_cut) {
            let start = Resolvent::along(&self.rules, &[]).expect("nothing can fail yet");
            if let Some(found) = search.extend(&start, vec![Atom::goal()], 0, &mut solver)? {
                return Ok(Some(found));
            }
            (search.shortest, search.longest) = (search.longest + 1, search.longest + 2 + search.longest / 3);
        }
        Ok(None)
    }
}

struct Search<'a, 'k> {
    abstraction: &'a Abstraction,
    ask: Ask<'k>,
    budget: &'a Budget,
    /// The numbers of steps that this round tries.
    shortest: usize,
    longest: usize,
    was_cut: bool,
}

impl Search<'_, '_> {
    /// `atoms` are the calls that are left, over the solver's variables, of which `used` are taken.
    fn extend(&mut self, resolvent: &Resolvent, mut atoms: Vec<Atom>, used: usize, solver: &mut Solver) -> Result<Option<Concrete>, Stop> {
        self.budget.check()?;
        let Some(call) = atoms.pop() else {
            return match resolvent.uses.len() >= self.shortest {
                true => self.abstraction.conclude(resolvent, self.ask, self.budget),
                false => Ok(None),
            };
        };
        let system = &self.abstraction.problem.system;
        for &id in system.clauses_of(call.predicate) {
            let (clause, mut next) = (&system[id], resolvent.clone());
            if !next.resolve(id.0) {
                continue;
            }
            if next.uses.len() + next.calls_left() > self.longest {
                self.was_cut = true;
                continue;
            }
            let apart = |var: crate::logic::Var| var.shifted(used);
            let links = call.arguments.iter().zip(&clause.head.arguments).map(|(&a, &b)| Formula::same(a, apart(b)));
            let step = Formula::and(links.chain([clause.constraint.renamed(apart)]));
            let mut atoms = atoms.clone();
            atoms.extend(clause.body.iter().rev().map(|atom| atom.renamed(apart)));
            let found = solver.with(step, |solver| match solver.check()? {
                true => crate::logic::deeper(|| self.extend(&next, atoms, used + clause.sorts.len(), solver)),
                false => Ok(None),
            })?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }
}

impl Concrete {
    /// The steps that the last one needs, with the premises of each from left to right.
    fn in_order(steps: Vec<Instance>) -> Concrete {
        let mut places = vec![None; steps.len()];
        let (mut pending, mut order) = (vec![steps.len() - 1], Vec::new());
        while let Some(&next) = pending.last() {
            match steps[next].premises.iter().find(|&&premise| places[premise].is_none()) {
                Some(&premise) => pending.push(premise),
                None => {
                    places[next] = Some(order.len());
                    order.extend(pending.pop());
                }
            }
        }
        let mut steps: Vec<Option<Instance>> = steps.into_iter().map(Some).collect();
        let mut steps: Vec<Instance> = order.into_iter().filter_map(|old| steps[old].take()).collect();
        for premise in steps.iter_mut().flat_map(|step| &mut step.premises) {
            *premise = places[*premise].unwrap_or_default();
        }
        Concrete { steps }
    }

    /// The goals of the violated property with their values, for the evaluator to confirm.
    pub fn violation(&self, abstraction: &Abstraction) -> (Span, Vec<(Name, Term)>) {
        let last = &self.steps[self.steps.len() - 1];
        let rule = &abstraction.rules.rules[last.rule];
        (rule.span, named_values(rule, &last.values).map(|(name, var)| (name, last.values[var].clone())).collect())
    }

    pub fn rules(&self) -> impl Iterator<Item = usize> {
        self.steps.iter().map(|step| step.rule)
    }

    /// A problem with a clause for each step, whose layouts list the very terms that occur.
    pub fn shown(&self, abstraction: &Abstraction) -> (Problem, Derivation) {
        let rules = &abstraction.rules;
        let mut tables: Vec<Vec<IndexSet<String>>> = rules.relations.iter().map(|r| vec![IndexSet::new(); r.arity]).collect();
        let mut is_number: Vec<Vec<bool>> = rules.relations.iter().map(|r| vec![true; r.arity]).collect();
        let fits = |term: &Term| term.as_number().is_some_and(|n| Value::Number(n.clone()).has_sort(rules.numbers));
        for step in &self.steps {
            let relation = rules.rules[step.rule].head.relation.0;
            for (place, argument) in step.arguments.iter().enumerate() {
                tables[relation][place].insert(text(argument));
                is_number[relation][place] &= fits(argument);
            }
        }
        let mut problem = Problem::new(abstraction.problem.dialect);
        for (relation, names) in argument_names(rules).into_iter().enumerate().skip(1) {
            let mut fresh = Fresh::default();
            let arguments = names.into_iter().enumerate().map(|(place, name)| match is_number[relation][place] {
                true => Named::scalar(name, fresh.var(rules.numbers)),
                false => {
                    let layout = listing(tables[relation][place].iter().cloned());
                    let vars = (0..layout.width()).map(|_| fresh.var(Sort::Int)).collect();
                    Named { name, layout, vars }
                }
            });
            problem.add_predicate(PredicateOrigin {
                arguments: arguments.collect(),
                ..abstraction.problem.predicates[relation].clone()
            });
        }
        let fact = |step: &Instance| {
            let relation = rules.rules[step.rule].head.relation;
            let each = step.arguments.iter().enumerate().filter_map(|(place, argument)| {
                let table = &tables[relation.0][place];
                match argument.as_number().filter(|_| is_number[relation.0][place]) {
                    Some(number) => Some((rules.numbers, number.clone())),
                    None if table.len() == 1 => None,
                    None => Some((Sort::Int, Number::from(table.get_index_of(&text(argument))? as i64))),
                }
            });
            (relation, each.collect::<Vec<_>>())
        };
        let mut derivation = Derivation::default();
        for step in &self.steps {
            let facts = [step].into_iter().chain(step.premises.iter().map(|&premise| &self.steps[premise]));
            let mut shown = Shown::new(&rules.rules[step.rule], &step.values, rules.numbers);
            let atoms = facts.map(fact).map(|(predicate, values)| shown.atom(predicate, values)).collect();
            let (clause, origin, values) = shown.finish(atoms);
            problem.clauses.push(origin);
            let clause: ClauseId = problem.system.add_clause(clause);
            let premises = step.premises.clone();
            derivation.inferences.push(Inference::Step(Step { clause, values, premises }));
        }
        (problem, derivation)
    }
}

/// A problem whose one clause is a property with an answer, and the derivation that uses it.
pub fn answer_as_problem(dialect: Dialect, property: Span, bindings: Vec<(String, String)>) -> (Problem, Derivation) {
    let variables = bindings.into_iter().map(|(name, value)| Named {
        name,
        layout: listing([value].into_iter()),
        vars: Default::default(),
    });
    let mut problem = Problem::new(dialect);
    problem.clauses.push(ClauseOrigin {
        span: property,
        head: property,
        calls: Vec::new(),
        conjuncts: Vec::new(),
        variables: variables.collect(),
        label: None,
        losses: Vec::new(),
        is_measured: false,
    });
    let (head, body, sorts, values, premises) = (Atom::goal(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let clause = problem.system.add_clause(Clause { head, body, constraint: Formula::truth(), sorts });
    let inferences = vec![Inference::Step(Step { clause, values, premises })];
    (problem, Derivation { inferences })
}

/// A layout with a case for each of some written terms.
fn listing(texts: impl Iterator<Item = String>) -> Layout {
    Layout::Cases(Arc::new(Cases::new(texts.map(|text| (Form::Named(text), Vec::new())).collect())))
}

fn named_values<'a>(rule: &'a Rule, values: &[Term]) -> impl Iterator<Item = (Name, usize)> + 'a {
    let locals: Vec<usize> = rule.conditions.iter().flat_map(Condition::locals).collect();
    let own = (0..values.len()).filter(move |var| !locals.contains(var));
    own.filter_map(|var| Some((rule.variables[var].clone()?, var)))
}

/// The clause of one step. Its constraint is the comparisons that are plain to read.
struct Shown<'a> {
    rule: &'a Rule,
    builder: Builder,
    values: Vec<Value>,
    numbers: FxHashMap<usize, Linear>,
    variables: Vec<Named>,
}

impl<'a> Shown<'a> {
    fn new(rule: &'a Rule, terms: &[Term], sort: Sort) -> Shown<'a> {
        let (builder, values, numbers, variables) = Default::default();
        let mut shown = Shown { rule, builder, values, numbers, variables };
        for (name, var) in named_values(rule, terms) {
            let named = match terms[var].as_number().filter(|number| sort == Sort::Real || number.is_integer()) {
                Some(number) => {
                    let slot = shown.var(sort, number.clone());
                    shown.numbers.insert(var, slot.into());
                    Named::scalar(&*name, slot)
                }
                None => Named {
                    name: name.to_string(),
                    layout: listing([text(&terms[var])].into_iter()),
                    vars: Default::default(),
                },
            };
            shown.variables.push(named);
        }
        shown
    }

    fn var(&mut self, sort: Sort, value: Number) -> crate::logic::Var {
        self.values.push(Value::Number(value));
        self.builder.var(sort)
    }

    fn atom(&mut self, predicate: PredicateId, values: Vec<(Sort, Number)>) -> Atom {
        let arguments = values.into_iter().map(|(sort, value)| self.var(sort, value)).collect();
        Atom { predicate, arguments }
    }

    fn finish(mut self, mut atoms: Vec<Atom>) -> (Clause, ClauseOrigin, Vec<Value>) {
        let (rule, sorts) = (self.rule, self.builder.sorts.clone());
        let comparisons = rule.conditions.iter().filter_map(|condition| {
            let Kind::Compare(order, sides) = &condition.kind else { return None };
            let formula = arithmetic::compare(*order, sides, &mut self).ok()?;
            let span = condition.span;
            (!formula.mentions(|var| var.index() >= sorts.len())).then_some(Conjunct { span, formula })
        });
        let conjuncts: Vec<Conjunct> = comparisons.collect();
        let clause = Clause {
            head: atoms.remove(0),
            body: atoms,
            constraint: Formula::and(conjuncts.iter().map(|conjunct| conjunct.formula.clone())),
            sorts,
        };
        let origin = ClauseOrigin {
            span: rule.span,
            head: rule.head.span,
            calls: rule.calls.iter().map(|call| call.span).collect(),
            conjuncts,
            variables: self.variables.into(),
            label: None,
            losses: Vec::new(),
            is_measured: false,
        };
        (clause, origin, self.values)
    }
}

impl Leaves for Shown<'_> {
    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn leaf(&mut self, term: &Term, _: &mut Vec<Formula>) -> Result<Linear, Obstacle> {
        term.as_var().and_then(|var| self.numbers.get(&var).cloned()).ok_or(Obstacle::NoNumber)
    }
}
