//! The search on a formula whose variables fit in a few words. It decides by occurrences: where an order is better,
//! the sparse search or the tables are as fast.
//!
//! | part | its job |
//! |---|---|
//! | `masks` | the clauses as sets of variables |
//! | `remainder` | propagation, components, and the choice of a decision |
//! | `leaf`, `lanes` | counting a narrow component by small tables |
//! | `trace` | keeping the search itself, as a free diagram |

mod lanes;
mod leaf;
mod masks;
mod remainder;
mod trace;

use masks::Masks;
use remainder::Dense;

use super::counting::{ranked, walker};
use crate::base::budget::{Budget, Outcome, Trend};
use crate::base::error::Limited;
use crate::base::tuning::Tuning;
use crate::builders::ranked::Ranked;
use crate::builders::weights::RankedWeights;
use crate::builders::{
    Biases, Build, Builder, Contender, Count, Island, Job, MOST_DENSE_VARIABLES, Placed, Strategy,
};
use crate::number::Tally;

pub(in crate::builders) const DENSE_SEARCH: Builder = Builder {
    makes_own_order: true,
    uses_doubles: true,
    builds: Some(&DenseSearch),
    counts: Some(&DenseSearch),
    ..Builder::new("dense search", Strategy::Search, Trend::Steady, &DenseSearch)
};

struct DenseSearch;

impl Contender for DenseSearch {
    fn applies(&self, island: &Island<'_>, _: &Tuning) -> bool {
        let problem = island.problem;
        island.settings.may_be_free_or_added
            && problem.thresholds.is_empty()
            && problem.len() + problem.xors.items().len() <= MOST_DENSE_VARIABLES
    }
}

impl Build for DenseSearch {
    fn build(&self, job: &Job<'_, '_>) -> Limited<Outcome<Placed>> {
        let ((formula, weights), budget) = (ranked(job, &Biases::default())?, job.budget);
        let graph = match formula.variables.div_ceil(64) {
            0..=2 => trace::trace::<2>(&formula, &weights, budget),
            _ => trace::trace::<4>(&formula, &weights, budget),
        };
        graph.map(|graph| job.finished(graph))
    }
}

impl Count for DenseSearch {
    fn count(&self, job: &Job<'_, '_>, biases: &Biases) -> Limited<Outcome<Tally>> {
        let budget = job.budget;
        fn in_words<const WORDS: usize>(
            (formula, weights): &(Ranked, RankedWeights),
            budget: &Budget,
        ) -> Limited<Tally> {
            let masks = Masks::<WORDS>::new(formula, weights);
            walker::count(
                &|| Dense::new(&masks, weights, budget.tuning()),
                formula.variables,
                budget,
            )
        }
        let ranked = ranked(job, biases)?;
        let count = match ranked.0.variables.div_ceil(64) {
            0..=2 => in_words::<2>(&ranked, budget),
            _ => in_words::<4>(&ranked, budget),
        };
        count.map(Outcome::Finished)
    }
}
