//! The command line. Each command keeps its own flags beside its code.

use std::ffi::OsString;

use clap::error::ErrorKind;
use clap::{ArgAction, ColorChoice, Parser, Subcommand};

use crate::console::ALL_WARNINGS;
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

    /// Show every warning, and not only the first few of each kind
    #[arg(long, global = true)]
    pub all_warnings: bool,

    /// Say what the engines are doing; twice for each round
    #[arg(short, long, global = true, action = ArgAction::Count)]
    pub verbose: u8,
}

impl Cli {
    /// A flag that is not ours belongs to the script, if it follows one. So do `-v` and `--all-warnings`.
    pub fn from_command_line() -> Cli {
        let mut words: Vec<OsString> = std::env::args_os().collect();
        // Clap would take a command that follows a flag for a file.
        if let [_, flag, command, ..] = &words[..]
            && is_talkative(flag)
            && command.to_str().is_some_and(Command::has_subcommand)
        {
            words.swap(1, 2);
        }
        let parsed = Cli::try_parse_from(&words);
        let command = words
            .get(1)
            .and_then(|word| word.to_str())
            .filter(|word| Command::has_subcommand(word));
        let is_foreign = |at: &usize| match &parsed {
            Ok(cli) => {
                (cli.verbose > 0 || cli.all_warnings)
                    && words[*at..]
                        .iter()
                        .take_while(|word| *word != "--")
                        .any(is_talkative)
            }
            Err(error) => error.kind() == ErrorKind::UnknownArgument,
        };
        let script = (1..words.len())
            .filter(|at| command.is_none_or(|name| name == "run") && is_foreign(at))
            .find(|&at| commands::run::is_script(&words[at]));
        let Some(script) = script else {
            return parsed.unwrap_or_else(|error| error.exit());
        };
        words.insert(script + 1, "--".into());
        if words[1] != "run" {
            words.insert(1, "run".into());
        }
        Cli::parse_from(words)
    }
}

fn is_talkative(word: &OsString) -> bool {
    word == "--verbose" || word == ALL_WARNINGS || word.as_encoded_bytes().starts_with(b"-v")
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
