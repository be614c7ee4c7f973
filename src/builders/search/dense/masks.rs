//! A small formula as bit masks, which all threads of a dense search read.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub, SubAssign};

use crate::base::ones;
use crate::base::sorting::Arrange;
use crate::builders::ranked::Ranked;
use crate::builders::weights::RankedWeights;
use crate::cnf::{Lit, Var};

/// A set of variables. Subtracting is the difference of sets.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct VarSet<const WORDS: usize>(pub [u64; WORDS]);

/// A set of literals: the variables of the negative ones, and those of the positive ones.
pub(super) type LitSet<const WORDS: usize> = [VarSet<WORDS>; 2];

impl<const WORDS: usize> VarSet<WORDS> {
    pub const EMPTY: Self = VarSet([0; WORDS]);

    #[inline(always)]
    pub fn only(var: Var) -> Self {
        let (word, bit) = (var.index() / 64, 1 << (var.index() % 64));
        VarSet(std::array::from_fn(|at| if at == word { bit } else { 0 }))
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline(always)]
    pub fn contains(&self, var: Var) -> bool {
        self.0[var.index() / 64] >> (var.index() % 64) & 1 == 1
    }

    #[inline(always)]
    pub fn first(&self) -> Option<Var> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some(Var::from_index(64 * word + self.0[word].trailing_zeros() as usize))
    }

    #[inline(always)]
    pub fn for_each(self, mut visit: impl FnMut(Var)) {
        for word in 0..WORDS {
            for bit in ones(self.0[word]) {
                visit(Var::from_index(64 * word + bit as usize));
            }
        }
    }

    pub fn iter(self) -> impl Iterator<Item = Var> {
        (0..WORDS).flat_map(move |word| {
            ones(self.0[word]).map(move |bit| Var::from_index(64 * word + bit as usize))
        })
    }
}

impl<const WORDS: usize> FromIterator<Var> for VarSet<WORDS> {
    fn from_iter<I: IntoIterator<Item = Var>>(variables: I) -> Self {
        variables.into_iter().fold(Self::EMPTY, |set, var| set | Self::only(var))
    }
}

impl<const WORDS: usize> BitAnd for VarSet<WORDS> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        VarSet(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}

impl<const WORDS: usize> BitOr for VarSet<WORDS> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        VarSet(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

impl<const WORDS: usize> Sub for VarSet<WORDS> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        VarSet(std::array::from_fn(|word| self.0[word] & !other.0[word]))
    }
}

impl<const WORDS: usize> BitOrAssign for VarSet<WORDS> {
    #[inline(always)]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl<const WORDS: usize> SubAssign for VarSet<WORDS> {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

/// A *long* clause has three or more literals. A set of them is a bit set of [`clause_words`](Self::clause_words).
pub(super) struct Masks<const WORDS: usize> {
    pub all: VarSet<WORDS>,
    pub shown: VarSet<WORDS>,
    pub biased: VarSet<WORDS>,
    /// The unit clauses; `None` if there is an empty clause.
    pub units: Option<Vec<Lit>>,
    /// By literal: the literals that it implies by one binary clause.
    pub implied: Vec<LitSet<WORDS>>,
    /// By variable: those that share a binary clause with it.
    pub partners: Vec<VarSet<WORDS>>,
    /// By long clause: its variables, and those of them that are positive in it.
    pub members: Vec<VarSet<WORDS>>,
    pub positive: Vec<VarSet<WORDS>>,
    pub clause_words: usize,
    /// For each literal in turn: the set of its long clauses.
    occurrences: Vec<u64>,
}

impl<const WORDS: usize> Masks<WORDS> {
    pub fn new(formula: &Ranked, weights: &RankedWeights) -> Self {
        let variables = formula.variables;
        assert!(
            variables <= 64 * WORDS,
            "the tunable's range keeps the variables within the widest masks"
        );
        let mut long: Vec<&[Lit]> = formula.clauses.iter().filter(|row| row.len() > 2).collect();
        long.arrange_by_key(|clause| clause.iter().max());
        let clause_words = long.len().div_ceil(64);
        let with_length = |length| formula.clauses.iter().filter(move |row| row.len() == length);
        let variables_of = |clause: &[Lit], is_wanted: fn(Lit) -> bool| {
            clause.iter().filter(|&&lit| is_wanted(lit)).map(|lit| lit.var()).collect()
        };
        let mut masks = Masks {
            all: Var::first(variables).collect(),
            shown: Var::first(formula.places.len()).collect(),
            biased: Var::first(variables).filter(|&var| weights.get(var).is_some()).collect(),
            units: with_length(0)
                .next()
                .is_none()
                .then(|| with_length(1).flatten().copied().collect()),
            implied: vec![[VarSet::EMPTY; 2]; 2 * variables],
            partners: vec![VarSet::EMPTY; variables],
            members: long.iter().map(|clause| variables_of(clause, |_| true)).collect(),
            positive: long.iter().map(|clause| variables_of(clause, Lit::is_positive)).collect(),
            clause_words,
            occurrences: vec![0; 2 * variables * clause_words],
        };
        for (index, clause) in long.iter().enumerate() {
            for lit in *clause {
                masks.occurrences[lit.index() * clause_words + index / 64] |= 1 << (index % 64);
            }
        }
        for (a, b) in with_length(2).flat_map(|pair| [(pair[0], pair[1]), (pair[1], pair[0])]) {
            masks.implied[(!a).index()][usize::from(b.is_positive())] |= VarSet::only(b.var());
            masks.partners[a.var().index()] |= VarSet::only(b.var());
        }
        masks
    }

    /// The set of the long clauses that have `lit`.
    #[inline(always)]
    pub fn with(&self, lit: Lit) -> &[u64] {
        &self.occurrences[lit.index() * self.clause_words..][..self.clause_words]
    }
}
