//! Writes the HTML report and the Graphviz file, for the shell and the REPL alike.

use std::path::Path;

use hornfels::Session;
use hornfels::internal::explain::{Inquiry, Overview};
use hornfels::internal::report::{self, Contents, Tree};
use hornfels::internal::{Options, replace_file};

/// A goal, and the derivation of one of its answers.
pub type Why = (String, Tree);

pub fn write_report(
    path: &Path,
    session: &mut Session,
    inquiry: &Inquiry,
    options: &Options,
    why: Option<&Why>,
) -> Result<(), String> {
    let overview = Overview::in_full(session, inquiry, options, report::PAGE_SIZE);
    let contents = Contents::new(overview, why.cloned(), session.sources());
    write(path, session, &report::html(&contents, session.sources()))
}

pub fn write_graph(
    path: &Path,
    session: &Session,
    inquiry: &Inquiry,
    why: Option<&Why>,
) -> Result<(), String> {
    let contents = Contents::new(
        Overview::new(session, inquiry),
        why.cloned(),
        session.sources(),
    );
    let graph = report::dot(&contents, session.sources())
        .ok_or("there is nothing to draw yet; :trace, :refine and :why each give something")?;
    write(path, session, &graph)
}

fn write(path: &Path, session: &Session, text: &str) -> Result<(), String> {
    let name = path.display();
    let target = path.canonicalize().ok();
    let is_source = |file: &Path| file.canonicalize().ok() == target;
    let mut sources = session
        .loaded_sources()
        .into_iter()
        .chain(session.program().included());
    if path.exists() && sources.any(|id| session.sources()[id].path().is_some_and(is_source)) {
        return Err(format!(
            "`{name}` is part of the program, so it was left as it is"
        ));
    }
    replace_file(path, text.as_bytes()).map_err(|error| format!("cannot write `{name}`: {error}"))
}
