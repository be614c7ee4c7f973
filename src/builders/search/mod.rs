//! Top-down compilation: decide the first variable of a component, propagate, split what is left
//! into components, and compile each distinct component once.
//!
//! A component's diagram is a function of the component alone, because only the formula's own
//! clauses propagate here. Learnt clauses live in the `oracle`, which only ever tells that a branch
//! is false. So a cached diagram is right wherever its component recurs, and neither eviction from the cache
//! nor the number of threads changes the result.
//! Threads steal branches and components from each other, and share the cache.
//!
//! Decisions follow the diagram's variable order. Only a count, in `counting`, and the search in `dense` are free of it.

mod addition;
mod blocking;
mod cache;
mod counting;
mod dense;
mod oracle;
mod residual;
mod searcher;
mod solvers;
mod tasks;
mod trial;
mod unwind;
mod workspace;

use std::sync::Mutex;

pub(super) use addition::SEARCH_AFTER_ADDITION;
use blocking::Blocking;
use cache::Cache;
pub(super) use dense::DENSE_SEARCH;
use searcher::{Parallelism, Searcher};
use solvers::Solvers;
use unwind::Unwind;
use workspace::Workspace;

use super::conjunction::CONJUNCTION;
use super::island::Narrowness;
use super::ranked::Ranked;
use super::{Biases, Build, Builder, Contender, Count, Island, Job, Layout, Placed, Strategy};
use crate::base::budget::{Budget, Outcome, Trend, Work};
use crate::base::error::{Limit, Limited};
use crate::base::threads::{Pool, lock};
use crate::base::tuning::Tuning;
use crate::cnf::Var;
use crate::diagram::Graph;
use crate::engine::Store;
use crate::number::Tally;
use crate::order::{Estimate, Heuristic, Recipe};
use crate::simplify::Problem;
use crate::word::{Edge, Level};

/// A search that is out of memory gives up once it has got no further after this many collections in a row.
const FRUITLESS_RESTARTS: u32 = 4;

/// The top-down builder.
pub(in crate::builders) const SEARCH: Builder = Builder {
    builds: Some(&Search),
    counts: Some(&Search),
    ..Builder::new("search", Strategy::Search, Trend::Quickening, &Search)
};

struct Search;

impl Contender for Search {
    fn order(&self, island: &Island<'_>, recipe: Recipe, budget: &Budget) -> Limited<Vec<Var>> {
        island.tree_order(recipe, budget)
    }

    fn first_sequel(&self, recipe: Recipe) -> Option<u32> {
        (recipe.heuristic == Heuristic::MinFill).then_some(1)
    }

    fn improve(
        &self,
        island: &Island<'_>,
        _: Recipe,
        generation: u32,
        last: &Layout,
        budget: &Budget,
    ) -> Limited<Option<(Layout, f64)>> {
        trial::improve(island, generation, last, budget)
    }

    fn estimate(&self, island: &Island<'_>, sequence: &[Var], _: &Tuning) -> Option<Estimate> {
        Some(island.graph().separators(sequence))
    }

    fn probation(&self, _: &Island<'_>, tuning: &Tuning) -> Option<Work> {
        Some(tuning.search_trial)
    }

    /// The search reads a whole component at each decision. That takes quadratic time on a chain-like formula, whose
    /// order has only narrow cuts, so conjunction takes its place there.
    fn substitute(
        &self,
        island: &Island<'_>,
        sequence: &[Var],
        tuning: &Tuning,
    ) -> Option<Builder> {
        (island.narrowness(sequence, tuning) == Narrowness::Throughout).then_some(CONJUNCTION)
    }
}

impl Build for Search {
    fn build(&self, job: &Job<'_, '_>) -> Limited<Outcome<Placed>> {
        search(job.problem, &job.sequence, &job.levels, job.budget).map(|graph| job.finished(graph))
    }
}

impl Count for Search {
    fn count(&self, job: &Job<'_, '_>, biases: &Biases) -> Limited<Outcome<Tally>> {
        counting::count_sparsely(job, biases).map(Outcome::Finished)
    }
}

