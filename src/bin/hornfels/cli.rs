//! The command line. Each command keeps its own flags beside its code.

use clap::{ColorChoice, Parser, Subcommand};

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
