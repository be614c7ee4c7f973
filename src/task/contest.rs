//! Sets up the race for an *island*, a part of the formula that shares no variable with the rest.

use super::islands;
use super::passes::{Pass, Passes};
use crate::base::budget::{Budget, Outcome, Work};
use crate::base::error::{Limit, Limited, Result};
use crate::base::progress::Phase;
use crate::builders::{self, DEEP_VARIABLES, Entry, Island, Placement, Settings, gates};
use crate::race::{self, Competitor, Policy};
use crate::simplify::Problem;

/// What a goal has a competitor do with an island.
pub(crate) type Attempt<'a, T> =
    &'a (dyn Fn(Entry, &Island<'_>, &Budget) -> Limited<Outcome<T>> + Sync);

enum Won<T> {
    Builder(T),
    Pass(Pass),
    Gates(Box<gates::Built>),
}

pub(crate) struct Contest<'a> {
    settings: Settings,
    policy: Policy,
    /// Variables have been dropped, so the formula is taken to be hard.
    is_reduced: bool,
    /// `None` if the favourite runs alone.
    passes: Option<&'a Passes<'a>>,
    placement: Placement,
}

impl<'a> Contest<'a> {
    pub(super) fn new(
        settings: Settings,
        policy: Policy,
        is_reduced: bool,
        passes: Option<&'a Passes<'a>>,
    ) -> Self {
        Contest { settings, policy, is_reduced, passes, placement: Placement::Free }
    }

    /// The same, with the variables of the only island on these levels.
    pub fn placing(&self, placement: Placement) -> Self {
        Contest { placement, ..*self }
    }

    /// Races the islands side by side. The first that `is_false` ends the others, and is then the only result.
    pub fn race_all<T: Send + Sync>(
        &self,
        islands: &[Problem],
        attempt: Attempt<'_, T>,
        is_false: fn(&T) -> bool,
        budget: &Budget,
    ) -> Result<Vec<T>> {
        let solve =
            |problem, budget: &Budget| Ok(self.race(problem, attempt, Vec::new(), budget)?);
        let all = || islands::solve_all(islands, solve, is_false, budget);
        if self.is_favourite_alone() { all() } else { budget.statistics.stage("race", all) }
    }

    /// Whether this is no real race, but one competitor in another.
    fn is_favourite_alone(&self) -> bool {
        self.passes.is_none()
    }

    /// Races the builders that suit one island against each other, and against the goal's own `rivals`. It is cancelled if
    /// a pass wins.
    pub fn race<T: Send>(
        &self,
        problem: &Problem,
        attempt: Attempt<'_, T>,
        rivals: Vec<Competitor<'_, T>>,
        budget: &Budget,
    ) -> Limited<T> {
        let (island, tuning) =
            (&Island::new(problem, self.settings, self.placement.clone()), budget.tuning());
        budget.statistics.enter(Phase::Order);
        let mut entries = builders::entries(island, tuning);
        island.prefer_chain(&mut entries, budget)?;
        // A test that forces an estimator wants no exact counter beside it.
        if !rivals.is_empty() && tuning.estimator.is_some() {
            entries.clear();
        }
        if self.is_favourite_alone() {
            entries.truncate(1);
        }
        let competitor = |(entry, place): (Entry, Work)| {
            let name = format!(
                "{}, {}{}",
                entry.builder().name,
                entry.order_name(island),
                if self.is_reduced { ", reduced" } else { "" }
            );
            let job = move |budget: &Budget| {
                attempt(entry, island, budget)?.try_map(|result| Ok(Won::Builder(result)))
            };
            entry.competitor(name, entry.start(place, self.is_reduced, tuning), job)
        };
        let mut competitors = Vec::from_iter(entries.iter().copied().zip(0..).map(competitor));
        competitors.extend(rivals.into_iter().map(|rival| rival.map(Won::Builder)));
        // A long island that has one competitor is narrow, and takes linear time. Reducing it would take longer.
        if let Some(passes) =
            self.passes.filter(|_| competitors.len() > 1 || problem.len() <= DEEP_VARIABLES)
        {
            let dropping = passes.dropping(&competitors, tuning);
            // What the estimators have found would be lost in a fresh start.
            let resuming = passes.resuming(dropping.as_ref(), tuning).filter(|_| {
                self.policy != Policy::EnoughIsKnown
                    && (competitors.len() > 1 || dropping.is_some())
            });
            for (competitor, pass) in [
                (dropping, Pass::Dropping),
                (resuming, Pass::Resuming),
                (passes.keeping(tuning), Pass::Keeping),
            ] {
                competitors.extend(competitor.map(|one| one.map(move |()| Won::Pass(pass))));
            }
        }
        let gates = self.passes.map(Passes::gate_builders).unwrap_or_default();
        if !gates.is_empty() && tuning.only.is_some() {
            competitors.clear();
            entries.clear();
        }
        competitors.extend(gates.into_iter().map(|one| one.map(|built| Won::Gates(built.into()))));
        let sequels = entries.iter().flat_map(|entry| entry.sequels(island, tuning));
        competitors.extend(
            sequels.filter(|_| !self.is_favourite_alone()).map(|entry| competitor((entry, 0))),
        );
        loop {
            // Variable addition can at most double the variables that a search goes through.
            match race::run(competitors, self.policy, 2 * problem.len(), budget)? {
                Outcome::Finished(Won::Builder(result)) => return Ok(result),
                Outcome::Finished(Won::Pass(pass)) => {
                    self.passes.inspect(|passes| passes.note_win(pass));
                    return Err(Limit::Cancelled);
                }
                Outcome::Finished(Won::Gates(built)) => {
                    self.passes.expect("they entered it").note_built(*built);
                    return Err(Limit::Cancelled);
                }
                Outcome::Withdrew => {
                    competitors = vec![competitor((builders::fallback(island), 0))]
                }
            }
        }
    }
}
