//! Runs competing attempts against each other, timed in work rather than seconds.
//!
//! No estimate tells reliably which order and strategy will finish, so several are tried at once.
//! Each attempt has a clock that its own, single-threaded work advances. The winner is the attempt
//! with the lowest clock at its finish, whatever the machine and however many run at a time; so the
//! result is reproducible. Cores go to the attempts whose clocks are lowest. If nobody has finished
//! at the horizon, the most advanced attempt goes on alone, with every thread.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use crate::base::budget::{Budget, Pace, Reweighing, Work};
use crate::base::error::{Limit, Limited};
use crate::base::threads::{self, lock};

type Attempt<'a, T> = Box<dyn Fn(&Budget) -> Limited<T> + Send + Sync + 'a>;

pub(super) struct Entrant<'a, T> {
    /// Its clock at the start. An easy problem is over before the late entrants cost anything.
    pub start: Work,
    /// How many times faster than its work its clock runs. The higher, the smaller its share.
    pub handicap: Work,
    pub attempt: Attempt<'a, T>,
}

/// Entrants that are called only if nobody has finished when every clock has reached `at`.
pub(super) struct Reserve<'a, T> {
    pub at: Work,
    pub call: Box<dyn FnOnce() -> Limited<Reinforcement<'a, T>> + 'a>,
}

pub(super) struct Reinforcement<'a, T> {
    /// Their starts count from the moment of the call.
    pub entrants: Vec<Entrant<'a, T>>,
    /// What the handicaps of the earlier entrants are multiplied by from then on.
    pub slowdown: Work,
}

/// `levels` is how deep an attempt may recurse.
pub(super) fn run<'a, T: Send>(
    entrants: Vec<Entrant<'a, T>>,
    mut reserve: Option<Reserve<'a, T>>,
    levels: usize,
    budget: &Budget,
) -> Limited<T> {
    let mut entrants: Vec<_> = entrants.into_iter().map(Arc::new).collect();
    loop {
        if let ([only], None) = (&entrants[..], &reserve) {
            return threads::with_stack(levels, || (only.attempt)(budget));
        }
        match heat(&mut entrants, &mut reserve, levels, budget)? {
            Ok(result) => return Ok(result),
            Err(_) if entrants.len() == 1 => return Err(Limit::Memory),
            // All ran out of memory, but only the last one had it all to itself.
            Err(last) => drop(entrants.remove(last)),
        }
    }
}

/// The winner's result, or else the entrant that ran out of memory last.
fn heat<'a, T: Send>(
    entrants: &mut Vec<Arc<Entrant<'a, T>>>,
    reserve: &mut Option<Reserve<'a, T>>,
    levels: usize,
    budget: &Budget,
) -> Limited<Result<T, usize>> {
    let tuning = budget.tuning();
    let state = State {
        lanes: entrants.iter().map(|entrant| Lane::of(entrant, 0)).collect(),
        cores: budget.threads(),
        horizon: reserve.as_ref().map_or(tuning.horizon, |reserve| reserve.at),
        awaits_reserve: reserve.is_some(),
        least_lead: tuning.least_lead,
        leader: None,
        survivor: None,
        last_out: 0,
        stopped: None,
    };
    let track = Arc::new(Track { state: Mutex::new(state), changed: Condvar::new() });
    let mut results: Vec<Option<T>> = std::thread::scope(|scope| {
        let mut runners = Vec::new();
        let mut state = lock(&track.state);
        state.assign_cores();
        loop {
            runners.resize_with(entrants.len(), || None);
            let unstarted = state.having(&[Status::Running]).find(|&lane| runners[lane].is_none());
            if let Some(lane) = unstarted {
                let (runner, entrant) =
                    (Arc::new(Runner { track: track.clone(), lane }), entrants[lane].clone());
                match threads::spawn(scope, levels, move || runner.run(&entrant.attempt, budget)) {
                    Ok(thread) => runners[lane] = Some(thread),
                    Err(limit) => state.retire(lane, Err(limit)),
                }
            } else if let Some(Reserve { call, .. }) = reserve.take_if(|_| state.is_stalled()) {
                // Every lane is waiting or out, so nobody misses the lock meanwhile.
                state.reinforce(call(), entrants, tuning.horizon);
            } else if state.lanes.iter().all(|lane| lane.status == Status::Out) {
                break;
            } else {
                state = track.wait(state);
                continue;
            }
            track.changed.notify_all();
        }
        drop(state);
        runners.into_iter().map(|runner| runner.and_then(threads::join)).collect()
    });
    let state = lock(&track.state);
    match state.stopped {
        Some(limit) => Err(limit),
        None => Ok(state.leader.and_then(|(_, lane)| results[lane].take()).ok_or(state.last_out)),
    }
}

struct Track {
    state: Mutex<State>,
    changed: Condvar,
}

