//! Counts a narrow component of up to 64 variables by variable elimination on small tables.
//!
//! Where little propagates, that is over ten times as fast as searching on. The four busiest variables are not
//! eliminated: each entry of a table has a *lane* for each of their assignments. The others go by least degree, the
//! hidden ones first, and are then known by their *position* in that sequence. A table is indexed by the bits of
//! its variables, the next one to be eliminated lowest.

use super::lanes::{Counts, LANE_VARIABLES, LaneMask, Lanes, TRUE_IN, Weighted};
use crate::base::ones;
use crate::base::rows::Rows;
use crate::base::system::with_bit_instructions;
use crate::base::tuning::Tuning;
use crate::builders::weights::RankedWeights;
use crate::cnf::{Lit, Var};
use crate::number::{Double, Tally};

pub(super) const MOST_VARIABLES: usize = 64;
/// The lanes' variables have the last positions.
const FIRST_LANE: usize = MOST_VARIABLES - LANE_VARIABLES;
const BELOW_LANES: u64 = (1 << FIRST_LANE) - 1;
/// No table has this many variables, by the range of the tunable `leaf_entries`.
const WIDEST: usize = 21;
const ONE: Double = Double { high: 1.0, low: 0.0 };

/// Tables are tried on components of a size only while its *credit* is not negative. A success earns `REWARD`, up to
/// `MOST_CREDIT`, and a failure costs `PENALTY`. Each component that is passed over earns 1.
const REWARD: i32 = 48;
const PENALTY: i32 = 16;
const MOST_CREDIT: i32 = 500;

#[derive(Default)]
pub(super) struct Leaf {
    /// On the variables that [`add_variable`](Self::add_variable) gave.
    pub clauses: Rows<Lit>,
    /// By variable: its rank in the whole formula.
    ranks: Vec<Var>,
    shown: u64,
    /// By the number of variables.
    credits: Vec<i32>,
    buckets: Buckets,
    counts: Vec<Counts>,
    doubles: Vec<Weighted>,
}

/// The clauses by the first of their variables to be eliminated.
#[derive(Default)]
struct Buckets {
    /// How many variables are eliminated, and how many of those are hidden.
    eliminated: usize,
    hidden: usize,
    /// By position: the weights when false and when true.
    weights: Vec<[Double; 2]>,
    /// By position: each clause's positions, those of its negative literals, and the lanes that satisfy it.
    /// The clauses on the lanes' variables alone are at `FIRST_LANE`.
    clauses: Vec<Vec<(u64, u64, LaneMask)>>,
    /// By assignment to the variables of the bucket at hand: the lanes that satisfy its clauses.
    allowed: Vec<LaneMask>,
    readers: Vec<Reader>,
}

/// Walks through a table as the index of a larger one counts up.
struct Reader {
    at: usize,
    /// How `at` changes when the lowest bit that turns on in the larger index is this one.
    steps: [isize; WIDEST],
}

/// The bits of `value` at the places of `mask`, side by side.
#[inline(always)]
fn compress(value: u64, mask: u64) -> usize {
    let mut bits = 0;
    for at in ones(value & mask) {
        bits |= 1 << (mask & ((1 << at) - 1)).count_ones();
    }
    bits
}

impl Leaf {
    /// Whether components of this size have lately been narrow enough often enough.
    #[inline]
    pub fn is_worth_trying(&mut self, size: usize) -> bool {
        self.credits.resize(MOST_VARIABLES + 1, 0);
        self.credits[size] += i32::from(self.credits[size] < 0);
        self.credits[size] >= 0
    }

    pub fn clear(&mut self) {
        self.clauses.clear();
        self.ranks.clear();
        self.shown = 0;
    }

    #[inline]
    pub fn add_variable(&mut self, rank: Var, is_shown: bool) -> Var {
        self.shown |= u64::from(is_shown) << self.ranks.len();
        self.ranks.push(rank);
        Var::from_index(self.ranks.len() - 1)
    }

    /// `None` if the tables would be too large, or their numbers too large or too small.
    #[inline(never)]
    pub fn count(
        &mut self,
        weights: &RankedWeights,
        tuning: &Tuning,
        work: &mut usize,
    ) -> Option<Tally> {
        *work += 60 * self.ranks.len() + 12 * self.clauses.items().len();
        let is_weighted =
            weights.has_biased && self.ranks.iter().any(|&var| weights.get(var).is_some());
        let cost = if is_weighted { Weighted::COST } else { Counts::COST };
        let count = with_bit_instructions(
            #[inline(always)]
            || {
                let (positions, entries) = self.positions(tuning.leaf_entries / cost)?;
                *work +=
                    60 * self.ranks.len() + 12 * self.clauses.items().len() + 8 * cost * entries;
                self.fill_buckets(&positions, weights)?;
                let lanes = self.ranks.len() - self.buckets.eliminated;
                if is_weighted {
                    self.doubles.resize(entries.max(self.doubles.len()), Weighted::default());
                    self.buckets.eliminate(lanes, &mut self.doubles)
                } else {
                    self.counts.resize(entries.max(self.counts.len()), Counts::default());
                    self.buckets.eliminate(lanes, &mut self.counts)
                }
            },
        );
        let credit = &mut self.credits[self.ranks.len()];
        *credit = MOST_CREDIT.min(*credit + if count.is_some() { REWARD } else { -PENALTY });
        count
    }

