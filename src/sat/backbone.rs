//! The backbone: the literals that hold in every model.

use super::solver::{Answer, Solver};
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::cnf::{Lit, Var};

impl Solver {
    /// Fixes those of the `wanted` variables that have one value in all models. The last call must have found a
    /// model over `scope`, without assumptions. Before each question, `until` gives the work from which no more
    /// are asked, and that at which one is given up.
    ///
    /// The model's literals are the candidates. The solver tries to falsify each in turn, and steers towards a
    /// model that rules out as many of the others as it can.
    pub fn fix_backbone(
        &mut self,
        wanted: &[Var],
        scope: &[Var],
        meter: &mut Meter<'_>,
        mut until: impl FnMut(&Solver, &Meter<'_>) -> [Work; 2],
    ) -> Limited {
        let value = |&var: &Var| var.lit(self.propagator.is_false(var.lit(false)));
        let mut candidates: Vec<Lit> = wanted.iter().map(value).collect();
        let mut is_stale = true;
        while let Some(candidate) = candidates.pop() {
            let [next_question, end] = until(self, meter);
            if meter.total() > next_question {
                break;
            }
            self.reset();
            if !self.propagator.is_open(candidate.var()) {
                continue;
            }
            if std::mem::take(&mut is_stale) {
                candidates
                    .iter()
                    .for_each(|lit| self.phases[lit.var().index()] = !lit.is_positive());
            }
            match self.solve(&[!candidate], scope, meter, end)? {
                Answer::Satisfiable => {
                    candidates.retain(|&lit| !self.propagator.is_false(lit));
                    is_stale = true;
                }
                Answer::Unsatisfiable => {}
                Answer::Unknown => break,
            }
        }
        self.reset();
        Ok(())
    }
}
