//! A *cell* is the models that satisfy some random XORs.

use rand::Rng;

use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::cnf::{Var, parity};
use crate::estimate::target::Target;
use crate::sat::{Answer, Propagator, Solver};

/// An XOR, as a set of columns. One for each variable of the support is followed by one that is set if an odd number
/// must be true.
#[derive(Clone)]
pub(super) struct Xor(Vec<u64>);

impl Xor {
    /// Any two assignments satisfy it independently, each with probability one half.
    pub fn random(support: &[Var], random: &mut impl Rng) -> Xor {
        Xor((0..=support.len() / 64).map(|_| random.random()).collect())
    }

    fn has(&self, column: usize) -> bool {
        self.0[column / 64] >> (column % 64) & 1 == 1
    }
}

/// Gives each XOR a column that no other has, which makes all shorter and keeps their solutions.
fn eliminate(xors: &mut [Xor], columns: usize, meter: &mut Meter<'_>) -> Limited {
    for at in 0..xors.len() {
        let pivot = xors[at].clone();
        let Some(column) = (0..columns).rfind(|&column| pivot.has(column)) else { continue };
        for (_, other) in
            xors.iter_mut().enumerate().filter(|(index, other)| *index != at && other.has(column))
        {
            other.0.iter_mut().zip(&pivot.0).for_each(|(sum, term)| *sum ^= term);
        }
        meter.spend((xors.len() * (2 + pivot.0.len())) as Work)?;
    }
    Ok(())
}

/// Shows `visit` the models in the cell of `xors`, each by variable, but at most `most`. Returns their number.
pub(super) fn list(
    target: &Target<'_>,
    support: &[Var],
    xors: &[Xor],
    most: usize,
    mut visit: impl FnMut(&[bool]),
    meter: &mut Meter<'_>,
) -> Limited<usize> {
    let (mut xors, mut clauses, mut variables) =
        (xors.to_vec(), target.clauses.clone(), target.variables());
    eliminate(&mut xors, support.len(), meter)?;
    let mut reservation = meter.budget().reservation();
    reservation.resize(BYTES_PER_COLUMN * xors.len() * support.len())?;
    let rows = xors.iter().filter_map(|xor| {
        let members = support.iter().enumerate().filter(|&(column, _)| xor.has(column));
        parity::normalize_xor(members.map(|(_, var)| var.lit(true)), xor.has(support.len()))
    });
    parity::encode_all(rows, &mut variables, &mut clauses);
    let mut solver = Solver::new(Propagator::new(variables, clauses.iter()), meter.tuning());
    solver.find_xors(meter)?;
    let (scope, mut found) = (Vec::from_iter(Var::first(variables)), 0);
    while found < most && solver.solve(&[], &scope, meter, Work::MAX)? == Answer::Satisfiable {
        found += 1;
        solver.keep_model(&scope);
        visit(&solver.phases);
        solver.add_clause(Vec::from_iter(
            support.iter().map(|var| var.lit(!solver.phases[var.index()])),
        ));
    }
    Ok(found)
}

/// About the memory that the solver takes for one column of one XOR.
const BYTES_PER_COLUMN: usize = 200;
