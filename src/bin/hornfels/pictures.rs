//! Writes the HTML report and the Graphviz file, for the shell and the REPL alike.

use std::path::Path;

use hornfels::Session;
use hornfels::internal::report::{self, Contents, Tree};
use hornfels::internal::{Inquiry, Internals, Overview, replace_file};

/// What has been found out about a program.
#[derive(Clone, Default)]
pub struct Study {
    pub inquiry: Inquiry,
    /// A goal, and the derivation of one of its answers.
    pub why: Option<(String, Tree)>,
}

impl Study {
    pub fn write_report(&self, path: &Path, session: &mut Session) -> Result<(), String> {
        let (budget, workspace) = (session.budget(), session.workspace_mut());
        let overview = Overview::in_full(workspace, &self.inquiry, report::PAGE_SIZE, &budget);
        let contents = Contents::new(overview, self.why.clone(), &workspace.sources);
        let page = report::html(&contents, workspace);
        write(path, session, &page)
    }

    pub fn write_graph(&self, path: &Path, session: &Session) -> Result<(), String> {
        let workspace = session.workspace();
        let overview = Overview::new(workspace, &self.inquiry);
        let contents = Contents::new(overview, self.why.clone(), &workspace.sources);
        let graph = report::dot(&contents, &workspace.sources)
            .ok_or("there is nothing to draw yet; :trace, :refine and :why each give something")?;
        write(path, session, &graph)
    }
}

fn write(path: &Path, session: &Session, text: &str) -> Result<(), String> {
    let name = path.display();
    let target = path.canonicalize().ok();
    let is_source = |file: &Path| file.canonicalize().ok() == target;
    let workspace = session.workspace();
    let mut sources = workspace
        .loaded_sources()
        .chain(workspace.program.included());
    if path.exists() && sources.any(|id| workspace.sources[id].path().is_some_and(is_source)) {
        return Err(format!(
            "`{name}` is part of the program, so it was left as it is"
        ));
    }
    replace_file(path, text.as_bytes()).map_err(|error| format!("cannot write `{name}`: {error}"))
}
