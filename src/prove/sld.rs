//! SLD resolution on real terms, guided by the clauses over numbers.

use crate::budget::{Budget, Stop};
use crate::check::calls::Interpreter;
use crate::encode::prolog::{Answer, Ask, Concrete, Encoding, Resolvent};
use crate::horn::Atom;
use crate::logic::{Formula, Var, deeper};
use crate::smt::Solver;

/// Looks for a derivation of the goal by iterative deepening, until the budget ends or there
/// is no more to try. The clauses over numbers cut off what cannot succeed.
/// With an `answer`, it looks only for a derivation of that. It goes on past one that `accept` refuses.
pub fn search(
    encoding: &Encoding,
    interpreter: &Interpreter,
    answer: Option<&Answer>,
    accept: Accept,
    budget: &Budget,
) -> Result<Option<Concrete>, Stop> {
    let mut search = Search {
        encoding,
        interpreter,
        answer,
        accept,
        budget,
        shortest: 0,
        longest: 4,
        was_cut: true,
    };
    let mut solver = Solver::new(budget);
    while std::mem::take(&mut search.was_cut) {
        let start = Resolvent::along(&encoding.rules, &[]).expect("nothing can fail yet");
        if let Some(found) = search.extend(&start, vec![Atom::goal()], 0, &mut solver)? {
            return Ok(Some(found));
        }
        (search.shortest, search.longest) =
            (search.longest + 1, search.longest + 2 + search.longest / 3);
    }
    Ok(None)
}

pub type Accept<'a> = &'a mut dyn FnMut(&Concrete) -> Result<bool, Stop>;

struct Search<'a, 'c> {
    encoding: &'a Encoding,
    answer: Option<&'a Answer>,
    interpreter: &'a Interpreter<'a>,
    accept: Accept<'c>,
    budget: &'a Budget,
    /// The numbers of steps that this round tries.
    shortest: usize,
    longest: usize,
    was_cut: bool,
}

impl Search<'_, '_> {
    /// `atoms` are the calls that are left, over the solver's variables, of which `used` are taken.
    fn extend(
        &mut self,
        resolvent: &Resolvent,
        mut atoms: Vec<Atom>,
        used: usize,
        solver: &mut Solver,
    ) -> Result<Option<Concrete>, Stop> {
        self.budget.check()?;
        let Some(call) = atoms.pop() else {
            let is_new = resolvent.uses.len() >= self.shortest;
            let ask: Ask = &mut |goal| self.interpreter.holds(goal, self.budget);
            let found = is_new.then(|| self.encoding.conclude(resolvent, ask, self.budget));
            return match found.transpose()?.flatten() {
                Some(concrete) if (self.accept)(&concrete)? => Ok(Some(concrete)),
                _ => Ok(None),
            };
        };
        let system = &self.encoding.problem.system;
        for &id in system.clauses_of(call.predicate) {
            let (clause, mut next) = (&system[id], resolvent.clone());
            let is_first = resolvent.uses.is_empty();
            if !next.resolve(id.0)
                || self
                    .answer
                    .is_some_and(|answer| is_first && !next.agrees_with(answer))
            {
                continue;
            }
            if next.uses.len() + next.calls_left() > self.longest {
                self.was_cut = true;
                continue;
            }
            let apart = |var: Var| var.shifted(used);
            let pairs = call.arguments.iter().zip(&clause.head.arguments);
            let links = pairs.map(|(&a, &b)| Formula::same(a, apart(b)));
            let step = Formula::and(links.chain([clause.constraint.renamed(apart)]));
            let mut atoms = atoms.clone();
            atoms.extend(clause.body.iter().rev().map(|atom| atom.renamed(apart)));
            let found = solver.with(step, |solver| match solver.check()? {
                true => deeper(|| self.extend(&next, atoms, used + clause.sorts.len(), solver)),
                false => Ok(None),
            })?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }
}
