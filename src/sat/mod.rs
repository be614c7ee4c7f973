//! Unit propagation and a small CDCL solver, for simplification and for pruning the search.
//!
//! varisat cannot serve here: it has no work limit and cannot confine itself to one component, and
//! the cross-check must not share a solver with what it checks.

mod activity;
mod learn;
mod propagator;
mod questions;
mod solver;

pub(crate) use propagator::Propagator;
pub(crate) use questions::FormulaSolver;
pub(crate) use solver::{Answer, Solver};
