//! The incremental solver.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};

use pyo3::prelude::*;

use super::call::Terms;
use super::convert::{self, GivenLinear, numbers};
use super::formula::PyFormula;
use crate::base::cutoff::Cutoff;
use crate::base::error::{Error, Limit, Result};
use crate::cnf::{Formula, Lit, Names};
use crate::incremental::{Effort, IncrementalSolver};

type Any<'a, 'py> = &'a Bound<'py, PyAny>;

/// Each method reads its arguments before it takes the solver, since a generator among them may call the solver too.
#[pyclass(frozen, name = "Solver", module = "lambda_dd._native")]
pub(super) struct PySolver {
    solver: Arc<Mutex<IncrementalSolver>>,
    names: Names,
    is_interrupted: Arc<AtomicBool>,
}

#[pymethods]
impl PySolver {
    #[new]
    fn new(py: Python<'_>, formula: &PyFormula, terms: &Terms) -> PySolver {
        let (formula, limits) = (&formula.formula, terms.limits.clone());
        let solver = py.detach(|| IncrementalSolver::of(Formula::clone(formula), limits));
        PySolver {
            solver: Arc::new(solver.into()),
            names: formula.names().clone(),
            is_interrupted: Arc::default(),
        }
    }

    /// Returns whether there may still be a model, as do the other additions.
    fn add_clause(&self, clause: Any<'_, '_>) -> PyResult<bool> {
        let clause = convert::clause(clause, &self.names)?;
        self.add(|solver| solver.add_clause(clause))
    }

    /// Adds the clause against the last model's values of these variables, or with none of the shown ones.
    fn exclude_model(&self, projection: Any<'_, '_>) -> PyResult<bool> {
        let projection = BTreeSet::from_iter(
            convert::literals(projection, &self.names)?.into_iter().map(Lit::var),
        );
        self.add(|solver| {
            let counts = |lit: &&Lit| match projection.is_empty() {
                true => solver.formula().is_shown(lit.var()),
                false => projection.contains(&lit.var()),
            };
            let clause = Vec::from_iter(
                solver.model().unwrap_or_default().iter().filter(counts).map(|&lit| !lit),
            );
            solver.add_clause(clause)
        })
    }

    fn add_xor(&self, literals: Any<'_, '_>, is_odd: bool) -> PyResult<bool> {
        let mut literals = convert::literals(literals, &self.names)?;
        self.add(|solver| {
            match literals.first_mut() {
                Some(first) => *first = first.negated_if(!is_odd),
                None if !is_odd => return Ok(()),
                None => {}
            }
            solver.add_xor(literals)
        })
    }

    fn add_linear(&self, given: GivenLinear<'_>) -> PyResult<bool> {
        let linear = convert::linear(given, &self.names)?;
        self.add(|solver| solver.add_linear(linear))
    }

    /// `None` if it is interrupted, or has used up its effort. Programs call it millions of times, so it runs on the caller's thread.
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
        let assumed = convert::literals(assumptions, &self.names)?;
        let job = self.job(is_interruptible, move |solver| solver.solve_within(&assumed, effort));
        Ok(terms.run_borrowing(assumptions.py(), job)?.flatten())
    }

    fn count(&self, assumptions: Any<'_, '_>, terms: &Terms) -> PyResult<Py<PyAny>> {
        let (py, assumed) = (assumptions.py(), convert::literals(assumptions, &self.names)?);
        let job = self.job(true, move |solver| solver.count(&assumed));
        convert::count(py, terms.run(py, |_| job())?.ok_or(Error::from(Limit::Cancelled))?)
    }

    fn propagate(&self, assumptions: Any<'_, '_>) -> PyResult<(bool, Vec<i32>)> {
        let assumed = convert::literals(assumptions, &self.names)?;
        let (is_consistent, implied) = self.lock()?.propagate(&assumed)?;
        Ok((is_consistent, numbers(implied)))
    }

    fn prefer(&self, literals: Any<'_, '_>) -> PyResult<()> {
        let literals = convert::literals(literals, &self.names)?;
        self.lock()?.prefer(&literals);
        Ok(())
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

/// Waiting here could deadlock, since the holder needs the interpreter lock to look for signals.
fn take(solver: &Mutex<IncrementalSolver>) -> Result<MutexGuard<'_, IncrementalSolver>> {
    solver.try_lock().map_err(|error| {
        Error::Request(match error {
            TryLockError::WouldBlock => {
                "the solver is in another call; only `interrupt` may be called meanwhile".into()
            }
            TryLockError::Poisoned(_) => "the solver is unusable after an internal error".into(),
        })
    })
}

impl PySolver {
    fn lock(&self) -> Result<MutexGuard<'_, IncrementalSolver>> {
        take(&self.solver)
    }

    fn add(&self, add: impl FnOnce(&mut IncrementalSolver) -> Result<()>) -> PyResult<bool> {
        let mut solver = self.lock()?;
        Ok(add(&mut solver).map(|()| !solver.is_refuted())?)
    }

    /// A `question` for any thread to ask. Its answer is `None` if it is interrupted.
    fn job<T, Q>(
        &self,
        is_interruptible: bool,
        question: Q,
    ) -> impl FnOnce() -> Result<Option<T>> + use<T, Q>
    where
        Q: FnOnce(&mut IncrementalSolver) -> Result<T>,
    {
        let (solver, flag) = (self.solver.clone(), self.is_interrupted.clone());
        let cutoff = Cutoff::default().cancel_when(move || is_interruptible && flag.load(Relaxed));
        move || match cutoff.run(|| question(&mut *take(&solver)?)) {
            Err(Error::Limit(Limit::Cancelled)) => Ok(None),
            outcome => outcome.map(Some),
        }
    }
}
