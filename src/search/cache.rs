//! The diagrams of the components compiled so far, by their exact keys.
//!
//! Shards with a lock each let threads share it. A shard that may not grow forgets the entries that
//! save the least work for their size; since a component's diagram depends on its key alone, that
//! costs only time.

use std::hash::BuildHasher;
use std::sync::Mutex;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::base::budget::{Budget, Reservation, Work};
use crate::base::threads::lock;
use crate::word::Edge;

/// With many threads, two should rarely want one shard.
const SHARDS: usize = 256;
/// A key's first word holds its length, and in these top bits the logarithm of its work for each word.
const WORTH_BITS: u32 = 6;
/// Being looked up since the last eviction counts as this many doublings of the work.
const WORTH_OF_USE: u32 = 3;
/// A shard is not shrunk below one in this many of its first share.
const MOST_SHRINKING: usize = 64;

pub(super) struct Cache {
    shards: Vec<Mutex<Shard>>,
    least_shard_bytes: usize,
}

/// Aligned, so that two locks never share a cache line.
#[repr(align(128))]
struct Shard {
    entries: HashTable<Entry>,
    /// Each key, after its length and worth.
    keys: Vec<u32>,
    reservation: Reservation,
    reserved: usize,
    /// The most that it may hold. The rest of the memory is left to the nodes.
    most: usize,
}

#[derive(Clone, Copy)]
struct Entry {
    diagram: Edge,
    /// The low bit tells whether the entry was used since the last eviction.
    hash: u32,
    key: u32,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Hash(u64);

impl Hash {
    pub fn of(key: &[u32]) -> Hash {
        Hash(FxBuildHasher.hash_one(key))
    }
}

/// The table takes its position from the low bits and its tags from the high ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash >> 1) * (1 << 33 | 1)
}

fn key_at(keys: &[u32], at: u32) -> &[u32] {
    &keys[at as usize + 1..][..(keys[at as usize] & u32::MAX >> WORTH_BITS) as usize]
}

impl Cache {
    pub fn new(budget: &Budget) -> Cache {
        // Even the smallest share holds a few entries.
        let most = (budget.memory() / budget.tuning().cache_share / SHARDS)
            .clamp(100, u32::MAX as usize >> WORTH_BITS << 2);
        let shard = || {
            Mutex::new(Shard {
                entries: HashTable::new(),
                keys: Vec::new(),
                reservation: budget.reservation(),
                reserved: 0,
                most,
            })
        };
        Cache {
            shards: std::iter::repeat_with(shard).take(SHARDS).collect(),
            least_shard_bytes: most / MOST_SHRINKING,
        }
    }

    fn shard(&self, hash: Hash) -> &Mutex<Shard> {
        &self.shards[(hash.0 >> 32) as usize % SHARDS]
    }

    pub fn get(&self, hash: Hash, key: &[u32]) -> Option<Edge> {
        let Shard { entries, keys, .. } = &mut *lock(self.shard(hash));
        let short = hash.0 as u32 | 1;
        let entry = entries.find_mut(spread(short), |entry| {
            entry.hash | 1 == short && key_at(keys, entry.key) == key
        })?;
        // A line that is only read stays in every processor's cache.
        if entry.hash != short {
            entry.hash = short;
        }
        Some(entry.diagram)
    }

    /// `work` is what it took to compile.
    pub fn insert(&self, hash: Hash, key: &[u32], diagram: Edge, work: Work) {
        let shard = &mut *lock(self.shard(hash));
        if !shard.make_room(key.len()) {
            shard.evict();
            if !shard.make_room(key.len()) {
                return;
            }
        }
        let entry = Entry { diagram, hash: hash.0 as u32 & !1, key: shard.keys.len() as u32 };
        let worth = work.max(1).ilog2().saturating_sub((key.len() + 8).ilog2());
        shard.keys.push(key.len() as u32 | worth << (32 - WORTH_BITS));
        shard.keys.extend_from_slice(key);
        shard.entries.insert_unique(spread(entry.hash), entry, |entry| spread(entry.hash));
    }

    /// Has `relocate` change the edges of all diagrams. No searcher may be running.
    pub fn move_diagrams(&self, relocate: impl FnOnce(&mut [Edge])) {
        let mut shards: Vec<_> = self.shards.iter().map(lock).collect();
        let mut diagrams: Vec<Edge> =
            shards.iter().flat_map(|shard| &shard.entries).map(|entry| entry.diagram).collect();
        relocate(&mut diagrams);
        let entries = shards.iter_mut().flat_map(|shard| &mut shard.entries);
        entries.zip(diagrams).for_each(|(entry, diagram)| entry.diagram = diagram);
    }

    /// Gives half of its memory up for good. Returns false if there was too little to matter.
    pub fn shrink(&self) -> bool {
        let mut has_shrunk = false;
        for mut shard in
            self.shards.iter().map(lock).filter(|shard| shard.reserved > self.least_shard_bytes)
        {
            shard.evict();
            shard.keys.shrink_to_fit();
            shard.entries.shrink_to_fit(|entry| spread(entry.hash));
            let kept = shard.bytes_with(0).max(shard.reserved / 2);
            if kept < shard.reserved && shard.reservation.resize(kept).is_ok() {
                (shard.reserved, shard.most, has_shrunk) = (kept, kept, true);
            }
        }
        has_shrunk
    }
}

impl Shard {
    /// With one more entry. A table that has just doubled has over two buckets for each.
    fn bytes_with(&self, key_words: usize) -> usize {
        (self.keys.len() + 1 + key_words) * size_of::<u32>()
            + (self.entries.len() + 1) * 5 / 2 * size_of::<Entry>()
    }

    fn make_room(&mut self, key_words: usize) -> bool {
        let needed = self.bytes_with(key_words);
        if needed > self.reserved {
            let wanted = (needed + needed / 4).min(self.most);
            if wanted < needed || self.reservation.resize(wanted).is_err() {
                return false;
            }
            self.reserved = wanted;
        }
        true
    }

    /// Keeps at most half: the entries of most worth, and of equals the newest.
    fn evict(&mut self) {
        let mut ranked: Vec<Entry> = self.entries.drain().collect();
        let worth = |entry: &Entry| {
            (self.keys[entry.key as usize] >> (32 - WORTH_BITS)) + WORTH_OF_USE * (entry.hash & 1)
        };
        ranked.sort_by_cached_key(|entry| std::cmp::Reverse((worth(entry), entry.key)));
        ranked.truncate(ranked.len() / 2);
        ranked.sort_unstable_by_key(|entry| entry.key);
        let mut end = 0;
        for entry in ranked {
            let (start, length) = (entry.key as usize, 1 + key_at(&self.keys, entry.key).len());
            self.keys.copy_within(start..start + length, end);
            self.entries.insert_unique(
                spread(entry.hash),
                Entry { hash: entry.hash & !1, key: end as u32, ..entry },
                |entry| spread(entry.hash),
            );
            end += length;
        }
        self.keys.truncate(end);
    }
}
