//! The unique table: each distinct record gets one index, whichever thread brings it first.
//!
//! Protocol. A thread owns the spare indices it was handed. To insert, it writes the record at a
//! spare index, then publishes the index with a release compare-and-swap on the first empty slot of
//! the probe sequence. Slots are read with acquire, so whoever sees an index sees its record. A
//! slot never changes once filled, so two threads with equal records meet at the same slot, where
//! the loser erases its copy. Growth and collection take `&mut self`.

use std::io;
use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::memory::{AtomicU32, Zeroed, prefetch, prefetch_to_write};

/// A node as plain words. Words 2 and 4 are the indices of its children. All zeros marks an index
/// that holds nothing.
pub(super) type Record = [u32; 5];

pub(super) struct Table {
    records: Zeroed<[AtomicU32; 5]>,
    /// The hash table, with open addressing. 0 is an empty slot. Otherwise the low bits are a
    /// record's index, and the rest are bits of its hash, which spare nearly every look at a record
    /// that does not match.
    slots: Zeroed<AtomicU32>,
}

#[inline]
fn hash(record: Record) -> u64 {
    let pair = |at: usize| u64::from(record[at + 1]) << 32 | u64::from(record[at]);
    let first =
        u128::from(pair(1) ^ 0x9e37_79b9_7f4a_7c15) * u128::from(pair(3) ^ 0xc2b2_ae3d_a7d4_eb4f);
    (first as u64 ^ (first >> 64) as u64 ^ u64::from(record[0])).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// The slots that a record may be in, in the order tried.
///
/// The first few are *near*: they follow from the index of its youngest child, the one with the
/// higher index. That child was mostly just made or read, so these slots are in the processor's
/// cache, and most records fit there. The next few are *far*: neighbouring slots that follow from
/// the hash. From there the probe goes in strides through all slots, since linear probing would
/// crawl through a stretch that near records have filled.
#[derive(Clone, Copy)]
struct Probe {
    at: usize,
    tried: usize,
    far: usize,
    mask: usize,
    /// The hash bits that a matching slot has.
    check: u32,
}

const NEAR_SLOTS: usize = 4;
const FAR_SLOTS: usize = 12;
/// A child within this distance of the spare index is too new to have filled its near slots, so the
/// far ones are not fetched ahead.
const RECENT: u32 = 64;

#[inline]
fn youngest_child(record: Record) -> u32 {
    record[2].max(record[4])
}

impl Probe {
    #[inline]
    fn new(record: Record, slots: usize) -> Probe {
        let (hash, mask, child) = (hash(record), slots - 1, youngest_child(record) as usize);
        let (far, check) = ((hash >> 32) as usize & mask, hash as u32 & !(mask as u32));
        Probe { at: (child + child / 4) & mask, tried: 0, far, mask, check }
    }

    #[inline]
    fn advance(&mut self) {
        self.tried += 1;
        let stride = if self.tried < NEAR_SLOTS + FAR_SLOTS { 1 } else { self.far | 1 };
        self.at = if self.tried == NEAR_SLOTS { self.far } else { (self.at + stride) & self.mask };
    }
}

impl Table {
    /// `slots` is a power of two, at most 2^32.
    pub fn new(slots: usize) -> io::Result<Table> {
        Ok(Table { records: Zeroed::new(Table::capacity_for(slots))?, slots: Zeroed::new(slots)? })
    }

    pub fn bytes_for(slots: usize) -> usize {
        slots * size_of::<u32>() + Table::capacity_for(slots) * size_of::<Record>()
    }

    fn capacity_for(slots: usize) -> usize {
        slots / 4 * 3
    }

    pub fn capacity(&self) -> usize {
        self.records.len()
    }

    pub fn slots(&self) -> usize {
        self.slots.len()
    }

    #[inline(always)]
    pub fn get(&self, index: u32) -> Record {
        let [a, b, c, d, e] = &self.records[index as usize];
        [a.load(Relaxed), b.load(Relaxed), c.load(Relaxed), d.load(Relaxed), e.load(Relaxed)]
    }

    #[inline]
    pub fn first_word(&self, index: u32) -> u32 {
        self.records[index as usize][0].load(Relaxed)
    }

    #[inline]
    pub fn prefetch(&self, index: u32) {
        prefetch(self.records.get(index as usize));
    }

    #[inline(always)]
    pub fn prefetch_slots(&self, record: Record) {
        let probe = Probe::new(record, self.slots.len());
        prefetch_to_write(self.slots.get(probe.at));
        prefetch(self.slots.get(probe.far));
    }

    /// Writes at an index that no other thread can know of.
    #[inline]
    pub fn set(&self, index: u32, record: Record) {
        self.records[index as usize]
            .iter()
            .zip(record)
            .for_each(|(word, value)| word.store(value, Relaxed));
    }

    /// Fills an empty slot, or returns what another thread put there first.
    #[inline]
    fn claim(&self, at: usize, entry: u32, is_alone: bool) -> Result<(), u32> {
        if is_alone {
            self.slots[at].store(entry, Release);
            return Ok(());
        }
        self.slots[at].compare_exchange(0, entry, Release, Acquire).map(drop)
    }

    /// The index of `record`: `spare` (not 0) if it was new. `is_alone` promises that no other
    /// thread is inserting, which saves the compare-and-swap.
    #[inline(always)]
    pub fn intern(&self, record: Record, spare: u32, is_alone: bool) -> u32 {
        let mut probe = Probe::new(record, self.slots.len());
        if spare.abs_diff(youngest_child(record)) > RECENT {
            prefetch(self.slots.get(probe.far));
        }
        loop {
            let Probe { at, check, mask, .. } = probe;
            let mut entry = self.slots[at].load(Acquire);
            if entry == 0 {
                self.set(spare, record);
                let Err(winner) = self.claim(at, check | spare, is_alone) else { return spare };
                self.set(spare, Record::default());
                entry = winner;
            }
            let index = entry ^ check;
            if index as usize <= mask && self.get(index) == record {
                return index;
            }
            probe.advance();
        }
    }

    /// Forgets the records in `indices`.
    pub fn erase(&mut self, indices: Range<usize>) {
        self.records.clear(indices);
    }

    /// Empties the slots and sets their number, which never falls. Until every record has been
    /// passed to [`reindex`](Self::reindex), nothing may be interned.
    pub fn reset_slots(&mut self, slots: usize) -> io::Result<()> {
        let old = self.slots.len();
        if slots > old {
            self.slots = Zeroed::new(slots).and_then(|larger| {
                self.records.resize(Table::capacity_for(slots)).map(|()| larger)
            })?;
        } else {
            self.slots.clear(0..old);
        }
        Ok(())
    }

    /// Enters the records in `indices`, which are distinct, into the slots.
    pub fn reindex(&self, indices: Range<u32>, is_alone: bool) {
        /// Far slots are fetched up to this many records ahead, so that their cache misses overlap.
        const BATCH: usize = 32;
        let enter = |probe: &mut Probe, index: u32, most_tried: usize| {
            while probe.tried < most_tried {
                if self.slots[probe.at].load(Relaxed) == 0
                    && self.claim(probe.at, probe.check | index, is_alone).is_ok()
                {
                    return true;
                }
                probe.advance();
            }
            false
        };
        let mut batch = Vec::with_capacity(BATCH);
        for start in indices.clone().step_by(BATCH) {
            for index in start..indices.end.min(start + BATCH as u32) {
                let record = self.get(index);
                let mut probe = Probe::new(record, self.slots.len());
                if record != Record::default() && !enter(&mut probe, index, NEAR_SLOTS) {
                    prefetch_to_write(self.slots.get(probe.far));
                    batch.push((probe, index));
                }
            }
            for (mut probe, index) in batch.drain(..) {
                enter(&mut probe, index, usize::MAX);
            }
        }
    }
}
