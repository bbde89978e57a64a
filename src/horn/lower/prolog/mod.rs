//! Prolog programs as clauses over numbers.
//!
//! [`read`] brings a program's clauses into the core of [`rule`]. [`types`] finds what each place
//! may hold, [`shapes`] decides how that is spread over numbers, and [`encode`] writes the clauses.
//! Where they allow more than the program does, [`concrete`] goes back to real terms.

mod arithmetic;
mod body;
mod concrete;
mod encode;
mod ground;
mod measures;
mod negation;
mod open;
mod provided;
mod read;
mod resolvent;
mod rule;
mod shapes;
mod shown;
mod types;
mod unfold;
pub mod witness;

use std::sync::Arc;

pub use concrete::{Claim, Concrete};
pub use ground::Ask;
pub use read::{Wanted, read};
pub use rule::Rules;
pub use shapes::Family;
pub use shown::answer_as_problem;
pub use unfold::{Unfolded, Unfolding};

use crate::budget::{Budget, Stop};
use crate::horn::{Dialect, Named, PredicateId, PredicateOrigin, Problem};
use crate::logic::Fresh;
use crate::syntax::prolog::Term;
use encode::Encoder;
use shapes::Shapes;
use types::Types;

/// Rules, and the clauses that stand for them: one for each, in the same order.
pub struct Abstraction {
    rules: Arc<Rules>,
    shapes: Shapes,
    pub families: Vec<Family>,
    pub problem: Arc<Problem>,
}

impl Abstraction {
    /// `roots` are the relations that will be asked with nothing bound.
    pub fn new(
        rules: Rules,
        roots: &[PredicateId],
        families: Vec<Family>,
        budget: &Budget,
    ) -> Result<Abstraction, Stop> {
        let mut types = Types::infer(&rules, true, budget)?;
        open::open_types(&rules, roots, &mut types, budget)?;
        Abstraction::encode(Arc::new(rules), types, families, budget)
    }

    /// The same rules with more measures, unless no type has any of those.
    pub fn refined(&self, more: &[Family], budget: &Budget) -> Result<Option<Abstraction>, Stop> {
        let families = [&self.families, more].concat();
        let refined = Abstraction::encode(
            self.rules.clone(),
            self.shapes.types.clone(),
            families,
            budget,
        )?;
        Ok((refined.shapes.measure_count() > self.shapes.measure_count()).then_some(refined))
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
            let relation = &rules.relations[place];
            problem.add_predicate(PredicateOrigin {
                name: relation.name.to_string(),
                arguments: arguments.collect(),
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

/// A name for each argument of each relation: a variable that stands there in a head, or else in a
/// call, or else the tail of a list that does.
fn argument_names(rules: &Rules) -> Vec<Vec<String>> {
    let mut names: Vec<Vec<String>> = rules
        .relations
        .iter()
        .map(|r| vec![String::new(); r.arity])
        .collect();
    let mut missing: Vec<usize> = rules
        .relations
        .iter()
        .map(|relation| relation.arity)
        .collect();
    let mut offer =
        |rule: &rule::Rule, call: &rule::Call, variable: &dyn Fn(&Term) -> Option<usize>| {
            let (own, missing) = (&mut names[call.relation.0], &mut missing[call.relation.0]);
            for (place, argument) in
                call.arguments
                    .iter()
                    .enumerate()
                    .take(if *missing == 0 { 0 } else { usize::MAX })
            {
                let name = variable(argument).and_then(|var| rule.variables[var].as_deref());
                let name = name
                    .map(|name| name.trim_start_matches('_'))
                    .filter(|name| name.starts_with(char::is_uppercase));
                if let Some(name) = name
                    .filter(|name| own[place].is_empty() && !own.iter().any(|other| other == name))
                {
                    own[place] = name.into();
                    *missing -= 1;
                }
            }
        };
    // A head with a variable of its own in each place is the one that describes the predicate.
    let is_general = |rule: &&rule::Rule| {
        let mut seen = rustc_hash::FxHashSet::default();
        rule.head
            .arguments
            .iter()
            .all(|term| term.as_var().is_some_and(|var| seen.insert(var)))
    };
    let tail = |term: &Term| term.as_cons().and_then(|(_, tail)| tail.as_var());
    rules
        .rules
        .iter()
        .filter(is_general)
        .for_each(|rule| offer(rule, &rule.head, &Term::as_var));
    for rule in rules.rules.iter().filter(|rule| !rule.calls.is_empty()) {
        offer(rule, &rule.head, &Term::as_var);
        let recursive = rule
            .calls
            .iter()
            .filter(|call| call.relation == rule.head.relation);
        recursive.for_each(|call| offer(rule, call, &Term::as_var));
    }
    for rule in &rules.rules {
        rule.atoms()
            .for_each(|call| offer(rule, call, &|term| term.as_var().or_else(|| tail(term))));
    }
    for own in &mut names {
        let letters = (0..).map(
            |n: usize| match (char::from(b'A' + (n % 26) as u8), n / 26) {
                (letter, 0) => letter.to_string(),
                (letter, round) => format!("{letter}{round}"),
            },
        );
        let taken: rustc_hash::FxHashSet<String> = own.iter().cloned().collect();
        let unnamed = own.iter_mut().filter(|name| name.is_empty());
        unnamed
            .zip(letters.filter(|letter| !taken.contains(letter)))
            .for_each(|(name, letter)| *name = letter);
    }
    names
}
