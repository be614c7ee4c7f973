//! The tuned, parallel O-NUCX engine, and the [`Manager`] that offers it to users.
//!
//! | files, from the bottom up | their job |
//! |---|---|
//! | `memory`, `table`, `cache` | zeroed arrays, the lock-free unique table, and the operation cache |
//! | `store`, `repeats`, `collect` | growing the table and the cache, and collecting garbage |
//! | `worker` | one thread's access to the store |
//! | `build`, `descent`, `apply`, `sweep` | making nodes, and the operations on edges |
//! | `runner`, `roots` | running whole operations, on handles that survive a collection |
//! | `manager`, `function`, `inner`, `identity`, `inspect`, `constraints`, `gates`, `reorder`, `automatic` | the public interface |
//! | `rebuild`, `thaw`, `sift` | copying a compiled diagram into a store, and finding it a better order |
//! | `factored`, `support`, `graft` | operations that keep or make products |

mod apply;
mod automatic;
mod build;
mod cache;
mod collect;
mod constraints;
mod descent;
mod factored;
mod function;
mod gates;
pub(crate) mod graft;
mod identity;
mod inner;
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
pub(crate) use memory::{Zeroable, Zeroed, prefetch};
pub(crate) use roots::Root;
pub(crate) use runner::Engine;
pub(crate) use store::Store;
pub(crate) use worker::Worker;
