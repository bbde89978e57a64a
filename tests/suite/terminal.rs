//! The REPL through a pseudo-terminal, as a person meets it.

use std::io::Write;
use std::process::Command;

use rexpect::session::{Options, PtySession, spawn_with_options};

use crate::common::{BINARY, Folder};

const FAMILY: &str = "parent(ann, bob).\nparent(ann, cid).\nparent(ann, dee).\n";
const SQUARES: &str = "square(0, 0).
square(N + 1, S + 2*N + 1) :- square(N, S).
false :- square(N, S), square(M, T), N > 0, M > 0, S = 2*T.
";
const UP: &str = "\x1b[A";
const LEFT: &str = "\x1b[D";
const BACKSPACE: &str = "\x7f";
const CTRL_A: &str = "\x01";
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";
/// The line editor turns bracketed paste on when it is ready for keys.
const READY: &str = "\x1b[?2004h";

/// Starts the binary on a terminal, with `folder` as its working and its data folder.
pub fn spawn(folder: &Folder, arguments: &[&str], variables: &[(&str, &str)]) -> PtySession {
    let mut command = Command::new(BINARY);
    command
        .args(arguments)
        .current_dir(folder.path(""))
        .env("XDG_DATA_HOME", folder.path("data"))
        .env_remove("COLUMNS")
        .envs([("TERM", "xterm"), ("NO_COLOR", "1")])
        .envs(variables.iter().copied());
    spawn_with_options(command, Options::new().timeout_ms(Some(120_000))).unwrap()
}

struct Terminal(PtySession);

impl Terminal {
    fn open(folder: &Folder, arguments: &[&str]) -> Terminal {
        let mut terminal = Terminal(spawn(folder, arguments, &[]));
        terminal.until(READY);
        terminal
    }

    fn press(&mut self, keys: &str) {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
    }

    /// All that is shown before `text`.
    fn until(&mut self, text: &str) -> String {
        self.0.exp_string(text).unwrap()
    }

    /// Types `keys` and Enter, and gives what is shown before the next prompt.
    fn enter(&mut self, keys: &str) -> String {
        self.press(&format!("{keys}\r"));
        self.until(READY)
    }

    fn leave(mut self, keys: &str) {
        self.press(keys);
        self.0.exp_eof().unwrap();
        let status = format!("{:?}", self.0.process().wait().unwrap());
        assert!(
            status.starts_with("Exited") && status.ends_with(", 0)"),
            "{status}"
        );
    }
}

#[test]
fn a_line_can_be_edited() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::open(&folder, &[]);
    let shown = terminal.enter(&format!(" is 6*8.{LEFT}{BACKSPACE}7{CTRL_A}X"));
    assert!(shown.contains("X = 42."), "{shown:?}");
    terminal.leave(CTRL_D);
}

#[test]
fn a_clause_may_take_several_lines() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::open(&folder, &[]);
    terminal.enter(":add double(X, Y) :-");
    terminal.until("|    ");
    terminal.enter("Y is 2*X.");
    assert!(terminal.enter("double(X, 10).").contains("X = 5."));
    terminal.leave("halt.\r");
}

#[test]
fn a_paste_may_hold_several_entries() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::open(&folder, &[]);
    let shown = terminal.enter("\x1b[200~:add p(X) :-\n  X is 6*7.\np(Y).\x1b[201~");
    assert!(shown.contains("Y = 42."), "{shown:?}");
    terminal.leave(CTRL_D);
}

#[test]
fn lines_that_are_typed_ahead_are_kept() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::open(&folder, &[]);
    terminal.press(":add p(X) :-\rX is 6*7.\rp(Y).\r");
    terminal.until("Y = 42.");
    terminal.until(READY);
    terminal.leave(CTRL_D);
}

#[test]
fn tab_completes_commands_paths_and_predicates() {
    let folder = Folder::with(&[("my family.pl", FAMILY)]);
    let mut terminal = Terminal::open(&folder, &[]);
    assert!(terminal.enter(":lo\tmy\t").contains("Loaded my family.pl."));
    assert!(terminal.enter("pare\t(Who, dee).").contains("Who = ann."));
    assert!(terminal.enter(":set eng\tbm\t").contains("engine    bmc"));
    terminal.leave(":quit\r");
}

#[test]
fn a_semicolon_asks_for_one_more_answer() {
    let folder = Folder::with(&[("family.pl", FAMILY)]);
    let mut terminal = Terminal::open(&folder, &["family.pl"]);
    terminal.press("parent(ann, Child).\r");
    terminal.until("Child = bob");
    terminal.press(";");
    terminal.until("Child = cid");
    assert!(!terminal.enter("").contains("dee"));
    terminal.leave(CTRL_D);
}

