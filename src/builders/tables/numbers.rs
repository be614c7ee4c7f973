//! The kinds of number that tables hold.

use std::array::from_fn;

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::ToPrimitive;

use crate::engine::Zeroable;
use crate::number::{Double, Float, Tally, fused};

pub(super) trait Numbers: Sync {
    /// Its default is zero.
    type Entry: Copy + Default + Send + Sync + Zeroable;

    /// The work of an operation, relative to plain floating point.
    const COST: f64;
    /// Whether entries are in floating point. Each table is then scaled by a power of two to keep them in range.
    const HAS_EXPONENT: bool = true;

    /// `weight` over two to the power `scale`.
    fn of(&self, weight: &Tally, scale: i64) -> Self::Entry;
    fn plus(&self, a: Self::Entry, b: Self::Entry) -> Self::Entry;
    fn times(&self, a: Self::Entry, b: Self::Entry) -> Self::Entry;
    /// Zero only for zero, and about the entry's value if it has an exponent.
    fn magnitude(entry: Self::Entry) -> f64;
}

/// Plain floating point.
pub(super) struct Plain;

impl Plain {
    pub fn to_float(entry: f64) -> Float {
        Double { high: entry, low: 0.0 }.to_float()
    }
}

impl Numbers for Plain {
    type Entry = f64;

    const COST: f64 = 1.0;

    fn of(&self, weight: &Tally, scale: i64) -> f64 {
        Doubles.of(weight, scale).high
    }

    #[inline(always)]
    fn plus(&self, a: f64, b: f64) -> f64 {
        a + b
    }

    #[inline(always)]
    fn times(&self, a: f64, b: f64) -> f64 {
        a * b
    }

    #[inline(always)]
    fn magnitude(entry: f64) -> f64 {
        entry
    }
}

/// The same, with the greater of two in place of their sum. The result is the weight of a best model.
pub(super) struct Greatest;

impl Numbers for Greatest {
    type Entry = f64;

    const COST: f64 = Plain::COST;

    fn of(&self, weight: &Tally, scale: i64) -> f64 {
        Plain.of(weight, scale)
    }

    #[inline(always)]
    fn plus(&self, a: f64, b: f64) -> f64 {
        if a > b { a } else { b }
    }

    #[inline(always)]
    fn times(&self, a: f64, b: f64) -> f64 {
        a * b
    }

    #[inline(always)]
    fn magnitude(entry: f64) -> f64 {
        entry
    }
}

/// Floating point with enough digits for a weighted count.
pub(super) struct Doubles;

impl Numbers for Doubles {
    type Entry = Double;

    const COST: f64 = 2.0;

    fn of(&self, weight: &Tally, scale: i64) -> Double {
        Double::of(weight.to_float().times(Float::new(1, -scale)))
    }

    #[inline(always)]
    fn plus(&self, a: Double, b: Double) -> Double {
        a.plus(b)
    }

    #[inline(always)]
    fn times(&self, a: Double, b: Double) -> Double {
        a.times(b)
    }

    #[inline(always)]
    fn magnitude(entry: Double) -> f64 {
        entry.high
    }
}

const MODULI: usize = 4;
/// With moduli below two to this power, every step of a product is exact in an `f64`.
const MODULUS_BITS: usize = 49;

/// An integer by its residues modulo four numbers, which one vector instruction works on. A residue may be negative,
/// and is smaller in size than its modulus.
pub(super) struct Residues {
    moduli: [f64; MODULI],
    inverses: [f64; MODULI],
}

impl Residues {
    /// The bits of a count that one pass finds, at least.
    pub const BITS: usize = MODULI * (MODULUS_BITS - 1);

    /// The first of the `candidates` that are coprime to each other and to `modulus`.
    pub fn coprime_to(modulus: &BigUint, candidates: &mut impl Iterator<Item = u64>) -> Residues {
        let mut product = modulus.clone();
        let moduli: [u64; MODULI] = from_fn(|_| {
            let is_coprime =
                |&new: &u64| (&product % new).to_u64().is_some_and(|rest| rest.gcd(&new) == 1);
            let new = candidates.find(is_coprime).expect("there are primes enough");
            product *= new;
            new
        });
        Residues {
            moduli: moduli.map(|new| new as f64),
            inverses: moduli.map(|new| 1.0 / new as f64),
        }
    }

    /// All possible moduli, the largest first.
    pub fn candidates() -> impl Iterator<Item = u64> {
        (0..1 << MODULUS_BITS).rev()
    }

    /// `count` is known modulo `modulus`. This makes it known modulo these moduli too, by the Chinese remainder theorem.
    pub fn refine(&self, residues: [f64; MODULI], count: &mut BigUint, modulus: &mut BigUint) {
        for (residue, new) in residues.into_iter().zip(self.moduli) {
            let (residue, new) = (residue.rem_euclid(new) as u64, BigUint::from(new as u64));
            let inverse = (&*modulus % &new).modinv(&new).expect("the moduli are coprime");
            let missing = &new + residue - &*count % &new;
            *count += missing * inverse % &new * &*modulus;
            *modulus *= new;
        }
    }

    /// `value` less the nearest multiple of the modulus at `at`, or of one next to that.
    #[inline(always)]
    fn reduce(&self, value: f64, at: usize) -> f64 {
        // Adding this leaves no bits below the point.
        const ROUNDER: f64 = (3u64 << 51) as f64;
        let quotient = fused(value, self.inverses[at], ROUNDER) - ROUNDER;
        fused(quotient, -self.moduli[at], value)
    }
}

impl Numbers for Residues {
    type Entry = [f64; MODULI];

    const COST: f64 = 3.0;
    const HAS_EXPONENT: bool = false;

    fn of(&self, weight: &Tally, _: i64) -> Self::Entry {
        let integer = weight.clone().into_integer().expect("an exact count has whole weights");
        self.moduli.map(|modulus| (&integer % modulus as u64).to_f64().expect("a residue is small"))
    }

    #[inline(always)]
    fn plus(&self, a: Self::Entry, b: Self::Entry) -> Self::Entry {
        from_fn(
            #[inline(always)]
            |at| self.reduce(a[at] + b[at], at),
        )
    }

    #[inline(always)]
    fn times(&self, a: Self::Entry, b: Self::Entry) -> Self::Entry {
        from_fn(
            #[inline(always)]
            |at| {
                let rounded = a[at] * b[at];
                self.reduce(rounded, at) + fused(a[at], b[at], -rounded)
            },
        )
    }

    /// Only for entries that are 0 or 1.
    #[inline(always)]
    fn magnitude(entry: Self::Entry) -> f64 {
        entry[0]
    }
}
