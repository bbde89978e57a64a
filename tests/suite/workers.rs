//! The processes that `auto` races: a dead one costs only its attempt, and none outlives its parent.
#![cfg(target_os = "linux")]

use std::fs;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use crate::common::{BINARY, Folder};

/// Safe, but only a non-linear invariant says so, and every engine stays busy.
const UNSOLVABLE: &str = "
times(_, 0, 0).
times(A, B, C) :- B > 0, times(A, B - 1, C - A).
false :- A > 0, B > 0, times(A, B, C), times(B, A, D), C > D.
";

fn start(folder: &Folder, flags: &[&str]) -> Child {
    let mut command = Command::new(BINARY);
    command
        .arg("verify")
        .args(flags)
        .arg(folder.path("task.pl"));
    command
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap()
}

/// The state letter and the parent of a process that is not dead.
fn status(process: u32) -> Option<(char, u32)> {
    let text = fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    let mut fields = text.rsplit_once(')')?.1.split_whitespace();
    let state = fields
        .next()?
        .chars()
        .next()
        .filter(|&state| state != 'Z')?;
    Some((state, fields.next()?.parse().ok()?))
}

fn workers_of(parent: &Child) -> Vec<u32> {
    let names = fs::read_dir("/proc")
        .unwrap()
        .flatten()
        .map(|entry| entry.file_name());
    let processes = names.filter_map(|name| name.to_str()?.parse().ok());
    processes
        .filter(|&process| status(process).is_some_and(|s| s.1 == parent.id()))
        .collect()
}

fn eventually<T>(mut look: impl FnMut() -> Option<T>) -> Option<T> {
    (0..3000).find_map(|_| look().or_else(|| (sleep(Duration::from_millis(10)), None).1))
}

#[test]
fn no_worker_outlives_a_killed_parent() {
    let folder = Folder::with(&[("task.pl", UNSOLVABLE)]);
    let mut parent = start(&folder, &["--jobs", "1"]);
    let is_suspended = |&worker: &u32| status(worker).is_some_and(|s| s.0 == 'T');
    let workers =
        eventually(|| Some(workers_of(&parent)).filter(|all| all.iter().any(is_suspended)));
    parent.kill().unwrap();
    parent.wait().unwrap();
    let workers = workers.expect("with one job, some worker is suspended");
    assert!(eventually(|| workers.iter().all(|&w| status(w).is_none()).then_some(())).is_some());
}

#[test]
fn a_crashed_worker_costs_only_its_own_attempt() {
    let folder = Folder::with(&[("task.pl", UNSOLVABLE)]);
    let mut parent = start(&folder, &["--jobs", "2"]);
    let victim = eventually(|| workers_of(&parent).first().copied());
    let crash = |worker: u32| {
        Command::new("sh")
            .args(["-c", &format!("kill -ABRT {worker}")])
            .status()
    };
    let survivors = victim
        .filter(|&worker| crash(worker).is_ok())
        .and_then(|victim| {
            eventually(|| {
                Some(workers_of(&parent)).filter(|all| !all.is_empty() && !all.contains(&victim))
            })
        });
    let is_still_racing = parent.try_wait().unwrap().is_none();
    parent.kill().unwrap();
    parent.wait().unwrap();
    assert!(survivors.is_some() && is_still_racing);
}
