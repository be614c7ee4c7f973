//! The incremental solver. Programs call it millions of times, so it runs on the caller's thread.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};

use pyo3::prelude::*;

use super::call::Terms;
use super::convert::{self, GivenLinear, numbers};
use super::formula::PyFormula;
use crate::base::cutoff::Cutoff;
use crate::base::error::{Error, Limit, Result};
use crate::cnf::{Formula, Lit};
use crate::incremental::{Effort, IncrementalSolver};

type Any<'a, 'py> = &'a Bound<'py, PyAny>;

#[pyclass(frozen, name = "Solver", module = "lambda_dd._native")]
pub(super) struct PySolver {
    solver: Mutex<IncrementalSolver>,
    is_interrupted: Arc<AtomicBool>,
}

#[pymethods]
impl PySolver {
    #[new]
    fn new(py: Python<'_>, formula: &PyFormula, terms: &Terms) -> PySolver {
        let (formula, limits) = (&formula.formula, terms.limits.clone());
        let solver = py.detach(|| IncrementalSolver::of(Formula::clone(formula), limits));
        PySolver { solver: solver.into(), is_interrupted: Arc::default() }
    }

    /// Returns whether there may still be a model, as do the other additions.
    fn add_clause(&self, clause: Any<'_, '_>) -> PyResult<bool> {
        self.add(
            |solver| Ok(solver.add_clause(convert::clause(clause, solver.formula().names())?)?),
        )
    }

    /// Adds the clause against a model's `literals`. Those of a reader's gates follow from the others.
    fn exclude(&self, literals: Any<'_, '_>) -> PyResult<bool> {
        self.add(|solver| {
            let mut literals = convert::literals(literals, solver.formula().names())?;
            literals.retain(|lit| solver.formula().is_own(lit.var()));
            Ok(solver.add_clause(literals.into_iter().map(|lit| !lit))?)
        })
    }

    fn add_xor(&self, literals: Any<'_, '_>, is_odd: bool) -> PyResult<bool> {
        self.add(|solver| {
            let mut literals = convert::literals(literals, solver.formula().names())?;
            match literals.first_mut() {
                Some(first) => *first = first.negated_if(!is_odd),
                None if !is_odd => return Ok(()),
                None => {}
            }
            Ok(solver.add_xor(literals)?)
        })
    }

    fn add_linear(&self, given: GivenLinear<'_>) -> PyResult<bool> {
        self.add(|solver| Ok(solver.add_linear(convert::linear(given, solver.formula().names())?)?))
    }

    /// `None` if it is interrupted, or has used up its effort.
    fn solve(
        &self,
        assumptions: Any<'_, '_>,
        conflicts: Option<u64>,
        propagations: Option<u64>,
        is_interruptible: bool,
        terms: &Terms,
    ) -> PyResult<Option<bool>> {
        let effort = conflicts.into_iter().fold(Effort::default(), Effort::conflicts);
        let effort = propagations.into_iter().fold(effort, Effort::propagations);
        let solve =
            |solver: &mut IncrementalSolver, assumed: &[Lit]| solver.solve_within(assumed, effort);
        Ok(self.ask(assumptions, is_interruptible, terms, solve)?.flatten())
    }

    fn count(&self, assumptions: Any<'_, '_>, terms: &Terms) -> PyResult<Py<PyAny>> {
        let count = self.ask(assumptions, true, terms, IncrementalSolver::count)?;
        convert::count(assumptions.py(), count.ok_or(Error::from(Limit::Cancelled))?)
    }

    fn propagate(&self, assumptions: Any<'_, '_>) -> PyResult<(bool, Vec<i32>)> {
        let mut solver = self.lock()?;
        let assumed = convert::literals(assumptions, solver.formula().names())?;
        let (is_consistent, implied) = solver.propagate(&assumed)?;
        Ok((is_consistent, numbers(implied)))
    }

    fn prefer(&self, literals: Any<'_, '_>) -> PyResult<()> {
        let mut solver = self.lock()?;
        convert::literals(literals, solver.formula().names())
            .map(|literals| solver.prefer(&literals))
    }

    fn set_interrupted(&self, is_interrupted: bool) {
        self.is_interrupted.store(is_interrupted, Relaxed);
    }

    fn model(&self) -> PyResult<Option<Vec<i32>>> {
        Ok(self.lock()?.model().map(|model| numbers(model.iter().copied())))
    }

    fn failed_assumptions(&self) -> PyResult<Option<Vec<i32>>> {
        Ok(self.lock()?.failed_assumptions().map(|failed| numbers(failed.iter().copied())))
    }

    /// The numbers of variables and of constraints.
    fn size(&self) -> PyResult<(usize, usize)> {
        let solver = self.lock()?;
        Ok((solver.formula().variable_count(), solver.formula().constraint_count()))
    }

    /// The restarts, conflicts, decisions and propagations.
    fn statistics(&self) -> PyResult<[u64; 4]> {
        let all = self.lock()?.statistics();
        Ok([all.restarts, all.conflicts, all.decisions, all.propagations])
    }
}

impl PySolver {
    /// Waiting here could deadlock, since the holder needs the interpreter lock to look for signals.
    fn lock(&self) -> Result<MutexGuard<'_, IncrementalSolver>> {
        self.solver.try_lock().map_err(|error| {
            Error::Request(match error {
                TryLockError::WouldBlock => {
                    "the solver is in another call; only `interrupt` may be called meanwhile".into()
                }
                TryLockError::Poisoned(_) => {
                    "the solver is unusable after an internal error".into()
                }
            })
        })
    }

    fn add(&self, add: impl FnOnce(&mut IncrementalSolver) -> PyResult<()>) -> PyResult<bool> {
        let mut solver = self.lock()?;
        add(&mut solver).map(|()| !solver.is_refuted())
    }

    /// `None` if it is interrupted.
    fn ask<T: Send>(
        &self,
        assumptions: Any<'_, '_>,
        is_interruptible: bool,
        terms: &Terms,
        question: impl FnOnce(&mut IncrementalSolver, &[Lit]) -> Result<T> + Send,
    ) -> PyResult<Option<T>> {
        let solver = &mut *self.lock()?;
        let assumed = convert::literals(assumptions, solver.formula().names())?;
        let flag = self.is_interrupted.clone();
        let cutoff = Cutoff::default().cancel_when(move || is_interruptible && flag.load(Relaxed));
        terms.run_borrowing(assumptions.py(), || match cutoff.run(|| question(solver, &assumed)) {
            Err(Error::Limit(Limit::Cancelled)) => Ok(None),
            outcome => outcome.map(Some),
        })
    }
}
