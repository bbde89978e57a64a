//! Built-in and library predicates: which are conditions, which have clauses, and which are left to
//! the evaluator.

use super::body::{Body, ClauseReader, FIRST_SOLUTION};
use super::constraints::{comparison, constraint, interval, reified};
use super::rule::{Condition, Kind, Order, Test, in_cells};
use crate::budget::Stop;
use crate::logic::Sort;
use crate::program::{
    Builtin, Definition, Indicator, Predicate, Scope, Translator, meta_arguments,
};
use crate::syntax::Span;
use crate::syntax::prolog::{Term, Variable};

/// Starts the name of a predicate of `stdlib/models.pl`, which stands in for the library's own.
pub const MODEL: &str = "$model ";
/// A written list up to this long is spelt out in `member/2` and the like.
const LONGEST_SPELT: usize = 200;

/// Whether the library's own clauses for a predicate are plain enough to verify.
fn is_plain(name: &str, arity: usize) -> bool {
    matches!(
        (name, arity),
        ("append" | "select" | "maplist" | "foldl" | "scanl", _)
            | (
                "member" | "prefix" | "same_length" | "last" | "permutation" | "reverse",
                2
            )
            | (
                "sum_list"
                    | "sumlist"
                    | "max_list"
                    | "min_list"
                    | "pairs_keys"
                    | "pairs_values"
                    | "eos",
                2
            )
            | (
                "nextto"
                    | "delete"
                    | "plus"
                    | "pairs_keys_values"
                    | "include"
                    | "exclude"
                    | "remainder",
                3
            )
            | ("partition", 4)
            | ("otherwise", 0)
    )
}

