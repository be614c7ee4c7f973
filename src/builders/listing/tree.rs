//! The depth-first walk of a listing's tree of decisions, shared among threads by work stealing.
//!
//! A thread keeps one subtree in its queue for others to steal, the highest that it has yet to
//! walk. Nobody waits for a subtree's result, since its cubes can be added whenever they come.

use std::sync::{Mutex, OnceLock};

use rayon::Scope;

use super::cubes::{Collector, Cubes};
use crate::base::budget::{Budget, Work};
use crate::base::error::{Limit, Limited};
use crate::base::meter::Meter;
use crate::base::threads::{self, lock};
use crate::cnf::Lit;

/// Goes down a binary tree of decisions on shown variables.
pub(super) trait Brancher: Send {
    /// Extends `path` to a leaf, and adds the leaf's cube if it has models. The first `kept`
    /// decisions are unchanged since the last call. Returns a decision level: under that many of
    /// the path's first decisions, nothing is left to find.
    fn descend(
        &mut self,
        path: &mut DecisionPath,
        kept: usize,
        cubes: &mut Cubes,
        meter: &mut Meter<'_>,
    ) -> Limited<usize>;
}

/// The decisions from the root of the tree to a node.
#[derive(Default)]
pub(super) struct DecisionPath {
    pub decisions: Vec<Lit>,
    /// By decision: the share of the work below its node that its side likely takes. These only
    /// serve to estimate progress.
    pub work_shares: Vec<f64>,
}

/// The other side of a decision, while it is still to be walked.
#[derive(Clone, Copy)]
struct OpenBranch {
    /// Its share of the whole tree.
    share: f64,
    /// The subtree's `span` when the decision was made.
    span_at_decision: Work,
}

/// A subtree that is being walked.
struct Subtree {
    path: DecisionPath,
    /// By decision: its other side, unless that was walked or given away.
    others: Vec<Option<OpenBranch>>,
    /// The share of the whole tree under the path.
    share: f64,
    /// The work that had to be done in sequence to get here, however many threads there are.
    span: Work,
}

impl Subtree {
    /// Marks all under the first `level` decisions as done, and flips the last of them whose other
    /// side is open. Returns the share of the whole tree that this finished, and how many decisions
    /// are unchanged, or `None` if the subtree is done.
    fn backtrack(&mut self, level: usize) -> (f64, Option<usize>) {
        let Subtree { path: DecisionPath { decisions, work_shares }, others, share, span } = self;
        for side in &work_shares[others.len()..] {
            others.push(Some(OpenBranch { share: *share * (1.0 - side), span_at_decision: *span }));
            *share *= side;
        }
        let closed = *share + others.drain(level..).flatten().map(|other| other.share).sum::<f64>();
        while let Some(other) = others.pop() {
            if let Some(other) = other {
                let last = others.len();
                others.push(None);
                decisions.truncate(last + 1);
                work_shares.truncate(last + 1);
                (decisions[last], *share) = (!decisions[last], other.share);
                return (closed, Some(last));
            }
        }
        (closed, None)
    }

    /// Splits off the highest open branch for another thread. It does so only if the other side of
    /// that decision has taken `least` work, so that the task is likely worth its overhead.
    fn split_off(&mut self, least: Work) -> Option<Subtree> {
        let at = self.others.iter().position(Option::is_some)?;
        let OpenBranch { share, span_at_decision } =
            self.others[at].take_if(|other| other.span_at_decision + least <= self.span)?;
        let mut path = DecisionPath {
            decisions: self.path.decisions[..=at].to_vec(),
            work_shares: vec![0.5; at + 1],
        };
        path.decisions[at] = !path.decisions[at];
        Some(Subtree { path, others: vec![None; at + 1], share, span: span_at_decision })
    }
}

