//! The calls into Yices. It has global tables and is not thread-safe, so every call is a method
//! of the one [`Yices`] value, which sits behind a lock.

use std::ffi::{CStr, CString};
use std::ptr::NonNull;
use std::sync::{LazyLock, Mutex, MutexGuard};

use rustc_hash::FxHashMap;
use yices2_sys as sys;

use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Linear, Node, Number, Relation, Sort, Valuation, Value, Var, deeper};
use crate::watchdog;

/// Yices never frees a term by itself, and building a model costs time for each one. So past this
/// many, the tables are emptied as soon as no context is in use.
const MOST_IDLE_TERMS: u32 = 20_000;
const MOST_SPARE_CONTEXTS: usize = 8;
/// The guard calls a function that is not public, and relies on where this release aborts.
const VERSION: &CStr = c"2.6.4";
const SAT: i32 = sys::smt_status::STATUS_SAT as i32;
const UNSAT: i32 = sys::smt_status::STATUS_UNSAT as i32;
const ERROR: i32 = sys::smt_status::STATUS_ERROR as i32;

pub struct Yices {
    terms: FxHashMap<Formula, sys::term_t>,
    vars: FxHashMap<Var, sys::term_t>,
    spare: Vec<Context>,
    /// Whether a search has aborted, so that an abandoned context may be unfit to use again.
    pub(super) has_aborted: bool,
    in_use: usize,
}

/// A live context. Only [`Yices::release`] ends it.
pub struct Context(NonNull<sys::context_t>);

// SAFETY: a context is tied to no thread, and is only touched under the library's lock.
unsafe impl Send for Context {}

pub enum Answer {
    Satisfiable,
    /// With the indexes of assumptions that are enough to make it so.
    Unsatisfiable(Vec<usize>),
}

static YICES: LazyLock<Mutex<Yices>> = LazyLock::new(|| {
    // SAFETY: the version is a string constant.
    let linked = unsafe { CStr::from_ptr(sys::yices_version) };
    assert_eq!(linked, VERSION, "Hornfels was linked with another Yices");
    // SAFETY: this runs once, before any other call into Yices.
    unsafe { sys::yices_init() };
    Mutex::new(Yices {
        terms: FxHashMap::default(),
        vars: FxHashMap::default(),
        spare: Vec::new(),
        has_aborted: false,
        in_use: 0,
    })
});

/// Contexts whose owners were dropped while another thread held the library.
static ABANDONED: Mutex<Vec<Context>> = Mutex::new(Vec::new());

