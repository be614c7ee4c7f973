//! The questions that may have to bring dropped variables back, by the cheapest route that works.
//!
//! | the question reads | route |
//! |---|---|
//! | kept variables only | the graph, and for models a replay of the definitions |
//! | a dropped variable with a small cone | a few cubes over kept ones (`cone`) |
//! | any other dropped variable, or its weights | compile the constraints again, with the question in them |
//! | the weights or costs of some, many times over | compile again with those pinned, and keep that (`evaluate`) |
//! | the marginals of all | replay the definitions on functions (`replay`), or compile again with a batch of them pinned, batch after batch (`marginals`) |
//! | many of them, or the graph's own shape | compile them once with every variable |

mod cone;
mod counter;
mod decisions;
mod evaluate;
mod importance;
mod marginals;
mod models;
mod owned;
mod product_line;
mod replay;
#[cfg(test)]
mod tests;
mod verify;

use std::borrow::Cow;

pub use counter::Counter;
pub use importance::Importance;
pub use owned::OwnedCounter;

use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::progress::Phase;
use crate::cnf::numbers::Unreduced;
use crate::cnf::{Formula, Lit, Named, Var, Weights};
use crate::compile::{Compiler, Keep};
use crate::diagram::{Diagram, Dropped};
use crate::engine::{Function, Manager};

impl Diagram {
    /// The same function with every variable in the diagram, in an order that suits it. If any were
    /// dropped, this costs what compiling with [`Keep::All`] does, once for a diagram and its clones.
    pub fn complete(&self, limits: &Limits) -> Result<Diagram> {
        Ok(self.completed(&Budget::start(limits))?.clone().with_task_of(self).made_under(limits))
    }

    /// Its names and weights may be those of an earlier clone.
    pub(crate) fn completed(&self, budget: &Budget) -> Result<&Diagram> {
        let Some(dropped) = &self.dropped else { return Ok(self) };
        if let Some(complete) = dropped.complete.get() {
            return Ok(complete);
        }
        let complete = recompile(&self.formula(dropped), Compiler::keeping_all(), budget)?;
        Ok(dropped.complete.get_or_init(|| complete))
    }

