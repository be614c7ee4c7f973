//! New diagrams from compiled ones.

mod by_name;
mod clauses;
mod combine;
mod convert;
mod diff;
mod joint;
mod operation;
mod primes;
mod reduced;
#[cfg(test)]
mod tests;

pub use diff::Difference;
pub use primes::Primes;
