//! The *values* of the components done so far, which are diagrams or counts, by their exact keys.
//!
//! The cache is a hash table of *slots*, which point to *entries* in one array of 32-bit *words*. A lookup usually
//! misses the processor's cache twice at most: for a slot, and for its entry. Threads look up and insert while they
//! hold only the read lock. An entry is written into a *chunk* of words that its thread has to itself, and then
//! published by a release compare-and-swap on an empty slot. Growing and evicting take the write lock,
//! and readers let go of the lock when they see that a writer waits.
//!
//! A cache that may not grow forgets the entries that save the least work for their size. Since a
//! component's value depends on its key alone, that costs only time.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize};
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use rustc_hash::FxBuildHasher;

use crate::base::budget::{Budget, Reservation, Work};
use crate::base::error::{Limit, Limited};
use crate::engine::{Worker, Zeroed, prefetch};
use crate::word::Edge;

/// An entry is a header, the length of its value, its key, and its value. Zeros may lie between entries.
const KEY: usize = 2;
/// Bits 0 to 24 of a header hold the key's length. Bit 25 tells whether the entry was used since the last eviction.
/// The rest hold its *worth*: the binary logarithm of the work that compiled it, divided by its length in words.
const LENGTH: u32 = (1 << 25) - 1;
const USED: u32 = 1 << 25;
const WORTH_SHIFT: u32 = 26;
/// A use counts as this many doublings of the work.
const WORTH_OF_USE: usize = 3;

/// The words that a thread takes at a time.
const CHUNK: usize = 1024;
/// In a table that is half full, hardly any run of slots is this long.
const LONGEST_PROBE: usize = 128;
/// The fewest bytes that the cache is allowed. They hold some hundreds of entries.
const LEAST_BYTES: usize = 1 << 14;
const LEAST_SLOTS: usize = 64;
const WORDS_PER_LEAST_SLOT: usize = 8;
/// The cache is not shrunk below its initial limit on bytes divided by this.
const MOST_SHRINKING: usize = 64;

#[derive(Clone, Copy, Default)]
pub(super) struct Hash(u32);

impl Hash {
    /// Never zero.
    pub fn of(key: &[u32]) -> Hash {
        Hash((FxBuildHasher.hash_one(key).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32 | 1)
    }
}

pub(super) struct Cache {
    tables: RwLock<Tables>,
    /// The threads that are waiting to write.
    writers: AtomicU32,
    least_bytes: usize,
}

struct Tables {
    /// An empty slot is 0. Any other has a key's hash in its upper half, and its entry's index in `words` in the
    /// lower. The hash's top bits tell where the probe starts.
    slots: Zeroed<AtomicU64>,
    words: Zeroed<AtomicU32>,
    /// How many words were handed out in chunks. A failed request can leave this above `words.len()`.
    taken: AtomicUsize,
    /// The number of entries. Threads add theirs in batches, so it lags a little.
    entries: AtomicUsize,
    /// How often the write lock was taken. That ends every thread's claim to its chunk.
    epoch: u64,
    /// The most that the cache may take. The rest of the memory is left to the nodes.
    most_bytes: usize,
    reservation: Reservation,
}

/// A diagram as a value.
#[inline]
pub(super) fn words_of(diagram: Edge) -> [u32; 2] {
    [diagram.bits() as u32, (diagram.bits() >> 32) as u32]
}

#[inline]
pub(super) fn edge_of(value: impl Iterator<Item = u32>) -> Edge {
    Edge::from_bits(value.fold(0, |bits, word| bits >> 32 | u64::from(word) << 32))
}

#[inline]
fn store(words: &[AtomicU32], values: &[u32]) {
    words.iter().zip(values).for_each(|(word, &value)| word.store(value, Relaxed));
}

fn bytes_for(slots: usize, words: usize) -> usize {
    slots * size_of::<u64>() + words * size_of::<u32>()
}

impl Cache {
    pub fn new(budget: &Budget) -> Limited<Cache> {
        let most_bytes = (budget.memory().limit() / budget.tuning().cache_divisor).max(LEAST_BYTES);
        let slots = if most_bytes < 1 << 20 { LEAST_SLOTS } else { 16 * LEAST_SLOTS };
        let (words, mut reservation) = (slots * WORDS_PER_LEAST_SLOT, budget.reservation());
        reservation.resize(bytes_for(slots, words))?;
        let (slots, words) =
            Zeroed::new(slots).ok().zip(Zeroed::new(words).ok()).ok_or(Limit::Memory)?;
        let (taken, entries, writers) = Default::default();
        let tables =
            RwLock::new(Tables { slots, words, taken, entries, epoch: 0, most_bytes, reservation });
        Ok(Cache { tables, writers, least_bytes: most_bytes / MOST_SHRINKING })
    }

