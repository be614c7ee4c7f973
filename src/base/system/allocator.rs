//! The global allocator of the commands and of the Python package: the system's, but without the abort
//! when that fails. A command ends instead, and a Python call [waits](super::headroom) and is stopped.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::OnceLock;

use super::{headroom, prefer_huge_pages};

static ON_REFUSAL: OnceLock<fn() -> !> = OnceLock::new();

/// From now on, a refused allocation calls `end`, which must not allocate or unwind.
pub(crate) fn end_on_refusal(end: fn() -> !) {
    ON_REFUSAL.get_or_init(|| end);
}

/// The system's allocator, with a way out where that fails.
pub struct Allocator;

/// Calls `allocate` until it gives a block of this `size` whose new `bytes` the process can afford, and `undo` on those that it cannot.
#[inline]
fn obtain(
    size: usize,
    bytes: usize,
    allocate: impl Fn() -> *mut u8,
    undo: impl Fn(*mut u8),
) -> *mut u8 {
    let mut refusals = 0;
    loop {
        let memory = allocate();
        if !memory.is_null() {
            if headroom::can_afford(bytes, refusals) {
                prefer_huge_pages(memory, size);
                return memory;
            }
            undo(memory);
        }
        ON_REFUSAL.get().inspect(|end| end());
        refusals += 1;
        if !headroom::wait_for_memory(refusals) {
            return std::ptr::null_mut();
        }
    }
}

// SAFETY: every block comes from `System` with the caller's layout, and nothing here unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe {
            obtain(
                layout.size(),
                layout.size(),
                || System.alloc(layout),
                |new| System.dealloc(new, layout),
            )
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        unsafe {
            obtain(
                layout.size(),
                layout.size(),
                || System.alloc_zeroed(layout),
                |new| System.dealloc(new, layout),
            )
        }
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let block = std::cell::Cell::new((memory, layout));
        // SAFETY: `block` always holds the live block and its layout, whose sizes the caller vouches
        // for. Null is returned only on a thread that never undoes, so `memory` is then untouched.
        let resize = |size| unsafe {
            let (old, layout) = block.get();
            let new = System.realloc(old, layout, size);
            if !new.is_null() {
                block.set((new, Layout::from_size_align_unchecked(size, layout.align())));
            }
            new
        };
        obtain(
            size,
            size.saturating_sub(layout.size()),
            || resize(size),
            |_| _ = resize(layout.size()),
        )
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.dealloc(memory, layout) }
    }
}
