//! Linear terms: a sum of variables with rational coefficients, and a constant.

use std::fmt;
use std::ops::{Add, Neg, Sub};

use serde::{Deserialize, Serialize};

use super::{Number, Sort, Var};

/// The terms are sorted by variable and no coefficient is zero, so equality is structural.
#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Linear {
    terms: Vec<(Var, Number)>,
    constant: Number,
}

impl Linear {
    /// The sum of `terms`, which may come in any order and repeat variables.
    pub fn new(mut terms: Vec<(Var, Number)>, constant: Number) -> Linear {
        terms.sort_unstable_by_key(|term| term.0);
        terms.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            if same {
                earlier.1 += std::mem::take(&mut later.1);
            }
            same
        });
        terms.retain(|term| !term.1.is_zero());
        Linear { terms, constant }
    }

    pub fn terms(&self) -> &[(Var, Number)] {
        &self.terms
    }

    pub fn constant(&self) -> &Number {
        &self.constant
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.terms.iter().map(|term| term.0)
    }

    pub fn coefficient(&self, var: Var) -> Option<&Number> {
        let index = self.terms.binary_search_by_key(&var, |term| term.0).ok()?;
        Some(&self.terms[index].1)
    }

    pub fn as_constant(&self) -> Option<&Number> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn as_var(&self) -> Option<Var> {
        match self.terms[..] {
            [(var, ref k)] if *k == Number::ONE && self.constant.is_zero() => Some(var),
            _ => None,
        }
    }

    /// Whether every variable is an integer.
    pub fn is_over_integers(&self) -> bool {
        self.vars().all(|var| var.sort() == Sort::Int)
    }

    /// Whether the term is an integer, whatever its variables are.
    pub fn is_integral(&self) -> bool {
        self.constant().is_integer()
            && (self.terms().iter()).all(|(var, k)| var.sort() == Sort::Int && k.is_integer())
    }

    pub fn with_constant(self, constant: Number) -> Linear {
        Linear { constant, ..self }
    }

    pub fn scaled(mut self, factor: &Number) -> Linear {
        if factor.is_zero() {
            return Linear::default();
        }
        for term in &mut self.terms {
            term.1 = &term.1 * factor;
        }
        self.constant = &self.constant * factor;
        self
    }

    /// `self + factor * other`.
    pub fn plus_scaled(&self, factor: &Number, other: &Linear) -> Linear {
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        terms.extend_from_slice(&self.terms);
        terms.extend(other.terms.iter().map(|(var, k)| (*var, k * factor)));
        Linear::new(terms, &self.constant + factor * &other.constant)
    }

    /// The term that `var` equals when this term is zero, if `var` occurs.
    pub fn solved_for(&self, var: Var) -> Option<Linear> {
        let factor = Number::MINUS_ONE / self.coefficient(var)?;
        let mut rest = self.clone();
        rest.terms.retain(|term| term.0 != var);
        Some(rest.scaled(&factor))
    }

    pub fn renamed(&self, rename: impl Fn(Var) -> Var) -> Linear {
        let terms = self.terms.iter().map(|(var, k)| (rename(*var), k.clone()));
        Linear::new(terms.collect(), self.constant.clone())
    }

    /// Replaces each variable for which `image` gives a term.
    pub fn substituted<'a>(&self, image: impl Fn(Var) -> Option<&'a Linear>) -> Linear {
        let mut terms = Vec::with_capacity(self.terms.len());
        let mut constant = self.constant.clone();
        for (var, k) in &self.terms {
            match image(*var) {
                None => terms.push((*var, k.clone())),
                Some(term) => {
                    terms.extend(term.terms.iter().map(|(v, c)| (*v, c * k)));
                    constant += &term.constant * k;
                }
            }
        }
        Linear::new(terms, constant)
    }

    /// The greatest common divisor of the coefficients.
    pub fn content(&self) -> Number {
        self.terms
            .iter()
            .fold(Number::ZERO, |divisor, term| divisor.gcd(&term.1))
    }
}

impl From<Var> for Linear {
    fn from(var: Var) -> Linear {
        Linear {
            terms: vec![(var, Number::ONE)],
            constant: Number::ZERO,
        }
    }
}

impl From<Number> for Linear {
    fn from(constant: Number) -> Linear {
        Linear::default().with_constant(constant)
    }
}

impl From<i64> for Linear {
    fn from(constant: i64) -> Linear {
        Number::from(constant).into()
    }
}

impl<T: Into<Linear>> Add<T> for Linear {
    type Output = Linear;

    fn add(self, other: T) -> Linear {
        self.plus_scaled(&Number::ONE, &other.into())
    }
}

impl<T: Into<Linear>> Sub<T> for Linear {
    type Output = Linear;

    fn sub(self, other: T) -> Linear {
        self.plus_scaled(&Number::MINUS_ONE, &other.into())
    }
}

impl Neg for Linear {
    type Output = Linear;

    fn neg(self) -> Linear {
        self.scaled(&Number::MINUS_ONE)
    }
}

impl fmt::Debug for Linear {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (var, k) in &self.terms {
            write!(f, "{k}*{var:?} + ")?;
        }
        write!(f, "{}", self.constant)
    }
}
