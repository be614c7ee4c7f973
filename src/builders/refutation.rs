//! The SAT solver as a builder: it builds the constant false, or withdraws when it finds a model.

use super::{Builder, Island, Layout, Strategy};
use crate::base::budget::{Adjustment, Budget, Outcome, Trend, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::diagram::Graph;
use crate::sat::{Answer, OneShot};

pub(super) struct SolverRefutation;

impl Builder for SolverRefutation {
    fn name(&self) -> &'static str {
        "the SAT solver"
    }

    fn strategy(&self) -> Strategy {
        Strategy::Search
    }

    fn trend(&self) -> Trend {
        Trend::Slowing
    }

    fn may_withdraw(&self) -> bool {
        true
    }

    /// It is of no use once a model is known. The simplifier looks for one of the clauses alone.
    fn boost(&self, island: &Island<'_>, _: &Tuning) -> Work {
        (island.problem.resists_resolution || !island.problem.has_only_clauses()).into()
    }

    fn takes_order(&self) -> bool {
        false
    }

    fn build(&self, island: &Island<'_>, _: &Layout, budget: &Budget) -> Limited<Outcome<Graph>> {
        let (tuning, meter, mut memory) =
            (budget.tuning(), &mut Meter::new(budget), budget.reservation());
        budget.statistics.enter(Phase::Solve);
        if super::suits_backtracking(island.problem, tuning) {
            // A listing can then find all models before the solver has one.
            budget.share().adjust(0, Adjustment::Demote(tuning.demotion));
        } else if island.problem.resists_resolution {
            budget.share().adjust(0, Adjustment::Lead(tuning.solver_lead));
        }
        let mut solver = OneShot::new(island.problem.propagator(), 0, tuning);
        loop {
            match solver.solve_a_while(meter, &mut memory)? {
                Answer::Unknown => {}
                Answer::Unsatisfiable => return Ok(Outcome::Finished(Graph::constant(false))),
                Answer::Satisfiable => {
                    budget.found_model();
                    return Ok(Outcome::Withdrew);
                }
            }
        }
    }
}
