//! The depth-first walk of a listing's tree.

use super::cubes::{Cubes, Union};
use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::cnf::Lit;

/// Goes down a binary tree of decisions on shown variables.
pub(super) trait Walker: Send {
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

/// A subtree that is being walked.
struct Walk {
    path: Path,
    /// By decision: the share of the whole tree on its other side, while that is still to be walked.
    others: Vec<Option<f64>>,
    /// The share of the whole tree under the path.
    share: f64,
}

impl Walk {
    /// Closes what lies under the first `depth` decisions, and turns to the next branch. Returns the
    /// share closed, and the decisions kept unless the subtree is done.
    fn turn(&mut self, depth: usize) -> (f64, Option<usize>) {
        let Walk { path: Path { decisions, odds }, others, share } = self;
        for odds in &odds[others.len()..] {
            others.push(Some(*share * (1.0 - odds)));
            *share *= odds;
        }
        let closed = *share + others.drain(depth..).flatten().sum::<f64>();
        let last = others.iter().rposition(Option::is_some);
        if let Some(last) = last {
            decisions.truncate(last + 1);
            odds.truncate(last + 1);
            others.truncate(last + 1);
            (decisions[last], *share) = (!decisions[last], others[last].take().unwrap_or_default());
        }
        (closed, last)
    }
}

pub(super) fn walk<W: Walker>(
    walker: impl Fn() -> W + Sync,
    union: &Union<'_>,
    budget: &Budget,
) -> Limited {
    let (mut walker, mut cubes, mut meter) = (walker(), union.batch(), Meter::new(budget));
    let mut walk = Walk { path: Path::default(), others: Vec::new(), share: 1.0 };
    let (mut kept, mut done, mut next_review) = (Some(0), 0.0, 0);
    while let Some(shared) = kept {
        let closed;
        let depth = walker.descend(&mut walk.path, shared, &mut cubes, &mut meter)?;
        (closed, kept) = walk.turn(depth);
        done += closed;
        if meter.total() >= next_review {
            next_review = meter.total() + budget.tuning().review_work;
            budget.advance(done);
        }
        if cubes.bytes() >= budget.tuning().batch_bytes.min(budget.memory() / 16) {
            union.absorb(&mut cubes)?;
        }
    }
    union.absorb(&mut cubes)
}
