//! Rudell's sifting: move each variable through the order, and leave it where the diagram is smallest.
//!
//! Swapping two levels would shift letters in every packed word that crosses them. So the function
//! is spelled out as a plain BDD with a table for each variable, in which a swap is local, and is
//! weighed by what it will cost once it is packed again.

use rustc_hash::FxHashMap;

use super::thaw::{canonical, same_levels};
use crate::base::budget::{Budget, Reservation, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::progress::Phase;
use crate::diagram::{Graph, Kind, Node};
use crate::word::{Edge, Level, Model, NodeId, Reduction};

/// A diamond takes about this many times the room of a letter.
const DIAMOND_COST: usize = 6;
const BYTES_PER_NODE: usize = 80;
const WORK_PER_NODE: Work = 12;

/// The work, about a minute's, after which sifting stops. It also stops when a pass gains little.
const MOST_WORK: Work = 15_000_000_000;

/// Finds an order in which the `roots` of a flat graph are smaller together. Returns the old levels
/// in their new sequence, top first.
pub(super) fn better_sequence(
    graph: &Graph,
    roots: &[Edge],
    levels: usize,
    budget: &Budget,
) -> Limited<Vec<Level>> {
    let mut bdd = SiftingBdd::new(levels, budget);
    bdd.import(graph, roots)?;
    Ok(bdd.sift_all()?.into_iter().map(|variable| Level(variable as u32)).collect())
}

/// Sifts a flat graph over `levels` levels. Returns the new graph, and the old levels in their new
/// sequence, top first.
pub(crate) fn sift(graph: &Graph, levels: usize, budget: &Budget) -> Limited<(Graph, Vec<Level>)> {
    let mut bdd = SiftingBdd::new(levels, budget);
    let root = bdd.import(graph, &[graph.root])?[0];
    let sequence = bdd.sift_all()?;
    let mut places = same_levels(levels);
    sequence.iter().zip(0..).for_each(|(&variable, level)| places[variable] = Level(level));
    let plain = Graph::extract(root, bdd.nodes.len(), |id| {
        let BddNode { variable, branches: [low, high], .. } = bdd.nodes[id.index()];
        Node::diamond(places[variable].place(), low, high)
    });
    drop(bdd);
    Ok((
        canonical(&plain, levels, budget)?,
        sequence.into_iter().map(|variable| Level(variable as u32)).collect(),
    ))
}

/// A node of the plain BDD. Its edges have no words, and its low one has no sign. A variable is
/// known by the level that it had at the start.
#[derive(Clone, Copy)]
struct BddNode {
    variable: usize,
    branches: [Edge; 2],
    references: u32,
}

/// A BDD with complement edges and reference counts, in which neighbouring levels can be swapped.
struct SiftingBdd<'b> {
    nodes: Vec<BddNode>,
    vacant: Vec<NodeId>,
    /// By variable: the unique table of its nodes.
    tables: Vec<FxHashMap<[Edge; 2], NodeId>>,
    /// The sum of [`cost`] over the live nodes, which sifting minimises.
    cost: usize,
    meter: Meter<'b>,
    reservation: Reservation,
}

/// The room that a node with these branches takes once packed, as a diamond or as a letter.
fn cost([low, high]: [Edge; 2]) -> usize {
    if Model::O_NUCX.reduce(Edge::branches(low, high)) == Reduction::Diamond {
        DIAMOND_COST
    } else {
        1
    }
}

impl<'b> SiftingBdd<'b> {
    fn new(levels: usize, budget: &'b Budget) -> Self {
        budget.statistics.enter(Phase::Order);
        SiftingBdd {
            nodes: vec![BddNode {
                variable: usize::MAX,
                branches: [Edge::FALSE; 2],
                references: 0,
            }],
            vacant: Vec::new(),
            tables: vec![FxHashMap::default(); levels],
            cost: 0,
            meter: Meter::new(budget),
            reservation: budget.reservation(),
        }
    }

    /// Sifts every variable, in passes, until a pass gains at most 2%. Returns the variables from
    /// the top, with those that are never read last.
    fn sift_all(&mut self) -> Limited<Vec<usize>> {
        let (mut sequence, unread): (Vec<usize>, Vec<usize>) =
            (0..self.tables.len()).partition(|&variable| !self.tables[variable].is_empty());
        loop {
            let (before, mut fullest_first) = (self.cost, sequence.clone());
            fullest_first.sort_by_key(|&variable| std::cmp::Reverse(self.tables[variable].len()));
            for variable in fullest_first {
                if self.meter.total() < MOST_WORK {
                    self.sift(&mut sequence, variable)?;
                }
            }
            if self.cost * 50 >= before * 49 {
                return Ok([sequence, unread].concat());
            }
        }
    }

