//! The commands that verify a program and explain the result.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use hornfels::Error;
use hornfels::internal::report::{self, Canvas, Interface, SCREEN, Text, count, grouped};
use hornfels::internal::{
    Basis, Counterexample, Explanation, Internals, Number, OTHER_PROPERTIES, Plot, Property,
    Standing, Story, Verdict, why,
};

use super::{Done, Failure, Repl, remark};
use crate::console;
use crate::progress::Progress;

/// What follows `:trace`.
enum Part {
    Overview,
    Everything,
    Step(Number),
}

impl Repl {
    pub(super) fn why(&mut self, goal: &str) -> Done {
        self.needs_prolog()?;
        let _progress = Progress::start("Evaluating");
        let explanation = self.session.work(|own, budget| why(own, goal, budget))?;
        let (text, tree) = report::why(&explanation, self.session.workspace(), console::columns());
        console::show(&text);
        self.study.why = tree.map(|tree| (report::one_line(goal.trim_end_matches('.'), 80), tree));
        Ok(())
    }

    pub(super) fn model(&mut self, predicate: &str) -> Done {
        let _progress = Progress::start("Analysing");
        let only = Some(predicate).filter(|name| !name.is_empty());
        let text = self.session.model(only)?;
        console::show(&match self.session.workspace().has_script() {
            true => Text::from(text),
            false => report::highlighted(&text),
        });
        Ok(())
    }

    pub(super) fn verify(&mut self, body: &str) -> Done {
        let _progress = Progress::start("Verifying");
        let (started, budget) = (Instant::now(), self.session.budget());
        let property = Some(body).filter(|body| !body.is_empty()).into();
        let before = self.moment(":verify");
        let rounds = self.study.inquiry.rounds().len();
        let explanation = self.decide(property)?;
        if self.study.inquiry.rounds().len() < rounds {
            self.remember(before);
            let dropped = count(rounds, "refinement");
            remark(format!(
                "Dropped {dropped}, made for another property; :undo goes back."
            ));
        }

        let mut each = Text::default();
        if body.is_empty() && self.session.workspace().properties().len() > 1 {
            let budget = budget.within(OTHER_PROPERTIES.max(started.elapsed()));
            let results = self
                .session
                .workspace_mut()
                .decide_each(&explanation.decision, &budget);
            each = report::properties(&results, &explanation.decision, self.canvas());
        }
        console::show(&self.verdict(&explanation, each, SCREEN));
        Ok(())
    }

    fn decide(&mut self, property: Property) -> Result<Arc<Explanation>, Error> {
        self.session
            .work(|own, budget| self.study.inquiry.verify(own, property, budget))
    }

    pub(super) fn standing(&mut self) -> Result<Standing, Error> {
        self.session
            .work(|own, budget| self.study.inquiry.standing(own, budget))
    }

