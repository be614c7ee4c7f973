//! The node, as both the engine and the compiled diagram store it.

use crate::word::{Block, Edge, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// `low` if the variable at the node's place is false, else `high`.
    Diamond,
    /// `low` itself. It gives the letters of a higher block a target in their own block.
    Link,
    /// `low ∧ high`, which share no variable. Its place is that of the first variable they read.
    Product,
}

/// A diamond, a link or a product, packed into twenty bytes, since memory traffic bounds the speed
/// of decision diagrams.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C, packed(4))]
pub(crate) struct Node {
    low: Edge,
    high: Edge,
    /// The place, shifted left by one bit that marks a product. A link is told by its place, which
    /// is a block's bottom.
    tag: u32,
}

impl Node {
    /// Node 0. It has no meaningful kind or edges.
    pub const TERMINAL: Node =
        Node { low: Edge::FALSE, high: Edge::FALSE, tag: Place::TERMINAL.bits() << 1 };

    #[inline]
    pub fn diamond(place: Place, low: Edge, high: Edge) -> Node {
        Node { low, high, tag: place.bits() << 1 }
    }

    #[inline]
    pub fn link(block: Block, inner: Edge) -> Node {
        Node::diamond(block.bottom(), inner, Edge::FALSE)
    }

    #[inline]
    pub fn product(top: Place, first: Edge, second: Edge) -> Node {
        Node { low: first, high: second, tag: top.bits() << 1 | 1 }
    }

    #[inline]
    pub fn kind(self) -> Kind {
        match self.tag & 1 {
            1 => Kind::Product,
            _ if self.place().is_bottom() => Kind::Link,
            _ => Kind::Diamond,
        }
    }

    #[inline]
    pub fn place(self) -> Place {
        Node::place_of_tag(self.tag)
    }

    #[inline]
    pub fn place_of_tag(tag: u32) -> Place {
        Place::from_bits(tag >> 1)
    }

    #[inline]
    pub fn low(self) -> Edge {
        self.low
    }

    /// For a link this is the constant false, so that traversals need no case for links.
    #[inline]
    pub fn high(self) -> Edge {
        self.high
    }

    #[inline]
    pub fn edges(self) -> [Edge; 2] {
        [self.low, self.high]
    }

    #[inline]
    pub fn map_edges(self, mut map: impl FnMut(Edge) -> Edge) -> Node {
        Node { low: map(self.low), high: map(self.high), ..self }
    }

    /// The node as the unique table stores it, the tag first. The table takes all zeros for no
    /// node, which is safe: they would be a diamond with equal branches, and none is ever made.
    #[inline]
    pub fn to_record(self) -> [u32; 5] {
        let [low, high] = self.edges();
        [self.tag, low.label(), low.target().0, high.label(), high.target().0]
    }

    #[inline]
    pub fn from_record([tag, low_label, low, high_label, high]: [u32; 5]) -> Node {
        let edge = |label, target| Edge::new(label, crate::word::NodeId(target));
        Node { low: edge(low_label, low), high: edge(high_label, high), tag }
    }
}
