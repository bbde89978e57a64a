//! PPL against the SMT solver, and the wrapper's handling of errors.

use std::time::Duration;

use fastrand::Rng;

use super::*;
use crate::logic::{Fresh, Sort};
use crate::smt::{eliminate, implies, random};

#[test]
fn rational_projection_and_hull_agree_with_the_solver() -> Result<(), Stop> {
    let budget = Budget::default();
    let vars = Fresh::default().vars(&[Sort::Real; 3]);
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let [a, b] = [(); 2].map(|()| {
            let atoms = (0..3).map(|_| random::atom(&mut rng, &vars));
            Vec::from_iter(atoms.filter(|atom| atom.as_constant().is_none()))
        });
        let [projected, hull] = with_ppl(&budget, |ppl| {
            let shape = |literals| ppl.shape(Kind::NotClosed, &vars, literals);
            let shapes = [shape(&a)?.truncate(2)?, shape(&a)?.join(&shape(&b)?)?];
            Ok([shapes[0].literals()?, shapes[1].literals()?].map(Formula::and))
        })?;
        let [a, b] = [a, b].map(Formula::and);
        let exact = eliminate(&a, |var| var.index() < 2, &budget)?;
        assert!(implies(
            &Formula::truth(),
            &Formula::iff(projected, exact),
            &budget
        )?);
        assert!(
            implies(&Formula::or([a, b]), &hull, &budget)?,
            "seed {seed}"
        );
    }
    Ok(())
}

#[test]
fn grids_find_the_stride_between_huge_points() -> Result<(), Stop> {
    let x = [Var::new(0, Sort::Int)];
    let stride: Number = "1".repeat(40).parse().unwrap();
    let joined = with_ppl(&Budget::default(), |ppl| {
        let point = |value: Number| ppl.shape(Kind::Grid, &x, &[Formula::equal(x[0], value)]);
        point(Number::ONE)?
            .join(&point(&stride + Number::ONE)?)?
            .literals()
    })?;
    assert_eq!(joined, [Formula::divides(stride, Linear::from(x[0]) - 1)]);
    Ok(())
}

#[test]
fn an_exception_becomes_an_error_and_rounding_is_left_alone() {
    let x = [Var::new(0, Sort::Real)];
    let strict = [Formula::less(x[0], 1)];
    let refused = with_ppl(&Budget::default(), |ppl| {
        ppl.shape(Kind::Closed, &x, &strict).map(drop)
    });
    assert_eq!(refused, Err(misuse()));
    assert_eq!(
        std::hint::black_box(1.0_f64) + std::hint::black_box(1e-30),
        1.0
    );
}

#[test]
fn an_exponential_conversion_is_abandoned() {
    let vars = Fresh::default().vars(&[Sort::Int; 40]);
    let sides = vars
        .iter()
        .flat_map(|&v| [Formula::at_most(0, v), Formula::at_most(v, 1)]);
    let cube: Vec<_> = sides.collect();
    let budget = Budget::default().within(Duration::from_millis(30));
    let result = with_ppl(&budget, |ppl| {
        ppl.shape(Kind::Closed, &vars, &cube)?.literals()
    });
    assert_eq!(result, Err(Stop::Timeout));
}

#[test]
fn a_grid_that_could_not_be_abandoned_is_refused() {
    let (mut rng, vars) = (Rng::with_seed(0), Fresh::default().vars(&[Sort::Int; 64]));
    let dense = Vec::from_iter((0..32).map(|_| {
        let terms = vars.iter().map(|&var| (var, rng.i64(1..16).into()));
        Formula::equal(Linear::new(Vec::from_iter(terms), Number::ZERO), 0)
    }));
    let chain = Vec::from_iter(vars.windows(2).map(|pair| Formula::same(pair[0], pair[1])));
    let is_taken = |literals| {
        with_ppl(&Budget::default(), |ppl| {
            ppl.shape(Kind::Grid, &vars, literals).map(drop)
        })
        .is_ok()
    };
    assert_eq!([is_taken(&dense), is_taken(&chain)], [false, true]);
}
