//! The account of the memory that nodes, tables and caches hold. Their owners reserve before they grow.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::base::error::{Limit, Limited};
use crate::base::gauge::{self, Gauge};
use crate::base::journal::CompetitorFigures;
use crate::base::limits::Limits;
use crate::base::system::{self, headroom};

pub(crate) struct MemoryAccount {
    limit: usize,
    used: AtomicUsize,
    gauge: Option<Arc<Gauge>>,
}

impl MemoryAccount {
    pub(super) fn new(limits: &Limits) -> MemoryAccount {
        MemoryAccount {
            limit: limits.memory.unwrap_or_else(system::default_memory_limit),
            used: AtomicUsize::new(0),
            gauge: limits.gauge.clone(),
        }
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    pub fn used(&self) -> usize {
        self.used.load(Relaxed)
    }

    /// Whether the whole process is about to outgrow a command's limit.
    pub fn is_process_tight(&self) -> bool {
        self.gauge.as_ref().is_some_and(|gauge| gauge.is_tight())
    }

    /// Whether the account or the process is nearly full.
    pub fn is_short(&self) -> bool {
        gauge::is_near(self.used(), self.limit) || self.is_process_tight()
    }

    fn process_has_room_for(&self, bytes: usize) -> bool {
        self.gauge.as_ref().is_none_or(|gauge| gauge.has_room_for(bytes))
            && headroom::has_room_for(bytes)
    }
}

/// Bytes that are charged to an account until this is dropped.
pub(crate) struct Reservation {
    account: Arc<MemoryAccount>,
    competitor: Option<Arc<CompetitorFigures>>,
    bytes: usize,
}

impl Reservation {
    pub(super) fn new(
        account: Arc<MemoryAccount>,
        competitor: Option<Arc<CompetitorFigures>>,
    ) -> Self {
        Reservation { account, competitor, bytes: 0 }
    }

    /// Holds `bytes` in all. On failure the reservation is as it was.
    pub fn resize(&mut self, bytes: usize) -> Limited {
        if bytes > self.bytes && !self.account.process_has_room_for(bytes - self.bytes) {
            return Err(Limit::Memory);
        }
        let change = |used: usize| {
            let total = (used - self.bytes).saturating_add(bytes);
            (total <= self.account.limit).then_some(total)
        };
        self.account.used.fetch_update(Relaxed, Relaxed, change).map_err(|_| Limit::Memory)?;
        if let Some(competitor) = &self.competitor {
            let change = bytes.wrapping_sub(self.bytes);
            let held = competitor.memory.fetch_add(change, Relaxed).wrapping_add(change);
            competitor.peak_memory.fetch_max(held, Relaxed);
        }
        self.bytes = bytes;
        Ok(())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.resize(0).expect("less always fits");
    }
}
