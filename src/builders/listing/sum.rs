//! The weight of a listing's cubes, for a count that needs no diagram.

use std::sync::Mutex;

use super::cubes::{Collector, Cubes, Signs};
use crate::base::budget::{Budget, Work};
use crate::base::error::Limited;
use crate::base::ones;
use crate::base::threads::lock;
use crate::builders::weights::RankedWeights;
use crate::cnf::Var;
use crate::number::Tally;

/// The weight of all cubes so far.
pub(super) struct Sum<'a> {
    variables: usize,
    weights: &'a RankedWeights,
    budget: &'a Budget,
    total: Mutex<Tally>,
}

impl<'a> Sum<'a> {
    pub fn new(variables: usize, weights: &'a RankedWeights, budget: &'a Budget) -> Self {
        Sum { variables, weights, budget, total: Mutex::new(Tally::ZERO) }
    }

    pub fn into_tally(self) -> Tally {
        lock(&self.total).clone()
    }

    /// The weight of a cube's part on the variables of one word.
    fn weigh_word(&self, word: usize, [negative, positive]: Signs) -> Tally {
        let var = |bit: u32| Var::from_index(64 * word + bit as usize);
        let literals = ones(negative | positive).map(|bit| var(bit).lit(positive >> bit & 1 == 1));
        self.weights.of_cube(literals, ones(!(negative | positive)).map(var))
    }
}

impl Collector for Sum<'_> {
    fn absorb(&self, batch: &Cubes) -> Limited {
        let (mut sum, mut work) = (Tally::ZERO, 0);
        // By word: its signs in the last cube, and their weight. Cubes that follow each other differ little.
        let mut last: Vec<Option<(Signs, Tally)>> = vec![None; self.variables.div_ceil(64).max(1)];
        for cube in batch.iter() {
            work += 10 + 6 * cube.len();
            if !self.weights.has_biased {
                let set: u32 = cube.iter().map(|signs| (signs[0] | signs[1]).count_ones()).sum();
                sum = sum.plus(&Tally::power_of_two(self.variables - set as usize));
                continue;
            }
            let mut weight = Tally::ONE;
            for (word, (&signs, last)) in cube.iter().zip(&mut last).enumerate() {
                last.take_if(|(before, _)| *before != signs).inspect(|_| work += 400);
                weight = weight
                    .times(&last.get_or_insert_with(|| (signs, self.weigh_word(word, signs))).1);
            }
            sum = sum.plus(&weight);
        }
        self.budget.spend(work as Work)?;
        let mut total = lock(&self.total);
        *total = sum.plus(&total);
        Ok(())
    }

    fn gathers_all(&self) -> bool {
        false
    }
}
