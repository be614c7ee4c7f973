//! Why a searcher returns without a diagram.

use crate::base::error::Limit;

#[derive(Clone, Copy)]
pub(super) enum Unwind {
    Limit(Limit),
    /// The branch at this decision level is false, and so is all that is being done under it.
    Refuted(usize),
    /// The search may now have all threads, so it is to start again in a pool.
    GoParallel,
    /// The owner of this task no longer needs it.
    Dropped,
}

impl From<Limit> for Unwind {
    fn from(limit: Limit) -> Unwind {
        Unwind::Limit(limit)
    }
}
