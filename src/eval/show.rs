//! An answer as people read it: values for the goal's variables, and what is left of the
//! constraints, in the simplest form and over as few other variables as can be.

use std::sync::Arc;

use super::machine::{Answer, Condition, Waiting};
use super::store::Store;
use crate::budget::Budget;
use crate::logic::{Formula, Linear, Node, Number, Relation, deeper};
use crate::program::Value;
use crate::smt::prune;
use crate::syntax::Span;
use crate::syntax::prolog::{Name, Operators, Style, Term, Variable, Writer};

/// Larger constraints are shown without looking for their redundant parts.
const LARGEST_PRUNED: usize = 200;

#[derive(Clone, Debug)]
pub struct Solution {
    /// The goal's variables.
    pub names: Arc<[Name]>,
    /// One for each name.
    pub values: Vec<Term>,
    /// Goals that the variables in the values must satisfy.
    pub constraints: Vec<Term>,
    /// Names for those variables.
    pub variables: Vec<Variable>,
}

fn apply(name: &str, arguments: impl IntoIterator<Item = Term>) -> Term {
    Term::compound(name, arguments.into_iter().collect(), Span::default())
}

fn number(value: Number) -> Term {
    Term::number(value, Span::default())
}

fn terms(tuple: Value, store: &Store) -> Vec<Term> {
    let term = |&value: &Value| store.term(value, Span::default());
    store.arguments(tuple).iter().map(term).collect()
}

impl Solution {
    pub(super) fn new(
        answer: &Answer,
        names: &Arc<[Name]>,
        store: &Store,
        budget: &Budget,
    ) -> Solution {
        let values = terms(answer.tuple, store);
        let constraints = answer
            .condition
            .as_deref()
            .map_or_else(Vec::new, |condition| goals(condition, store, budget));
        let mut variables = vec![
            Variable {
                name: "_".into(),
                span: Span::default(),
                occurrences: 0
            };
            answer.slots(store)
        ];
        if !variables.is_empty() {
            values
                .iter()
                .chain(&constraints)
                .flat_map(Term::vars)
                .for_each(|index| variables[index].occurrences += 1);
            for (name, index) in names
                .iter()
                .zip(&values)
                .rev()
                .filter_map(|(name, value)| Some((name, value.as_var()?)))
            {
                variables[index].name = name.clone();
            }
            let unnamed = variables
                .iter_mut()
                .filter(|variable| &*variable.name == "_" && variable.occurrences > 1);
            for (count, variable) in unnamed.enumerate() {
                variable.name = format!("_{}", Variable::lettered(count)).into();
            }
        }
        Solution {
            names: Arc::clone(names),
            values,
            constraints,
            variables,
        }
    }

    /// `X = 1, Y = foo`, or `T >= 5, T < 12`, or `true`.
    pub fn text(&self, operators: &Operators) -> String {
        let writer = Writer::new(operators, &self.variables, Style::Spaced);
        let bindings = self
            .names
            .iter()
            .zip(&self.values)
            .filter_map(|(name, value)| {
                match value.as_var().map(|index| &self.variables[index].name) {
                    Some(own) if own == name => None,
                    Some(other) => Some(format!("{other} = {name}")),
                    None => Some(format!("{name} = {}", writer.operand(value, 699))),
                }
            });
        let parts: Vec<String> = bindings.chain(self.constraint_texts(operators)).collect();
        if parts.is_empty() {
            "true".into()
        } else {
            parts.join(", ")
        }
    }

    pub fn constraint_texts(&self, operators: &Operators) -> Vec<String> {
        fn text(goal: &Term, writer: &Writer) -> String {
            let joined = |separator, between| {
                Vec::from_iter(
                    goal.operands(separator)
                        .iter()
                        .map(|part| deeper(|| text(part, writer))),
                )
                .join(between)
            };
            match goal.functor() {
                Some((",", _)) => joined(",", ", "),
                Some((";", _)) => format!("({})", joined(";", " ; ")),
                Some((name, [left, right])) if name != "dif" => format!(
                    "{} {name} {}",
                    writer.operand(left, 699),
                    writer.operand(right, 699)
                ),
                _ => writer.operand(goal, 999),
            }
        }
        let writer = Writer::new(operators, &self.variables, Style::Spaced);
        self.constraints
            .iter()
            .map(|goal| text(goal, &writer))
            .collect()
    }
}

fn goals(condition: &Condition, store: &Store, budget: &Budget) -> Vec<Term> {
    let pruned = (condition.formula.size() < LARGEST_PRUNED)
        .then(|| prune(&condition.formula, budget).ok())
        .flatten();
    let mut goals = conjuncts(pruned.as_ref().unwrap_or(&condition.formula));
    for &(kind, tuple) in &condition.waiting {
        let parts = terms(tuple, store);
        goals.push(match kind {
            Waiting::Dif => apply("dif", parts),
            Waiting::AllDifferent => {
                apply("all_different", [Term::list(parts, None, Span::default())])
            }
            Waiting::Function(function) => {
                let (name, arity) = function.indicator();
                apply(
                    "=:=",
                    [
                        parts[0].clone(),
                        apply(name, parts[1..=arity].iter().cloned()),
                    ],
                )
            }
        });
    }
    goals
}