/// What the threads of one listing share.
struct Workers<'a, B> {
    new_brancher: &'a (dyn Fn() -> B + Sync),
    collector: &'a dyn Collector,
    /// How many variables are shown.
    shown: usize,
    budget: &'a Budget,
    /// The branchers that no thread is using, each with its batch of cubes.
    idle: Mutex<Vec<(B, Cubes)>>,
    /// The share of the tree that is done.
    done: Mutex<f64>,
    failure: OnceLock<Limit>,
}

/// Adds every cube of the tree to `collector`.
pub(super) fn walk<B: Brancher>(
    new_brancher: &(dyn Fn() -> B + Sync),
    collector: &dyn Collector,
    shown: usize,
    budget: &Budget,
) -> Limited {
    let (budget, (idle, done, failure)) = (&budget.cancellable(), Default::default());
    let workers = Workers { new_brancher, collector, shown, budget, idle, done, failure };
    let whole = Subtree { path: DecisionPath::default(), others: Vec::new(), share: 1.0, span: 0 };
    if let Some(rest) = workers.advance(whole, None, || budget.threads() > 1)? {
        match budget.pool(0) {
            Ok(pool) => pool.scope(|scope| workers.finish(rest, Some(scope)))?,
            Err(_) => workers.finish(rest, None),
        }
    }
    workers.failure.get().map_or(Ok(()), |&limit| Err(limit))?;
    lock(&workers.idle).drain(..).try_for_each(|(_, mut cubes)| cubes.hand_to(collector))
}

impl<B: Brancher> Workers<'_, B> {
    /// Walks a subtree to its end. On failure it records the limit, and cancels the other threads.
    fn finish<'s>(&'s self, subtree: Subtree, scope: Option<&Scope<'s>>) {
        let _guard = self.budget.cancel_on_panic();
        if let Err(limit) = self.advance(subtree, scope, || false) {
            self.failure.get_or_init(|| limit);
            self.budget.cancel();
        }
    }

    /// Walks a subtree until it is done, or until `should_pause` says so, in which case it returns
    /// the rest. Given a `scope`, it hands branches to other threads.
    fn advance<'s>(
        &'s self,
        mut subtree: Subtree,
        scope: Option<&Scope<'s>>,
        should_pause: impl Fn() -> bool,
    ) -> Limited<Option<Subtree>> {
        self.budget.spend(0)?;
        let idle = lock(&self.idle).pop();
        let (mut brancher, mut cubes) =
            idle.unwrap_or_else(|| ((self.new_brancher)(), Cubes::new(self.shown, self.budget)));
        let (mut meter, tuning) = (Meter::new(self.budget), self.budget.tuning());

        let (mut kept, mut done, mut next_review, start) =
            (Some(0), 0.0, tuning.review_work, subtree.span);
        while let Some(unchanged) = kept {
            let closed;
            let level = brancher.descend(&mut subtree.path, unchanged, &mut cubes, &mut meter)?;
            (closed, kept) = subtree.backtrack(level);
            (done, subtree.span) = (done + closed, start + meter.total());
            kept = kept.filter(|_| !self.collector.is_content_with(&cubes));
            if cubes.is_full() {
                cubes.hand_to(self.collector)?;
            }
            if let Some(scope) = scope.filter(|_| kept.is_some() && threads::has_nothing_on_offer())
                && let Some(other) = subtree.split_off(tuning.least_task.for_size(0))
            {
                scope.spawn(move |scope| self.finish(other, Some(scope)));
            }
            if meter.total() >= next_review || kept.is_none() {
                next_review = meter.total() + tuning.review_work;
                // So a count that reaches a limit has nearly all cubes that its share of the tree holds.
                if !self.collector.prefers_large_batches() {
                    cubes.hand_to(self.collector)?;
                }
                let mut all_done = lock(&self.done);
                *all_done += std::mem::take(&mut done);
                self.budget.report_done(*all_done);
                if should_pause() {
                    break;
                }
            }
        }
        self.budget.statistics.record_task(subtree.span);
        lock(&self.idle).push((brancher, cubes));
        Ok(kept.map(|_| subtree))
    }
}