#[test]
fn long_work_shows_progress_and_ctrl_c_keeps_the_program() {
    let folder = Folder::with(&[("squares.pl", SQUARES)]);
    let mut terminal = Terminal::open(&folder, &["squares.pl", "--timeout", "0"]);
    for entry in [":verify\r", "aggregate_all(count, square(_, _), N).\r"] {
        terminal.press(entry);
        terminal.until("Ctrl-C stops.");
        terminal.press(CTRL_C);
        assert!(terminal.until(READY).contains("interrupted"));
    }
    terminal.press(&format!("half a line{CTRL_C}"));
    terminal.until(READY);
    assert!(terminal.enter(":list square").contains("square(0, 0)."));
    terminal.leave(CTRL_D);
}

#[test]
fn the_history_outlives_the_run() {
    let folder = Folder::with(&[]);
    let mut first = Terminal::open(&folder, &[]);
    first.enter("X is 111*111.");
    first.leave(CTRL_D);
    assert!(
        folder
            .read("data/hornfels/history")
            .contains("X is 111*111.")
    );

    let mut second = Terminal::open(&folder, &[]);
    assert!(second.enter(UP).contains("X = 12321."));
    second.leave(CTRL_D);
}

#[test]
fn the_history_of_an_earlier_release_opens_whole() {
    let folder = Folder::with(&[]);
    std::fs::create_dir_all(folder.path("data/hornfels")).unwrap();
    folder.write("data/hornfels/history", crate::released::stored("history"));
    let mut terminal = Terminal::open(&folder, &[]);
    assert!(terminal.enter(UP).contains("Y = 42."));
    terminal.leave(CTRL_D);
    let kept = folder.read("data/hornfels/history");
    assert!(kept.starts_with(&crate::released::stored("history")));
}

#[test]
fn typing_is_coloured_unless_no_color_is_set() {
    let folder = Folder::with(&[]);
    let typed = |no_colour| {
        let mut terminal = Terminal(spawn(&folder, &[], &[("NO_COLOR", no_colour)]));
        let shown = terminal.until(READY) + &terminal.enter("member(X, [1]).");
        shown + &terminal.enter(":verfy")
    };
    let (variable, lit_bracket) = ("\x1b[35mX", "\x1b[1;33m[");
    let coloured = typed("");
    assert!(
        coloured.contains(variable) && coloured.contains(lit_bracket),
        "{coloured:?}"
    );
    let plain = typed("1");
    let sets_a_colour = |code: &str| {
        code.trim_start_matches(|c: char| c.is_numeric() || c == ';')
            .starts_with('m')
    };
    assert!(
        !plain.split("\x1b[").skip(1).any(sets_a_colour),
        "{plain:?}"
    );
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    let folder = Folder::with(&[("a.pl", "p('\x1b]0;title\x07').\nfalse :- p(_).\n")]);
    let mut terminal = Terminal::open(&folder, &["a.pl"]);
    for entry in [
        ":list",
        "p(X).",
        "p(X), write(X), nl.",
        ":trace",
        ":model",
        ":why p(X)",
    ] {
        let shown = terminal.enter(entry);
        assert!(
            shown.contains("title") && !shown.contains("\x1b]"),
            "{entry}: {shown:?}"
        );
    }
}

#[test]
fn bad_bytes_and_an_unwritable_history_are_reported_and_cost_nothing() {
    let folder = Folder::with(&[]);
    std::fs::create_dir_all(folder.path("data/hornfels/history")).unwrap();
    let mut terminal = Terminal::open(&folder, &[]);
    let mut shown = terminal.enter("X is 6*7.");
    assert!(shown.contains("X = 42."), "{shown}");
    let mut keyboard = terminal.0.process().get_file_handle().unwrap();
    keyboard.write_all(b"\xff\xfe").unwrap();
    terminal.0.flush().unwrap();
    shown += &terminal.until("is not UTF-8");
    shown += "is not UTF-8";
    terminal.until(READY);
    assert!(terminal.enter("X is 6*8.").contains("X = 48."));
    terminal.leave(CTRL_D);

    let shown = shown.replace(folder.path("").to_str().unwrap(), "");
    let errors = shown
        .lines()
        .filter_map(|line| Some(line[line.find("Error:")?..].trim_end()));
    let errors = Vec::from_iter(errors).join("\n");
    crate::diagnostics::settings().bind(|| insta::assert_snapshot!("terminal", errors));
}
