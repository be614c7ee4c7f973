//! Turns the settings into an order and a way to build.

use super::options::Listed;
use super::problem::Problem;
use super::{Compiled, Compiler, Report, VariableOrder, conjoin, order};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::threads;
use crate::cnf::{Formula, Var};
use crate::diagram::{Diagram, Graph, Order, Signature};
use crate::word::{Level, Model};

pub(super) struct Plan<'a> {
    settings: &'a Compiler,
    formula: &'a Formula,
    /// The order, hidden variables included, if the settings fix it.
    fixed: Option<Vec<Var>>,
}

impl<'a> Plan<'a> {
    pub fn new(settings: &'a Compiler, formula: &'a Formula) -> Result<Self> {
        let fixed = match &settings.order {
            VariableOrder::Natural => Some(Var::first(formula.variables).collect()),
            VariableOrder::Given(order) => {
                let mut listed = Listed::new(formula);
                order.iter().try_for_each(|&var| listed.add(var))?;
                listed.finish()?;
                Some(order.clone())
            }
            _ => None,
        };
        Ok(Plan { settings, formula, fixed })
    }

    pub fn build(&self, budget: &Budget) -> Result<Compiled> {
        let problem = Problem::of(self.formula);
        let mut sequence: Vec<Var> = problem.variables().collect();
        let order = match &self.fixed {
            Some(fixed) => {
                let mut position = vec![usize::MAX; self.formula.variables];
                fixed.iter().enumerate().for_each(|(at, var)| position[var.index()] = at);
                sequence.sort_by_key(|var| position[problem.original[var.index()].index()]);
                self.order(fixed.iter().copied())?
            }
            None => {
                sequence = order::force(&problem, budget)?;
                self.order(sequence.iter().map(|var| problem.original[var.index()]))?
            }
        };
        let levels: Vec<Level> =
            sequence.iter().filter_map(|var| order.level(problem.original[var.index()])).collect();
        let graph = threads::with_stack(problem.len(), || {
            conjoin::conjoin(&problem, &sequence, &levels, self.settings.schedule, budget)
        })?;
        if graph == Graph::constant(false) {
            return self.unsatisfiable(budget);
        }
        Ok(Compiled {
            diagram: Diagram::new(graph, Model::O_NUCX, Signature::of(self.formula, order)),
            report: Report::default(),
        })
    }

    /// The diagram of an unsatisfiable formula. It is the same whoever finds that out first.
    pub fn unsatisfiable(&self, _budget: &Budget) -> Result<Compiled> {
        let order = self.order(self.fixed.iter().flatten().copied())?;
        Ok(Compiled {
            diagram: Diagram::new(
                Graph::constant(false),
                Model::O_NUCX,
                Signature::of(self.formula, order),
            ),
            report: Report::default(),
        })
    }

    /// The shown ones among `first`, then all other shown variables.
    fn order(&self, first: impl Iterator<Item = Var>) -> Result<Order> {
        let mut is_placed = vec![false; self.formula.variables];
        let all = first.filter(|&var| self.formula.is_shown(var)).chain(self.formula.counted());
        Order::new(
            all.filter(|var| !std::mem::replace(&mut is_placed[var.index()], true)).collect(),
        )
    }
}
