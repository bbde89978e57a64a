//! One round of RAHIT in the user's terms. A refined clause is the user's own text, in which each
//! split predicate is renamed after the case that it stands for: `'fib[N =< 1]'(N, F)`.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;

use super::spurious::{NamedClause, SpuriousTrace, term};
use super::wording::{Wording, simplest};
use crate::automata;
use crate::budget::{Budget, Stop};
use crate::engines::{Refinement, Trace};
use crate::horn::{Atom, ClauseId, Dialect, PredicateCopy, PredicateId, Problem, Rewritten, Role};
use crate::logic::Formula;
use crate::syntax::prolog::atom_text;
use crate::syntax::{Sources, Span, single_spaced, smtlib};

/// A case with a longer description is numbered instead.
const LONGEST_CASE: usize = 24;

pub struct Round {
    pub number: usize,
    pub trace: SpuriousTrace,
    pub automaton: Automaton,
    /// The smallest of the other traces that were removed.
    pub also_removed: Vec<String>,
    pub cases: Vec<Case>,
    /// Each refined clause, after the name of the clause that it is a copy of.
    pub clauses: Vec<String>,
    pub clauses_before: usize,
}

pub struct Automaton {
    pub states: Vec<State>,
    pub transitions: Vec<Transition>,
}

pub struct State {
    pub name: String,
    /// `fib(N, F) with N =< 3`
    pub meaning: String,
    pub is_final: bool,
}

pub struct Transition {
    pub clause: NamedClause,
    pub from: Vec<usize>,
    pub to: usize,
}

/// One of the predicates that a user's predicate was split into.
pub struct Case {
    pub name: String,
    /// `fib(N, F)`
    pub head: String,
    /// What its derivations guarantee. One case takes all the others.
    pub guarantee: Wording,
}

/// The makings of a [`Round`].
pub struct Refined<'a> {
    pub problem: &'a Problem,
    pub sources: &'a Sources,
    pub program: &'a Rewritten,
    pub budget: &'a Budget,
}

