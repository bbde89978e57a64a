//! Prolog programs as clauses over numbers.
//!
//! [`read`] brings a program's clauses into the core of [`rule`]. [`types`] finds what each place
//! may hold, [`shapes`] decides how that is spread over numbers, and [`encode`] writes the clauses.
//! Where they allow more than the program does, [`concrete`] goes back to real terms.

mod arithmetic;
mod body;
mod concrete;
mod constraints;
mod encode;
mod ground;
mod measures;
mod modes;
mod naming;
mod negation;
mod open;
mod provided;
mod read;
mod resolvent;
mod rule;
mod search;
mod shapes;
mod shown;
mod types;
mod unfold;
pub mod witness;

use std::sync::Arc;

pub use concrete::{Answer, Claim, Concrete};
use encode::Encoder;
use naming::argument_names;
pub use open::Asked;
pub use read::{Wanted, edited, inexact_division, read};
use rule::{Condition, Kind};
pub use rule::{Rules, substituted};
pub use shapes::Family;
use shapes::Shapes;
pub use shown::answer_as_problem;
use types::{Input, Types};
pub use unfold::Unfolding;

use crate::budget::{Budget, Stop};
use crate::horn::{Dialect, Named, PredicateId, PredicateOrigin, Problem};
use crate::logic::{Formula, Fresh};

/// Rules, and the clauses that stand for them: one for each, in the same order.
pub struct Abstraction {
    rules: Arc<Rules>,
    shapes: Shapes,
    pub families: Vec<Family>,
    pub problem: Arc<Problem>,
}

impl Abstraction {
    pub fn new(
        rules: Rules,
        asked: Asked,
        families: Vec<Family>,
        budget: &Budget,
    ) -> Result<Abstraction, Stop> {
        let mut types = Types::infer(&rules, Input::Program, budget)?;
        open::open_types(&rules, asked, &mut types, budget)?;
        Abstraction::encode(Arc::new(rules), types, families, budget)
    }

    /// The same rules with other measures.
    pub fn with(&self, families: &[Family], budget: &Budget) -> Result<Abstraction, Stop> {
        Abstraction::encode(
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
    ) -> Result<Abstraction, Stop> {
        let shapes = Shapes::new(types, &families, open::WIDEST);
        let mut problem = Problem::new(Dialect::Prolog(rules.numbers));
        for (place, names) in argument_names(&rules).into_iter().enumerate().skip(1) {
            let mut fresh = Fresh::default();
            let arguments = names.into_iter().enumerate().map(|(argument, name)| {
                let id = shapes.types.argument(PredicateId(place), argument);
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
                    shapes.types.argument(PredicateId(place), argument),
                    &named.vars,
                )
            };
            let relation = &rules.relations[place];
            problem.add_predicate(PredicateOrigin {
                name: relation.name.to_string(),
                domain: Formula::and(arguments.iter().enumerate().map(well_formed)),
                arguments,
                span: relation.span,
                role: relation.role,
            });
        }
        for (place, rule) in rules.rules.iter().enumerate() {
            budget.check()?;
            let (clause, origin) =
                Encoder::new(&shapes, rule, place, rules.numbers, budget).clause()?;
            problem.system.add_clause(clause);
            problem.clauses.push(origin);
        }
        Ok(Abstraction {
            rules,
            shapes,
            families,
            problem: Arc::new(problem),
        })
    }

    /// Whether running the file's clauses alone gives the answers that the rules stand for.
    pub fn can_be_run(&self) -> bool {
        !self.rules.is_edited
    }

    /// Whether the interpreter may have an answer that no rule stands for: mostly, because a goal
    /// succeeds for an unbound variable and fails for its later value.
    pub fn may_miss_answers(&self) -> bool {
        let is_moded = |condition: &Condition| match &condition.kind {
            Kind::Is(..) | Kind::Precedes(..) | Kind::Opaque(_) => true,
            Kind::Not(_, inner) => inner
                .descendants()
                .any(|part| matches!(part.kind, Kind::Unify(_) | Kind::Not(..))),
            _ => false,
        };
        let mut rules = self.rules.rules.iter();
        self.rules.assumes_lists
            || rules.any(|rule| {
                rule.commitment.is_some()
                    || rule
                        .conditions
                        .iter()
                        .flat_map(Condition::descendants)
                        .any(is_moded)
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
