//! The built-in predicates that post constraints, and those that ask about them.

use super::domain::Domain;
use super::finite::domain_value;
use super::post::Reading;
use super::{Body, Range, Waiting};
use crate::eval::cell::Cell;
use crate::eval::machine::Machine;
use crate::eval::machine::fault::{Fault, Outcome};
use crate::eval::machine::heap::Variables;
use crate::logic::{Formula, Linear, Number, Relation, Sort, Var, deeper, project};
use crate::program::Value;
use crate::program::core::{Constraint, Notation, Test};

impl Machine<'_> {
    pub(in crate::eval::machine) fn constraint_goal(
        &mut self,
        builtin: Constraint,
        name: Value,
        arguments: &[Cell],
    ) -> Outcome {
        let goal = self.heap.node(name, arguments);
        let [first, second, third] =
            [0, 1, 2].map(|position| arguments.get(position).copied().unwrap_or(goal));
        if matches!(
            builtin,
            Constraint::Braces
                | Constraint::Connective
                | Constraint::Entailed
                | Constraint::In
                | Constraint::Extreme
        ) {
            self.heap.check_acyclic(goal)?;
        }
        match builtin {
            Constraint::Braces => self
                .formula(first, Notation::Braces)
                .and_then(|formula| self.post(&formula, Notation::Braces)),
            Constraint::Connective => self
                .formula(goal, Notation::Finite)
                .and_then(|formula| self.post(&formula, Notation::Finite)),
            Constraint::Dif if !self.could_unify(first, second)? => Ok(true),
            Constraint::Dif => {
                self.add(Body::Goal(Waiting::Dif, goal), Notation::Braces);
                self.propagate()
            }
            Constraint::In => {
                let domain = self.read_domain(second)?;
                let variable = self.finite(first)?;
                Ok(self.narrow_cell(variable, &domain) && self.propagate()?)
            }
            Constraint::AllDifferent => {
                let elements = self
                    .list(first)?
                    .into_iter()
                    .map(|element| self.finite(element))
                    .collect::<Result<Vec<_>, _>>()?;
                let tuple = self.heap.node(self.db.store.nil, &elements);
                self.add(Body::Goal(Waiting::AllDifferent, tuple), Notation::Finite);
                self.propagate()
            }
            Constraint::Domain => self.describe_domain(goal),
            Constraint::Choose => self
                .choose(first, second)
                .and_then(|chosen| self.unify(third, chosen)),
            Constraint::Extreme => self.extreme(first, second, third),
            Constraint::Entailed => {
                let claim = self.formula(first, Notation::Braces)?;
                Ok(self.propagate()?
                    && self.known_about(&claim).and_then(|known| {
                        Ok(crate::smt::implies(
                            &known,
                            &self.refreshed(&claim, Reading::Exact),
                            &self.budget,
                        )?)
                    })?)
            }
        }
    }

    /// An integer, or a variable that is made finite.
    fn finite(&mut self, cell: Cell) -> Result<Cell, Fault> {
        match self.heap.deref(cell).as_var() {
            Some(address) => self.make_numeric(address, Range::Finite),
            None => _ = self.integer(cell)?,
        }
        Ok(self.heap.deref(cell))
    }

    /// Comparisons joined by connectives. A variable or a number stands for a truth value.
    fn formula(&mut self, goal: Cell, notation: Notation) -> Result<Formula, Fault> {
        let goal = self.heap.deref(goal);
        let Some((name, arity)) = self
            .name_and_arity(goal)
            .map(|(name, arity)| (name.to_owned(), arity))
        else {
            if notation != Notation::Finite {
                return Err(self.wrong_type("constraint", goal));
            }
            let truth = self
                .finite(goal)
                .map(|truth| self.term_of(truth, Reading::Lenient))?;
            self.add_formula(
                &Formula::and([
                    Formula::at_most(0, truth.clone()),
                    Formula::at_most(truth.clone(), 1),
                ]),
                notation,
            );
            return Ok(Formula::at_most(1, truth));
        };
        let parts = self.heap.arguments(&self.db.store, goal);
        let mut part = |position: usize| deeper(|| self.formula(parts[position], notation));
        Ok(match (name.as_str(), arity) {
            ("," | "#/\\", 2) => Formula::and([part(0)?, part(1)?]),
            (";" | "#\\/", 2) => Formula::or([part(0)?, part(1)?]),
            ("#\\", 1) => !part(0)?,
            ("#\\", 2) => Formula::iff(!part(0)?, part(1)?),
            ("#<==>", 2) => Formula::iff(part(0)?, part(1)?),
            ("#==>", 2) => Formula::implies(part(0)?, part(1)?),
            ("#<==", 2) => Formula::implies(part(1)?, part(0)?),
            ("in", 2) => match (self.read_domain(parts[1])?, self.finite(parts[0])?) {
                (domain, cell) if let Some(address) = cell.as_var() => {
                    domain.formula(Range::Finite.var(address as usize))
                }
                (domain, bound) => {
                    Formula::constant(!self.domain_of(bound).intersection(&domain).is_empty())
                }
            },
            (name, 2) if let Some(test) = Test::named(name) => {
                self.compared(test, notation, [parts[0], parts[1]])?
            }
            _ => return Err(self.wrong_type("constraint", goal)),
        })
    }

    fn read_domain(&mut self, domain: Cell) -> Result<Domain, Fault> {
        let (mut intervals, mut pending) = (Vec::new(), vec![self.heap.deref(domain)]);
        while let Some(part) = pending.pop() {
            match self.name_and_arity(part) {
                Some(("\\/", 2)) => {
                    pending.extend([self.argument(part, 0), self.argument(part, 1)])
                }
                Some(("..", 2)) => intervals.push((
                    self.read_bound(self.argument(part, 0))?,
                    self.read_bound(self.argument(part, 1))?,
                )),
                _ => intervals.push(self.read_bound(part).map(|value| (value, value))?),
            }
        }
        Ok(Domain::of(intervals))
    }

    fn read_bound(&mut self, bound: Cell) -> Result<i64, Fault> {
        match self.name_and_arity(bound) {
            Some(("inf", 0)) => Ok(i64::MIN),
            Some(("sup", 0)) => Ok(i64::MAX),
            _ => match self
                .evaluate(bound, Notation::Plain)?
                .as_ref()
                .map(domain_value)
            {
                Some(Some(value)) => Ok(value),
                Some(None) => Err(self.wrong_type("integer_of_at_most_62_bits", bound)),
                None => Err(self.unbound()),
            },
        }
    }

    /// `'$domain'(X, Low, High, Size, Domain)`.
    fn describe_domain(&mut self, goal: Cell) -> Outcome {
        let domain = self
            .finite(self.argument(goal, 0))
            .map(|cell| self.domain_of(cell).into_owned())?;
        let store = &mut self.db.store;
        let mut bound = |value: i64| match value {
            i64::MIN => store.atom("inf"),
            i64::MAX => store.atom("sup"),
            _ => store.constants.integer(value),
        };
        let ends = [
            domain.low().unwrap_or(i64::MIN),
            domain.high().unwrap_or(i64::MAX),
            domain.size().unwrap_or(i64::MAX),
        ]
        .map(&mut bound);
        let pairs: Vec<[Value; 2]> = domain
            .intervals()
            .iter()
            .map(|&(low, high)| [bound(low), bound(high)])
            .collect();
        let pieces: Vec<Value> = pairs
            .iter()
            .map(|pair| {
                if pair[0] == pair[1] && pairs.len() > 1 {
                    pair[0]
                } else {
                    store.named("..", pair)
                }
            })
            .collect();
        let whole = pieces
            .into_iter()
            .reduce(|left, right| store.named("\\/", &[left, right]));
        for (position, value) in ends.into_iter().chain(whole).enumerate() {
            if !self.unify(self.argument(goal, position + 1), self.db.store.cell(value))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The variable to label next, in a list with its least and its greatest value; `[]` if all
    /// have values.
    fn choose(&mut self, rule: Cell, variables: Cell) -> Result<Cell, Fault> {
        let rank: fn(&Domain) -> Option<i64> = match self.name_and_arity(rule) {
            Some(("ff" | "ffc", _)) => Domain::size,
            Some(("min", _)) => Domain::low,
            Some(("max", _)) => |domain| domain.high().map(|high| -high),
            _ => |_| None,
        };
        let mut best: Option<(i64, Cell)> = None;
        for cell in self.list(variables)? {
            if cell.as_integer().is_some() {
                continue;
            }
            let Some(address) = self.finite(cell)?.as_var() else {
                continue;
            };
            let is_bounded = matches!(self.bounds_of(cell), (Some(_), Some(_)));
            if !is_bounded && !self.bound_by_solver(address)? {
                return Err(self.refusal(
                    "a variable to be labelled has no finite domain",
                    "give it one first, as in `X in 1..9`",
                ));
            }
            let rank = rank(&self.domain_of(cell));
            if best.is_none_or(|(least, _)| rank.is_some_and(|rank| rank < least)) {
                best = Some((rank.unwrap_or(0), cell));
            }
        }
        let Some((_, cell)) = best else {
            return Ok(Cell::constant(self.db.store.nil));
        };
        let domain = self.domain_of(cell);
        let ends = [domain.low(), domain.high()];
        let [low, high] = ends.map(|end| self.number_cell(end.unwrap_or(0).into()));
        Ok(self.heap.list(&self.db.store, &[cell, low, high]))
    }

    /// Gives a variable the bounds that its constraints imply, and says whether it has both.
    fn bound_by_solver(&mut self, address: u32) -> Result<bool, Fault> {
        let var = Linear::from(Range::Finite.var(address as usize));
        let known = self.known_about(&Formula::at_most(var.clone(), 0))?;
        let mut bound = |term: Linear| {
            Ok::<_, Fault>(
                self.supremum(&known, term)?
                    .and_then(|bound| bound.floor().to_i64()),
            )
        };
        let (Some(high), Some(negated_low)) = (bound(var.clone())?, bound(-var)?) else {
            return Ok(false);
        };
        Ok(self.narrow(address, &Domain::between(-negated_low, high)))
    }

    /// The greatest value that its linear constraints leave an unbound variable.
    pub(in crate::eval::machine) fn upper_bound(
        &mut self,
        address: u32,
    ) -> Result<Option<Number>, Fault> {
        if self.range_of(address).is_none() {
            return Ok(None);
        }
        let known = self
            .linearise(&self.component([], Variables::from_iter([address])))
            .formula;
        Ok(self
            .supremum(&known, self.var_at(address, Reading::Exact).into())?
            .map(|bound| bound.floor()))
    }

    /// The constraints on the variables of `subject`.
    fn known_about(&mut self, subject: &Formula) -> Result<Formula, Fault> {
        let mut variables = Variables::default();
        self.variables_of(&Body::Formula(subject.clone()), &mut variables);
        let linearised = self.linearise(&self.component([], variables));
        self.require_linear(&linearised)?;
        Ok(linearised.formula)
    }

    /// `'$extreme'(max, Expression, Bound)` fails where there is no bound.
    fn extreme(&mut self, end: Cell, expression: Cell, result: Cell) -> Outcome {
        let sign = if self.text(end)? == "max" {
            Number::ONE
        } else {
            Number::MINUS_ONE
        };
        let term = self.linear(expression, Notation::Braces)?;
        if !self.propagate()? || !self.check_satisfiable()? {
            return Ok(false);
        }
        let term = self.updated(&term, Reading::Exact).0.scaled(&sign);
        let known = self.known_about(&Formula::at_most(term.clone(), 0))?;
        let Some(bound) = self.supremum(&known, term)? else {
            return Ok(false);
        };
        let bound = self.number_cell(bound * sign);
        self.unify(result, bound)
    }

    /// Climbs from one projection onto the objective to a higher one, until there is none.
    fn supremum(&mut self, known: &Formula, term: Linear) -> Result<Option<Number>, Fault> {
        let scale = term
            .terms()
            .iter()
            .fold(term.constant().denominator(), |scale, (_, factor)| {
                scale.lcm(&factor.denominator())
            });
        let objective = Var::new(
            u32::MAX as usize,
            if term.is_over_integers() {
                Sort::Int
            } else {
                Sort::Real
            },
        );
        let formula = Formula::and([
            known.clone(),
            Formula::equal(objective, term.scaled(&scale)),
        ]);
        let (vars, mut best) = (formula.vars(), None::<Number>);
        loop {
            let beyond = best
                .clone()
                .map_or_else(Formula::truth, |best| Formula::less(best, objective));
            let found = self
                .constraints
                .solver
                .with(Formula::and([formula.clone(), beyond]), |solver| {
                    solver.solve(&[], &vars)
                })?;
            let Some(mut valuation) = found else {
                return Ok(best.map(|best| best / scale));
            };
            let piece = project(
                valuation.implicant(&formula),
                |var| var == objective,
                &valuation,
            );
            let limits = piece
                .iter()
                .filter_map(Formula::as_comparison)
                .filter_map(|comparison| {
                    let factor = comparison.term.coefficient(objective)?;
                    (factor.is_positive() || comparison.relation == Relation::Eq)
                        .then(|| -comparison.term.constant() / factor)
                });
            let Some(mut limit) = limits.min() else {
                return Ok(None);
            };
            // Over the integers, divisibility may rule out the values just under the limit.
            while objective.sort() == Sort::Int {
                self.budget.check()?;
                valuation.set(objective, crate::logic::Value::Number(limit.clone()));
                if piece.iter().all(|part| valuation.satisfies(part)) {
                    break;
                }
                limit = limit - Number::ONE;
            }
            best = Some(limit);
        }
    }
}
