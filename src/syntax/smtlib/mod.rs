//! SMT-LIB 2 scripts: tokens, S-expressions and commands. Terms stay S-expressions.

mod command;
mod sexp;

pub use command::{Command, Definition, Located, Name, command};
pub use sexp::{Kind, Sexp, read};

/// The symbol as it must be written: between bars, unless it is simple.
pub fn quoted(name: &str) -> String {
    let simple = |c: char| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c);
    let reserved = matches!(
        name,
        "let" | "forall" | "exists" | "match" | "par" | "as" | "!" | "_"
    );
    let digits = name.strip_prefix('-').unwrap_or(name);
    let numeric = digits.starts_with(|c: char| c.is_ascii_digit());
    match !name.is_empty() && !reserved && !numeric && name.chars().all(simple) {
        true => name.into(),
        false => format!("|{name}|"),
    }
}
