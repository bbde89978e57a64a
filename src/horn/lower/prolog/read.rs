//! From a program to rules: the predicates that are needed, their clauses, and their cuts.
//!
//! A library predicate is copied for each place that calls it, so that each copy has its own types.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::body::{Body, ClauseReader};
use super::rule::{Call, Condition, Kind, Order, Relation, Rule, Rules};
use crate::budget::{Budget, Stop};
use crate::horn::{PredicateId, Role};
use crate::logic::{Sort, deeper};
use crate::program::{
    Arithmetic, Clause, Indicator, Numbers, Predicate, Program, Scope, calls, unknown_predicate,
};
use crate::syntax::prolog::{Name, Term};
use crate::syntax::{Diagnostic, Span};

/// A conjunction that would give more rules than this gets a helper relation instead.
const WIDEST_PRODUCT: usize = 16;
const MOST_WARNINGS: usize = 20;

/// What is to be read.
pub struct Wanted<'a> {
    /// Clauses for `false`.
    pub goals: &'a [Clause],
    /// Predicates to read even if no goal needs them.
    pub others: &'a [&'a Predicate],
    pub numbers: Numbers,
}

/// The rules, and warnings about the predicates that they call and nothing defines.
pub fn read(
    program: &Program,
    wanted: &Wanted,
    budget: &Budget,
) -> Result<(Rules, Vec<Diagnostic>), Stop> {
    let goal = Relation {
        name: "false".into(),
        arity: 0,
        span: None,
        role: Role::Goal,
    };
    let mut reader = Reader {
        program,
        arithmetic: Arithmetic::infer(program, wanted.goals),
        edited: edited(program),
        rules: Rules {
            relations: vec![goal],
            rules: Vec::new(),
            properties: wanted.goals.to_vec(),
            numbers: wanted.numbers.sort(),
            is_edited: false,
            assumes_lists: false,
        },
        known: FxHashMap::default(),
        pending: VecDeque::new(),
        sites: 0,
        warnings: Vec::new(),
        budget,
    };
    for goal in wanted.goals {
        reader.clause(PredicateId::GOAL, goal, &[], None, &Site::USER)?;
    }
    for predicate in wanted.others {
        reader.relation(predicate, &Site::USER);
    }
    while let Some((id, predicate, site)) = reader.pending.pop_front() {
        let mut guards = Vec::new();
        let is_selective = predicate.is_selective();
        for clause in program.clauses(predicate) {
            budget.check()?;
            reader.clause(
                id,
                &clause,
                &guards,
                is_selective.then_some(predicate.span),
                &site,
            )?;
            guards.extend(super::body::has_cut(&clause).then_some(clause));
        }
    }
    Ok((in_source_order(reader.rules), reader.warnings))
}

/// A warning at the first quotient beside `=`, which the interpreter may give a value that no
/// unknown integer has.
pub fn inexact_division(rules: &Rules) -> Option<Diagnostic> {
    let conditions = rules
        .rules
        .iter()
        .filter(|_| rules.numbers == Sort::Int)
        .flat_map(|rule| &rule.conditions);
    let sides = conditions
        .flat_map(Condition::descendants)
        .flat_map(|condition| match &condition.kind {
            Kind::Compare(Order::Beside, sides) => &sides[..],
            _ => &[],
        });
    let quotient = sides
        .flat_map(Term::subterms)
        .find(|part| matches!(part.functor(), Some(("/", [_, _]))))?;
    Some(
        Diagnostic::warning(
            "over the integers, the verdict covers only whole values of this expression",
        )
        .at(quotient.span, "")
        .with_help("write `is` for a result that may be a fraction, or `//` to round it"),
    )
}

/// The predicates that goals add to or take from, which reading the file does not show.
pub fn edited(program: &Program) -> FxHashSet<Indicator> {
    let rules = program.predicates().flat_map(Predicate::rules);
    let clauses = program
        .directives()
        .iter()
        .map(|directive| &directive.goal)
        .chain(rules);
    let (mut found, mut is_unknown) = (FxHashSet::default(), false);
    for call in clauses.flat_map(|clause| calls(clause, |name, arity| program.shadows(name, arity)))
    {
        if let ("assert" | "assertz" | "asserta" | "retract" | "retractall", 1) =
            (call.name, call.arity)
        {
            let head = call
                .arguments
                .first()
                .and_then(|clause| match clause.functor()? {
                    (":-", [head, _]) => head.functor(),
                    fact => Some(fact),
                });
            is_unknown |= head.is_none();
            found.extend(head.map(|(name, arguments)| Indicator::new(name, arguments.len())));
        }
    }
    let dynamic = program
        .predicates()
        .filter(|predicate| is_unknown && predicate.is_dynamic);
    found.extend(dynamic.map(|predicate| predicate.indicator.clone()));
    found
}

