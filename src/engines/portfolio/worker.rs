//! A process that runs one strategy, from both sides of its pipes. Neither native library is
//! thread-safe, so this is the way to a second core; it also confines a crash to one attempt.

use std::io::{self, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};
use std::thread;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tracing::level_filters::LevelFilter;

use super::plan;
use crate::budget::{self, Budget, Stop};
use crate::engines::exchange::{Exchange, Shared};
use crate::engines::strategy::Found;
use crate::engines::{Context, Workers};
use crate::horn::System;
use crate::memory;

#[derive(Serialize, Deserialize)]
pub enum Order {
    System(System),
    Assume(Shared),
    /// The entry of [`plan::race`] that has this index.
    Run(usize),
}

#[derive(Serialize, Deserialize)]
pub enum Report {
    /// From now on the worker dies with its parent, even while it is suspended.
    Ready,
    Proved(Shared),
    Found(Found),
    GaveUp,
}

/// A message, after its length.
pub fn encode(message: &impl Serialize) -> Result<Arc<[u8]>, Stop> {
    let body = postcard::to_stdvec(message).map_err(|error| Stop::Failed(error.to_string()))?;
    Ok([&(body.len() as u64).to_le_bytes()[..], &body]
        .concat()
        .into())
}

fn receive<T: DeserializeOwned>(input: &mut impl Read) -> Option<T> {
    let (mut length, mut body) = ([0; 8], Vec::new());
    input.read_exact(&mut length).ok()?;
    input
        .take(u64::from_le_bytes(length))
        .read_to_end(&mut body)
        .ok()?;
    postcard::from_bytes(&body).ok()
}

/// Dropping it ends the process.
pub struct Worker {
    child: Child,
    orders: Sender<Arc<[u8]>>,
    is_ready: bool,
    is_running: bool,
}

impl Worker {
    /// `report` is called from another thread. However the worker ends, its last report is `GaveUp`.
    pub fn start(
        workers: &Workers,
        report: impl Fn(Report) + Send + 'static,
    ) -> io::Result<Worker> {
        let mut command = Command::new(&workers.program);
        command
            .args(&workers.arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        if LevelFilter::current() == LevelFilter::OFF {
            command.stderr(Stdio::null());
        }
        let mut child = command.spawn()?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let (orders, queued) = channel::<Arc<[u8]>>();
        let worker = Worker {
            child,
            orders,
            is_ready: false,
            is_running: true,
        };
        let (mut input, output) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;
        // A suspended worker reads nothing, so writing to it must not hold the race up.
        thread::Builder::new()
            .spawn(move || queued.iter().try_for_each(|order| input.write_all(&order)))?;
        thread::Builder::new().spawn(move || {
            let mut output = BufReader::new(output);
            std::iter::from_fn(|| receive(&mut output)).for_each(&report);
            report(Report::GaveUp);
        })?;
        Ok(worker)
    }

    pub fn send(&self, order: Arc<[u8]>) {
        // A worker that no longer listens is about to report that it gave up.
        let _ = self.orders.send(order);
    }

    pub fn mark_ready(&mut self) {
        self.is_ready = true;
    }

    pub fn set_running(&mut self, running: bool) {
        if self.is_ready && std::mem::replace(&mut self.is_running, running) != running {
            let signal = if running {
                libc::SIGCONT
            } else {
                libc::SIGSTOP
            };
            // SAFETY: the child has not been waited for, so the process ID is still its own.
            unsafe { libc::kill(self.child.id() as libc::pid_t, signal) };
        }
    }

    pub fn resident_bytes(&self) -> u64 {
        memory::resident_bytes_of(self.child.id()).unwrap_or(0)
    }

    /// After its last report: whether the system refused it memory.
    pub fn was_exhausted(&mut self) -> bool {
        // It may have been suspended on its way out.
        let _ = self.child.kill();
        self.child
            .wait()
            .is_ok_and(|status| status.code() == Some(memory::WORKER_EXHAUSTED))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Both fail only if the process is gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// The whole life of a worker process: reads its orders from standard input, reports on standard
/// output, and exits when its parent does.
pub fn serve_worker() -> ! {
    #[cfg(target_os = "linux")]
    // SAFETY: this only asks the kernel for a signal. Had the parent died before, reporting fails.
    unsafe {
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
    }
    budget::count_only_running_time();
    report(&Report::Ready);
    let (exchange, to_engine, from_engine) = Exchange::open();
    let (tasks, task) = channel();
    thread::spawn(move || {
        let (mut input, mut system) = (io::stdin().lock(), System::default());
        while let Some(order) = receive(&mut input) {
            match order {
                Order::System(given) => system = given,
                Order::Assume(invariant) => drop(to_engine.send(invariant)),
                Order::Run(entry) => drop(tasks.send((std::mem::take(&mut system), entry))),
            }
        }
        std::process::exit(0)
    });
    thread::spawn(move || {
        from_engine
            .iter()
            .for_each(|invariant| report(&Report::Proved(invariant)))
    });
    let budget = Budget::default();
    let mut context = Context {
        exchange,
        ..Context::new(&budget)
    };
    if let Ok((system, entry)) = task.recv()
        && let _span = tracing::info_span!("worker", entry).entered()
        && let Ok(found) = plan::race(&system)[entry]
            .strategy
            .run(&system, &mut context)
    {
        report(&Report::Found(found));
    }
    std::process::exit(0)
}

fn report(report: &Report) {
    let mut output = io::stdout().lock();
    if !encode(report).is_ok_and(|bytes| {
        output
            .write_all(&bytes)
            .and_then(|()| output.flush())
            .is_ok()
    }) {
        std::process::exit(1);
    }
}
