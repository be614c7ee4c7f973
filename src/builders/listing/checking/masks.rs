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

/// A clause of [`Masks::clauses`] that is not satisfied yet.
#[derive(Clone, Copy)]
pub(crate) struct ActiveClause {
    pub clause: u32,
    /// The number of its open literals.
    pub left: u16,
    /// That number when [`Masks::add_common_implications`] last tried the clause.
    left_when_tried: u16,
}

/// The assignment at one decision level, with the clauses that it leaves to satisfy.
#[derive(Clone, Default)]
pub(crate) struct MaskState {
    /// The set of the true literals. It is closed under the binary clauses.
    pub holds: Vec<u64>,
    pub active: Vec<ActiveClause>,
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
    /// The set of the literals that imply another by a binary clause.
    pub implying: Vec<u64>,
    _reservation: Reservation,
}

impl Masks {
    pub fn new(formula: &Ranked, meter: &mut Meter<'_>) -> Limited<Masks> {
        let half = formula.variables.div_ceil(64);
        let (words, mut reservation) = (2 * half, meter.budget().reservation());
        reservation.resize(64 * words * words * size_of::<u64>())?;
        let mut masks = Masks {
            half,
            shown: formula.places.len(),
            clauses: Rows::default(),
            implied: vec![0; 64 * words * words],
            spans: vec![0..0; 64 * words],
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
        Ok(masks)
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
        let active = |clause| ActiveClause { clause, left: u16::MAX, left_when_tried: u16::MAX };
        let active = (0..self.clauses.len() as u32).map(active).collect();
        MaskState { holds: vec![0; 2 * self.half], active }
    }

    /// Whether this open literal implies one that does not hold yet, so that some binary clause is
    /// still to be satisfied.
    pub fn has_partner(&self, bit: LitBit, holds: &[u64]) -> bool {
        self.spans[bit.0].clone().any(|at| self.row(bit)[at] & !holds[at] != 0)
    }

    /// Adds a literal to `holds`, with all that it implies through binary clauses.
    #[inline(always)]
    pub fn set(&self, bit: LitBit, holds: &mut [u64]) {
        let span = self.spans[bit.0].clone();
        holds[bit.0 / 64] |= 1 << (bit.0 % 64);
        holds[span.clone()]
            .iter_mut()
            .zip(&self.row(bit)[span])
            .for_each(|(to, &from)| *to |= from);
    }

    /// Unit propagation, which also drops the satisfied clauses from the active ones. The error is
    /// a conflict: a clause that is false, or `None` if a literal and its negation both hold.
    #[inline(always)]
    pub fn propagate(&self, state: &mut MaskState, work: &mut usize) -> Result<(), Option<u32>> {
        let (holds, mut is_settled) = (&mut state.holds[..], false);
        while !std::mem::replace(&mut is_settled, true) {
            let (negative, positive) = holds.split_at(self.half);
            if negative.iter().zip(positive).fold(0, |both, (a, b)| both | a & b) != 0 {
                return Err(None);
            }
            let mut kept = 0;
            *work += 20 + self.half;
            for at in 0..state.active.len() {
                let active = state.active[at];
                let (parts, mut satisfied, mut left) =
                    (&self.clauses[active.clause as usize], 0, 0);
                for part in parts {
                    satisfied |= holds[part.word as usize] & part.mask;
                    left += part.left(holds).count_ones();
                }
                *work += 2 + 2 * parts.len();
                if (satisfied == 0) & (left < 2) {
                    let Some(last) = self.open(active.clause, holds).next() else {
                        return Err(Some(active.clause));
                    };
                    self.set(last, holds);
                    (is_settled, *work) = (false, *work + 25 + self.half);
                    continue;
                }
                state.active[kept] = ActiveClause { left: left as u16, ..active };
                kept += usize::from(satisfied == 0);
            }
            state.active.truncate(kept);
        }
        Ok(())
    }

    /// The clause's literals that are not false.
    #[inline(always)]
    pub fn open<'a>(&'a self, clause: u32, holds: &'a [u64]) -> impl Iterator<Item = LitBit> + 'a {
        let parts = self.clauses[clause as usize].iter();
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
        let (MaskState { holds, active }, mut counts) = (state, [0; 2]);
        for active in active.iter_mut().filter(|it| it.left <= most && it.left < it.left_when_tried)
        {
            active.left_when_tried = active.left;
            let mut open = self.open(active.clause, holds);
            let Some(first) = open.next() else { continue };
            let span = self.spans[first.0].clone();
            let common = &mut common[span.clone()];
            common.copy_from_slice(&self.row(first)[span.clone()]);
            open.for_each(|bit| {
                let row = &self.row(bit)[span.clone()];
                common.iter_mut().zip(row).for_each(|(to, &from)| *to &= from);
            });
            let add = |fresh, (to, &from): (&mut u64, &u64)| {
                fresh | from & !std::mem::replace(to, *to | from)
            };
            let fresh = holds[span].iter_mut().zip(&*common).fold(0, add);
            counts = [counts[0] + 1, counts[1] + usize::from(fresh != 0)];
        }
        counts
    }
}
