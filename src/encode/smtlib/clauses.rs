//! From an assertion to Horn clauses.
//!
//! The assertion's negation is split into cases, each a constraint, some calls that hold and at most
//! one that does not: the head. Only the structure above the calls is split. Constraints stay whole.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::symbols::beyond;
use super::terms::{Call, Exists, Marker, Terms, marker};
use crate::encode::builder::exists;
use crate::horn::{
    Atom, Clause, ClauseOrigin, Conjunct, Named, PredicateId, PredicateOrigin, Role,
};
use crate::logic::{Formula, Node, Var, deeper};
use crate::syntax::{Diagnostic, Refusal, Span};

/// A conjunction that would give more cases than this gets a helper predicate instead.
const WIDEST_PRODUCT: usize = 16;
/// The most clauses that one assertion may stand for.
const MOST_CASES: usize = 1_000_000;

#[derive(Clone)]
struct Case {
    constraint: Formula,
    /// Indexes of markers.
    calls: Vec<usize>,
    head: Option<usize>,
}

/// The heaviest kind of marker in a formula.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Content {
    Plain,
    Quantifiers,
    Calls,
}

/// The clauses that say that `violation` is impossible. Their predicates are numbered by their
/// indexes in `predicates`, which helpers are added to.
pub fn clauses(
    mut terms: Terms,
    violation: Formula,
    span: Span,
    predicates: &mut Vec<PredicateOrigin>,
) -> Result<Vec<(Clause, ClauseOrigin)>, Refusal> {
    let definitions = std::mem::take(&mut terms.builder.definitions);
    let violation = terms.conjoined(violation, definitions);
    let mut splitter = Splitter {
        terms,
        span,
        predicates,
        helpers: Vec::new(),
        contents: FxHashMap::default(),
        resolved: FxHashMap::default(),
        split: FxHashMap::default(),
    };
    let cases = splitter.cases(&violation, true)?;
    let variables = std::mem::take(&mut splitter.terms.variables).into();
    let mut clauses = Vec::new();
    for (index, case) in cases.iter().chain(&splitter.helpers).enumerate() {
        splitter.terms.budget.check()?;
        let (clause, mut origin) = splitter.clause(case, &variables);
        // A helper passes all its variables up, so the clause that calls it sees every loss.
        if index < cases.len() {
            origin.losses = splitter.terms.builder.losses.clone();
        }
        clauses.push((clause, origin));
    }
    Ok(clauses)
}

struct Splitter<'p, 's, 'a> {
    terms: Terms<'s, 'a>,
    span: Span,
    predicates: &'p mut Vec<PredicateOrigin>,
    helpers: Vec<Case>,
    contents: FxHashMap<Formula, Content>,
    resolved: FxHashMap<(Formula, bool), Formula>,
    split: FxHashMap<(Formula, bool), Rc<[Case]>>,
}

