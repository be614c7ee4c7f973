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

/// A literal's place in a set.
#[derive(Clone, Copy)]
pub(crate) struct Bit(pub usize);

/// The literals that a clause has in one word.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub word: u32,
    /// The word with their negations.
    opposite: u32,
    pub mask: u64,
}

impl Piece {
    /// Those that are not false.
    #[inline(always)]
    pub fn left(self, holds: &[u64]) -> u64 {
        self.mask & !holds[self.opposite as usize]
    }
}

#[inline(always)]
pub(super) fn bits(word: usize, mask: u64) -> impl Iterator<Item = Bit> {
    ones(mask).map(move |bit| Bit(64 * word + bit as usize))
}

/// A clause of [`Masks::clauses`] that is not satisfied yet.
#[derive(Clone, Copy)]
pub(crate) struct Active {
    pub clause: u32,
    /// Its open literals, now and when they were last compared.
    pub left: u16,
    compared: u16,
}

#[derive(Clone, Default)]
pub(crate) struct State {
    /// With a literal, it has all that binary clauses make of that.
    pub holds: Vec<u64>,
    pub active: Vec<Active>,
}

pub(crate) struct Masks {
    /// The words in each half of a set.
    pub half: usize,
    pub shown: usize,
    /// All but the binary ones.
    pub clauses: Rows<Piece>,
    /// By bit: a set of all that binary clauses make of it, and the words of that set that may not be empty.
    implied: Vec<u64>,
    spans: Vec<Range<usize>>,
    /// The set of the literals that imply any.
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
            masks.clauses.push(members.chunk_by(|a, b| a / 64 == b / 64).map(|run| Piece {
                word: (run[0] / 64) as u32,
                opposite: ((run[0] / 64 + half) % words) as u32,
                mask: run.iter().fold(0, |mask, bit| mask | 1 << (bit % 64)),
            }));
        }
        (0..64 * words).try_for_each(|bit| masks.close(Bit(bit), meter))?;
        Ok(masks)
    }

    /// Adds what follows by several binary clauses. The earlier bits have that already.
    fn close(&mut self, from: Bit, meter: &mut Meter<'_>) -> Limited {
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
    pub fn bit(&self, lit: Lit) -> Bit {
        Bit(lit.var().index() + usize::from(lit.is_positive()) * 64 * self.half)
    }

    #[inline(always)]
    pub fn lit(&self, Bit(bit): Bit) -> Lit {
        let is_positive = bit >= 64 * self.half;
        Var::from_index(bit - usize::from(is_positive) * 64 * self.half).lit(is_positive)
    }

    #[inline(always)]
    fn row(&self, Bit(bit): Bit) -> &[u64] {
        &self.implied[bit * 2 * self.half..][..2 * self.half]
    }

    /// Nothing holds yet.
    pub fn first_state(&self) -> State {
        let active = |clause| Active { clause, left: u16::MAX, compared: u16::MAX };
        let active = (0..self.clauses.len() as u32).map(active).collect();
        State { holds: vec![0; 2 * self.half], active }
    }

    /// Whether a binary clause joins this open literal to another open variable.
    pub fn has_partner(&self, bit: Bit, holds: &[u64]) -> bool {
        self.spans[bit.0].clone().any(|at| self.row(bit)[at] & !holds[at] != 0)
    }

    #[inline(always)]
    pub fn set(&self, bit: Bit, holds: &mut [u64]) {
        let span = self.spans[bit.0].clone();
        holds[bit.0 / 64] |= 1 << (bit.0 % 64);
        holds[span.clone()]
            .iter_mut()
            .zip(&self.row(bit)[span])
            .for_each(|(to, &from)| *to |= from);
    }

    /// Forces the last literal of each clause until none is left to force. The error is a conflict, with
    /// the clause that is false if there is one.
    #[inline(always)]
    pub fn propagate(&self, state: &mut State, work: &mut usize) -> Result<(), Option<u32>> {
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
                let (pieces, mut satisfied, mut left) =
                    (&self.clauses[active.clause as usize], 0, 0);
                for piece in pieces {
                    satisfied |= holds[piece.word as usize] & piece.mask;
                    left += piece.left(holds).count_ones();
                }
                *work += 2 + 2 * pieces.len();
                if (satisfied == 0) & (left < 2) {
                    let Some(last) = self.open(active.clause, holds).next() else {
                        return Err(Some(active.clause));
                    };
                    self.set(last, holds);
                    (is_settled, *work) = (false, *work + 25 + self.half);
                    continue;
                }
                state.active[kept] = Active { left: left as u16, ..active };
                kept += usize::from(satisfied == 0);
            }
            state.active.truncate(kept);
        }
        Ok(())
    }

    /// The clause's literals that are not false.
    #[inline(always)]
    pub fn open<'a>(&'a self, clause: u32, holds: &'a [u64]) -> impl Iterator<Item = Bit> + 'a {
        let pieces = self.clauses[clause as usize].iter();
        pieces.flat_map(|piece| bits(piece.word as usize, piece.left(holds)))
    }

    /// Adds what all the open literals of a clause imply, for those that have just shrunk to `most` or
    /// fewer. Returns how many clauses it tried, and how many of them added anything.
    #[inline(always)]
    pub fn compare(&self, state: &mut State, most: u16, common: &mut [u64]) -> [usize; 2] {
        let (State { holds, active }, mut counts) = (state, [0; 2]);
        for active in active.iter_mut().filter(|it| it.left <= most && it.left < it.compared) {
            active.compared = active.left;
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
