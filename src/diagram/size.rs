//! The size of a diagram, in the paper's terms.

use super::{Graph, Kind};
use crate::word::{Edge, Letter};

/// How many nodes and letters a [`Diagram`](super::Diagram) has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// Decision nodes.
    pub diamonds: usize,
    /// Conjunctions of two parts on disjoint variables.
    pub products: usize,
    /// Nodes that only join the ten-letter pieces of a long word.
    pub links: usize,
    letters: [u64; 6],
}

impl Size {
    /// How often `letter` stands on the edges, counting every edge's whole word as the paper does,
    /// however much of it is shared in memory.
    pub fn letters(&self, letter: Letter) -> u64 {
        self.letters[letter as usize]
    }

    pub(crate) fn of(graph: &Graph, roots: &[Edge], levels: usize) -> Size {
        let mut size = Size::default();
        // One of the paper's edges is a packed edge together with the chain of links under it, and
        // links are shared. So count, by link, the paper's edges that run through it: apart for an
        // even and an odd number of signs after the first, since moving a sign to the front changes
        // the letters.
        let mut through = vec![[0u64; 2]; graph.nodes.len()];
        let mut add = |size: &mut Size, edge: Edge, from: Option<usize>, link: Option<usize>| {
            let mut edges = link.map_or([1, 0], |link| through[link]);
            if link.is_some() && edge.is_negated() {
                edges.swap(0, 1);
            }
            let mut skipped = from.map_or(0, |from| {
                graph.target(edge).place().level().index().min(levels).saturating_sub(from)
            });
            for (_, letter) in graph.letters_upwards(edge) {
                size.letters[letter as usize] += edges[0];
                size.letters[letter.past_negation() as usize] += edges[1];
                skipped = skipped.saturating_sub(1);
            }
            size.letters[Letter::U as usize] += skipped as u64 * (edges[0] + edges[1]);
            let counts = &mut through[edge.target().index()];
            *counts = [counts[0] + edges[0], counts[1] + edges[1]];
        };
        roots.iter().for_each(|&root| add(&mut size, root, Some(0), None));
        for (index, node) in graph.inner().rev() {
            let level = node.place().level().index();
            match node.kind() {
                Kind::Link => {
                    size.links += 1;
                    add(&mut size, node.low(), Some(level), Some(index));
                }
                Kind::Diamond => {
                    size.diamonds += 1;
                    node.edges()
                        .into_iter()
                        .for_each(|edge| add(&mut size, edge, Some(level + 1), None));
                }
                Kind::Product => {
                    size.products += 1;
                    node.edges().into_iter().for_each(|edge| add(&mut size, edge, None, None));
                }
            }
        }
        size
    }
}
