//! Few models that together show every possible combination of `t` literals.
//!
//! They are built one at a time, greedily: start from a combination that no model has yet, and keep
//! taking the literal that adds the most new ones. Only literals that lead to a model are
//! `possible`, so no choice is ever taken back. A pairwise sample is then made smaller by `shrink`.
//!
//! Of variables that are equal or opposite in every model, only the least takes part, their
//! *leader*; constant variables take none. The leaders are renumbered from the first variable on,
//! and the literals in this module are on those indices.
//!
//! That takes time quadratic in the variables for each model. So on many variables, `stream` covers literals and pairs.

mod combinations;
mod possible;
mod shrink;
mod stream;

use combinations::MissingCombinations;
use possible::PossibleLiterals;
pub(crate) use stream::{Choices, CoverStream};

use super::lanes::{Lanes, possible_values};
use super::twins::Twin;
use crate::base::budget::Budget;
use crate::base::error::{Limited, Result};
use crate::base::meter::Meter;
use crate::cnf::{Lit, Var};
use crate::diagram::Diagram;

impl Diagram {
    /// Lends `job` the rows for a `t` of 1 or 2, unless there is no model. The diagram is complete, and the assumptions are on ranks.
    pub(crate) fn stream_cover_of_kept(
        &self,
        t: usize,
        assumptions: &[Lit],
        budget: &Budget,
        job: impl FnOnce(&mut CoverStream<'_>) -> Result<()>,
    ) -> Result<()> {
        let values = possible_values(self, Some(assumptions))?;
        let constants =
            Vec::from_iter(values.iter().map(|&[low, high]| (low != high).then_some(high)));
        let open = Vec::from_iter(
            Var::first(values.len()).filter(|rank| constants[rank.index()].is_none()),
        );
        let lanes = Lanes { circuit: &self.smooth_circuit(), ranks: self.levels(), assumptions };
        match PossibleLiterals::new(lanes, &open) {
            Some(mut possible) => job(&mut CoverStream::new(t, constants, &mut possible, budget)?),
            None => Ok(()),
        }
    }

    /// Models that cover every combination of `t` literals that is possible under the assumptions.
    /// The diagram is complete, the assumptions are on ranks, and `t` is at least 1.
    pub(crate) fn cover(
        &self,
        t: usize,
        assumptions: &[Lit],
        budget: &Budget,
    ) -> Result<Vec<Vec<Lit>>> {
        let lanes = Lanes { circuit: &self.smooth_circuit(), ranks: self.levels(), assumptions };
        let twins = self.twins(assumptions)?;
        let leaders: Vec<Var> = Var::first(twins.len())
            .filter(|rank| twins[rank.index()] == Twin::Of(rank.lit(true)))
            .collect();
        let Some(mut possible) = PossibleLiterals::new(lanes, &leaders) else {
            return Ok(Vec::new());
        };
        let meter = &mut Meter::new(budget);
        let mut missing =
            MissingCombinations::new(t.min(leaders.len()).max(1), &leaders, lanes, meter)?;
        let (mut models, mut reservation) = (Vec::new(), budget.reservation());
        // Even with nothing to choose, there is one model to show.
        while let Some(seed) = missing.next_seed().or_else(|| models.is_empty().then(Vec::new)) {
            reservation.resize(
                (models.len() + 1) * (2 * leaders.len() + twins.len()) * size_of::<Lit>(),
            )?;
            models.push(build(&seed, &mut possible, &mut missing, meter)?);
        }
        if t == 2 && leaders.len() >= 2 {
            let until = 2 * meter.total() + budget.tuning().least_shrinking;
            shrink::shrink(&mut models, &mut possible, until, meter)?;
        }
        let mut by_rank = vec![false; twins.len()];
        let spell_out = |model: Vec<Lit>| {
            leaders
                .iter()
                .zip(model)
                .for_each(|(rank, lit)| by_rank[rank.index()] = lit.is_positive());
            let value = |twin: &Twin| match *twin {
                Twin::Constant(value) => Some(value),
                Twin::Of(lit) => Some(by_rank[lit.var().index()] == lit.is_positive()),
            };
            self.literals(&twins.iter().map(value).collect::<Vec<_>>())
        };
        Ok(models.into_iter().map(spell_out).collect())
    }
}

/// A model that has the `seed`, as literals on the leaders' indices.
fn build(
    seed: &[Lit],
    possible: &mut PossibleLiterals<'_>,
    missing: &mut MissingCombinations,
    meter: &mut Meter<'_>,
) -> Limited<Vec<Lit>> {
    possible.start_over(meter)?;
    missing.start_model();
    seed.iter().for_each(|&lit| possible.choose(lit));
    let mut open: Vec<Var> = Var::first(missing.variables()).collect();
    let mut taken = 0;
    loop {
        open.retain(|&var| possible.is_open(var));
        for &lit in &possible.chosen()[taken..] {
            missing.take(lit, meter)?;
        }
        taken = possible.chosen().len();
        meter.spend(5 * open.len() as u64)?;
        let literals = open.iter().flat_map(|var| [var.lit(false), var.lit(true)]);
        match literals.max_by_key(|&lit| missing.score(lit)) {
            Some(best) => possible.choose(best),
            None => return Ok(possible.finished()),
        }
    }
}
