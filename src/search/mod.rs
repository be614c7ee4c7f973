//! Top-down compilation: decide the first variable of a component, propagate, split what is left
//! into components, and compile each distinct component once.
//!
//! A component's diagram is a function of the component alone, because only the formula's own
//! clauses propagate here. Learnt clauses live in the `oracle`, which only ever tells that a branch
//! is false. So the cache cannot be poisoned, and neither eviction nor threads change the result.
//! Threads simply run the same search with their branches in different orders, and share the cache.

mod cache;
mod formula;
mod oracle;
mod residual;
mod searcher;

use std::sync::{Mutex, OnceLock};

use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::limits::Phase;
use crate::base::threads;
use crate::cnf::Var;
use crate::diagram::Graph;
use crate::engine::Store;
use crate::simplify::Problem;
use crate::word::{Edge, Level};
use cache::Cache;
pub(crate) use formula::Ranked;
use searcher::Searcher;

/// What all threads of one search share.
struct Shared {
    formula: Ranked,
    cache: Cache,
    store: Store,
    /// Halted when the first thread is done.
    budget: Budget,

    outcome: OnceLock<Limited<Edge>>,
}

/// The diagram of `problem` with its variables in `sequence`, the shown ones on `levels`.
pub(crate) fn search(
    problem: &Problem,
    sequence: &[Var],
    levels: &[Level],

    budget: &Budget,
) -> Limited<Graph> {
    budget.enter(Phase::Search);
    budget.spend(100 * (problem.len() + problem.clauses.items().len()) as u64)?;
    let shared = Shared {
        formula: Ranked::new(problem, sequence, levels),
        cache: Cache::new(budget),
        store: Store::new(budget.clone())?,
        budget: budget.haltable(),

        outcome: OnceLock::new(),
    };
    std::thread::scope(|scope| {
        let shared = &shared;
        let run = move |thread: usize, recruit: &dyn Fn()| {
            shared.outcome.get_or_init({
                let outcome = Searcher::new(shared, thread, recruit).run();
                move || outcome
            });
            shared.budget.halt();
        };
        // Helpers start once the search has proved long, and its work need not be reproducible.
        let helpers = Mutex::new(1..budget.all_threads());
        run(0, &|| {
            if budget.threads() > 1 {
                threads::lock(&helpers).by_ref().for_each(|thread| {
                    drop(threads::spawn(scope, levels.len(), move || run(thread, &|| ())))
                });
            }
        });
    });
    let Shared { store, outcome, cache, .. } = shared;
    drop(cache);
    Ok(store.into_graph(outcome.into_inner().expect("every thread sets the outcome")?))
}
