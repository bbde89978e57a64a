//! Global guidance (Vediramana Krishnan, Chen, Shoham and Gurfinkel). Lemmas that differ only in
//! their constants are a sign of divergence, and suggest a cube that would end it: their convex
//! closure (the Subsume rule), or the obligation without the bound that keeps moving (Conjecture).

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::cube::{Cube, is_parallel};
use super::frames::Level;
use super::obligations::{Guess, Obligation};
use crate::analysis::convex_hull;
use crate::budget::{Budget, Stop};
use crate::horn::PredicateId;
use crate::logic::{Formula, Linear, Number};

/// How many guesses of each kind a pattern may suggest, and how many of its lemmas they look at.
const MOST_GUESSES: usize = 12;
const WINDOW: usize = 6;

#[derive(Default)]
pub struct Guidance {
    clusters: FxHashMap<(PredicateId, Vec<Formula>), Cluster>,
    tried: FxHashSet<(PredicateId, Cube, Level)>,
    guesses: Vec<Guess>,
}

#[derive(Default)]
struct Cluster {
    cubes: IndexSet<Cube, FxBuildHasher>,
    closures: usize,
    conjectures: usize,
}

impl Guidance {
    pub fn take_guesses(&mut self) -> Vec<Guess> {
        std::mem::take(&mut self.guesses)
    }

    /// Notes that the lemma that excludes `cube` up to `level` was learnt for `obligation`.
    pub fn observe(
        &mut self,
        obligation: &Obligation,
        cube: &Cube,
        level: Level,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let predicate = obligation.predicate;
        let pattern = cube
            .literals()
            .iter()
            .map(|literal| match literal.as_comparison() {
                Some(c) => literal.with_term(c.term.clone().with_constant(Number::ZERO)),
                None => literal.clone(),
            });
        let cluster = self
            .clusters
            .entry((predicate, pattern.collect()))
            .or_default();
        if !cluster.cubes.insert(cube.clone()) || cluster.cubes.len() < 3 {
            return Ok(());
        }
        let recent: Vec<&Cube> = cluster.cubes.iter().rev().take(WINDOW).collect();
        let moves = |place: &usize| {
            recent
                .iter()
                .any(|c| c.literals()[*place] != cube.literals()[*place])
        };
        let moving: Vec<usize> = (0..cube.literals().len()).filter(moves).collect();
        let guess = match moving[..] {
            [place] if cluster.conjectures < MOST_GUESSES => {
                cluster.conjectures += 1;
                conjecture(&obligation.cube, &cube.literals()[place])
            }
            [_, _, ..] if cluster.closures < MOST_GUESSES => {
                cluster.closures += 1;
                closure(&recent, &moving, budget)?
            }
            _ => None,
        };
        if let Some(cube) = guess.filter(|cube| !cube.literals().is_empty())
            && self.tried.insert((predicate, cube.clone(), level))
        {
            self.guesses.push(Guess {
                predicate,
                cube,
                level,
            });
        }
        Ok(())
    }
}

fn conjecture(obligation: &Cube, moving: &Formula) -> Option<Cube> {
    let rest = obligation.select(|place| !is_parallel(&obligation.literals()[place], moving));
    (rest != *obligation).then_some(rest)
}

/// The hull of the cubes, on the lattice of any sum that they fix to evenly spaced values.
fn closure(cubes: &[&Cube], moving: &[usize], budget: &Budget) -> Result<Option<Cube>, Stop> {
    let cases: Vec<_> = cubes.iter().map(|cube| cube.literals().to_vec()).collect();
    let mut literals = convex_hull(&cases, budget)?;
    literals.extend(
        cases[0]
            .iter()
            .filter(|literal| literal.as_comparison().is_none())
            .cloned(),
    );
    for &place in moving {
        let terms: Vec<&Linear> = cases.iter().filter_map(|case| case[place].term()).collect();
        let is_fixed = |(case, term): (&Vec<Formula>, &&Linear)| {
            case.contains(&Formula::at_most(0, (*term).clone()))
        };
        if terms[0].is_over_integers() && cases.iter().zip(&terms).all(is_fixed) {
            let gaps = terms
                .iter()
                .map(|term| term.constant() - terms[0].constant());
            let stride = gaps.fold(Number::ZERO, |stride, gap| stride.gcd(&gap));
            literals.push(Formula::divides(stride, terms[0].clone()));
        }
    }
    let closure = Cube::new(literals);
    Ok((!cubes.iter().any(|cube| cube.contains(&closure))).then_some(closure))
}
