//! The race for the count of one island.

use crate::base::budget::{Budget, Work};
use crate::base::error::Limited;
use crate::base::progress::Phase;
use crate::builders::{self, Biases, Counted, Entry, Island, Placement, Settings};
use crate::compile::{self, Compiler};
use crate::simplify::Problem;

pub(super) fn run(problem: &Problem, biases: &Biases, budget: &Budget) -> Limited<Counted> {
    let settings = Settings { is_counting: true, ..Compiler::new().builder_settings() };
    let (island, tuning) = (&Island::new(problem, settings, Placement::Free), budget.tuning());
    budget.statistics.enter(Phase::Order);
    let mut entries = builders::entries(island, tuning);
    island.prefer_chain(&mut entries, budget)?;
    // Whoever wins, the count is the same but for how a tie is rounded. So the competitors may take all threads in
    // their turns.
    let competitor = |(entry, place): (Entry, Work)| {
        let (name, start) = (
            format!("{}, {}", entry.builder_name(), entry.recipe()),
            entry.start(place, true, tuning),
        );
        compile::competitor(entry, name, start, false, move |budget| {
            entry.count(island, biases, budget)
        })
    };
    let competitors = entries.into_iter().zip(0..).map(competitor).collect();
    // Variable addition can at most double the variables that a search goes through.
    let levels = 2 * problem.len();
    compile::run_with_fallback(
        competitors,
        None,
        || competitor((builders::fallback(island), 0)),
        levels,
        budget,
    )
}
