//! Tseitin's encoding of a circuit, with an equivalence for each new variable.

use super::circuit::Circuit;
use crate::cnf::{Formula, Lit};

impl Circuit {
    /// Defines its gates in `formula`, whose first variables are the ranks. Returns the root's literal.
    pub fn encode(&self, formula: &mut Formula) -> Lit {
        let mut gates = Vec::<Lit>::new();
        for gate in self.gates() {
            let arm_fails = |arm| {
                let children = self.children(arm).iter().map(|&child| gates[child as usize]);
                !formula.conjunction(self.literals(arm).iter().copied().chain(children).collect())
            };
            let all_fail = self.arms(gate).map(arm_fails).collect();
            gates.push(!formula.conjunction(all_fail));
        }
        // Not every reader takes an empty clause, so false is the negation of a new variable.
        self.root.map_or_else(|| !formula.conjunction(Vec::new()), |root| gates[root as usize])
    }
}
