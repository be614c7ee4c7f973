//! Failed literals: one whose propagation meets a conflict is false in every model.
//!
//! Only the roots of the binary clauses' implication graph are tried, since they propagate all that the
//! literals below them do.

use super::solver::Solver;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::cnf::Var;

impl Solver {
    pub(super) fn probe(&mut self, scope: &[Var], meter: &mut Meter<'_>) -> Limited {
        let (tuning, before) = (meter.tuning(), meter.total());
        self.backtrack(0);
        self.probing.start(self.conflicts, tuning.probe_interval);
        let until = before + self.probing.allowance(&self.schedule, tuning.probe_effort);
        // Each round starts somewhere else, in case its work does not last for all.
        let (later, earlier) =
            scope.split_at((self.conflicts as usize).wrapping_mul(7919) % scope.len().max(1));
        for lit in earlier.iter().chain(later).flat_map(|var| [var.lit(false), var.lit(true)]) {
            let propagator = &mut self.propagator;
            if meter.total() >= until || propagator.is_refuted {
                break;
            }
            let is_root = propagator.clauses.partners(lit).is_empty()
                && !propagator.clauses.partners(!lit).is_empty();
            if is_root && propagator.is_open(lit.var()) {
                propagator.decide(lit);
                // Analysis finds the literal nearest to the conflict that fails too, and implies this one.
                let failed = propagator.propagate().map(|conflict| {
                    self.analyser.analyse(propagator, conflict, tuning);
                    self.analyser.clause[0]
                });
                propagator.backtrack(0);
                if let Some(unit) = failed {
                    propagator.proof.add(&[unit]);
                    propagator.fix(unit);
                }
            }
            meter.spend(5 + propagator.take_work())?;
        }
        self.probing.spend(meter.total() - before);
        Ok(())
    }
}
