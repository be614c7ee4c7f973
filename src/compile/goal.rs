//! The goal of a diagram: where the variables go, which may be dropped, and what the file has to define.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::options::Listed;
use super::{Compiled, Compiler, Keep, Part, Report, VariableOrder, assembly};
use crate::base::budget::Budget;
use crate::base::error::{Limited, Result};
use crate::base::sorting::Arrange;
use crate::builders::{self, Built, Entry, Island, Placed, Placement, Settings, gates};
use crate::check::{Claim, Priority};
use crate::cnf::{Definition, Formula, Var};
use crate::diagram::{Diagram, Dropped, Graph, Order, PartSet, Signature};
use crate::race::Policy;
use crate::simplify::{self, Problem, Reconstruction, Reduction};
use crate::task::{self, ByGates, Contest, Dropping, Goal, Keeps, Understudy, VARISAT, islands};
use crate::word::Model;

pub(super) struct Plan<'a> {
    settings: &'a Compiler,
    pub formula: Cow<'a, Formula>,
    /// What the parts of a formula have in common, with this part's cube added.
    shared: Option<Reduction>,
    /// The order, hidden variables included, if the settings fix it.
    fixed: Option<Vec<Var>>,
    parts: Option<PartSet>,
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
        Ok(Plan { settings, formula: Cow::Borrowed(formula), shared: None, fixed, parts: None })
    }

    fn reduction(
        &self,
        earlier: Option<&Reduction>,
        may_drop: bool,
        budget: &Budget,
    ) -> Limited<Reduction> {
        let Reduction { problem, reconstruction } = match earlier {
            Some(earlier) => earlier.clone(),
            None if may_drop && budget.tuning().recoding => simplify::recoded(
                Problem::of(&self.formula),
                &|var| self.may_drop(var),
                budget.tuning(),
            ),
            None => Problem::of(&self.formula).into(),
        };
        let mut next = match (may_drop, self.settings.simplify) {
            (true, _) => task::reduce(problem, |var| self.may_drop(var), budget)?,
            (_, true) => simplify::simplify(problem, budget)?.into(),
            _ => problem.into(),
        };
        next.reconstruction = reconstruction.then(next.reconstruction);
        Ok(next)
    }

    /// If its literals weigh differently, a variable's value matters to the count; and likewise for costs.
    fn may_drop(&self, var: Var) -> bool {
        let is_biased = self.formula.weights().is_some_and(|weights| weights.is_biased(var));
        let is_costly = self.formula.costs().is_some_and(|costs| costs.is_biased(var))
            || self.formula.names().is_priced(var);
        !is_biased && !is_costly && self.settings.pinned.binary_search(&var).is_err()
    }

    /// The plan for one part, with the order and the definitions that all parts share.
    pub fn narrowed_to(self, part: Part, budget: &Budget) -> Result<Self> {
        // Starting from the problem rules recoding out, so that a cube has only the user's variables.
        let whole = Reduction::from(Problem::of(&self.formula));
        let Reduction { mut problem, reconstruction } =
            self.reduction(Some(&whole), self.settings.keep_in_force() == Keep::Needed, budget)?;
        // All parts must use one order, so no race can choose it. They split on the variables that cost most in it.
        let island =
            Island::new(&problem, self.settings.builder_settings(), self.placement(&problem)?);
        let sequence = builders::entries(&island, budget.tuning())[0].order(&island, budget)?;
        let splitters = [island.graph().costliest_first(&sequence), sequence.clone()].concat();
        drop(island);
        let original = |var: Var| problem.original[var.index()];
        let is_telling =
            |var: &Var| problem.is_shown[var.index()] && self.formula.is_shown(original(*var));
        let splitters = Vec::from_iter(splitters.into_iter().filter(is_telling));
        let parts = part.among(&self.formula, &problem, &splitters);
        let cube = part.cube(&problem, splitters.into_iter(), budget)?;

        let unused = Var::first(self.formula.variables)
            .filter(|var| problem.original.binary_search(var).is_err());
        let fixed = self
            .fixed
            .unwrap_or_else(|| sequence.into_iter().map(original).chain(unused).collect());
        let mut formula = self.formula.into_owned();
        for clause in cube.map_or(vec![None], |cube| cube.into_iter().map(Some).collect()) {
            formula.add_clause(
                clause.map(|lit| problem.original[lit.var().index()].lit(lit.is_positive())),
            );
            problem.clauses.push(clause);
        }
        problem.next_effort = None;
        let shared = Some(Reduction { problem, reconstruction });
        Ok(Plan {
            settings: self.settings,
            formula: Cow::Owned(formula),
            shared,
            fixed: Some(fixed),
            parts,
        })
    }

    fn build(
        &self,
        Reduction { problem, reconstruction }: &Reduction,
        contest: &Contest<'_>,
        budget: &Budget,
    ) -> Result<Compiled> {
        if problem.is_refuted() {
            return self.unsatisfiable(budget);
        }
        let islands = islands::split(
            problem,
            self.fixed.is_none() && budget.tuning().islands,
            budget.tuning(),
        );
        let is_natural = self.settings.order == VariableOrder::Natural;
        let attempt = |entry: Entry, island: &Island<'_>, budget: &Budget| {
            let order = match entry.builder().makes_own_order {
                _ if is_natural => "natural".into(),
                true if !island.is_fixed() => "its own".into(),
                _ => entry.order_name(island),
            };
            entry.run(island, budget)?.try_map(|built| Ok((built, order)))
        };
        let is_false = |(built, _): &(Built, String)| built.placed.graph == Graph::constant(false);
        let mut won = contest
            .placing(self.placement(&islands[0])?)
            .race_all(&islands, &attempt, is_false, budget)?;
        let report = Report {
            strategy: task::methods(won.iter().map(|(built, _)| built.builder)),
            order: task::methods(won.iter().map(|(_, order)| &**order)),
            ..Report::default()
        };
        if won.iter().any(is_false) {
            return Ok(Compiled { report, ..self.unsatisfiable(budget)? });
        }
        let top =
            assembly::top_island(won.iter().map(|(built, _)| &built.placed.graph), budget.tuning());
        if let Some(top) = top {
            won[..=top].rotate_right(1);
        }
        let (mut graphs, mut placed, mut reconstruction) =
            (Vec::new(), Vec::new(), reconstruction.clone());
        for (Built { placed: Placed { graph, variables, added }, .. }, _) in won {
            // Each island's builder has numbered its added variables as if it were the only one.
            let shift = self.formula.variables + reconstruction.added.len() - problem.unused;
            let is_added = |var: &Var| var.index() >= problem.unused;
            let rename =
                |var: Var| if is_added(&var) { Var::from_index(var.index() + shift) } else { var };
            reconstruction
                .newly_shown
                .extend(variables.iter().copied().filter(is_added).map(rename));
            reconstruction.added.extend(added.iter().map(|one| one.renamed(rename)));
            graphs.push((graph, placed.len()));
            placed.extend(variables.into_iter().map(rename));
        }
        let order = self.order(&placed, &reconstruction)?;
        let graph = budget
            .statistics
            .stage("assembly", || assembly::assemble(graphs, top.is_some(), order.len(), budget))?;
        Ok(Compiled { diagram: self.finish(graph, order, reconstruction, budget)?, report })
    }

    /// The diagram of an unsatisfiable formula. It is the same whoever finds that out first.
    pub fn unsatisfiable(&self, budget: &Budget) -> Result<Compiled> {
        let report =
            Report { strategy: "refutation".into(), order: "none".into(), ..Report::default() };
        let reconstruction = self.shared_reconstruction();
        let order = self.order(&[], &reconstruction)?;
        Ok(Compiled {
            diagram: self.finish(Graph::constant(false), order, reconstruction, budget)?,
            report,
        })
    }

    pub fn gate_shape(&self) -> gates::Shape {
        gates::Shape {
            order: self.fixed.clone(),
            is_flat: self.settings.is_flat(),
            is_sifted: false,
        }
    }

    fn shared_reconstruction(&self) -> Reconstruction {
        self.shared.as_ref().map(|shared| shared.reconstruction.clone()).unwrap_or_default()
    }

    fn placement(&self, problem: &Problem) -> Result<Placement> {
        let Some(fixed) = &self.fixed else { return Ok(Placement::Free) };
        let order = self.order(&[], &self.shared_reconstruction())?;
        let shown = problem.variables().filter(|var| problem.is_shown[var.index()]);
        let mut levels: Vec<_> =
            shown.filter_map(|var| order.level(problem.original[var.index()])).collect();
        levels.sort_unstable();
        let mut positions = vec![usize::MAX; self.formula.variables];
        fixed.iter().enumerate().for_each(|(position, var)| positions[var.index()] = position);
        let mut sequence: Vec<Var> = problem.variables().collect();
        sequence.arrange_by_key(|var| positions[problem.original[var.index()].index()]);
        Ok(Placement::Fixed { sequence, levels })
    }

    /// The fixed order if there is one; else `placed`, and then the other variables that count.
    fn order(&self, placed: &[Var], reconstruction: &Reconstruction) -> Result<Order> {
        let counted = || self.formula.counted().chain(reconstruction.newly_shown.iter().copied());
        let mut needs_level = vec![false; self.formula.variables + reconstruction.added.len()];
        counted().for_each(|var| needs_level[var.index()] = true);
        reconstruction
            .definitions
            .iter()
            .for_each(|definition| needs_level[definition.var().index()] = false);
        let all = self.fixed.as_deref().unwrap_or(placed).iter().copied().chain(counted());
        Order::new(all.filter(|var| std::mem::take(&mut needs_level[var.index()])).collect())
    }

    fn finish(
        &self,
        graph: Graph,
        order: Order,
        Reconstruction { mut definitions, mut added, .. }: Reconstruction,
        budget: &Budget,
    ) -> Result<Diagram> {
        let (formula, model) = (&*self.formula, self.settings.model.unwrap_or_default());
        let graph = if model == Model::O_NUCX {
            graph
        } else {
            budget.statistics.stage("conversion", || graph.in_model(model, order.len(), budget))?
        };
        let is_shown = |var: Var| var.index() < formula.variables && formula.is_shown(var);
        // A hidden variable needs its definition only if a shown one's reads it.
        let mut is_read = FxHashSet::default();
        definitions.reverse();
        definitions.retain(|definition| {
            let is_needed = is_shown(definition.var()) || is_read.contains(&definition.var());
            is_read.extend(definition.inputs().filter(|&var| is_needed && !is_shown(var)));
            is_needed
        });
        definitions.reverse();
        let held = order.top_down().iter().copied().chain(definitions.iter().map(Definition::var));
        let mut auxiliary: Vec<Var> = held.filter(|&var| !is_shown(var)).collect();
        auxiliary.sort_unstable();
        added.truncate(
            auxiliary.last().map_or(0, |last| (last.index() + 1).saturating_sub(formula.variables)),
        );

        let mut diagram = Diagram::new(
            graph,
            model,
            Signature { parts: self.parts.clone(), ..Signature::of(formula, order) },
        );
        if !definitions.is_empty() || !auxiliary.is_empty() || diagram.is_free() {
            let dropped =
                Dropped::new(&diagram.signature.order, auxiliary, definitions, formula, added);
            diagram.dropped =
                Some(dropped.expect("simplification defines variables in sequence").into());
        } else if let Some(gates) = formula.gates() {
            // The variables of the gates' clauses are none of the user's, and nothing speaks of them any more.
            let signature = &mut diagram.signature;
            (signature.variables, signature.is_projected, signature.hidden) =
                (gates.inputs, false, None);
        }
        Ok(diagram.made_under(&self.settings.limits))
    }
}

