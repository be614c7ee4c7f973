//! The depth-first walk of a listing's tree of decisions, and the two ways in which threads share it.
//!
//! With *work stealing*, a thread keeps one subtree in its queue for others to steal, the highest that it has yet to
//! walk. Nobody waits for a subtree's result, since its cubes can be added whenever they come.
//!
//! That changes the work, and so who wins a race. Where this must not depend on the threads, a listing that leads goes on in
//! *rounds*: a fixed number of walks each do the same work, on whichever threads there are, and subtrees change hands only in between.

use std::sync::{Mutex, OnceLock};

use rayon::Scope;

use super::cubes::{Collector, Cubes};
use crate::base::budget::{Budget, Work};
use crate::base::error::{Limit, Limited};
use crate::base::meter::Meter;
use crate::base::threads::{self, lock};
use crate::cnf::Lit;

/// The walks of a round, which bound the threads that it can use. Each learns by itself which clauses are hard.
const WALKS: usize = 8;
/// Rounds begin once the listing gets this many times the favourite's share. They bias its forecast, so they must not earn it that.
const LEAD_FOR_ROUNDS: f64 = 4.0;

/// Goes down a binary tree of decisions on shown variables.
pub(super) trait Brancher: Send {
    /// Its steps are short, and it learns so little that several of it need hardly more work than one.
    const SUITS_ROUNDS: bool = false;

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

    /// The share of the whole tree under its highest open branch.
    fn highest_share(&self) -> f64 {
        self.others.iter().flatten().next().map_or(0.0, |other| other.share)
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

/// A brancher on its way through a subtree.
struct Walk<'a, B> {
    subtree: Subtree,
    /// How many of the path's decisions the brancher has made already; `None` once the subtree is done.
    kept: Option<usize>,
    brancher: B,
    cubes: Cubes,
    meter: Meter<'a>,
    /// The share of the whole tree that it has finished and not yet reported.
    done: f64,
}

impl<B: Brancher> Walk<'_, B> {
    /// Goes down to the next leaf, and back up to the next open branch.
    #[inline]
    fn step(&mut self, kept: usize) -> Limited {
        let Walk { subtree, brancher, cubes, meter, .. } = self;
        let before = meter.total();
        let level = brancher.descend(&mut subtree.path, kept, cubes, meter)?;
        let (closed, kept) = subtree.backtrack(level);
        subtree.span += meter.total() - before;
        (self.kept, self.done) = (kept, self.done + closed);
        Ok(())
    }
}

/// What the threads of one listing share.
struct Workers<'a, B> {
    new_brancher: &'a (dyn Fn() -> B + Sync),
    collector: &'a dyn Collector,
    /// How many variables are shown.
    shown: usize,
    budget: &'a Budget,
    /// The walks that are done, whose branchers can be used again.
    idle: Mutex<Vec<Walk<'a, B>>>,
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
    let takes_rounds =
        || B::SUITS_ROUNDS && collector.gathers_all() && budget.share().lead() >= LEAD_FOR_ROUNDS;
    let first =
        workers.advance(workers.start(whole), None, || budget.threads() > 1 || takes_rounds())?;
    let mut rest = Vec::from_iter(first);
    if takes_rounds() {
        rest = workers.in_rounds(rest)?;
    }
    if !rest.is_empty() {
        match budget.pool(0) {
            Ok(pool) => pool.scope(|scope| {
                rest.into_iter().for_each(|walk| workers.spawn(move || walk, scope))
            })?,
            Err(_) => rest.into_iter().for_each(|walk| workers.finish(walk, None)),
        }
    }
    workers.failure.get().map_or(Ok(()), |&limit| Err(limit))?;
    lock(&workers.idle).drain(..).try_for_each(|mut walk| walk.cubes.hand_to(collector))
}

