//! When a manager sifts by itself.
//!
//! Only a collection tells how many nodes are alive. So it *looks* once the nodes in memory have passed a mark, and sifts
//! if the live ones have passed another.

use std::sync::atomic::Ordering::Relaxed;

use rustc_hash::FxHashMap;

use super::Manager;
use super::sift::Effort;
use crate::base::error::{Error, Limit, Result};
use crate::base::threads::lock;
use crate::cnf::Var;
use crate::diagram::Order;

/// While sifting pays, a manager does it again once its live nodes have grown by this factor.
const SIFTING_GROWTH: f64 = 1.3;
/// However few nodes are alive, it collects to count them at least this many new nodes apart, once that keeps finding nothing due.
const LONGEST_LOOK_GAP: usize = 20_000;

/// The mark of a manager that never looks.
pub(super) const NEVER: usize = usize::MAX;

#[derive(Default)]
pub(super) struct SiftingHistory {
    /// The live nodes at which it sifts next.
    due: usize,
    /// How many new nodes, at least, lie between two looks. It grows while they find only garbage.
    gap: usize,
    /// By variable: the nodes that the last sifting left it.
    sizes: FxHashMap<Var, usize>,
}

impl Manager {
    /// Whether the manager sifts by itself, before an operation, whenever the live nodes have grown by some share. It is off at first.
    ///
    /// A function's [`cofactors`](super::Function::cofactors) can then be on another variable after any operation.
    pub fn set_auto_reorder(&self, is_on: bool) {
        self.inner.next_look.store(if is_on { 0 } else { NEVER }, Relaxed);
    }

    /// Has it sift by itself, for the first time at so many live `nodes`.
    pub(crate) fn sift_from(&self, nodes: usize) {
        lock(&self.inner.history).due = nodes;
        self.inner.next_look.store(nodes, Relaxed);
    }

    /// See [`set_auto_reorder`](Self::set_auto_reorder).
    pub fn auto_reorder(&self) -> bool {
        self.inner.next_look.load(Relaxed) != NEVER
    }

    /// The caller holds no lock on the order.
    pub(super) fn sift_if_due(&self) -> Result<()> {
        let is_due =
            || self.auto_reorder() && self.node_count() >= self.inner.next_look.load(Relaxed);
        if !is_due() {
            return Ok(());
        }
        self.inner.change_order(|order| if is_due() { self.look(order) } else { Ok(()) })
    }

    fn look(&self, order: &mut Order) -> Result<()> {
        let (engine, history) = (&self.inner.engine, &mut *lock(&self.inner.history));
        let tuning = engine.budget().tuning();
        engine.collect();
        let before = engine.node_count();
        history.due = history.due.max(tuning.first_sifting);
        history.gap = (2 * history.gap).clamp(history.due / 4, history.due.max(LONGEST_LOOK_GAP));
        if before >= history.due {
            let size = |var| history.sizes.get(var).copied().unwrap_or(0);
            match self.sift_order(
                order,
                Effort::Incremental(&Vec::from_iter(order.top_down().iter().map(size))),
            ) {
                Ok(sizes) => history.sizes = order.top_down().iter().copied().zip(sizes).collect(),
                // The operation may well fit where a second copy of all functions does not.
                Err(Error::Limit(Limit::Memory)) => {}
                Err(error) => return Err(error),
            }
            // While sifting pays, it is done again soon.
            let after = engine.node_count();
            let growth = if after * 10 < before * 9 { SIFTING_GROWTH } else { 2.0 };
            history.due = (after as f64 * growth) as usize;
            history.gap = history.due / 4;
        }
        let mark = history.due.max(engine.node_count() + history.gap);
        let _ = self
            .inner
            .next_look
            .fetch_update(Relaxed, Relaxed, |old| (old != NEVER).then_some(mark));
        Ok(())
    }
}
