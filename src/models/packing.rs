//! Conversion between the paper's graphs and the packed ones that diagrams and files hold.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Algebra, Shape, Term};
use crate::base::budget::{Budget, Reservation};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::progress::Phase;
use crate::base::threads;
use crate::diagram::{Graph, Kind, Node};
use crate::word::{Edge, Letter, Level, Model, NodeId};

/// What one graph costs in an algebra's tables, and then in packing.
const BYTES_PER_TERM: usize = 120;

impl Graph {
    /// The canonical graph in `model` of this flat graph over `levels` levels.
    pub(crate) fn in_model(&self, model: Model, levels: usize, budget: &Budget) -> Limited<Graph> {
        budget.statistics.enter(Phase::Convert);
        threads::with_stack(levels, || {
            let mut algebra = Algebra::new(model);
            let mut reader = Unpacker {
                algebra: &mut algebra,
                graph: self,
                levels,
                padded: FxHashMap::default(),
                meter: Meter::new(budget),
                reservation: budget.reservation(),
                reserved: 0,
            };
            let term = reader.run()?;
            Ok(algebra.pack(term))
        })
    }
}

/// Reads a packed graph into an algebra, which reduces it in its own model.
struct Unpacker<'a> {
    algebra: &'a mut Algebra,
    graph: &'a Graph,
    levels: usize,
    /// For a graph, the same function behind 1, 2, … useless variables.
    padded: FxHashMap<Term, Vec<Term>>,
    meter: Meter<'a>,
    reservation: Reservation,
    reserved: usize,
}

impl Unpacker<'_> {
    fn run(&mut self) -> Limited<Term> {
        let mut terms = vec![self.algebra.constant(false, 0)];
        for (_, node) in self.graph.inner() {
            let level = node.place().level().index();
            terms.push(match node.kind() {
                Kind::Link => self.edge(&terms, node.low(), level.min(self.levels))?,
                Kind::Diamond => {
                    let (low, high) = (
                        self.edge(&terms, node.low(), level + 1)?,
                        self.edge(&terms, node.high(), level + 1)?,
                    );
                    self.algebra.diamond(low, high)
                }
                Kind::Product => unreachable!("only flat graphs are converted"),
            });
        }
        self.edge(&terms, self.graph.root, 0)
    }

    /// The function of `edge` over the levels from `top` down.
    fn edge(&mut self, terms: &[Term], edge: Edge, top: usize) -> Limited<Term> {
        let mut term = terms[edge.target().index()];
        for (level, letter) in self.graph.letters_upwards(edge) {
            let rest = self.pad(term, level.index() + 1)?;
            let (low, high) = self.algebra.operands_of_letter(letter, rest);
            term = self.algebra.diamond(low, high);
        }
        let term = if edge.is_negated() { self.algebra.not(term) } else { term };
        self.pad(term, top)
    }

    /// `term` with useless variables in front, so that it ranges over the levels from `top` down.
    fn pad(&mut self, term: Term, top: usize) -> Limited<Term> {
        self.account()?;
        let Some(last) = (self.levels - top - self.algebra.arity(term)).checked_sub(1) else {
            return Ok(term);
        };
        let mut chain = self.padded.remove(&term).unwrap_or_default();
        while chain.len() <= last {
            let below = chain.last().copied().unwrap_or(term);
            chain.push(self.algebra.diamond(below, below));
            self.account()?;
        }
        Ok(self.padded.entry(term).or_insert(chain)[last])
    }

    fn account(&mut self) -> Limited {
        if self.algebra.len() > self.reserved {
            self.reserved = self.algebra.len() * 9 / 8;
            self.reservation.resize(self.reserved * BYTES_PER_TERM)?;
        }
        self.meter.spend(200)
    }
}

impl Algebra {
    /// Packs a reduced graph under Shannon's combinator, letter for letter.
    pub(super) fn pack(&self, term: Term) -> Graph {
        let mut nodes = IndexSet::<Node, FxBuildHasher>::from_iter([Node::TERMINAL]);
        let mut edges = vec![Edge::FALSE; self.len()];
        for part in self.subgraphs(term) {
            let place = Level((self.arity(term) - self.arity(part)) as u32).place();
            let is_in_block =
                |edge: Edge| nodes[edge.target().index()].place().block() == place.block();
            edges[part.index()] = match self.shape(part) {
                Shape::Terminal(value) => Edge::constant(value),
                Shape::Negation(inner) => !edges[inner.index()],
                Shape::Letter(Letter::U, rest) => edges[rest.index()],
                Shape::Letter(letter, rest) if is_in_block(edges[rest.index()]) => {
                    edges[rest.index()].behind(place.slot(), letter)
                }
                // Without `•`, the only signed edge is `□`, and it stays inside its link.
                Shape::Letter(letter, rest) => {
                    intern(&mut nodes, Node::link(place.block(), edges[rest.index()]))
                        .behind(place.slot(), letter)
                }
                Shape::Diamond(low, high) => intern(
                    &mut nodes,
                    Node::diamond(place, edges[low.index()], edges[high.index()]),
                ),
            };
        }
        Graph::extract(edges[term.index()], nodes.len(), |id| nodes[id.index()])
    }
}

fn intern(nodes: &mut IndexSet<Node, FxBuildHasher>, node: Node) -> Edge {
    Edge::to(NodeId(nodes.insert_full(node).0 as u32))
}
