//! Showing the cycle by which a goal depends on its own negation.

use super::Table;
use crate::eval::machine::Machine;
use crate::eval::machine::fault::Fault;
use crate::syntax::Diagnostic;

impl Machine<'_> {
    /// The error for a goal that depends on its own failure, or on all of its own answers.
    pub(super) fn unstratified(&mut self, leader: u32) -> Fault {
        const MOST_SHOWN: usize = 6;
        let goal_of = |machine: &mut Machine, pioneer| {
            let Table {
                procedure,
                ref call,
                ..
            } = *machine.tables.table_of(pioneer);
            let arguments = machine.db.store.arguments(call.tuple).to_vec();
            let name = machine.db[procedure].name;
            let goal = if arguments.is_empty() {
                name
            } else {
                machine.db.store.compound(name, &arguments)
            };
            machine.db.brief(goal)
        };
        let (mut cycle, mut pioneer) = (Vec::new(), self.context.pioneer);
        while pioneer > leader {
            cycle.push(pioneer);
            pioneer = self.tables.pioneer(pioneer).parent;
        }
        let goal = goal_of(self, leader);
        let mut steps = Vec::new();
        for &pioneer in cycle.iter().rev().take(MOST_SHOWN) {
            let frame = self.tables.pioneer(pioneer).frame;
            steps.push((
                self.span_at(self.frames[frame as usize].context.site),
                goal_of(self, pioneer),
            ));
        }
        let mut path: Vec<&str> = std::iter::once(goal.as_str())
            .chain(steps.iter().map(|step| step.1.as_str()))
            .collect();
        path.extend(
            (cycle.len() > MOST_SHOWN)
                .then_some("...")
                .into_iter()
                .chain([goal.as_str()]),
        );
        let here = self.span_at(self.context.site);
        let error = Diagnostic::error(format!("`{goal}` depends on itself through a negation, an aggregate or a cut: {}", path.join(" -> ")))
            .at(here, format!("this closes the cycle, back to `{goal}`"))
            .with_help("such a goal has no one meaning: break the cycle, for instance with a list of what has been visited, or with `:- table` and a `min` or `max` mode");
        let others = steps.iter().filter(|step| step.0 != here);
        Fault::refused(others.fold(error, |error, (span, callee)| {
            error.at(*span, format!("calls `{callee}`"))
        }))
    }
}
