//! What stands beside a `safe`: what the proof assumes, and signs that the property says nothing.

use std::fmt;

use rustc_hash::FxHashSet;

use super::subject::Subject;
use crate::horn::lower::prolog::Abstraction;
use crate::program::core::{Argument, Goal, Kind, Model, Procedure, Role};
use crate::program::{Predicate, Scope, Tag};
use crate::syntax::prolog::{Name, Term};
use crate::syntax::{Diagnostic, nearest};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Assumption {
    Inputs(Vec<Name>),
    Unbound(Vec<Name>),
    NumericInputs,
    FiniteTerms,
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Assumption::Inputs(names) if names.len() == 1 => {
                write!(f, "the input {} is ground", names[0])
            }
            Assumption::Inputs(names) => write!(f, "the inputs {} are ground", names.join(", ")),
            Assumption::Unbound(names) if names.len() == 1 => {
                write!(f, "{} is unbound, as declared", names[0])
            }
            Assumption::Unbound(names) => {
                write!(f, "{} are unbound, as declared", names.join(", "))
            }
            Assumption::NumericInputs => f.write_str("arithmetic inputs are numbers"),
            Assumption::FiniteTerms => f.write_str("terms are finite"),
        }
    }
}

/// For a proof by the clauses of `abstraction`, or else by evaluation.
pub fn assumptions(subject: &Subject, abstraction: Option<&Abstraction>) -> Vec<Assumption> {
    let names = |role| {
        let all = subject
            .properties
            .iter()
            .flat_map(|property| property.names_of(role));
        Vec::from_iter(all.cloned().collect::<indexmap::IndexSet<Name>>())
    };
    let (inputs, unbound) = (names(Role::Input), names(Role::Unbound));
    let is_moded = !subject.is_flat && !abstraction.is_some_and(Abstraction::is_logical);
    let has_numbers = !subject.is_flat
        && !inputs.is_empty()
        && abstraction.is_none_or(Abstraction::has_arithmetic);
    let all = [
        (is_moded && !inputs.is_empty()).then_some(Assumption::Inputs(inputs)),
        (is_moded && !unbound.is_empty()).then_some(Assumption::Unbound(unbound)),
        has_numbers.then_some(Assumption::NumericInputs),
        abstraction
            .is_some_and(Abstraction::may_cycle)
            .then_some(Assumption::FiniteTerms),
    ];
    all.into_iter().flatten().collect()
}

/// An error that a call was seen to raise.
pub fn raised(error: Diagnostic) -> Diagnostic {
    Diagnostic {
        message: format!(
            "a call raises an error, which is no answer: {}",
            error.message
        ),
        ..error.into_warning()
    }
}

/// A warning for each atom that the properties look for, that nothing in the program gives, and
/// that is close to one that something does.
pub fn misspelt_atoms(subject: &Subject) -> Vec<Diagnostic> {
    const SHORTEST: usize = 3;
    const MOST: usize = 20;
    if subject.is_flat
        && subject.properties.iter().all(|own| {
            own.clause
                .body
                .descendants()
                .all(|goal| sought(goal).is_empty())
        })
    {
        return Vec::new();
    }
    let (mut wanted, mut reached) = (Vec::new(), FxHashSet::default());
    let mut pending: Vec<Goal> = subject
        .properties
        .iter()
        .map(|own| own.clause.body.clone())
        .collect();
    while let Some(body) = pending.pop() {
        for goal in body.descendants() {
            wanted.extend(sought(goal).into_iter().cloned());
            if let Kind::Call(call) = &goal.kind
                && call.owner == Scope::User
                && reached.insert(Procedure::of(call, None))
            {
                let rules = subject.core.rules(&Procedure::of(call, None));
                pending.extend(
                    rules
                        .iter()
                        .filter(|rule| !rule.is_fact)
                        .map(|rule| rule.body.clone()),
                );
            }
        }
    }
    let program = subject.core.program;
    let mut uses = rustc_hash::FxHashMap::<&str, usize>::default();
    if wanted.is_empty() {
        return Vec::new();
    }
    let rules = || program.predicates().flat_map(Predicate::rules);
    let typed = subject
        .properties
        .iter()
        .map(|own| &own.source)
        .filter(|own| rules().all(|rule| rule.span != own.span));
    for clause in rules().chain(typed) {
        let terms = clause
            .arguments()
            .iter()
            .chain(&clause.body)
            .flat_map(Term::subterms);
        terms
            .filter_map(Term::as_atom)
            .for_each(|atom| *uses.entry(atom).or_default() += 1);
    }
    let rows = program
        .predicates()
        .flat_map(Predicate::facts)
        .flat_map(|facts| facts.values.iter());
    let stored: FxHashSet<_> = rows.filter(|value| value.tag() == Tag::Atom).collect();
    uses.extend(
        stored
            .into_iter()
            .map(|&value| (program.constants().text(value), 2)),
    );
    let heads = rules()
        .flat_map(|rule| rule.arguments())
        .flat_map(Term::subterms);
    uses.extend(heads.filter_map(Term::as_atom).map(|atom| (atom, 2)));
    let warning = |term: &Term| {
        let atom = term
            .as_atom()
            .filter(|atom| atom.chars().count() >= SHORTEST && uses.get(atom) == Some(&1))?;
        let meant = nearest(
            atom,
            uses.iter()
                .filter(|(_, count)| **count > 1)
                .map(|(other, _)| *other),
        )?;
        let warning = Diagnostic::warning(format!("nothing else in the program mentions `{atom}`"));
        Some(
            warning
                .at(term.span, "the property may hold only because of this")
                .suggesting(Some(meant)),
        )
    };
    wanted.sort_by_key(|term| term.span);
    wanted.iter().filter_map(warning).take(MOST).collect()
}

/// The atoms that a goal looks for.
fn sought(goal: &Goal) -> Vec<&Term> {
    let terms: Vec<&Term> = match &goal.kind {
        Kind::Unify(sides) => sides.iter().collect(),
        Kind::Builtin(row, _, arguments) if row.model == Model::Identical => {
            arguments.iter().map(Argument::term).collect()
        }
        Kind::Call(call)
            if call
                .row
                .is_none_or(|row| matches!(row.model, Model::Member | Model::FirstMember)) =>
        {
            call.arguments.iter().map(Argument::term).collect()
        }
        _ => Vec::new(),
    };
    terms
        .into_iter()
        .flat_map(Term::subterms)
        .filter(|term| term.as_atom().is_some())
        .collect()
}