impl Yices {
    pub fn lock(budget: &Budget) -> Result<MutexGuard<'static, Yices>, Stop> {
        watchdog::lock_within(&YICES, budget)
    }

    /// Gives a context back without waiting for the library.
    pub fn release(context: Context) {
        watchdog::lock(&ABANDONED).push(context);
    }

    pub fn context(&mut self) -> Result<Context, Stop> {
        self.collect();
        let context = match self.spare.pop() {
            Some(context) => {
                // SAFETY: the context is live, and resetting is allowed in every state.
                unsafe { sys::yices_reset_context(context.0.as_ptr()) };
                context
            }
            // SAFETY: the configuration is live until freed, and the context keeps no part of it.
            None => unsafe {
                let config = sys::yices_new_config();
                sys::yices_default_config_for_logic(config, c"QF_LIRA".as_ptr());
                sys::yices_set_config(config, c"mode".as_ptr(), c"push-pop".as_ptr());
                let context = sys::yices_new_context(config);
                sys::yices_free_config(config);
                Context(NonNull::new(context).ok_or_else(|| self.failure())?)
            },
        };
        self.in_use += 1;
        Ok(context)
    }

    fn collect(&mut self) {
        let are_fit = !std::mem::take(&mut self.has_aborted);
        for context in watchdog::lock(&ABANDONED).drain(..) {
            self.in_use -= 1;
            if are_fit && self.spare.len() < MOST_SPARE_CONTEXTS {
                self.spare.push(context);
            } else {
                // SAFETY: the context is live, and this was its only handle.
                unsafe { sys::yices_free_context(context.0.as_ptr()) };
            }
        }
        // SAFETY: resetting frees all contexts and terms, and every handle to them is dropped.
        unsafe {
            let held = sys::yices_num_terms().max(self.terms.len() as u32);
            if self.in_use == 0 && held > MOST_IDLE_TERMS {
                self.spare.clear();
                self.terms.clear();
                self.vars.clear();
                sys::yices_reset();
            }
        }
    }

    /// Returns false, and does nothing, if the context is already contradictory.
    pub fn push(&mut self, context: &Context) -> Result<bool, Stop> {
        let context = context.0.as_ptr();
        // SAFETY: the context is live.
        unsafe {
            match sys::yices_push(context) {
                0 => Ok(true),
                _ if sys::yices_context_status(context) == sys::smt_status::STATUS_UNSAT => {
                    Ok(false)
                }
                _ => Err(self.failure()),
            }
        }
    }

    pub fn pop(&mut self, context: &Context) -> Result<(), Stop> {
        // SAFETY: the context is live; a pop without a push is reported, not undefined.
        let code = unsafe { sys::yices_pop(context.0.as_ptr()) };
        self.checked(code).map(drop)
    }

    pub fn assert(&mut self, context: &Context, formulas: &[Formula]) -> Result<(), Stop> {
        let terms = self.formulas(formulas)?;
        // SAFETY: the context is live, and the count is the array's.
        let code = with_native_stack(self.terms.len(), || unsafe {
            sys::yices_assert_formulas(context.0.as_ptr(), terms.len() as u32, terms.as_ptr())
        });
        self.checked(code).map(drop)
    }

    /// Each `attempt` makes other choices. After an error the context is of no further use.
    pub fn check(
        &mut self,
        context: &Context,
        assumptions: &[Formula],
        attempt: u32,
        budget: &Budget,
    ) -> Result<Answer, Stop> {
        let terms = self.formulas(assumptions)?;
        let pointer = context.0.as_ptr();
        let address = pointer.expose_provenance();
        // SAFETY: the watchdog calls this only while the search below keeps the context live.
        let interrupt =
            move || unsafe { hf_yices_stop(std::ptr::with_exposed_provenance_mut(address)) };
        let known = self.terms.len();
        let seed = CString::new(attempt.to_string()).unwrap_or_default();
        let branching = [c"theory", c"negative", c"default", c"positive"][attempt as usize % 4];
        // SAFETY: the context is live, the count is the array's, and the parameters and their
        // strings live until the search is over.
        let search = || unsafe {
            let parameters = sys::yices_new_param_record();
            sys::yices_default_params_for_context(pointer, parameters);
            if attempt > 0 {
                sys::yices_set_param(parameters, c"random-seed".as_ptr(), seed.as_ptr());
                sys::yices_set_param(parameters, c"branching".as_ptr(), branching.as_ptr());
            }
            let count = terms.len() as u32;
            let status = hf_yices_check(pointer, parameters, count, terms.as_ptr());
            sys::yices_free_param_record(parameters);
            self.has_aborted |= status < 0;
            status
        };
        let status = watchdog::watch(budget, interrupt, || with_native_stack(known, search));
        // SAFETY: the watchdog calls `interrupt` no more.
        unsafe { hf_yices_unguard() };
        match status? {
            SAT => Ok(Answer::Satisfiable),
            UNSAT => self.core(context, &terms).map(Answer::Unsatisfiable),
            ERROR => Err(self.failure()),
            _ => Err(Stop::Failed("Yices could not decide a query".into())),
        }
    }

    fn core(&mut self, context: &Context, assumed: &[sys::term_t]) -> Result<Vec<usize>, Stop> {
        if assumed.is_empty() {
            return Ok(Vec::new());
        }
        let mut core = Vec::new();
        // SAFETY: Yices initialises and fills the vector, whose `size` elements are copied out
        // before it is freed.
        let code = unsafe {
            let mut vector = std::mem::zeroed();
            sys::yices_init_term_vector(&mut vector);
            let code = sys::yices_get_unsat_core(context.0.as_ptr(), &mut vector);
            core.extend((0..vector.size as usize).map(|index| *vector.data.add(index)));
            sys::yices_delete_term_vector(&mut vector);
            code
        };
        self.checked(code)?;
        core.sort_unstable();
        let needed = |index: &usize| core.binary_search(&assumed[*index]).is_ok();
        Ok((0..assumed.len()).filter(needed).collect())
    }

    /// The values of `vars` after a satisfiable check.
    pub fn valuation(&mut self, context: &Context, vars: &[Var]) -> Result<Valuation, Stop> {
        // SAFETY: the context is live; in any other state than satisfiable the result is null.
        let model = unsafe { sys::yices_get_model(context.0.as_ptr(), 1) };
        let model = NonNull::new(model).ok_or_else(|| self.failure())?;
        let known = vars
            .iter()
            .filter_map(|var| Some((*var, *self.vars.get(var)?)));
        let values = known.map(|(var, term)| Some((var, value_in(model, term, var.sort())?)));
        let valuation = with_native_stack(self.terms.len(), || values.collect::<Option<_>>());
        // SAFETY: the model is live, and is not used again.
        unsafe { sys::yices_free_model(model.as_ptr()) };
        valuation.ok_or_else(|| self.failure())
    }

    fn formulas(&mut self, formulas: &[Formula]) -> Result<Vec<sys::term_t>, Stop> {
        formulas.iter().map(|part| self.formula(part)).collect()
    }

    fn formula(&mut self, formula: &Formula) -> Result<sys::term_t, Stop> {
        if let Some(&term) = self.terms.get(formula) {
            return Ok(term);
        }
        let mut parts = match formula.term() {
            Some(term) => vec![self.linear(term)?],
            None => deeper(|| self.formulas(formula.children()))?,
        };
        let count = parts.len() as u32;
        // SAFETY: Yices checks the terms that it is given, and `count` is the array's.
        let term = unsafe {
            match formula.node() {
                Node::Constant(true) => sys::yices_true(),
                Node::Constant(false) => sys::yices_false(),
                Node::Var(var) => self.var(*var),
                Node::Compare(comparison) => match comparison.relation {
                    Relation::Eq => sys::yices_arith_eq0_atom(parts[0]),
                    Relation::Le => sys::yices_arith_leq0_atom(parts[0]),
                    Relation::Lt => sys::yices_arith_lt0_atom(parts[0]),
                },
                Node::Divides(modulus, _) => {
                    sys::yices_divides_atom(self.number(modulus)?, parts[0])
                }
                Node::Not(_) => sys::yices_not(parts[0]),
                Node::And(_) => sys::yices_and(count, parts.as_mut_ptr()),
                Node::Or(_) => sys::yices_or(count, parts.as_mut_ptr()),
                Node::Iff(_) => sys::yices_iff(parts[0], parts[1]),
                Node::Ite(_) => sys::yices_ite(parts[0], parts[1], parts[2]),
            }
        };
        self.terms.insert(formula.clone(), self.checked(term)?);
        Ok(term)
    }

    fn linear(&mut self, term: &Linear) -> Result<sys::term_t, Stop> {
        let mut vars: Vec<_> = term.vars().map(|var| self.var(var)).collect();
        vars.push(self.number(&Number::ONE)?);
        let count = vars.len() as u32;
        let factors = term.terms().iter().map(|(_, k)| k).chain([term.constant()]);
        if let Some(small) = factors
            .clone()
            .map(Number::to_i64)
            .collect::<Option<Vec<_>>>()
        {
            // SAFETY: both arrays have `count` elements.
            let sum = unsafe { sys::yices_poly_int64(count, small.as_ptr(), vars.as_ptr()) };
            return self.checked(sum);
        }
        for (factor, var) in factors.zip(&mut vars) {
            // SAFETY: Yices checks the terms that it is given.
            *var = unsafe { sys::yices_mul(self.number(factor)?, *var) };
        }
        // SAFETY: the array has `count` elements, which Yices checks.
        self.checked(unsafe { sys::yices_sum(count, vars.as_ptr()) })
    }

    fn number(&mut self, number: &Number) -> Result<sys::term_t, Stop> {
        let digits = || CString::new(number.to_string()).unwrap_or_default();
        // SAFETY: the string outlives the call.
        self.checked(unsafe {
            match number.to_i64() {
                Some(small) => sys::yices_int64(small),
                None => sys::yices_parse_rational(digits().as_ptr()),
            }
        })
    }

    fn var(&mut self, var: Var) -> sys::term_t {
        // SAFETY: these calls have no precondition but the lock.
        *self.vars.entry(var).or_insert_with(|| unsafe {
            sys::yices_new_uninterpreted_term(match var.sort() {
                Sort::Bool => sys::yices_bool_type(),
                Sort::Int => sys::yices_int_type(),
                Sort::Real => sys::yices_real_type(),
            })
        })
    }

    /// Yices reports errors as negative results.
    fn checked(&self, result: i32) -> Result<i32, Stop> {
        (result >= 0)
            .then_some(result)
            .ok_or_else(|| self.failure())
    }

    fn failure(&self) -> Stop {
        // SAFETY: Yices returns a string of its own making, which is freed after it is copied.
        let message = unsafe {
            let text = sys::yices_error_string();
            let message = CStr::from_ptr(text).to_string_lossy().into_owned();
            sys::yices_free_string(text);
            message
        };
        Stop::Failed(format!("Yices failed: {message}"))
    }
}

