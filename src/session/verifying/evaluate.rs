//! Questions to the exact evaluator.

use crate::budget::{Budget, Stop};
use crate::horn::Problem;
use crate::program::{Clause, Numbers, Program};
use crate::syntax::prolog::Term;
use crate::verify::Verdict;

pub enum Evaluation {
    Settled(Box<Problem>, Verdict),
    /// A goal went wrong as it ran.
    Failed,
}

#[derive(Clone, Copy)]
pub struct Evaluator<'a> {
    program: Option<&'a Program>,
    numbers: Numbers,
}

impl<'a> Evaluator<'a> {
    pub fn new(program: &'a Program, numbers: Numbers) -> Self {
        Evaluator {
            program: Some(program),
            numbers,
        }
    }

    /// This evaluator, or else one that can tell nothing.
    pub fn only_if(self, is_reliable: bool) -> Self {
        Evaluator {
            program: self.program.filter(|_| is_reliable),
            ..self
        }
    }

    /// Whether a goal is soon found to have an answer.
    pub fn holds(&self, _goal: &Term, _budget: &Budget) -> Result<bool, Stop> {
        Ok(false)
    }

    /// Looks for an answer to the body of any of the clauses.
    pub fn evaluate(&self, _goals: &[Clause], _budget: &Budget) -> Result<Evaluation, Stop> {
        Ok(Evaluation::Failed)
    }
}
