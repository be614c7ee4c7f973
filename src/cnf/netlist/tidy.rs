//! Copies a netlist without its constants, its repeated gates and those that no root reads.

use rustc_hash::FxHashMap;

use super::{Gate, Netlist, Signal};

/// A netlist under construction, in which equal gates are one.
pub(crate) struct Tidy {
    pub netlist: Netlist,
    /// The operands are sorted here, where their sequence does not matter. The netlist keeps the sequence, since orders follow it.
    known: FxHashMap<(Gate, Box<[Signal]>), Signal>,
}

impl Tidy {
    /// The first gate of its netlist.
    pub const TRUE: Signal = Signal(0);

    pub fn new() -> Tidy {
        let mut netlist = Netlist::default();
        netlist.add(Gate::And, []);
        Tidy { netlist, known: FxHashMap::default() }
    }

    pub fn add(&mut self, gate: Gate, mut operands: Vec<Signal>) -> Signal {
        let mut is_negated = false;
        match (gate, &operands[..]) {
            (Gate::And, _) => operands.retain(|&operand| operand != Tidy::TRUE),
            (Gate::Xor, _) => {
                for operand in &mut operands {
                    is_negated ^= operand.is_negated() != (operand.gate() == 0);
                    *operand = Signal::of_gate(operand.gate());
                }
                operands.retain(|&operand| operand != Tidy::TRUE);
            }
            (Gate::Ite, &[_, then, otherwise]) if then == otherwise => return then,
            (Gate::Ite, &[test, then, otherwise]) if operands.iter().any(|own| own.gate() == 0) => {
                let cases = [[test, then], [!test, otherwise]]
                    .map(|case| !self.add(Gate::And, case.into()));
                return !self.add(Gate::And, cases.into());
            }
            _ => {}
        }
        let mut sorted = operands.clone();
        if gate != Gate::Ite {
            sorted.sort_unstable();
        }
        if matches!(gate, Gate::And | Gate::Xor) {
            if sorted.first() == Some(&!Tidy::TRUE)
                || sorted.windows(2).any(|pair| pair[0] == !pair[1])
            {
                return !Tidy::TRUE;
            }
            if sorted.windows(2).any(|pair| pair[0] == pair[1]) {
                let repeats = sorted.chunk_by(|a, b| a == b);
                sorted = repeats
                    .filter(|same| gate == Gate::And || same.len() % 2 == 1)
                    .map(|same| same[0])
                    .collect();
                operands.clone_from(&sorted);
            }
            match operands[..] {
                [] => return Tidy::TRUE.negated_if((gate == Gate::Xor) != is_negated),
                [only] => return only.negated_if(is_negated),
                _ => {}
            }
        }
        let new = || self.netlist.add(gate, operands);
        self.known.entry((gate, sorted.into())).or_insert_with(new).negated_if(is_negated)
    }

    /// As [`add`](Self::add), with no gate that counts, and no XOR of more than two operands.
    pub fn add_simple(&mut self, gate: Gate, operands: Vec<Signal>) -> Signal {
        match gate {
            Gate::Xor => {
                operands.into_iter().fold(!Tidy::TRUE, |odd, next| self.add(gate, vec![odd, next]))
            }
            Gate::Count(relation, bound) => {
                // By how many of the operands that are still to come hold, up to one above the bound: whether the gate then does.
                let mut given = Vec::from_iter(
                    (0..bound + 2)
                        .map(|count| Tidy::TRUE.negated_if(!relation.holds(count, bound))),
                );
                for operand in operands {
                    (0..=bound).for_each(|count| {
                        given[count] =
                            self.add(Gate::Ite, vec![operand, given[count + 1], given[count]])
                    });
                }
                given[0]
            }
            _ => self.add(gate, operands),
        }
    }

    /// Copies what the `roots` of another netlist read. `make` gives each gate's copy, from its index and its operands' copies.
    pub fn copy(
        &mut self,
        netlist: &Netlist,
        roots: &[Signal],
        mut make: impl FnMut(&mut Tidy, usize, Vec<Signal>) -> Signal,
    ) -> Vec<Signal> {
        let mut copies = vec![Tidy::TRUE; netlist.len()];
        for (index, readers) in netlist.readers(roots).into_iter().enumerate() {
            if readers > 0 {
                let operands = netlist.gate(index).1.iter().map(|operand| operand.among(&copies));
                copies[index] = make(self, index, operands.collect());
            }
        }
        roots.iter().map(|root| root.among(&copies)).collect()
    }
}

impl Netlist {
    /// A tidy copy, and its roots. A conjunction that only another one reads is merged into that.
    pub fn tidied(&self, roots: &[Signal]) -> (Netlist, Vec<Signal>) {
        let mut first = Tidy::new();
        let roots =
            first.copy(self, roots, |tidy, index, operands| tidy.add(self.gates[index], operands));
        let (netlist, mut second) = (first.netlist, Tidy::new());
        let (readers, mut is_merged) = (netlist.readers(&roots), vec![false; netlist.len()]);
        for (index, (_, operands)) in netlist.gates().enumerate() {
            for operand in
                operands.iter().filter(|_| readers[index] > 0 && netlist.gates[index] == Gate::And)
            {
                is_merged[operand.gate()] |= !operand.is_negated()
                    && readers[operand.gate()] == 1
                    && netlist.gates[operand.gate()] == Gate::And;
            }
        }
        let mut copies = vec![Tidy::TRUE; netlist.len()];
        for index in (0..netlist.len()).filter(|&index| readers[index] > 0 && !is_merged[index]) {
            let (mut operands, mut open) =
                (Vec::new(), Vec::from_iter(netlist.operands[index].iter().rev()));
            while let Some(operand) = open.pop() {
                match is_merged[operand.gate()] {
                    true => open.extend(netlist.operands[operand.gate()].iter().rev()),
                    false => operands.push(operand.among(&copies)),
                }
            }
            copies[index] = second.add(netlist.gates[index], operands);
        }
        (second.netlist, roots.iter().map(|root| root.among(&copies)).collect())
    }
}
