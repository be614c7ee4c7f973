//! Floating point for several weight vectors at once, one in each *lane* of a vector register.
//!
//! [`Plain`] is the machine's own, and watches for underflow. [`Scaled`] keeps an exponent beside each number, so that
//! nothing leaves its range. It only ever scales by powers of two, so both round alike.

use std::array::from_fn;
use std::f64::consts::{LN_2, LOG2_E};
use std::marker::PhantomData;

use num_complex::Complex64;

use super::pass::Operations;

/// A number type for [batches](super::Batch): `f64`, or [`Complex64`].
pub trait BatchWeight: sealed::Scalar {}

impl BatchWeight for f64 {}
impl BatchWeight for Complex64 {}

pub(super) mod sealed {
    use super::Complex64;

    pub trait Scalar:
        Copy
        + Send
        + Sync
        + std::fmt::Display
        + From<f64>
        + num_traits::NumOps
        + std::ops::Mul<f64, Output = Self>
    {
        /// `None` if the type cannot hold it.
        fn of(number: Complex64) -> Option<Self>;
        fn real(self) -> f64;
        /// The size of its larger part.
        fn size(self) -> f64;
        fn exp(self) -> Self;
        fn ln(self) -> Self;
        /// The logarithm of one less the number that has this logarithm.
        fn ln_of_complement(self) -> Self;
        fn is_nan(self) -> bool;
    }

    impl Scalar for f64 {
        fn of(number: Complex64) -> Option<f64> {
            (number.im == 0.0).then_some(number.re)
        }

        #[inline(always)]
        fn real(self) -> f64 {
            self
        }

        #[inline(always)]
        fn size(self) -> f64 {
            self.abs()
        }

        fn exp(self) -> f64 {
            self.exp()
        }

        fn ln(self) -> f64 {
            self.ln()
        }

        fn ln_of_complement(self) -> f64 {
            if self > -0.5 { (-self.exp_m1()).ln() } else { (-self.exp()).ln_1p() }
        }

        #[inline(always)]
        fn is_nan(self) -> bool {
            self.is_nan()
        }
    }

    impl Scalar for Complex64 {
        fn of(number: Complex64) -> Option<Complex64> {
            Some(number)
        }

        #[inline(always)]
        fn real(self) -> f64 {
            self.re
        }

        #[inline(always)]
        fn size(self) -> f64 {
            self.re.abs().max(self.im.abs())
        }

        fn exp(self) -> Complex64 {
            self.exp()
        }

        fn ln(self) -> Complex64 {
            self.ln()
        }

        fn ln_of_complement(self) -> Complex64 {
            (1.0 - self.exp()).ln()
        }

        #[inline(always)]
        fn is_nan(self) -> bool {
            self.is_nan()
        }
    }
}

/// A logarithm beyond this size is refused, or if negative taken for that of zero.
pub(super) const LARGEST_LOGARITHM: f64 = 1e200;
/// The exponent of zero. It is below any other, and the sum of a few is still finite.
const ZERO_EXPONENT: f64 = -1e290;
/// Adding this to a whole number from 0 up leaves that in the low bits.
const TWO_TO_52: f64 = (1u64 << 52) as f64;

/// As `f64::max`, but one instruction: with a NaN it gives `b`.
#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Two to a whole power from −1022 to 1023.
#[inline(always)]
fn two_to(power: f64) -> f64 {
    f64::from_bits((power + (1023.0 + TWO_TO_52)).to_bits() << 52)
}

/// In each lane, a mantissa times two to a whole exponent.
#[derive(Clone, Copy)]
pub(super) struct Numbers<S, const LANES: usize> {
    pub mantissas: [S; LANES],
    pub exponents: [f64; LANES],
}

impl<S: BatchWeight, const LANES: usize> Numbers<S, LANES> {
    #[inline(always)]
    pub fn of(mantissas: [S; LANES]) -> Self {
        Numbers { mantissas, exponents: [0.0; LANES] }
    }

