//! Changes to a loaded program other than adding clauses, and telling what has changed.

use rustc_hash::FxHashMap;

use super::{Clause, Facts, Indicator, Part, Program, load};
use crate::logic::deeper;
use crate::syntax::prolog::{Kind, Sentence, Term};
use crate::syntax::{Diagnostic, Span};

impl Program {
    /// Removes the first clause that is an instance of `pattern`, and returns it.
    pub fn retract(&mut self, pattern: Sentence) -> Result<Option<Clause>, Diagnostic> {
        let pattern = load::clause(self.with_quotes(pattern))?;
        let key = super::clause::Key(pattern.name(), pattern.arguments().len());
        let Some((index, _, predicate)) = self.predicates.get_full(&key) else {
            return Ok(None);
        };
        let Some((mut row, clause)) = self
            .clauses(predicate)
            .enumerate()
            .find(|(_, clause)| is_instance(clause, &pattern))
        else {
            return Ok(None);
        };
        let parts = &mut self.predicate_mut(index).parts;
        let mut at = 0;
        while row >= parts[at].count() {
            row -= parts[at].count();
            at += 1;
        }
        match &mut parts[at] {
            Part::Facts(facts) if facts.count() > 1 => facts.remove(row),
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
