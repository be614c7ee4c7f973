//! The goal of a count.

use super::Counted;
use super::bounds::IslandBounds;
use super::reduced::{KeepsCount, Reduced, refuted};
use crate::base::budget::{Budget, Outcome, Trend};
use crate::base::error::{Limited, Result};
use crate::base::journal::PartialCount;
use crate::builders::gates::{self, GATE_BY_GATE};
use crate::builders::{self, Biases, Entry, Island, Question, Settings};
use crate::check::{Check, Claim};
use crate::cnf::Formula;
use crate::diagram::{Diagram, Signature};
use crate::query::Weighting;
use crate::race::Policy;
use crate::task::{self, ByGates, Contest, Dropping, Goal, Understudy};
use crate::word::Model;

/// The count of a formula that has no negative weight.
#[derive(Clone, Copy)]
pub(super) struct CountGoal {
    pub is_exact: bool,
}

impl Goal for CountGoal {
    type Keeps = KeepsCount;
    type Answer = Counted;

    fn keeps(&self) -> KeepsCount {
        KeepsCount { is_exact: self.is_exact, dropping: Dropping::Soon }
    }

    fn settings(&self) -> Settings {
        Settings::automatic(Question::Count)
    }

    /// Whichever builder wins, the count is the same but for how a tie is rounded.
    fn policy(&self) -> Policy {
        Policy::FirstAnswer
    }

    fn answer(
        &mut self,
        formula: &Formula,
        reduced: &Reduced,
        contest: &Contest<'_>,
        budget: &Budget,
    ) -> Result<(Counted, Claim)> {
        let bounds = IslandBounds::new(reduced, formula.weights().is_none(), budget);
        let attempt = |entry: Entry, island: &Island<'_>, budget: &Budget| {
            let on_leaving = |known| bounds.note_part(island.problem, known);
            count_island(entry, island, &reduced.biases, &on_leaving, budget)?.try_map(|count| {
                bounds.note_count(island.problem, count.tally.logarithm());
                Ok(count)
            })
        };
        let counts =
            contest.race_all(&reduced.islands, &attempt, |one| one.tally.is_zero(), budget);
        reduced.finish(formula, counts.inspect_err(|_| bounds.publish())?, budget)
    }

    fn understudy<'a>(&self) -> Option<Understudy<'a, Self>>
    where
        Self: 'a,
    {
        task::understudy_of(*self)
    }

    fn by_gates<'a>(&self) -> Option<ByGates<'a, Counted>> {
        Some(by_gates(self.is_exact))
    }

    fn refuted(&self, formula: &Formula, method: &'static str, _: &Budget) -> Result<Counted> {
        Ok(refuted(formula, self.is_exact, method))
    }
}

/// One competitor's count of an island. If it leaves without that, it tells `on_leaving` what it has found.
pub(crate) fn count_island(
    entry: Entry,
    island: &Island<'_>,
    biases: &Biases,
    on_leaving: &dyn Fn(PartialCount),
    budget: &Budget,
) -> Limited<Outcome<builders::Counted>> {
    let outcome = entry.count(island, biases, budget);
    if !matches!(outcome, Ok(Outcome::Finished(_))) {
        let known = budget.statistics.partial_count();
        on_leaving(if entry.builder().trend == Trend::Steady {
            known
        } else {
            PartialCount { done: 0.0, ..known }
        });
    }
    outcome
}

/// Weighs a diagram that was built from the formula's gates.
pub(crate) fn by_gates<'a, T: From<Counted>>(is_exact: bool) -> ByGates<'a, T> {
    let answer = move |formula: &Formula, built: gates::Built, _: &Budget| {
        let diagram = Diagram::new(built.graph, Model::O_NUCX, Signature::of(formula, built.order));
        let count = diagram.counter(Weighting::of(formula.weights(), is_exact)).count(&[])?;
        let claim = Claim::of(&diagram);
        let is_satisfiable = matches!(claim, Claim::Model(_));
        Ok((
            Counted { count, is_satisfiable, method: GATE_BY_GATE.into(), check: Check::Skipped }
                .into(),
            claim,
        ))
    };
    ByGates { shape: gates::Shape::default(), answer: Box::new(answer) }
}
