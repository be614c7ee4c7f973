//! One step of elimination: multiplies a bucket's tables, strikes out its nogoods, and sums over its dimension.
//!
//! In every table the first dimension varies fastest, so the one to be summed over does in all of a bucket's. The
//! product is made one *block* at a time: all values of the first few, *inner*, dimensions under one value of each
//! *outer* one. Where a block's entries lie in each table is listed once, and all that reads no outer dimension is
//! multiplied once, into the *template*.

use super::network::Values;
use super::numbers::{Numbers, Plain};
use super::plan::Position;
use crate::base::rows::Rows;
use crate::base::system::with_bit_instructions;
use crate::number::Tally;

pub(super) struct Contraction<'a, N: Numbers> {
    numbers: &'a N,
    one: N::Entry,
    is_shown: bool,
    /// How many values the bucket's own dimension has.
    values: usize,
    /// The sizes of the outer dimensions.
    outer: Vec<usize>,
    template: Vec<N::Entry>,
    factors: Vec<Factor<'a, N::Entry>>,
    /// By table: if it is in the template, where a block's entries lie in it.
    in_template: Vec<Option<Vec<u32>>>,
    nogoods: Vec<Nogood>,
}

/// A table that reads an outer dimension.
struct Factor<'a, E> {
    entries: &'a [E],
    /// By outer dimension: how far apart its values are in the table; 0 if the table lacks it.
    strides: Vec<usize>,
    shape: Shape,
}

/// Where a block's entries lie in a table.
enum Shape {
    /// The table has no inner dimension but the bucket's own.
    Column,
    /// It has them all, so they lie side by side.
    Contiguous,
    Scattered(Vec<u32>),
}

/// A nogood that reads an outer dimension.
struct Nogood {
    /// The outer dimensions, by index, with the values for which it applies.
    outer: Vec<(usize, Values)>,
    /// The entries of a block that it then forbids.
    forbidden: Vec<u32>,
}

/// All sums of one term from each of `choices`, with the first choice varying fastest.
fn sums<I: Iterator<Item = usize>>(choices: impl Iterator<Item = I>) -> Vec<u32> {
    choices.fold(vec![0], |sums, terms| {
        terms.flat_map(|term| sums.iter().map(move |sum| sum + term as u32)).collect()
    })
}

impl<'a, N: Numbers> Contraction<'a, N> {
    /// For the bucket at position `at`, with this `scope` and these `nogoods`, whose values have `weights`. `sizes` are those of all dimensions, by position.
    /// `tables` are each a scope and its entries. A block gets about `block` entries.
    pub fn new(
        numbers: &'a N,
        (at, scope, nogoods, is_shown): (Position, &[Position], &Rows<(Position, Values)>, bool),
        weights: &[N::Entry],
        tables: impl Iterator<Item = (&'a [Position], &'a [N::Entry])>,
        sizes: &[usize],
        block: usize,
    ) -> Self {
        let all: Vec<Position> = [at].into_iter().chain(scope.iter().copied()).collect();
        let strides_in = |scope: &[Position], position: Position| -> Option<usize> {
            let before = scope.binary_search(&position).ok()?;
            Some(scope[..before].iter().map(|&earlier| sizes[earlier]).product())
        };
        let is_inner = |&position: &Position| {
            position == at
                || strides_in(&all, position)
                    .is_some_and(|stride| stride * sizes[position] <= block)
        };
        let (inner, outer) =
            all.split_at(all.iter().take_while(|position| is_inner(position)).count());
        let length = inner.iter().map(|&position| sizes[position]).product();
        let mut this = Contraction {
            numbers,
            one: numbers.of(&Tally::ONE, 0),
            is_shown,
            values: weights.len(),
            outer: outer.iter().map(|&position| sizes[position]).collect(),
            template: weights.iter().copied().cycle().take(length).collect(),
            factors: Vec::new(),
            in_template: Vec::new(),
            nogoods: Vec::new(),
        };
        for (scope, entries) in tables {
            let stride = |&position: &Position| strides_in(scope, position).unwrap_or(0);
            let offsets = || {
                sums(inner.iter().map(|position| {
                    let stride = stride(position);
                    (0..sizes[*position]).map(move |value| value * stride)
                }))
            };
            let strides: Vec<usize> = outer.iter().map(stride).collect();
            let shape = match inner.iter().filter(|position| stride(position) > 0).count() {
                _ if strides.iter().all(|&stride| stride == 0) => {
                    let (template, offsets) = (&mut this.template, offsets());
                    with_bit_instructions(
                        #[inline(always)]
                        || multiply(numbers, template, None, scattered(entries, &offsets)),
                    );
                    this.in_template.push(Some(offsets));
                    continue;
                }
                1 => Shape::Column,
                own if own == inner.len() => Shape::Contiguous,
                _ => Shape::Scattered(offsets()),
            };
            this.in_template.push(None);
            this.factors.push(Factor { entries, strides, shape });
        }
        for nogood in nogoods.iter() {
            let values_of =
                |position: Position| nogood.iter().find(|one| one.0 == position).map(|one| one.1);
            let forbidden = sums(inner.iter().map(|&position| {
                let (values, stride) = (
                    values_of(position).unwrap_or(Values::MAX),
                    strides_in(&all, position).unwrap_or(0),
                );
                (0..sizes[position])
                    .filter(move |value| values >> value & 1 == 1)
                    .map(move |value| value * stride)
            }));
            let outer = outer
                .iter()
                .enumerate()
                .filter_map(|(index, &position)| Some((index, values_of(position)?)));
            match outer.collect::<Vec<_>>() {
                outer if outer.is_empty() => strike_out(&mut this.template, &forbidden),
                outer => this.nogoods.push(Nogood { outer, forbidden }),
            }
        }
        this
    }

