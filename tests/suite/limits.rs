//! Limits, and output that cannot be written.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use crate::common::{BINARY, Folder, Run, hornfels_with_input, root};

/// Safe, but only by an invariant that is not linear.
const HARD: &str = "square(0, 0).
square(N + 1, S + 2*N + 1) :- square(N, S).
false :- square(N, S), square(M, T), N > 0, M > 0, S = 2*T.
";

#[test]
fn a_timeout_is_unknown_with_a_reason() {
    let run = hornfels_with_input(&["verify", "--timeout", "0.3", "-"], HARD);
    assert_eq!((run.first_line(), run.status), ("unknown", 3));
    assert!(run.out.contains("time limit"), "{run:?}");
}

#[test]
fn a_timeout_ends_work_that_never_looks_at_its_budget() {
    let mut child = Command::new(BINARY)
        .args(["verify", "--json", "--timeout", "0.1", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let _never_closed = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    let object: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(object["verdict"], "unknown");
    assert_eq!(object["reason"], "the time limit was reached");
    assert_eq!(output.status.code(), Some(3));
}

#[test]
fn a_memory_limit_is_unknown_with_a_reason() {
    let run = hornfels_with_input(&["verify", "--memory", "1", "-"], HARD);
    assert_eq!((run.first_line(), run.status), ("unknown", 3));
    assert!(run.out.contains("memory limit"), "{run:?}");
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let facts: String = (0..100_000)
        .map(|n| format!("number_of_things({n}).\n"))
        .collect();
    let folder = Folder::with(&[("facts.pl", &facts), ("entries", ":list\n")]);
    let mut child = Command::new(BINARY)
        .arg(folder.path("facts.pl"))
        .stdin(File::open(folder.path("entries")).unwrap())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
    assert_eq!(first.unwrap().unwrap(), "number_of_things(0).");
    let output = child.wait_with_output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert_eq!(output.status.signal(), Some(libc::SIGPIPE));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let output = Command::new(BINARY)
        .arg("verify")
        .arg(root().join("examples/verify/mc91.pl"))
        .stdout(File::options().write(true).open("/dev/full").unwrap())
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("No space left"));
    assert_eq!(output.status.code(), Some(2));
}

fn under_ulimit(megabytes: u32, arguments: &[&str], input: &str) -> Run {
    let script = format!("ulimit -v {}; exec \"$@\"", megabytes * 1024);
    let mut command = assert_cmd::Command::new("sh");
    command.args(["-c", &script, "sh", BINARY]).args(arguments);
    let output = command.write_stdin(input).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run {
        status: output.status.code().unwrap_or(-1),
        out,
        err,
    }
}

/// The three programs fill the stack, Yices and GMP.
#[test]
#[cfg(target_os = "linux")]
fn a_refusal_by_the_system_ends_as_a_memory_limit_does() {
    let deep = format!(
        "false :- X = {}1{}, X < 0.",
        "-(".repeat(90_000),
        ")".repeat(90_000)
    );
    let wide = "t(0, 1). t(N + 1, A + B + N) :- t(N, A), t(N, B). false :- t(60, X), X > 5.";
    let huge = format!(
        "p(0, 1.0). p(N + 1, {}*X + 1) :- p(N, X). false :- p(5000, X), X > 0.",
        "9".repeat(20_000)
    );
    for megabytes in [48, 56] {
        for (engine, program) in [("auto", &*deep), ("bmc", wide), ("rahit", &huge)] {
            // The flag puts our own limit out of reach.
            let arguments = [
                "verify", "--json", "--memory", "9999", "--engine", engine, "-",
            ];
            let run = under_ulimit(megabytes, &arguments, program);
            let is_told = run
                .out
                .contains(r#""reason":"the memory limit was reached""#);
            assert!(
                run.status == 3 && is_told && run.err.is_empty(),
                "{megabytes} {engine} {run:?}"
            );
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_default_memory_limit_keeps_a_repl_within_its_address_space() {
    let entries = ":set memory\n:add n(0).\nfindall(X, between(1, inf, X), _).\nn(0).\n";
    let run = under_ulimit(400, &["--timeout", "0"], entries);
    assert_eq!(
        (run.status, &*run.out),
        (0, "memory    200 MB\ntrue.\n"),
        "{run:?}"
    );
    assert!(run.err.contains("the memory limit was reached"), "{run:?}");
}
