//! Finds short arguments that a formula has no model, where resolution needs exponentially long
//! ones: XORs that add up to 0 = 1, or cardinality bounds that contradict each other.
//!
//! The searches are heuristic, and read the formula as it was given. An argument is believed only
//! once `check/` has verified it.

mod bounds;
mod matching;
#[cfg(test)]
mod tests;

use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::cnf::argument::Argument;
use crate::cnf::parity::{encoded_xors, normalize_xor};
use crate::cnf::{Formula, Lit};
use crate::simplify::{Problem, System};
use bounds::Recovery;

/// Tries parity and then counting, and returns the first argument that `is_sound` accepts.
pub(crate) fn argue(
    formula: &Formula,
    meter: &mut Meter<'_>,
    is_sound: impl Fn(&Argument, &mut Meter<'_>) -> Limited<bool>,
) -> Limited<Option<Argument>> {
    let problem = Problem::of(formula);
    for recovery in [None, Some(Recovery::Direct), Some(Recovery::Encoded)] {
        meter.spend(100 * problem.clauses.items().len() as u64)?;
        let argument = match recovery {
            None => by_parity(formula, &problem, meter)?,
            Some(recovery) => by_counting(&problem, recovery, meter)?,
        };
        if let Some(argument) = argument
            && is_sound(&argument, meter)?
        {
            return Ok(Some(argument));
        }
    }
    Ok(None)
}

/// Translates a literal of `problem` to the user's numbering.
fn original(problem: &Problem, lit: Lit) -> Lit {
    problem.original[lit.var().index()].lit(lit.is_positive())
}

/// Runs Gaussian elimination on the formula's XORs and on those that its clauses encode.
fn by_parity(
    formula: &Formula,
    problem: &Problem,
    meter: &mut Meter<'_>,
) -> Limited<Option<Argument>> {
    let own = |lit: &Lit| {
        let index = problem.original.binary_search(&lit.var()).expect("the variable occurs");
        crate::cnf::Var::from_index(index).lit(lit.is_positive())
    };
    let normalized =
        |(index, xor): (usize, &[Lit])| Some((index, normalize_xor(xor.iter().map(own), true)?));
    let (given, mut rows): (Vec<usize>, Vec<Vec<Lit>>) =
        formula.xors.iter().enumerate().filter_map(normalized).unzip();
    let spelled = encoded_xors(&problem.clauses, 1..=meter.tuning().longest_xor);
    rows.extend(spelled.iter().map(|members| problem.clauses[members[0]].to_vec()));

    let until = meter.after(meter.tuning().parity_work, rows.iter().map(Vec::len).sum());
    let mut system = System::new(problem.len(), rows.iter().cloned());
    system.eliminate(|_| true, |_, _| true, |_, _| (), meter, until)?;
    Ok(system.contradicting_rows().map(|contradicting_rows| {
        let (from_given, from_spelled) =
            contradicting_rows.split_at(contradicting_rows.partition_point(|&at| at < given.len()));
        Argument::Parity {
            given: from_given.iter().map(|&at| given[at]).collect(),
            spelled: from_spelled
                .iter()
                .map(|&at| rows[at].iter().map(|&lit| original(problem, lit)).collect())
                .collect(),
        }
    }))
}

/// Recovers at-most-k bounds, and looks for clauses that need more true literals than those allow.
fn by_counting(
    problem: &Problem,
    recovery: Recovery,
    meter: &mut Meter<'_>,
) -> Limited<Option<Argument>> {
    let until = meter.after(meter.tuning().matching_work, problem.clauses.items().len());
    let Some(graph) = bounds::recover(problem, recovery, meter, until)? else { return Ok(None) };
    Ok(graph.hall_violation(meter, until)?.map(|mut bounds| {
        bounds
            .iter_mut()
            .flat_map(|bound| &mut bound.literals)
            .for_each(|lit| *lit = original(problem, *lit));
        Argument::Counting(bounds)
    }))
}
