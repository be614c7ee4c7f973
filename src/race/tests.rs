//! The race with made-up competitors.

use Outcome::{Finished, Withdrew};

use super::*;
use crate::Limits;
use crate::base::budget::Adjustment;

/// A competitor that needs `steps` million units of work, and then has `outcome`.
fn competitor<'a>(
    start: Work,
    stride: Work,
    steps: u64,
    outcome: Limited<Outcome<char>>,
) -> Competitor<'a, char> {
    let job =
        move |budget: &Budget| (0..steps).try_for_each(|_| budget.spend(1_000_000)).and(outcome);
    Competitor {
        start,
        stride,
        trend: Trend::Quickening,
        may_withdraw: false,
        is_optional: false,
        leads_from: None,
        job: Box::new(job),
    }
}

fn winner<'a>(field: impl Fn() -> Vec<Competitor<'a, char>>) -> Limited<Outcome<char>> {
    let outcomes = [1, 2, 8].map(|threads| {
        run(field(), Policy::FirstInWork, 0, &Budget::start(&Limits::default().threads(threads)))
    });
    assert_eq!([outcomes[0]; 3], outcomes);
    outcomes[0]
}

#[test]
fn the_lowest_clock_wins_on_any_number_of_cores() {
    assert_eq!(
        winner(|| vec![
            competitor(0, 1, 100, Ok(Finished('a'))),
            competitor(0, 3, 34, Ok(Finished('b'))),
            competitor(90_000_000, 1, 9, Ok(Finished('c')))
        ]),
        Ok(Finished('c'))
    );
    assert_eq!(
        winner(|| vec![
            competitor(0, 2, 50, Ok(Finished('a'))),
            competitor(0, 1, 100, Ok(Finished('b')))
        ]),
        Ok(Finished('a'))
    );
}

/// A competitor that tells how far it is, of `told` steps.
fn telling<'a>(trend: Trend, stride: Work, steps: u64, told: u64) -> Competitor<'a, char> {
    let job = move |budget: &Budget| {
        let step = |step| {
            budget.report_done(step as f64 / told as f64);
            budget.spend(1_000_000)
        };
        (0..steps).try_for_each(step).map(|()| Finished('t'))
    };
    Competitor {
        start: 0,
        stride,
        trend,
        may_withdraw: false,
        is_optional: false,
        leads_from: None,
        job: Box::new(job),
    }
}

#[test]
fn the_survivor_has_the_best_forecast_or_else_the_greatest_share() {
    let silent = || competitor(0, 1, 50_000, Ok(Finished('a')));
    assert_eq!(
        winner(|| vec![silent(), telling(Trend::Quickening, 50, 90_000, 90_000)]),
        Ok(Finished('t'))
    );
    assert_eq!(
        winner(|| vec![telling(Trend::Quickening, 50, 40_000, u64::MAX), silent()]),
        Ok(Finished('a'))
    );
}

#[test]
fn one_that_may_withdraw_survives_only_if_it_promises_an_end_within_reach() {
    let promising = |work: f64| {
        let job = move |budget: &Budget| {
            budget.share().promise(work);
            (0..40_000).try_for_each(|_| budget.spend(1_000_000)).map(|()| Finished('p'))
        };
        Competitor { may_withdraw: true, job: Box::new(job), ..competitor(0, 5, 0, Ok(Withdrew)) }
    };
    let silent = || competitor(0, 1, 50_000, Ok(Finished('a')));
    assert_eq!(winner(|| vec![silent(), promising(4e10)]), Ok(Finished('p')));
    assert_eq!(winner(|| vec![silent(), promising(1e14)]), Ok(Finished('a')));
}

#[test]
fn a_near_end_earns_work_and_a_far_one_loses_most_if_steady() {
    let silent = || competitor(0, 1, 1000, Ok(Finished('a')));
    assert_eq!(
        winner(|| vec![silent(), telling(Trend::Quickening, 1, 2000, 2000)]),
        Ok(Finished('t'))
    );
    assert_eq!(
        winner(|| vec![silent(), telling(Trend::Slowing, 1, 2000, 2000)]),
        Ok(Finished('a'))
    );
    assert_eq!(
        winner(|| vec![silent(), telling(Trend::Quickening, 1, 140, u64::MAX)]),
        Ok(Finished('t'))
    );
    assert_eq!(
        winner(|| vec![silent(), telling(Trend::Quickening, 1, 500, u64::MAX)]),
        Ok(Finished('a'))
    );
    assert_eq!(
        winner(|| vec![silent(), telling(Trend::Steady, 1, 140, u64::MAX)]),
        Ok(Finished('a'))
    );
}

#[test]
fn a_demoted_competitor_loses_and_a_promoted_one_wins() {
    let reweighed = |stride, change| {
        let job = move |budget: &Budget| {
            budget.share().adjust(10_000_000, change);
            (0..50).try_for_each(|_| budget.spend(1_000_000)).map(|()| Finished('a'))
        };
        vec![
            Competitor {
                start: 0,
                stride,
                trend: Trend::Quickening,
                may_withdraw: false,
                is_optional: false,
                leads_from: None,
                job: Box::new(job),
            },
            competitor(0, 1, 100, Ok(Finished('b'))),
        ]
    };
    assert_eq!(winner(|| reweighed(1, Adjustment::Demote(3))), Ok(Finished('b')));
    assert_eq!(winner(|| reweighed(4, Adjustment::Promote(1))), Ok(Finished('a')));
}

