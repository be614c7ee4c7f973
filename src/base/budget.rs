//! [`Limits`] in force: the clock, the memory account, and the pace of competing attempts.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::cutoff::Scope;
use super::error::{Limit, Limited};
use super::gauge;
use super::journal::{Competitor, Event, Extent, Stage};
use super::limits::{Limits, Phase, Progress};
use super::system;
use super::threads::{self, lock};
use super::tuning::Tuning;

/// More threads than this would only exhaust the address space with their stacks.
const MAX_THREADS: usize = 1024;

/// Effort, counted so that it is the same on every run. A unit is roughly a nanosecond.
pub(crate) type Work = u64;

/// Holds one of several competing attempts back while the others catch up.
pub(crate) trait Pace: Send + Sync {
    /// Accounts for `work`. It may block, and fails once the attempt has lost.
    fn spend(&self, work: Work) -> Limited;
    /// Whether the attempt's work need not be reproducible, so that it may take every thread.
    fn may_spread(&self) -> bool;
    /// Notes that it has taken them.
    fn spread(&self) {}
    /// Notes whose figures are the attempt's.
    fn enrol(&self, _: &Arc<Competitor>) {}
    /// Notes the share of the job that is done, from 0 to 1.
    fn advance(&self, share: f64);
    /// Changes the attempt's handicap by `change` once it has done `work` more.
    fn reweigh(&self, work: Work, change: Reweighing);
}

#[derive(Clone, Copy)]
pub(crate) enum Reweighing {
    /// To one over this.
    Promote(Work),
    /// Times this.
    Demote(Work),
}

/// The work that is left, if any.
struct Ration(Mutex<Option<Work>>);

impl Pace for Ration {
    fn spend(&self, work: Work) -> Limited {
        let mut left = lock(&self.0);
        *left = left.and_then(|left| left.checked_sub(work));
        left.map(drop).ok_or(Limit::Cancelled)
    }

    fn may_spread(&self) -> bool {
        false
    }

    fn advance(&self, _: f64) {}

    fn reweigh(&self, _: Work, _: Reweighing) {}
}

/// When an attempt's turn is over.
struct Turn(Instant);

impl Pace for Turn {
    fn spend(&self, _: Work) -> Limited {
        if Instant::now() < self.0 { Ok(()) } else { Err(Limit::Cancelled) }
    }

    fn may_spread(&self) -> bool {
        true
    }

    fn advance(&self, _: f64) {}

    fn reweigh(&self, _: Work, _: Reweighing) {}
}

/// A handle on one job's limits. Clones share the clock and the memory account.
#[derive(Clone)]
pub(crate) struct Budget {
    job: Arc<Job>,
    scope: Scope,
    /// Each cancels the budgets that have it. The last is this one's own.
    switches: Vec<Arc<AtomicBool>>,
    /// The switch of whoever is looking for a model of the same formula.
    seeker: Option<Arc<AtomicBool>>,
    /// How many jobs, this one included, are dividing the threads among themselves.
    sharers: Option<Arc<AtomicUsize>>,
    pace: Option<Arc<dyn Pace>>,
    /// Whose work this is, within a race.
    competitor: Option<Arc<Competitor>>,
}

struct Job {
    limits: Limits,
    threads: usize,
    deadline: Option<Instant>,
    memory: usize,
    memory_used: AtomicUsize,
    progress: Mutex<Progress>,
    /// The competitors that have started and not stopped.
    field: Mutex<Vec<Arc<Competitor>>>,
}

impl Budget {
    /// For one call, with the cutoffs that are in force now.
    pub fn start(limits: &Limits) -> Budget {
        Budget::in_scope(limits, Scope::current())
    }

