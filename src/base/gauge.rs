//! How near the whole process is to a command's memory limit.
//!
//! The memory account knows only nodes, tables and caches. Formulas, solvers and the allocator's
//! leftovers come on top, once for each competitor, so a command also lets the work see the true figure.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::system;

/// Whether `used` is so near to `limit` that whoever can do with less should give memory up.
pub(super) fn is_near(used: usize, limit: usize) -> bool {
    used > limit / 16 * 15
}

pub(crate) struct Gauge {
    limit: usize,
    measure: Box<dyn Fn() -> usize + Send + Sync>,
    /// The last reading. The watchdog renews it, the more often the higher it is.
    resident: AtomicUsize,
}

impl Gauge {
    pub fn of_process(limit: usize) -> Gauge {
        Gauge::new(limit, || system::resident_memory().unwrap_or(0))
    }

    pub fn new(limit: usize, measure: impl Fn() -> usize + Send + Sync + 'static) -> Gauge {
        Gauge { limit, resident: measure().into(), measure: Box::new(measure) }
    }

    pub fn read(&self) -> usize {
        let resident = (self.measure)();
        self.resident.store(resident, Relaxed);
        resident
    }

    /// Cheap while the answer is no.
    pub(super) fn is_tight(&self) -> bool {
        self.confirms(|resident| is_near(resident, self.limit))
    }

    pub(super) fn has_room_for(&self, bytes: usize) -> bool {
        !self.confirms(|resident| resident.saturating_add(bytes) > self.limit)
    }

    /// Bad news costs somebody memory, so it must hold of a fresh reading without the allocator's leftovers.
    fn confirms(&self, is_bad: impl Fn(usize) -> bool) -> bool {
        is_bad(self.resident.load(Relaxed)) && {
            system::return_free_memory();
            is_bad(self.read())
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::Limits;
    use crate::base::budget::Budget;
    use crate::base::error::Limit;

    #[test]
    fn a_reservation_grows_only_into_what_the_process_has_left() {
        let resident = Arc::new(AtomicUsize::new(700));
        let measured = resident.clone();
        let mut limits = Limits::default().memory(900);
        limits.gauge = Some(Arc::new(Gauge::new(1000, move || measured.load(Relaxed))));
        let mut reservation = Budget::start(&limits).reservation();
        assert_eq!(reservation.resize(301), Err(Limit::Memory));
        resident.store(600, Relaxed);
        assert_eq!(reservation.resize(301), Ok(()));
        resident.store(2000, Relaxed);
        limits.gauge.unwrap().read();
        assert_eq!(reservation.resize(300), Ok(()));
    }
}
