//! The possible combinations of `t` literals that no model has shown yet.
//!
//! Each *stem* of `t - 1` literals has a row of bits: the literals that complete it to such a
//! combination. A combination thus stands in `t` rows.

use crate::base::budget::Reservation;
use crate::base::error::{Error, Limited, Result};
use crate::base::meter::Meter;
use crate::base::ones;
use crate::cnf::{Lit, Var};
use crate::query::lanes::{LANES, Lanes};

/// The combinations that are still to be covered. Their literals are on the indices of the leaders.
pub(super) struct MissingCombinations {
    stems: Stems,
    /// The 64-bit words in a row.
    words: usize,
    rows: Vec<u64>,
    /// By literal: how many missing combinations have it.
    missing_counts: Vec<u64>,
    /// By literal: how many missing combinations it would complete in the model being built.
    gains: Vec<u64>,
    /// The literals of that model so far.
    taken: Vec<Lit>,
    _reservation: Reservation,
}

/// Numbers the stems: by the combinatorial number system for their variables, and then their signs.
struct Stems {
    length: usize,
    /// `binomials[k][n]` is n choose k.
    binomials: Vec<Vec<usize>>,
}

impl Stems {
    fn new(length: usize, variables: usize) -> Stems {
        let mut binomials = vec![vec![1; variables + 1]];
        for k in 0..length {
            let sums = binomials[k].iter().scan(0usize, |sum, &above| {
                Some(std::mem::replace(sum, sum.saturating_add(above)))
            });
            binomials.push(sums.collect());
        }
        Stems { length, binomials }
    }

    fn count(&self) -> Option<usize> {
        self.binomials[self.length].last()?.checked_mul(1 << self.length)
    }

    /// The number of a sorted `stem`.
    fn index(&self, stem: &[Lit]) -> usize {
        let parts = stem.iter().zip(&self.binomials[1..]);
        let set: usize = parts.map(|(lit, binomials)| binomials[lit.var().index()]).sum();
        stem.iter().fold(set, |index, lit| index << 1 | usize::from(lit.is_positive()))
    }

    /// The stem with this number, highest variable first.
    fn at(&self, index: usize) -> Vec<Lit> {
        let mut set = index >> self.length;
        let literal = |k: usize| {
            let var = self.binomials[k].partition_point(|&below| below <= set) - 1;
            set -= self.binomials[k][var];
            Var::from_index(var).lit(index >> (self.length - k) & 1 == 1)
        };
        (1..=self.length).rev().map(literal).collect()
    }
}

impl MissingCombinations {
    pub fn new(
        t: usize,
        leaders: &[Var],
        lanes: Lanes<'_>,
        meter: &mut Meter<'_>,
    ) -> Result<MissingCombinations> {
        let (literals, words) = (2 * leaders.len(), leaders.len().div_ceil(32));
        let stems = (t < usize::BITS as usize).then(|| Stems::new(t - 1, leaders.len()));
        let bytes = stems.as_ref().and_then(|stems| stems.count()?.checked_mul(8 * words));
        let Some((stems, bytes)) = stems.zip(bytes) else {
            let free = leaders.len();
            return Err(Error::Request(format!(
                "{free} free variables have too many combinations of {t}; ask for fewer"
            )));
        };
        let mut reservation = meter.budget().reservation();
        reservation.resize(bytes)?;
        let (mut rows, mut missing_counts) = (vec![0u64; bytes / 8], vec![0; literals]);
        let on_rank = |lit: Lit| leaders[lit.var().index()].lit(lit.is_positive());
        let count = rows.len() / words.max(1);
        for first in (0..count).step_by(LANES) {
            let batch: Vec<Vec<Lit>> =
                (first..count.min(first + LANES)).map(|index| stems.at(index)).collect();
            let assumed = || {
                batch
                    .iter()
                    .enumerate()
                    .flat_map(|(lane, stem)| stem.iter().map(move |&lit| (lane, lit)))
            };
            let possible = lanes.possible(assumed().map(|(lane, lit)| (lane, on_rank(lit))))?;
            meter.spend((LANES * literals + 20 * lanes.circuit.arm_count()) as u64)?;
            for lit in (0..literals).map(Lit::from_index) {
                for lane in
                    possible[on_rank(lit).index()].lanes().take_while(|&lane| lane < batch.len())
                {
                    let is_new = !batch[lane].contains(&lit);
                    rows[(first + lane) * words + lit.index() / 64] |=
                        u64::from(is_new) << (lit.index() % 64);
                    missing_counts[lit.index()] += u64::from(is_new);
                }
            }
        }
        Ok(MissingCombinations {
            stems,
            words,
            rows,
            missing_counts,
            gains: vec![0; literals],
            taken: Vec::new(),
            _reservation: reservation,
        })
    }

