//! Making, saving and freeing a diagram, and its variables.

use std::ffi::{CString, c_char, c_int, c_void};
use std::time::Duration;

use ldd::{Compiler, Cutoff, Diagram, Error, Formula, Limits, OwnedCounter, Reader, Result, Var};

use crate::pointers::{UserData, array, c_string, fill, give, literal, text, value};
use crate::status::{guarded, ldd_status};

/// A compiled formula. It never changes, so threads may share it.
pub struct ldd_diagram {
    pub(crate) counter: OwnedCounter,
    /// The variables that count, rising.
    pub(crate) variables: Vec<Var>,
    /// It bounds each query.
    pub(crate) cutoff: Cutoff,
    warnings: CString,
}

/// The limits of the call that makes a diagram, and then of each query on it. A field that is 0 has its default.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct ldd_limits {
    /// By default there is no time limit.
    pub seconds: f64,
    /// For nodes, tables and caches. The default is 80% of what is available.
    pub memory_bytes: usize,
    /// The default is one for each core.
    pub threads: usize,
    /// The call stops once this returns other than 0. Several threads may call it at once, and often. It and its data must last as long as the diagram.
    pub cancel: Option<unsafe extern "C" fn(data: *mut c_void) -> c_int>,
    pub cancel_data: *mut c_void,
}

/// The release, such as "0.1.0". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn ldd_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Gives out the diagram that `make` returns with its warnings. `limits` may be null.
unsafe fn hand_out(
    limits: *const ldd_limits,
    out: *mut *mut ldd_diagram,
    make: impl FnOnce(&Limits) -> Result<(Diagram, String)>,
) -> Result<()> {
    let made = || {
        // SAFETY: the caller's pointer is null or valid.
        let given = unsafe { limits.as_ref() }.copied().unwrap_or_default();
        let (mut limits, mut cutoff) =
            (Limits::default().threads(given.threads), Cutoff::default());
        if given.memory_bytes > 0 {
            limits = limits.memory(given.memory_bytes);
        }
        if given.seconds.is_nan() || given.seconds < 0.0 {
            return Err(Error::Request("`seconds` is negative, or no number".into()));
        } else if given.seconds > 0.0 {
            cutoff =
                cutoff.timeout(Duration::try_from_secs_f64(given.seconds).unwrap_or(Duration::MAX));
        }
        if let Some(cancel) = given.cancel {
            // SAFETY: the header has the callback last as long as the diagram.
            cutoff = cutoff.cancel_when(unsafe { UserData(given.cancel_data).asking(cancel) });
        }
        let (mut diagram, warnings) = cutoff.run(|| make(&limits))?;
        diagram.set_limits(limits);
        let mut variables = diagram.order().to_vec();
        variables.sort_unstable();
        let (counter, warnings) = (OwnedCounter::new(diagram, false), c_string(&warnings));
        Ok(Box::into_raw(Box::new(ldd_diagram { counter, variables, cutoff, warnings })))
    };
    // SAFETY: the caller's pointer is null or valid.
    unsafe { give(out, "out", made) }
}

fn compiled(formula: &Formula, limits: &Limits) -> Result<(Diagram, String)> {
    let warnings = formula.warnings().iter().map(|warning| format!("{warning}\n")).collect();
    Ok((Compiler::new().limits(limits.clone()).compile(formula)?.diagram, warnings))
}

/// Compiles a file in any format that ldd-compile reads, with one root. Here and below, `limits` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_compile_file(
    path: *const c_char,
    limits: *const ldd_limits,
    out: *mut *mut ldd_diagram,
) -> ldd_status {
    // SAFETY: the header demands that the pointers are valid.
    guarded(|| unsafe {
        hand_out(limits, out, |limits| compiled(&Formula::read(text(path, "path")?)?, limits))
    })
}

/// The same for the content of such a file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_compile_text(
    content: *const c_char,
    length: usize,
    limits: *const ldd_limits,
    out: *mut *mut ldd_diagram,
) -> ldd_status {
    // SAFETY: the header demands that the pointers are valid.
    guarded(|| unsafe {
        let content = array(content.cast::<u8>(), length, "content")?;
        hand_out(limits, out, |limits| {
            compiled(&Reader::default().read("<text>", content)?, limits)
        })
    })
}

/// Compiles clauses that each end in 0. The variables run from 1 to `variables`, or to the highest in a clause.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_compile_clauses(
    literals: *const i32,
    length: usize,
    variables: u32,
    limits: *const ldd_limits,
    out: *mut *mut ldd_diagram,
) -> ldd_status {
    // SAFETY: the header demands that the pointers are valid.
    guarded(|| unsafe {
        let formula = of_clauses(array(literals, length, "literals")?, variables)?;
        hand_out(limits, out, |limits| compiled(&formula, limits))
    })
}

