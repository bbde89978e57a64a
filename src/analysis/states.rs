//! A polyhedron and a grid for each control state of a group of mutually recursive predicates.
//!
//! What is known of the predicates below is written into the group's clauses first. So the guards
//! in a helper such as `step/3` decide which states follow each other, and serve as thresholds.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::control::{Control, confined};
use super::fixpoint::{Policy, fixpoint, image};
use super::grids::Grids;
use super::polyhedra::{Polyhedra, ranges};
use super::thresholds;
use crate::budget::{Budget, Stop};
use crate::horn::{Atom, Clause, ClauseId, PredicateId, System};
use crate::logic::{Formula, Number, Var, tidy};
use crate::schedule;
use crate::smt::Solver;

/// An argument with more labels is data, not control.
const MOST_LABELS: usize = 32;
/// Where all the control arguments make too many states, so many of the first are tried in turn.
const FEWER_ARGUMENTS: [usize; 6] = [6, 4, 3, 2, 1, 0];
/// A clause with more convex cases stays whole.
const MOST_CASES: usize = 200;
/// Of widening, in the first run and in the second, in which small counters reach their ends.
const DELAYS: [usize; 2] = [2, 20];
/// Of the thresholds of one predicate.
const MOST_SHARED: usize = 1000;

/// What holds of one predicate.
pub struct States {
    /// The arguments that tell the states apart.
    pub split: Vec<Var>,
    /// The control arguments that do not, as there would be too many.
    pub merged: Vec<Var>,
    pub states: Vec<State>,
}

pub struct State {
    /// Literals about one control argument each.
    pub condition: Vec<Formula>,
    pub literals: Vec<Formula>,
}

impl States {
    pub fn formula(&self) -> Formula {
        let each = self.states.iter();
        Formula::or(each.map(|own| Formula::and([&own.condition[..], &own.literals].concat())))
    }
}

pub struct Group<'a> {
    whole: &'a System,
    callers: &'a [Vec<ClauseId>],
    /// The members in the whole system. In `own` they are the predicates from 1 on.
    members: &'a [PredicateId],
    own: System,
}

