//! Puts each module's diagram in the place of the variable that stands for it.
//!
//! A decision on a module has its branches below all of the module's variables. If one branch is constant, the other is a factor beside the module,
//! in a product. Otherwise the module is copied, with the branches in place of its constants.

use rustc_hash::FxHashMap;

use super::{Store, Worker};
use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::cnf::Var;
use crate::diagram::{Graph, Kind, Order, Unfolded};
use crate::word::{Edge, Level, Place};

/// What a level of the graph stands for.
#[derive(Clone, Copy)]
enum Meaning {
    /// An input, with its place in the result.
    Input(Place),
    Module(usize),
}

/// The whole function, and its inputs from the top. The flat `graph` has the `roots` of a [`Modular`](crate::cnf::netlist::Modular) netlist with
/// so many `inputs`, as [`Graph::extract_all`] leaves them. `owners` tells for each variable which root reads it.
pub(crate) fn graft(
    (graph, roots, order): &(Graph, Vec<Edge>, Order),
    inputs: usize,
    owners: &[usize],
    is_flat: bool,
    budget: &Budget,
) -> Limited<(Graph, Vec<Var>)> {
    let mut members = vec![Vec::new(); roots.len()];
    order.top_down().iter().rev().for_each(|&var| members[owners[var.index()]].push(var));
    let (mut open, mut sequence) = (members.pop().unwrap_or_default(), Vec::new());
    let mut meanings = vec![Meaning::Module(0); order.len()];
    while let Some(var) = open.pop() {
        meanings[order.level(var).expect("it is in the order").index()] =
            match var.index().checked_sub(inputs) {
                Some(module) => {
                    open.append(&mut members[module]);
                    Meaning::Module(module)
                }
                None => {
                    sequence.push(var);
                    Meaning::Input(Level(sequence.len() as u32 - 1).place())
                }
            };
    }
    let store = Store::new(budget.clone())?;
    let mut grafter = Grafter {
        graph,
        roots,
        meanings,
        is_flat,
        worker: Worker::new(&store),
        modules: Vec::new(),
    };
    let whole = grafter.all()?;
    drop(grafter);
    Ok((store.into_graph(whole), sequence))
}

struct Grafter<'a> {
    graph: &'a Graph,
    roots: &'a [Edge],
    /// By level of the graph.
    meanings: Vec<Meaning>,
    is_flat: bool,
    worker: Worker<'a>,
    /// The functions of the roots that are done.
    modules: Vec<Edge>,
}

impl Grafter<'_> {
    /// Each root's nodes come after those of the modules that it reads.
    fn all(&mut self) -> Limited<Edge> {
        let (graph, mut images) = (self.graph, vec![Edge::FALSE]);
        let image = |grafter: &mut Self, images: &[Edge], edge: Edge| {
            graph.spell(edge, images[edge.target().index()], |level, low, high| {
                grafter.decide(level, [low, high])
            })
        };
        for &root in self.roots {
            for node in graph.nodes.iter().take(root.target().index() + 1).skip(images.len()) {
                let [low, high] = node.edges().map(|edge| image(self, &images, edge));
                images.push(match node.kind() {
                    Kind::Link => low?,
                    _ => self.decide(node.place().level(), [low?, high?])?,
                });
            }
            let function = image(self, &images, root)?;
            self.modules.push(function);
        }
        Ok(self.modules[self.modules.len() - 1])
    }

    fn decide(&mut self, level: Level, [low, high]: [Edge; 2]) -> Limited<Edge> {
        self.worker.steps(1)?;
        let module = match self.meanings[level.index()] {
            Meaning::Input(place) => return self.worker.decision(place, low, high),
            Meaning::Module(module) => module,
        };
        let whole = self.modules[module];
        match (low.as_constant(), high.as_constant()) {
            _ if low == high => Ok(low),
            (Some(value), Some(_)) => Ok(whole.negated_if(value)),
            (Some(value), _) if !self.is_flat => {
                Ok(self.worker.stack(whole, high.negated_if(value))?.negated_if(value))
            }
            (_, Some(value)) if !self.is_flat => {
                Ok(self.worker.stack(!whole, low.negated_if(value))?.negated_if(value))
            }
            _ => self.copy(self.roots[module], [low, high], &mut FxHashMap::default()),
        }
    }

    /// The function of `edge`, with the `ends` in place of false and true.
    fn copy(
        &mut self,
        edge: Edge,
        ends: [Edge; 2],
        copies: &mut FxHashMap<Edge, Edge>,
    ) -> Limited<Edge> {
        let (level, [low, high]) = match self.graph.unfold(edge) {
            Unfolded::Decision(level, branches) => (level, branches),
            Unfolded::Same(inner) => return self.copy(inner, ends, copies),
            _ => return Ok(ends[usize::from(edge.is_negated())]),
        };
        if let Some(&known) = copies.get(&edge) {
            return Ok(known);
        }
        let branches = [self.copy(low, ends, copies)?, self.copy(high, ends, copies)?];
        let copy = self.decide(level, branches)?;
        copies.insert(edge, copy);
        Ok(copy)
    }
}