/// The user's call that a copy of the library serves.
#[derive(Clone, Debug)]
pub struct Site {
    /// Zero for the user's own clauses.
    number: usize,
    /// The name of the predicate that the call passed in, and how many arguments it had.
    pub closure: Option<(Name, usize)>,
}

impl Site {
    pub const USER: Site = Site {
        number: 0,
        closure: None,
    };

    pub fn scope(&self) -> Scope {
        if self.number == 0 {
            Scope::User
        } else {
            Scope::Library
        }
    }
}

pub struct Reader<'p> {
    pub program: &'p Program,
    pub arithmetic: Arithmetic,
    pub edited: FxHashSet<Indicator>,
    pub rules: Rules,
    known: FxHashMap<(usize, Indicator), PredicateId>,
    pending: VecDeque<(PredicateId, &'p Predicate, Site)>,
    sites: usize,
    warnings: Vec<Diagnostic>,
    pub budget: &'p Budget,
}

/// One way through a body.
#[derive(Clone, Default)]
struct Path {
    calls: Vec<Call>,
    conditions: Vec<Condition>,
}

impl<'p> Reader<'p> {
    pub fn new_site(&mut self, closure: Option<(Name, usize)>) -> Site {
        self.sites += 1;
        Site {
            number: self.sites,
            closure,
        }
    }

    pub fn relation(&mut self, predicate: &'p Predicate, site: &Site) -> PredicateId {
        let key = (site.number, predicate.indicator.clone());
        if let Some(&id) = self.known.get(&key) {
            return id;
        }
        let (name, role) = match site.scope() {
            Scope::User => (key.1.name.clone(), Role::User),
            Scope::Library => (
                key.1.name.trim_start_matches(super::provided::MODEL).into(),
                Role::Library,
            ),
        };
        let id = self.add_relation(name, key.1.arity, Some(predicate.span), role);
        self.known.insert(key, id);
        self.pending.push_back((id, predicate, site.clone()));
        id
    }

    /// A relation without rules.
    pub fn undefined(&mut self, called: Indicator, span: Span) -> PredicateId {
        let key = (0, called);
        if let Some(&id) = self.known.get(&key) {
            return id;
        }
        if self.warnings.len() < MOST_WARNINGS {
            let error = unknown_predicate(self.program, &key.1, span);
            self.warnings.push(error.into_warning());
        }
        let id = self.add_relation(key.1.name.clone(), key.1.arity, Some(span), Role::User);
        self.known.insert(key, id);
        id
    }

    fn add_relation(
        &mut self,
        name: Name,
        arity: usize,
        span: Option<Span>,
        role: Role,
    ) -> PredicateId {
        self.rules.relations.push(Relation {
            name,
            arity,
            span,
            role,
        });
        PredicateId(self.rules.relations.len() - 1)
    }

    /// `guards` are the earlier clauses that have a cut, and `selection` a table's declaration
    /// that only some answers count.
    fn clause(
        &mut self,
        relation: PredicateId,
        clause: &Clause,
        guards: &[Clause],
        selection: Option<Span>,
        site: &Site,
    ) -> Result<(), Stop> {
        let mut reader = ClauseReader::new(self, clause, site);
        let (arguments, body) = reader.clause(clause, guards)?;
        let (variables, commitment) = reader.finish();
        let selection = selection.map(|span| (span, "a table that keeps only some answers"));
        let rule = Rule {
            head: Call {
                relation,
                arguments,
                span: clause.head.span,
            },
            calls: Vec::new(),
            conditions: Vec::new(),
            variables,
            commitment: selection.or(commitment),
            span: clause.span,
        };
        let mut paths = self.paths(body, &rule)?;
        if paths.is_empty() {
            // It stays, as a property that cannot fail is a property all the same.
            let conditions = vec![Condition::constant(false, clause.span)];
            paths.push(Path {
                calls: Vec::new(),
                conditions,
            });
        }
        let last = paths.pop().unwrap_or_default();
        for path in paths {
            self.add_rule(rule.clone(), path);
        }
        self.add_rule(rule, last);
        Ok(())
    }

