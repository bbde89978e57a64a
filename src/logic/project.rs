//! Model-based projection (Komuravelli, Gurfinkel and Chaki): one case of a quantifier
//! elimination, the case that a given valuation lies in.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::{Formula, Linear, Node, Number, Relation, Sort, Valuation, Value, Var, tidy};

/// Eliminates every variable that is not kept from `literals`, an implicant true in `valuation`.
/// The result is true in `valuation`, and implies that the eliminated variables have values.
/// Unless integers and reals meet in a comparison, only finitely many results are possible.
pub fn project(
    literals: Vec<Formula>,
    keep: impl Fn(Var) -> bool,
    valuation: &Valuation,
) -> Vec<Formula> {
    projected(literals, keep, valuation, false)
}

/// Like [`project`], but a quotient by a large number keeps its value. The result is then a convex
/// stretch where `project` gives one residue class of many, but there is no end to the stretches.
pub fn project_to_stretch(
    literals: Vec<Formula>,
    keep: impl Fn(Var) -> bool,
    valuation: &Valuation,
) -> Vec<Formula> {
    projected(literals, keep, valuation, true)
}

fn projected(
    mut literals: Vec<Formula>,
    keep: impl Fn(Var) -> bool,
    valuation: &Valuation,
    fix_quotients: bool,
) -> Vec<Formula> {
    literals.retain(|literal| literal.term().is_some() || literal.mentions(&keep));
    let mut projection = Projection {
        literals,
        valuation: Cow::Borrowed(valuation),
    };
    projection.use_equations(&keep, true);
    if fix_quotients {
        projection.fix_quotients(&keep);
    }
    projection.use_equations(&keep, false);
    let terms = projection.literals.iter().filter_map(Formula::term);
    let mut rest: Vec<Var> = terms.flat_map(Linear::vars).filter(|&v| !keep(v)).collect();
    rest.sort_unstable_by_key(|var| (var.sort() == Sort::Int, *var));
    rest.dedup();
    for var in rest {
        projection.eliminate(var);
    }
    tidy(projection.literals)
}

struct Projection<'a> {
    literals: Vec<Formula>,
    valuation: Cow<'a, Valuation>,
}

/// What a literal says of the variable being eliminated: it is at least, or at most, `limit`.
struct Bound {
    limit: Linear,
    strict: bool,
    coefficient: Number,
}