#[test]
fn one_that_leads_later_wins_only_if_nobody_is_done_by_then() {
    for (steps, expected) in [(40, 'a'), (70, 'b')] {
        let late = || Competitor {
            leads_from: Some(50_000_000),
            ..competitor(0, 10, 60, Ok(Finished('b')))
        };
        assert_eq!(
            winner(|| vec![competitor(0, 1, steps, Ok(Finished('a'))), late()]),
            Ok(Finished(expected))
        );
    }
}

#[test]
fn memory_ends_one_competitor_and_time_ends_all() {
    assert_eq!(
        winner(|| vec![
            competitor(0, 1, 1, Err(Limit::Memory)),
            competitor(0, 1, 100, Ok(Finished('b')))
        ]),
        Ok(Finished('b'))
    );
    assert_eq!(
        winner(|| vec![
            competitor(0, 1, 1, Err(Limit::Memory)),
            competitor(0, 1, 9, Err(Limit::Memory))
        ]),
        Err(Limit::Memory)
    );
    for limit in [Limit::Nodes, Limit::Threads] {
        assert_eq!(
            winner(|| vec![competitor(0, 1, 1, Err(limit)), competitor(0, 1, 9, Err(limit))]),
            Err(limit)
        );
    }
    assert_eq!(
        winner(|| vec![
            competitor(0, 1, 1, Err(Limit::Time)),
            competitor(0, 1, 100, Ok(Finished('b')))
        ]),
        Err(Limit::Time)
    );
}

/// A competitor that takes `bytes` more at each step, up to `most`.
fn hoarding<'a>(
    name: char,
    stride: Work,
    steps: u64,
    bytes: usize,
    most: usize,
) -> Competitor<'a, char> {
    let hoard = move |budget: &Budget| {
        let mut reservation = budget.reservation();
        for step in 1..=steps as usize {
            reservation.resize((step * bytes).min(most))?;
            budget.spend(1_000_000)?;
        }
        Ok(Finished(name))
    };
    let job = Box::new(move |budget: &Budget| budget.compete(name.into(), hoard));
    Competitor { job, ..competitor(0, stride, 0, Ok(Finished(name))) }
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
        assert_eq!(run(field, Policy::FirstInWork, 0, &budget), Ok(Finished(expected)));
    }
}

#[test]
fn withdrawing_is_no_limit_and_hides_none() {
    let leaving = |steps| competitor(0, 1, steps, Ok(Withdrew));
    assert_eq!(winner(|| vec![leaving(1), leaving(9)]), Ok(Withdrew));
    assert_eq!(
        winner(|| vec![leaving(1), competitor(0, 1, 9, Err(Limit::Nodes))]),
        Err(Limit::Nodes)
    );
    // The first survives the horizon and then withdraws, so the second gets another round.
    assert_eq!(
        winner(|| vec![leaving(40_000), competitor(0, 9, 9000, Ok(Finished('b')))]),
        Ok(Finished('b'))
    );
}

#[test]
fn an_optional_competitor_leaves_with_the_others_unless_it_has_made_a_promise() {
    let field = |promises: bool| {
        let job = move |budget: &Budget| {
            promises.then(|| budget.share().promise(1e9));
            (0..100).try_for_each(|_| budget.spend(1_000_000)).map(|()| Finished('o'))
        };
        let optional = Competitor {
            is_optional: true,
            job: Box::new(job),
            ..competitor(0, 1, 0, Ok(Withdrew))
        };
        vec![competitor(0, 1, 20, Ok(Withdrew)), optional]
    };
    for (promises, expected) in [(false, Withdrew), (true, Finished('o'))] {
        let budget = Budget::start(&Limits::default().threads(1));
        assert_eq!(run(field(promises), Policy::FirstInWork, 0, &budget), Ok(expected));
    }
}

#[test]
fn where_the_first_answer_wins_the_horizon_ends_no_competitor() {
    let field = || {
        vec![
            competitor(0, 1, 5_000_000, Ok(Finished('a'))),
            competitor(0, 2, 16_000, Ok(Finished('b'))),
        ]
    };
    let budget = Budget::start(&Limits::default().threads(1));
    assert_eq!(run(field(), Policy::FirstAnswer, 0, &budget), Ok(Finished('b')));
}

#[test]
fn an_optional_competitor_with_the_lowest_clock_wins_though_it_is_the_last_in_real_time() {
    let field = || {
        let job = |budget: &Budget| {
            std::thread::sleep(std::time::Duration::from_millis(20));
            budget.spend(1_000_000).map(|()| Finished('o'))
        };
        let optional = Competitor {
            is_optional: true,
            job: Box::new(job),
            ..competitor(0, 1, 0, Ok(Withdrew))
        };
        vec![competitor(0, 1, 2, Ok(Finished('a'))), optional]
    };
    assert_eq!(winner(field), Ok(Finished('o')));
}
