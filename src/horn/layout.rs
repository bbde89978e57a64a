//! How a Prolog term is spread over numeric variables.
//!
//! A number is itself. A term of a type that is not recursive is a tag and the parts of each case,
//! which loses nothing. A term of a recursive type is known only by its measures.

use std::sync::Arc;

use crate::logic::{Formula, Linear};

#[derive(Clone, Debug)]
pub enum Layout {
    /// One variable, a number or a Boolean.
    Scalar,
    Cases(Arc<Cases>),
    /// One variable for each measure.
    Measured(Arc<[Measure]>),
}

/// A tag, unless there is only one case, then the parts of every case in turn. The parts of the
/// cases that the tag does not choose are zero, so equal terms have equal variables.
#[derive(Debug)]
pub struct Cases {
    pub cases: Vec<Case>,
    /// Whether some case stands for a whole kind of term, as one string does for all strings.
    pub has_stand_ins: bool,
    width: usize,
    measured: bool,
}

#[derive(Debug)]
pub struct Case {
    pub form: Form,
    pub parts: Vec<Part>,
    /// The index of the first part's first variable.
    pub offset: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Form {
    /// Any number, which is the only part.
    Number,
    /// A term without parts as it is written, or the name of a compound term.
    Named(String),
    /// An atom that the program never mentions, which stands for all such terms.
    Other(String),
    /// A cell of a list whose length is bounded.
    Cell,
    /// A compound term that is written with its name between its two parts.
    Infix(String),
}

#[derive(Debug)]
pub struct Part {
    /// A variable that the user wrote in this position.
    pub name: Option<String>,
    pub layout: Layout,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Measure {
    /// The cells of a list.
    Length,
    /// The recursive compound terms in a term, itself included.
    Size,
    /// The most recursive compound terms on one path.
    Height,
    /// Of the numbers in a term.
    Sum,
    /// Of the numbers in the position of `n` in a pattern such as `deposit(_, n)`.
    Total(String),
    /// Zero if there are no numbers.
    Least,
    /// Zero if there are no numbers.
    Greatest,
    /// How often a pattern such as `coin` or `deposit(_, _)` occurs.
    Count(String),
    /// The first element of a list of numbers, and zero if it is empty.
    First,
    /// How often an element of a list of numbers is followed by a smaller one.
    Descents,
}

impl Layout {
    /// How many variables it takes.
    pub fn width(&self) -> usize {
        match self {
            Layout::Scalar => 1,
            Layout::Cases(cases) => cases.width,
            Layout::Measured(measures) => measures.len(),
        }
    }

    /// Collects each of `slots` that holds a measure, with that measure.
    pub fn find_measures<'a, T: Copy>(&'a self, slots: &[T], found: &mut Vec<(T, &'a Measure)>) {
        match self {
            Layout::Measured(measures) => found.extend(slots.iter().copied().zip(measures.iter())),
            Layout::Cases(cases) if cases.measured => {
                for case in &cases.cases {
                    for (part, (_, own)) in case.parts.iter().zip(case.split(slots)) {
                        part.layout.find_measures(own, found);
                    }
                }
            }
            Layout::Cases(_) | Layout::Scalar => {}
        }
    }

    /// Visits the term itself, or the parts of a structure that is always the same, with their names.
    pub fn each_field<T>(
        &self,
        name: &str,
        slots: &[T],
        visit: &mut dyn FnMut(&str, &Layout, &[T]),
    ) {
        match self {
            Layout::Cases(cases) if cases.cases.len() == 1 => {
                for (part, own) in cases.cases[0].split(slots) {
                    (part.layout).each_field(part.name.as_deref().unwrap_or(name), own, visit);
                }
            }
            _ => visit(name, self, slots),
        }
    }

    /// Collects each choice between cases, at any depth, with its slots.
    pub fn find_choices<'a, T>(&'a self, slots: &'a [T], found: &mut Vec<(&'a Cases, &'a [T])>) {
        if let Layout::Cases(cases) = self {
            found.extend(cases.is_tagged().then_some((&**cases, slots)));
            for (part, own) in cases.cases.iter().flat_map(|case| case.split(slots)) {
                part.layout.find_choices(own, found);
            }
        }
    }

