//! The race with made-up attempts.

use super::*;
use crate::Limits;
use crate::base::budget::Reweighing;

/// An entrant that needs `steps` million units of work, and then has `outcome`.
fn entrant<'a>(
    start: Work,
    handicap: Work,
    steps: u64,
    outcome: Limited<char>,
) -> Entrant<'a, char> {
    let attempt =
        move |budget: &Budget| (0..steps).try_for_each(|_| budget.spend(1_000_000)).and(outcome);
    Entrant {
        start,
        handicap,
        trend: Trend::Quickening,
        may_withdraw: false,
        may_spread: false,
        attempt: Box::new(attempt),
    }
}

fn winner<'a>(field: impl Fn() -> Vec<Entrant<'a, char>>) -> Limited<char> {
    let outcomes = [1, 2, 8]
        .map(|threads| run(field(), None, 0, &Budget::start(&Limits::default().threads(threads))));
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
    assert_eq!(winner(|| vec![entrant(0, 2, 50, Ok('a')), entrant(0, 1, 100, Ok('b'))]), Ok('a'));
}

/// An entrant that tells how far it is, of `told` steps.
fn telling<'a>(trend: Trend, handicap: Work, steps: u64, told: u64) -> Entrant<'a, char> {
    let attempt = move |budget: &Budget| {
        let step = |step| {
            budget.advance(step as f64 / told as f64);
            budget.spend(1_000_000)
        };
        (0..steps).try_for_each(step).map(|()| 't')
    };
    Entrant {
        start: 0,
        handicap,
        trend,
        may_withdraw: false,
        may_spread: false,
        attempt: Box::new(attempt),
    }
}

#[test]
fn the_survivor_has_the_best_forecast_or_else_the_greatest_share() {
    let silent = || entrant(0, 1, 50_000, Ok('a'));
    assert_eq!(winner(|| vec![silent(), telling(Trend::Quickening, 50, 90_000, 90_000)]), Ok('t'));
    assert_eq!(
        winner(|| vec![telling(Trend::Quickening, 50, 40_000, u64::MAX), silent()]),
        Ok('a')
    );
}

#[test]
fn a_near_end_earns_work_and_a_far_one_loses_it_only_if_steady() {
    let silent = || entrant(0, 1, 1000, Ok('a'));
    assert_eq!(winner(|| vec![silent(), telling(Trend::Quickening, 1, 2000, 2000)]), Ok('t'));
    assert_eq!(winner(|| vec![silent(), telling(Trend::Slowing, 1, 2000, 2000)]), Ok('a'));
    assert_eq!(winner(|| vec![silent(), telling(Trend::Quickening, 1, 500, u64::MAX)]), Ok('t'));
    assert_eq!(winner(|| vec![silent(), telling(Trend::Steady, 1, 500, u64::MAX)]), Ok('a'));
}

#[test]
fn a_demoted_attempt_loses_and_a_promoted_one_wins() {
    let reweighed = |handicap, change| {
        let attempt = move |budget: &Budget| {
            budget.reweigh(10_000_000, change);
            (0..50).try_for_each(|_| budget.spend(1_000_000)).map(|()| 'a')
        };
        vec![
            Entrant {
                start: 0,
                handicap,
                trend: Trend::Quickening,
                may_withdraw: false,
                may_spread: false,
                attempt: Box::new(attempt),
            },
            entrant(0, 1, 100, Ok('b')),
        ]
    };
    assert_eq!(winner(|| reweighed(1, Reweighing::Demote(3))), Ok('b'));
    assert_eq!(winner(|| reweighed(4, Reweighing::Promote(1))), Ok('a'));
}

#[test]
fn the_reserve_is_called_only_if_nobody_is_done_by_then() {
    for (steps, threads, expected) in [(40, 1, 'a'), (40, 3, 'a'), (60, 1, 'b'), (60, 3, 'b')] {
        let call = Box::new(|_: &Budget| {
            Ok(Reinforcement { entrants: vec![entrant(0, 1, 20, Ok('b'))], slowdown: 4 })
        });
        let (reserve, budget) =
            (Reserve { at: 50_000_000, call }, Budget::start(&Limits::default().threads(threads)));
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
        winner(|| vec![entrant(0, 1, 1, Err(Limit::Memory)), entrant(0, 1, 9, Err(Limit::Memory))]),
        Err(Limit::Memory)
    );
    for limit in [Limit::Nodes, Limit::Threads] {
        assert_eq!(
            winner(|| vec![entrant(0, 1, 1, Err(limit)), entrant(0, 1, 9, Err(limit))]),
            Err(limit)
        );
    }
    assert_eq!(
        winner(|| vec![entrant(0, 1, 1, Err(Limit::Time)), entrant(0, 1, 100, Ok('b'))]),
        Err(Limit::Time)
    );
}

/// An entrant that takes `bytes` more at each step, up to `most`.
fn hoarding<'a>(
    name: char,
    handicap: Work,
    steps: u64,
    bytes: usize,
    most: usize,
) -> Entrant<'a, char> {
    let hoard = move |budget: &Budget| {
        let mut reservation = budget.reservation();
        for step in 1..=steps as usize {
            reservation.resize((step * bytes).min(most))?;
            budget.spend(1_000_000)?;
        }
        Ok(name)
    };
    let attempt = Box::new(move |budget: &Budget| budget.compete(name.into(), hoard));
    Entrant { attempt, ..entrant(0, handicap, 0, Ok(name)) }
}

#[test]
fn when_memory_is_short_the_largest_rival_leaves() {
    for (small_rival_steps, expected) in [(2000, 'a'), (400, 'c')] {
        let field = vec![
            hoarding('a', 1, 1000, 10, 10_000),
            hoarding('b', 2, 2000, 100, 12_000),
            hoarding('c', 2, small_rival_steps, 5, 1000),
        ];
        let budget = Budget::start(&Limits::default().threads(1).memory(16_000));
        assert_eq!(run(field, None, 0, &budget), Ok(expected));
    }
}