impl Splitter<'_, '_, '_> {
    fn call(&self, marker: usize) -> &Call {
        match &self.terms.markers[marker] {
            Marker::Call(call) => call,
            Marker::Exists(_) => unreachable!("cases hold only the markers of calls"),
        }
    }

    fn quantifier(&self, formula: &Formula) -> Option<&Exists> {
        match &self.terms.markers[marker_of(formula)?] {
            Marker::Exists(exists) => Some(exists),
            Marker::Call(_) => None,
        }
    }

    fn clause(&self, case: &Case, variables: &std::sync::Arc<[Named]>) -> (Clause, ClauseOrigin) {
        let atom = |&marker: &usize| Atom {
            predicate: PredicateId(self.call(marker).predicate),
            arguments: self.call(marker).arguments.clone(),
        };
        let conjuncts = case.constraint.conjuncts().into_iter().map(|formula| {
            let spans = &self.terms.spans;
            let known = spans.get(&formula).or_else(|| spans.get(&!formula.clone()));
            let span = known.copied().unwrap_or(self.span);
            Conjunct { span, formula }
        });
        let clause = Clause {
            head: case.head.as_ref().map_or_else(Atom::goal, atom),
            body: case.calls.iter().map(atom).collect(),
            constraint: case.constraint.clone(),
            sorts: self.terms.builder.sorts.clone(),
        };
        let span_of = |&marker: &usize| self.call(marker).span;
        let origin = ClauseOrigin {
            span: self.span,
            head: case.head.as_ref().map_or(self.span, span_of),
            calls: case.calls.iter().map(span_of).collect(),
            conjuncts: conjuncts.collect(),
            variables: variables.clone(),

            losses: Vec::new(),
            is_measured: false,
        };
        (clause, origin)
    }

    fn content(&mut self, formula: &Formula) -> Content {
        if let Some(Exists { body, .. }) = self.quantifier(formula) {
            let body = body.clone();
            return deeper(|| self.content(&body)).max(Content::Quantifiers);
        }
        match formula.children() {
            [] if marker_of(formula).is_some() => Content::Calls,
            [] => Content::Plain,
            [inner] => self.content(inner),
            _ if self.contents.contains_key(formula) => self.contents[formula],
            parts => {
                let heaviest = deeper(|| parts.iter().map(|part| self.content(part)).max());
                let content = heaviest.unwrap_or(Content::Plain);
                self.contents.insert(formula.clone(), content);
                content
            }
        }
    }

    /// The ways for a formula to have the given truth value.
    fn cases(&mut self, formula: &Formula, truth: bool) -> Result<Rc<[Case]>, Refusal> {
        if self.content(formula) != Content::Calls {
            return Ok(Case::of(self.resolve(formula, truth)?)
                .into_iter()
                .collect());
        }
        let key = (formula.clone(), truth);
        if let Some(cases) = self.split.get(&key) {
            return Ok(cases.clone());
        }
        let cases: Rc<[Case]> = deeper(|| self.split_once(formula, truth))?.into();
        self.allow(cases.len())?;
        self.split.insert(key, cases.clone());
        Ok(cases)
    }

    fn allow(&self, cases: usize) -> Result<(), Refusal> {
        match cases > MOST_CASES {
            true => Err(beyond(self.span, "assertions of over a million clauses")),
            false => Ok(()),
        }
    }

    fn split_once(&mut self, formula: &Formula, truth: bool) -> Result<Vec<Case>, Refusal> {
        if let Some(Exists { body, span, .. }) = self.quantifier(formula) {
            return match truth {
                true => Ok(self.cases(&body.clone(), true)?.to_vec()),
                false => Err(beyond(
                    *span,
                    "predicates under `forall` in a body, or under `exists` in a head,",
                )),
            };
        }
        match (formula.node(), truth) {
            (Node::Not(inner), _) => Ok(self.cases(inner, !truth)?.to_vec()),
            (Node::And(parts), true) | (Node::Or(parts), false) => self.product(parts, truth),
            (Node::And(parts), false) | (Node::Or(parts), true) => {
                let (mut cases, mut plain) = (Vec::new(), Vec::new());
                for part in parts {
                    for case in self.cases(part, truth)?.iter() {
                        match case.calls.is_empty() && case.head.is_none() {
                            true => plain.push(case.constraint.clone()),
                            false => cases.push(case.clone()),
                        }
                    }
                }
                cases.extend(Case::of(Formula::or(plain)));
                Ok(cases)
            }
            (Node::Iff(_) | Node::Ite(_), _) => {
                Ok(self.cases(&by_cases(formula, truth), true)?.to_vec())
            }
            _ => {
                let marker = marker_of(formula);
                Ok(vec![Case {
                    constraint: Formula::truth(),
                    calls: marker.filter(|_| truth).into_iter().collect(),
                    head: marker.filter(|_| !truth),
                }])
            }
        }
    }

    fn product(&mut self, parts: &[Formula], truth: bool) -> Result<Vec<Case>, Refusal> {
        // Each choice so far has one case for each factor that has calls.
        let mut choices: Vec<Vec<Case>> = vec![Vec::new()];
        let mut plain = Vec::new();
        for part in parts {
            if self.content(part) != Content::Calls {
                plain.push(self.resolve(part, truth)?);
                continue;
            }
            self.terms.budget.check()?;
            let mut factor = self.cases(part, truth)?;
            let wide = factor.len() > 1 && factor.len() * choices.len() > WIDEST_PRODUCT;
            if wide && factor.iter().all(|case| case.head.is_none()) {
                factor = Rc::new([self.helper(&factor)]);
            }
            if let [only] = &factor[..] {
                choices
                    .iter_mut()
                    .for_each(|choice| choice.push(only.clone()));
            } else {
                self.allow(factor.len() * choices.len())?;
                let extended = |choice: &Vec<Case>| -> Vec<Vec<Case>> {
                    let with = |case: &Case| [&choice[..], std::slice::from_ref(case)].concat();
                    factor.iter().map(with).collect()
                };
                choices = choices.iter().flat_map(extended).collect();
            }
        }
        let plain = Formula::and(plain);
        let joined = choices.iter().map(|choice| self.join(&plain, choice));
        joined.filter_map(Result::transpose).collect()
    }

    fn join(&self, plain: &Formula, cases: &[Case]) -> Result<Option<Case>, Refusal> {
        let constraints = cases.iter().map(|case| &case.constraint);
        let constraint = Formula::and(constraints.chain([plain]).cloned());
        let Some(mut joined) = Case::of(constraint) else {
            return Ok(None);
        };
        let mut seen = FxHashSet::default();
        for case in cases {
            joined
                .calls
                .extend(case.calls.iter().filter(|&&call| seen.insert(call)));
            if let (Some(first), Some(second)) = (joined.head, case.head)
                && first != second
            {
                let warning = Diagnostic::warning("this assertion is not a Horn clause")
                    .at(self.call(second).span, "this is a second conclusion")
                    .at(self.call(first).span, "this is the first")
                    .with_help(
                        "a clause concludes at most one predicate, and negates none in its body",
                    );
                return Err(Refusal::Beyond(Box::new(warning)));
            }
            joined.head = joined.head.or(case.head);
        }
        Ok(Some(joined))
    }

    /// A call of a new predicate that holds in each of the cases.
    fn helper(&mut self, cases: &[Case]) -> Case {
        let mut arguments: Vec<Var> = Vec::new();
        for case in cases {
            arguments.extend(case.constraint.vars());
            arguments.extend(
                case.calls
                    .iter()
                    .flat_map(|&call| &self.call(call).arguments),
            );
        }
        arguments.sort_unstable();
        arguments.dedup();
        let name = format!("either!{}", self.predicates.len());
        let sorts: Vec<_> = arguments.iter().map(|var| var.sort()).collect();
        self.predicates
            .push(super::predicate(name, &sorts, self.span, Role::Helper));
        let marker = self.terms.markers.len();
        self.terms.markers.push(Marker::Call(Call {
            predicate: self.predicates.len() - 1,
            arguments,
            span: self.span,
        }));
        let head = Some(marker);
        self.helpers.extend(cases.iter().map(|case| Case {
            head,
            ..case.clone()
        }));
        Case {
            constraint: Formula::truth(),
            calls: vec![marker],
            head: None,
        }
    }

    /// A formula without markers, for one without calls that is to have the given truth value.
    /// A quantifier that asks for a witness is dropped, and one that forbids any is eliminated.
    fn resolve(&mut self, formula: &Formula, truth: bool) -> Result<Formula, Refusal> {
        if self.content(formula) == Content::Plain {
            return Ok(signed(formula, truth));
        }
        let key = (formula.clone(), truth);
        if let Some(resolved) = self.resolved.get(&key) {
            return Ok(resolved.clone());
        }
        let resolved = deeper(|| match (formula.node(), truth) {
            (Node::Not(inner), _) => self.resolve(inner, !truth),
            (Node::And(parts) | Node::Or(parts), _) => {
                let parts = parts.iter().map(|part| self.resolve(part, truth));
                let parts = parts.collect::<Result<Vec<_>, _>>()?;
                let all = matches!(formula.node(), Node::And(_)) == truth;
                Ok(if all {
                    Formula::and(parts)
                } else {
                    Formula::or(parts)
                })
            }
            (Node::Iff(_) | Node::Ite(_), _) => self.resolve(&by_cases(formula, truth), true),
            _ => self.resolve_quantifier(formula, truth),
        })?;
        self.resolved.insert(key, resolved.clone());
        Ok(resolved)
    }

    fn resolve_quantifier(&mut self, formula: &Formula, truth: bool) -> Result<Formula, Refusal> {
        let quantifier = self
            .quantifier(formula)
            .expect("the only marker that is no call");
        let (body, locals) = (quantifier.body.clone(), quantifier.locals.clone());
        if truth {
            return self.resolve(&body, true);
        }
        if let Some(loss) = &quantifier.loss {
            return Err(beyond(
                loss.span,
                "non-linear terms under such a quantifier",
            ));
        }
        // Quantifiers further in may have been bound by a `let` outside, so they go first.
        let body = self.eliminate_all(&body)?;
        self.eliminate(locals, body).map(|formula| !formula)
    }

    fn eliminate(&self, locals: std::ops::Range<usize>, body: Formula) -> Result<Formula, Refusal> {
        let declared: FxHashSet<Var> = self.terms.declared.values().copied().collect();
        let is_local = |var: Var| locals.contains(&var.index()) && !declared.contains(&var);
        Ok(exists(is_local, body, self.terms.budget)?)
    }

    /// An equivalent formula with no quantifier and no new variable.
    fn eliminate_all(&mut self, formula: &Formula) -> Result<Formula, Refusal> {
        let mut meanings = FxHashMap::default();
        for atom in formula.atoms() {
            if marker_of(&atom).is_some() {
                meanings.insert(atom.clone(), !self.resolve(&atom, false)?);
            }
        }
        Ok(formula.map_atoms(&mut |atom| meanings.get(atom).cloned()))
    }
}

