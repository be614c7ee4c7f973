//! Runs a batch on a diagram.
//!
//! A *block* of vectors goes through the program together, and threads take whole blocks. A thread tries plain floating
//! point first. Once that has left its range, it goes on with exponents of its own.

use std::sync::Mutex;

use num_complex::Complex64;
use num_traits::Signed;

use super::batch::{Batch, Gradients};
use super::block::{Output, Registers, Task, beyond_range};
use super::lanes::{BatchWeight, LARGEST_LOGARITHM, Numbers, Plain, Scaled};
use crate::base::cutoff::Scope;
use crate::base::error::{Error, Result};
use crate::base::system::{self, with_bit_instructions};
use crate::base::threads::{self, lock};
use crate::cnf::{Var, total_complex_factor};
use crate::diagram::Diagram;
use crate::diagram::program::Program;
use crate::number::Float;

/// The vectors in a block. One value of theirs fills a cache line.
const BLOCK: usize = 8;
/// Fewer vectors than this go through the program one by one.
const LEAST_FOR_BLOCK: usize = 3;
/// The fewest steps of single blocks that are worth a thread.
const LEAST_STEPS_PER_THREAD: usize = 50_000;
/// Up to this size, a logarithm is turned into a mantissa and an exponent with nine digits to spare.
const LARGEST_UNSHIFTED: f64 = 1e6;
/// Beyond a count with a logarithm of this size, exponents no longer add up exactly.
const LARGEST_WITH_PROBABILITIES: f64 = 1e15;

/// A diagram whose graph holds each variable that a batch weighs, and where the batch has each.
pub(crate) struct Columns<'d> {
    /// The user's diagram, which gives the factor and the threads.
    asked: &'d Diagram,
    program: &'d Program,
    /// By column: the variable's rank in the graph, unless it is dropped.
    ranks: Vec<Option<Var>>,
}

