//! Decides which competitors run, which have lost, and which survives. It starts no thread.

use std::cmp::Reverse;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::clock::Clock;
use super::policy::Policy;
use crate::base::budget::{Budget, Outcome, Trend, Work};
use crate::base::error::{Limit, Limited};
use crate::base::journal::CompetitorFigures;
use crate::race::LONGEST_PROMISE;

/// A competitor keeps its core until it leads by this much time, or by an eighth of its clock if that is more.
const LEAST_LEAD: u64 = 2_000_000;
/// A forecast of more work, some hours, does not tell which competitor should survive.
const LONGEST_FORECAST: f64 = 1e13;

/// A competitor that is elected at a horizon gets this many times the work of all others together.
const ELECTED_LEAD: f64 = 5.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    Unstarted,
    Waiting,
    Running,
    Out,
}

const STARTED: [Status; 2] = [Status::Waiting, Status::Running];
const IDLE: [Status; 2] = [Status::Unstarted, Status::Waiting];

/// What the scheduler knows of one competitor.
pub(super) struct Standing {
    pub clock: Clock,
    pub status: Status,
    may_withdraw: bool,
    pub is_optional: bool,
    /// As in [`Share::promise`](crate::base::budget::Share::promise); infinite without one.
    pub promised_work: f64,
    /// It takes every core while it runs.
    pub uses_all_threads: bool,
    pub figures: Option<Arc<CompetitorFigures>>,
    /// It has to leave, so that the others have its memory.
    is_evicted: bool,
}

pub(super) struct Scheduler {
    budget: Budget,
    policy: Policy,
    pub entries: Vec<Standing>,
    /// A competitor waits once its clock has passed this. When all do, the survivor is chosen.
    horizon: Work,
    /// The best finish so far: its time and its competitor.
    best_finish: Option<(Work, usize)>,
    survivor: Option<usize>,
    /// If nobody has finished, the optional competitors then leave too. After a finish, only their clocks decide.
    has_only_optional: bool,
    /// The last competitor to leave without a result, and what it ran out of unless it withdrew.
    pub last_out: (usize, Option<Limit>),
    /// A limit that ends the whole race.
    pub stopped: Option<Limit>,
}

impl Scheduler {
    pub fn new(policy: Policy, budget: &Budget) -> Scheduler {
        Scheduler {
            budget: budget.clone(),
            policy,
            entries: Vec::new(),
            horizon: policy.horizon(budget.tuning()),
            best_finish: None,
            survivor: None,
            has_only_optional: false,
            last_out: (0, None),
            stopped: None,
        }
    }

    pub fn add(&mut self, clock: Clock, may_withdraw: bool, is_optional: bool) {
        self.entries.push(Standing {
            clock,
            status: Status::Unstarted,
            may_withdraw,
            is_optional,
            promised_work: f64::INFINITY,
            uses_all_threads: false,
            figures: None,
            is_evicted: false,
        });
    }

    pub fn having(&self, statuses: &[Status]) -> impl Iterator<Item = usize> {
        (0..self.entries.len()).filter(|&index| statuses.contains(&self.entries[index].status))
    }

    pub fn winner(&self) -> Option<usize> {
        self.best_finish.map(|(_, index)| index)
    }

    pub fn is_over(&self) -> bool {
        self.entries.iter().all(|entry| entry.status == Status::Out)
    }

    /// Advances a competitor's clock by `work`, and makes it wait if its clock is well past another's or past the
    /// horizon. Returns whether any other thread has something to do as a result.
    pub fn charge(&mut self, index: usize, work: Work) -> bool {
        if self.survivor == Some(index) {
            return false;
        }
        self.entries[index].clock.charge(work, self.budget.tuning());
        if self.is_ahead(index) || self.time(index) > self.horizon {
            self.entries[index].status = Status::Waiting;
        }
        let has_evicted = self.evict_if_short();
        self.assign_cores() || has_evicted || self.entries[index].status == Status::Waiting
    }

