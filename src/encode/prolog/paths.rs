//! A body with disjunctions as rules, one for each way through it.

use rustc_hash::FxHashSet;

use super::reader::Reader;
use super::rule::{Call, Condition, Kind, Rule};
use crate::budget::Stop;
use crate::horn::Role;
use crate::logic::deeper;
use crate::syntax::Span;
use crate::syntax::prolog::Term;

/// A conjunction that would give more rules than this gets a helper relation instead.
const WIDEST_PRODUCT: usize = 16;

pub enum Body {
    Call(Call),
    Condition(Condition),
    All(Vec<Body>),
    Any(Vec<Body>),
}

/// One way through a body.
#[derive(Clone, Default)]
struct Path {
    calls: Vec<Call>,
    conditions: Vec<Condition>,
}

impl Reader<'_, '_> {
    /// Adds a copy of `rule` for each way through `body`.
    pub fn add_paths(&mut self, body: Body, rule: Rule) -> Result<(), Stop> {
        let mut paths = self.paths(body, &rule)?;
        if paths.is_empty() {
            // It stays, as a property that cannot fail is a property all the same.
            let conditions = vec![Condition::constant(false, rule.span)];
            paths.push(Path {
                calls: Vec::new(),
                conditions,
            });
        }
        let last = paths.pop().unwrap_or_default();
        for path in paths {
            self.add_rule(rule.clone(), path);
        }
        self.add_rule(rule, last);
        Ok(())
    }

    fn add_rule(&mut self, mut rule: Rule, path: Path) {
        (rule.calls, rule.conditions) = (path.calls, path.conditions);
        let mut is_used = vec![false; rule.variables.len()];
        let arguments = rule.arguments().flat_map(Term::vars);
        arguments
            .chain(rule.conditions.iter().flat_map(Condition::vars))
            .for_each(|var| is_used[var] = true);
        for (name, _) in rule
            .variables
            .iter_mut()
            .zip(is_used)
            .filter(|(_, is_used)| !is_used)
        {
            *name = None;
        }
        self.rules.rules.push(rule);
    }

    fn paths(&mut self, mut body: Body, rule: &Rule) -> Result<Vec<Path>, Stop> {
        let (mut calls, mut conditions) = (Vec::new(), Vec::new());
        match &mut body {
            Body::Call(call) => calls.push(call.clone()),
            Body::Condition(condition) => conditions.push(std::mem::replace(
                condition,
                Condition::constant(true, rule.span),
            )),
            Body::Any(branches) => {
                let mut paths = Vec::new();
                for branch in std::mem::take(branches) {
                    paths.extend(deeper(|| self.paths(branch, rule))?);
                }
                return Ok(paths);
            }
            Body::All(parts) => return self.product(std::mem::take(parts), rule),
        }
        Ok(vec![Path { calls, conditions }])
    }

    fn product(&mut self, parts: Vec<Body>, rule: &Rule) -> Result<Vec<Path>, Stop> {
        let mut paths = vec![Path::default()];
        for part in parts {
            let mut factor = deeper(|| self.paths(part, rule))?;
            if factor.len() > 1 && paths.len() > 1 && factor.len() * paths.len() > WIDEST_PRODUCT {
                self.budget.check()?;
                factor = vec![self.helper(factor, rule)];
            }
            if let ([path], [only]) = (&mut paths[..], &mut factor[..]) {
                path.calls.append(&mut only.calls);
                path.conditions.append(&mut only.conditions);
                continue;
            }
            let joined = |first: &Path, second: &Path| Path {
                calls: [&first.calls[..], &second.calls].concat(),
                conditions: [&first.conditions[..], &second.conditions].concat(),
            };
            paths = paths
                .iter()
                .flat_map(|first| factor.iter().map(|second| joined(first, second)))
                .collect();
        }
        Ok(paths)
    }

    /// A call of a new relation that has a rule for each of the paths.
    fn helper(&mut self, paths: Vec<Path>, rule: &Rule) -> Path {
        let conditions = || paths.iter().flat_map(|path| &path.conditions);
        let locals: FxHashSet<usize> = conditions().flat_map(Condition::locals).collect();
        let arguments = paths
            .iter()
            .flat_map(|path| &path.calls)
            .flat_map(|call| &call.arguments);
        let mut vars: Vec<usize> = arguments
            .flat_map(Term::vars)
            .chain(conditions().flat_map(Condition::vars))
            .collect();
        vars.retain(|var| !locals.contains(var));
        vars.sort_unstable();
        vars.dedup();
        let name = |&var: &usize| rule.variables[var].as_deref().unwrap_or("Value").into();
        let parameters = vars.iter().map(name).collect();
        let call = Call {
            relation: self.add_relation("either".into(), parameters, rule.span, Role::Helper),
            arguments: vars
                .into_iter()
                .map(|var| Term::var(var, rule.span))
                .collect(),
            span: rule.span,
        };
        for path in paths {
            self.add_rule(
                Rule {
                    head: call.clone(),
                    ..rule.clone()
                },
                path,
            );
        }
        Path {
            calls: vec![call],
            conditions: Vec::new(),
        }
    }
}

impl Body {
    pub fn truth() -> Body {
        Body::All(Vec::new())
    }

    /// A disjunction. It stays one condition unless it calls something or builds a term.
    pub fn either(branches: Vec<Body>, span: Span) -> Body {
        let any = Body::Any(branches);
        match any.needs_rules() {
            true => any,
            false => Body::Condition(any.into_condition(span)),
        }
    }

    fn needs_rules(&self) -> bool {
        match self {
            Body::Call(_) => true,
            Body::Condition(condition) => {
                matches!(&condition.kind, Kind::Unify(sides) if sides.iter().any(|side| !side.children().is_empty()))
            }
            Body::All(parts) | Body::Any(parts) => deeper(|| parts.iter().any(Body::needs_rules)),
        }
    }

    /// For a body without calls.
    pub fn into_condition(mut self, span: Span) -> Condition {
        let each = |parts: &mut Vec<Body>| -> Vec<Condition> {
            deeper(|| {
                std::mem::take(parts)
                    .into_iter()
                    .map(|part| part.into_condition(span))
                    .collect()
            })
        };
        match &mut self {
            Body::Call(_) => {
                unreachable!("calls are written out under a negation, and split off elsewhere")
            }
            Body::Condition(condition) => {
                std::mem::replace(condition, Condition::constant(true, span))
            }
            Body::All(parts) => Condition::new(Kind::All(each(parts)), span),
            Body::Any(parts) => Condition::new(Kind::Any(each(parts)), span),
        }
    }
}

impl Drop for Body {
    fn drop(&mut self) {
        if let Body::All(parts) | Body::Any(parts) = self {
            deeper(|| parts.clear());
        }
    }
}
