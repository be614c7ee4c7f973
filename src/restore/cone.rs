//! Assumptions on dropped variables, as a few disjoint cubes on kept ones.
//!
//! With `x = a ∨ b` and `y = x ∧ c`, assuming `y` is the same as assuming `a c` or `¬a b c`. The
//! cubes come from deciding, one by one, kept variables that the assumptions still hang on.

use std::collections::BTreeSet;

use crate::base::tuning::Tuning;
use crate::cnf::{Lit, Rule, Var};
use crate::diagram::Dropped;

/// The cubes, on ranks of the graph; `None` if the cone is large or they are many.
pub(super) fn cubes(
    dropped: &Dropped,
    kept: usize,
    assumptions: &[Lit],
    tuning: &Tuning,
) -> Option<Vec<Vec<Lit>>> {
    let on_slot =
        |lit: &Lit| Some(dropped.slots[dropped.order.rank(lit.var())?].lit(lit.is_positive()));
    let goals: Vec<Lit> = assumptions.iter().map(on_slot).collect::<Option<_>>()?;
    let (mut cone, mut pending, mut size) =
        (BTreeSet::new(), Vec::from_iter(goals.iter().map(|lit| lit.var())), 0);
    while let Some(slot) = pending.pop() {
        if let Some(step) = slot.index().checked_sub(kept).filter(|&step| cone.insert(step)) {
            pending.extend(dropped.steps[step].inputs());
            size += 1 + dropped.steps[step].rows.items().len();
            (size <= tuning.largest_cone).then_some(())?;
        }
    }

    let mut states: Vec<State> = Var::first(kept + dropped.steps.len()).map(Err).collect();
    let (mut cubes, mut open, mut decisions) = (Vec::new(), vec![Vec::<Lit>::new()], 0);
    while let Some(cube) = open.pop() {
        cube.iter().for_each(|lit| states[lit.var().index()] = Ok(lit.is_positive()));
        for &step in &cone {
            let step = &dropped.steps[step];
            let states_in =
                |row: &'_ [Lit]| row.iter().map(|&lit| state(&states, lit)).collect::<Vec<_>>();
            let is_needed = match step.rule {
                Rule::Clauses => any(step.rows.iter().map(|row| not(any(states_in(row))))),
                Rule::Parity => states_in(step.rows.items())
                    .into_iter()
                    .try_fold(true, |even, holds| Ok(even != holds?)),
            };
            states[step.var().index()] =
                is_needed.map(|is_needed| is_needed == step.lit.is_positive());
        }
        let fails = any(goals.iter().map(|&lit| not(state(&states, lit))));
        cube.iter().for_each(|lit| states[lit.var().index()] = Err(lit.var()));
        match fails {
            Ok(true) => {}
            Ok(false) => cubes.push(cube),
            Err(rank) => {
                open.extend([false, true].map(|value| [&cube[..], &[rank.lit(value)]].concat()));
                decisions += 1;
                (decisions <= assumptions.len() + tuning.cone_decisions).then_some(())?;
            }
        }
    }
    Some(cubes)
}

/// A value, or an undecided kept variable that it hangs on.
type State = Result<bool, Var>;

fn state(states: &[State], lit: Lit) -> State {
    states[lit.var().index()].map(|value| value == lit.is_positive())
}

fn not(state: State) -> State {
    state.map(|value| !value)
}

fn any(states: impl IntoIterator<Item = State>) -> State {
    let or = |a: State, b: State| if a == Ok(false) || b == Ok(true) { b } else { a };
    states.into_iter().fold(Ok(false), or)
}
