//! Who runs when: the lanes of one race under one lock, and each attempt's end of it.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::lane::{Lane, Status};
use crate::base::budget::{Budget, Pace, Reweighing, Work};
use crate::base::error::{Limit, Limited};
use crate::base::journal::Competitor;
use crate::base::threads::lock;

const STARTED: [Status; 2] = [Status::Waiting, Status::Running];

pub(super) struct Track {
    pub state: Mutex<State>,
    pub changed: Condvar,
}

impl Track {
    pub fn wait<'a>(&self, state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        self.changed.wait(state).unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes the `call` for the reserve, and leaves what it says in `answer`.
    pub fn answer<T>(&self, answer: &Mutex<Option<Limited<T>>>, call: impl FnOnce() -> Limited<T>) {
        // Even a panic must be answered, or the race would wait for ever.
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(call));
        let (outcome, panic) = outcome
            .map_or_else(|panic| (Err(Limit::Cancelled), Some(panic)), |outcome| (outcome, None));
        let mut state = lock(&self.state);
        (state.reserve, *lock(answer)) = (Stage::Answered, Some(outcome));
        state.assign_cores();
        drop(state);
        self.changed.notify_all();
        if let Some(panic) = panic {
            std::panic::resume_unwind(panic);
        }
    }
}

/// Where the reserve is. Until it has joined, the horizon is only where it does so.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Uncalled,
    /// The call takes a core.
    Called,
    Answered,
    /// Or there is none.
    Joined,
}

pub(super) struct State {
    budget: Budget,
    pub lanes: Vec<Lane>,
    horizon: Work,
    pub reserve: Stage,
    /// The best finish so far: its clock and lane.
    pub leader: Option<(Work, usize)>,
    /// The lane that was chosen at the horizon.
    survivor: Option<usize>,
    /// The lane that ran out of memory, nodes or threads last, and which of them it was.
    pub last_out: (usize, Limit),
    /// A limit that ends the whole race.
    pub stopped: Option<Limit>,
}

impl State {
    pub fn new(lanes: Vec<Lane>, reserve_at: Option<Work>, budget: &Budget) -> State {
        State {
            budget: budget.clone(),
            lanes,
            horizon: reserve_at.unwrap_or(budget.tuning().horizon),
            reserve: if reserve_at.is_some() { Stage::Uncalled } else { Stage::Joined },
            leader: None,
            survivor: None,
            last_out: (0, Limit::Memory),
            stopped: None,
        }
    }

    /// Whether the race is open, and yet nobody runs.
    pub fn is_stalled(&self) -> bool {
        self.leader.is_none()
            && self.stopped.is_none()
            && self.having(&[Status::Running]).next().is_none()
    }

    pub fn is_call_due(&self) -> bool {
        let is_far_on =
            |lane: usize| self.lanes[lane].clock >= self.horizon / self.budget.tuning().early_call;
        self.reserve == Stage::Uncalled
            && (self.is_stalled()
                || self.budget.threads() > 1
                    && self.leader.is_none()
                    && self.having(&[Status::Running]).all(is_far_on))
    }

    pub fn is_over(&self) -> bool {
        self.lanes.iter().all(|lane| lane.status == Status::Out)
            && (self.reserve == Stage::Joined || !self.is_stalled())
    }

    /// The call for the reserve takes one, but never the last.
    fn has_free_core(&self) -> bool {
        let cores =
            |lane: usize| if self.lanes[lane].is_spread { self.budget.threads() } else { 1 };
        let taken: usize = self.having(&[Status::Running]).map(cores).sum();
        taken == 0 || taken + usize::from(self.reserve == Stage::Called) < self.budget.threads()
    }

    /// Whether `lane` is well ahead of one that could use its core.
    fn leads(&self, lane: usize) -> bool {
        let clock = self.lanes[lane].clock;
        let spread = self.having(&[Status::Running]).filter(|&other| self.lanes[other].is_spread);
        let mut others = self.next_in_line().into_iter().chain(spread);
        others.any(|other| {
            self.lanes[other].clock + self.budget.tuning().least_lead.max(clock / 8) < clock
        })
    }

