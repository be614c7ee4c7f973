//! What a manager and its functions share: the engine, and an order that can change under them.

use std::sync::{Arc, Mutex, PoisonError, RwLock, RwLockReadGuard};

use elsa::sync::FrozenVec;

use super::Engine;
use crate::base::error::Result;
use crate::base::threads::lock;
use crate::cnf::Var;
use crate::diagram::Order;

pub(super) struct Space {
    pub engine: Arc<Engine>,
    /// Read for the whole of an operation, so that no edge changes its meaning meanwhile. No code of
    /// the user's may run under it, since that could call back.
    order: RwLock<Order>,
    /// Each order that was lent out as a slice, which may still be in use; and whether the last is current.
    lent: FrozenVec<Box<[Var]>>,
    is_lent: Mutex<bool>,
}

impl Space {
    pub fn new(engine: Arc<Engine>, order: Order) -> Arc<Space> {
        let (lent, is_lent) = Default::default();
        Arc::new(Space { engine, order: order.into(), lent, is_lent })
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
