//! Backtracking that chooses each decision with care.
//!
//! The variables in the most short clauses are tried both ways. One that fails is forced the other way;
//! of the rest, the one that shortens the most clauses on both sides is decided, as in satz and march.
//! The formula is small, so a state is one array.

use super::backtracking::{Among, Choice, States};
use super::cubes::Cubes;
use crate::base::budget::{Budget, Reservation, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::base::tuning::Tuning;
use crate::builders::ranked::Ranked;
use crate::cnf::{Lit, Var};

/// A state has a cell for each literal, 1 if it holds, and then one for each long clause: how many
/// of its literals are not false, with this bit set once one holds.
const SATISFIED: u16 = 1 << 15;
pub(super) const LONGEST_CLAUSE: usize = SATISFIED as usize - 1;
/// Clauses from this length on weigh the same.
const LENGTHS: usize = 32;

/// The formula as every thread reads it. A long clause is known by its cell.
pub(super) struct Index {
    shown: usize,
    literals: usize,
    /// The empty clause and the units.
    short: Rows<Lit>,
    long: Rows<Lit>,
    /// By literal: what binary clauses make of it holding, and the long clauses that it is in.
    implied: Rows<Lit>,
    cells: Rows<u32>,
    /// By its open literals: how much a clause constrains.
    weights: [f32; LENGTHS],
    /// By literal: what it counts for before any long clause is looked at.
    priors: Vec<f32>,
}

impl Index {
    pub fn new(formula: &Ranked, tuning: &Tuning) -> Index {
        let literals = 2 * formula.variables;
        let with = |lengths: std::ops::Range<usize>| {
            formula.clauses.iter().filter(move |clause| lengths.contains(&clause.len()))
        };
        let long: Rows<Lit> = with(3..usize::MAX).map(|clause| clause.iter().copied()).collect();
        let occurrences = long
            .iter()
            .zip(literals as u32..)
            .flat_map(|(clause, cell)| clause.iter().map(move |lit| (lit.index(), cell)));
        let implications = with(2..3)
            .flat_map(|pair| [((!pair[0]).index(), pair[1]), ((!pair[1]).index(), pair[0])]);
        let implied = Rows::grouped(literals, implications);
        let mut weights = [0.0; LENGTHS];
        weights[2] = 1.0;
        (3..LENGTHS).for_each(|length| {
            weights[length] = weights[length - 1]
                / if length <= 4 { tuning.clause_decay } else { tuning.late_decay }
        });
        let prior = |index| {
            tuning.least_prior
                + tuning.binary_prior * implied[(!Lit::from_index(index)).index()].len() as f32
        };
        Index {
            shown: formula.places.len(),
            literals,
            short: with(0..2).map(|clause| clause.iter().copied()).collect(),
            cells: Rows::grouped(literals, occurrences),
            priors: (0..literals).map(prior).collect(),
            long,
            implied,
            weights,
        }
    }

    fn size(&self) -> usize {
        self.literals + self.long.len()
    }

    /// Makes `lit` hold in `state`, and all that follows. Returns how much that shortens the clauses,
    /// or `None` at a conflict.
    fn propagate(
        &self,
        state: &mut [u16],
        lit: Lit,
        queue: &mut Vec<Lit>,
        work: &mut usize,
    ) -> Option<f32> {
        if state[lit.index()] | state[(!lit).index()] != 0 {
            return (state[lit.index()] != 0).then_some(0.0);
        }
        state[lit.index()] = 1;
        queue.clear();
        queue.push(lit);
        let (mut next, mut gain) = (0, 0.0);
        while let Some(&lit) = queue.get(next) {
            next += 1;
            let (implied, holding, shortened) =
                (&self.implied[lit.index()], &self.cells[lit.index()], &self.cells[(!lit).index()]);
            *work += 12 + 2 * implied.len() + holding.len() + 2 * shortened.len();
            for &other in implied {
                if state[other.index()] == 0 {
                    if state[(!other).index()] != 0 {
                        return None;
                    }
                    state[other.index()] = 1;
                    queue.push(other);
                }
            }
            holding.iter().for_each(|&cell| state[cell as usize] |= SATISFIED);
            for &cell in shortened {
                state[cell as usize] -= 1;
                let left = state[cell as usize];
                gain += self.weight(left);
                if left == 1 {
                    let clause = &self.long[cell as usize - self.literals];
                    let &last = clause.iter().find(|&&other| state[(!other).index()] == 0)?;
                    if std::mem::replace(&mut state[last.index()], 1) == 0 {
                        queue.push(last);
                    }
                }
            }
        }
        Some(gain)
    }

    /// Whether a clause is satisfied is a coin toss to the branch predictor, so this does not branch.
    #[inline(always)]
    fn weight(&self, cell: u16) -> f32 {
        self.weights[usize::from(cell).min(LENGTHS - 1)
            & usize::from(cell >> 15).wrapping_sub(1)
            & (LENGTHS - 1)]
    }
}

pub(super) struct Lookahead<'i> {
    index: &'i Index,
    tuning: &'i Tuning,
    /// The state after each number of decisions. Those past the path are scratch.
    states: Vec<Vec<u16>>,
    reservation: Reservation,
    trial: Vec<u16>,
    queue: Vec<Lit>,
    scores: Vec<f32>,
    active: Vec<u32>,
    candidates: Vec<(f32, Var)>,
    model: Vec<u16>,
    work: usize,
}

