//! Runs competing attempts against each other, timed in work rather than seconds.
//!
//! No estimate tells reliably which order and strategy will finish, so several are tried at once.
//! Each attempt has a clock that its own, single-threaded work advances. The winner is the attempt
//! with the lowest clock at its finish, whatever the machine and however many run at a time; so the
//! result is reproducible. Cores go to the attempts whose clocks are lowest. If nobody has finished
//! at the horizon, the likeliest attempt goes on alone, with every thread. If memory runs short before
//! that, the others leave, the largest first.

mod forecast;
mod lane;
#[cfg(test)]
mod tests;
mod track;

use std::sync::{Arc, Condvar, Mutex};

use crate::base::budget::{Budget, Work};
use crate::base::error::{Limit, Limited};
use crate::base::threads::{self, lock};
pub(super) use forecast::Trend;
use lane::{Lane, Status};
use track::{Runner, Stage, State, Track};

type Attempt<'a, T> = Box<dyn Fn(&Budget) -> Limited<T> + Send + Sync + 'a>;

pub(super) struct Entrant<'a, T> {
    /// Its clock at the start. An easy problem is over before the late entrants cost anything.
    pub start: Work,
    /// How many times faster than its work its clock runs. The higher, the smaller its share.
    pub handicap: Work,
    pub trend: Trend,
    /// It may end without a result, so it is the last choice for a survivor.
    pub may_withdraw: bool,
    /// It may take every thread while others still compete. The winner then depends on timing.
    pub may_spread: bool,
    pub attempt: Attempt<'a, T>,
}

/// Entrants that are called only if nobody has finished when every clock has reached `at`. With a
/// core to spare, the call is made before that, and its answer kept until then.
pub(super) struct Reserve<'a, T> {
    pub at: Work,
    pub call: Call<'a, T>,
}

type Call<'a, T> = Box<dyn FnOnce(&Budget) -> Limited<Reinforcement<'a, T>> + Send + 'a>;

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
            Err((_, limit)) if entrants.len() == 1 => return Err(limit),
            // All ran out of memory, but only the last one had it all to itself.
            Err((last, _)) => drop(entrants.remove(last)),
        }
    }
}

/// The winner's result, or else the entrant that ran out of something last, and of what.
fn heat<'a, T: Send>(
    entrants: &mut Vec<Arc<Entrant<'a, T>>>,
    reserve: &mut Option<Reserve<'a, T>>,
    levels: usize,
    budget: &Budget,
) -> Limited<Result<T, (usize, Limit)>> {
    let lanes = entrants.iter().map(|entrant| Lane::of(entrant, 0)).collect();
    let state = State::new(lanes, reserve.as_ref().map(|reserve| reserve.at), budget);
    let track = Arc::new(Track { state: Mutex::new(state), changed: Condvar::new() });
    let (calling, answer) = (budget.haltable(), Mutex::new(None));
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
            } else if let Some(Reserve { call, .. }) = reserve.take_if(|_| state.is_call_due()) {
                state.reserve = Stage::Called;
                let caller = || track.answer(&answer, || call(&calling));
                if let Err(limit) = threads::spawn(scope, 0, caller) {
                    (state.reserve, *lock(&answer)) = (Stage::Answered, Some(Err(limit)));
                }
            } else if let Some(answer) = lock(&answer).take_if(|_| state.is_stalled()) {
                let Reinforcement { entrants: fresh, slowdown } = answer.unwrap_or_else(|limit| {
                    state.stopped = Some(limit);
                    Reinforcement { entrants: Vec::new(), slowdown: 1 }
                });
                state.reinforce(slowdown, |now| {
                    fresh.iter().map(|entrant| Lane::of(entrant, now)).collect()
                });
                entrants.extend(fresh.into_iter().map(Arc::new));
            } else if state.is_over() {
                break;
            } else {
                state = track.wait(state);
                continue;
            }
            track.changed.notify_all();
        }
        drop(state);
        calling.halt();
        runners.into_iter().map(|runner| runner.and_then(threads::join)).collect()
    });
    let state = lock(&track.state);
    match state.stopped {
        Some(limit) => Err(limit),
        None => Ok(state.leader.and_then(|(_, lane)| results[lane].take()).ok_or(state.last_out)),
    }
}
