//! Makes one graph of the islands' graphs, which share no variable.

use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::tuning::Tuning;
use crate::diagram::{Graph, Node};
use crate::engine::Factored;
use crate::engine::thaw::{flatten, flatten_if_cheap, same_levels};
use crate::word::{Edge, NodeId};

/// The largest island, if the result will have products in any case. On the top levels, its graph needs no copy.
pub(super) fn top_island<'g>(
    graphs: impl Iterator<Item = &'g Graph>,
    tuning: &Tuning,
) -> Option<usize> {
    let (index, graph) = graphs.enumerate().max_by_key(|(_, graph)| graph.nodes.len())?;
    (graph.nodes.len() > tuning.flatten_most_nodes.max(1) && !graph.is_flat()).then_some(index)
}

/// Conjoins graphs, each moved down by some levels to lie wholly below the one before. The result is flat if they all are, or if
/// flattening turns out to be cheap. With `has_top`, the first is the [top island](top_island).
pub(super) fn assemble(
    mut graphs: Vec<(Graph, usize)>,
    has_top: bool,
    levels: usize,
    budget: &Budget,
) -> Limited<Graph> {
    if has_top {
        let top = graphs.remove(0).0;
        return Ok(product(top, conjunction(graphs, levels, budget)?));
    }
    let are_flat = graphs.iter().all(|(graph, _)| graph.is_flat());
    let graph =
        if graphs.len() == 1 { graphs.remove(0).0 } else { conjunction(graphs, levels, budget)? };
    if are_flat { flatten(graph, levels, budget) } else { flatten_if_cheap(graph, levels, budget) }
}

fn conjunction(graphs: Vec<(Graph, usize)>, levels: usize, budget: &Budget) -> Limited<Graph> {
    let (same, has_free) = (same_levels(levels), graphs.iter().any(|(graph, _)| graph.is_free));
    let graph = Factored::run(0, budget, |factored| {
        let roots = graphs
            .into_iter()
            .map(|(graph, shift)| factored.copy(&graph, &same[shift..]))
            .collect::<Result<_, _>>()?;
        factored.conjunction(roots)
    })?;
    Ok(if has_free { graph.noting_order() } else { graph })
}

/// `upper` is not constant, and `lower` is not false. The nodes stay numbered depth-first.
fn product(mut upper: Graph, lower: Graph) -> Graph {
    if lower.root == Edge::TRUE {
        return upper;
    }
    let offset = upper.nodes.len() as u32 - 1;
    let moved = |edge: Edge| match edge.target() {
        NodeId(0) => edge,
        NodeId(id) => Edge::new(edge.label(), NodeId(id + offset)),
    };
    let both = Node::product(upper.top(upper.root), upper.root, moved(lower.root));
    upper.nodes.extend(lower.inner().map(|(_, node)| node.map_edges(moved)).chain([both]));
    let root = Edge::to(NodeId(upper.nodes.len() as u32 - 1));
    Graph { nodes: upper.nodes, root, is_free: upper.is_free || lower.is_free }
}
