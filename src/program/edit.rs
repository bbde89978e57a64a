//! Removing clauses, and writing a program out again with the user's comments and layout.

use rustc_hash::FxHashMap;

use super::{Clause, Facts, Indicator, Part, Program, load};
use crate::logic::deeper;
use crate::syntax::prolog::{Kind, Sentence, Term};
use crate::syntax::{Diagnostic, SourceId, Sources, Span};

impl Program {
    /// Removes the first clause that is an instance of `pattern`, and returns it.
    pub fn retract(&mut self, pattern: Sentence) -> Result<Option<Clause>, Diagnostic> {
        let pattern = load::clause(self.with_quotes(pattern))?;
        let key = super::clause::Key(pattern.name(), pattern.arguments().len());
        let Some((index, _, predicate)) = self.predicates.get_full(&key) else {
            return Ok(None);
        };
        let Some((mut place, clause)) = self
            .clauses(predicate)
            .enumerate()
            .find(|(_, clause)| is_instance(clause, &pattern))
        else {
            return Ok(None);
        };
        let parts = &mut self.predicate_mut(index).parts;
        let mut at = 0;
        while place >= parts[at].count() {
            place -= parts[at].count();
            at += 1;
        }
        match &mut parts[at] {
            Part::Facts(facts) if facts.count() > 1 => facts.remove(place),
            _ => drop(parts.remove(at)),
        }
        self.removed.push(clause.span);
        Ok(Some(clause))
    }

    /// The facts that have been added at the ends of predicates, if nothing else has changed.
    pub fn facts_added_to(&self, old: &Program) -> Option<Vec<(&Indicator, &Facts)>> {
        let is_continuation = self.roots.starts_with(&old.roots)
            && self.removed == old.removed
            && self.reorderings == old.reorderings;
        (is_continuation
            && self.inclusions.len() == old.inclusions.len()
            && self.predicates.len() == old.predicates.len())
        .then_some(())?;
        let mut added = Vec::new();
        for (new, old) in self
            .predicates()
            .zip(old.predicates())
            .filter(|(new, old)| !std::ptr::eq(*new, *old))
        {
            (new.table == old.table && new.is_dynamic == old.is_dynamic).then_some(())?;
            for part in new.parts.get(old.parts.len()..)? {
                let Part::Facts(facts) = part else {
                    return None;
                };
                added.push((&new.indicator, facts));
            }
        }
        Some(added)
    }

    /// Lets a predicate be called although it has no clauses.
    pub fn declare_dynamic(&mut self, name: &str, arity: usize, span: Span) {
        let index = self.declare(name, arity, span);
        self.predicate_mut(index).is_dynamic = true;
    }

    /// Moves the last clause of a predicate to the front.
    pub fn promote_last(&mut self, name: &str, arity: usize) {
        if let Some(index) = self
            .predicates
            .get_index_of(&super::clause::Key(name, arity))
        {
            let parts = &mut self.predicate_mut(index).parts;
            if let Some(last) = parts.pop() {
                parts.insert(0, last);
            }
            self.reorderings += 1;
        }
    }

    /// The program as one file. Each source keeps its text, less the clauses that were removed.
    /// A file that a directive loads stays a directive, unless it was edited or `is_self_contained`.
    pub fn text(&self, sources: &Sources, is_self_contained: bool) -> String {
        let mut out = String::new();
        for &root in &self.roots {
            self.write_source(root, sources, is_self_contained, &mut out);
        }
        out
    }

    /// The files that directives load.
    pub fn included(&self) -> impl Iterator<Item = SourceId> {
        self.inclusions.iter().map(|inclusion| inclusion.source)
    }

    fn is_edited(&self, source: SourceId) -> bool {
        let mut within = self
            .inclusions
            .iter()
            .filter(|inclusion| inclusion.directive.source == source);
        self.removed.iter().any(|span| span.source == source)
            || within.any(|inclusion| self.is_edited(inclusion.source))
    }

    fn write_source(
        &self,
        source: SourceId,
        sources: &Sources,
        is_self_contained: bool,
        out: &mut String,
    ) {
        let text = sources[source].text();
        let inlined = self
            .inclusions
            .iter()
            .filter(|inclusion| is_self_contained || self.is_edited(inclusion.source));
        let cuts = self
            .removed
            .iter()
            .copied()
            .chain(inlined.map(|inclusion| inclusion.directive));
        let mut cuts: Vec<Span> = cuts.filter(|span| span.source == source).collect();
        cuts.sort();
        cuts.dedup();
        let mut at = if text.starts_with("#!") && !out.is_empty() {
            text.find('\n').unwrap_or(text.len())
        } else {
            0
        };
        for cut in cuts {
            out.push_str(&text[at..cut.start as usize]);
            for inclusion in self
                .inclusions
                .iter()
                .filter(|inclusion| inclusion.directive == cut)
            {
                if inclusion.is_data {
                    self.write_rows(inclusion.source, out);
                } else {
                    self.write_source(inclusion.source, sources, true, out);
                }
            }
            let had_own_line = (out.is_empty() || out.ends_with('\n'))
                && text[cut.end as usize..].starts_with('\n');
            at = cut.end as usize + usize::from(had_own_line);
        }
        let ending = self.endings.iter().find(|span| span.source == source);
        let (read, unread) = text.split_at(ending.map_or(text.len(), |span| span.start as usize));
        out.push_str(&read[at..]);
        // As a comment, it keeps its text and does not hide what is saved after it.
        out.extend(unread.split_inclusive('\n').flat_map(|line| ["% ", line]));
        if !out.is_empty() && !out.ends_with('\n') {
            out.push('\n');
        }
    }

    fn write_rows(&self, source: SourceId, out: &mut String) {
        for predicate in self
            .predicates()
            .filter(|predicate| predicate.parts.iter().any(|part| part.source() == source))
        {
            for fact in self
                .clauses(predicate)
                .filter(|fact| fact.span.source == source)
            {
                out.push_str(&fact.text(&self.operators));
                out.push('\n');
            }
        }
    }
}

/// Whether the pattern's variables can be given values that make it the clause.
fn is_instance(clause: &Clause, pattern: &Clause) -> bool {
    fn matches<'a>(
        term: &'a Term,
        pattern: &Term,
        values: &mut FxHashMap<usize, &'a Term>,
    ) -> bool {
        let same_name = match (&pattern.kind, &term.kind) {
            (Kind::Var(index), _) => return *values.entry(*index).or_insert(term) == term,
            (Kind::Compound(wanted, _), Kind::Compound(name, _)) => wanted == name,
            (Kind::List(_), Kind::List(_)) => true,
            _ => return term == pattern,
        };
        let (parts, wanted) = (term.children(), pattern.children());
        same_name
            && parts.len() == wanted.len()
            && deeper(|| {
                parts
                    .iter()
                    .zip(wanted)
                    .all(|(part, wanted)| matches(part, wanted, values))
            })
    }
    let mut values = FxHashMap::default();
    matches(&clause.head, &pattern.head, &mut values)
        && match (&clause.body, &pattern.body) {
            (Some(body), Some(wanted)) => matches(body, wanted, &mut values),
            (None, wanted) => wanted
                .as_ref()
                .is_none_or(|body| body.as_atom() == Some("true") || body.as_var().is_some()),
            (Some(_), None) => false,
        }
}
