//! Unit propagation and our CDCL solver, which serves `solve/`, the simplifier, the oracle and the listings.
//!
//! varisat cannot serve here: it has no work limit and cannot confine itself to one component, and
//! the cross-check must not share a solver with what it checks.
//!
//! | part | its job |
//! |---|---|
//! | `propagator` | clauses, the trail, and unit propagation |
//! | `solver` | the interface, and the loop that asks what is due |
//! | `analyse`, `decide`, `schedule`, `reduce` | learning, decisions, restarts and modes, and forgetting |
//! | `targets`, `phases`, `walk`, `repair` | target phases, rephasing, local search, and moves from model to model |
//! | `vivify`, `probe`, `gauss` | reasoning that keeps every model |
//! | `simplify` | reasoning that removes variables, which come back when a later clause or assumption has them |
//! | `implications` | the strongly connected components of the binary clauses |
//! | `backbone`, `exchange`, `proof` | implied literals, sharing clauses between threads, and DRAT |

mod analyse;
mod backbone;
mod decide;
mod exchange;
mod gauss;
mod implications;
mod phases;
mod probe;
mod proof;
#[cfg(test)]
pub(crate) mod proof_checker;
mod propagator;
mod reduce;
mod repair;
mod schedule;
mod simplify;
mod solver;
mod targets;
#[cfg(test)]
mod tests;
mod vivify;
mod walk;

pub(crate) use exchange::{Exchange, Member};
pub(crate) use implications::{implications, strong_components};
pub(crate) use proof::Proof;
pub(crate) use propagator::Propagator;
pub(crate) use repair::Repair;
pub(crate) use simplify::Inprocessor;
pub(crate) use solver::{Answer, Solver, Stop};

/// Learnt clauses up to this glue are never deleted.
const TIER1_GLUE: u32 = 2;
/// Learnt clauses up to this glue survive two reductions after each use, and are vivified.
const TIER2_GLUE: u32 = 6;
