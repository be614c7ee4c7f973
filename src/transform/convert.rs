//! The same function in another model.

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::diagram::Diagram;
use crate::engine::thaw;
use crate::word::Model;

impl Diagram {
    /// The canonical diagram of the same function in `model`, with the same order, names and
    /// weights. It is flat, so it can be exponentially larger than a diagram with products.
    pub fn to_model(&self, model: Model, limits: &Limits) -> Result<Diagram> {
        let (budget, levels) = (Budget::start(limits), self.order().len());
        let mut graph = thaw::flatten(self.graph.clone(), levels, &budget)?;
        if model != if self.is_flat() { self.model } else { Model::O_NUCX } {
            graph = graph.in_model(model, levels, &budget)?;
        }
        Ok(Diagram::new(graph, model, self.signature.clone()))
    }
}
