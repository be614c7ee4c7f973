//! IPASIR, the interface that incremental SAT solvers share.

use std::collections::HashSet;
use std::ffi::{c_char, c_int, c_void};

use ldd::{Error, IncrementalSolver, Limits, Lit, Result};

use crate::pointers::{UserData, c_string, give, literal};
use crate::status::{guarded, ldd_status};

#[derive(Default)]
struct State {
    solver: IncrementalSolver,
    clause: Vec<Lit>,
    assumptions: Vec<Lit>,
    failed: HashSet<i32>,
    /// Why a clause or an assumption was lost. IPASIR cannot tell the caller at once, and no later answer could be trusted.
    fault: Option<String>,
}

impl State {
    /// The assumptions for a question, which uses them up.
    fn start_question(&mut self) -> Result<Vec<Lit>> {
        let assumptions = std::mem::take(&mut self.assumptions);
        match (&self.fault, self.clause.is_empty()) {
            (Some(fault), _) => Err(Error::Request(fault.clone())),
            (None, false) => Err(Error::Request("the last clause lacks its 0".into())),
            (None, true) => Ok(assumptions),
        }
    }

    fn literal(&mut self, number: i32) -> Result<Lit> {
        literal(number).inspect_err(|error| self.fault = Some(error.to_string()))
    }
}

/// Runs `body` on the state behind a pointer that is null or from `ipasir_init`.
unsafe fn with(solver: *mut c_void, body: impl FnOnce(&mut State) -> Result<()>) -> ldd_status {
    // SAFETY: the header demands that no other call is using it.
    let mut state = unsafe { solver.cast::<State>().as_mut() };
    let status = guarded(|| {
        body(state.as_mut().ok_or_else(|| Error::Request("`solver` is a null pointer".into()))?)
    });
    if let Some(state) = state.filter(|_| status == ldd_status::LDD_ERROR_INTERNAL) {
        state.fault = Some("the solver is unusable after an internal error".into());
    }
    status
}

/// The solver's name and release. The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn ipasir_signature() -> *const c_char {
    concat!("lambda-dd-", env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// A new solver with no clause.
#[unsafe(no_mangle)]
pub extern "C" fn ipasir_init() -> *mut c_void {
    Box::into_raw(Box::<State>::default()).cast()
}

/// Frees a solver.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipasir_release(solver: *mut c_void) {
    if !solver.is_null() {
        // SAFETY: it came from `ipasir_init`, and the header demands that it is freed once.
        drop(unsafe { Box::from_raw(solver.cast::<State>()) });
    }
}

/// Adds a literal to the open clause, or with 0 ends that.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipasir_add(solver: *mut c_void, lit_or_zero: i32) {
    let add = |state: &mut State| match lit_or_zero {
        0 => state.solver.add_clause(state.clause.drain(..)),
        number => state.literal(number).map(|lit| state.clause.push(lit)),
    };
    // SAFETY: the header demands that the pointer is valid.
    unsafe { with(solver, add) };
}

/// Assumes a literal for the next `ipasir_solve` or `ldd_solver_count` alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipasir_assume(solver: *mut c_void, lit: i32) {
    // SAFETY: the header demands that the pointer is valid.
    unsafe { with(solver, |state| state.literal(lit).map(|lit| state.assumptions.push(lit))) };
}

/// Returns 10 if some model has the assumptions, and 20 if none has. After 0, `ldd_last_error` tells why there is no answer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipasir_solve(solver: *mut c_void) -> c_int {
    let mut answer = 0;
    let solve = |state: &mut State| {
        state.failed.clear();
        let assumptions = state.start_question()?;
        answer = if state.solver.solve(&assumptions)? { 10 } else { 20 };
        state.failed = state
            .solver
            .failed_assumptions()
            .unwrap_or_default()
            .iter()
            .map(|lit| lit.number())
            .collect();
        Ok(())
    };
    // SAFETY: the header demands that the pointer is valid.
    unsafe { with(solver, solve) };
    answer
}

/// After 10: `lit` if it holds in the model, and else its negation. A variable that the solver has never seen is false.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipasir_val(solver: *mut c_void, lit: i32) -> i32 {
    let mut value = 0;
    let read = |state: &mut State| {
        let (var, model) = (literal(lit)?.var(), state.solver.model());
        let model = model.ok_or_else(|| Error::Request("the last search found no model".into()))?;
        value = model.get(var.number() as usize - 1).unwrap_or(&var.lit(false)).number();
        Ok(())
    };
    // SAFETY: the header demands that the pointer is valid.
    unsafe { with(solver, read) };
    value
}

/// After 20: 1 if the refutation needed this assumption, and else 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipasir_failed(solver: *mut c_void, lit: i32) -> c_int {
    // SAFETY: the header demands that the pointer is null or valid.
    unsafe { solver.cast::<State>().as_ref() }
        .is_some_and(|state| state.failed.contains(&lit))
        .into()
}

/// A call stops once `terminate` returns other than 0. A search calls it often, on the caller's thread; a count does on several threads at once.
/// A null pointer removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipasir_set_terminate(
    solver: *mut c_void,
    data: *mut c_void,
    terminate: Option<unsafe extern "C" fn(data: *mut c_void) -> c_int>,
) {
    // SAFETY: the header demands that the pointers are valid, and that the callback lasts.
    unsafe {
        with(solver, |state| {
            let asking = terminate.map(|terminate| UserData(data).asking(terminate));
            state
                .solver
                .set_limits(asking.into_iter().fold(Limits::default(), Limits::cancel_when));
            Ok(())
        })
    };
}

/// A search calls `learn`, on the caller's thread, with its more useful learnt clauses of at most `max_length` literals. Each ends in 0, and lasts for that call.
/// A null pointer removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ipasir_set_learn(
    solver: *mut c_void,
    data: *mut c_void,
    max_length: c_int,
    learn: Option<unsafe extern "C" fn(data: *mut c_void, clause: *mut i32)>,
) {
    let data = UserData(data);
    let report = move |clause: &[Lit]| {
        if let Some(learn) = learn.filter(|_| clause.len() as i64 <= max_length.into()) {
            let mut numbers = Vec::from_iter(clause.iter().map(|lit| lit.number()).chain([0]));
            // SAFETY: the header demands that the callback lasts, and the clause does for the call.
            unsafe { learn(data.pointer(), numbers.as_mut_ptr()) };
        }
    };
    // SAFETY: the header demands that the pointer is valid.
    unsafe {
        with(solver, |state| {
            state.solver.on_learnt(report);
            Ok(())
        })
    };
}

/// For a solver from `ipasir_init`: the number of models with its assumptions, in decimal, over the variables from 1 to the highest in a clause or a search.
/// It uses the assumptions up. Where it can, it keeps a diagram for further counts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_solver_count(
    solver: *mut c_void,
    out: *mut *mut c_char,
) -> ldd_status {
    // SAFETY: the header demands that the pointers are valid.
    unsafe {
        with(solver, |state| {
            let assumptions = state.start_question()?;
            give(out, "out", || {
                Ok(c_string(&state.solver.count(&assumptions)?.to_string()).into_raw())
            })
        })
    }
}
