//! Variable elimination: dynamic programming along a tree decomposition, on dense tables of numbers or of functions.
//!
//! It gains nothing from propagation, but an entry takes nanoseconds where a step of the search takes a microsecond.
//! Its work is known in advance, so the race learns at once whether it is within reach.
//!
//! | part | its job |
//! |---|---|
//! | `network` | the problem as forbidden combinations of values, with one-hot groups as single *dimensions* |
//! | `order`, `plan` | the sequence of elimination, and each table's dimensions |
//! | `slices` | splitting the network where that saves work or memory |
//! | `numbers` | what the entries are: rounded weights, or residues of an exact count |
//! | `contract`, `pass` | making one table from others, and all of them in turn |
//! | `descent` | going back through the tables, for probabilities and a best model |
//! | `steps`, `nodes` | the same plan with functions as entries, for a diagram |

mod contract;
mod descent;
mod network;
mod nodes;
mod numbers;
mod order;
mod pass;
mod plan;
mod slices;
mod steps;

use std::ops::Range;

pub(crate) use network::{Network, Values};
use num_bigint::BigUint;
use numbers::{Doubles, Numbers, Plain, Residues};
pub(crate) use order::elimination_sequence;
use pass::{Pass, Spares};
use plan::Plan;
use steps::Steps;

