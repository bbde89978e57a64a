//! Writes terms so that they read back the same, with as few brackets as the operators allow.

use std::borrow::Cow;
use std::fmt::Write;

use dashu_int::IBig;

use super::lexer::{is_symbol, is_word};
use super::operators::Operator;
use super::{Kind, Operators, Term, Variable};
use crate::logic::{Number, deeper};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// As `write/1`: no quotes.
    Plain,
    /// As `writeq/1`.
    Quoted,
    /// As `write_canonical/1`: no operators.
    Canonical,
    /// For people: as `writeq/1`, with a space after each comma.
    Spaced,
}

pub struct Writer<'a> {
    operators: &'a Operators,
    variables: &'a [Variable],
    style: Style,
}

impl<'a> Writer<'a> {
    /// A variable that is not among `variables` is written `_G` and its index.
    pub fn new(operators: &'a Operators, variables: &'a [Variable], style: Style) -> Writer<'a> {
        Writer {
            operators,
            variables,
            style,
        }
    }

    pub fn term(&self, term: &Term) -> String {
        self.operand(term, 1200)
    }

    /// The term, in brackets if its priority is above `limit`: 999 for a goal, 699 beside `=`.
    pub fn operand(&self, term: &Term, limit: u16) -> String {
        let mut out = String::new();
        self.argument(term, limit, &mut out);
        out
    }

    /// A clause with its full stop, and each goal of its body on a line of its own.
    pub fn clause(&self, head: &Term, body: Option<&Term>) -> String {
        let mut out = String::new();
        self.write(head, 1199, &mut out);
        for (index, goal) in body.iter().flat_map(|body| body.operands(",")).enumerate() {
            out += if index == 0 { " :-\n    " } else { ",\n    " };
            self.write(goal, 999, &mut out);
        }
        token(".", &mut out);
        out
    }

    /// An atom that is an operator needs no brackets where it stands alone.
    fn argument(&self, term: &Term, limit: u16, out: &mut String) {
        match term.as_atom() {
            Some(name) if limit >= 999 => self.atom(name, out),
            _ => self.write(term, limit, out),
        }
    }

    fn write(&self, term: &Term, limit: u16, out: &mut String) {
        match &term.kind {
            Kind::Var(index) => match self.variables.get(*index) {
                Some(variable) => token(&variable.name, out),
                None => token(&format!("_G{index}"), out),
            },
            Kind::Number(number) => token(&number_text(number), out),
            Kind::Atom(name) if self.operators.has(name) => {
                bracketed(true, out, |out| self.atom(name, out));
            }
            Kind::Atom(name) => self.atom(name, out),
            Kind::String(text) if self.style == Style::Plain => out.push_str(text),
            Kind::String(text) => out.push_str(&quote(text, '"')),
            Kind::List(_) => deeper(|| self.list(term, out)),
            Kind::Compound(name, arguments) => {
                deeper(|| self.compound(name, arguments, limit, out))
            }
        }
    }

    fn atom(&self, name: &str, out: &mut String) {
        match self.style {
            Style::Plain => token(name, out),
            _ => token(&atom_text(name), out),
        }
    }

    fn comma(&self) -> &'static str {
        if self.style == Style::Spaced {
            ", "
        } else {
            ","
        }
    }

    fn list(&self, mut rest: &Term, out: &mut String) {
        let mut separator = "[";
        while let Some((elements, tail)) = rest.as_cons() {
            for element in elements {
                out.push_str(std::mem::replace(&mut separator, self.comma()));
                self.argument(element, 999, out);
            }
            rest = tail;
        }
        if rest.as_atom() != Some("[]") {
            out.push('|');
            self.argument(rest, 999, out);
        }
        out.push(']');
    }

    fn compound(&self, name: &str, arguments: &[Term], limit: u16, out: &mut String) {
        let roles = match self.style {
            Style::Canonical => Default::default(),
            _ if name == "|" => Default::default(),
            _ => self.operators.roles(name),
        };
        match (arguments, roles.infix, roles.prefix, roles.postfix) {
            ([inner], ..) if name == "{}" => {
                out.push('{');
                self.argument(inner, 1200, out);
                out.push('}');
            }
            ([left, right], Some(operator), ..) => {
                bracketed(operator.priority > limit, out, |out| {
                    self.write(left, operator.left, out);
                    self.infix(name, operator, out);
                    self.write(right, operator.right, out);
                })
            }
            ([operand], _, Some(operator), _) => bracketed(operator.priority > limit, out, |out| {
                self.atom(name, out);
                let start = out.len();
                self.write(operand, operator.right, out);
                // `-(a)` would be a call, and `-1` a number.
                if out[start..]
                    .starts_with(|c: char| c == '(' || (name == "-" && c.is_ascii_digit()))
                {
                    out.insert(start, ' ');
                }
            }),
            ([operand], _, _, Some(operator)) => bracketed(operator.priority > limit, out, |out| {
                self.write(operand, operator.left, out);
                self.atom(name, out);
            }),
            _ => {
                match self.style {
                    Style::Plain => self.atom(name, out),
                    _ => token(&functor_text(name), out),
                }
                let mut separator = "(";
                for argument in arguments {
                    out.push_str(std::mem::replace(&mut separator, self.comma()));
                    self.argument(argument, 999, out);
                }
                out.push(')');
            }
        }
    }

    fn infix(&self, name: &str, operator: Operator, out: &mut String) {
        if name == "," {
            return out.push_str(self.comma());
        }
        let apart =
            name.starts_with(is_word) || (self.style == Style::Spaced && operator.priority > 1000);
        out.extend(apart.then_some(' '));
        self.atom(name, out);
        out.extend(apart.then_some(' '));
    }
}

