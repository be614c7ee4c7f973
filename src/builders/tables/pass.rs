//! Carries a plan out in one kind of number.
//!
//! Floating-point tables are scaled so that their entries lie around 1. Before any are multiplied, their
//! *exponents*, the greatest size of any entry's binary exponent, are added up. So nothing ever underflows unnoticed.

use std::ops::{Deref, DerefMut, Range};
use std::sync::Mutex;

use super::contract::{Contraction, multiply_contiguous};
use super::network::Network;
use super::numbers::Numbers;
use super::plan::{Plan, Position};
use crate::base::budget::{Budget, Reservation, Work};
use crate::base::error::{Limit, Limited};
use crate::base::system::with_bit_instructions;
use crate::base::threads::{self, lock};
use crate::engine::{Zeroable, Zeroed};
use crate::number::{Double, Tally};

/// The blocks that a thread takes at a time.
const BLOCKS_PER_PIECE: usize = 32;
/// A table with more entries gets a map of its own. It is scaled only once they have drifted by `DRIFT` bits, since that takes a pass.
const FEW_ENTRIES: usize = 1 << 12;
const DRIFT: i64 = 32;

pub(super) struct Pass<'a> {
    pub network: &'a Network,
    pub plan: &'a Plan,
    /// The fractions of the whole count that are done before and after it.
    pub done: Range<f64>,
    pub budget: &'a Budget,
}

pub(super) struct Table<'a, E> {
    pub scope: &'a [Position],
    pub entries: Entries<E>,
    exponent: i64,
    reservation: Reservation,
}

pub(super) enum Entries<E> {
    Few(Vec<E>),
    /// So many at the start of a map, whose pages cost nothing until they are written.
    Many(Zeroed<E>, usize),
}

impl<E: Zeroable> Deref for Entries<E> {
    type Target = [E];

    fn deref(&self) -> &[E] {
        match self {
            Entries::Few(entries) => entries,
            Entries::Many(map, length) => &map[..*length],
        }
    }
}

impl<E: Zeroable> DerefMut for Entries<E> {
    fn deref_mut(&mut self) -> &mut [E] {
        match self {
            Entries::Few(entries) => entries,
            Entries::Many(map, length) => &mut map[..*length],
        }
    }
}

/// The maps of large tables that are no longer needed, smallest first. Fresh pages cost as much as filling them.
#[derive(Default)]
pub(super) struct Spares<E>(Vec<(Zeroed<E>, Reservation)>);

impl<E: Zeroable> Spares<E> {
    const MOST: usize = 6;
    /// A map is not given to a table that is this many times smaller, which might hold on to it for long.
    const WASTE: usize = 16;

    pub fn keep(&mut self, table: Table<'_, E>) {
        if let Entries::Many(map, _) = table.entries {
            self.0.insert(
                self.0.partition_point(|other| other.0.len() < map.len()),
                (map, table.reservation),
            );
            self.0.drain(..self.0.len().saturating_sub(Self::MOST));
        }
    }

    fn take(&mut self, length: usize) -> Option<(Zeroed<E>, Reservation)> {
        let at = self
            .0
            .iter()
            .position(|(map, _)| (length..Self::WASTE * length).contains(&map.len()))?;
        Some(self.0.remove(at))
    }
}

/// The least and the greatest magnitude above zero, as the bits of an `f64`, which are in the same order.
#[derive(Clone, Copy)]
struct Spread([u64; 2]);

impl Spread {
    const EMPTY: Spread = Spread([u64::MAX, 0]);

    fn of<N: Numbers>(entries: &[N::Entry]) -> Spread {
        if !N::HAS_EXPONENT {
            return Spread::EMPTY;
        }
        // Only the exponents matter, and halves of words are quicker to compare.
        let (least, most) = with_bit_instructions(
            #[inline(always)]
            || {
                let tops =
                    entries.iter().map(|&entry| (N::magnitude(entry).to_bits() >> 32) as u32);
                tops.fold((u32::MAX, 0), |(least, most), top| {
                    (least.min(top.wrapping_sub(1)), most.max(top))
                })
            },
        );
        Spread([least, most].map(|top| u64::from(top) << 32))
    }

    fn join(self, other: Spread) -> Spread {
        Spread([self.0[0].min(other.0[0]), self.0[1].max(other.0[1])])
    }

    /// Bounds on the binary logarithms.
    fn exponents(self) -> [i64; 2] {
        let [least, most] = self.0.map(|bits| (bits >> 52) as i64 - 1023);
        if self.0[1] == 0 { [0, 0] } else { [least, most + 1] }
    }
}

impl<'a> Pass<'a> {
    /// The count, as an entry and the power of two that it is to be multiplied by; `None` if it could have left the
    /// range of floating point.
    pub fn run<N: Numbers>(
        &self,
        numbers: &N,
        spares: &mut Spares<N::Entry>,
    ) -> Limited<Option<(N::Entry, i64)>> {
        self.run_keeping(numbers, spares, None)
    }