/// Those on one variable come first, each lower bound before its upper bound.
fn conjuncts(formula: &Formula) -> Vec<Term> {
    let mut parts = formula.conjuncts();
    parts.retain(|part| !part.is_true());
    parts.sort_by_cached_key(|part| {
        let is_upper = part
            .as_comparison()
            .map(|comparison| comparison.term.terms()[0].1.is_positive());
        let vars: Vec<usize> = part.vars().iter().map(|var| var.index()).collect();
        (vars.len(), vars, is_upper.is_none(), is_upper)
    });
    parts.iter().map(|part| goal(part, true)).collect()
}

fn goal(formula: &Formula, is_positive: bool) -> Term {
    let join = |name: &str, parts: Vec<Term>| {
        parts
            .into_iter()
            .rev()
            .reduce(|right, left| apply(name, [left, right]))
            .unwrap_or_else(|| apply("true", []))
    };
    let case = |test: &Formula, branch: &Formula| {
        Formula::and([test.clone(), branch.clone().with_sign(is_positive)])
    };
    deeper(|| match formula.node() {
        Node::Not(inner) => goal(inner, !is_positive),
        Node::Compare(comparison) if comparison.relation == Relation::Eq => {
            equation(&comparison.term, is_positive)
        }
        Node::Compare(_) if !is_positive => goal(&!formula.clone(), true),
        Node::Compare(comparison) => {
            inequality(&comparison.term, comparison.relation == Relation::Lt)
        }
        Node::Divides(modulus, term) => {
            let remainder = apply(
                "mod",
                [
                    sum(&term.clone().with_constant(Number::ZERO)),
                    number(modulus.clone()),
                ],
            );
            apply(
                if is_positive { "=:=" } else { "=\\=" },
                [remainder, number((-term.constant()).modulo(modulus))],
            )
        }
        Node::And(_) if is_positive => join(",", conjuncts(formula)),
        Node::And(parts) | Node::Or(parts) => {
            let is_conjunction = matches!(formula.node(), Node::And(_)) == is_positive;
            join(
                if is_conjunction { "," } else { ";" },
                parts.iter().map(|part| goal(part, is_positive)).collect(),
            )
        }
        Node::Iff([left, right]) => goal(
            &Formula::or([case(left, right), case(&!left.clone(), &!right.clone())]),
            true,
        ),
        Node::Ite([test, then, otherwise]) => goal(
            &Formula::or([case(test, then), case(&!test.clone(), otherwise)]),
            true,
        ),
        Node::Constant(_) | Node::Var(_) => apply(
            if formula.is_true() == is_positive {
                "true"
            } else {
                "false"
            },
            [],
        ),
    })
}

/// Solved for the variable that leaves the fewest minus signs, where one has no coefficient.
fn equation(term: &Linear, is_positive: bool) -> Term {
    let candidates = term
        .terms()
        .iter()
        .filter(|(_, factor)| factor.is_unit() || term.terms().len() == 1);
    let solved = candidates.filter_map(|(var, _)| Some((*var, term.solved_for(*var)?)));
    let minuses = |value: &Linear| {
        2 * value
            .terms()
            .iter()
            .filter(|(_, factor)| factor.is_negative())
            .count()
            + usize::from(value.constant().is_negative())
    };
    let (left, right) = match solved.min_by_key(|(_, value)| minuses(value)) {
        Some((var, value)) => (Term::var(var.index(), Span::default()), sum(&value)),
        None => sides(term),
    };
    let name = if !is_positive {
        "=\\="
    } else if left.as_var().is_some() {
        "="
    } else {
        "=:="
    };
    apply(name, [left, right])
}

/// `term < 0` or `term =< 0`, with its first variable on the left.
fn inequality(term: &Linear, is_strict: bool) -> Term {
    let first = &term.terms()[0].1;
    let scale = if term.terms().len() == 1 {
        Number::ONE / first
    } else {
        first / first.abs()
    };
    let (left, right) = sides(&term.clone().scaled(&scale));
    let name = match (first.is_positive(), is_strict) {
        (true, true) => "<",
        (true, false) => "=<",
        (false, true) => ">",
        (false, false) => ">=",
    };
    apply(name, [left, right])
}

/// The variables with positive coefficients, and all the rest on the other side.
fn sides(term: &Linear) -> (Term, Term) {
    let left = Linear::new(
        term.terms()
            .iter()
            .filter(|(_, factor)| factor.is_positive())
            .cloned()
            .collect(),
        Number::ZERO,
    );
    (sum(&left), sum(&(left.clone() - term.clone())))
}

fn sum(term: &Linear) -> Term {
    let variables = term
        .terms()
        .iter()
        .map(|(var, factor)| (factor, Some(Term::var(var.index(), Span::default()))));
    let mut parts: Vec<_> = variables
        .chain((!term.constant().is_zero()).then_some((term.constant(), None)))
        .collect();
    parts.sort_by_key(|(factor, _)| factor.is_negative());
    let product = |factor: Number, variable: Option<Term>| match variable {
        None => number(factor),
        Some(variable) if factor == Number::ONE => variable,
        Some(variable) if factor == Number::MINUS_ONE => apply("-", [variable]),
        Some(variable) => apply("*", [number(factor), variable]),
    };
    let total = parts.into_iter().fold(None, |total, (factor, variable)| {
        Some(match total {
            None => product(factor.clone(), variable),
            Some(total) => apply(
                if factor.is_negative() { "-" } else { "+" },
                [total, product(factor.abs(), variable)],
            ),
        })
    });
    total.unwrap_or_else(|| number(Number::ZERO))
}
