//! The compile's outline: simplify, split into islands, have each won, and assemble the diagram.

use super::options::Listed;
use super::portfolio::{Contest, Solution};
use super::{Compiled, Compiler, Part, Report, VariableOrder, islands};
use crate::base::budget::Budget;
use crate::base::error::{Error, Limited, Result};
use crate::cnf::{Formula, Var};
use crate::diagram::{Diagram, Graph, Order, Signature};
use crate::engine::Factored;
use crate::engine::thaw::{flatten, flatten_if_cheap, same_levels};
use crate::simplify;
use crate::simplify::Problem;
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

    fn problem(&self, budget: &Budget) -> Limited<Problem> {
        let problem = Problem::of(self.formula);
        if self.settings.simplify { simplify::simplify(problem, budget) } else { Ok(problem) }
    }

    /// The formula of one part, and the order that all parts share.
    pub fn slice(&self, part: Part, budget: &Budget) -> Result<(Formula, Vec<Var>)> {
        let problem = self.problem(budget)?;
        let sequence = self.contest(&problem, 0)?.likeliest_sequence(budget)?;
        let placed = sequence.iter().map(|var| problem.original[var.index()]);
        let unused = Var::first(self.formula.variables)
            .filter(|var| problem.original.binary_search(var).is_err());
        let order = self.fixed.clone().unwrap_or_else(|| placed.chain(unused).collect());
        Ok((part.of(self.formula, &problem, &sequence, budget)?, order))
    }

    pub fn build(&self, budget: &Budget) -> Result<Compiled> {
        let problem = self.problem(budget)?;
        if problem.clauses.iter().any(<[_]>::is_empty) {
            return self.unsatisfiable(budget);
        }
        let is_split = self.fixed.is_none() && budget.tuning().islands;
        let islands = islands::split(&problem, is_split, budget.tuning());
        drop(problem);

        let (mut solutions, mut placed) = (Vec::new(), Vec::new());
        for island in &islands {
            let solution = budget.stage("race", || {
                self.contest(island, placed.len())?.run(budget).map_err(Error::from)
            })?;
            if solution.graph == Graph::constant(false) {
                return self.finish(
                    solution.graph.clone(),
                    self.order(&[])?,
                    report(&[solution]),
                    budget,
                );
            }
            placed.extend(
                solution
                    .sequence
                    .iter()
                    .filter(|var| island.is_shown[var.index()])
                    .map(|var| island.original[var.index()]),
            );
            solutions.push(solution);
        }
        let (order, report) = (self.order(&placed)?, report(&solutions));
        let graphs = solutions.into_iter().map(|solution| solution.graph).collect();
        let graph = budget.stage("assembly", || assemble(graphs, order.len(), budget))?;
        self.finish(graph, order, report, budget)
    }

    /// The diagram of an unsatisfiable formula. It is the same whoever finds that out first.
    pub fn unsatisfiable(&self, budget: &Budget) -> Result<Compiled> {
        let report =
            Report { strategy: "refutation".into(), order: "none".into(), ..Report::default() };
        self.finish(Graph::constant(false), self.order(&[])?, report, budget)
    }

    /// The contest for an island below `above` shown variables.
    fn contest<'p>(&'p self, problem: &'p Problem, above: usize) -> Result<Contest<'p>> {
        let shown = problem.variables().filter(|var| problem.is_shown[var.index()]);
        let Some(fixed) = &self.fixed else {
            let levels = shown.zip(above as u32..).map(|(_, level)| Level(level)).collect();
            return Ok(Contest { settings: self.settings, problem, sequence: None, levels });
        };
        let order = self.order(&[])?;
        let mut levels: Vec<Level> =
            shown.filter_map(|var| order.level(problem.original[var.index()])).collect();
        levels.sort_unstable();
        let mut positions = vec![usize::MAX; self.formula.variables];
        fixed.iter().enumerate().for_each(|(position, var)| positions[var.index()] = position);
        let mut sequence: Vec<Var> = problem.variables().collect();
        sequence.sort_by_key(|var| positions[problem.original[var.index()].index()]);
        Ok(Contest { settings: self.settings, problem, sequence: Some(sequence), levels })
    }

    /// The fixed order if there is one; else `placed`, and then the other shown variables.
    fn order(&self, placed: &[Var]) -> Result<Order> {
        let mut is_placed = vec![false; self.formula.variables];
        let first = self
            .fixed
            .as_deref()
            .unwrap_or(placed)
            .iter()
            .copied()
            .filter(|&var| self.formula.is_shown(var));
        Order::new(
            first
                .chain(self.formula.counted())
                .filter(|var| !std::mem::replace(&mut is_placed[var.index()], true))
                .collect(),
        )
    }

    fn finish(
        &self,
        graph: Graph,
        order: Order,
        report: Report,
        budget: &Budget,
    ) -> Result<Compiled> {
        let model = self.settings.model.unwrap_or_default();
        let graph = if model == Model::O_NUCX {
            graph
        } else {
            budget.stage("conversion", || graph.in_model(model, order.len(), budget))?
        };
        Ok(Compiled {
            diagram: Diagram::new(graph, model, Signature::of(self.formula, order)),
            report,
        })
    }
}

fn report(solutions: &[Solution]) -> Report {
    let list = |name: fn(&Solution) -> &str| {
        solutions
            .iter()
            .map(name)
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect::<Vec<_>>()
            .join(" and ")
    };
    Report {
        strategy: list(|solution| solution.strategy),
        order: list(|solution| &solution.order),
        ..Report::default()
    }
}

/// Conjoins graphs that each lie wholly above the next. The result is flat if they all are, or if
/// flattening turns out to be cheap.
fn assemble(mut graphs: Vec<Graph>, levels: usize, budget: &Budget) -> Limited<Graph> {
    let are_flat = graphs.iter().all(Graph::is_flat);
    let graph = if graphs.len() == 1 {
        graphs.remove(0)
    } else {
        let same = same_levels(levels);
        Factored::run(0, budget, |factored| {
            let roots = graphs
                .into_iter()
                .map(|graph| factored.import(&graph, &same))
                .collect::<Result<_, _>>()?;
            factored.conjunction(roots)
        })?
    };
    if are_flat { flatten(graph, levels, budget) } else { flatten_if_cheap(graph, levels, budget) }
}
