//! Tells when the cache is too small, from a sample of the results that were computed.
//!
//! Neither the hit rate nor the number of nodes shows that: one operation streams through millions
//! of results that are never needed again, and another recomputes the same ones endlessly. So the
//! hashes of a few keys are kept for longer than the cache keeps its entries. A result that is
//! computed while its hash is still here would have been a hit in a larger cache. Races between
//! threads only blur the estimate.

use std::io;
use std::sync::atomic::Ordering::Relaxed;

use super::cache::{Cache, Key};
use super::memory::{AtomicU32, AtomicU64, Zeroed};

/// One key in 256 has these bits of its hash clear, and is sampled.
const SAMPLE_MASK: u64 = 0xff << 24;
/// With that sampling, hashes last 16 times as long as cache entries.
const ENTRIES_PER_HASH: usize = 16;
/// The score gains this for a repeat and loses 1 for a new result, so it climbs only while over one
/// result in 21 is a repeat.
const REPEAT_SCORE: u32 = 20;
const ALARM_SCORE: u32 = 16 * REPEAT_SCORE;

pub(super) struct Repeats {
    hashes: Zeroed<AtomicU64>,
    score: AtomicU32,
}

impl Repeats {
    /// For a cache of `entries`, a power of two.
    pub fn new(entries: usize) -> io::Result<Repeats> {
        let hashes = Zeroed::new(entries.div_ceil(ENTRIES_PER_HASH))?;
        Ok(Repeats { hashes, score: AtomicU32::new(0) })
    }

    /// Notes that the result for `key` was computed, and is about to enter `cache`.
    #[inline(always)]
    pub fn note(&self, key: Key, cache: &Cache) {
        if key.hash() & SAMPLE_MASK == 0 {
            self.sample(key, cache);
        }
    }

    #[cold]
    fn sample(&self, key: Key, cache: &Cache) {
        // A nested step or another thread has just put it there, so nothing was evicted.
        if cache.get(key).is_some() {
            return;
        }
        let hash = key.hash();
        let kept = &self.hashes[(hash >> 32) as usize & (self.hashes.len() - 1)];
        let score = self.score.load(Relaxed);
        let score = if kept.swap(hash, Relaxed) == hash {
            score.saturating_add(REPEAT_SCORE)
        } else {
            score.saturating_sub(1)
        };
        self.score.store(score, Relaxed);
    }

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
    fn a_cycle_of_keys_raises_the_alarm_and_a_stream_does_not() {
        for (distinct, is_alarming) in [(u64::MAX, false), (100_000, true)] {
            let (repeats, cache) = (Repeats::new(1 << 15).unwrap(), Cache::new(1 << 15).unwrap());
            for step in 0..1_000_000 {
                let key = Key { operation: 1, operands: [step % distinct, 7] };
                for _nested in 0..2 {
                    repeats.note(key, &cache);
                    cache.put(key, 0, true);
                }
            }
            assert_eq!(repeats.are_many(), is_alarming);
        }
    }
}