    /// Adds the lanes that `fresh` makes for the present time, and slows the others down.
    pub fn reinforce(&mut self, slowdown: Work, fresh: impl FnOnce(Work) -> Vec<Lane>) {
        self.lanes.iter_mut().for_each(|lane| lane.slowdown = slowdown);
        self.lanes.extend(fresh(self.horizon));
        (self.horizon, self.reserve) =
            (self.horizon.saturating_add(self.budget.tuning().horizon), Stage::Joined);
        self.assign_cores();
    }

    /// Of these lanes, the one that is forecast to finish first, if any forecast is worth believing; and else the one
    /// that its order and the formula's structure have earned the most work.
    fn likeliest(&self, statuses: &[Status]) -> Option<usize> {
        let rank = |&lane: &usize| {
            let forecast = &self.lanes[lane].forecast;
            (
                self.lanes[lane].may_withdraw,
                forecast.remaining.min(self.budget.tuning().longest_forecast) as Work,
                std::cmp::Reverse(forecast.work),
            )
        };
        self.having(statuses).min_by_key(rank)
    }

    /// Whether some lane has lost, and has yet to free its memory.
    fn is_clearing(&self) -> bool {
        self.having(&STARTED).any(|lane| self.has_lost(lane))
    }

    /// If memory is short, has the lane that holds the most leave, but never the likeliest. Else whoever
    /// next needs a little would fail, or the whole process. Returns whether one has to.
    fn oust(&mut self) -> bool {
        if self.having(&STARTED).nth(1).is_none() || !self.budget.is_short_of_memory() {
            return false;
        }
        let spared = self.likeliest(&STARTED);
        let others = self.having(&STARTED).filter(|&lane| Some(lane) != spared);
        let largest = others.max_by_key(|&lane| self.lanes[lane].memory());
        largest.inspect(|&lane| self.lanes[lane].is_ousted = true).is_some()
    }

    /// Whether `lane` must wait for an ousted one to be gone.
    fn awaits_memory(&self, lane: usize) -> bool {
        !self.has_lost(lane) && self.having(&STARTED).any(|other| self.lanes[other].is_ousted)
    }

    fn has_lost(&self, lane: usize) -> bool {
        let is_overtaken =
            self.leader.is_some_and(|leader| (self.lanes[lane].clock, lane) > leader);
        self.stopped.is_some()
            || is_overtaken
            || self.lanes[lane].is_ousted
            || self.survivor.is_some_and(|survivor| survivor != lane)
    }

    pub fn having(&self, statuses: &[Status]) -> impl Iterator<Item = usize> {
        (0..self.lanes.len()).filter(|&lane| statuses.contains(&self.lanes[lane].status))
    }

    /// The idle lane that is furthest behind, short of the horizon.
    fn next_in_line(&self) -> Option<usize> {
        let idle = self.having(&[Status::Unstarted, Status::Waiting]);
        idle.filter(|&lane| self.lanes[lane].clock <= self.horizon)
            .min_by_key(|&lane| self.lanes[lane].clock)
    }

    /// Hands out cores until nothing more can change. Returns whether any lane's status did.
    ///
    /// With two cores and a horizon of 100, these lanes
    ///
    /// ```text
    /// lane   clock   status      becomes
    /// 0       40     Running     Running
    /// 1       25     Waiting     Running    the lowest idle clock gets the free core
    /// 2       30     Unstarted   Unstarted  due, as lane 0 is past 30, but no core is left
    /// 3       60     Unstarted   Unstarted  not due even with a third core: lane 0 may win before 60
    /// ```
    ///
    /// Had some lane finished at 28, lanes 2 and 3 could not win, and would be out without ever
    /// starting. A waiting loser would run once more, whatever the cores, to wind up. And once all
    /// clocks are past 100, nobody runs and nobody is in line: the likeliest becomes the survivor.
    pub fn assign_cores(&mut self) -> bool {
        let mut has_changed = false;
        loop {
            let clocks = || self.having(&[Status::Running]).map(|lane| self.lanes[lane].clock);
            let is_due = |lane: &usize| {
                clocks().max().is_none_or(|front| {
                    self.lanes[*lane].status == Status::Waiting || front >= self.lanes[*lane].clock
                })
            };
            // A loser that has started needs to run once more, to wind up.
            let loser = self
                .having(&[Status::Unstarted, Status::Waiting])
                .find(|&lane| self.has_lost(lane));
            let (lane, status) = match loser
                .or_else(|| self.next_in_line().filter(is_due).filter(|_| self.has_free_core()))
            {
                Some(lane) if loser.is_some() && self.lanes[lane].status == Status::Unstarted => {
                    (lane, Status::Out)
                }
                Some(lane) => (lane, Status::Running),
                None if clocks().count() > 0 || self.reserve != Stage::Joined => {
                    return has_changed;
                }
                None => {
                    let Some(survivor) = self.likeliest(&[Status::Unstarted, Status::Waiting])
                    else {
                        return has_changed;
                    };
                    self.survivor = Some(survivor);
                    (survivor, Status::Running)
                }
            };
            self.lanes[lane].status = status;
            has_changed = true;
        }
    }

