//! Carries out one operation on compiled diagrams: in the parallel engine if they are flat, and
//! factor by factor if they have products.

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::cnf::{Lit, Var};
use crate::diagram::{Diagram, Graph, Order};
use crate::engine::{Connective, Factored, Manager};
use crate::word::Edge;

#[derive(Clone, Copy)]
pub(super) enum Operation<'a> {
    Connect(Connective, &'a Diagram),
    /// Conjoins the `fixed` literals, then quantifies the `hidden` variables.
    Project {
        fixed: &'a [Lit],
        hidden: &'a [Var],
    },
}

impl Operation<'_> {
    /// It reads the graphs alone. The result is in O-NUCX and in `order`, which has every variable involved.
    pub fn on(self, first: &Diagram, order: &Order, budget: &Budget) -> Result<Graph> {
        let is_flat = first.graph.is_flat()
            && !matches!(self, Operation::Connect(_, second) if !second.graph.is_flat());
        if is_flat {
            return self.flat(first, order, budget);
        }
        // A disjunction runs through every factor above the other operand's last variable, and
        // takes them all apart at each step. Where the flat form is small, that is far cheaper.
        if let Operation::Connect(Connective::Or | Connective::Xor, second) = self {
            let work = budget
                .tuning()
                .operation_trial_work
                .for_size(first.graph.nodes.len() + second.graph.nodes.len());
            for route in [Operation::factored, Operation::flat] {
                if let Some(graph) =
                    budget.try_within(work, |budget| route(self, first, order, budget))?
                {
                    return Ok(graph);
                }
            }
        }
        self.factored(first, order, budget)
    }

    fn flat(self, first: &Diagram, order: &Order, budget: &Budget) -> Result<Graph> {
        let manager = Manager::within(order.clone(), budget.clone())?;
        let first = manager.thaw_graph(first)?;
        let result = match self {
            Operation::Connect(Connective::And, second) => first & manager.thaw_graph(second),
            Operation::Connect(Connective::Or, second) => first | manager.thaw_graph(second),
            Operation::Connect(Connective::Xor, second) => first ^ manager.thaw_graph(second),
            Operation::Project { fixed, hidden } => {
                first.and_exists(&manager.cube(fixed.iter().copied())?, hidden.iter().copied())
            }
        };
        Ok(std::sync::Arc::unwrap_or_clone(result?.freeze().graph))
    }

    fn factored(self, first: &Diagram, order: &Order, budget: &Budget) -> Result<Graph> {
        budget.statistics.enter(Phase::Apply);
        let levels =
            |diagram: &Diagram| order.levels(diagram.signature.order.top_down().iter().copied());
        let first_levels = levels(first)?;
        let graph = match self {
            Operation::Connect(connective, second) => {
                let second_levels = levels(second)?;
                Factored::run(order.len(), budget, |factored| {
                    let (f, g) = (
                        factored.import(&first.graph, &first_levels)?,
                        factored.import(&second.graph, &second_levels)?,
                    );
                    factored.connect(connective, f, g)
                })
            }
            Operation::Project { fixed, hidden } => {
                let (fixed, hidden) =
                    (order.values(fixed.iter().copied())?, order.places(hidden.iter().copied())?);
                Factored::run(order.len(), budget, |factored| {
                    let (f, cube) = (
                        factored.import(&first.graph, &first_levels)?,
                        fixed.map_or(Ok(Edge::FALSE), |fixed| factored.cube(&fixed))?,
                    );
                    let both = factored.connect(Connective::And, f, cube)?;
                    factored.exists(both, &hidden)
                })
            }
        };
        Ok(graph?)
    }
}
