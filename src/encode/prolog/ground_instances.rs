//! A derivation on real terms as a problem of its own, so that it is drawn like any other.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::Encoding;
use super::arithmetic::{self, Leaves, Obstacle};
use super::concrete::{Concrete, Instance};
use super::rule::{Kind, Rule};
use super::shapes::text;
use crate::encode::builder::Builder;
use crate::horn::{
    Atom, Cases, Clause, ClauseOrigin, Conjunct, Derivation, Dialect, Form, Inference, Layout,
    Named, PredicateId, PredicateOrigin, Problem, Step,
};
use crate::logic::{Formula, Fresh, Linear, Number, Sort, Value};
use crate::syntax::Span;
use crate::syntax::prolog::{Name, Term};

impl Concrete {
    /// A problem with a clause for each step, whose layouts list the very terms that occur.
    pub fn as_problem(&self, encoding: &Encoding) -> (Problem, Derivation) {
        let rules = &encoding.rules;
        let arities = || {
            rules
                .relations
                .iter()
                .map(|relation| relation.parameters.len())
        };
        let mut tables = Vec::from_iter(arities().map(|arity| vec![IndexSet::new(); arity]));
        let mut is_number = Vec::from_iter(arities().map(|arity| vec![true; arity]));
        let fits = |term: &Term| {
            term.as_number()
                .is_some_and(|n| Value::Number(n.clone()).has_sort(rules.numbers))
        };
        for step in &self.steps {
            let relation = rules.rules[step.rule].head.relation.0;
            for (position, argument) in step.arguments.iter().enumerate() {
                tables[relation][position].insert(text(argument));
                is_number[relation][position] &= fits(argument);
            }
        }
        let mut problem = Problem::new(encoding.problem.dialect);
        for (relation, own) in rules.relations.iter().enumerate().skip(1) {
            let mut fresh = Fresh::default();
            let arguments = own
                .parameters
                .iter()
                .cloned()
                .enumerate()
                .map(|(position, name)| match is_number[relation][position] {
                    true => Named::scalar(name, fresh.var(rules.numbers)),
                    false => {
                        let layout = listing(tables[relation][position].iter().cloned());
                        let vars = (0..layout.width()).map(|_| fresh.var(Sort::Int)).collect();
                        Named { name, layout, vars }
                    }
                });
            problem.add_predicate(PredicateOrigin {
                arguments: arguments.collect(),
                domain: Formula::truth(),
                ..encoding.problem.predicates[relation].clone()
            });
        }
        let fact = |step: &Instance| {
            let relation = rules.rules[step.rule].head.relation;
            let each = step
                .arguments
                .iter()
                .enumerate()
                .filter_map(|(position, argument)| {
                    let table = &tables[relation.0][position];
                    match argument
                        .as_number()
                        .filter(|_| is_number[relation.0][position])
                    {
                        Some(number) => Some((rules.numbers, number.clone())),
                        None if table.len() == 1 => None,
                        None => Some((
                            Sort::Int,
                            Number::from(table.get_index_of(&text(argument))? as i64),
                        )),
                    }
                });
            (relation, each.collect::<Vec<_>>())
        };
        let mut derivation = Derivation::default();
        for step in &self.steps {
            let facts = [step]
                .into_iter()
                .chain(step.premises.iter().map(|&premise| &self.steps[premise]));
            let mut instance =
                GroundInstance::new(&rules.rules[step.rule], &step.values, rules.numbers);
            let atoms = facts
                .map(fact)
                .map(|(predicate, values)| instance.atom(predicate, values))
                .collect();
            let (clause, origin, values) = instance.finish(atoms);
            let clause = problem.add_clause((clause, origin));
            let premises = step.premises.clone();
            derivation.inferences.push(Inference::Step(Step {
                clause,
                values,
                premises,
            }));
        }
        (problem, derivation)
    }
}