    /// Whether different terms may have the same values.
    pub fn is_measured(&self) -> bool {
        match self {
            Layout::Scalar => false,
            Layout::Cases(cases) => cases.measured,
            Layout::Measured(_) => true,
        }
    }
}

impl Cases {
    pub fn new(cases: Vec<(Form, Vec<Part>)>) -> Cases {
        let mut width = usize::from(cases.len() > 1);
        let mut measured = false;
        let with_offsets = cases.into_iter().map(|(form, parts)| {
            let offset = width;
            width += parts.iter().map(|part| part.layout.width()).sum::<usize>();
            measured |= parts.iter().any(|part| part.layout.is_measured());
            Case {
                form,
                parts,
                offset,
            }
        });
        Cases {
            cases: with_offsets.collect(),
            has_stand_ins: false,
            width,
            measured,
        }
    }

    pub fn is_tagged(&self) -> bool {
        self.cases.len() > 1
    }

    /// The case of numbers, which is the last if there is one, with its tag.
    pub fn number(&self) -> Option<(usize, &Case)> {
        let mut numbered = self.cases.iter().enumerate();
        numbered
            .next_back()
            .filter(|(_, case)| case.form == Form::Number)
    }

    /// That the term for which `slots` stand has the case `tag`.
    pub fn has(&self, tag: usize, slots: &[impl Clone + Into<Linear>]) -> Formula {
        match self.is_tagged() {
            true => Formula::equal(slots[0].clone(), tag as i64),
            false => Formula::truth(),
        }
    }

    /// The slots of a term of the case `tag`, from those of its parts.
    pub fn slots(&self, tag: usize, parts: Vec<Vec<Linear>>) -> Vec<Linear> {
        let mut slots = Vec::from_iter(self.is_tagged().then(|| Linear::from(tag as i64)));
        slots.resize(self.cases[tag].offset, Linear::default());
        slots.extend(parts.into_iter().flatten());
        slots.resize(self.width, Linear::default());
        slots
    }
}

impl Case {
    /// Each part with its share of `slots`, which stand for the whole term.
    pub fn split<'a, T>(&'a self, slots: &'a [T]) -> impl Iterator<Item = (&'a Part, &'a [T])> {
        self.parts.iter().scan(self.offset, move |next, part| {
            let start = std::mem::replace(next, *next + part.layout.width());
            Some((part, &slots[start..*next]))
        })
    }
}

impl Form {
    /// The term, given the text of each part.
    pub fn written(&self, parts: &[String]) -> String {
        match (self, parts) {
            (Form::Named(name) | Form::Other(name), []) => name.clone(),
            (Form::Named(name), _) => format!("{name}({})", parts.join(", ")),
            (Form::Infix(name), [left, right]) => {
                format!("{}{name}{}", operand(left), operand(right))
            }
            (Form::Cell, [first, rest]) => match rest.strip_prefix('[') {
                Some("]") => format!("[{first}]"),
                Some(more) if more.ends_with(']') => format!("[{first}, {more}"),
                _ => format!("[{first}|{rest}]"),
            },
            _ => parts.concat(),
        }
    }
}

fn operand(text: &str) -> String {
    match text.chars().all(|c| c.is_alphanumeric() || c == '_') {
        true => text.into(),
        false => format!("({text})"),
    }
}

impl Measure {
    pub fn name(&self) -> &'static str {
        match self {
            Measure::Length => "length",
            Measure::Size => "size",
            Measure::Height => "height",
            Measure::Sum | Measure::Total(_) => "sum",
            Measure::First => "first",
            Measure::Descents => "descents",
            Measure::Least => "least",
            Measure::Greatest => "greatest",
            Measure::Count(_) => "count",
        }
    }

    /// This measure of the term with the given text.
    pub fn of(&self, term: &str) -> String {
        match self {
            Measure::Count(pattern) | Measure::Total(pattern) => {
                format!("{}({pattern}, {term})", self.name())
            }
            _ => format!("{}({term})", self.name()),
        }
    }
}
