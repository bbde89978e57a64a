//! One round of RAHIT in the user's terms. A refined clause is the user's own text, in which each
//! split predicate is renamed after the case that it stands for: `'fib[N =< 1]'(N, F)`.

use super::spurious::{NamedClause, SpuriousTrace, term};
use super::wording::{Wording, simplest};
use crate::automata;
use crate::budget::{Budget, Stop};
use crate::engines::{Refinement, Trace};
use crate::horn::{Atom, ClauseId, Dialect, PredicateId, Problem, Rewritten};
use crate::logic::Formula;
use crate::syntax::prolog::atom_text;
use crate::syntax::{Sources, Span, smtlib};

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
    pub meaning: String,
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
            format!("{:<4}{text}", NamedClause::new(problem, origin).name)
        };
        Ok(Round {
            number: previous.map_or(1, |round| round.number + 1),
            trace: SpuriousTrace::new(problem, trace, self.budget)?,
            automaton: self.automaton(refinement),
            also_removed: Vec::from_iter(refinement.also_removed.iter().map(|t| term(problem, t))),
            cases,
            clauses: clauses.into_iter().map(listed).collect(),
            clauses_before: previous.map_or(problem.clauses.len(), |round| round.clauses.len()),
        })
    }

    /// The states are numbered so that the final one comes last.
    fn automaton(&self, refinement: &Refinement) -> Automaton {
        let count = refinement.states.len();
        let renumbered = |state: automata::State| (state.0 + count - 1) % count;
        let states = (1..=count).map(|number| {
            let state = &refinement.states[number % count];
            let head = self.problem.show_head(state.predicate);
            State {
                name: format!("q{number}"),
                meaning: match self.wording(state.predicate, &state.condition) {
                    _ if number == count => {
                        "a contradiction, so the whole trace is spurious".into()
                    }
                    Wording::Always => format!("{head}, whatever its values"),
                    wording => format!("{head} with {wording}"),
                },
                is_final: number == count,
            }
        });
        let transitions = refinement.automaton.transitions.iter().map(|t| Transition {
            clause: NamedClause::new(self.problem, ClauseId(t.symbol.0)),
            from: t.children.iter().copied().map(renumbered).collect(),
            to: renumbered(t.target),
        });
        Automaton {
            states: states.collect(),
            transitions: transitions.collect(),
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
            if family.len() == 1 || original == PredicateId::GOAL {
                continue;
            }
            let head = self.problem.show_head(original);
            let wordings = family
                .iter()
                .map(|(copy, _)| self.wording(original, &copy.condition));
            let wordings: Vec<Wording> = wordings.collect();
            for (index, wording) in wordings.iter().enumerate() {
                let (mut label, meaning) = match wording {
                    Wording::Always => ("other".into(), format!("the other derivations of {head}")),
                    _ => (
                        wording.to_string(),
                        format!("those of {head} that guarantee {wording}"),
                    ),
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
                cases.push(Case { name, meaning });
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
        (original, Vec::from_iter(text.split_whitespace()).join(" "))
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
