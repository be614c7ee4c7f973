//! The race for a source of samples of one island.
//!
//! The compilers race the samplers that have a guarantee. A sampler that is ready times a few samples, and is
//! deferred by a part of the work that the rest will take. So a slow one wins only once the others have had their
//! chance. Those first samples are thrown away, since who wins depends on them.

use std::borrow::Cow;

use crate::base::budget::{Adjustment, Budget, Outcome, Work};
use crate::base::error::Limited;
use crate::base::progress::Phase;
use crate::builders::{Built, Entry, Island};
use crate::cnf::{Lit, Var};
use crate::estimate::method::Run;
use crate::estimate::sampler::{Prepared, Sampler, Source, Uniformity};
use crate::estimate::table;
use crate::estimate::table::{GUARANTEED, UNGUARANTEED};
use crate::estimate::target::Target;
use crate::query::Samples;
use crate::race::Competitor;
use crate::task::Contest;

const TIMED_SAMPLES: u64 = 3;
/// A sampler's clock runs on by its forecast work divided by this.
const PATIENCE: f64 = 8.0;

#[derive(Clone, Copy)]
pub(in crate::estimate) struct Demand {
    pub samples: u64,
    /// Samples without a guarantee are better than none.
    pub is_best_effort: bool,
    /// Fewer samples with a guarantee are better than all without one.
    pub may_fall_short: bool,
    pub epsilon: f64,
    pub risk: f64,
    pub seed: u64,
}

/// A source, and the name of what made it.
type Won<'t> = (Prepared<'t>, &'static str);

pub(super) fn find<'t>(
    target: &'t Target<'t>,
    demand: Demand,
    contest: &Contest<'_>,
    budget: &Budget,
) -> Limited<Won<'t>> {
    let tuning = budget.tuning();
    let allowed = |all: [&'static dyn Sampler; 2]| {
        all.into_iter().filter(|one| table::is_allowed(one.name(), tuning))
    };
    let competitor = |sampler: &'static dyn Sampler| {
        Competitor::new(sampler.name().into(), tuning.estimator_start, move |budget| {
            guaranteed(sampler, target, demand, budget)
        })
    };
    let compile = |entry: Entry, island: &Island<'_>, budget: &Budget| {
        entry
            .run(island, budget)?
            .try_map(|built| Ok((Compiled::of(built, target, demand.seed)?, "a diagram")))
    };
    let race = |budget: &Budget| {
        contest.race(
            target.problem,
            &compile,
            allowed(GUARANTEED).map(competitor).collect(),
            budget,
        )
    };
    if !demand.is_best_effort || allowed(UNGUARANTEED).next().is_none() {
        return race(budget);
    }
    if allowed(GUARANTEED).next().is_some()
        && let Some(won) = budget
            .with_work_limit(tuning.guarantee_work.min(budget.work_in_time_limit() / 3), race)?
    {
        return Ok(won);
    }
    budget.statistics.enter(Phase::Estimate);
    let run = &mut Run::new(demand.epsilon, demand.risk, demand.seed, 0, budget);
    for sampler in allowed(UNGUARANTEED) {
        if let Outcome::Finished(prepared) = sampler.prepare(target, demand.samples, run)? {
            return Ok((prepared, sampler.name()));
        }
    }
    race(budget)
}

fn guaranteed<'t>(
    sampler: &dyn Sampler,
    target: &'t Target<'t>,
    demand: Demand,
    budget: &Budget,
) -> Limited<Outcome<Won<'t>>> {
    budget.statistics.enter(Phase::Estimate);
    let run = &mut Run::new(demand.epsilon, demand.risk, demand.seed, 0, budget);
    let Outcome::Finished(mut prepared) = sampler.prepare(target, demand.samples, run)? else {
        return Ok(Outcome::Withdrew);
    };
    if let Some(source) = &mut prepared {
        let (before, timed) = (run.meter.total(), demand.samples.clamp(1, TIMED_SAMPLES));
        (0..timed).try_for_each(|_| source.draw(run).map(drop))?;
        let forecast = (run.meter.total() - before) as f64 / timed as f64 * demand.samples as f64;
        if !demand.may_fall_short && forecast > budget.work_in_time_limit() as f64 {
            return Ok(Outcome::Withdrew);
        }
        // It must still come before the search for a guarantee is given up.
        let room = budget.tuning().guarantee_work.min(budget.work_in_time_limit() / 3) / 16;
        budget.share().adjust(0, Adjustment::Defer(room.min((forecast / PATIENCE) as Work)));
        budget.spend(0)?;
    }
    Ok(Outcome::Finished((prepared, sampler.name())))
}

/// Samples of a diagram, which has the island's shown variables, and after them any that its builder has added.
struct Compiled {
    samples: Samples<'static>,
    shown: Vec<Var>,
}

impl Compiled {
    fn of<'t>(built: Built, target: &Target<'_>, seed: u64) -> Limited<Prepared<'t>> {
        let diagram = built.placed.into_diagram();
        if !diagram.is_satisfiable() {
            return Ok(None);
        }
        let weights = target.biases.weights.clone();
        let samples = match Samples::new(Cow::Owned(diagram), weights, Some(Vec::new()), seed) {
            Err(crate::base::error::Error::Limit(limit)) => return Err(limit),
            samples => samples.expect("every bias is above zero"),
        };
        Ok(Some(Box::new(Compiled { samples, shown: target.shown().collect() })))
    }
}

impl Source for Compiled {
    fn uniformity(&self) -> Uniformity {
        Uniformity::Exact
    }

    fn draw(&mut self, run: &mut Run<'_>) -> Limited<Vec<Lit>> {
        run.meter.spend(10 * self.shown.len() as Work)?;
        let values = self.samples.advance().expect("there is a model");
        Ok(self
            .shown
            .iter()
            .zip(values)
            .map(|(var, &value)| var.lit(value == Some(true)))
            .collect())
    }
}
