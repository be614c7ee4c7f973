//! `Hash` and `Ord` for functions. An edge will not do, since collecting and reordering change it.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Weak};

use rustc_hash::FxHashMap;

use super::Function;
use crate::base::threads::lock;
use crate::word::Edge;

/// The numbers by which functions are hashed and compared. A function gets one on first use, and
/// equal functions get the same for as long as any handle holds it.
#[derive(Default)]
pub(super) struct Identities {
    by_edge: FxHashMap<Edge, Weak<u64>>,
    last: u64,
}

impl Identities {
    fn of(&mut self, edge: Edge) -> Arc<u64> {
        let known = self.by_edge.entry(edge).or_default();
        known.upgrade().unwrap_or_else(|| {
            self.last += 1;
            let identity = Arc::new(self.last);
            *known = Arc::downgrade(&identity);
            identity
        })
    }

    /// Updates the edges after a collection or a reordering. `moved` gives an edge's new form, or
    /// `None` if it is gone.
    pub fn follow(&mut self, moved: impl Fn(Edge) -> Option<Edge>) {
        let living = self.by_edge.drain().filter(|(_, identity)| identity.strong_count() > 0);
        self.by_edge =
            living.filter_map(|(edge, identity)| Some((moved(edge)?, identity))).collect();
    }
}

impl Function {
    fn identity(&self) -> (usize, u64) {
        let identity = self.identity.get_or_init(|| {
            let mut table = lock(&self.inner.engine.roots);
            let edge = table.edges[self.root.slot()];
            table.identities.of(edge)
        });
        (Arc::as_ptr(&self.inner).addr(), **identity)
    }
}

/// It stays the same while the function lives, whatever is collected or reordered.
impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

/// An arbitrary order for sets and maps, as stable as the hash. For implication see [`Function::implies`].
impl Ord for Function {
    fn cmp(&self, other: &Function) -> Ordering {
        self.identity().cmp(&other.identity())
    }
}

impl PartialOrd for Function {
    fn partial_cmp(&self, other: &Function) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
