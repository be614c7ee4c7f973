//! What a compilation returns.

use std::fmt;

use crate::diagram::Diagram;

/// A diagram, and how it came about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compiled {
    /// The formula's function.
    pub diagram: Diagram,
    /// The record of the run.
    pub report: Report,
}

/// The record of a compilation. Unlike the diagram, it may depend on timing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The outcome of the cross-check.
    pub check: Check,
    /// Whether the SAT solver refuted the formula before a diagram was built. Its proof was checked.
    pub refuted_by_solver: bool,
    /// The strategies that built the diagram, for people to read.
    pub strategy: String,
    /// The heuristics that gave the order, for people to read.
    pub order: String,
}

/// The outcome of a check that did not fail.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Check {
    /// It was turned off.
    #[default]
    Skipped,
    /// The solver's verdict is the diagram's, and any model taken from the diagram satisfies the
    /// formula; or the verdict is the solver's own, and its proof holds.
    Passed,
    /// The solver was stopped before it had a verdict.
    Inconclusive,
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Check::Skipped => "skipped",
            Check::Passed => "passed",
            Check::Inconclusive => "inconclusive",
        })
    }
}
