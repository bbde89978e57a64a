//! A problem in the other format, with the same verdict.

mod from_prolog;
mod from_smtlib;

pub use from_prolog::to_smtlib;
pub use from_smtlib::to_prolog;

use crate::horn::{Clause, ClauseOrigin, Operation};
use crate::logic::Var;
use crate::syntax::{Diagnostic, Span};

fn inexpressible(span: Span, what: &str) -> Diagnostic {
    Diagnostic::error(format!("{what} cannot be converted"))
        .at(span, "the other format has nothing with the same meaning")
        .with_help("`hornfels verify` takes the file as it is")
}

fn used_vars(clause: &Clause, origin: &ClauseOrigin) -> Vec<Var> {
    let mut vars = clause.constraint.vars();
    vars.extend(clause.atoms().flat_map(|atom| &atom.arguments));
    vars.extend(origin.operations().flat_map(Operation::vars));
    vars.sort_unstable();
    vars.dedup();
    vars
}
