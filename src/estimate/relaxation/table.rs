//! Tables that bound a function from above.
//!
//! The entries are in single precision, and the largest is 1. One that is not zero is raised to a floor, so none
//! underflows, and a zero always means that there is no model.

use crate::base::budget::Work;

/// The product of two such entries is still a normal number.
const FLOOR: f32 = 1e-18;
/// The entries whose places in the operands are listed once.
const BLOCK: usize = 256;

/// A dimension's place in the sequence of elimination.
pub(super) type Position = usize;

pub(super) struct Table {
    /// Its dimensions, rising. The first varies fastest.
    pub scope: Vec<Position>,
    pub entries: Vec<f32>,
}

/// What was divided out of the tables, and the work for them.
#[derive(Default)]
pub(super) struct Scale {
    /// It is raised with each operation by more than that can have rounded off.
    pub logarithm: f64,
    pub work: Work,
}

#[inline]
fn floored(entry: f32) -> f32 {
    if entry > 0.0 { entry.max(FLOOR) } else { 0.0 }
}

/// The number of entries of a table on `scope`. `sizes` are those of all dimensions.
pub(super) fn entries_of(scope: &[Position], sizes: &[usize]) -> usize {
    scope.iter().fold(1, |entries: usize, &position| entries.saturating_mul(sizes[position]))
}

pub(super) fn union(a: &[Position], b: &[Position]) -> Vec<Position> {
    let mut both = [a, b].concat();
    both.sort_unstable();
    both.dedup();
    both
}

impl Table {
    pub fn new(scope: Vec<Position>, mut entries: Vec<f32>, scale: &mut Scale) -> Table {
        let largest =
            f32::from_bits(entries.iter().map(|entry| entry.to_bits()).max().unwrap_or(0));
        let factor = if largest > 0.0 { 1.0 / largest } else { 1.0 };
        entries.iter_mut().for_each(|entry| *entry = floored(*entry * factor));
        scale.logarithm += f64::from(largest).log2() + 8.0 * f64::from(f32::EPSILON);
        scale.work += 200 + entries.len() as Work;
        Table { scope, entries }
    }

    /// A table on one dimension, from the logarithms of its entries.
    pub fn of_logarithms(position: Position, logarithms: &[f64], scale: &mut Scale) -> Table {
        let largest = logarithms.iter().copied().fold(f64::MIN, f64::max);
        let entry = |&one: &f64| {
            if one.is_finite() { ((one - largest).exp2() as f32).max(FLOOR) } else { 0.0 }
        };
        scale.logarithm += largest;
        Table::new(vec![position], logarithms.iter().map(entry).collect(), scale)
    }

    /// Where each combination of values of `dimensions` lies in this table, the first varying fastest.
    fn offsets(&self, dimensions: &[Position], sizes: &[usize]) -> Vec<usize> {
        dimensions.iter().fold(vec![0], |offsets, position| {
            let stride = self
                .scope
                .binary_search(position)
                .map_or(0, |at| entries_of(&self.scope[..at], sizes));
            (0..sizes[*position])
                .flat_map(|value| offsets.iter().map(move |offset| offset + value * stride))
                .collect()
        })
    }

    pub fn times(&self, other: &Table, sizes: &[usize], scale: &mut Scale) -> Table {
        let scope = union(&self.scope, &other.scope);
        let inner = (1..scope.len()).find(|&length| entries_of(&scope[..length], sizes) >= BLOCK);
        let (inner, outer) = scope.split_at(inner.unwrap_or(scope.len()));
        let (own, others) = (self.offsets(inner, sizes), other.offsets(inner, sizes));
        let mut entries = Vec::with_capacity(entries_of(&scope, sizes));
        for (a, b) in self.offsets(outer, sizes).into_iter().zip(other.offsets(outer, sizes)) {
            let (a, b) = (&self.entries[a..], &other.entries[b..]);
            entries.extend(own.iter().zip(&others).map(|(&own, &other)| a[own] * b[other]));
        }
        scale.work += (300 * scope.len() + entries.len()) as Work;
        Table::new(scope, entries, scale)
    }

    /// The entries for each value of the first dimension, with the others at `values`, which is by position.
    #[inline]
    pub fn row(&self, values: &[usize], sizes: &[usize]) -> &[f32] {
        let row = self.scope[1..]
            .iter()
            .rev()
            .fold(0, |row, &position| row * sizes[position] + values[position]);
        &self.entries[row * sizes[self.scope[0]]..][..sizes[self.scope[0]]]
    }

    /// By value of the first dimension: the logarithm of the `power`-norm of its entries.
    pub fn column_norms(&self, power: i32, sizes: &[usize], scale: &mut Scale) -> Vec<f64> {
        let size = sizes[self.scope[0]];
        scale.work += 4 * self.entries.len() as Work;
        let column =
            |value: usize| norm(self.entries[value..].iter().copied().step_by(size), power);
        (0..size).map(|value| f64::from(column(value)).log2()).collect()
    }

    /// Eliminates the first dimension by the `power`-norm of each row, or without one by its largest entry.
    pub fn eliminated(&self, power: Option<i32>, sizes: &[usize], scale: &mut Scale) -> Table {
        let rows = self.entries.chunks_exact(sizes[self.scope[0]]).map(|row| row.iter().copied());
        scale.work +=
            if power.is_some_and(|power| power > 1) { 8 } else { 2 } * self.entries.len() as Work;
        let entries = match power {
            None => rows.map(|row| row.fold(0.0, f32::max)).collect(),
            Some(1) => rows.map(|row| row.map(f64::from).sum::<f64>() as f32).collect(),
            Some(power) => rows.map(|row| norm(row, power)).collect(),
        };
        Table::new(self.scope[1..].to_vec(), entries, scale)
    }
}

#[inline]
fn norm(entries: impl Iterator<Item = f32> + Clone, power: i32) -> f32 {
    let largest = entries.clone().fold(0.0, f32::max);
    if largest == 0.0 {
        return 0.0;
    }
    let inverse = 1.0 / f64::from(largest);
    let sum = entries.map(|entry| (f64::from(entry) * inverse).powi(power)).sum::<f64>() as f32;
    largest * if power == 2 { sum.sqrt() } else { sum.powf(1.0 / power as f32) }
}
