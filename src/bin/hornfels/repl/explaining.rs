//! The commands that verify a program and explain the result.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use hornfels::Error;
use hornfels::internal::report::{self, Interface, Style, Text, count, grouped};
use hornfels::internal::{
    Advance, Basis, Explanation, Inquiry, Internals, Number, OTHER_PROPERTIES, Plot, Property,
    Standing, Verdict, why,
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
        let (text, tree) = report::why(&explanation, self.session.workspace());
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
            each = report::properties(
                &results,
                &explanation.decision,
                &self.session.workspace().sources,
            );
        }
        self.show_verdict(&explanation, each);
        Ok(())
    }

    fn decide(&mut self, property: Property) -> Result<Arc<Explanation>, Error> {
        self.session
            .work(|own, budget| self.study.inquiry.verify(own, property, budget))
    }

    fn standing(&mut self) -> Result<Standing, Error> {
        self.session
            .work(|own, budget| self.study.inquiry.standing(own, budget))
    }

    /// `each` has the results of the properties one by one.
    fn show_verdict(&self, explanation: &Explanation, each: Text) {
        let (decision, sources) = (&explanation.decision, &self.session.workspace().sources);
        console::diagnostics(sources, &decision.warnings);
        let mut text = report::verdict(decision);
        text.append(report::grounds(decision, Interface::Repl));
        text.append(each);
        let details = match (&decision.outcome.verdict, &explanation.counterexample) {
            (_, Some(example)) => {
                let mut details = report::trace_step(example, &example.length(), sources);
                if example.length() > Number::ONE {
                    let steps = count(example.length(), "step");
                    details.line().faint(format!(":trace shows all {steps}."));
                }
                details
            }
            (Verdict::Safe(_), _) if decision.basis == Basis::Evaluation => {
                Text::from("Every answer was computed, and none satisfies a false clause.")
            }
            (Verdict::Safe(_), _) => {
                report::proof(&explanation.summaries, &explanation.exclusions, sources)
            }
            _ => report::partial_proof(&explanation.summaries, sources),
        };
        if !details.lines().is_empty() {
            text.gap();
            text.append(details);
        }
        console::show(&text);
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
        let (sources, everything) = (
            &self.session.workspace().sources,
            matches!(part, Part::Everything),
        );
        match (&standing, part) {
            (Standing::Spurious(trace), Part::Step(number)) => {
                within(&number, Number::from(trace.steps.len() as i64))?;
                let index = number.to_i64().unwrap_or(1) as usize - 1;
                console::show(&report::spurious_step(trace, index, sources));
            }
            (Standing::Spurious(trace), _) => {
                if was_safe {
                    remark("The program is safe, so no trace is real. This is where RAHIT starts.");
                }
                console::show(&report::spurious_trace(trace, sources, everything));
                remark("\n:refine removes this trace, and all that fail for the same reason.");
            }
            (Standing::Decided(explanation), part) => match (&explanation.counterexample, part) {
                (Some(example), Part::Step(number)) => {
                    within(&number, example.length())?;
                    console::show(&report::trace_step(example, &number, sources));
                }
                (Some(example), _) => {
                    console::show(&report::trace(example, sources, everything));
                    if explanation.decision.basis == Basis::Evaluation {
                        // The evaluator's verdict has only the last step; the rest is found again.
                        let clause = sources.text(example.step(&Number::ONE, sources).clause);
                        let rest = clause.strip_prefix("false").map(str::trim_start);
                        let body = rest.and_then(|rest| rest.strip_prefix(":-"));
                        let body = body.unwrap_or(clause).trim().to_string();
                        console::print_line("");
                        self.why(&body)?;
                    }
                }
                (None, _) if was_safe && explanation.decision.basis == Basis::Evaluation => {
                    console::print_line("There is no trace: no answer satisfies a false clause.");
                }
                (None, _) if was_safe => {
                    console::print_line(
                        "There is no trace: the analysis rules out every way to false.",
                    );
                }
                (None, _) => {
                    remark("There is no trace to show.");
                    self.show_verdict(explanation, Text::default());
                }
            },
        }
        Ok(())
    }

    pub(super) fn refine(&mut self, argument: &str) -> Done {
        let wanted = match argument {
            "" => 1,
            number => (positive(number).and_then(|number| number.to_i64()))
                .ok_or("expected a number of rounds, such as 3".to_string())?,
        };
        let progress = Progress::start("Refining");
        let budget = self.session.budget();
        let was_decided = self.study.inquiry.verdict().is_some();
        for done in 0..wanted {
            let number = self.study.inquiry.rounds().len() + 1;
            progress.relabel(&format!("Refining, round {number}"));
            let before = self.moment(format!("round {number} of refinement"));
            match self
                .session
                .work(|own, _| self.study.inquiry.refine(own, &budget))?
            {
                Advance::Refined(round) => {
                    self.remember(before);
                    console::show(&match wanted {
                        1 => report::round(&round, &self.session.workspace().sources),
                        _ => report::round_in_brief(&round),
                    });
                }
                Advance::Decided(explanation) if done == 0 && was_decided => {
                    let verdict = &explanation.decision.outcome.verdict;
                    let (_, word) = report::verdict_word(verdict, &explanation.decision);
                    console::print_line(format!(
                        "There is no spurious trace to remove; the verdict is {word}."
                    ));
                    return Ok(());
                }
                Advance::Decided(explanation) => {
                    remark(if done == 0 {
                        "There is no spurious trace to remove."
                    } else {
                        "\n"
                    });
                    self.show_verdict(&explanation, Text::default());
                    return Ok(());
                }
            }
        }

        console::print_line("");
        match self.standing()? {
            Standing::Decided(explanation) => self.show_verdict(&explanation, Text::default()),
            Standing::Spurious(next) => {
                let mut text = Text::default();
                text.line()
                    .plain("Not settled yet: the analysis now allows ")
                    .finding(report::one_line(&next.term, 60))
                    .plain(".")
                    .add(Style::Faint, " :trace shows it, :refine goes on.");
                console::show(&text);
            }
        }
        Ok(())
    }

    pub(super) fn reset(&mut self) -> Done {
        let rounds = self.study.inquiry.rounds().len();
        if rounds > 0 {
            self.remember(self.moment(":reset"));
        }
        self.study.inquiry = Inquiry::default();
        remark(match rounds {
            0 => "There are no refinements to drop.".into(),
            _ => format!("Dropped {}.", count(rounds, "refinement")),
        });
        Ok(())
    }

    pub(super) fn plot(&mut self, argument: &str) -> Done {
        let _progress = Progress::start("Drawing");
        let words: Vec<&str> = argument
            .split([' ', ','])
            .filter(|w| !w.is_empty())
            .collect();
        let (predicate, axes) = words.split_first().ok_or("name a predicate".to_string())?;
        let size = report::TERMINAL_SIZE;
        let plot = self.session.work(|own, budget| {
            Plot::asked(own, &self.study.inquiry, predicate, axes, size, budget)
        })?;
        console::show(&report::plot(&plot));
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
fn positive(text: &str) -> Option<Number> {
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