impl<'i> Lookahead<'i> {
    pub fn new(index: &'i Index, budget: &'i Budget) -> Self {
        Lookahead {
            index,
            tuning: budget.tuning(),
            states: Vec::new(),
            reservation: budget.reservation(),
            trial: vec![0; index.size()],
            queue: Vec::new(),
            scores: vec![0.0; index.literals],
            active: vec![0; index.long.len() + 1],
            candidates: Vec::new(),
            model: Vec::new(),
            work: 0,
        }
    }

    fn make_room(&mut self, depth: usize) -> Limited {
        if depth == self.states.len() {
            self.reservation.resize((depth + 1) * size_of_val(&self.trial[..]))?;
            self.states.push(vec![0; self.trial.len()]);
        }
        Ok(())
    }

    fn force(&mut self, depth: usize, lit: Lit) -> bool {
        self.index
            .propagate(&mut self.states[depth], lit, &mut self.queue, &mut self.work)
            .is_some()
    }

    /// Lists the best of the first `variables` variables that are in a clause not yet satisfied.
    fn preselect(&mut self, depth: usize, variables: usize) {
        let (index, state) = (self.index, &self.states[depth][..]);
        let mut count = 0;
        for (clause, &cell) in (0..).zip(&state[index.literals..]) {
            self.active[count] = clause;
            count += usize::from(cell < SATISFIED);
        }
        self.scores.fill(0.0);
        for &clause in &self.active[..count] {
            let (weight, clause) = (
                index.weight(state[index.literals + clause as usize]),
                &index.long[clause as usize],
            );
            clause.iter().for_each(|lit| self.scores[lit.index()] += weight);
            self.work += 3 + clause.len();
        }
        self.work += index.size();
        let is_open = |lit: Lit| state[lit.index()] | state[(!lit).index()] == 0;
        let open = Var::first(variables).filter(|var| is_open(var.lit(true)));
        let sides = |var: Var| [false, true].map(|value| var.lit(value).index());
        let score = |var| {
            sides(var).map(|side| self.scores[side] + index.priors[side]).iter().product::<f32>()
        };
        self.candidates.clear();
        self.candidates.extend(
            open.clone()
                .filter(|&var| sides(var).iter().any(|&side| self.scores[side] > 0.0))
                .map(|var| (score(var), var)),
        );
        if self.candidates.is_empty() {
            let has_partner = |&var: &Var| {
                sides(var)
                    .iter()
                    .any(|&side| index.implied[side].iter().any(|&other| is_open(other)))
            };
            self.candidates.extend(open.filter(has_partner).map(|var| (score(var), var)));
        }
        self.work += 10 * self.candidates.len();
        let most =
            self.tuning.least_candidates.max(self.candidates.len() / self.tuning.candidate_share);
        let by_score = |a: &(f32, Var), b: &(f32, Var)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        if self.candidates.len() > most {
            self.candidates.select_nth_unstable_by(most, by_score);
            self.candidates.truncate(most);
        }
        self.candidates.sort_unstable_by(by_score);
    }