impl Track {
    fn wait<'a>(&self, state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        self.changed.wait(state).unwrap_or_else(PoisonError::into_inner)
    }
}

struct State {
    lanes: Vec<Lane>,
    cores: usize,
    horizon: Work,
    /// The horizon is only where the reserve is called.
    awaits_reserve: bool,
    least_lead: Work,
    /// The best finish so far: its clock and lane.
    leader: Option<(Work, usize)>,
    /// The lane that was chosen at the horizon.
    survivor: Option<usize>,
    last_out: usize,
    /// A limit that ends the whole race.
    stopped: Option<Limit>,
}

struct Lane {
    clock: Work,
    handicap: Work,
    status: Status,
    advance: f64,
    /// The work until its handicap changes, and how.
    reweighing: Option<(Work, Reweighing)>,
    /// What reinforcements have multiplied its handicap by.
    slowdown: Work,
    /// If it is promoted: how many times slower than its work its clock runs.
    lead: Option<Work>,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Unstarted,
    Waiting,
    Running,
    Out,
}

impl Lane {
    /// A promotion waits for the call of the reserve, which it would otherwise put off.
    fn charge(&mut self, work: Work, awaits_reserve: bool) {
        self.reweighing.iter_mut().for_each(|(left, _)| *left = left.saturating_sub(work));
        match self.reweighing.take_if(|(left, _)| *left == 0) {
            Some((_, Reweighing::Promote(lead))) => self.lead = Some(lead),
            Some((_, Reweighing::Demote(times))) => self.handicap *= times,
            None => {}
        }
        let lead = self.lead.filter(|_| !awaits_reserve);
        self.clock += self.slowdown * lead.map_or(work * self.handicap, |lead| work / lead);
    }

    fn of<T>(entrant: &Entrant<'_, T>, now: Work) -> Lane {
        Lane {
            clock: now + entrant.start,
            handicap: entrant.handicap,
            status: Status::Unstarted,
            advance: 0.0,
            reweighing: None,
            slowdown: 1,
            lead: None,
        }
    }
}

impl State {
    /// Whether the race is open, and yet nobody runs.
    fn is_stalled(&self) -> bool {
        self.leader.is_none()
            && self.stopped.is_none()
            && self.having(&[Status::Running]).next().is_none()
    }

