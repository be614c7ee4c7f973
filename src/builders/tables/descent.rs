//! The passes back down a plan, through the tables that the pass up has kept: one for each value's probability, and one
//! for a best model.

use rustc_hash::FxHashMap;

use super::contract::Contraction;
use super::numbers::{Greatest, Numbers, Plain};
use super::pass::{Pass, Spares, Table};
use super::plan::{Bucket, Position};
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::number::Float;

/// The blocks between two reports of work.
const BLOCKS_PER_PIECE: usize = 256;

/// The binary logarithm of a weight, and something for each dimension. `None` if the tables left their range.
type Descended<T> = Limited<Option<(f64, Vec<T>)>>;

fn logarithm((entry, scale): (f64, i64)) -> f64 {
    Plain::to_float(entry).times(Float::new(1, scale)).logarithm()
}

impl<'a> Pass<'a> {
    /// The count, and for each shown dimension the probability of each value.
    pub fn probabilities(&self, spares: &mut Spares<f64>) -> Descended<Vec<f64>> {
        let (mut kept, buckets, sizes) =
            (Vec::new(), &self.plan.buckets, self.plan.sizes(self.network));
        let Some(count) = self.run_keeping(&Plain, spares, Some(&mut kept))? else {
            return Ok(None);
        };
        let mut all = vec![Vec::new(); buckets.len()];
        // By scope: how many buckets have yet to read its probabilities. Tables with one scope were multiplied into one.
        let mut readers = FxHashMap::<&[Position], usize>::default();
        buckets.iter().for_each(|bucket| *readers.entry(&bucket.scope).or_default() += 1);
        let mut certain = self.new_table(&[], &sizes, spares)?;
        certain.entries[0] = 1.0;
        let mut by_scope = FxHashMap::from_iter([(certain.scope, certain)]);
        for (at, (bucket, tables)) in buckets.iter().zip(kept).enumerate().rev() {
            let Some(weights) = self.weights(bucket) else { break };
            let read = tables.iter().map(|table| (table.scope, &table.entries[..]));
            let contraction = Contraction::new(
                &Plain,
                (at, &bucket.scope, &bucket.nogoods, true),
                &weights,
                read,
                &sizes,
                self.budget.tuning().table_block,
            );
            let below = tables.iter().map(|table| self.new_table(table.scope, &sizes, spares));
            let mut below = below.collect::<Limited<Vec<Table<'a, f64>>>>()?;
            let mut sums = Vec::from_iter(below.iter_mut().map(|table| &mut table.entries[..]));
            sums.iter_mut().for_each(|sums| sums.fill(0.0));
            let (above, own) =
                (&by_scope[&bucket.scope[..]].entries, &mut all[bucket.dimension.index()]);
            own.resize(weights.len(), 0.0);
            let pieces = above.chunks(BLOCKS_PER_PIECE * contraction.entries_per_block());
            let work = 2.0 * bucket.work / pieces.len() as f64;
            for (piece, above) in pieces.enumerate() {
                contraction.pass_down(piece * BLOCKS_PER_PIECE, above, &mut sums, own);
                self.budget.spend(work as Work)?;
            }
            drop(contraction);
            tables.into_iter().for_each(|table| spares.keep(table));
            by_scope.extend(below.into_iter().map(|table| (table.scope, table)));
            let left = readers.entry(&bucket.scope).and_modify(|left| *left -= 1).or_default();
            if *left == 0 {
                by_scope.remove(&bucket.scope[..]).into_iter().for_each(|table| spares.keep(table));
            }
        }
        Ok(Some((logarithm(count), all)))
    }

    /// The weight of a best model, and its value for each shown dimension.
    pub fn best(&self, spares: &mut Spares<f64>) -> Descended<usize> {
        let (mut kept, buckets, sizes) =
            (Vec::new(), &self.plan.buckets, self.plan.sizes(self.network));
        let Some(weight) = self.run_keeping(&Greatest, spares, Some(&mut kept))? else {
            return Ok(None);
        };
        let (mut by_position, mut by_dimension) = (vec![0; buckets.len()], vec![0; buckets.len()]);
        for (at, (bucket, tables)) in buckets.iter().zip(kept).enumerate().rev() {
            let Some(mut scores) = self.weights(bucket) else { break };
            for table in tables {
                let row = table.scope[1..]
                    .iter()
                    .rev()
                    .fold(0, |row, &position| row * sizes[position] + by_position[position]);
                scores
                    .iter_mut()
                    .zip(&table.entries[row * sizes[at]..])
                    .for_each(|(score, entry)| *score *= entry);
                spares.keep(table);
            }
            for (value, score) in scores.iter_mut().enumerate() {
                by_position[at] = value;
                let is_met = |nogood: &[_]| {
                    nogood.iter().all(|&(position, values): &(Position, u64)| {
                        values >> by_position[position] & 1 == 1
                    })
                };
                *score = if bucket.nogoods.iter().any(is_met) { 0.0 } else { *score };
            }
            by_position[at] =
                (0..scores.len()).max_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap_or(0);
            by_dimension[bucket.dimension.index()] = by_position[at];
        }
        Ok(Some((logarithm(weight), by_dimension)))
    }

    /// The weights of a bucket's values as the pass up has scaled them, unless its dimension is hidden. All buckets before
    /// a hidden one are hidden too.
    fn weights(&self, bucket: &Bucket) -> Option<Vec<f64>> {
        let dimension =
            Some(&self.network.dimensions[bucket.dimension.index()]).filter(|one| one.is_shown)?;
        let (least, most) = dimension.exponents();
        Some(
            dimension.weights.iter().map(|weight| Plain.of(weight, least.midpoint(most))).collect(),
        )
    }
}
