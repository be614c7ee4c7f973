//! Work stealing: the jobs that a searcher has deferred, and how other threads come to do them.
//!
//! A *job* is a branch or a component that a searcher has yet to compile. The searcher's thread, the *owner*, keeps
//! the job nearest to the root on offer in rayon's queue, as a *task*.
//! A *thief* replays the decisions that lead there on a searcher of its own. When
//! the owner gets to a task, it does it itself unless a thief has claimed it; and while it waits for
//! that thief, it steals in turn.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::oracle::KnownModel;
use super::unwind::Unwind;
use crate::base::budget::{Budget, Work};
use crate::base::error::Limit;
use crate::base::tuning::Allowance;
use crate::cnf::{Lit, Var};
use crate::word::Edge;

#[derive(Clone, Copy)]
pub(super) enum Job {
    /// One branch of the component that the literal is in.
    Branch(Lit),
    /// The whole component that the variable is in.
    Component(Var),
}

pub(super) struct Task {
    /// The decisions that lead to the job.
    pub path: Vec<Lit>,
    pub known: KnownModel,
    /// How many more branches the owner's oracle was going to check.
    pub checks_left: u32,
    pub job: Job,
    /// The owner's *span* when it deferred the job: the work that had to be done in sequence to get there.
    pub since: Work,
    is_claimed: AtomicBool,
    is_dropped: AtomicBool,
    /// The result, and the thief's span at its end.
    pub outcome: OnceLock<(Result<Edge, Unwind>, Work)>,
}

thread_local! {
    /// The levels of recursion that waiting searchers hold on this thread's stack.
    static WAITING_LEVELS: Cell<usize> = const { Cell::new(0) };
}

/// The levels of stack that a thread has for waiting searchers, beside those for the one that runs.
pub(super) const SPARE_LEVELS: usize = 8192;

impl Task {
    /// Whether the caller is the first to ask for it.
    fn claim(&self) -> bool {
        !self.is_claimed.swap(true, Relaxed)
    }

    /// Runs `steal` unless the owner has taken the task back. Even a panic leaves an outcome, or the
    /// owner would wait for ever.
    pub fn offer_to(&self, steal: impl FnOnce()) {
        struct Guard<'a>(&'a Task);
        impl Drop for Guard<'_> {
            fn drop(&mut self) {
                self.0.outcome.get_or_init(|| (Err(Limit::Cancelled.into()), 0));
            }
        }
        if self.claim() {
            let _guard = Guard(self);
            steal();
        }
    }

    /// Whether its owner has unwound past it, and so no longer needs it.
    pub fn is_dropped(&self) -> bool {
        self.is_dropped.load(Relaxed)
    }

    /// Does other tasks until the thief is done. The caller is at decision `level`. `own` is the stolen task that the
    /// caller is itself working on, if any. If that is dropped meanwhile, this task is dropped too.
    pub fn wait(
        &self,
        own: Option<&Task>,
        level: usize,
        budget: &Budget,
    ) -> Result<(Edge, Work), Unwind> {
        const LEVELS_PER_TASK: usize = 16;
        let below = WAITING_LEVELS.replace(WAITING_LEVELS.get() + level + LEVELS_PER_TASK);
        let outcome = loop {
            if let Some(&(outcome, span)) = self.outcome.get() {
                break outcome.map(|edge| (edge, span));
            }
            if own.is_some_and(Task::is_dropped) {
                self.is_dropped.store(true, Relaxed);
                break Err(Unwind::Dropped);
            }
            if let Err(limit) = budget.spend(0) {
                break Err(limit.into());
            }
            if WAITING_LEVELS.get() > SPARE_LEVELS
                || rayon::yield_now() != Some(rayon::Yield::Executed)
            {
                std::thread::sleep(Duration::from_micros(20));
            }
        };
        WAITING_LEVELS.set(below);
        outcome
    }
}

struct DeferredJob {
    level: usize,
    job: Job,
    since: Work,
}

/// The jobs that a searcher has deferred, outermost first.
#[derive(Default)]
pub(super) struct Deferred {
    entries: Vec<DeferredJob>,
    /// The tasks that were made of the first few entries.
    offered: Vec<Arc<Task>>,
}

impl Deferred {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Defers a job at decision `level`, when the searcher's span is `since`.
    #[inline]
    pub fn push(&mut self, level: usize, job: Job, since: Work) {
        self.entries.push(DeferredJob { level, job, since });
    }

    /// Takes the last job back. Returns its task if a thief has claimed that.
    #[inline]
    pub fn pop(&mut self) -> Option<Arc<Task>> {
        self.entries.pop();
        (self.offered.len() > self.entries.len())
            .then(|| self.offered.pop())
            .flatten()
            .filter(|task| !task.claim())
    }

    /// What thieves have finished of the jobs from `first` on.
    pub fn results_from(&self, first: usize) -> impl Iterator<Item = Edge> {
        self.offered.iter().skip(first).filter_map(|task| task.outcome.get()?.0.ok())
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        while self.entries.len() > len {
            self.pop().inspect(|task| task.is_dropped.store(true, Relaxed));
        }
    }

    /// Makes a task of the outermost job that is not one yet, provided that the span has grown by `least` since the
    /// job was deferred. `now` is the current span.
    /// `prefix` gives the decisions up to a level, and what the oracle knows of them.
    pub fn offer(
        &mut self,
        now: Work,
        least: Allowance,
        checks_left: u32,
        prefix: impl FnOnce(usize) -> (Vec<Lit>, KnownModel),
    ) -> Option<Arc<Task>> {
        let &DeferredJob { level, job, since } = self
            .entries
            .get(self.offered.len())
            .filter(|entry| entry.since + least.for_size(entry.level) <= now)?;
        let ((path, known), (is_claimed, is_dropped, outcome)) =
            (prefix(level), Default::default());
        self.offered.push(Arc::new(Task {
            path,
            known,
            checks_left,
            job,
            since,
            is_claimed,
            is_dropped,
            outcome,
        }));
        self.offered.last().cloned()
    }
}
