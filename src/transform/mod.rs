//! New diagrams from compiled ones, and the questions that need the engine to answer.

mod combine;
mod convert;
mod operation;
#[cfg(test)]
mod tests;
mod verify;

pub use verify::Verification;