    fn import(&mut self, graph: &Graph, roots: &[Edge]) -> Limited<Vec<Edge>> {
        let mut images = vec![Edge::FALSE];
        let spell = |bdd: &mut Self, images: &[Edge], edge: Edge| {
            bdd.account(10)?;
            graph.spell(edge, images[edge.target().index()], |level, low, high| {
                Ok(bdd.decision(level.index(), low, high))
            })
        };
        for (_, node) in graph.inner() {
            let (low, high) =
                (spell(self, &images, node.low())?, spell(self, &images, node.high())?);
            images.push(if node.kind() == Kind::Link {
                low
            } else {
                self.decision(node.place().level().index(), low, high)
            });
        }
        roots
            .iter()
            .map(|&root| spell(self, &images, root).map(|root| self.add_reference(root)))
            .collect()
    }

    fn account(&mut self, nodes: usize) -> Limited {
        self.reservation.resize(self.nodes.len() * BYTES_PER_NODE)?;
        self.meter.spend(50 + WORK_PER_NODE * nodes as Work)
    }

    fn decision(&mut self, variable: usize, low: Edge, high: Edge) -> Edge {
        if low == high {
            return low;
        }
        let branches = [low.unsigned(), high.negated_if(low.is_negated())];
        let id = self.tables[variable].get(&branches).copied().unwrap_or_else(|| {
            let id = self.vacant.pop().unwrap_or_else(|| {
                self.nodes.push(self.nodes[0]);
                NodeId(self.nodes.len() as u32 - 1)
            });
            self.nodes[id.index()].references = 0;
            self.insert_node(id, variable, branches);
            id
        });
        Edge::to(id).negated_if(low.is_negated())
    }

    fn insert_node(&mut self, id: NodeId, variable: usize, branches: [Edge; 2]) {
        self.nodes[id.index()] = BddNode {
            variable,
            branches: branches.map(|edge| self.add_reference(edge)),
            ..self.nodes[id.index()]
        };
        self.tables[variable].insert(branches, id);
        self.cost += cost(branches);
    }

    fn add_reference(&mut self, edge: Edge) -> Edge {
        self.nodes[edge.target().index()].references += u32::from(edge.as_constant().is_none());
        edge
    }

    /// Drops a reference, and frees the node if it was the last. After a swap the recursion is
    /// shallow, since what lies below the two levels is still in use.
    fn release(&mut self, edge: Edge) {
        let node = &mut self.nodes[edge.target().index()];
        node.references = node.references.saturating_sub(1);
        if node.references == 0 && edge.as_constant().is_none() {
            let BddNode { variable, branches, .. } = *node;
            self.tables[variable].remove(&branches);
            self.cost -= cost(branches);
            self.vacant.push(edge.target());
            branches.into_iter().for_each(|edge| self.release(edge));
        }
    }

    /// Swaps the variables at `at` and `at + 1`. Nodes are rewritten in place, so edges to them hold.
    fn swap(&mut self, sequence: &mut [usize], at: usize) -> Limited {
        let (upper, lower) = (sequence[at], sequence[at + 1]);
        sequence.swap(at, at + 1);
        let reads_lower = |branches: &[Edge; 2]| {
            branches.iter().any(|edge| self.nodes[edge.target().index()].variable == lower)
        };
        let dependent: Vec<([Edge; 2], NodeId)> =
            self.tables[upper].extract_if(|branches, _| reads_lower(branches)).collect();
        for &(branches, id) in &dependent {
            let [low, high] = branches.map(|edge| match self.nodes[edge.target().index()] {
                node if node.variable == lower => {
                    node.branches.map(|branch| branch.negated_if(edge.is_negated()))
                }
                _ => [edge; 2],
            });
            let swapped = [0, 1].map(|value| self.decision(upper, low[value], high[value]));
            self.insert_node(id, lower, swapped);
            self.cost -= cost(branches);
            branches.into_iter().for_each(|edge| self.release(edge));
        }
        let table = &mut self.tables[lower];
        table.shrink_to(2 * table.len());
        self.account(self.tables[upper].len() + 15 * dependent.len())
    }

    /// Moves a variable up and then down, each way until the cost is a fifth above the best seen,
    /// and leaves it where the cost was least.
    fn sift(&mut self, sequence: &mut [usize], variable: usize) -> Limited {
        let start = sequence
            .iter()
            .position(|&other| other == variable)
            .expect("every variable has a place");
        let (mut at, mut best) = (start, (self.cost, start));
        for end in [Some(0), Some(sequence.len() - 1), None] {
            let goal = end.unwrap_or(best.1);
            while at != goal
                && (end.is_none()
                    || at.abs_diff(goal) >= start.abs_diff(goal)
                    || self.cost * 5 <= best.0 * 6)
            {
                let next = if goal > at { at + 1 } else { at - 1 };
                self.swap(sequence, at.min(next))?;
                at = next;
                best = if self.cost < best.0 { (self.cost, at) } else { best };
            }
        }
        Ok(())
    }
}
