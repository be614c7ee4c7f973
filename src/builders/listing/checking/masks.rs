//! The formula as bit masks over its literals, and propagation on those.
//!
//! A set of literals has the negative ones in its first half, and the positive ones in its second.

use std::ops::Range;

use crate::base::budget::{Reservation, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::ones;
use crate::base::rows::Rows;
use crate::builders::ranked::Ranked;
use crate::cnf::{Lit, Var};

/// A literal, as the index of its bit in a set.
#[derive(Clone, Copy)]
pub(crate) struct LitBit(pub usize);

/// The literals of a clause that lie in one word of a set. A clause is a list of these.
#[derive(Clone, Copy)]
pub(crate) struct ClauseMask {
    pub word: u32,
    /// The index of the word that has their negations.
    opposite: u32,
    pub mask: u64,
}

impl ClauseMask {
    /// The mask of these literals that are not false, given the set that `holds`.
    #[inline(always)]
    pub fn left(self, holds: &[u64]) -> u64 {
        self.mask & !holds[self.opposite as usize]
    }
}

#[inline(always)]
pub(super) fn bits(word: usize, mask: u64) -> impl Iterator<Item = LitBit> {
    ones(mask).map(move |bit| LitBit(64 * word + bit as usize))
}

/// The assignment at one decision level, with the clauses that it leaves to satisfy.
#[derive(Clone, Default)]
pub(crate) struct MaskState {
    /// The set of the true literals. It is closed under the binary clauses.
    pub holds: Vec<u64>,
    /// The set of the *active* ones of [`Masks::clauses`], which are not satisfied yet.
    pub active: Vec<u64>,
    /// The set of the clauses that may have lost a literal since propagation last read them.
    unread: Vec<u64>,
    /// The set of the clauses that have become shorter since [`Masks::add_common_implications`] last tried them.
    untried: Vec<u64>,
    /// By active clause: the number of its open literals.
    pub left: Vec<u16>,
}

impl MaskState {
    /// Becomes `other`, which is a propagated state of the same formula.
    #[inline(always)]
    pub fn copy_from(&mut self, other: &MaskState) {
        self.holds.copy_from_slice(&other.holds);
        self.active.copy_from_slice(&other.active);
        self.unread.fill(0);
        self.untried.copy_from_slice(&other.untried);
        self.left.copy_from_slice(&other.left);
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.holds[..])
            + 3 * size_of_val(&self.active[..])
            + size_of_val(&self.left[..])
    }
}

/// The members of a set of clauses or literals.
#[inline(always)]
pub(super) fn members(set: &[u64]) -> impl Iterator<Item = usize> {
    set.iter().enumerate().flat_map(|(word, &mask)| bits(word, mask).map(|bit| bit.0))
}

/// The formula as every thread reads it.
pub(crate) struct Masks {
    /// The words in each half of a set.
    pub half: usize,
    /// The number of shown variables, which come first.
    pub shown: usize,
    /// The clauses that are not binary.
    pub clauses: Rows<ClauseMask>,
    /// By literal: the set of all that it implies through binary clauses.
    implied: Vec<u64>,
    /// By literal: the words of that set outside which it is empty.
    spans: Vec<Range<usize>>,
    /// By literal, and by word of a set of clauses: those that it satisfies and those that it shortens, along with all
    /// that it implies.
    effects: Vec<[u64; 2]>,
    /// The set of the literals that imply another by a binary clause.
    pub implying: Vec<u64>,
    _reservation: Reservation,
}