    fn read(&self) -> RwLockReadGuard<'_, Tables> {
        self.tables.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Tables> {
        self.writers.fetch_add(1, Relaxed);
        let mut tables = self.tables.write().unwrap_or_else(PoisonError::into_inner);
        self.writers.fetch_sub(1, Relaxed);
        tables.epoch += 1;
        tables
    }

    /// After a garbage collection: updates the diagrams that have `moved`, and forgets those that are gone. No searcher may
    /// be running.
    pub fn relocate(&self, moved: &dyn Fn(Edge) -> Option<Edge>) {
        let tables = &mut *self.write();
        for range in tables.entry_ranges() {
            let value = &tables.words[tables.key_range(range.start).end..range.end];
            match moved(edge_of(value.iter().map(|word| word.load(Relaxed)))) {
                Some(diagram) => store(value, &words_of(diagram)),
                None => tables.words[range].iter().for_each(|word| word.store(0, Relaxed)),
            }
        }
        tables.evict(usize::MAX, usize::MAX);
        tables.reindex();
    }

    /// Halves the cache for good. Returns false if it is too small for that to matter.
    pub fn shrink(&self) -> bool {
        self.shrink_if(|| true)
    }

    /// As [`shrink`](Self::shrink), but only if `is_needed` still returns true once this thread has the lock.
    /// Another thread may just have shrunk the cache.
    fn shrink_if(&self, is_needed: impl FnOnce() -> bool) -> bool {
        let tables = &mut *self.write();
        if !tables.can_halve(self.least_bytes) || !is_needed() {
            return false;
        }
        let (slots, words) = (tables.slots.len() / 2, tables.words.len() / 2);
        tables.most_bytes = bytes_for(slots, words);
        tables.evict(slots / 8 * 3, words / 4 * 3);
        // Either table may fail to shrink, so the reservation is set from the sizes that they end up with.
        if let Ok(fewer) = Zeroed::new(slots) {
            tables.slots = fewer;
        }
        let _ = tables.words.resize(words);
        tables.reindex();
        tables.reservation.resize(bytes_for(tables.slots.len(), tables.words.len())).is_ok()
    }
}

impl Tables {
    #[inline]
    fn probe(&self, Hash(hash): Hash) -> impl Iterator<Item = &AtomicU64> {
        let (start, mask) =
            (((u64::from(hash) * self.slots.len() as u64) >> 32) as usize, self.slots.len() - 1);
        (start..start + LONGEST_PROBE).map(move |at| &self.slots[at & mask])
    }

    #[inline]
    fn publish(&self, hash: Hash, at: usize) {
        let entry = u64::from(hash.0) << 32 | at as u64;
        let claim = |slot: &AtomicU64| {
            slot.load(Relaxed) == 0 && slot.compare_exchange(0, entry, Release, Relaxed).is_ok()
        };
        self.probe(hash).any(claim);
    }

    #[inline]
    fn key_range(&self, at: usize) -> Range<usize> {
        at + KEY..at + KEY + (self.words[at].load(Relaxed) & LENGTH) as usize
    }

    fn used_words(&self) -> usize {
        self.taken.load(Relaxed).min(self.words.len())
    }

