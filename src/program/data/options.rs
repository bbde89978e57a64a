//! The options of `input/3`.

use crate::program::directives::expected;
use crate::syntax::Diagnostic;
use crate::syntax::prolog::Term;

#[derive(Default)]
pub struct Options {
    pub separator: Option<u8>,
    pub header: Option<bool>,
    pub skip: usize,
    pub decimal: Option<char>,
    pub types: Option<Vec<Column>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Column {
    /// A number where the cell is one, and otherwise an atom.
    Auto,
    Atom,
    String,
    Number,
}

impl Options {
    pub fn read(list: &Term, arity: usize) -> Result<Options, Diagnostic> {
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