/// What all threads of one search share.
struct Shared<'s> {
    formula: &'s Ranked,
    blocking: &'s Blocking,
    solvers: &'s Solvers,
    cache: &'s Cache,
    store: &'s Store,
    budget: &'s Budget,
    /// The workspaces that no searcher is using.
    idle: Mutex<Vec<Workspace<'s>>>,
    /// `Some` once memory has run out: the finished diagrams that the searchers held as they unwound. They
    /// are the roots of the next garbage collection.
    live_diagrams: Mutex<Option<Vec<Edge>>>,
    /// The fraction of the search tree that was done when the top searcher last reported its progress.
    done: Mutex<f64>,
}

/// The diagram of `problem` with its variables in `sequence`, the shown ones on `levels`.
fn search(
    problem: &Problem,
    sequence: &[Var],
    levels: &[Level],
    budget: &Budget,
) -> Limited<Graph> {
    match try_search(problem, sequence, levels, budget) {
        // Each thread holds the diagrams beside a path of its own, so one thread may fit where several did not.
        Err(Limit::Memory | Limit::Nodes) if budget.threads() > 1 => {
            try_search(problem, sequence, levels, &budget.on_one_thread())
        }
        outcome => outcome,
    }
}

fn try_search(
    problem: &Problem,
    sequence: &[Var],
    levels: &[Level],
    budget: &Budget,
) -> Limited<Graph> {
    let budget = &budget.cancellable();
    let formula = Ranked::charged(problem, sequence, levels, budget)?;
    let (store, cache) = (Store::new(budget.clone())?, Cache::new(budget)?);
    let root = Shared {
        formula: &formula,
        blocking: &Blocking::of(&formula, |_| false, budget.tuning()),
        solvers: &Solvers::default(),
        cache: &cache,
        store: &store,
        budget,
        idle: Mutex::default(),
        live_diagrams: Mutex::default(),
        done: Mutex::default(),
    }
    .run()?;
    drop(cache);
    Ok(store.into_graph(root))
}

impl<'s> Shared<'s> {
    /// Runs the search, and restarts it from the root to move to a thread pool or to collect garbage. A restart
    /// repeats only the decisions that were open, since the finished components are in the cache.
    fn run(&'s self) -> Limited<Edge> {
        let (mut pool, mut parallelism) = (None::<Pool>, Parallelism::NotYet);
        let (mut furthest, mut without_progress) = (0.0, 0);
        loop {
            let outcome = match &pool {
                Some(pool) => {
                    pool.scope(|scope| Searcher::run(self, Parallelism::Pool(scope), None))?
                }
                None => Searcher::run(self, parallelism, None),
            };
            match outcome {
                Ok(root) => return Ok(root),
                Err(Unwind::GoParallel) => {
                    pool = self.budget.pool(self.formula.places.len() + tasks::SPARE_LEVELS).ok();
                    parallelism = Parallelism::Never;
                }
                Err(Unwind::Limit(limit @ (Limit::Memory | Limit::Nodes))) => {
                    let done = *lock(&self.done);
                    (furthest, without_progress) =
                        if done > furthest { (done, 0) } else { (furthest, without_progress + 1) };
                    if without_progress > FRUITLESS_RESTARTS || !self.make_room() {
                        return Err(limit);
                    }
                }
                Err(Unwind::Limit(limit)) => return Err(limit),
                Err(Unwind::Refuted(_) | Unwind::Dropped) => {
                    unreachable!("the top has no owner, and catches its own refutation")
                }
            }
        }
    }

    /// If this thread or another is unwinding for lack of memory, a garbage collection follows. In that case this
    /// records `diagrams` as roots, so that they survive it.
    #[cold]
    fn keep_alive(&self, unwind: Unwind, diagrams: impl IntoIterator<Item = Edge>) {
        let mut live_diagrams = lock(&self.live_diagrams);
        if matches!(unwind, Unwind::Limit(Limit::Memory | Limit::Nodes)) || live_diagrams.is_some()
        {
            live_diagrams.get_or_insert_default().extend(diagrams);
        }
    }