    /// From natural logarithms.
    #[inline(always)]
    pub fn exp(logarithms: [S; LANES]) -> Self {
        let mut numbers = Numbers::of([S::from(0.0); LANES]);
        for (lane, logarithm) in
            logarithms.into_iter().enumerate().filter(|(_, one)| one.real() > -LARGEST_LOGARITHM)
        {
            let exponent = (logarithm.real() * LOG2_E).round_ties_even();
            // A huge logarithm has no digits left for the mantissa.
            let whole = if exponent.abs() < TWO_TO_52 { exponent * LN_2 } else { logarithm.real() };
            (numbers.mantissas[lane], numbers.exponents[lane]) =
                ((logarithm - S::from(whole)).exp(), exponent);
        }
        numbers
    }

    pub fn ln(&self) -> [S; LANES] {
        from_fn(|lane| self.mantissas[lane].ln() + S::from(self.exponents[lane] * LN_2))
    }

    /// With each mantissa from 1 to 2 in size, or zero.
    #[inline(always)]
    pub fn normalised(mut self) -> Self {
        for lane in 0..LANES {
            let size = lesser(self.mantissas[lane].size(), 1e307);
            let biased = size.to_bits() >> 52;
            self.mantissas[lane] = self.mantissas[lane] * f64::from_bits((2046 - biased) << 52);
            let shift = f64::from_bits(biased | TWO_TO_52.to_bits()) - (TWO_TO_52 + 1023.0);
            self.exponents[lane] =
                if size == 0.0 { ZERO_EXPONENT } else { self.exponents[lane] + shift };
        }
        self
    }

    #[inline(always)]
    pub fn times(mut self, other: &Self) -> Self {
        for lane in 0..LANES {
            self.mantissas[lane] = self.mantissas[lane] * other.mantissas[lane];
            self.exponents[lane] += other.exponents[lane];
        }
        self
    }

    /// As plain numbers, unless an exponent is near the end of their range.
    pub fn moderate(&self) -> Option<[S; LANES]> {
        self.normalised()
            .exponents
            .iter()
            .all(|exponent| exponent.abs() < 900.0)
            .then(|| self.rounded())
    }

    /// The nearest plain numbers, which are zero or infinite beyond their range.
    #[inline(always)]
    pub fn rounded(self) -> [S; LANES] {
        let Numbers { mut mantissas, exponents } = self.normalised();
        for lane in 0..LANES {
            let first = lesser(greater(exponents[lane], -900.0), 900.0);
            let second = lesser(greater(exponents[lane] - first, -900.0), 900.0);
            mantissas[lane] = mantissas[lane] * two_to(first) * two_to(second);
        }
        mantissas
    }
}

