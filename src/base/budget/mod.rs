//! [`Limits`] in force. Every long loop reports its work to a [`Budget`], which says whether to go on.
//!
//! | part | what it knows |
//! |---|---|
//! | this file | the deadline, the threads, and when to stop |
//! | `cancellation` | the flags by which one thread stops another |
//! | `memory` | the bytes that tables and caches hold |
//! | `share` | how a race holds a competitor back, and what the competitor tells it |
//! | `statistics` | progress and figures, on which no finished result depends |

mod cancellation;
mod memory;
mod share;
mod statistics;

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use cancellation::Cancellation;
pub(crate) use memory::{MemoryAccount, Reservation};
pub(crate) use share::{Adjustment, Outcome, Share, Trend};
use share::{Unlimited, WorkLimit};
pub(crate) use statistics::{CacheUse, Statistics};

use super::cutoff::Scope;
use super::error::{Error, Limit, Limited, Result};
use super::limits::Limits;
use super::system;
use super::threads::{self, Pool};
use super::tuning::Tuning;

/// More threads than this would only exhaust the address space with their stacks.
const MAX_THREADS: usize = 1024;

/// Effort, counted so that it is the same on every run. A unit is roughly a nanosecond.
pub(crate) type Work = u64;

/// A handle on the limits of one call. Clones share its deadline and its memory account.
#[derive(Clone)]
pub(crate) struct Budget {
    call: Arc<Call>,
    scope: Scope,
    cancellation: Cancellation,
    /// How many parallel jobs, this one included, are dividing the threads among themselves.
    parallel_jobs: Option<Arc<AtomicUsize>>,
    share: Option<Arc<dyn Share>>,
    /// Unlike a share, it also binds the competitors of any race that the work holds.
    work_limit: Option<Arc<WorkLimit>>,
    pub statistics: Statistics,
}

struct Call {
    limits: Limits,
    threads: usize,
    deadline: Option<Instant>,
    memory: Arc<MemoryAccount>,
}

impl Budget {
    /// Starts the clock for one call, with the cutoffs that are in force on this thread.
    pub fn start(limits: &Limits) -> Budget {
        Budget::in_scope(limits, Scope::current())
    }

    pub fn in_scope(limits: &Limits, scope: Scope) -> Budget {
        let memory = Arc::new(MemoryAccount::new(limits));
        let call = Call {
            limits: limits.clone(),
            threads: if limits.threads == 0 {
                system::cores()
            } else {
                limits.threads.min(MAX_THREADS)
            },
            deadline: limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            memory: memory.clone(),
        };
        Budget {
            call: Arc::new(call),
            scope,
            cancellation: Cancellation::default().child(),
            parallel_jobs: None,
            share: None,
            work_limit: None,
            statistics: Statistics::new(limits, memory),
        }
    }

    pub fn in_current_scope(&self) -> Budget {
        Budget { scope: Scope::current(), ..self.clone() }
    }

