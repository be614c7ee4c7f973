//! Backtracking by forward checking, for formulas that choose values: a few long clauses offer them,
//! and many binary ones forbid pairs.
//!
//! A decision strikes out all that it forbids in a few words. The next one is in the clause with the
//! fewest values left per conflict that it has had, which is Boussemart's *dom/wdeg*.

mod masks;

pub(super) use masks::Masks;
use masks::{Bit, State, bits};

use super::backtracking::{Among, Choice, States};
use super::cubes::Cubes;
use crate::base::budget::{Budget, Reservation, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::system;
use crate::base::tuning::Tuning;
use crate::cnf::Lit;

/// A clause's open literals are counted in 16 bits.
pub(super) const MOST_VARIABLES: usize = u16::MAX as usize - 1;
/// The credit for comparing at the start, and the most that can be saved up.
const MOST_CREDIT: isize = 50_000;
/// What a try costs. Each decision earns one, so comparing is never given up for good.
const DECISIONS_PER_TRY: isize = 16;

pub(super) struct Checking<'m> {
    masks: &'m Masks,
    tuning: &'m Tuning,
    /// After each number of decisions. Those past the path are scratch.
    states: Vec<State>,
    reservation: Reservation,
    /// By clause: one more than its conflicts.
    weights: Vec<f32>,
    /// The last model. Its values are tried first, since the next is likely near it.
    model: Vec<u64>,
    /// Comparing a clause's values pays in a random problem, and never in a colouring.
    credit: isize,
    common: Vec<u64>,
    /// By shown variable: its score, and the likeliest of its literals with the odds.
    scores: Vec<(f32, Option<(Bit, f32)>)>,
    work: usize,
}

impl<'m> Checking<'m> {
    pub fn new(masks: &'m Masks, budget: &'m Budget) -> Self {
        Checking {
            masks,
            tuning: budget.tuning(),
            states: Vec::new(),
            reservation: budget.reservation(),
            weights: vec![1.0; masks.clauses.len()],
            model: vec![0; 2 * masks.half],
            credit: MOST_CREDIT,
            common: vec![0; 2 * masks.half],
            scores: Vec::new(),
            work: 0,
        }
    }

    /// Returns false at a conflict.
    #[inline(always)]
    fn settle(&mut self, depth: usize) -> bool {
        let (masks, state) = (self.masks, &mut self.states[depth]);
        self.credit = MOST_CREDIT.min(self.credit + 1);
        loop {
            if let Err(clause) = masks.propagate(state, &mut self.work) {
                clause.into_iter().for_each(|clause| self.weights[clause as usize] += 1.0);
                return false;
            }
            if self.credit <= 0 {
                return true;
            }
            let [tried, gained] = masks.compare(state, self.tuning.most_compared, &mut self.common);
            self.work += state.active.len() + tried * (25 + masks.half);
            self.credit +=
                DECISIONS_PER_TRY * (gained as isize * self.tuning.tries_per_gain - tried as isize);
            if gained == 0 {
                return true;
            }
        }
    }

    /// The open literals in a word, of the first `variables` variables.
    fn open(&self, holds: &[u64], word: usize, variables: usize) -> u64 {
        let (half, at) = (self.masks.half, word % self.masks.half);
        let wanted = 1u64.unbounded_shl(variables.saturating_sub(64 * at).min(64) as u32);
        !(holds[at] | holds[at + half]) & wanted.wrapping_sub(1)
    }

    fn tightest_clause(&mut self, depth: usize) -> Option<(Bit, f32)> {
        let State { holds, active } = &self.states[depth];
        let (mut best, mut left, mut weight) = (active.first()?, f32::MAX, 1.0);
        for other in active {
            let (other_left, other_weight) =
                (f32::from(other.left), self.weights[other.clause as usize]);
            if other_left * weight < left * other_weight {
                (best, left, weight) = (other, other_left, other_weight);
            }
        }
        self.work += 20 + 2 * active.len();
        let mut pieces = self.masks.clauses[best.clause as usize].iter();
        let as_before = pieces.find_map(|piece| {
            bits(piece.word as usize, piece.left(holds) & self.model[piece.word as usize]).next()
        });
        Some((as_before.or_else(|| self.masks.open(best.clause, holds).next())?, 1.0 / left))
    }