impl<'d> Columns<'d> {
    pub fn new(asked: &'d Diagram, holding: &'d Diagram) -> Columns<'d> {
        let rank = |(var, _)| holding.signature.order.rank(var).map(Var::from_index);
        Columns {
            asked,
            program: holding.program(),
            ranks: asked.shown().rising().map(rank).collect(),
        }
    }

    /// The derivatives are empty unless they are `wanted`, for which the graph must hold every variable.
    pub fn evaluate<W: BatchWeight>(
        &self,
        batch: Batch<'_, W>,
        is_wanted: bool,
    ) -> Result<Gradients<W>> {
        let is_large =
            |weight: &W| weight.real().is_finite() && weight.real().abs() > LARGEST_UNSHIFTED;
        let mut weights = batch.when_true.iter().chain(batch.when_false.unwrap_or_default());
        match batch.is_log && is_wanted && weights.any(is_large) {
            true => self.evaluate_shifted(batch),
            false => self.evaluate_as_given(batch, is_wanted),
        }
    }

    /// Divides each variable's two weights by the larger. That changes no probability, and keeps a huge logarithm from
    /// swallowing the others' digits.
    fn evaluate_shifted<W: BatchWeight>(&self, batch: Batch<'_, W>) -> Result<Gradients<W>> {
        batch.check_rows(0..batch.vectors, self.asked)?;
        let (mut shifted, mut shifts) = ([Vec::new(), Vec::new()], vec![0.0; batch.vectors]);
        for at in 0..batch.when_true.len() {
            let pair = batch.pair(at);
            let shift = Some(pair[0].real().max(pair[1].real()))
                .filter(|&larger| larger > -LARGEST_LOGARITHM)
                .unwrap_or(0.0);
            shifted
                .iter_mut()
                .zip(pair)
                .for_each(|(all, weight)| all.push(weight - W::from(shift)));
            shifts[at / self.ranks.len()] += shift;
        }
        let [when_false, when_true] = &shifted;
        let mut all = self
            .evaluate_as_given(Batch { when_true, when_false: Some(when_false), ..batch }, true)?;
        for (row, (count, shift)) in all.counts.iter_mut().zip(shifts).enumerate() {
            if count.real().is_finite() && count.real() < -LARGEST_WITH_PROBABILITIES {
                return Err(Error::Request(format!(
                    "in vector {row}, every model needs weights so small that their logarithms leave no digits for probabilities; keep those above -{LARGEST_WITH_PROBABILITIES:e}"
                )));
            }
            *count = *count + W::from(shift);
        }
        Ok(all)
    }

    fn evaluate_as_given<W: BatchWeight>(
        &self,
        batch: Batch<'_, W>,
        is_wanted: bool,
    ) -> Result<Gradients<W>> {
        let zeros = |length| {
            let zeros = vec![W::from(0.0); length];
            system::prefer_huge_pages(zeros.as_ptr(), zeros.len());
            zeros
        };
        let derivatives = if is_wanted { batch.when_true.len() } else { 0 };
        system::headroom::has_room_for(2 * derivatives * size_of::<W>())
            .then_some(())
            .ok_or(crate::base::error::Limit::Memory)?;
        let mut all = Gradients {
            counts: zeros(batch.vectors),
            by_true: zeros(derivatives),
            by_false: zeros(derivatives),
        };
        if batch.vectors < LEAST_FOR_BLOCK {
            self.in_blocks::<W, 1>(batch, &mut all)?;
        } else {
            self.in_blocks::<W, BLOCK>(batch, &mut all)?;
        }
        Ok(all)
    }

    fn in_blocks<W: BatchWeight, const LANES: usize>(
        &self,
        batch: Batch<'_, W>,
        all: &mut Gradients<W>,
    ) -> Result<()> {
        let (factor, scope) = (self.factor::<W, LANES>(batch.is_log)?, Scope::current());
        let length = (LANES * self.ranks.len()).max(1);
        let mut derivatives = all.by_false.chunks_mut(length).zip(all.by_true.chunks_mut(length));
        let outputs =
            Mutex::new(all.counts.chunks_mut(LANES).enumerate().map(|(block, counts)| Output {
                first_row: block * LANES,
                counts,
                derivatives: derivatives.next().map(Into::into),
            }));
        let (blocks, steps) =
            (batch.vectors.div_ceil(LANES), self.program.lasting.steps.len() + self.ranks.len());
        let threads = match blocks.min(blocks.saturating_mul(steps) / LEAST_STEPS_PER_THREAD) {
            0 | 1 => 1,
            worthwhile => {
                let threads = self.asked.limits.threads;
                worthwhile.min(if threads == 0 { system::cores() } else { threads })
            }
        };
        let failure = Mutex::new(None);
        let work = |_| {
            let task =
                Task { program: self.program, ranks: &self.ranks, batch, factor, scope: &scope };
            let (mut plain, mut scaled) = (
                Some(Registers::<Plain<W, LANES>>::default()),
                Registers::<Scaled<W, LANES>>::default(),
            );
            let mut run = |mut output: Output<'_, W>| -> Result<()> {
                let rows = output.first_row..output.first_row + output.counts.len();
                with_bit_instructions(
                    #[inline(always)]
                    || batch.check_rows(rows, self.asked),
                )?;
                if let Some(registers) = &mut plain
                    && task.run(registers, &mut output)?
                {
                    return Ok(());
                }
                plain = None;
                task.run(&mut scaled, &mut output)?;
                let overflow = output
                    .derivatives
                    .iter()
                    .flatten()
                    .find_map(|all| all.iter().position(|one| one.size().is_infinite()));
                overflow.map_or(Ok(()), |at| {
                    Err(beyond_range("a derivative", output.first_row + at / self.ranks.len()))
                })
            };
            while let Some(output) = std::iter::from_fn(|| lock(&outputs).next()).next() {
                if let Err(error) = scope.check(0).map_err(Error::from).and_then(|()| run(output)) {
                    lock(&failure).get_or_insert(error);
                    lock(&outputs).by_ref().for_each(drop);
                }
            }
        };
        if threads > 1 {
            threads::for_each(threads, 0..threads, work)
        } else {
            work(0)
        }
        lock(&failure).take().map_or(Ok(()), Err)
    }

    /// What every count is multiplied by.
    fn factor<W: BatchWeight, const LANES: usize>(
        &self,
        is_log: bool,
    ) -> Result<Numbers<W, LANES>> {
        let exact = total_complex_factor(self.asked.multiplier(), self.asked.weights());
        let parts = [&exact.re, &exact.im].map(Float::of_ratio);
        let larger = parts[0].max(parts[1]);
        let exponent = if larger == Float::ZERO { 0 } else { larger.log2() };
        let part = |size: Float, is_negative: bool| {
            size.at(exponent - 127) as f64 / 2f64.powi(127) * if is_negative { -1.0 } else { 1.0 }
        };
        let mantissa = Complex64::new(
            part(parts[0], exact.re.is_negative()),
            part(parts[1], exact.im.is_negative()),
        );
        match W::of(mantissa).filter(|mantissa| !(is_log && mantissa.ln().is_nan())) {
            Some(mantissa) => {
                Ok(Numbers { mantissas: [mantissa; LANES], exponents: [exponent as f64; LANES] })
            }
            None => Err(Error::Request(
                "the diagram's factor makes the results complex; give complex weights".into(),
            )),
        }
    }
}
