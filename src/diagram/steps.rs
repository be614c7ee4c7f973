//! A graph as a plain list of decisions and products, with its letters spelled out and its signs kept.

use super::{Graph, Kind};
use crate::base::error::{Limit, Limited};
use crate::word::{Edge, Level, NodeId};

/// A decision on a level, or else a product. An edge here is only a sign and the index of an earlier step. The first step is false.
pub(crate) type Step = (Option<Level>, [Edge; 2]);

impl Graph {
    /// The steps of all its nodes, and the edges that these `roots` become.
    pub fn steps(&self, roots: &[Edge]) -> Limited<(Vec<Step>, Vec<Edge>)> {
        let (mut steps, mut images) = (vec![(None, [Edge::FALSE; 2])], vec![Edge::FALSE]);
        let push = |steps: &mut Vec<Step>, step: Step| {
            let id = u32::try_from(steps.len()).map_err(|_| Limit::Nodes)?;
            steps.push(step);
            Ok(Edge::to(NodeId(id)))
        };
        let image = |steps: &mut Vec<Step>, images: &[Edge], edge: Edge| {
            self.spell(edge, images[edge.target().index()], |level, low, high| {
                push(steps, (Some(level), [low, high]))
            })
        };
        for (_, node) in self.inner() {
            let edges =
                [image(&mut steps, &images, node.low())?, image(&mut steps, &images, node.high())?];
            images.push(match node.kind() {
                Kind::Link => edges[0],
                Kind::Diamond => push(&mut steps, (Some(node.place().level()), edges))?,
                Kind::Product => push(&mut steps, (None, edges))?,
            });
        }
        let roots =
            roots.iter().map(|&root| image(&mut steps, &images, root)).collect::<Limited<_>>()?;
        Ok((steps, roots))
    }
}
