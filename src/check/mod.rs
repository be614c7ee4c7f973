//! Checks that share no reasoning with the compiler: varisat's cross-check beside a build, the proof
//! that a diagram equals its formula, and a checker for arguments by parity and counting.

mod argument;
mod bdd;
mod constraints;
mod cross;
mod definitions;
mod exhaustion;
mod extension;
mod gates;
mod linear;
mod pieces;
mod rebuild;
mod solving;
mod spans;
mod varisat;
mod verify;

use std::fmt;

#[cfg(test)]
pub(crate) use argument::refutes;
pub(crate) use cross::{Claim, Priority, check_model, cross_check};
pub(crate) use gates::{Likeness, compare_with_gates, cross_check_roots};
pub use verify::Verification;

#[cfg(test)]
pub(crate) use self::varisat::Varisat;
use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::cnf::Formula;
use crate::refute;

/// The kind of an argument by parity or counting that the formula has no model. Whoever finds it, it is the checker
/// here that accepts it.
pub(crate) fn checked_argument(
    formula: &Formula,
    budget: &Budget,
) -> Limited<Option<&'static str>> {
    let is_sound =
        |argument: &_, meter: &mut Meter<'_>| argument::refutes(argument, formula, meter);
    Ok(refute::argue(formula, &mut Meter::new(budget), is_sound)?.map(|argument| argument.kind()))
}

/// The outcome of a check that did not fail.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Check {
    /// It was turned off.
    #[default]
    Skipped,
    /// The result was confirmed in one of three ways. The solver agrees with the diagram on
    /// satisfiability, and any model taken from the diagram satisfies the formula. Or the solver
    /// refuted the formula first, and its proof holds. Or an argument by parity or counting was
    /// checked against the formula.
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
