//! The solver on a user's formula, for questions under assumptions.

use super::{Answer, Propagator, Solver};
use crate::base::budget::{Budget, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::cnf::{Formula, Lit, Var, normalize_clause, parity};

pub(crate) struct FormulaSolver<'b> {
    solver: Solver,
    /// The formula's variables, and those that link the clauses of its XORs.
    variables: Vec<Var>,
    meter: Meter<'b>,
}

impl<'b> FormulaSolver<'b> {
    pub fn new(formula: &Formula, budget: &'b Budget) -> Self {
        let (mut clauses, mut variables, mut clause) =
            (Rows::default(), formula.variables, Vec::new());
        let mut add = |literals: &[Lit]| {
            clause.splice(.., literals.iter().copied());
            if normalize_clause(&mut clause) {
                clauses.push(clause.iter().copied());
            }
        };
        formula.clauses().for_each(&mut add);
        formula.xors().for_each(|xor| parity::encode(xor, &mut variables, &mut add));
        let solver = Solver::new(Propagator::new(variables, clauses.iter()), budget.tuning());
        FormulaSolver {
            solver,
            variables: Var::first(variables).collect(),
            meter: Meter::new(budget),
        }
    }

    /// Whether some model has these literals.
    pub fn can_hold(&mut self, literals: &[Lit]) -> Limited<bool> {
        self.meter.budget().spend(0)?;
        let answer = self.solver.solve(literals, &self.variables, &mut self.meter, Work::MAX)?;
        Ok(answer == Answer::Satisfiable)
    }

    /// The value of `var` in the model that the last question found.
    pub fn value(&self, var: Var) -> bool {
        self.solver.propagator.is_false(var.lit(false))
    }
}
