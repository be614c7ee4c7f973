//! Copying a compiled graph's edges into a store whose levels may be in any order.

use super::Worker;
use crate::base::error::Limited;
use crate::diagram::Graph;
use crate::word::{Edge, Level, Place};

/// A store in which functions can be rebuilt, with its own way to compute if-then-else.
pub(super) trait Rebuild<'s> {
    fn worker(&mut self) -> &mut Worker<'s>;

    /// `high` where `condition` holds, and else `low`.
    fn choose(&mut self, condition: Edge, high: Edge, low: Edge) -> Limited<Edge>;

    /// The function that is `low` or `high` as the variable at `place` is false or true. That
    /// variable need not lie above the two.
    fn decide(&mut self, place: Place, low: Edge, high: Edge) -> Limited<Edge> {
        let worker = self.worker();
        if place < worker.top(low).min(worker.top(high)) {
            return worker.decision(place, low, high);
        }
        let variable = worker.decision(place, Edge::FALSE, Edge::TRUE)?;
        self.choose(variable, high, low)
    }

    /// The copy of `edge`, given the copy of its `target`. The graph's level `l` becomes
    /// `levels[l]`.
    fn spell(
        &mut self,
        graph: &Graph,
        levels: &[Level],
        edge: Edge,
        target: Edge,
    ) -> Limited<Edge> {
        graph.spell(edge, target, |level, low, high| {
            self.decide(levels[level.index()].place(), low, high)
        })
    }
}

impl<'s> Rebuild<'s> for Worker<'s> {
    fn worker(&mut self) -> &mut Worker<'s> {
        self
    }

    fn choose(&mut self, condition: Edge, high: Edge, low: Edge) -> Limited<Edge> {
        self.ite(condition, high, low)
    }
}