    fn reinforce<'a, T>(
        &mut self,
        reinforcement: Limited<Reinforcement<'a, T>>,
        entrants: &mut Vec<Arc<Entrant<'a, T>>>,
        horizon: Work,
    ) {
        match reinforcement {
            Ok(Reinforcement { entrants: fresh, slowdown }) => {
                self.lanes.iter_mut().for_each(|lane| lane.slowdown = slowdown);
                self.lanes.extend(fresh.iter().map(|entrant| Lane::of(entrant, self.horizon)));
                entrants.extend(fresh.into_iter().map(Arc::new));
            }
            Err(limit) => self.stopped = Some(limit),
        }
        (self.horizon, self.awaits_reserve) = (self.horizon.saturating_add(horizon), false);
        self.assign_cores();
    }

    fn has_lost(&self, lane: usize) -> bool {
        let is_overtaken =
            self.leader.is_some_and(|leader| (self.lanes[lane].clock, lane) > leader);
        self.stopped.is_some()
            || is_overtaken
            || self.survivor.is_some_and(|survivor| survivor != lane)
    }

    fn having(&self, statuses: &[Status]) -> impl Iterator<Item = usize> {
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
    /// clocks are past 100, nobody runs and nobody is in line: the most advanced becomes the survivor.
    fn assign_cores(&mut self) -> bool {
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
            let (lane, status) = match loser.or_else(|| {
                self.next_in_line().filter(is_due).filter(|_| clocks().count() < self.cores)
            }) {
                Some(lane) if loser.is_some() && self.lanes[lane].status == Status::Unstarted => {
                    (lane, Status::Out)
                }
                Some(lane) => (lane, Status::Running),
                None if clocks().count() > 0 || self.awaits_reserve => return has_changed,
                None => {
                    let by_advance = |&a: &usize, &b: &usize| {
                        self.lanes[b].advance.total_cmp(&self.lanes[a].advance)
                    };
                    let Some(survivor) =
                        self.having(&[Status::Unstarted, Status::Waiting]).min_by(by_advance)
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

    fn retire(&mut self, lane: usize, outcome: Limited) {
        match outcome {
            _ if self.has_lost(lane) => {}
            Ok(()) => self.leader = Some((self.lanes[lane].clock, lane)),
            Err(Limit::Memory | Limit::Nodes) => self.last_out = lane,
            Err(limit) => self.stopped = Some(limit),
        }
        self.lanes[lane].status = Status::Out;
        self.assign_cores();
    }
}

/// One attempt's end of the track.
struct Runner {
    track: Arc<Track>,
    lane: usize,
}

impl Runner {
    fn run<T>(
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
            let awaits_reserve = state.awaits_reserve;
            let lane = &mut state.lanes[self.lane];
            lane.charge(work, awaits_reserve);
            let clock = lane.clock;
            let leads = state.next_in_line().is_some_and(|next| {
                state.lanes[next].clock + state.least_lead.max(clock / 8) < clock
            });
            if leads || clock > state.horizon {
                state.lanes[self.lane].status = Status::Waiting;
            }
            if state.assign_cores() || state.lanes[self.lane].status == Status::Waiting {
                self.track.changed.notify_all();
            }
            while state.lanes[self.lane].status == Status::Waiting {
                state = self.track.wait(state);
            }
        }
        if state.has_lost(self.lane) { Err(Limit::Cancelled) } else { Ok(()) }
    }

    fn is_alone(&self) -> bool {
        lock(&self.track.state).survivor == Some(self.lane)
    }

    fn reweigh(&self, work: Work, change: Reweighing) {
        lock(&self.track.state).lanes[self.lane].reweighing = Some((work, change));
    }

    fn advance(&self, share: f64) {
        lock(&self.track.state).lanes[self.lane].advance = share;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Limits;

    /// An entrant that needs `steps` million units of work, and then has `outcome`.
    fn entrant<'a>(
        start: Work,
        handicap: Work,
        steps: u64,
        outcome: Limited<char>,
    ) -> Entrant<'a, char> {
        let attempt = move |budget: &Budget| {
            budget.advance(1.0 / steps as f64);
            (0..steps).try_for_each(|_| budget.spend(1_000_000)).and(outcome)
        };
        Entrant { start, handicap, attempt: Box::new(attempt) }
    }

    fn winner<'a>(field: impl Fn() -> Vec<Entrant<'a, char>>) -> Limited<char> {
        let outcomes = [1, 2, 8].map(|threads| {
            run(field(), None, 0, &Budget::start(&Limits::default().threads(threads)))
        });
        assert_eq!([outcomes[0]; 3], outcomes);
        outcomes[0]
    }

    #[test]
    fn the_lowest_clock_wins_on_any_number_of_cores() {
        assert_eq!(
            winner(|| vec![
                entrant(0, 1, 100, Ok('a')),
                entrant(0, 3, 34, Ok('b')),
                entrant(90_000_000, 1, 9, Ok('c'))
            ]),
            Ok('c')
        );
        assert_eq!(
            winner(|| vec![entrant(0, 2, 50, Ok('a')), entrant(0, 1, 100, Ok('b'))]),
            Ok('a')
        );
    }

    #[test]
    fn the_most_advanced_attempt_survives_the_horizon() {
        assert_eq!(
            winner(|| vec![entrant(0, 1, 50_000, Ok('a')), entrant(0, 100, 40_000, Ok('b'))]),
            Ok('b')
        );
    }

    #[test]
    fn a_demoted_attempt_loses_and_a_promoted_one_wins() {
        let reweighed = |handicap, change| {
            let attempt = move |budget: &Budget| {
                budget.reweigh(10_000_000, change);
                (0..50).try_for_each(|_| budget.spend(1_000_000)).map(|()| 'a')
            };
            vec![
                Entrant { start: 0, handicap, attempt: Box::new(attempt) },
                entrant(0, 1, 100, Ok('b')),
            ]
        };
        assert_eq!(winner(|| reweighed(1, Reweighing::Demote(3))), Ok('b'));
        assert_eq!(winner(|| reweighed(4, Reweighing::Promote(1))), Ok('a'));
    }

    #[test]
    fn the_reserve_is_called_only_if_nobody_is_done_by_then() {
        for (steps, threads, expected) in [(40, 1, 'a'), (40, 3, 'a'), (60, 1, 'b'), (60, 3, 'b')] {
            let call = Box::new(|| {
                Ok(Reinforcement { entrants: vec![entrant(0, 1, 20, Ok('b'))], slowdown: 4 })
            });
            let (reserve, budget) = (
                Reserve { at: 50_000_000, call },
                Budget::start(&Limits::default().threads(threads)),
            );
            assert_eq!(
                run(vec![entrant(0, 1, steps, Ok('a'))], Some(reserve), 0, &budget),
                Ok(expected)
            );
        }
    }

    #[test]
    fn memory_ends_one_attempt_and_time_ends_all() {
        assert_eq!(
            winner(|| vec![entrant(0, 1, 1, Err(Limit::Memory)), entrant(0, 1, 100, Ok('b'))]),
            Ok('b')
        );
        assert_eq!(
            winner(|| vec![
                entrant(0, 1, 1, Err(Limit::Memory)),
                entrant(0, 1, 9, Err(Limit::Memory))
            ]),
            Err(Limit::Memory)
        );
        assert_eq!(
            winner(|| vec![entrant(0, 1, 1, Err(Limit::Time)), entrant(0, 1, 100, Ok('b'))]),
            Err(Limit::Time)
        );
    }
}
