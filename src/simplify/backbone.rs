//! The backbone: the literals that hold in every model.
//!
//! A known one takes next to no room in the diagram. An unknown one can blow up a conjunction,
//! which builds both of its branches until the last clause rules one out. The search for a first
//! model also refutes many unsatisfiable formulas.

use super::simplifier::Simplifier;
use crate::base::error::Limited;
use crate::base::tuning::Allowance;
use crate::cnf::Lit;
use crate::sat::{Answer, Solver};

/// Fixes the backbone literals that the SAT solver finds. The literals of a first model are the
/// candidates, and the solver tries to falsify each in turn.
///
/// `first` limits the work for that model. The limit for the candidates starts at `least`, and
/// grows with each conflict up to `most`, since a hard formula more often has a backbone.
pub(super) fn fix_backbone(
    simplifier: &mut Simplifier<'_>,
    [first, least, most]: [Allowance; 3],
) -> Limited {
    let solver = &mut Solver::new(simplifier.propagator(), simplifier.meter.tuning());
    let mut scope = simplifier.variables();
    scope.retain(|var| solver.propagator.value(var.lit(true)).is_none());
    let tuning = simplifier.meter.tuning();
    let until = simplifier.until(first);
    let answer = solver.solve(&[], &scope, &mut simplifier.meter, until)?;
    simplifier.problem.resists_resolution = answer == Answer::Unknown;
    if answer == Answer::Satisfiable {
        let mut candidates: Vec<Lit> = scope
            .iter()
            .map(|&var| var.lit(solver.propagator.value(var.lit(true)) == Some(true)))
            .collect();
        let (least, most) = (simplifier.until(least), simplifier.until(most));
        while let Some(candidate) = candidates.pop() {
            let until = most.min(least + tuning.backbone_work_per_conflict * solver.conflicts);
            if simplifier.meter.total() > until {
                break;
            }
            // Aim at a model that rules out as many other candidates as possible.
            candidates.iter().for_each(|lit| solver.phases[lit.var().index()] = !lit.is_positive());
            match solver.solve(&[!candidate], &scope, &mut simplifier.meter, most)? {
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
    simplifier.absorb_units(&mut solver.propagator)
}
