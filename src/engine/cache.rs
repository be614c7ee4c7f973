//! The operation cache: direct-mapped and lossy, with a sequence lock on each entry.
//!
//! Protocol. An entry's first word holds the operation above a version, which is odd while a writer
//! is at work. A writer takes the entry by compare-and-swap to the odd version, or gives up; it
//! stores the fields, then releases the next even version. A reader accepts the fields only if the
//! first word is even and the same before and after. Nobody ever waits.

use std::io;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::memory::{AtomicU8, AtomicU64, Zeroed, fence, prefetch};

/// An operation with its operands. `operation` is never 0, which marks an empty entry.
#[derive(Clone, Copy)]
pub(super) struct Key {
    pub operation: u32,
    pub operands: [u64; 2],
}

impl Key {
    #[inline(always)]
    pub fn hash(self) -> u64 {
        let [f, g] = self.operands;
        let mixed = u128::from(f ^ 0x9e37_79b9_ff4a_7c15)
            * u128::from(g.wrapping_add(self.operation.into()) ^ 0xc2b2_ae3d_a7d4_eb4f);
        (mixed as u64 ^ (mixed >> 64) as u64).wrapping_mul(0xd6e8_feb8_6659_fd93)
    }

    #[inline(always)]
    fn tag(self) -> u8 {
        (self.hash() >> 16) as u8
    }
}

/// The operation with the version, the two operands, and the result.
type CacheEntry = [AtomicU64; 4];

pub(super) struct Cache {
    entries: Zeroed<CacheEntry>,
    /// One byte of each entry's hash. These stay in the processor's cache when the entries do not,
    /// so a miss seldom waits for memory. They are only hints, and outside the protocol.
    tags: Zeroed<AtomicU8>,
}

impl Cache {
    pub const ENTRY_BYTES: usize = 33;

    /// `entries` is a power of two.
    pub fn new(entries: usize) -> io::Result<Cache> {
        Ok(Cache { entries: Zeroed::new(entries)?, tags: Zeroed::new(entries)? })
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    fn position(&self, key: Key) -> usize {
        (key.hash() >> 32) as usize & (self.entries.len() - 1)
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        prefetch(self.tags.get(self.position(key)));
    }

    #[inline(always)]
    pub fn get(&self, key: Key) -> Option<u64> {
        let at = self.position(key);
        if self.tags[at].load(Relaxed) != key.tag() {
            // The caller will compute the result and then write this entry, so start fetching it.
            prefetch(self.entries.get(at));
            return None;
        }
        let [guard, f, g, result] = &self.entries[at];
        let before = guard.load(Acquire);
        if [f.load(Relaxed), g.load(Relaxed)] != key.operands
            || before >> 32 != u64::from(key.operation)
            || before & 1 == 1
        {
            return None;
        }
        let result = result.load(Relaxed);
        fence(Acquire);
        (guard.load(Relaxed) == before).then_some(result)
    }

    /// Stores a result, unless another thread is writing its entry. `is_alone` promises that no
    /// other thread is using the cache.
    #[inline(always)]
    pub fn put(&self, key: Key, value: u64, is_alone: bool) {
        let at = self.position(key);
        let [guard, f, g, result] = &self.entries[at];
        let mut version = 0;
        if !is_alone {
            let before = guard.load(Relaxed);
            if before & 1 == 1
                || guard.compare_exchange(before, before | 1, Acquire, Relaxed).is_err()
            {
                return;
            }
            fence(Release);
            version = (before as u32).wrapping_add(2);
        }
        self.tags[at].store(key.tag(), Relaxed);
        f.store(key.operands[0], Relaxed);
        g.store(key.operands[1], Relaxed);
        result.store(value, Relaxed);
        guard.store(u64::from(key.operation) << 32 | u64::from(version), Release);
    }

    pub fn clear(&mut self) {
        self.tags.clear(0..self.tags.len());
        self.entries.clear(0..self.entries.len());
    }

    /// Doubles the cache in place. Until [`spread`](Self::spread) has seen the lower half, the
    /// entries that belong in the upper half are merely not found.
    pub fn double(&mut self) -> io::Result<()> {
        self.tags.resize(2 * self.entries.len())?;
        self.entries.resize(2 * self.entries.len())
    }

    /// Copies the entries at `positions` to where they now belong. Threads may do so for disjoint
    /// ranges of the lower half while nothing else runs.
    pub fn spread(&self, positions: std::ops::Range<usize>) {
        for at in positions {
            let [guard, f, g, result] = self.entries[at].each_ref().map(|word| word.load(Relaxed));
            let key = Key { operation: (guard >> 32) as u32, operands: [f, g] };
            if key.operation != 0 && self.position(key) == at + self.entries.len() / 2 {
                self.put(key, result, true);
            }
        }
    }
}
