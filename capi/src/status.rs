//! Errors and panics become a status, and a message that the calling thread can fetch.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use ldd::{Error, Result};

use crate::pointers::c_string;

/// The outcome of a call. After any but `LDD_OK`, `ldd_last_error` has the cause.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ldd_status {
    LDD_OK = 0,
    /// Reading or writing failed.
    LDD_ERROR_IO = 1,
    /// A formula is malformed.
    LDD_ERROR_INPUT = 2,
    /// An .ldd file is foreign, damaged, or from a newer release.
    LDD_ERROR_FILE = 3,
    /// The arguments do not fit: an unknown variable, a null pointer or a short array, say.
    LDD_ERROR_REQUEST = 4,
    /// A limit was reached, or the call was cancelled. Everything stays usable.
    LDD_ERROR_LIMIT = 5,
    /// A fault in the library, which a check or a panic has shown. Free the handle.
    LDD_ERROR_INTERNAL = 6,
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// The message of this thread's last failed call, or "". It lasts until the thread's next failure.
#[unsafe(no_mangle)]
pub extern "C" fn ldd_last_error() -> *const c_char {
    LAST_ERROR.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// Runs the body of an exported function, so that no panic leaves it.
pub(crate) fn guarded(body: impl FnOnce() -> Result<()>) -> ldd_status {
    let (status, message) = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return ldd_status::LDD_OK,
        Ok(Err(error)) => (status_of(&error), error.to_string()),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
            (ldd_status::LDD_ERROR_INTERNAL, format!("internal error: {text}"))
        }
    };
    // A thread that is ending has no place for the message any more.
    _ = LAST_ERROR.try_with(|last| last.replace(c_string(&message)));
    status
}

fn status_of(error: &Error) -> ldd_status {
    match error {
        Error::Io { .. } => ldd_status::LDD_ERROR_IO,
        Error::Input(_) => ldd_status::LDD_ERROR_INPUT,
        Error::File { .. } => ldd_status::LDD_ERROR_FILE,
        Error::Request(_) => ldd_status::LDD_ERROR_REQUEST,
        Error::Limit(_) => ldd_status::LDD_ERROR_LIMIT,
        _ => ldd_status::LDD_ERROR_INTERNAL,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_a_message_of_this_thread_alone() {
        let last = || LAST_ERROR.with_borrow(CString::clone);
        assert_eq!(guarded(|| panic!("lost {}", 1)), ldd_status::LDD_ERROR_INTERNAL);
        assert_eq!(last().as_c_str(), c"internal error: lost 1");
        assert!(std::thread::spawn(last).join().unwrap().is_empty());
    }
}
