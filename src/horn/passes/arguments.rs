//! Drops arguments: those that always have the same value, and those that nothing reads.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Rewritten, WayBack};
use crate::budget::{Budget, Stop};
use crate::horn::replay::{Omissions, replay};
use crate::horn::{Atom, Clause, ClauseId, Fact, Link, Sketch, System};
use crate::logic::{Formula, Number, Value, Var, simplify};

/// For each predicate, the positions of the arguments that stay.
struct Kept(Vec<Vec<usize>>);

impl Kept {
    fn system(&self, before: &System) -> System {
        let mut system = System::default();
        for predicate in before.predicates().skip(1) {
            let positions = self.0[predicate.0].iter();
            system.add_predicate(positions.map(|&i| before[predicate].sorts[i]).collect());
        }
        system
    }

    fn clause(&self, mut clause: Clause) -> Option<Clause> {
        for atom in std::iter::once(&mut clause.head).chain(&mut clause.body) {
            atom.arguments = self.0[atom.predicate.0]
                .iter()
                .map(|&i| atom.arguments[i])
                .collect();
        }
        clause.normalised()
    }

    fn widened(&self, predicate: usize, formula: &Formula) -> Formula {
        formula.renamed(|var| Var::new(self.0[predicate][var.index()], var.sort()))
    }
}

/// An argument that has one value in all heads, or in all calls.
#[derive(Clone)]
struct Constant {
    parameter: Var,
    value: Value,
    in_heads: bool,
}

struct DroppedConstants {
    kept: Kept,
    constants: Vec<Vec<Constant>>,
}

struct DroppedUnread {
    kept: Kept,
    before: Arc<System>,
}

impl Rewritten {
    /// Returns whether there were any.
    pub(super) fn drop_constant_arguments(&mut self) -> bool {
        let constants = constant_arguments(&self.system);
        if constants.iter().all(Vec::is_empty) {
            return false;
        }
        let kept = self.system.predicates().map(|predicate| {
            let is_constant = |i| {
                constants[predicate.0]
                    .iter()
                    .any(|c| c.parameter.index() == i)
            };
            (0..self.system[predicate].sorts.len())
                .filter(|&i| !is_constant(i))
                .collect()
        });
        let kept = Kept(kept.collect());
        let fixed = |atom: &Atom| {
            let of_atom = constants[atom.predicate.0].iter();
            Formula::and(of_atom.map(|c| c.value.of(atom.arguments[c.parameter.index()])))
        };
        let clauses =
            self.copies(|clause| kept.clause(clause.restricted(clause.atoms().map(fixed))));
        let system = kept.system(&self.system);
        self.advance(system, clauses, DroppedConstants { kept, constants });
        true
    }

    pub(super) fn drop_unread_arguments(&mut self, budget: &Budget) -> Result<(), Stop> {
        let read = read_arguments(&self.system, budget)?;
        if read.iter().flatten().all(|&is_read| is_read) {
            return Ok(());
        }
        let positions = |read: &Vec<bool>| (0..read.len()).filter(|&i| read[i]).collect();
        let kept = Kept(read.iter().map(positions).collect());
        let before = self.system.clone();
        let clauses = self.copies(|clause| kept.clause(clause.clone()));
        let system = kept.system(&before);
        self.advance(system, clauses, DroppedUnread { kept, before });
        Ok(())
    }
}

/// The variables that a conjunct of the constraint gives a value.
fn fixed_values(clause: &Clause) -> FxHashMap<Var, Value> {
    let fixed = |part: &Formula| match part.as_equation() {
        Some(term) => match term.terms() {
            [(var, k)] => Some((*var, Value::Number(-term.constant() / k))),
            _ => None,
        },
        _ => part.as_flag().map(|(var, truth)| (var, Value::Bool(truth))),
    };
    clause
        .constraint
        .conjuncts()
        .iter()
        .filter_map(fixed)
        .collect()
}

