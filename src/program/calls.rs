//! The goals that source text mentions, for what must be told before it is elaborated.

use super::Clause;
use super::core::Row;
use crate::syntax::Span;
use crate::syntax::prolog::Term;

/// A goal, or a closure, whose predicate can be told from the text.
#[derive(Clone, Copy, Debug)]
pub struct Call<'a> {
    pub name: &'a str,
    /// With the arguments that a closure will be given.
    pub arity: usize,
    pub arguments: &'a [Term],
    pub span: Span,
}

/// Every goal in a body, left to right, control constructs and the goals within goals among them.
/// `is_shadowed` says where the user's own predicate stands in for one that takes goals.
pub fn calls<'a>(clause: &'a Clause, is_shadowed: impl Fn(&str, usize) -> bool) -> Vec<Call<'a>> {
    let (mut found, mut pending) = (
        Vec::new(),
        Vec::from_iter(clause.body.iter().map(|body| (body, 0))),
    );
    while let Some((goal, extra)) = pending.pop() {
        let Some((name, arguments)) = goal.functor() else {
            continue;
        };
        match (name, arguments) {
            (">>", [_, body]) => pending.push((body, 0)),
            (":", [_, inner]) | ("\\+" | "\\", [inner]) if extra > 0 => {
                pending.push((inner, extra))
            }
            // The body of a grammar rule, given to `phrase`.
            ("," | ";" | "->", [left, right]) if extra > 0 => {
                pending.extend([(right, extra), (left, extra)])
            }
            ("[]" | "!" | "{}" | "^", _) if extra > 0 => {}
            _ => {
                let arity = arguments.len() + extra;
                found.push(Call {
                    name,
                    arity,
                    arguments,
                    span: goal.span,
                });
                if let Some(row) = Row::named(name, arity)
                    && !is_shadowed(name, arity)
                {
                    let given = row
                        .meta_arguments()
                        .rev()
                        .filter_map(|(position, extra)| Some((arguments.get(position)?, extra)));
                    pending.extend(given);
                }
            }
        }
    }
    found
}
