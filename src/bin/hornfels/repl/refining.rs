//! The commands that do RAHIT a round at a time.

use std::sync::Arc;

use hornfels::internal::report::{self, SCREEN, Text, count};
use hornfels::internal::{Advance, Explanation, Inquiry, Internals, Round, Standing};

use super::explaining::positive;
use super::{Done, Failure, Repl, remark};
use crate::console;
use crate::progress::Progress;

/// Of a screen, what a round leaves for saying where things stand after it.
const FOR_WHAT_IS_LEFT: usize = 10;

impl Repl {
    pub(super) fn refine(&mut self, argument: &str) -> Done {
        let wanted =
            number(argument, 1).ok_or("expected a number of rounds, such as 3".to_string())?;
        let (progress, budget) = (Progress::start("Refining"), self.session.budget());
        let known = self.study.inquiry.verdict().cloned();
        let is_refuted = known
            .as_ref()
            .is_some_and(|own| own.counterexample.is_some());
        let mut screen = Screen { room: SCREEN };
        if is_refuted {
            screen.show(Text::from(
                "A real counterexample is already known, and no round removes it: see :trace.\n\n",
            ));
        }
        let mut last: Option<Arc<Round>> = None;
        for _ in 0..wanted {
            let number = self.study.inquiry.rounds().len() + 1;
            progress.relabel(&format!("Refining, round {number}"));
            let before = self.moment(format!("round {number} of refinement"));
            match self
                .session
                .work(|own, _| self.study.inquiry.refine(own, &budget))?
            {
                Advance::Refined(round) => {
                    self.remember(before);
                    match wanted {
                        1 => screen.show(report::round(
                            &round,
                            self.canvas(),
                            screen.room - FOR_WHAT_IS_LEFT,
                        )),
                        _ => console::show(&report::round_in_brief(&round)),
                    }
                    last = Some(round);
                }
                Advance::Decided(explanation) if last.is_none() && known.is_some() => {
                    let verdict = &explanation.decision.outcome.verdict;
                    let (_, word) = report::verdict_word(verdict, &explanation.decision);
                    console::show(&Text::from(format!(
                        "There is no spurious trace to remove; the verdict is {word}."
                    )));
                    return Ok(());
                }
                Advance::Decided(explanation) => {
                    screen.show(Text::from(
                        last.map_or("There is no spurious trace to remove.", |_| "\n"),
                    ));
                    self.conclude(&explanation, screen);
                    return Ok(());
                }
            }
        }

        let standing = self.standing()?;
        let next = match &standing {
            Standing::Spurious(next) => Some(next.term.as_str()),
            Standing::Decided(_) => None,
        };
        let mut left = Text::from("\n");
        left.append(last.map_or_else(Text::default, |round| {
            report::what_is_left(&round, next, self.canvas())
        }));
        screen.show(left);
        if let (Standing::Decided(explanation), false) = (&standing, is_refuted) {
            screen.show(Text::from("\n"));
            self.conclude(explanation, screen);
        }
        Ok(())
    }

    /// The verdict, with as much of its evidence as the screen still has room for.
    fn conclude(&self, explanation: &Explanation, mut screen: Screen) {
        let columns = console::columns();
        let mut text = self
            .verdict(explanation, Text::default(), screen.room)
            .wrapped(columns);
        if text.height() > screen.room {
            text = report::verdict(&explanation.decision);
            text.append(report::grounds(
                &explanation.decision,
                report::Interface::Repl,
            ));
            text = text.cut(screen.room.max(2) - 1, columns);
            text.line().faint(":verify shows the rest.");
        }
        screen.show(text);
    }

    pub(super) fn round(&mut self, argument: &str) -> Done {
        let rounds = self.study.inquiry.rounds();
        let wanted =
            number(argument, rounds.len()).ok_or("expected a round's number".to_string())?;
        match rounds.get(wanted.wrapping_sub(1)) {
            Some(round) => console::show(&report::round_in_full(round, self.canvas())),
            None if rounds.is_empty() => {
                return Failure::advised("no round has been done yet", ":refine does one");
            }
            None => {
                return Err(
                    format!("there is no round {wanted}: the last is {}", rounds.len()).into(),
                );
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
}

/// Counts down the lines of one screen.
struct Screen {
    room: usize,
}

impl Screen {
    fn show(&mut self, text: Text) {
        let text = text.wrapped(console::columns());
        self.room = self.room.saturating_sub(text.height());
        console::show(&text);
    }
}

fn number(argument: &str, default: usize) -> Option<usize> {
    match argument {
        "" => Some(default),
        _ => usize::try_from(positive(argument)?.to_i64()?).ok(),
    }
}
