//! Ties the threads of a race to its scheduler. A competitor's thread blocks in [`Share::spend`] for as
//! long as the scheduler gives it no core.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::scheduler::Scheduler;
use crate::base::budget::{Adjustment, Budget, Outcome, Share, Work};
use crate::base::error::{Limit, Limited};
use crate::base::journal::CompetitorFigures;
use crate::base::threads::lock;

/// The scheduler under its lock.
pub(super) struct Shared {
    scheduler: Mutex<Scheduler>,
    changed: Condvar,
}

impl Shared {
    pub fn new(scheduler: Scheduler) -> Shared {
        Shared { scheduler: Mutex::new(scheduler), changed: Condvar::new() }
    }

    pub fn lock(&self) -> MutexGuard<'_, Scheduler> {
        lock(&self.scheduler)
    }

    pub fn wait<'a>(&self, scheduler: MutexGuard<'a, Scheduler>) -> MutexGuard<'a, Scheduler> {
        self.changed.wait(scheduler).unwrap_or_else(PoisonError::into_inner)
    }

    pub fn notify(&self) {
        self.changed.notify_all();
    }
}

/// One competitor's handle on the scheduler. Its budget reports work through this, as a [`Share`].
pub(super) struct Slot {
    shared: Arc<Shared>,
    index: usize,
}

impl Slot {
    pub fn new(shared: Arc<Shared>, index: usize) -> Arc<Slot> {
        Arc::new(Slot { shared, index })
    }

    /// Runs the competitor's `job` to its end. If it panics, a cancellation is reported first and the panic is then
    /// resumed. Without that report the other threads would wait for ever.
    pub fn run(self: Arc<Self>, job: &dyn Fn(&Budget) -> Limited<Outcome<()>>, budget: &Budget) {
        let budget = budget.with_share(self.clone());
        let outcome = catch_unwind(AssertUnwindSafe(|| job(&budget)));
        self.shared.lock().retire(self.index, *outcome.as_ref().unwrap_or(&Err(Limit::Cancelled)));
        self.shared.notify();
        if let Err(panic) = outcome {
            resume_unwind(panic);
        }
    }
}

impl Share for Slot {
    fn spend(&self, work: Work) -> Limited {
        let mut scheduler = self.shared.lock();
        if scheduler.charge(self.index, work) {
            self.shared.notify();
        }
        while scheduler.must_wait(self.index) {
            scheduler = self.shared.wait(scheduler);
        }
        if scheduler.has_lost(self.index) { Err(Limit::Cancelled) } else { Ok(()) }
    }

    fn may_use_all_threads(&self, is_repeatable: bool) -> bool {
        self.shared.lock().may_use_all_threads(self.index, is_repeatable)
    }

    fn lead(&self) -> f64 {
        self.shared.lock().entries[self.index].clock.share
    }

    fn use_all_threads(&self) {
        self.shared.lock().entries[self.index].uses_all_threads = true;
    }

    fn attach(&self, figures: &Arc<CompetitorFigures>) {
        self.shared.lock().entries[self.index].figures = Some(figures.clone());
    }

    fn report_done(&self, fraction: f64) {
        self.shared.lock().entries[self.index].clock.forecast.done = fraction;
    }

    fn promise(&self, work: f64) {
        let standing = &mut self.shared.lock().entries[self.index];
        (standing.promised_work, standing.is_optional) = (work, false);
    }

    fn adjust(&self, after: Work, adjustment: Adjustment) {
        self.shared.lock().entries[self.index].clock.pending = Some((after, adjustment));
    }
}
