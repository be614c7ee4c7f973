//! The diagrams of the components compiled so far, by their exact keys.
//!
//! Shards with a lock each let threads share it. A shard that may not grow forgets the entries that
//! were never looked up; since a component's diagram depends on its key alone, that costs only time.

use std::hash::BuildHasher;
use std::sync::Mutex;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::base::budget::{Budget, Reservation};
use crate::base::threads::lock;
use crate::word::Edge;

const SHARDS: usize = 64;

pub(super) struct Cache {
    shards: Vec<Mutex<Shard>>,
    /// The most that one shard may hold. The rest of the memory is left to the nodes.
    shard_bytes: usize,
}

/// Aligned, so that two locks never share a cache line.
#[repr(align(128))]
struct Shard {
    entries: HashTable<Entry>,
    /// Each key, after its length.
    keys: Vec<u32>,
    reservation: Reservation,
    reserved: usize,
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
    &keys[at as usize + 1..][..keys[at as usize] as usize]
}

impl Cache {
    pub fn new(budget: &Budget) -> Cache {
        let shard = || {
            Mutex::new(Shard {
                entries: HashTable::new(),
                keys: Vec::new(),
                reservation: budget.reservation(),
                reserved: 0,
            })
        };
        // Even the smallest share holds a few entries.
        let shard_bytes =
            (budget.memory() / budget.tuning().cache_share / SHARDS).clamp(100, u32::MAX as usize);
        Cache { shards: std::iter::repeat_with(shard).take(SHARDS).collect(), shard_bytes }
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
        entry.hash = short;
        Some(entry.diagram)
    }

    pub fn insert(&self, hash: Hash, key: &[u32], diagram: Edge) {
        let shard = &mut *lock(self.shard(hash));
        if !shard.make_room(key.len(), self.shard_bytes) {
            shard.evict();
            if !shard.make_room(key.len(), self.shard_bytes) {
                return;
            }
        }
        let entry = Entry { diagram, hash: hash.0 as u32 & !1, key: shard.keys.len() as u32 };
        shard.keys.push(key.len() as u32);
        shard.keys.extend_from_slice(key);
        shard.entries.insert_unique(spread(entry.hash), entry, |entry| spread(entry.hash));
    }
}

impl Shard {
    fn make_room(&mut self, key_words: usize, most: usize) -> bool {
        // A table that has just doubled has over two buckets for each entry.
        let needed = (self.keys.len() + 1 + key_words) * size_of::<u32>()
            + (self.entries.len() + 1) * 5 / 2 * size_of::<Entry>();
        if needed > self.reserved {
            let wanted = (needed + needed / 4).min(most);
            if wanted < needed || self.reservation.resize(wanted).is_err() {
                return false;
            }
            self.reserved = wanted;
        }
        true
    }

    /// Keeps at most half: the entries used since the last time, and then the newest.
    fn evict(&mut self) {
        let mut ranked: Vec<Entry> = self.entries.drain().collect();
        ranked.sort_unstable_by_key(|entry| std::cmp::Reverse((entry.hash & 1, entry.key)));
        ranked.truncate(ranked.len() / 2);
        ranked.sort_unstable_by_key(|entry| entry.key);
        let mut end = 0;
        for entry in ranked {
            let (start, length) = (entry.key as usize, 1 + self.keys[entry.key as usize] as usize);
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