    /// Collects the nodes that no open branch needs, and their entries in the cache. If the node table is
    /// still nearly full, it shrinks the cache so that the table can grow. Returns whether there is room to go on.
    fn make_room(&self) -> bool {
        let mut roots = lock(&self.live_diagrams).take().unwrap_or_default();
        loop {
            self.store.collect(&mut roots, |moved| self.cache.relocate(moved));
            if self.store.fill() < self.budget.tuning().fullest_after_collecting {
                return true;
            }
            if self.budget.spend(0).is_err() || !self.cache.shrink() {
                return false;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::Ordering::Relaxed;

    use super::*;
    use crate::base::gauge::Gauge;
    use crate::base::journal::Journal;
    use crate::testing::{self, for_seeds};
    use crate::{Formula, Limits};

    /// Under each value of six hubs, a random part gets a diagram of its own. A later part then turns
    /// out to be false for all values but one, so nearly all nodes die.
    fn wasteful(random: &mut testing::Random) -> Formula {
        let (mut formula, all) = (Formula::new(52), Var::first(52).collect::<Vec<_>>());
        let (hubs, part, [a, b]) = (&all[..6], &all[6..28], [all[28], all[29]]);
        for guards in (0..130).map(|at| usize::from(at >= 40)) {
            formula.add_clause(
                [
                    testing::random_literals(random, part, 4),
                    testing::random_literals(random, hubs, guards),
                ]
                .concat(),
            );
        }
        formula.add_clause(part.iter().map(|var| var.lit(true)));
        formula.add_clause(all[28..].iter().map(|var| var.lit(true)));
        for (hub, signs) in hubs.iter().flat_map(|hub| (0..4).map(move |signs| (hub, signs))) {
            formula.add_clause([hub.lit(true), a.lit(signs & 1 == 1), b.lit(signs & 2 == 2)]);
        }
        formula
    }

    #[test]
    fn the_cache_gives_way_when_the_process_is_tight() {
        for_seeds(1, |random| {
            let problem = Problem::of(&wasteful(random));
            let (sequence, levels): (Vec<Var>, Vec<Level>) =
                problem.variables().zip((0..).map(Level)).unzip();
            let beside = |resident: usize| {
                let mut limits = Limits::default().memory(64 << 20).threads(1);
                let journal = Arc::new(Journal::new(|_| {}));
                limits.tuning = Tuning { oracle: false, ..Tuning::default() }.into();
                limits.gauge = Some(Gauge::new(1 << 30, move || resident).into());
                limits.journal = Some(journal.clone());
                let graph = Budget::start(&limits).compete(String::new(), |budget| {
                    search(&problem, &sequence, &levels, budget).map(Outcome::Finished)
                });
                (graph.unwrap(), journal.competitors()[0].peak_memory.load(Relaxed))
            };
            let [(expected, ample), (graph, tight)] = [0, 970 << 20].map(beside);
            assert!(graph == expected && tight < ample, "{tight} {ample}");
        });
    }

    #[test]
    fn dead_nodes_are_collected_when_memory_runs_out() {
        for_seeds(1, |random| {
            let problem = Problem::of(&wasteful(random));
            let (sequence, levels): (Vec<Var>, Vec<Level>) =
                problem.variables().zip((0..).map(Level)).unzip();
            let within = |memory, threads, fullest_after_collecting| {
                let mut limits = Limits::default().memory(memory).threads(threads);
                limits.tuning =
                    Tuning { oracle: false, fullest_after_collecting, ..Tuning::default() }.into();
                search(&problem, &sequence, &levels, &Budget::start(&limits))
            };
            let (expected, tight) = (within(1 << 30, 1, 0.85).unwrap(), 4 << 20);
            assert_eq!(within(tight, 1, 0.0).err(), Some(Limit::Memory));
            for threads in [1, 3] {
                let outcome = within(tight, threads, 0.85);
                assert_eq!(outcome.map(|graph| graph == expected), Ok(true), "{threads} threads");
            }
        });
    }
}