    /// As [`complete`](Self::complete), without a copy if nothing was dropped.
    pub(crate) fn whole(&self, limits: &Limits) -> Result<Cow<'_, Diagram>> {
        if self.is_complete() {
            Ok(Cow::Borrowed(self))
        } else {
            self.complete(limits).map(Cow::Owned)
        }
    }

    /// With the names, the weights and the limits of `other`.
    fn like(mut self, other: &Diagram) -> Diagram {
        self.set_limits(other.limits.clone());
        self.with_task_of(other)
    }

    fn with_task_of(mut self, other: &Diagram) -> Diagram {
        self.signature.names = other.signature.names.clone();
        self.signature.feature_model = other.signature.feature_model.clone();
        self.signature.weights = other.signature.weights.clone();
        self.signature.costs = other.signature.costs.clone();
        self.signature.multiplier = other.signature.multiplier.clone();
        self.signature.hidden = other.signature.hidden.clone();
        self.signature.parts = other.signature.parts.clone();
        self.signature.unknown_task = other.signature.unknown_task.clone();
        self
    }

    /// The formula that has this diagram's function and task.
    pub(crate) fn formula(&self, dropped: &Dropped) -> Formula {
        let signature = self.signature.clone();
        Formula {
            shown: self
                .is_projected()
                .then(|| dropped.order.rising().map(|(var, _)| var).collect()),
            names: signature.names,
            weights: signature.weights,
            costs: signature.costs,
            multiplier: signature.multiplier,
            ..dropped.constraints.clone()
        }
    }

    /// Whether the graph has a level for each of these literals. Fails on one that is not shown.
    pub(crate) fn holds_all(&self, literals: &[Lit]) -> Result<bool> {
        self.check_shown(literals.iter().map(|lit| lit.var()))?;
        Ok(self.is_complete()
            || literals.iter().all(|lit| self.signature.order.rank(lit.var()).is_some()))
    }

    /// What must be compiled again to answer under these assumptions and weights, unless the graph will do.
    fn unfit_for(&self, assumptions: &[Lit], weights: Option<&Weights>) -> Result<Option<Formula>> {
        let is_biased = |var: Var| weights.is_some_and(|weights| weights.is_biased(var));
        let is_held = self.holds_all(assumptions)?;
        let dropped =
            self.dropped.as_ref().filter(|dropped| !is_held || dropped.defined().any(is_biased));
        Ok(dropped.map(|dropped| Formula { weights: weights.cloned(), ..self.formula(dropped) }))
    }

    /// The same under its own weights. The assumptions are not in the formula.
    pub(crate) fn formula_to_compile(&self, assumptions: &[Lit]) -> Result<Option<Formula>> {
        self.unfit_for(assumptions, self.weights())
    }

    /// A diagram whose graph can answer under these assumptions and weights. It may have lost the
    /// models in which the assumptions fail.
    fn fit_for(&self, assumptions: &[Lit], weights: Option<&Weights>) -> Result<Cow<'_, Diagram>> {
        let Some(mut formula) = self.unfit_for(assumptions, weights)? else {
            return Ok(Cow::Borrowed(self));
        };
        assumptions.iter().for_each(|&lit| formula.add_clause([lit]));
        let compiler =
            Compiler::new().keep(Keep::Needed).pin(assumptions.iter().map(|lit| lit.var()));
        let mut fitted = recompile(&formula, compiler, &Budget::start(&self.limits))?;
        fitted.set_limits(self.limits.clone());
        Ok(Cow::Owned(fitted))
    }

    /// The weights as the graph's queries take them: an auxiliary variable has none, and what the
    /// dropped ones weigh, which is the same either way, is in the factor.
    fn weights_of_kept<'w>(&self, weights: &'w Weights) -> Cow<'w, Weights> {
        let Some(dropped) = &self.dropped else { return Cow::Borrowed(weights) };
        let (mut kept, mut factor) =
            (weights.only_factor(), Unreduced::of(&weights.complex_factor()));
        for (var, _) in weights.iter().filter(|&(var, _)| dropped.order.rank(var).is_some()) {
            if self.signature.order.rank(var).is_some() {
                kept.copy(var, weights, var);
            } else {
                debug_assert!(!weights.is_biased(var));
                factor = factor.times(&Unreduced::of(&weights.get_complex(var.lit(true))));
            }
        }
        match (weights.is_complex(), factor.into_ratios()) {
            (true, factor) => kept.set_complex_factor(factor),
            (false, factor) => kept.set_factor(factor.re),
        }
        Cow::Owned(kept)
    }
}

/// The cross-check is left out: the constraints passed it when they were first compiled.
pub(crate) fn recompile(formula: &Formula, compiler: Compiler, budget: &Budget) -> Result<Diagram> {
    // The compiler needs threads, and would be most of the module's size.
    if cfg!(target_arch = "wasm32") {
        let advice = "this question needs dropped variables, which WebAssembly cannot bring back; run `ldd-apply complete` on the file first";
        return Err(Error::Request(advice.into()));
    }
    budget.statistics.enter(Phase::Restore);
    let diagram = compiler.check(false).compile_within(formula, budget)?.diagram;
    budget.statistics.enter(Phase::Answer);
    Ok(diagram.made_under(budget.limits()))
}

impl Manager {
    /// The function of a diagram of any model, in this manager's order, with its products
    /// multiplied out and its dropped variables brought back. Weights stay behind.
    ///
    /// # Errors
    /// Also if the names of the two disagree, and the manager lacks one of the diagram's. Otherwise the names decide.
    pub fn thaw(&self, diagram: &Diagram) -> Result<Function> {
        let names = self.names();
        let own = Named { names: &names, variables: 0, counted: Vec::new() };
        let numbers = diagram.named().matched_to(&own, true)?;
        let complete = diagram.completed(&self.budget())?;
        match numbers {
            Some(numbers) => self.thaw_graph(&complete.under(numbers, 0)?),
            None => self.thaw_graph(complete),
        }
    }
}
