//! The work that a searcher has put off, and how other threads come to do it.
//!
//! A thread keeps one task on offer in rayon's queue: the highest that it has yet to do. A thief makes
//! the decisions that lead there on a searcher of its own. When the owner gets to a task, it does it
//! itself unless a thief has claimed it; and while it waits for that thief, it steals in turn.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::oracle::Proof;
use super::searcher::Unwind;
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
    pub path: Vec<Lit>,
    pub proof: Proof,
    /// How wary of dead ends its owner was.
    pub checks_left: u32,
    pub job: Job,
    /// The work that had to be done in sequence before it could start.
    pub since: Work,
    is_claimed: AtomicBool,
    is_dropped: AtomicBool,
    /// With the work in sequence up to its end.
    pub outcome: OnceLock<(Result<Edge, Unwind>, Work)>,
}

thread_local! {
    /// The levels of recursion that waiting searchers hold on this thread's stack.
    static WAITING_LEVELS: Cell<usize> = const { Cell::new(0) };
}

/// The stack that a thread has for the searchers that wait, beside that for the one that runs.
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

    /// Its owner has unwound past it.
    pub fn is_dropped(&self) -> bool {
        self.is_dropped.load(Relaxed)
    }

    /// Does other tasks until the thief is done. The caller is `level` decisions deep in its `own` task,
    /// and drops this one if that is dropped.
    pub fn wait(
        &self,
        own: Option<&Task>,
        level: usize,
        budget: &Budget,
    ) -> Result<(Edge, Work), Unwind> {
        const LEVELS_PER_TASK: usize = 16;
        let below = WAITING_LEVELS.replace(WAITING_LEVELS.get() + level + LEVELS_PER_TASK);
        let outcome = loop {
            if let Some(&(outcome, chain)) = self.outcome.get() {
                break outcome.map(|edge| (edge, chain));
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

struct Entry {
    level: usize,
    job: Job,
    since: Work,
}

/// What a searcher has put off, outermost first.
#[derive(Default)]
pub(super) struct Agenda {
    entries: Vec<Entry>,
    /// For the first few entries.
    offered: Vec<Arc<Task>>,
}

impl Agenda {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Puts off a job that comes after `level` decisions.
    #[inline]
    pub fn push(&mut self, level: usize, job: Job, since: Work) {
        self.entries.push(Entry { level, job, since });
    }

    /// Takes the last job back. Returns its task if a thief has that.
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

    /// Makes a task of the outermost job that is none yet, if that has waited for the `least` work.
    /// `lead_up` gives the decisions up to a level, and what is proved of them.
    pub fn offer(
        &mut self,
        now: Work,
        least: Allowance,
        checks_left: u32,
        lead_up: impl FnOnce(usize) -> (Vec<Lit>, Proof),
    ) -> Option<Arc<Task>> {
        let &Entry { level, job, since } = self
            .entries
            .get(self.offered.len())
            .filter(|entry| entry.since + least.for_size(entry.level) <= now)?;
        let ((path, proof), (is_claimed, is_dropped, outcome)) =
            (lead_up(level), Default::default());
        self.offered.push(Arc::new(Task {
            path,
            proof,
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