/// Operations on values that stand for [`Numbers`].
pub(super) trait Lanes<S: BatchWeight, const LANES: usize>:
    Copy + Operations<Value: Copy + Send>
{
    fn new() -> Self;
    fn load(&mut self, numbers: Numbers<S, LANES>) -> Self::Value;
    /// The numbers are normalised.
    fn store(&mut self, value: &Self::Value) -> Numbers<S, LANES>;
    /// Whether all that was stored so far is right.
    fn is_in_range(&self) -> bool;

    /// As `load`, for plain numbers.
    #[inline(always)]
    fn load_plain(&mut self, numbers: [S; LANES]) -> Self::Value {
        self.load(Numbers::of(numbers))
    }

    /// The nearest plain numbers to `value` times a `factor` that is [moderate](Numbers::moderate).
    #[inline(always)]
    fn store_plain(&mut self, value: &Self::Value, factor: &[S; LANES]) -> [S; LANES] {
        self.store(value).times(&Numbers::of(*factor)).rounded()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Plain<S, const LANES: usize> {
    /// By lane: about the least size above zero of any settled value.
    least: [f64; LANES],
    /// By lane: it becomes NaN once anything has overflowed.
    overflow: [S; LANES],
}

/// The product of two numbers of at least this size does not underflow.
const LEAST_FACTOR: f64 = 1e-150;

impl<S: BatchWeight, const LANES: usize> Operations for Plain<S, LANES> {
    type Value = [S; LANES];

    const STEPS_PER_LOOK: usize = 1 << 14;

    #[inline(always)]
    fn zero(&self) -> Self::Value {
        [S::from(0.0); LANES]
    }

    #[inline(always)]
    fn one(&self) -> Self::Value {
        [S::from(1.0); LANES]
    }

    #[inline(always)]
    fn times(&self, a: &Self::Value, b: &Self::Value) -> Self::Value {
        let mut product = *a;
        for lane in 0..LANES {
            product[lane] = a[lane] * b[lane];
        }
        product
    }

    #[inline(always)]
    fn plus(&self, mut a: Self::Value, b: Self::Value) -> Self::Value {
        for lane in 0..LANES {
            a[lane] = a[lane] + b[lane];
        }
        a
    }

    #[inline(always)]
    fn settled(&mut self, value: Self::Value) -> Self::Value {
        for (least, one) in self.least.iter_mut().zip(value) {
            // The number just below zero's bits is a NaN, which is passed over.
            *least = lesser(f64::from_bits(one.size().to_bits().wrapping_sub(1)), *least);
        }
        value
    }
}

impl<S: BatchWeight, const LANES: usize> Lanes<S, LANES> for Plain<S, LANES> {
    #[inline(always)]
    fn new() -> Self {
        Plain { least: [1.0; LANES], overflow: [S::from(0.0); LANES] }
    }

    /// A number with an exponent beyond the range is made too small, so that this is noticed.
    #[inline(always)]
    fn load(&mut self, Numbers { mut mantissas, exponents }: Numbers<S, LANES>) -> Self::Value {
        for lane in 0..LANES {
            let exponent = if exponents[lane].abs() < 900.0 { exponents[lane] } else { -900.0 };
            mantissas[lane] = mantissas[lane] * two_to(exponent);
        }
        self.settled(mantissas)
    }

    #[inline(always)]
    fn store(&mut self, value: &Self::Value) -> Numbers<S, LANES> {
        self.overflow = self.plus(self.overflow, self.times(value, &self.zero()));
        Numbers::of(*value).normalised()
    }

    #[inline(always)]
    fn load_plain(&mut self, numbers: [S; LANES]) -> Self::Value {
        self.settled(numbers)
    }

    #[inline(always)]
    fn store_plain(&mut self, value: &Self::Value, factor: &[S; LANES]) -> [S; LANES] {
        let product = self.times(value, factor);
        self.overflow = self.plus(self.overflow, self.times(&product, &self.zero()));
        product
    }

    #[inline(always)]
    fn is_in_range(&self) -> bool {
        self.least.iter().all(|&least| least >= LEAST_FACTOR)
            && !self.overflow.iter().any(|one| one.is_nan())
    }
}

#[derive(Clone, Copy)]
pub(super) struct Scaled<S, const LANES: usize>(PhantomData<S>);

impl<S: BatchWeight, const LANES: usize> Operations for Scaled<S, LANES> {
    type Value = Numbers<S, LANES>;

    const STEPS_PER_LOOK: usize = 1 << 14;

    #[inline(always)]
    fn zero(&self) -> Self::Value {
        Numbers { mantissas: [S::from(0.0); LANES], exponents: [ZERO_EXPONENT; LANES] }
    }

    #[inline(always)]
    fn one(&self) -> Self::Value {
        Numbers::of([S::from(1.0); LANES])
    }

    #[inline(always)]
    fn times(&self, a: &Self::Value, b: &Self::Value) -> Self::Value {
        a.times(b)
    }

    #[inline(always)]
    fn plus(&self, mut a: Self::Value, b: Self::Value) -> Self::Value {
        /// A term that lies further below the other is far beyond its digits all the same.
        const FARTHEST: f64 = -600.0;
        for lane in 0..LANES {
            let exponent = greater(a.exponents[lane], b.exponents[lane]);
            a.mantissas[lane] = a.mantissas[lane]
                * two_to(greater(a.exponents[lane] - exponent, FARTHEST))
                + b.mantissas[lane] * two_to(greater(b.exponents[lane] - exponent, FARTHEST));
            a.exponents[lane] = exponent;
        }
        a
    }

    #[inline(always)]
    fn settled(&mut self, value: Self::Value) -> Self::Value {
        value.normalised()
    }
}

impl<S: BatchWeight, const LANES: usize> Lanes<S, LANES> for Scaled<S, LANES> {
    #[inline(always)]
    fn new() -> Self {
        Scaled(PhantomData)
    }

    #[inline(always)]
    fn load(&mut self, numbers: Numbers<S, LANES>) -> Self::Value {
        numbers.normalised()
    }

    #[inline(always)]
    fn store(&mut self, value: &Self::Value) -> Numbers<S, LANES> {
        value.normalised()
    }

    #[inline(always)]
    fn is_in_range(&self) -> bool {
        true
    }
}