impl Case {
    fn of(constraint: Formula) -> Option<Case> {
        (!constraint.is_false()).then_some(Case {
            constraint,
            calls: Vec::new(),
            head: None,
        })
    }
}

fn marker_of(formula: &Formula) -> Option<usize> {
    match formula.node() {
        Node::Var(var) => marker(*var),
        _ => None,
    }
}

/// The formula with a sign. A negated implication becomes a conjunction, as a body is one.
fn signed(formula: &Formula, truth: bool) -> Formula {
    match (formula.node(), truth) {
        (Node::Not(inner), true) if matches!(inner.node(), Node::Or(_)) => signed(inner, false),
        (Node::Or(parts), false) => Formula::and(parts.iter().map(|part| !part.clone())),
        _ => formula.clone().with_sign(truth),
    }
}

/// An equivalence or a conditional with the given truth value, as a disjunction of two cases.
fn by_cases(formula: &Formula, truth: bool) -> Formula {
    let (condition, then, otherwise) = match formula.children() {
        [condition, then, otherwise] => (condition, then.clone(), otherwise.clone()),
        parts => (&parts[0], parts[1].clone(), !parts[1].clone()),
    };
    Formula::or([
        Formula::and([condition.clone(), then.with_sign(truth)]),
        Formula::and([!condition.clone(), otherwise.with_sign(truth)]),
    ])
}
