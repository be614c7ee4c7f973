//! The search, on the formula after variable addition.

use super::Search;
use crate::base::budget::{Adjustment, Outcome, Trend};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::tuning::Tuning;
use crate::builders::{
    Biases, Build, Builder, Contender, Count, Island, Job, PROMOTION, Placed, Placement, Question,
    Strategy, WIDEST_COMPARABLE,
};
use crate::cnf::Definition;
use crate::number::Tally;
use crate::order::{Heuristic, Recipe};
use crate::simplify;

/// Addition more often weakens propagation than it narrows the formula. So it is one competitor, and no step of
/// simplification.
pub(in crate::builders) const SEARCH_AFTER_ADDITION: Builder = Builder {
    may_withdraw: true,
    takes_order: false,
    makes_own_order: true,
    builds: Some(&SearchAfterAddition),
    counts: Some(&SearchAfterAddition),
    ..Builder::new(
        "search after addition",
        Strategy::Search,
        Trend::Quickening,
        &SearchAfterAddition,
    )
};

struct SearchAfterAddition;

impl Contender for SearchAfterAddition {
    /// Probabilities would have to tell the added variables from the others.
    fn applies(&self, island: &Island<'_>, _: &Tuning) -> bool {
        island.settings.may_be_free_or_added && island.settings.question != Question::Probabilities
    }
}

impl Build for SearchAfterAddition {
    fn build(&self, job: &Job<'_, '_>) -> Limited<Outcome<Placed>> {
        after_addition(job, |larger, added| {
            Search.build(larger)?.try_map(|placed| Ok(Placed { added, ..placed }))
        })
    }
}

impl Count for SearchAfterAddition {
    fn count(&self, job: &Job<'_, '_>, biases: &Biases) -> Limited<Outcome<Tally>> {
        after_addition(job, |larger, _| Search.count(larger, biases))
    }
}

/// Has `search` do the job with variables added, unless that leaves it nearly as wide.
fn after_addition<T>(
    job: &Job<'_, '_>,
    search: impl FnOnce(&Job<'_, '_>, Vec<Definition>) -> Limited<Outcome<T>>,
) -> Limited<Outcome<T>> {
    let budget = job.budget;
    let (problem, added) = simplify::add_variables(job.problem, &mut Meter::new(budget))?;
    if added.is_empty() {
        return Ok(Outcome::Withdrew);
    }
    let (larger, tuning) =
        (Island::new(&problem, job.island.settings, Placement::Free), budget.tuning());
    let sequence = larger.tree_order(Recipe::plain(Heuristic::MinFill), budget)?;
    let estimate = larger.graph().separators(&sequence);
    budget.statistics.record_width(estimate.width);
    let widest = tuning.addition_narrowing * job.island.favourite_estimate(budget)?.width as f64;
    if estimate.width > WIDEST_COMPARABLE.min(widest as usize) {
        return Ok(Outcome::Withdrew);
    }
    budget.share().adjust(0, Adjustment::Promote(PROMOTION.pow(2)));
    search(&Job::new(&larger, sequence.into(), Some(estimate), budget), added)
}
