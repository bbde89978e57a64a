//! The REPL's commands: their names, what they take, and what `:help` says of them.

use crate::console::nearest;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Load,
    Reload,
    Add,
    Retract,
    List,
    Save,
    Why,
    Model,
    Verify,
    Trace,
    Refine,
    Round,
    Undo,
    Reset,
    Plot,
    Report,
    Dot,
    Set,
    Stats,
    Help,
    Quit,
}

/// What follows a command's name. It decides what Tab completes and where the entry ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Takes {
    Nothing,
    Path,
    Clause,
    Goal,
    Predicate,
    Number,
    Setting,
    Topic,
}

pub struct Entry {
    pub command: Command,
    /// The name, then the arguments. Those in square brackets may be left out.
    pub usage: &'static str,
    pub takes: Takes,
    pub summary: &'static str,
}

impl Entry {
    pub fn name(&self) -> &'static str {
        self.usage.split(' ').next().unwrap_or(self.usage)
    }

    pub fn needs_argument(&self) -> bool {
        self.usage.contains(' ') && !self.usage.contains(" [")
    }
}

#[rustfmt::skip]
pub const COMMANDS: &[Entry] = &[
    entry(Command::Load,    "load FILE",       Takes::Path,      "load a Prolog or SMT-LIB file"),
    entry(Command::Reload,  "reload",          Takes::Nothing,   "read the loaded files again"),
    entry(Command::Add,     "add Clause.",     Takes::Clause,    "add a clause"),
    entry(Command::Retract, "retract Clause.", Takes::Clause,    "remove a clause"),
    entry(Command::List,    "list [Pred]",     Takes::Predicate, "show the clauses"),
    entry(Command::Save,    "save FILE",       Takes::Path,      "write the program, with its comments"),
    entry(Command::Why,     "why Goal",        Takes::Goal,      "show how an answer is derived, or why there is none"),
    entry(Command::Model,   "model [Pred]",    Takes::Predicate, "summarise all the answers, even infinitely many"),
    entry(Command::Verify,  "verify [Body]",   Takes::Goal,      "prove that false, or Body, can never be derived"),
    entry(Command::Trace,   "trace [N|all]",   Takes::Number,    "show the counterexample, a part of it, or all"),
    entry(Command::Refine,  "refine [N]",      Takes::Number,    "remove a spurious trace and its like, N times"),
    entry(Command::Round,   "round [N]",       Takes::Number,    "show a round in full, with its automaton and clauses"),
    entry(Command::Undo,    "undo",            Takes::Nothing,   "take back the last refinement or edit"),
    entry(Command::Reset,   "reset",           Takes::Nothing,   "drop all refinements"),
    entry(Command::Plot,    "plot Pred [X Y]", Takes::Predicate, "draw an invariant over two arguments"),
    entry(Command::Report,  "report FILE",     Takes::Path,      "write everything as one HTML page"),
    entry(Command::Dot,     "dot FILE",        Takes::Path,      "write derivations and automata for Graphviz"),
    entry(Command::Set,     "set [Name Value]", Takes::Setting,  "show or change the settings"),
    entry(Command::Stats,   "stats",           Takes::Nothing,   "show sizes, time and memory"),
    entry(Command::Help,    "help [Topic]",    Takes::Topic,     "explain a command or a topic, with examples"),
    entry(Command::Quit,    "quit",            Takes::Nothing,   "leave; so do halt. and Ctrl-D"),
];

const fn entry(
    command: Command,
    usage: &'static str,
    takes: Takes,
    summary: &'static str,
) -> Entry {
    Entry {
        command,
        usage,
        takes,
        summary,
    }
}

/// The name and the argument, if `entry` is a command. `:- Goal` is not one.
pub fn split(entry: &str) -> Option<(&str, &str)> {
    let rest = entry.trim_start().strip_prefix(':')?;
    if rest.starts_with('-') {
        return None;
    }
    let (name, argument) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
    Some((name.trim_end_matches('.'), argument.trim()))
}

/// The command with this name, or the only one that starts with it. The error says what to type.
pub fn find(name: &str) -> Result<&'static Entry, String> {
    let name = match name {
        "?" | "" => "help",
        "exit" | "halt" => "quit",
        "consult" => "load",
        "listing" => "list",
        name => name,
    };
    let starting = COMMANDS
        .iter()
        .filter(|entry| entry.name().starts_with(name));
    match starting.collect::<Vec<_>>()[..] {
        [only] => Ok(only),
        [] => Err(match nearest(name, COMMANDS.iter().map(Entry::name)) {
            Some(other) => format!("there is no command :{name}; did you mean :{other}?"),
            None => format!("there is no command :{name}; :help lists them all"),
        }),
        ref several => {
            let names: Vec<String> = several.iter().map(|e| format!(":{}", e.name())).collect();
            Err(format!(":{name} could be any of {}", names.join(", ")))
        }
    }
}
