//! The layout of each type: exact where it is not recursive, and otherwise a choice of measures.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::rule::Functor;
use super::types::{TypeId, Types};
use crate::horn::{Cases, Form, Layout, Measure, Part, components};
use crate::syntax::Span;
use crate::syntax::prolog::{Operators, Style, Writer, functor_text};

/// Elements with more cases than this are not counted.
const MOST_COUNTED: usize = 8;

/// Measures beyond length and size, which are added only when a property needs them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Sums,
    Height,
    Counts,
    Extremes,
    Order,
}

impl Family {
    /// The cheapest for the engines first.
    pub const ALL: [Family; 5] = [
        Family::Sums,
        Family::Counts,
        Family::Height,
        Family::Extremes,
        Family::Order,
    ];
}

/// A measure, as it is computed. [`super::measures`] has the definitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weight {
    Length,
    Size,
    Height,
    Sum,
    /// Of one part of one case of a type.
    Total(TypeId, usize, usize),
    /// Of one case of a type.
    Count(TypeId, usize),
    Least,
    Greatest,
    First,
    Descents,
}

#[derive(Default)]
pub struct Measured {
    pub weights: Vec<Weight>,
    /// For each functor, whether it has a part that can hold this type again.
    pub branches: Vec<bool>,
    /// Whether every term holds a number. If not, those do whose size is not zero.
    pub always_has_numbers: bool,
}

impl Measured {
    /// Which of a term's slots holds a weight, if one does.
    pub fn slot(&self, weight: Weight) -> Option<usize> {
        self.weights.iter().position(|&other| other == weight)
    }
}

pub struct Shapes {
    pub types: Types,
    layouts: FxHashMap<TypeId, Layout>,
    measured: FxHashMap<TypeId, Measured>,
}

impl Shapes {
    /// A type that would be wider or deeper than `widest` is not modelled at all.
    pub fn new(types: Types, families: &[Family], widest: usize) -> Shapes {
        let components = components(&Vec::from_iter(types.symbolic()), |id| types[id].parts());
        let mut shapes = Shapes {
            types,
            layouts: FxHashMap::default(),
            measured: FxHashMap::default(),
        };
        let mut depths = FxHashMap::<TypeId, usize>::default();
        for mut component in components {
            component.sort_unstable();
            let first = component[0];
            if component.len() > 1 || shapes.types[first].parts().any(|part| part == first) {
                shapes.measure(&component, families);
                continue;
            }
            let below = shapes.types[first]
                .parts()
                .filter_map(|part| depths.get(&part))
                .max();
            let depth = below.map_or(1, |depth| depth + 1);
            let layout = Layout::Cases(Arc::new(shapes.cases(first)));
            if layout.width() > widest || depth > widest {
                shapes.set_measures(first, Measured::default());
            } else {
                depths.insert(first, depth);
                shapes.layouts.insert(first, layout);
            }
        }
        shapes
    }

    pub fn layout(&self, id: TypeId) -> &Layout {
        self.layouts.get(&id).unwrap_or(&Layout::Scalar)
    }

    pub fn has_measures(&self) -> bool {
        !self.measured.is_empty()
    }

    pub fn measured(&self, id: TypeId) -> Option<&Measured> {
        self.measured.get(&id)
    }

    /// The types of the parts of a case. That of numbers comes after the functors, and has none.
    pub fn parts(&self, id: TypeId, case: usize) -> &[TypeId] {
        let alternative = self.types[id].functors.get_index(case);
        alternative.map_or(&[], |(_, alternative)| &alternative.parts)
    }

    pub fn number_case(&self, id: TypeId) -> Option<usize> {
        self.types[id]
            .has_numbers
            .then_some(self.types[id].functors.len())
    }

    fn cases(&self, id: TypeId) -> Cases {
        let mentioned = self.types[id].functors.len() - self.types[id].others;
        let functors =
            self.types[id]
                .functors
                .iter()
                .enumerate()
                .map(|(tag, (functor, alternative))| {
                    let parts =
                        alternative
                            .parts
                            .iter()
                            .zip(&alternative.names)
                            .map(|(&part, name)| Part {
                                name: name.as_deref().map(String::from),
                                layout: self.layout(part).clone(),
                            });
                    match form(functor) {
                        Form::Named(name) if tag >= mentioned => (Form::Other(name), Vec::new()),
                        form => (form, parts.collect()),
                    }
                });
        let number = Part {
            name: None,
            layout: Layout::Scalar,
        };
        let numbers = self.types[id]
            .has_numbers
            .then(|| (Form::Number, vec![number]));
        let mut cases = Cases::new(functors.chain(numbers).collect());
        let mut written = self.types[id].functors.iter();
        cases.has_stand_ins = written
            .any(|(functor, own)| !own.is_mentioned() && !matches!(functor, Functor::Atom(_)));
        cases
    }

    pub fn is_number(&self, id: TypeId) -> bool {
        self.types[id].is_scalar() && self.types[id].has_numbers
    }

