//! A SAT and #SAT knowledge compiler: DIMACS CNF or OPB in, a λDD out, then exact answers.
//!
//! ```
//! let formula = lambda_dd::Formula::read("instances/queens-8.cnf")?;
//! let diagram = lambda_dd::compile(&formula)?;
//! assert_eq!(diagram.count(), 92u32.into());
//! # Ok::<(), lambda_dd::Error>(())
//! ```
//!
//! Start with the [`tutorial`], which goes through the library by example.

// The journal, the memory gauge and some helpers have no other caller than the commands.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod base;
mod builders;
mod check;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod cnf;
mod compile;
mod count;
mod diagram;
mod engine;
mod estimate;
mod export;
#[cfg(feature = "python")]
mod extension;
mod format;
#[cfg(feature = "cli")]
mod frontend;
mod incremental;
pub mod models;
mod number;
mod order;
#[cfg(feature = "python")]
mod python;
mod query;
mod race;
mod refute;
mod restore;
mod sat;
mod simplify;
mod solve;
mod task;
#[cfg(test)]
mod testing;
mod transform;
mod word;

pub use num_bigint::{BigInt, BigUint};
pub use num_complex::{Complex, Complex64};
pub use num_rational::BigRational;

pub use base::cutoff::Cutoff;
pub use base::error::{Diagnostic, Error, FileProblem, Limit, Result};
pub use base::limits::Limits;
pub use base::progress::{Phase, Progress};
pub use builders::conjunction::Schedule;
pub use check::{Check, Verification};
pub use cnf::features::{FeatureGroup, Rule};
pub use cnf::{
    Attribute, Circuit, Costs, Expression, Formula, Linear, Lit, Names, Reader, Relation, Var,
    Weights,
};
pub use compile::{
    Compiled, CompiledCircuit, Compiler, Keep, Part, Report, Strategy, VariableOrder, compile,
};
pub use count::{Counted, FormulaCounter, Inference, count};
pub use diagram::{Diagram, Roots, Size};
pub use engine::{Connective, Function, Manager};
pub use estimate::{
    Estimate, EstimatedMarginal, EstimatedMarginals, Estimator, Sampled, Uniformity, estimate,
};
pub use export::Export;
pub use incremental::{Effort, IncrementalSolver, SearchStatistics};
pub use number::{Count, Decimal};
pub use query::{
    Batch, BatchWeight, Derivatives, Enumeration, Gradients, Marginal, Samples, Semiring, Weighting,
};
pub use restore::{Counter, Importance, OwnedCounter};
pub use solve::{Anomalies, Anomaly, Explanation, Solved, Solver, solve};
pub use transform::{Counterexample, CutSet, CutSets, Difference, Matching, Primes};
pub use word::{Letter, Model};

#[cfg(any(doc, doctest))]
#[doc = include_str!("../docs/tutorial.md")]
pub mod tutorial {}
