//! What a manager and its functions share: the engine, and an order that can change under them.

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex, PoisonError, RwLock, RwLockReadGuard};

use elsa::sync::FrozenVec;
use rustc_hash::FxHashSet;

use super::Engine;
use super::automatic::{NEVER, SiftingHistory};
use crate::base::error::Result;
use crate::base::threads::lock;
use crate::cnf::{Names, Var};
use crate::diagram::Order;

/// The shared part of a [`Manager`](super::Manager).
pub(super) struct ManagerInner {
    pub engine: Arc<Engine>,
    /// The order. Its read lock is held for the whole of an operation, so that no edge changes its
    /// meaning meanwhile. No code of the user's may run under it, since that could call back.
    order: RwLock<Order>,
    /// A copy of each order that was lent out as a slice. None is freed, since it may still be in
    /// use.
    lent: FrozenVec<Box<[Var]>>,
    /// Whether the last of those is the current order.
    is_lent: Mutex<bool>,
    /// It is never locked while the order is.
    pub naming: Mutex<Naming>,
    /// The nodes in memory at which the next operation sees whether sifting is due.
    pub next_look: AtomicUsize,
    /// It is locked only while the order is being changed.
    pub history: Mutex<SiftingHistory>,
}

#[derive(Default)]
pub(super) struct Naming {
    pub names: Arc<Names>,
    pub taken: FxHashSet<String>,
}

impl ManagerInner {
    pub fn new(engine: Arc<Engine>, order: Order) -> Arc<ManagerInner> {
        let (lent, is_lent, naming, history) = Default::default();
        Arc::new(ManagerInner {
            engine,
            order: order.into(),
            lent,
            is_lent,
            naming,
            next_look: NEVER.into(),
            history,
        })
    }

    pub fn order(&self) -> RwLockReadGuard<'_, Order> {
        self.order.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn lend_order(&self) -> &[Var] {
        let (order, mut is_lent) = (self.order(), lock(&self.is_lent));
        if !std::mem::replace(&mut *is_lent, true) {
            self.lent.push(order.top_down().into());
        }
        self.lent.get(self.lent.len() - 1).expect("one was just lent")
    }

    /// Runs `change` while no operation runs.
    pub fn change_order<T>(&self, change: impl FnOnce(&mut Order) -> Result<T>) -> Result<T> {
        let mut order = self.order.write().unwrap_or_else(PoisonError::into_inner);
        *lock(&self.is_lent) = false;
        change(&mut order)
    }
}
