//! Trying a property's calls on small inputs made of the program's own constants. It finds what
//! neither the clauses nor open evaluation can see into, such as an aggregate over an input.

use indexmap::IndexMap;

use crate::budget::{Budget, Stop};
use crate::check::calls::{Interpreter, Trial};
use crate::check::evaluation::Evaluation;
use crate::encode::prolog::Answer;
use crate::program::Program;
use crate::program::core::{Function, Property, Role};
use crate::syntax::Span;
use crate::syntax::prolog::{Kind, Operators, Style, Term, Writer};

const MOST_CONSTANTS: usize = 48;
const MOST_CLAUSES: usize = 24;
/// For each property and kind of call.
const MOST_CALLS: usize = 1_500;

/// A call that succeeds, if one is found.
pub fn try_samples(interpreter: &Interpreter, budget: &Budget) -> Result<Option<Evaluation>, Stop> {
    let properties = &interpreter.subject.properties;
    let with_inputs = properties.iter().map(|own| (own, false));
    // A cut may be passed by only if a result is bound too.
    let with_outputs = properties
        .iter()
        .filter(|own| !interpreter.is_logical && own.roles.contains(&Role::Output))
        .map(|own| (own, true));
    for (property, binds_outputs) in with_inputs.chain(with_outputs) {
        let is_given = |role| role == Role::Input || (binds_outputs && role == Role::Output);
        let given: Vec<usize> = property
            .parameters()
            .filter(|&var| is_given(property.roles[var]))
            .collect();
        let terms = small_terms(interpreter.program(), property);
        for choice in choices(given.len(), terms.len()).take(MOST_CALLS) {
            let answer = Answer {
                property: property.source.span,
                values: given
                    .iter()
                    .zip(choice)
                    .map(|(&var, at)| (var, terms[at].clone()))
                    .collect(),
            };
            if let Trial::Succeeds(call, answer, _) =
                interpreter.try_calls(&answer, false, budget)?
            {
                return Ok(Some(Evaluation::Answer(call, answer)));
            }
        }
    }
    Ok(None)
}

/// Tuples of indexes below `bound`, those with the smallest first.
fn choices(length: usize, bound: usize) -> impl Iterator<Item = Vec<usize>> {
    (1..=bound).flat_map(move |base| {
        let count = u32::try_from(length).map_or(usize::MAX, |length| base.saturating_pow(length));
        let digits = move |mut code: usize| {
            let digit = |_| {
                let last = code % base;
                code /= base;
                last
            };
            (0..length).map(digit).collect::<Vec<usize>>()
        };
        (0..count)
            .map(digits)
            .filter(move |tuple| tuple.contains(&(base - 1)))
    })
}

/// The ground terms that the program has as arguments, and short lists of those.
fn small_terms(program: &Program, property: &Property) -> Vec<Term> {
    let (span, operators) = (Span::default(), Operators::default());
    let mut found = IndexMap::new();
    let mut add = |term: &Term| {
        // An input that is an expression or a fraction is not what a proof takes for a number.
        let is_plain = |part: &Term| match &part.kind {
            Kind::Var(_) => false,
            Kind::Number(number) => number.is_integer(),
            _ => Function::of(part).is_none(),
        };
        if found.len() < MOST_CONSTANTS
            && term.subterms().nth(16).is_none()
            && term.subterms().all(is_plain)
        {
            found.insert(
                Writer::new(&operators, &[], Style::Canonical).term(term),
                term.clone(),
            );
        }
    };
    [
        Term::number(0.into(), span),
        Term::atom("[]", span),
        Term::number(1.into(), span),
    ]
    .iter()
    .for_each(&mut add);
    let clauses = program
        .predicates()
        .flat_map(|own| program.clauses(own).take(MOST_CLAUSES));
    for clause in [property.source.clone()].into_iter().chain(clauses) {
        clause.arguments().iter().for_each(&mut add);
        let goals = clause
            .body
            .iter()
            .flat_map(Term::subterms)
            .filter(|term| !matches!(term.functor(), Some(("," | ";" | "->", _))));
        goals
            .flat_map(Term::children)
            .filter(|term| term.children().is_empty())
            .for_each(&mut add);
    }
    let mut terms: Vec<Term> = found.into_values().collect();
    terms.extend([Term::atom("other", span), Term::number((-1).into(), span)]);
    let list =
        |elements: &[&Term]| Term::list(elements.iter().copied().cloned().collect(), None, span);
    let singles = terms.iter().map(|term| list(&[term]));
    let pairs = choices(2, terms.len()).map(|pair| list(&[&terms[pair[0]], &terms[pair[1]]]));
    let lists: Vec<Term> = singles.chain(pairs.take(MOST_CALLS)).collect();
    terms.extend(lists);
    terms
}
