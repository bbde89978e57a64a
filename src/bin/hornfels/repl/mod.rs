//! The read-eval-print loop. An entry is a query or a `:command`; one that fails changes nothing.

mod assistant;
mod catalogue;
mod editing;
mod explaining;
mod failure;
mod habits;
mod help;
mod input;
mod interrupt;
mod query;
mod refining;
mod settings;
mod typed;

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use catalogue::Command;
use clap::Args;
use hornfels::{Format, Numbers, Session};
use input::Input;
use settings::Settings;

use self::failure::{Done, Failure};
use crate::console::{Style, Text};
use crate::limits::{Bounds, Limits};
use crate::pictures::Study;
use crate::progress::Progress;
use crate::solving::{NUMBERS, Solving, one_of};
use crate::status::Status;
use crate::{commands, console, watchdog};

/// Without a limit, a query about an infinite relation would never come back with advice.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Args)]
pub struct Arguments {
    /// Files to load into the REPL. An SMT-LIB file is run as a script instead, as Z3 would
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Open the REPL even for an SMT-LIB file
    #[arg(short, long)]
    interactive: bool,

    #[command(flatten)]
    solving: Solving,

    #[command(flatten)]
    limits: Limits,

    /// What variables range over [default: as the files suggest]
    #[arg(long, value_parser = one_of(NUMBERS, Numbers::name))]
    numbers: Option<Numbers>,
}

struct Repl {
    session: Session,
    study: Study,
    settings: Settings,
    input: Input,
    /// What `:undo` can go back to, the latest last.
    past: VecDeque<editing::Moment>,
    warned: editing::Warned,
    last_took: Duration,
}

pub fn run(arguments: &Arguments) -> Status {
    let first = arguments.files.first().filter(|_| !arguments.interactive);
    if first.is_some_and(|file| commands::run::is_started_as_script(file)) {
        let mut script = commands::run::Arguments::default();
        script.files.clone_from(&arguments.files);
        (script.numbers, script.limits) = (arguments.numbers, arguments.limits);
        script.jobs = arguments.solving.jobs;
        return commands::run::run(&script);
    }
    let mut session = Session::new();
    arguments.solving.configure(&mut session);
    session.set_numbers(arguments.numbers);
    let bounds = arguments.limits.impose(&mut session);
    watchdog::enforce(bounds);
    let progress = Progress::start("Loading");
    let loaded = session.load_files(&arguments.files);
    drop(progress);
    let is_script = arguments
        .files
        .iter()
        .any(|file| typed::is_named_smtlib(file));
    if (is_script || session.format() == Format::SmtLib) && !arguments.interactive {
        return run_script(&mut session, loaded, arguments, bounds);
    }
    session.set_deadline(None);
    watchdog::release();

    let mut settings = Settings {
        solving: arguments.solving,
        limits: arguments.limits,
        numbers: arguments.numbers,
    };
    settings.limits.timeout.get_or_insert(DEFAULT_TIMEOUT);
    let mut repl = Repl {
        session,
        study: Study::default(),
        settings,
        input: Input::new(),
        past: VecDeque::new(),
        warned: Default::default(),
        last_took: Duration::ZERO,
    };
    if repl.input.is_terminal() {
        interrupt::catch(&repl.session.canceller());
        let mut banner = Text::default();
        (banner
            .line()
            .strong(concat!("Hornfels ", env!("CARGO_PKG_VERSION"))))
        .plain(". Type a goal, or :help.");
        console::show(&banner);
    }
    let is_loaded = loaded.is_ok();
    repl.attempt(|repl| {
        loaded?;
        repl.after_loading(None)
    });
    while let Some(entry) = repl.input.entry() {
        repl.attempt(|repl| repl.enter(&entry));
    }
    if is_loaded || repl.input.is_terminal() {
        Status::Yes
    } else {
        Status::BadInput
    }
}

fn run_script(
    session: &mut Session,
    loaded: Result<(), hornfels::Error>,
    arguments: &Arguments,
    bounds: Bounds,
) -> Status {
    if arguments.files.len() > 1 {
        console::error("an SMT-LIB script runs on its own; `hornfels verify` takes several files");
        return Status::BadInput;
    }
    console::messages(&session.take_warnings());
    match loaded {
        Ok(()) => commands::script::run(session, bounds),
        Err(error) => console::failure(&error),
    }
}

