//! Comparisons, and the constraints of CLP(Q) and CLP(FD), as conditions.

use super::rule::{Condition, Kind, Operands, Order};
use crate::logic::deeper;
use crate::program::core::Test;
use crate::syntax::Span;
use crate::syntax::prolog::Term;

pub fn comparison(test: Test, sides: [Term; 2], operands: Operands, span: Span) -> Condition {
    let (order, sides) = Order::of(test, sides);
    Condition::new(Kind::Compare(order, sides, operands), span)
}

/// A comparison whose operands may be unknown.
pub fn atomic(test: Test, sides: [Term; 2], span: Span) -> Condition {
    comparison(test, sides, Operands::Unknown, span)
}

/// A comparison within a formula, which is a term until it runs.
fn named(sign: &str, left: &Term, right: &Term, span: Span) -> Option<Condition> {
    let sides = [left.clone(), right.clone()];
    Some(atomic(Test::named(sign)?, sides, span))
}

/// Whether an atom stands for the lack of a bound.
pub fn is_unbounded(name: &str) -> bool {
    matches!(name, "inf" | "infinite" | "sup")
}

/// What stands in braces.
pub fn constraint(term: &Term) -> Option<Condition> {
    let each = |operator| {
        term.operands(operator)
            .into_iter()
            .map(|part| deeper(|| constraint(part)))
            .collect::<Option<_>>()
    };
    match term.functor()? {
        (",", [_, _]) => Some(Condition::new(Kind::All(each(",")?), term.span)),
        (";", [_, _]) => Some(Condition::new(Kind::Any(each(";")?), term.span)),
        (sign, [left, right]) => named(sign, left, right, term.span),
        _ => None,
    }
}

pub fn interval(value: &Term, low: &Term, high: &Term, span: Span) -> Condition {
    let is_open = |end: &Term| end.as_atom().is_some_and(is_unbounded);
    let bounds = [(low, [low, value]), (high, [value, high])]
        .into_iter()
        .filter(|(end, _)| !is_open(end));
    let each = bounds.map(|(_, sides)| atomic(Test::AtMost, sides.map(Term::clone), span));
    Condition::new(Kind::All(each.collect()), span)
}

/// A constraint of CLP(FD) as a condition. That its flags are 0 or 1 is added to `flags`.
pub fn reified(term: &Term, flags: &mut Vec<Condition>) -> Option<Condition> {
    const DEEPEST_COPIED: usize = 2_000;
    let span = term.span;
    let Some((name, operands)) = term.functor() else {
        let [zero, one] = [0, 1].map(|number| Term::number(number.into(), span));
        flags.push(interval(term, &zero, &one, span));
        return named("=", term, &one, span);
    };
    let not = |inner: Condition| inner.negated(Vec::new(), span);
    let all = |parts: [Condition; 2]| Condition::new(Kind::All(parts.into()), span);
    let any = |parts: [Condition; 2]| Condition::new(Kind::Any(parts.into()), span);
    let mut part = |term| deeper(|| reified(term, flags));
    Some(match (name, operands) {
        ("#\\", [inner]) => not(part(inner)?),
        ("#/\\", [left, right]) => all([part(left)?, part(right)?]),
        ("#\\/", [left, right]) => any([part(left)?, part(right)?]),
        ("#==>", [left, right]) | ("#<==", [right, left]) => any([not(part(left)?), part(right)?]),
        ("#<==>" | "#\\", [left, right]) => {
            let (left, right) = (part(left)?, part(right)?);
            let right = if name == "#\\" { not(right) } else { right };
            if left
                .descendants()
                .chain(right.descendants())
                .nth(DEEPEST_COPIED)
                .is_some()
            {
                return None;
            }
            any([
                all([left.clone(), right.clone()]),
                all([not(left), not(right)]),
            ])
        }
        ("in", [value, domain]) => {
            let pieces = domain
                .operands("\\/")
                .into_iter()
                .map(|piece| match piece.functor() {
                    Some(("..", [low, high])) => Some(interval(value, low, high, span)),
                    _ => named("=", value, piece, span).filter(|_| piece.as_number().is_some()),
                });
            Condition::new(Kind::Any(pieces.collect::<Option<_>>()?), span)
        }
        (sign, [left, right]) if sign.starts_with('#') => named(sign, left, right, span)?,
        _ => return None,
    })
}
