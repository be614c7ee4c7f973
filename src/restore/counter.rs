//! Counts and marginals under assumptions and weights, on kept and dropped variables alike.

use std::borrow::Cow;
use std::fmt;
use std::sync::{Mutex, OnceLock};

use super::cone;
use super::evaluate::Holding;
use crate::base::budget::{Budget, Work};
use crate::base::cutoff::{Scope, measured, try_for};
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::threads::lock;
use crate::cnf::{Lit, Weights};
use crate::diagram::{Diagram, Roots};
use crate::number::Count;
use crate::query::{KeptCounter, Marginal, Weighting};

/// What setting up a compilation costs, however little work it then counts.
pub(super) const LEAST_COMPILING_WORK: Work = 1_000_000;

/// Answers counting queries on one diagram. Keep it for many: from the second on, it recomputes only
/// the part that the assumptions touch. Threads may share it.
///
/// ```
/// use lambda_dd::{Formula, Lit, Weighting};
/// let formula: Formula = "p cnf 2 1\nw 1 0.25\nw 2 0.5\n1 2 0".parse()?;
/// let diagram = lambda_dd::compile(&formula)?;
/// let counter = diagram.counter(Weighting::Exact(diagram.weights().unwrap()));
/// assert_eq!(counter.count(&[])?.to_string(), "5/8");
/// assert_eq!(counter.count(&[Lit::new(-1)])?.to_string(), "3/8");
/// # Ok::<(), lambda_dd::Error>(())
/// ```
pub struct Counter<'d> {
    pub(super) diagram: &'d Diagram,
    pub(super) weights: Option<Weights>,
    is_exact: bool,
    /// On the diagram, or on a new one that holds the dropped variables whose weights matter.
    base: OnceLock<Prepared<'d>>,
    pub(super) complete: OnceLock<Prepared<'d>>,
    /// Held while anything is compiled, which takes all threads anyway.
    effort: Mutex<Effort>,
}

pub(super) struct Prepared<'d> {
    pub diagram: Cow<'d, Diagram>,
    counter: KeptCounter,
}

/// Completing the diagram would answer everything, but may never end. So it is tried with as much work as
/// compiling for single questions has taken, each time that has doubled.
#[derive(Default)]
struct Effort {
    spent: Work,
    last_try: Work,
}

impl Diagram {
    /// The count that its formula asked for, exactly: the number of models, or their weight if it has weights. No limit
    /// stops it. A [`counter`](Self::counter) takes assumptions, other weights and limits.
    pub fn count(&self) -> Count {
        let Some(weights) = self.weights() else { return self.model_count().into() };
        let unlimited = self.clone().made_under(&Limits::default().memory(usize::MAX));
        Scope::NONE
            .enter(|| unlimited.counter(Weighting::Exact(weights)).count(&[]))
            .expect("there is no limit")
    }

    /// Prepares to count under assumptions or weights. Weights without a factor get that of the diagram's own.
    pub fn counter(&self, weighting: Weighting<'_>) -> Counter<'_> {
        let weights = weighting.weights().map(|weights| weights.clone().replacing(self.weights()));
        let (base, complete, effort) = Default::default();
        Counter {
            diagram: self,
            weights,
            is_exact: matches!(weighting, Weighting::Exact(_)),
            base,
            complete,
            effort,
        }
    }
}

impl<'d> Counter<'d> {
    /// Counts the models in which the `assumptions` hold.
    ///
    /// # Errors
    /// If an assumption is on a variable that the diagram does not range over, at a
    /// [`Cutoff`](crate::Cutoff), or at a [limit](Diagram::set_limits) while dropped variables are brought back.
    pub fn count(&self, assumptions: &[Lit]) -> Result<Count> {
        self.diagram.holds_all(assumptions)?;
        match self.base()?.count(assumptions)? {
            Some(count) => Ok(count),
            None => self.count_by_compiling(assumptions),
        }
    }

    /// Those of the variables that the graph holds, as it must hold the assumed ones.
    pub(crate) fn marginals_of_kept(&self, assumptions: &[Lit]) -> Result<Vec<Marginal>> {
        self.base()?.marginals(assumptions)
    }

