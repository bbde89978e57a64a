//! Global guidance (Vediramana Krishnan, Chen, Shoham and Gurfinkel). Lemmas of one pattern are a
//! sign of divergence. If they differ in their constants, they suggest a cube that would end it:
//! their convex closure (the Subsume rule), or the obligation without the bound that keeps moving
//! (Conjecture). If they differ in a variable's coefficient, obligations are narrowed so that the
//! variable gets a bound of its own (Concretize).

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::cube::{Cube, is_parallel};
use super::obligations::{Guess, Obligation};
use super::rules::Level;
use crate::analysis::convex_hull;
use crate::budget::{Budget, Stop};
use crate::horn::PredicateId;
use crate::logic::{Formula, Linear, Number, Valuation, Var, tidy};

/// How many guesses of each kind a pattern may suggest, and how many of its lemmas they look at.
const MOST_GUESSES: usize = 12;
const WINDOW: usize = 6;
const SLOPES_OF_A_TANGLE: usize = 3;
const GAS_PER_SLOPE: usize = 2;

#[derive(Default)]
pub struct Guidance {
    clusters: FxHashMap<Pattern, Cluster>,
    tried: FxHashSet<(PredicateId, Cube, Level)>,
    guesses: Vec<Guess>,
    /// The coefficients that lemmas have given to the same variables with the same signs.
    slopes: FxHashMap<Pattern, Vec<Linear>>,
    tangles: FxHashMap<PredicateId, Tangle>,
}

/// Literals about a predicate, without what varies among the lemmas of one group.
type Pattern = (PredicateId, Vec<Formula>);

/// Variables whose coefficients keep growing.
#[derive(Default)]
struct Tangle {
    vars: FxHashSet<Var>,
    /// How many more obligations may be narrowed. Narrowing them all would never cover the space.
    gas: usize,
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

    /// A part of `cube` that contains `point`, and in which tangled variables stand alone.
    pub fn concretize(&mut self, predicate: PredicateId, cube: Cube, point: &Valuation) -> Cube {
        let Some(tangle) = self
            .tangles
            .get_mut(&predicate)
            .filter(|tangle| tangle.gas > 0)
        else {
            return cube;
        };
        let mut literals = Vec::new();
        for literal in cube.literals() {
            let Some(comparison) = literal.as_comparison().filter(|c| c.term.terms().len() > 1)
            else {
                literals.push(literal.clone());
                continue;
            };
            let mut rest = comparison.term.clone();
            for (var, k) in comparison
                .term
                .terms()
                .iter()
                .filter(|term| tangle.vars.contains(&term.0))
            {
                let excess = (Linear::from(*var) - point.number(*var)).scaled(k);
                rest = rest - excess.clone();
                literals.push(Formula::at_most(excess, 0));
            }
            literals.push(literal.with_term(rest));
        }
        let narrowed = Cube::new(tidy(literals));
        tangle.gas -= usize::from(narrowed != cube);
        narrowed
    }

    fn observe_slopes(&mut self, predicate: PredicateId, cube: &Cube) {
        for comparison in cube.literals().iter().filter_map(Formula::as_comparison) {
            let sum = comparison.term.clone().with_constant(Number::ZERO);
            let signs = sum
                .terms()
                .iter()
                .map(|(var, k)| (*var, k / k.abs()))
                .collect();
            let literals = vec![Formula::at_most(Linear::new(signs, Number::ZERO), 0)];
            let seen = self.slopes.entry((predicate, literals)).or_default();
            if seen.contains(&sum) {
                continue;
            }
            if seen.len() >= SLOPES_OF_A_TANGLE {
                let grows = |(var, k): &&(Var, Number)| {
                    seen[0]
                        .coefficient(*var)
                        .is_some_and(|first| k.abs() > first.abs())
                };
                let tangle = self.tangles.entry(predicate).or_default();
                tangle
                    .vars
                    .extend(sum.terms().iter().filter(grows).map(|term| term.0));
                tangle.gas += GAS_PER_SLOPE;
            }
            seen.push(sum);
        }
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
        self.observe_slopes(predicate, cube);
        let pattern = cube
            .literals()
            .iter()
            .map(|literal| match literal.as_comparison() {
                Some(c) => literal.with_term(c.term.clone().with_constant(Number::ZERO)),
                None => literal.clone(),
            });
        let pattern = (predicate, pattern.collect());
        let cluster = self.clusters.entry(pattern).or_default();
        if !cluster.cubes.insert(cube.clone()) || cluster.cubes.len() < 3 {
            return Ok(());
        }
        let recent: Vec<&Cube> = cluster.cubes.iter().rev().take(WINDOW).collect();
        let moves = |index: &usize| {
            recent
                .iter()
                .any(|c| c.literals()[*index] != cube.literals()[*index])
        };
        let moving: Vec<usize> = (0..cube.literals().len()).filter(moves).collect();
        let guess = match moving[..] {
            [index] if cluster.conjectures < MOST_GUESSES => {
                cluster.conjectures += 1;
                conjecture(&obligation.cube, &cube.literals()[index])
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
    let rest = obligation.select(|index| !is_parallel(&obligation.literals()[index], moving));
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
    for &index in moving {
        let terms: Vec<&Linear> = cases.iter().filter_map(|case| case[index].term()).collect();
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
