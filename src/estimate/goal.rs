//! The goal of an estimate: the easy islands are counted, and on the rest the estimators race the exact counters.
//!
//! An estimator wins only by its own findings, so a seed repeats a run whatever the timing. What all have found
//! together is what the user sees meanwhile, and gets at a limit.

use std::sync::Mutex;

use super::answer::{Estimate, Terms};
use super::finding::Finding;
use super::method::{End, Run};
use super::narrow::Weighed;
use super::table::{METHODS, is_allowed};
use super::target::Target;
use crate::base::budget::{Adjustment, Budget, Outcome, Work};
use crate::base::error::{Limited, Result};
use crate::base::journal::PartialCount;
use crate::base::progress::Phase;
use crate::base::threads::lock;
use crate::base::tuning::Tuning;
use crate::builders::{Counted, Entry, Island, Question, Settings};
use crate::check::Claim;
use crate::cnf::Formula;
use crate::count::{self, FirstBounds, KeepsCount, Reduced};
use crate::number::Tally;
use crate::number::interval::Interval;
use crate::race::{Competitor, Policy};
use crate::task::{ByGates, Contest, Dropping, Goal};

/// An estimator keeps its first share for this much of its work.
const ESTIMATOR_TRIAL: u64 = 40_000_000;

/// The method of an estimate that is only the lower bound.
pub(super) const NO_ESTIMATOR: &str = "the lower bound";

/// About the relative error of an extrapolation from most of a search tree.
const EXTRAPOLATION_ERROR: f64 = 0.3;

pub(super) struct EstimateGoal<'a> {
    pub terms: Terms,
    pub seed: u64,
    pub wants_fraction: bool,
    /// It is told of each better estimate.
    pub listener: &'a (dyn Fn(Estimate) + Sync),
}

impl Goal for EstimateGoal<'_> {
    type Keeps = KeepsCount;
    type Answer = Estimate;

    fn keeps(&self) -> KeepsCount {
        KeepsCount { is_exact: self.wants_fraction, dropping: Dropping::AtOnce }
    }

    fn settings(&self) -> Settings {
        Settings::automatic(Question::Count)
    }

    fn policy(&self) -> Policy {
        Policy::EnoughIsKnown
    }

    fn answer(
        &mut self,
        formula: &Formula,
        reduced: &Reduced,
        contest: &Contest<'_>,
        budget: &Budget,
    ) -> Result<(Estimate, Claim)> {
        let (mut counts, mut hard) = (Vec::new(), Vec::new());
        let (largest, others) = reduced.islands.split_last().expect("there is an island");
        let count = |entry: Entry, island: &Island<'_>, budget: &Budget| {
            entry.count(island, &reduced.biases, budget)
        };
        for island in others {
            let race = |budget: &Budget| contest.race(island, &count, Vec::new(), budget);
            match budget.on_island().with_work_limit(budget.tuning().easy_island_work, race)? {
                Some(count) => counts.push(count),
                None => hard.push(island),
            }
        }
        if !counts.iter().any(|count| count.tally.is_zero()) {
            let factor =
                reduced.factor() + counts.iter().map(|count| count.tally.logarithm()).sum::<f64>();
            hard.push(largest);
            let problem = reduced.joined(&hard, budget.tuning());
            let (target, terms) = (
                Target {
                    gates: Weighed::of(formula, factor),
                    ..Target::new(&problem, &reduced.biases, budget.tuning())
                },
                Terms { factor, ..self.terms },
            );
            match Estimation::new(target, reduced.known(), terms, self.seed, self.listener)
                .run(contest, budget)?
            {
                Won::Exactly(count) => counts.push(count),
                Won::Nearly(estimate) => return Ok((estimate, reduced.claim_of_model())),
            }
        }
        let (counted, claim) = reduced.finish(formula, counts, budget)?;
        Ok((counted.into(), claim))
    }

    fn by_gates<'a>(&self) -> Option<ByGates<'a, Estimate>>
    where
        Self: 'a,
    {
        Some(count::by_gates(self.wants_fraction))
    }

    fn refuted(&self, formula: &Formula, method: &'static str, _: &Budget) -> Result<Estimate> {
        Ok(count::refuted(formula, self.wants_fraction, method).into())
    }
}

enum Won {
    Exactly(Counted),
    Nearly(Estimate),
}

/// The race on the hard part of a formula, and what its competitors know so far.
struct Estimation<'a> {
    target: Target<'a>,
    terms: Terms,
    seed: u64,
    first_bounds: FirstBounds,
    /// What is known before the race.
    known: Interval,
    findings: Mutex<Findings>,
    listener: &'a (dyn Fn(Estimate) + Sync),
}

struct Findings {
    /// By row of [`METHODS`].
    of_estimators: [Finding; METHODS.len()],
    /// The certain bounds of the exact counters, and the best extrapolation from one that was stopped.
    of_counters: Finding,
}

