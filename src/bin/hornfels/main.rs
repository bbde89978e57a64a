//! The `hornfels` program: arguments, the REPL, printing and signals. It knows no algorithm.

mod answers;
mod cli;
mod commands;
mod console;
mod limits;
mod logging;
mod memory;
mod pictures;
mod progress;
mod repl;
mod solving;
mod status;
mod watchdog;
mod workers;

use std::sync::atomic::Ordering;

use clap::CommandFactory;
use cli::{Cli, Command};

fn main() {
    let status = memory::guarded(|| {
        workers::serve_if_asked();
        let cli = Cli::from_command_line();
        console::choose_colour(cli.color);
        console::SHOWS_ALL_WARNINGS.store(cli.all_warnings, Ordering::Relaxed);
        logging::start(cli.verbose);
        watchdog::start();
        cli.command.map_or_else(|| repl::run(&cli.repl), run)
    });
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
