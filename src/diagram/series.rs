//! Cuts a circuit at the gates that every path goes through.
//!
//! A flat diagram stacks independent parts on one another, so a number computed high up carries all
//! the parts below, and a change low down reaches all those above. As a balanced product of the
//! pieces, numbers stay short and an assumption touches only its own piece.

use super::circuit::{Circuit, Gate};

impl Circuit {
    pub(super) fn cut_into_series(self) -> Circuit {
        let cuts = self.cuts();
        if cuts.len() < 2 {
            return self;
        }
        let mut pieces = Circuit::empty();
        for gate in self.gates() {
            let cut_below =
                cuts.partition_point(|&cut| cut < gate).checked_sub(1).map(|at| cuts[at]);
            for arm in self.arms(gate) {
                pieces.push_arm(
                    self.literals(arm).iter().copied(),
                    self.children(arm).iter().copied().filter(|&child| Some(child) != cut_below),
                );
            }
            pieces.close_gate();
        }
        pieces.root = Some(pieces.product(&cuts));
        pieces
    }

    /// The gates to cut at, rising: the root, and each gate that all paths from it reach before any
    /// arm that has no child or several.
    fn cuts(&self) -> Vec<Gate> {
        let Some(root) = self.root else { return Vec::new() };
        let (mut cuts, mut lowest_reached) = (Vec::new(), root);
        for gate in self.gates().rev() {
            if gate == lowest_reached {
                cuts.push(gate);
            }
            if self.arms(gate).any(|arm| self.children(arm).len() != 1) {
                break;
            }
            lowest_reached = self.children_of(gate).fold(lowest_reached, Gate::min);
        }
        cuts.reverse();
        cuts
    }

    /// Adds a balanced tree of conjunctions over `factors`, and returns its top gate.
    fn product(&mut self, factors: &[Gate]) -> Gate {
        if let [only] = *factors {
            return only;
        }
        let (first, second) = factors.split_at(factors.len() / 2);
        let halves = [self.product(first), self.product(second)];
        self.push_arm([], halves);
        self.close_gate()
    }
}
