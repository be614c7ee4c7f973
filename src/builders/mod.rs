//! The ways to build a diagram.

pub(crate) mod conjunction;
pub(crate) mod listing;
mod ranked;
pub(crate) mod search;