fn bracketed(needed: bool, out: &mut String, inside: impl FnOnce(&mut String)) {
    out.extend(needed.then_some('('));
    inside(out);
    out.extend(needed.then_some(')'));
}

/// Appends `text`, apart from the token before if the two would read as one.
fn token(text: &str, out: &mut String) {
    if let (Some(last), Some(first)) = (out.chars().next_back(), text.chars().next())
        && ((is_word(last) && is_word(first))
            || (is_symbol(last) && is_symbol(first))
            || (first == '\'' && (last == '\'' || last.is_ascii_digit())))
    {
        out.push(' ');
    }
    out.push_str(text);
}

/// A name that arguments follow, in quotes if it needs them.
pub fn functor_text(name: &str) -> Cow<'_, str> {
    match name {
        "[]" | "{}" => quote(name, '\'').into(),
        _ => atom_text(name),
    }
}

/// An atom, in quotes if it needs them.
pub fn atom_text(name: &str) -> Cow<'_, str> {
    let is_name = name.starts_with(|c: char| c.is_alphabetic() && !c.is_uppercase())
        && name.chars().all(is_word);
    let is_symbols = name.chars().all(is_symbol)
        && !matches!(name, "" | ".")
        && !name.starts_with("/*")
        && !name.starts_with("./*");
    if is_name || is_symbols || matches!(name, "[]" | "{}" | "!" | ";") {
        name.into()
    } else {
        quote(name, '\'').into()
    }
}

fn quote(text: &str, mark: char) -> String {
    let mut out = String::from(mark);
    for c in text.chars() {
        match c {
            '\n' => out.push_str("\\n"),
            '\t' => out.push_str("\\t"),
            '\r' => out.push_str("\\r"),
            _ if c == mark || c == '\\' => out.extend(['\\', c]),
            _ if c.is_control() => _ = write!(out, "\\x{:X}\\", u32::from(c)),
            _ => out.push(c),
        }
    }
    out.push(mark);
    out
}

/// An integer; a decimal where 40 digits after the point are exact; otherwise a fraction, `1r3`.
pub fn number_text(number: &Number) -> String {
    const DECIMALS: usize = 40;
    if number.is_integer() {
        return number.to_string();
    }
    let scaled = number.abs() * Number::from(IBig::from(10).pow(DECIMALS));
    if !scaled.is_integer() {
        return format!("{}r{}", number.numerator(), number.denominator());
    }
    let digits = format!("{:0>width$}", scaled.to_string(), width = DECIMALS + 1);
    let (whole, fraction) = digits.split_at(digits.len() - DECIMALS);
    let sign = if number.is_negative() { "-" } else { "" };
    format!("{sign}{whole}.{}", fraction.trim_end_matches('0'))
}
