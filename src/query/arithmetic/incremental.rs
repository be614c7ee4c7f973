//! The forward pass for many queries: it recomputes only the gates that the assumptions touch.

use super::{CircuitSemiring, Pass};
use crate::base::cutoff::Watch;
use crate::base::error::Limited;
use crate::base::ones;
use crate::base::rows::Rows;
use crate::cnf::Lit;
use crate::diagram::circuit::{Circuit, Gate};

/// Every gate's mass without assumptions, and the way from a variable to the gates above it.
pub(crate) struct Baseline<A: CircuitSemiring> {
    masses: Vec<A::Value>,
    /// By literal: the gates that have it.
    mentions: Rows<Gate>,
    /// By rank: every path decides it. Assuming it then only closes the arms with the other value,
    /// and all else stands; for a core variable, that is nothing at all.
    is_decided: Vec<bool>,
    parents: Rows<Gate>,
}

/// What one thread needs to answer a query from a [`Baseline`]. Between queries it is all clear.
pub(crate) struct Scratch<A: CircuitSemiring> {
    assumed: Vec<Option<bool>>,
    is_stale: Vec<u64>,
    /// By gate: where its new mass is in `fresh`, plus one.
    slots: Vec<u32>,
    fresh: Vec<(Gate, A::Value)>,
}

impl<A: CircuitSemiring> Baseline<A> {
    pub fn new(circuit: &Circuit, arithmetic: &A, is_decided: Vec<bool>) -> Limited<Self> {
        let ranks = is_decided.len();
        let mentions = |gate: Gate| {
            circuit
                .arms(gate)
                .flat_map(|arm| circuit.literals(arm))
                .map(move |lit| (lit.index(), gate))
        };
        Ok(Baseline {
            masses: Pass::new(circuit, arithmetic, &vec![None; ranks]).forward()?,
            is_decided,
            mentions: Rows::grouped(2 * ranks, circuit.gates().flat_map(mentions)),
            parents: Rows::grouped(
                circuit.gates().len(),
                circuit.wires().map(|(child, gate)| (child as usize, gate)),
            ),
        })
    }

    pub fn scratch(&self) -> Scratch<A> {
        let gates = self.masses.len();
        Scratch {
            assumed: vec![None; self.is_decided.len()],
            is_stale: vec![0; gates.div_ceil(64)],
            slots: vec![0; gates],
            fresh: Vec::new(),
        }
    }

    /// The mass of the models in which the assumptions hold, recomputing only the gates above them.
    /// A failure spoils the `scratch`.
    pub fn root(
        &self,
        circuit: &Circuit,
        arithmetic: &A,
        assumptions: &[Lit],
        scratch: &mut Scratch<A>,
    ) -> Limited<A::Value> {
        let mut watch = Watch::new();
        watch.tick()?;
        let Scratch { assumed, is_stale, slots, fresh } = scratch;
        let mark = |is_stale: &mut [u64], gates: &[Gate]| {
            gates.iter().for_each(|&gate| is_stale[gate as usize / 64] |= 1 << (gate % 64))
        };
        for lit in assumptions {
            assumed[lit.var().index()] = Some(lit.is_positive());
            mark(is_stale, &self.mentions[(!*lit).index()]);
            if !self.is_decided[lit.var().index()] {
                mark(is_stale, &self.mentions[lit.index()]);
            }
        }
        let pass = Pass::new(circuit, arithmetic, assumed).weighing(&self.is_decided);
        for word in 0..is_stale.len() {
            while let Some(bit) = ones(is_stale[word]).next() {
                watch.tick()?;
                is_stale[word] ^= 1 << bit;
                let gate = word as Gate * 64 + bit;
                let mass_of = |child: Gate| {
                    slots[child as usize]
                        .checked_sub(1)
                        .map_or(&self.masses[child as usize], |slot| &fresh[slot as usize].1)
                };
                let mass = pass.gate(gate, mass_of);
                fresh.push((gate, mass));
                slots[gate as usize] = fresh.len() as u32;
                mark(is_stale, &self.parents[gate as usize]);
            }
        }
        let root = self.masses.len() - 1;
        let mass = slots[root]
            .checked_sub(1)
            .map_or(&self.masses[root], |slot| &fresh[slot as usize].1)
            .clone();
        fresh.drain(..).for_each(|(gate, _)| slots[gate as usize] = 0);
        assumptions.iter().for_each(|lit| assumed[lit.var().index()] = None);
        Ok(arithmetic.weigh(
            mass,
            assumptions.iter().copied().filter(|lit| !self.is_decided[lit.var().index()]),
        ))
    }
}
