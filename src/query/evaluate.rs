//! The pass from the leaves up, whole or for just the gates that some assumptions touch.

use super::Assignment;
use super::arithmetic::Arithmetic;
use crate::base::cutoff::Watch;
use crate::base::error::Limited;
use crate::base::ones;
use crate::base::rows::Rows;
use crate::cnf::Lit;
use crate::diagram::circuit::{Circuit, Gate};

/// A circuit under assumptions, whose variables count as already fixed.
pub(super) struct Pass<'a, A> {
    pub circuit: &'a Circuit,
    pub arithmetic: &'a A,
    pub assumed: &'a Assignment,
    /// By rank, or empty: the variables that keep their share although they are assumed.
    kept: &'a [bool],
}

impl<'a, A: Arithmetic> Pass<'a, A> {
    pub fn new(circuit: &'a Circuit, arithmetic: &'a A, assumed: &'a Assignment) -> Self {
        Pass { circuit, arithmetic, assumed, kept: &[] }
    }

    pub fn fits(&self, arm: usize) -> bool {
        self.circuit
            .literals(arm)
            .iter()
            .all(|lit| self.assumed[lit.var().index()] != Some(!lit.is_positive()))
    }

    /// The arm's literals whose shares count.
    pub fn open_literals(&self, arm: usize) -> impl Iterator<Item = Lit> {
        self.circuit.literals(arm).iter().copied().filter(|lit| {
            self.assumed[lit.var().index()].is_none()
                || self.kept.get(lit.var().index()) == Some(&true)
        })
    }

    #[inline]
    pub fn arm<'s>(&self, arm: usize, share_of: &impl Fn(Gate) -> &'s A::Share) -> A::Share
    where
        A::Share: 's,
    {
        let children = match *self.circuit.children(arm) {
            _ if !self.fits(arm) => return A::Share::default(),
            [] => self.arithmetic.one(),
            [only] => share_of(only).clone(),
            [first, second, ref rest @ ..] => {
                let both = self.arithmetic.times(share_of(first), share_of(second));
                rest.iter()
                    .fold(both, |product, &child| self.arithmetic.times(&product, share_of(child)))
            }
        };
        self.arithmetic.weigh(children, self.open_literals(arm))
    }

    #[inline]
    fn gate<'s>(&self, gate: Gate, share_of: impl Fn(Gate) -> &'s A::Share) -> A::Share
    where
        A::Share: 's,
    {
        let arms = self
            .circuit
            .arms(gate)
            .map(|arm| self.arm(arm, &share_of))
            .filter(|share| !self.arithmetic.is_zero(share));
        arms.reduce(|a, b| self.arithmetic.plus(&a, &b)).unwrap_or_default()
    }

    /// The share of every gate.
    pub fn all(&self) -> Limited<Vec<A::Share>> {
        let (mut shares, mut watch) =
            (Vec::with_capacity(self.circuit.gates().len()), Watch::new());
        for gate in self.circuit.gates() {
            watch.tick()?;
            shares.push(self.gate(gate, |child| &shares[child as usize]));
        }
        Ok(shares)
    }

    /// The share of each arm of `last`. Other shares are dropped as soon as they are used up, since
    /// in a long chain of large numbers they would add up to quadratic memory.
    pub fn arms_of(&self, last: Gate, watch: &mut Watch) -> Limited<Vec<A::Share>> {
        let last_uses = self.circuit.last_uses();
        let mut shares = Vec::with_capacity(last as usize);
        for gate in 0..last {
            watch.tick()?;
            shares.push(self.gate(gate, |child| &shares[child as usize]));
            let used_up =
                self.circuit.children_of(gate).filter(|&child| last_uses[child as usize] == gate);
            used_up.for_each(|child| shares[child as usize] = A::Share::default());
        }
        Ok(self
            .circuit
            .arms(last)
            .map(|arm| self.arm(arm, &|child| &shares[child as usize]))
            .collect())
    }
}

/// Every gate's share without assumptions, and the way from a variable to the gates above it.
pub(super) struct Baseline<A: Arithmetic> {
    shares: Vec<A::Share>,
    /// By literal: the gates that have it.
    mentions: Rows<Gate>,
    /// By rank: every path decides it. Assuming it then only closes the arms with the other value,
    /// and all else stands; for a core variable, that is nothing at all.
    is_decided: Vec<bool>,
    parents: Rows<Gate>,
}

/// What one thread needs to answer a query from a [`Baseline`]. Between queries it is all clear.
pub(super) struct Scratch<A: Arithmetic> {
    assumed: Vec<Option<bool>>,
    is_stale: Vec<u64>,
    /// By gate: where its new share is in `fresh`, plus one.
    slots: Vec<u32>,
    fresh: Vec<(Gate, A::Share)>,
}

impl<A: Arithmetic> Baseline<A> {
    pub fn new(circuit: &Circuit, arithmetic: &A, is_decided: Vec<bool>) -> Limited<Self> {
        let ranks = is_decided.len();
        let mentions = |gate: Gate| {
            circuit
                .arms(gate)
                .flat_map(|arm| circuit.literals(arm))
                .map(move |lit| (lit.index(), gate))
        };
        Ok(Baseline {
            shares: Pass::new(circuit, arithmetic, &vec![None; ranks]).all()?,
            is_decided,
            mentions: Rows::grouped(2 * ranks, circuit.gates().flat_map(mentions)),
            parents: Rows::grouped(
                circuit.gates().len(),
                circuit.wires().map(|(child, gate)| (child as usize, gate)),
            ),
        })
    }

    pub fn scratch(&self) -> Scratch<A> {
        let gates = self.shares.len();
        Scratch {
            assumed: vec![None; self.is_decided.len()],
            is_stale: vec![0; gates.div_ceil(64)],
            slots: vec![0; gates],
            fresh: Vec::new(),
        }
    }

    /// The share of the models in which the assumptions hold, recomputing only the gates above them.
    /// A failure spoils the `scratch`.
    pub fn root(
        &self,
        circuit: &Circuit,
        arithmetic: &A,
        assumptions: &[Lit],
        scratch: &mut Scratch<A>,
    ) -> Limited<A::Share> {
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
        let pass = Pass { circuit, arithmetic, assumed, kept: &self.is_decided };
        for word in 0..is_stale.len() {
            while let Some(bit) = ones(is_stale[word]).next() {
                watch.tick()?;
                is_stale[word] ^= 1 << bit;
                let gate = word as Gate * 64 + bit;
                let share_of = |child: Gate| {
                    slots[child as usize]
                        .checked_sub(1)
                        .map_or(&self.shares[child as usize], |slot| &fresh[slot as usize].1)
                };
                let share = pass.gate(gate, share_of);
                fresh.push((gate, share));
                slots[gate as usize] = fresh.len() as u32;
                mark(is_stale, &self.parents[gate as usize]);
            }
        }
        let root = self.shares.len() - 1;
        let share = slots[root]
            .checked_sub(1)
            .map_or(&self.shares[root], |slot| &fresh[slot as usize].1)
            .clone();
        fresh.drain(..).for_each(|(gate, _)| slots[gate as usize] = 0);
        assumptions.iter().for_each(|lit| assumed[lit.var().index()] = None);
        Ok(arithmetic.weigh(
            share,
            assumptions.iter().copied().filter(|lit| !self.is_decided[lit.var().index()]),
        ))
    }
}
