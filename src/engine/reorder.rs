//! Changing a manager's order under its functions.
//!
//! Every function is built anew beside the old, and only then do the handles switch. So a limit leaves
//! all as it was.

use rustc_hash::{FxHashMap, FxHashSet};

use super::apply::Image;
use super::sift::{self, Effort, Sifted};
use super::{Manager, Root};
use crate::base::error::{Error, Result};
use crate::base::progress::Phase;
use crate::base::threads::lock;
use crate::cnf::Var;
use crate::diagram::{Graph, Order};
use crate::word::{Edge, Level};

impl Manager {
    /// Puts the variables in this order, top first. Every [`Function`](super::Function) keeps its
    /// meaning, and operations on other threads wait meanwhile.
    ///
    /// # Errors
    /// Unless each of the manager's variables is listed once; or at a limit, which leaves the old order.
    pub fn reorder(&self, order: impl IntoIterator<Item = Var>) -> Result<()> {
        let new = Order::new(order.into_iter().collect())?;
        self.inner.change_order(|old| {
            old.levels(new.top_down().iter().copied())?;
            if let Some(var) = old.top_down().iter().find(|&&var| new.rank(var).is_none()) {
                return Err(Error::Request(format!(
                    "the order lacks variable {var}; list each once"
                )));
            }
            self.switch_order(old, new)
        })
    }

    /// Looks for an order in which the live functions together are smaller, by sifting, and
    /// [puts](Self::reorder) the variables in it. That can take about a minute.
    pub fn sift(&self) -> Result<()> {
        self.inner.change_order(|order| self.sift_order(order, Effort::Thorough).map(drop))
    }

    /// Returns by new level how many nodes it has, as a plain BDD.
    pub(super) fn sift_order(&self, order: &mut Order, effort: Effort<'_>) -> Result<Vec<usize>> {
        let (engine, live) = (&self.inner.engine, self.live_roots());
        let (graph, roots) = {
            let _shared = engine.prevent_collection();
            let (roots, tables) =
                (Vec::from_iter(live.iter().map(Root::edge)), engine.store.read());
            Graph::extract_all(&roots, tables.used(), |id| tables.node(id))
        };
        let sifted = sift::sift_roots(&graph, &roots, order.len(), effort, &self.budget());
        engine.budget().statistics.enter(Phase::Apply);
        let Sifted { graph, roots, sequence, sizes } = sifted?;
        let new = Order::new(sequence.into_iter().map(|level| order.var(level)).collect())?;
        let copies = engine.run_many(|worker| {
            let mut copies = vec![Edge::FALSE];
            let copy = |copies: &[Edge], edge: Edge| {
                copies[edge.target().index()].negated_if(edge.is_negated())
            };
            for (_, node) in graph.inner() {
                worker.steps(1)?;
                copies.push(worker.decision(
                    node.place(),
                    copy(&copies, node.low()),
                    copy(&copies, node.high()),
                )?);
            }
            Ok(roots.iter().map(|&root| copy(&copies, root)).collect())
        })?;
        self.replace_roots(live, copies);
        *order = new;
        Ok(sizes)
    }

    /// New handles on all the functions that have one, with a function and its negation counted
    /// once.
    fn live_roots(&self) -> Vec<Root> {
        let (engine, _shared) = (&self.inner.engine, self.inner.engine.prevent_collection());
        let edges: FxHashSet<Edge> =
            lock(&engine.roots).edges.iter().map(|edge| edge.unsigned()).collect();
        edges.into_iter().map(|edge| Root::new(engine, |_| edge)).collect()
    }

    /// Rebuilds every live function in the `new` order, which then replaces the `old`.
    fn switch_order(&self, old: &mut Order, new: Order) -> Result<()> {
        let levels = new.levels(old.top_down().iter().copied())?;
        let moves = (0..).map(Level).zip(levels).filter(|(from, to)| from != to);
        let images: Vec<_> =
            moves.map(|(from, to)| (from.place(), Image::Variable(to.place()))).collect();
        let before = self.live_roots();
        let after = self
            .inner
            .engine
            .run_many(|worker| worker.substitute(before.iter().map(Root::edge), &images))?;
        self.replace_roots(before, after);
        *old = new;
        Ok(())
    }

    /// Points the handles on each function of `before` to its copy in `after`, and collects the old ones. Handles that
    /// other threads have made meanwhile can only be clones and negations of live ones, so they are covered too.
    fn replace_roots(&self, before: Vec<Root>, after: Vec<Root>) {
        let engine = &self.inner.engine;
        let mut table = lock(&engine.roots);
        let edge = |root: &Root| table.edges[root.slot()];
        let renamed: FxHashMap<Edge, Edge> =
            before.iter().map(edge).zip(after.iter().map(edge)).collect();
        let moved = |edge: Edge| Some(renamed.get(&edge.unsigned())?.negated_if(edge.is_negated()));
        // This may also remap the handles in `after`, which does no harm, since they are dropped
        // next.
        table.edges.iter_mut().for_each(|edge| *edge = moved(*edge).unwrap_or(*edge));
        table.identities.follow(moved);
        drop(table);
        drop((before, after));
        engine.collect();
    }
}
