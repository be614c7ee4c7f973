//! Checks that the two parts of each product share no variable, and that nothing below a diamond or a letter reads its variable
//! again. Every query relies on that.
//!
//! Mostly the *spans* of levels settle it. Keeping the other nodes' sets of variables could take memory quadratic in the file. So
//! the levels are examined one window at a time, with one fixed-size set for each node whose span meets the window.

use super::{Graph, Kind, Node};
use crate::base::sorting::Arrange;
use crate::word::{BLOCK, Edge, Place};

const BLOCKS_PER_WORD: u32 = 128 / BLOCK;
const WORDS: usize = 2;
const WINDOW_BLOCKS: u32 = BLOCKS_PER_WORD * WORDS as u32;

/// A set of the levels in one window.
type LevelSet = [u128; WORDS];

/// The highest and the lowest place that something reads.
#[derive(Clone, Copy)]
struct Span {
    highest: Place,
    lowest: Place,
}

impl Span {
    const EMPTY: Span = Span { highest: Place::TERMINAL, lowest: Place::from_bits(0) };

    /// That of some `slots` in the block of `place`.
    fn of(place: Place, slots: u32) -> Span {
        slots.checked_ilog2().map_or(Span::EMPTY, |last| Span {
            highest: place.block().at(slots.trailing_zeros()),
            lowest: place.block().at(last),
        })
    }

    /// Both together. It sets `is_doubtful` if they overlap.
    fn beside(self, other: Span, is_doubtful: &mut bool) -> Span {
        *is_doubtful |= self.lowest >= other.highest && other.lowest >= self.highest;
        self.or(other)
    }

    fn or(self, other: Span) -> Span {
        Span { highest: self.highest.min(other.highest), lowest: self.lowest.max(other.lowest) }
    }
}

pub(crate) fn reads_each_variable_once(graph: &Graph) -> bool {
    // The root's letters count too, so it gets a link of its own after the last node.
    let top = Node::link(Place::TERMINAL.block(), graph.root);
    let node = |index: usize| graph.nodes.get(index).copied().unwrap_or(top);
    let (mut spans, mut is_doubtful) = (vec![Span::EMPTY; graph.nodes.len() + 1], vec![false]);
    for index in 1..spans.len() {
        let (node, mut is_own_doubtful) = (node(index), false);
        let [low, high] = node.edges().map(|edge| match edge.word().occupied() {
            0 => spans[edge.target().index()],
            slots => Span::of(graph.target(edge).place(), slots)
                .beside(spans[edge.target().index()], &mut is_own_doubtful),
        });
        spans[index] = match node.kind() {
            Kind::Product => low.beside(high, &mut is_own_doubtful),
            _ => Span::of(node.place(), own_slot(node)).beside(low.or(high), &mut is_own_doubtful),
        };
        is_doubtful.push(is_own_doubtful);
    }
    // The doubtful nodes need a closer look, and with them all that they reach.
    let mut waiting = Vec::new();
    for index in (1..spans.len()).rev() {
        if is_doubtful[index] {
            node(index).edges().iter().for_each(|edge| is_doubtful[edge.target().index()] = true);
            waiting.push(index as u32);
        }
    }
    waiting.is_empty() || holds_in_each_window(graph, node, &spans, waiting)
}

/// The slot that the node itself reads, as a set.
fn own_slot(node: Node) -> u32 {
    u32::from(node.kind() == Kind::Diamond) << node.place().slot()
}

/// Goes through the windows from the lowest up. A node is *active* in those that its span meets. Outside them its set is empty.
fn holds_in_each_window(
    graph: &Graph,
    node: impl Fn(usize) -> Node,
    spans: &[Span],
    mut waiting: Vec<u32>,
) -> bool {
    let window = |place: Place| place.block().0 / WINDOW_BLOCKS;
    let first_window = |index: &u32| window(spans[*index as usize].lowest);
    waiting.arrange_by_key(first_window);
    let mut levels = vec![LevelSet::default(); spans.len()];
    let (mut active, mut current, mut is_repeated) = (Vec::<u32>::new(), u32::MAX, false);
    let union =
        |a: LevelSet, b: LevelSet| -> LevelSet { std::array::from_fn(|word| a[word] | b[word]) };
    while let Some(next) =
        if active.is_empty() { waiting.last().map(first_window) } else { Some(current - 1) }
    {
        current = next;
        let entering = waiting.partition_point(|index| first_window(index) < current);
        active.extend(waiting.drain(entering..).rev());
        active.sort();
        let set_of = |place: Place, slots: u32| {
            let (mut set, block) = (LevelSet::default(), place.block().0 % WINDOW_BLOCKS);
            if window(place) == current {
                set[(block / BLOCKS_PER_WORD) as usize] =
                    u128::from(slots) << (block % BLOCKS_PER_WORD * BLOCK);
            }
            set
        };
        let mut beside = |a: LevelSet, b: LevelSet| {
            is_repeated |= (0..WORDS).any(|word| a[word] & b[word] != 0);
            union(a, b)
        };
        for index in active.iter().map(|&index| index as usize) {
            let node = node(index);
            let [low, high] = node.edges().map(|edge: Edge| match edge.word().occupied() {
                0 => levels[edge.target().index()],
                slots => {
                    beside(set_of(graph.target(edge).place(), slots), levels[edge.target().index()])
                }
            });
            levels[index] = match node.kind() {
                Kind::Product => beside(low, high),
                _ => beside(set_of(node.place(), own_slot(node)), union(low, high)),
            };
        }
        active.retain(|&index| {
            levels[index as usize] = LevelSet::default();
            window(spans[index as usize].highest) < current
        });
    }
    !is_repeated
}
