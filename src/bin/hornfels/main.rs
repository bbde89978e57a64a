//! The `hornfels` program: arguments, the REPL, printing and signals. It knows no algorithm.

mod allocator;
mod answers;
mod cli;
mod commands;
mod console;
mod limits;
mod pictures;
mod progress;
mod repl;
mod solving;
mod status;
mod watchdog;

use clap::CommandFactory;
use cli::{Cli, Command};

fn main() {
    if std::env::args_os()
        .nth(1)
        .is_some_and(|first| first == solving::WORKER)
    {
        hornfels::internal::serve_worker();
    }
    let cli = Cli::from_command_line();
    console::choose_colour(cli.color);
    let status = match cli.command {
        None => repl::run(&cli.repl),
        Some(command) => run(command),
    };
    console::exit(status as i32)
}

fn run(command: Command) -> status::Status {
    match command {
        Command::Run(arguments) => commands::run::run(&arguments),
        Command::Verify(arguments) => commands::verify::run(&arguments),
        Command::Model(arguments) => commands::model::run(&arguments),
        Command::Convert(arguments) => commands::convert::run(&arguments),
        Command::Check(arguments) => commands::check::run(&arguments),
        Command::Manuals(arguments) => commands::manuals::run(&arguments, Cli::command()),
    }
}
