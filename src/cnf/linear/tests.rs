//! Each form of a linear constraint against its sum, worked out for every assignment.

use rand::Rng;
use rustc_hash::FxHashSet;

use crate::base::rows::Rows;
use crate::testing::{self, for_seeds};
use crate::{Formula, Lit, Var};

/// The values that unit propagation gives, by the plainest means.
fn propagated(formula: &Formula, assignment: &[Lit]) -> FxHashSet<Lit> {
    let mut trail = FxHashSet::from_iter(assignment.iter().copied());
    loop {
        let before = trail.len();
        for clause in formula.clauses() {
            match Vec::from_iter(clause.iter().filter(|&&lit| !trail.contains(&!lit)))[..] {
                [] => panic!("a definition is broken"),
                [&unit] => _ = trail.insert(unit),
                _ => {}
            }
        }
        if trail.len() == before {
            return trail;
        }
    }
}

#[test]
fn every_form_holds_exactly_when_the_sum_does() {
    for_seeds(400, |random| {
        let all = Vec::from_iter(Var::first(random.random_range(1..=5)));
        let linear = testing::random_linear(random, &all);
        let (mut gates, mut clauses) = (Formula::new(all.len()), Rows::default());
        let signals = Vec::from_iter(linear.thresholds().map(|side| gates.both_gates(&side)));
        let most = random.random_range(0..20);
        let left = Vec::from_iter(
            linear.thresholds().filter_map(|side| side.into_clauses(most, &mut clauses)),
        );
        for assignment in testing::assignments(&all) {
            let holds = |lit: Lit| assignment.contains(&lit);
            let expected = testing::linear_holds(&linear, holds);
            assert_eq!(linear.holds(holds), expected);
            let trail = propagated(&gates, &assignment);
            assert_eq!(trail.len(), gates.variables);
            for encoding in 0..2 {
                let is_true = |pair: &[Result<Lit, bool>; 2]| {
                    pair[encoding].map_or_else(|value| value, |lit| trail.contains(&lit))
                };
                assert_eq!(signals.iter().all(is_true), expected);
            }
            let by_clauses =
                clauses.iter().all(|clause: &[Lit]| clause.iter().any(|&lit| holds(lit)));
            let by_rest =
                left.iter().all(|side| side.substituted(|lit| Err(holds(lit))).bound == 0.into());
            assert_eq!(by_clauses && by_rest, expected);
        }
    });
}

#[test]
fn at_most_30_of_100_has_a_node_for_each_count_that_matters() {
    let linear = crate::Linear::cardinality((1..=100).map(Lit::new), crate::Relation::AtMost, 30);
    let (threshold, mut nodes) = (linear.thresholds().next().unwrap(), 0);
    let number = |_, _| {
        nodes += 1;
        Ok::<_, ()>(nodes + 1)
    };
    threshold.decisions([0, 1], number).unwrap();
    assert_eq!(nodes, 31 * 70);
}
