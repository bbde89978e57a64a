//! Runs the real binary, from the project's root.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_hornfels");

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Run {
    pub fn first_line(&self) -> &str {
        self.out.lines().next().unwrap_or_default()
    }
}

pub fn hornfels(arguments: &[&str]) -> Run {
    hornfels_with_input(arguments, "")
}

pub fn hornfels_with_input(arguments: &[&str], input: &str) -> Run {
    run_in(root(), arguments, input)
}

pub fn run_in(folder: &Path, arguments: &[&str], input: &str) -> Run {
    run_on_screen(None, folder, arguments, input)
}

/// With `COLUMNS` set, if there are any.
pub fn run_on_screen(
    columns: Option<usize>,
    folder: &Path,
    arguments: &[&str],
    input: &str,
) -> Run {
    let mut command = assert_cmd::Command::new(BINARY);
    match columns {
        Some(columns) => command.env("COLUMNS", columns.to_string()),
        None => command.env_remove("COLUMNS"),
    };
    command
        .current_dir(folder)
        .args(arguments)
        .write_stdin(input);
    let output = command.output().expect("the binary starts");
    let text = |bytes| String::from_utf8(bytes).expect("output is UTF-8");
    let (out, err) = (text(output.stdout), text(output.stderr));
    let Some(status) = output.status.code() else {
        panic!("{arguments:?} ended with {}\n{err}", output.status);
    };
    Run { status, out, err }
}

/// A scratch folder to run in, so that messages name files by short, stable names.
pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(TempDir::new().expect("a scratch folder"));
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).expect("the scratch folder is writable");
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).expect("the file was written")
    }

    pub fn hornfels(&self, arguments: &[&str]) -> Run {
        self.hornfels_with_input(arguments, "")
    }

    pub fn hornfels_with_input(&self, arguments: &[&str], input: &str) -> Run {
        run_in(self.0.path(), arguments, input)
    }
}
