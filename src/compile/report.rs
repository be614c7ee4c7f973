//! What a compilation returns.

use crate::check::Check;
use crate::diagram::{Diagram, Roots};

/// A diagram, and how it came about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compiled {
    /// The formula's function.
    pub diagram: Diagram,
    /// The record of the run.
    pub report: Report,
}

/// The roots of a circuit or a fault tree, and how they came about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompiledCircuit {
    /// Their functions.
    pub roots: Roots,
    /// The record of the run.
    pub report: Report,
}

/// The record of a compilation. Unlike the diagram, it may depend on timing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The outcome of the cross-check.
    pub check: Check,
    /// `parity` or `counting`, if a sum of XORs or a count refuted the formula. The argument was checked
    /// against the original clauses.
    pub argument: Option<&'static str>,
    /// The strategies that built the diagram, for people to read. It is `varisat` if the cross-check refuted the formula first.
    pub strategy: String,
    /// The heuristics that gave the order, for people to read.
    pub order: String,
}
