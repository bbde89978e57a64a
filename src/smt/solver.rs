//! An incremental solver. It keeps its assertions and hands them to Yices only when asked a
//! question, so it can start again after an interrupted search.

use std::time::Duration;

use super::yices::{Answer, Context, Yices};
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Valuation, Var};
use crate::schedule;

pub struct Solver {
    budget: Budget,
    patience: Duration,
    assertions: Vec<Formula>,
    /// The number of assertions at each open `push`.
    marks: Vec<usize>,
    loaded: Option<Loaded>,
    core: Vec<usize>,
}

/// How much of the solver's state its context holds.
struct Loaded {
    context: Context,
    assertions: usize,
    marks: usize,
    pops_owed: usize,
    /// Pushes that Yices refused, because the context was contradictory.
    refused_pushes: usize,
}

impl Solver {
    pub fn new(budget: &Budget) -> Solver {
        Solver {
            budget: budget.clone(),
            patience: schedule::SMT_RESTART,
            assertions: Vec::new(),
            marks: Vec::new(),
            loaded: None,
            core: Vec::new(),
        }
    }

    /// A solver for queries that are hard by right, which starting again would only set back.
    pub fn patient(budget: &Budget) -> Solver {
        let mut solver = Solver::new(budget);
        solver.patience = Duration::MAX;
        solver
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    pub fn assert(&mut self, formula: Formula) {
        if !formula.is_true() {
            self.assertions.push(formula);
        }
    }

    /// Runs `work` with `formula` asserted, and then withdraws all that was asserted meanwhile.
    pub fn with<T>(&mut self, formula: Formula, work: impl FnOnce(&mut Solver) -> T) -> T {
        let mark = self.assertions.len();
        self.marks.push(mark);
        self.assert(formula);
        let result = work(self);
        self.marks.pop();
        self.assertions.truncate(mark);
        if let Some(loaded) = &mut self.loaded
            && loaded.marks > self.marks.len()
        {
            loaded.marks -= 1;
            loaded.pops_owed += 1;
            loaded.assertions = loaded.assertions.min(mark);
        }
        result
    }

    /// Whether the assertions are satisfiable.
    pub fn check(&mut self) -> Result<bool, Stop> {
        self.check_assuming(&[])
    }

    /// Whether the assertions are satisfiable together with `assumptions`.
    ///
    /// Branch and bound can wander off for ever on a small problem, and seldom does so twice. So a
    /// search that outlasts the solver's patience starts again with other choices, and more patience.
    pub fn check_assuming(&mut self, assumptions: &[Formula]) -> Result<bool, Stop> {
        let mut attempt = 0;
        loop {
            match self.search(assumptions, attempt) {
                Ok(Answer::Satisfiable) => return Ok(true),
                Ok(Answer::Unsatisfiable(core)) => {
                    self.core = core;
                    return Ok(false);
                }
                Err(Stop::Timeout) => self.budget.check()?,
                Err(stop) => return Err(stop),
            }
            attempt += 1;
            self.patience = self.patience.saturating_mul(2);
        }
    }

    fn search(&mut self, assumptions: &[Formula], attempt: u32) -> Result<Answer, Stop> {
        let mut yices = Yices::lock(&self.budget)?;
        let mut loaded = match self.loaded.take() {
            Some(loaded) => loaded,
            None => Loaded {
                context: yices.context()?,
                assertions: 0,
                marks: 0,
                pops_owed: 0,
                refused_pushes: 0,
            },
        };
        let answer = self.load(&mut yices, &mut loaded).and_then(|()| {
            yices.check(
                &loaded.context,
                assumptions,
                attempt,
                &self.budget.within(self.patience),
            )
        });
        match answer {
            Ok(_) => self.loaded = Some(loaded),
            Err(_) => Yices::release(loaded.context),
        }
        answer
    }

    fn load(&self, yices: &mut Yices, loaded: &mut Loaded) -> Result<(), Stop> {
        for _ in 0..std::mem::take(&mut loaded.pops_owed) {
            match loaded.refused_pushes {
                0 => yices.pop(&loaded.context)?,
                _ => loaded.refused_pushes -= 1,
            }
        }
        loop {
            let mark = self.marks.get(loaded.marks).copied();
            let end = mark.unwrap_or(self.assertions.len());
            if loaded.assertions < end {
                yices.assert(&loaded.context, &self.assertions[loaded.assertions..end])?;
                loaded.assertions = end;
            }
            if mark.is_none() {
                return Ok(());
            }
            loaded.marks += 1;
            loaded.refused_pushes += usize::from(!yices.push(&loaded.context)?);
        }
    }

    /// After an unsatisfiable check: the indexes of assumptions that were enough.
    pub fn core(&self) -> &[usize] {
        &self.core
    }

    /// After a satisfiable check: values of `vars` that satisfy it.
    pub fn valuation(&self, vars: &[Var]) -> Result<Valuation, Stop> {
        let loaded = self.loaded.as_ref();
        let loaded =
            loaded.ok_or_else(|| Stop::Failed("no satisfiable check came first".into()))?;
        Yices::lock(&self.budget)?.valuation(&loaded.context, vars)
    }

    /// Values of `vars` that satisfy the assertions and `assumptions`, if there are any.
    pub fn solve(
        &mut self,
        assumptions: &[Formula],
        vars: &[Var],
    ) -> Result<Option<Valuation>, Stop> {
        match self.check_assuming(assumptions)? {
            true => self.valuation(vars).map(Some),
            false => Ok(None),
        }
    }

    /// Lets go of all that Yices has learnt and kept, which slows a long-lived context down.
    pub fn restart(&mut self) {
        if let Some(loaded) = self.loaded.take() {
            Yices::release(loaded.context);
        }
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        self.restart();
    }
}