impl Projection<'_> {
    /// Unit coefficients go first, because they leave no divisibility behind.
    fn use_equations(&mut self, keep: &impl Fn(Var) -> bool, units_only: bool) {
        for index in 0..self.literals.len() {
            let literal = self.literals[index].clone();
            let Some(term) = literal.as_equation() else {
                continue;
            };
            let integral = term.is_over_integers();
            let solvable = term.terms().iter().filter(|(var, k)| {
                !keep(*var)
                    && (var.sort() == Sort::Real || (integral && (k.is_unit() || !units_only)))
            });
            if let Some(&(var, _)) = solvable.min_by_key(|(_, k)| k.abs())
                && let Some(value) = term.solved_for(var)
            {
                self.replace(var, &value);
            }
        }
    }

    fn fix_quotients(&mut self, keep: &impl Fn(Var) -> bool) {
        const LARGE_DIVISOR: i64 = 8;
        let mut is_quotient = BTreeMap::new();
        for (var, k) in self
            .literals
            .iter()
            .filter_map(Formula::term)
            .flat_map(Linear::terms)
        {
            if var.sort() == Sort::Int && !keep(*var) {
                *is_quotient.entry(*var).or_insert(true) &= k.abs() >= LARGE_DIVISOR.into();
            }
        }
        for (var, _) in is_quotient.into_iter().filter(|entry| entry.1) {
            self.replace(var, &self.valuation.number(var).into());
        }
    }

    /// Puts `value` in place of `var`, and requires it to be whole if `var` is.
    fn replace(&mut self, var: Var, value: &Linear) {
        for literal in &mut self.literals {
            if let Some(term) = literal.term().filter(|t| t.coefficient(var).is_some()) {
                *literal = literal.with_term(term.substituted(|v| (v == var).then_some(value)));
            }
        }
        if var.sort() == Sort::Int && !value.content().gcd(value.constant()).is_integer() {
            self.literals
                .push(Formula::divides(Number::ONE, value.clone()));
        }
    }

    fn eliminate(&mut self, var: Var) {
        let has_var = |term: &&Linear| term.coefficient(var).is_some();
        let mut terms = self
            .literals
            .iter()
            .filter_map(Formula::term)
            .filter(has_var);
        if var.sort() == Sort::Int && !terms.all(Linear::is_over_integers) {
            return self.replace(var, &self.valuation.number(var).into());
        }
        self.remove_divisibilities(var);
        let (mut lower, mut upper) = (Vec::new(), Vec::new());
        for comparison in self.literals.iter().filter_map(Formula::as_comparison) {
            let term = &comparison.term;
            let (Some(k), Some(limit)) = (term.coefficient(var), term.solved_for(var)) else {
                continue;
            };
            if comparison.relation == Relation::Eq {
                return self.replace(var, &limit);
            }
            let side = if k.is_negative() {
                &mut lower
            } else {
                &mut upper
            };
            side.push(Bound {
                limit,
                strict: comparison.relation == Relation::Lt,
                coefficient: k.abs(),
            });
        }
        self.literals
            .retain(|literal| !literal.term().is_some_and(|term| has_var(&term)));
        if lower.is_empty() || upper.is_empty() {
            return;
        }
        let cost = |side: &[Bound]| {
            let scaled = side.iter().any(|bound| !bound.coefficient.is_unit());
            (var.sort() == Sort::Int && scaled, side.len())
        };
        if cost(&upper) < cost(&lower) {
            // The upper bounds of a variable are the lower bounds of its negation.
            for bound in lower.iter_mut().chain(&mut upper) {
                bound.limit = -std::mem::take(&mut bound.limit);
            }
            std::mem::swap(&mut lower, &mut upper);
        }
        self.take_greatest_lower_bound(var.sort(), &lower, &upper);
    }

    /// Writes `var` as `period * var + remainder`, which no divisibility depends on.
    fn remove_divisibilities(&mut self, var: Var) {
        let mut period = Number::ONE;
        for literal in &self.literals {
            if let Node::Divides(modulus, term) = literal.node()
                && let Some(k) = term.coefficient(var)
            {
                period = period.lcm(&(modulus / modulus.gcd(k)));
            }
        }
        if period != Number::ONE {
            let value = self.valuation.number(var);
            let remainder = value.modulo(&period);
            let quotient = (value - &remainder) / &period;
            self.replace(var, &Linear::new(vec![(var, period)], remainder));
            self.valuation.to_mut().set(var, Value::Number(quotient));
        }
    }

    fn take_greatest_lower_bound(&mut self, sort: Sort, lower: &[Bound], upper: &[Bound]) {
        let height = |bound: &&Bound| (self.valuation.evaluate(&bound.limit), bound.strict);
        let Some(best) = lower.iter().max_by_key(height) else {
            return;
        };
        let mut chosen = best.limit.clone();
        if sort == Sort::Int && !best.coefficient.is_unit() {
            let value = self.valuation.evaluate(&chosen);
            let leaves_room = |bound: &Bound| {
                bound.coefficient.is_unit()
                    || (bound.limit.clone() - chosen.clone()).as_constant() >= Some(&Number::ONE)
            };
            if !upper.iter().all(leaves_room) {
                chosen = chosen + (value.ceil() - value);
                self.literals
                    .push(Formula::divides(Number::ONE, chosen.clone()));
            }
        }
        let relation = |strict| if strict { Relation::Lt } else { Relation::Le };
        for bound in lower {
            let gap = bound.limit.clone() - chosen.clone();
            self.literals.push(Formula::compare(
                gap,
                relation(bound.strict && !best.strict),
            ));
        }
        for bound in upper {
            let gap = chosen.clone() - bound.limit.clone();
            self.literals
                .push(Formula::compare(gap, relation(bound.strict || best.strict)));
        }
    }
}
