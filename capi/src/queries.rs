//! The questions on a diagram.

use std::ffi::c_char;

use ldd::{BigRational, Costs, Decimal, Error, Lit, Result};

use crate::diagram::ldd_diagram;
use crate::pointers::{array, c_string, fill, give, literal, require_room, text, value};
use crate::status::{guarded, ldd_status};

/// Runs a `query` within the diagram's limits.
unsafe fn ask(
    diagram: *const ldd_diagram,
    assumptions: *const i32,
    length: usize,
    query: impl FnOnce(&ldd_diagram, &[Lit]) -> Result<()>,
) -> ldd_status {
    guarded(|| {
        // SAFETY: the caller's pointers are null or valid.
        let (diagram, numbers) =
            unsafe { (value(diagram, "diagram")?, array(assumptions, length, "assumptions")?) };
        let assumed = numbers.iter().copied().map(literal).collect::<Result<Vec<_>>>()?;
        diagram.cutoff.run(|| query(diagram, &assumed))
    })
}

fn numbers(literals: impl IntoIterator<Item = Lit>) -> Vec<i32> {
    literals.into_iter().map(Lit::number).collect()
}

fn no_model() -> Error {
    Error::Request("no model has these assumptions".into())
}

/// The number of models with the `length` assumptions, in decimal. With weights it is their total weight, to 20 digits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_count(
    diagram: *const ldd_diagram,
    assumptions: *const i32,
    length: usize,
    out: *mut *mut c_char,
) -> ldd_status {
    // SAFETY: the header demands that the pointers are valid.
    unsafe {
        ask(diagram, assumptions, length, |diagram, assumed| {
            give(out, "out", || {
                Ok(c_string(&diagram.counter.count(assumed)?.to_string()).into_raw())
            })
        })
    }
}

/// A row with each variable's share of that count: its probability. All are NaN if the count is zero or complex.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_marginals(
    diagram: *const ldd_diagram,
    assumptions: *const i32,
    length: usize,
    out: *mut f64,
    capacity: usize,
) -> ldd_status {
    // SAFETY: the header demands that the pointers are valid.
    unsafe {
        ask(diagram, assumptions, length, |diagram, assumed| {
            fill(out, capacity, &diagram.counter.shares(assumed)?)
        })
    }
}

/// The literals that hold in every model with the assumptions, these included, and how many were `found`. A row has room for them.
/// It is an `LDD_ERROR_REQUEST` if there is no such model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_forced(
    diagram: *const ldd_diagram,
    assumptions: *const i32,
    length: usize,
    out: *mut i32,
    capacity: usize,
    found: *mut usize,
) -> ldd_status {
    // SAFETY: the header demands that the pointers are valid.
    unsafe {
        ask(diagram, assumptions, length, |diagram, assumed| {
            let forced =
                numbers(diagram.counter.diagram().backbone(assumed)?.ok_or_else(no_model)?);
            give(found, "found", || fill(out, capacity, &forced).map(|()| forced.len()))
        })
    }
}

/// `rows` random models with the assumptions, as rows of literals end to end: uniform, or in proportion to its weight.
/// One diagram and `seed` give one sequence. It is an `LDD_ERROR_REQUEST` if there is no such model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_samples(
    diagram: *const ldd_diagram,
    assumptions: *const i32,
    length: usize,
    seed: u64,
    rows: usize,
    out: *mut i32,
    capacity: usize,
) -> ldd_status {
    let sample = |handle: &ldd_diagram, assumed: &[Lit]| -> Result<Vec<Lit>> {
        require_room(capacity, rows.saturating_mul(handle.variables.len()))?;
        let diagram = handle.counter.diagram();
        let mut samples = diagram.samples(diagram.weights(), assumed, seed)?;
        let models = (0..rows).map(|_| samples.next().ok_or_else(no_model));
        Ok(models.collect::<Result<Vec<_>>>()?.concat())
    };
    // SAFETY: the header demands that the pointers are valid.
    unsafe {
        ask(diagram, assumptions, length, |diagram, assumed| {
            fill(out, capacity, &numbers(sample(diagram, assumed)?))
        })
    }
}

/// The `rows` best models with the assumptions, best first, as rows of literals end to end. Fewer are `found` if there are no more.
/// `costs` is a row of what each variable costs if it is true. If that is null, the diagram's objective decides, or else its weights.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_best_models(
    diagram: *const ldd_diagram,
    assumptions: *const i32,
    length: usize,
    costs: *const f64,
    rows: usize,
    out: *mut i32,
    capacity: usize,
    found: *mut usize,
) -> ldd_status {
    // SAFETY: the header demands that the pointers are valid.
    unsafe {
        ask(diagram, assumptions, length, |diagram, assumed| {
            require_room(capacity, rows.saturating_mul(diagram.variables.len()))?;
            let costs = array(costs, diagram.variables.len(), "costs").ok();
            let models = best_models(diagram, assumed, costs, rows)?;
            give(found, "found", || {
                fill(out, capacity, &numbers(models.concat())).map(|()| models.len())
            })
        })
    }
}

fn best_models(
    handle: &ldd_diagram,
    assumed: &[Lit],
    row: Option<&[f64]>,
    count: usize,
) -> Result<Vec<Vec<Lit>>> {
    let (diagram, mut given) = (handle.counter.diagram(), Costs::default());
    for (var, &cost) in
        handle.variables.iter().zip(row.unwrap_or_default()).filter(|(_, cost)| **cost != 0.0)
    {
        let refusal = || Error::Request(format!("the cost of variable {var} is {cost}"));
        given.set(var.lit(true), BigRational::from_float(cost).ok_or_else(refusal)?);
    }
    match row.map(|_| &given).or(diagram.costs()) {
        Some(costs) => diagram.cheapest(count, costs, assumed),
        None => diagram.top(count, &diagram.weights().cloned().unwrap_or_default(), assumed),
    }
}

/// A row with each feature's value of a numeric attribute, such as "Price", or 0 if it lacks that.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_attribute(
    diagram: *const ldd_diagram,
    name: *const c_char,
    out: *mut f64,
    capacity: usize,
) -> ldd_status {
    // SAFETY: the header demands that the pointers are valid.
    guarded(|| unsafe {
        let diagram = value(diagram, "diagram")?;
        let costs = Costs::of_attribute(text(name, "name")?, diagram.counter.diagram().names())?;
        let row =
            diagram.variables.iter().map(|var| Decimal::from(&costs.get(var.lit(true))).to_f64());
        fill(out, capacity, &Vec::from_iter(row))
    })
}
