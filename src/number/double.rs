//! Double-double arithmetic: about 104 bits, in operations that a processor does several of at a time.
//!
//! No number here is negative, so nothing cancels. The exponent is only an `f64`'s, and callers keep to
//! [`Double::SAFE_EXPONENT`]. The operations are fast only where fused multiplication is compiled in.

use super::float::Float;

/// The sum of two numbers, of which `low` is within a few units in the last place of `high`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Double {
    pub high: f64,
    pub low: f64,
}

impl Double {
    /// Within two to this power and its inverse, neither half overflows or loses bits.
    pub const SAFE_EXPONENT: i64 = 900;
    /// The bits that are still right after any chain of operations that a count can need.
    pub const TRUSTED_BITS: u32 = 80;

    /// `float` must be within the safe exponents.
    pub fn of(float: Float) -> Double {
        const BITS: u32 = f64::MANTISSA_DIGITS;
        if float.mantissa == 0 {
            return Double::default();
        }
        let part = |mantissa: u128| (mantissa >> (u128::BITS - BITS)) as u64 as f64;
        let unit = power_of_two(float.exponent + i64::from(u128::BITS - BITS));
        let low = part(float.mantissa << BITS) * power_of_two(-i64::from(BITS));
        Double { high: part(float.mantissa) * unit, low: low * unit }
    }

    pub fn to_float(self) -> Float {
        let [high, low] = [self.high, self.low].map(|half| {
            let (mantissa, exponent, _) = num_traits::Float::integer_decode(half);
            Float::new(mantissa.into(), exponent.into())
        });
        if self.low < 0.0 { high.minus(low) } else { high.plus(low) }
    }

    #[inline(always)]
    pub fn plus(self, other: Double) -> Double {
        let sum = self.high + other.high;
        let taken = sum - self.high;
        let low = (self.high - (sum - taken)) + (other.high - taken) + (self.low + other.low);
        let high = sum + low;
        Double { high, low: low - (high - sum) }
    }

    #[inline(always)]
    pub fn times(self, other: Double) -> Double {
        let high = self.high * other.high;
        let lost = fused(self.high, other.high, -high);
        Double { high, low: fused(self.high, other.low, fused(self.low, other.high, lost)) }
    }
}

/// `a · b + c`, rounded once. Exact counts depend on that, and MinGW's library does not keep to it.
#[inline(always)]
pub(crate) fn fused(a: f64, b: f64, c: f64) -> f64 {
    #[cfg(all(windows, target_env = "gnu"))]
    return libm::fma(a, b, c);
    #[cfg(not(all(windows, target_env = "gnu")))]
    a.mul_add(b, c)
}

/// `exponent` must be that of a normal `f64`.
fn power_of_two(exponent: i64) -> f64 {
    debug_assert!((-1022..=1023).contains(&exponent));
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::testing::for_seeds;

    #[test]
    fn a_long_chain_keeps_the_trusted_bits() {
        for_seeds(5, |random| {
            let (mut double, mut float) = (Double::of(Float::ONE), Float::ONE);
            for _ in 0..20_000 {
                let [a, b] = [(); 2].map(|()| Float::new(random.random(), -127));
                double = double.times(Double::of(a)).plus(Double::of(b));
                float = float.times(a).plus(b);
            }
            let got = double.to_float();
            let error = got.max(float).minus(got.min(float));
            assert!(error < float.times(Float::new(1, -10 - i64::from(Double::TRUSTED_BITS))));
        });
    }
}
