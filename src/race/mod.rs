//! Runs competitors against each other, timed in work rather than seconds.
//!
//! *Work* is a count of steps that a job reports to its budget. A *competitor* is one way to do the job, such as
//! one builder with one variable order. No estimate tells reliably which will finish, so several are tried at once.
//!
//! They share the cores by *stride scheduling*: each competitor has a virtual *clock*, which advances by its
//! work times its *stride*, and the cores go to the lowest clocks. A stride of 4 thus gets a quarter of
//! the work that a stride of 1 gets.
//!
//! The winner is the competitor that finishes at the lowest clock, not the first in real time. Work is
//! counted, and each competitor runs on one thread; so the winner is the same on every machine and with
//! any number of cores, unless its [`Policy`] asks for the first answer or memory runs short.
//!
//! The *horizon* is a fixed time on the clocks. If nobody has finished when all clocks reach it, the competitor
//! that is likeliest to finish, the *survivor*, goes on alone with every thread. Where the first answer wins, it only gets
//! most of the work, and is chosen anew whenever the clocks have doubled. If memory runs short before that,
//! competitors are *evicted*: they are stopped to free their memory, the largest first, but never the likeliest.
//!
//! A competitor may also *withdraw*, that is, give up without a result or an error.

mod clock;
mod forecast;
mod policy;
mod scheduler;
mod slot;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex};

use clock::{Clock, Terms};
pub(crate) use policy::Policy;
use scheduler::{Scheduler, Status};
use slot::{Shared, Slot};

use crate::base::budget::{Budget, Outcome, Trend, Work};
use crate::base::error::{Limit, Limited};
use crate::base::threads::{self, lock};

/// No forecast earns more than this many times the favourite's share.
pub(crate) const GREATEST_LEAD: f64 = 50.0;
/// A competitor that knows its work in advance may survive if that is at most this much, about an hour.
pub(crate) const LONGEST_PROMISE: f64 = 3e12;

type Job<'a, T> = Box<dyn Fn(&Budget) -> Limited<Outcome<T>> + Send + Sync + 'a>;

/// One way to get a `T`.
pub(crate) struct Competitor<'a, T> {
    /// Its clock at the start. An easy problem is over before the late starters cost anything.
    pub start: Work,
    /// How far each unit of work advances its clock. A higher stride gives it a smaller share of the work.
    pub stride: Work,
    pub trend: Trend,
    /// It may well end without a result, so it is the last choice for a survivor.
    pub may_withdraw: bool,
    /// It only tries to improve on what the others do, and leaves with the last of them unless it has made a promise.
    pub is_optional: bool,
    /// From this time on it gets most of the work. Until then no other is promoted, since that would put the time off.
    pub leads_from: Option<Work>,
    pub job: Job<'a, T>,
}

impl<'a, T> Competitor<'a, T> {
    /// One with a full share and no forecast to go by, whose figures are kept under `name`.
    pub fn new(
        name: String,
        start: Work,
        job: impl Fn(&Budget) -> Limited<Outcome<T>> + Send + Sync + 'a,
    ) -> Self {
        let job = Box::new(move |budget: &Budget| budget.compete(name.clone(), &job));
        Competitor {
            start,
            stride: 1,
            trend: Trend::Slowing,
            may_withdraw: false,
            is_optional: false,
            leads_from: None,
            job,
        }
    }

