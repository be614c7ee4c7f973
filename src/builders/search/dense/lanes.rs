//! Sixteen numbers side by side, one for each assignment to four variables, for vector instructions to work on.

use std::array::from_fn;

use crate::number::{Double, Float, Tally};

pub(super) const LANE_VARIABLES: usize = 4;
const LANES: usize = 1 << LANE_VARIABLES;

/// A bit for each lane.
pub(super) type LaneMask = u16;

/// By variable: the lanes in which it is true.
pub(super) const TRUE_IN: [LaneMask; LANE_VARIABLES] = [0xaaaa, 0xcccc, 0xf0f0, 0xff00];

pub(super) trait Lanes: Copy + Default {
    /// What an operation costs, relative to the cheapest kind.
    const COST: usize;

    /// `weight` in the lanes of `mask`, and 0 in the others.
    fn select(mask: LaneMask, weight: Double) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    /// The disjunction of lanes that are 0 or 1.
    fn or(&self, other: &Self) -> Self;
    /// What is left of a variable's two sides: their sum, or their disjunction if it is hidden.
    #[inline(always)]
    fn eliminate(&self, other: &Self, is_hidden: bool) -> Self {
        if is_hidden { self.or(other) } else { self.plus(other) }
    }
    /// A bound on every lane of every entry; 1 for a kind that cannot overflow.
    fn bound(table: &[Self]) -> u64;
    fn sum(&self) -> Tally;
}

/// Unweighted counts. They wrap around, which the caller rules out by their bounds.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Counts([u32; LANES]);

impl Lanes for Counts {
    const COST: usize = 1;

    #[inline(always)]
    fn select(mask: LaneMask, _: Double) -> Self {
        Counts(from_fn(|lane| u32::from(mask) >> lane & 1))
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        Counts(from_fn(|lane| self.0[lane].wrapping_add(other.0[lane])))
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        Counts(from_fn(|lane| self.0[lane].wrapping_mul(other.0[lane])))
    }

    #[inline(always)]
    fn or(&self, other: &Self) -> Self {
        Counts(from_fn(|lane| self.0[lane] | other.0[lane]))
    }

    #[inline(always)]
    fn bound(table: &[Self]) -> u64 {
        let mut most = [0; LANES];
        for entry in table {
            most = from_fn(|lane| entry.0[lane].max(most[lane]));
        }
        most.into_iter().fold(1, u32::max).into()
    }

    fn sum(&self) -> Tally {
        Tally::Small(self.0.iter().copied().map(u64::from).sum())
    }
}

/// Weights, with the halves of the numbers kept apart.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Weighted {
    high: [f64; LANES],
    low: [f64; LANES],
}

impl Weighted {
    #[inline(always)]
    fn lane(&self, lane: usize) -> Double {
        Double { high: self.high[lane], low: self.low[lane] }
    }

    #[inline(always)]
    fn of(value: impl Fn(usize) -> Double) -> Weighted {
        let mut all = Weighted::default();
        for lane in 0..LANES {
            Double { high: all.high[lane], low: all.low[lane] } = value(lane);
        }
        all
    }
}

impl Lanes for Weighted {
    const COST: usize = 5;

    #[inline(always)]
    fn select(mask: LaneMask, weight: Double) -> Self {
        let masked = |half: f64| {
            from_fn(|lane| {
                f64::from_bits(half.to_bits() & (u64::from(mask) >> lane & 1).wrapping_neg())
            })
        };
        Weighted { high: masked(weight.high), low: masked(weight.low) }
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        Weighted::of(|lane| self.lane(lane).plus(other.lane(lane)))
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        Weighted::of(|lane| self.lane(lane).times(other.lane(lane)))
    }

    #[inline(always)]
    fn or(&self, other: &Self) -> Self {
        Weighted { high: from_fn(|lane| self.high[lane].max(other.high[lane])), low: [0.0; LANES] }
    }

    fn bound(_: &[Self]) -> u64 {
        1
    }

    fn sum(&self) -> Tally {
        let sum: Float =
            (0..LANES).map(|lane| self.lane(lane)).fold(Double::default(), Double::plus).to_float();
        sum.into()
    }
}
