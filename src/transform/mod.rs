//! New diagrams from compiled ones.

mod by_name;
mod combine;
mod convert;
mod operation;
mod reduced;
#[cfg(test)]
mod tests;