    /// Whether a competitor has no core, or must let an evicted one free its memory first.
    pub fn must_wait(&self, index: usize) -> bool {
        let awaits_memory = !self.has_lost(index)
            && self.having(&STARTED).any(|other| self.entries[other].is_evicted);
        self.survivor != Some(index)
            && (self.entries[index].status == Status::Waiting || awaits_memory)
    }

    pub fn has_lost(&self, index: usize) -> bool {
        self.stopped.is_some()
            || self.best_finish.is_some_and(|best| (self.time(index), index) > best)
            || self.entries[index].is_evicted
            || self.survivor.is_some_and(|survivor| survivor != index)
            || self.entries[index].is_optional
                && self.has_only_optional
                && self.best_finish.is_none()
    }

    /// With rivals, that takes over half of the work. One with less is served by a single core, and would only hold
    /// up a rival that cannot use more. Most steps of a builder with a slowing trend are too small to split.
    pub fn may_use_all_threads(&self, index: usize, is_repeatable: bool) -> bool {
        let Standing { clock, uses_all_threads, .. } = &self.entries[index];
        let all: f64 = self.having(&STARTED).map(|other| self.entries[other].clock.share).sum();
        let is_suited = is_repeatable
            || self.policy == Policy::FirstAnswer
                && clock.forecast.trend != Trend::Slowing
                && clock.forecast.is_made();
        self.survivor == Some(index)
            || clock.elected_share.is_some()
            || is_suited && (*uses_all_threads || 2.0 * clock.share > all)
    }

    /// Takes a competitor out of the race, with the way in which its job ended.
    pub fn retire(&mut self, index: usize, outcome: Limited<Outcome<()>>) {
        match outcome {
            _ if self.has_lost(index) => {}
            Ok(Outcome::Finished(())) => {
                let time = if self.policy == Policy::FirstAnswer { 0 } else { self.time(index) };
                self.best_finish = Some((time, index));
            }
            Ok(Outcome::Withdrew) => self.last_out = (index, None),
            Err(limit @ (Limit::Memory | Limit::Nodes | Limit::Threads)) => {
                self.last_out = (index, Some(limit))
            }
            Err(limit) => self.stopped = Some(limit),
        }
        self.entries[index].status = Status::Out;
        self.has_only_optional =
            self.entries.iter().all(|one| one.is_optional || one.status == Status::Out);
        self.assign_cores();
    }

    /// Hands out cores until nothing more can change. Returns whether any status did.
    ///
    /// An unstarted competitor is *due* once some running clock has reached its own, or if nobody runs. For example,
    /// with two cores and a horizon of 100:
    ///
    /// ```text
    /// competitor   clock   status      becomes
    /// 0             40     Running     Running
    /// 1             25     Waiting     Running    the lowest idle clock gets the free core
    /// 2             30     Unstarted   Unstarted  due, as 0 is past 30, but no core is left
    /// 3             60     Unstarted   Unstarted  not due even with a third core: 0 may win before 60
    /// ```
    ///
    /// Had somebody finished at 28, competitors 2 and 3 could not win, and would be out without ever
    /// starting. Once all clocks are past 100, nobody runs or is in line, and the survivor is chosen.
    pub fn assign_cores(&mut self) -> bool {
        let mut has_changed = false;
        while let Some((index, status)) = self.next_change() {
            (self.entries[index].status, has_changed) = (status, true);
        }
        has_changed
    }

    fn next_change(&mut self) -> Option<(usize, Status)> {
        if let Some(loser) = self.having(&IDLE).find(|&index| self.has_lost(index)) {
            // One that has started must run once more, whatever the cores, to return from its job.
            let has_started = self.entries[loser].status == Status::Waiting;
            return Some((loser, if has_started { Status::Running } else { Status::Out }));
        }
        let front = self.having(&[Status::Running]).map(|index| self.time(index)).max();
        let is_due = |&index: &usize| {
            self.entries[index].status == Status::Waiting
                || front.is_none_or(|front| front >= self.time(index))
        };
        if let Some(next) = self.next_in_line().filter(is_due).filter(|_| self.has_free_core()) {
            return Some((next, Status::Running));
        }
        if front.is_some() {
            return None;
        }
        let survivor = self.likeliest(&IDLE)?;
        match self.policy {
            Policy::FirstAnswer => self.elect(survivor),
            _ => self.survivor = Some(survivor),
        }
        Some((survivor, Status::Running))
    }