    /// Each variable's position, and the entries of all tables; `None` if those are over `most_entries`.
    #[inline(always)]
    fn positions(&mut self, most_entries: usize) -> Option<([u8; MOST_VARIABLES], usize)> {
        let mut neighbours = [0u64; MOST_VARIABLES];
        for clause in self.clauses.iter() {
            let variables = clause.iter().fold(0, |mask, lit| mask | 1 << lit.var().index());
            clause
                .iter()
                .for_each(|lit| neighbours[lit.var().index() % MOST_VARIABLES] |= variables);
        }
        let mut left = u64::MAX >> (MOST_VARIABLES - self.ranks.len());
        let (mut positions, mut entries) = ([0; MOST_VARIABLES], 0);
        for position in FIRST_LANE..MOST_VARIABLES {
            let degree = |&var: &u32| (neighbours[var as usize] & left).count_ones();
            let Some(var) = ones(left & self.shown).max_by_key(degree) else { break };
            (positions[var as usize], left) = (position as u8, left ^ 1 << var);
        }
        let eliminated = left.count_ones() as usize;
        if eliminated > FIRST_LANE {
            return None;
        }
        (self.buckets.eliminated, self.buckets.hidden) =
            (eliminated, (left & !self.shown).count_ones() as usize);
        // The least of these numbers is that of the next variable, which is in its lowest six bits.
        let priority = |var: u32, around: u64| {
            ((self.shown >> var & 1) << 13) as u16 | (around.count_ones() << 6 | var) as u16
        };
        let mut priorities = [u16::MAX; MOST_VARIABLES];
        ones(left).for_each(|var| {
            priorities[var as usize] = priority(var, neighbours[var as usize] & left)
        });
        for position in 0..eliminated {
            let var =
                usize::from(priorities.iter().fold(u16::MAX, |a, &b| a.min(b))) % MOST_VARIABLES;
            (positions[var], priorities[var], left) = (position as u8, u16::MAX, left ^ 1 << var);
            let scope = neighbours[var] & left;
            entries += 1 << scope.count_ones().min(WIDEST as u32);
            if entries > most_entries {
                return None;
            }
            for other in ones(scope) {
                neighbours[other as usize] |= scope;
                priorities[other as usize] = priority(other, neighbours[other as usize] & left);
            }
        }
        Some((positions, entries))
    }

    /// `None` if the weights are exact, or a product of them could leave the range of a [`Double`].
    #[inline(always)]
    fn fill_buckets(
        &mut self,
        positions: &[u8; MOST_VARIABLES],
        weights: &RankedWeights,
    ) -> Option<()> {
        let buckets = &mut self.buckets;
        buckets.weights.splice(.., [[ONE; 2]; MOST_VARIABLES]);
        let mut exponents = MOST_VARIABLES as i64;
        for (&rank, &position) in self.ranks.iter().zip(positions) {
            let Some([low, high, sum]) = weights.get(rank) else { continue };
            let pair = [low, high].map(Tally::to_float);
            exponents += 1 + pair[0].log2().abs().max(pair[1].log2().abs());
            if exponents > Double::SAFE_EXPONENT || !matches!(sum, Tally::Rounded(_)) {
                return None;
            }
            buckets.weights[usize::from(position)] = pair.map(Double::of);
        }
        buckets.clauses.resize(FIRST_LANE + 1, Vec::new());
        buckets.clauses.iter_mut().for_each(Vec::clear);
        for clause in self.clauses.iter() {
            let (mut all, mut negative) = (0u64, 0u64);
            for lit in clause {
                let position = positions[lit.var().index() % MOST_VARIABLES];
                (all, negative) =
                    (all | 1 << position, negative | u64::from(!lit.is_positive()) << position);
            }
            let lanes = (0..LANE_VARIABLES).fold(0, |lanes, at| {
                let [is_in, is_negative] = [all, negative]
                    .map(|mask| ((mask >> (FIRST_LANE + at)) as LaneMask & 1).wrapping_neg());
                lanes | is_in & (TRUE_IN[at] ^ is_negative)
            });
            let bucket = (all.trailing_zeros() as usize).min(FIRST_LANE);
            buckets.clauses[bucket].push((all & BELOW_LANES, negative, lanes));
        }
        Some(())
    }
}