/// Yices recurses over terms, which are at most as deep as there are `terms`.
fn with_native_stack<T>(terms: usize, work: impl FnOnce() -> T) -> T {
    const FRAME_BYTES: usize = 512;
    const ORDINARY_BYTES: usize = 512 * 1024;
    let needed = ORDINARY_BYTES + terms * FRAME_BYTES;
    stacker::maybe_grow(needed, needed, work)
}

unsafe extern "C" {
    // These three are in `vendor/yices-guard`.
    fn hf_yices_check(
        context: *mut sys::context_t,
        parameters: *const sys::param_t,
        count: u32,
        terms: *const sys::term_t,
    ) -> i32;
    fn hf_yices_stop(context: *mut sys::context_t);
    fn hf_yices_unguard();
    // The bindings leave out what needs GMP's types.
    fn yices_get_mpq_value(model: *mut sys::model_t, term: sys::term_t, value: *mut Mpq) -> i32;
    fn __gmpq_init(value: *mut Mpq);
    fn __gmpq_clear(value: *mut Mpq);
    fn __gmpq_get_str(
        text: *mut std::ffi::c_char,
        base: i32,
        value: *const Mpq,
    ) -> *mut std::ffi::c_char;
}

/// Room for GMP's `mpq_t`: two integers, each two `int`s and a pointer.
type Mpq = [u64; 4];

fn value_in(model: NonNull<sys::model_t>, term: sys::term_t, sort: Sort) -> Option<Value> {
    let model = model.as_ptr();
    // SAFETY: the model is live and the results point to locals. The rational is initialised
    // before use and cleared after; GMP's string comes from `malloc` and is freed once copied.
    unsafe {
        if sort == Sort::Bool {
            let mut truth = 0;
            let code = sys::yices_get_bool_value(model, term, &mut truth);
            return (code == 0).then_some(Value::Bool(truth != 0));
        }
        let mut small = 0;
        if sys::yices_get_int64_value(model, term, &mut small) == 0 {
            return Some(Value::Number(small.into()));
        }
        let mut big = Mpq::default();
        __gmpq_init(&mut big);
        let code = yices_get_mpq_value(model, term, &mut big);
        let text = __gmpq_get_str(std::ptr::null_mut(), 10, &big);
        let number = CStr::from_ptr(text).to_string_lossy().parse().ok();
        libc::free(text.cast());
        __gmpq_clear(&mut big);
        number.filter(|_| code == 0).map(Value::Number)
    }
}
