//! Garbage collection: mark what the roots reach, then slide it to the front of the table.
//!
//! Compacting keeps allocation a mere increment, and keeps nodes that were made together close
//! together. It moves nodes, so it runs only between operations.

use std::sync::atomic::Ordering::Relaxed;

use super::store::{FreeIndices, Store, StoreTables, in_parallel};
use crate::base::threads::lock;
use crate::word::{Edge, NodeId};

/// The nodes that the roots reach: a bit for each node, and the number of bits set before each
/// word. A survivor's new index is the number of survivors before it.
struct Survivors {
    marks: Vec<u64>,
    before: Vec<u32>,
    count: u32,
}

impl Survivors {
    /// Marks what `roots` reach, scanning from the highest index down so that memory is read in
    /// order. A child mostly has a lower index than its parent, so the scan comes to it later. One
    /// that another thread put at an index already passed is followed at once.
    fn mark(tables: &StoreTables, roots: &[Edge]) -> Survivors {
        let mut marks = vec![0u64; tables.used().div_ceil(64)];
        let newly_marks = |marks: &mut [u64], id: NodeId| {
            let (word, bit) = (&mut marks[id.index() / 64], 1 << (id.0 % 64));
            std::mem::replace(word, *word | bit) & bit == 0
        };
        marks[0] = 1;
        roots.iter().for_each(|root| _ = newly_marks(&mut marks, root.target()));
        let mut pending: Vec<NodeId> = Vec::new();
        for word in (0..marks.len()).rev() {
            let mut scanned = 0;
            while let Some(bit) = (marks[word] & !scanned).checked_ilog2() {
                scanned |= 1 << bit;
                pending.push(NodeId(word as u32 * 64 + bit));
                while let Some(id) = pending.pop() {
                    for child in tables.node(id).edges().map(Edge::target) {
                        if newly_marks(&mut marks, child) && child.index() / 64 > word {
                            pending.push(child);
                        }
                    }
                }
            }
        }
        let mut count = 0;
        let before = marks
            .iter()
            .map(|word| {
                count += word.count_ones();
                count - word.count_ones()
            })
            .collect();
        Survivors { marks, before, count }
    }

    #[inline]
    fn moved(&self, edge: Edge) -> Edge {
        let (word, bit) = (edge.target().index() / 64, edge.target().0 % 64);
        Edge::new(
            edge.label(),
            NodeId(self.before[word] + (self.marks[word] & ((1 << bit) - 1)).count_ones()),
        )
    }

    fn has(&self, id: NodeId) -> bool {
        self.marks[id.index() / 64] >> (id.0 % 64) & 1 == 1
    }

    fn ids(&self) -> impl Iterator<Item = u32> {
        self.marks
            .iter()
            .zip(0u32..)
            .flat_map(|(&word, at)| crate::base::ones(word).map(move |bit| at * 64 + bit))
    }
}

impl Store {
    /// Keeps what `roots` reach and updates them. No worker may be running. Returns the nodes kept.
    ///
    /// `update_others` gets a function that gives any other edge's new form, or `None` if it is gone.
    pub fn collect(
        &self,
        roots: &mut [Edge],
        update_others: impl FnOnce(&dyn Fn(Edge) -> Option<Edge>),
    ) -> usize {
        let tables = &mut *self.write();
        let survivors = Survivors::mark(tables, roots);
        let kept = survivors.count as usize;
        for (new, old) in (0..).zip(survivors.ids()).filter(|(new, old)| new != old) {
            tables.table.set(new, tables.table.get(old));
        }
        in_parallel(&self.budget, 1..kept, |indices, _| {
            for index in indices.map(|index| index as u32) {
                tables.table.set(
                    index,
                    tables.node(NodeId(index)).map_edges(|edge| survivors.moved(edge)).to_record(),
                );
            }
        });
        roots.iter_mut().for_each(|root| *root = survivors.moved(*root));
        update_others(&|edge| survivors.has(edge.target()).then(|| survivors.moved(edge)));
        tables.table.erase(kept..tables.used());
        *lock(&tables.free) = FreeIndices { next: survivors.count, returned: Vec::new() };
        tables.cache.clear();
        tables.repeats.clear();
        self.numbered_calls.store(0, Relaxed);
        // A table that stays this full would soon grow anyway, and be reindexed twice.
        if kept < tables.table.capacity() / 2 || tables.enlarge(&self.budget).is_err() {
            tables
                .table
                .reset_slots(tables.table.slots())
                .expect("keeping the size allocates nothing");
        }
        tables.reindex(&self.budget);
        kept
    }
}
