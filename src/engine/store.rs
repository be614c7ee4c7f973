//! The table and the cache together, and how they grow.
//!
//! A worker holds a read guard on [`StoreTables`] for as long as it runs, and lets go every few thousand
//! steps. To grow, one worker takes the write guard. Growth moves no node, so the edges on every
//! worker's stack stay valid.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use super::{cache::Cache, repeats::Repeats, sweep::Cells, table::Table};
use crate::base::budget::{Budget, Reservation};
use crate::base::error::{Limit, Limited};
use crate::base::threads::{self, lock};
use crate::diagram::{Graph, Node};
use crate::word::{Edge, NodeId};

/// The indices that a worker takes at a time, so that threads do not contend to allocate.
const CHUNK: usize = 1024;

/// The bytes up to which a unique table is small.
const SMALL_TABLE: usize = 24 << 20;

/// Repeated results grow the cache up to this many entries for each slot of the unique table.
const MOST_ENTRIES_PER_SLOT: usize = 4;

/// The nodes and the cached results that all workers share.
pub(crate) struct Store {
    pub(super) budget: Budget,
    tables: RwLock<StoreTables>,
    /// The workers that are waiting to write.
    writers: AtomicU32,
    /// How many calls since the last collection got an operation number of their own, to keep their
    /// results apart in the cache.
    pub(super) numbered_calls: AtomicU32,
    /// The memory of the last sweep, for the next.
    pub(super) spare_cells: Mutex<Option<Cells>>,
}

/// All that the store's lock guards.
pub(super) struct StoreTables {
    pub table: Table,
    pub cache: Cache,
    pub repeats: Repeats,
    pub free: Mutex<FreeIndices>,
    reservation: Reservation,
}

/// The node indices that no worker holds.
pub(super) struct FreeIndices {
    /// No index from here on has been handed out.
    pub next: u32,
    /// What finished workers left unused.
    pub returned: Vec<Range<u32>>,
}

impl Store {
    pub fn new(budget: Budget) -> Limited<Store> {
        let slots = budget.tuning().first_slots.next_power_of_two();
        let mut reservation = budget.reservation();
        reservation
            .resize(Table::bytes_for(slots) + cache_entries_for(slots) * Cache::ENTRY_BYTES)?;
        let table = Table::new(slots).map_err(|_| Limit::Memory)?;
        table.set(0, Node::TERMINAL.to_record());
        let cache = Cache::new(cache_entries_for(slots)).map_err(|_| Limit::Memory)?;
        let repeats = Repeats::new(cache.len()).map_err(|_| Limit::Memory)?;
        let free = Mutex::new(FreeIndices { next: 1, returned: Vec::new() });
        Ok(Store {
            budget,
            tables: RwLock::new(StoreTables { table, cache, free, repeats, reservation }),
            writers: AtomicU32::new(0),
            numbered_calls: AtomicU32::new(0),
            spare_cells: Mutex::default(),
        })
    }

    pub(super) fn read(&self) -> RwLockReadGuard<'_, StoreTables> {
        self.tables.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn write(&self) -> RwLockWriteGuard<'_, StoreTables> {
        self.writers.fetch_add(1, Relaxed);
        let tables = self.tables.write().unwrap_or_else(PoisonError::into_inner);
        self.writers.fetch_sub(1, Relaxed);
        tables
    }

    /// Whether a worker is waiting for the others to let go of the tables.
    #[inline]
    pub fn has_waiting_writer(&self) -> bool {
        self.writers.load(Relaxed) > 0
    }

    /// The nodes made so far, or a few more.
    pub fn nodes(&self) -> usize {
        self.read().used()
    }

    /// The share of the table that is in use.
    pub fn fill(&self) -> f64 {
        let tables = self.read();
        tables.used() as f64 / tables.table.capacity() as f64
    }

    /// Enlarges the tables, unless another worker already took them beyond `full_slots`.
    pub(super) fn grow(&self, full_slots: usize) -> Limited {
        let mut tables = self.write();
        if tables.table.slots() == full_slots {
            tables.enlarge(&self.budget)?;
            tables.reindex(&self.budget);
        }
        let nodes = tables.used();
        drop(tables);
        self.budget.statistics.report(|progress| progress.nodes = nodes);
        Ok(())
    }

    pub(super) fn grow_cache(&self) {
        let mut tables = self.write();
        if tables.needs_more_cache() {
            let slots = tables.table.slots();
            // If there is no memory for a larger cache, the work goes on with this one.
            let _ = tables.resize_cache(slots, 2, &self.budget);
        }
    }

    pub(super) fn fresh_call_number(&self) -> u32 {
        self.numbered_calls.fetch_add(1, Relaxed) + 1
    }

    /// Copies out what `root` reaches.
    pub fn extract(&self, root: Edge) -> Graph {
        self.read().extract(root)
    }

    /// As [`extract`](Self::extract), but first frees the cache to make room for the copy.
    pub fn into_graph(self, root: Edge) -> Graph {
        let mut tables = self.tables.into_inner().unwrap_or_else(PoisonError::into_inner);
        self.budget.statistics.report(|progress| progress.nodes = tables.used());
        if let Ok(tiny) = Cache::new(1) {
            tables.cache = tiny;
        }
        tables.extract(root)
    }
}

