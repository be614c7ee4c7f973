//! What passes between a competitor and the race that schedules it. Neither knows more of the other.

use std::sync::{Arc, Mutex};

use super::Work;
use crate::base::error::{Limit, Limited};
use crate::base::journal::CompetitorFigures;
use crate::base::threads::lock;

/// A competitor's share of the machine.
pub(crate) trait Share: Send + Sync {
    /// Accounts for `work`. It may block while others catch up, and fails once the competitor has lost.
    fn spend(&self, work: Work) -> Limited;
    /// Whether the competitor may run in parallel. Work that `is_repeatable` is reported alike on any number of threads, and so
    /// cannot change who wins.
    fn may_use_all_threads(&self, is_repeatable: bool) -> bool;
    /// How many times the favourite's share it gets. That depends on its own work and progress alone.
    fn lead(&self) -> f64 {
        0.0
    }
    /// Tells that the competitor now runs on every thread.
    fn use_all_threads(&self) {}
    /// Tells where the competitor's figures are, its memory among them.
    fn attach(&self, _: &Arc<CompetitorFigures>) {}
    /// Tells which fraction of the competitor's job is done, from 0 to 1.
    fn report_done(&self, _fraction: f64) {}
    /// Tells that the competitor is all but sure to finish with about this much more work.
    fn promise(&self, _work: f64) {}
    /// Changes the share once the competitor has done `after` more work.
    fn adjust(&self, _after: Work, _: Adjustment) {}
}

/// A change to a competitor's share.
#[derive(Clone, Copy)]
pub(crate) enum Adjustment {
    /// It gets this many times the favourite's share.
    Promote(Work),
    /// The same, whatever its forecast, and even while promotions are ignored.
    Lead(Work),
    /// It gets this many times less than it had.
    Demote(Work),
    /// It gets this many times less than the favourite, which ends any promotion.
    Stride(Work),
    /// Its clock moves on by this much, so that the others get their chance first.
    Defer(Work),
    /// The same, up to this time.
    DeferUntil(Work),
}

/// How the cost of a competitor's progress changes as it goes, and so how far its forecast can be believed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Trend {
    /// A cache makes later branches cheaper, so the forecast is an upper estimate.
    Quickening,
    /// Later branches cost what earlier ones did, so the forecast can be believed both ways.
    Steady,
    /// Each step is dearer than the last. As much progress again is taken to double the work.
    Slowing,
}

/// How a competitor ends if no limit stops it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Outcome<T> {
    Finished(T),
    /// It has found that it cannot win, as a refutation does of a formula that has a model.
    Withdrew,
}

impl<T> Outcome<T> {
    pub fn try_map<U>(self, change: impl FnOnce(T) -> Limited<U>) -> Limited<Outcome<U>> {
        match self {
            Outcome::Finished(result) => change(result).map(Outcome::Finished),
            Outcome::Withdrew => Ok(Outcome::Withdrew),
        }
    }
}

/// The share of work that has no rival.
pub(super) struct Unlimited;

impl Share for Unlimited {
    fn spend(&self, _: Work) -> Limited {
        Ok(())
    }

    fn may_use_all_threads(&self, _: bool) -> bool {
        true
    }
}

/// The work that is left, if any.
pub(super) struct WorkLimit(Mutex<Option<Work>>);

impl WorkLimit {
    pub fn new(work: Work) -> WorkLimit {
        WorkLimit(Mutex::new(Some(work)))
    }

    pub fn left(&self) -> Work {
        lock(&self.0).unwrap_or(0)
    }

    pub fn spend(&self, work: Work) -> Limited {
        let mut left = lock(&self.0);
        *left = left.and_then(|left| left.checked_sub(work));
        left.map(drop).ok_or(Limit::Cancelled)
    }
}
