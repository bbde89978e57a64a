//! File names as they are typed at the prompt.

use std::path::{Path, PathBuf};

/// A file name as it is typed: perhaps in quotes, with `~/`, or with Tab's backslashes.
pub fn path(typed: &str) -> PathBuf {
    let unquoted = |quote| typed.strip_prefix(quote)?.strip_suffix(quote);
    let name = match unquoted('\'').or(unquoted('"')) {
        Some(name) => name.into(),
        None => rustyline::completion::unescape(typed, Some('\\')),
    };
    match name.strip_prefix("~/").zip(dirs::home_dir()) {
        Some((rest, home)) => home.join(rest),
        None => PathBuf::from(&*name),
    }
}

/// A file to load. As in Prolog, `.pl` may be left out.
pub fn source_path(typed: &str) -> PathBuf {
    let plain = path(typed);
    let extended = plain.with_added_extension("pl");
    if !plain.is_file() && extended.is_file() {
        extended
    } else {
        plain
    }
}

/// What follows `:load`: one name, which may have spaces in it, or else several.
pub fn paths(typed: &str) -> Vec<PathBuf> {
    let typed = typed.strip_suffix('.').unwrap_or(typed);
    let whole = source_path(typed);
    let several: Vec<PathBuf> = typed.split_whitespace().map(source_path).collect();
    match !whole.exists() && several.first().is_some_and(|first| first.is_file()) {
        true => several,
        false => vec![whole],
    }
}

pub fn is_named_smtlib(file: &Path) -> bool {
    file.extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("smt2"))
}
