//! Reports progress to the caller's callback, and records figures in the journal. Only what a run
//! has to show at a limit depends on it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::{MemoryAccount, Outcome, Work};
use crate::base::error::{Limit, Limited};
use crate::base::journal::{CompetitorFigures, Event, Extent, Journal, PartialCount, Stage};
use crate::base::limits::{Limits, ProgressCallback};
use crate::base::progress::{Phase, Progress};
use crate::base::threads::lock;

#[derive(Clone)]
pub(crate) struct Statistics {
    shared: Arc<Shared>,
    /// Whose work is being recorded, within a race.
    competitor: Option<Arc<CompetitorFigures>>,
}

struct Shared {
    callback: Option<Arc<ProgressCallback>>,
    journal: Option<Arc<Journal>>,
    memory: Arc<MemoryAccount>,
    progress: Mutex<Progress>,
    /// The competitors that have started and not stopped.
    running: Mutex<Vec<Arc<CompetitorFigures>>>,
    is_satisfiable: AtomicBool,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct CacheUse {
    pub hits: u64,
    pub misses: u64,
}

impl Statistics {
    pub(super) fn new(limits: &Limits, memory: Arc<MemoryAccount>) -> Statistics {
        let (callback, journal) = (limits.progress.clone(), limits.journal.clone());
        let shared = Shared {
            callback,
            journal,
            memory,
            progress: Mutex::default(),
            running: Mutex::default(),
            is_satisfiable: AtomicBool::new(false),
        };
        Statistics { shared: shared.into(), competitor: None }
    }

    pub(super) fn of_whole_call(&self) -> Statistics {
        Statistics { shared: self.shared.clone(), competitor: None }
    }

    pub(super) fn competitor(&self) -> Option<&Arc<CompetitorFigures>> {
        self.competitor.as_ref()
    }

    pub fn enter(&self, phase: Phase) {
        self.report(|progress| {
            *progress = Progress { phase, nodes: progress.nodes, ..Progress::default() }
        });
    }

    /// Changes the progress, and shows it to the callback unless another competitor leads.
    pub fn report(&self, update: impl FnOnce(&mut Progress)) {
        let Some(callback) = &self.shared.callback else { return };
        let mut progress = lock(&self.shared.progress);
        if let Some(competitor) = &self.competitor {
            update(&mut lock(&competitor.progress));
            if !self.is_leading(competitor) {
                return;
            }
            *progress = *lock(&competitor.progress);
        } else {
            update(&mut progress);
        }
        progress.memory = self.shared.memory.used();
        callback(&progress);
    }

    /// The leader has done the most work; of equals, it started first.
    fn is_leading(&self, competitor: &Arc<CompetitorFigures>) -> bool {
        let running = lock(&self.shared.running);
        let leader = running.iter().rev().max_by_key(|other| other.work.load(Relaxed));
        leader.is_some_and(|leader| Arc::ptr_eq(leader, competitor))
    }

    pub(super) fn add_work(&self, work: Work) {
        /// The lead can change with any work, so the progress is reported again after this much.
        const WORK_PER_REPORT: Work = 1 << 24;
        let Some(competitor) = &self.competitor else { return };
        let before = competitor.work.fetch_add(work, Relaxed);
        if before / WORK_PER_REPORT != (before + work) / WORK_PER_REPORT {
            self.report(|_| {});
        }
    }

    pub(super) fn set_done(&self, fraction: f64) {
        self.competitor.iter().for_each(|competitor| *lock(&competitor.done) = fraction);
    }

    pub(super) fn start_competitor(&self, name: String) -> (Statistics, Arc<CompetitorFigures>) {
        let figures = Arc::new(CompetitorFigures { name, ..CompetitorFigures::default() });
        lock(&self.shared.running).push(figures.clone());
        self.shared.journal.iter().for_each(|journal| journal.add_competitor(figures.clone()));
        (Statistics { shared: self.shared.clone(), competitor: Some(figures.clone()) }, figures)
    }

