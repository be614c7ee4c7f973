//! Which literals can hold, under hundreds of different sets of assumptions at once. Each set is a *lane*,
//! and has one bit in every value of the pass.

use std::ops::{BitAnd, BitOr, Not};

use super::arithmetic::{CircuitSemiring, Pass};
use crate::base::error::Limited;
use crate::base::ones;
use crate::cnf::Lit;
use crate::diagram::Diagram;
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

/// By literal: the lanes whose assumptions allow it. A value is the set of lanes that have a model.
struct Allowed(Vec<Mask>);

impl CircuitSemiring for Allowed {
    type Value = Mask;

    fn one(&self) -> Mask {
        !Mask::default()
    }

    fn is_zero(&self, lanes: &Mask) -> bool {
        lanes.0.iter().fold(0, |any, word| any | word) == 0
    }

    fn plus(&self, a: &Mask, b: &Mask) -> Mask {
        *a | *b
    }

    fn times(&self, a: &Mask, b: &Mask) -> Mask {
        *a & *b
    }

    fn weigh(&self, lanes: Mask, literals: impl Iterator<Item = Lit>) -> Mask {
        literals.fold(lanes, |lanes, lit| lanes & self.0[lit.index()])
    }
}

impl Lanes<'_> {
    /// By literal: the lanes in which some model has it. Each item of `assumed` is a lane and a literal for it.
    pub fn possible(self, assumed: impl IntoIterator<Item = (usize, Lit)>) -> Limited<Vec<Mask>> {
        let mut allowed = vec![!Mask::default(); 2 * self.ranks];
        self.assumptions.iter().for_each(|&lit| allowed[(!lit).index()] = Mask::default());
        for (lane, lit) in assumed {
            allowed[(!lit).index()].0[lane / 64] &= !(1 << (lane % 64));
        }
        let (allowed, open) = (Allowed(allowed), vec![None; self.ranks]);
        let pass = Pass::new(self.circuit, &allowed, &open);
        pass.backward(&pass.forward()?)
    }
}

/// By rank: whether some model has it false, and whether some has it true. The assumptions are on ranks, and `None` if
/// they contradict each other.
pub(super) fn possible_values(
    diagram: &Diagram,
    assumptions: Option<&[Lit]>,
) -> Limited<Vec<[bool; 2]>> {
    let (ranks, Some(assumptions)) = (diagram.levels(), assumptions) else {
        return Ok(vec![[false; 2]; diagram.levels()]);
    };
    let possible = Lanes { circuit: &diagram.smooth_circuit(), ranks, assumptions }.possible([])?;
    Ok(possible.chunks(2).map(|pair| [pair[0].has(0), pair[1].has(0)]).collect())
}