    fn add_rule(&mut self, mut rule: Rule, path: Path) {
        (rule.calls, rule.conditions) = (path.calls, path.conditions);
        let mut is_used = vec![false; rule.variables.len()];
        let arguments = rule
            .atoms()
            .flat_map(|call| &call.arguments)
            .flat_map(Term::vars);
        arguments
            .chain(rule.conditions.iter().flat_map(Condition::vars))
            .for_each(|var| is_used[var] = true);
        for (name, _) in rule
            .variables
            .iter_mut()
            .zip(is_used)
            .filter(|(_, is_used)| !is_used)
        {
            *name = None;
        }
        self.rules.rules.push(rule);
    }

    fn paths(&mut self, mut body: Body, rule: &Rule) -> Result<Vec<Path>, Stop> {
        let (mut calls, mut conditions) = (Vec::new(), Vec::new());
        match &mut body {
            Body::Call(call) => calls.push(call.clone()),
            Body::Condition(condition) => conditions.push(std::mem::replace(
                condition,
                Condition::constant(true, rule.span),
            )),
            Body::Any(branches) => {
                let mut paths = Vec::new();
                for branch in std::mem::take(branches) {
                    paths.extend(deeper(|| self.paths(branch, rule))?);
                }
                return Ok(paths);
            }
            Body::All(parts) => return self.product(std::mem::take(parts), rule),
        }
        Ok(vec![Path { calls, conditions }])
    }

    fn product(&mut self, parts: Vec<Body>, rule: &Rule) -> Result<Vec<Path>, Stop> {
        let mut paths = vec![Path::default()];
        for part in parts {
            let mut factor = deeper(|| self.paths(part, rule))?;
            if factor.len() > 1 && paths.len() > 1 && factor.len() * paths.len() > WIDEST_PRODUCT {
                self.budget.check()?;
                factor = vec![self.helper(factor, rule)];
            }
            if let ([path], [only]) = (&mut paths[..], &mut factor[..]) {
                path.calls.append(&mut only.calls);
                path.conditions.append(&mut only.conditions);
                continue;
            }
            let joined = |first: &Path, second: &Path| Path {
                calls: [&first.calls[..], &second.calls].concat(),
                conditions: [&first.conditions[..], &second.conditions].concat(),
            };
            paths = paths
                .iter()
                .flat_map(|first| factor.iter().map(|second| joined(first, second)))
                .collect();
        }
        Ok(paths)
    }

    /// A call of a new relation that has a rule for each of the paths.
    fn helper(&mut self, paths: Vec<Path>, rule: &Rule) -> Path {
        let conditions = || paths.iter().flat_map(|path| &path.conditions);
        let locals: FxHashSet<usize> = conditions().flat_map(Condition::locals).collect();
        let arguments = paths
            .iter()
            .flat_map(|path| &path.calls)
            .flat_map(|call| &call.arguments);
        let mut vars: Vec<usize> = arguments
            .flat_map(Term::vars)
            .chain(conditions().flat_map(Condition::vars))
            .collect();
        vars.retain(|var| !locals.contains(var));
        vars.sort_unstable();
        vars.dedup();
        let call = Call {
            relation: self.add_relation("either".into(), vars.len(), Some(rule.span), Role::Helper),
            arguments: vars
                .into_iter()
                .map(|var| Term::var(var, rule.span))
                .collect(),
            span: rule.span,
        };
        for path in paths {
            self.add_rule(
                Rule {
                    head: call.clone(),
                    ..rule.clone()
                },
                path,
            );
        }
        Path {
            calls: vec![call],
            conditions: Vec::new(),
        }
    }
}

/// The user's relations first, as they stand in the file.
fn in_source_order(mut rules: Rules) -> Rules {
    let mut relations: Vec<(usize, Relation)> = std::mem::take(&mut rules.relations)
        .into_iter()
        .enumerate()
        .collect();
    relations[1..].sort_by_key(|(_, relation)| {
        relation
            .span
            .filter(|_| relation.role == Role::User)
            .ok_or(())
    });
    let mut places = vec![0; relations.len()];
    relations
        .iter()
        .enumerate()
        .for_each(|(new, (old, _))| places[*old] = new);
    rules.relations = relations
        .into_iter()
        .map(|(_, relation)| relation)
        .collect();
    for call in rules
        .rules
        .iter_mut()
        .flat_map(|rule| std::iter::once(&mut rule.head).chain(&mut rule.calls))
    {
        call.relation.0 = places[call.relation.0];
    }
    rules
        .rules
        .sort_by_key(|rule| rule.head.relation.0.wrapping_sub(1));
    rules
}
