//! Which literals can hold, under hundreds of different assumptions at once: one bit for each.

use std::ops::{BitAnd, BitOr, Not};

use crate::base::cutoff::Watch;
use crate::base::error::Limited;
use crate::base::ones;
use crate::cnf::Lit;
use crate::diagram::circuit::Circuit;

pub(super) const LANES: usize = 256;

/// A set of lanes.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Mask([u64; LANES / 64]);

impl Mask {
    pub fn has(self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    pub fn lanes(self) -> impl Iterator<Item = usize> {
        (0..)
            .step_by(64)
            .zip(self.0)
            .flat_map(|(first, word)| ones(word).map(move |bit| first + bit as usize))
    }
}

impl BitAnd for Mask {
    type Output = Mask;

    #[inline]
    fn bitand(self, other: Mask) -> Mask {
        Mask(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl BitOr for Mask {
    type Output = Mask;

    #[inline]
    fn bitor(self, other: Mask) -> Mask {
        !(!self & !other)
    }
}

impl Not for Mask {
    type Output = Mask;

    #[inline]
    fn not(self) -> Mask {
        Mask(self.0.map(u64::not))
    }
}

/// A smooth circuit on `ranks` variables, under assumptions that hold in every lane.
#[derive(Clone, Copy)]
pub(super) struct Lanes<'a> {
    pub circuit: &'a Circuit,
    pub ranks: usize,
    pub assumptions: &'a [Lit],
}

impl Lanes<'_> {
    /// By literal: the lanes in which some model has it. Each item of `assumed` is a lane and a literal for it.
    pub fn possible(self, assumed: impl IntoIterator<Item = (usize, Lit)>) -> Limited<Vec<Mask>> {
        let (circuit, mut watch) = (self.circuit, Watch::new());
        let (mut allowed, mut possible) =
            (vec![!Mask::default(); 2 * self.ranks], vec![Mask::default(); 2 * self.ranks]);
        let Some(root) = circuit.root else { return Ok(possible) };
        self.assumptions.iter().for_each(|&lit| allowed[(!lit).index()] = Mask::default());
        assumed
            .into_iter()
            .for_each(|(lane, lit)| allowed[(!lit).index()].0[lane / 64] &= !(1 << (lane % 64)));
        let fits = |arm: usize, has_model: &[Mask]| {
            let literals = circuit.literals(arm).iter().map(|lit| allowed[lit.index()]);
            let children = circuit.children(arm).iter().map(|&child| has_model[child as usize]);
            literals.chain(children).fold(!Mask::default(), Mask::bitand)
        };
        let mut has_model = Vec::with_capacity(circuit.gates().len());
        for gate in circuit.gates() {
            watch.tick()?;
            has_model.push(
                circuit
                    .arms(gate)
                    .map(|arm| fits(arm, &has_model))
                    .fold(Mask::default(), Mask::bitor),
            );
        }
        let mut is_reached = vec![Mask::default(); has_model.len()];
        is_reached[root as usize] = has_model[root as usize];
        for gate in circuit.gates().rev() {
            watch.tick()?;
            for arm in circuit.arms(gate) {
                let lanes = is_reached[gate as usize] & fits(arm, &has_model);
                let add = |mask: &mut Mask| *mask = *mask | lanes;
                circuit.literals(arm).iter().for_each(|lit| add(&mut possible[lit.index()]));
                circuit
                    .children(arm)
                    .iter()
                    .for_each(|&child| add(&mut is_reached[child as usize]));
            }
        }
        Ok(possible)
    }
}
