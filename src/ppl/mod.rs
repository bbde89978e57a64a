//! Convex polyhedra and grids of the Parma Polyhedra Library, behind a safe interface.
//!
//! PPL is not thread-safe, so shapes exist only inside [`with_ppl`], which holds its lock.

use std::ffi::{CStr, CString, c_void};
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::sync::Mutex;

use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Linear, Node, Number, Relation, Sort, Var};
use crate::watchdog;

#[allow(non_camel_case_types)]
mod sys {
    include!(concat!(env!("OUT_DIR"), "/ppl.rs"));
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A polyhedron without strict inequalities.
    Closed,
    /// A polyhedron that may have strict inequalities, at a cost.
    NotClosed,
    /// Equations and divisibilities.
    Grid,
}

/// Proof that this thread has PPL to itself.
pub struct Ppl(PhantomData<*mut ()>);

/// Runs `work` with PPL. When the budget ends, the operation under way is abandoned.
pub fn with_ppl<T>(budget: &Budget, work: impl FnOnce(&Ppl) -> Result<T, Stop>) -> Result<T, Stop> {
    static LOCK: Mutex<()> = Mutex::new(());
    let _held = watchdog::lock_within(&LOCK, budget)?;
    // SAFETY: this only sets a flag, which PPL provides for use from outside a computation.
    let abandon = |on: bool| unsafe { sys::hf_abandon(on.into()) };
    abandon(false);
    watchdog::watch(budget, move || abandon(true), || work(&Ppl(PhantomData)))?
}

/// A polyhedron or a grid, with a dimension for each of its variables.
pub struct Shape<'a> {
    raw: NonNull<sys::hf_shape>,
    vars: &'a [Var],
    held: PhantomData<&'a Ppl>,
}

impl Ppl {
    /// The shape that `literals` describe. They must be of the sort that `kind` can hold, and
    /// mention only `vars`. A large grid is refused.
    pub fn shape<'a>(
        &'a self,
        kind: Kind,
        vars: &'a [Var],
        literals: &[Formula],
    ) -> Result<Shape<'a>, Stop> {
        let native = match kind {
            Kind::Closed => sys::HF_CLOSED,
            Kind::NotClosed => sys::HF_NOT_CLOSED,
            Kind::Grid if is_small_grid(vars, literals) => sys::HF_GRID,
            Kind::Grid => return Err(Stop::Failed("the grid is too large".into())),
        };
        let mut raw = std::ptr::null_mut();
        // SAFETY: the lock is held, and the result points to a local.
        status(unsafe { sys::hf_universe(native, vars.len() as _, &mut raw) })?;
        let mut shape = Shape {
            raw: NonNull::new(raw).ok_or_else(misuse)?,
            vars,
            held: PhantomData,
        };
        for &var in vars {
            if kind == Kind::Grid && var.sort() == Sort::Int {
                shape.add_row(&var.into(), sys::HF_MULTIPLE, &Number::ONE)?;
            }
        }
        literals
            .iter()
            .try_for_each(|literal| shape.constrain(literal))?;
        Ok(shape)
    }
}

/// PPL never abandons an operation on grids, and their numbers can grow exponentially with the
/// dimension, unless no row ties more than two variables. So their size is what bounds the time.
fn is_small_grid(vars: &[Var], literals: &[Formula]) -> bool {
    const MOST_BITS: usize = 2048;
    let rows = || literals.iter().filter_map(Formula::term);
    let numbers = rows().flat_map(|row| row.terms().iter().map(|(_, k)| k).chain([row.constant()]));
    let moduli = literals.iter().filter_map(|literal| match literal.node() {
        Node::Divides(modulus, _) => Some(modulus),
        _ => None,
    });
    let most_dimensions = if rows().all(|row| row.terms().len() <= 2) {
        128
    } else {
        32
    };
    vars.len() <= most_dimensions
        && numbers.chain(moduli).map(Number::bits).sum::<usize>() <= MOST_BITS
}