fn of_clauses(numbers: &[i32], variables: u32) -> Result<Formula> {
    if variables > Var::MAX_NUMBER {
        return Err(Error::Request(format!("there can be at most {} variables", Var::MAX_NUMBER)));
    }
    let mut formula = Formula::new(variables as usize);
    for clause in numbers.split_inclusive(|&number| number == 0) {
        let clause = clause
            .strip_suffix(&[0])
            .ok_or_else(|| Error::Request("the last clause lacks its 0".into()))?;
        formula.add_clause(clause.iter().copied().map(literal).collect::<Result<Vec<_>>>()?);
    }
    Ok(formula)
}

/// Loads and validates an .ldd file with one root.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_load(
    path: *const c_char,
    limits: *const ldd_limits,
    out: *mut *mut ldd_diagram,
) -> ldd_status {
    // SAFETY: the header demands that the pointers are valid.
    guarded(|| unsafe {
        hand_out(limits, out, |_| Ok((Diagram::load(text(path, "path")?)?, String::new())))
    })
}

/// The same for the content of such a file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_load_bytes(
    bytes: *const u8,
    length: usize,
    limits: *const ldd_limits,
    out: *mut *mut ldd_diagram,
) -> ldd_status {
    // SAFETY: the header demands that the pointers are valid.
    guarded(|| unsafe {
        hand_out(limits, out, |_| {
            Ok((Diagram::from_bytes(array(bytes, length, "bytes")?)?, String::new()))
        })
    })
}

/// Writes an .ldd file, whole or not at all. It never replaces a file of another kind.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_save(diagram: *const ldd_diagram, path: *const c_char) -> ldd_status {
    // SAFETY: the header demands that the pointers are valid.
    guarded(|| unsafe { value(diagram, "diagram")?.counter.diagram().save(text(path, "path")?) })
}

/// Frees a diagram that no call is using. It ignores a null pointer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_free(diagram: *mut ldd_diagram) {
    if !diagram.is_null() {
        // SAFETY: it came from `Box::into_raw`, and the header demands that it is freed once.
        drop(unsafe { Box::from_raw(diagram) });
    }
}

/// Frees a string that a call has given out as `char *`. It ignores a null pointer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_free_string(string: *mut c_char) {
    if !string.is_null() {
        // SAFETY: it came from `CString::into_raw`, and the header demands that it is freed once.
        drop(unsafe { CString::from_raw(string) });
    }
}

/// What the reader found odd but could read, a line for each. The string lasts as long as the diagram.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_warnings(diagram: *const ldd_diagram) -> *const c_char {
    // SAFETY: the caller's pointer is null or valid.
    unsafe { diagram.as_ref() }.map_or(c"", |diagram| &diagram.warnings).as_ptr()
}

/// The number of variables that count, or 0 for a null pointer. A model, and any other row, has an entry for each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_variable_count(diagram: *const ldd_diagram) -> usize {
    // SAFETY: the caller's pointer is null or valid.
    unsafe { diagram.as_ref() }.map_or(0, |diagram| diagram.variables.len())
}

/// Those variables, rising, which is the sequence in every row. Without a projection they are 1, 2, 3 and so on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_variables(
    diagram: *const ldd_diagram,
    out: *mut i32,
    capacity: usize,
) -> ldd_status {
    // SAFETY: the header demands that the pointers are valid.
    guarded(|| unsafe {
        let variables = value(diagram, "diagram")?.variables.iter();
        fill(out, capacity, &Vec::from_iter(variables.map(|var| var.number() as i32)))
    })
}

/// The name of a literal's variable, or its number if it has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_name(
    diagram: *const ldd_diagram,
    number: i32,
    out: *mut *mut c_char,
) -> ldd_status {
    // SAFETY: the header demands that the pointers are valid.
    guarded(|| unsafe {
        let (diagram, var) = (value(diagram, "diagram")?.counter.diagram(), literal(number)?.var());
        if var.number() as usize > diagram.variable_count() {
            return Err(Error::Request(format!("there is no variable {var}")));
        }
        give(out, "out", || {
            Ok(c_string(diagram.names().get(var).unwrap_or(&var.to_string())).into_raw())
        })
    })
}

/// The literal that has this name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ldd_find(
    diagram: *const ldd_diagram,
    name: *const c_char,
    out: *mut i32,
) -> ldd_status {
    // SAFETY: the header demands that the pointers are valid.
    guarded(|| unsafe {
        let names = value(diagram, "diagram")?.counter.diagram().names();
        give(out, "out", || Ok(names.find_literal(text(name, "name")?)?.number()))
    })
}
