//! From a cube that is excluded to a larger one: drop literals while induction allows, and replace
//! bounds by the sums of them that the proof really uses.

use super::cube::Cube;
use super::frames::Frames;
use super::rules::Level;
use crate::budget::Stop;
use crate::horn::PredicateId;
use crate::logic::Formula;
use crate::smt::Interpolator;

/// Dropping stops after this many literals in a row were needed.
const MOST_FAILURES: usize = 12;
/// Summing gives up if the clauses have more cases than this to tell from the cube.
const MOST_CUTS: usize = 5;

pub fn generalise(
    frames: &mut Frames,
    interpolator: &mut Interpolator,
    predicate: PredicateId,
    core: Cube,
    level: Level,
) -> Result<Cube, Stop> {
    let cube = drop_literals(frames, predicate, core, level)?;
    match sum_bounds(frames, interpolator, predicate, &cube, level)? {
        Some(summed) if summed.literals().len() > 1 => {
            drop_literals(frames, predicate, summed, level)
        }
        Some(summed) => Ok(summed),
        None => Ok(cube),
    }
}

fn drop_literals(
    frames: &mut Frames,
    predicate: PredicateId,
    mut cube: Cube,
    level: Level,
) -> Result<Cube, Stop> {
    let mut failures = 0;
    for literal in cube.literals().to_vec().iter().rev() {
        let Some(index) = cube.literals().iter().position(|other| other == literal) else {
            continue;
        };
        if cube.literals().len() == 1 || failures == MOST_FAILURES {
            break;
        }
        match frames.excludes(predicate, &cube.select(|other| other != index), level, true)? {
            Some(exclusion) => (cube, failures) = (exclusion.core, 0),
            None => failures += 1,
        }
    }
    Ok(cube)
}

/// From `X >= 5, Y =< 4` this may give `X > Y`. Each case of the clauses is cut off by a sum of the
/// cube's comparisons, found by Farkas's lemma.
fn sum_bounds(
    frames: &mut Frames,
    interpolator: &mut Interpolator,
    predicate: PredicateId,
    cube: &Cube,
    level: Level,
) -> Result<Option<Cube>, Stop> {
    let literals = cube.literals().iter().cloned();
    let (bounds, mut cuts): (Vec<_>, Vec<_>) = literals.partition(|l| l.as_comparison().is_some());
    if bounds.len() < 2 {
        return Ok(None);
    }
    let context = frames.assumptions(predicate, level, Some(cube));
    for _ in 0..=MOST_CUTS {
        let rules = frames.rules(predicate);
        let Some(valuation) = rules.solve(&[&context[..], &cuts].concat())? else {
            let summed = Cube::new(cuts);
            return Ok((!cube.contains(&summed)).then_some(summed));
        };
        let rule = rules.fired(&valuation)?;
        let mut case = vec![rule.constraint.clone()];
        for slot in rules.slots_of(&rule) {
            case.push(frames.of_call(&slot, level));
            case.extend((slot.callee == predicate).then(|| !cube.formula().applied_to(&slot.vars)));
        }
        match interpolator.separate(&bounds, &valuation.implicant(&Formula::and(case)))? {
            Some(cut) => cuts.push(cut),
            None => cuts.extend(
                bounds
                    .iter()
                    .filter(|bound| !valuation.satisfies(bound))
                    .cloned(),
            ),
        }
    }
    Ok(None)
}
