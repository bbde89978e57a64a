//! The solver against plain evaluation, and what is built on it against its definition.

use std::time::Duration;

use fastrand::Rng;

use super::yices::Yices;
use super::*;
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Fresh, Linear, Number, Sort, Substitution, Value, Var};

fn vars(seed: u64) -> Vec<Var> {
    let numeric = if seed.is_multiple_of(3) {
        Sort::Real
    } else {
        Sort::Int
    };
    Fresh::default().vars(&[numeric, numeric, Sort::Bool, numeric, Sort::Bool])
}

#[test]
fn elimination_is_exact() -> Result<(), Stop> {
    let budget = Budget::default();
    for seed in 0..300 {
        let (mut rng, vars) = (Rng::with_seed(seed), vars(seed));
        let formula = random::formula(&mut rng, &vars, 2);
        let projected = eliminate(&formula, |var| var.index() < 1 || var.index() == 2, &budget)?;
        assert!(!projected.mentions(|var| var != vars[0] && var != vars[2]));
        for point in -6..=6 {
            let mut fixed = Substitution::default();
            fixed.set_value(vars[0], &Value::Number(point.into()));
            fixed.set_value(vars[2], &Value::Bool(rng.bool()));
            let rest = fixed.apply(&formula);
            let solution = satisfy(&rest, &budget)?;
            assert!(solution.iter().all(|values| values.satisfies(&rest)));
            let expected = Some(solution.is_some());
            assert_eq!(
                fixed.apply(&projected).as_constant(),
                expected,
                "seed {seed}"
            );
        }
    }
    Ok(())
}

#[test]
fn pruning_keeps_the_meaning() -> Result<(), Stop> {
    let budget = Budget::default();
    for seed in 0..100 {
        let formula = random::formula(&mut Rng::with_seed(seed), &vars(seed), 2);
        let pruned = prune(&formula, &budget)?;
        assert!(implies(
            &Formula::truth(),
            &Formula::iff(formula, pruned),
            &budget
        )?);
    }
    Ok(())
}

#[test]
fn interpolants_meet_their_definition() -> Result<(), Stop> {
    let budget = Budget::default();
    let mut found = 0;
    for seed in 0..600 {
        let (mut rng, vars) = (Rng::with_seed(seed), vars(seed));
        let left = random::formula(&mut rng, &vars[..3], 2);
        let right = random::formula(&mut rng, &vars[1..], 2);
        if implies(&left, &!right.clone(), &budget)? {
            let between = Interpolator::new(&budget).interpolant(&left, &right)?;
            assert!(implies(&left, &between, &budget)?, "seed {seed}");
            assert!(implies(&between, &!right, &budget)?, "seed {seed}");
            assert!(!between.mentions(|var| !vars[1..3].contains(&var)));
            found += 1;
        }
    }
    assert!(found > 100);
    Ok(())
}

#[test]
fn huge_values_come_back_whole() -> Result<(), Stop> {
    let x = Var::new(0, Sort::Real);
    let huge: Number = format!("-{}/7", "9".repeat(500)).parse().unwrap();
    let solution = satisfy(&Formula::equal(x, huge.clone()), &Budget::default())?;
    assert_eq!(solution.map(|values| values.number(x)), Some(huge));
    Ok(())
}

#[test]
fn a_scope_inside_a_contradiction_is_withdrawn() -> Result<(), Stop> {
    let mut solver = Solver::new(&Budget::default());
    let x = Var::new(0, Sort::Int);
    let inner = solver.with(Formula::falsity(), |s| s.allows(Formula::equal(x, 1)))?;
    assert!(!inner);
    assert!(solver.allows(Formula::equal(x, 2))?);
    Ok(())
}

#[test]
fn an_endless_search_is_interrupted() {
    let holes = 16;
    let sits = |pigeon: usize, hole| Formula::var(Var::new(pigeon * holes + hole, Sort::Bool));
    let mut solver = Solver::new(&Budget::default().within(Duration::from_millis(30)));
    for pigeon in 0..=holes {
        solver.assert(Formula::or((0..holes).map(|hole| sits(pigeon, hole))));
        for (other, hole) in (0..pigeon).flat_map(|o| (0..holes).map(move |h| (o, h))) {
            solver.assert(!Formula::and([sits(pigeon, hole), sits(other, hole)]));
        }
    }
    assert_eq!(solver.check(), Err(Stop::Timeout));
}

/// The integer solver starts by pivoting the reals into the basis, which takes long in dense rows.
#[test]
fn a_search_that_aborts_when_it_is_stopped_is_only_a_timeout() -> Result<(), Stop> {
    let (mut rng, unlimited) = (Rng::with_seed(0), Budget::default());
    let vars = Fresh::default().vars(&[[Sort::Int; 16], [Sort::Real; 16]].concat());
    let mut aborts = 0;
    for _ in 0..50_000 {
        let sides = Vec::from_iter((0..vars.len() / 2).map(|_| {
            let terms = vars.iter().map(|&var| (var, rng.i64(-99..99).into()));
            let sum = Linear::new(Vec::from_iter(terms), Number::ZERO);
            let least = rng.i64(-999..999);
            Formula::and([
                Formula::at_most(least, sum.clone()),
                Formula::at_most(sum, least + 40),
            ])
        }));
        let mut yices = Yices::lock(&unlimited)?;
        let context = yices.context()?;
        yices.assert(&context, &sides)?;
        let brief = unlimited.within(Duration::from_millis(rng.u64(0..4)));
        let answer = yices.check(&context, &[], 0, &brief);
        Yices::release(context);
        if yices.has_aborted {
            assert!(matches!(answer, Err(Stop::Timeout)));
            aborts += 1;
        }
        drop(yices);
        assert!(satisfy(&Formula::less(vars[0], 0), &unlimited)?.is_some());
        if aborts == 2 {
            return Ok(());
        }
    }
    panic!("Yices no longer aborts, so its guard can go")
}

#[test]
fn an_endless_simplex_is_interrupted() {
    let (mut rng, vars) = (Rng::with_seed(0), Fresh::default().vars(&[Sort::Real; 250]));
    let mut solver = Solver::patient(&Budget::default().within(Duration::from_millis(1500)));
    // With bounds, they are not eliminated before the simplex starts.
    vars.iter()
        .for_each(|&var| solver.assert(Formula::at_most(var, 1000)));
    for _ in 0..2 * vars.len() {
        let terms = vars.iter().map(|&var| (var, i64::from(rng.i32(..)).into()));
        let sum = Linear::new(Vec::from_iter(terms), Number::ZERO);
        solver.assert(Formula::at_most(rng.i64(1..999), sum));
    }
    assert_eq!(solver.check(), Err(Stop::Timeout));
}
