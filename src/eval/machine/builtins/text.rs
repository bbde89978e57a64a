//! Atoms and strings. Offsets and lengths count characters.

use crate::eval::cell::Cell;
use crate::eval::machine::Machine;
use crate::eval::machine::fault::{Fault, Outcome};
use crate::program::Tag;
use crate::program::core::Text;
use crate::syntax::SourceId;
use crate::syntax::prolog::{Term, number_text, parse_number, read_term};

/// Texts are found by 32-bit offsets, so no one text may come near that.
const LONGEST_TEXT: usize = 1 << 28;

impl Machine<'_> {
    /// The text of an atom, a string, a number, or a list of characters or codes.
    pub(in crate::eval::machine) fn text(&mut self, cell: Cell) -> Result<String, Fault> {
        let cell = self.heap.deref(cell);
        if cell != Cell::constant(self.db.store.nil)
            && let Some(text) = self.constant_text(cell)
        {
            return Ok(text);
        }
        if !matches!(self.name_and_arity(cell), Some(("[]", 0) | ("[|]", 2))) {
            return Err(self.wrong_type("atom", cell));
        }
        self.list(cell)?
            .into_iter()
            .map(|element| self.character(element))
            .collect()
    }

    /// The text of an atom or a string, without a copy of it. `[]` is a list here.
    fn stored_text(&self, cell: Cell) -> Option<&str> {
        let atom = cell
            .as_stored(Tag::Atom)
            .filter(|&own| own != self.db.store.nil);
        Some(self.db.store.text(atom.or(cell.as_stored(Tag::String))?))
    }

    fn constant_text(&self, cell: Cell) -> Option<String> {
        match cell.as_constant() {
            Some(value) if matches!(value.tag(), Tag::Atom | Tag::String) => {
                Some(self.db.store.text(value).into())
            }
            _ => self.as_number(cell).map(|number| number_text(&number)),
        }
    }

    pub(super) fn character(&mut self, cell: Cell) -> Result<char, Fault> {
        let found = match self.as_number(cell) {
            Some(code) => code
                .to_i64()
                .and_then(|code| char::from_u32(u32::try_from(code).ok()?)),
            None => self.constant_text(cell).and_then(|text| text.parse().ok()),
        };
        found.ok_or_else(|| self.wrong_type("character", cell))
    }

    pub(super) fn string_cell(&mut self, text: &str) -> Result<Cell, Fault> {
        if text.len() > LONGEST_TEXT {
            return Err(self.refusal(
                "this text would pass the limit of 256 MiB",
                "print it in pieces",
            ));
        }
        self.steps += text.len() as u64 / 64;
        Ok(Cell::constant(self.db.store.constants.string(text)))
    }

    pub(super) fn text_goal(&mut self, builtin: Text, [a, b, c, d]: [Cell; 4]) -> Outcome {
        match builtin {
            Text::Convert => {
                if let (Some("length"), Some(text)) = (self.stored_text(a), self.stored_text(b)) {
                    let length = if text.is_ascii() {
                        text.len()
                    } else {
                        text.chars().count()
                    };
                    return self.unify(c, Cell::count(length));
                }
                let (kind, text) = (self.text(a)?, self.text(b)?);
                self.convert(&kind, &text, c)
            }
            Text::Join => {
                let mut parts = Vec::new();
                for part in self.list(a)? {
                    parts.push(
                        self.constant_text(part)
                            .ok_or_else(|| self.wrong_type("atom", part))?,
                    );
                }
                let joined = parts.join(&self.text(b)?);
                self.convert("string", &joined, c)
            }
            Text::Split => {
                let (text, separator) = (self.text(a)?, self.text(b)?);
                if separator.is_empty() {
                    return Err(self.unbound());
                }
                let parts: Vec<Cell> = text
                    .split(&separator)
                    .map(|part| Cell::constant(self.db.store.atom(part)))
                    .collect();
                self.unify_list(c, &parts)
            }
            Text::SplitString => {
                let (text, separators, padding) = (self.text(a)?, self.text(b)?, self.text(c)?);
                let parts = split_string(&text, &separators, &padding)
                    .into_iter()
                    .map(|part| self.string_cell(part));
                parts
                    .collect::<Result<Vec<_>, _>>()
                    .and_then(|parts| self.unify_list(d, &parts))
            }
            Text::Substring => {
                let (Some(before), Some(length)) = (self.index_of(b)?, self.index_of(c)?) else {
                    return Ok(false);
                };
                let part = match self.stored_text(a) {
                    Some(text) => substring(text, before, length),
                    None => substring(&self.text(a)?, before, length),
                };
                self.convert("string", &part, d)
            }
            Text::Occurrences => {
                let (text, part) = (self.text(a)?, self.text(b)?);
                let offsets = text
                    .char_indices()
                    .map(|(offset, _)| offset)
                    .chain([text.len()])
                    .enumerate();
                let starts = offsets.filter(|&(_, offset)| text[offset..].starts_with(&part));
                let starts: Vec<Cell> = starts.map(|(start, _)| Cell::count(start)).collect();
                self.unify_list(c, &starts)
            }
            Text::CharacterClass => {
                let character = self.character(a)?;
                (self.stored_text(b))
                    .and_then(|class| is_in_class(character, class))
                    .ok_or_else(|| self.error("domain_error", "character_type", Some(b)))
            }
            Text::ReadTerm => self.read_term(a, b, c),
        }
    }

    fn convert(&mut self, kind: &str, text: &str, target: Cell) -> Outcome {
        let store = &mut self.db.store;
        let result = match kind {
            "atom" => Cell::constant(store.atom(text)),
            "string" => self.string_cell(text)?,
            "upper" => self.string_cell(&text.to_uppercase())?,
            "lower" => self.string_cell(&text.to_lowercase())?,
            "length" => Cell::count(text.chars().count()),
            "number" => match parse_number(text) {
                Some(number) => self.number_cell(number),
                None => return Ok(false),
            },
            "codes" | "chars" => {
                let element = |c: char| match kind {
                    "codes" => Cell::count(c as usize),
                    _ => Cell::constant(store.atom(c.encode_utf8(&mut [0; 4]))),
                };
                let elements: Vec<Cell> = text.chars().map(element).collect();
                self.heap.list(store, &elements)
            }
            _ => {
                let kind = Cell::constant(store.atom(kind));
                return Err(self.error("domain_error", "output_sink", Some(kind)));
            }
        };
        self.unify(target, result)
    }

    fn read_term(&mut self, text: Cell, term: Cell, bindings: Cell) -> Outcome {
        let text = self.text(text)?;
        let sentence = read_term(SourceId::default(), &text, self.db.program.operators());
        let sentence =
            sentence.map_err(|error| self.error("syntax_error", &error.message, None))?;
        let span = sentence.span;
        let named = sentence
            .variables
            .iter()
            .enumerate()
            .filter(|(_, variable)| &*variable.name != "_");
        let named = named.map(|(index, variable)| {
            Term::compound(
                "=",
                vec![
                    Term::atom(variable.name.clone(), span),
                    Term::var(index, span),
                ],
                span,
            )
        });
        let both = Term::compound(
            "-",
            vec![
                sentence.term.clone(),
                Term::list(named.collect(), None, span),
            ],
            span,
        );
        let both = self.fresh_instance(&both, sentence.variables.len());
        Ok(self.unify(term, self.argument(both, 0))?
            && self.unify(bindings, self.argument(both, 1))?)
    }
}

