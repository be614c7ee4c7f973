//! Variables and literals.

use std::{fmt, ops::Not};

/// A variable, known by its DIMACS number (from 1).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);

impl Var {
    /// The largest variable number.
    pub const MAX_NUMBER: u32 = 1 << 26;

    /// The variable with this DIMACS number.
    ///
    /// # Panics
    /// If `number` is 0 or above [`Var::MAX_NUMBER`]; [`Var::try_new`] does not.
    pub fn new(number: u32) -> Var {
        Var::try_new(number).expect("variable numbers run from 1 to Var::MAX_NUMBER")
    }

    /// The variable with this DIMACS number, if there can be one.
    pub fn try_new(number: u32) -> Option<Var> {
        (1..=Var::MAX_NUMBER).contains(&number).then(|| Var(number - 1))
    }

    /// The DIMACS number.
    pub fn number(self) -> u32 {
        self.0 + 1
    }

    /// The literal that holds when this variable has `value`.
    #[inline]
    pub fn lit(self, value: bool) -> Lit {
        Lit(self.0 << 1 | u32::from(value))
    }

    #[inline]
    pub(crate) fn from_index(index: usize) -> Var {
        Var(index as u32)
    }

    /// The number less one, for indexing arrays.
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// The variables numbered 1 to `count`.
    pub(crate) fn first(
        count: usize,
    ) -> impl DoubleEndedIterator<Item = Var> + ExactSizeIterator + Clone {
        (0..count).map(Var::from_index)
    }
}

/// A variable or its negation. Literals sort by variable, the negative one first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    /// The literal that DIMACS writes as `number`.
    ///
    /// # Panics
    /// If `number` is 0 or beyond [`Var::MAX_NUMBER`]; [`Lit::try_new`] does not.
    pub fn new(number: i32) -> Lit {
        Var::new(number.unsigned_abs()).lit(number > 0)
    }

    /// The literal that DIMACS writes as `number`, if there can be one.
    pub fn try_new(number: i32) -> Option<Lit> {
        Some(Var::try_new(number.unsigned_abs())?.lit(number > 0))
    }

    /// The number that DIMACS writes.
    pub fn number(self) -> i32 {
        let number = self.var().number() as i32;
        if self.is_positive() { number } else { -number }
    }

    /// The literal's variable.
    #[inline]
    pub fn var(self) -> Var {
        Var(self.0 >> 1)
    }

    /// Whether the literal holds when its variable is true.
    #[inline]
    pub fn is_positive(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub(crate) fn from_index(index: usize) -> Lit {
        Lit(index as u32)
    }

    /// A dense index: twice the variable's, plus one if positive.
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub(crate) fn negated_if(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }
}

/// The positive literal.
impl From<Var> for Lit {
    fn from(var: Var) -> Lit {
        var.lit(true)
    }
}

impl Not for Lit {
    type Output = Lit;

    #[inline]
    fn not(self) -> Lit {
        self.negated_if(true)
    }
}

macro_rules! print_as_number {
    ($($format:path => $type:ty),*) => {$(
        impl $format for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(&self.number(), f)
            }
        }
    )*};
}
print_as_number!(fmt::Display => Var, fmt::Debug => Var, fmt::Display => Lit, fmt::Debug => Lit);

/// Sorts a clause and drops repeats. Returns false if it always holds.
pub(crate) fn normalize_clause(clause: &mut Vec<Lit>) -> bool {
    clause.sort_unstable();
    clause.dedup();
    clause.windows(2).all(|pair| pair[0].var() != pair[1].var())
}
