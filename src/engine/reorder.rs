//! Changing a manager's order under its functions.
//!
//! Every function is built anew beside the old, and only then do the handles switch. So a limit leaves
//! all as it was.

use rustc_hash::{FxHashMap, FxHashSet};

use super::apply::Image;
use super::{Manager, Root, sift};
use crate::base::error::{Error, Limited, Result};
use crate::base::progress::Phase;
use crate::base::threads::lock;
use crate::cnf::Var;
use crate::diagram::{Graph, Order};
use crate::word::{Edge, Level, Place};

impl Manager {
    /// Puts the variables in this order, top first. Every [`Function`](super::Function) keeps its
    /// meaning, and operations on other threads wait meanwhile.
    ///
    /// # Errors
    /// Unless each of the manager's variables is listed once; or at a limit, which leaves the old order.
    pub fn reorder(&self, order: impl IntoIterator<Item = Var>) -> Result<()> {
        let new = Order::new(order.into_iter().collect())?;
        self.space.change_order(|old| {
            old.levels(new.top_down().iter().copied())?;
            if let Some(var) = old.top_down().iter().find(|&&var| new.rank(var).is_none()) {
                return Err(Error::Request(format!(
                    "the order lacks variable {var}; list each once"
                )));
            }
            self.switch(old, new)
        })
    }

    /// Looks for an order in which the living functions together are smaller, by sifting, and
    /// [puts](Self::reorder) the variables in it. That can take about a minute.
    pub fn sift(&self) -> Result<()> {
        self.space.change_order(|old| {
            let (engine, living) = (&self.space.engine, self.living());
            let (graph, roots) = {
                let _shared = engine.hold_still();
                let (roots, tables) =
                    (Vec::from_iter(living.iter().map(Root::edge)), engine.store.read());
                Graph::extract_all(&roots, tables.used(), |id| tables.node(id))
            };
            let sequence = sift::better_sequence(&graph, &roots, old.len(), &self.budget());
            engine.budget().statistics.enter(Phase::Apply);
            let new = Order::new(sequence?.into_iter().map(|level| old.var(level)).collect())?;
            self.switch(old, new)
        })
    }

    /// A handle on each function that has one, up to negation.
    fn living(&self) -> Vec<Root> {
        let (engine, _shared) = (&self.space.engine, self.space.engine.hold_still());
        let edges: FxHashSet<Edge> =
            lock(&engine.roots).edges.iter().map(|edge| edge.unsigned()).collect();
        edges.into_iter().map(|edge| Root::new(engine, |_| edge)).collect()
    }

    fn switch(&self, old: &mut Order, new: Order) -> Result<()> {
        let levels = new.levels(old.top_down().iter().copied())?;
        let moves = (0..).map(Level).zip(levels).filter(|(from, to)| from != to);
        let images: Vec<_> =
            moves.map(|(from, to)| (from.place(), Image::Variable(to.place()))).collect();
        self.rename_all(&images)?;
        *old = new;
        self.space.engine.collect();
        Ok(())
    }

    /// Handles that other threads make meanwhile can only be clones and negations of the living ones.
    fn rename_all(&self, images: &[(Place, Image)]) -> Limited {
        let (engine, before) = (&self.space.engine, self.living());
        let after =
            engine.run_many(|worker| worker.substitute(before.iter().map(Root::edge), images))?;
        let mut table = lock(&engine.roots);
        let edge = |root: &Root| table.edges[root.slot()];
        let renamed: FxHashMap<Edge, Edge> =
            before.iter().map(edge).zip(after.iter().map(edge)).collect();
        let moved = |edge: Edge| Some(renamed.get(&edge.unsigned())?.negated_if(edge.is_negated()));
        // What this does to the handles in `after` is of no account, as they are dropped.
        table.edges.iter_mut().for_each(|edge| *edge = moved(*edge).unwrap_or(*edge));
        table.identities.follow(moved);
        Ok(())
    }
}
