//! Linear constraints as clauses, for the parts that only know clauses.
//!
//! Every new variable is defined, and propagation finds its value from those of the constraint's own. So no count changes.

use std::collections::VecDeque;

use super::{Linear, Threshold};
use crate::cnf::{Formula, Lit, normalize_clause};

/// A diagram propagates all that can be known, and adders hardly anything. So they serve only past this many nodes a term.
const MOST_NODES_PER_TERM: usize = 100;

/// A literal, or as `Err` a constant.
type Signal = Result<Lit, bool>;

fn not(signal: Signal) -> Signal {
    signal.map(|lit| !lit).map_err(|value| !value)
}

impl Formula {
    /// A new literal that holds exactly when `linear` does.
    pub(crate) fn linear_gate(&mut self, linear: &Linear) -> Lit {
        let sides =
            linear.thresholds().map(|side| self.threshold_gate(&side.heaviest_first())).collect();
        self.conjunction(sides)
    }

    /// Requires `threshold` by clauses, which follow its terms in their order.
    pub(crate) fn spell_threshold(&mut self, threshold: &Threshold) {
        let holds = self.threshold_gate(threshold);
        self.add_clause([holds]);
    }

    fn threshold_gate(&mut self, threshold: &Threshold) -> Lit {
        let mut room = MOST_NODES_PER_TERM * threshold.len();
        let numbered =
            |_, _| room.checked_sub(1).inspect(|&left| room = left).map(|left| left + 2).ok_or(());
        let signal = match threshold.decisions([0, 1], numbered) {
            Ok(_) => self.by_diagram(threshold),
            Err(()) => self.by_adders(threshold),
        };
        signal.unwrap_or_else(|value| {
            let constant = self.fresh();
            self.add_clause([constant.negated_if(!value)]);
            constant
        })
    }

    fn by_diagram(&mut self, threshold: &Threshold) -> Signal {
        // The low branch implies the high one, so these four clauses define a node.
        let decide = |at: usize, [low, high]: [Signal; 2]| {
            let (own, node) = (Ok(threshold.literals[at]), Ok(self.fresh()));
            self.require(&[not(node), high]);
            self.require(&[not(node), own, low]);
            self.require(&[node, not(low)]);
            self.require(&[node, not(own), not(high)]);
            Ok::<_, std::convert::Infallible>(node)
        };
        let Ok(root) = threshold.decisions([Err(false), Err(true)], decide);
        root
    }

    /// Adds up the coefficients in binary, column by column, and compares each bit of the sum with the bound's.
    fn by_adders(&mut self, threshold: &Threshold) -> Signal {
        let (mut carries, mut reaches) = (VecDeque::new(), Err(true));
        for bit in 0..(threshold.slack() + &threshold.bound).bits() {
            let mut column = std::mem::take(&mut carries);
            column.extend(threshold.terms().filter(|(own, _)| own.bit(bit)).map(|(_, lit)| lit));
            while column.len() > 1 {
                let inputs = Vec::from_iter(column.drain(..column.len().min(3)));
                column.push_back(self.parity(&inputs));
                let third = inputs.get(2).copied().ok_or(false);
                carries.push_back(self.majority([Ok(inputs[0]), Ok(inputs[1]), third]));
            }
            // Whether the sum's bits so far reach the bound's.
            let own = column.pop_front().ok_or(false);
            reaches = Ok(self.majority([own, Err(!threshold.bound.bit(bit)), reaches]));
        }
        reaches
    }

    fn majority(&mut self, [a, b, c]: [Signal; 3]) -> Lit {
        let most = self.fresh();
        for [first, second] in [[a, b], [a, c], [b, c]] {
            self.require(&[Ok(most), not(first), not(second)]);
            self.require(&[Ok(!most), first, second]);
        }
        most
    }

    /// Adds the clause that one of these holds.
    fn require(&mut self, signals: &[Signal]) {
        let mut clause = Vec::from_iter(signals.iter().flatten().copied());
        if !signals.contains(&Err(true)) && normalize_clause(&mut clause) {
            self.add_clause(clause);
        }
    }
}

#[cfg(test)]
impl Formula {
    /// The gate by each encoding, whatever its size.
    pub(super) fn both_gates(&mut self, threshold: &Threshold) -> [Signal; 2] {
        [
            self.by_diagram(threshold),
            if threshold.len() == 0 {
                self.by_diagram(threshold)
            } else {
                self.by_adders(threshold)
            },
        ]
    }
}
