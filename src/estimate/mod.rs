//! Estimates with bounds, for where the exact count is out of reach.
//!
//! In `goal`, the exact counters race the estimators that `table` lists. Those read a `target`, report a `finding` with the bounds that a theorem of
//! `statistics` gives, and `answer` rounds that for the user. `sampling` draws models by the same methods, and
//! `marginals` joins the two.

mod answer;
mod finding;
mod goal;
mod hashing;
mod marginals;
mod method;
mod narrow;
mod particles;
mod phases;
mod relaxation;
mod sampler;
mod sampling;
mod statistics;
mod table;
mod target;
#[cfg(test)]
mod tests;

use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, Mutex};

pub use answer::Estimate;
use answer::Terms;
use finding::Finding;
use goal::EstimateGoal;
pub use marginals::{EstimatedMarginal, EstimatedMarginals};
pub use sampler::Uniformity;
pub use sampling::Sampled;
pub(crate) use sampling::Stream;

use crate::base::budget::{Budget, Work};
use crate::base::error::{Error, Limit, Result};
use crate::base::journal::PartialCount;
use crate::base::threads::lock;
use crate::cnf::Formula;
use crate::count::FirstBounds;
use crate::task::{self, Request, request_setters};

/// After its trial, an estimator gets this many times the favourite's share.
const ESTIMATOR_LEAD: u64 = 2;
/// An estimator's population or tables stop growing at the memory limit divided by this.
const ESTIMATOR_MEMORY_DIVISOR: usize = 12;

/// The count that the formula asks for or an estimate of it, with the default settings of [`Estimator`].
///
/// ```
/// let formula = lambda_dd::Formula::read("instances/queens-8.cnf")?;
/// let estimate = lambda_dd::estimate(&formula)?;
/// assert!(estimate.is_exact && estimate.to_string() == "92");
/// # Ok::<(), lambda_dd::Error>(())
/// ```
pub fn estimate(formula: &Formula) -> Result<Estimate> {
    Estimator::new().estimate(formula)
}

type Callback = dyn Fn(&Estimate) + Send + Sync;

/// The settings for estimating a count. The exact counters run too, and whichever is done first gives the answer.
///
/// ```
/// use std::time::Duration;
/// use lambda_dd::{Estimator, Formula, Limits};
///
/// let formula = Formula::read("instances/colouring-20.cnf")?;
/// let limits = Limits::default().timeout(Duration::from_secs(60));
/// let estimate = Estimator::new().epsilon(0.1).delta(0.01).seed(7).limits(limits).estimate(&formula)?;
/// assert!(estimate.has_guarantee && estimate.confidence >= 0.99);
/// # Ok::<(), lambda_dd::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Estimator {
    epsilon: f64,
    delta: f64,
    seed: Option<u64>,
    request: Request,
    wants_fraction: bool,
    is_best_effort: bool,
    callback: Option<Arc<Callback>>,
}

impl Default for Estimator {
    fn default() -> Estimator {
        let (seed, request, callback) = Default::default();
        let (epsilon, delta) = (Estimator::EPSILON, Estimator::DELTA);
        Estimator {
            epsilon,
            delta,
            seed,
            request,
            wants_fraction: false,

            is_best_effort: false,
            callback,
        }
    }
}

impl std::fmt::Debug for Estimator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Estimator { epsilon, delta, seed, .. } = self;
        f.debug_struct("Estimator")
            .field("epsilon", epsilon)
            .field("delta", delta)
            .field("seed", seed)
            .finish_non_exhaustive()
    }
}

impl Estimator {
    pub(crate) const EPSILON: f64 = 0.8;
    pub(crate) const DELTA: f64 = 0.2;

    /// ε is 0.8 and δ is 0.2, with a random seed, no assumptions, the default limits, and the cross-check on.
    pub fn new() -> Estimator {
        Estimator::default()
    }

    /// The run ends once the estimate is within a factor of 1 + `epsilon` of the count. It must be at least 10⁻⁶.
    pub fn epsilon(self, epsilon: f64) -> Self {
        Estimator { epsilon, ..self }
    }

    /// The most probability that any bound of the whole run is wrong. It must be from 10⁻³⁰ to below 1.
    pub fn delta(self, delta: f64) -> Self {
        Estimator { delta, ..self }
    }

    /// The same seed gives the same answer, unless a limit is reached.
    pub fn seed(self, seed: u64) -> Self {
        Estimator { seed: Some(seed), ..self }
    }

    request_setters!();

