//! The one outline behind every question: simplify, argue, race the builders on each island, assemble, and cross-check.
//!
//! What differs between a verdict, a count, probabilities, an estimate, samples and a diagram is in a [`Goal`].
//! Simplifying goes on as a competitor in the race. If it wins, the outline starts again on the easier formula that it has made.
//! That formula only looks easier, so the favourite on the whole one stays in the race. So do the builders on its gates, if it has any.

mod contest;
pub(crate) mod islands;
mod passes;
mod reduce;
mod request;
#[cfg(test)]
mod tests;

use std::sync::Mutex;

pub(crate) use contest::Contest;
pub(crate) use passes::Dropping;
use passes::{Judge, Pass, Passes};
pub(crate) use reduce::reduce;
pub(crate) use request::{Request, request_setters};

use crate::base::budget::{Budget, Outcome};
use crate::base::error::{Error, Limit, Limited, Result};
use crate::base::system::headroom;
use crate::base::threads::lock;
use crate::builders::{self, Settings, gates};
use crate::check::{self, Check, Claim, Priority};
use crate::cnf::Formula;
use crate::race::Policy;
use crate::simplify::Problem;

/// The method of an answer that the cross-check found first.
pub(crate) const VARISAT: &str = "varisat";

/// On a formula with more literals, a second round of simplifying would cost more than an early start of the builders saves.
const LARGEST_FOR_LIGHT: usize = 100_000;

/// What simplification must keep of a formula.
pub(crate) trait Keeps: Sync {
    /// The problem that is left, and what leads from its answer to the formula's.
    type Simplified: AsRef<Problem> + Send + Sync;

    /// When variables that others define are dropped.
    fn dropping(&self) -> Dropping;

    /// Starts from the formula, or goes on from an `earlier` result with its [next effort](Problem::next_effort).
    fn simplify(
        &self,
        formula: &Formula,
        earlier: Option<&Self::Simplified>,
        may_drop: bool,
        budget: &Budget,
    ) -> Limited<Self::Simplified>;
}

/// What is wanted of a formula.
pub(crate) trait Goal {
    type Keeps: Keeps;
    type Answer: Send;

    /// How much of a core the cross-check gets.
    const PRIORITY: Priority = Priority::Lowest;

    fn keeps(&self) -> Self::Keeps;

    /// Which builders compete.
    fn settings(&self) -> Settings;

    /// When a race ends.
    fn policy(&self) -> Policy;

    /// Has the `contest` solve the islands, and combines them. Also returns what that says of the formula's models.
    fn answer(
        &mut self,
        formula: &Formula,
        simplified: &Simplified<Self>,
        contest: &Contest<'_>,
        budget: &Budget,
    ) -> Result<(Self::Answer, Claim)>;

    /// An [`Understudy`] of this goal, if variables may be dropped after its race has begun.
    fn understudy<'a>(&self) -> Option<Understudy<'a, Self>>
    where
        Self: 'a,
    {
        None
    }

    /// How it uses a diagram that is built from the formula's gates, if it has a use for one.
    fn by_gates<'a>(&self) -> Option<ByGates<'a, Self::Answer>>
    where
        Self: 'a,
    {
        None
    }

    /// The answer for a formula that `method` has shown to have no model.
    fn refuted(
        &self,
        formula: &Formula,
        method: &'static str,
        budget: &Budget,
    ) -> Result<Self::Answer>;
}

/// Does what a goal's [`answer`](Goal::answer) does, on another thread and at the same time.
pub(crate) type Understudy<'a, G> = Box<
    dyn Fn(&Formula, &Simplified<G>, &Contest<'_>, &Budget) -> Result<(<G as Goal>::Answer, Claim)>
        + Sync
        + 'a,
>;

/// The diagram that a goal wants of a netlist, and its answer from that.
pub(crate) struct ByGates<'a, T> {
    pub shape: gates::Shape,
    pub answer: Box<FromGates<'a, T>>,
}

type FromGates<'a, T> = dyn Fn(&Formula, gates::Built, &Budget) -> Result<(T, Claim)> + 'a;

type Simplified<G> = <<G as Goal>::Keeps as Keeps>::Simplified;

pub(crate) fn understudy_of<'a, G: Goal + Copy + Sync + 'a>(goal: G) -> Option<Understudy<'a, G>> {
    Some(Box::new(move |formula, simplified, contest, budget| {
        { goal }.answer(formula, simplified, contest, budget)
    }))
}

/// Reaches the `goal` on a formula that has any assumptions among its clauses.
pub(crate) fn run<G: Goal>(
    goal: &mut G,
    formula: &Formula,
    is_checked: bool,
    budget: &Budget,
) -> Result<(G::Answer, Check)> {
    check_start(formula, budget)?;
    let mut answer = None;
    let mut work = |budget: &Budget| {
        let (found, claim) = reach(goal, formula, is_checked, budget)?;
        answer = Some(found);
        Ok(claim)
    };
    let check = match is_checked {
        true => check::cross_check(formula, &mut work, G::PRIORITY, budget)?,
        false => work(budget).map(|_| Check::Skipped)?,
    };
    Ok((answer.map_or_else(|| goal.refuted(formula, VARISAT, budget), Ok)?, check))
}