    fn measure(&mut self, component: &[TypeId], families: &[Family]) {
        let members: FxHashSet<TypeId> = component.iter().copied().collect();
        let mut elements: Vec<TypeId> = component
            .iter()
            .flat_map(|&id| self.types[id].parts())
            .collect();
        elements.retain(|part| !members.contains(part));
        elements.sort_unstable();
        elements.dedup();
        let mut shared = Vec::new();
        if families.contains(&Family::Sums) {
            shared.extend(self.sums(component, &elements));
        }
        if families.contains(&Family::Counts) {
            shared.extend(self.counts(component, &elements));
        }
        let nests =
            component.len() > 1 || elements.iter().any(|&part| self.layout(part).is_measured());
        for &id in component {
            let functors = &self.types[id].functors;
            let branches = functors
                .values()
                .map(|case| case.parts.iter().any(|part| members.contains(part)));
            let branches: Vec<bool> = branches.collect();
            let cell = functors
                .get(&Functor::Cell)
                .filter(|cell| cell.parts[1] == id);
            let is_list = cell.is_some() && self.types[id].parts().count() == 2;
            let is_flat = is_list && !nests;
            let mut weights = Vec::new();
            weights.extend(is_list.then_some(Weight::Length));
            weights.extend((!is_flat).then_some(Weight::Size));
            if families.contains(&Family::Height) && (!is_list || component.len() > 1) {
                weights.push(Weight::Height);
            }
            weights.extend(&shared);
            let carries = functors
                .values()
                .map(|case| case.parts.iter().any(|&part| self.is_number(part)));
            let carries: Vec<bool> = carries.collect();
            let always = carries
                .iter()
                .zip(&branches)
                .all(|(carries, branches)| *carries || *branches);
            let unless_empty = carries == branches && !self.types[id].has_numbers;
            let has_numbers = carries.contains(&true) || self.types[id].has_numbers;
            if families.contains(&Family::Extremes)
                && !nests
                && has_numbers
                && (always || unless_empty)
            {
                weights.extend([Weight::Least, Weight::Greatest]);
            }
            if families.contains(&Family::Order) && is_flat && unless_empty {
                weights.extend([Weight::First, Weight::Descents]);
            }
            let measured = Measured {
                weights,
                branches,
                always_has_numbers: always,
            };
            self.set_measures(id, measured);
        }
    }

    fn sums(&self, component: &[TypeId], elements: &[TypeId]) -> Vec<Weight> {
        let has_sum = |&id: &TypeId| {
            self.types[id].has_numbers
                || self
                    .measured(id)
                    .is_some_and(|m| m.weights.contains(&Weight::Sum))
        };
        let mut weights = Vec::from_iter(
            component
                .iter()
                .chain(elements)
                .any(has_sum)
                .then_some(Weight::Sum),
        );
        for &id in elements.iter().filter(|&&id| self.is_small(id)) {
            for case in 0..self.types[id].functors.len() {
                let parts = self.parts(id, case).iter().enumerate();
                let numbers = parts.filter(|&(_, &part)| self.is_number(part));
                weights.extend(numbers.map(|(position, _)| Weight::Total(id, case, position)));
            }
        }
        weights
    }

    fn counts(&self, component: &[TypeId], elements: &[TypeId]) -> Vec<Weight> {
        let cases = |&id: &TypeId| 0..self.types[id].functors.len();
        // The atoms that stand for all others are told apart only within one rule.
        let tagged = elements
            .iter()
            .filter(|&id| self.is_small(*id) && cases(id).len() > 1 && self.types[*id].others == 0);
        let varied = component.iter().filter(|&id| {
            (3..=MOST_COUNTED).contains(&cases(id).len()) && self.types[*id].others == 0
        });
        let each = tagged
            .chain(varied)
            .flat_map(|id| cases(id).map(|case| Weight::Count(*id, case)));
        each.collect()
    }

    fn is_small(&self, id: TypeId) -> bool {
        matches!(self.layout(id), Layout::Cases(cases) if cases.cases.len() <= MOST_COUNTED)
    }

    fn set_measures(&mut self, id: TypeId, mut measured: Measured) {
        // Two types may have a case of the same name, and a name must stand for one measure.
        let (mut names, weights) = (FxHashSet::default(), &mut measured.weights);
        weights.retain(|weight| names.insert(self.name(*weight)));
        let measures = weights.iter().map(|weight| self.name(*weight)).collect();
        self.layouts.insert(id, Layout::Measured(measures));
        self.measured.insert(id, measured);
    }

    fn name(&self, weight: Weight) -> Measure {
        let pattern = |id: TypeId, case: usize, marked: Option<usize>| {
            let positions = 0..self.parts(id, case).len();
            let parts: Vec<String> = positions
                .map(|position| if Some(position) == marked { "n" } else { "_" }.into())
                .collect();
            let form = self.types[id]
                .functors
                .get_index(case)
                .map_or(Form::Number, |(functor, _)| form(functor));
            form.written(&parts)
        };
        match weight {
            Weight::Length => Measure::Length,
            Weight::Size => Measure::Size,
            Weight::Height => Measure::Height,
            Weight::Sum => Measure::Sum,
            Weight::Total(id, case, position) => Measure::Total(pattern(id, case, Some(position))),
            Weight::Count(id, case) => Measure::Count(pattern(id, case, None)),
            Weight::Least => Measure::Least,
            Weight::Greatest => Measure::Greatest,
            Weight::First => Measure::First,
            Weight::Descents => Measure::Descents,
        }
    }
}

/// How a functor is written.
pub fn form(functor: &Functor) -> Form {
    match functor {
        Functor::Cell => Form::Cell,
        Functor::Compound(name, 2) if matches!(&**name, "-" | "+" | "/" | ":") => {
            Form::Infix(name.to_string())
        }
        Functor::Compound(name, _) => Form::Named(functor_text(name).into()),
        Functor::Atom(_) | Functor::Text(_) => {
            Form::Named(text(&functor.applied_to(Vec::new(), Span::default())))
        }
    }
}

/// A term without variables, as it can stand in an argument or beside `=`.
pub fn text(term: &crate::syntax::prolog::Term) -> String {
    static OPERATORS: std::sync::LazyLock<Operators> = std::sync::LazyLock::new(Operators::default);
    Writer::new(&OPERATORS, &[], Style::Spaced).operand(term, 699)
}