    pub(super) fn weighting<'w>(&self, weights: Option<&'w Weights>) -> Weighting<'w> {
        Weighting::of(weights, self.is_exact)
    }

    pub(super) fn prepare(&self, diagram: Cow<'d, Diagram>) -> Prepared<'d> {
        let weights = self.weights.as_ref().map(|weights| diagram.weights_of_kept(weights));
        Prepared {
            counter: KeptCounter::new(&diagram, self.weighting(weights.as_deref())),
            diagram,
        }
    }

    pub(super) fn base(&self) -> Result<&Prepared<'d>> {
        let ready = || self.complete.get().or(self.base.get());
        let _one_at_a_time = ready().is_none().then(|| lock(&self.effort));
        if let Some(prepared) = ready() {
            return Ok(prepared);
        }
        let biased = |weights: &Weights| {
            Vec::from_iter(self.diagram.defined().filter(|&var| weights.is_biased(var)))
        };
        let diagram =
            match self.diagram.holding(&self.weights.as_ref().map(biased).unwrap_or_default())? {
                Holding::Borrowed(diagram) if std::ptr::eq(diagram, self.diagram) => {
                    Cow::Borrowed(diagram)
                }
                wider => Cow::Owned(Diagram::clone(&wider).like(self.diagram)),
            };
        Ok(self.base.get_or_init(|| self.prepare(diagram)))
    }

    pub(super) fn count_by_compiling(&self, assumptions: &[Lit]) -> Result<Count> {
        let mut effort = lock(&self.effort);
        let allowance = effort.spent;
        if self.complete.get().is_none() && allowance > effort.last_try.saturating_mul(2) {
            effort.last_try = allowance;
            let complete = || self.diagram.completed(&Budget::start(&self.diagram.limits));
            if let (Some(diagram), _) = try_for(allowance, complete)? {
                self.complete.get_or_init(|| self.prepare(Cow::Borrowed(diagram)));
            }
        }
        let count = if let Some(complete) = self.complete.get() {
            drop(effort);
            complete.count(assumptions)
        } else {
            let fit = || self.diagram.fit_for(assumptions, self.weights.as_ref());
            let (diagram, work) = measured(fit)?;
            effort.spent += work.max(LEAST_COMPILING_WORK);
            self.prepare(diagram).count(assumptions)
        };
        Ok(count?.expect("that diagram holds the assumed variables"))
    }
}

impl Prepared<'_> {
    /// `None` if that takes compiling.
    pub(super) fn count(&self, assumptions: &[Lit]) -> Result<Option<Count>> {
        let diagram = &*self.diagram;
        let cubes = match &diagram.dropped {
            Some(dropped) if !diagram.holds_all(assumptions)? => {
                cone::cubes(dropped, diagram.levels(), assumptions, &diagram.limits.tuning)
            }
            _ => Some(diagram.ranked(assumptions)?.into_iter().collect()),
        };
        Ok(cubes.map(|cubes| self.counter.count(diagram, &cubes)).transpose()?)
    }

    /// The count of no model.
    pub(super) fn zero(&self) -> Result<Count> {
        Ok(self.counter.count(&self.diagram, &[])?)
    }

    /// Of the shown variables that the graph holds.
    pub(super) fn marginals(&self, assumptions: &[Lit]) -> Result<Vec<Marginal>> {
        let mut marginals =
            self.counter.marginals(&self.diagram, self.diagram.ranked(assumptions)?.as_deref())?;
        marginals.retain(|marginal| self.diagram.ranges_over(marginal.variable));
        Ok(marginals)
    }
}

impl fmt::Debug for Counter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Counter")
            .field("is_weighted", &self.weights.is_some())
            .finish_non_exhaustive()
    }
}

impl Roots {
    /// Each root's [count](Counter::count) under these assumptions.
    pub fn counts(&self, weighting: Weighting<'_>, assumptions: &[Lit]) -> Result<Vec<Count>> {
        match (weighting, assumptions) {
            (Weighting::Unweighted, []) => {
                Ok(self.model_counts().into_iter().map(Count::Integer).collect())
            }
            _ => self
                .iter()
                .map(|(_, diagram)| diagram.counter(weighting).count(assumptions))
                .collect(),
        }
    }
}
