//! The oracles' solvers, which threads borrow and which pass their best clauses on to each other.
//!
//! A solver knows the path only as assumptions, so any will do for any searcher. A searcher that waits
//! for a stolen task gives its solver back; hence there are no more solvers than threads, however tasks nest.

use std::collections::VecDeque;
use std::sync::Mutex;

use crate::base::meter::Meter;
use crate::base::threads::lock;
use crate::builders::ranked::Ranked;
use crate::cnf::Lit;
use crate::sat::{Propagator, Solver};

#[derive(Default)]
pub(super) struct Solvers {
    idle: Mutex<Vec<PooledSolver>>,
    shared: Mutex<Exchange>,
}

pub(super) struct PooledSolver {
    pub solver: Solver,
    number: usize,
    /// How many of all the clauses ever exported it has seen.
    seen: usize,
    conflicts_at_exchange: u64,
}

#[derive(Default)]
struct Exchange {
    solvers: usize,
    /// The latest clauses, each with its glue and the number of the solver that learnt it.
    exports: VecDeque<(Box<[Lit]>, u32, usize)>,
    posted: usize,
}

impl Solvers {
    pub fn borrow(&self, formula: &Ranked, meter: &Meter<'_>) -> PooledSolver {
        let idle = lock(&self.idle).pop();
        idle.unwrap_or_else(|| {
            let solver = Solver::new(
                Propagator::new(formula.variables, formula.clauses.iter()),
                meter.tuning(),
            );
            let mut shared = lock(&self.shared);
            shared.solvers += 1;
            PooledSolver { solver, number: shared.solvers, seen: 0, conflicts_at_exchange: 0 }
        })
    }

    pub fn give_back(&self, pooled: Option<PooledSolver>) {
        lock(&self.idle).extend(pooled);
    }

    /// If it is due, exports what the solver has learnt and imports what the others have. Importing takes
    /// back the solver's decisions.
    pub fn exchange(&self, pooled: &mut PooledSolver, meter: &Meter<'_>) {
        let (PooledSolver { solver, number, seen, conflicts_at_exchange }, tuning) =
            (pooled, meter.tuning());
        if solver.conflicts < *conflicts_at_exchange + tuning.exchange_interval {
            return;
        }
        *conflicts_at_exchange = solver.conflicts;
        let mut shared = lock(&self.shared);
        if shared.solvers == 1 {
            return;
        }
        let news = shared.exports.iter().rev().take(shared.posted - *seen);
        let news: Vec<_> = news.filter(|export| export.2 != *number).cloned().collect();
        for (clause, glue) in solver.exports.replace(Vec::new()).into_iter().flatten() {
            shared.exports.push_back((clause, glue, *number));
            shared.posted += 1;
        }
        let stale = shared.exports.len().saturating_sub(tuning.most_shared_clauses);
        shared.exports.drain(..stale);
        *seen = shared.posted;
        drop(shared);
        news.iter().for_each(|(clause, glue, _)| solver.import(clause, *glue));
    }
}
