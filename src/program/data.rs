//! Facts from CSV and TSV files, as spreadsheets and other tools write them.
//!
//! The separator is the one that gives rows of the predicate's arity. Rows above the first that
//! fills its columns are a title. The first row is a header where its cells are words and the
//! column below holds numbers; where the cells cannot tell, a warning names the option that does.

use std::borrow::Cow;
use std::sync::Arc;

use csv::StringRecord;

use super::directives::{expected, indicator};
use super::{Constants, Inclusion, Indicator, Loader, Value};
use crate::logic::Number;
use crate::syntax::prolog::{Term, parse_number};
use crate::syntax::{Diagnostic, SourceId, Span};

/// How many rows are looked at to tell the layout.
const SAMPLE: usize = 200;

#[derive(Clone, Copy, PartialEq)]
enum Column {
    /// A number where the cell is one, and otherwise an atom.
    Auto,
    Atom,
    String,
    Number,
}

#[derive(Default)]
struct Options {
    separator: Option<u8>,
    header: Option<bool>,
    skip: usize,
    decimal: Option<char>,
    types: Option<Vec<Column>>,
}

struct Table<'a> {
    source: SourceId,
    text: &'a str,
    /// Where the rows start, past skipped lines.
    start: usize,
    arity: usize,
    has_quotes: bool,
}

#[derive(Clone, Default)]
struct Row {
    cells: StringRecord,
    span: Span,
}

impl Loader<'_> {
    /// `:- input(predicate, file, options).`
    pub(super) fn input(
        &mut self,
        predicate: &Term,
        file: &Term,
        options: Option<&Term>,
        directive: Span,
    ) -> Result<(), Diagnostic> {
        let Indicator { name, arity } = indicator(predicate)?;
        if arity == 0 {
            return Err(expected(
                "a predicate with at least one argument",
                predicate,
            ));
        }
        let mut options = options.map_or(Ok(Options::default()), |options| {
            Options::read(options, arity)
        })?;
        let path = self.path(file)?;
        let id = self.read(&path, file.span)?;
        self.program.inclusions.push(Inclusion {
            directive,
            source: id,
            is_data: true,
        });
        if let Some(warning) = self.sources.encoding_warning(id) {
            self.report(warning);
        }
        let index = self.predicate_for(&name, arity, predicate.span)?;
        self.program.predicate_mut(index).is_dynamic = true;

        let source = self.sources.shared(id);
        let is_souffle = path
            .extension()
            .is_some_and(|extension| extension == "facts");
        if is_souffle {
            options.separator.get_or_insert(b'\t');
            options.header.get_or_insert(false);
        }
        let table = Table::new(id, source.text(), arity, &mut options, !is_souffle);
        let separator = options.separator.unwrap_or_else(|| table.separator());
        let sample: Vec<Row> = table.rows(separator).take(SAMPLE).collect();
        let skipped = self.leading_rows(&table, &sample, options.header);
        let types = options.types.unwrap_or_else(|| vec![Column::Auto; arity]);
        let numerals = Numerals::new(options.decimal, separator, &sample[skipped..]);

        let holds_numbers = |&column: &usize| {
            let cells = sample[skipped..]
                .iter()
                .filter_map(|row| row.cells.get(column));
            types[column] == Column::Auto
                && 2 * cells.filter(|cell| is_numeral(cell)).count() > sample.len() - skipped
        };
        let mut numeric: Vec<usize> = (0..arity).filter(holds_numbers).collect();
        let (mut values, mut spans) = (Vec::new(), Vec::new());
        for row in table.rows(separator).skip(skipped) {
            if !table.fits(&row) {
                return Err(misfit(&row, &Indicator::new(name, arity), predicate.span));
            }
            let constants = Arc::make_mut(&mut self.program.constants);
            for (cell, &column) in row.cells.iter().zip(&types) {
                let value = numerals
                    .value(cell.trim(), column, constants)
                    .map_err(|error| error.at(row.span, ""))?;
                if constants
                    .as_number(value)
                    .is_some_and(|number| !number.is_integer())
                {
                    self.program.rational_hint.get_or_insert(row.span);
                }
                values.push(value);
            }
            let is_odd = |column: &mut usize| !is_numeral(&row.cells[*column]);
            let label = row.cells[0].trim().trim_end_matches(':');
            let is_total = !numeric.is_empty()
                && ["total", "sum", "grand total"]
                    .iter()
                    .any(|word| label.eq_ignore_ascii_case(word));
            if numeric.extract_if(.., is_odd).count() > 0 || is_total {
                let what = if is_total {
                    "seems to be a total"
                } else {
                    "has text where the others have a number"
                };
                self.report(Diagnostic::warning(format!("this row {what}, and was read as a fact"))
                    .at(row.span, "")
                    .with_help("remove it if it is not data; `skip(Lines)` leaves out the first lines, and `types([...])` fixes each column's type"));
            }
            spans.push(row.span);
            if spans.len() == 4096 {
                self.budget
                    .check()
                    .map_err(|stop| Diagnostic::error(format!("{stop} while loading")))?;
                self.program
                    .predicate_mut(index)
                    .add_rows(&std::mem::take(&mut values), &std::mem::take(&mut spans));
            }
        }
        self.program.predicate_mut(index).add_rows(&values, &spans);
        Ok(())
    }

    /// How many rows of title and header come before the data.
    fn leading_rows(&mut self, table: &Table, sample: &[Row], header: Option<bool>) -> usize {
        if header == Some(false) {
            return 0;
        }
        let is_title =
            |row: &&Row| table.arity > 1 && row.width() == 1 && !is_numeral(&row.cells[0]);
        let mut titles = sample.iter().take(5).take_while(is_title).count();
        if sample
            .get(titles)
            .is_none_or(|row| row.width() != table.arity)
        {
            titles = 0;
        }
        let Some((first, below)) = sample[titles..].split_first() else {
            return 0;
        };
        let names = || {
            first
                .cells
                .iter()
                .take(table.arity)
                .map(str::trim)
                .enumerate()
        };
        let column = |index| {
            below
                .iter()
                .filter_map(move |row| row.cells.get(index))
                .map(str::trim)
                .filter(|cell| !cell.is_empty())
        };
        let mostly_numbers = |index| {
            2 * column(index).filter(|cell| is_numeral(cell)).count() > column(index).count()
        };
        let could_be =
            table.fits(first) && names().all(|(_, name)| !name.is_empty() && !is_numeral(name));
        let heads_numbers = could_be && names().any(|(index, _)| mostly_numbers(index));
        if header == Some(true) || heads_numbers {
            return titles + 1;
        }
        let recurs = names().any(|(_, name)| {
            below
                .iter()
                .any(|row| row.cells.iter().any(|cell| cell.trim() == name))
        });
        if could_be && !recurs && names().all(|(_, name)| is_column_name(name)) {
            self.report(Diagnostic::warning("this row was taken for a header, and left out")
                .at(first.span, "")
                .with_help("give `input/3` the option `header(true)`, or `header(false)` to keep the row"));
            return titles + 1;
        }
        if could_be && !recurs && !below.is_empty() {
            self.report(Diagnostic::warning("this row was read as data, but it could be a header")
                .at(first.span, "")
                .with_help("give `input/3` the option `header(false)`, or `header(true)` to leave the row out"));
        } else if titles > 0 {
            self.report(
                Diagnostic::warning("this row was taken for a title, and left out")
                    .at(sample[0].span, "")
                    .with_help(format!(
                        "give `input/3` the option `skip({titles})` to say so"
                    )),
            );
        }
        titles
    }
}

