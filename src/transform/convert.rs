//! The same function in another model or a better order.

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::diagram::{Diagram, Order, Signature};
use crate::engine::{sift, thaw};
use crate::word::Model;

impl Diagram {
    /// The canonical diagram of the same function in `model`, with the same order, names and
    /// weights. It is flat, so it can be exponentially larger than a diagram with products. Dropped
    /// variables are brought back first, which changes the order.
    pub fn to_model(&self, model: Model, limits: &Limits) -> Result<Diagram> {
        if !self.is_complete() {
            return self.complete(limits)?.to_model(model, limits);
        }
        let (budget, levels) = (Budget::start(limits), self.order().len());
        let mut graph = thaw::flatten((*self.graph).clone(), levels, &budget)?;
        if model != if self.is_flat() { self.model } else { Model::O_NUCX } {
            graph = graph.in_model(model, levels, &budget)?;
        }
        Ok(Diagram::new(graph, model, self.signature.clone()).made_under(limits))
    }

    /// The same function, flat and in the same model, in an order that sifting found for it. That
    /// can take about a minute.
    pub fn sifted(&self, limits: &Limits) -> Result<Diagram> {
        if !self.is_complete() {
            return self.complete(limits)?.sifted(limits);
        }
        let (budget, levels) = (Budget::start(limits), self.order().len());
        let (mut graph, sequence) =
            sift::sift(&thaw::flatten((*self.graph).clone(), levels, &budget)?, levels, &budget)?;
        if self.model != Model::O_NUCX {
            graph = graph.in_model(self.model, levels, &budget)?;
        }
        let order = Order::new(
            sequence.into_iter().map(|level| self.signature.order.var(level)).collect(),
        )?;
        let signature = Signature { order, ..self.signature.clone() };
        Ok(Diagram::new(graph, self.model, signature).made_under(limits))
    }
}