fn constant_arguments(system: &System) -> Vec<Vec<Constant>> {
    // For each predicate, what its heads agree on and what its calls agree on.
    let mut agreed: Vec<[Option<Vec<Option<Value>>>; 2]> =
        vec![[None, None]; system.predicate_count()];
    for clause in system.clauses() {
        let fixed = fixed_values(clause);
        for (index, atom) in clause.atoms().enumerate() {
            let values = atom.arguments.iter().map(|var| fixed.get(var));
            let side = &mut agreed[atom.predicate.0][usize::from(index > 0)];
            let so_far = side.get_or_insert_with(|| values.clone().map(|v| v.cloned()).collect());
            for (known, value) in so_far.iter_mut().zip(values) {
                known.take_if(|known| Some(&*known) != value);
            }
        }
    }
    let constants = system
        .predicates()
        .zip(agreed)
        .map(|(predicate, [heads, calls])| {
            let constant = |parameter: Var| {
                let on =
                    |side: &Option<Vec<Option<Value>>>| side.as_ref()?[parameter.index()].clone();
                let in_heads = on(&heads).is_some();
                on(&heads).or(on(&calls)).map(|value| Constant {
                    parameter,
                    value,
                    in_heads,
                })
            };
            system[predicate]
                .parameters()
                .into_iter()
                .filter_map(constant)
                .collect()
        });
    constants.collect()
}

/// An argument is read if some call constrains it, or passes it on to one that is read.
fn read_arguments(system: &System, budget: &Budget) -> Result<Vec<Vec<bool>>, Stop> {
    let mut read: Vec<_> = system
        .predicates()
        .map(|p| vec![false; system[p].sorts.len()])
        .collect();
    let mut pending: indexmap::IndexSet<ClauseId> = system.clause_ids().collect();
    while let Some(id) = pending.pop() {
        budget.check()?;
        let clause = &system[id];
        if clause
            .callees()
            .all(|callee| read[callee.0].iter().all(|&is_read| is_read))
        {
            continue;
        }
        let mut uses = vec![0_usize; clause.sorts.len()];
        let head = clause
            .head
            .arguments
            .iter()
            .zip(&read[clause.head.predicate.0]);
        let needed = head.filter(|(_, is_read)| **is_read).map(|(var, _)| var);
        for var in needed.chain(clause.body.iter().flat_map(|atom| &atom.arguments)) {
            uses[var.index()] += 1;
        }
        let rest = simplify(&clause.constraint, |var| uses[var.index()] > 0);
        rest.formula.each_var(|var| uses[var.index()] += 1);
        for var in rest.aliases.into_iter().flat_map(<[Var; 2]>::from) {
            uses[var.index()] += 1;
        }
        for atom in &clause.body {
            for (var, is_read) in atom.arguments.iter().zip(&mut read[atom.predicate.0]) {
                if uses[var.index()] > 1 && !std::mem::replace(is_read, true) {
                    pending.extend(system.clauses_of(atom.predicate));
                }
            }
        }
    }
    Ok(read)
}

impl WayBack for DroppedConstants {
    fn invariant(&self, formulas: &[Formula], _budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let widened = formulas.iter().enumerate().map(|(predicate, formula)| {
            let fixed = |in_heads: bool| {
                let side = self.constants[predicate]
                    .iter()
                    .filter(|c| c.in_heads == in_heads);
                Formula::and(side.map(|c| c.value.of(c.parameter)))
            };
            let if_called = Formula::implies(fixed(false), self.kept.widened(predicate, formula));
            Formula::and([fixed(true), if_called])
        });
        Ok(widened.collect())
    }

    fn sketch(&self, mut sketch: Sketch, _budget: &Budget) -> Result<Sketch, Stop> {
        let restore = |fact: &mut Fact| {
            for constant in &self.constants[fact.predicate.0] {
                fact.values
                    .insert(constant.parameter.index(), constant.value.clone());
            }
        };
        for link in &mut sketch.links {
            match link {
                Link::Single { fact, .. } => restore(fact),
                Link::Run(run) => {
                    for moving in &mut run.facts {
                        restore(&mut moving.first);
                        for constant in &self.constants[moving.first.predicate.0] {
                            moving
                                .changes
                                .insert(constant.parameter.index(), Number::ZERO);
                        }
                    }
                }
            }
        }
        Ok(sketch)
    }
}

impl WayBack for DroppedUnread {
    fn invariant(&self, formulas: &[Formula], _budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let numbered = formulas.iter().enumerate();
        Ok(numbered
            .map(|(predicate, formula)| self.kept.widened(predicate, formula))
            .collect())
    }

    fn sketch(&self, sketch: Sketch, budget: &Budget) -> Result<Sketch, Stop> {
        let omissions = Omissions {
            predicates: &vec![false; self.before.predicate_count()],
            kept_arguments: Some(&self.kept.0),
        };
        Ok(replay(&self.before, omissions, &sketch, budget)?.sketch)
    }
}
