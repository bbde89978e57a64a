//! A predicate's clauses in order. Runs of plain facts are kept as rows, not as trees.

use std::sync::Arc;

use super::delta_encoding::DeltaRanges;
use super::{Clause, Constants, Indicator, Value};
use crate::syntax::prolog::Term;
use crate::syntax::{SourceId, Span};

#[derive(Clone, Debug)]
pub struct Predicate {
    pub indicator: Indicator,
    /// Its first clause or declaration.
    pub span: Span,
    pub parts: Vec<Part>,
    /// Declared `dynamic` or filled by `input`, so that it may well have no clauses.
    pub is_dynamic: bool,
    /// From `:- table`: one mode for each argument.
    pub table: Option<Vec<Mode>>,
}

/// Which answers a table keeps, of those that agree in their `Index` arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Mode {
    Index,
    Min,
    Max,
    First,
    /// What this predicate of three arguments makes of the old value and the new.
    Lattice(Indicator),
}

#[derive(Clone, Debug)]
pub enum Part {
    Rule(Clause),
    Facts(Facts),
}

/// Facts from one source, each with at least one argument, and only constants for arguments.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    /// Row after row.
    pub values: Arc<Vec<Value>>,
    source: SourceId,
    ranges: DeltaRanges,
}

impl Facts {
    pub fn count(&self) -> usize {
        self.ranges.count()
    }

    pub fn row(&self, index: usize) -> &[Value] {
        let arity = self.values.len() / self.count();
        &self.values[index * arity..][..arity]
    }

    pub fn span(&self, index: usize) -> Span {
        let range = self.ranges.get(index);
        Span::new(self.source, range.start as usize..range.end as usize)
    }

    pub fn clause(&self, index: usize, name: &str, constants: &Constants) -> Clause {
        let span = self.span(index);
        let arguments = self
            .row(index)
            .iter()
            .map(|&value| constants.term(value, span));
        let head = Term::compound(name, arguments.collect(), span);
        Clause {
            head,
            body: None,
            variables: Arc::default(),
            span,
            has_decimal: false,
        }
    }

    /// Adds one row for each span.
    pub(super) fn extend(&mut self, rows: &[Value], spans: &[Span]) {
        Arc::make_mut(&mut self.values).extend_from_slice(rows);
        for span in spans {
            self.ranges.push(span.start..span.end);
        }
    }

    pub(super) fn remove(&mut self, index: usize) {
        let arity = self.row(index).len();
        Arc::make_mut(&mut self.values).drain(index * arity..(index + 1) * arity);
        self.ranges.remove(index);
    }
}

impl Predicate {
    pub(super) fn new(indicator: Indicator, span: Span) -> Predicate {
        Predicate {
            indicator,
            span,
            parts: Vec::new(),
            is_dynamic: false,
            table: None,
        }
    }

    /// The clauses that are not plain facts.
    pub fn rules(&self) -> impl Iterator<Item = &Clause> {
        self.parts.iter().filter_map(|part| match part {
            Part::Rule(clause) => Some(clause),
            Part::Facts(_) => None,
        })
    }

    pub fn facts(&self) -> impl Iterator<Item = &Facts> {
        self.parts.iter().filter_map(|part| match part {
            Part::Facts(facts) => Some(facts),
            Part::Rule(_) => None,
        })
    }

    /// Whether it can be called, if only to fail.
    pub fn is_defined(&self) -> bool {
        self.is_dynamic || self.table.is_some() || !self.parts.is_empty()
    }

    /// The arguments that its table picks a best value for. Its clauses get them unbound.
    pub fn moded_arguments(&self) -> impl Iterator<Item = usize> {
        let modes = self.table.iter().flatten().enumerate();
        modes
            .filter(|(_, mode)| **mode != Mode::Index)
            .map(|(position, _)| position)
    }

    /// Whether its table keeps only some of its answers.
    pub fn is_selective(&self) -> bool {
        self.moded_arguments().next().is_some()
    }

    pub fn clause_count(&self) -> usize {
        self.rules().count() + self.facts().map(Facts::count).sum::<usize>()
    }

    /// Each clause in order, as its part and its row there.
    pub(super) fn entries(&self) -> impl Iterator<Item = (&Part, usize)> {
        (self.parts.iter()).flat_map(|part| (0..part.count()).map(move |row| (part, row)))
    }

    /// The span of each clause, in order.
    pub fn spans(&self) -> impl Iterator<Item = Span> {
        self.entries().map(|(part, row)| match part {
            Part::Rule(clause) => clause.span,
            Part::Facts(facts) => facts.span(row),
        })
    }

    /// Adds one row for each span. The spans are in one source.
    pub(super) fn add_rows(&mut self, rows: &[Value], spans: &[Span]) {
        let Some(first) = spans.first() else { return };
        match self.parts.last_mut() {
            Some(Part::Facts(facts)) if facts.source == first.source => facts.extend(rows, spans),
            _ => {
                let mut facts = Facts {
                    source: first.source,
                    ..Facts::default()
                };
                facts.extend(rows, spans);
                self.parts.push(Part::Facts(facts));
            }
        }
    }
}

impl Part {
    pub fn count(&self) -> usize {
        match self {
            Part::Rule(_) => 1,
            Part::Facts(facts) => facts.count(),
        }
    }

    pub(super) fn source(&self) -> SourceId {
        match self {
            Part::Rule(clause) => clause.span.source,
            Part::Facts(facts) => facts.source,
        }
    }
}
