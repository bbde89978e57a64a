//! Facts from CSV and TSV files, as spreadsheets and other tools write them.
//!
//! The separator is the one that gives rows of the predicate's arity. Rows above the first that
//! fills its columns are a title. The first row is a header where its cells are words and the
//! column below holds numbers; where the cells cannot tell, a warning names the option that does.

mod numerals;
mod options;
mod table;

use std::sync::Arc;

use self::numerals::{Numerals, is_numeral};
use self::options::{Column, Options};
use self::table::{Row, SAMPLE, Table};
use super::directives::{expected, indicator};
use super::{Inclusion, Indicator, Loader};
use crate::syntax::prolog::Term;
use crate::syntax::{Diagnostic, Span};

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
                self.check_budget();
                if self.has_given_up() {
                    break;
                }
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

fn misfit(row: &Row, predicate: &Indicator, declared: Span) -> Diagnostic {
    let count = row.cells.len().min(row.width().max(predicate.arity));
    let cells = if count == 1 { "cell" } else { "cells" };
    Diagnostic::error(format!("this row has {count} {cells}, but `{predicate}` takes {}", predicate.arity))
        .at(row.span, "")
        .at(declared, "declared here")
        .with_help("quote a cell that holds the separator; the options `separator(';')` and `skip(Lines)` set the layout")
}