    pub fn retire(&mut self, lane: usize, outcome: Limited) {
        match outcome {
            _ if self.has_lost(lane) => {}
            Ok(()) => self.leader = Some((self.lanes[lane].clock, lane)),
            Err(limit @ (Limit::Memory | Limit::Nodes | Limit::Threads)) => {
                self.last_out = (lane, limit)
            }
            Err(limit) => self.stopped = Some(limit),
        }
        self.lanes[lane].status = Status::Out;
        self.assign_cores();
    }
}

/// One attempt's end of the track.
pub(super) struct Runner {
    pub track: Arc<Track>,
    pub lane: usize,
}

impl Runner {
    pub fn run<T>(
        self: Arc<Self>,
        attempt: impl Fn(&Budget) -> Limited<T>,
        budget: &Budget,
    ) -> Option<T> {
        let budget = budget.paced(self.clone());
        // Even a panic must leave the track, or the others would wait for it for ever.
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| attempt(&budget)));
        let verdict = outcome.as_ref().map_or(Err(Limit::Cancelled), |result| {
            result.as_ref().map(drop).map_err(|&limit| limit)
        });
        lock(&self.track.state).retire(self.lane, verdict);
        self.track.changed.notify_all();
        outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)).ok()
    }
}

impl Pace for Runner {
    fn spend(&self, work: Work) -> Limited {
        let mut state = lock(&self.track.state);
        if state.survivor != Some(self.lane) {
            let State { lanes, reserve, budget, horizon, .. } = &mut *state;
            let reserve_at = (*reserve != Stage::Joined).then_some(*horizon);
            lanes[self.lane].charge(work, reserve_at, budget.tuning());
            if state.leads(self.lane) || state.lanes[self.lane].clock > state.horizon {
                state.lanes[self.lane].status = Status::Waiting;
            }
            let has_ousted = !state.is_clearing() && state.oust();
            if state.assign_cores()
                || has_ousted
                || state.lanes[self.lane].status == Status::Waiting
                || state.is_call_due()
            {
                self.track.changed.notify_all();
            }
            while state.lanes[self.lane].status == Status::Waiting || state.awaits_memory(self.lane)
            {
                state = self.track.wait(state);
            }
        }
        if state.has_lost(self.lane) { Err(Limit::Cancelled) } else { Ok(()) }
    }

    fn may_spread(&self) -> bool {
        let state = lock(&self.track.state);
        state.survivor == Some(self.lane)
            || state.lanes[self.lane].may_spread && state.lanes[self.lane].forecast.is_made()
    }

    fn spread(&self) {
        lock(&self.track.state).lanes[self.lane].is_spread = true;
    }

    fn enrol(&self, competitor: &Arc<Competitor>) {
        lock(&self.track.state).lanes[self.lane].competitor = Some(competitor.clone());
    }

    fn reweigh(&self, work: Work, change: Reweighing) {
        lock(&self.track.state).lanes[self.lane].reweighing = Some((work, change));
    }

    fn advance(&self, share: f64) {
        lock(&self.track.state).lanes[self.lane].forecast.done = share;
    }
}