    /// Whether a weighted count, if it is found, is a [`Count::Fraction`](crate::Count::Fraction).
    pub fn exact(self, wants_fraction: bool) -> Self {
        Estimator { wants_fraction, ..self }
    }

    /// Whether [`sample`](Self::sample) may settle for less. If no guarantee is in sight after some tens of seconds or half of
    /// the time limit, it then samples without one; and at a limit it returns the samples so far.
    pub fn best_effort(self, is_best_effort: bool) -> Self {
        Estimator { is_best_effort, ..self }
    }

    /// Has `callback` told of each better estimate, on any thread. The confidence covers all of them together.
    pub fn on_estimate(self, callback: impl Fn(&Estimate) + Send + Sync + 'static) -> Self {
        Estimator { callback: Some(Arc::new(callback)), ..self }
    }

    /// Counts or estimates the formula over its shown variables, under its weights. At a limit it returns the best
    /// estimate so far, whose [`limit`](Estimate::limit) says so.
    ///
    /// # Errors
    /// [`Error::Limit`] if a limit is reached before any model is known, [`Error::CheckFailed`] if the cross-check
    /// contradicts the answer, and [`Error::Request`] if a weight is negative, ε or δ is out of range, or an
    /// assumption is on a variable that is not shown.
    pub fn estimate(&self, formula: &Formula) -> Result<Estimate> {
        let budget = &Budget::start(&self.request.limits);
        self.check_request(formula, budget)?;
        self.estimate_within(&*self.request.narrow_shown(formula)?, None, &|_| {}, budget)
    }

    /// The same for a formula that has the assumptions among its clauses. With `work`, it is cancelled after that much.
    fn estimate_within(
        &self,
        formula: &Formula,
        work: Option<Work>,
        tell: &(dyn Fn(&Estimate) + Sync),
        budget: &Budget,
    ) -> Result<Estimate> {
        let latest = Mutex::new(None);
        let listener = |estimate: Estimate| {
            self.callback.iter().for_each(|callback| callback(&estimate));
            tell(&estimate);
            *lock(&latest) = Some(estimate);
        };
        let mut goal = EstimateGoal {
            terms: self.terms(formula),
            seed: self.seed_in_force(),
            wants_fraction: self.wants_fraction,
            listener: &listener,
        };
        let mut run =
            |budget: &Budget| task::run(&mut goal, formula, self.request.is_checked, budget);
        let outcome = match work {
            None => run(budget),
            Some(work) => {
                budget.try_within(work, run).and_then(|done| Ok(done.ok_or(Limit::Cancelled)?))
            }
        };
        match outcome {
            Ok((estimate, check)) => Ok(Estimate { check, ..estimate }),
            Err(Error::Limit(limit)) => {
                let known = PartialCount {
                    has_model: budget.statistics.is_satisfiable(),
                    ..PartialCount::default()
                };
                let by_weights = || {
                    let certain = FirstBounds::of_weights(formula).given(known);
                    self.terms(formula)
                        .estimate(&Finding { certain, ..Finding::NONE }, goal::NO_ESTIMATOR)
                };
                let best = lock(&latest).take().or_else(by_weights).ok_or(limit)?;
                Ok(Estimate { limit: Some(limit), ..best })
            }
            Err(error) => Err(error),
        }
    }

    fn seed_in_force(&self) -> u64 {
        self.seed.unwrap_or_else(|| RandomState::new().hash_one(()))
    }

    fn terms(&self, formula: &Formula) -> Terms {
        let Estimator { epsilon, delta, .. } = *self;
        Terms { epsilon, delta, factor: 0.0, is_whole: formula.weights().is_none() }
    }

    pub(crate) fn check_goal(&self) -> Result<()> {
        let refuse = |reason: String| Err(Error::Request(reason));
        if !(1e-6..f64::INFINITY).contains(&self.epsilon) {
            return refuse(format!(
                "epsilon must be a number from 0.000001 up, not {}",
                self.epsilon
            ));
        }
        if !(1e-30..1.0).contains(&self.delta) {
            return refuse(format!(
                "delta must be a probability from 1e-30 to below 1, not {}",
                self.delta
            ));
        }
        Ok(())
    }

    fn check_request(&self, formula: &Formula, budget: &Budget) -> Result<()> {
        self.check_goal()?;
        if formula
            .weights()
            .is_some_and(|weights| weights.can_cancel_among(&Vec::from_iter(formula.counted())))
        {
            return Err(Error::Request("negative weights can cancel, and complex ones too, so no estimate has bounds under them and no model a probability; ask for the exact answer".into()));
        }
        table::check_forced(budget.tuning())
    }
}
