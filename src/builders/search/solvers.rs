//! The oracles' solvers, which threads borrow and which pass their best clauses on to each other.
//!
//! A solver knows the path only as assumptions, so any will do for any searcher. One that waits for a
//! thief gives its solver back; hence there are no more of them than threads, however tasks nest.

use std::collections::VecDeque;
use std::sync::Mutex;

use crate::base::meter::Meter;
use crate::base::threads::lock;
use crate::builders::ranked::Ranked;
use crate::cnf::Lit;
use crate::sat::{Propagator, Solver};

#[derive(Default)]
pub(super) struct Solvers {
    idle: Mutex<Vec<Borrowed>>,
    board: Mutex<Board>,
}

pub(super) struct Borrowed {
    pub solver: Solver,
    number: usize,
    /// How many of all the exports ever posted it has seen.
    seen: usize,
    conflicts_at_exchange: u64,
}

#[derive(Default)]
struct Board {
    solvers: usize,
    /// The latest, each with its glue and the number of the solver that learnt it.
    exports: VecDeque<(Box<[Lit]>, u32, usize)>,
    posted: usize,
}

impl Solvers {
    pub fn borrow(&self, formula: &Ranked, meter: &Meter<'_>) -> Borrowed {
        let idle = lock(&self.idle).pop();
        idle.unwrap_or_else(|| {
            let solver = Solver::new(
                Propagator::new(formula.variables, formula.clauses.iter()),
                meter.tuning(),
            );
            let mut board = lock(&self.board);
            board.solvers += 1;
            Borrowed { solver, number: board.solvers, seen: 0, conflicts_at_exchange: 0 }
        })
    }

    pub fn give_back(&self, borrowed: Option<Borrowed>) {
        lock(&self.idle).extend(borrowed);
    }

    /// Posts what the solver has learnt and has it read what the others have, if that is due. Reading
    /// takes back its decisions.
    pub fn exchange(&self, borrowed: &mut Borrowed, meter: &Meter<'_>) {
        let (Borrowed { solver, number, seen, conflicts_at_exchange }, tuning) =
            (borrowed, meter.tuning());
        if solver.conflicts < *conflicts_at_exchange + tuning.exchange_interval {
            return;
        }
        *conflicts_at_exchange = solver.conflicts;
        let mut board = lock(&self.board);
        if board.solvers == 1 {
            return;
        }
        let news = board.exports.iter().rev().take(board.posted - *seen);
        let news: Vec<_> = news.filter(|lesson| lesson.2 != *number).cloned().collect();
        for (clause, glue) in solver.exports.replace(Vec::new()).into_iter().flatten() {
            board.exports.push_back((clause, glue, *number));
            board.posted += 1;
        }
        let stale = board.exports.len().saturating_sub(tuning.most_shared_clauses);
        board.exports.drain(..stale);
        *seen = board.posted;
        drop(board);
        news.iter().for_each(|(clause, glue, _)| solver.import(clause, *glue));
    }
}
