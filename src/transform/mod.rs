//! New diagrams from compiled ones.

mod combine;
mod convert;
mod operation;
mod reduced;
#[cfg(test)]
mod tests;
