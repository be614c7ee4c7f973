//! One competitor's virtual clock, and how fast its work advances it.

use super::forecast::Forecast;
use crate::base::budget::{Adjustment, Trend, Work};
use crate::base::tuning::Tuning;

pub(super) struct Clock {
    pub time: Work,
    stride: Work,
    pub forecast: Forecast,
    /// A change to the stride, and the work until it applies.
    pub pending: Option<(Work, Adjustment)>,
    /// What the stride is multiplied by since the latecomers joined.
    pub slowdown: Work,
    /// If the competitor was promoted, its stride is one over this.
    promotion: Option<Work>,
    /// The same, but nothing else changes the stride then.
    lead: Option<Work>,
}

impl Clock {
    pub fn new(time: Work, stride: Work, trend: Trend) -> Clock {
        Clock {
            time,
            stride,
            forecast: Forecast::new(trend),
            pending: None,
            slowdown: 1,
            promotion: None,
            lead: None,
        }
    }

    /// Advances the clock by `work`. `late_entry` is the time at which latecomers are still to join.
    pub fn charge(&mut self, work: Work, late_entry: Option<Work>, tuning: &Tuning) {
        self.pending.iter_mut().for_each(|(left, _)| *left = left.saturating_sub(work));
        match self.pending.take_if(|(left, _)| *left == 0) {
            Some((_, Adjustment::Promote(times))) => self.promotion = Some(times),
            Some((_, Adjustment::Lead(times))) => self.lead = Some(times),
            Some((_, Adjustment::Demote(times))) => self.stride *= times,
            None => {}
        }
        self.time += (work as f64 * self.effective_stride(late_entry, tuning)) as Work;
        self.forecast.spend(work, tuning);
    }

    /// The stride, changed by a promotion and by the forecast.
    fn effective_stride(&self, late_entry: Option<Work>, tuning: &Tuning) -> f64 {
        if let Some(times) = self.lead {
            return 1.0 / times as f64;
        }
        // The latecomers wait for the slowest clock. So until they have joined, a competitor gets no more
        // work than usual unless it is sure to finish.
        let promotion = self.promotion.filter(|_| late_entry.is_none());
        let stride =
            self.slowdown as f64 * promotion.map_or(self.stride as f64, |times| 1.0 / times as f64);
        // Below 1, the end is within reach.
        let distance = self.forecast.remaining / tuning.even_forecast;
        match self.forecast.trend {
            Trend::Steady if self.is_in_trial(distance, late_entry, tuning) => stride,
            Trend::Steady if self.forecast.is_made() => {
                // Within reach the curve is steep, so that the nearer of two gets nearly all the work.
                // Beyond it is flat, so that a competitor that needs minutes still gets there.
                let by_forecast =
                    if distance < 1.0 { distance * distance } else { distance.sqrt() };
                by_forecast.min(stride * tuning.hopeless_demotion).max(1.0 / tuning.greatest_lead)
            }
            // Such a forecast is too rough to rank competitors, so it can only earn a little more work.
            Trend::Quickening if late_entry.is_none() => {
                stride * (distance * tuning.search_doubt).clamp(1.0 / tuning.search_doubt, 1.0)
            }
            _ => stride,
        }
    }

    /// Whether it is too early to act on a steady forecast.
    fn is_in_trial(&self, distance: f64, late_entry: Option<Work>, tuning: &Tuning) -> bool {
        // The others may be nearly done without knowing it, so they first get a part of what this one needs.
        let longest = late_entry.map_or(Work::MAX, |at| at / 2).min(tuning.longest_trial);
        let others_trial = (self.forecast.remaining as Work / tuning.trial_divisor).min(longest);
        // The first step may take far longer than the later ones.
        let awaits_first_step =
            self.forecast.done == 0.0 && self.forecast.work < tuning.first_leaf_trial;
        distance < 1.0 && self.time < others_trial || awaits_first_step
    }
}
