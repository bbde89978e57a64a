//! Checking a saved witness of an SMT-LIB file.

use std::time::Duration;

use super::obligations::{Search, broken, rejection};
use super::{Judgement, Prover, counterexample};
use crate::budget::Budget;
use crate::encode::smtlib::Script;
use crate::encode::smtlib::witness::{self, Witness};
use crate::syntax::{Refusal, SourceId, Sources, Span, smtlib};

pub fn check(
    sources: &Sources,
    file: SourceId,
    saved: SourceId,
    prover: Prover,
    budget: &Budget,
) -> Result<Judgement, Refusal> {
    let commands = smtlib::read(sources[file].text(), file)?;
    let items = smtlib::read(sources[saved].text(), saved)?;
    let whole = Span::new(saved, 0..sources[saved].text().len());
    // Lowered first in any case, so that a fault of the file is not blamed on the witness.
    let problem = Script::lower(&commands, budget)?.main_problem()?;
    match Witness::find(&items, whole)? {
        Witness::Counterexample(lines) => Ok(counterexample::check(
            &problem,
            &witness::proof(lines, &problem, budget)?,
            whole,
            budget,
        )?),
        Witness::Model(model) => {
            let obligations = Script::under_model(&commands, &model, budget)?.main_problem()?;
            Ok(
                match broken(obligations.clone(), |_| Duration::MAX, prover, budget)? {
                    Search::Nothing => Judgement::ProvesSafe,
                    Search::Found(clause, values) => rejection(&obligations, clause, &values),
                    Search::Undecided(_, reason) => Judgement::Undecided(reason),
                },
            )
        }
    }
}
