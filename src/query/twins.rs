//! The variables that are constant, and those that equal another or its negation, in every model.
//!
//! Random models tell most variables apart. For the rest, `y` equals `x` exactly if `x` rules out `¬y`
//! and `¬x` rules out `y`, which one pass over [`Lanes`] tells of 128 `x` and every `y`.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::Samples;
use super::lanes::{LANES, Lanes};
use crate::base::error::Result;
use crate::cnf::{Lit, Var, Weights};
use crate::diagram::Diagram;

/// What a variable comes to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Twin {
    Constant(bool),
    /// A literal of its *leader*, the least variable that it follows. That may be itself.
    Of(Lit),
}

impl Diagram {
    /// By rank, for a complete diagram. The assumptions are on ranks. Without a model, all are false.
    pub(crate) fn twins(&self, assumptions: &[Lit]) -> Result<Vec<Twin>> {
        self.twins_in(Lanes { circuit: &self.smooth_circuit(), ranks: self.levels(), assumptions })
    }

    /// The literals of shown variables in the graph that hold in every model, rising. The assumptions are on such
    /// variables, and leave a model.
    pub(crate) fn backbone_of_kept(&self, assumptions: &[Lit]) -> Result<Vec<Lit>> {
        let assumptions = &self.ranked(assumptions)?.expect("they leave a model");
        let possible = Lanes { circuit: &self.smooth_circuit(), ranks: self.levels(), assumptions }
            .possible([])?;
        let fixed = |((var, _), rank): ((Var, _), Var)| {
            let impossible = [false, true]
                .into_iter()
                .find(|&value| !possible[rank.lit(value).index()].has(0))?;
            self.shown().rank(var).map(|_| var.lit(!impossible))
        };
        Ok(self.signature.order.rising().zip(Var::first(self.levels())).filter_map(fixed).collect())
    }

    pub(super) fn twins_in(&self, lanes: Lanes<'_>) -> Result<Vec<Twin>> {
        let possible = lanes.possible([])?;
        let first_guess =
            |rank: Var| match [false, true].map(|value| possible[rank.lit(value).index()].has(0)) {
                [true, true] => Twin::Of(rank.lit(true)),
                [_, value] => Twin::Constant(value),
            };
        let mut twins: Vec<Twin> = Var::first(lanes.ranks).map(first_guess).collect();
        let mut open = self.look_alikes(lanes.assumptions)?;
        open.retain(|rank| matches!(twins[rank.index()], Twin::Of(_)));
        const HALF: usize = LANES / 2;
        while !open.is_empty() {
            let leaders = open[..open.len().min(HALF)].to_vec();
            let both_ways = |(lane, rank): (usize, &Var)| {
                [(lane, rank.lit(false)), (HALF + lane, rank.lit(true))]
            };
            let possible = lanes.possible(leaders.iter().enumerate().flat_map(both_ways))?;
            // Whether a lane's leader is implied by `lit`, and implies it.
            let leader_of = |lit: Lit| {
                let mut implied =
                    (!possible[lit.index()]).lanes().take_while(|&lane| lane < leaders.len());
                implied.find(|&lane| !possible[(!lit).index()].has(HALF + lane))
            };
            open.retain(|rank| {
                let found = [false, true].map(|value| Some((leader_of(rank.lit(value))?, value)));
                let least = found.into_iter().flatten().min();
                least
                    .inspect(|&(lane, value)| {
                        twins[rank.index()] = Twin::Of(leaders[lane].lit(value))
                    })
                    .is_none()
            });
        }
        Ok(twins)
    }

    /// The ranks, rising, that 64 random models do not tell from some other or its negation.
    fn look_alikes(&self, assumptions: &[Lit]) -> Result<Vec<Var>> {
        let mut plain =
            Samples::new(Cow::Borrowed(self), Weights::default(), Some(assumptions.to_vec()), 0)?;
        let mut columns = vec![0u64; self.levels()];
        for _ in 0..u64::BITS {
            let Some(model) = plain.advance() else { break };
            columns
                .iter_mut()
                .zip(model)
                .for_each(|(bits, &value)| *bits = *bits << 1 | u64::from(value == Some(true)));
        }
        let (mut sizes, unsigned) =
            (FxHashMap::<u64, usize>::default(), |bits: u64| bits.min(!bits));
        columns.iter().for_each(|&bits| *sizes.entry(unsigned(bits)).or_default() += 1);
        Ok(Var::first(self.levels())
            .filter(|rank| sizes[&unsigned(columns[rank.index()])] > 1)
            .collect())
    }
}