    /// The entries of the new table that one block gives.
    pub fn entries_per_block(&self) -> usize {
        self.template.len() / self.values
    }

    /// Computes the new table's entries from the block numbered `first` on, as many as `out` holds.
    pub fn fill(&self, first: usize, out: &mut [N::Entry]) {
        let (mut block, mut column) = (vec![N::Entry::default(); self.template.len()], Vec::new());
        let mut digits = vec![0; self.outer.len()];
        with_bit_instructions(
            #[inline(always)]
            || {
                for (index, out) in out.chunks_exact_mut(self.entries_per_block()).enumerate() {
                    self.spell(first + index, &mut digits);
                    self.fill_block(&digits, &mut block, &mut column);
                    self.sum(&block, out);
                }
            },
        )
    }

    /// Sets `block` to the products in the block with this `number`, before they are summed.
    pub fn cells(&self, number: usize, block: &mut Vec<N::Entry>) {
        let mut digits = vec![0; self.outer.len()];
        block.resize(self.template.len(), N::Entry::default());
        self.spell(number, &mut digits);
        self.fill_block(&digits, block, &mut Vec::new());
    }

    /// Sets `digits` to the values of the outer dimensions in the block with this `number`.
    #[inline(always)]
    fn spell(&self, mut number: usize, digits: &mut [usize]) {
        for (digit, size) in digits.iter_mut().zip(&self.outer) {
            (*digit, number) = (number % size, number / size);
        }
    }

    /// Fills `block` for these values of the outer dimensions. `column` is a buffer.
    #[inline(always)]
    fn fill_block(&self, digits: &[usize], block: &mut [N::Entry], column: &mut Vec<N::Entry>) {
        let numbers = self.numbers;
        // The first factor reads the template, since on some processors a copy takes longer than a product.
        let mut template = Some(&self.template[..]);
        column.clear();
        for Factor { entries, strides, shape } in &self.factors {
            let entries = &entries
                [digits.iter().zip(strides).map(|(digit, stride)| digit * stride).sum::<usize>()..];
            match shape {
                Shape::Column if column.is_empty() => column.extend(&entries[..self.values]),
                Shape::Column => multiply_contiguous(numbers, column, entries),
                Shape::Contiguous => {
                    multiply(numbers, block, template.take(), entries.iter().copied())
                }
                Shape::Scattered(offsets) => {
                    multiply(numbers, block, template.take(), scattered(entries, offsets))
                }
            }
        }
        if column.is_empty() && template.is_some() {
            column.resize(self.values, self.one);
        }
        if !column.is_empty() {
            // A longer column makes the loop over it worth its start.
            (0..4).for_each(|_| column.extend_from_within(..));
            for (at, piece) in block.chunks_mut(column.len()).enumerate() {
                let source = template.map(|template| &template[at * column.len()..]);
                multiply(numbers, piece, source, column.iter().copied());
            }
        }
        for Nogood { outer, forbidden } in &self.nogoods {
            if outer.iter().all(|&(index, values)| values >> digits[index] & 1 == 1) {
                strike_out(block, forbidden);
            }
        }
    }

