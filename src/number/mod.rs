//! The numbers that builders, estimators and queries share.
//!
//! | type | what it is |
//! |---|---|
//! | [`Float`] | 128 bits of mantissa and no overflow |
//! | [`Double`] | two `f64`s, as tables of weights hold them |
//! | [`Tally`] | a count that is made without a diagram: an exact integer, or a `Float` |
//! | [`Interval`](interval::Interval) | bounds on a count, as logarithms |
//! | [`Count`], [`Decimal`] | what the user gets |

mod count;
mod decimal;
mod double;
mod float;
pub(crate) mod interval;
mod tally;

pub use count::Count;
pub use decimal::Decimal;
pub(crate) use double::{Double, fused};
pub(crate) use float::{Float, SignedFloat};
pub(crate) use tally::Tally;
