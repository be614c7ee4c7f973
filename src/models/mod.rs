//! The paper as it is written, for any alphabet: small, slow, and the oracle for the tuned engine.
//!
//! An [`Algebra`] holds the graphs of one [`Model`](crate::Model), one node for each letter and each
//! diamond. Its methods follow Thibault and Ghorbal's *Ordered Functional Decision Diagrams*:
//!
//! | paper | here |
//! |---|---|
//! | the syntax of λDD-O | [`Shape`], [`Algebra::write`] |
//! | introduction rules, the constructor `⋄` | [`Algebra::diamond`] |
//! | elimination rules, `cofactor` | [`Algebra::cofactors`] |
//! | the reduction operator `[·]` | [`Algebra::reduce`] |
//! | negation and quasi-commutation | [`Algebra::not`], [`Letter::past_negation`](crate::Letter::past_negation) |
//! | `andb` and the other connectives | [`Algebra::and`], [`Algebra::apply`] |
//! | the lattice of models | [`Model`](crate::Model) |
//! | switching the combinator | [`Combinator`], [`Algebra::with_combinator`] |
//!
//! The methods recurse once for each variable, so thousands of variables need a large stack.
//!
//! ```
//! use lambda_dd::{Model, models::Algebra};
//! // The paper's running example, x1 ⊕ x2 ⊕ (¬x0 ∧ x3).
//! let mut rich = Algebra::new(Model::O_NUCX);
//! let f = rich.from_fn(4, |x| x[1] ^ x[2] ^ (!x[0] & x[3]));
//! assert_eq!(rich.diamonds(f), 1);
//!
//! let mut zdd = Algebra::new(Model::O_C10);
//! let same = zdd.convert(&rich, f);
//! assert_eq!(zdd.diamonds(same), 8);
//! ```

mod combinator;
mod connectives;
#[cfg(test)]
mod coq_tests;
mod measure;
mod packing;
mod rules;
mod syntax;
#[cfg(test)]
mod tests;

pub use combinator::Combinator;
pub use syntax::{Algebra, Shape, Term};
