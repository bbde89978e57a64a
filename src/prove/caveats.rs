//! What stands beside a `safe`: what the proof assumes, and signs that the property says nothing.

use std::fmt;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use crate::encode::prolog::{Encoding, Subject, decompose, in_cells};
use crate::program::core::{
    Argument, Call, Clause, Goal, Kind, Model, Procedure, Purity, Role, Row,
};
use crate::program::{self, Indicator, Predicate, Scope, Tag, calls};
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

/// For a proof by the clauses of `encoding`, or else by evaluation.
pub fn assumptions(subject: &Subject, encoding: Option<&Encoding>) -> Vec<Assumption> {
    let names = |role| {
        let all = subject
            .properties
            .iter()
            .flat_map(|property| property.names_of(role));
        Vec::from_iter(all.cloned().collect::<indexmap::IndexSet<Name>>())
    };
    let (inputs, unbound) = (names(Role::Input), names(Role::Unbound));
    // Even of a pure program, a call that leaves an input unbound may succeed with a cyclic term.
    let is_modeless = |own: &Encoding| own.is_logical() && !own.problem.is_measured();
    let is_moded = !subject.is_flat && !encoding.is_some_and(is_modeless);
    // A call may bind a result too, and to any term.
    let mut roles = subject.properties.iter().flat_map(|own| &own.roles);
    let has_numbers = roles.any(|role| role.is_bound())
        && encoding.map_or_else(|| may_do_arithmetic(subject), Encoding::has_arithmetic);
    let all = [
        (is_moded && !inputs.is_empty()).then_some(Assumption::Inputs(inputs)),
        (!unbound.is_empty()).then_some(Assumption::Unbound(unbound)),
        has_numbers.then_some(Assumption::NumericInputs),
        encoding
            .is_some_and(Encoding::may_cycle)
            .then_some(Assumption::FiniteTerms),
    ];
    all.into_iter().flatten().collect()
}

fn may_do_arithmetic(subject: &Subject) -> bool {
    let computes = |arguments: &[Argument]| arguments.iter().any(|own| own.as_data().is_none());
    !subject.is_flat
        || with_properties(subject, &reached_rules(subject)).any(|clause| {
            computes(&clause.head)
                || clause.body.descendants().any(|goal| match &goal.kind {
                    Kind::Call(call) => computes(&call.arguments),
                    kind => matches!(kind, Kind::Equate(_) | Kind::Is(_) | Kind::Compare(_)),
                })
        })
}

/// An error that a call was seen to raise, as a warning that begins with `lead`.
pub fn raised(lead: &str, error: Diagnostic) -> Diagnostic {
    Diagnostic {
        message: format!("{lead}: {}", error.message),
        ..error.into_warning()
    }
}

/// Warnings for goals that match no clause, and for atoms that look misspelt. A predicate with no
/// clause at all counts if `with_empty`.
pub fn slips(subject: &Subject, with_empty: bool) -> Vec<Diagnostic> {
    let reached = reached_rules(subject);
    let mut warnings = misspelt_atoms(subject, &reached);
    warnings.extend(edits_in_rules(subject, &reached));
    let unmatched = |goal: &Goal| match &goal.kind {
        Kind::Call(call)
            if call.owner == Scope::User && !matches_a_clause(subject, call, with_empty) =>
        {
            Some((goal.span(), Procedure::of(call, None).indicator))
        }
        _ => None,
    };
    let own = subject
        .properties
        .iter()
        .flat_map(|property| property.clause.body.descendants());
    let mut goals: Vec<_> = own.filter_map(unmatched).collect();
    // Elsewhere it matters only if it stops every clause of its predicate.
    for (_, rules) in reached.iter().filter(|(procedure, _)| {
        subject
            .core
            .predicate(procedure)
            .is_some_and(|own| own.facts().next().is_none())
    }) {
        let each = rules
            .iter()
            .map(|rule| rule.goals().iter().find_map(unmatched));
        goals.extend(each.collect::<Option<Vec<_>>>().into_iter().flatten());
    }
    for (span, name) in goals {
        let is_within = |atom: &mut Diagnostic| atom.span().is_some_and(|atom| span.contains(atom));
        let meant = warnings
            .extract_if(.., is_within)
            .last()
            .and_then(|atom| atom.help);
        warnings.push(
            Diagnostic::warning(format!("this goal matches no clause of `{name}`"))
                .at(span, "so it always fails")
                .with_help(
                    meant.unwrap_or_else(|| {
                        "check the spelling and the order of its arguments".into()
                    }),
                ),
        );
    }
    warnings
}