fn is_column_name(cell: &str) -> bool {
    const USUAL: &str = "from to source src target dst dest destination origin start end parent child name id key value \
        type kind label user role group node subject predicate object head tail caller callee person employee manager \
        city country department item part category package dependency resource permission action first last";
    let cell = cell.to_lowercase();
    cell.split(['_', ' ', '-'])
        .any(|word| USUAL.split_whitespace().any(|usual| usual == word))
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

fn is_numeral(cell: &str) -> bool {
    let cell = plain_digits(cell);
    let digits = cell.trim().trim_start_matches(['-', '+', '−', '.']);
    digits.starts_with(|c: char| c.is_ascii_digit())
        && digits
            .chars()
            .all(|c| c.is_ascii_digit() || ".,eE+-".contains(c))
}

fn misfit(row: &Row, predicate: &Indicator, declared: Span) -> Diagnostic {
    let count = row.cells.len().min(row.width().max(predicate.arity));
    let cells = if count == 1 { "cell" } else { "cells" };
    Diagnostic::error(format!("this row has {count} {cells}, but `{predicate}` takes {}", predicate.arity))
        .at(row.span, "")
        .at(declared, "declared here")
        .with_help("quote a cell that holds the separator; the options `separator(';')` and `skip(Lines)` set the layout")
}

impl Row {
    /// The number of cells, up to the last that is not empty.
    fn width(&self) -> usize {
        self.cells.len()
            - self
                .cells
                .iter()
                .rev()
                .take_while(|cell| cell.trim().is_empty())
                .count()
    }
}

impl<'a> Table<'a> {
    fn new(
        source: SourceId,
        text: &'a str,
        arity: usize,
        options: &mut Options,
        has_quotes: bool,
    ) -> Table<'a> {
        // A spreadsheet may name its separator on a line of its own.
        if let [b's', b'e', b'p', b'=', separator, b'\n', ..] = *text.as_bytes() {
            options.separator.get_or_insert(separator);
            options.skip = options.skip.max(1);
        }
        let start = text
            .split_inclusive('\n')
            .take(options.skip)
            .map(str::len)
            .sum();
        Table {
            source,
            text,
            start,
            arity,
            has_quotes,
        }
    }

    fn fits(&self, row: &Row) -> bool {
        row.cells.len() >= self.arity && row.width() <= self.arity
    }

    fn separator(&self) -> u8 {
        let fitting = |&separator: &u8| {
            self.rows(separator)
                .take(SAMPLE)
                .filter(|row| self.fits(row))
                .count()
        };
        let split = |&separator: &u8| {
            self.rows(separator)
                .take(SAMPLE)
                .filter(|row| row.cells.len() > 1)
                .count()
        };
        // With one column every separator that is absent would fit. Of equals the last wins.
        let candidates = [b'|', b',', b';', b'\t'].into_iter();
        candidates
            .max_by_key(|one| {
                (
                    if self.arity > 1 { fitting(one) } else { 0 },
                    split(one),
                    self.arity == 1 && *one == b',',
                )
            })
            .unwrap_or(b',')
    }

    /// The rows that are not empty.
    fn rows(&self, separator: u8) -> impl Iterator<Item = Row> {
        let mut builder = csv::ReaderBuilder::new();
        builder
            .has_headers(false)
            .flexible(true)
            .delimiter(separator)
            .quoting(self.has_quotes);
        let mut reader = builder.from_reader(&self.text.as_bytes()[self.start..]);
        let rows = std::iter::from_fn(move || {
            let start = self.start + reader.position().byte() as usize;
            let mut cells = StringRecord::with_capacity(64, self.arity);
            // Text in memory, with rows of any length, gives the reader nothing to fail on.
            reader.read_record(&mut cells).ok().filter(|&more| more)?;
            let line = self.text[start..self.start + reader.position().byte() as usize].trim_end();
            let end = start + line.len();
            Some(Row {
                cells,
                span: Span::new(self.source, end - line.trim_start().len()..end),
            })
        });
        rows.filter(|row| row.width() > 0)
    }
}

