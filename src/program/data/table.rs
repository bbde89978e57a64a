//! A file's rows and cells, and the separator that gives them.

use csv::StringRecord;

use super::options::Options;
use crate::syntax::{SourceId, Span};

/// How many rows are looked at to tell the layout.
pub const SAMPLE: usize = 200;

pub struct Table<'a> {
    source: SourceId,
    text: &'a str,
    /// Where the rows start, past skipped lines.
    start: usize,
    pub arity: usize,
    has_quotes: bool,
}

#[derive(Clone, Default)]
pub struct Row {
    pub cells: StringRecord,
    pub span: Span,
}

impl Row {
    /// The number of cells, up to the last that is not empty.
    pub fn width(&self) -> usize {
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
    pub fn new(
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

    pub fn fits(&self, row: &Row) -> bool {
        row.cells.len() >= self.arity && row.width() <= self.arity
    }

    pub fn separator(&self) -> u8 {
        let count = |separator: u8, wanted: &dyn Fn(&Row) -> bool| {
            self.rows(separator).take(SAMPLE).filter(wanted).count()
        };
        let fitting = |&separator: &u8| count(separator, &|row| self.fits(row));
        let split = |&separator: &u8| count(separator, &|row| row.cells.len() > 1);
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
    pub fn rows(&self, separator: u8) -> impl Iterator<Item = Row> {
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
