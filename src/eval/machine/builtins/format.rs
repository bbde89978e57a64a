//! The directives of `format/2`, as SWI-Prolog has them.

use dashu_int::IBig;

use crate::eval::cell::Cell;
use crate::eval::machine::Machine;
use crate::eval::machine::fault::Fault;
use crate::eval::machine::heap::Variables;
use crate::logic::Number;
use crate::program::core::{Function, Notation};
use crate::syntax::prolog::{Kind, Style, Term, Variable, Writer};

/// The greatest width, precision or count that a directive may ask for.
const WIDEST: usize = 1 << 24;

pub fn column_after(text: &str, column: usize) -> usize {
    match text.rsplit_once('\n') {
        Some((_, last)) => last.chars().count(),
        None => column + text.chars().count(),
    }
}

/// Text in the making, with what column stops need.
struct Page {
    text: String,
    first_column: usize,
    /// The offset of the last column stop, and the fill points since.
    stop: usize,
    fills: Vec<(usize, char)>,
}

impl Page {
    /// Pads the text since the last stop, to a column or by a width.
    fn stop_at(&mut self, column: Option<usize>, is_relative: bool) {
        let line_start = self.text.rfind('\n').map_or(0, |end| end + 1);
        let start = column_after(&self.text[..self.stop.max(line_start)], self.first_column);
        let here = column_after(&self.text, self.first_column);
        let target = if is_relative {
            start + column.unwrap_or(8)
        } else {
            column.unwrap_or(here)
        };
        self.fills.retain(|fill| fill.0 >= line_start);
        if self.fills.is_empty() {
            self.fills.push((self.text.len(), ' '));
        }
        let (gap, count) = (target.saturating_sub(here), self.fills.len());
        for (index, (offset, fill)) in self.fills.drain(..).rev().enumerate() {
            let width = gap / count + usize::from(index < gap % count);
            self.text
                .insert_str(offset, &fill.to_string().repeat(width));
        }
        self.stop = self.text.len();
    }
}

impl Machine<'_> {
    pub(super) fn format(
        &mut self,
        format: Cell,
        arguments: Cell,
        first_column: usize,
    ) -> Result<String, Fault> {
        let format = self.text(format)?;
        let (elements, tail) = self.heap.elements(&self.db.store, arguments)?;
        let mut arguments = if tail == Cell::constant(self.db.store.nil) {
            elements
        } else {
            vec![arguments]
        }
        .into_iter();
        let mut page = Page {
            text: String::new(),
            first_column,
            stop: 0,
            fills: Vec::new(),
        };
        let mut rest = format.chars().peekable();
        while let Some(c) = rest.next() {
            if c != '~' {
                page.text.push(c);
                continue;
            }
            let mut next = |machine: &mut Machine| {
                arguments
                    .next()
                    .ok_or_else(|| machine.error("format", "there are too few arguments", None))
            };
            let count = match rest.next_if(|&c| c == '*' || c == '`') {
                Some('*') => next(self).and_then(|count| self.index_of(count))?,
                Some(_) => rest.next().map(|fill| fill as usize),
                None => {
                    let digits: String =
                        std::iter::from_fn(|| rest.next_if(char::is_ascii_digit)).collect();
                    (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX))
                }
            };
            if count > Some(WIDEST) {
                return Err(self.error("format", "a width is past the limit of 16,777,216", None));
            }
            match rest.next() {
                Some('~') => page.text.push('~'),
                Some('n') => page.text += &"\n".repeat(count.unwrap_or(1)),
                Some('N') => page
                    .text
                    .extend((column_after(&page.text, first_column) > 0).then_some('\n')),
                Some('t') => page.fills.push((
                    page.text.len(),
                    count
                        .and_then(|fill| char::from_u32(fill as u32))
                        .unwrap_or(' '),
                )),
                Some(stop @ ('|' | '+')) => page.stop_at(count, stop == '+'),
                Some(directive) => {
                    page.text += &next(self)
                        .and_then(|argument| self.formatted(directive, count, argument))?
                }
                None => return Err(self.error("format", "it ends in `~`", None)),
            }
        }
        match arguments.next() {
            Some(_) => Err(self.error("format", "there are too many arguments", None)),
            None => Ok(page.text),
        }
    }

    fn formatted(
        &mut self,
        directive: char,
        count: Option<usize>,
        argument: Cell,
    ) -> Result<String, Fault> {
        Ok(match directive {
            'w' | 'a' => self.written(argument, Style::Plain)?,
            'q' | 'p' => self.written(argument, Style::Quoted)?,
            'k' => self.written(argument, Style::Canonical)?,
            's' => self.text(argument)?,
            'c' => self
                .character(argument)?
                .to_string()
                .repeat(count.unwrap_or(1)),
            'i' => String::new(),
            'd' | 'D' => {
                let text = with_point(&self.integer(argument)?, count.unwrap_or(0));
                if directive == 'D' {
                    grouped(&text)
                } else {
                    text
                }
            }
            'r' | 'R' => {
                let radix = count
                    .filter(|radix| (2..=36).contains(radix))
                    .ok_or_else(|| self.error("format", "`~r` needs a radix from 2 to 36", None))?;
                let text = self
                    .integer(argument)?
                    .to_big()
                    .numerator()
                    .in_radix(radix as _)
                    .to_string();
                if directive == 'R' {
                    text.to_uppercase()
                } else {
                    text
                }
            }
            'f' | 'e' | 'g' => {
                let (value, decimals) = (
                    self.evaluate(argument, Notation::Plain)?
                        .ok_or_else(|| self.unbound())?,
                    count.unwrap_or(6),
                );
                match directive {
                    'e' => scientific(value.to_f64(), decimals.min(300)),
                    'g' => fixed(
                        &value,
                        6_usize.saturating_sub(value.abs().floor().to_string().len()),
                    ),
                    _ => fixed(&value, decimals),
                }
            }
            _ => {
                return Err(self.error(
                    "format",
                    &format!("`~{directive}` is not a directive"),
                    None,
                ));
            }
        })
    }

    fn written(&mut self, cell: Cell, style: Style) -> Result<String, Fault> {
        let (span, mut variables) = (self.settings.span, Variables::default());
        let mut term = match self.as_number(cell) {
            Some(number) => Term::number(number, span),
            None => self.db.store.briefly(|store| {
                let frozen = self.heap.freeze(store, cell, &mut variables);
                frozen.map(|frozen| store.term(frozen, span))
            })?,
        };
        let named = |name: String| Variable::made(name, span);
        let mut names: Vec<Variable> = variables
            .iter()
            .map(|address| named(format!("_G{address}")))
            .collect();
        if style != Style::Canonical && term.subterms().any(|part| numbered(part).is_some()) {
            term = with_letters(&term, &mut names);
        }
        Ok(Writer::new(self.db.program.operators(), &names, style).term(&term))
    }
}

