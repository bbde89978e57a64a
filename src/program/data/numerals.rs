//! Numbers as spreadsheets spell them: with decimal commas, groups of thousands and wide digits.

use std::borrow::Cow;

use super::options::Column;
use super::table::Row;
use crate::logic::Number;
use crate::program::{Constants, Value};
use crate::syntax::Diagnostic;
use crate::syntax::prolog::parse_number;

/// How numbers are spelt. Without a `decimal` option, only what cannot be misread is accepted.
pub struct Numerals {
    decimal: Option<char>,
}

impl Numerals {
    pub fn new(decimal: Option<char>, separator: u8, sample: &[Row]) -> Numerals {
        let cells = || {
            sample
                .iter()
                .flat_map(|row| row.cells.iter())
                .map(str::trim)
        };
        let only_with = |mark, other| {
            cells()
                .any(|cell| spelt_with(cell, mark).is_some() && spelt_with(cell, other).is_none())
        };
        let shown = match (only_with('.', ','), only_with(',', '.')) {
            (true, false) => Some('.'),
            (false, true) if separator != b',' => Some(','),
            _ => None,
        };
        Numerals {
            decimal: decimal.or(shown),
        }
    }

    pub fn value(
        &self,
        cell: &str,
        column: Column,
        constants: &mut Constants,
    ) -> Result<Value, Diagnostic> {
        let unsigned = cell.trim_start_matches(['-', '+', '−']);
        // `007` and `01234` are codes, which would lose their zeros as numbers.
        let is_code =
            unsigned.starts_with('0') && unsigned[1..].starts_with(|c: char| c.is_ascii_digit());
        match column {
            Column::String => return Ok(constants.string(cell)),
            Column::Atom => return Ok(constants.atom(cell)),
            Column::Auto if is_code || !is_numeral(cell) => return Ok(constants.atom(cell)),
            Column::Auto | Column::Number => {}
        }
        if let Ok(integer) = cell.parse() {
            return Ok(constants.integer(integer));
        }
        if self.decimal.is_none()
            && cell.contains(',')
            && ['.', ',']
                .iter()
                .any(|&mark| spelt_with(cell, mark).is_some())
        {
            return Err(Diagnostic::error(format!("the comma in `{cell}` may be a decimal mark, or may not"))
                .with_help("give `input/3` the option `decimal(',')` or `decimal('.')`, or `types([...])` with `atom` for this column"));
        }
        match spelt_with(cell, self.decimal.unwrap_or('.')) {
            Some(number) => Ok(constants.number(number)),
            None if column == Column::Auto => Ok(constants.atom(cell)),
            None => Err(Diagnostic::error(format!(
                "`{}` is not a number",
                cell.chars().take(40).collect::<String>()
            ))),
        }
    }
}

pub fn is_numeral(cell: &str) -> bool {
    let cell = plain_digits(cell);
    let digits = cell.trim().trim_start_matches(['-', '+', '−', '.']);
    digits.starts_with(|c: char| c.is_ascii_digit())
        && digits
            .chars()
            .all(|c| c.is_ascii_digit() || ".,eE+-".contains(c))
}

/// The number in a cell, if `decimal` is its decimal mark and the other mark groups thousands.
fn spelt_with(cell: &str, decimal: char) -> Option<Number> {
    let grouping = if decimal == '.' { ',' } else { '.' };
    let cell = is_numeral(cell).then(|| plain_digits(cell).replace('−', "-"))?;
    let unsigned = cell.strip_prefix(['-', '+']).unwrap_or(&cell);
    let (whole, fraction) = unsigned
        .split_once(decimal)
        .map_or((unsigned, None), |(whole, fraction)| {
            (whole, Some(fraction))
        });
    let mut groups = whole.split(grouping);
    let leads = groups
        .next()
        .is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'));
    if whole.contains(grouping) && !(leads && groups.all(|group| group.len() == 3)) {
        return None;
    }
    let sign = &cell[..cell.len() - unsigned.len()];
    let fraction = fraction.map_or(String::new(), |digits| format!(".{digits}"));
    let spelt = format!("{sign}0{}{fraction}", whole.replace(grouping, ""));
    // `3e71234` is someone's identifier, not a number of 71,234 digits.
    spelt
        .split_once(['e', 'E'])
        .is_none_or(|(_, exponent)| exponent.len() <= 4)
        .then(|| parse_number(&spelt))?
}

/// Without the fixed spaces that group thousands, and with full-width digits as ASCII.
fn plain_digits(cell: &str) -> Cow<'_, str> {
    if cell.is_ascii() {
        return cell.into();
    }
    let narrow = |c: char| match c {
        '\u{A0}' | '\u{2009}' | '\u{202F}' => None,
        '\u{FF0B}'..='\u{FF19}' => char::from_u32(u32::from(c) - 0xFEE0),
        other => Some(other),
    };
    cell.chars().filter_map(narrow).collect()
}