/// A warning for each predicate that the properties need and that a rule means to change.
fn edits_in_rules(subject: &Subject, reached: &Reached) -> Vec<Diagnostic> {
    let program = subject.core.program;
    let rules = program.predicates().flat_map(Predicate::rules);
    let goals = rules.flat_map(|rule| calls(rule, |name, arity| program.shadows(name, arity)));
    let mut seen = FxHashSet::default();
    let warning = |goal: program::Call| {
        Row::named(goal.name, goal.arity).filter(|row| row.purity == Purity::Edit)?;
        let (name, arguments) = match goal.arguments.first()?.functor()? {
            (":-", [head, _]) => head.functor()?,
            fact => fact,
        };
        let changed = Indicator::new(name, arguments.len());
        (reached.contains_key(&Procedure::user(changed.clone())) && seen.insert(changed.clone()))
            .then(|| {
                Diagnostic::warning(format!(
                    "the verdict does not cover this change to `{changed}`"
                ))
                .at(goal.span, "inside a rule it is an error")
                .with_help("make the change in a directive, or pass the state as an argument")
            })
    };
    goals.filter_map(warning).collect()
}

type Reached = indexmap::IndexMap<Procedure, Rc<[Rc<Clause>]>>;

/// The rules of the user's predicates that the properties may call.
fn reached_rules(subject: &Subject) -> Reached {
    let mut reached = Reached::new();
    let visit = |body: &Goal, reached: &mut Reached| {
        for goal in body.descendants() {
            if let Kind::Call(call) = &goal.kind
                && call.owner == Scope::User
            {
                reached
                    .entry(Procedure::of(call, None))
                    .or_insert_with_key(|own| subject.core.rules(own));
            }
        }
    };
    subject
        .properties
        .iter()
        .for_each(|own| visit(&own.clause.body, &mut reached));
    let mut next = 0;
    while let Some((_, rules)) = reached.get_index(next) {
        Rc::clone(rules)
            .iter()
            .for_each(|rule| visit(&rule.body, &mut reached));
        next += 1;
    }
    reached
}

/// The clauses of the properties, and then the rules that they reach.
fn with_properties<'a>(
    subject: &'a Subject,
    reached: &'a Reached,
) -> impl Iterator<Item = &'a Clause> {
    let properties = subject.properties.iter().map(|own| &own.clause);
    let rules = reached.values().flat_map(|rules| rules.iter());
    properties.chain(rules.map(|rule| &**rule))
}

fn matches_a_clause(subject: &Subject, call: &Call, with_empty: bool) -> bool {
    let procedure = Procedure::of(call, None);
    let matches = |clause: Rc<Clause>| {
        let mut pairs = call.arguments.iter().zip(&clause.head);
        pairs.all(|(given, own)| match given.as_data().zip(own.as_data()) {
            Some((given, own)) => {
                given.as_var().is_some() || decompose(&in_cells(given), &in_cells(own)).is_some()
            }
            None => true,
        })
    };
    let is_exempt = subject
        .core
        .predicate(&procedure)
        .is_none_or(|own| own.parts.is_empty() && !with_empty);
    is_exempt || subject.core.clauses(&procedure).any(matches)
}

/// A warning for each atom that a goal looks for, that nothing else in the program mentions, and
/// that is close to one that something does.
fn misspelt_atoms(subject: &Subject, reached: &Reached) -> Vec<Diagnostic> {
    const SHORTEST: usize = 3;
    const MOST: usize = 20;
    let mut wanted: Vec<&Term> = with_properties(subject, reached)
        .flat_map(|clause| clause.body.descendants())
        .flat_map(sought)
        .collect();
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
        // Of two lone atoms, the one that a property looks for is the likelier slip.
        let is_asked = subject
            .properties
            .iter()
            .any(|own| own.source.span.contains(term.span));
        let others = uses
            .iter()
            .filter(|(other, count)| **other != atom && (is_asked || **count > 1));
        let meant = nearest(atom, others.map(|(other, _)| *other))?;
        let warning = Diagnostic::warning(format!("nothing else in the program mentions `{atom}`"));
        Some(
            warning
                .at(term.span, "the property may hold only because of this")
                .suggesting(Some(meant)),
        )
    };
    wanted.sort_by_key(|term| term.span);
    wanted.into_iter().filter_map(warning).take(MOST).collect()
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