fn reach<G: Goal>(
    goal: &mut G,
    formula: &Formula,
    is_checked: bool,
    budget: &Budget,
) -> Result<(G::Answer, Claim)> {
    let by_gates = goal.by_gates().and_then(|by_gates| {
        Some((gates::Job::of(formula, by_gates.shape, budget)?, by_gates.answer))
    });
    if let Some((job, answer)) = &by_gates
        && let Some(built) = budget.statistics.stage("gates", || job.first_try(budget))?
    {
        return answer(formula, built, budget);
    }
    let keeps = goal.keeps();
    let light = |budget: &Budget| keeps.simplify(formula, None, false, budget);
    let thorough = |budget: &Budget| keeps.simplify(formula, None, true, budget);
    let mut next = match keeps.dropping() {
        Dropping::Never | Dropping::Late => Some(light(budget)?),
        Dropping::Soon if formula.clauses.items().len() > LARGEST_FOR_LIGHT => None,
        Dropping::Soon => budget.with_work_limit(budget.tuning().light_work, light)?,
        Dropping::AtOnce => None,
    };
    let (mut is_reduced, mut has_argued) = (next.is_none(), false);
    let (understudy, settings, policy) = (goal.understudy(), goal.settings(), goal.policy());
    // What the builders worked on before variables were dropped.
    let mut whole = None::<Simplified<G>>;
    loop {
        let simplified = next.take().map_or_else(|| thorough(budget), Ok)?;
        let problem = simplified.as_ref();
        // What simplification has refuted by counting, varisat may well fail to confirm.
        let is_hard = problem.resists_resolution
            || !problem.thresholds.is_empty()
            || is_checked && problem.is_refuted();
        if is_hard
            && budget.tuning().arguments
            && !std::mem::replace(&mut has_argued, true)
            && let Some(kind) =
                budget.statistics.stage("arguments", || check::checked_argument(formula, budget))?
        {
            return Ok((goal.refuted(formula, kind, budget)?, Claim::Argued));
        }
        // What each pass has made. Its win cancels the races, and so reaches this loop as an error.
        let (dropping, made) = (keeps.dropping(), Mutex::new(Vec::new()));
        let go_on = |pass: Pass, judge: &mut Judge<'_>, budget: &Budget| {
            let (earlier, may_drop) =
                ((pass == Pass::Resuming).then_some(&simplified), dropping != Dropping::Never);
            let mut next = keeps.simplify(formula, earlier, may_drop, budget)?;
            loop {
                match judge(next.as_ref())? {
                    Some(Outcome::Finished(())) => break,
                    Some(Outcome::Withdrew) => return Ok(Outcome::Withdrew),
                    None => next = keeps.simplify(formula, Some(&next), may_drop, budget)?,
                }
            }
            lock(&made).push((pass, next));
            Ok(Outcome::Finished(()))
        };
        let kept = Mutex::new(None);
        let keep_all = |budget: &Budget| {
            let Some((understudy, whole)) = understudy.as_ref().zip(whole.as_ref()) else {
                return Ok(Outcome::Withdrew);
            };
            match understudy(formula, whole, &Contest::new(settings, policy, false, None), budget) {
                Err(Error::Limit(limit)) => return Err(limit),
                outcome => *lock(&kept) = Some(outcome),
            }
            Ok(Outcome::Finished(()))
        };
        let passes =
            Passes::new(if is_reduced { Dropping::Never } else { dropping }, problem, &go_on)
                .beside(whole.as_ref().map(AsRef::as_ref), &keep_all)
                .with_gates(by_gates.as_ref().map(|(job, _)| job));
        let contest = Contest::new(settings, policy, is_reduced, Some(&passes));
        match (goal.answer(formula, &simplified, &contest, budget), passes.winner()) {
            (Err(Error::Limit(Limit::Cancelled)), Some(Pass::Keeping)) => {
                return lock(&kept).take().expect("it has finished");
            }
            (Err(Error::Limit(Limit::Cancelled)), Some(Pass::Gates)) => {
                let ((_, answer), built) =
                    by_gates.as_ref().zip(passes.take_built()).expect("it has won");
                return answer(formula, built, budget);
            }
            (Err(Error::Limit(Limit::Cancelled)), Some(winner)) => {
                next = lock(&made).drain(..).find(|one| one.0 == winner).map(|one| one.1);
                if dropping != Dropping::Never && !std::mem::replace(&mut is_reduced, true) {
                    whole = Some(simplified);
                }
            }
            (outcome, _) => return outcome,
        }
    }
}

/// Fails if the work on `formula` cannot even start.
pub(crate) fn check_start(formula: &Formula, budget: &Budget) -> Result<()> {
    // The first copies of the formula are made in one go, and could not stop halfway.
    let copies = 200 * formula.variables + 30 * formula.clauses.items().len();
    if !headroom::has_room_for(copies) {
        return Err(Limit::Memory.into());
    }
    builders::check_forced(budget.tuning())
}

/// What has solved the islands, for people to read.
pub(crate) fn methods<'a>(each: impl Iterator<Item = &'a str>) -> String {
    let mut names = Vec::from_iter(each);
    names.sort_unstable();
    names.dedup();
    names.join(" and ")
}
