//! Queries and their answers.

use hornfels::Session;

use super::{Done, Repl};

impl Repl {
    pub(super) fn query(&mut self, _text: &str) -> Done {
        Err("the evaluator is not part of this build".to_string().into())
    }

    pub(super) fn why(&mut self, text: &str) -> Done {
        self.query(text)
    }

    /// Runs the directives that have been loaded since `before`.
    pub(super) fn run_directives(&mut self, _before: Option<&Session>) -> Done {
        Ok(())
    }
}