    fn try_out(&mut self, depth: usize, lit: Lit) -> Option<f32> {
        self.work += 20 + self.trial.len() / 16;
        self.trial.copy_from_slice(&self.states[depth]);
        let gain = self.index.propagate(&mut self.trial, lit, &mut self.queue, &mut self.work)?;
        Some(gain + self.tuning.literal_gain * self.queue.len() as f32)
    }
}

impl States for Lookahead<'_> {
    fn start(&mut self) -> Limited<bool> {
        self.make_room(0)?;
        let index = self.index;
        let lengths = index.long.iter().map(|clause| clause.len() as u16);
        self.states[0].splice(.., std::iter::repeat_n(0, index.literals).chain(lengths));
        Ok(index.short.iter().all(|clause| clause.first().is_some_and(|&unit| self.force(0, unit))))
    }

    fn decide(&mut self, depth: usize, lit: Lit, meter: &mut Meter<'_>) -> Limited<bool> {
        meter.spend((50 + self.trial.len() / 16 + std::mem::take(&mut self.work)) as Work)?;
        self.make_room(depth + 1)?;
        let (before, after) = self.states.split_at_mut(depth + 1);
        after[0].copy_from_slice(&before[depth]);
        Ok(self.force(depth + 1, lit))
    }

    /// Takes the value that shortens less, and so likely leads to more. Variables that fail one way are forced.
    fn choose(&mut self, depth: usize, among: Among) -> Choice {
        let variables =
            if among == Among::Shown { self.index.shown } else { self.index.literals / 2 };
        loop {
            self.preselect(depth, variables);
            if self.candidates.is_empty() {
                return Choice::Model;
            }
            let mut best: Option<(f32, Lit, f32)> = None;
            for at in 0..self.candidates.len() {
                let var = self.candidates[at].1;
                let is_open = |this: &Self, lit: Lit| {
                    this.states[depth][lit.index()] | this.states[depth][(!lit).index()] == 0
                };
                if !is_open(self, var.lit(true)) {
                    continue;
                }
                let [low, high] = [false, true].map(|value| self.try_out(depth, var.lit(value)));
                match (low, high) {
                    (Some(low), Some(high))
                        if best.is_none_or(|(score, ..)| low * high > score) =>
                    {
                        best = Some((low * high, var.lit(high < low), low.max(high) / (low + high)))
                    }
                    (Some(_), Some(_)) => {}
                    (None, None) => return Choice::Conflict,
                    // The trial of `true` came last, and is at hand.
                    (None, Some(_)) => std::mem::swap(&mut self.states[depth], &mut self.trial),
                    (Some(_), None) => _ = self.force(depth, var.lit(false)),
                }
                best = best.filter(|&(_, lit, _)| is_open(self, lit));
            }
            if let Some((_, lit, odds)) = best {
                return Choice::Decide(lit, odds.into());
            }
        }
    }

    fn keep_model(&mut self, depth: usize) {
        self.model.splice(.., self.states[depth][..self.index.literals].iter().copied());
    }

    fn model_has(&self, lit: Lit) -> bool {
        self.model[lit.index()] != 0
    }

    fn push_cube(&self, depth: usize, cubes: &mut Cubes) -> Limited {
        cubes.push(|lit| self.states[depth][lit.index()] != 0)
    }
}