    pub(super) fn canvas(&self) -> Canvas<'_> {
        console::canvas(&self.session.workspace().sources)
    }

    /// Gives the verdict's warnings, and returns the rest in about `room` lines. `each` has the
    /// results of the properties one by one.
    pub(super) fn verdict(&self, explanation: &Explanation, each: Text, room: usize) -> Text {
        let (decision, workspace, columns) = (
            &explanation.decision,
            self.session.workspace(),
            console::columns(),
        );
        console::diagnostics(&workspace.sources, &decision.warnings);
        let mut text = report::verdict(decision);
        text.append(report::grounds(decision, Interface::Repl));
        text.append(each);
        let used = text.clone().wrapped(columns).height() + 1;
        let findings = report::findings(
            explanation,
            workspace,
            columns,
            room.saturating_sub(used).max(room / 2),
        );
        if findings.height() > 0 {
            text.gap();
            text.append(findings);
        }
        text
    }

    fn show_story(&self, story: &Story, example: &Counterexample, part: Part) -> Done {
        let canvas = self.canvas();
        console::show(&match part {
            Part::Step(row) if row > story.length() + Number::ONE => {
                let (row, rows) = (grouped(row), count(story.length(), "row"));
                return Failure::advised(
                    format!("there is no row {row}: the table has {rows}"),
                    ":trace all shows every step of the derivation",
                );
            }
            Part::Step(row) => report::story_row(story, &row, canvas),
            Part::Overview => report::story(story, canvas, Some(SCREEN)),
            Part::Everything => {
                let mut text = report::story(story, canvas, None);
                text.gap();
                text.append(report::trace(example, canvas, true));
                text
            }
        });
        Ok(())
    }

    pub(super) fn trace(&mut self, argument: &str) -> Done {
        let part = match argument {
            "" => Part::Overview,
            "all" => Part::Everything,
            number => Part::Step(
                positive(number).ok_or("expected a step's number, or `all`".to_string())?,
            ),
        };
        let _progress = Progress::start("Looking for a trace");
        let was_safe = (self.study.inquiry.verdict())
            .is_some_and(|verdict| matches!(verdict.decision.outcome.verdict, Verdict::Safe(_)));
        let standing = self.standing()?;
        let (canvas, everything) = (self.canvas(), matches!(part, Part::Everything));
        match (&standing, part) {
            (Standing::Spurious(trace), Part::Step(number)) => {
                within(&number, Number::from(trace.steps.len() as i64))?;
                let index = number.to_i64().unwrap_or(1) as usize - 1;
                console::show(&report::spurious_step(trace, index, canvas));
            }
            (Standing::Spurious(trace), _) => {
                if was_safe {
                    remark("The program is safe, so no trace is real. This is where RAHIT starts.");
                }
                console::show(&report::spurious_trace(trace, canvas, everything));
                remark("\n:refine removes this trace, and all that fail for the same reason.");
            }
            (Standing::Decided(explanation), part) => match (&explanation.counterexample, part) {
                (Some(example), part)
                    if let Some(story) = Story::of(example, self.session.workspace()) =>
                {
                    self.show_story(&story, example, part)?;
                }
                (Some(example), Part::Step(number)) => {
                    within(&number, example.length())?;
                    console::show(&report::trace_step(example, &number, canvas));
                }
                (Some(example), _) => {
                    console::show(&report::trace(example, canvas, everything));
                    if explanation.decision.basis == Basis::Evaluation {
                        // The evaluator's verdict has only the last step; the rest is found again.
                        let clause = canvas.sources.text(example.property());
                        let rest = clause.strip_prefix("false").map(str::trim_start);
                        let body = rest.and_then(|rest| rest.strip_prefix(":-"));
                        let body = body.unwrap_or(clause).trim().to_string();
                        console::print_line("");
                        self.why(&body)?;
                    }
                }
                (None, _) if was_safe && explanation.decision.basis == Basis::Evaluation => {
                    console::show(&Text::from(
                        "There is no trace: no answer satisfies a false clause.",
                    ));
                }
                (None, _) if was_safe => {
                    console::show(&Text::from(
                        "There is no trace: the analysis rules out every way to false.",
                    ));
                }
                (None, _) => {
                    remark("There is no trace to show.");
                    console::show(&self.verdict(explanation, Text::default(), SCREEN - 1));
                }
            },
        }
        Ok(())
    }

    pub(super) fn plot(&mut self, argument: &str) -> Done {
        let _progress = Progress::start("Drawing");
        let words: Vec<&str> = argument
            .split([' ', ','])
            .filter(|w| !w.is_empty())
            .collect();
        let (predicate, axes) = words.split_first().ok_or("name a predicate".to_string())?;
        let size = report::terminal_size(console::columns());
        let plot = self.session.work(|own, budget| {
            Plot::asked(own, &self.study.inquiry, predicate, axes, size, budget)
        })?;
        console::show(&report::plot(&plot, console::columns()));
        self.study.inquiry.keep_plot(predicate, axes);
        Ok(())
    }

    pub(super) fn report(&mut self, file: &Path) -> Done {
        let _progress = Progress::start("Writing the report");
        let property = self.study.inquiry.property().clone();
        let has_property =
            property != Property::All || !self.session.workspace().properties().is_empty();
        if has_property && self.study.inquiry.verdict().is_none() {
            self.decide(property)?;
        }
        if self.session.canceller().is_cancelled() {
            return Err(Error::from(hornfels::Stop::Cancelled).into());
        }
        self.study.write_report(file, &mut self.session)?;
        self.confirm(format!("Wrote {}.", file.display()));
        Ok(())
    }

    pub(super) fn dot(&mut self, file: &Path) -> Done {
        let _progress = Progress::start("Looking for a trace");
        if self.study.inquiry.rounds().is_empty() && self.study.why.is_none() {
            self.standing()?;
        }
        self.study.write_graph(file, &self.session)?;
        self.confirm(format!("Wrote {}.", file.display()));
        Ok(())
    }
}

/// A whole number from 1 up, as it is printed here or as Prolog writes it.
pub(super) fn positive(text: &str) -> Option<Number> {
    let number: Number = text.replace([',', '_'], "").parse().ok()?;
    (number.is_integer() && number.is_positive()).then_some(number)
}

fn within(step: &Number, length: Number) -> Result<(), Failure> {
    if *step <= length {
        return Ok(());
    }
    let (step, length) = (grouped(step), count(length, "step"));
    Err(format!("there is no step {step}: the trace has {length}").into())
}