    /// The same, with `change` applied to its result.
    pub fn map<U>(self, change: impl Fn(T) -> U + Send + Sync + 'a) -> Competitor<'a, U>
    where
        T: 'a,
    {
        let Competitor { start, stride, trend, may_withdraw, is_optional, leads_from, job } = self;
        let job =
            Box::new(move |budget: &Budget| job(budget)?.try_map(|result| Ok(change(result))));
        Competitor { start, stride, trend, may_withdraw, is_optional, leads_from, job }
    }
}

/// How a *round* ends. A round runs all remaining competitors from scratch, until one wins or all have left.
enum End {
    Won(usize),
    /// Nobody won. The competitor at this index was the last to leave, at a limit or by withdrawing.
    LastOut(usize, Option<Limit>),
}

/// Returns the winner's result. With no winner, it fails with the last limit that ended a competitor, or else
/// returns `Withdrew`. Each competitor gets enough stack to recurse through `levels` levels of a diagram.
pub(crate) fn run<T: Send>(
    competitors: Vec<Competitor<'_, T>>,
    policy: Policy,
    levels: usize,
    budget: &Budget,
) -> Limited<Outcome<T>> {
    // The results stay here, so that the rest of the race is compiled only once.
    let results = Vec::from_iter(competitors.iter().map(|_| Mutex::new(None)));
    let keeping = competitors.into_iter().zip(&results);
    let field = Vec::from_iter(
        keeping.map(|(competitor, result)| competitor.map(|found| *lock(result) = Some(found))),
    );
    winner(&field, policy, levels, budget)?
        .try_map(|index| Ok(lock(&results[index]).take().expect("it has finished")))
}

fn winner(
    field: &[Competitor<'_, ()>],
    policy: Policy,
    levels: usize,
    budget: &Budget,
) -> Limited<Outcome<usize>> {
    let mut remaining = Vec::from_iter(0..field.len());
    // The latest limit that ended a competitor for good.
    let mut limit_met = None;
    while remaining.iter().any(|&index| !field[index].is_optional) {
        let end = match remaining[..] {
            [only] => match threads::with_stack(levels, || (field[only].job)(budget))? {
                Outcome::Finished(()) => End::Won(0),
                Outcome::Withdrew => End::LastOut(0, None),
            },
            _ => round(
                &Vec::from_iter(remaining.iter().map(|&index| &field[index])),
                policy,
                levels,
                budget,
            )?,
        };
        match end {
            End::Won(place) => return Ok(Outcome::Finished(remaining[place])),
            // The last one to leave failed with all the memory to itself, so it is removed. The others may have
            // failed only because they shared the memory, so they get another round.
            End::LastOut(place, limit) => {
                remaining.remove(place);
                remaining.retain(|&index| !field[index].is_optional);
                limit_met = limit.or(limit_met);
            }
        }
    }
    limit_met.map_or(Ok(Outcome::Withdrew), Err)
}

/// Gives each competitor a thread when the scheduler first lets it run, and waits for all to leave.
fn round(
    competitors: &[&Competitor<'_, ()>],
    policy: Policy,
    levels: usize,
    budget: &Budget,
) -> Limited<End> {
    let mut scheduler = Scheduler::new(policy, budget);
    let plain_until = competitors.iter().find_map(|competitor| competitor.leads_from).unwrap_or(0);
    for &&Competitor { start, stride, trend, may_withdraw, is_optional, leads_from, .. } in
        competitors
    {
        let terms = Terms {
            greatest_lead: policy.greatest_lead(),
            plain_until,
            leads_later: leads_from.is_some(),
        };
        scheduler.add(Clock::new(start, stride, trend, terms), may_withdraw, is_optional);
    }
    let shared = Arc::new(Shared::new(scheduler));
    std::thread::scope(|scope| {
        let mut threads = Vec::from_iter(competitors.iter().map(|_| None));
        let mut scheduler = shared.lock();
        scheduler.assign_cores();
        while !scheduler.is_over() {
            let unstarted =
                scheduler.having(&[Status::Running]).find(|&index| threads[index].is_none());
            let Some(index) = unstarted else {
                scheduler = shared.wait(scheduler);
                continue;
            };
            let slot = Slot::new(shared.clone(), index);
            match threads::spawn(
                scope,
                levels,
                Box::new(move || slot.run(&competitors[index].job, budget)),
            ) {
                Ok(thread) => threads[index] = Some(thread),
                Err(limit) => scheduler.retire(index, Err(limit)),
            }
            shared.notify();
        }
        drop(scheduler);
        threads.into_iter().flatten().for_each(threads::join);
    });
    let scheduler = shared.lock();
    scheduler.stopped.map_or(Ok(()), Err)?;
    let (last, limit) = scheduler.last_out;
    Ok(scheduler.winner().map_or(End::LastOut(last, limit), End::Won))
}