    /// The same. `kept` gets, by bucket, the tables that it has read.
    pub fn run_keeping<N: Numbers>(
        &self,
        numbers: &N,
        spares: &mut Spares<N::Entry>,
        mut kept: Option<&mut Vec<Vec<Table<'a, N::Entry>>>>,
    ) -> Limited<Option<(N::Entry, i64)>> {
        let (buckets, mut scale, mut work_done) = (&self.plan.buckets, 0, 0.0);
        let sizes = self.plan.sizes(self.network);
        // By bucket: the tables that it is to read. The list after the last has the one without dimensions.
        let mut inputs: Vec<Vec<Table<'a, N::Entry>>> =
            (0..=buckets.len()).map(|_| Vec::new()).collect();
        for (at, bucket) in buckets.iter().enumerate() {
            let (dimension, tables) = (
                &self.network.dimensions[bucket.dimension.index()],
                std::mem::take(&mut inputs[at]),
            );
            let (least, most) = dimension.exponents();
            let exponents =
                tables.iter().map(|table| table.exponent).sum::<i64>() + (most - least) / 2 + 1;
            if N::HAS_EXPONENT && exponents > Double::SAFE_EXPONENT {
                return Ok(None);
            }
            let middle = least.midpoint(most);
            let weights: Vec<N::Entry> =
                dimension.weights.iter().map(|weight| numbers.of(weight, middle)).collect();
            let read = tables.iter().map(|table| (table.scope, &table.entries[..]));
            let block = self.budget.tuning().table_block;
            let contraction = Contraction::new(
                numbers,
                (at, &bucket.scope, &bucket.nogoods, dimension.is_shown),
                &weights,
                read,
                &sizes,
                block,
            );
            let mut table = self.new_table(&bucket.scope, &sizes, spares)?;
            let spread =
                self.fill(&contraction, &mut table.entries, work_done..work_done + bucket.work)?;
            (scale, work_done) =
                (scale + middle + table.centre(spread, numbers), work_done + bucket.work);
            match &mut kept {
                Some(kept) => kept.push(tables),
                None => tables.into_iter().for_each(|table| spares.keep(table)),
            }

            let siblings = &mut inputs[bucket.scope.first().copied().unwrap_or(buckets.len())];
            match siblings.iter_mut().rev().find(|other| other.scope == table.scope) {
                Some(other) if other.exponent + table.exponent > Double::SAFE_EXPONENT => {
                    return Ok(None);
                }
                Some(other) => {
                    with_bit_instructions(
                        #[inline(always)]
                        || multiply_contiguous(numbers, &mut other.entries, &table.entries),
                    );
                    scale += other.centre(Spread::of::<N>(&other.entries), numbers);
                    spares.keep(table);
                }
                None => siblings.push(table),
            }
        }
        let last = inputs[buckets.len()].pop();
        Ok(Some((last.map_or_else(|| numbers.of(&Tally::ONE, 0), |table| table.entries[0]), scale)))
    }

    /// A table with any entries.
    pub fn new_table<E: Copy + Default + Zeroable>(
        &self,
        scope: &'a [Position],
        sizes: &[usize],
        spares: &mut Spares<E>,
    ) -> Limited<Table<'a, E>> {
        let length: usize = scope.iter().map(|&position| sizes[position]).product();
        if let Some((map, reservation)) = spares.take(length) {
            return Ok(Table {
                scope,
                entries: Entries::Many(map, length),
                exponent: 0,
                reservation,
            });
        }
        let mut reservation = self.budget.reservation();
        reservation.resize(length * size_of::<E>()).or_else(|_| {
            spares.0.clear();
            reservation.resize(length * size_of::<E>())
        })?;
        let entries = match length <= FEW_ENTRIES {
            true => Entries::Few(vec![E::default(); length]),
            false => Entries::Many(Zeroed::new(length).map_err(|_| Limit::Memory)?, length),
        };
        Ok(Table { scope, entries, exponent: 0, reservation })
    }

    /// Computes `entries`, on all the threads that there are. `work` is the stretch of the plan's work that this takes.
    fn fill<N: Numbers>(
        &self,
        contraction: &Contraction<'_, N>,
        entries: &mut [N::Entry],
        work: Range<f64>,
    ) -> Limited<Spread> {
        let piece = BLOCKS_PER_PIECE * contraction.entries_per_block();
        let (pieces, outcome) = (entries.len().div_ceil(piece), Mutex::new(Ok(Spread::EMPTY)));
        let (per_piece, threads) = (
            (work.end - work.start) / pieces as f64,
            if pieces > 4 { self.budget.threads() } else { 1 },
        );
        if threads > 1 {
            self.budget.share().use_all_threads();
        }
        threads::for_each(threads, entries.chunks_mut(piece).enumerate(), |(index, entries)| {
            if lock(&outcome).is_err() {
                return;
            }
            contraction.fill(index * BLOCKS_PER_PIECE, entries);
            let (spread, done) = (
                Spread::of::<N>(entries),
                (work.start + per_piece * (index + 1) as f64) / self.plan.work,
            );
            self.budget.report_done(self.done.start + done * (self.done.end - self.done.start));
            let spent = self.budget.spend((N::COST * per_piece) as Work);
            let mut outcome = lock(&outcome);
            *outcome = outcome.and_then(|so_far| spent.map(|()| so_far.join(spread)));
        });
        *lock(&outcome)
    }
}

impl<E: Copy + Zeroable> Table<'_, E> {
    /// Scales the entries, which have this `spread`, to lie around 1. Returns the power of two that they were divided by.
    fn centre<N: Numbers<Entry = E>>(&mut self, spread: Spread, numbers: &N) -> i64 {
        let [least, most] = spread.exponents();
        let middle = Some(least.midpoint(most))
            .filter(|middle| self.entries.len() <= FEW_ENTRIES || middle.abs() > DRIFT)
            .unwrap_or(0)
            .clamp(-Double::SAFE_EXPONENT, Double::SAFE_EXPONENT);
        if middle != 0 {
            let (factor, entries) = (numbers.of(&Tally::ONE, middle), &mut *self.entries);
            with_bit_instructions(
                #[inline(always)]
                || {
                    for entry in entries {
                        *entry = numbers.times(*entry, factor);
                    }
                },
            );
        }
        self.exponent = (most - middle).max(middle - least);
        middle
    }
}
