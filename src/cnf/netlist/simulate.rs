//! A netlist's values under 64 assignments at once, one in each bit.

use super::{Gate, Netlist, Signal};

impl Signal {
    /// Its values, given those of all gates.
    pub fn values(self, gates: &[u64]) -> u64 {
        if self.is_negated() { !gates[self.gate()] } else { gates[self.gate()] }
    }
}

impl Netlist {
    /// By gate, given the values by input.
    pub fn simulate(&self, inputs: &[u64]) -> Vec<u64> {
        let mut values = Vec::with_capacity(self.len());
        for (gate, operands) in self.gates() {
            let own = operands.iter().map(|operand| operand.values(&values));
            let value = match gate {
                Gate::Input(index) => inputs[index],
                Gate::And => own.fold(u64::MAX, |all, next| all & next),
                Gate::Xor => own.fold(0, |all, next| all ^ next),
                Gate::Ite => {
                    let [test, then, otherwise] = [0, 1, 2].map(|at| operands[at].values(&values));
                    test & then | !test & otherwise
                }
                Gate::Count(relation, bound) => (0..u64::BITS).fold(0, |all, bit| {
                    let count = own.clone().filter(|value| value >> bit & 1 == 1).count();
                    all | u64::from(relation.holds(count, bound)) << bit
                }),
            };
            values.push(value);
        }
        values
    }
}
