//! Models: alphabets, their lattice, and the rule by which they replace a diamond with a letter.

use std::{fmt, str::FromStr};

use super::Letter::{self, C00, C01, C10, C11, U, X};
use crate::base::error::{Error, Result};

/// A model of λDD: a set of [`Letter`]s, with or without the negation `•`.
///
/// A model with `•` is always *stable* under negation: with each letter it has that letter's
/// [`past_negation`](Letter::past_negation). So it has both or neither of `c10` and `c11`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Model {
    /// Bit `letter as u8` for each letter, and [`NEGATION`].
    bits: u8,
}

const NEGATION: u8 = 1 << 6;

/// The paper's models, each with the paper's name, its usual name if it has one, and the other
/// spellings that are accepted.
const NAMED: [(Model, &str, &str, &[&str]); 11] = [
    (Model::S, "s", "quasi-reduced BDD", &["qbdd", "qrbdd"]),
    (Model::S_N, "s-n", "quasi-reduced BDD with complement edges", &["qbdd-n"]),
    (Model::O_U, "o-u", "ROBDD", &["bdd", "robdd", "obdd"]),
    (Model::O_NU, "o-nu", "ROBDD with complement edges", &["bcdd", "bdd-n", "robdd-n"]),
    (Model::O_C10, "o-c10", "ZDD", &["zdd", "zbdd"]),
    (Model::O_UC10, "o-uc10", "Chain-DD", &["chain", "chain-dd", "chaindd", "cbdd", "czdd"]),
    (
        Model::O_NUC10C11,
        "o-nuc10c11",
        "Chain-DD with complement edges",
        &["chain-n", "chain-dd-n", "chaindd-n"],
    ),
    (Model::O_UC0, "o-uc0", "ESR", &["esr", "esrbdd"]),
    (Model::O_UC, "o-uc", "", &[]),
    (Model::O_NUC, "o-nuc", "", &[]),
    (Model::O_NUCX, "o-nucx", "", &[]),
];

impl Model {
    /// No letters: a quasi-reduced BDD.
    pub const S: Model = Model::of(&[], false);
    /// Only `•`.
    pub const S_N: Model = Model::of(&[], true);
    /// `u`: the ROBDD.
    pub const O_U: Model = Model::of(&[U], false);
    /// `•` and `u`: the ROBDD with complement edges.
    pub const O_NU: Model = Model::of(&[U], true);
    /// `c10`: the ZDD.
    pub const O_C10: Model = Model::of(&[C10], false);
    /// `u` and `c10`: the Chain-DD.
    pub const O_UC10: Model = Model::of(&[U, C10], false);
    /// `•`, `u`, `c10` and `c11`: the Chain-DD with complement edges.
    pub const O_NUC10C11: Model = Model::of(&[U, C10, C11], true);
    /// `u`, `c00` and `c10`: the ESR.
    pub const O_UC0: Model = Model::of(&[U, C00, C10], false);
    /// `u` and the four canalizing letters.
    pub const O_UC: Model = Model::of(&[U, C00, C01, C10, C11], false);
    /// `•`, `u` and the four canalizing letters.
    pub const O_NUC: Model = Model::of(&[U, C00, C01, C10, C11], true);
    /// `•` and every letter: the model that formulas compile to by default.
    pub const O_NUCX: Model = Model::of(&[U, X, C00, C01, C10, C11], true);

    const fn of(letters: &[Letter], negation: bool) -> Model {
        match letters {
            [] => Model { bits: if negation { NEGATION } else { 0 } },
            [first, rest @ ..] => {
                Model { bits: Model::of(rest, negation).bits | 1 << *first as u8 }
            }
        }
    }

    /// The model with these letters, and with `•` if `negation`.
    ///
    /// # Errors
    /// If it has `•` and is not stable under it.
    pub fn new(letters: &[Letter], negation: bool) -> Result<Model> {
        let model = Model::of(letters, negation);
        match model.letters().find(|letter| negation && !model.has(letter.past_negation())) {
            None => Ok(model),
            Some(letter) => Err(Error::Request(format!(
                "the alphabet is not stable under negation: {letter}.• = •.{0}, so with • and {letter} it needs {0} too",
                letter.past_negation()
            ))),
        }
    }

    /// The eleven models that the paper names, poorest first.
    pub fn named() -> impl ExactSizeIterator<Item = Model> {
        NAMED.iter().map(|entry| entry.0)
    }

