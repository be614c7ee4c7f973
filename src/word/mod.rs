//! Letters, alphabets, the one reduction rule, and words packed into edges.

mod edge;
mod letter;
mod model;
mod place;

pub(crate) use edge::{Edge, NodeId, Slots, Word};
pub use letter::Letter;
pub use model::Model;
pub(crate) use model::{Branches, Reduction};
pub(crate) use place::{BLOCK, Block, Level, Place};
