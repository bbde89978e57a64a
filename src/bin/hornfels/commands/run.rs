//! `hornfels run`.

use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};

use clap::{Args, value_parser};
use hornfels::{DirectiveKind, Ending, Error, ErrorKind, Goal, Numbers, Session, Stop};

use crate::answers::{Format, Printer};
use crate::limits::Limits;
use crate::progress::Progress;
use crate::solving::{NUMBERS, one_of};
use crate::status::Status;
use crate::{console, watchdog};

#[derive(Args, Default)]
pub struct Arguments {
    /// Prolog files; `-` is standard input. A script's own arguments may follow it
    #[arg(
        value_name = "FILE",
        required_unless_present = "goals",
        allow_negative_numbers = true
    )]
    pub files: Vec<PathBuf>,

    /// Print every answer of this goal, after the files' own goals have run
    #[arg(short, long = "goal", value_name = "GOAL", allow_hyphen_values = true)]
    goals: Vec<String>,

    /// How to write answers
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    /// Let a CSV cell start with =, +, - or @, which a spreadsheet takes for a formula
    #[arg(long)]
    raw_cells: bool,

    /// What constrained variables range over [default: as the files suggest]
    #[arg(long, value_parser = one_of(NUMBERS, Numbers::name))]
    pub numbers: Option<Numbers>,

    /// How many cores large joins may use [default: all]
    #[arg(short, long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,

    #[command(flatten)]
    pub limits: Limits,

    /// The script's arguments
    #[arg(last = true, value_name = "ARGUMENT")]
    arguments: Vec<String>,
}

pub fn run(arguments: &Arguments) -> Status {
    let mut session = Session::new();
    watchdog::enforce_with(arguments.limits.impose(&mut session), |stop| {
        console::error(incomplete(&stop));
        Status::Unknown
    });
    session.set_threads(arguments.jobs.map_or(0, usize::from));
    session.set_numbers(arguments.numbers);
    let progress = Progress::start("Loading");
    let loaded = load(&mut session, arguments);
    progress.relabel("Evaluating");
    let status = loaded.and_then(|words| script(&mut session, arguments, words));
    drop(progress);
    watchdog::release();
    let status = status.unwrap_or_else(|error| report(&error, "`hornfels model FILE`"));
    // The process is about to end, and freeing a large program piece by piece only costs time.
    std::mem::forget(session);
    status
}

/// Whether the system has started `hornfels FILE` for a script's `#!` line, which does not say `run`.
pub fn is_started_as_script(file: &Path) -> bool {
    let Some(file) = file
        .is_file()
        .then(|| std::fs::File::open(file).ok())
        .flatten()
    else {
        return false;
    };
    let mut lines = std::io::BufReader::new(file.take(1 << 20))
        .lines()
        .map_while(Result::ok);
    lines
        .next()
        .is_some_and(|first| first.starts_with("#!") && first.trim_end().ends_with("hornfels"))
        && lines.any(|line| line.starts_with(":-") && line.contains("initialization"))
}

/// Loads the files, and gives the words that are the script's arguments.
fn load(session: &mut Session, arguments: &Arguments) -> Result<Vec<String>, Error> {
    let is_program = |file: &&PathBuf| {
        file.is_file()
            && file.extension().is_some_and(|extension| {
                ["pl", "pro", "horn"]
                    .iter()
                    .any(|known| extension.eq_ignore_ascii_case(known))
            })
    };
    let programs = 1 + arguments
        .files
        .iter()
        .skip(1)
        .take_while(is_program)
        .count();
    if arguments.arguments.is_empty()
        && programs < arguments.files.len()
        && arguments.files[0].is_file()
    {
        let mut script = session.clone();
        let takes_arguments = |session: &Session| {
            let has = |kind| session.directives().iter().any(|goal| goal.kind() == kind);
            has(DirectiveKind::Main)
                || (has(DirectiveKind::Initialization)
                    && (is_script(&arguments.files[0]) || session.defines("main", 1)))
        };
        if script.load_files(&arguments.files[..programs]).is_ok() && takes_arguments(&script) {
            *session = script;
            return Ok(arguments.files[programs..]
                .iter()
                .map(|word| word.to_string_lossy().into())
                .collect());
        }
    }
    session.load_files(&arguments.files)?;
    Ok(arguments.arguments.clone())
}

fn script(
    session: &mut Session,
    arguments: &Arguments,
    words: Vec<String>,
) -> Result<Status, Error> {
    if session.format() != hornfels::Format::Prolog {
        let help = "use `hornfels FILE` or `hornfels verify FILE`";
        console::error_with_help("`run` takes Prolog, and this is SMT-LIB", help);
        return Ok(Status::BadInput);
    }
    console::messages(&session.take_warnings());
    let mut goals = session.directives();
    for text in &arguments.goals {
        goals.push(session.read_goal(text)?);
    }
    if goals.is_empty() {
        let help = "name a goal with `-g`, or write `?- Goal.` in the file";
        console::warning_with_help("there is nothing to run", help);
    }
    session.set_arguments(&words);
    let mut printer = Printer::default();
    (printer.format, printer.has_raw_cells) = (arguments.format, arguments.raw_cells);
    let mut status = Status::Yes;
    for goal in &goals {
        status = status.and(match run_goal(session, goal, &mut printer) {
            Err(error) if !matches!(error.kind(), ErrorKind::Stopped(_)) => report(&error, ""),
            Ok(Finish::Halted(0)) if status == Status::BadInput => return Ok(status),
            Ok(Finish::Halted(code)) => console::exit(code),
            Ok(Finish::Ran(status)) => status,
            Err(error) => return Err(error),
        });
    }
    Ok(status)
}

pub enum Finish {
    Ran(Status),
    Halted(i32),
}

pub fn run_goal(
    session: &mut Session,
    goal: &Goal,
    printer: &mut Printer,
) -> Result<Finish, Error> {
    printer.is_command = goal.kind() != DirectiveKind::Query;
    if let Ending::Halted(code) = session.run(goal, printer)? {
        return Ok(Finish::Halted(code));
    }
    printer.finish();
    Ok(Finish::Ran(if printer.count == 0 {
        Status::No
    } else {
        Status::Yes
    }))
}

fn incomplete(stop: &Stop) -> String {
    format!("{stop}, so the answers are incomplete")
}

/// `summary` is how to ask for the widened model.
pub fn report(error: &Error, summary: &str) -> Status {
    let ErrorKind::Stopped(stop) = error.kind() else {
        return console::failure(error);
    };
    let help = format!(
        "if the relation is infinite, {summary} gives a summary of it, which is an over-approximation"
    );
    console::error_with_help(incomplete(stop), help);
    Status::Unknown
}

pub fn is_script(file: impl AsRef<Path>) -> bool {
    let mut start = [0; 2];
    file.as_ref().is_file()
        && std::fs::File::open(file)
            .and_then(|mut file| file.read_exact(&mut start))
            .is_ok()
        && start == *b"#!"
}
