//! Checks by varisat, which shares no reasoning with the compiler: the cross-check beside a build,
//! and the proof that a diagram equals its formula.

mod cross;
mod definitions;
mod referee;
mod verify;

use std::fmt;

pub(crate) use cross::beside;
pub(crate) use referee::Referee;
pub use verify::Verification;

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
