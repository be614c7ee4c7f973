//! Which sets of models are empty or equal, in one pass on numbers of a fixed size.
//!
//! The mass of a set of models is a polynomial in the literals' masses, and two sets are equal exactly if their polynomials
//! are. A *fingerprint* is that polynomial's value at four random points modulo 2^61 - 1. By the Schwartz-Zippel lemma,
//! the chance that any two different sets in one diagram share a fingerprint is below 2^-80.

use std::array;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Assignment;
use super::arithmetic::CircuitSemiring;
use super::masses::PathMasses;
use crate::base::error::Limited;
use crate::cnf::{Lit, Var};
use crate::diagram::Diagram;

const PRIME: u64 = (1 << 61) - 1;
const POINTS: usize = 4;

/// The default is that of the empty set.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Fingerprint([u64; POINTS]);

impl Fingerprint {
    const ONE: Fingerprint = Fingerprint([1; POINTS]);

    pub fn is_empty(self) -> bool {
        self == Fingerprint::default()
    }

    /// Each result of `combine` is below twice the prime.
    #[inline]
    fn zip(self, other: Fingerprint, combine: impl Fn(u64, u64) -> u64) -> Fingerprint {
        Fingerprint(array::from_fn(|at| {
            let value = combine(self.0[at], other.0[at]);
            value.min(value.wrapping_sub(PRIME))
        }))
    }

    fn plus(self, other: Fingerprint) -> Fingerprint {
        self.zip(other, |a, b| a + b)
    }

    fn minus(self, other: Fingerprint) -> Fingerprint {
        self.zip(other, |a, b| a + PRIME - b)
    }

    fn times(self, other: Fingerprint) -> Fingerprint {
        self.zip(other, |a, b| {
            let product = u128::from(a) * u128::from(b);
            (product >> 61) as u64 + (product as u64 & PRIME)
        })
    }
}

/// By literal on a rank: its mass. A variable's two add up to 1.
struct RandomMasses(Vec<Fingerprint>);

impl CircuitSemiring for RandomMasses {
    type Value = Fingerprint;

    fn one(&self) -> Fingerprint {
        Fingerprint::ONE
    }

    fn is_zero(&self, value: &Fingerprint) -> bool {
        value.is_empty()
    }

    fn plus(&self, a: &Fingerprint, b: &Fingerprint) -> Fingerprint {
        a.plus(*b)
    }

    fn times(&self, a: &Fingerprint, b: &Fingerprint) -> Fingerprint {
        a.times(*b)
    }

    fn weigh(&self, value: Fingerprint, literals: impl Iterator<Item = Lit>) -> Fingerprint {
        literals.fold(value, |value, lit| value.times(self.0[lit.index()]))
    }
}

/// The fingerprints of a diagram's models under some assumptions, by what they say of each variable.
pub(super) struct Fingerprints<'a> {
    masses: RandomMasses,
    paths: PathMasses<Fingerprint>,
    assumed: &'a Assignment,
}

impl<'a> Fingerprints<'a> {
    /// As for [`PathMasses::of`].
    pub fn of(diagram: &Diagram, assumed: &'a Assignment, is_consistent: bool) -> Limited<Self> {
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let pair = |_| {
            let mass = Fingerprint(array::from_fn(|_| random.random_range(2..PRIME)));
            [Fingerprint::ONE.minus(mass), mass]
        };
        let masses = RandomMasses(assumed.iter().flat_map(pair).collect());
        let paths = PathMasses::of(diagram, &masses, assumed, is_consistent)?;
        Ok(Fingerprints { masses, paths, assumed })
    }

    /// Of the paths that make `rank` false, make it true, and leave it free. An assumed rank counts as free.
    pub fn of_paths(&self, rank: Var) -> [Fingerprint; 3] {
        let [negative, positive] =
            [false, true].map(|value| self.paths.mentioning[rank.lit(value).index()]);
        [negative, positive, self.paths.whole.minus(negative).minus(positive)]
    }

    /// Of the models that have `lit`.
    pub fn of_models(&self, lit: Lit) -> Fingerprint {
        let paths = self.of_paths(lit.var());
        match self.assumed[lit.var().index()] {
            Some(value) if value == lit.is_positive() => self.paths.whole,
            Some(_) => Fingerprint::default(),
            None => paths[usize::from(lit.is_positive())]
                .plus(paths[2].times(self.masses.0[lit.index()])),
        }
    }
}

/// By rank: whether no path leaves it free.
pub(super) fn always_decided(diagram: &Diagram) -> Limited<Vec<bool>> {
    let assumed = diagram.assignment(&[]);
    let fingerprints = Fingerprints::of(diagram, &assumed, true)?;
    Ok(Var::first(assumed.len()).map(|rank| fingerprints.of_paths(rank)[2].is_empty()).collect())
}
