//! Keeps calls into native libraries inside their budget. They cannot poll one, so a single
//! background thread polls for them and tells them to stop.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::Duration;

use crate::budget::{Budget, Stop};

const PERIOD: Duration = Duration::from_millis(2);
/// After this many periods with nothing to watch, the thread sleeps until it is woken.
const IDLE_PERIODS: u32 = 100;

struct Call {
    ticket: u64,
    budget: Budget,
    interrupt: Box<dyn Fn() + Send>,
    stopped: Option<Stop>,
}

#[derive(PartialEq)]
enum Thread {
    NotStarted,
    Polling,
    Asleep,
}

struct Watched {
    calls: Vec<Call>,
    thread: Thread,
}

static WATCHED: Mutex<Watched> = Mutex::new(Watched {
    calls: Vec::new(),
    thread: Thread::NotStarted,
});
static WAKE: Condvar = Condvar::new();
static TICKETS: AtomicU64 = AtomicU64::new(0);

/// Runs `work`. If the budget ends meanwhile, `interrupt` is called from another thread and the
/// result is an error, whatever `work` gave. `interrupt` is never called after this returns.
pub fn watch<T>(
    budget: &Budget,
    interrupt: impl Fn() + Send + 'static,
    work: impl FnOnce() -> T,
) -> Result<T, Stop> {
    let ticket = TICKETS.fetch_add(1, Ordering::Relaxed);
    let mut watched = lock(&WATCHED);
    match watched.thread {
        Thread::NotStarted => {
            let thread = std::thread::Builder::new().name("hornfels-watchdog".into());
            thread
                .spawn(poll)
                .map_err(|error| Stop::Failed(format!("no thread could be started: {error}")))?;
        }
        Thread::Asleep => WAKE.notify_one(),
        Thread::Polling => {}
    }
    watched.thread = Thread::Polling;
    watched.calls.push(Call {
        ticket,
        budget: budget.clone(),
        interrupt: Box::new(interrupt),
        stopped: None,
    });
    drop(watched);

    let result = work();

    let mut watched = lock(&WATCHED);
    let call = watched.calls.extract_if(.., |c| c.ticket == ticket).next();
    call.and_then(|call| call.stopped).map_or(Ok(result), Err)
}

fn poll() {
    let mut idle = 0;
    loop {
        std::thread::sleep(PERIOD);
        let mut watched = lock(&WATCHED);
        for call in &mut watched.calls {
            call.stopped = call.stopped.take().or(call.budget.check().err());
            if call.stopped.is_some() {
                (call.interrupt)();
            }
        }
        idle = if watched.calls.is_empty() {
            idle + 1
        } else {
            0
        };
        if idle > IDLE_PERIODS {
            idle = 0;
            watched.thread = Thread::Asleep;
            drop(WAKE.wait_while(watched, |w| w.thread == Thread::Asleep));
        }
    }
}

/// Takes a lock whose data stays consistent even if a holder panicked.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Takes the lock of a native library, or gives up when the budget ends.
pub fn lock_within<'a, T>(mutex: &'a Mutex<T>, budget: &Budget) -> Result<MutexGuard<'a, T>, Stop> {
    loop {
        budget.check()?;
        match mutex.try_lock() {
            Ok(guard) => return Ok(guard),
            Err(TryLockError::Poisoned(poisoned)) => return Ok(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_micros(50)),
        }
    }
}
