//! The oracles' solvers, which threads borrow and which pass their best clauses on to each other.
//!
//! A solver gets a searcher's decisions only as assumptions, so any solver can serve any searcher. One that waits
//! for a stolen task gives its solver back; hence there are no more solvers than threads, however tasks nest.

use std::sync::Mutex;

use crate::base::meter::Meter;
use crate::base::threads::lock;
use crate::builders::ranked::Ranked;
use crate::sat::{Exchange, Member, Propagator, Solver};

#[derive(Default)]
pub(super) struct Solvers {
    idle: Mutex<Vec<PooledSolver>>,
    exchange: Exchange,
}

pub(super) struct PooledSolver {
    pub solver: Solver,
    member: Member,
}

impl Solvers {
    pub fn borrow(&self, formula: &Ranked, meter: &Meter<'_>) -> PooledSolver {
        let idle = lock(&self.idle).pop();
        idle.unwrap_or_else(|| {
            let propagator = Propagator::new(formula.variables, formula.clauses.iter());
            PooledSolver {
                solver: Solver::new(propagator, meter.tuning()),
                member: self.exchange.join(),
            }
        })
    }

    pub fn give_back(&self, pooled: Option<PooledSolver>) {
        lock(&self.idle).extend(pooled);
    }

    /// If it is due, swaps learnt clauses with the other solvers. That takes back the solver's decisions.
    pub fn exchange(&self, pooled: &mut PooledSolver, meter: &Meter<'_>) {
        self.exchange.swap(&mut pooled.member, &mut pooled.solver, |_| true, meter.tuning());
    }
}
