//! Answers a call: finds or makes its plan, adds what it asks for, and brings the plan up to date.

use super::magic::Planner;
use super::{Halt, RelationId};
use crate::budget::{Budget, Stop};
use crate::eval::procedure::{Database, Positions, ProcedureId, positions_where};
use crate::program::Value;

impl Database {
    pub fn could_be_datalog(&self, id: ProcedureId) -> bool {
        !self[id].is_beyond_datalog
            && self[id].indicator.arity > 0
            && self[id].rules().next().is_some()
    }

    /// A relation that holds every answer of a call, and perhaps others.
    pub fn demand(
        &mut self,
        id: ProcedureId,
        known: &[Option<Value>],
        budget: &Budget,
    ) -> Result<Option<RelationId>, Stop> {
        let has_all = matches!(self.datalog.plans.get(&(id, 0)), Some(Some(_)));
        let usable = if has_all {
            0
        } else {
            known.len().min(32) - usize::from(self[id].is_moded())
        };
        let given = positions_where(known[..usable].iter().map(Option::is_some));
        let mut plan = match self.datalog.plans.get_mut(&(id, given)) {
            Some(known) => match known.take() {
                Some(plan) => plan,
                None => return Ok(None),
            },
            None => match Planner::plan(self, id, given) {
                Ok(plan) => plan,
                Err(calls) => {
                    calls
                        .into_iter()
                        .for_each(|call| _ = self.datalog.plans.entry(call).or_insert(None));
                    return Ok(None);
                }
            },
        };
        if let Some(demands) = plan.demands {
            plan.is_current &= !self.datalog.insert(
                demands,
                &Vec::from_iter(known[..usable].iter().flatten().copied()),
            );
        }
        // What the joins put in the store is no work of the machine's.
        let work = self.store.work;
        let mut stale = plan.strata.iter_mut().filter(|_| !plan.is_current);
        let outcome =
            stale.try_for_each(|stratum| self.datalog.complete(stratum, &mut self.store, budget));
        self.store.work = work;
        let (answers, key) = (plan.answers, (id, given));
        if outcome.is_ok() {
            plan.is_current = true;
            self.datalog.plans.insert(key, Some(plan));
            return Ok(Some(answers));
        }
        self.datalog.plans.insert(key, None);
        self.datalog.abandoned.extend(plan.owned);
        match outcome {
            Err(Halt::Stopped(stop)) => {
                self.datalog.plans.remove(&key);
                Err(stop)
            }
            _ => Ok(None),
        }
    }

    /// Whether a call with only these arguments ground is known to be beyond this engine.
    pub fn has_no_plan(&self, id: ProcedureId, given: Positions) -> bool {
        matches!(self.datalog.plans.get(&(id, given)), Some(None))
    }
}
