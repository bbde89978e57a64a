//! From the core to rules: the properties, and the clauses of every predicate that they need.
//!
//! If a call turns up that was not foreseen, the reading starts again.

use super::body::ClauseReader;
use super::reader::{Foreseen, Reader, Site};
use super::rule::{Call, Relation, Rules};
use super::subject::Subject;
use crate::budget::{Budget, Stop};
use crate::horn::{PredicateId, Role};
use crate::program::core::{Binding, Clause, Groundness};
use crate::syntax::Span;
use crate::syntax::prolog::Term;

pub fn read(subject: &Subject, budget: &Budget) -> Result<Rules, Stop> {
    let core = &subject.core;
    let mut groundness = Groundness::new(Some(core).filter(|_| !subject.is_flat), budget);
    let mut foreseen = Foreseen::default();
    loop {
        let (numbers, names) = (subject.numbers, subject.vocabulary.clone());
        let mut reader = Reader::new(core, &mut groundness, numbers, names, foreseen, budget);
        reader.all(subject)?;
        match reader.finish() {
            Ok(rules) => return Ok(in_source_order(rules)),
            Err(learnt) => foreseen = learnt,
        }
    }
}

impl Reader<'_, '_> {
    fn all(&mut self, subject: &Subject) -> Result<(), Stop> {
        for property in &subject.properties {
            let clause = &property.clause;
            let mut reader = ClauseReader::new(self, clause, Site::USER);
            let (_, body) = reader.clause(clause, &[], &property.pattern(), None)?;
            let rule = reader.rule(head(PredicateId::GOAL, Vec::new(), clause), clause.span);
            self.add_paths(body, rule)?;
        }
        for other in &subject.others {
            let pattern = vec![Binding::Ground; other.indicator.arity];
            self.relation(other.clone(), Site::USER, pattern, Span::default());
        }
        while let Some((id, procedure, site, pattern)) = self.next_unread() {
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
    let mut renumbered = vec![0; relations.len()];
    relations
        .iter()
        .enumerate()
        .for_each(|(new, (old, _))| renumbered[*old] = new);
    rules.relations = relations
        .into_iter()
        .map(|(_, relation)| relation)
        .collect();
    for call in rules
        .rules
        .iter_mut()
        .flat_map(|rule| std::iter::once(&mut rule.head).chain(&mut rule.calls))
    {
        call.relation.0 = renumbered[call.relation.0];
    }
    rules
        .rules
        .sort_by_key(|rule| rule.head.relation.0.wrapping_sub(1));
    rules
}
