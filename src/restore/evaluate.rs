//! Batches, semirings, and the questions on costs. Each brings back the dropped variables whose two literals it tells
//! apart. The diagram and its clones keep the result.

use std::ops::Deref;
use std::sync::Arc;

use num_rational::BigRational;

use super::recompile;
use crate::base::budget::Budget;
use crate::base::error::{Error, Limited, Result};
use crate::base::threads::lock;
use crate::cnf::{Costs, Formula, Lit, Var, Weights};
use crate::compile::{Compiler, Keep};
use crate::diagram::Diagram;
use crate::number::Count;
use crate::query::{
    Batch, BatchWeight, Columns, Derivatives, Folding, Gradients, Semiring, Weighting,
};

/// A diagram of the same function, whose names and weights may be those of an earlier clone.
pub(crate) enum Holding<'d> {
    Borrowed(&'d Diagram),
    Shared(Arc<Diagram>),
}

impl Deref for Holding<'_> {
    type Target = Diagram;

    fn deref(&self) -> &Diagram {
        match self {
            Holding::Borrowed(diagram) => diagram,
            Holding::Shared(diagram) => diagram,
        }
    }
}

impl Diagram {
    /// The weighted count under each vector of the `batch`, in double precision, times any factor or multiplier.
    ///
    /// Nothing overflows or underflows on the way, but a count beyond the range of an `f64` needs
    /// [`Batch::logarithms`]. It uses the threads of the diagram's [limits](Self::set_limits).
    ///
    /// # Errors
    /// If the batch has the wrong length or a weight that is no finite number, at a [`Cutoff`](crate::Cutoff), or at a
    /// limit while dropped variables are brought back.
    pub fn weighted_counts<W: BatchWeight>(&self, batch: Batch<'_, W>) -> Result<Vec<W>> {
        let holding = self.holding(&self.weighed_by(&batch)?)?;
        Ok(Columns::new(self, &holding).evaluate(batch, false)?.counts)
    }

    /// As [`weighted_counts`](Self::weighted_counts), with the derivative of each count by each weight. They are right
    /// at a weight of zero too. All dropped variables are brought back first.
    ///
    /// # Errors
    /// As for `weighted_counts`.
    pub fn gradients<W: BatchWeight>(&self, batch: Batch<'_, W>) -> Result<Gradients<W>> {
        batch.check_shape(self.order().len())?;
        Columns::new(self, &*self.holding_all()?).evaluate(batch, true)
    }

    /// The sum, over the models in which the `assumptions` hold, of the product of each one's literals. The diagram's
    /// weights, factor and multiplier play no part. All dropped variables are brought back first.
    ///
    /// # Errors
    /// As for [`models_assuming`](Self::models_assuming), or at a [`Cutoff`](crate::Cutoff).
    pub fn fold<S: Semiring>(&self, semiring: &S, assumptions: &[Lit]) -> Result<S::Value> {
        self.holds_all(assumptions)?;
        Ok(Folding::new(&*self.holding_all()?, assumptions)?.total(semiring)?)
    }

    /// As [`fold`](Self::fold), with the derivative of that sum by each literal's value, from one more pass.
    ///
    /// # Errors
    /// As for `fold`.
    pub fn derivatives<S: Semiring>(
        &self,
        semiring: &S,
        assumptions: &[Lit],
    ) -> Result<Derivatives<S::Value>> {
        self.holds_all(assumptions)?;
        Ok(Folding::new(&*self.holding_all()?, assumptions)?.derivatives(semiring)?)
    }

    /// The `count` models of the greatest weight in which the `assumptions` hold, best first; all, if there are fewer.
    /// Weights are compared to about 30 digits.
    ///
    /// # Errors
    /// As for [`fold`](Self::fold), or if the weights are complex.
    pub fn top(
        &self,
        count: usize,
        weights: &Weights,
        assumptions: &[Lit],
    ) -> Result<Vec<Vec<Lit>>> {
        weights.require_real("best model")?;
        self.folding(None, Some(weights), assumptions, |folding| folding.heaviest(count, weights))
    }