    pub fn variables(&self) -> usize {
        self.missing_counts.len() / 2
    }

    /// A missing combination to start a model from: one with the literal that is in the most of
    /// them. `None` if none is missing.
    pub fn next_seed(&self) -> Option<Vec<Lit>> {
        let need = |lit: &Lit| self.missing_counts[lit.index()];
        let lit = (0..self.missing_counts.len())
            .map(Lit::from_index)
            .max_by_key(need)
            .filter(|lit| need(lit) > 0)?;
        let column = self.rows[lit.index() / 64..].iter().step_by(self.words).enumerate();
        let stems = column
            .filter(|(_, word)| *word >> (lit.index() % 64) & 1 == 1)
            .map(|(index, _)| self.stems.at(index));
        Some([vec![lit], stems.max_by_key(|stem| stem.iter().map(need).sum::<u64>())?].concat())
    }

    pub fn start_model(&mut self) {
        self.taken.clear();
        match self.stems.length {
            0 => self.gains.clone_from(&self.missing_counts),
            _ => self.gains.fill(0),
        }
    }

    /// How good a choice `lit` is: by how many more combinations it completes than its negation,
    /// and then by how many missing ones have it.
    pub fn score(&self, lit: Lit) -> impl Ord + use<> {
        (
            self.gains[lit.index()] as i64 - self.gains[(!lit).index()] as i64,
            self.missing_counts[lit.index()],
        )
    }

    /// Adds a literal to the model, and strikes out the combinations that it completes.
    pub fn take(&mut self, lit: Lit, meter: &mut Meter<'_>) -> Limited {
        let (length, mut taken) = (self.stems.length, std::mem::take(&mut self.taken));
        let at = taken.partition_point(|&other| other < lit);
        if self.gains[lit.index()] > 0 {
            subsets(&taken, length, &mut Vec::new(), &mut |stem| {
                self.mark_covered(stem, lit);
                meter.spend(5)
            })?;
        }
        if length > 0 && self.missing_counts[lit.index()] > 0 {
            let mut stem = Vec::new();
            subsets(&taken, length - 1, &mut Vec::new(), &mut |others| {
                self.add_gains(with_inserted(others, lit, &mut stem));
                meter.spend(10 * self.words as u64)
            })?;
        }
        taken.insert(at, lit);
        self.taken = taken;
        Ok(())
    }

    fn add_gains(&mut self, stem: &[Lit]) {
        let row = &self.rows[self.stems.index(stem) * self.words..][..self.words];
        for (&word, gains) in row.iter().zip(self.gains.chunks_mut(64)) {
            ones(word).for_each(|bit| gains[bit as usize] += 1);
        }
    }

    /// Clears the combination of `stem` and `last` in all its `t` rows.
    fn mark_covered(&mut self, stem: &[Lit], last: Lit) {
        if !self.clear(stem, last) {
            return;
        }
        let (mut others, mut other_stem) = (Vec::new(), Vec::new());
        for &lit in stem {
            others.splice(.., stem.iter().copied().filter(|&other| other != lit));
            self.clear(with_inserted(&others, last, &mut other_stem), lit);
        }
    }

    /// Clears the bit of `last` in the row of `stem`. Returns whether it was set.
    #[inline]
    fn clear(&mut self, stem: &[Lit], last: Lit) -> bool {
        let word = &mut self.rows[self.stems.index(stem) * self.words + last.index() / 64];
        let was_missing = *word >> (last.index() % 64) & 1;
        *word ^= was_missing << (last.index() % 64);
        self.missing_counts[last.index()] -= was_missing;
        was_missing == 1
    }
}

/// Writes the `sorted` literals into `buffer`, with one `more` in its place.
fn with_inserted<'r>(sorted: &[Lit], more: Lit, buffer: &'r mut Vec<Lit>) -> &'r [Lit] {
    buffer.clear();
    buffer.extend(sorted);
    buffer.insert(sorted.partition_point(|&other| other < more), more);
    buffer
}

/// Calls `visit` for each subset of `size` items, appended to `chosen` in their sequence.
fn subsets(
    items: &[Lit],
    size: usize,
    chosen: &mut Vec<Lit>,
    visit: &mut impl FnMut(&[Lit]) -> Limited,
) -> Limited {
    if size == 0 {
        return visit(chosen);
    }
    for (at, &item) in items.iter().enumerate().take((items.len() + 1).saturating_sub(size)) {
        chosen.push(item);
        subsets(&items[at + 1..], size - 1, chosen, visit)?;
        chosen.pop();
    }
    Ok(())
}
