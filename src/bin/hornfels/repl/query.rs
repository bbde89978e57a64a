//! Queries and their answers. On a terminal each answer waits for `;`; piped input gets them all.

use hornfels::{Answer, DirectiveKind, Ending, Listener, Message, Reply, Session, Stream};

use super::{Done, Repl, input};
use crate::answers::Printer;
use crate::commands::run::{Finish, report, run_goal};
use crate::console::{self, printable};
use crate::progress::Progress;

/// Asks after each answer whether to go on.
#[derive(Default)]
struct Browser {
    printer: Printer,
    /// Whether the last answer was closed with a full stop.
    is_closed: bool,
    wants_all: bool,
}

impl Repl {
    pub(super) fn query(&mut self, text: &str) -> Done {
        let goal = self.session.read_goal(text)?;
        let mut browser = Browser::default();
        let listener: &mut dyn Listener = if self.input.is_terminal() {
            &mut browser
        } else {
            &mut browser.printer
        };
        let progress = Progress::start("Evaluating");
        let ending = self.session.run(&goal, listener);
        drop(progress);
        browser.printer.end_line();
        match ending {
            Ok(Ending::Halted(code)) => console::exit(code),
            Ok(Ending::Exhausted) if self.input.is_terminal() && !browser.is_closed => {
                console::print_line("false.")
            }
            Ok(Ending::Exhausted) if !self.input.is_terminal() => browser.printer.finish(),
            Ok(_) => {}
            Err(error) => _ = report(&error, "`:model`"),
        }
        Ok(())
    }

    /// Runs the directives that have been loaded since `before`. A script's `main` is left for
    /// the user to call, since it would end the session.
    pub(super) fn run_directives(&mut self, before: Option<&Session>) -> Done {
        let old = before.map(Session::directives).unwrap_or_default();
        let (mut goals, mut printer) = (self.session.directives(), Printer::default());
        goals.retain(|goal| goal.kind() != DirectiveKind::Main && !old.contains(goal));
        for goal in &goals {
            match run_goal(&mut self.session, goal, &mut printer) {
                Ok(Finish::Ran(_)) => {}
                Ok(Finish::Halted(code)) => console::exit(code),
                Err(error) => _ = report(&error, "`:model`"),
            }
        }
        printer.end_line();
        Ok(())
    }
}

impl Listener for Browser {
    fn start(&mut self, variables: &[&str]) {
        self.printer.start(variables);
    }

    fn answer(&mut self, answer: &Answer, is_last: bool) -> Reply {
        self.printer.end_line();
        let text = answer.to_string();
        self.is_closed = is_last;
        if is_last || self.wants_all {
            console::print_line(text + if is_last { "." } else { " ;" });
            return Reply::More;
        }
        let key = input::key_after(&(printable(&text) + " "));
        self.wants_all = key == Some(b'a');
        let goes_on = matches!(key, Some(b';' | b' ' | b'n' | b'\t' | b'a'));
        console::print_line(if goes_on { ";" } else { "." });
        if goes_on {
            Reply::MoreAfresh
        } else {
            Reply::Enough
        }
    }

    fn output(&mut self, stream: Stream, text: &str) {
        self.printer.output(stream, text);
    }

    fn warnings(&mut self, warnings: &[Message]) {
        self.printer.warnings(warnings);
    }
}