    /// Gives most of the work to one competitor, up to a horizon that is twice as far.
    fn elect(&mut self, leader: usize) {
        let others = self.having(&STARTED).filter(|&index| index != leader);
        let usual = |clock: &Clock| if clock.elected_share.is_some() { 1.0 } else { clock.share };
        let shares: f64 = others.map(|index| usual(&self.entries[index].clock)).sum();
        self.entries.iter_mut().for_each(|one| one.clock.elected_share = None);
        self.entries[leader].clock.elected_share = Some(ELECTED_LEAD * shares.max(1.0));
        self.horizon = self.horizon.max(self.time(leader)).saturating_mul(2);
    }

    fn time(&self, index: usize) -> Work {
        self.entries[index].clock.time
    }

    /// The idle competitor with the lowest clock, short of the horizon.
    fn next_in_line(&self) -> Option<usize> {
        self.having(&IDLE)
            .filter(|&index| self.time(index) <= self.horizon)
            .min_by_key(|&index| self.time(index))
    }

    fn has_free_core(&self) -> bool {
        let all = self.budget.threads();
        let cores = |index: usize| if self.entries[index].uses_all_threads { all } else { 1 };
        self.having(&[Status::Running]).map(cores).sum::<usize>() < all
    }

    /// Whether a competitor's clock is well past that of one that could use its core. It has then had more than its
    /// share of the work; being ahead does not mean that it is winning.
    fn is_ahead(&self, index: usize) -> bool {
        let time = self.time(index);
        // The clock of one with a large share is slow, so it would else do many times the work of all others in one turn.
        let lead =
            (LEAST_LEAD.max(time / 8) as f64 / self.entries[index].clock.share.max(1.0)) as Work;
        let parallel =
            self.having(&[Status::Running]).filter(|&other| self.entries[other].uses_all_threads);
        self.next_in_line().into_iter().chain(parallel).any(|other| self.time(other) + lead < time)
    }

    /// The competitor that is likeliest to finish. Those that may withdraw come last, unless they promise an end
    /// within reach. Otherwise it is the one with the shortest forecast, if any is short enough to believe. Failing that
    /// it is the one that has had the most work, since the strides already favour the promising competitors.
    fn likeliest(&self, statuses: &[Status]) -> Option<usize> {
        self.having(statuses).min_by_key(|&index| {
            let Standing { clock, may_withdraw, is_optional, promised_work, .. } =
                &self.entries[index];
            let forecast = clock.forecast.remaining;
            let (is_doubtful, remaining) = match *promised_work <= LONGEST_PROMISE {
                true => (false, forecast.min(*promised_work)),
                false => (*may_withdraw, forecast.min(LONGEST_FORECAST)),
            };
            (*is_optional, is_doubtful, remaining as Work, Reverse(clock.favour))
        })
    }

    /// If memory is short, evicts the competitor that holds the most, but never the likeliest. Without that,
    /// whichever competitor next asked for memory would fail, however small it was, or the whole process would run
    /// out. Returns whether it evicted one.
    fn evict_if_short(&mut self) -> bool {
        let is_about_to_be_freed = self.having(&STARTED).any(|index| self.has_lost(index));
        let is_alone = self.having(&STARTED).nth(1).is_none();
        if is_about_to_be_freed || is_alone || !self.budget.memory().is_short() {
            return false;
        }
        let spared = self.likeliest(&STARTED);
        let memory = |&index: &usize| {
            self.entries[index].figures.as_ref().map_or(0, |figures| figures.memory.load(Relaxed))
        };
        let largest =
            self.having(&STARTED).filter(|&index| Some(index) != spared).max_by_key(memory);
        largest.inspect(|&index| self.entries[index].is_evicted = true).is_some()
    }
}
