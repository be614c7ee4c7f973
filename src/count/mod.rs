//! One count of a formula, with no diagram kept.
//!
//! `goal` and `infer` are the two goals. `reduced` sees to the weights, and `bounds` to what is known at a limit.

mod bounds;
mod completion;
mod goal;
mod infer;
mod reduced;
#[cfg(test)]
pub(crate) mod tests;

use std::borrow::Cow;

pub(crate) use bounds::FirstBounds;
pub(crate) use completion::Completion;
use goal::CountGoal;
pub(crate) use goal::{by_gates, count_island};
pub use infer::Inference;
pub(crate) use reduced::{KeepsCount, Reduced, refuted};

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::check::Check;
use crate::cnf::{Circuit, Formula, Weights};
use crate::compile::{Compiler, Keep, Part};
use crate::number::Count;
use crate::query::Weighting;
use crate::task::{self, Request, request_setters};

/// The count that the formula asks for, with the default settings of [`FormulaCounter`].
///
/// ```
/// let formula = lambda_dd::Formula::read("instances/queens-8.cnf")?;
/// assert_eq!(lambda_dd::count(&formula)?.to_string(), "92");
/// # Ok::<(), lambda_dd::Error>(())
/// ```
pub fn count(formula: &Formula) -> Result<Count> {
    Ok(FormulaCounter::new().count(formula)?.count)
}

/// The settings for counting a formula without compiling it. That is faster, and finishes more often, but leaves
/// nothing for a second question.
///
/// ```
/// use lambda_dd::{Formula, FormulaCounter, Lit};
///
/// let formula: Formula = "p cnf 2 1\nc p weight 1 0.25 0\nc p weight -1 0.75 0\n1 2 0".parse()?;
/// let counter = FormulaCounter::new().exact(true).assume([Lit::new(-2)]);
/// assert_eq!(counter.count(&formula)?.count.to_string(), "1/4");
/// # Ok::<(), lambda_dd::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct FormulaCounter {
    request: Request,
    is_exact: bool,
    part: Option<Part>,
}

/// What [`FormulaCounter::count`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counted {
    /// The number of models over the shown variables, or their weight if the formula has weights.
    pub count: Count,
    /// Whether there is a model. Under weights there can be one although the count is zero.
    pub is_satisfiable: bool,
    /// What did the counting, for people to read.
    pub method: String,
    /// The outcome of the cross-check of `is_satisfiable`.
    pub check: Check,
}

impl FormulaCounter {
    /// No assumptions, a weighted count to 20 digits, the default limits, and the cross-check on.
    pub fn new() -> FormulaCounter {
        FormulaCounter::default()
    }

    request_setters!();

    /// Whether a weighted count is a [`Count::Fraction`] rather than a [`Count::Decimal`].
    pub fn exact(self, is_exact: bool) -> Self {
        FormulaCounter { is_exact, ..self }
    }

    /// Counts just one part of the models. With the same formula and assumptions, the counts of all parts add up to
    /// the whole, on whatever machines they are made.
    pub fn part(self, part: Part) -> Self {
        FormulaCounter { part: Some(part), ..self }
    }

    /// Counts the formula over its shown variables, under its weights.
    ///
    /// # Errors
    /// [`Error::Limit`](crate::Error::Limit) if a limit is reached, [`Error::CheckFailed`](crate::Error::CheckFailed) if
    /// the cross-check contradicts the count, and [`Error::Request`](crate::Error::Request) if an assumption is on a
    /// variable that is not shown.
    pub fn count(&self, formula: &Formula) -> Result<Counted> {
        let budget = &Budget::start(&self.request.limits);
        let formula = &*self.narrowed(formula, budget)?;
        let shown = || formula.counted().collect::<Vec<_>>();
        if let Some(weights) =
            formula.weights().filter(|weights| weights.can_cancel_among(&shown()))
        {
            return self.by_compiling(formula, weights, budget);
        }
        let (counted, check) = task::run(
            &mut CountGoal { is_exact: self.is_exact },
            formula,
            self.request.is_checked,
            budget,
        )?;
        Ok(Counted { check, ..counted })
    }

    /// Counts each root of a circuit or a fault tree, in the sequence of its [`roots`](Circuit::roots).
    ///
    /// It builds them together. If that takes some seconds, it [counts](Self::count) each alone, when the iterator gets to it. The time limit is for each of those steps.
    pub fn count_roots<'a>(
        &'a self,
        circuit: &'a Circuit,
    ) -> Result<Box<dyn Iterator<Item = Result<Count>> + 'a>> {
        let (Request { assumptions, is_checked, limits }, weights) =
            (&self.request, circuit.weights());
        circuit.declared.check_declared(assumptions)?;
        let (budget, compiler) =
            (Budget::start(limits), Compiler::new().check(*is_checked).limits(limits.clone()));
        let together = match circuit.roots.len() > 1 && self.part.is_none() {
            true => budget.try_within(budget.tuning().shared_roots_work, |budget| {
                compiler.compile_circuit_within(circuit, false, budget)
            })?,
            false => None,
        };
        Ok(match together {
            Some(compiled) => {
                let counts =
                    compiled.roots.counts(Weighting::of(weights, self.is_exact), assumptions)?;
                Box::new(counts.into_iter().map(Ok))
            }
            None => Box::new(
                circuit.roots.iter().map(|&root| Ok(self.count(&circuit.formula_of(root))?.count)),
            ),
        })
    }

    /// The formula with the assumptions, and the part's cube, as unit clauses.
    fn narrowed<'f>(&self, formula: &'f Formula, budget: &Budget) -> Result<Cow<'f, Formula>> {
        let narrowed = self.request.narrow_shown(formula)?;
        match self.part {
            Some(part) => {
                Ok(Cow::Owned(Compiler::new().keep(Keep::Needed).part_of(&narrowed, part, budget)?))
            }
            None => Ok(narrowed),
        }
    }

    /// Negative and complex weights can cancel any number of digits. Only a diagram can be summed again with more of them.
    fn by_compiling(
        &self,
        formula: &Formula,
        weights: &Weights,
        budget: &Budget,
    ) -> Result<Counted> {
        let compiler = Compiler::new()
            .keep(Keep::Needed)
            .check(self.request.is_checked)
            .limits(self.request.limits.clone());
        let compiled = compiler.compile_within(formula, budget)?;
        let weighting =
            if self.is_exact { Weighting::Exact(weights) } else { Weighting::Decimal(weights) };
        Ok(Counted {
            count: compiled.diagram.counter(weighting).count(&[])?,
            is_satisfiable: compiled.diagram.is_satisfiable(),
            method: compiled.report.strategy,
            check: compiled.report.check,
        })
    }
}
