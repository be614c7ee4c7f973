//! The paper's six elementary letters.

use std::fmt;

/// What one variable does to the function `f` of the variables below it.
///
/// Each letter is given as the pair of cofactors (variable false, variable true) that it stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Letter {
    /// Useless: `(f, f)`.
    U,
    /// Xor: `(f, ¬f)`.
    X,
    /// Canalizing: `(0, f)`.
    C00,
    /// Canalizing: `(1, f)`.
    C01,
    /// Canalizing: `(f, 0)`.
    C10,
    /// Canalizing: `(f, 1)`.
    C11,
}

impl Letter {
    /// Every letter.
    pub const ALL: [Letter; 6] =
        [Letter::U, Letter::X, Letter::C00, Letter::C01, Letter::C10, Letter::C11];

    /// The letter that makes the function `constant` when its variable has the value `branch`.
    #[inline]
    pub fn canalizing(branch: bool, constant: bool) -> Letter {
        Letter::ALL[2 + 2 * usize::from(branch) + usize::from(constant)]
    }

    /// For a canalizing letter, its `(branch, constant)`.
    #[inline]
    pub fn as_canalizing(self) -> Option<(bool, bool)> {
        (self as u8).checked_sub(2).map(|bits| (bits & 2 != 0, bits & 1 != 0))
    }

    /// The elimination rule: the two cofactors of this letter in front of the function `rest`.
    /// `not_rest` is its negation, and `constant` makes a constant function.
    #[inline(always)]
    pub(crate) fn cofactors<T: Copy>(
        self,
        rest: T,
        not_rest: T,
        constant: impl FnOnce(bool) -> T,
    ) -> (T, T) {
        match self.as_canalizing() {
            Some((false, value)) => (constant(value), rest),
            Some((true, value)) => (rest, constant(value)),
            None if self == Letter::X => (rest, not_rest),
            None => (rest, rest),
        }
    }

    /// The letter that this one becomes when a negation moves from behind it to in front of it,
    /// which the paper calls quasi-commutation. For example `c10.• = •.c11`. `u` and `x` stay as
    /// they are.
    #[inline]
    #[must_use]
    pub fn past_negation(self) -> Letter {
        self.as_canalizing()
            .map_or(self, |(branch, constant)| Letter::canalizing(branch, !constant))
    }
}

impl fmt::Display for Letter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["u", "x", "c00", "c01", "c10", "c11"][*self as usize])
    }
}