impl<'p> ClauseReader<'_, 'p> {
    pub fn library(&mut self, goal: &Term, predicate: &'p Predicate) -> Result<Body, Stop> {
        let (name, arguments) = goal.functor().unwrap_or_default();
        let span = goal.span;
        let term = |name: &str, parts: &[&Term]| {
            Term::compound(name, parts.iter().copied().cloned().collect(), span)
        };
        match (name, arguments) {
            ("nl", [])
            | ("write" | "writeln" | "writeq" | "print" | "tab" | "format", [_])
            | ("format", [_, _]) => {
                return Ok(Body::All(Vec::new()));
            }
            ("member" | "memberchk", [element, list]) => {
                if name == "memberchk" && goal.vars().next().is_some() {
                    self.commit(span, FIRST_SOLUTION);
                }
                if let Some(members) = spelt(list) {
                    let each = members
                        .into_iter()
                        .map(|member| Condition::unify(in_cells(element), in_cells(member), span));
                    let branches = each.map(Body::Condition).collect();
                    self.see(goal);
                    return Ok(Body::either(branches, span));
                }
            }
            ("ins", [list, domain]) => {
                if let Some(members) = spelt(list) {
                    let goals: Vec<Term> = members
                        .into_iter()
                        .map(|member| term("in", &[member, domain]))
                        .collect();
                    return self.as_library(&goals);
                }
            }
            // Every value of an integer variable is tried in the end.
            ("label" | "indomain", [_]) => return Ok(Body::All(Vec::new())),
            ("phrase", [body, tokens, rest @ ..]) if body.as_var().is_none() => {
                let blank = Variable::made("_", span);
                let mut variables = vec![blank; self.variables.len()];
                let rest = rest
                    .first()
                    .cloned()
                    .unwrap_or_else(|| Term::atom("[]", span));
                if let Ok(translated) = Translator(&mut variables).body(body, tokens, &rest) {
                    (self.variables.len()..variables.len()).for_each(|_| drop(self.fresh(span)));
                    return self.goal(&translated);
                }
            }
            _ => {}
        }
        let is_helper = name.starts_with('$') && self.site.scope() == Scope::Library;
        self.modelled(
            goal,
            Some(predicate).filter(|_| is_helper || is_plain(name, arguments.len())),
        )
    }

    /// Goals that the user's predicates do not shadow.
    fn as_library(&mut self, goals: &[Term]) -> Result<Body, Stop> {
        let site = self.reader.new_site(None);
        let outer = std::mem::replace(&mut self.site, site);
        let body = self.conjunction(&goals.iter().collect::<Vec<_>>());
        self.site = outer;
        body
    }

    /// A call of the predicate's model if it has one, or else of `own`, or else a goal left alone.
    fn modelled(&mut self, goal: &Term, own: Option<&'p Predicate>) -> Result<Body, Stop> {
        let (name, arguments) = goal.functor().unwrap_or_default();
        let closure = meta_arguments(name, arguments.len())
            .first()
            .map(|&(place, _)| arguments[place].functor());
        let site = match (self.site.scope(), closure) {
            (Scope::Library, _) => Some(self.site.clone()),
            (Scope::User, None) => Some(self.reader.new_site(None)),
            (Scope::User, Some(Some((name, given)))) if name != ">>" && name != ":" => {
                Some(self.reader.new_site(Some((name.into(), given.len()))))
            }
            (Scope::User, Some(_)) => None,
        };
        let model = || match self.reader.program.resolve(
            &format!("{MODEL}{name}"),
            arguments.len(),
            Scope::Library,
        ) {
            Some(Definition::Library(model)) => Some(model),
            _ => None,
        };
        match own.or_else(model).zip(site) {
            Some((predicate, site)) => self.call(goal, predicate, site),
            None => Ok(self.opaque(goal, format!("`{}`", Indicator::new(name, arguments.len())))),
        }
    }

    pub fn builtin(&mut self, builtin: Builtin, goal: &Term) -> Result<Body, Stop> {
        let (name, arguments) = goal.functor().unwrap_or_default();
        let span = goal.span;
        let condition = |kind| Some(Condition::new(kind, span));
        let precedes = |order, left: &Term, right: &Term| {
            Condition::new(
                Kind::Precedes(order, [in_cells(left), in_cells(right)]),
                span,
            )
        };
        // These look at how far their arguments are bound, so a later binding does not count.
        let are_bound = goal.vars().all(|var| self.seen[var]);
        if builtin.looks_at_bindings() {
            self.looks_at_bindings(!are_bound);
        }
        let found = match (builtin, arguments) {
            (Builtin::Unify, [left, right]) => Some(self.equation(left, right, span)),
            (Builtin::NotUnify, [left, right]) => {
                let equation = Term::compound("=", vec![left.clone(), right.clone()], span);
                return self.negation(&equation, span).map(Body::Condition);
            }
            (Builtin::Same | Builtin::UnifyAcyclic, [left, right]) => {
                Some(Condition::unify(in_cells(left), in_cells(right), span))
            }
            (Builtin::Identical, [left, right]) if are_bound => {
                Some(Condition::unify(in_cells(left), in_cells(right), span))
            }
            (Builtin::NotIdentical | Builtin::Dif, [left, right])
                if builtin == Builtin::Dif || are_bound =>
            {
                Some(
                    Condition::unify(in_cells(left), in_cells(right), span)
                        .negated(Vec::new(), span),
                )
            }
            (Builtin::Is | Builtin::Compare, [left, right]) => comparison(name, left, right, span),
            (Builtin::Braces, [inner]) => constraint(inner),
            (Builtin::FiniteCompare | Builtin::Connective | Builtin::In, _) => self.finite(goal),
            (Builtin::Between, [low, high, value]) => {
                let mut sides = Vec::new();
                let [low, high, value] = [low, high, value].map(|term| {
                    self.arguments(std::slice::from_ref(term), &mut sides)
                        .remove(0)
                });
                let mut parts: Vec<Condition> = sides
                    .into_iter()
                    .map(|side| side.into_condition(span))
                    .collect();
                parts.extend([
                    Condition::new(Kind::Is(Test::Integer, value.clone()), span),
                    interval(&value, &low, &high, span),
                ]);
                condition(Kind::All(parts))
            }
            (Builtin::AllDifferent, [list]) => spelt(list).and_then(|members| {
                let pairs = members
                    .iter()
                    .enumerate()
                    .flat_map(|(place, a)| members[..place].iter().map(move |b| (a, b)));
                condition(Kind::All(
                    pairs
                        .filter_map(|(a, b)| comparison("=\\=", a, b, span))
                        .collect(),
                ))
            }),
            (Builtin::Integer, [term]) => condition(Kind::Is(Test::Integer, in_cells(term))),
            (Builtin::Number, [term]) => condition(Kind::Is(Test::Number, in_cells(term))),
            (Builtin::Atom, [term]) => condition(Kind::Is(Test::Atom, in_cells(term))),
            (Builtin::Atomic, [term]) => condition(Kind::Is(Test::Atomic, in_cells(term))),
            (Builtin::Before, [left, right]) | (Builtin::After, [right, left]) if are_bound => {
                Some(precedes(Order::Less, left, right))
            }
            (Builtin::NotAfter, [left, right]) | (Builtin::NotBefore, [right, left])
                if are_bound =>
            {
                Some(precedes(Order::AtMost, left, right))
            }
            (Builtin::Order, [order, left, right])
                if left.vars().chain(right.vars()).all(|var| self.seen[var]) =>
            {
                let same = Condition::unify(in_cells(left), in_cells(right), span);
                let cases = [
                    ("<", precedes(Order::Less, left, right)),
                    ("=", same),
                    (">", precedes(Order::Less, right, left)),
                ];
                let case = |(sign, holds)| {
                    Condition::new(
                        Kind::All(vec![
                            Condition::unify(in_cells(order), Term::atom(sign, span), span),
                            holds,
                        ]),
                        span,
                    )
                };
                condition(Kind::Any(cases.map(case).into()))
            }
            (Builtin::Throw | Builtin::Halt, _) if self.inlining.is_none() => {
                Some(Condition::constant(false, span))
            }
            _ => None,
        };
        let Some(found) = found else {
            return self.modelled(goal, None);
        };
        self.see(goal);
        Ok(Body::Condition(found))
    }

    fn equation(&self, left: &Term, right: &Term, span: Span) -> Condition {
        let arithmetic = &self.reader.arithmetic;
        match arithmetic.is_evaluated(left) || arithmetic.is_evaluated(right) {
            true => Condition::new(
                Kind::Compare(Order::Beside, [left.clone(), right.clone()]),
                span,
            ),
            false => Condition::unify(in_cells(left), in_cells(right), span),
        }
    }

    /// A constraint of CLP(FD), whose variables are integers whatever the file's numbers are.
    fn finite(&self, goal: &Term) -> Option<Condition> {
        let mut parts = Vec::new();
        let formula = reified(goal, &mut parts)?;
        if self.reader.rules.numbers == Sort::Real {
            let integer = |var| {
                Condition::new(
                    Kind::Is(Test::Integer, Term::var(var, goal.span)),
                    goal.span,
                )
            };
            parts.extend(goal.vars().map(integer));
        }
        parts.push(formula);
        Some(Condition::new(Kind::All(parts), goal.span))
    }
}

fn spelt(list: &Term) -> Option<Vec<&Term>> {
    list.as_list()
        .filter(|members| members.len() <= LONGEST_SPELT)
}
