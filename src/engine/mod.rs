//! The tuned, parallel O-NUCX engine, and the [`Manager`] that offers it to users.
//!
//! From the bottom: `memory` maps pages; `table` and `cache` are the two lock-free structures;
//! `store` grows them and `collect` compacts them; a `worker` is one thread's access, on which
//! `build`, `descent`, `apply` and `sweep` implement the diagram's algebra; `runner` turns those into operations on
//! garbage-collected `roots`, which `manager`, `function`, `inspect` and `reorder` wrap for users.
//! `thaw` brings compiled
//! diagrams back in, and `factored` combines them with their products kept; `sift` reorders them.

mod apply;
mod build;
mod cache;
mod collect;
mod descent;
mod factored;
mod function;
mod identity;
mod inspect;
mod manager;
#[allow(unsafe_code)]
mod memory;
mod rebuild;
mod reorder;
mod repeats;
mod roots;
mod runner;
pub(crate) mod sift;
mod space;
mod store;
mod support;
mod sweep;
mod table;
#[cfg(test)]
mod tests;
pub(crate) mod thaw;
mod worker;

pub use factored::Connective;
pub(crate) use factored::Factored;
pub use function::Function;
pub use manager::Manager;
pub(crate) use memory::{Zeroed, prefetch};
pub(crate) use roots::Root;
pub(crate) use runner::Engine;
pub(crate) use store::Store;
pub(crate) use worker::Worker;