/// A problem whose one clause is a property with an answer, and the derivation that uses it.
pub fn answer_as_problem(
    dialect: Dialect,
    property: Span,
    bindings: &[(Name, Term)],
) -> (Problem, Derivation) {
    let variables = bindings.iter().map(|(name, value)| constant(name, value));
    let mut problem = Problem::new(dialect);
    problem.clauses.push(ClauseOrigin {
        span: property,
        head: property,
        calls: Vec::new(),
        conjuncts: Vec::new(),
        variables: variables.collect(),
        losses: Vec::new(),
        is_measured: false,
    });
    let (head, body, sorts, values, premises) =
        (Atom::goal(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let clause = problem.system.add_clause(Clause {
        head,
        body,
        constraint: Formula::truth(),
        sorts,
    });
    let inferences = vec![Inference::Step(Step {
        clause,
        values,
        premises,
    })];
    (problem, Derivation { inferences })
}

/// A layout with a case for each of some written terms.
fn listing(texts: impl Iterator<Item = String>) -> Layout {
    Layout::Cases(Arc::new(Cases::new(
        texts.map(|text| (Form::Named(text), Vec::new())).collect(),
    )))
}

/// A variable whose layout has only its value.
fn constant(name: &str, value: &Term) -> Named {
    Named {
        name: name.into(),
        layout: listing([text(value)].into_iter()),
        vars: Default::default(),
    }
}

/// The clause of one step. Its constraint is the comparisons that are plain to read.
struct GroundInstance<'a> {
    rule: &'a Rule,
    builder: Builder,
    values: Vec<Value>,
    numbers: FxHashMap<usize, Linear>,
    variables: Vec<Named>,
}

impl<'a> GroundInstance<'a> {
    fn new(rule: &'a Rule, terms: &[Term], sort: Sort) -> GroundInstance<'a> {
        let (builder, values, numbers, variables) = Default::default();
        let mut instance = GroundInstance {
            rule,
            builder,
            values,
            numbers,
            variables,
        };
        let locals = rule.locals();
        let own = (0..terms.len()).filter(|var| !locals.contains(var));
        for (name, var) in own.filter_map(|var| Some((rule.variables[var].as_ref()?, var))) {
            let named = match terms[var]
                .as_number()
                .filter(|number| sort == Sort::Real || number.is_integer())
            {
                Some(number) => {
                    let slot = instance.var(sort, number.clone());
                    instance.numbers.insert(var, slot.into());
                    Named::scalar(&**name, slot)
                }
                None => constant(name, &terms[var]),
            };
            instance.variables.push(named);
        }
        instance
    }

    fn var(&mut self, sort: Sort, value: Number) -> crate::logic::Var {
        self.values.push(Value::Number(value));
        self.builder.var(sort)
    }

    fn atom(&mut self, predicate: PredicateId, values: Vec<(Sort, Number)>) -> Atom {
        let arguments = values
            .into_iter()
            .map(|(sort, value)| self.var(sort, value))
            .collect();
        Atom {
            predicate,
            arguments,
        }
    }

    fn finish(mut self, atoms: Vec<Atom>) -> (Clause, ClauseOrigin, Vec<Value>) {
        let (rule, sorts) = (self.rule, self.builder.sorts.clone());
        let comparisons = rule.conditions.iter().filter_map(|condition| {
            let Kind::Compare(order, sides, _) = &condition.kind else {
                return None;
            };
            let formula = arithmetic::compare(*order, sides, &mut self).ok()?;
            let span = condition.span;
            (!formula.mentions(|var| var.index() >= sorts.len()))
                .then_some(Conjunct { span, formula })
        });
        let conjuncts: Vec<Conjunct> = comparisons.collect();
        let (clause, origin) = rule.clause(atoms, conjuncts, sorts, self.variables.into());
        (clause, origin, self.values)
    }
}

impl Leaves for GroundInstance<'_> {
    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn leaf(&mut self, term: &Term, _: &mut Vec<Formula>) -> Result<Linear, Obstacle> {
        term.as_var()
            .and_then(|var| self.numbers.get(&var).cloned())
            .ok_or(Obstacle::NoNumber)
    }
}
