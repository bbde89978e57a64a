//! Reads rules off the clauses that are plain Datalog.

use super::rule::{Atom, Expression, Literal, Rule};
use crate::eval::procedure::{Database, Origin, ProcedureId};
use crate::eval::store::Store;
use crate::program::core::{Argument, Builtin, Clause, Goal, Inspection, Kind, Notation, Test};
use crate::program::{Tag, Value};
use crate::syntax::prolog::Term;

const MOST_BRANCHES: usize = 32;
const MOST_GOALS: usize = 48;
const MOST_PARTS: usize = 200;

impl Database {
    /// One rule for each branch of a clause. `None` if it builds terms or is not pure.
    pub(super) fn rules_of(
        &mut self,
        id: ProcedureId,
        clause: &Clause,
    ) -> Option<Vec<Rule<ProcedureId>>> {
        if clause
            .body
            .source
            .subterms()
            .nth(MOST_PARTS * MOST_GOALS)
            .is_some()
        {
            return None;
        }
        let head = Atom {
            predicate: id,
            arguments: self.flat_arguments(&clause.head)?,
        };
        let bodies = self.branches(&clause.body)?;
        Some(Vec::from_iter(bodies.into_iter().map(|body| Rule {
            head: head.clone(),
            body,
            slots: clause.variables.len(),
        })))
    }

    fn flat(&mut self, term: &Term) -> Option<Value> {
        let value = self.store.intern(term);
        (value.tag() != Tag::Open).then_some(value)
    }

    fn flat_arguments(&mut self, arguments: &[Argument]) -> Option<Vec<Value>> {
        arguments
            .iter()
            .map(|own| self.flat(own.as_data()?))
            .collect()
    }

    fn branches(&mut self, body: &Goal) -> Option<Vec<Vec<Literal<ProcedureId>>>> {
        let mut branches = vec![Vec::new()];
        for goal in body.conjuncts() {
            let ways = match &goal.kind {
                Kind::Succeed => continue,
                Kind::Or(both) => {
                    let ways = both
                        .iter()
                        .map(|branch| crate::logic::deeper(|| self.branches(branch)));
                    ways.collect::<Option<Vec<_>>>()?.concat()
                }
                _ => vec![vec![self.literal(goal)?]],
            };
            branches = branches
                .iter()
                .flat_map(|before: &Vec<_>| ways.iter().map(move |way| [&before[..], way].concat()))
                .collect();
            if branches.len() > MOST_BRANCHES
                || branches.iter().any(|branch| branch.len() > MOST_GOALS)
            {
                return None;
            }
        }
        Some(branches)
    }

    fn atom(&mut self, goal: &Goal) -> Option<Atom<ProcedureId>> {
        let Kind::Call(call) = &goal.kind else {
            return None;
        };
        let predicate = self.callee(call);
        (self[predicate].origin == Origin::User && !call.arguments.is_empty()).then_some(())?;
        Some(Atom {
            predicate,
            arguments: self.flat_arguments(&call.arguments)?,
        })
    }

    fn expression(&mut self, term: &Term) -> Option<Expression> {
        fn read(store: &Store, template: Value) -> Option<Expression> {
            let Some((name, operands)) = store.as_compound(template) else {
                return Some(Expression::Leaf(template));
            };
            let operand = |position| {
                operands
                    .get(position)
                    .map_or(Value::small(0).map(Expression::Leaf), |&operand| {
                        read(store, operand)
                    })
            };
            Some(Expression::Apply(
                store.function(name, operands.len())?,
                Box::new([operand(0)?, operand(1)?]),
            ))
        }
        let template = term
            .subterms()
            .nth(MOST_PARTS)
            .is_none()
            .then(|| self.store.intern(term))?;
        read(&self.store, template)
    }

    fn literal(&mut self, goal: &Goal) -> Option<Literal<ProcedureId>> {
        Some(match &goal.kind {
            Kind::Call(_) => Literal::Holds(self.atom(goal)?),
            Kind::Not(negation) if !negation.is_double => match &negation.goal.kind {
                Kind::Unify([left, right]) => {
                    Literal::Order(Test::Unequal, self.flat(left)?, self.flat(right)?)
                }
                _ => Literal::Fails(self.atom(&negation.goal)?),
            },
            Kind::Compare(parts) if parts[0].notation == Notation::Plain => Literal::Compare(
                parts[0].test,
                self.expression(&parts[0].sides[0])?,
                self.expression(&parts[0].sides[1])?,
            ),
            Kind::Is([result, value]) | Kind::Equate([result, value])
                if result.children().is_empty() =>
            {
                Literal::Is(self.flat(result)?, self.expression(value)?)
            }
            Kind::Unify([left, right]) => Literal::Same(self.flat(left)?, self.flat(right)?),
            Kind::Builtin(_, builtin, arguments) => {
                match (builtin, &self.flat_arguments(arguments)?[..]) {
                    (Builtin::Test(Inspection::Ordered(test)), &[left, right]) => {
                        Literal::Order(*test, left, right)
                    }
                    (Builtin::Between, &[low, high, result]) => Literal::Between(low, high, result),
                    _ => return None,
                }
            }
            _ => return None,
        })
    }
}
