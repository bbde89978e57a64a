//! The command line. Each command keeps its own flags beside its code.

use std::ffi::OsString;

use clap::error::ErrorKind;
use clap::{ArgAction, ColorChoice, Parser, Subcommand};

use crate::{commands, repl};

const EXIT_STATUS: &str = "Exit status: 0 safe, or answers found; 1 unsafe, or no answer; \
    2 bad input or usage; 3 unknown, or a limit reached.";

#[derive(Parser)]
#[command(version, about, after_help = EXIT_STATUS, args_conflicts_with_subcommands = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,

    #[command(flatten)]
    pub repl: repl::Arguments,

    /// When to use colour; `auto` respects NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: ColorChoice,

    /// Say what the engines are doing; twice for each round, and three times for each step
    #[arg(short, long, global = true, action = ArgAction::Count)]
    pub verbose: u8,
}

impl Cli {
    /// A flag that is not ours belongs to the script, if the first file is one. So does `-v`.
    pub fn from_command_line() -> Cli {
        let mut words: Vec<OsString> = std::env::args_os().collect();
        // Clap would take a command that follows a flag for a file.
        let flags = ["-v", "-vv", "-vvv", "--verbose"];
        if let [_, flag, command, ..] = &words[..]
            && flags.iter().any(|own| flag == own)
            && command.to_str().is_some_and(Command::has_subcommand)
        {
            words.swap(1, 2);
        }
        let parsed = Cli::try_parse_from(&words);
        let is_foreign = match &parsed {
            Ok(cli) => cli.verbose > 0,
            Err(error) => error.kind() == ErrorKind::UnknownArgument,
        };
        let skipped = 1 + usize::from(words.get(1).is_some_and(|word| word == "run"));
        match &words[skipped.min(words.len())..] {
            [script, own @ ..] if is_foreign && commands::run::is_script(script) => {
                let start = [words[0].clone(), "run".into(), script.clone(), "--".into()];
                Cli::parse_from(start.iter().chain(own))
            }
            _ => parsed.unwrap_or_else(|error| error.exit()),
        }
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Run Prolog files as a script, and print the answers of goals
    Run(commands::run::Arguments),
    /// Prove that `false` cannot be derived, or show how it can
    Verify(commands::verify::Arguments),
    /// Print what each predicate may hold of, as clauses that load again
    Model(commands::model::Arguments),
    /// Print a file's clauses in the other format
    Convert(commands::convert::Arguments),
    /// Check a saved invariant or counterexample against a file's clauses
    Check(commands::check::Arguments),
    /// Write the man pages and shell completions
    #[command(hide = true)]
    Manuals(commands::manuals::Arguments),
}
