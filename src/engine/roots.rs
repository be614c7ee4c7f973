//! Owned handles that keep functions alive, and follow them when the collector moves nodes.

use std::ops::Not;
use std::sync::Arc;

use super::runner::Engine;
use super::worker::Worker;
use crate::base::error::Limited;
use crate::base::threads::lock;
use crate::diagram::Graph;
use crate::word::Edge;

/// A handle on a function. Its edge is kept in the engine's table of roots, at `slot`, where the
/// collector finds and updates it.
pub(crate) struct Root {
    engine: Arc<Engine>,
    slot: usize,
}

impl Root {
    /// A handle on the edge that `edge` returns when given those of all handles. No collection may
    /// have run since that edge was obtained, unless it is a constant.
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

    pub(super) fn slot(&self) -> usize {
        self.slot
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

impl Engine {
    pub fn constant(self: &Arc<Self>, value: bool) -> Root {
        Root::new(self, |_| Edge::constant(value))
    }

    /// Runs an operation that makes one function. See [`run_many`](Self::run_many).
    pub fn run(
        self: &Arc<Self>,
        operation: impl Fn(&mut Worker<'_>) -> Limited<Edge> + Sync,
    ) -> Limited<Root> {
        self.run_with(operation, |edge| Root::new(self, |_| edge))
    }

    /// Runs an operation, which reads its operands with [`Root::edge`]. It may be started more than
    /// once: in the pool if it turns out long, and after a collection if memory runs out.
    pub fn run_many(
        self: &Arc<Self>,
        operation: impl Fn(&mut Worker<'_>) -> Limited<Vec<Edge>> + Sync,
    ) -> Limited<Vec<Root>> {
        self.run_with(operation, |edges| {
            edges.into_iter().map(|edge| Root::new(self, |_| edge)).collect()
        })
    }
}

impl Root {
    /// Copies the function out of the engine.
    pub fn freeze(&self) -> Graph {
        let _shared = self.engine().prevent_collection();
        self.engine().store.extract(self.edge())
    }

    /// As [`freeze`](Self::freeze), in less memory if this is the engine's last handle.
    pub fn into_graph(self) -> Graph {
        if Arc::strong_count(self.engine()) > 1 {
            return self.freeze();
        }
        let (engine, edge) = (self.engine().clone(), self.edge());
        drop(self);
        Arc::into_inner(engine).expect("this was the last handle").store.into_graph(edge)
    }
}
