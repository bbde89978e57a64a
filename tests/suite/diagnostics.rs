//! A snapshot of each kind of error and warning. A new kind is a new file in `tests/diagnostics`,
//! or a new case in one.
//!
//! A `.pl` or `.smt2` file is given to `hornfels verify`, unless its first line is a comment that
//! gives other arguments (`% hornfels run FILE -g p`). A `.repl` file has entries for the REPL.
//!
//! A `.cases` file has many small cases. `--- NAME` starts a file, in which `«TEXT×N»` is repeated
//! text. `$ ARGUMENTS` runs the binary: all that follows `-g` is one argument, and `< NAME` is
//! standard input.

use std::fs;
use std::path::{Path, PathBuf};

use crate::common::{Folder, root, run_in};

#[test]
fn snapshots() {
    insta::glob!("../diagnostics", "*.{pl,smt2,repl,cases}", |path| {
        let (folder, name) = (path.parent().unwrap(), path.file_name().unwrap());
        let name = name.to_str().unwrap();
        let text = String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
        let shown = match name.ends_with(".cases") {
            true => run_cases(&text),
            false => run_file(folder, name, &text),
        };
        settings().bind(|| insta::assert_snapshot!("stderr", shown));
    });
}

/// For a snapshot of diagnostics, whichever test takes it.
pub fn settings() -> insta::Settings {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(root().join("tests/diagnostics/snapshots"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings
}

fn run_file(folder: &Path, name: &str, text: &str) -> String {
    let first = text.lines().next().unwrap_or_default();
    let given = first.split_once(" hornfels ");
    let words = given.map_or("verify FILE", |(_, words)| words).split(' ');
    let arguments: Vec<&str> = words.map(|w| if w == "FILE" { name } else { w }).collect();
    let run = match name.ends_with(".repl") {
        true => run_in(folder, &[], text),
        false => run_in(folder, &arguments, ""),
    };
    assert_ne!(run.err, "", "{name} gives no diagnostic");
    format!("{}[status {}]", run.err, run.status)
}

fn run_cases(text: &str) -> String {
    let (folder, mut shown) = (Folder::with(&[]), String::new());
    let is_contents = |line: &&str| !line.starts_with("--- ") && !line.starts_with("$ ");
    let mut lines = text.lines().peekable();
    while let Some(line) = lines.next() {
        if let Some(name) = line.strip_prefix("--- ") {
            let contents = Vec::from_iter(std::iter::from_fn(|| lines.next_if(is_contents)));
            folder.write(name, repeated(&contents.join("\n")) + "\n");
        } else if let Some(command) = line.strip_prefix("$ ") {
            let (command, input) = match command.split_once("< ").filter(|_| !line.contains("-g "))
            {
                Some((command, name)) => (command, folder.read(name)),
                None => (command, String::new()),
            };
            let (words, goal) = command.split_once(" -g ").unwrap_or((command, ""));
            let mut arguments: Vec<&str> = words.split_whitespace().collect();
            arguments.extend(["-g", goal].into_iter().filter(|_| !goal.is_empty()));
            let run = folder.hornfels_with_input(&arguments, &input);
            assert_ne!(run.err, "", "`{line}` gives no diagnostic:\n{}", run.out);
            shown += &format!("{line}\n{}[status {}]\n\n", run.err, run.status);
        } else {
            assert_eq!(line, "", "expected a file or a command");
        }
    }
    shown
}

fn repeated(text: &str) -> String {
    let Some((before, rest)) = text.split_once('«') else {
        return text.into();
    };
    let (inside, after) = rest.split_once('»').unwrap();
    let (piece, times) = inside.rsplit_once('×').unwrap();
    [
        before,
        &piece.repeat(times.parse().unwrap()),
        &repeated(after),
    ]
    .concat()
}

/// The calls that make a diagnostic. Its message is their first string.
const MAKERS: [&str; 12] = [
    "Diagnostic::error(",
    "Diagnostic::warning(",
    "console::error(",
    "error_with_help(",
    "warning_with_help(",
    "Failure::advised(",
    "invalid(",
    "beyond(",
    "Flaw::Malformed(",
    "malformed(",
    "refusal(",
    "self.warn(",
];

/// Messages that no input brings about on demand, each with the reason.
const UNSEEN: &[(&str, &str)] = &[
    (
        " cannot be `",
        "it takes HORNFELS_LOG, which the tests of logging set",
    ),
    (
        "a negation was reached too early",
        "it only ends an attempt at another order of goals",
    ),
    (
        "a proof was found although a call succeeds, which is a bug in Hornfels",
        "it takes a fault in the verifier",
    ),
    (
        "only the written order may have effects",
        "it only ends an attempt at another order of goals",
    ),
    (
        "the verdict stands, but its evidence was not written: ",
        "the limit has to fall between the two",
    ),
    (
        "there is no property ",
        "properties are only asked for by the numbers that they have",
    ),
    (
        "this goal belongs to another session",
        "only the API can mix sessions up",
    ),
];

#[test]
fn every_message_in_the_source_is_in_a_snapshot() {
    let read = |path: &PathBuf| fs::read_to_string(path).unwrap();
    let snapshots = files(&root().join("tests/diagnostics/snapshots"));
    let snapshots: String = snapshots.iter().map(read).collect();
    let sources = files(&root().join("src"));
    let sources = sources
        .iter()
        .filter(|path| !path.ends_with("tests.rs"))
        .map(read);
    let without_tests = |text: String| {
        text.split("#[cfg(test)]\nmod tests {")
            .take(1)
            .collect::<String>()
    };
    let sources: String = sources.map(without_tests).collect();
    let calls = MAKERS.iter().flat_map(|maker| sources.split(maker).skip(1));
    let messages: Vec<&str> = calls.filter_map(fixed_words).collect();
    assert!(messages.len() > 100, "the messages are no longer found");
    let mut missing = Vec::from_iter(messages.into_iter().filter(|m| !snapshots.contains(m)));
    missing.sort_unstable();
    missing.dedup();
    assert_eq!(missing, Vec::from_iter(UNSEEN.iter().map(|entry| entry.0)));
}

/// The longest fixed part of the first string among a call's arguments.
fn fixed_words(arguments: &str) -> Option<&str> {
    let (before, rest) = arguments.split_once('"')?;
    let mut depth = 0;
    for c in before.chars() {
        depth += i32::from(c == '(') - i32::from(c == ')');
        (depth >= 0).then_some(())?;
    }
    let text = rest.split(['"', '\\']).next()?;
    let fixed = text.split(['{', '}']).step_by(2);
    fixed.max_by_key(|part| part.len())
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let within = |path: PathBuf| {
        if path.is_dir() {
            files(&path)
        } else {
            vec![path]
        }
    };
    paths.flat_map(within).collect()
}