impl Refined<'_> {
    pub fn round(
        &self,
        previous: Option<&Round>,
        trace: &Trace,
        refinement: &Refinement,
    ) -> Result<Round, Stop> {
        let problem = self.problem;
        let (names, cases) = self.names();
        let clauses = self.program.system().clause_ids();
        let mut clauses: Vec<_> = clauses.map(|id| self.clause(id, &names)).collect();
        clauses.sort_by_key(|(origin, _)| *origin);
        let listed = |(origin, text): (ClauseId, String)| {
            Some(format!(
                "{:<3} {text}",
                NamedClause::new(problem, origin)?.name
            ))
        };
        let clauses = IndexSet::<String>::from_iter(clauses.into_iter().filter_map(listed));
        let own = problem
            .system
            .clause_ids()
            .filter(|&id| !problem.is_in_library(id));
        let trace = SpuriousTrace::new(problem, trace, self.budget)?;
        let others = refinement
            .also_removed
            .iter()
            .map(|tree| term(problem, tree));
        let others = IndexSet::<String>::from_iter(others.filter(|other| *other != trace.term));
        Ok(Round {
            number: previous.map_or(1, |round| round.number + 1),
            trace,
            automaton: self.automaton(refinement),
            also_removed: Vec::from_iter(others),
            cases,
            clauses: Vec::from_iter(clauses),
            clauses_before: previous.map_or_else(|| own.count(), |round| round.clauses.len()),
        })
    }

    /// The moves of the user's clauses, and their states. Those that read alike are one, and the
    /// final one comes last.
    fn automaton(&self, refinement: &Refinement) -> Automaton {
        const FINAL: automata::State = automata::State(0);
        let mut moves = Vec::from_iter(&refinement.automaton.transitions);
        moves.retain(|own| !self.problem.is_in_library(ClauseId(own.symbol.0)));
        let used = moves
            .iter()
            .flat_map(|own| own.children.iter().chain([&own.target]));
        let used = BTreeSet::from_iter(used.copied().filter(|&state| state != FINAL));
        let (mut meanings, mut numbers) = (IndexSet::<String>::new(), BTreeMap::new());
        for state in used.into_iter().chain([FINAL]) {
            let PredicateCopy {
                predicate,
                condition,
            } = &refinement.states[state.0];
            let head = self.problem.show_head(*predicate);
            let meaning = match self.wording(*predicate, condition) {
                _ if state == FINAL => "a contradiction, so the whole trace is spurious".into(),
                Wording::Always => format!("{head}, whatever its values"),
                wording => format!("{head} with {wording}"),
            };
            numbers.insert(state, meanings.insert_full(meaning).0);
        }
        let moves = moves.iter().map(|own| {
            let from = Vec::from_iter(own.children.iter().map(|state| numbers[state]));
            (ClauseId(own.symbol.0), from, numbers[&own.target])
        });
        let transition = |(id, from, to)| {
            let clause = NamedClause::new(self.problem, id)?;
            Some(Transition { clause, from, to })
        };
        let state = |(index, meaning)| State {
            name: format!("q{}", index + 1),
            meaning,
            is_final: index == numbers[&FINAL],
        };
        Automaton {
            transitions: BTreeSet::from_iter(moves)
                .into_iter()
                .filter_map(transition)
                .collect(),
            states: meanings.into_iter().enumerate().map(state).collect(),
        }
    }

    /// A name for each refined predicate that is one of several copies, and what each stands for.
    fn names(&self) -> (Vec<Option<String>>, Vec<Case>) {
        let system = self.program.system();
        let live = system
            .predicates()
            .filter(|&p| !system.clauses_of(p).is_empty());
        let mut copies: Vec<_> = live
            .map(|p| (self.program.predicate_origin(p), p))
            .collect();
        copies.sort_by_key(|(origin, _)| origin.predicate);

        let (mut names, mut cases) = (vec![None; system.predicate_count()], Vec::new());
        for family in copies.chunk_by(|a, b| a.0.predicate == b.0.predicate) {
            let original = family[0].0.predicate;
            if family.len() == 1
                || matches!(
                    self.problem.predicate(original).role,
                    Role::Goal | Role::Library
                )
            {
                continue;
            }
            let head = self.problem.show_head(original);
            let wordings = family
                .iter()
                .map(|(copy, _)| self.wording(original, &copy.condition));
            let wordings: Vec<Wording> = wordings.collect();
            for (index, wording) in wordings.iter().enumerate() {
                let mut label = match wording {
                    Wording::Always => "other".into(),
                    _ => wording.to_string(),
                };
                if label.len() > LONGEST_CASE || label.contains(['\'', '\\', '|']) {
                    label = format!("case {}", index + 1);
                } else if wordings[..index].contains(wording) {
                    label += &format!(", case {}", index + 1);
                }
                let name = self.written(&format!(
                    "{}[{label}]",
                    self.problem.predicate(original).name
                ));
                names[family[index].1.0] = Some(name.clone());
                if !wordings[..index].contains(wording) {
                    cases.push(Case {
                        name,
                        head: head.clone(),
                        guarantee: wording.clone(),
                    });
                }
            }
        }
        (names, cases)
    }

    /// The source text of a refined clause's original, on one line, with the copies' names.
    fn clause(&self, id: ClauseId, names: &[Option<String>]) -> (ClauseId, String) {
        let original = self.program.clause_origin(id);
        let origin = self.problem.clause(original);
        let spans = std::iter::once(&origin.head).chain(&origin.calls);
        let refined = self.program.system()[id].atoms();
        let atoms = self.problem.system[original]
            .atoms()
            .zip(refined)
            .zip(spans);
        let renaming = |((old, new), &span): ((&Atom, &Atom), &Span)| {
            let name = names[new.predicate.0]
                .as_ref()
                .filter(|_| origin.span.contains(span))?;
            let old = self.written(&self.problem.predicate(old.predicate).name);
            let at =
                (span.start - origin.span.start) as usize + self.sources.text(span).find(&old)?;
            Some((at..at + old.len(), name))
        };
        let mut renamings: Vec<_> = atoms.filter_map(renaming).collect();
        renamings.sort_by_key(|(range, _)| std::cmp::Reverse(range.start));
        renamings.dedup_by_key(|(range, _)| range.start);

        let mut text = self.sources.text(origin.span).to_string();
        for (range, name) in renamings {
            text.replace_range(range, name);
        }
        (original, single_spaced(&text))
    }

    fn written(&self, name: &str) -> String {
        match self.problem.dialect {
            Dialect::Prolog(_) => atom_text(name).to_string(),
            Dialect::SmtLib => smtlib::quoted(name),
        }
    }

    fn wording(&self, predicate: PredicateId, formula: &Formula) -> Wording {
        Wording::of(self.problem, predicate, &simplest(formula, self.budget))
    }
}
