//! Queries on a [`Function`] that leave it in its manager.

use std::collections::BTreeSet;

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use super::{Function, Root, Worker};
use crate::base::cutoff::Watch;
use crate::base::error::{Error, Result};
use crate::cnf::{Lit, Var};
use crate::diagram::{Graph, Kind, Size};
use crate::word::{Edge, Level};

impl Function {
    /// The first variable that the function reads, with the function where that is false and where it is
    /// true; `None` for a constant. Letters and negations are spelled out, so this walks the plain BDD.
    pub fn cofactors(&self) -> Option<(Var, Function, Function)> {
        let (order, manager) = (self.inner.order(), self.manager());
        self.with_edge(|worker, edge| {
            let (level, branches) = top_cofactors(worker, edge)?;
            let [low, high] =
                branches.map(|edge| manager.wrap(Root::new(&self.inner.engine, |_| edge)));
            Some((order.var(level), low, high))
        })
    }

    /// This function and all that [`cofactors`](Self::cofactors) lead to, each once and after its
    /// own cofactors. These are the nodes of its plain BDD.
    pub fn descendants(&self) -> impl Iterator<Item = Function> + use<> {
        #[allow(clippy::mutable_key_type, reason = "a function's hash never changes")]
        let mut seen = FxHashSet::default();
        let mut pending = vec![(self.clone(), false)];
        std::iter::from_fn(move || {
            loop {
                let (function, is_ready) = pending.pop()?;
                if is_ready {
                    return Some(function);
                }
                if seen.insert(function.clone()) {
                    let children = function.cofactors().map(|(_, low, high)| [high, low]);
                    pending.push((function, true));
                    pending.extend(children.into_iter().flatten().map(|child| (child, false)));
                }
            }
        })
    }

    /// The variables that the function depends on, rising.
    pub fn support(&self) -> Vec<Var> {
        let order = self.inner.order();
        let mut support: Vec<Var> =
            levels_read(&self.root.freeze()).into_iter().map(|level| order.var(level)).collect();
        support.sort_unstable();
        support
    }

    /// Counts its nodes and letters.
    pub fn size(&self) -> Size {
        let order = self.inner.order();
        let graph = self.root.freeze();
        Size::of(&graph, &[graph.root], order.len())
    }

    /// The number of its models over all the manager's variables.
    pub fn count(&self) -> BigUint {
        let order = self.inner.order();
        Watch::never(|watch| self.root.freeze().count(order.len(), watch))
    }

    /// The number of its models over just these variables.
    ///
    /// # Errors
    /// If it depends on another, or one is not in the order.
    pub fn count_over(&self, variables: impl IntoIterator<Item = Var>) -> Result<BigUint> {
        let variables = Vec::from_iter(variables);
        let order = self.inner.order();
        let (levels, graph) = (BTreeSet::from_iter(order.levels(variables)?), self.root.freeze());
        if let Some(&level) = levels_read(&graph).difference(&levels).next() {
            let var = order.var(level);
            return Err(Error::Request(format!(
                "the function depends on variable {var}, which is not listed"
            )));
        }
        Ok(graph.count(levels.len(), &mut Watch::new())?)
    }

    /// Its value where each variable has `value(variable)`. Only those on one path are asked for.
    pub fn evaluate(&self, mut value: impl FnMut(Var) -> bool) -> bool {
        let mut function = self.clone();
        while let Some((var, low, high)) = function.cofactors() {
            function = if value(var) { high } else { low };
        }
        function.is_tautology()
    }

    /// Literals, by rising variable, that make it true whatever the other variables are; unless it is false.
    pub fn any_cube(&self) -> Option<Vec<Lit>> {
        let (order, mut cube) = (self.inner.order(), Vec::new());
        self.with_edge(|worker, mut edge| {
            while let Some((level, branches)) = top_cofactors(worker, edge) {
                let value = branches[0] == Edge::FALSE;
                cube.push(order.var(level).lit(value));
                edge = branches[usize::from(value)];
            }
            cube.sort_unstable();
            (edge == Edge::TRUE).then_some(cube)
        })
    }

    /// Some model over all the manager's variables, as literals by rising variable, unless there is none.
    pub fn any_model(&self) -> Option<Vec<Lit>> {
        let cube = self.any_cube()?;
        let is_true = |var: Var| cube.binary_search(&var.lit(true)).is_ok();
        Some(self.inner.order().rising().map(|(var, _)| var.lit(is_true(var))).collect())
    }

    /// Runs `read` on this function's edge while no collection can run. The caller holds the read
    /// lock on the order.
    fn with_edge<T>(&self, read: impl FnOnce(&Worker<'_>, Edge) -> T) -> T {
        let _shared = self.inner.engine.prevent_collection();
        read(&Worker::new(&self.inner.engine.store), self.root.edge())
    }
}

/// The first level that `edge` reads, and its cofactors there; `None` for a constant.
fn top_cofactors(worker: &Worker<'_>, edge: Edge) -> Option<(Level, [Edge; 2])> {
    let at = edge.as_constant().is_none().then(|| worker.top(edge))?;
    Some((at.level(), worker.cofactors(edge, worker.place(edge), at).into()))
}

fn levels_read(graph: &Graph) -> BTreeSet<Level> {
    let edges = graph.inner().flat_map(|(_, node)| node.edges()).chain([graph.root]);
    let letters = edges.flat_map(|edge| graph.letters_upwards(edge)).map(|(level, _)| level);
    let diamonds = graph.inner().filter(|(_, node)| node.kind() == Kind::Diamond);
    let all: FxHashSet<Level> =
        letters.chain(diamonds.map(|(_, node)| node.place().level())).collect();
    all.into_iter().collect()
}
