//! Seeded random formulas, for tests.

use fastrand::Rng;

use crate::logic::{Formula, Linear, Relation, Sort, Var};

pub fn term(rng: &mut Rng, vars: &[Var]) -> Linear {
    let numeric = vars.iter().filter(|var| var.sort() != Sort::Bool);
    let mut terms = Vec::new();
    for &var in numeric {
        if rng.bool() {
            terms.push((var, [1, -1, 1, -1, 2, -3][rng.usize(..6)].into()));
        }
    }
    Linear::new(terms, rng.i64(-4..=4).into())
}

pub fn atom(rng: &mut Rng, vars: &[Var]) -> Formula {
    if let Some(&flag) = rng.choice(vars).filter(|var| var.sort() == Sort::Bool) {
        return Formula::var(flag);
    }
    let term = term(rng, vars);
    match rng.u8(..8) {
        0 if term.is_over_integers() => Formula::divides(rng.i64(2..=4).into(), term),
        0..=2 => Formula::compare(term, Relation::Eq),
        3..=5 => Formula::compare(term, Relation::Le),
        _ => Formula::compare(term, Relation::Lt),
    }
}

pub fn formula(rng: &mut Rng, vars: &[Var], depth: usize) -> Formula {
    if depth == 0 {
        return atom(rng, vars).with_sign(rng.u8(..4) > 0);
    }
    let choice = rng.u8(..8);
    let mut part = || formula(rng, vars, depth - 1);
    match choice {
        0..=3 => Formula::and([part(), part(), part()]),
        4 | 5 => Formula::or([part(), part()]),
        6 => Formula::iff(part(), part()),
        _ => Formula::ite(part(), part(), part()),
    }
}
