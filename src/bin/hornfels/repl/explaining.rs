//! The commands that verify a program and explain the result.

use std::path::Path;
use std::time::{Duration, Instant};

use hornfels::internal::explain::{Advance, Explanation, Inquiry, Plot, Standing};
use hornfels::internal::report::{self, Interface, Style, Text, count, grouped};
use hornfels::internal::verifying::{Basis, Property};
use hornfels::internal::{Diagnostic, Number, Verdict};

use super::{Done, Failure, Repl, remark};
use crate::progress::Progress;
use crate::{console, pictures};

/// Once one property has failed, the others get at least this long to show their own results.
const AFTERTHOUGHT: Duration = Duration::from_secs(2);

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
        let explanation = self.session.why(goal)?;
        let (text, tree) = report::why(&explanation, &self.session);
        console::show(&text);
        self.why = tree.map(|tree| (report::one_line(goal.trim_end_matches('.'), 80), tree));
        Ok(())
    }

    pub(super) fn model(&mut self, predicate: &str) -> Done {
        let _progress = Progress::start("Analysing");
        let budget = self.session.budget();
        let only = Some(predicate).filter(|name| !name.is_empty());
        let text = self.session.model(only, &budget)?.text(&budget)?;
        console::show(&match self.session.has_script() {
            true => Text::from(text),
            false => report::highlighted(&text),
        });
        Ok(())
    }

    pub(super) fn verify(&mut self, body: &str) -> Done {
        let _progress = Progress::start("Verifying");
        let (started, budget) = (Instant::now(), self.session.budget());
        let property = match body {
            "" => Property::All,
            body => Property::Body(body.into()),
        };
        let (options, before) = (self.settings.solving.options(), self.moment(":verify"));
        let rounds = self.inquiry.rounds().len();
        let explanation = self.inquiry.verify(&mut self.session, property, &options)?;
        if self.inquiry.rounds().len() < rounds {
            self.remember(before);
            let dropped = count(rounds, "refinement");
            remark(format!(
                "Dropped {dropped}, made for another property; :undo goes back."
            ));
        }

        let mut each = Text::default();
        if body.is_empty() && self.session.properties().len() > 1 {
            let budget = budget.within(AFTERTHOUGHT.max(started.elapsed()));
            let results = self
                .session
                .decide_each(&explanation.decision, &options, &budget);
            each = report::properties(&results, self.session.has_script(), self.session.sources());
        }
        self.show_verdict(&explanation, each);
        Ok(())
    }

    /// `each` has the results of the properties one by one.
    fn show_verdict(&self, explanation: &Explanation, each: Text) {
        let (decision, sources) = (&explanation.decision, self.session.sources());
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
        let was_safe = (self.inquiry.verdict())
            .is_some_and(|verdict| matches!(verdict.decision.outcome.verdict, Verdict::Safe(_)));
        let standing =
            (self.inquiry).standing(&mut self.session, &self.settings.solving.options())?;
        let (sources, everything) = (self.session.sources(), matches!(part, Part::Everything));
        match (&standing, part) {
            (Standing::Spurious(trace), Part::Step(number)) => {
                within(&number, Number::from(trace.steps.len() as i64))?;
                let place = number.to_i64().unwrap_or(1) as usize - 1;
                console::show(&report::spurious_step(trace, place, sources));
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
        let (options, budget) = (self.settings.solving.options(), self.session.budget());
        let was_decided = self.inquiry.verdict().is_some();
        for done in 0..wanted {
            let number = self.inquiry.rounds().len() + 1;
            progress.relabel(&format!("Refining, round {number}"));
            let before = self.moment(format!("round {number} of refinement"));
            match self.inquiry.refine(&mut self.session, &options, &budget)? {
                Advance::Refined(round) => {
                    self.remember(before);
                    console::show(&match wanted {
                        1 => report::round(&round, self.session.sources()),
                        _ => report::round_in_brief(&round),
                    });
                }
                Advance::Decided(explanation) if done == 0 && was_decided => {
                    let verdict = &explanation.decision.outcome.verdict;
                    let (_, word) = report::verdict_word(verdict, self.session.has_script());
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
        match self.inquiry.standing(&mut self.session, &options)? {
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
        let rounds = self.inquiry.rounds().len();
        if rounds > 0 {
            self.remember(self.moment(":reset"));
        }
        self.inquiry = Inquiry::default();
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
        let plot = Plot::asked(&mut self.session, &self.inquiry, predicate, axes, size)?;
        console::show(&report::plot(&plot));
        self.inquiry.keep_plot(predicate, axes);
        Ok(())
    }

    pub(super) fn report(&mut self, file: &Path) -> Done {
        let _progress = Progress::start("Writing the report");
        let options = self.settings.solving.options();
        let property = self.inquiry.property().clone();
        let has_property = property != Property::All || !self.session.properties().is_empty();
        if has_property && self.inquiry.verdict().is_none() {
            self.inquiry.verify(&mut self.session, property, &options)?;
        }
        if self.session.canceller().is_cancelled() {
            return Err(hornfels::Stop::Cancelled.into());
        }
        pictures::write_report(
            file,
            &mut self.session,
            &self.inquiry,
            &options,
            self.why.as_ref(),
        )?;
        self.confirm(format!("Wrote {}.", file.display()));
        Ok(())
    }

    pub(super) fn dot(&mut self, file: &Path) -> Done {
        let _progress = Progress::start("Looking for a trace");
        if self.inquiry.rounds().is_empty() && self.why.is_none() {
            (self.inquiry).standing(&mut self.session, &self.settings.solving.options())?;
        }
        pictures::write_graph(file, &self.session, &self.inquiry, self.why.as_ref())?;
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
    Err(Diagnostic::error(format!("there is no step {step}: the trace has {length}")).into())
}
