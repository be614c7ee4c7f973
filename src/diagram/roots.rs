//! The compiled roots of a circuit or a fault tree, which share their nodes.

use std::fmt;

use super::{Diagram, Graph, Size};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::cnf::{Var, only_root, root_called};
use crate::word::Edge;

/// Several named functions of the same variables, in one order and on shared nodes.
///
/// Make them with [`Compiler::compile_circuit`](crate::Compiler::compile_circuit) or [`Roots::load`]. Questions go to one [`root`](Self::root).
///
/// ```
/// use lambda_dd::{Circuit, Compiler};
/// let roots = Compiler::new().compile_circuit(&Circuit::read("instances/adder.bench")?)?.roots;
/// assert_eq!(roots.model_counts(), [8u32, 8, 6].map(Into::into));
/// assert_eq!(roots.root("carry")?.models().count(), 6);
/// # Ok::<(), lambda_dd::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Roots {
    /// With one root, this is its diagram. With more, it is flat and has the nodes of all, and its own root is false.
    pub(crate) shared: Diagram,
    pub(crate) edges: Vec<Edge>,
    /// One for each edge; or none, for a file that came from no circuit.
    pub(crate) names: Vec<String>,
}

impl Roots {
    pub(crate) fn of_one(diagram: Diagram, names: Vec<String>) -> Roots {
        Roots { edges: vec![diagram.graph.root], shared: diagram, names }
    }

    /// The roots' names, in the sequence of their source.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    /// The diagram of the root with this name. It has its own copy of the nodes that it needs.
    pub fn root(&self, name: &str) -> Result<Diagram> {
        root_called(name, &self.names, &self.edges).map(|edge| self.diagram(edge))
    }

    /// Each root's name and diagram.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, Diagram)> {
        self.names().zip(self.edges.iter().map(|&edge| self.diagram(edge)))
    }

    /// The variables, top first.
    pub fn order(&self) -> &[Var] {
        self.shared.order()
    }

    /// Counts the nodes and letters of all roots together.
    pub fn size(&self) -> Size {
        Size::of(&self.shared.graph, &self.edges, self.shared.levels())
    }

    /// Sets the [limits](Diagram::set_limits) of each root's diagram.
    pub fn set_limits(&mut self, limits: Limits) {
        self.shared.set_limits(limits);
    }

    /// Fails if there are several.
    pub(crate) fn into_only(self) -> Result<Diagram> {
        only_root(&self.names).map(|()| self.shared)
    }

    fn diagram(&self, edge: Edge) -> Diagram {
        if self.edges.len() == 1 {
            return self.shared.clone();
        }
        let Diagram { graph, model, signature, limits, .. } = &self.shared;
        let own = Graph::extract(edge, graph.nodes.len(), |id| graph.nodes[id.index()]);
        Diagram { limits: limits.clone(), ..Diagram::new(own, *model, signature.clone()) }
    }
}

impl fmt::Debug for Roots {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Roots")
            .field("names", &self.names)
            .field("size", &self.size())
            .finish_non_exhaustive()
    }
}
