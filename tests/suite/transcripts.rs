//! Replays the REPL transcripts of the manual on a terminal, so that they cannot drift.
//!
//! A fenced block that starts with `?- ` continues the session. One that starts with
//! `$ hornfels FILE` starts a new one. `INSTA_UPDATE=always` rewrites them.

use std::fs;
use std::os::unix::fs::symlink;

use rexpect::session::PtySession;

use crate::common::{Folder, root};
use crate::terminal::spawn;

const PROMPT: &str = "?- ";
const COMMAND: &str = "$ hornfels";
const FENCE: &str = "```";

#[test]
fn the_tutorial_is_true() {
    replay("docs/tutorial.md", 20);
}

#[test]
fn the_readme_is_true() {
    replay("README.md", 2);
}

fn replay(page: &str, fewest_entries: usize) {
    let written = fs::read_to_string(root().join(page)).unwrap();
    let folder = Folder::with(&[]);
    symlink(root().join("examples"), folder.path("examples")).unwrap();
    let mut player = Player {
        folder,
        repl: None,
        entries: 0,
    };
    let pieces = written
        .split(FENCE)
        .map(|piece| match piece.strip_prefix("text\n") {
            Some(block) if block.starts_with(PROMPT) || block.starts_with(COMMAND) => {
                format!("text\n{}", player.play(block))
            }
            _ => piece.into(),
        });
    let replayed: Vec<String> = pieces.collect();
    assert!(player.entries >= fewest_entries);

    if std::env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always") {
        return fs::write(root().join(page), replayed.join(FENCE)).unwrap();
    }
    for (expected, actual) in written.split(FENCE).zip(&replayed) {
        assert!(
            expected == actual,
            "{page} has\n{expected}\nbut Hornfels shows\n{actual}"
        );
    }
}

struct Player {
    folder: Folder,
    repl: Option<PtySession>,
    entries: usize,
}

impl Player {
    /// The block as the binary would have it.
    fn play(&mut self, block: &str) -> String {
        let mut shown = String::new();
        let mut lines = block.lines().peekable();
        while let Some(typed) = lines.next() {
            let expected = std::iter::from_fn(|| lines.next_if(|line| !line.starts_with(PROMPT)));
            let keys: String = expected.filter_map(key_after).collect();
            if let Some(arguments) = typed.strip_prefix(COMMAND) {
                let arguments: Vec<&str> = arguments.split_whitespace().collect();
                self.repl = Some(spawn(&self.folder, &arguments, &[("TERM", "dumb")]));
            }
            let repl = self
                .repl
                .as_mut()
                .expect("a transcript starts with a command");
            if let Some(entry) = typed.strip_prefix(PROMPT) {
                repl.send(&format!("{entry}\n{keys}")).unwrap();
                repl.flush().unwrap();
                self.entries += 1;
            }
            let output = repl.exp_string(PROMPT).unwrap();
            // The driver reads each byte as one character.
            let output = String::from_utf8(output.chars().map(|c| c as u8).collect()).unwrap();
            shown.extend([typed, "\n", &output.replace('\r', "")]);
        }
        shown.trim_end().to_string() + "\n"
    }
}

/// The key that the reader pressed at the end of a line of answers.
fn key_after(line: &str) -> Option<char> {
    [(" ;", ';'), (" .", '\n')]
        .into_iter()
        .find_map(|(end, key)| line.ends_with(end).then_some(key))
}
