//! What a Prolog programmer types without thinking: `halt.`, `[file].`, `listing.` and `make.`

use hornfels::internal::{Diagnostic, Internals, Term};

use super::catalogue::Command;
use super::typed::source_path;
use super::{Done, Repl};

impl Repl {
    /// An entry that is not a `:command`. The user's own predicates come before the habits.
    pub(super) fn goal(&mut self, text: &str) -> Done {
        let text = text.strip_prefix(":-").unwrap_or(text).trim_start();
        let goal = self.session.work(|own, _| own.read_goal(text))?;
        let Some(term) = &goal.body else {
            return self.ask(text);
        };
        let written = |term: &Term| self.session.workspace().sources.text(term.span).to_string();
        let (name, arguments) = term.functor().unwrap_or(("", &[]));
        if self.session.defines(name, arguments.len()) {
            return self.ask(text);
        }
        let files = match (name, arguments) {
            ("consult" | "ensure_loaded", [files]) => Some(files.as_list().unwrap_or(vec![files])),
            _ => term.as_list(),
        };
        if let Some(files) = files.filter(|files| !files.is_empty()) {
            let names: Vec<String> = files.into_iter().map(written).collect();
            if names.iter().any(|name| name == "user") {
                return Err("to type clauses in, use :add Clause.".to_string().into());
            }
            // The library is always there.
            let own = names.iter().filter(|name| !name.starts_with("library("));
            return self.load(&Vec::from_iter(own.map(|name| source_path(name))));
        }
        match (name, arguments) {
            ("halt", []) => self.command(Command::Quit, ""),
            ("make", []) => self.command(Command::Reload, ""),
            ("listing", []) => self.command(Command::List, ""),
            ("listing", [which]) => self.command(Command::List, &written(which)),
            ("help", []) => self.command(Command::Help, ""),
            ("help", [topic]) => self.command(Command::Help, &written(topic)),
            (":-" | "-->", [_, _]) => {
                let error = Diagnostic::error("this is a clause, not a goal").at(term.span, "");
                let error = error.with_help("to add it to the program, type :add before it");
                Err(self.session.error(error).into())
            }
            _ => self.ask(text),
        }
    }

    fn ask(&mut self, text: &str) -> Done {
        self.needs_prolog()?;
        self.edit("what that goal changed", |repl| repl.query(text))
    }
}
