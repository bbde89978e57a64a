//! Reads rules off the clauses that are plain Datalog.

use super::rule::{Atom, Compound, Expression, Literal, Rule};
use crate::eval::procedure::{Database, Origin, ProcedureId};
use crate::eval::store::{Store, slot};
use crate::logic::deeper;
use crate::program::core::{Argument, Builtin, Clause, Goal, Inspection, Kind, Notation, Test};
use crate::program::{Tag, Value};
use crate::syntax::prolog::Term;

const MOST_BRANCHES: usize = 32;
const MOST_GOALS: usize = 48;
const MOST_PARTS: usize = 200;

impl Database {
    /// One rule for each branch of a clause. `None` if it is not pure.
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
        let mut translator = Translator {
            db: self,
            slots: clause.variables.len(),
            compounds: Vec::new(),
        };
        let head = Atom {
            predicate: id,
            arguments: translator.flat_arguments(&clause.head)?,
        };
        let of_head = std::mem::take(&mut translator.compounds);
        let bodies = translator.branches(&clause.body)?;
        Some(Vec::from_iter(bodies.into_iter().map(|body| Rule {
            head: head.clone(),
            body: [&of_head[..], &body].concat(),
            slots: translator.slots,
        })))
    }
}

struct Translator<'a> {
    db: &'a mut Database,
    slots: usize,
    /// Of the goal in hand.
    compounds: Vec<Literal<ProcedureId>>,
}

impl Translator<'_> {
    /// A ground term or a slot. A compound with variables gets a slot of its own.
    fn flat(&mut self, term: &Term) -> Option<Value> {
        let template = self.db.store.intern(term);
        self.flattened(template)
    }

    fn flattened(&mut self, template: Value) -> Option<Value> {
        if template.tag() != Tag::Open {
            return Some(template);
        }
        let (whole, (name, parts)) = (slot(self.slots), self.db.store.parts(template));
        let (parts, is_small) = (parts.to_vec(), self.compounds.len() < MOST_GOALS);
        self.slots += 1;
        let parts = parts
            .into_iter()
            .map(|part| is_small.then(|| deeper(|| self.flattened(part)))?);
        let parts = parts.collect::<Option<_>>()?;
        (self.compounds).push(Literal::Compound(Compound { whole, name, parts }));
        Some(whole)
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
                    let ways = both.iter().map(|branch| deeper(|| self.branches(branch)));
                    ways.collect::<Option<Vec<_>>>()?.concat()
                }
                _ => {
                    let literal = self.literal(goal)?;
                    vec![self.compounds.drain(..).chain([literal]).collect()]
                }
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
        let predicate = self.db.callee(call);
        (self.db[predicate].origin == Origin::User && !call.arguments.is_empty()).then_some(())?;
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
            .then(|| self.db.store.intern(term))?;
        read(&self.db.store, template)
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
