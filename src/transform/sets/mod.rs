//! Families of sets that follow from a function: its prime implicants, and its minimal cut sets. Each is kept as a zero-suppressed diagram,
//! which is often far smaller than their number.

mod cut_sets;
mod families;
mod likeliest;
mod minimal;
mod primes;
#[cfg(test)]
mod tests;
mod truncation;

pub use cut_sets::{CutSet, CutSets};
pub use primes::Primes;