impl Shape<'_> {
    fn constrain(&mut self, literal: &Formula) -> Result<(), Stop> {
        let (term, relation, modulus) = match literal.node() {
            Node::Divides(modulus, term) => (term, sys::HF_MULTIPLE, modulus),
            Node::Compare(comparison) => {
                let relation = match comparison.relation {
                    Relation::Eq => sys::HF_ZERO,
                    Relation::Le => sys::HF_NON_NEGATIVE,
                    Relation::Lt => sys::HF_POSITIVE,
                };
                (&comparison.term, relation, &Number::ONE)
            }
            _ => return Err(misuse()),
        };
        self.add_row(term, relation, modulus)
    }

    fn add_row(
        &mut self,
        term: &Linear,
        relation: sys::hf_relation,
        modulus: &Number,
    ) -> Result<(), Stop> {
        // Ours say `term =< 0` and PPL's say `sum >= 0`. The constant may be a fraction.
        let scale = -term.constant().denominator();
        let mut digits = Vec::new();
        let mut terms = Vec::with_capacity(term.terms().len());
        for (var, k) in term.terms() {
            let dimension = self.vars.iter().position(|v| v == var).ok_or_else(misuse)?;
            terms.push(sys::hf_term {
                dimension: dimension as _,
                coefficient: export(&(k * &scale), &mut digits),
            });
        }
        let row = sys::hf_row {
            terms: terms.as_ptr(),
            term_count: terms.len() as _,
            constant: export(&(term.constant() * scale), &mut digits),
            relation,
            modulus: export(modulus, &mut digits),
        };
        // SAFETY: the lock is held, the shape is live, and `terms` and `digits` outlive the call.
        status(unsafe { sys::hf_constrain(self.raw.as_ptr(), &row) })
    }

    /// The least shape that contains both: for polyhedra, the convex hull.
    pub fn join(self, other: &Shape) -> Result<Self, Stop> {
        // SAFETY: the lock is held and both shapes are live; a mismatch is reported.
        status(unsafe { sys::hf_join(self.raw.as_ptr(), other.raw.as_ptr()) }).map(|()| self)
    }

    /// Halbwachs's widening of the polyhedron `earlier` by its hull with this one.
    pub fn widen(self, earlier: &Shape) -> Result<Self, Stop> {
        let hull = self.join(earlier)?;
        // SAFETY: the lock is held, both shapes are live, and the hull contains `earlier`.
        status(unsafe { sys::hf_widen(hull.raw.as_ptr(), earlier.raw.as_ptr()) }).map(|()| hull)
    }

    /// The projection on the first `count` variables.
    pub fn truncate(self, count: usize) -> Result<Self, Stop> {
        // SAFETY: the lock is held and the shape is live; too large a count is reported.
        status(unsafe { sys::hf_truncate(self.raw.as_ptr(), count as _) }).map(|()| self)
    }

    /// A minimal description. Over integer variables it is tightened.
    pub fn literals(&self) -> Result<Vec<Formula>, Stop> {
        let mut reader = Reader {
            vars: self.vars,
            literals: Some(Vec::new()),
        };
        // SAFETY: the lock is held, the shape is live, and the state is what `read_row` expects.
        status(unsafe {
            sys::hf_rows(self.raw.as_ptr(), Some(read_row), (&raw mut reader).cast())
        })?;
        reader.literals.ok_or_else(misuse)
    }
}

impl Drop for Shape<'_> {
    fn drop(&mut self) {
        // SAFETY: the lock is held for as long as a shape lives, and this is its only handle.
        unsafe { sys::hf_free(self.raw.as_ptr()) }
    }
}

struct Reader<'a> {
    vars: &'a [Var],
    /// None once a row could not be read.
    literals: Option<Vec<Formula>>,
}

/// # Safety
/// `state` must point to a [`Reader`], and `row` to a row whose pointers are valid.
unsafe extern "C" fn read_row(state: *mut c_void, row: *const sys::hf_row) {
    // SAFETY: the shim passes back our state, with a row that is valid during this call.
    let (reader, row) = unsafe { (&mut *state.cast::<Reader>(), &*row) };
    let import = |number: sys::hf_number| match number.digits.is_null() {
        true => Some(Number::from(number.small)),
        // SAFETY: digits that are not null are a string that lives as long as the row.
        false => unsafe { CStr::from_ptr(number.digits) }
            .to_str()
            .ok()?
            .parse()
            .ok(),
    };
    let read = || {
        let mut terms = Vec::new();
        for index in 0..row.term_count as usize {
            // SAFETY: the row has `term_count` terms.
            let term = unsafe { *row.terms.add(index) };
            terms.push((
                *reader.vars.get(term.dimension as usize)?,
                import(term.coefficient)?,
            ));
        }
        let term = -Linear::new(terms, import(row.constant)?);
        Some(match row.relation {
            sys::HF_ZERO => Formula::compare(term, Relation::Eq),
            sys::HF_NON_NEGATIVE => Formula::compare(term, Relation::Le),
            sys::HF_POSITIVE => Formula::compare(term, Relation::Lt),
            _ if term.is_over_integers() => Formula::divides(import(row.modulus)?, term),
            // Formulas cannot say this of reals, and leaving it out only enlarges the shape.
            _ => Formula::truth(),
        })
    };
    match (read(), &mut reader.literals) {
        (Some(literal), Some(literals)) => literals.extend((!literal.is_true()).then_some(literal)),
        _ => reader.literals = None,
    }
}

/// `digits` keeps the text of a large integer alive.
fn export(integer: &Number, digits: &mut Vec<CString>) -> sys::hf_number {
    let small = integer.to_i64();
    if small.is_none() {
        digits.push(CString::new(integer.to_string()).unwrap_or_default());
    }
    let text = digits.last().filter(|_| small.is_none());
    sys::hf_number {
        small: small.unwrap_or(0),
        digits: text.map_or(std::ptr::null(), |text| text.as_ptr()),
    }
}

fn status(code: sys::hf_status) -> Result<(), Stop> {
    match code {
        sys::HF_OK => Ok(()),
        sys::HF_ABANDONED => Err(Stop::Timeout),
        sys::HF_OUT_OF_MEMORY => Err(Stop::Memory),
        sys::HF_FAILED.. => Err(misuse()),
    }
}

fn misuse() -> Stop {
    Stop::Failed("PPL refused an operation".into())
}

#[cfg(test)]
mod tests;