    /// The `count` cheapest models in which the `assumptions` hold, cheapest first; all, if there are fewer. If the
    /// costs [are maximised](Costs::is_maximised), they are those with the highest totals.
    ///
    /// ```
    /// use lambda_dd::{Costs, Formula, Lit};
    ///
    /// let diagram = lambda_dd::compile(&"p cnf 2 1\n1 2 0".parse::<Formula>()?)?;
    /// let mut costs = Costs::default();
    /// costs.set(Lit::new(1), "5/2".parse().unwrap());
    /// costs.set(Lit::new(2), "3".parse().unwrap());
    /// let totals = diagram.cheapest(2, &costs, &[])?.into_iter().map(|model| costs.total(&model).to_string());
    /// assert_eq!(totals.collect::<Vec<_>>(), ["5/2", "3"]);
    /// # Ok::<(), lambda_dd::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`fold`](Self::fold), or if a cost is on a variable that the diagram does not range over.
    pub fn cheapest(
        &self,
        count: usize,
        costs: &Costs,
        assumptions: &[Lit],
    ) -> Result<Vec<Vec<Lit>>> {
        self.folding(Some(costs), None, assumptions, |folding| folding.cheapest(count, costs))
    }

    /// A best model in which the `assumptions` hold: by the diagram's [costs](Self::costs) if it has any, and else by its weights.
    ///
    /// # Errors
    /// As for [`cheapest`](Self::cheapest) and [`best_model`](Self::best_model).
    pub fn best(&self, assumptions: &[Lit]) -> Result<Option<Vec<Lit>>> {
        match self.costs() {
            Some(costs) => Ok(self.cheapest(1, costs, assumptions)?.pop()),
            None => self.best_model(&self.weights().cloned().unwrap_or_default(), assumptions),
        }
    }

    /// Each total cost of a model in which the `assumptions` hold, rising, with the count of those models. With
    /// [`Costs::of_true`] the totals are the numbers of true variables. Time and memory grow with the number of totals.
    ///
    /// # Errors
    /// As for [`cheapest`](Self::cheapest), or if the weights are complex.
    pub fn histogram(
        &self,
        costs: &Costs,
        weighting: Weighting<'_>,
        assumptions: &[Lit],
    ) -> Result<Vec<(BigRational, Count)>> {
        weighting.weights().map_or(Ok(()), |weights| weights.require_real("histogram"))?;
        let weights = weighting.weights().map(|weights| weights.clone().replacing(self.weights()));
        let weighting = Weighting::of(weights.as_ref(), matches!(weighting, Weighting::Exact(_)));
        self.folding(Some(costs), weighting.weights(), assumptions, |folding| {
            folding.histogram(costs, weighting)
        })
    }

    /// The entropy in bits of a model that is drawn as [`samples`](Self::samples) are.
    ///
    /// # Errors
    /// As for `samples`, or if there is no model.
    pub fn entropy(&self, weights: Option<&Weights>, assumptions: &[Lit]) -> Result<f64> {
        self.of_random_model(None, weights, assumptions, |folding, weights| {
            folding.entropy(weights)
        })
    }

    /// The exact mean cost of a model that is drawn as [`samples`](Self::samples) are.
    ///
    /// # Errors
    /// As for [`entropy`](Self::entropy) and [`cheapest`](Self::cheapest).
    pub fn expected_cost(
        &self,
        costs: &Costs,
        weights: Option<&Weights>,
        assumptions: &[Lit],
    ) -> Result<BigRational> {
        self.of_random_model(Some(costs), weights, assumptions, |folding, weights| {
            folding.expected_cost(costs, weights)
        })
    }

