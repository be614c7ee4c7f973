//! The backbone: literals that hold in every model, which include the negations of all failed
//! literals. Each costs the diagram one letter if it is known, but can cost conjunction everything
//! if it only shows once the last clause is in. An unsatisfiable formula is often settled here.

use super::core::Core;
use crate::base::error::Limited;
use crate::base::tuning::Allowance;
use crate::cnf::Lit;
use crate::sat::{Answer, Solver};

/// The work is for the first model; and the least and the most for all, as the conflicts earn it.
pub(super) fn fix_backbone(core: &mut Core<'_>, [first, least, most]: [Allowance; 3]) -> Limited {
    let solver = &mut Solver::new(core.propagator(), core.meter.tuning());
    let mut scope = core.variables();
    scope.retain(|var| solver.propagator.value(var.lit(true)).is_none());
    let tuning = core.meter.tuning();
    let until = core.until(first);
    let answer = solver.solve(&[], &scope, &mut core.meter, until)?;
    core.problem.resists_resolution = answer == Answer::Unknown;
    if answer == Answer::Satisfiable {
        let mut candidates: Vec<Lit> = scope
            .iter()
            .map(|&var| var.lit(solver.propagator.value(var.lit(true)) == Some(true)))
            .collect();
        let (least, most) = (core.until(least), core.until(most));
        while let Some(candidate) = candidates.pop() {
            let until = most.min(least + tuning.backbone_work_per_conflict * solver.conflicts);
            if core.meter.total() > until {
                break;
            }
            // Aim at a model that rules out as many other candidates as possible.
            candidates.iter().for_each(|lit| solver.phases[lit.var().index()] = !lit.is_positive());
            match solver.solve(&[!candidate], &scope, &mut core.meter, most)? {
                Answer::Satisfiable => candidates.retain(|&lit| !solver.propagator.is_false(lit)),
                Answer::Unsatisfiable => {
                    solver.reset();
                    candidates.retain(|&lit| solver.propagator.value(lit).is_none());
                }
                Answer::Unknown => break,
            }
        }
    }
    solver.reset();
    core.absorb_units(&mut solver.propagator)
}