fn numbered(term: &Term) -> Option<usize> {
    let Some(("$VAR", [number])) = term.functor() else {
        return None;
    };
    usize::try_from(number.as_number()?.to_i64()?).ok()
}

/// Writes what `numbervars/3` made as variables.
fn with_letters(term: &Term, names: &mut Vec<Variable>) -> Term {
    let Some(number) = numbered(term) else {
        return term.map_children(|child| with_letters(child, names));
    };
    names.push(Variable::made(Variable::lettered(number), term.span));
    Term {
        kind: Kind::Var(names.len() - 1),
        span: term.span,
    }
}

fn fixed(value: &Number, decimals: usize) -> String {
    let scaled = value * Number::from(IBig::from(10).pow(decimals));
    // A tie goes the way that it goes for the float which other Prologs would have here.
    if scaled.denominator() == Number::from(2)
        && scaled.abs() < Number::from(1 << 48)
        && decimals < 300
    {
        return format!("{:.decimals$}", value.to_f64());
    }
    with_point(
        &Function::Round
            .apply(&scaled, &Number::ZERO)
            .unwrap_or(scaled),
        decimals,
    )
}

/// An integer, with a point before its last digits.
fn with_point(integer: &Number, decimals: usize) -> String {
    let digits = integer.abs().to_string();
    let digits = "0".repeat((decimals + 1).saturating_sub(digits.len())) + &digits;
    let (whole, fraction) = digits.split_at(digits.len() - decimals);
    format!(
        "{}{whole}{}{fraction}",
        if integer.is_negative() { "-" } else { "" },
        if decimals > 0 { "." } else { "" }
    )
}

fn grouped(number: &str) -> String {
    let end = number.find('.').unwrap_or(number.len());
    let mut text = String::new();
    for (offset, c) in number.char_indices() {
        let starts_group = offset < end
            && (end - offset).is_multiple_of(3)
            && text.ends_with(|c: char| c.is_ascii_digit());
        text.extend(starts_group.then_some(',').into_iter().chain([c]));
    }
    text
}

/// As C writes it: `1.50e+03`.
fn scientific(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$e}");
    match text
        .split_once('e')
        .and_then(|(digits, exponent)| Some((digits, exponent.parse::<i32>().ok()?)))
    {
        Some((digits, exponent)) => format!("{digits}e{exponent:+03}"),
        None => text,
    }
}