impl Keeps for &Plan<'_> {
    type Simplified = Reduction;

    fn dropping(&self) -> Dropping {
        match self.settings.keep_in_force() {
            Keep::Auto => Dropping::Late,
            // A part's variables were dropped before the formula was split.
            Keep::Needed if self.shared.is_none() => Dropping::AtOnce,
            _ => Dropping::Never,
        }
    }

    fn simplify(
        &self,
        _: &Formula,
        earlier: Option<&Reduction>,
        may_drop: bool,
        budget: &Budget,
    ) -> Limited<Reduction> {
        self.reduction(earlier.or(self.shared.as_ref()), may_drop, budget)
    }
}

impl Goal for &Plan<'_> {
    type Keeps = Self;
    type Answer = Compiled;

    const PRIORITY: Priority = Priority::Low;

    fn keeps(&self) -> Self {
        self
    }

    fn settings(&self) -> Settings {
        self.settings.builder_settings()
    }

    fn policy(&self) -> Policy {
        self.settings.policy
    }

    fn answer(
        &mut self,
        _: &Formula,
        reduction: &Reduction,
        contest: &Contest<'_>,
        budget: &Budget,
    ) -> Result<(Compiled, Claim)> {
        let compiled = self.build(reduction, contest, budget)?;
        let claim = Claim::of(&compiled.diagram);
        Ok((compiled, claim))
    }

    fn understudy<'a>(&self) -> Option<Understudy<'a, Self>>
    where
        Self: 'a,
    {
        task::understudy_of(*self)
    }

    fn by_gates<'a>(&self) -> Option<ByGates<'a, Compiled>>
    where
        Self: 'a,
    {
        let plan = *self;
        let answer = move |_: &Formula, built: gates::Built, budget: &Budget| {
            let report = plan.settings.report_on(&built);
            let diagram =
                plan.finish(built.graph, built.order, Reconstruction::default(), budget)?;
            let claim = Claim::of(&diagram);
            Ok((Compiled { diagram, report }, claim))
        };
        let shape = self.settings.may_build_gates().then(|| self.gate_shape())?;
        Some(ByGates { shape, answer: Box::new(answer) })
    }

    fn refuted(&self, _: &Formula, method: &'static str, budget: &Budget) -> Result<Compiled> {
        let mut compiled = self.unsatisfiable(budget)?;
        match method {
            VARISAT => compiled.report.strategy = method.into(),
            argument => compiled.report.argument = Some(argument),
        }
        Ok(compiled)
    }
}
