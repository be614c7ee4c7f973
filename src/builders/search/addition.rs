//! The counting search, on the formula after variable addition.

use super::count_sparsely;
use crate::base::budget::{Adjustment, Outcome, Trend};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::builders::{
    Biases, Builder, Contender, Count, Island, Job, PROMOTION, Placement, Strategy,
    WIDEST_COMPARABLE,
};
use crate::number::Tally;
use crate::order::{Heuristic, Recipe};
use crate::simplify;

/// Addition more often weakens propagation than it narrows the formula. So it is one competitor, and no step of
/// simplification.
pub(in crate::builders) const SEARCH_AFTER_ADDITION: Builder = Builder {
    may_withdraw: true,
    takes_order: false,
    counts: Some(&SearchAfterAddition),
    ..Builder::new(
        "search after addition",
        Strategy::Search,
        Trend::Quickening,
        &SearchAfterAddition,
    )
};

struct SearchAfterAddition;

impl Contender for SearchAfterAddition {}

impl Count for SearchAfterAddition {
    fn count(&self, job: &Job<'_, '_>, biases: &Biases) -> Limited<Outcome<Tally>> {
        let budget = job.budget;
        let Some(problem) = simplify::add_variables(job.problem, &mut Meter::new(budget))? else {
            return Ok(Outcome::Withdrew);
        };
        let (larger, tuning) =
            (Island::new(&problem, job.island.settings, Placement::Free), budget.tuning());
        let sequence = larger.tree_order(Recipe::plain(Heuristic::MinFill), budget)?;
        let estimate = larger.graph().separators(&sequence);
        budget.statistics.record_width(estimate.width);
        let widest =
            tuning.addition_narrowing * job.island.favourite_estimate(budget)?.width as f64;
        if estimate.width > WIDEST_COMPARABLE.min(widest as usize) {
            return Ok(Outcome::Withdrew);
        }
        budget.share().adjust(0, Adjustment::Promote(PROMOTION.pow(2)));
        count_sparsely(&Job::new(&larger, sequence.into(), Some(estimate), budget), biases)
            .map(Outcome::Finished)
    }
}