    /// The range of words of each entry. Its header is read before it is yielded, so the caller may overwrite it.
    fn entry_ranges(&self) -> impl Iterator<Item = Range<usize>> {
        let (mut next, end) = (0, self.used_words());
        std::iter::from_fn(move || {
            let start = (next..end).find(|&at| self.words[at].load(Relaxed) != 0)?;
            next = self.key_range(start).end + self.words[start + 1].load(Relaxed) as usize;
            Some(start..next)
        })
    }

    fn can_halve(&self, least_bytes: usize) -> bool {
        let (slots, words) = (self.slots.len() / 2, self.words.len() / 2);
        bytes_for(slots, words) >= least_bytes && slots >= LEAST_SLOTS
    }

    fn is_crowded(&self) -> bool {
        2 * self.entries.load(Relaxed) >= self.slots.len()
    }

    fn make_room(&mut self, wanted: usize) {
        *self.taken.get_mut() = self.used_words();
        let slots = self.slots.len() << u32::from(self.is_crowded());
        let needed = self.used_words() + wanted;
        let affordable = (self.most_bytes.saturating_sub(bytes_for(slots, 0)) / size_of::<u32>())
            .min(u32::MAX as usize);
        let words = if needed > self.words.len() {
            (needed + needed / 2).min(affordable)
        } else {
            self.words.len()
        };
        if !(needed..=affordable).contains(&words) || self.grow(slots, words).is_none() {
            self.evict(self.slots.len() / 4, self.words.len() / 2);
            self.reindex();
        }
    }

    fn grow(&mut self, slots: usize, words: usize) -> Option<()> {
        self.reservation
            .resize(bytes_for(slots, words))
            .ok()
            .filter(|()| slots as u64 <= 1 << 32)?;
        self.words.resize(words).ok()?;
        if slots > self.slots.len() {
            let old = std::mem::replace(&mut self.slots, Zeroed::new(slots).ok()?);
            for entry in old.iter().map(|slot| slot.load(Relaxed)).filter(|&entry| entry != 0) {
                let empty =
                    self.probe(Hash((entry >> 32) as u32)).find(|slot| slot.load(Relaxed) == 0);
                empty.inspect(|slot| slot.store(entry, Relaxed));
            }
        }
        Some(())
    }

    /// Keeps at most `most_entries` entries in at most `most_words` words. It prefers those of higher worth, and at
    /// equal worth the newer ones. The entries move, so the caller must then call [`reindex`](Self::reindex).
    fn evict(&mut self, most_entries: usize, most_words: usize) {
        let class = |range: &Range<usize>| {
            let header = self.words[range.start].load(Relaxed);
            (header >> WORTH_SHIFT) as usize + WORTH_OF_USE * usize::from(header & USED != 0)
        };
        // An entry's class is its worth, plus a bonus if it was used. This first counts the entries and the words
        // of each class, and is then overwritten with how many of each must go.
        let mut excess = [[0usize; 2]; 64 + WORTH_OF_USE];
        for range in self.entry_ranges() {
            let [entries, words] = &mut excess[class(&range)];
            (*entries, *words) = (*entries + 1, *words + range.len());
        }
        let mut room = [most_entries, most_words];
        for sizes in excess.iter_mut().rev() {
            let (before, fits) = (room, sizes[0] <= room[0] && sizes[1] <= room[1]);
            room = [0, 1].map(|kind| if fits { room[kind] - sizes[kind] } else { 0 });
            *sizes = [0, 1].map(|kind| sizes[kind].saturating_sub(before[kind]));
        }
        let (mut entries, mut end) = (0, 0);
        for range in self.entry_ranges() {
            let excess = &mut excess[class(&range)];
            if *excess != [0; 2] {
                *excess = [excess[0].saturating_sub(1), excess[1].saturating_sub(range.len())];
                continue;
            }
            self.words[range.start].fetch_and(!USED, Relaxed);
            range.clone().zip(end..).for_each(|(from, to)| {
                self.words[to].store(self.words[from].load(Relaxed), Relaxed)
            });
            (entries, end) = (entries + 1, end + range.len());
        }
        let used = self.used_words();
        self.words.clear(end..used);
        (self.entries, self.taken) = (entries.into(), end.into());
    }

