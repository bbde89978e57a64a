//! The library, which is written in Prolog. A file is read when one of its predicates is first
//! asked for, and is then shared by every session.

use std::sync::{LazyLock, OnceLock};

use super::{Indicator, Loader, Predicate, Program};
use crate::syntax::{SourceId, Sources};

macro_rules! files {
    ($($name:literal),*) => {
        [$((concat!("library(", $name, ")"), include_str!(concat!("../../stdlib/", $name, ".pl")))),*]
    };
}

const FILES: [(&str, &str); 12] = files![
    "lists",
    "system",
    "aggregate",
    "apply",
    "text",
    "clp",
    "pairs",
    "ordsets",
    "assoc",
    "graphs",
    "grammar",
    "models"
];

static SOURCES: LazyLock<(Sources, [SourceId; FILES.len()])> = LazyLock::new(|| {
    let mut sources = Sources::default();
    let ids = FILES.map(|(name, text)| sources.add_text(name, text));
    (sources, ids)
});

/// The sources that every session starts with, so that spans in the library mean the same in all.
pub fn library_sources() -> Sources {
    SOURCES.0.clone()
}

fn file(index: usize) -> &'static Program {
    static READ: [OnceLock<Program>; FILES.len()] = [const { OnceLock::new() }; FILES.len()];
    READ[index].get_or_init(|| {
        let mut program = Program::default();
        Loader::for_library(&mut program, &mut library_sources()).source(SOURCES.1[index]);
        program
    })
}

pub(super) fn predicate(name: &str, arity: usize) -> Option<&'static Predicate> {
    // Every head starts a line, and ends its name with a bracket, a quote, a space or a stop.
    let escaped = name.replace('\\', "\\\\");
    let heads = [format!("\n{name}"), format!("\n'{escaped}'")];
    let may_define = |text: &str| {
        let mut found = heads
            .iter()
            .flat_map(|head| text.match_indices(head.as_str()));
        found.any(|(at, head)| text[at + head.len()..].starts_with(['(', ' ', '.']))
    };
    (0..FILES.len())
        .filter(|&index| may_define(FILES[index].1))
        .find_map(|index| file(index).predicate(name, arity))
}

pub(super) fn indicators() -> impl Iterator<Item = Indicator> {
    let predicates = (0..FILES.len()).flat_map(|index| file(index).predicates());
    predicates.map(|predicate| predicate.indicator.clone())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::{Scope, calls};

    #[test]
    fn the_library_loads_cleanly_and_defines_all_that_it_calls() {
        for id in SOURCES.1 {
            let (mut program, mut sources) = (Program::default(), library_sources());
            let mut loader = Loader::for_library(&mut program, &mut sources);
            loader.source(id);
            assert_eq!(loader.finish(), Ok(Vec::new()));
            for own in program.predicates() {
                let Indicator { name, arity } = &own.indicator;
                assert_eq!(
                    predicate(name, *arity).map(|found| found.span),
                    Some(own.span),
                    "{name}"
                );
                for call in own.rules().flat_map(|clause| calls(clause, |_, _| false)) {
                    assert!(
                        program
                            .resolve(call.name, call.arity, Scope::Library)
                            .is_some(),
                        "{call:?}"
                    );
                }
            }
        }
    }
}
