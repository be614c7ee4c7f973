//! Between C's pointers and Rust's values. Each function refuses a null pointer; any other must be valid, as the header demands.

use std::ffi::{CStr, CString, c_char, c_int, c_void};

use ldd::{Error, Lit, Result, Var};

fn null(what: &str) -> Error {
    Error::Request(format!("`{what}` is a null pointer"))
}

pub(crate) unsafe fn value<'a, T>(pointer: *const T, what: &str) -> Result<&'a T> {
    // SAFETY: the caller's pointer is null or valid.
    unsafe { pointer.as_ref() }.ok_or_else(|| null(what))
}

/// An empty array may be null.
pub(crate) unsafe fn array<'a, T>(start: *const T, length: usize, what: &str) -> Result<&'a [T]> {
    match (length, start.is_null()) {
        (0, _) => Ok(&[]),
        (_, true) => Err(null(what)),
        // SAFETY: the caller's array has this length.
        _ => Ok(unsafe { std::slice::from_raw_parts(start, length) }),
    }
}

pub(crate) unsafe fn text<'a>(start: *const c_char, what: &str) -> Result<&'a str> {
    // SAFETY: the caller's string is null or ends in a NUL.
    let text = unsafe { CStr::from_ptr(value(start, what).map(|_| start)?) };
    text.to_str().map_err(|_| Error::Request(format!("`{what}` is not UTF-8")))
}

pub(crate) fn literal(number: i32) -> Result<Lit> {
    let range = || format!("{number} is no literal: variables run from 1 to {}", Var::MAX_NUMBER);
    Lit::try_new(number).ok_or_else(|| Error::Request(range()))
}

/// Writes what `make` gives, which runs only if there is a place for it.
pub(crate) unsafe fn give<T>(
    out: *mut T,
    what: &str,
    make: impl FnOnce() -> Result<T>,
) -> Result<()> {
    if out.is_null() {
        return Err(null(what));
    }
    // SAFETY: the caller's pointer is to room for a `T`.
    make().map(|made| unsafe { out.write(made) })
}

/// Copies `items` to an array of `capacity` entries, or else writes nothing.
pub(crate) unsafe fn fill<T: Copy>(out: *mut T, capacity: usize, items: &[T]) -> Result<()> {
    require_room(capacity, items.len())?;
    match (items.len(), out.is_null()) {
        (0, _) => {}
        (_, true) => return Err(null("out")),
        // SAFETY: the caller's array has `capacity` entries, and is none of ours.
        (length, _) => unsafe { out.copy_from_nonoverlapping(items.as_ptr(), length) },
    }
    Ok(())
}

pub(crate) fn require_room(capacity: usize, needed: usize) -> Result<()> {
    match capacity >= needed {
        true => Ok(()),
        false => Err(Error::Request(format!(
            "`out` has room for {capacity} entries, but {needed} are needed"
        ))),
    }
}

/// A NUL would cut the text short, so it becomes a replacement character.
pub(crate) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).expect("no NUL is left")
}

/// The caller's pointer for its own callback.
#[derive(Clone, Copy)]
pub(crate) struct UserData(pub *mut c_void);

// SAFETY: it is only handed back to the callback, and the headers say on which threads that runs.
unsafe impl Send for UserData {}
// SAFETY: as for `Send`.
unsafe impl Sync for UserData {}

impl UserData {
    /// A callback that asks whether to stop, as a closure. It must stay callable with this pointer while the closure lives.
    pub unsafe fn asking(
        self,
        callback: unsafe extern "C" fn(*mut c_void) -> c_int,
    ) -> impl Fn() -> bool + Send + Sync {
        // SAFETY: the caller has promised that.
        move || unsafe { callback(self.pointer()) != 0 }
    }

    /// A closure that calls this captures the whole value, which unlike the field may cross threads.
    pub fn pointer(self) -> *mut c_void {
        self.0
    }
}