    fn reindex(&mut self) {
        let (slots, mut key) = (self.slots.len(), Vec::new());
        self.slots.clear(0..slots);
        for range in self.entry_ranges() {
            key.splice(
                ..,
                self.words[self.key_range(range.start)].iter().map(|word| word.load(Relaxed)),
            );
            self.publish(Hash::of(&key), range.start);
        }
    }
}

/// One thread's use of the cache.
pub(super) struct Access<'c> {
    cache: &'c Cache,
    /// `None` only inside [`Access::released`].
    tables: Option<RwLockReadGuard<'c, Tables>>,
    spare: Range<usize>,
    uncounted: usize,
}

impl<'c> Access<'c> {
    pub fn new(cache: &'c Cache) -> Self {
        Access { cache, tables: Some(cache.read()), spare: 0..0, uncounted: 0 }
    }

    #[inline(always)]
    fn tables(&self) -> &Tables {
        self.tables.as_ref().expect("a running searcher holds the cache")
    }

    /// Releases the read locks on the cache and on `worker`'s node store, and runs `wait`. The cache's lock is then
    /// retaken first. The other way round could deadlock: this thread would hold the store and wait for the cache's
    /// writer, which may be waiting for a thread that is waiting to grow the store.
    pub fn released<T>(&mut self, worker: &mut Worker<'_>, wait: impl FnOnce() -> T) -> T {
        worker.released(|| self.released_alone(wait))
    }

    /// The same for a thread that has no node store.
    pub fn released_alone<T>(&mut self, wait: impl FnOnce() -> T) -> T {
        let epoch = self.tables.take().map(|tables| tables.epoch);
        let outcome = wait();
        if Some(self.tables.insert(self.cache.read()).epoch) != epoch {
            self.spare = 0..0;
        }
        outcome
    }

    /// Halves the cache if the process is close to its limit on memory. The caller must not hold the store.
    pub fn shrink_if_tight(&mut self, budget: &Budget) {
        let (cache, is_tight) = (self.cache, || budget.memory().is_process_tight());
        if self.tables().can_halve(cache.least_bytes) && is_tight() {
            self.released_alone(|| cache.shrink_if(is_tight));
        }
    }

    /// Whether another thread is waiting to write.
    #[inline]
    pub fn has_waiting_writer(&self) -> bool {
        self.cache.writers.load(Relaxed) > 0
    }

    #[inline]
    pub fn prefetch(&self, hash: Hash) {
        prefetch(self.tables().probe(hash).next());
    }

    #[inline]
    pub fn get(&self, hash: Hash, key: &[u32]) -> Option<impl Iterator<Item = u32>> {
        let tables = self.tables();
        let entries =
            tables.probe(hash).map(|slot| slot.load(Acquire)).take_while(|&entry| entry != 0);
        entries.filter(|entry| (entry >> 32) as u32 == hash.0).find_map(|entry| {
            let at = entry as u32 as usize;
            let header = tables.words[at].load(Relaxed);
            let stored = &tables.words[at + KEY..][..(header & LENGTH) as usize];
            if stored.len() != key.len()
                || stored.iter().zip(key).any(|(word, &wanted)| word.load(Relaxed) != wanted)
            {
                return None;
            }
            // The bit is written only if it is clear, since a write takes the cache line from the other processors.
            if header & USED == 0 {
                tables.words[at].store(header | USED, Relaxed);
            }
            let length = tables.words[at + 1].load(Relaxed) as usize;
            Some(
                tables.words[at + KEY + key.len()..][..length]
                    .iter()
                    .map(|word| word.load(Relaxed)),
            )
        })
    }

