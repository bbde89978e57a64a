//! The threads that joins run on. Each evaluator has its own, and they end with it.

use std::sync::{Arc, OnceLock};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// Threads are started only once a program has shown that it has this much to do.
const WORK_BEFORE_THREADS: usize = 1 << 20;

#[derive(Default)]
pub struct Pool {
    /// Zero for as many as there are cores.
    threads: usize,
    /// How many rows have been visited.
    pub work: usize,
    started: OnceLock<Option<Arc<ThreadPool>>>,
}

impl Pool {
    /// Ends the threads that were started, if another number is wanted.
    pub fn resize(&mut self, threads: usize) {
        if threads != self.threads {
            (self.threads, self.started) = (threads, OnceLock::new());
        }
    }

    /// `None` until there has been enough work, and where the system has no threads to give.
    pub fn get(&self) -> Option<&Arc<ThreadPool>> {
        let start = || {
            let pool = ThreadPoolBuilder::new().num_threads(self.threads).build();
            Some(Arc::new(pool.ok()?)).filter(|pool| pool.current_num_threads() > 1)
        };
        let is_wanted = self.threads != 1 && self.work > WORK_BEFORE_THREADS;
        is_wanted.then(|| self.started.get_or_init(start).as_ref())?
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::eval::{Evaluator, Settings};
    use crate::program::Numbers;
    use crate::session::{Internals, Session};

    #[test]
    fn each_goal_has_the_threads_that_it_asks_for() {
        let run = |sizes: [usize; 4]| {
            let mut session = Session::new();
            let program = ":- table p/1. p(1). p(X) :- p(X).";
            session.load_text(program).unwrap();
            let goal = session.workspace_mut().read_goal("p(X)").unwrap();
            let mut evaluator = Evaluator::new(&session.workspace().program);
            evaluator.0.datalog.pool.work = WORK_BEFORE_THREADS + 1;
            let mut earlier = std::sync::Weak::new();
            for threads in sizes {
                let mut settings = Settings::new(Numbers::Integer);
                settings.threads = threads;
                let answers = evaluator.solve(&goal, settings, &Budget::default());
                assert_eq!(answers.count(), 1);
                let pool = evaluator.0.datalog.pool.get();
                assert_eq!(pool.map_or(1, |pool| pool.current_num_threads()), threads);
                assert_eq!(earlier.strong_count(), 0);
                earlier = pool.map(Arc::downgrade).unwrap_or_default();
            }
        };
        std::thread::scope(|scope| {
            scope.spawn(|| run([2, 3, 1, 4]));
            run([4, 1, 3, 2]);
        });
    }
}
