//! Simplifying as a competitor, whose result is an easier formula. There are two such *passes*.
//!
//! *Dropping* the variables that others define nearly always helps, but can take longer than a builder needs for the whole
//! formula, and its diagram answers some questions more slowly. So the builders start first.
//!
//! *Resuming* goes on wherever simplification was cut short, with more work in each round. It gets a larger share while it
//! gains, and stays until every technique has run to its end, or the race keeps only a survivor.
//!
//! Now and then dropping makes a formula far harder, since it weakens propagation. So a third competitor, *keeping*, then has the
//! favourite answer the whole formula, with a small share.

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rustc_hash::FxHashSet;

use super::islands;
use crate::base::budget::{Adjustment, Budget, Outcome, Trend, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::threads::lock;
use crate::base::tuning::Tuning;
use crate::builders::gates;
use crate::order::{ConstraintGraph, Estimate};
use crate::race::Competitor;
use crate::simplify::Problem;

/// A reduced formula is easier if it has lost one in this many of its variables, or of its hidden ones.
const LEAST_REDUCTION: usize = 3;
/// One that was simplified before is easier if it has lost one in this many, and is no wider.
const LEAST_FURTHER_REDUCTION: usize = 10;
/// If dropping has made the formula clearly wider, the builders on the whole one get this many times their usual time.
const PATIENCE_IF_WIDER: Work = 4;
/// A round is gaining if it removes one in this many variables.
const LEAST_GAIN: usize = 100;
/// Resuming gets this many times less work than the favourite, and half of that again after each round without a gain.
const RESUMING_STRIDE: Work = 4;
/// On a wider formula it starts with the favourite's share, since little else can help.
const HOPELESS_WIDTH: usize = 300;
/// It never gets less than this many times less.
const LONGEST_STRIDE: Work = 16;
/// Either is also easier if its width has fallen by one in this many. A fresh start on much the same
/// formula only wastes work.
const LEAST_NARROWING: usize = 10;
/// Keeping gets this many times less work than the favourite, unless its forecast earns it more.
const KEEPING_STRIDE: Work = 4;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dropping {
    Never,
    /// Only if no builder has finished after about a second, or if next to nothing is then left of the formula.
    Late,
    /// Unless a builder is done first.
    Soon,
    /// Before any builder starts.
    AtOnce,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    /// It starts from the formula.
    Dropping,
    /// It starts from what the builders are working on.
    Resuming,
    /// Its result is the answer itself.
    Keeping,
    /// Its result is the diagram of the whole formula, built from its gates.
    Gates,
}

/// Tells from a round's problem how the pass ends, or `None` for another round.
pub(super) type Judge<'a> = dyn FnMut(&Problem) -> Limited<Option<Outcome<()>>> + 'a;

/// Simplifies round after round, and keeps the last result.
type Rounds<'a> = &'a (dyn Fn(Pass, &mut Judge<'_>, &Budget) -> Limited<Outcome<()>> + Sync);

/// Answers the formula as it was before variables were dropped, and keeps that answer.
type KeepAll<'a> = &'a (dyn Fn(&Budget) -> Limited<Outcome<()>> + Sync);

/// They work on the whole formula, so they enter the race of every island.
pub(super) struct Passes<'a> {
    dropping: Dropping,
    whole: &'a Problem,
    rounds: Rounds<'a>,
    keep_all: Option<KeepAll<'a>>,
    gates: Option<&'a gates::Job>,
    built: Mutex<Option<gates::Built>>,
    /// Dropping has run to its end, and gained too little.
    is_futile: AtomicBool,
    winner: Mutex<Option<Pass>>,
}

impl<'a> Passes<'a> {
    pub fn new(dropping: Dropping, whole: &'a Problem, rounds: Rounds<'a>) -> Self {
        Passes {
            dropping,
            whole,
            rounds,
            keep_all: None,
            gates: None,
            built: Mutex::default(),
            is_futile: false.into(),
            winner: Mutex::default(),
        }
    }

    /// With a competitor for the `unreduced` problem, unless that is much the same.
    pub fn beside(self, unreduced: Option<&Problem>, keep_all: KeepAll<'a>) -> Self {
        let variables = |problem: &Problem| {
            FxHashSet::from_iter(
                problem.rows().filter(|row| row.len() > 1).flatten().map(|lit| lit.var()),
            )
            .len()
        };
        let differs = |unreduced| {
            has_fallen(variables(unreduced), variables(self.whole), LEAST_FURTHER_REDUCTION)
        };
        Passes { keep_all: unreduced.is_some_and(differs).then_some(keep_all), ..self }
    }

    pub fn keeping(&self, tuning: &Tuning) -> Option<Competitor<'_, ()>> {
        self.keep_all.map(|job| Competitor {
            stride: KEEPING_STRIDE,
            trend: Trend::Quickening,
            is_optional: true,
            ..Competitor::new("keeping all variables".into(), tuning.listing_start, job)
        })
    }

    pub fn with_gates(self, gates: Option<&'a gates::Job>) -> Self {
        Passes { gates, ..self }
    }

    pub fn gate_builders(&self) -> Vec<Competitor<'_, gates::Built>> {
        self.gates.map(gates::Job::competitors).unwrap_or_default()
    }

    pub fn note_built(&self, built: gates::Built) {
        lock(&self.built).get_or_insert(built);
        self.note_win(Pass::Gates);
    }

    pub fn take_built(&self) -> Option<gates::Built> {
        lock(&self.built).take()
    }

    pub fn note_win(&self, pass: Pass) {
        lock(&self.winner).get_or_insert(pass);
    }

    pub fn winner(&self) -> Option<Pass> {
        *lock(&self.winner)
    }

    pub fn dropping<T>(
        &self,
        builders: &[Competitor<'_, T>],
        tuning: &Tuning,
    ) -> Option<Competitor<'_, ()>> {
        let is_late = self.dropping == Dropping::Late;
        // Those that start late are left out, and those whose strides are soon replaced by their forecasts.
        let regular = builders
            .iter()
            .filter(|one| one.trend != Trend::Steady && one.start < tuning.annealing_start);
        let work_per_tick: f64 = regular.map(|one| 1.0 / one.stride as f64).sum();
        let time_after = |work: Work| (work as f64 / work_per_tick.max(0.1)) as Work;
        let (patience, stride) =
            if is_late { (tuning.keep_all_work, 2) } else { (tuning.count_patience, 1) };
        let leads_from = time_after(patience);
        let job = move |budget: &Budget| match self.is_futile.load(Relaxed) {
            true => Ok(Outcome::Withdrew),
            false => (self.rounds)(
                Pass::Dropping,
                &mut |reduced| self.judge_dropping(reduced, leads_from, budget).map(Some),
                budget,
            ),
        };
        let start = time_after(tuning.dropping_start.min(patience));
        (self.dropping != Dropping::Never).then(|| Competitor {
            stride,
            may_withdraw: true,
            leads_from: Some(leads_from),
            ..Competitor::new("dropping variables".into(), start, job)
        })
    }

    fn judge_dropping(
        &self,
        reduced: &Problem,
        leads_from: Work,
        budget: &Budget,
    ) -> Limited<Outcome<()>> {
        if self.dropping != Dropping::Late {
            return Ok(Outcome::Finished(()));
        }
        let (before, after) = (Size::of(self.whole, budget)?, Size::of(reduced, budget)?);
        // Recoding gains by propagation, though it adds variables and width.
        let is_recoded = reduced.unused > self.whole.unused;
        if !is_recoded && !after.has_shrunk(&before, LEAST_REDUCTION) && !after.is_narrower(&before)
        {
            self.is_futile.store(true, Relaxed);
            return Ok(Outcome::Withdrew);
        }
        if after.estimate.cost >= budget.tuning().trivial_cost {
            let patience =
                if before.is_narrower(&after) && !is_recoded { PATIENCE_IF_WIDER } else { 1 };
            budget.share().adjust(0, Adjustment::DeferUntil(patience * leads_from));
        }
        budget.spend(0).map(Outcome::Finished)
    }

    /// If `dropping` is in the race, this starts only once that has led for as long as it had waited.
    pub fn resuming(
        &self,
        dropping: Option<&Competitor<'_, ()>>,
        tuning: &Tuning,
    ) -> Option<Competitor<'_, ()>> {
        let after = dropping.and_then(|pass| pass.leads_from).map_or(0, |time| 2 * time);
        let job = move |budget: &Budget| {
            let before = Size::of(self.whole, budget)?;
            let is_hopeless = before.estimate.width > HOPELESS_WIDTH;
            let (mut variables, mut stride) =
                (before.variables, if is_hopeless { 1 } else { RESUMING_STRIDE });
            budget.share().adjust(0, Adjustment::Stride(stride));
            let judge = &mut |problem: &Problem| {
                let after = Size::of(problem, budget)?;
                let is_no_wider = !before.is_narrower(&after);
                if after.has_shrunk(&before, LEAST_FURTHER_REDUCTION) && is_no_wider
                    || after.is_narrower(&before)
                        && has_fallen(before.variables, after.variables, LEAST_GAIN)
                {
                    return Ok(Some(Outcome::Finished(())));
                }
                let is_gaining = has_fallen(variables, after.variables, LEAST_GAIN);
                stride =
                    if is_gaining { stride.div_ceil(2) } else { LONGEST_STRIDE.min(2 * stride) };
                budget.share().adjust(0, Adjustment::Stride(stride));
                variables = after.variables;
                Ok(problem.next_effort.is_none().then_some(Outcome::Withdrew))
            };
            (self.rounds)(Pass::Resuming, judge, budget)
        };
        self.whole.next_effort.filter(|_| tuning.resuming).map(|_| Competitor {
            stride: RESUMING_STRIDE,
            may_withdraw: true,
            is_optional: true,
            ..Competitor::new("simplifying further".into(), after + tuning.resuming_start, job)
        })
    }
}

/// What tells whether one problem is easier than another.
struct Size {
    /// Those that are in a constraint with another, and the hidden ones among them.
    variables: usize,
    hidden: usize,
    estimate: Estimate,
}

impl Size {
    fn of(problem: &Problem, budget: &Budget) -> Limited<Size> {
        let problem = islands::split(problem, false, budget.tuning()).remove(0);
        let graph = ConstraintGraph::of(&problem);
        Ok(Size {
            variables: graph.len(),
            hidden: problem.is_shown.iter().filter(|&&is_shown| !is_shown).count(),
            estimate: graph.estimate(&mut Meter::new(budget))?,
        })
    }

    fn has_shrunk(&self, before: &Size, one_in: usize) -> bool {
        has_fallen(before.variables, self.variables, one_in)
            || has_fallen(before.hidden, self.hidden, one_in)
    }

    fn is_narrower(&self, before: &Size) -> bool {
        has_fallen(before.estimate.width, self.estimate.width, LEAST_NARROWING)
    }
}

fn has_fallen(before: usize, after: usize, one_in: usize) -> bool {
    before.saturating_sub(after) * one_in > before
}
