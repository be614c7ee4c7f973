//! The problem as the estimators read it.

use crate::base::rows::Rows;
use crate::builders::Biases;
use crate::cnf::{Lit, parity};
use crate::count::interval::log_sum;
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
        let (mut is_shown, mut weights) = (problem.is_shown.clone(), biases.logarithms(problem));
        is_shown.resize(variables, false);
        weights.resize(2 * variables, 0.0);
        let is_weighted = weights.iter().any(|&weight| weight != 0.0);
        Target { problem, biases, clauses, is_shown, weights, is_weighted }
    }

    pub fn variables(&self) -> usize {
        self.is_shown.len()
    }

    /// The weight of both values of the variable of `lit`.
    pub fn both(&self, lit: Lit) -> f64 {
        log_sum(self.weights[lit.index()], self.weights[(!lit).index()])
    }
}