/// The usual size of the cache for a table of `slots`. It is small, since a small cache stays in
/// the processor's, and most results are needed again soon or never.
fn cache_entries_for(slots: usize) -> usize {
    (slots / 32).max(slots.min(1 << 15))
}

impl StoreTables {
    #[inline]
    pub fn node(&self, id: NodeId) -> Node {
        Node::from_record(self.table.get(id.0))
    }

    /// The indices handed out so far.
    pub fn used(&self) -> usize {
        lock(&self.free).next as usize
    }

    fn extract(&self, root: Edge) -> Graph {
        Graph::extract(root, self.used(), |id| self.node(id))
    }

    /// Unused indices for one worker; `None` if the table is full.
    pub fn take_indices(&self) -> Option<Range<u32>> {
        let mut free = lock(&self.free);
        free.returned.pop().or_else(|| {
            let start = free.next;
            free.next = (start as usize + CHUNK.min(self.table.slots() / 8))
                .min(self.table.capacity()) as u32;
            (start < free.next).then_some(start..free.next)
        })
    }

    pub fn needs_more_cache(&self) -> bool {
        self.repeats.are_many()
            && self.cache.len() < MOST_ENTRIES_PER_SLOT * self.table.slots().max(1 << 18)
    }

    /// Enlarges the table, leaving it to be reindexed, and doubles the cache if that is due.
    pub fn enlarge(&mut self, budget: &Budget) -> Limited {
        // A small table grows twice at once, which saves a third of all reindexing.
        let is_small = Table::bytes_for(4 * self.table.slots())
            <= SMALL_TABLE.min(budget.memory().limit() / 64);
        let slots = self
            .table
            .slots()
            .checked_mul(if is_small && self.table.slots() >= CHUNK { 4 } else { 2 })
            .filter(|&slots| slots as u64 <= 1 << 32)
            .ok_or(Limit::Nodes)?;
        self.resize_cache(
            slots,
            if cache_entries_for(slots) > self.cache.len() { 2 } else { 1 },
            budget,
        )?;
        self.table.reset_slots(slots).map_err(|_| Limit::Memory)
    }

    /// Reserves memory for a table of `slots`, and for the cache times `factor`, 1 or 2, if it fits.
    /// Otherwise the cache stays as it is or shrinks, since nodes cannot be done without.
    fn resize_cache(&mut self, slots: usize, factor: usize, budget: &Budget) -> Limited {
        self.repeats.clear();
        let old = self.cache.len();
        let mut choices = [factor * old, old, old.div_ceil(4), old.div_ceil(64)].into_iter();
        let fits = |entries: &usize| {
            self.reservation.resize(Table::bytes_for(slots) + entries * Cache::ENTRY_BYTES).is_ok()
        };
        let entries = choices.find(fits).ok_or(Limit::Memory)?;
        if entries < old {
            self.cache = Cache::new(entries).map_err(|_| Limit::Memory)?;
        } else if entries > old && self.cache.double().is_ok() {
            in_parallel(budget, 0..old, |positions, _| self.cache.spread(positions));
        }
        if let Ok(repeats) = Repeats::new(self.cache.len()) {
            self.repeats = repeats;
        }
        Ok(())
    }

    pub fn reindex(&self, budget: &Budget) {
        in_parallel(budget, 1..self.used(), |indices, is_alone| {
            self.table.reindex(indices.start as u32..indices.end as u32, is_alone)
        });
    }
}

/// Runs `job` on pieces of `all`, telling it whether it is the only thread.
pub(super) fn in_parallel(
    budget: &Budget,
    all: Range<usize>,
    job: impl Fn(Range<usize>, bool) + Sync,
) {
    let piece = budget.tuning().items_per_task;
    let threads = budget.threads();
    if threads == 1 || all.len() <= piece {
        return job(all, true);
    }
    threads::for_each(threads, all.clone().step_by(piece), |start| {
        job(start..all.end.min(start + piece), false)
    });
}