    fn of_random_model<T>(
        &self,
        costs: Option<&Costs>,
        weights: Option<&Weights>,
        assumptions: &[Lit],
        answer: impl FnOnce(&Folding<'_>, &Weights) -> Limited<Option<T>>,
    ) -> Result<T> {
        let (plain, refuse) = (Weights::default(), |reason: &str| Error::Request(reason.into()));
        let weights = weights.unwrap_or(&plain);
        weights.require_real("probability")?;
        if weights.any_negative_among(self.order()) {
            return Err(refuse(
                "a negative weight is no probability; ask without weights, or with others",
            ));
        }
        self.folding(costs, Some(weights), assumptions, |folding| answer(folding, weights))?
            .ok_or_else(|| refuse("the count is zero, so there is no random model"))
    }

    /// Answers on a graph that holds the variables that are assumed, or whose literals differ in cost or weight.
    fn folding<T>(
        &self,
        costs: Option<&Costs>,
        weights: Option<&Weights>,
        assumptions: &[Lit],
        answer: impl FnOnce(&Folding<'_>) -> Limited<T>,
    ) -> Result<T> {
        self.holds_all(assumptions)?;
        self.check_shown(costs.into_iter().flat_map(Costs::iter).map(|(lit, _)| lit.var()))?;
        let is_biased = |&var: &Var| {
            costs.is_some_and(|costs| costs.is_biased(var))
                || weights.is_some_and(|weights| weights.is_biased(var))
        };
        let needed = Vec::from_iter(
            self.defined().filter(is_biased).chain(assumptions.iter().map(|lit| lit.var())),
        );
        Ok(answer(&Folding::new(&*self.holding(&needed)?, assumptions)?)?)
    }

    /// The dropped variables whose literals some vector of the batch weighs differently.
    pub(crate) fn weighed_by<W: BatchWeight>(&self, batch: &Batch<'_, W>) -> Result<Vec<Var>> {
        let width = self.order().len();
        batch.check_shape(width)?;
        let Some(dropped) =
            self.dropped.as_ref().filter(|dropped| dropped.complete.get().is_none())
        else {
            return Ok(Vec::new());
        };
        // Bringing variables back is far too costly to do for a batch that is then refused.
        batch.check_rows(0..batch.vectors(), self)?;
        let is_biased = |&var: &Var| {
            dropped.order.rank(var).is_some_and(|column| batch.is_biased(column, width))
        };
        Ok(dropped.defined().filter(is_biased).collect())
    }

    pub(crate) fn holding_all(&self) -> Result<Holding<'_>> {
        match &self.dropped {
            None => Ok(Holding::Borrowed(self)),
            Some(_) => self.completed(&Budget::start(&self.limits)).map(Holding::Borrowed),
        }
    }

    #[cfg(feature = "python")]
    pub(crate) fn held_all(&self) -> Option<Holding<'_>> {
        self.dropped
            .as_ref()
            .map_or(Some(self), |dropped| dropped.complete.get())
            .map(Holding::Borrowed)
    }

    /// A diagram that is at hand, and whose graph holds the `needed` variables.
    pub(crate) fn held(&self, needed: &[Var]) -> Option<Holding<'_>> {
        let Some(dropped) = &self.dropped else { return Some(Holding::Borrowed(self)) };
        let holds = |diagram: &Diagram| {
            needed.iter().all(|&var| diagram.signature.order.rank(var).is_some())
        };
        let at_hand =
            dropped.complete.get().or(Some(self).filter(|own| holds(own))).map(Holding::Borrowed);
        at_hand.or_else(|| {
            lock(&dropped.widened).clone().filter(|wider| holds(wider)).map(Holding::Shared)
        })
    }

    /// The same, which is compiled if none is at hand.
    pub(crate) fn holding(&self, needed: &[Var]) -> Result<Holding<'_>> {
        if let Some(held) = self.held(needed) {
            return Ok(held);
        }
        let dropped = self.dropped.as_ref().expect("a complete diagram holds all");
        let earlier = lock(&dropped.widened).clone();
        let earlier = earlier.as_deref().unwrap_or(self).signature.order.top_down().iter().copied();
        let pinned = needed.iter().copied().chain(earlier.filter(|&var| self.ranges_over(var)));
        let formula = Formula { weights: None, ..self.formula(dropped) };
        let wider = Arc::new(recompile(
            &formula,
            Compiler::new().keep(Keep::Needed).pin(pinned),
            &Budget::start(&self.limits),
        )?);
        *lock(&dropped.widened) = Some(wider.clone());
        Ok(Holding::Shared(wider))
    }
}
