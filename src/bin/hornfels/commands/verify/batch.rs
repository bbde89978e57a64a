//! Several files, each in a process of its own. So the limits are absolute for each file, and one
//! that is stuck, crashes or fills the memory costs only its own line.

use std::io;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::atomic::Ordering;
use std::time::Instant;

use hornfels::Stop;

use super::record::Record;
use super::{Layout, Request};
use crate::console;
use crate::progress::Progress;
use crate::status::Status;
use crate::workers::own_program;

pub fn run(files: &[PathBuf], request: &Request) -> Status {
    let progress = Progress::start_lasting();
    let mut overall = Status::Yes;
    for (done, file) in files.iter().enumerate() {
        let name = console::printable(&file.to_string_lossy()).into_owned();
        progress.relabel(&format!(
            "Verifying {} of {}, {name}",
            done + 1,
            files.len()
        ));
        let record = Record::new(file, request, Layout::Line, Instant::now());
        let failed = |what: String| record.stopped(&Stop::Failed(what));
        let status = match child(file, request) {
            Err(error) => failed(format!("no process could be started for it: {error}")),
            Ok(output) => {
                console::send_to_errors(&output.stderr);
                match output.status.code().and_then(Status::from_code) {
                    Some(status) => {
                        pass_on(&output.stdout);
                        status
                    }
                    None => failed(format!("its process ended with {}", output.status)),
                }
            }
        };
        console::flush();
        overall = overall.and(status);
    }
    overall
}

pub fn parse_request(text: &str) -> serde_json::Result<Request> {
    serde_json::from_str(text)
}

fn child(file: &Path, request: &Request) -> io::Result<Output> {
    let is_coloured = console::colours_output() && console::colours_errors();
    let shows_all = console::SHOWS_ALL_WARNINGS.load(Ordering::Relaxed);
    let mut command = Command::new(own_program().ok_or(io::ErrorKind::NotFound)?);
    command
        .args([
            "verify",
            "--color",
            if is_coloured { "always" } else { "never" },
        ])
        .args(shows_all.then_some(console::ALL_WARNINGS))
        .envs(console::error_columns().map(|columns| ("COLUMNS", columns.to_string())))
        .args(["--batch", &serde_json::to_string(request)?, "--"])
        .arg(file)
        .stdin(Stdio::inherit());
    #[cfg(target_os = "linux")]
    // SAFETY: the closure makes one system call, which is allowed between fork and exec.
    unsafe {
        command.pre_exec(|| {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        });
    }
    command.output()
}

/// The first line is styled, and safe to show. A witness after it has not been made so.
fn pass_on(output: &[u8]) {
    let styled = output.split_inclusive(|&byte| byte == b'\n').next();
    let (line, witness) = output.split_at(styled.map_or(0, <[u8]>::len));
    match line.starts_with(b"{") {
        true => console::write(line),
        false => console::send(line),
    }
    console::write(witness);
}