impl<'a> Estimation<'a> {
    fn new(
        target: Target<'a>,
        known: PartialCount,
        terms: Terms,
        seed: u64,
        listener: &'a (dyn Fn(Estimate) + Sync),
    ) -> Self {
        let first_bounds = FirstBounds::of(target.problem, target.biases);
        let known = first_bounds.given(known);
        let findings = Findings {
            of_estimators: [Finding::NONE; METHODS.len()],
            of_counters: Finding { certain: known, ..Finding::NONE },
        };
        Estimation {
            target,
            terms,
            seed,
            first_bounds,
            known,
            findings: Mutex::new(findings),
            listener,
        }
    }

    fn run(&self, contest: &Contest<'_>, budget: &Budget) -> Limited<Won> {
        self.post(|_| {});
        let tuning = budget.tuning();
        let rows = (0..METHODS.len()).filter(|&row| {
            is_allowed(METHODS[row].0.name(), tuning) && METHODS[row].0.applies(&self.target)
        });
        let all: f64 = rows.clone().map(|row| METHODS[row].1).sum();
        let competitors = rows
            .map(|row| self.competitor(row, self.terms.delta * METHODS[row].1 / all, tuning))
            .collect();
        let on_leaving = |known| self.post(|all| self.note_counter(known, &mut all.of_counters));
        let count = |entry: Entry, island: &Island<'_>, budget: &Budget| {
            count::count_island(entry, island, self.target.biases, &on_leaving, budget)?
                .try_map(|count| Ok(Won::Exactly(count)))
        };
        contest.race(self.target.problem, &count, competitors, budget)
    }

    fn competitor(&self, row: usize, risk: f64, tuning: &Tuning) -> Competitor<'_, Won> {
        let job = move |budget: &Budget| self.estimate(row, risk, budget).map(Outcome::Finished);
        let start = tuning.estimator_start + row as Work * tuning.stagger;
        Competitor {
            stride: tuning.estimator_stride,
            ..Competitor::new(METHODS[row].0.name().into(), start, job)
        }
    }

    fn estimate(&self, row: usize, risk: f64, budget: &Budget) -> Limited<Won> {
        let method = METHODS[row].0;
        budget.statistics.enter(Phase::Estimate);
        budget.share().adjust(ESTIMATOR_TRIAL, Adjustment::Lead(method.lead()));
        // A competitor that is started again, after memory ran short, repeats the same draws. So it takes no new risk.
        let run = &mut Run::new(self.terms.epsilon, risk, self.seed, row as u64, budget);
        let latest = std::cell::Cell::new(Finding::NONE);
        let report = |finding: Finding| {
            latest.set(Finding { certain: finding.certain.meet(self.known), ..finding });
            self.post(|all| all.of_estimators[row] = finding);
            self.terms.is_close(&latest.get())
        };
        Ok(match method.run(&self.target, &report, run)? {
            End::Close => Won::Nearly(
                self.terms
                    .estimate(&latest.get(), method.name())
                    .expect("its lower bound is not zero"),
            ),
            End::Counted(count) => Won::Exactly(Counted {
                tally: Tally::Small(count),
                builder: method.name(),
                uses_doubles: false,
            }),
        })
    }

    /// A counter that goes through its tree at a steady pace would have found about as many models in the rest.
    fn note_counter(&self, known: PartialCount, finding: &mut Finding) {
        finding.certain = finding.certain.meet(self.first_bounds.given(known));
        let error = EXTRAPOLATION_ERROR * (1.0 + 0.5 / known.done.sqrt());
        if error < finding.error && known.logarithm.is_finite() {
            (finding.estimate, finding.error) = (known.logarithm - known.done.log2(), error);
        }
    }

    /// Updates the findings, and tells the listener what all know together.
    fn post(&self, update: impl FnOnce(&mut Findings)) {
        let mut findings = lock(&self.findings);
        update(&mut findings);
        let mut all = Finding::NONE;
        let names = METHODS.iter().map(|(method, _)| method.name()).chain(["extrapolation"]);
        let findings = findings.of_estimators.iter().chain([&findings.of_counters]);
        for one in findings.clone() {
            (all.likely, all.certain) =
                (all.likely.meet(one.likely), all.certain.meet(one.certain));
        }
        // An estimate outside the bounds is off by at least that much, whatever its estimator thinks.
        let bounds = all.bounds();
        let error = |one: &Finding| {
            one.error + (bounds.lower - one.estimate).max(one.estimate - bounds.upper).max(0.0)
        };
        let estimates = findings.zip(names).filter(|(one, _)| one.estimate.is_finite());
        let best = estimates.min_by(|a, b| error(a.0).total_cmp(&error(b.0)));
        all.estimate = best.map_or(bounds.lower, |(one, _)| one.estimate);
        let method = best.map_or(NO_ESTIMATOR, |(_, name)| name);
        self.terms.estimate(&all, method).into_iter().for_each(self.listener);
    }
}
