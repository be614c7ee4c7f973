//! [`Limits`] in force: the clock, the memory account, and the pace of competing attempts.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::error::{Limit, Limited};
use super::limits::{Limits, Phase, Progress};
use super::system;
use super::threads::lock;
use super::tuning::{Allowance, Tuning};

/// More threads than this would only exhaust the address space with their stacks.
const MAX_THREADS: usize = 1024;

/// Effort, counted so that it is the same on every run. A unit is roughly a nanosecond.
pub(crate) type Work = u64;

/// Holds one of several competing attempts back while the others catch up.
pub(crate) trait Pace: Send + Sync {
    /// Accounts for `work`. It may block, and fails once the attempt has lost.
    fn spend(&self, work: Work) -> Limited;
    /// Whether the competition is over, so that work need no longer be reproducible.
    fn is_alone(&self) -> bool;
    /// Notes the share of the job that is done, from 0 to 1.
    fn advance(&self, share: f64);
}

/// The work that is left, if any.
struct Ration(Mutex<Option<Work>>);

impl Pace for Ration {
    fn spend(&self, work: Work) -> Limited {
        let mut left = lock(&self.0);
        *left = left.and_then(|left| left.checked_sub(work));
        left.map(drop).ok_or(Limit::Cancelled)
    }

    fn is_alone(&self) -> bool {
        false
    }

    fn advance(&self, _: f64) {}
}

/// A handle on one job's limits. Clones share the clock and the memory account.
#[derive(Clone)]
pub(crate) struct Budget {
    job: Arc<Job>,
    /// Cancels this budget and its clones, but not the budget it was derived from.
    halted: Arc<AtomicBool>,
    pace: Option<Arc<dyn Pace>>,
}

struct Job {
    limits: Limits,
    threads: usize,
    deadline: Option<Instant>,
    memory: usize,
    memory_used: AtomicUsize,
    progress: Mutex<Progress>,
}

impl Budget {
    pub fn start(limits: &Limits) -> Budget {
        let job = Job {
            limits: limits.clone(),
            threads: if limits.threads == 0 {
                system::cores()
            } else {
                limits.threads.min(MAX_THREADS)
            },
            deadline: limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            memory: limits.memory.unwrap_or_else(system::default_memory_limit),
            memory_used: AtomicUsize::new(0),
            progress: Mutex::default(),
        };
        Budget { job: Arc::new(job), halted: Arc::default(), pace: None }
    }

    /// The same limits with a [`halt`](Self::halt) switch of their own.
    pub fn haltable(&self) -> Budget {
        Budget { halted: Arc::default(), ..self.clone() }
    }

    pub fn paced(&self, pace: Arc<dyn Pace>) -> Budget {
        Budget { pace: Some(pace), ..self.clone() }
    }

    /// Runs `attempt` on one thread, and gives up on it after `work` or if memory runs out.
    pub fn within<T>(
        &self,
        work: Work,
        attempt: impl FnOnce(&Budget) -> Limited<T>,
    ) -> Limited<Option<T>> {
        let outcome = attempt(&self.paced(Arc::new(Ration(Mutex::new(Some(work))))));
        self.spend(0).map(|()| outcome.ok())
    }

    pub fn halt(&self) {
        self.halted.store(true, Relaxed);
    }

    /// The threads that the whole job may use.
    pub fn all_threads(&self) -> usize {
        self.job.threads
    }

    /// The threads to use now. A competing attempt gets one: parallel work is not reproducible.
    pub fn threads(&self) -> usize {
        if self.pace.as_ref().is_none_or(|pace| pace.is_alone()) { self.job.threads } else { 1 }
    }

    /// Accounts for `work`, and says whether to go on. Loops call it about every 100 µs.
    pub fn spend(&self, work: Work) -> Limited {
        if self.job.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Limit::Time);
        }
        if self.halted.load(Relaxed)
            || self.job.limits.cancel.as_ref().is_some_and(|cancel| cancel())
        {
            return Err(Limit::Cancelled);
        }
        self.pace.as_ref().map_or(Ok(()), |pace| pace.spend(work))
    }

    pub fn advance(&self, share: f64) {
        if let Some(pace) = &self.pace {
            pace.advance(share);
        }
    }

    #[inline]
    pub fn tuning(&self) -> &Tuning {
        &self.job.limits.tuning
    }

    pub fn time_left(&self) -> Duration {
        self.job
            .deadline
            .map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn memory(&self) -> usize {
        self.job.memory
    }

    /// An empty share of the memory account.
    pub fn reservation(&self) -> Reservation {
        Reservation { job: self.job.clone(), bytes: 0 }
    }

    pub fn enter(&self, phase: Phase) {
        self.report(|progress| {
            *progress = Progress { phase, nodes: progress.nodes, ..Progress::default() }
        });
    }

    /// Changes the job's progress and shows it to the callback.
    pub fn report(&self, update: impl FnOnce(&mut Progress)) {
        if let Some(callback) = &self.job.limits.progress {
            let mut progress = lock(&self.job.progress);
            update(&mut progress);
            progress.memory = self.job.memory_used.load(Relaxed);
            callback(&progress);
        }
    }
}

/// Bytes charged to a job's memory account until this is dropped.
pub(crate) struct Reservation {
    job: Arc<Job>,
    bytes: usize,
}

impl Reservation {
    /// Holds `bytes` in all. On failure the reservation is as it was.
    pub fn resize(&mut self, bytes: usize) -> Limited {
        let change = |used: usize| {
            let total = (used - self.bytes).saturating_add(bytes);
            (total <= self.job.memory).then_some(total)
        };
        self.job.memory_used.fetch_update(Relaxed, Relaxed, change).map_err(|_| Limit::Memory)?;
        self.bytes = bytes;
        Ok(())
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.job.memory_used.fetch_sub(self.bytes, Relaxed);
    }
}

/// Gathers small amounts of work, so that a tight loop can consult its budget cheaply.
pub(crate) struct Meter<'a> {
    budget: &'a Budget,
    total: Work,
    reported: Work,
}

impl<'a> Meter<'a> {
    const BATCH: Work = 200_000;

    pub fn new(budget: &'a Budget) -> Self {
        Meter { budget, total: 0, reported: 0 }
    }

    #[inline]
    pub fn spend(&mut self, work: Work) -> Limited {
        self.total += work;
        if self.total - self.reported < Self::BATCH {
            return Ok(());
        }
        self.budget.spend(self.total - std::mem::replace(&mut self.reported, self.total))
    }

    pub fn tuning(&self) -> &'a Tuning {
        self.budget.tuning()
    }

    /// The reading at which work on an input of `size` items should stop.
    pub fn after(&self, allowance: Allowance, size: usize) -> Work {
        self.total.saturating_add(allowance.for_size(size))
    }

    pub fn total(&self) -> Work {
        self.total
    }
}
