//! The constraint store.
//!
//! A constraint waits on its variables and is looked at again when one changes, which solves an
//! equation in one unknown and narrows finite domains. That alone can miss a contradiction. So
//! wherever something depends on a goal's having succeeded (an answer, a negation, a cut, output)
//! the store is checked for satisfiability: the constraints that have changed are solved exactly.

mod condition;
mod domain;
mod finite;
mod goals;
mod post;
mod project;
mod propagate;
mod satisfiability;

use rustc_hash::FxHashSet;

pub use self::condition::{Condition, Range, Region, Waiting};
use self::domain::Domain;
use super::Machine;
use super::heap::Variables;
use crate::budget::Budget;
use crate::eval::cell::Cell;
use crate::eval::code::Address;
use crate::logic::Formula;
use crate::program::core::Notation;
use crate::smt::Solver;

#[derive(Clone)]
enum Body {
    /// The index of each variable is its address.
    Formula(Formula),
    Goal(Waiting, Cell),
}

struct Constraint {
    body: Body,
    notation: Notation,
    site: Address,
    is_alive: bool,
    is_queued: bool,
}

struct Attribute {
    address: u32,
    /// `None` for a variable that need not be a number.
    range: Option<Range>,
    domain: Domain,
    watchers: Vec<u32>,
}

enum Change {
    Attribute,
    Narrowed {
        attribute: u32,
        range: Option<Range>,
        domain: Domain,
    },
    Watched(u32),
    Posted,
    /// A constraint is new, or one of its variables has been bound.
    Touched(u32),
    Retired(u32),
    Checked(usize),
    Woken,
}

/// A state of the store to go back to.
#[derive(Clone, Copy, Default)]
pub struct Mark(u32);

pub struct Constraints {
    attributes: Vec<Attribute>,
    all: Vec<Constraint>,
    /// How many of those are alive.
    alive: usize,
    /// How many constrained variables are unbound.
    unknowns: usize,
    trail: Vec<Change>,
    queue: std::collections::VecDeque<u32>,
    /// The touched constraints, but for those over finite domains, which labelling decides.
    touched: Vec<u32>,
    checked: usize,
    /// How many domains the propagation under way has narrowed.
    narrowings: usize,
    solver: Solver,
    /// How often it has been asked for values.
    uses: u64,
}

impl Constraints {
    pub fn new(budget: &Budget) -> Constraints {
        Constraints {
            attributes: Vec::new(),
            all: Vec::new(),
            alive: 0,
            unknowns: 0,
            trail: Vec::new(),
            queue: Default::default(),
            touched: Vec::new(),
            checked: 0,
            narrowings: 0,
            solver: Solver::new(budget),
            uses: 0,
        }
    }

    pub fn set_budget(&mut self, budget: &Budget) {
        self.solver = Solver::new(budget);
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark(self.trail.len() as u32)
    }

    #[inline]
    pub fn has_changed(&self, since: Mark) -> bool {
        self.trail.len() > since.0 as usize
    }

    #[inline]
    pub fn has_unchecked(&self) -> bool {
        self.touched.len() > self.checked
    }

    #[inline]
    pub fn has_unknowns(&self) -> bool {
        self.unknowns > 0
    }

    pub fn size(&self) -> usize {
        self.trail.len()
    }

    /// Whether every constraint has been solved, and every variable that had one is bound.
    pub fn is_settled(&self) -> bool {
        self.unknowns == 0 && self.alive == 0
    }

    /// Replaces each term and variable that it holds by what `visit` makes of it.
    pub fn visit_roots(&mut self, visit: &mut impl FnMut(Cell) -> Cell) {
        for constraint in &mut self.all {
            if let Body::Goal(_, tuple) = &mut constraint.body {
                *tuple = visit(*tuple);
            }
        }
        let mut visit = |address| visit(Cell::var(address)).as_var().unwrap_or(address);
        for attribute in &mut self.attributes {
            attribute.address = visit(attribute.address);
        }
        for constraint in &mut self.all {
            if let Body::Formula(formula) = &mut constraint.body {
                condition::visit_addresses(formula, &mut visit);
            }
        }
    }

    #[inline]
    pub fn undo(&mut self, mark: Mark) {
        if self.has_changed(mark) {
            self.undo_changes(mark);
        }
    }

    fn undo_changes(&mut self, mark: Mark) {
        for index in self.queue.drain(..) {
            self.all[index as usize].is_queued = false;
        }
        for change in self.trail.drain(mark.0 as usize..).rev() {
            match change {
                Change::Attribute => {
                    self.attributes.pop();
                    self.unknowns -= 1;
                }
                Change::Narrowed {
                    attribute,
                    range,
                    domain,
                } => {
                    let attribute = &mut self.attributes[attribute as usize];
                    (attribute.range, attribute.domain) = (range, domain);
                }
                Change::Watched(attribute) => {
                    _ = self.attributes[attribute as usize].watchers.pop()
                }
                Change::Posted => {
                    self.all.pop();
                    self.alive -= 1;
                }
                Change::Touched(index) if self.all[index as usize].notation != Notation::Finite => {
                    _ = self.touched.pop()
                }
                Change::Retired(index) => {
                    self.all[index as usize].is_alive = true;
                    self.alive += 1;
                }
                Change::Checked(count) => self.checked = count,
                Change::Woken => self.unknowns += 1,
                Change::Touched(_) => {}
            }
        }
    }

    fn enqueue(&mut self, index: u32) {
        let constraint = &mut self.all[index as usize];
        if constraint.is_alive && !std::mem::replace(&mut constraint.is_queued, true) {
            self.queue.push_back(index);
        }
    }

    fn touch(&mut self, index: u32) {
        self.trail.push(Change::Touched(index));
        self.touched
            .extend((self.all[index as usize].notation != Notation::Finite).then_some(index));
        self.enqueue(index);
    }

