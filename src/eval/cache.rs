//! Keeps an evaluator from one goal to the next, while the program changes under it.

use std::fmt;

use super::Evaluator;
use crate::program::Program;
use crate::syntax::Diagnostic;

/// A clone starts without one.
#[derive(Default)]
pub struct EvaluatorCache(Option<(Box<Evaluator>, u64)>);

impl EvaluatorCache {
    /// An evaluator for the program at `revision`: the old one, if it can catch up.
    pub fn get(
        &mut self,
        program: &Program,
        revision: u64,
        warnings: &mut Vec<Diagnostic>,
    ) -> &mut Evaluator {
        self.0.take_if(|(evaluator, at)| {
            std::mem::replace(at, revision) != revision && !evaluator.follow(program)
        });
        self.0.take_if(|(evaluator, _)| evaluator.is_cluttered());
        let fresh = || {
            let evaluator = Evaluator::new(program);
            warnings.extend(evaluator.warnings().iter().take(20).cloned());
            (Box::new(evaluator), revision)
        };
        &mut self.0.get_or_insert_with(fresh).0
    }
}

impl Clone for EvaluatorCache {
    fn clone(&self) -> EvaluatorCache {
        EvaluatorCache::default()
    }
}

impl fmt::Debug for EvaluatorCache {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("EvaluatorCache")
    }
}
