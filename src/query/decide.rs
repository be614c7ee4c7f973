//! The questions that one path, or one cheap pass, can answer.

use crate::base::cutoff::Watch;
use crate::cnf::{Lit, Var};
use crate::diagram::{Diagram, Graph, Kind, Roots, Unfolded};
use crate::word::{Edge, Letter};

impl Roots {
    pub(crate) fn is_any_satisfiable(&self) -> bool {
        let reach = Reach::of(&self.shared.graph);
        self.edges.iter().any(|&edge| reach.can_be(edge, true))
    }
}

impl Diagram {
    /// Whether there is a model.
    pub fn is_satisfiable(&self) -> bool {
        Reach::of(&self.graph).can_be(self.graph.root, true)
    }

    /// Whether every assignment is a model.
    pub fn is_tautology(&self) -> bool {
        match self.dropped {
            Some(_) => {
                Watch::never(|watch| self.models_counted(watch)).bits() > self.order().len() as u64
            }
            None => !Reach::of(&self.graph).can_be(self.graph.root, false),
        }
    }

    /// Some model, as literals by rising variable, unless there is none.
    pub fn any_model(&self) -> Option<Vec<Lit>> {
        let (graph, reach) = (&self.graph, Reach::of(&self.graph));
        if !reach.can_be(graph.root, true) {
            return None;
        }
        let mut values = vec![false; self.levels()];
        // Edges that can be true, and must be made so.
        let mut pending = vec![graph.root];
        while let Some(edge) = pending.pop() {
            match graph.unfold(edge) {
                Unfolded::Constant => {}
                Unfolded::Same(inner) => pending.push(inner),
                Unfolded::All(parts) => pending.extend(parts),
                Unfolded::Any(parts) => {
                    pending.extend(parts.into_iter().find(|&part| reach.can_be(part, true)))
                }
                Unfolded::Decision(level, branches) => {
                    values[level.index()] = !reach.can_be(branches[0], true);
                    pending.push(branches[usize::from(values[level.index()])]);
                }
            }
        }
        let by_rank = self.signature.order.rising().map(|(_, level)| Some(values[level.index()]));
        Some(self.extended(&by_rank.collect::<Vec<_>>()))
    }

    /// The graph's value where each of its variables has `value(variable)`.
    pub(crate) fn evaluate_kept(&self, mut value: impl FnMut(Var) -> bool) -> bool {
        // For each product entered: its other part, and the result that makes that one irrelevant.
        let mut waiting: Vec<(Edge, bool)> = Vec::new();
        let mut edge = self.graph.root;
        loop {
            edge = match self.graph.unfold(edge) {
                Unfolded::Same(inner) => inner,
                Unfolded::Decision(level, branches) => {
                    branches[usize::from(value(self.signature.order.var(level)))]
                }
                unfolded @ (Unfolded::All([first, second]) | Unfolded::Any([first, second])) => {
                    waiting.push((second, matches!(unfolded, Unfolded::Any(_))));
                    first
                }
                Unfolded::Constant => match waiting.pop() {
                    None => return edge == Edge::TRUE,
                    Some((_, settles)) if edge == Edge::constant(settles) => edge,
                    Some((other, _)) => other,
                },
            };
        }
    }
}

/// For each node, whether it can be false and whether true. In a model without `u`, a constant
/// takes nodes too, so the root alone does not tell.
struct Reach(Vec<[bool; 2]>);

impl Reach {
    fn of(graph: &Graph) -> Reach {
        let mut reach = Reach(vec![[true, false]]);
        for (_, node) in graph.inner() {
            reach.0.push([false, true].map(|value| match node.kind() {
                Kind::Link => reach.can_be(node.low(), value),
                Kind::Product if value => node.edges().iter().all(|&edge| reach.can_be(edge, true)),
                _ => node.edges().iter().any(|&edge| reach.can_be(edge, value)),
            }));
        }
        reach
    }

    fn can_be(&self, edge: Edge, value: bool) -> bool {
        let value = value != edge.is_negated();
        let offers = |(_, letter): (u32, Letter)| {
            letter.as_canalizing().is_none_or(|(_, constant)| constant == value)
        };
        self.0[edge.target().index()][usize::from(value)]
            || edge.word().letters_upwards().any(offers)
    }
}
