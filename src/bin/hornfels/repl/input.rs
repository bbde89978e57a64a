//! Where entries come from: a line editor on a terminal, and otherwise plain lines.

use std::collections::VecDeque;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{ColorMode, CompletionType, Config, Editor};

use super::assistant::{Assistant, is_finished};
use super::catalogue;
use crate::{console, progress};

const PROMPT: &str = "?- ";
const CONTINUATION: &str = "|    ";
const HISTORY_ENTRIES: usize = 5000;

pub struct Input {
    terminal: Option<Box<Terminal>>,
    /// The rest of a paste of several lines, or a command that cut an unfinished entry short.
    waiting: VecDeque<String>,
}

struct Terminal {
    editor: Editor<Assistant, FileHistory>,
    history: Option<PathBuf>,
}

enum Read {
    Line(String),
    Interrupted,
    End,
}

impl Input {
    pub fn new() -> Input {
        let terminal = io::stdin().is_terminal().then(Terminal::open).flatten();
        Input {
            terminal: terminal.map(Box::new),
            waiting: VecDeque::new(),
        }
    }

    pub fn is_terminal(&self) -> bool {
        self.terminal.is_some()
    }

    /// Tells Tab the names of the predicates. `names` is called only on a terminal.
    pub fn offer(&mut self, names: impl FnOnce() -> Vec<String>) {
        if let Some(assistant) = self.terminal.as_mut().and_then(|t| t.editor.helper_mut()) {
            assistant.predicates = names();
        }
    }

    /// The next query or command, which may take several lines. Nothing at the end of the input.
    pub fn entry(&mut self) -> Option<String> {
        if self.is_terminal() {
            console::end_paragraph();
        }
        let mut entry = String::new();
        loop {
            let line = match self.line(if entry.is_empty() {
                PROMPT
            } else {
                CONTINUATION
            }) {
                Read::Line(line) => line,
                Read::Interrupted => {
                    entry.clear();
                    continue;
                }
                Read::End if entry.is_empty() => return None,
                Read::End => break,
            };
            let text = line.trim();
            if entry.is_empty() && (text.is_empty() || text == ";" || text.starts_with('%')) {
                continue;
            }
            if !entry.is_empty() && catalogue::split(text).is_some_and(|(name, _)| !name.is_empty())
            {
                self.waiting.push_front(line);
                break;
            }
            entry.extend([line.trim_end(), "\n"]);
            if is_finished(&entry) || (text.is_empty() && self.is_terminal()) {
                break;
            }
        }
        let entry = entry.trim().to_string();
        if let Some(terminal) = &mut self.terminal {
            terminal.remember(&entry);
        }
        Some(entry)
    }

    fn line(&mut self, prompt: &str) -> Read {
        if let Some(line) = self.waiting.pop_front() {
            return Read::Line(line);
        }
        console::flush();
        let Some(terminal) = &mut self.terminal else {
            let mut bytes = Vec::new();
            return match io::BufRead::read_until(&mut io::stdin().lock(), b'\n', &mut bytes) {
                Ok(0) | Err(_) => Read::End,
                Ok(_) => Read::Line(String::from_utf8_lossy(&bytes).replace('\u{feff}', "")),
            };
        };
        match terminal.editor.readline(prompt) {
            Ok(text) => {
                self.waiting.extend(text.lines().map(String::from));
                Read::Line(self.waiting.pop_front().unwrap_or_default())
            }
            Err(ReadlineError::Interrupted) => Read::Interrupted,
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                console::error("the terminal sent text that is not UTF-8");
                Read::Interrupted
            }
            Err(_) => Read::End,
        }
    }
}

impl Terminal {
    fn open() -> Option<Terminal> {
        let colour = match console::colours_output() {
            true => ColorMode::Forced,
            false => ColorMode::Disabled,
        };
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .color_mode(colour)
            .max_history_size(HISTORY_ENTRIES);
        let mut editor = Editor::with_config(config.ok()?.build()).ok()?;
        editor.set_helper(Some(Assistant::default()));

        let folder = dirs::data_dir().map(|data| data.join("hornfels"));
        let folder = folder.filter(|folder| std::fs::create_dir_all(folder).is_ok());
        let history = folder.map(|folder| folder.join("history"));
        if let Some(path) = &history {
            // There is no history on the first run.
            let _ = editor.load_history(path);
        }
        Some(Terminal { editor, history })
    }

    /// Appends at once, so that the history survives a crash and two REPLs can share it.
    fn remember(&mut self, entry: &str) {
        if self.editor.add_history_entry(entry).is_ok()
            && let Some(path) = &self.history
            && let Err(error) = self.editor.append_history(path)
        {
            console::error(format!(
                "cannot keep the history in {}: {error}",
                path.display()
            ));
            self.history = None;
        }
    }
}

/// Shows `text` and waits for one key, without echoing it. Ctrl-C is just another key here.
pub fn key_after(text: &str) -> Option<u8> {
    let terminal = libc::STDIN_FILENO;
    // SAFETY: `termios` is plain data, for which zeroes are valid; `tcgetattr` then fills it.
    let mut usual: libc::termios = unsafe { std::mem::zeroed() };
    // SAFETY: the pointer is to a live `termios`.
    if unsafe { libc::tcgetattr(terminal, &mut usual) } != 0 {
        return None;
    }
    let mut raw = usual;
    raw.c_lflag &= !(libc::ICANON | libc::ECHO | libc::ISIG);
    (raw.c_cc[libc::VMIN], raw.c_cc[libc::VTIME]) = (1, 0);
    // SAFETY: the pointer is to a live `termios`.
    let set = |mode: &libc::termios| unsafe { libc::tcsetattr(terminal, libc::TCSANOW, mode) };

    set(&raw);
    console::write(text.as_bytes());
    console::flush();
    let mut key = 0_u8;
    // SAFETY: the buffer is one writable byte. Going past Rust's buffered `stdin` leaves the keys
    // that were typed ahead to the line editor.
    let read = progress::aside(|| unsafe { libc::read(terminal, (&raw mut key).cast(), 1) });
    set(&usual);
    (read == 1).then_some(key)
}
