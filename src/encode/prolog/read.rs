//! From the core to rules: the predicates that are needed, and how each of them is called.
//!
//! A library predicate is copied for each place that calls it, so that each copy has its own types.
//! A relation is read for the join of all its calls. If a call turns up that was not foreseen, the
//! reading starts again.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::body::ClauseReader;
use super::rule::{Call, Relation, Rules};
use crate::budget::{Budget, Stop};
use crate::horn::{PredicateId, Role};
use crate::program::core::{Binding, Clause, Core, Groundness, Procedure, Property};
use crate::program::{Indicator, Numbers, Predicate};
use crate::syntax::Span;
use crate::syntax::prolog::{Name, Term};

/// What is to be read.
pub struct Wanted<'a> {
    pub properties: &'a [Property],
    /// Predicates to read even if no property needs them, as called with ground arguments.
    pub others: &'a [Procedure],
    pub numbers: Numbers,
}

pub fn read<'a>(
    core: &'a Core<'a>,
    groundness: &mut Groundness<'a>,
    wanted: &Wanted,
    budget: &'a Budget,
) -> Result<Rules, Stop> {
    let mut foreseen = Foreseen::default();
    loop {
        let goal = Relation {
            name: "false".into(),
            arity: 0,
            span: None,
            role: Role::Goal,
        };
        let mut reader = Reader {
            core,
            groundness,
            rules: Rules {
                relations: vec![goal],
                rules: Vec::new(),
                numbers: wanted.numbers.sort(),
                is_logical: true,
                may_raise: false,
                throws: Vec::new(),
            },
            foreseen,
            known: FxHashMap::default(),
            pending: VecDeque::new(),
            last_read: PredicateId::GOAL,
            is_outdated: false,
            sites: 0,
            budget,
        };
        reader.all(wanted)?;
        if !reader.is_outdated {
            return Ok(in_source_order(reader.rules));
        }
        foreseen = reader.foreseen;
    }
}

/// What earlier readings have found out.
#[derive(Default)]
struct Foreseen {
    patterns: FxHashMap<(Option<Span>, Procedure), Vec<Binding>>,
    has_edits: bool,
}

/// The user's call that a copy of the library serves.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// Zero for the user's own clauses.
    number: usize,
    call: Option<Span>,
}

impl Site {
    pub const USER: Site = Site {
        number: 0,
        call: None,
    };

    pub fn is_users(self) -> bool {
        self.number == 0
    }
}

pub struct Reader<'g, 'a> {
    pub core: &'a Core<'a>,
    pub groundness: &'g mut Groundness<'a>,
    pub rules: Rules,
    foreseen: Foreseen,
    known: FxHashMap<(usize, Procedure), PredicateId>,
    pending: VecDeque<(PredicateId, Procedure, Site)>,
    last_read: PredicateId,
    is_outdated: bool,
    sites: usize,
    pub budget: &'a Budget,
}

impl Reader<'_, '_> {
    fn all(&mut self, wanted: &Wanted) -> Result<(), Stop> {
        for property in wanted.properties {
            let clause = &property.clause;
            let mut reader = ClauseReader::new(self, clause, Site::USER);
            let (_, body) = reader.clause(clause, &[], &property.pattern(), None)?;
            let rule = reader.rule(head(PredicateId::GOAL, Vec::new(), clause), clause.span);
            self.add_paths(body, rule)?;
        }
        for other in wanted.others {
            let pattern = vec![Binding::Ground; other.indicator.arity];
            self.relation(other.clone(), Site::USER, pattern, Span::default());
        }
        while let Some((id, procedure, site)) = self.pending.pop_front() {
            self.last_read = id;
            let pattern = self.foreseen.patterns[&(site.call, procedure.clone())].clone();
            let table = self
                .core
                .predicate(&procedure)
                .filter(|own| own.is_selective());
            let selection = table.map(|own| (own.span, "a table that keeps only some answers"));
            self.rules.is_logical &= selection.is_none();
            let mut guards = Vec::new();
            for clause in self.core.clauses(&procedure) {
                self.budget.check()?;
                let mut reader = ClauseReader::new(self, &clause, site);
                let (arguments, body) =
                    reader.clause(&clause, &guards, &pattern, procedure.closure.as_ref())?;
                let mut rule = reader.rule(head(id, arguments, &clause), clause.span);
                rule.commitment = selection.or(rule.commitment);
                self.add_paths(body, rule)?;
                guards.extend(clause.body.has_cut().then_some(clause));
            }
        }
        Ok(())
    }

    pub fn new_site(&mut self, call: Span) -> Site {
        self.sites += 1;
        Site {
            number: self.sites,
            call: Some(call),
        }
    }

    /// The relation for a call at `span` whose arguments are like `pattern`.
    pub fn relation(
        &mut self,
        procedure: Procedure,
        site: Site,
        mut pattern: Vec<Binding>,
        span: Span,
    ) -> PredicateId {
        let key = (site.number, procedure);
        let id = match self.known.get(&key) {
            Some(&known) => known,
            None => {
                let role = if site.is_users() {
                    Role::User
                } else {
                    Role::Library
                };
                let Indicator { name, arity } = key.1.indicator.clone();
                let span = self.core.predicate(&key.1).map_or(span, |own| own.span);
                let id = self.add_relation(name, arity, span, role);
                self.known.insert(key.clone(), id);
                self.pending.push_back((id, key.1.clone(), site));
                id
            }
        };
        if self.groundness.is_on() {
            let predicate = self.core.predicate(&key.1);
            for position in predicate.into_iter().flat_map(Predicate::moded_arguments) {
                pattern[position] = Binding::Fresh;
            }
        } else {
            pattern.fill(Binding::Any);
        }
        let joined = self
            .foreseen
            .patterns
            .entry((site.call, key.1))
            .or_insert_with(|| pattern.clone());
        for (all, own) in joined.iter_mut().zip(pattern) {
            // Copies for calls at one place share their pattern, and any of them may have been read.
            self.is_outdated |= all.join(own) != *all && (id <= self.last_read || !site.is_users());
            *all = all.join(own);
        }
        id
    }

    /// Notes a goal that would change the program, after which no dynamic predicate is known.
    pub fn note_edit(&mut self) {
        self.is_outdated |= !std::mem::replace(&mut self.foreseen.has_edits, true);
    }

    pub fn may_be_edited(&self, predicate: &Predicate) -> bool {
        self.foreseen.has_edits && predicate.is_dynamic
    }

    pub fn add_relation(
        &mut self,
        name: Name,
        arity: usize,
        span: Span,
        role: Role,
    ) -> PredicateId {
        self.rules.relations.push(Relation {
            name,
            arity,
            span: Some(span),
            role,
        });
        PredicateId(self.rules.relations.len() - 1)
    }
}

fn head(relation: PredicateId, arguments: Vec<Term>, clause: &Clause) -> Call {
    Call {
        relation,
        arguments,
        span: clause.head_span,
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