use super::{
    Biases, Build, Builder, Contender, Count, Infer, Inferred, Island, Job, Placed, Question,
    Strategy,
};
use crate::base::budget::{Adjustment, Budget, Outcome, Trend, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::builders::DEMOTION;
use crate::number::{Float, Tally};
use crate::order::Heuristic::{self, AnnealedMinFill, Force, MinFill, Natural};
use crate::race::GREATEST_LEAD;

/// Variable elimination withdraws if it is forecast to take more work, since neither a better order than min-fill's
/// nor slicing is likely to bring it within reach.
const MOST_FIRST_TABLE_WORK: f64 = 1e14;
/// Variable elimination takes the lead in the race at once if it needs no more work than this.
const TABLE_WORK_WITHOUT_TRIAL: f64 = 3e8;
/// Otherwise it is demoted until it has done this fraction of the further work.
const TABLE_TRIAL: f64 = 0.012;
/// Variable elimination withdraws at once if the favourite's order is wider, and there is no one-hot group.
const WIDEST_FOR_TABLES: usize = 48;
/// A diagram is not tried if it may take more work, since its nodes would hardly ever fit in memory.
const MOST_WORK_FOR_NODES: f64 = 1e11;
/// The orders to try, the cheapest to make first.
const HEURISTICS: [Heuristic; 4] = [MinFill, Natural, AnnealedMinFill, Force];

pub(super) struct Tables;

pub(in crate::builders) const TABLES: Builder = Builder {
    may_withdraw: true,
    takes_order: false,
    makes_own_order: true,
    uses_doubles: true,
    builds: Some(&Tables),
    counts: Some(&Tables),
    infers: Some(&Tables),
    // Its forecast is sound, but it sets its own share.
    ..Builder::new("tables", Strategy::Conjoin, Trend::Quickening, &Tables)
};

impl Contender for Tables {
    fn applies(&self, island: &Island<'_>, _: &Tuning) -> bool {
        island.problem.has_only_clauses() && !island.is_fixed()
    }
}

impl Build for Tables {
    /// Slices would each need an order of their own. Where they help, so does the propagation of the other builders.
    fn build(&self, job: &Job<'_, '_>) -> Limited<Outcome<Placed>> {
        let (budget, problem) = (job.budget, job.problem);
        let network = Network {
            question: Question::Diagram,
            ..Network::of(problem, &Biases::default(), budget)?
        };
        let meter = &mut Meter::new(budget);
        let Some(plan) = best_plan(job.island, &network, meter)? else {
            return Ok(Outcome::Withdrew);
        };
        let steps = Steps::of(&network, &plan, meter)?;
        let work = nodes::most_work(&steps);
        if work > MOST_WORK_FOR_NODES {
            return Ok(Outcome::Withdrew);
        }
        budget.share().promise(work);
        lead_after_trial(work, budget);
        budget.statistics.enter(Phase::Conjoin);
        let order = steps.order(&network, &plan);
        let variables = order.iter().map(|var| problem.original[var.index()]).collect();
        let graph = nodes::compile(&network, &plan, &steps, &order, budget)?;
        Ok(graph.map_or(Outcome::Withdrew, |graph| {
            Outcome::Finished(Placed { graph, variables, added: Vec::new() })
        }))
    }
}

impl Count for Tables {
    fn count(&self, job: &Job<'_, '_>, biases: &Biases) -> Limited<Outcome<Tally>> {
        let budget = job.budget;
        let network = Network::of(job.problem, biases, budget)?;
        let (mut total, spares) = (Tally::ZERO, &mut AllSpares::default());
        let add = |part: &Network, plan: &Plan, done| {
            let Some(count) = count(part, plan, done, spares, budget)? else { return Ok(false) };
            total = count.plus(&total);
            budget.statistics.record_partial_count(total.logarithm());
            Ok(true)
        };
        Ok(match for_each_slice(job.island, &network, add, budget)? {
            true => Outcome::Finished(total),
            false => Outcome::Withdrew,
        })
    }
}

impl Infer for Tables {
    fn infer(&self, job: &Job<'_, '_>, biases: &Biases) -> Limited<Outcome<Inferred>> {
        let budget = job.budget;
        let whole = Network {
            question: Question::Probabilities,
            ..Network::of(job.problem, biases, budget)?
        };
        let (mut all, mut best, spares) =
            (Inferred::none(job.problem), f64::NEG_INFINITY, &mut Spares::default());
        let add = |network: &Network, plan: &Plan, done: Range<f64>| {
            let middle = done.start.midpoint(done.end);
            let [first, second] = [done.start..middle, middle..done.end].map(|done| Pass {
                network,
                plan,
                done,
                budget,
            });
            let Some((count, probabilities)) = first.probabilities(spares)? else {
                return Ok(false);
            };
            let Some((weight, values)) = second.best(spares)? else { return Ok(false) };
            let (mut own, is_best) =
                (Inferred { logarithm: count, ..Inferred::none(job.problem) }, weight > best);
            for (at, dimension) in
                network.dimensions.iter().enumerate().filter(|(_, one)| one.is_shown)
            {
                // A literal stands for one value, and its negation for all others. A variable of its own has both listed.
                let listed = &whole.dimensions[at].literals;
                for &lit in &listed[usize::from(!whole.dimensions[at].is_group())..] {
                    for (&other, probability) in dimension.literals.iter().zip(&probabilities[at]) {
                        own.probabilities[lit.negated_if(other != lit).index()] += probability;
                    }
                    own.best.extend(
                        is_best.then(|| lit.negated_if(dimension.literals[values[at]] != lit)),
                    );
                }
            }
            best = best.max(weight);
            all.add(own);
            Ok(true)
        };
        Ok(match for_each_slice(job.island, &whole, add, budget)? {
            true => Outcome::Finished(all),
            false => Outcome::Withdrew,
        })
    }
}

/// The best plan, unless that is out of reach. The builder is then demoted until it [leads](lead_after_trial).
fn best_plan(
    island: &Island<'_>,
    network: &Network,
    meter: &mut Meter<'_>,
) -> Limited<Option<Plan>> {
    let (budget, has_groups) = (meter.budget(), network.dimensions.len() < island.problem.len());
    if !has_groups && island.favourite_estimate(budget)?.width > WIDEST_FOR_TABLES {
        return Ok(None);
    }
    let Some(plan) = Plan::best(network, &HEURISTICS, None, meter)? else { return Ok(None) };
    budget.statistics.record_width(plan.largest.log2().ceil() as usize);
    budget.share().adjust(0, Adjustment::Demote(DEMOTION));
    budget.spend(0)?;
    Ok(Some(plan).filter(|plan| plan.work * network.relative_cost() <= MOST_FIRST_TABLE_WORK))
}

/// So much `work` is sure to give the answer, so the builder takes the lead. The others first get a trial in proportion to
/// that work, since propagation often lets one of them finish long before.
fn lead_after_trial(work: f64, budget: &Budget) {
    let trial = (work - TABLE_WORK_WITHOUT_TRIAL).max(0.0) * TABLE_TRIAL;
    budget.share().adjust(trial as Work, Adjustment::Lead(GREATEST_LEAD as Work));
}

/// Plans the work, sets the builder's share by it, and passes each slice to `visit` with its stretch of the progress.
/// Returns false if the work is out of reach, or as soon as `visit` does.
fn for_each_slice(
    island: &Island<'_>,
    network: &Network,
    mut visit: impl FnMut(&Network, &Plan, Range<f64>) -> Limited<bool>,
    budget: &Budget,
) -> Limited<bool> {
    let (meter, cost) = (&mut Meter::new(budget), network.relative_cost());
    let Some(plan) = best_plan(island, network, meter)? else { return Ok(false) };
    lead_after_trial(plan.work * cost, budget);
    let Some(slices) = slices::slices(network, &plan, meter)? else {
        return Ok(false);
    };
    let work: f64 = slices.iter().map(|slice| slice.work).sum();
    lead_after_trial(work * cost, budget);
    budget.statistics.enter(Phase::Conjoin);
    let mut done = 0.0;
    for slice in slices {
        let (part, plan) = slice.expand(network, meter)?;
        if !visit(&part, &plan, done..done + slice.work / work)? {
            return Ok(false);
        }
        done += slice.work / work;
    }
    Ok(true)
}

/// The spare memory for each kind of number.
#[derive(Default)]
struct AllSpares {
    plain: Spares<<Plain as Numbers>::Entry>,
    doubles: Spares<<Doubles as Numbers>::Entry>,
    residues: Spares<<Residues as Numbers>::Entry>,
}

/// `None` if the entries of some table lie too far apart for floating point. It is the stretch `whole` of the
/// builder's progress.
fn count(
    network: &Network,
    plan: &Plan,
    whole: Range<f64>,
    spares: &mut AllSpares,
    budget: &Budget,
) -> Limited<Option<Tally>> {
    let at = |fraction: f64| whole.start + fraction * (whole.end - whole.start);
    let pass =
        |done: Range<f64>| Pass { network, plan, done: at(done.start)..at(done.end), budget };
    if network.is_rounded() {
        let weight = pass(0.0..1.0).run(&Doubles, &mut spares.doubles)?;
        return Ok(
            weight.map(|(weight, scale)| weight.to_float().times(Float::new(1, scale)).into())
        );
    }
    // A pass in floating point tells how long the count is, and so how many moduli it takes.
    let share = 1.0 / network.relative_cost();
    let Some((estimate, scale)) = pass(0.0..share).run(&Plain, &mut spares.plain)? else {
        return Ok(None);
    };
    let estimate = Plain::to_float(estimate).times(Float::new(1, scale));
    // All terms are whole and none is negative, so none that adds to the count is above it. If an `f64` holds the
    // count exactly, nothing was therefore rounded.
    if estimate < Float::new(1, f64::MANTISSA_DIGITS.into()) {
        return Ok(Some(Tally::Small(estimate.at(0) as u64)));
    }
    let passes = (estimate.log2() as usize + 2).div_ceil(Residues::BITS);
    let (mut count, mut modulus, mut candidates) =
        (BigUint::ZERO, BigUint::from(1u8), Residues::candidates());
    for at in 0..passes {
        budget.spend(10 * modulus.bits())?;
        let residues = Residues::coprime_to(&modulus, &mut candidates);
        let done = |at: usize| share + (1.0 - share) * at as f64 / passes as f64;
        let (entry, _) = pass(done(at)..done(at + 1))
            .run(&residues, &mut spares.residues)?
            .expect("residues have no range");
        residues.refine(entry, &mut count, &mut modulus);
    }
    Ok(Some(count.into()))
}