    #[inline(always)]
    fn sum(&self, block: &[N::Entry], out: &mut [N::Entry]) {
        if self.is_shown && self.values == 2 {
            for (out, pair) in out.iter_mut().zip(block.chunks_exact(2)) {
                *out = self.numbers.plus(pair[0], pair[1]);
            }
            return;
        }
        for (out, terms) in out.iter_mut().zip(block.chunks_exact(self.values)) {
            *out = terms[0];
            for &term in &terms[1..] {
                // Hidden dimensions go first, so all their terms that are not zero are equal.
                *out = match self.is_shown {
                    true => self.numbers.plus(*out, term),
                    false if N::magnitude(term) == 0.0 => *out,
                    false => term,
                };
            }
        }
    }
}

impl Contraction<'_, Plain> {
    /// Passes probabilities down. `above` has that of each entry of the table that this bucket makes, from the block
    /// numbered `first` on. Those of the entries of each table that it reads are added to `below`, and those of its own
    /// values to `own`.
    pub fn pass_down(
        &self,
        first: usize,
        above: &[f64],
        below: &mut [&mut [f64]],
        own: &mut [f64],
    ) {
        let (length, rows) = (self.template.len(), self.entries_per_block());
        let (mut block, mut all_blocks, mut sums) =
            (vec![0.0; length], vec![0.0; length], vec![0.0; rows]);
        let (mut digits, mut column) = (vec![0; self.outer.len()], Vec::new());
        with_bit_instructions(
            #[inline(always)]
            || {
                for (index, above) in above.chunks_exact(rows).enumerate() {
                    self.spell(first + index, &mut digits);
                    self.fill_block(&digits, &mut block, &mut column);
                    self.sum(&block, &mut sums);
                    for (sum, &above) in sums.iter_mut().zip(above) {
                        *sum = if *sum > 0.0 { above / *sum } else { 0.0 };
                    }
                    match self.values {
                        2 => scale_rows(&mut block, 2, &sums),
                        values => scale_rows(&mut block, values, &sums),
                    }
                    add(&mut all_blocks, &block);
                    let outer = below
                        .iter_mut()
                        .zip(&self.in_template)
                        .filter(|(_, offsets)| offsets.is_none());
                    for ((below, _), Factor { strides, shape, .. }) in outer.zip(&self.factors) {
                        let below = &mut below[digits
                            .iter()
                            .zip(strides)
                            .map(|(digit, stride)| digit * stride)
                            .sum::<usize>()..];
                        match shape {
                            Shape::Column => {
                                block.chunks_exact(self.values).for_each(|row| add(below, row))
                            }
                            Shape::Contiguous => add(below, &block),
                            Shape::Scattered(offsets) => scatter(below, offsets, &block),
                        }
                    }
                }
            },
        );
        all_blocks.chunks_exact(self.values).for_each(|row| add(own, row));
        for (below, offsets) in below.iter_mut().zip(&self.in_template) {
            offsets.iter().for_each(|offsets| scatter(below, offsets, &all_blocks));
        }
    }
}

#[inline(always)]
fn scale_rows(block: &mut [f64], values: usize, factors: &[f64]) {
    for (row, factor) in block.chunks_exact_mut(values).zip(factors) {
        row.iter_mut().for_each(|entry| *entry *= factor);
    }
}

#[inline(always)]
fn add(sums: &mut [f64], terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

#[inline(always)]
fn scatter(sums: &mut [f64], offsets: &[u32], terms: &[f64]) {
    offsets.iter().zip(terms).for_each(|(&offset, term)| sums[offset as usize] += term);
}

/// Sets `products` to `factors` times `source`, or without one times themselves.
#[inline(always)]
fn multiply<N: Numbers>(
    numbers: &N,
    products: &mut [N::Entry],
    source: Option<&[N::Entry]>,
    factors: impl Iterator<Item = N::Entry>,
) {
    let pairs = products.iter_mut().zip(factors);
    if let Some(source) = source {
        for ((product, factor), &source) in pairs.zip(source) {
            *product = numbers.times(source, factor);
        }
    } else {
        for (product, factor) in pairs {
            *product = numbers.times(*product, factor);
        }
    }
}

#[inline(always)]
pub(super) fn multiply_contiguous<N: Numbers>(
    numbers: &N,
    products: &mut [N::Entry],
    entries: &[N::Entry],
) {
    multiply(numbers, products, None, entries.iter().copied());
}

#[inline(always)]
fn scattered<E: Copy>(entries: &[E], offsets: &[u32]) -> impl Iterator<Item = E> {
    offsets.iter().map(|&offset| entries[offset as usize])
}

#[inline(always)]
fn strike_out<E: Default>(block: &mut [E], forbidden: &[u32]) {
    forbidden.iter().for_each(|&at| block[at as usize] = E::default());
}