impl Buckets {
    /// Eliminates every variable, with the tables one after another in `entries`, and sums over the first `lanes`
    /// variables' lanes. `None` if a count could have wrapped around.
    #[inline(always)]
    fn eliminate<L: Lanes>(&mut self, lanes: usize, entries: &mut [L]) -> Option<Tally> {
        let used = LaneMask::MAX >> (LaneMask::BITS - (1 << lanes));
        let mut total = L::select(
            self.clauses[FIRST_LANE].iter().fold(used, |mask, clause| mask & clause.2),
            ONE,
        );
        for (&mask, &[low, high]) in TRUE_IN.iter().zip(&self.weights[FIRST_LANE..]) {
            total = total.times(&L::select(!mask, low).plus(&L::select(mask, high)));
        }
        // By position: the start, the scope and the bound of the table made there, and the tables that it is to read.
        let (mut tables, mut inputs) = ([(0, 0, 0); FIRST_LANE], [0u64; FIRST_LANE]);
        let (mut end, mut total_bound) = (0, 1u64);
        for position in 0..self.eliminated {
            let (mut scope, mut bound) =
                (self.clauses[position].iter().fold(0, |scope, clause| scope | clause.0), 2u64);
            for input in ones(inputs[position]) {
                let (_, own_scope, own_bound) = tables[input as usize];
                (scope, bound) = (scope | own_scope, bound.saturating_mul(own_bound));
            }
            if bound > u32::MAX.into() {
                return None;
            }
            scope |= 1 << position;
            self.apply_clauses(position, scope);
            scope ^= 1 << position;
            self.readers.clear();
            for input in ones(inputs[position]) {
                let (start, own_scope, _) = tables[input as usize];
                self.readers.push(Reader::new(start, own_scope, scope));
            }
            let (earlier, table) = entries.split_at_mut(end);
            let table = &mut table[..1 << scope.count_ones()];
            self.fill(position, earlier, table);
            // The true bound takes a pass, so it is found only when the easy one gets large.
            bound = if bound < 1 << 8 { bound } else { L::bound(table) };
            (tables[position], end) = ((end, scope, bound), end + table.len());
            if scope == 0 {
                (total, total_bound) = (total.times(&table[0]), total_bound.saturating_mul(bound));
            } else {
                inputs[scope.trailing_zeros() as usize] |= 1 << position;
            }
        }
        (L::COST > Counts::COST || total_bound <= u32::MAX.into()).then(|| total.sum())
    }

    /// Fills `allowed` for the bucket at `position`, which has the variables of `scope`.
    #[inline(always)]
    fn apply_clauses(&mut self, position: usize, scope: u64) {
        let size = 1 << scope.count_ones();
        self.allowed.clear();
        self.allowed.resize(size, LaneMask::MAX);
        for &(all, negative, lanes) in &self.clauses[position] {
            let (falsifying, free) =
                (compress(negative, scope), (size - 1) & !compress(all, scope));
            let mut others = free;
            loop {
                self.allowed[falsifying | others] &= lanes;
                if others == 0 {
                    break;
                }
                others = (others - 1) & free;
            }
        }
    }

    /// Computes the table that eliminating the variable at `position` leaves.
    #[inline(always)]
    fn fill<L: Lanes>(&mut self, position: usize, earlier: &[L], table: &mut [L]) {
        let (is_hidden, weights) = (position < self.hidden, self.weights[position]);
        let is_plain = self.clauses[position].is_empty()
            && weights.iter().all(|weight| weight.high == 1.0 && weight.low == 0.0);
        let entries = table.iter_mut().enumerate();
        // The commonest numbers of tables get loops of their own, which keep the readers in registers.
        match &mut self.readers[..] {
            [only] if is_plain => {
                for (index, entry) in entries {
                    let [low, high] = only.next(earlier, index);
                    *entry = low.eliminate(high, is_hidden);
                }
            }
            [first, second] if is_plain => {
                for (index, entry) in entries {
                    let (first, second) = (first.next(earlier, index), second.next(earlier, index));
                    *entry = first[0]
                        .times(&second[0])
                        .eliminate(&first[1].times(&second[1]), is_hidden);
                }
            }
            readers => {
                for ((index, entry), allowed) in entries.zip(self.allowed.chunks_exact(2)) {
                    let (mut low, mut high) =
                        (L::select(allowed[0], weights[0]), L::select(allowed[1], weights[1]));
                    for reader in readers.iter_mut() {
                        let pair = reader.next(earlier, index);
                        (low, high) = (low.times(&pair[0]), high.times(&pair[1]));
                    }
                    *entry = low.eliminate(&high, is_hidden);
                }
            }
        }
    }
}

impl Reader {
    /// For a table at `start` on the variables `own`. All but the lowest of those are among `scope`, the larger index's.
    #[inline(always)]
    fn new(start: usize, own: u64, scope: u64) -> Reader {
        let (mut steps, mut stride) = ([0; WIDEST], 2);
        for (step, position) in steps.iter_mut().zip(ones(scope)) {
            // The lower bits turn off, which takes back all the strides so far.
            let is_own = (own >> position & 1) as isize;
            *step = is_own * stride - (stride - 2);
            stride <<= is_own;
        }
        Reader { at: start, steps }
    }

    /// The entries for both values of the lowest variable, at `index`. That must rise by 1 from call to call.
    #[inline(always)]
    fn next<'e, L>(&mut self, entries: &'e [L], index: usize) -> &'e [L; 2] {
        let pair = entries[self.at..].first_chunk().expect("the table lies among the entries");
        self.at = self.at.wrapping_add_signed(self.steps[index.trailing_ones() as usize]);
        pair
    }
}
