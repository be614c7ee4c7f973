//! The ways to build a diagram of an island, to count its models, or to decide it.
//!
//! A [`Builder`] is an algorithm. A *competitor* is a builder with a variable order and a share of the
//! work; `table` lists them all. To add a builder, write one file and give it a row there, as `tests` does.

mod builder;
pub(crate) mod conjunction;
mod entry;
pub(crate) mod gates;
mod inferred;
mod island;
mod listing;
mod ranked;
mod search;
mod sequel;
mod solver;
mod table;
mod tables;
#[cfg(test)]
mod tests;
mod weights;

use builder::{Build, Contender, Count, Decide, Infer, Layout};
pub(crate) use builder::{Builder, Job, Placed, Verdict};
pub(crate) use entry::{Built, Counted, Entry, entries, fallback};
pub(crate) use inferred::Inferred;
pub use island::Strategy;
pub(crate) use island::{Island, Placement, Question, Settings};
pub(crate) use solver::SOLVER;
pub(crate) use table::check_forced;
pub(crate) use tables::{Network, Values, elimination_sequence};
pub(crate) use weights::Biases;

/// The most variables for the dense search.
pub(crate) const MOST_DENSE_VARIABLES: usize = 256;
/// Beyond this many variables, a narrow island is conjoined whatever the strategy. The search would take
/// quadratic time.
pub(crate) const DEEP_VARIABLES: usize = 5000;
/// Wider orders only ever finish by propagation, so their estimates say nothing of which will.
const WIDEST_COMPARABLE: usize = 64;
/// A promoted competitor gets this many times the favourite's share.
const PROMOTION: u64 = 2;
/// A demoted competitor gets this many times less, since it mostly wins at once or never.
const DEMOTION: u64 = 5;
/// Tree conjunction withdraws from a wider decomposition, where it meets too many contexts that cannot occur.
const WIDEST_FOR_TREE: usize = 32;
