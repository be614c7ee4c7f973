//! The solver on a user's formula, for many questions under assumptions.

use crate::base::budget::{Budget, Work};
use crate::base::error::{Error, Limited, Result};
use crate::base::meter::Meter;
use crate::cnf::{Formula, Lit, Var};
use crate::sat::{Answer, Solver};
use crate::simplify::Problem;

pub(crate) struct FormulaSolver<'b> {
    pub(super) solver: Solver,
    /// By the user's variable: the solver's, if it is in a constraint or has been asked about.
    own: Vec<Option<Var>>,
    /// All the solver's variables.
    pub(super) scope: Vec<Var>,
    pub(super) meter: Meter<'b>,
}

impl<'b> FormulaSolver<'b> {
    pub fn new(formula: &Formula, budget: &'b Budget) -> Self {
        let (problem, mut own) = (Problem::of(formula), vec![None; formula.variables]);
        problem
            .original
            .iter()
            .zip(problem.variables())
            .for_each(|(original, var)| own[original.index()] = Some(var));
        let solver = Solver::new(problem.propagator(), budget.tuning());
        let scope = Var::first(solver.phases.len()).collect();
        FormulaSolver { solver, own, scope, meter: Meter::new(budget) }
    }

    /// Has the solver try these literals first.
    pub fn starting_from(mut self, literals: &[Lit]) -> Self {
        for lit in literals {
            self.own[lit.var().index()]
                .inspect(|own| self.solver.phases[own.index()] = lit.is_positive());
        }
        self
    }

    /// The solver's literal for the user's.
    pub(super) fn translate(&mut self, lit: Lit) -> Lit {
        let own = self.own[lit.var().index()].get_or_insert_with(|| {
            self.scope.push(self.solver.add_variable());
            self.scope[self.scope.len() - 1]
        });
        own.lit(lit.is_positive())
    }

    /// The clause has no variable twice.
    pub fn add_clause(&mut self, clause: &[Lit]) {
        let own = Vec::from_iter(clause.iter().map(|&lit| self.translate(lit)));
        self.solver.add_clause(own);
    }

    /// Whether some model has these literals.
    pub fn can_hold(&mut self, literals: &[Lit]) -> Limited<bool> {
        let own = Vec::from_iter(literals.iter().map(|&lit| self.translate(lit)));
        self.can_hold_own(&own)
    }

    /// The same for literals of the solver.
    pub(super) fn can_hold_own(&mut self, literals: &[Lit]) -> Limited<bool> {
        self.meter.budget().spend(0)?;
        Ok(self.solver.solve(literals, &self.scope, &mut self.meter, Work::MAX)?
            == Answer::Satisfiable)
    }

    /// The value of `var` in the model that the last question found.
    pub fn value(&self, var: Var) -> bool {
        self.own[var.index()].is_some_and(|own| self.solver.propagator.is_false(own.lit(false)))
    }

    /// Some of the `literals` that leave no model, unless all of them do leave one.
    pub fn contradictory(&mut self, literals: &[Lit]) -> Limited<Option<Vec<Lit>>> {
        if self.can_hold(literals)? {
            return Ok(None);
        }
        let mut failed = self.solver.failed_assumptions();
        failed.sort_unstable();
        Ok(Some(
            literals
                .iter()
                .copied()
                .filter(|&lit| failed.binary_search(&self.translate(lit)).is_ok())
                .collect(),
        ))
    }

    /// A model with these literals, over all the user's variables.
    pub fn extend(&mut self, literals: &[Lit]) -> Result<Vec<Lit>> {
        crate::cnf::check_declared(literals, self.own.len())?;
        if !self.can_hold(literals)? {
            return Err(Error::Request(
                "an assignment extends to no model of the formula; is it of another formula?"
                    .into(),
            ));
        }
        Ok(Var::first(self.own.len()).map(|var| var.lit(self.value(var))).collect())
    }

    /// The literals of the `wanted` variables that hold in every model with the `given` ones, unless there is no
    /// such model.
    pub fn backbone(
        mut self,
        given: &[Lit],
        wanted: impl Iterator<Item = Var>,
    ) -> Limited<Option<Vec<Lit>>> {
        given.iter().for_each(|&lit| _ = self.translate(lit));
        let (wanted, own): (Vec<Var>, Vec<Var>) =
            wanted.filter_map(|var| Some((var, self.own[var.index()]?))).unzip();
        if !self.fix_backbone(given, &own)? {
            return Ok(None);
        }
        let fixed =
            |(var, own): (Var, Var)| Some(var.lit(self.solver.propagator.value(own.lit(true))?));
        Ok(Some(wanted.into_iter().zip(own).filter_map(fixed).collect()))
    }

    /// Fixes the `given` literals, and those of the solver's variables in `own` that then have one value. Returns whether there is a model.
    pub(super) fn fix_backbone(&mut self, given: &[Lit], own: &[Var]) -> Limited<bool> {
        given.iter().for_each(|&lit| self.add_clause(&[lit]));
        if !self.can_hold(&[])? {
            return Ok(false);
        }
        let candidates = self.solver.backbone_candidates(own, &self.scope, &mut self.meter)?;
        self.solver
            .fix_backbone(candidates, &self.scope, &mut self.meter, |_, _| [Work::MAX; 2])?;
        Ok(true)
    }
}