/// How numbers are spelt. Without a `decimal` option, only what cannot be misread is accepted.
struct Numerals {
    decimal: Option<char>,
}

impl Numerals {
    fn new(decimal: Option<char>, separator: u8, sample: &[Row]) -> Numerals {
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

    fn value(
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

impl Options {
    fn read(list: &Term, arity: usize) -> Result<Options, Diagnostic> {
        const KNOWN: &str = "one of `header(true)`, `header(false)`, `separator(';')`, `skip(Lines)`, `decimal(',')` and `types([...])`";
        let mut options = Options::default();
        for option in list
            .as_list()
            .ok_or_else(|| expected("a list of options", list))?
        {
            let Some((name, [value])) = option.functor() else {
                return Err(expected(KNOWN, option));
            };
            let count = value
                .as_number()
                .and_then(|number| usize::try_from(number.to_i64()?).ok());
            match (name, value.as_text(), count) {
                ("header", Some(truth @ ("true" | "false")), _) => {
                    options.header = Some(truth == "true")
                }
                ("separator", Some("tab"), _) => options.separator = Some(b'\t'),
                ("separator", Some(one), _) if one.len() == 1 => {
                    options.separator = one.bytes().next()
                }
                ("separator", _, Some(code @ 1..128)) => options.separator = Some(code as u8),
                ("skip", _, Some(lines)) => options.skip = lines,
                ("decimal", Some(mark @ ("." | ",")), _) => options.decimal = mark.chars().next(),
                ("types", ..) => {
                    let types = value.as_list().filter(|types| types.len() == arity);
                    let types = types
                        .ok_or_else(|| expected("a list with one type for each argument", value))?;
                    options.types = Some(types.into_iter().map(column).collect::<Result<_, _>>()?);
                }
                _ => return Err(expected(KNOWN, option)),
            }
        }
        Ok(options)
    }
}

fn column(name: &Term) -> Result<Column, Diagnostic> {
    match name.as_atom() {
        Some("auto") => Ok(Column::Auto),
        Some("atom") => Ok(Column::Atom),
        Some("string") => Ok(Column::String),
        Some("number") => Ok(Column::Number),
        _ => Err(expected(
            "one of `auto`, `atom`, `string` and `number`",
            name,
        )),
    }
}
