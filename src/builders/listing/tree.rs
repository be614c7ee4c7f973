//! The depth-first walk of a listing's tree, shared among threads by work stealing.
//!
//! A thread keeps one subtree on offer, the highest that it has yet to walk. Nobody waits for a
//! subtree's result, since its cubes can be added whenever they come.

use std::sync::{Mutex, OnceLock};

use rayon::Scope;

use super::cubes::{Cubes, Union};
use crate::base::budget::{Budget, Work};
use crate::base::error::{Limit, Limited};
use crate::base::meter::Meter;
use crate::base::threads::{self, lock};
use crate::cnf::Lit;

/// Goes down a binary tree of decisions on shown variables.
pub(super) trait Brancher: Send {
    /// Extends `path` to a leaf, and adds the leaf's cube if it has models. The first `kept` decisions
    /// are those of the last call. Returns how many decisions suffice to leave nothing more to find.
    fn descend(
        &mut self,
        path: &mut Path,
        kept: usize,
        cubes: &mut Cubes,
        meter: &mut Meter<'_>,
    ) -> Limited<usize>;
}

#[derive(Default)]
pub(super) struct Path {
    pub decisions: Vec<Lit>,
    /// By decision: the share of the work at its node that it is likely to lead to.
    pub odds: Vec<f64>,
}

/// The other side of a decision, while it is still to be walked.
#[derive(Clone, Copy)]
struct Branch {
    /// Its share of the whole tree.
    share: f64,
    /// The `chain` of the walk when the decision was made.
    since: Work,
}

/// A subtree that is being walked.
struct Subtree {
    path: Path,
    others: Vec<Option<Branch>>,
    /// The share of the whole tree under the path.
    share: f64,
    /// The work that had to be done in sequence to get here.
    chain: Work,
}

impl Subtree {
    /// Closes what lies under the first `depth` decisions, and turns to the next branch. Returns the
    /// share closed, and the decisions kept unless the subtree is done.
    fn turn(&mut self, depth: usize) -> (f64, Option<usize>) {
        let Subtree { path: Path { decisions, odds }, others, share, chain } = self;
        for odds in &odds[others.len()..] {
            others.push(Some(Branch { share: *share * (1.0 - odds), since: *chain }));
            *share *= odds;
        }
        let closed = *share + others.drain(depth..).flatten().map(|other| other.share).sum::<f64>();
        while let Some(other) = others.pop() {
            if let Some(other) = other {
                let last = others.len();
                others.push(None);
                decisions.truncate(last + 1);
                odds.truncate(last + 1);
                (decisions[last], *share) = (!decisions[last], other.share);
                return (closed, Some(last));
            }
        }
        (closed, None)
    }

    /// Gives the highest open branch away, if the one beside it has taken `least` work.
    fn split_off(&mut self, least: Work) -> Option<Subtree> {
        let at = self.others.iter().position(Option::is_some)?;
        let Branch { share, since } =
            self.others[at].take_if(|other| other.since + least <= self.chain)?;
        let mut path =
            Path { decisions: self.path.decisions[..=at].to_vec(), odds: vec![0.5; at + 1] };
        path.decisions[at] = !path.decisions[at];
        Some(Subtree { path, others: vec![None; at + 1], share, chain: since })
    }
}

struct Workers<'a, W> {
    new_brancher: &'a (dyn Fn() -> W + Sync),
    union: &'a Union<'a>,
    budget: &'a Budget,
    idle: Mutex<Vec<(W, Cubes)>>,
    done: Mutex<f64>,
    failure: OnceLock<Limit>,
}

/// Adds every cube of the tree to `union`.
pub(super) fn walk<W: Brancher>(
    new_brancher: &(dyn Fn() -> W + Sync),
    union: &Union<'_>,
    budget: &Budget,
) -> Limited {
    let (budget, (idle, done, failure)) = (&budget.cancellable(), Default::default());
    let workers = Workers { new_brancher, union, budget, idle, done, failure };
    let whole = Subtree { path: Path::default(), others: Vec::new(), share: 1.0, chain: 0 };
    if let Some(rest) = workers.advance(whole, None, || budget.threads() > 1)? {
        match budget.pool(0) {
            Ok(pool) => pool.scope(|scope| workers.finish(rest, Some(scope)))?,
            Err(_) => workers.finish(rest, None),
        }
    }
    workers.failure.get().map_or(Ok(()), |&limit| Err(limit))?;
    lock(&workers.idle).drain(..).try_for_each(|(_, mut cubes)| union.absorb(&mut cubes))
}

impl<W: Brancher> Workers<'_, W> {
    fn finish<'s>(&'s self, walk: Subtree, scope: Option<&Scope<'s>>) {
        let _guard = self.budget.cancel_on_panic();
        if let Err(limit) = self.advance(walk, scope, || false) {
            self.failure.get_or_init(|| limit);
            self.budget.cancel();
        }
    }

    /// Walks to the end of the subtree, or else until it `should_pause`; and then returns the rest.
    fn advance<'s>(
        &'s self,
        mut walk: Subtree,
        scope: Option<&Scope<'s>>,
        should_pause: impl Fn() -> bool,
    ) -> Limited<Option<Subtree>> {
        self.budget.spend(0)?;
        let idle = lock(&self.idle).pop();
        let (mut brancher, mut cubes) =
            idle.unwrap_or_else(|| ((self.new_brancher)(), self.union.batch()));
        let (mut meter, tuning) = (Meter::new(self.budget), self.budget.tuning());

        let (mut kept, mut done, mut next_review, start) =
            (Some(0), 0.0, tuning.review_work, walk.chain);
        while let Some(shared) = kept {
            let closed;
            let depth = brancher.descend(&mut walk.path, shared, &mut cubes, &mut meter)?;
            (closed, kept) = walk.turn(depth);
            (done, walk.chain) = (done + closed, start + meter.total());
            if cubes.is_full() {
                self.union.absorb(&mut cubes)?;
            }
            if let Some(scope) = scope.filter(|_| kept.is_some() && threads::has_nothing_on_offer())
                && let Some(other) = walk.split_off(tuning.least_task.for_size(0))
            {
                scope.spawn(move |scope| self.finish(other, Some(scope)));
            }
            if meter.total() >= next_review || kept.is_none() {
                next_review = meter.total() + tuning.review_work;
                let mut all_done = lock(&self.done);
                *all_done += std::mem::take(&mut done);
                self.budget.report_done(*all_done);
                if should_pause() {
                    break;
                }
            }
        }
        self.budget.statistics.record_task(walk.chain);
        lock(&self.idle).push((brancher, cubes));
        Ok(kept.map(|_| walk))
    }
}
