//! The share of the models in which each variable is true, from samples.

use rustc_hash::FxHashMap;

use crate::estimate::Uniformity;
use crate::estimate::statistics::by_binomial;
use crate::query::Assignment;

/// The fewest samples at which bounds are made. Each later look has half as many again.
const FIRST_LOOK: u64 = 8;

/// How many samples to draw, and when to look at them. That is fixed beforehand, as the theorem needs.
pub(super) struct Schedule {
    /// The numbers of samples, with the risk that each variable's bounds may take there.
    pub looks: Vec<(u64, f64)>,
}

impl Schedule {
    /// At the last look, the bounds of each of so many `variables` lie within `tolerance` of its rate. That look takes
    /// half of the `risk`.
    pub fn new(variables: usize, tolerance: f64, risk: f64) -> Schedule {
        let half = risk / 2.0 / variables.max(1) as f64;
        let last = ((2.0 / half).ln() / (2.0 * tolerance * tolerance)).ceil() as u64;
        let early = std::iter::successors(Some(FIRST_LOOK), |samples| Some(samples + samples / 2));
        let early = Vec::from_iter(early.take_while(|&samples| samples < last));
        let looks = early.iter().map(|&samples| (samples, half / early.len() as f64));
        Schedule { looks: looks.chain([(last, half)]).collect() }
    }

    pub fn samples(&self) -> u64 {
        self.looks.last().map_or(0, |look| look.0)
    }
}

#[derive(Clone)]
pub(super) struct Shares {
    pub samples: u64,
    /// By shown variable: the samples in which it is true.
    pub trues: Vec<u64>,
    pub uniformity: Uniformity,
    /// What each variable's bounds may take.
    pub risk: f64,
}

impl Shares {
    pub fn none(variables: usize) -> Shares {
        Shares { samples: 0, trues: vec![0; variables], uniformity: Uniformity::Unknown, risk: 0.0 }
    }

    pub fn add(&mut self, sample: &Assignment) {
        self.samples += 1;
        self.trues
            .iter_mut()
            .zip(sample)
            .for_each(|(trues, &value)| *trues += u64::from(value == Some(true)));
    }

    /// By shown variable: a lower bound on its share, an estimate, and an upper bound.
    pub fn bounds(&self) -> Vec<[f64; 3]> {
        let mut known = FxHashMap::default();
        self.trues
            .iter()
            .map(|&trues| *known.entry(trues).or_insert_with(|| self.bounds_of(trues)))
            .collect()
    }

    fn bounds_of(&self, trues: u64) -> [f64; 3] {
        let rate = if self.samples == 0 { 0.5 } else { trues as f64 / self.samples as f64 };
        if self.samples == 0 || self.uniformity == Uniformity::Unknown {
            return [0.0, rate, 1.0];
        }
        // The sampler may be off by its factor on the models with the variable true, and on those with it false.
        let ([lower, upper], factor) =
            (by_binomial(trues, self.samples, self.risk), self.uniformity.factor());
        [
            (lower / factor).max(1.0 - (1.0 - lower) * factor),
            rate,
            (upper * factor).min(1.0 - (1.0 - upper) / factor),
        ]
    }
}