impl Masks {
    pub fn new(formula: &Ranked, meter: &mut Meter<'_>) -> Limited<Masks> {
        let half = formula.variables.div_ceil(64);
        let (words, mut reservation) = (2 * half, meter.budget().reservation());
        let clause_words =
            formula.clauses.iter().filter(|clause| clause.len() != 2).count().div_ceil(64);
        reservation.resize(64 * words * (words + 2 * clause_words) * size_of::<u64>())?;
        let mut masks = Masks {
            half,
            shown: formula.places.len(),
            clauses: Rows::default(),
            implied: vec![0; 64 * words * words],
            spans: vec![0..0; 64 * words],
            effects: Vec::new(),
            implying: vec![0; words],
            _reservation: reservation,
        };
        for clause in formula.clauses.iter() {
            if let [a, b] = *clause {
                for [from, to] in [[!a, b], [!b, a]].map(|pair| pair.map(|lit| masks.bit(lit).0)) {
                    masks.implied[from * words + to / 64] |= 1 << (to % 64);
                    masks.implying[from / 64] |= 1 << (from % 64);
                }
                continue;
            }
            let mut members = Vec::from_iter(clause.iter().map(|&lit| masks.bit(lit).0));
            members.sort_unstable();
            masks.clauses.push(members.chunk_by(|a, b| a / 64 == b / 64).map(|run| ClauseMask {
                word: (run[0] / 64) as u32,
                opposite: ((run[0] / 64 + half) % words) as u32,
                mask: run.iter().fold(0, |mask, bit| mask | 1 << (bit % 64)),
            }));
        }
        (0..64 * words).try_for_each(|bit| masks.close(LitBit(bit), meter))?;
        masks.effects = masks.find_effects(formula, meter)?;
        Ok(masks)
    }

    fn find_effects(&self, formula: &Ranked, meter: &mut Meter<'_>) -> Limited<Vec<[u64; 2]>> {
        let (literals, words) = (128 * self.half, self.clauses.len().div_ceil(64));
        let long = formula.clauses.iter().filter(|clause| clause.len() != 2).enumerate();
        let pairs = long.flat_map(|(at, clause)| {
            clause
                .iter()
                .flat_map(move |&lit| [(self.bit(lit).0, (at, 0)), (self.bit(!lit).0, (at, 1))])
        });
        let (occurrences, mut effects) =
            (Rows::grouped(literals, pairs), vec![[0; 2]; literals * words]);
        for bit in 0..literals {
            let mut work = 20 + 2 * self.half;
            for &(clause, side) in
                members(self.row(LitBit(bit))).chain([bit]).flat_map(|one| &occurrences[one])
            {
                effects[bit * words + clause / 64][side] |= 1 << (clause % 64);
                work += 4;
            }
            meter.spend(work as Work)?;
        }
        Ok(effects)
    }

    /// Closes the set that `from` implies under chains of binary clauses. The sets of the earlier
    /// bits are closed already.
    fn close(&mut self, from: LitBit, meter: &mut Meter<'_>) -> Limited {
        let words = 2 * self.half;
        let (mut row, mut unread) = (self.row(from).to_vec(), self.implying.clone());
        while let Some(next) = (0..words).find_map(|at| bits(at, row[at] & unread[at]).next()) {
            meter.spend(20 + 2 * words as Work)?;
            unread[next.0 / 64] ^= 1 << (next.0 % 64);
            for (at, &more) in self.row(next).iter().enumerate() {
                row[at] |= more;
                unread[at] &= if next.0 < from.0 { !more } else { !0 };
            }
        }
        let first = row.iter().position(|&word| word != 0).unwrap_or(0);
        self.spans[from.0] = first..row.iter().rposition(|&word| word != 0).map_or(0, |at| at + 1);
        self.implied[from.0 * words..][..words].copy_from_slice(&row);
        meter.spend(50 + 2 * words as Work)
    }

    #[inline(always)]
    pub fn bit(&self, lit: Lit) -> LitBit {
        LitBit(lit.var().index() + usize::from(lit.is_positive()) * 64 * self.half)
    }

    #[inline(always)]
    pub fn lit(&self, LitBit(bit): LitBit) -> Lit {
        let is_positive = bit >= 64 * self.half;
        Var::from_index(bit - usize::from(is_positive) * 64 * self.half).lit(is_positive)
    }

    #[inline(always)]
    fn row(&self, LitBit(bit): LitBit) -> &[u64] {
        &self.implied[bit * 2 * self.half..][..2 * self.half]
    }

    /// The state in which no literal holds, and every clause is active.
    pub fn first_state(&self) -> MaskState {
        let mut all = vec![0; self.clauses.len().div_ceil(64)];
        (0..self.clauses.len()).for_each(|clause| all[clause / 64] |= 1 << (clause % 64));
        let (holds, left) = (vec![0; 2 * self.half], vec![u16::MAX; self.clauses.len()]);
        MaskState { holds, active: all.clone(), unread: all.clone(), untried: all, left }
    }

