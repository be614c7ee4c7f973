//! A rooted graph of nodes, children before parents.

use super::{Kind, Node};
use crate::word::{Edge, Letter, Level, NodeId, Place};

/// `nodes[0]` is the terminal, every edge points to a lower index, and the root reaches every node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Graph {
    pub nodes: Vec<Node>,
    pub root: Edge,
    /// Some diamond does not lie above its branches, so paths may read the variables in different orders. No path reads one twice.
    /// An edge's *top* is then the first variable that it reads, which need not be the highest.
    pub is_free: bool,
}

impl Graph {
    pub fn constant(value: bool) -> Graph {
        Graph { nodes: vec![Node::TERMINAL], root: Edge::constant(value), is_free: false }
    }

    /// Copies what `root` reaches from a store of `count` nodes, numbering it depth-first, low
    /// branch first. The numbering thus depends on the shape alone, not on how the store was filled.
    pub fn extract(root: Edge, count: usize, fetch: impl Fn(NodeId) -> Node) -> Graph {
        let (graph, roots) = Graph::extract_all(&[root], count, fetch);
        Graph { root: roots[0], ..graph }
    }

    /// The same for several roots, whose copies it returns too. The graph's own root is false.
    pub fn extract_all(
        roots: &[Edge],
        count: usize,
        fetch: impl Fn(NodeId) -> Node,
    ) -> (Graph, Vec<Edge>) {
        let (mut copy_of, mut nodes) = (vec![0u32; count], vec![Node::TERMINAL]);
        let copy_under = |&root: &Edge| {
            let mut path = vec![(NodeId(0), Node::link(Place::TERMINAL.block(), root))];
            loop {
                let (id, node) = path[path.len() - 1];
                let is_new = |target: &NodeId| target.0 != 0 && copy_of[target.index()] == 0;
                if let Some(child) = node.edges().map(Edge::target).into_iter().find(is_new) {
                    path.push((child, fetch(child)));
                    continue;
                }
                let copy = node.map_edges(|edge| {
                    Edge::new(edge.label(), NodeId(copy_of[edge.target().index()]))
                });
                path.pop();
                if path.is_empty() {
                    return copy.low();
                }
                copy_of[id.index()] = nodes.len() as u32;
                nodes.push(copy);
            }
        };
        let roots = roots.iter().map(copy_under).collect();
        (Graph { nodes, root: Edge::FALSE, is_free: false }, roots)
    }

    /// Finds out whether it [is free](Self::is_free), for a graph that may be.
    pub fn noting_order(self) -> Graph {
        let is_misplaced = |(_, node): (usize, Node)| {
            node.kind() == Kind::Diamond
                && node.edges().iter().any(|&edge| self.top(edge) <= node.place())
        };
        let is_free = self.inner().any(is_misplaced);
        Graph { is_free, ..self }
    }

    /// The place of the first variable that `edge` reads.
    #[inline]
    pub fn top(&self, edge: Edge) -> Place {
        edge.top(self.target(edge).place())
    }

    #[inline]
    pub fn target(&self, edge: Edge) -> Node {
        self.nodes[edge.target().index()]
    }

    /// The nodes but the terminal, children first, with their indices.
    pub fn inner(&self) -> impl DoubleEndedIterator<Item = (usize, Node)> + Clone {
        self.nodes.iter().copied().enumerate().skip(1)
    }

    /// The letters of `edge` other than `u`, bottom first, as they read behind its sign.
    pub fn letters_upwards(
        &self,
        edge: Edge,
    ) -> impl Iterator<Item = (Level, Letter)> + Clone + use<> {
        let block = self.target(edge).place().block();
        edge.word().letters_upwards().map(move |(slot, letter)| (block.at(slot).level(), letter))
    }

    /// Rebuilds `edge` elsewhere: puts its word and sign in front of `function`, the image of its
    /// target, with `decide` making a decision from a level and two cofactors.
    pub fn spell<E>(
        &self,
        edge: Edge,
        function: Edge,
        mut decide: impl FnMut(Level, Edge, Edge) -> Result<Edge, E>,
    ) -> Result<Edge, E> {
        let spelled = self.letters_upwards(edge).try_fold(function, |rest, (level, letter)| {
            let (low, high) = letter.cofactors(rest, !rest, Edge::constant);
            decide(level, low, high)
        });
        Ok(spelled?.negated_if(edge.is_negated()))
    }

    /// An upper bound on the number of variables that the function reads, and so on the depth of a
    /// recursion over it. It is at most `levels`.
    pub fn depth_bound(&self, levels: usize) -> usize {
        levels.min(self.nodes.len() * crate::word::BLOCK as usize)
    }

    pub fn is_flat(&self) -> bool {
        !self.is_free && self.inner().all(|(_, node)| node.kind() != Kind::Product)
    }

    /// For each node, the index of the last node that points to it. A pass from the children up
    /// can drop a node's value there.
    pub fn last_uses(&self) -> Vec<u32> {
        let mut last = vec![u32::MAX; self.nodes.len()];
        for (index, node) in self.inner() {
            node.edges().iter().for_each(|edge| last[edge.target().index()] = index as u32);
        }
        last[0] = u32::MAX;
        last
    }
}

/// An edge's function, one step down.
#[derive(Clone, Copy)]
pub(crate) enum Unfolded {
    Constant,
    Same(Edge),
    Decision(Level, [Edge; 2]),
    All([Edge; 2]),
    Any([Edge; 2]),
}

impl Graph {
    /// The levels that are true in one model of `edge`, which is not false. The graph is flat and in O-NUCX, so only the terminal is constant.
    pub fn true_on_a_path(&self, mut edge: Edge) -> impl Iterator<Item = Level> {
        std::iter::from_fn(move || {
            loop {
                edge = match self.unfold(edge) {
                    Unfolded::Same(inner) => inner,
                    Unfolded::Decision(level, [low, high]) if self.is_false(low) => {
                        edge = high;
                        return Some(level);
                    }
                    Unfolded::Decision(_, [low, _]) => low,
                    _ => return None,
                }
            }
        })
    }

    fn is_false(&self, edge: Edge) -> bool {
        edge == Edge::FALSE || matches!(self.unfold(edge), Unfolded::Same(Edge::FALSE))
    }

    #[inline]
    pub fn unfold(&self, edge: Edge) -> Unfolded {
        let (node, sign) = (self.target(edge), edge.is_negated());
        if !edge.word().is_empty() {
            let slot = edge.word().occupied().trailing_zeros();
            let rest = edge.without(1 << slot);
            let (low, high) = edge
                .word()
                .letter(slot)
                .cofactors(rest, !rest, |constant| Edge::constant(constant != sign));
            return Unfolded::Decision(node.place().block().at(slot).level(), [low, high]);
        }
        let edges = node.edges().map(|edge| edge.negated_if(sign));
        match node.kind() {
            _ if edge.as_constant().is_some() => Unfolded::Constant,
            Kind::Link => Unfolded::Same(edges[0]),
            Kind::Diamond => Unfolded::Decision(node.place().level(), edges),
            Kind::Product if sign => Unfolded::Any(edges),
            Kind::Product => Unfolded::All(edges),
        }
    }
}
