//! Translates grammar rules into clauses, in the standard way.

use crate::logic::deeper;
use crate::syntax::prolog::{Kind, Term, Variable};
use crate::syntax::{Diagnostic, Span};

/// Hands out the variables that stand for what is left of the input.
pub struct Translator<'a>(pub &'a mut Vec<Variable>);

impl Translator<'_> {
    /// The head and the body for `head --> body`.
    pub fn rule(&mut self, head: &Term, body: &Term) -> Result<(Term, Term), Diagnostic> {
        let (before, after) = (self.rest(head.span), self.rest(head.span));
        let Some((",", [head, pushed_back])) = head.functor() else {
            return Ok((
                extended(head, &before, &after)?,
                self.body(body, &before, &after)?,
            ));
        };
        let middle = self.rest(body.span);
        let goals = vec![
            self.body(body, &before, &middle)?,
            self.body(pushed_back, &after, &middle)?,
        ];
        Ok((
            extended(head, &before, &after)?,
            Term::compound(",", goals, body.span),
        ))
    }

    pub fn body(&mut self, body: &Term, before: &Term, after: &Term) -> Result<Term, Diagnostic> {
        let span = body.span;
        let goal = |name: &str, arguments: Vec<Term>| Term::compound(name, arguments, span);
        let consumes = |tokens| {
            goal(
                "=",
                vec![
                    before.clone(),
                    Term::list(tokens, Some(after.clone()), span),
                ],
            )
        };
        let and_nothing = |first: Term| goal(",", vec![first, consumes(Vec::new())]);
        if let Some(tokens) = body.as_list() {
            return Ok(consumes(tokens.into_iter().cloned().collect()));
        }
        deeper(|| {
            Ok(match (&body.kind, body.functor()) {
                (Kind::Var(_), _) => {
                    goal("phrase", vec![body.clone(), before.clone(), after.clone()])
                }
                (Kind::String(text), _) => consumes(
                    text.chars()
                        .map(|c| Term::number(i64::from(u32::from(c)).into(), span))
                        .collect(),
                ),
                (_, Some((name @ ("," | "->"), [first, second]))) => {
                    let middle = self.rest(first.span);
                    goal(
                        name,
                        vec![
                            self.body(first, before, &middle)?,
                            self.body(second, &middle, after)?,
                        ],
                    )
                }
                (_, Some((";", [first, second]))) => goal(
                    ";",
                    vec![
                        self.body(first, before, after)?,
                        self.body(second, before, after)?,
                    ],
                ),
                (_, Some(("\\+", [inner]))) => {
                    let ignored = self.rest(span);
                    and_nothing(goal("\\+", vec![self.body(inner, before, &ignored)?]))
                }
                (_, Some(("{}", [inner]))) => and_nothing(inner.clone()),
                (_, Some(("{}", []))) => consumes(Vec::new()),
                (_, Some(("!", []))) => and_nothing(body.clone()),
                _ => extended(body, before, after)?,
            })
        })
    }

    pub fn rest(&mut self, span: Span) -> Term {
        let name = format!("_S{}", self.0.len());
        self.0.push(Variable::made(name, span));
        Term::var(self.0.len() - 1, span)
    }
}

fn extended(nonterminal: &Term, before: &Term, after: &Term) -> Result<Term, Diagnostic> {
    let Some((name, arguments)) = nonterminal.functor() else {
        return Err(Diagnostic::error("this cannot stand in a grammar rule")
            .at(nonterminal.span, "")
            .with_help("write tokens in a list, `[a, b]`, and goals in braces, `{Goal}`"));
    };
    let arguments = arguments.iter().chain([before, after]).cloned().collect();
    Ok(Term::compound(name, arguments, nonterminal.span))
}