    /// Whether this open literal implies one that does not hold yet, so that some binary clause is
    /// still to be satisfied.
    pub fn has_partner(&self, bit: LitBit, holds: &[u64]) -> bool {
        self.spans[bit.0].clone().any(|at| self.row(bit)[at] & !holds[at] != 0)
    }

    /// Makes a literal true, with all that it implies through binary clauses.
    #[inline(always)]
    pub fn set(&self, bit: LitBit, state: &mut MaskState) {
        let (span, words) = (self.spans[bit.0].clone(), state.active.len());
        state.holds[bit.0 / 64] |= 1 << (bit.0 % 64);
        state.holds[span.clone()]
            .iter_mut()
            .zip(&self.row(bit)[span])
            .for_each(|(to, &from)| *to |= from);
        let clauses = state.active.iter_mut().zip(&mut state.unread);
        for ((active, unread), [satisfied, shortened]) in
            clauses.zip(&self.effects[bit.0 * words..])
        {
            *active &= !satisfied;
            *unread |= shortened;
        }
    }

    /// Unit propagation. The error is a conflict: a clause that is false, or `None` if a literal and its negation both
    /// hold.
    #[inline(always)]
    pub fn propagate(&self, state: &mut MaskState, work: &mut usize) -> Result<(), Option<usize>> {
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            *work += 10 + 2 * state.active.len();
            for word in 0..state.active.len() {
                let (mut short, mut shrunk) = (0, 0);
                for bit in ones(std::mem::take(&mut state.unread[word]) & state.active[word]) {
                    let clause = 64 * word + bit as usize;
                    let parts = &self.clauses[clause];
                    let left: u32 =
                        parts.iter().map(|part| part.left(&state.holds).count_ones()).sum();
                    *work += 2 + 2 * parts.len();
                    shrunk |= u64::from(
                        std::mem::replace(&mut state.left[clause], left as u16) != left as u16,
                    ) << bit;
                    short |= u64::from(left < 2) << bit;
                }
                state.untried[word] |= shrunk;
                while let Some(bit) = (short & state.active[word]).checked_ilog2() {
                    let clause = 64 * word + bit as usize;
                    let last = self.open(clause, &state.holds).next().ok_or(Some(clause))?;
                    self.set(last, state);
                    (is_settled, *work) = (false, *work + 20 + self.half + state.active.len());
                }
            }
        }
        let (negative, positive) = state.holds.split_at(self.half);
        if negative.iter().zip(positive).fold(0, |both, (a, b)| both | a & b) == 0 {
            Ok(())
        } else {
            Err(None)
        }
    }

    /// The clause's literals that are not false.
    #[inline(always)]
    pub fn open<'a>(
        &'a self,
        clause: usize,
        holds: &'a [u64],
    ) -> impl Iterator<Item = LitBit> + 'a {
        let parts = self.clauses[clause].iter();
        parts.flat_map(|part| bits(part.word as usize, part.left(holds)))
    }

    /// Adds the literals that every open literal of a clause implies: from `a ∨ b`, `a → c` and
    /// `b → c` it adds `c`. It tries the clauses that have shrunk since their last try, to `most`
    /// literals or fewer. `common` is scratch. Returns how many clauses it tried, and how many of
    /// them added anything.
    #[inline(always)]
    pub fn add_common_implications(
        &self,
        state: &mut MaskState,
        most: u16,
        common: &mut [u64],
    ) -> [usize; 2] {
        let mut counts = [0; 2];
        for word in 0..state.active.len() {
            for LitBit(clause) in
                bits(word, std::mem::take(&mut state.untried[word]) & state.active[word])
            {
                let mut open = self.open(clause, &state.holds);
                let Some(first) = open.next().filter(|_| state.left[clause] <= most) else {
                    continue;
                };
                let span = self.spans[first.0].clone();
                let common = &mut common[span.clone()];
                common.copy_from_slice(&self.row(first)[span.clone()]);
                open.for_each(|bit| {
                    let row = &self.row(bit)[span.clone()];
                    common.iter_mut().zip(row).for_each(|(to, &from)| *to &= from);
                });
                let mut has_added = false;
                for (at, &common) in span.zip(&*common) {
                    while let Some(fresh) = bits(at, common & !state.holds[at]).next() {
                        self.set(fresh, state);
                        has_added = true;
                    }
                }
                counts = [counts[0] + 1, counts[1] + usize::from(has_added)];
            }
        }
        counts
    }
}
