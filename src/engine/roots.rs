//! Owned handles that keep functions alive, and follow them when the collector moves nodes.

use std::ops::Not;
use std::sync::Arc;

use super::runner::Engine;
use crate::base::threads::lock;
use crate::word::Edge;

/// One edge for each live [`Root`]. A vacant slot holds the constant false.
#[derive(Default)]
pub(super) struct RootTable {
    pub edges: Vec<Edge>,
    vacant: Vec<usize>,
}

pub(crate) struct Root {
    engine: Arc<Engine>,
    slot: usize,
}

impl Root {
    /// No collection may have run since `edge` was obtained, unless it is a constant.
    pub(super) fn new(engine: &Arc<Engine>, edge: impl FnOnce(&[Edge]) -> Edge) -> Root {
        let mut table = lock(&engine.roots);
        let edge = edge(&table.edges);
        let slot = table.vacant.pop().unwrap_or_else(|| {
            table.edges.push(edge);
            table.edges.len() - 1
        });
        table.edges[slot] = edge;
        Root { engine: engine.clone(), slot }
    }

    pub fn engine(&self) -> &Arc<Engine> {
        &self.engine
    }

    /// The edge, which stays valid only within the current operation.
    pub fn edge(&self) -> Edge {
        lock(&self.engine.roots).edges[self.slot]
    }

    pub fn as_constant(&self) -> Option<bool> {
        self.edge().as_constant()
    }
}

impl Clone for Root {
    fn clone(&self) -> Root {
        Root::new(&self.engine, |edges| edges[self.slot])
    }
}

impl Not for &Root {
    type Output = Root;

    fn not(self) -> Root {
        Root::new(&self.engine, |edges| !edges[self.slot])
    }
}

impl PartialEq for Root {
    fn eq(&self, other: &Root) -> bool {
        let table = lock(&self.engine.roots);
        Arc::ptr_eq(&self.engine, &other.engine)
            && table.edges[self.slot] == table.edges[other.slot]
    }
}

impl Drop for Root {
    fn drop(&mut self) {
        let mut table = lock(&self.engine.roots);
        table.edges[self.slot] = Edge::FALSE;
        table.vacant.push(self.slot);
    }
}
