//! `:why`, for a goal as it is typed.

use crate::budget::Budget;
use crate::eval::{Explanation, Failure, explain};
use crate::prove::Workspace;
use crate::syntax::{Diagnostic, Refusal};

/// The derivation of a goal's first answer, or how far each clause got with it.
pub fn why(workspace: &mut Workspace, goal: &str, budget: &Budget) -> Result<Explanation, Refusal> {
    let goal = workspace.read_goal(goal)?;
    let settings = workspace.settings_for(&goal);
    explain(&workspace.program, &goal, settings, budget).map_err(|failure| match failure {
        Failure::Halted(_) => Diagnostic::error("the goal called `halt`").into(),
        Failure::Stopped(stop) => stop.into(),
        Failure::Error(error) => error.into(),
    })
}
