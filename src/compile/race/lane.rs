//! One attempt's clock, and how fast it runs.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::Entrant;
use super::forecast::{Forecast, Trend};
use crate::base::budget::{Reweighing, Work};
use crate::base::journal::Competitor;
use crate::base::tuning::Tuning;

pub(super) struct Lane {
    pub clock: Work,
    handicap: Work,
    pub status: Status,
    pub forecast: Forecast,
    pub may_withdraw: bool,
    pub may_spread: bool,
    /// It takes every core while it runs.
    pub is_spread: bool,
    /// The work until its handicap changes, and how.
    pub reweighing: Option<(Work, Reweighing)>,
    /// What reinforcements have multiplied its handicap by.
    pub slowdown: Work,
    /// If it is promoted: how many times slower than its work its clock runs.
    lead: Option<Work>,
    pub competitor: Option<Arc<Competitor>>,
    /// It has to leave, so that the others have its memory.
    pub is_ousted: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    Unstarted,
    Waiting,
    Running,
    Out,
}

impl Lane {
    pub fn of<T>(entrant: &Entrant<'_, T>, now: Work) -> Lane {
        Lane {
            clock: now + entrant.start,
            handicap: entrant.handicap,
            status: Status::Unstarted,
            forecast: Forecast::new(entrant.trend),
            may_withdraw: entrant.may_withdraw,
            may_spread: entrant.may_spread,
            is_spread: false,
            reweighing: None,
            slowdown: 1,
            lead: None,
            competitor: None,
            is_ousted: false,
        }
    }

    /// Its bytes in the memory account.
    pub fn memory(&self) -> usize {
        self.competitor.as_ref().map_or(0, |competitor| competitor.memory.load(Relaxed))
    }

    fn others_trial(&self, reserve_at: Option<Work>, tuning: &Tuning) -> Work {
        let longest = reserve_at.map_or(Work::MAX, |at| at / 2).min(tuning.longest_trial);
        (self.forecast.remaining as Work / tuning.trial_share).min(longest)
    }

    /// `reserve_at` is the clock at which the reserve is still to join. A promotion waits for that, which it
    /// would otherwise put off.
    pub fn charge(&mut self, work: Work, reserve_at: Option<Work>, tuning: &Tuning) {
        let awaits_reserve = reserve_at.is_some();
        self.reweighing.iter_mut().for_each(|(left, _)| *left = left.saturating_sub(work));
        match self.reweighing.take_if(|(left, _)| *left == 0) {
            Some((_, Reweighing::Promote(lead))) => self.lead = Some(lead),
            Some((_, Reweighing::Demote(times))) => self.handicap *= times,
            None => {}
        }
        let lead = self.lead.filter(|_| !awaits_reserve);
        let by_order =
            self.slowdown as f64 * lead.map_or(self.handicap as f64, |lead| 1.0 / lead as f64);
        let by_forecast = self.forecast.remaining / tuning.even_forecast;
        let pace = match self.forecast.trend {
            // A search gives no sign of being nearly done, so it first gets a part of what the listing needs.
            Trend::Steady
                if by_forecast < 1.0 && self.clock < self.others_trial(reserve_at, tuning) =>
            {
                by_order
            }
            // A listing may take long over its first leaf, and that too is no sign.
            Trend::Steady
                if self.forecast.done == 0.0 && self.forecast.work < tuning.first_leaf_trial =>
            {
                by_order
            }
            Trend::Steady if self.forecast.is_made() => {
                // Steep, so that of two listings within reach the nearer gets nearly all; and then flat, so
                // that one that needs minutes still gets there.
                let pace =
                    if by_forecast < 1.0 { by_forecast * by_forecast } else { by_forecast.sqrt() };
                pace.min(by_order * tuning.hopeless_demotion).max(1.0 / tuning.greatest_lead)
            }
            // Searches share their top, and so their forecasts' errors. The orders still rank them.
            Trend::Quickening if !awaits_reserve => {
                by_order * (by_forecast * tuning.search_doubt).clamp(1.0 / tuning.search_doubt, 1.0)
            }
            _ => by_order,
        };
        self.clock += (work as f64 * pace) as Work;
        self.forecast.spend(work, tuning);
    }
}
