//! Top-down compilation: decide the first variable of a component, propagate, split what is left
//! into components, and compile each distinct component once.
//!
//! A component's diagram is a function of the component alone, because only the formula's own
//! clauses propagate here. Learnt clauses live in the `oracle`, which only ever tells that a branch
//! is false. So the cache cannot be poisoned, and neither eviction nor threads change the result.
//! Threads steal branches and components from each other, and share the cache.

mod cache;
mod formula;
mod oracle;
mod residual;
mod searcher;
mod solvers;
mod tasks;

use std::sync::Mutex;

use crate::base::budget::Budget;
use crate::base::error::{Limit, Limited};
use crate::base::limits::Phase;
use crate::base::threads::lock;
use crate::cnf::Var;
use crate::diagram::Graph;
use crate::engine::Store;
use crate::simplify::Problem;
use crate::word::{Edge, Level};
use cache::Cache;
pub(crate) use formula::Ranked;
use searcher::{Company, Kit, Searcher, Unwind};
use solvers::Solvers;

/// What all threads of one search share.
struct Shared<'s> {
    formula: &'s Ranked,
    solvers: &'s Solvers,
    cache: &'s Cache,
    store: &'s Store,
    budget: &'s Budget,
    idle: Mutex<Vec<Kit<'s>>>,
    /// The share of the tree that was done when last told.
    done: Mutex<f64>,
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
    let store = Store::new(budget.clone())?;
    let (formula, cache) = (Ranked::new(problem, sequence, levels), Cache::new(budget)?);
    let root = Shared {
        formula: &formula,
        solvers: &Solvers::default(),
        cache: &cache,
        store: &store,
        budget,
        idle: Mutex::default(),
        done: Mutex::default(),
    }
    .run()?;
    drop(cache);
    Ok(store.into_graph(root))
}

impl<'s> Shared<'s> {
    /// Starts from the top again whenever it needs more threads or more room. That costs one path,
    /// since what is done beside the path is in the cache.
    fn run(&'s self) -> Limited<Edge> {
        let (mut crew, mut company) = (None::<rayon::ThreadPool>, Company::Awaited);
        let (mut furthest, mut fruitless) = (0.0, 0);
        loop {
            let outcome = match &crew {
                Some(crew) => crew.scope(|scope| Searcher::run(self, Company::Pool(scope), None)),
                None => Searcher::run(self, company, None),
            };
            match outcome {
                Ok(root) => return Ok(root),
                Err(Unwind::Spread) => {
                    crew = self.budget.crew(self.formula.places.len() + tasks::SPARE_LEVELS);
                    company = Company::None;
                }
                Err(Unwind::Limit(limit @ (Limit::Memory | Limit::Nodes))) => {
                    let done = *lock(&self.done);
                    (furthest, fruitless) =
                        if done > furthest { (done, 0) } else { (furthest, fruitless + 1) };
                    if fruitless > self.budget.tuning().fruitless_restarts || !self.make_room() {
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

    /// Collects the nodes that no entry of the cache reaches. While that leaves the table full, it
    /// has the cache give up its less useful half. Returns whether there is room to go on.
    fn make_room(&self) -> bool {
        loop {
            self.cache.move_diagrams(|roots| _ = self.store.collect(roots));
            if self.store.fill() < self.budget.tuning().fullest_after_collecting {
                return true;
            }
            if self.budget.spend(0).is_err() || !self.cache.shrink() {
                return false;
            }
        }
    }
}
