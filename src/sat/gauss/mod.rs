//! Gauss-Jordan propagation: the values and conflicts that follow from sums of XORs.
//!
//! The XORs are recovered from the clauses, which stay. So this only adds to unit propagation, and a matrix
//! that finds little can be dropped. DRAT cannot express a sum, so there is none under a proof.

mod matrix;
mod recover;

use super::propagator::{Conflict, Propagator};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::tuning::Tuning;
use crate::cnf::Var;
use matrix::Matrix;

#[derive(Default)]
pub(super) struct Gauss {
    /// They share no variable. One that was dropped is `None`.
    matrices: Vec<Option<Matrix>>,
    /// By variable: its matrix and its column there.
    columns: Vec<Option<(u32, u32)>>,
    /// How much of the trail the matrices know, and the variables of theirs in it, with their places.
    known: usize,
    assigned: Vec<(usize, Var)>,
    /// The conflicts at the last look at how useful the matrices are.
    judged_at: Option<u64>,
    /// The XORs add up to 0 = 1, with no decision made.
    pub is_contradictory: bool,
}

impl Gauss {
    /// No decision may be open.
    pub fn new(propagator: &mut Propagator, meter: &mut Meter<'_>) -> Limited<Gauss> {
        let mut gauss = Gauss::default();
        if !meter.tuning().gauss_jordan || propagator.proof.is_wanted() {
            return Ok(gauss);
        }
        for system in recover::systems(propagator, meter)? {
            let Some(matrix) = Matrix::new(&system, meter)? else {
                (propagator.is_refuted, gauss.is_contradictory) = (true, true);
                break;
            };
            gauss.columns.resize(propagator.variables(), None);
            for (var, column) in matrix.variables.iter().zip(0..) {
                gauss.columns[var.index()] = Some((gauss.matrices.len() as u32, column));
            }
            gauss.matrices.push(Some(matrix));
        }
        Ok(gauss)
    }

    /// Whether a matrix has `var`, which must then stay in the formula.
    pub fn holds(&self, var: Var) -> bool {
        self.column(var).is_some_and(|(matrix, _)| self.matrices[matrix as usize].is_some())
    }

    fn column(&self, var: Var) -> Option<(u32, u32)> {
        *self.columns.get(var.index())?
    }

    /// Assigns what the matrices imply. Unit propagation must be done.
    #[inline]
    pub fn propagate(&mut self, propagator: &mut Propagator) -> Option<Conflict> {
        if self.matrices.is_empty() {
            return None;
        }
        self.follow_trail(propagator);
        self.matrices.iter_mut().flatten().find_map(|matrix| matrix.propagate(propagator))
    }

    fn follow_trail(&mut self, propagator: &mut Propagator) {
        let kept = self.known.min(std::mem::replace(&mut propagator.shortest_trail, usize::MAX));
        while let Some((_, var)) = self.assigned.pop_if(|(position, _)| *position >= kept) {
            self.set(var, None);
        }
        self.matrices.iter_mut().flatten().for_each(|matrix| matrix.reopen_rows(kept));
        for (lit, position) in propagator.trail()[kept..].iter().zip(kept..) {
            if self.column(lit.var()).is_some() {
                self.assigned.push((position, lit.var()));
                self.set(lit.var(), Some(lit.is_positive()));
            }
        }
        self.known = propagator.trail().len();
    }

    fn set(&mut self, var: Var, value: Option<bool>) {
        let (matrix, column) = self.column(var).expect("it is in a matrix");
        self.matrices[matrix as usize].iter_mut().for_each(|matrix| matrix.set(column, value));
    }

    /// Drops the matrices that have found too little for the solver's `conflicts` since the last call.
    pub fn drop_useless(&mut self, conflicts: u64, tuning: &Tuning) {
        let Some(before) = self.judged_at.replace(conflicts) else { return };
        let least = (conflicts - before) as f64 * tuning.least_gauss_yield;
        for matrix in &mut self.matrices {
            matrix.take_if(|matrix| (std::mem::take(&mut matrix.findings) as f64) < least);
        }
        if self.matrices.iter().all(Option::is_none) {
            *self = Gauss::default();
        }
    }
}
