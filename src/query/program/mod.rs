//! The questions that run the diagram's [`Program`](crate::diagram::program::Program).
//!
//! | part | its job |
//! |---|---|
//! | `pass` | the forward and the backward pass, on any kind of value |
//! | `semiring` | those passes for a semiring, the user's or ours |
//! | `batch`, `block`, `lanes` | counts and derivatives for many weight vectors, in vector registers |
//! | `ranking`, `histogram`, `expectation`, `complex` | the semirings behind the best models, histograms, entropy and expected cost, and complex weights |

mod batch;
mod block;
mod complex;
mod expectation;
mod histogram;
mod lanes;
mod pass;
mod ranking;
mod semiring;
#[cfg(test)]
mod tests;

pub(crate) use batch::Columns;
pub use batch::{Batch, Gradients};
pub(super) use complex::{ComplexEvaluator, Integers};
pub use lanes::BatchWeight;
pub(crate) use semiring::Folding;
pub use semiring::{Derivatives, Semiring};