impl<'a, B: Brancher> Workers<'a, B> {
    fn start(&self, subtree: Subtree) -> Walk<'a, B> {
        let idle = lock(&self.idle).pop();
        let (brancher, cubes, meter) = idle.map_or_else(
            || {
                (
                    (self.new_brancher)(),
                    Cubes::new(self.shown, self.budget),
                    Meter::new(self.budget),
                )
            },
            |walk| (walk.brancher, walk.cubes, walk.meter),
        );
        Walk { subtree, kept: Some(0), brancher, cubes, meter, done: 0.0 }
    }

    fn report(&self, walk: &mut Walk<'a, B>) {
        let mut done = lock(&self.done);
        *done += std::mem::take(&mut walk.done);
        self.budget.report_done(*done);
    }

    fn retire(&self, walk: Walk<'a, B>) {
        self.budget.statistics.record_task(walk.subtree.span);
        lock(&self.idle).push(walk);
    }

    /// Goes on until the tree is done, or work may be stolen. Returns the walks that are left.
    fn in_rounds(&self, mut walks: Vec<Walk<'a, B>>) -> Limited<Vec<Walk<'a, B>>> {
        let (budget, tuning) = (self.budget, self.budget.tuning());
        let mut batch = Cubes::new(self.shown, budget);
        while !walks.is_empty() && budget.threads() == 1 {
            while walks.len() < WALKS
                && let Some(donor) = walks
                    .iter_mut()
                    .map(|walk| &mut walk.subtree)
                    .max_by(|a, b| a.highest_share().total_cmp(&b.highest_share()))
                && let Some(other) = donor.split_off(0)
            {
                walks.push(self.start(other));
            }
            let threads = budget.threads_for_repeatable_work();
            if threads > 1 {
                budget.share().use_all_threads();
            }
            let before = Vec::from_iter(walks.iter().map(|walk| walk.meter.total()));
            threads::for_each(threads, walks.iter_mut(), |walk| {
                let until = walk.meter.total() + tuning.review_work;
                while let Some(kept) = walk.kept.filter(|_| walk.meter.total() <= until) {
                    if let Err(limit) = walk.step(kept) {
                        self.failure.get_or_init(|| limit);
                        break;
                    }
                }
            });
            self.failure.get().map_or(Ok(()), |&limit| Err(limit))?;
            budget.statistics.record_round(
                walks.iter().zip(&before).map(|(walk, before)| walk.meter.total() - before),
            );
            for walk in &mut walks {
                self.report(walk);
                batch.take_from(&mut walk.cubes)?;
            }
            if batch.is_full() {
                batch.hand_to(self.collector)?;
            }
            walks.extract_if(.., |walk| walk.kept.is_none()).for_each(|walk| self.retire(walk));
        }
        batch.hand_to(self.collector).map(|()| walks)
    }

    fn spawn<'s>(&'s self, walk: impl FnOnce() -> Walk<'a, B> + Send + 's, scope: &Scope<'s>) {
        scope.spawn(move |scope| self.finish(walk(), Some(scope)));
    }

    /// Takes a walk to its end. On failure it records the limit, and cancels the other threads.
    fn finish<'s>(&'s self, walk: Walk<'a, B>, scope: Option<&Scope<'s>>) {
        let _guard = self.budget.cancel_on_panic();
        if let Err(limit) = self.advance(walk, scope, || false) {
            self.failure.get_or_init(|| limit);
            self.budget.cancel();
        }
    }

    /// Goes on with a walk until it is done, or until `should_pause` says so, in which case it returns
    /// the walk. Given a `scope`, it hands branches to other threads.
    fn advance<'s>(
        &'s self,
        mut walk: Walk<'a, B>,
        scope: Option<&Scope<'s>>,
        should_pause: impl Fn() -> bool,
    ) -> Limited<Option<Walk<'a, B>>> {
        self.budget.spend(0)?;
        let tuning = self.budget.tuning();
        let mut next_review = walk.meter.total() + tuning.review_work;
        while let Some(kept) = walk.kept {
            walk.step(kept)?;
            walk.kept = walk.kept.filter(|_| !self.collector.is_content_with(&walk.cubes));
            if walk.cubes.is_full() {
                walk.cubes.hand_to(self.collector)?;
            }
            if let Some(scope) =
                scope.filter(|_| walk.kept.is_some() && threads::has_nothing_on_offer())
                && let Some(other) = walk.subtree.split_off(tuning.least_task.for_size(0))
            {
                self.spawn(move || self.start(other), scope);
            }
            if walk.meter.total() >= next_review || walk.kept.is_none() {
                next_review = walk.meter.total() + tuning.review_work;
                // So a count that reaches a limit has nearly all cubes that its share of the tree holds.
                if !self.collector.gathers_all() {
                    walk.cubes.hand_to(self.collector)?;
                }
                self.report(&mut walk);
                if walk.kept.is_some() && should_pause() {
                    return Ok(Some(walk));
                }
            }
        }
        self.retire(walk);
        Ok(None)
    }
}
