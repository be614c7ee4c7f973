//! Tells when the cache is too small, from a sample of the results that were computed.
//!
//! Neither the hit rate nor the number of nodes shows that: one operation streams through millions
//! of results that are never needed again, and another recomputes the same ones endlessly. So the
//! hashes of a few keys are kept for longer than the cache keeps its entries. A result that is
//! computed while its hash is still here would have been a hit in a larger cache. Races between
//! threads only blur the estimate.

use std::io;
use std::sync::atomic::Ordering::Relaxed;

use super::cache::Key;
use super::memory::{AtomicU32, AtomicU64, Zeroed};

/// One key in 256 has these bits of its hash clear, and is sampled.
const SAMPLE_MASK: u64 = 0xff << 24;
/// With that sampling, hashes last 16 times as long as cache entries.
const ENTRIES_PER_HASH: usize = 16;
/// The score gains this for a repeat and loses 1 for a new result, so it climbs only while over one
/// result in six is a repeat.
const REPEAT_SCORE: u32 = 5;
/// The score above which the cache counts as too small.
const ALARM_SCORE: u32 = 64 * REPEAT_SCORE;

/// A result that comes again within so few samples was not evicted: a nested step has the same key,
/// or two threads computed it side by side.
const LEAST_AGE: i32 = 8;

/// The sample of computed results. It has cache lines of its own, since every worker both writes
/// here and reads the fields beside it.
#[repr(align(128))]
pub(super) struct Repeats {
    /// Each item has the upper half of a sampled hash, and in its lower half the `clock` at which
    /// that hash was last seen.
    hashes: Zeroed<AtomicU64>,
    score: AtomicU32,
    /// The number of samples so far.
    clock: AtomicU32,
}

impl Repeats {
    /// For a cache of `entries`, a power of two.
    pub fn new(entries: usize) -> io::Result<Repeats> {
        let hashes = Zeroed::new(entries.div_ceil(ENTRIES_PER_HASH))?;
        Ok(Repeats { hashes, score: AtomicU32::new(0), clock: AtomicU32::new(0) })
    }

    /// Records that the result for `key` was computed.
    #[inline(always)]
    pub fn record(&self, key: Key) {
        if key.hash() & SAMPLE_MASK == 0 {
            self.sample(key.hash());
        }
    }

    #[cold]
    fn sample(&self, hash: u64) {
        let now = self.clock.load(Relaxed).wrapping_add(1);
        self.clock.store(now, Relaxed);
        let kept = &self.hashes[(hash >> 32) as usize & (self.hashes.len() - 1)];
        let before = kept.swap(hash & !u64::from(u32::MAX) | u64::from(now), Relaxed);
        let score = self.score.load(Relaxed);
        let score = match now.wrapping_sub(before as u32) as i32 {
            _ if before >> 32 != hash >> 32 => score.saturating_sub(1),
            ..LEAST_AGE => return,
            _ => score.saturating_add(REPEAT_SCORE),
        };
        self.score.store(score, Relaxed);
    }

    /// Whether so many results are computed again that the cache should grow.
    pub fn are_many(&self) -> bool {
        self.score.load(Relaxed) > ALARM_SCORE
    }

    pub fn clear(&mut self) {
        self.hashes.clear(0..self.hashes.len());
        *self.score.get_mut() = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cycle_of_keys_raises_the_alarm_and_a_shared_stream_does_not() {
        for (distinct, is_alarming) in [(u64::MAX, false), (100_000, true)] {
            let repeats = Repeats::new(1 << 15).unwrap();
            for step in 0..1_000_000 {
                let key = Key { operation: 1, operands: [step % distinct, 7] };
                repeats.record(key);
                // A second thread computes the same results, a little behind.
                repeats.record(Key { operands: [step.saturating_sub(50) % distinct, 7], ..key });
            }
            assert_eq!(repeats.are_many(), is_alarming);
        }
    }
}
