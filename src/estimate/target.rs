//! The problem as the estimators read it.

use super::interval::{Interval, log_sum};
use crate::base::rows::Rows;
use crate::builders::Biases;
use crate::cnf::{Lit, parity};
use crate::simplify::Problem;

pub(super) struct Target<'a> {
    pub problem: &'a Problem,
    pub biases: &'a Biases,
    /// The problem's clauses, and those of its XORs. The variables that link those come last, and are hidden.
    pub clauses: Rows<Lit>,
    /// By variable.
    pub is_shown: Vec<bool>,
    /// By literal: the logarithm of its weight.
    pub weights: Vec<f64>,
    pub is_weighted: bool,
}

impl<'a> Target<'a> {
    pub fn new(problem: &'a Problem, biases: &'a Biases) -> Target<'a> {
        let (mut clauses, mut variables) = (problem.clauses.clone(), problem.len());
        parity::encode_all(problem.xors.iter(), &mut variables, &mut clauses);
        let (mut is_shown, mut weights, mut is_weighted) =
            (problem.is_shown.clone(), vec![0.0; 2 * variables], false);
        is_shown.resize(variables, false);
        for var in problem.variables() {
            let Some(pair) = biases.of(problem, var) else { continue };
            for value in [false, true] {
                weights[var.lit(value).index()] = pair[usize::from(value)].to_float().logarithm();
            }
            is_weighted = true;
        }
        Target { problem, biases, clauses, is_shown, weights, is_weighted }
    }

    pub fn variables(&self) -> usize {
        self.is_shown.len()
    }

    /// The weight of both values of the variable of `lit`.
    pub fn both(&self, lit: Lit) -> f64 {
        log_sum(self.weights[lit.index()], self.weights[(!lit).index()])
    }

    /// Certain bounds that take one pass. The upper one is the count of some clauses that share no variable.
    pub fn first_bounds(&self, has_model: bool) -> Interval {
        let shown = || {
            self.problem
                .variables()
                .filter(|var| self.is_shown[var.index()])
                .map(|var| var.lit(true))
        };
        let (mut upper, mut is_free) =
            (shown().map(|lit| self.both(lit)).sum::<f64>(), self.is_shown.clone());
        let mut clauses = Vec::from_iter(self.clauses.iter());
        clauses.sort_by_key(|clause| clause.len());
        for clause in clauses {
            let broken: f64 =
                clause.iter().map(|&lit| self.weights[(!lit).index()] - self.both(lit)).sum();
            // What is left of a probability near 1 would have no right digit.
            if broken < -1e-3 && clause.iter().all(|lit| is_free[lit.var().index()]) {
                clause.iter().for_each(|lit| is_free[lit.var().index()] = false);
                upper += (1.0 - broken.exp2()).log2();
            }
        }
        let lightest =
            shown().map(|lit| self.weights[lit.index()].min(self.weights[(!lit).index()])).sum();
        Interval::at_most(upper).meet(if has_model {
            Interval::at_least(lightest)
        } else {
            Interval::ALL
        })
    }
}
