//! The clauses of one or two literals that a diagram implies.

use super::lanes::{LANES, Lanes};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::cnf::{Formula, Lit, Var};
use crate::diagram::Diagram;

impl Diagram {
    /// Those that no shorter one subsumes, on ranks. The diagram is complete.
    pub(crate) fn short_implicates(&self, meter: &mut Meter<'_>) -> Limited<Formula> {
        let lanes =
            Lanes { circuit: &self.smooth_circuit(), ranks: self.levels(), assumptions: &[] };
        let (alone, mut clauses, mut open) =
            (lanes.possible([])?, Formula::new(lanes.ranks), Vec::<Lit>::new());
        for both in Var::first(lanes.ranks).map(|rank| [rank.lit(false), rank.lit(true)]) {
            match both.into_iter().find(|lit| !alone[lit.index()].has(0)) {
                Some(impossible) => clauses.add_clause([!impossible]),
                None => open.extend(both),
            }
        }
        for assumed in open.chunks(LANES) {
            let possible = lanes.possible(assumed.iter().copied().enumerate())?;
            meter.spend(20 * (lanes.circuit.arm_count() + open.len()) as u64)?;
            for &lit in &open {
                let excluding =
                    (!possible[lit.index()]).lanes().filter_map(|lane| assumed.get(lane));
                for &other in excluding.filter(|other| other.var() < lit.var()) {
                    clauses.add_clause([!other, !lit]);
                    meter.spend(200)?;
                }
            }
        }
        Ok(clauses)
    }
}
