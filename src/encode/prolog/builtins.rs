//! Built-in and library predicates, each as its row of the table says that it is modelled.

use super::body::{ClauseReader, UNBOUND_TEST};
use super::constraints::{atomic, constraint, interval, reified};
use super::paths::Body;
use super::rule::{Condition, Kind, Order};
use crate::budget::Stop;
use crate::logic::Sort;
use crate::program::Indicator;
use crate::program::core::{
    self, Argument, Binding, Goal, Model, Procedure, Purity, Row, State, TermKind, Test,
};
use crate::syntax::Span;
use crate::syntax::prolog::Term;

/// A written list up to this long is spelt out in `member/2` and the like.
const LONGEST_SPELT: usize = 200;

impl ClauseReader<'_, '_, '_> {
    pub fn builtin(
        &mut self,
        goal: &Goal,
        row: &Row,
        arguments: &[Argument],
        state: &State,
    ) -> Result<Body, Stop> {
        let rules = &mut self.reader.rules;
        rules.is_logical &= row.purity == Purity::Pure || row.model == Model::Clauses;
        rules.may_raise |= !matches!(
            row.model,
            Model::Clauses | Model::Sum | Model::Member | Model::Differs | Model::Constraint
        );
        if row.purity == Purity::Edit {
            self.reader.note_edit();
        }
        let mut parts = Vec::new();
        let written: Vec<&Term> = arguments.iter().map(Argument::term).collect();
        let (span, are_ground) = (
            goal.span(),
            written.iter().all(|term| state.is_ground(term)),
        );
        let condition = |kind| Some(Condition::new(kind, span));
        let found = match row.model {
            Model::Core | Model::Opaque => None,
            Model::Clauses | Model::StandIn | Model::Length | Model::Sum => {
                if row.purity == Purity::Test && !are_ground {
                    self.approximate(span, UNBOUND_TEST);
                }
                return self.by_clauses(goal, arguments, state);
            }
            Model::Member | Model::FirstMember => {
                if row.model == Model::FirstMember {
                    self.keep_first(&[goal], span, state);
                }
                let Some(members) = spelt(written[1]) else {
                    return self.by_clauses(goal, arguments, state);
                };
                let each = members
                    .into_iter()
                    .map(|member| self.unify(written[0], member, span, state));
                return Ok(Body::either(each.map(Body::Condition).collect(), span));
            }
            Model::Phrase => match &goal.kind {
                core::Kind::Call(call) if let [target] = &call.targets[..] => {
                    return self.made(target, state);
                }
                _ => None,
            },
            // Every value of an integer variable is tried in the end.
            Model::Succeeds | Model::Labels => return Ok(Body::truth()),
            Model::Raises => {
                self.reader
                    .rules
                    .throws
                    .extend(self.site.is_users().then_some(span));
                Some(Condition::constant(false, span))
            }
            // It never fails.
            Model::Requires if self.is_below => return Ok(Body::truth()),
            Model::Requires => self.of_type(written[0], written[1], span),
            Model::Unifies => Some(Condition::unify(
                self.data(written[0]),
                self.data(written[1]),
                span,
            )),
            Model::Differs => Some(self.differ(&written, span)),
            Model::Identical | Model::Kind(_) => {
                if !are_ground {
                    self.approximate(span, UNBOUND_TEST);
                }
                // What passes such a test passes it in every instance.
                condition(match row.model {
                    Model::Kind(kind) => Kind::Is(kind, self.data(written[0])),
                    _ => Kind::Unify([self.data(written[0]), self.data(written[1])]),
                })
            }
            // And what is identical stays so.
            Model::NotIdentical if are_ground || self.is_below => Some(self.differ(&written, span)),
            Model::Unbound | Model::Bound if let Some(is_bound) = is_bound(written[0], state) => {
                Some(Condition::constant(
                    is_bound == (row.model == Model::Bound),
                    span,
                ))
            }
            Model::Precedes(test) if are_ground => {
                Some(self.precedes(test, written[0], written[1], span))
            }
            Model::Order if written[1..].iter().all(|term| state.is_ground(term)) => {
                let cases = [("<", Test::Less), ("=", Test::Equal), (">", Test::Greater)].map(
                    |(sign, test)| {
                        let is_sign =
                            Condition::unify(self.data(written[0]), Term::atom(sign, span), span);
                        let holds = self.precedes(test, written[1], written[2], span);
                        Condition::new(Kind::All(vec![is_sign, holds]), span)
                    },
                );
                condition(Kind::Any(cases.into()))
            }
            Model::NotIdentical
            | Model::Unbound
            | Model::Bound
            | Model::Precedes(_)
            | Model::Order => {
                self.approximate(span, UNBOUND_TEST);
                return Ok(Body::truth());
            }
            Model::Constraint => constraint(&self.term(written[0])),
            Model::FiniteConstraint => self.finite(goal, &[self.term(&goal.source)]),
            Model::Domains => spelt(written[0]).and_then(|members| {
                let within = |member: &Term| {
                    Term::compound("in", vec![self.term(member), self.term(written[1])], span)
                };
                self.finite(goal, &members.into_iter().map(within).collect::<Vec<_>>())
            }),
            Model::Between => {
                let terms = self.arguments(arguments, &mut parts);
                let is_integer =
                    Condition::new(Kind::Is(TermKind::Integer, terms[2].clone()), span);
                condition(Kind::All(vec![
                    is_integer,
                    interval(&terms[2], &terms[0], &terms[1], span),
                ]))
            }
            Model::AllDifferent => spelt(written[0]).map(|members| {
                let earlier = |(index, &a)| members[..index].iter().map(move |&b| [a, b]);
                let differ = |pair: [&Term; 2]| {
                    atomic(Test::Unequal, pair.map(|term| self.term(term)), span)
                };
                self.of_integers(
                    goal,
                    members
                        .iter()
                        .enumerate()
                        .flat_map(earlier)
                        .map(differ)
                        .collect(),
                )
            }),
        };
        parts.push(found.map_or_else(|| self.unmodelled(goal, state), Body::Condition));
        Ok(if parts.len() == 1 {
            parts.remove(0)
        } else {
            Body::All(parts)
        })
    }

    fn by_clauses(
        &mut self,
        goal: &Goal,
        arguments: &[Argument],
        state: &State,
    ) -> Result<Body, Stop> {
        let procedure = match &goal.kind {
            core::Kind::Call(call) => match Procedure::of(call, state.closure.as_ref()) {
                unknown if call.closure().is_some() && unknown.closure.is_none() => {
                    return Ok(self.unmodelled(goal, state));
                }
                procedure => procedure,
            },
            _ => {
                let (name, _) = goal.source.functor().unwrap_or_default();
                Procedure::standing_in(Indicator::new(name, arguments.len()))
            }
        };
        let site = self.site_for(goal.span());
        self.atom(goal, procedure, arguments, site, state)
    }

    fn of_type(&self, name: &Term, term: &Term, span: Span) -> Option<Condition> {
        let (kind, least) = match name.as_atom()? {
            "atom" => (TermKind::Atom, None),
            "atomic" => (TermKind::Atomic, None),
            "number" => (TermKind::Number, None),
            "integer" => (TermKind::Integer, None),
            "nonneg" => (TermKind::Integer, Some(0)),
            "positive_integer" => (TermKind::Integer, Some(1)),
            _ => return None,
        };
        let at_least = |least: i64| {
            let sides = [self.data(term), Term::number(least.into(), span)];
            atomic(Test::AtLeast, sides, span)
        };
        let is_of_kind = Condition::new(Kind::Is(kind, self.data(term)), span);
        Some(Condition::new(
            Kind::All(
                [is_of_kind]
                    .into_iter()
                    .chain(least.map(at_least))
                    .collect(),
            ),
            span,
        ))
    }

    fn differ(&self, sides: &[&Term], span: Span) -> Condition {
        Condition::unify(self.data(sides[0]), self.data(sides[1]), span).negated(Vec::new(), span)
    }

    fn precedes(&self, test: Test, left: &Term, right: &Term, span: Span) -> Condition {
        let kind = match Order::of(test, [self.data(left), self.data(right)]) {
            (Order::Equal, sides) => Kind::Unify(sides),
            (order, sides) => Kind::Precedes(order, sides),
        };
        Condition::new(kind, span)
    }

    /// Formulas of CLP(FD), which stand for `goal`.
    fn finite(&self, goal: &Goal, formulas: &[Term]) -> Option<Condition> {
        let mut parts = Vec::new();
        for formula in formulas {
            let holds = reified(formula, &mut parts)?;
            parts.push(holds);
        }
        Some(self.of_integers(goal, parts))
    }

    /// The conditions, and that a goal's variables are integers whatever the file's numbers are.
    pub fn of_integers(&self, goal: &Goal, conditions: Vec<Condition>) -> Condition {
        let span = goal.span();
        let is_integer = |var| Kind::Is(TermKind::Whole, Term::var(self.frame.images[var], span));
        let vars = goal
            .vars()
            .filter(|_| self.reader.rules.numbers == Sort::Real);
        let integers = vars.map(|var| Condition::new(is_integer(var), span));
        Condition::new(Kind::All(integers.chain(conditions).collect()), span)
    }
}

/// Whether a term is bound, where `nonvar/1` and `ground/1` are sure to agree on it.
fn is_bound(term: &Term, state: &State) -> Option<bool> {
    match term.as_var().map(|var| state.binding(var)) {
        Some(Binding::Fresh) => Some(false),
        _ => state.is_ground(term).then_some(true),
    }
}

fn spelt(list: &Term) -> Option<Vec<&Term>> {
    list.as_list()
        .filter(|members| members.len() <= LONGEST_SPELT)
}
