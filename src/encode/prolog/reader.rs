//! The relations that a reading has met, and how each of them is called.
//!
//! A library predicate is copied for each call site, so that each copy has its own types.
//! A relation is read for the join of all its calls.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::rule::{Relation, Rules};
use crate::budget::Budget;
use crate::horn::{PredicateId, Role};
use crate::program::core::{Binding, Core, Groundness, Procedure};
use crate::program::{Numbers, Predicate, Vocabulary};
use crate::syntax::Span;
use crate::syntax::prolog::Name;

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

/// What earlier readings have found out.
#[derive(Default)]
pub struct Foreseen {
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

impl<'g, 'a> Reader<'g, 'a> {
    pub fn new(
        core: &'a Core<'a>,
        groundness: &'g mut Groundness<'a>,
        numbers: Numbers,
        vocabulary: Arc<Vocabulary>,
        foreseen: Foreseen,
        budget: &'a Budget,
    ) -> Self {
        let goal = Relation {
            name: "false".into(),
            parameters: Vec::new(),
            span: None,
            role: Role::Goal,
        };
        Reader {
            core,
            groundness,
            rules: Rules {
                relations: vec![goal],
                rules: Vec::new(),
                numbers: numbers.sort(),
                is_logical: true,
                may_raise: false,
                throws: Vec::new(),
                vocabulary,
            },
            foreseen,
            known: FxHashMap::default(),
            pending: VecDeque::new(),
            last_read: PredicateId::GOAL,
            is_outdated: false,
            sites: 0,
            budget,
        }
    }

    /// The next relation whose clauses are to be read, with the join of its calls.
    pub fn next_unread(&mut self) -> Option<(PredicateId, Procedure, Site, Vec<Binding>)> {
        let (id, procedure, site) = self.pending.pop_front()?;
        self.last_read = id;
        let pattern = self.foreseen.patterns[&(site.call, procedure.clone())].clone();
        Some((id, procedure, site, pattern))
    }

    /// The rules, or what another reading has to foresee.
    pub fn finish(self) -> Result<Rules, Foreseen> {
        match self.is_outdated {
            true => Err(self.foreseen),
            false => Ok(self.rules),
        }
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
                let (indicator, predicate) = (&key.1.indicator, self.core.predicate(&key.1));
                let parameters = match predicate.filter(|_| role == Role::Library) {
                    Some(own) => Vocabulary::of_clauses(own.rules()).arguments(&own.indicator),
                    None => self.rules.vocabulary.arguments(indicator),
                };
                let span = predicate.map_or(span, |own| own.span);
                let id = self.add_relation(indicator.name.clone(), parameters, span, role);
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
            // Copies for calls at one site share their pattern, and any of them may have been read.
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
        parameters: Vec<String>,
        span: Span,
        role: Role,
    ) -> PredicateId {
        self.rules.relations.push(Relation {
            name,
            parameters,
            span: Some(span),
            role,
        });
        PredicateId(self.rules.relations.len() - 1)
    }
}
