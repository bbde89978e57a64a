//! What the line editor does while one types: completion, highlighting and bracket matching.

use std::borrow::Cow;
use std::cell::Cell;

use hornfels::internal::is_complete;
use hornfels::internal::report::{Style, highlights, matching_bracket};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

use super::catalogue::{self, COMMANDS, Entry, Takes};
use super::{help, settings};

#[derive(Default)]
pub struct Assistant {
    pub predicates: Vec<String>,
    paths: FilenameCompleter,
    /// The line has been entered, so no bracket should stay lit.
    is_final: Cell<bool>,
}

impl Helper for Assistant {}

impl Validator for Assistant {}

impl Hinter for Assistant {
    type Hint = String;
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let typed = &line[..cursor];
        let word_start = typed
            .trim_end_matches(|c: char| c.is_alphanumeric() || c == '_')
            .len();
        let (before, word) = typed.split_at(word_start);
        let offer = |names: Vec<&str>, ending: &str| {
            let matching = names.into_iter().filter(|name| name.starts_with(word));
            let pairs = matching.map(|name| Pair {
                display: name.into(),
                replacement: format!("{name}{ending}"),
            });
            Ok((word_start, pairs.collect()))
        };
        if before.trim_start() == ":" {
            return offer(COMMANDS.iter().map(Entry::name).collect(), " ");
        }
        let command = catalogue::split(before);
        let command =
            command.and_then(|(name, rest)| Some((catalogue::find(name).ok()?.takes, rest)));
        match command {
            Some((Takes::Path, _)) => self.paths.complete_path(line, cursor),
            Some((Takes::Topic, _)) => offer(help::topics().collect(), ""),
            Some((Takes::Setting, "")) => offer(settings::NAMES.into(), " "),
            Some((Takes::Setting, name)) => offer(settings::choices(name), ""),
            Some((Takes::Nothing | Takes::Number, _)) => offer(Vec::new(), ""),
            None if let Some(path) = consulted_path(typed) => {
                let (start, found) = self.paths.complete_path(path, path.len())?;
                Ok((cursor - path.len() + start, found))
            }
            _ => offer(self.predicates.iter().map(String::as_str).collect(), ""),
        }
    }
}

/// The start of the file name in `[fi` or `consult('fi`.
fn consulted_path(typed: &str) -> Option<&str> {
    let typed = typed.trim_start();
    let rest = typed.strip_prefix('[').or(typed.strip_prefix("consult("))?;
    let path = rest.trim_start_matches('\'');
    (!path.contains([']', ')', '\'', ','])).then_some(path)
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        let mut out = String::new();
        let mut code_start = 0;
        if let Some((name, _)) = catalogue::split(line) {
            code_start = line.find(':').unwrap_or(0) + 1 + name.len();
            Style::Strong.paint(&line[..code_start], &mut out);
            let takes = catalogue::find(name).map(|entry| entry.takes);
            if !matches!(takes, Ok(Takes::Clause | Takes::Goal)) {
                return Cow::Owned(out + &line[code_start..]);
            }
        }
        let code = &line[code_start..];
        let cursor = cursor
            .checked_sub(code_start)
            .filter(|_| !self.is_final.get());
        let partner = cursor.and_then(|cursor| matching_bracket(code, cursor));
        for (style, range) in highlights(code) {
            let is_partner = partner == Some(range.start);
            (if is_partner { Style::Caution } else { style }).paint(&code[range], &mut out);
        }
        Cow::Owned(out)
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.is_final.set(kind == CmdKind::ForcedRefresh);
        true
    }
}

/// Whether an entry needs no further line.
pub fn is_finished(entry: &str) -> bool {
    let Some((name, argument)) = catalogue::split(entry) else {
        return is_complete(entry);
    };
    match catalogue::find(name).map(|found| found.takes) {
        Ok(Takes::Clause) => argument.is_empty() || is_complete(argument),
        Ok(Takes::Goal) => !argument.ends_with([',', ';', '(']),
        _ => true,
    }
}
