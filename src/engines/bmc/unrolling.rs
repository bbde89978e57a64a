//! The formula of all derivations of the goal, down to some depth.

use super::loops::{Case, MoveId, Moves};
use crate::budget::{Budget, Stop};
use crate::horn::{PredicateId, Sketch, System};
use crate::logic::{Formula, Fresh, Sort, Valuation, Var, deeper};
use crate::smt::Solver;

/// Clauses with several calls make the unrolling a tree, which doubles with every level.
const MOST_OPEN_POSITIONS: usize = 4096;

pub struct Unrolling<'a> {
    system: &'a System,
    /// The root comes first, and the deepest level last.
    positions: Vec<Position>,
    first_open: usize,
    vars: Vec<Var>,
    fresh: Fresh,
    solver: Solver,
    is_linear: bool,
}

/// A node of a derivation tree. All the predicates that may stand there share its variables.
struct Position {
    first_var: usize,
    /// Each is true if a fact of its predicate is needed here.
    needs: Vec<(PredicateId, Formula)>,
    choices: Vec<Choice>,
    children: Vec<usize>,
}

struct Choice {
    id: MoveId,
    taken: Formula,
    vars: Vec<Var>,
}

impl<'a> Unrolling<'a> {
    pub fn new(system: &'a System, budget: &Budget) -> Unrolling<'a> {
        let mut unrolling = Unrolling {
            system,
            positions: Vec::new(),
            first_open: 0,
            vars: Vec::new(),
            fresh: Fresh::default(),
            solver: Solver::patient(budget),
            is_linear: system.is_linear(),
        };
        unrolling.add_position();
        unrolling.positions[0]
            .needs
            .push((PredicateId::GOAL, Formula::truth()));
        unrolling
    }

    fn add_position(&mut self) -> usize {
        let widest = self
            .system
            .predicates()
            .map(|p| self.system[p].sorts.len())
            .max();
        let first_var = self.fresh.reserve(widest.unwrap_or(0));
        self.positions.push(Position {
            first_var,
            needs: Vec::new(),
            choices: Vec::new(),
            children: Vec::new(),
        });
        self.positions.len() - 1
    }

    fn arguments(&self, position: usize, predicate: PredicateId) -> Vec<Var> {
        Fresh::starting_at(self.positions[position].first_var).vars(&self.system[predicate].sorts)
    }

    fn switch(&mut self) -> Formula {
        Formula::var(self.fresh.var(Sort::Bool))
    }

    /// Says an invariant of every fact that has been unrolled, from the position `first` on.
    pub fn assume(&mut self, first: usize, invariant: &[Formula]) {
        for position in first..self.positions.len() {
            for (predicate, needed) in &self.positions[position].needs {
                let arguments = self.arguments(position, *predicate);
                let holds = invariant[predicate.0].applied_to(&arguments);
                self.solver.assert(Formula::implies(needed.clone(), holds));
            }
        }
    }

    /// Adds a level, of whose facts the invariant `known` holds.
    pub fn deepen(&mut self, moves: &Moves, known: &[Formula]) -> Result<(), Stop> {
        let open = self.first_open..self.positions.len();
        if open.len() > MOST_OPEN_POSITIONS {
            return Err(Stop::Failed("the unrolling has grown too wide".into()));
        }
        self.first_open = open.end;
        for position in open {
            self.solver.budget().check()?;
            let locals = self.fresh.reserve(moves.most_vars());
            for (predicate, needed) in self.positions[position].needs.clone() {
                let mut options = vec![!needed];
                for id in moves.of(predicate) {
                    options.push(self.add_choice(position, id, moves, locals));
                }
                self.solver.assert(Formula::or(options));
            }
        }
        self.assume(self.first_open, known);
        Ok(())
    }

    fn add_choice(&mut self, position: usize, id: MoveId, moves: &Moves, locals: usize) -> Formula {
        let clause = moves.clause(id);
        let mut arguments = vec![self.arguments(position, clause.head.predicate)];
        let mut effects = Vec::new();
        for (call, callee) in clause.callees().enumerate() {
            if self.positions[position].children.len() == call {
                let child = self.add_position();
                self.positions[position].children.push(child);
            }
            let child = self.positions[position].children[call];
            arguments.push(self.arguments(child, callee));
            effects.push(self.need(child, callee));
        }
        let mut locals = Fresh::starting_at(locals);
        let instance =
            clause.instance(arguments.iter().map(Vec::as_slice), |sort| locals.var(sort));
        let taken = self.switch();
        effects.push(instance.constraint);
        self.solver
            .assert(Formula::implies(taken.clone(), Formula::and(effects)));
        self.vars
            .extend(instance.vars.iter().copied().chain(taken.vars()));
        self.positions[position].choices.push(Choice {
            id,
            taken: taken.clone(),
            vars: instance.vars,
        });
        taken
    }

    fn need(&mut self, position: usize, predicate: PredicateId) -> Formula {
        if let Some((_, needed)) = self.positions[position]
            .needs
            .iter()
            .find(|need| need.0 == predicate)
        {
            return needed.clone();
        }
        let needed = self.switch();
        self.positions[position]
            .needs
            .push((predicate, needed.clone()));
        // The shortest counterexample passes no fact that would have given the goal at once.
        if self.is_linear && position > 1 {
            let arguments = self.arguments(position, predicate);
            for goal in self.system.defining(PredicateId::GOAL) {
                if goal.callees().eq([predicate])
                    && goal
                        .vars()
                        .iter()
                        .all(|v| goal.body[0].arguments.contains(v))
                {
                    let fails = goal
                        .instance([&[][..], &arguments], |sort| self.fresh.var(sort))
                        .constraint;
                    self.solver.assert(Formula::implies(needed.clone(), !fails));
                }
            }
        }
        needed
    }

    fn chosen(
        &self,
        position: usize,
        predicate: PredicateId,
        moves: &Moves,
        valuation: &Valuation,
    ) -> Option<&Choice> {
        let mut choices = self.positions[position].choices.iter();
        choices.find(|c| {
            moves.clause(c.id).head.predicate == predicate && valuation.satisfies(&c.taken)
        })
    }

    /// A derivation that ends in facts within the present depth.
    pub fn counterexample(&mut self, moves: &Moves) -> Result<Option<Sketch>, Stop> {
        let open = self.positions[self.first_open..]
            .iter()
            .flat_map(|position| &position.needs);
        let closed: Vec<_> = open.map(|(_, needed)| !needed.clone()).collect();
        let Some(valuation) = self.solver.solve(&closed, &self.vars)? else {
            return Ok(None);
        };
        let mut sketch = Sketch::default();
        let root = self.read(0, PredicateId::GOAL, moves, &valuation, &mut sketch);
        root.map(|_| Some(sketch))
            .ok_or_else(|| Stop::Failed("a solution fires no clause".into()))
    }

    fn read(
        &self,
        position: usize,
        predicate: PredicateId,
        moves: &Moves,
        valuation: &Valuation,
        sketch: &mut Sketch,
    ) -> Option<usize> {
        let choice = self.chosen(position, predicate, moves, valuation)?;
        let calls = moves
            .clause(choice.id)
            .callees()
            .zip(&self.positions[position].children);
        let premises = calls
            .map(|(callee, &child)| deeper(|| self.read(child, callee, moves, valuation, sketch)));
        let premises = premises.collect::<Option<Vec<_>>>()?;
        Some(moves.add_to_sketch(
            choice.id,
            &valuation.by_position(&choice.vars),
            premises,
            sketch,
        ))
    }

    /// None if no derivation even reaches the present depth. Otherwise, if it `explores`, the last
    /// steps of one that does, as far as they have one call each, the deepest first. Where it can,
    /// that ends in a step that no shortcut covers. It is no longer than the longest cycle.
    pub fn open_path(&mut self, moves: &Moves, explores: bool) -> Result<Option<Vec<Case>>, Stop> {
        let last_level = self.positions[..self.first_open].iter().rev();
        let last_level =
            last_level.take_while(|p| p.children.first().is_none_or(|&c| c >= self.first_open));
        let known = last_level
            .flat_map(|position| &position.choices)
            .map(|choice| {
                Formula::implies(
                    choice.taken.clone(),
                    !moves.covered(choice.id).applied_to(&choice.vars),
                )
            });
        let novel = Formula::and(known);
        let goes_on = (explores && !novel.is_true() && self.solver.check_assuming(&[novel])?)
            || self.solver.check()?;
        if !goes_on || !explores {
            return Ok(goes_on.then(Vec::new));
        }
        let valuation = self.solver.valuation(&self.vars)?;
        let (mut position, mut predicate, mut path) = (0, PredicateId::GOAL, Vec::new());
        while let Some(choice) = self.chosen(position, predicate, moves, &valuation) {
            let clause = moves.clause(choice.id);
            let Some(call) = clause.body.first() else {
                break;
            };
            match clause.body.len() {
                1 => path.push(choice),
                _ => path.clear(),
            }
            (position, predicate) = (self.positions[position].children[0], call.predicate);
        }
        let deepest = path.into_iter().rev().take(super::LONGEST_CYCLE);
        Ok(Some(
            deepest
                .map(|choice| moves.case(choice.id, &valuation.by_position(&choice.vars)))
                .collect(),
        ))
    }
}
