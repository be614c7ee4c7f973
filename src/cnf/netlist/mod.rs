//! Gates and the wires between them. It is a flat list, so nothing that walks it needs recursion, however deep it is.

mod encode;
mod modules;
mod simulate;
mod tidy;

pub(crate) use encode::Gates;
pub(crate) use modules::Modular;
pub(crate) use tidy::Tidy;

use super::Relation;
use crate::base::rows::Rows;

/// The output of a gate, perhaps negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Signal(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Gate {
    /// The input with this index.
    Input(usize),
    /// Without operands it is true.
    And,
    /// An odd number of the operands hold. There is at least one.
    Xor,
    /// If the first operand holds, the second, and else the third.
    Ite,
    /// How many of the operands hold. The bound is at most one more than their number.
    Count(Relation, usize),
}

/// Each gate comes after its operands.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Netlist {
    gates: Vec<Gate>,
    /// By gate.
    operands: Rows<Signal>,
}

impl Signal {
    pub fn of_gate(index: usize) -> Signal {
        Signal(2 * index as u32)
    }

    /// Its copy, given those of all gates.
    pub fn among(self, copies: &[Signal]) -> Signal {
        copies[self.gate()].negated_if(self.is_negated())
    }

    /// The index of its gate.
    pub fn gate(self) -> usize {
        self.0 as usize >> 1
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, is_negated: bool) -> Signal {
        Signal(self.0 ^ u32::from(is_negated))
    }
}

impl std::ops::Not for Signal {
    type Output = Signal;

    fn not(self) -> Signal {
        self.negated_if(true)
    }
}

impl Netlist {
    pub fn add(&mut self, gate: Gate, operands: impl IntoIterator<Item = Signal>) -> Signal {
        self.gates.push(gate);
        self.operands.push(operands);
        Signal::of_gate(self.gates.len() - 1)
    }

    pub fn or(&mut self, operands: impl IntoIterator<Item = Signal>) -> Signal {
        !self.add(Gate::And, operands.into_iter().map(|operand| !operand))
    }

    pub fn len(&self) -> usize {
        self.gates.len()
    }

    pub fn gate(&self, index: usize) -> (Gate, &[Signal]) {
        (self.gates[index], &self.operands[index])
    }

    /// Each with its operands, from the inputs up.
    pub fn gates(
        &self,
    ) -> impl DoubleEndedIterator<Item = (Gate, &[Signal])> + ExactSizeIterator + Clone {
        self.gates.iter().copied().zip(self.operands.iter())
    }

    /// Its gates and their operands together.
    pub fn size(&self) -> usize {
        self.len() + self.operands.items().len()
    }

    /// By gate: the most gates on a path from it to an input.
    pub fn depths(&self) -> Vec<u32> {
        let mut depths = Vec::<u32>::with_capacity(self.len());
        for operands in self.operands.iter() {
            depths.push(operands.iter().map(|own| depths[own.gate()] + 1).max().unwrap_or(0));
        }
        depths
    }

    /// By gate: how often the `roots` and the gates below them read it.
    pub fn readers(&self, roots: &[Signal]) -> Vec<u32> {
        let mut readers = vec![0; self.len()];
        roots.iter().for_each(|root| readers[root.gate()] += 1);
        for index in (0..self.len()).rev() {
            if readers[index] > 0 {
                self.operands[index].iter().for_each(|operand| readers[operand.gate()] += 1);
            }
        }
        readers
    }
}
