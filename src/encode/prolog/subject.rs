//! A program and its properties in the core, which every verdict and every check starts from.

use std::sync::Arc;

use crate::budget::{Budget, Stop};
use crate::program::core::{Core, Groundness, Procedure, Property};
use crate::program::{Clause, Numbers, Program, Vocabulary};
use crate::syntax::Span;

pub struct Subject<'p> {
    pub core: Core<'p>,
    pub properties: Vec<Property>,
    pub numbers: Numbers,
    /// Predicates that are wanted even if no property needs them.
    pub(super) others: Vec<Procedure>,
    /// Whether it makes no difference what is bound when.
    pub is_flat: bool,
    pub vocabulary: Arc<Vocabulary>,
}

impl<'p> Subject<'p> {
    pub fn new(
        program: &'p Program,
        goals: &[Clause],
        others: Vec<Procedure>,
        numbers: Numbers,
        budget: &Budget,
    ) -> Result<Subject<'p>, Stop> {
        let core = Core::new(program);
        let mut properties: Vec<Property> = goals
            .iter()
            .map(|goal| Property::new(&core, goal))
            .collect();
        let is_flat = core.is_flat(properties.iter().map(|own| &own.clause.body), &others);
        let mut groundness = Groundness::new(Some(&core).filter(|_| !is_flat), budget);
        for property in &mut properties {
            property.find_inputs(&mut groundness)?;
        }
        Ok(Subject {
            core,
            properties,
            numbers,
            others,
            is_flat,
            vocabulary: Arc::default(),
        })
    }

    pub fn property(&self, span: Span) -> Option<&Property> {
        self.properties.iter().find(|own| own.source.span == span)
    }
}
