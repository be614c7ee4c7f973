//! The nodes, children first, at a few bytes each.
//!
//! Labels come from a dictionary sorted by frequency. A node's place is counted up from its
//! children, and a target is counted back from its parent, so a cycle or a misordered variable
//! cannot even be written down; only in a free graph is a diamond's gap signed. Each node waits on a stack until a parent takes it, so the first
//! reference to a node costs no byte.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bytes::{Bytes, Decoded, ensure, put_difference, put_number};
use crate::base::error::FileProblem::Malformed;
use crate::diagram::{Graph, Kind, Node, read_once};
use crate::word::{BLOCK, Block, Edge, Level, Model, NodeId, Place};

/// A node's head byte: its kind in the top two bits, then the high and the low edge's three bits.
const DIAMOND: u8 = 0;
const DIAMOND_WITH_GAP: u8 = 1;
const LINK: u8 = 2;
const PRODUCT: u8 = 3;

/// An edge's three bits: where its target is, and whether a label follows.
const TERMINAL: u8 = 0;
const STACK: u8 = 1;
const DISTANCE: u8 = 2;
const LABELLED: u8 = 4;

pub(super) fn write(out: &mut Vec<u8>, graph: &Graph, roots: &[Edge], levels: usize) {
    let labels = labels_by_frequency(graph);
    put_number(out, labels.len() as u32);
    labels.iter().for_each(|label| out.extend(label.to_le_bytes()));
    let codes: FxHashMap<u32, u32> = labels.into_iter().zip(0..).collect();
    put_number(out, graph.nodes.len() as u32 - 1);

    let mut stack = Vec::new();
    let put_edge = |out: &mut Vec<u8>, stack: &mut Vec<u32>, parent: usize, edge: Edge| {
        let target = edge.target().0;
        let mode = match target {
            0 => TERMINAL,
            _ if stack.pop_if(|top| *top == target).is_some() => STACK,
            _ => {
                put_number(out, parent as u32 - target - 1);
                DISTANCE
            }
        };
        if edge.label() == 0 {
            return mode;
        }
        put_number(out, codes[&edge.label()]);
        mode | LABELLED
    };
    for (index, node) in graph.inner() {
        let head = out.len();
        out.push(0);
        let high = put_edge(out, &mut stack, index, node.high());
        let low = put_edge(out, &mut stack, index, node.low());
        let top = graph.top(node.low()).min(graph.top(node.high()));
        let kind = match node.kind() {
            Kind::Product => PRODUCT,
            Kind::Link => {
                put_number(out, blocks_above(top, levels) - 1 - node.place().block().0);
                LINK
            }
            Kind::Diamond => {
                match levels_above(top, levels).wrapping_sub(1 + node.place().level().0) {
                    0 => DIAMOND,
                    gap if graph.is_free => {
                        put_difference(out, gap as i32);
                        DIAMOND_WITH_GAP
                    }
                    gap => {
                        put_number(out, gap);
                        DIAMOND_WITH_GAP
                    }
                }
            }
        };
        out[head] = kind << 6 | high << 3 | low;
        stack.push(index as u32);
    }
    for root in roots {
        if roots.len() > 1 {
            put_number(out, root.target().0);
        }
        out.extend(root.label().to_le_bytes());
    }
}

fn labels_by_frequency(graph: &Graph) -> Vec<u32> {
    let mut uses = FxHashMap::<u32, u64>::default();
    for edge in graph.inner().flat_map(|(_, node)| node.edges()).filter(|edge| edge.label() != 0) {
        *uses.entry(edge.label()).or_default() += 1;
    }
    let mut ranked: Vec<(u32, u64)> = uses.into_iter().collect();
    ranked.sort_unstable_by_key(|&(label, uses)| (std::cmp::Reverse(uses), label));
    ranked.into_iter().map(|(label, _)| label).collect()
}

fn levels_above(top: Place, levels: usize) -> u32 {
    top.level().0.min(levels as u32)
}

fn blocks_above(top: Place, levels: usize) -> u32 {
    top.block().0.min((levels as u32).div_ceil(BLOCK))
}