    pub(super) fn stop_competitor<T>(
        &self,
        figures: &Arc<CompetitorFigures>,
        outcome: &Limited<Outcome<T>>,
    ) {
        figures.outcome.get_or_init(|| match outcome {
            Ok(Outcome::Finished(_)) => "finished",
            Ok(Outcome::Withdrew) => "withdrew",
            Err(Limit::Cancelled | Limit::NewNodes | Limit::Guarantee) => "dropped",
            Err(Limit::Time) => "out of time",
            Err(Limit::Memory) => "out of memory",
            Err(Limit::Nodes) => "out of nodes",
            Err(Limit::Threads) => "out of threads",
        });
        // At the time limit all stay listed, so that the last progress shown is still the leader's.
        if !matches!(outcome, Err(Limit::Time)) {
            lock(&self.shared.running).retain(|other| !Arc::ptr_eq(other, figures));
        }
        self.shared.journal.iter().for_each(|journal| journal.tell(Event::Stopped(figures)));
    }

    /// Records the width of this competitor's order.
    pub fn record_width(&self, width: usize) {
        if let (Some(journal), Some(competitor)) = (&self.shared.journal, &self.competitor) {
            competitor.width.get_or_init(|| width);
            journal.tell(Event::Ordered(competitor));
        }
    }

    pub fn record_cache_use(&self, since_last: CacheUse) {
        if let Some(competitor) = &self.competitor {
            competitor.cache_hits.fetch_add(since_last.hits, Relaxed);
            competitor.cache_lookups.fetch_add(since_last.hits + since_last.misses, Relaxed);
        }
    }

    /// Records a task that threads shared, with its `span`: the work that had to be done in sequence up
    /// to its end.
    pub fn record_task(&self, span: Work) {
        if let Some(competitor) = &self.competitor {
            competitor.tasks.fetch_add(1, Relaxed);
            competitor.longest_chain.fetch_max(span, Relaxed);
        }
    }

    /// Records a round of `pieces` of work, which enough threads would do side by side.
    pub fn record_round(&self, pieces: impl Iterator<Item = Work> + Clone) {
        if let Some(competitor) = &self.competitor {
            let longest = pieces.clone().max().unwrap_or(0);
            competitor.beside_chain.fetch_add(pieces.sum::<Work>() - longest, Relaxed);
        }
    }

    /// Records that this competitor has met a model of its own problem.
    pub(super) fn record_model(&self) {
        self.competitor.iter().for_each(|one| lock(&one.partial_count).has_model = true);
    }

    /// Records the binary logarithm of what this competitor has counted so far.
    pub fn record_partial_count(&self, logarithm: f64) {
        self.competitor.iter().for_each(|one| lock(&one.partial_count).logarithm = logarithm);
    }

    pub fn partial_count(&self) -> PartialCount {
        let of = |one: &Arc<CompetitorFigures>| PartialCount {
            done: *lock(&one.done),
            ..*lock(&one.partial_count)
        };
        self.competitor.as_ref().map(of).unwrap_or_default()
    }

    pub fn record_bounds(&self, bounds: [String; 2]) {
        if let Some(journal) = &self.shared.journal {
            *lock(&journal.bounds) = Some(bounds);
        }
    }

    /// Whether some part of the call has met a model of the whole formula.
    pub fn is_satisfiable(&self) -> bool {
        self.shared.is_satisfiable.load(Relaxed)
    }

    pub fn note_satisfiable(&self) {
        self.shared.is_satisfiable.store(true, Relaxed);
        self.shared.journal.iter().for_each(|journal| journal.is_satisfiable.store(true, Relaxed));
    }

    pub fn has_journal(&self) -> bool {
        self.shared.journal.is_some()
    }

    /// Runs `stage`, and records its time even if it fails.
    pub fn stage<T>(&self, name: &'static str, stage: impl FnOnce() -> T) -> T {
        let (started, outcome) = (Instant::now(), stage());
        self.record_stage(name, started, None);
        outcome
    }

    /// Records a stage that has ended, with the formula's extent before and after it.
    pub fn record_stage(&self, name: &'static str, started: Instant, extents: Option<[Extent; 2]>) {
        if let Some(journal) = &self.shared.journal {
            let change = extents.map(|[before, after]| [before.less(after), after]);
            journal.add_stage(Stage { name, seconds: started.elapsed().as_secs_f64(), change });
        }
    }
}
