//! Counting work in tight loops.

use super::budget::{Budget, Work};
use super::error::Limited;
use super::tuning::{Allowance, Tuning};

/// Gathers small amounts of work, so that a tight loop can consult its budget cheaply.
pub(crate) struct Meter<'a> {
    budget: &'a Budget,
    total: Work,
    reported: Work,
}

impl<'a> Meter<'a> {
    const BATCH: Work = 200_000;

    pub fn new(budget: &'a Budget) -> Self {
        Meter { budget, total: 0, reported: 0 }
    }

    #[inline]
    pub fn spend(&mut self, work: Work) -> Limited {
        self.total += work;
        if self.total - self.reported < Self::BATCH { Ok(()) } else { self.report() }
    }

    /// All batches are equal, so it does not matter to a race in which sequence several threads report theirs.
    #[cold]
    fn report(&mut self) -> Limited {
        while self.total - self.reported >= Self::BATCH {
            self.reported += Self::BATCH;
            self.budget.spend(Self::BATCH)?;
        }
        Ok(())
    }

    pub fn budget(&self) -> &'a Budget {
        self.budget
    }

    pub fn tuning(&self) -> &'a Tuning {
        self.budget.tuning()
    }

    /// The reading at which work on an input of `size` items should stop.
    pub fn after(&self, allowance: Allowance, size: usize) -> Work {
        self.total.saturating_add(allowance.for_size(size))
    }

    pub fn total(&self) -> Work {
        self.total
    }
}