    /// Always succeeds.
    fn retire(&mut self, index: u32) -> bool {
        if std::mem::replace(&mut self.all[index as usize].is_alive, false) {
            self.alive -= 1;
            self.trail.push(Change::Retired(index));
        }
        true
    }

    fn watch(&mut self, attribute: u32, constraint: u32) {
        self.attributes[attribute as usize]
            .watchers
            .push(constraint);
        self.trail.push(Change::Watched(attribute));
    }

    fn change(&mut self, attribute: u32, range: Option<Range>, domain: Domain) {
        let old = &mut self.attributes[attribute as usize];
        let (range, domain) = (
            std::mem::replace(&mut old.range, range),
            std::mem::replace(&mut old.domain, domain),
        );
        self.trail.push(Change::Narrowed {
            attribute,
            range,
            domain,
        });
    }

    /// The constraints that have been touched since `mark` and still hold back something.
    fn open_since(&self, mark: Mark) -> impl Iterator<Item = u32> {
        // Each level of a deep recursion asks, and would read all that the levels below have solved.
        let first = if self.alive == 0 {
            self.trail.len()
        } else {
            mark.0 as usize
        };
        self.trail[first..]
            .iter()
            .filter_map(|change| match *change {
                Change::Touched(index) if self.all[index as usize].is_alive => Some(index),
                _ => None,
            })
    }

    fn narrowed_since(&self, mark: Mark) -> impl Iterator<Item = u32> {
        self.trail[mark.0 as usize..]
            .iter()
            .filter_map(|change| match *change {
                Change::Narrowed { attribute, .. } => {
                    Some(self.attributes[attribute as usize].address)
                }
                _ => None,
            })
    }

    fn is_plain(&self, attribute: &Attribute) -> bool {
        attribute
            .watchers
            .iter()
            .any(|&index| self.all[index as usize].notation == Notation::Plain)
    }
}

/// Constraints that share variables, directly or not, and those variables.
#[derive(Default)]
struct Component {
    constraints: Vec<u32>,
    variables: Variables,
}

impl Machine<'_> {
    fn attribute(&self, address: u32) -> Option<&Attribute> {
        Some(&self.constraints.attributes[self.heap.attribute(address)? as usize])
    }

    fn range_of(&self, address: u32) -> Option<Range> {
        self.attribute(address)?.range
    }

    /// The index of an unbound variable's attribute, which it is given if it has none.
    fn attach(&mut self, address: u32) -> u32 {
        if let Some(index) = self.heap.attribute(address) {
            return index;
        }
        let index = self.constraints.attributes.len() as u32;
        self.constraints.attributes.push(Attribute {
            address,
            range: None,
            domain: Domain::all(),
            watchers: Vec::new(),
        });
        self.constraints.trail.push(Change::Attribute);
        self.constraints.unknowns += 1;
        self.heap.set(address, Cell::constrained(index));
        index
    }

    /// Makes an unbound variable a number, of at least this kind.
    fn make_numeric(&mut self, address: u32, range: Range) {
        let index = self.attach(address);
        let attribute = &self.constraints.attributes[index as usize];
        if attribute.range < Some(range) {
            self.constraints
                .change(index, Some(range), attribute.domain.clone());
        }
    }

    /// The unbound variables of a constraint. A cyclic term is reported where it is used.
    fn variables_of(&self, body: &Body, found: &mut Variables) {
        match body {
            Body::Goal(_, tuple) => _ = self.heap.variables(*tuple, found),
            Body::Formula(formula) => formula.each_var(|var| {
                if let Some(address) = self.heap.deref(Cell::var(var.index() as u32)).as_var() {
                    found.insert(address);
                }
            }),
        }
    }

    fn component(&self, seeds: impl IntoIterator<Item = u32>, variables: Variables) -> Component {
        let (mut component, mut seen) = (
            Component {
                constraints: Vec::new(),
                variables,
            },
            FxHashSet::default(),
        );
        let (mut pending, mut expanded) = (Vec::from_iter(seeds), 0);
        loop {
            for index in pending.drain(..) {
                let constraint = &self.constraints.all[index as usize];
                if constraint.is_alive && seen.insert(index) {
                    component.constraints.push(index);
                    self.variables_of(&constraint.body, &mut component.variables);
                }
            }
            let Some(&address) = component.variables.get_index(expanded) else {
                break;
            };
            pending.extend(
                self.attribute(address)
                    .iter()
                    .flat_map(|attribute| &attribute.watchers),
            );
            expanded += 1;
        }
        component.constraints.sort_unstable();
        component
    }

    /// Whether a comparison that Prolog would have refused is still waiting for its variables.
    pub(super) fn has_open_test(&self, since: Mark) -> bool {
        self.constraints
            .open_since(since)
            .any(|index| self.constraints.all[index as usize].notation == Notation::Plain)
    }

    /// Whether something has been constrained and not yet bound.
    pub(super) fn has_waiting(&self, since: Mark) -> bool {
        self.constraints.open_since(since).next().is_some()
            || self
                .constraints
                .narrowed_since(since)
                .any(|address| self.heap.is_constrained(address))
    }

    /// Whether all that is known of a variable is linear, and not about a finite domain.
    pub(super) fn is_only_linear(&self, address: u32) -> bool {
        self.attribute(address).is_none_or(|attribute| {
            matches!(attribute.range, Some(Range::Integer | Range::Rational))
        })
    }

    pub(super) fn has_plain_constraints(&self, variables: &Variables) -> bool {
        variables
            .iter()
            .filter_map(|&address| self.attribute(address))
            .all(|attribute| attribute.range.is_some() && self.constraints.is_plain(attribute))
    }
}
