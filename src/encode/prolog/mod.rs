//! Prolog programs as clauses over numbers.
//!
//! [`read`] brings core clauses into the form of [`rule`]. [`types`] finds what each position may
//! hold, [`shapes`] decides how that is spread over numbers, and [`clauses`] writes the clauses.
//! Where they allow more than the program does, [`concrete`] goes back to real terms.

mod arithmetic;
mod body;
mod builtins;
mod clauses;
mod concrete;
mod constraints;
mod errors;
mod fresh_constants;
mod ground;
mod ground_instances;
mod measures;
mod modes;
mod negation;
mod paths;
mod read;
mod reader;
mod resolvent;
mod rule;
mod shapes;
mod subject;
mod types;
mod unfold;
pub mod witness;

use std::sync::Arc;

use clauses::Encoder;
pub use concrete::{Claim, Concrete, StepValues};
use fresh_constants::Asked;
pub use fresh_constants::fresh_constant;
pub use ground::Ask;
pub use ground_instances::answer_as_problem;
pub use resolvent::{Answer, Resolvent};
use rule::{Condition, Kind, Rule};
pub use rule::{Rules, decompose, in_cells, substituted};
pub use shapes::Family;
use shapes::Shapes;
pub use subject::Subject;
use types::{Input, Types};
pub use unfold::Unfolding;

use crate::budget::{Budget, Stop};
use crate::horn::{Dialect, Loss, LossKind, Named, PredicateId, PredicateOrigin, Problem};
use crate::logic::{Formula, Fresh, Sort};

/// Rules, and the clauses that stand for them: one for each, in the same order.
pub struct Encoding {
    pub rules: Arc<Rules>,
    shapes: Shapes,
    pub families: Vec<Family>,
    pub problem: Arc<Problem>,
}

impl Subject<'_> {
    pub fn encoding(&self, families: Vec<Family>, budget: &Budget) -> Result<Encoding, Stop> {
        let rules = read::read(self, budget)?;
        let asked = match self.properties.is_empty() {
            true => Asked::Everything,
            false => Asked::Properties,
        };
        let mut types = Types::infer(&rules, Input::Program, budget)?;
        fresh_constants::add_fresh_constants(&rules, asked, &mut types, budget)?;
        Encoding::encode(Arc::new(rules), types, families, budget)
    }
}

impl Encoding {
    /// The same rules with other measures.
    pub fn with(&self, families: &[Family], budget: &Budget) -> Result<Encoding, Stop> {
        Encoding::encode(
            self.rules.clone(),
            self.shapes.types.clone(),
            families.to_vec(),
            budget,
        )
    }

    fn encode(
        rules: Arc<Rules>,
        types: Types,
        families: Vec<Family>,
        budget: &Budget,
    ) -> Result<Encoding, Stop> {
        let shapes = Shapes::new(types, &families, fresh_constants::WIDEST);
        let mut problem = Problem::new(Dialect::Prolog(rules.numbers));
        for (index, relation) in rules.relations.iter().enumerate().skip(1) {
            let mut fresh = Fresh::default();
            let arguments =
                relation
                    .parameters
                    .iter()
                    .cloned()
                    .enumerate()
                    .map(|(argument, name)| {
                        let id = shapes.types.argument(PredicateId(index), argument);
                        let vars = shapes
                            .sorts(id, rules.numbers)
                            .into_iter()
                            .map(|sort| fresh.var(sort));
                        Named {
                            name,
                            layout: shapes.layout(id).clone(),
                            vars: vars.collect(),
                        }
                    });
            let arguments: Vec<Named> = arguments.collect();
            let well_formed = |(argument, named): (usize, &Named)| {
                shapes.well_formed(
                    shapes.types.argument(PredicateId(index), argument),
                    &named.vars,
                )
            };
            problem.add_predicate(PredicateOrigin {
                name: relation.name.to_string(),
                domain: Formula::and(arguments.iter().enumerate().map(well_formed)),
                arguments,
                span: relation.span,
                role: relation.role,
            });
        }
        for (index, rule) in rules.rules.iter().enumerate() {
            budget.check()?;
            problem.add_clause(Encoder::new(&shapes, rule, index, rules.numbers, budget).clause()?);
        }
        Ok(Encoding {
            rules,
            shapes,
            families,
            problem: Arc::new(problem),
        })
    }

    /// Whether every goal is pure, so that it makes no difference which variables a call binds.
    pub fn is_logical(&self) -> bool {
        self.rules.is_logical
    }

    /// Whether the interpreter is sure to find each derivation: every goal is pure, and none can
    /// raise an error that would end the search before it.
    pub fn is_replayable(&self) -> bool {
        let (rules, types) = (&self.rules, &self.shapes.types);
        let of_integers = rules.numbers == Sort::Int && !types.has_fractions;
        let is_total = |index: usize, condition: &Condition| match &condition.kind {
            Kind::Compare(_, sides, _) => {
                sides
                    .iter()
                    .all(|side| arithmetic::is_total(side, of_integers))
                    && condition
                        .vars()
                        .all(|var| types[types.variable(index, var)].is_scalar())
            }
            _ => true,
        };
        let is_operation = |loss: &Loss| matches!(loss.kind, LossKind::Operation(_));
        rules.is_logical
            && !rules.may_raise
            && !self.may_cycle()
            && self
                .problem
                .clauses
                .iter()
                .flat_map(|origin| &origin.losses)
                .all(is_operation)
            && rules.rules.iter().enumerate().all(|(index, rule)| {
                rule.subconditions()
                    .all(|condition| is_total(index, condition))
            })
    }

    /// Whether a call could build a cyclic term, which the clauses say nothing of.
    pub fn may_cycle(&self) -> bool {
        let is_recursive = |index, var| {
            self.shapes
                .layout(self.shapes.types.variable(index, var))
                .is_measured()
        };
        let mut rules = self.rules.rules.iter().enumerate();
        rules.any(|(index, rule)| rule.aliased.iter().any(|&var| is_recursive(index, var)))
    }

    /// Whether any rule may do arithmetic on a variable.
    pub fn has_arithmetic(&self) -> bool {
        let mut all = self.rules.rules.iter().flat_map(Rule::subconditions);
        all.any(|condition| {
            matches!(condition.kind, Kind::Compare(..) | Kind::Opaque(_))
                && condition.vars().next().is_some()
        })
    }

    /// Whether the program has only numbers, and every clause says just what its source does.
    pub fn is_plain(&self) -> bool {
        self.shapes.types.symbolic().next().is_none()
            && self
                .problem
                .clauses
                .iter()
                .all(|origin| origin.losses.is_empty())
    }
}
