//! Bringing a compiled diagram back into an engine, in any order, multiplying out its products.

use std::sync::Arc;

use super::{Engine, Root, Step, Worker};
use crate::diagram::{Graph, Kind};
use crate::word::{Edge, Level};

/// How many nodes one operation rebuilds. Between two, the collector can free what is used up.
const BATCH: usize = 1024;

/// The canonical function of `graph`, whose level `l` is the engine's level `levels[l]`.
pub(crate) fn thaw(engine: &Arc<Engine>, graph: &Graph, levels: &[Level]) -> Step<Root> {
    let last_uses = graph.last_uses();
    let mut roots: Vec<Option<Root>> = Vec::with_capacity(graph.nodes.len());
    roots.push(Some(engine.constant(false)));
    let edge_of = |roots: &[Option<Root>], index: usize| {
        roots[index].as_ref().expect("a node is kept until its last use").edge()
    };
    while roots.len() < graph.nodes.len() {
        let start = roots.len();
        let made = engine.run_many(|worker| {
            let mut made: Vec<Edge> = Vec::new();
            for node in graph.nodes[start..].iter().take(BATCH) {
                let [low, high] = node.edges().map(|edge| {
                    let index = edge.target().index();
                    let target = index
                        .checked_sub(start)
                        .map_or_else(|| edge_of(&roots, index), |fresh| made[fresh]);
                    spell(worker, graph, levels, edge, target)
                });
                made.push(match node.kind() {
                    Kind::Link => low?,
                    Kind::Diamond => {
                        decide(worker, levels[node.place().level().index()], low?, high?)?
                    }
                    Kind::Product => worker.and(low?, high?)?,
                });
                if worker.has_run_long() {
                    break;
                }
            }
            Ok(made)
        })?;
        roots.extend(made.into_iter().map(Some));
        for index in start..roots.len() {
            for target in graph.nodes[index].edges().map(|edge| edge.target().index()) {
                if last_uses[target] as usize == index {
                    roots[target] = None;
                }
            }
        }
        engine.budget().advance(roots.len() as f64 / graph.nodes.len() as f64);
    }
    engine.run(|worker| {
        spell(worker, graph, levels, graph.root, edge_of(&roots, graph.root.target().index()))
    })
}

/// Puts the word and sign of `edge` in front of `function`, the image of its target.
fn spell(
    worker: &mut Worker<'_>,
    graph: &Graph,
    levels: &[Level],
    edge: Edge,
    mut function: Edge,
) -> Step {
    for (level, letter) in graph.letters_upwards(edge) {
        let (low, high) = letter.cofactors(function, !function, Edge::constant);
        function = decide(worker, levels[level.index()], low, high)?;
    }
    Ok(function.negated_if(edge.is_negated()))
}

/// A decision on a variable that need not lie above the branches.
fn decide(worker: &mut Worker<'_>, level: Level, low: Edge, high: Edge) -> Step {
    if level.place() < worker.top(low).min(worker.top(high)) {
        return worker.decision(level.place(), low, high);
    }
    let variable = worker.decision(level.place(), Edge::FALSE, Edge::TRUE)?;
    worker.ite(variable, high, low)
}

/// The same graph, products included, on new levels that keep the sequence of those it uses.
pub(crate) fn relevel(worker: &mut Worker<'_>, graph: &Graph, levels: &[Level]) -> Step {
    let mut images = vec![Edge::FALSE];
    for (_, node) in graph.inner() {
        worker.step()?;
        let [low, high] = node
            .edges()
            .map(|edge| spell(worker, graph, levels, edge, images[edge.target().index()]));
        images.push(match node.kind() {
            Kind::Link => low?,
            Kind::Diamond => {
                worker.decision(levels[node.place().level().index()].place(), low?, high?)?
            }
            Kind::Product => worker.product(low?, high?)?,
        });
    }
    spell(worker, graph, levels, graph.root, images[graph.root.target().index()])
}
