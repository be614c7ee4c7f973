//! Short arguments that a formula has no model, where resolution needs exponentially long ones: a sum
//! of XORs, or a count.
//!
//! These are searches by rule of thumb, on the formula as it was given. What they find is believed only
//! once `check/` has followed it.

mod bounds;
mod matching;
#[cfg(test)]
mod tests;

use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::cnf::argument::Argument;
use crate::cnf::{Formula, Lit};
use crate::simplify::{Problem, System, normalize_xor, spelled_xors};
use bounds::Reading;

/// The first argument that `is_sound`.
pub(crate) fn argue(
    formula: &Formula,
    meter: &mut Meter<'_>,
    is_sound: impl Fn(&Argument, &mut Meter<'_>) -> Limited<bool>,
) -> Limited<Option<Argument>> {
    let problem = Problem::of(formula);
    for reading in [None, Some(Reading::Direct), Some(Reading::Encoded)] {
        meter.spend(100 * problem.clauses.items().len() as u64)?;
        let argument = match reading {
            None => by_parity(formula, &problem, meter)?,
            Some(reading) => by_counting(&problem, reading, meter)?,
        };
        if let Some(argument) = argument
            && is_sound(&argument, meter)?
        {
            return Ok(Some(argument));
        }
    }
    Ok(None)
}

fn original(problem: &Problem, lit: Lit) -> Lit {
    problem.original[lit.var().index()].lit(lit.is_positive())
}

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
    let spelled = spelled_xors(&problem.clauses, 1..=meter.tuning().longest_xor);
    rows.extend(spelled.iter().map(|members| problem.clauses[members[0]].to_vec()));

    let until = meter.after(meter.tuning().parity_work, rows.iter().map(Vec::len).sum());
    let mut system = System::new(problem.len(), rows.iter().cloned());
    system.eliminate(|_| true, |_, _| true, |_, _| (), meter, until)?;
    Ok(system.culprits().map(|culprits| {
        let (from_given, from_spelled) =
            culprits.split_at(culprits.partition_point(|&at| at < given.len()));
        Argument::Parity {
            given: from_given.iter().map(|&at| given[at]).collect(),
            spelled: from_spelled
                .iter()
                .map(|&at| rows[at].iter().map(|&lit| original(problem, lit)).collect())
                .collect(),
        }
    }))
}

fn by_counting(
    problem: &Problem,
    reading: Reading,
    meter: &mut Meter<'_>,
) -> Limited<Option<Argument>> {
    let until = meter.after(meter.tuning().matching_work, problem.clauses.items().len());
    let Some(market) = bounds::recover(problem, reading, meter, until)? else { return Ok(None) };
    Ok(market.shortage(meter, until)?.map(|mut bounds| {
        bounds
            .iter_mut()
            .flat_map(|bound| &mut bound.literals)
            .for_each(|lit| *lit = original(problem, *lit));
        Argument::Counting(bounds)
    }))
}
