//! New diagrams from compiled ones.

mod combine;
mod convert;
mod operation;
#[cfg(test)]
mod tests;
