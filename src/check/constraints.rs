//! Proves that the diagram implies the constraints on the graph's own variables: one pass for every 128.

use std::sync::Mutex;

use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::base::threads::{self, lock};
use crate::cnf::{Lit, Var};
use crate::diagram::Diagram;
use crate::diagram::circuit::Circuit;

/// The first of the `rows` that a model of the diagram breaks, of those that read only the graph's variables.
pub(super) fn first_broken(
    diagram: &Diagram,
    rows: &Rows<Lit>,
    is_xor: bool,
    budget: &Budget,
) -> Limited<Option<usize>> {
    let on_rank = |lit: &Lit| {
        Some(Var::from_index(diagram.signature.order.rank(lit.var())?).lit(lit.is_positive()))
    };
    let ranked =
        |(at, row): (usize, &[Lit])| Some((at, row.iter().map(on_rank).collect::<Option<_>>()?));
    let checkable: Vec<(usize, Vec<Lit>)> = rows.iter().enumerate().filter_map(ranked).collect();
    let smooth = (is_xor && !checkable.is_empty()).then(|| diagram.smooth_circuit());
    let circuit = smooth.as_ref().unwrap_or(diagram.circuit());
    let threads =
        budget.threads().min(1 + circuit.gates().len() / budget.tuning().gates_per_thread);
    let (batches, outcomes) =
        (Mutex::new(checkable.chunks(BATCH).enumerate()), Mutex::new(Vec::new()));
    threads::for_each(threads, 0..threads, |_| {
        let mut pass =
            Pass { circuit, is_xor, masks: vec![0; 2 * diagram.levels()], gates: Vec::new() };
        let meter = &mut Meter::new(budget);
        let mut own = std::iter::from_fn(|| lock(&batches).next()).map(|(done, batch)| {
            budget.report(|progress| {
                (progress.pieces_done, progress.pieces) = (done * BATCH, checkable.len())
            });
            pass.first_broken(batch, meter)
        });
        let fault = own.find_map(Result::transpose);
        lock(&outcomes).extend(fault);
    });
    lock(&outcomes).drain(..).min_by_key(|outcome| outcome.unwrap_or(usize::MAX)).transpose()
}

const BATCH: usize = u128::BITS as usize;

/// Looks for a model that breaks one of 128 constraints, with one bit for each.
struct Pass<'c> {
    /// Smooth if `is_xor`: a variable left free could make any parity.
    circuit: &'c Circuit,
    is_xor: bool,
    /// By literal: the constraints that have it.
    masks: Vec<u128>,
    /// By gate: the constraints for which it has a model with an even and with an odd number of
    /// their literals. For clauses only the first is used, and it means "with none".
    gates: Vec<[u128; 2]>,
}

impl Pass<'_> {
    fn first_broken(
        &mut self,
        batch: &[(usize, Vec<Lit>)],
        meter: &mut Meter<'_>,
    ) -> Limited<Option<usize>> {
        let mut relevant = 0;
        for (bit, (_, row)) in batch.iter().enumerate() {
            for lit in row {
                self.masks[lit.index()] = if self.is_xor {
                    self.masks[lit.index()] ^ 1 << bit
                } else {
                    self.masks[lit.index()] | 1 << bit
                };
            }
            let always_holds =
                !self.is_xor && row.iter().any(|&lit| self.masks[(!lit).index()] >> bit & 1 == 1);
            relevant |= u128::from(!always_holds) << bit;
        }
        self.gates.clear();
        for gate in self.circuit.gates() {
            meter.spend(20)?;
            self.gates.push(
                self.circuit
                    .arms(gate)
                    .map(|arm| self.arm(arm))
                    .fold([0; 2], |a, b| [a[0] | b[0], a[1] | b[1]]),
            );
        }
        batch.iter().flat_map(|(_, row)| row).for_each(|lit| self.masks[lit.index()] = 0);
        let broken = self.circuit.root.map_or(0, |root| self.gates[root as usize][0] & relevant);
        Ok(batch.get(broken.trailing_zeros() as usize).map(|&(at, _)| at))
    }

    fn arm(&self, arm: usize) -> [u128; 2] {
        let literals = self
            .circuit
            .literals(arm)
            .iter()
            .map(|lit| self.masks[lit.index()])
            .map(|mask| [!mask, if self.is_xor { mask } else { 0 }]);
        let parts = literals
            .chain(self.circuit.children(arm).iter().map(|&child| self.gates[child as usize]));
        parts.fold([!0, 0], |a, b| [a[0] & b[0] | a[1] & b[1], a[0] & b[1] | a[1] & b[0]])
    }
}
