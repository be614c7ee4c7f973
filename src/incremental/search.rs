//! The SAT solver behind the user's numbers. Those need a table, since the variables of encodings lie between them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::tuning::Tuning;
use crate::cnf::{Formula, Lit, Var, normalize_clause};
use crate::sat::{Answer, Inprocessor, Propagator, Stop};

/// How much one search may do. Unlike a time limit, it gives the same outcome on every run. The default is unlimited.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Effort {
    conflicts: Option<u64>,
    propagations: Option<u64>,
}

impl Effort {
    /// Gives up after about this many conflicts.
    pub fn conflicts(self, most: u64) -> Effort {
        Effort { conflicts: Some(most), ..self }
    }

    /// Gives up at the first conflict after this many propagated literals.
    pub fn propagations(self, most: u64) -> Effort {
        Effort { propagations: Some(most), ..self }
    }
}

/// The totals of a solver's searches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SearchStatistics {
    /// The conflicts, each of which gave a learnt clause.
    pub conflicts: u64,
    /// The decisions, assumptions included.
    pub decisions: u64,
    /// The literals that were propagated.
    pub propagations: u64,
    /// The restarts.
    pub restarts: u64,
}

type Listener = Box<dyn FnMut(&[Lit]) + Send>;

pub(super) struct Search {
    core: Inprocessor,
    /// By the user's variable: the solver's, once it has been mentioned.
    inner: Vec<Option<Var>>,
    /// By the solver's variable: the user's, unless it is an encoding's.
    outer: Vec<Option<Var>>,
    listener: Option<Listener>,
}

impl Search {
    pub fn new(tuning: &Tuning) -> Search {
        let mut core = Inprocessor::new(Propagator::new(0, std::iter::empty()), 0, tuning);
        core.solver.has_standing_scope = true;
        Search { core, inner: Vec::new(), outer: Vec::new(), listener: None }
    }

    fn new_variable(&mut self, outer: Option<Var>) -> Var {
        self.outer.push(outer);
        self.core.add_variable()
    }

    fn inward(&mut self, lit: Lit) -> Lit {
        let index = lit.var().index();
        self.inner.resize(self.inner.len().max(index + 1), None);
        let var = self.inner[index].unwrap_or_else(|| self.new_variable(Some(lit.var())));
        self.inner[index] = Some(var);
        var.lit(lit.is_positive())
    }

    fn outward(&self, lit: Lit) -> Option<Lit> {
        Some(self.outer[lit.var().index()]?.lit(lit.is_positive()))
    }

    /// The solver's literals for the `assumptions`, which it is then ready for.
    fn assume(&mut self, assumptions: &[Lit]) -> Vec<Lit> {
        let inner = Vec::from_iter(assumptions.iter().map(|&lit| self.inward(lit)));
        self.core.prepare_for(&inner);
        inner
    }

    pub fn add_clause(&mut self, mut clause: Vec<Lit>) {
        clause.iter_mut().for_each(|lit| *lit = self.inward(*lit));
        self.add_inner(clause);
    }

    fn add_inner(&mut self, mut clause: Vec<Lit>) {
        if normalize_clause(&mut clause) {
            self.core.add_clause(clause);
        }
    }

    /// Adds all its constraints. The variables that encode them are new ones.
    pub fn add(&mut self, formula: &Formula) {
        let mut auxiliary = FxHashMap::default();
        for clause in formula.bare_clauses().clauses() {
            let translate = |lit: &Lit| match lit.var().index() < formula.variables {
                true => self.inward(*lit),
                false => auxiliary
                    .entry(lit.var())
                    .or_insert_with(|| self.new_variable(None))
                    .lit(lit.is_positive()),
            };
            let clause = clause.iter().map(translate).collect();
            self.add_inner(clause);
        }
        if formula.xors().len() > 0 {
            self.core.forget_xors();
        }
    }

    pub fn solve(
        &mut self,
        assumptions: &[Lit],
        effort: Effort,
        budget: &Budget,
    ) -> Limited<Option<bool>> {
        let (assumptions, so_far) = (self.assume(assumptions), self.statistics());
        let after = |total: u64, more: Option<u64>| total.saturating_add(more.unwrap_or(u64::MAX));
        let stop = Stop {
            conflicts: after(so_far.conflicts, effort.conflicts),
            propagations: after(so_far.propagations, effort.propagations),
        };
        let (mut meter, mut memory) = (Meter::new(budget), budget.reservation());
        budget.spend(0)?;
        loop {
            let answer = self.core.solve_a_while(&assumptions, stop, &mut meter, &mut memory);
            self.report_learnt();
            match answer.inspect_err(|_| self.core.solver.recover())? {
                Answer::Unknown if stop.is_reached(&self.core.solver) => return Ok(None),
                Answer::Unknown => {}
                answer => return Ok(Some(answer == Answer::Satisfiable)),
            }
        }
    }

    /// After a model was found: its literals of the user's first `variables`. Later searches start from it.
    pub fn model(&mut self, variables: usize) -> Vec<Lit> {
        self.core.keep_model();
        let values = self.core.model();
        let value = |var: Var| {
            self.inner.get(var.index()).copied().flatten().is_some_and(|own| values[own.index()])
        };
        Var::first(variables).map(|var| var.lit(value(var))).collect()
    }

    /// After a refutation under the `assumptions`: those that it needed, each once.
    pub fn failed(&mut self, assumptions: &[Lit]) -> Vec<Lit> {
        let failed = self.core.solver.failed_assumptions();
        let mut failed =
            FxHashSet::from_iter(failed.into_iter().filter_map(|lit| self.outward(lit)));
        assumptions.iter().copied().filter(|lit| failed.remove(lit)).collect()
    }

    pub fn is_refuted(&self) -> bool {
        self.core.solver.propagator.is_refuted
    }

    pub fn propagate(&mut self, assumptions: &[Lit]) -> (bool, Vec<Lit>) {
        let assumptions = self.assume(assumptions);
        self.core.solver.recover();
        let propagator = &mut self.core.solver.propagator;
        let is_consistent = !propagator.is_refuted
            && assumptions.iter().all(|&lit| !propagator.is_false(lit) && propagator.assume(lit));
        let implied = self.core.solver.propagator.trail_from(1).iter();
        let implied = implied.filter_map(|&lit| self.outward(lit)).collect();
        self.core.solver.reset();
        (is_consistent, implied)
    }

    pub fn prefer(&mut self, literals: &[Lit]) {
        self.core.solver.reset();
        for &lit in literals {
            let var = self.inward(lit).var();
            self.core.solver.phases[var.index()] = lit.is_positive();
        }
    }

    pub fn on_learnt(&mut self, listener: Listener) {
        (self.listener, self.core.solver.exports) = (Some(listener), Some(Vec::new()));
    }

    fn report_learnt(&mut self) {
        for (clause, _) in self.core.solver.exports.as_mut().map(std::mem::take).unwrap_or_default()
        {
            let outer = clause.iter().map(|&lit| self.outward(lit)).collect::<Option<Vec<_>>>();
            if let Some((listener, clause)) = self.listener.as_mut().zip(outer) {
                listener(&clause);
            }
        }
    }

    pub fn statistics(&self) -> SearchStatistics {
        let solver = &self.core.solver;
        SearchStatistics {
            conflicts: solver.conflicts,
            decisions: solver.decisions,
            propagations: solver.propagations,
            restarts: solver.restarts,
        }
    }
}
