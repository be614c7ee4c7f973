//! The problem as the estimators and the samplers read it.

use rand::Rng;

use super::narrow::Weighed;
use crate::base::rows::Rows;
use crate::base::tuning::Tuning;
use crate::builders::Biases;
use crate::cnf::{Lit, Var};
use crate::number::interval::log_sum;
use crate::sat::{Propagator, Solver};
use crate::simplify::Problem;

pub(super) struct Target<'a> {
    pub problem: &'a Problem,
    pub biases: &'a Biases,
    pub tuning: &'a Tuning,
    /// The problem's clauses, and those of its encoding, whose own variables come last, and are hidden.
    pub clauses: Rows<Lit>,
    /// By variable.
    pub is_shown: Vec<bool>,
    /// By literal: the logarithm of its weight.
    pub weights: Vec<f64>,
    pub is_weighted: bool,
    /// Those of the whole formula, if it has any and is to be counted.
    pub gates: Option<Weighed>,
}

impl<'a> Target<'a> {
    pub fn new(problem: &'a Problem, biases: &'a Biases, tuning: &'a Tuning) -> Target<'a> {
        let encoding = problem.encoding();
        let rows = problem.clauses.iter().chain(encoding.clauses());
        let (clauses, variables) =
            (rows.map(|row| row.iter().copied()).collect(), encoding.variables);
        let (mut is_shown, mut weights) = (problem.is_shown.clone(), biases.logarithms(problem));
        is_shown.resize(variables, false);
        weights.resize(2 * variables, 0.0);
        // The logarithm of a weight that is very close to 1 rounds to 0.
        let is_weighted = problem.variables().any(|var| biases.is_biased(problem, var));
        Target { problem, biases, tuning, clauses, is_shown, weights, is_weighted, gates: None }
    }

    pub fn variables(&self) -> usize {
        self.is_shown.len()
    }

    pub fn scope(&self) -> Vec<Var> {
        Var::first(self.variables()).collect()
    }

    pub fn solver(&self) -> Solver {
        Solver::new(Propagator::new(self.variables(), self.clauses.iter()), self.tuning)
    }

    pub fn shown(&self) -> impl Iterator<Item = Var> {
        self.problem.variables().filter(|var| self.is_shown[var.index()])
    }

    /// `values` is by variable.
    pub fn shown_literals(&self, values: &[bool]) -> Vec<Lit> {
        self.shown().map(|var| var.lit(values[var.index()])).collect()
    }

    /// A literal of `var`, drawn by their weights.
    pub fn draw(&self, var: Var, random: &mut impl Rng) -> Lit {
        let share = self.weights[var.lit(true).index()] - self.both(var.lit(true));
        var.lit(random.random::<f64>() < share.exp2())
    }

    /// The weight of both values of the variable of `lit`.
    pub fn both(&self, lit: Lit) -> f64 {
        log_sum(self.weights[lit.index()], self.weights[(!lit).index()])
    }
}
