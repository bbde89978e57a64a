//! Turns a run of operands and names into one term, by the operator table of the moment.
//! It is the shunting-yard method, so a body of any length needs no recursion.
//! chumsky's `pratt` cannot serve: it compares binding powers and puts no limit on an operand's
//! priority, so it cannot report each clash of operators, and it recurses at every `,`.

use super::operators::{Operator, Operators, Roles};
use super::{Kind, Name, Term};
use crate::syntax::Span;

#[derive(Clone)]
pub enum Piece {
    Operand(Term),
    /// A name that may be an operator.
    Name(Name, Span),
    /// `name(arguments)`, which after an operand is an infix operator and a bracket: `1-(2)`.
    Call {
        name: Name,
        name_span: Span,
        arguments: Vec<Term>,
        /// For an infix name, all the arguments read as one term: in `X=(a;b,c)` the comma binds first.
        bracket: Option<Result<Term, Mistake>>,
        span: Span,
    },
}

#[derive(Clone, Copy)]
pub enum Mistake {
    /// Nothing joins the piece at the second span to the one at the first.
    OperatorExpected(Span, Span),
    /// Nothing follows this operator.
    OperandExpected(Span),
    /// The operator at this span needs brackets around an operand.
    Clash(Span),
}

struct Pending {
    name: Name,
    span: Span,
    operator: Operator,
    left: Option<Term>,
}

/// A finished operand, with the priority of its principal operator.
struct Operand {
    term: Term,
    priority: u16,
}

/// `pieces` is not empty.
pub fn resolve(pieces: Vec<Piece>, operators: &Operators) -> Result<Term, Mistake> {
    let mut pending: Vec<Pending> = Vec::new();
    let mut current: Option<Operand> = None;
    let mut last = Span::default();
    let mut pieces = pieces.into_iter();
    while let Some(piece) = pieces.next() {
        let before = std::mem::replace(&mut last, piece.span());
        let Some(left) = current.take() else {
            current = start_operand(piece, pieces.as_slice(), operators, &mut pending)?;
            continue;
        };
        let (name, span, right) = match piece {
            Piece::Operand(term) => return Err(Mistake::OperatorExpected(before, term.span)),
            Piece::Name(name, span) => (name, span, None),
            Piece::Call {
                name,
                name_span,
                bracket,
                span,
                ..
            } => {
                let bracket = bracket.ok_or(Mistake::OperatorExpected(before, name_span))??;
                let span = Span {
                    start: name_span.end,
                    ..span
                };
                (name, name_span, Some(Term { span, ..bracket }))
            }
        };
        let roles = operators.roles(&name);
        let has_right = right.is_some() || starts_operand(pieces.as_slice(), operators);
        match (roles.infix, roles.postfix) {
            (Some(operator), postfix) if has_right || postfix.is_none() => {
                let left = Some(reduce(left, &mut pending, operator, span)?);
                pending.push(Pending {
                    name,
                    span,
                    operator,
                    left,
                });
                current = right.map(|term| Operand { term, priority: 0 });
            }
            (_, Some(operator)) if right.is_none() => {
                let left = reduce(left, &mut pending, operator, span)?;
                let span = left.span.to(span);
                current = Some(Operand {
                    term: Term::compound(name, vec![left], span),
                    priority: operator.priority,
                });
            }
            _ => return Err(Mistake::OperatorExpected(before, span)),
        }
    }
    let mut operand = current.ok_or(Mistake::OperandExpected(last))?;
    while let Some(top) = pending.pop() {
        operand = apply(top, operand)?;
    }
    Ok(operand.term)
}

/// `None` after a prefix operator, whose operand is still to come.
fn start_operand(
    piece: Piece,
    rest: &[Piece],
    operators: &Operators,
    pending: &mut Vec<Pending>,
) -> Result<Option<Operand>, Mistake> {
    let term = match piece {
        Piece::Operand(term) => term,
        Piece::Call {
            name,
            arguments,
            span,
            ..
        } => Term::compound(name, arguments, span),
        Piece::Name(name, span) if matches!(&*name, "," | "|") => {
            return Err(Mistake::OperandExpected(span));
        }
        Piece::Name(name, span) => match operators.roles(&name).prefix {
            Some(operator) if starts_operand(rest, operators) => {
                pending.push(Pending {
                    name,
                    span,
                    operator,
                    left: None,
                });
                return Ok(None);
            }
            _ => Term::atom(name, span),
        },
    };
    Ok(Some(Operand { term, priority: 0 }))
}

/// An infix operator starts an operand only as an atom, with nothing for it to join.
fn starts_operand(rest: &[Piece], operators: &Operators) -> bool {
    let only_infix = |piece: &Piece| match piece {
        Piece::Name(name, _) => matches!(
            operators.roles(name),
            Roles {
                infix: Some(_),
                prefix: None,
                ..
            }
        ),
        _ => false,
    };
    match rest {
        [] => false,
        [Piece::Name(name, _), ..] if &**name == "," => false,
        [first, second, ..] if only_infix(first) => only_infix(second),
        _ => true,
    }
}

/// Finishes the pending operators that bind tighter than `next`, and returns its left operand.
fn reduce(
    mut operand: Operand,
    pending: &mut Vec<Pending>,
    next: Operator,
    span: Span,
) -> Result<Term, Mistake> {
    while let Some(top) = pending.pop_if(|top| top.operator.priority <= next.left) {
        operand = apply(top, operand)?;
    }
    let too_loose = pending
        .last()
        .is_some_and(|top| top.operator.right < next.priority);
    if operand.priority > next.left || too_loose {
        return Err(Mistake::Clash(span));
    }
    Ok(operand.term)
}

fn apply(top: Pending, right: Operand) -> Result<Operand, Mistake> {
    // As SWI-Prolog does, allow a loose prefix operator on the right: `X = \+ a`.
    let is_prefixed =
        matches!(&right.term.kind, Kind::Compound(_, arguments) if arguments.len() == 1);
    if right.priority > top.operator.right && !is_prefixed {
        return Err(Mistake::Clash(top.span));
    }
    let span = top
        .left
        .as_ref()
        .map_or(top.span, |left| left.span)
        .to(right.term.span);
    let arguments = top.left.into_iter().chain([right.term]).collect();
    let name = if &*top.name == "|" {
        ";".into()
    } else {
        top.name
    };
    Ok(Operand {
        term: Term::compound(name, arguments, span),
        priority: top.operator.priority,
    })
}

impl Piece {
    fn span(&self) -> Span {
        match self {
            Piece::Operand(Term { span, .. }) | Piece::Name(_, span) | Piece::Call { span, .. } => {
                *span
            }
        }
    }
}