    /// By the same measure, summed over its clauses.
    fn busiest_shown(&mut self, depth: usize) -> Option<(Bit, f32)> {
        let (masks, State { holds, active }) = (self.masks, &self.states[depth]);
        self.scores.splice(.., std::iter::repeat_n((0.0, None), masks.shown));
        for active in active {
            let odds = 1.0 / f32::from(active.left);
            for piece in &masks.clauses[active.clause as usize] {
                let open = piece.mask & self.open(holds, piece.word as usize, masks.shown);
                self.work += 8;
                for bit in bits(piece.word as usize, open) {
                    let (score, likeliest) = &mut self.scores[masks.lit(bit).var().index()];
                    *score += self.weights[active.clause as usize] * odds;
                    *likeliest = likeliest.filter(|best| best.1 >= odds).or(Some((bit, odds)));
                    self.work += 4;
                }
            }
        }
        self.work += 2 * masks.shown;
        self.scores.iter().rev().max_by(|a, b| a.0.total_cmp(&b.0))?.1
    }

    /// For when only binary clauses are left.
    fn any_with_partner(&mut self, depth: usize, variables: usize) -> Option<(Bit, f32)> {
        let (masks, holds) = (self.masks, &self.states[depth].holds);
        self.work += 4 * masks.half;
        let mut open = (0..2 * masks.half)
            .flat_map(|word| bits(word, masks.implying[word] & self.open(holds, word, variables)));
        let mut looked_at = 0;
        let found = open.find(|&bit| {
            looked_at += 1;
            masks.has_partner(bit, holds)
        });
        self.work += looked_at * (5 + masks.half);
        found.map(|bit| (bit, 0.5))
    }
}

impl States for Checking<'_> {
    fn start(&mut self) -> Limited<bool> {
        self.states = vec![self.masks.first_state()];
        Ok(self.settle(0))
    }

    fn decide(&mut self, depth: usize, lit: Lit, meter: &mut Meter<'_>) -> Limited<bool> {
        meter.spend((60 + std::mem::take(&mut self.work)) as Work)?;
        if depth + 1 == self.states.len() {
            let State { holds, active } = &self.states[0];
            self.reservation
                .resize((depth + 2) * (size_of_val(&holds[..]) + size_of_val(&active[..])))?;
            self.states.push(State::default());
        }
        let (before, after) = self.states.split_at_mut(depth + 1);
        after[0].holds.clone_from(&before[depth].holds);
        after[0].active.clone_from(&before[depth].active);
        Ok(system::with_bit_instructions(
            #[inline(always)]
            || {
                self.masks.set(self.masks.bit(lit), &mut self.states[depth + 1].holds);
                self.settle(depth + 1)
            },
        ))
    }

    fn choose(&mut self, depth: usize, among: Among) -> Choice {
        let (best, variables) = match among {
            Among::Shown => (self.busiest_shown(depth), self.masks.shown),
            Among::All => (self.tightest_clause(depth), usize::MAX),
        };
        let best = best.or_else(|| self.any_with_partner(depth, variables));
        best.map_or(Choice::Model, |(bit, odds)| Choice::Decide(self.masks.lit(bit), odds.into()))
    }

    fn keep_model(&mut self, depth: usize) {
        self.model.copy_from_slice(&self.states[depth].holds);
    }

    fn model_has(&self, lit: Lit) -> bool {
        let Bit(bit) = self.masks.bit(lit);
        self.model[bit / 64] >> (bit % 64) & 1 == 1
    }

    fn push_cube(&self, depth: usize, cubes: &mut Cubes) -> Limited {
        let (negative, positive) = self.states[depth].holds.split_at(self.masks.half);
        cubes.push_words(|word, used| [negative[word] & used, positive[word] & used])
    }
}