impl Repl {
    /// Does `work` within the limits, and reports its failure.
    fn attempt(&mut self, work: impl FnOnce(&mut Repl) -> Done) {
        self.session.canceller().reset();
        self.settings.solving.configure(&mut self.session);
        self.session.set_time_limit(self.settings.limits.time());
        self.session
            .set_memory_limit(Some(self.settings.limits.memory_bytes()));
        let started = Instant::now();
        let result = work(self);
        self.last_took = started.elapsed();
        self.show_warnings();
        result.unwrap_or_else(Failure::show);
        give_back_memory();
    }

    fn enter(&mut self, entry: &str) -> Done {
        let Some((name, argument)) = catalogue::split(entry) else {
            let goal = entry.strip_prefix("?-").unwrap_or(entry).trim_start();
            return self.goal(goal);
        };
        let found = catalogue::find(name)?;
        if argument.is_empty() && found.needs_argument() {
            return Failure::advised(
                format!("something is missing: type :{}", found.usage),
                format!(":help {} has examples", found.name()),
            );
        }
        if !argument.is_empty() && argument != "." && found.takes == catalogue::Takes::Nothing {
            return Err(format!(":{} takes no argument", found.name()).into());
        }
        self.command(found.command, argument)
    }

    fn command(&mut self, command: Command, argument: &str) -> Done {
        let bare = argument.strip_suffix('.').unwrap_or(argument).trim_end();
        match command {
            Command::Load => self.load(&typed::paths(argument)),
            Command::Reload => self.reload(),
            Command::Add => self.add(argument),
            Command::Retract => self.retract(argument),
            Command::List => self.list(bare),
            Command::Save => self.save(&typed::path(bare)),
            Command::Why => self.why(argument),
            Command::Model => self.model(bare),
            Command::Verify => self.verify(bare),
            Command::Trace => self.trace(bare),
            Command::Refine => self.refine(bare),
            Command::Round => self.round(bare),
            Command::Undo => self.undo(),
            Command::Reset => self.reset(),
            Command::Plot => self.plot(bare),
            Command::Report => self.report(&typed::path(bare)),
            Command::Dot => self.dot(&typed::path(bare)),
            Command::Set => self.set(bare),
            Command::Stats => self.stats(),
            Command::Help => {
                console::show(&help::help(bare)?);
                Ok(())
            }
            Command::Quit => console::exit(Status::Yes as i32),
        }
    }

    fn set(&mut self, argument: &str) -> Done {
        let words: Vec<&str> = argument
            .split([' ', '='])
            .filter(|w| !w.is_empty())
            .collect();
        let (name, before) = (words.first().copied().unwrap_or_default(), self.settings);
        match words[..] {
            [] | [_] => {}
            [_, value] => self.settings.set(name, value)?,
            _ => {
                return Err("a setting takes one value: type :set Name Value"
                    .to_string()
                    .into());
            }
        }
        if self.settings.numbers != before.numbers {
            let numbers = self.settings.numbers;
            self.edit(":set numbers", |repl| {
                repl.session.set_numbers(numbers);
                Ok(())
            })?;
        }
        console::show(&self.settings.show(name, self.session.numbers())?);
        Ok(())
    }

    fn show_warnings(&mut self) {
        console::messages(&self.session.take_warnings());
    }

    /// Says what a command did. Piped output has only results, so this is for terminals.
    fn confirm(&self, message: impl AsRef<str>) {
        if self.input.is_terminal() {
            remark(message);
        }
    }
}

/// A line about the results, rather than one of them.
fn remark(message: impl AsRef<str>) {
    let mut text = Text::default();
    text.paragraph(Style::Faint, message);
    console::show(&text);
}

/// The limit is on what the process holds, so one entry's garbage must not count against the next.
fn give_back_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` only releases pages that are free.
    unsafe {
        libc::malloc_trim(0);
    }
}