/// The graph, and its roots. Of several, none is the graph's own.
pub(super) fn read(
    section: &[u8],
    model: Model,
    levels: usize,
    is_free: bool,
    roots: usize,
) -> Decoded<(Graph, Vec<Edge>)> {
    let mut bytes = Bytes(section);
    let labels = (0..bytes.length(4)?)
        .map(|_| read_label(&mut bytes, model))
        .collect::<Decoded<Vec<u32>>>()?;
    let count = bytes.length(1)?;
    let mut reader = Reader {
        bytes,
        labels,
        levels,
        is_free,
        nodes: Vec::with_capacity(count + 1),
        stack: Vec::new(),
    };
    reader.nodes.push(Node::TERMINAL);
    let mut has_products = false;
    for _ in 0..count {
        let node = reader.node()?;
        has_products |= node.kind() == Kind::Product;
        reader.stack.push(reader.nodes.len() as u32);
        reader.nodes.push(node);
    }
    let mut edges = Vec::new();
    for _ in 0..roots {
        let target = if roots > 1 { reader.bytes.number()? } else { count as u32 };
        ensure(target as usize <= count, "a reference is out of range")?;
        edges.push(Edge::new(read_label(&mut reader.bytes, model)?, NodeId(target)));
        reader.top(edges[edges.len() - 1])?;
    }
    let targets = FxHashSet::from_iter(edges.iter().map(|edge| edge.target().0));
    ensure(
        reader.stack.iter().all(|node| targets.contains(node)),
        "a node is not reachable from the root",
    )?;
    ensure(roots == 1 || !has_products, "several roots share a product")?;
    reader.bytes.end()?;
    let graph = Graph {
        nodes: reader.nodes,
        root: if roots > 1 { Edge::FALSE } else { edges[0] },
        is_free,
    };
    ensure(
        !has_products && !is_free || read_once::reads_each_variable_once(&graph),
        if is_free {
            "a path reads a variable twice"
        } else {
            "the parts of a product share a variable"
        },
    )?;
    Ok((graph, edges))
}

fn read_label(bytes: &mut Bytes<'_>, model: Model) -> Decoded<u32> {
    let label = u32::from_le_bytes(bytes.array()?);
    let word = Edge::new(label, NodeId(0)).word();
    ensure(
        label >> 31 == 0 && word.constants() & !word.canalizing() == 0,
        "a label holds something that is no letter",
    )?;
    ensure(
        word.letters_upwards().all(|(_, letter)| model.has(letter)),
        "a letter is not in the model's alphabet",
    )?;
    Ok(label)
}

struct Reader<'a> {
    bytes: Bytes<'a>,
    labels: Vec<u32>,
    levels: usize,
    is_free: bool,
    nodes: Vec<Node>,
    stack: Vec<u32>,
}

impl Reader<'_> {
    #[inline(always)]
    fn node(&mut self) -> Decoded<Node> {
        let [head] = self.bytes.array()?;
        let (high, low) = (self.edge(head >> 3)?, self.edge(head)?);
        let top = self.top(high)?.min(self.top(low)?);
        let kind = head >> 6;
        if kind == PRODUCT {
            ensure(
                low.as_constant().or(high.as_constant()).is_none(),
                "a part of a product is constant",
            )?;
            return Ok(Node::product(top, low, high));
        }
        if kind == DIAMOND_WITH_GAP && self.is_free {
            let level =
                i64::from(levels_above(top, self.levels)) - 1 - i64::from(self.bytes.difference()?);
            ensure((0..self.levels as i64).contains(&level), "a node lies outside the levels")?;
            return Ok(Node::diamond(Level(level as u32).place(), low, high));
        }
        let gap = if kind == DIAMOND { 0 } else { self.bytes.number()? };
        let room = if kind == LINK {
            blocks_above(top, self.levels)
        } else {
            levels_above(top, self.levels)
        };
        ensure(gap < room, "a node lies above the first level")?;
        if kind == LINK {
            ensure(high == Edge::FALSE, "a link has a second edge")?;
            return Ok(Node::link(Block(room - 1 - gap), low));
        }
        Ok(Node::diamond(Level(room - 1 - gap).place(), low, high))
    }

    #[inline(always)]
    fn edge(&mut self, mode: u8) -> Decoded<Edge> {
        let target = match mode & 3 {
            TERMINAL => Some(0),
            STACK => self.stack.pop(),
            DISTANCE => (self.nodes.len() as u32 - 1).checked_sub(self.bytes.number()?),
            _ => None,
        };
        let label = if mode & LABELLED == 0 {
            Some(0)
        } else {
            self.labels.get(self.bytes.number()? as usize).copied()
        };
        match (label, target) {
            (Some(label), Some(target)) => Ok(Edge::new(label, NodeId(target))),
            _ => Err(Malformed("a reference is out of range")),
        }
    }

    /// The first place that `edge` reads, once its word is known to fit above its target.
    #[inline(always)]
    fn top(&self, edge: Edge) -> Decoded<Place> {
        let target = self.nodes[edge.target().index()].place();
        let letters = edge.word().occupied();
        let mut room = target.slot();
        if target.is_bottom() {
            ensure(letters != 0, "an empty word points to a link")?;
            room = room.min(self.levels as u32 - target.block().0 * BLOCK);
        }
        ensure(letters >> room == 0, "a letter is not above its edge's target")?;
        Ok(edge.top(target))
    }
}
