//! Probing: try each variable both ways. A value that fails is excluded, what both values imply is
//! fixed, and what they imply with opposite signs is equivalent to the variable. It finds the
//! constants and copies in circuits, which would otherwise widen every cut.

use super::{Core, Outcome};
use crate::cnf::Lit;
use crate::compile::sat::Propagator;

/// Fixes units in `propagator`, and returns pairs of equal literals.
pub(super) fn probe(core: &mut Core<'_>, propagator: &mut Propagator) -> Outcome<Vec<[Lit; 2]>> {
    let until = core.allowance(2_000_000, 600);
    let mut equal = Vec::new();
    // By literal: the last probe that implied it.
    let mut implied_by: Vec<Option<Lit>> = vec![None; 2 * propagator.variables()];
    let mut units = Vec::new();
    for probe in core.variables().into_iter().map(|var| var.lit(true)) {
        if propagator.is_refuted || core.meter.total() > until {
            break;
        }
        if propagator.value(probe).is_some() {
            continue;
        }
        if propagator.assume(probe) {
            propagator.trail_from(1).iter().for_each(|lit| implied_by[lit.index()] = Some(probe));
            propagator.backtrack(0);
            if propagator.assume(!probe) {
                let implied = &propagator.trail_from(1)[1..];
                units.extend(implied.iter().filter(|lit| implied_by[lit.index()] == Some(probe)));
                equal.extend(
                    implied
                        .iter()
                        .filter(|&&lit| implied_by[(!lit).index()] == Some(probe))
                        .map(|&lit| [probe, !lit]),
                );
            } else {
                units.push(probe);
            }
        } else {
            units.push(!probe);
        }
        propagator.backtrack(0);
        units.drain(..).for_each(|unit| propagator.fix(unit));
        core.meter.spend(propagator.take_work())?;
    }
    Ok(equal)
}