    /// Whether there is room for a key and a value of `words` together, without waiting for any other thread.
    #[inline]
    pub fn has_room(&mut self, words: usize) -> bool {
        KEY + words <= self.spare.len() || self.refill(KEY + words)
    }

    fn chunk(&self, wanted: usize) -> usize {
        CHUNK.min(self.tables().slots.len() / 2).max(wanted)
    }

    #[cold]
    fn refill(&mut self, wanted: usize) -> bool {
        let (uncounted, chunk) = (std::mem::take(&mut self.uncounted), self.chunk(wanted));
        let tables = self.tables();
        tables.entries.fetch_add(uncounted, Relaxed);
        if tables.is_crowded() || wanted > LENGTH as usize {
            return false;
        }
        let start = tables.taken.fetch_add(chunk, Relaxed);
        self.spare = if start + chunk <= tables.words.len() { start..start + chunk } else { 0..0 };
        !self.spare.is_empty()
    }

    /// Grows or evicts, unless another thread just has. The caller must not hold the store.
    pub fn make_room(&mut self, words: usize) {
        let (cache, epoch, chunk) = (self.cache, self.tables().epoch, self.chunk(KEY + words));
        self.released_alone(|| {
            let mut tables = cache.write();
            if tables.epoch == epoch + 1 {
                tables.make_room(chunk);
            }
        });
    }

    /// Does nothing if there is no room. `work` is what the component took to compile.
    #[inline]
    pub fn insert(&mut self, hash: Hash, key: &[u32], value: &[u32], work: Work) {
        if !self.has_room(key.len() + value.len()) {
            return;
        }
        let (at, length) = (self.spare.start, KEY + key.len() + value.len());
        (self.spare.start, self.uncounted) = (at + length, self.uncounted + 1);
        let (tables, worth) = (self.tables(), work.max(1).ilog2().saturating_sub(length.ilog2()));
        debug_assert!(!key.is_empty(), "no header is zero");
        tables.words[at].store(key.len() as u32 | worth << WORTH_SHIFT, Relaxed);
        tables.words[at + 1].store(value.len() as u32, Relaxed);
        store(&tables.words[at + KEY..], key);
        store(&tables.words[at + KEY + key.len()..], value);
        tables.publish(hash, at);
    }
}

impl Drop for Access<'_> {
    fn drop(&mut self) {
        self.tables.iter().for_each(|tables| _ = tables.entries.fetch_add(self.uncounted, Relaxed));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Limits;

    #[test]
    fn threads_never_read_a_wrong_entry_and_dear_ones_outlast_eviction() {
        let cache = Cache::new(&Budget::start(&Limits::default().memory(200_000))).unwrap();
        let key = |number: u32| vec![number; 1 + number as usize % 20];
        let value = |number: u32| Vec::from_iter((0..number % 4).map(|at| at * number));
        let is_dear = |number: u32| number.is_multiple_of(500);
        let found = |access: &Access<'_>, number: u32| {
            let stored = access.get(Hash::of(&key(number)), &key(number)).map(Vec::from_iter);
            stored.inspect(|stored| assert_eq!(*stored, value(number))).is_some()
        };
        crate::base::threads::for_each(3, 0..3, |thread| {
            let mut access = Access::new(&cache);
            for number in (thread..30_000).step_by(3) {
                let words = key(number).len() + value(number).len();
                while !access.has_room(words) {
                    access.make_room(words);
                }
                let work = if is_dear(number) { 1 << 30 } else { 1000 };
                access.insert(Hash::of(&key(number)), &key(number), &value(number), work);
                found(&access, number.saturating_sub(50));
            }
        });
        assert!(cache.shrink());
        let access = Access::new(&cache);
        let (dear, cheap): (Vec<u32>, Vec<u32>) = (0..30_000)
            .filter(|&number| found(&access, number))
            .partition(|&number| is_dear(number));
        assert!(
            dear.len() == 60 && (100..3000).contains(&cheap.len()),
            "{} {}",
            dear.len(),
            cheap.len()
        );
    }
}
