//! Likely mistakes that can be seen in the text.

use rustc_hash::FxHashSet;

use super::{Clause, Definition, Indicator, Program, Scope, calls};
use crate::syntax::{Diagnostic, Span};

/// One warning for each predicate that is called and not defined, at its first call in the
/// program or else in `goals`.
pub fn undefined(program: &Program, goals: &[Clause]) -> Vec<Diagnostic> {
    /// Looking for the nearest name takes a pass over all of them.
    const MOST_ADVISED: usize = 100;
    let rules = program.predicates().flat_map(|predicate| predicate.rules());
    let clauses: Vec<&Clause> = rules
        .chain(program.directives.iter().map(|directive| &directive.goal))
        .chain(goals)
        .collect();
    let all = clauses
        .iter()
        .flat_map(|clause| calls(clause, |name, arity| program.shadows(name, arity)));
    let (mut seen, mut missing) = (FxHashSet::default(), Vec::new());
    for call in all {
        if let ("assert" | "assertz" | "asserta" | "retractall", [fact]) =
            (call.name, call.arguments)
        {
            seen.extend(
                fact.functor()
                    .map(|(name, arguments)| (name, arguments.len())),
            );
        }
        let is_known = match program.resolve(call.name, call.arity, Scope::User) {
            Some(Definition::User(predicate)) => {
                predicate.is_dynamic || !predicate.parts.is_empty()
            }
            other => other.is_some(),
        };
        if !is_known {
            missing.push(call);
        }
    }
    missing.sort_by_key(|call| call.span);
    let first_calls = missing
        .into_iter()
        .filter(|call| seen.insert((call.name, call.arity)))
        .enumerate();
    let warning = |(index, call): (usize, super::Call)| {
        let called = Indicator::new(call.name, call.arity);
        match index < MOST_ADVISED {
            true => unknown_predicate(program, &called, call.span),
            false => unknown(&called, call.span),
        }
        .into_warning()
    };
    first_calls.map(warning).collect()
}

/// The error for a call to a predicate that nothing defines, with the nearest name that is.
pub fn unknown_predicate(program: &Program, called: &Indicator, span: Span) -> Diagnostic {
    let defined = program
        .predicates()
        .filter(|predicate| predicate.is_dynamic || !predicate.parts.is_empty());
    let known = defined
        .map(|predicate| predicate.indicator.clone())
        .chain(Program::provided());
    let reach = (called.name.chars().count() / 3).clamp(1, 3);
    let distance = |other: &Indicator| {
        let is_far = other.name.len().abs_diff(called.name.len()) > 8 || called.name.len() > 200;
        let letters = if is_far {
            usize::MAX
        } else {
            strsim::osa_distance(&called.name, &other.name)
        };
        (letters <= reach).then(|| 2 * letters + usize::from(other.arity != called.arity))
    };
    let nearest = known
        .filter_map(|other| Some((distance(&other)?, other)))
        .min_by_key(|entry| entry.0);
    let help = match (unsupported(&called.name), nearest) {
        (Some(advice), _) => advice.into(),
        (None, Some((_, other))) => format!("did you mean `{other}`?"),
        (None, None) => {
            format!("define it, or write `:- dynamic {called}.` if it has no clauses on purpose")
        }
    };
    unknown(called, span).with_help(help)
}

fn unknown(called: &Indicator, span: Span) -> Diagnostic {
    Diagnostic::error(format!("unknown predicate `{called}`")).at(span, "nothing defines it")
}

/// Whether other Prologs provide a predicate of this name. A program that calls one means what they
/// mean by it, and not a relation that is empty.
pub fn is_well_known(name: &str) -> bool {
    const FAMILIES: &str = "random nb_ b_ rb_ ord_ read_ fd_ csv_ json_ http_ thread_ re_ dict_ get_ peek_ \
        put_ set_ current_ char_ string_ atom_ term_ date_ list_to_ heap_ print_ file_ ugraph_ pairs_";
    const OTHERS: &str = "maybe freeze frozen when abolish erase recorded get0 seen told seeing telling \
        listing portray_clause statistics shell getenv format_time parse_time stamp_date_time day_of_the_week \
        exists_file exists_directory directory_files absolute_file_name phrase_from_file findnsols call_nth \
        offset group_by call_with_depth_limit call_with_time_limit call_with_inference_limit \
        call_residue_vars catch_with_backtrace predicate_property duplicate_term cyclic_term acyclic_term \
        unifiable subsumes_chk variant divmod truncate nth subseq del_assoc map_assoc \
        is_assoc add_to_heap empty_heap text_concat sformat writef debug cumulative serialized \
        circuit disjoint2 lex_chain automaton zcompare sat taut sat_count dump bb_inf gensym mapargs \
        remove_duplicates nth_integer_root_and_remainder is_dict blob is_ordset \
        maplist foldl copy_term undefined not_exists";
    FAMILIES.split_whitespace().any(|start| {
        name.strip_prefix(start)
            .is_some_and(|rest| !rest.is_empty() || !start.ends_with('_'))
    }) || OTHERS.split_whitespace().any(|known| known == name)
        || unsupported(name).is_some()
}

/// What to do without the parts of Prolog that have no meaning here.
fn unsupported(name: &str) -> Option<&'static str> {
    Some(match name {
        "nb_setval" | "nb_getval" | "b_setval" | "b_getval" | "flag" | "setarg" | "nb_setarg"
        | "recorda" | "recordz" | "gensym" => {
            "there is no global state: pass the value as an argument, or use `aggregate_all/3`"
        }
        "read"
        | "read_term"
        | "get_char"
        | "open"
        | "close"
        | "see"
        | "tell"
        | "read_line_to_string"
        | "csv_read_file" => {
            "programs do not open streams: load data with `:- input(name/2, 'file.csv').`, or take arguments with `main/1`"
        }
        "random" | "random_between" | "random_member" | "random_permutation" => {
            "a goal always has the same answers: enumerate with `between/3` or `member/2`"
        }
        "consult" | "use_module" | "ensure_loaded" | "dynamic" | "table" | "op" | "input" => {
            "this is a declaration: write it as a directive of its own, after `:-`"
        }
        _ => return None,
    })
}

pub(super) fn singletons(clause: &Clause) -> Option<Diagnostic> {
    const MOST_MARKED: usize = 2;
    let lonely = clause
        .variables
        .iter()
        .filter(|variable| variable.occurrences == 1 && !variable.name.starts_with('_'));
    let lonely: Vec<_> = lonely.take(8).collect();
    let first = lonely.first()?;
    let names: Vec<String> = lonely
        .iter()
        .map(|variable| format!("`{}`", variable.name))
        .collect();
    let plural = if lonely.len() == 1 { "" } else { "s" };
    let warning = Diagnostic::warning(format!("singleton variable{plural} {}", names.join(", ")))
        .with_help(format!(
            "check the spelling, or write `_{}` if it is meant to be unused",
            first.name
        ));
    Some(
        lonely
            .iter()
            .take(MOST_MARKED)
            .fold(warning, |warning, variable| {
                warning.at(variable.span, "used only here")
            }),
    )
}