    /// The name that this kind of diagram has elsewhere, such as `ZDD`.
    pub fn usual_name(self) -> Option<&'static str> {
        NAMED.iter().find(|entry| entry.0 == self && !entry.2.is_empty()).map(|entry| entry.2)
    }

    /// Whether the alphabet has `letter`.
    #[inline]
    pub fn has(self, letter: Letter) -> bool {
        self.bits >> letter as u8 & 1 == 1
    }

    /// Whether the alphabet has `•`.
    #[inline]
    pub fn has_negation(self) -> bool {
        self.bits & NEGATION != 0
    }

    /// The letters of the alphabet.
    pub fn letters(self) -> impl Iterator<Item = Letter> {
        Letter::ALL.into_iter().filter(move |&letter| self.has(letter))
    }

    /// Whether `•` could be added: the alphabet has each of its letters'
    /// [`past_negation`](Letter::past_negation).
    pub fn is_stable_under_negation(self) -> bool {
        self.letters().all(|letter| self.has(letter.past_negation()))
    }

    /// The lattice's order: whether this model has everything that `other` has.
    pub fn includes(self, other: Model) -> bool {
        self.meet(other) == other
    }

    /// The least model that includes both. With `•` it gains the letters that stability needs.
    #[must_use]
    pub fn join(self, other: Model) -> Model {
        let union = Model { bits: self.bits | other.bits };
        let needed = union.letters().filter(|_| union.has_negation()).map(Letter::past_negation);
        Model { bits: needed.fold(union.bits, |bits, letter| bits | 1 << letter as u8) }
    }

    /// The greatest model that both include.
    #[must_use]
    pub fn meet(self, other: Model) -> Model {
        Model { bits: self.bits & other.bits }
    }

    pub(crate) fn to_byte(self) -> u8 {
        self.bits
    }

    pub(crate) fn from_byte(bits: u8) -> Option<Model> {
        let model = Model { bits };
        (bits < 2 * NEGATION && model.join(model) == model).then_some(model)
    }

    /// The one reduction rule: the letter, if any, that replaces a diamond with these branches.
    ///
    /// Where several letters fit, the first is taken of `u`, `x`, `c10` or `c11`, and `c00` or
    /// `c01`. So a constant is all `u`, and a lone literal is `x`. The rule treats a function and
    /// its negation alike, so in a model with `•` the two differ by that sign only. `rule` in
    /// `proofs/Constructor.v` is the same rule in Coq.
    #[inline(always)]
    pub(crate) fn reduce(self, branches: Branches) -> Reduction {
        let canalizing = |branch, constant: Option<bool>| {
            constant
                .map(|constant| Letter::canalizing(branch, constant))
                .filter(|&letter| self.has(letter))
        };
        if branches.equal && self.has(U) {
            Reduction::OnLow(U)
        } else if branches.opposite && self.has(X) {
            Reduction::OnLow(X)
        } else if let Some(letter) = canalizing(true, branches.high_constant) {
            Reduction::OnLow(letter)
        } else if let Some(letter) = canalizing(false, branches.low_constant) {
            Reduction::OnHigh(letter)
        } else {
            Reduction::Diamond
        }
    }
}

/// All that the reduction rule needs to know of a diamond's two branches.
#[derive(Clone, Copy)]
pub(crate) struct Branches {
    pub equal: bool,
    pub opposite: bool,
    pub low_constant: Option<bool>,
    pub high_constant: Option<bool>,
}

/// What becomes of a diamond: a letter in front of one of its branches, or nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reduction {
    OnLow(Letter),
    OnHigh(Letter),
    Diamond,
}

impl Default for Model {
    fn default() -> Model {
        Model::O_NUCX
    }
}

/// The paper's name in lower case, such as `o-nucx`, or else the alphabet, such as `n,u,x`.
impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(entry) = NAMED.iter().find(|entry| entry.0 == *self) {
            return f.pad(entry.1);
        }
        let negation = self.has_negation().then(|| "n".to_owned());
        f.pad(
            &negation
                .into_iter()
                .chain(self.letters().map(|letter| letter.to_string()))
                .collect::<Vec<_>>()
                .join(","),
        )
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Reads what [`Display`](fmt::Display) writes, or a usual name such as `bdd` or `zdd`.
impl FromStr for Model {
    type Err = Error;

    fn from_str(name: &str) -> Result<Model> {
        let name = name.to_lowercase().replace(['+', '_'], "-");
        if let Some(entry) =
            NAMED.iter().find(|entry| entry.1 == name || entry.3.contains(&name.as_str()))
        {
            return Ok(entry.0);
        }
        let (negations, letters): (Vec<&str>, Vec<&str>) =
            name.split(',').map(str::trim).partition(|&part| part == "n" || part == "•");
        let letters: Option<Vec<Letter>> = letters
            .iter()
            .map(|&part| Letter::ALL.into_iter().find(|letter| letter.to_string() == part))
            .collect();
        let known = NAMED.map(|entry| entry.1).join(" ");
        let unknown = || {
            Error::Request(format!(
                "unknown model; use one of {known}, bdd, bcdd, qbdd, zdd, chain or esr, or letters such as n,u,x"
            ))
        };
        Model::new(&letters.ok_or_else(unknown)?, !negations.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn all() -> impl Iterator<Item = Model> {
        (0..=u8::MAX).filter_map(Model::from_byte)
    }

    #[test]
    fn join_and_meet_are_the_least_and_greatest_bounds() {
        assert_eq!(all().count(), 64 + 16);
        for (a, b) in all().flat_map(|a| all().map(move |b| (a, b))) {
            assert!(all().any(|model| model == a.join(b)) && all().any(|model| model == a.meet(b)));
            for bound in all() {
                assert_eq!(bound.includes(a) && bound.includes(b), bound.includes(a.join(b)));
                assert_eq!(a.includes(bound) && b.includes(bound), a.meet(b).includes(bound));
            }
        }
        assert_eq!(Model::O_U.join(Model::O_C10), Model::O_UC10);
        assert_eq!(Model::O_NU.join(Model::O_C10), Model::O_NUC10C11);
        assert_eq!(Model::O_NU.meet(Model::O_UC0), Model::O_U);
    }

    #[test]
    fn an_unstable_alphabet_is_refused_with_the_missing_letter() {
        assert!(!Model::O_UC0.is_stable_under_negation() && Model::O_UC.is_stable_under_negation());
        let reason = "n,u,c10".parse::<Model>().unwrap_err().to_string();
        assert!(reason.contains("not stable") && reason.contains("needs c11"), "{reason}");
    }

    #[test]
    fn names_read_back() {
        all().for_each(|model| assert_eq!(model.to_string().parse::<Model>().unwrap(), model));
        assert_eq!("ZDD".parse::<Model>().unwrap(), Model::O_C10);
    }
}
