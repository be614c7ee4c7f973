//! Exact masses of all assignments, in as few bits as the function allows.
//!
//! A mass needs no correction for the variables that an edge skips or a product leaves out. It is
//! a fraction over a power of two, and most are small enough to stay in a register.

use num_bigint::BigUint;

/// `mantissa / 2^exponent`, in lowest terms where the mantissa is large.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dyadic {
    mantissa: Natural,
    exponent: u32,
}

/// `Large` is at least 2^127, which leaves `Small` room for one addition.
#[derive(Clone, Debug)]
enum Natural {
    Small(Halves),
    Large(BigUint),
}

/// A `u128` without its alignment, which would make every value a third larger.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(8))]
struct Halves(u128);

impl Default for Natural {
    fn default() -> Natural {
        Natural::Small(Halves(0))
    }
}

impl Dyadic {
    #[inline]
    pub fn new(mantissa: u128, exponent: u32) -> Dyadic {
        if mantissa >> 127 != 0 {
            return Dyadic::from_large(mantissa.into(), exponent);
        }
        let zeros = mantissa.trailing_zeros().min(exponent).min(127);
        Dyadic {
            mantissa: Natural::Small(Halves(mantissa >> zeros)),
            exponent: if mantissa == 0 { 0 } else { exponent - zeros },
        }
    }

    fn from_large(mut mantissa: BigUint, exponent: u32) -> Dyadic {
        let zeros = mantissa.trailing_zeros().unwrap_or(0).min(exponent.into()) as u32;
        mantissa >>= zeros;
        match u128::try_from(&mantissa) {
            Ok(small) if small >> 127 == 0 => Dyadic::new(small, exponent - zeros),
            _ => Dyadic { mantissa: Natural::Large(mantissa), exponent: exponent - zeros },
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.mantissa, Natural::Small(Halves(0)))
    }

    /// `self · 2^exponent`, if that is small. `exponent` is not below the value's own.
    #[inline]
    fn small_at(&self, exponent: u32) -> Option<u128> {
        let shift = exponent - self.exponent;
        match self.mantissa {
            Natural::Small(Halves(0)) => Some(0),
            Natural::Small(Halves(small)) => {
                (shift < small.leading_zeros()).then(|| small << shift)
            }
            Natural::Large(_) => None,
        }
    }

    /// `self · 2^exponent`, which must be whole.
    pub fn scaled(&self, exponent: u32) -> BigUint {
        match &self.mantissa {
            &Natural::Small(Halves(small)) => BigUint::from(small) << (exponent - self.exponent),
            Natural::Large(large) => large << (exponent - self.exponent),
        }
    }

    #[inline]
    pub fn halved(mut self, times: u32) -> Dyadic {
        self.exponent += if self.is_zero() { 0 } else { times };
        self
    }

    #[inline]
    pub fn plus(&self, other: &Dyadic) -> Dyadic {
        let exponent = self.exponent.max(other.exponent);
        if let (Some(a), Some(b)) = (self.small_at(exponent), other.small_at(exponent)) {
            return Dyadic::new(a + b, exponent);
        }
        let (finer, coarser) =
            if self.exponent == exponent { (self, other) } else { (other, self) };
        let mut sum = coarser.scaled(exponent);
        match &finer.mantissa {
            &Natural::Small(Halves(small)) => sum += small,
            Natural::Large(large) => sum += large,
        }
        Dyadic::from_large(sum, exponent)
    }

    /// `other` is not greater.
    #[inline]
    pub fn minus(&self, other: &Dyadic) -> Dyadic {
        let exponent = self.exponent.max(other.exponent);
        match (self.small_at(exponent), other.small_at(exponent)) {
            (Some(a), Some(b)) => Dyadic::new(a - b, exponent),
            _ => Dyadic::from_large(self.scaled(exponent) - other.scaled(exponent), exponent),
        }
    }

    #[inline]
    pub fn times(&self, other: &Dyadic) -> Dyadic {
        let exponent = self.exponent + other.exponent;
        let large = match (&self.mantissa, &other.mantissa) {
            (&Natural::Small(Halves(a)), &Natural::Small(Halves(b))) => match a.checked_mul(b) {
                Some(product) => return Dyadic::new(product, exponent),
                None => BigUint::from(a) * b,
            },
            (Natural::Large(a), &Natural::Small(Halves(b)))
            | (&Natural::Small(Halves(b)), Natural::Large(a)) => a * b,
            (Natural::Large(a), Natural::Large(b)) => a * b,
        };
        Dyadic::from_large(large, exponent)
    }

    #[inline]
    fn is_at_least_half(&self) -> bool {
        let bits = match &self.mantissa {
            &Natural::Small(Halves(small)) => u64::from(128 - small.leading_zeros()),
            Natural::Large(large) => large.bits(),
        };
        bits > 0 && bits >= u64::from(self.exponent)
    }

    #[inline]
    fn complement(&self) -> Dyadic {
        Dyadic::new(1, 0).minus(self)
    }
}

/// A mass from 0 to 1, kept as its distance from the nearer end. So negation is free, and a long
/// clause takes as few bits as a long cube.
#[derive(Clone, Debug, Default)]
pub(crate) struct Density {
    distance: Dyadic,
    from_one: bool,
}

impl Density {
    #[inline]
    fn new(distance: Dyadic, from_one: bool) -> Density {
        if distance.is_at_least_half() {
            Density { distance: distance.complement(), from_one: !from_one }
        } else {
            Density { distance, from_one }
        }
    }

    /// `numerator / 2^exponent`.
    #[inline]
    pub fn fraction(numerator: u32, exponent: u32) -> Density {
        Density::new(Dyadic::new(numerator.into(), exponent), false)
    }

    #[inline]
    pub fn negated_if(self, negate: bool) -> Density {
        Density { from_one: self.from_one != negate, ..self }
    }

    pub fn mass(self) -> Dyadic {
        if self.from_one { self.distance.complement() } else { self.distance }
    }

    /// `(whole + self) / 2^letters`: the density behind that many canalizing letters, whose
    /// constants are the bits of `whole`, the top letter's first.
    #[inline]
    pub fn behind(self, whole: u32, letters: u32) -> Density {
        let whole = if self.from_one { (1 << letters) - 1 - whole } else { whole };
        if whole == 0 {
            return Density { distance: self.distance.halved(letters), ..self };
        }
        Density::new(
            self.distance.plus(&Dyadic::new(whole.into(), 0)).halved(letters),
            self.from_one,
        )
    }

    #[inline]
    pub fn mean(&self, other: &Density) -> Density {
        if self.from_one == other.from_one {
            return Density {
                distance: self.distance.plus(&other.distance).halved(1),
                from_one: self.from_one,
            };
        }
        Density::new(self.distance.plus(&other.distance.complement()).halved(1), self.from_one)
    }

    pub fn times(self, other: Density) -> Density {
        Density::new(self.mass().times(&other.mass()), false)
    }
}