impl<'a> Group<'a> {
    /// `below` says what is known of each call that leaves the group.
    pub fn new(
        whole: &'a System,
        members: &'a [PredicateId],
        below: impl Fn(&Clause, &Atom) -> Formula,
        callers: &'a [Vec<ClauseId>],
    ) -> Group<'a> {
        let mut own = System::default();
        let add = |&id: &PredicateId| (id, own.add_predicate(whole[id].sorts.clone()));
        let renumbered = FxHashMap::from_iter(members.iter().map(add));
        for clause in members.iter().flat_map(|&id| whole.defining(id)) {
            let (inside, outside): (Vec<&Atom>, Vec<&Atom>) =
                (clause.body.iter()).partition(|call| renumbered.contains_key(&call.predicate));
            let mut clause = clause.restricted(outside.iter().map(|call| below(clause, call)));
            clause.body = inside.into_iter().cloned().collect();
            let predicates = clause.atoms().map(|atom| renumbered[&atom.predicate]);
            own.add_clause(clause.with_predicates(predicates));
        }
        Group {
            whole,
            callers,
            members,
            own,
        }
    }

    /// One for each member, split by as much of `control` as is affordable.
    pub fn analysed(
        &self,
        control: Option<&[Vec<Control>]>,
        budget: &Budget,
    ) -> Result<Vec<States>, Stop> {
        let trying = budget.within(schedule::CONTROL_STATES.min(budget.share(2)));
        let prepare = |budget: &Budget| {
            let own = |id: &PredicateId| control.map_or(&[][..], |control| &control[id.0]);
            let candidates = [&[][..]].into_iter().chain(self.members.iter().map(own));
            let control = confined(&self.own, candidates, budget)?;
            Ok((control, convex_cases(&self.own, budget)?))
        };
        let prepared = control
            .map(|_| budget.attempt(trying.share(3), prepare))
            .transpose()?;
        let (control, clauses) = prepared.flatten().unzip();
        let control = control.unwrap_or_else(|| vec![Vec::new(); self.own.predicate_count()]);
        let mut found = match clauses {
            Some(clauses) => self.finest(&clauses, &control, &trying, budget)?,
            None => None,
        }
        .map_or_else(|| self.unsplit(budget), Ok)?;
        for (states, own) in found.iter_mut().zip(&control[1..]) {
            let vars = own.iter().map(|argument| argument.var);
            states.merged = vars.filter(|var| !states.split.contains(var)).collect();
        }
        Ok(found)
    }

    fn finest(
        &self,
        clauses: &System,
        control: &[Vec<Control>],
        trying: &Budget,
        budget: &Budget,
    ) -> Result<Option<Vec<States>>, Stop> {
        let usable = control[1..]
            .iter()
            .map(|own| Vec::from_iter(own.iter().filter(|own| own.tests.len() <= MOST_LABELS)));
        let usable: Vec<Vec<&Control>> = usable.collect();
        let all = usable.iter().map(Vec::len).max().unwrap_or(0);
        let fewer = FEWER_ARGUMENTS.into_iter().filter(|&count| count < all);
        for count in [all].into_iter().chain(fewer) {
            let chosen = usable.iter().map(|own| &own[..count.min(own.len())]);
            let split = |budget: &Budget| self.split(clauses, chosen.collect(), budget);
            if let Some(found) = budget.attempt(trying.share(2), split)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn unsplit(&self, budget: &Budget) -> Result<Vec<States>, Stop> {
        let thresholds = |id: PredicateId| self.thresholds(&self.own, id);
        let policy = Policy::careful(&thresholds);
        let polyhedra = fixpoint(&self.own, Polyhedra::default(), policy, budget)?;
        let whole = |formula| States {
            split: Vec::new(),
            merged: Vec::new(),
            states: Vec::from_iter(state(Formula::truth(), formula)),
        };
        let formulas = with_grids(&self.own, polyhedra, budget)?;
        Ok(formulas.into_iter().skip(1).map(whole).collect())
    }

    fn split(
        &self,
        clauses: &System,
        control: Vec<&[&Control]>,
        budget: &Budget,
    ) -> Result<Vec<States>, Stop> {
        let tests = |own: &&[&Control]| own.iter().flat_map(|c| c.tests.clone()).collect();
        let tests = Vec::from_iter([Vec::new()].into_iter().chain(control.iter().map(tests)));
        let (cells, copies) = clauses.cells(&tests, budget)?;
        let mut system = System::default();
        for cell in &cells[1..] {
            system.add_predicate(clauses[cell.predicate].sorts.clone());
        }
        for copy in copies {
            system.add_clause(copy.clause);
        }
        let polyhedra = self.widened(&system, clauses, |id| cells[id.0].predicate, budget)?;
        let formulas = with_grids(&system, polyhedra, budget)?;
        let empty = |own: &&[&Control]| States {
            split: own.iter().map(|argument| argument.var).collect(),
            merged: Vec::new(),
            states: Vec::new(),
        };
        let mut found: Vec<States> = control.iter().map(empty).collect();
        for (cell, formula) in cells.into_iter().zip(formulas).skip(1) {
            let own = &mut found[cell.predicate.0 - 1].states;
            own.extend(state(cell.condition, formula));
        }
        Ok(found)
    }

    /// A model of `system`, whose predicates are cells of those of `clauses`. All the cells of one
    /// predicate share its thresholds, since a guard in one state bounds the states after it.
    fn widened(
        &self,
        system: &System,
        clauses: &System,
        origin: impl Fn(PredicateId) -> PredicateId,
        budget: &Budget,
    ) -> Result<Vec<Formula>, Stop> {
        if !self.whole.is_recursive(self.members) {
            return fixpoint(system, Polyhedra::default(), Policy::PLAIN, budget);
        }
        let own = |id| IndexSet::<_>::from_iter(self.thresholds(clauses, id));
        let mut shared = vec![IndexSet::new()];
        shared.extend(clauses.predicates().skip(1).map(own));
        let levels = thresholds::levels(clauses);
        let run = |shared: &[IndexSet<Formula>], delay: usize, budget: &Budget| {
            let thresholds = |id| Vec::from_iter(shared[origin(id).0].iter().cloned());
            let policy = Policy {
                delay,
                levels: &levels,
                ..Policy::careful(&thresholds)
            };
            fixpoint(system, Polyhedra::default(), policy, budget)
        };
        let mut model = run(&shared, DELAYS[0], budget)?;

        // A step that leaves a number alone keeps narrowing from mending its bound. So what each
        // clause gives in the first run is a threshold in a second (after Halbwachs and Henry).
        let again = |budget: &Budget| {
            let mut solver = Solver::new(budget);
            for clause in system.clauses() {
                let body = clause.body_under(&model);
                if solver.allows(body.clone())? {
                    let faces = image(&mut Polyhedra::default(), body.conjuncts(), clause, budget)?;
                    let own = &mut shared[origin(clause.head.predicate).0];
                    own.extend(ranges(&faces, budget)?);
                    own.extend(faces.iter().flat_map(Formula::halves));
                    own.truncate(MOST_SHARED);
                }
            }
            // A curve, such as that of a running sum, gets a steeper face with each round of delay.
            match run(&shared, DELAYS[1], budget)? {
                patient if patient.iter().flat_map(Formula::conjuncts).any(is_steep) => {
                    run(&shared, DELAYS[0], budget)
                }
                patient => Ok(patient),
            }
        };
        let second = budget.attempt(budget.share(2), again)?.unwrap_or_default();
        for (known, found) in model.iter_mut().zip(second) {
            *known = Formula::and(tidy([found.conjuncts(), known.conjuncts()].concat()));
        }
        Ok(model)
    }

    /// Those of `clauses`, which are the group's own in some form, and those of its callers.
    fn thresholds(&self, clauses: &System, id: PredicateId) -> Vec<Formula> {
        let member = self.members[id.0 - 1];
        let mut all = thresholds::of(clauses, id, &clauses.callers()[id.0]);
        all.extend(thresholds::of(self.whole, member, &self.callers[member.0]));
        all
    }
}

fn with_grids(
    system: &System,
    polyhedra: Vec<Formula>,
    budget: &Budget,
) -> Result<Vec<Formula>, Stop> {
    let grids = fixpoint(&system.assuming(&polyhedra), Grids, Policy::PLAIN, budget)?;
    let both = polyhedra.into_iter().zip(grids);
    Ok(both.map(|(a, b)| Formula::and([a, b])).collect())
}

fn is_steep(face: Formula) -> bool {
    let factors = face.term().into_iter().flat_map(|term| term.terms());
    let steep = factors.filter(|(_, factor)| factor.abs() >= Number::from(DELAYS[1] as i64 / 2));
    !face.is_equation() && steep.count() > 0
}

fn state(condition: Formula, formula: Formula) -> Option<State> {
    (!formula.is_false()).then(|| State {
        condition: condition.conjuncts(),
        literals: formula.conjuncts(),
    })
}

/// The system with a clause for each way through a clause's disjunctions.
fn convex_cases(system: &System, budget: &Budget) -> Result<System, Stop> {
    let (mut solver, mut clauses) = (Solver::new(budget), Vec::new());
    for clause in system.clauses() {
        let (constraint, mut count) = (&clause.constraint, 0);
        let cases = budget.attempt(std::time::Duration::MAX, |_| {
            solver.with(constraint.clone(), |solver| {
                solver.enumerate(&constraint.vars(), |point| {
                    count += 1;
                    match count <= MOST_CASES {
                        true => Ok(Formula::and(point.implicant(constraint))),
                        false => Err(Stop::Failed("a clause has too many cases".into())),
                    }
                })
            })
        })?;
        let cases = cases
            .unwrap_or_else(|| vec![constraint.clone()])
            .into_iter();
        let cases = cases.map(|case| clause.with_constraint(case));
        clauses.extend(cases.filter_map(|case: Clause| case.simplified()));
    }
    Ok(system.with_clauses(clauses))
}
