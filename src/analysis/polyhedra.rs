//! The domain of convex polyhedra (Cousot and Halbwachs). An operation that passes its budget is
//! replaced by a weak one, which keeps the equations and those inequalities that still hold.

use super::Domain;
use super::blocks::{Operands, blocks, polyhedron_kind, project, project_block, vars_of};
use super::thresholds::over_parameters;
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Number};
use crate::ppl::Kind;
use crate::schedule;
use crate::smt::Solver;

/// A hull with more faces than this makes all that follows slow.
const MOST_FACES: usize = 48;
/// Faces with larger coefficients are accidents of the constants, and their numbers keep growing.
const LARGEST_COEFFICIENT: i64 = 1 << 14;

#[derive(Default)]
pub struct Polyhedra {
    /// The smallest problem, in variables times literals, that was too much for PPL.
    too_large: Option<usize>,
}

impl Polyhedra {
    /// The result of `operation` on `literals`, unless it takes too long or is too large to use.
    fn affordable<'a>(
        &mut self,
        literals: impl Iterator<Item = &'a Formula> + Clone,
        budget: &Budget,
        operation: impl FnOnce(Kind, &Budget) -> Result<Vec<Formula>, Stop>,
    ) -> Result<Option<Vec<Formula>>, Stop> {
        // Small problems are spared the clock, so that a busy machine does not change their result.
        const ALWAYS_CHEAP: usize = 80;
        let size = vars_of(literals.clone()).len() * literals.clone().count();
        let operation = |budget: &Budget| operation(polyhedron_kind(literals), budget);
        if self.too_large.is_some_and(|limit| size >= limit) {
            return Ok(None);
        }
        let result = match size <= ALWAYS_CHEAP {
            true => Some(operation(budget)?),
            false => budget.attempt(schedule::POLYHEDRON, operation)?,
        };
        let Some(mut faces) = result.filter(|faces| faces.len() <= MOST_FACES) else {
            self.too_large = Some(size);
            return Ok(None);
        };
        let limit = Number::from(LARGEST_COEFFICIENT);
        let is_plain = |face: &Formula| {
            face.term()
                .is_none_or(|t| t.terms().iter().all(|(_, k)| k.abs() <= limit))
        };
        faces.retain(|face| face.is_equation() || is_plain(face));
        Ok(Some(faces))
    }

    fn combine(
        &mut self,
        old: &[Formula],
        new: &[Formula],
        widen: bool,
        solver: &mut Solver,
    ) -> Result<Vec<Formula>, Stop> {
        let operands = Operands::new(old, new);
        let exact = |kind, budget: &Budget| operands.combine(kind, widen, budget);
        let combined = match self.affordable(operands.literals(), solver.budget(), exact)? {
            Some(faces) => faces,
            None => weak_join(&operands, widen, solver)?,
        };
        Ok(operands.finish(combined))
    }
}

fn weak_join(operands: &Operands, widen: bool, solver: &mut Solver) -> Result<Vec<Formula>, Stop> {
    let equations = |side: &[Formula]| {
        side.iter()
            .filter(|l| l.is_equation())
            .cloned()
            .collect::<Vec<_>>()
    };
    let flat = Operands::new(&equations(&operands.old), &equations(&operands.new));
    let hull = flat.combine(Kind::Closed, true, solver.budget())?;
    let mut kept = flat.finish(hull);
    kept.retain(Formula::is_equation);
    let mut keep_those_of = |side: &[Formula], other: &[Formula]| {
        let candidates = side.iter().flat_map(Formula::halves).collect();
        let implied = solver.with(Formula::and(other.to_vec()), |s| s.implied(candidates));
        implied.map(|implied| kept.extend(implied))
    };
    keep_those_of(&operands.old, &operands.new)?;
    if !widen {
        keep_those_of(&operands.new, &operands.old)?;
    }
    Ok(kept)
}

impl Domain for Polyhedra {
    fn admits(literal: &Formula) -> bool {
        literal.as_comparison().is_some()
    }

    fn project(
        &mut self,
        block: &[Formula],
        arity: usize,
        budget: &Budget,
    ) -> Result<Option<Vec<Formula>>, Stop> {
        let project = |kind, budget: &Budget| project_block(block, kind, arity, budget);
        self.affordable(block.iter(), budget, project)
    }

    fn join(
        &mut self,
        old: &[Formula],
        new: &[Formula],
        solver: &mut Solver,
    ) -> Result<Vec<Formula>, Stop> {
        self.combine(old, new, false, solver)
    }

    fn widen(
        &mut self,
        old: &[Formula],
        new: &[Formula],
        solver: &mut Solver,
    ) -> Result<Vec<Formula>, Stop> {
        self.combine(old, new, true, solver)
    }
}

/// A conjunction that contains each of `cases`, which are conjunctions of literals: their convex
/// hull where that is affordable.
pub fn convex_hull(cases: &[Vec<Formula>], budget: &Budget) -> Result<Vec<Formula>, Stop> {
    let (mut domain, mut solver) = (Polyhedra::default(), Solver::new(budget));
    let convex = |case: &Vec<Formula>| {
        let fits =
            |literal: &&Formula| literal.term().is_none() || literal.as_comparison().is_some();
        case.iter().filter(fits).cloned().collect::<Vec<_>>()
    };
    let mut cases = cases.iter().map(convex);
    let first = cases.next().unwrap_or_else(|| vec![Formula::falsity()]);
    cases.try_fold(first, |hull, case| domain.join(&hull, &case, &mut solver))
}

/// The least and the greatest value of each variable in a polyhedron, as far as it has them.
pub fn ranges(literals: &[Formula], budget: &Budget) -> Result<Vec<Formula>, Stop> {
    let mut bounds = Vec::new();
    let faces = literals.iter().filter(|own| own.as_comparison().is_some());
    for block in blocks(faces, |_| true) {
        let block: Vec<Formula> = block.into_iter().cloned().collect();
        for var in vars_of(&block) {
            let alone = over_parameters(block.clone(), &[var]);
            let own = project(&mut Polyhedra::default(), alone, 1, budget)?;
            bounds.extend(own.iter().flat_map(|bound| bound.renamed(|_| var).halves()));
        }
    }
    Ok(bounds)
}
