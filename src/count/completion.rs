//! From models of a reduced formula's islands back to a model of the formula.

use num_rational::BigRational;
use rand::Rng;

use crate::cnf::{Definition, Lit, Var};
use crate::number::Float;

/// What has become of the shown variables that are in no island. All are by the user's numbers, which those of added
/// variables continue. One that is not listed here is free, and weighs the same either way.
#[derive(Clone, Default)]
pub(crate) struct Completion {
    /// The free ones that are biased, with their weights when false and when true.
    pub(super) free: Vec<(Var, [BigRational; 2])>,
    pub(super) fixed: Vec<Lit>,
    /// In the order in which they were made. Each reads only variables that were still in the problem then.
    pub(super) definitions: Vec<Definition>,
}

impl Completion {
    /// Fills `values`, which is by variable, with a random model that has the literals of the `islands`. Each free
    /// variable is drawn by its weights.
    pub fn complete(&self, islands: &[Lit], values: &mut [bool], random: &mut impl Rng) {
        random.fill(values);
        for (var, pair) in &self.free {
            values[var.index()] = random.random::<f64>() < probabilities(pair)[1];
        }
        self.follow(islands, values);
    }

    /// The same with the heavier value of each free variable.
    pub(super) fn complete_best(&self, islands: &[Lit], values: &mut [bool]) {
        self.free.iter().for_each(|(var, [low, high])| values[var.index()] = high > low);
        self.follow(islands, values);
    }

    /// Fills in the probabilities of both values of each variable, from those of the islands. The others must be one half,
    /// and every definition an equality.
    pub(super) fn complete_probabilities(&self, all: &mut [[f64; 2]]) {
        self.free.iter().for_each(|(var, pair)| all[var.index()] = probabilities(pair));
        for lit in &self.fixed {
            all[lit.var().index()] =
                [false, true].map(|value| f64::from(value == lit.is_positive()));
        }
        for definition in self.definitions.iter().rev() {
            let equal = !definition.rows.items()[0];
            all[definition.var().index()] = [false, true]
                .map(|value| all[equal.var().index()][usize::from(value == equal.is_positive())]);
        }
    }

    /// Sets all variables but the free ones.
    fn follow(&self, islands: &[Lit], values: &mut [bool]) {
        for lit in islands.iter().chain(&self.fixed) {
            values[lit.var().index()] = lit.is_positive();
        }
        for definition in self.definitions.iter().rev() {
            values[definition.var().index()] =
                definition.value(|lit| values[lit.var().index()] == lit.is_positive());
        }
    }
}

/// Those of a free variable's two values, from their weights.
fn probabilities(pair: &[BigRational; 2]) -> [f64; 2] {
    let [low, high] = pair.each_ref().map(Float::of_ratio);
    [low, high].map(|own| if own == Float::ZERO { 0.0 } else { own.ratio_to(low.plus(high)) })
}