    pub fn in_scope(limits: &Limits, scope: Scope) -> Budget {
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
            field: Mutex::default(),
        };
        Budget {
            job: Arc::new(job),
            scope,
            switches: vec![Arc::default()],
            seeker: None,
            sharers: None,
            pace: None,
            competitor: None,
        }
    }

    pub fn in_current_scope(&self) -> Budget {
        Budget { scope: Scope::current(), ..self.clone() }
    }

    /// The same limits with a [`halt`](Self::halt) switch of their own.
    pub fn haltable(&self) -> Budget {
        let mut budget = self.clone();
        budget.switches.push(Arc::default());
        budget
    }

    /// The same limits, for work whose first model halts `seeker`.
    pub fn relieving(&self, seeker: Option<&Budget>) -> Budget {
        Budget { seeker: seeker.and_then(|seeker| seeker.switches.last().cloned()), ..self.clone() }
    }

    /// Tells that the formula has a model.
    pub fn note_model(&self) {
        self.seeker.iter().for_each(|switch| switch.store(true, Relaxed));
    }

    pub fn paced(&self, pace: Arc<dyn Pace>) -> Budget {
        Budget { pace: Some(pace), ..self.clone() }
    }

    /// The same limits, outside any competition.
    pub fn unpaced(&self) -> Budget {
        Budget { pace: None, competitor: None, ..self.clone() }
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

    /// The same with every thread and by the clock, for where timing cannot change the result.
    pub fn for_a_while<T>(
        &self,
        time: Duration,
        attempt: impl FnOnce(&Budget) -> Limited<T>,
    ) -> Limited<Option<T>> {
        let outcome = attempt(&self.paced(Arc::new(Turn(Instant::now() + time))));
        self.spend(0).map(|()| outcome.ok())
    }

    pub fn halt(&self) {
        self.switches.last().inspect(|own| own.store(true, Relaxed));
    }

    /// Halts this budget if the thread panics while the guard lives. Whoever waits for the other threads
    /// under it then need not wait for their work to end.
    pub fn halt_on_panic(&self) -> impl Drop {
        struct Guard<'a>(&'a Budget);
        impl Drop for Guard<'_> {
            fn drop(&mut self) {
                if std::thread::panicking() {
                    self.0.halt();
                }
            }
        }
        Guard(self)
    }

    /// The threads that the whole job may use.
    pub fn all_threads(&self) -> usize {
        self.job.threads
    }

    /// The threads to use now. A competing attempt gets one: parallel work is not reproducible.
    pub fn threads(&self) -> usize {
        let sharers = self.sharers.as_ref().map_or(1, |sharers| sharers.load(Relaxed).max(1));
        if self.pace.as_ref().is_none_or(|pace| pace.may_spread()) {
            (self.job.threads / sharers).max(1)
        } else {
            1
        }
    }

    /// Runs `job` on every item, several at a time. Those that are running divide the threads.
    pub fn side_by_side<T>(
        &self,
        items: impl Iterator<Item = T> + Send,
        job: impl Fn(T, &Budget) + Sync,
    ) {
        let sharers = Arc::new(AtomicUsize::new(0));
        let budget = Budget { sharers: Some(sharers.clone()), ..self.clone() };
        threads::for_each(self.threads(), items, |item| {
            let _guard = budget.halt_on_panic();
            sharers.fetch_add(1, Relaxed);
            job(item, &budget);
            sharers.fetch_sub(1, Relaxed);
        });
    }

    /// A pool of the threads to use now, each able to recurse over `levels` levels.
    pub fn pool(&self, levels: usize) -> Limited<threads::Pool> {
        self.pace.iter().for_each(|pace| pace.spread());
        threads::Pool::new(self.threads(), threads::stack_bytes(levels))
    }

    /// Accounts for `work`, and says whether to go on. Loops call it about every 100 µs.
    pub fn spend(&self, work: Work) -> Limited {
        self.scope.check(0)?;
        if self.job.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Limit::Time);
        }
        if self.switches.iter().any(|switch| switch.load(Relaxed))
            || self.job.limits.cancel.as_ref().is_some_and(|cancel| cancel())
        {
            return Err(Limit::Cancelled);
        }
        // Now and then, since the lead passes with the work.
        const REPORT_BITS: u32 = 24;
        let before =
            self.competitor.as_ref().map(|competitor| competitor.work.fetch_add(work, Relaxed));
        if before.is_some_and(|before| before >> REPORT_BITS != (before + work) >> REPORT_BITS) {
            self.report(|_| {});
        }
        self.pace.as_ref().map_or(Ok(()), |pace| pace.spend(work))
    }

    pub fn advance(&self, share: f64) {
        self.competitor.iter().for_each(|competitor| *lock(&competitor.done) = share);
        if let Some(pace) = &self.pace {
            pace.advance(share);
        }
    }

    pub fn reweigh(&self, after: Work, change: Reweighing) {
        self.pace.iter().for_each(|pace| pace.reweigh(after, change));
    }

    #[inline]
    pub fn tuning(&self) -> &Tuning {
        &self.job.limits.tuning
    }

    pub fn limits(&self) -> &Limits {
        &self.job.limits
    }

    pub fn time_left(&self) -> Duration {
        self.job
            .deadline
            .map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn memory(&self) -> usize {
        self.job.memory
    }

    /// Whether the process is about to outgrow a command's limit.
    pub fn is_process_tight(&self) -> bool {
        self.job.limits.gauge.as_ref().is_some_and(|gauge| gauge.is_tight())
    }

    /// Whether the process or the account is nearly full.
    pub fn is_short_of_memory(&self) -> bool {
        gauge::is_near(self.job.memory_used.load(Relaxed), self.job.memory)
            || self.is_process_tight()
    }

    /// An empty share of the memory account.
    pub fn reservation(&self) -> Reservation {
        Reservation { job: self.job.clone(), competitor: self.competitor.clone(), bytes: 0 }
    }

    pub fn enter(&self, phase: Phase) {
        self.report(|progress| {
            *progress = Progress { phase, nodes: progress.nodes, ..Progress::default() }
        });
    }

    /// Changes the progress, and shows it to the callback unless another competitor leads.
    pub fn report(&self, update: impl FnOnce(&mut Progress)) {
        let Some(callback) = &self.job.limits.progress else { return };
        let mut progress = lock(&self.job.progress);
        if let Some(competitor) = &self.competitor {
            update(&mut lock(&competitor.progress));
            if !Competitor::leader(&lock(&self.job.field))
                .is_some_and(|leader| Arc::ptr_eq(leader, competitor))
            {
                return;
            }
            *progress = *lock(&competitor.progress);
        } else {
            update(&mut progress);
        }
        progress.memory = self.job.memory_used.load(Relaxed);
        callback(&progress);
    }

    /// Runs `attempt` as a competitor with figures of its own.
    pub fn compete<T>(
        &self,
        name: String,
        attempt: impl FnOnce(&Budget) -> Limited<T>,
    ) -> Limited<T> {
        let (competitor, journal) =
            (Arc::new(Competitor { name, ..Competitor::default() }), &self.job.limits.journal);
        lock(&self.job.field).push(competitor.clone());
        self.pace.iter().for_each(|pace| pace.enrol(&competitor));
        journal.iter().for_each(|journal| journal.add_competitor(competitor.clone()));
        let outcome = attempt(&Budget { competitor: Some(competitor.clone()), ..self.clone() });
        competitor.outcome.get_or_init(|| match outcome {
            Ok(_) => "finished",
            Err(Limit::Cancelled | Limit::NewNodes) => "dropped",
            Err(Limit::Time) => "out of time",
            Err(Limit::Memory) => "out of memory",
            Err(Limit::Nodes) => "out of nodes",
            Err(Limit::Threads) => "out of threads",
        });
        // At the time limit the leader stays, so that no straggler has the last word.
        if !matches!(outcome, Err(Limit::Time)) {
            lock(&self.job.field).retain(|other| !Arc::ptr_eq(other, &competitor));
        }
        journal.iter().for_each(|journal| journal.tell(Event::Stopped(&competitor)));
        outcome
    }

    /// What a competitor that cannot win ends with. The race goes on as it does when one runs out of
    /// memory, and ends so if all others have.
    pub fn withdraw(&self) -> Limit {
        self.competitor.iter().for_each(|competitor| _ = competitor.outcome.set("withdrew"));
        Limit::Memory
    }

    /// Records the width of this competitor's order.
    pub fn note_width(&self, width: usize) {
        if let (Some(journal), Some(competitor)) = (&self.job.limits.journal, &self.competitor) {
            competitor.width.get_or_init(|| width);
            journal.tell(Event::Ordered(competitor));
        }
    }

    pub fn note_cache(&self, use_since_last: CacheUse) {
        if let Some(competitor) = &self.competitor {
            competitor.cache_hits.fetch_add(use_since_last.hits, Relaxed);
            competitor
                .cache_lookups
                .fetch_add(use_since_last.hits + use_since_last.misses, Relaxed);
        }
    }

    /// Records a task, and the work that had to be done in sequence up to its end.
    pub fn note_task(&self, chain: Work) {
        if let Some(competitor) = &self.competitor {
            competitor.tasks.fetch_add(1, Relaxed);
            competitor.longest_chain.fetch_max(chain, Relaxed);
        }
    }

    pub fn has_journal(&self) -> bool {
        self.job.limits.journal.is_some()
    }

    /// Runs `stage`, and records its time even if it fails.
    pub fn stage<T>(&self, name: &'static str, stage: impl FnOnce() -> T) -> T {
        let (started, outcome) = (Instant::now(), stage());
        self.note_stage(name, started, None);
        outcome
    }

    /// Records a stage that has ended, with the formula's extent before and after it.
    pub fn note_stage(&self, name: &'static str, started: Instant, extents: Option<[Extent; 2]>) {
        if let Some(journal) = &self.job.limits.journal {
            let change = extents.map(|[before, after]| [before.less(after), after]);
            journal.add_stage(Stage { name, seconds: started.elapsed().as_secs_f64(), change });
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct CacheUse {
    pub hits: u64,
    pub misses: u64,
}

/// Bytes charged to a job's memory account until this is dropped.
pub(crate) struct Reservation {
    job: Arc<Job>,
    competitor: Option<Arc<Competitor>>,
    bytes: usize,
}

impl Reservation {
    /// Holds `bytes` in all. On failure the reservation is as it was.
    pub fn resize(&mut self, bytes: usize) -> Limited {
        let (gauge, growth) = (self.job.limits.gauge.as_ref(), bytes.saturating_sub(self.bytes));
        if growth > 0 && gauge.is_some_and(|gauge| !gauge.has_room_for(growth))
            || !system::headroom::has_room_for(growth)
        {
            return Err(Limit::Memory);
        }
        let change = |used: usize| {
            let total = (used - self.bytes).saturating_add(bytes);
            (total <= self.job.memory).then_some(total)
        };
        self.job.memory_used.fetch_update(Relaxed, Relaxed, change).map_err(|_| Limit::Memory)?;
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
