//! Keeps a host process, the Python interpreter, alive when our threads run out of memory.
//!
//! Rust can neither unwind from a failed allocation nor go on without it. So under a `ulimit` our
//! *workers*, the threads that we start, leave some address space to the host. A worker that comes near
//! that reports a *shortage*, on which every call stops as it would at a timeout. A worker that would
//! go past it, or that the system refuses, waits until the others have freed enough.
//!
//! The allocator calls these functions, so none of them allocates.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use super::Ulimit;

/// The bytes that a worker may allocate between two looks at the room, which cost some microseconds.
const BYTES_PER_LOOK: usize = 1 << 20;
/// What is left to the host even by a worker that cannot stop without more.
const LEAST_HEADROOM: usize = 16 << 20;
const PAUSE: Duration = Duration::from_millis(10);
/// After this many pauses, the threads that could stop have done so.
const PAUSES_TO_STOP: u32 = 10;

/// The bytes that workers leave to the host. It is 0 without a `ulimit`, and in a command.
static HEADROOM: AtomicUsize = AtomicUsize::new(0);
static SHORTAGES: AtomicUsize = AtomicUsize::new(0);
static PAUSES: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static IS_WORKER: Cell<bool> = const { Cell::new(false) };
    static BYTES_SINCE_LOOK: Cell<usize> = const { Cell::new(0) };
    /// What the last look found.
    static LAST_ROOM: Cell<usize> = const { Cell::new(0) };
}

/// Marks this thread as one that nobody waits for without a way out.
pub(crate) fn become_worker() {
    IS_WORKER.set(true);
    if bytes() > 0 {
        LAST_ROOM.set(Ulimit::room().unwrap_or(0));
    }
}

fn bytes() -> usize {
    HEADROOM.load(Relaxed)
}

/// Whether `size` more bytes fit without causing a shortage. Tables ask, since they bypass the allocator
/// and their owners may well do without; so does work that could not stop halfway.
pub(crate) fn has_room_for(size: usize) -> bool {
    let spare = if size < BYTES_PER_LOOK { LEAST_HEADROOM / 4 } else { 3 * bytes() };
    bytes() == 0
        || size == 0
        || Ulimit::room().is_none_or(|room| room.saturating_sub(size) >= spare)
}

/// Whether this thread may keep the `size` bytes that it has just been given, after so many `refusals`.
#[inline]
pub(super) fn can_afford(size: usize, refusals: u32) -> bool {
    bytes() == 0 || !IS_WORKER.get() || look(size, refusals)
}

fn look(size: usize, refusals: u32) -> bool {
    BYTES_SINCE_LOOK.set(BYTES_SINCE_LOOK.get().saturating_add(size));
    if BYTES_SINCE_LOOK.get() < BYTES_PER_LOOK {
        return true;
    }
    let room = Ulimit::room().unwrap_or(usize::MAX);
    // The heap keeps what earlier calls freed. A block that comes from there takes no room.
    let has_grown = room < LAST_ROOM.get();
    if has_grown && room < if refusals < PAUSES_TO_STOP { bytes() } else { LEAST_HEADROOM } {
        return false;
    }
    if has_grown && room < 2 * bytes() {
        SHORTAGES.fetch_add(1, Relaxed);
    }
    BYTES_SINCE_LOOK.set(0);
    LAST_ROOM.set(room);
    true
}

/// Pauses after an allocation was refused. Returns whether to try again, which a worker always does.
#[cold]
pub(super) fn wait_for_memory(refusals: u32) -> bool {
    if refusals == 1 {
        SHORTAGES.fetch_add(1, Relaxed);
    }
    PAUSES.fetch_add(1, Relaxed);
    std::thread::sleep(PAUSE * refusals.div_ceil(100).min(10));
    IS_WORKER.get() || refusals < PAUSES_TO_STOP
}

/// What a call from the host has seen of the shortages.
#[cfg(feature = "python")]
#[derive(Clone, Copy)]
pub(crate) struct Lookout {
    shortages: usize,
    pauses: usize,
}

#[cfg(feature = "python")]
impl Lookout {
    /// Also follows the `ulimit`, which the host may change at any time.
    pub fn start() -> Lookout {
        let ulimit = Ulimit::tightest().inspect(|_| super::spare_address_space());
        // Each core may add a worker that has yet to look.
        let headroom = ulimit.map(|ulimit| LEAST_HEADROOM + (ulimit.bytes / 32).min(256 << 20));
        HEADROOM.store(headroom.unwrap_or(0), Relaxed);
        Lookout { shortages: SHORTAGES.load(Relaxed), pauses: PAUSES.load(Relaxed) }
    }

    pub fn saw_shortage(self) -> bool {
        SHORTAGES.load(Relaxed) != self.shortages
    }

    /// Whether some worker, perhaps of an earlier call, has been waiting for memory since the start.
    pub fn saw_waiting(self) -> bool {
        PAUSES.load(Relaxed) != self.pauses
    }
}
