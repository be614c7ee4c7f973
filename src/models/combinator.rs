//! What a diamond means: Shannon's combinator, or one of Davio's.

use super::{Algebra, Term};
use crate::base::error::{Error, Result};
use crate::word::Letter::{self, C00, C01, C10, C11, U, X};
use crate::word::Model;

/// How `f ⋄ g` combines two functions with a new first variable `x`.
///
/// A letter always stands for a pattern of the operands, such as `u` for `f ⋄ f`. Under Davio's
/// combinators the same pattern is another kind of variable; see [`Combinator::matching`].
/// Counting is not tractable on Davio graphs in general, so they cannot be saved as diagrams.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Combinator {
    /// `(¬x ∧ f) ∨ (x ∧ g)`.
    #[default]
    Shannon,
    /// `f ⊕ (x ∧ g)`.
    PositiveDavio,
    /// `f ⊕ (¬x ∧ g)`.
    NegativeDavio,
}

impl Combinator {
    /// The value of `f ⋄ g`, given the values of `x`, `f` and `g`.
    pub fn value(self, x: bool, f: bool, g: bool) -> bool {
        match self {
            Combinator::Shannon if x => g,
            Combinator::Shannon => f,
            Combinator::PositiveDavio => f ^ (x & g),
            Combinator::NegativeDavio => f ^ (!x & g),
        }
    }

    /// The paper's table of matching rules: the letter that, under this combinator, captures the
    /// variables which `letter` captures under Shannon's.
    pub fn matching(self, letter: Letter) -> Letter {
        let row = match self {
            Combinator::Shannon => Letter::ALL,
            Combinator::PositiveDavio => [C10, C11, C00, C01, U, X],
            Combinator::NegativeDavio => [C10, C11, U, X, C00, C01],
        };
        row[letter as usize]
    }
}

impl Algebra {
    /// An empty algebra whose diamonds mean `combinator`.
    ///
    /// # Errors
    /// If `model` has `•` and the combinator is Davio's: the paper's rules for `•` rest on its
    /// distributing over Shannon's.
    pub fn with_combinator(model: Model, combinator: Combinator) -> Result<Algebra> {
        if model.has_negation() && combinator != Combinator::Shannon {
            return Err(Error::Request(
                "• does not distribute over Davio's combinators; choose a model without it".into(),
            ));
        }
        let mut algebra = Algebra::new(model);
        algebra.combinator = combinator;
        Ok(algebra)
    }

    /// The function `first ⋄ second` under any combinator.
    pub(super) fn combine(
        &mut self,
        combinator: Combinator,
        (first, second): (Term, Term),
    ) -> Term {
        if combinator == self.combinator {
            return self.diamond(first, second);
        }
        let (low, high) = self.cofactors_of(combinator, (first, second));
        self.decision(low, high)
    }

    /// The cofactors of `first ⋄ second` under `combinator`.
    pub(super) fn cofactors_of(
        &mut self,
        combinator: Combinator,
        (first, second): (Term, Term),
    ) -> (Term, Term) {
        match combinator {
            Combinator::Shannon => (first, second),
            Combinator::PositiveDavio => (first, self.xor(first, second)),
            Combinator::NegativeDavio => (self.xor(first, second), first),
        }
    }

    /// The operands of the diamond that has these cofactors, under this algebra's combinator.
    pub(super) fn operands_of(&mut self, (low, high): (Term, Term)) -> (Term, Term) {
        match self.combinator {
            Combinator::Shannon => (low, high),
            Combinator::PositiveDavio => (low, self.xor(low, high)),
            Combinator::NegativeDavio => (high, self.xor(low, high)),
        }
    }
}