    /// Accounts for `work`, and fails if it is time to stop. Loops call it about every 100 µs. In a race
    /// it blocks while other competitors catch up.
    pub fn spend(&self, work: Work) -> Limited {
        self.scope.spend(work)?;
        if self.call.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Limit::Time);
        }
        if self.cancellation.is_cancelled()
            || self.call.limits.cancel.as_ref().is_some_and(|cancel| cancel())
        {
            return Err(Limit::Cancelled);
        }
        self.statistics.add_work(work);
        self.work_limit.iter().try_for_each(|limit| limit.spend(work))?;
        self.share().spend(work)
    }

    pub fn limits(&self) -> &Limits {
        &self.call.limits
    }

    #[inline]
    pub fn tuning(&self) -> &Tuning {
        &self.call.limits.tuning
    }

    pub fn time_left(&self) -> Duration {
        let left = |deadline: Instant| deadline.saturating_duration_since(Instant::now());
        self.call.deadline.map_or(Duration::MAX, left)
    }

    /// About the work that the whole time limit allows. It does not read the clock, so the routes that go by it are repeatable.
    pub fn work_in_time_limit(&self) -> Work {
        const WORK_PER_TENTH_SECOND: Work = 100_000_000;
        let tenths = |timeout: Duration| (10.0 * timeout.as_secs_f64()).round().max(1.0) as Work;
        self.limits()
            .timeout
            .map_or(Work::MAX, |timeout| tenths(timeout).saturating_mul(WORK_PER_TENTH_SECOND))
    }

    pub fn memory(&self) -> &MemoryAccount {
        &self.call.memory
    }

    /// A reservation of no bytes yet.
    pub fn reservation(&self) -> Reservation {
        Reservation::new(self.call.memory.clone(), self.statistics.competitor().cloned())
    }

    /// The threads that the whole call may use.
    pub fn all_threads(&self) -> usize {
        self.call.threads
    }

    /// The threads to use now. A competitor with rivals gets one, since parallel work is not repeatable.
    pub fn threads(&self) -> usize {
        self.threads_for(false)
    }

    /// The threads for work that is reported alike on any number of them. A competitor gets them all once it has most of the work.
    pub fn threads_for_repeatable_work(&self) -> usize {
        self.threads_for(true)
    }

    fn threads_for(&self, is_repeatable: bool) -> usize {
        let jobs = self.parallel_jobs.as_ref().map_or(1, |jobs| jobs.load(Relaxed).max(1));
        let may_use_all =
            self.work_limit.is_none() && self.share().may_use_all_threads(is_repeatable);
        if may_use_all { (self.call.threads / jobs).max(1) } else { 1 }
    }

    /// The same limits, for work that leaves all threads but one to others.
    pub fn on_one_thread(&self) -> Budget {
        Budget { parallel_jobs: Some(Arc::new(self.call.threads.into())), ..self.clone() }
    }

    /// A pool of the threads to use now, each able to recurse over `levels` levels.
    pub fn pool(&self, levels: usize) -> Limited<Pool> {
        self.share().use_all_threads();
        Pool::new(self.threads(), threads::stack_bytes(levels))
    }

    /// Runs `job` on every item, several at a time. The jobs that are running divide the threads.
    pub fn for_each_parallel<T>(
        &self,
        items: impl Iterator<Item = T> + Send,
        job: impl Fn(T, &Budget) + Sync,
    ) {
        let running = Arc::new(AtomicUsize::new(0));
        let budget = Budget { parallel_jobs: Some(running.clone()), ..self.clone() };
        threads::for_each(self.threads(), items, |item| {
            let _guard = budget.cancel_on_panic();
            running.fetch_add(1, Relaxed);
            job(item, &budget);
            running.fetch_sub(1, Relaxed);
        });
    }

    /// What holds this work back, if it is a competitor's.
    pub fn share(&self) -> &dyn Share {
        self.share.as_deref().unwrap_or(&Unlimited)
    }

    pub fn with_share(&self, share: Arc<dyn Share>) -> Budget {
        Budget { share: Some(share), ..self.clone() }
    }

    /// The same limits, for work that no competitor is to be charged for.
    pub fn outside_race(&self) -> Budget {
        let statistics = self.statistics.of_whole_call();
        Budget { share: None, work_limit: None, statistics, ..self.clone() }
    }

    /// Tells the race and the user which `fraction` of this work is done, from 0 to 1.
    pub fn report_done(&self, fraction: f64) {
        self.statistics.set_done(fraction);
        self.share().report_done(fraction);
    }

    /// Runs `job` on one thread. Returns `None` if it needs more than `work`, or runs out of memory.
    pub fn with_work_limit<T>(
        &self,
        work: Work,
        job: impl FnOnce(&Budget) -> Limited<T>,
    ) -> Limited<Option<T>> {
        let outcome = job(&Budget {
            share: None,
            work_limit: Some(Arc::new(WorkLimit::new(work))),
            ..self.clone()
        });
        self.spend(0).map(|()| outcome.ok())
    }

    /// The work that `job` takes on one thread, unless that is over the `most` or it runs out of memory. The work is charged
    /// afterwards, and nothing else of the job shows: not its progress, nor its models.
    pub fn rehearse<T>(
        &self,
        most: Work,
        job: impl FnOnce(&Budget) -> Limited<T>,
    ) -> Limited<Option<Work>> {
        let limit = Arc::new(WorkLimit::new(most));
        let finished =
            job(&Budget { work_limit: Some(limit.clone()), ..self.outside_race().on_island() })
                .is_ok();
        let spent = most - limit.left();
        self.spend(spent).map(|()| finished.then_some(spent))
    }

    /// As `with_work_limit`, for a job that can also fail for another reason than a limit.
    pub fn try_within<T>(
        &self,
        work: Work,
        job: impl FnOnce(&Budget) -> Result<T>,
    ) -> Result<Option<T>> {
        let attempt = |budget: &Budget| match job(budget) {
            Err(Error::Limit(limit)) => Err(limit),
            outcome => Ok(outcome),
        };
        self.with_work_limit(work, attempt)?.transpose()
    }

    /// Runs `job` as a competitor, whose figures are kept apart under `name`.
    pub fn compete<T>(
        &self,
        name: String,
        job: impl FnOnce(&Budget) -> Limited<Outcome<T>>,
    ) -> Limited<Outcome<T>> {
        let (statistics, figures) = self.statistics.start_competitor(name);
        self.share().attach(&figures);
        let outcome = job(&Budget { statistics, ..self.clone() });
        self.statistics.stop_competitor(&figures, &outcome);
        outcome
    }
}