fn substring(text: &str, before: usize, length: usize) -> String {
    match text.get(..before.saturating_add(length)) {
        Some(front) if front.is_ascii() => front[before..].into(),
        _ => text.chars().skip(before).take(length).collect(),
    }
}

/// Padding is skipped before a separator is looked for, so padding that also separates is one gap.
fn split_string<'a>(text: &'a str, separators: &str, padding: &str) -> Vec<&'a str> {
    let is_padding = |c| padding.contains(c);
    let (mut parts, mut rest) = (Vec::new(), text.trim_matches(is_padding));
    loop {
        rest = rest.trim_start_matches(is_padding);
        let (part, after) = rest
            .split_once(|c| separators.contains(c))
            .map_or((rest, None), |(part, after)| (part, Some(after)));
        parts.push(part.trim_end_matches(is_padding));
        match after {
            Some(after) => rest = after,
            None => return parts,
        }
    }
}

fn is_in_class(c: char, class: &str) -> Option<bool> {
    Some(match class {
        "alpha" => c.is_alphabetic(),
        "csym" => c.is_alphanumeric() || c == '_',
        "alnum" => c.is_alphanumeric(),
        "csymf" => c.is_alphabetic() || c == '_',
        "digit" => c.is_ascii_digit(),
        "space" => c.is_whitespace(),
        "white" => c == ' ' || c == '\t',
        "upper" => c.is_uppercase(),
        "lower" => c.is_lowercase(),
        "punct" => c.is_ascii_punctuation(),
        "graph" => !c.is_whitespace() && !c.is_control(),
        "print" => !c.is_control(),
        "cntrl" => c.is_control(),
        "ascii" => c.is_ascii(),
        "end_of_line" => c == '\n' || c == '\r',
        "newline" => c == '\n',
        "period" => ".?!".contains(c),
        "quote" => "'\"`".contains(c),
        "paren" => "()[]{}".contains(c),
        _ => return None,
    })
}
