//! Matches clauses to the bounds that their literals count against.
//!
//! Each *demand* needs one of its literals, and each literal uses up one unit of a *supply*. If no
//! matching serves all demands, then by Hall's theorem some of them together reach too little supply,
//! and the search for an augmenting path has just visited those.

use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::cnf::Lit;
use crate::cnf::argument::Bound;

pub(super) struct Demand {
    /// One of them holds.
    pub literals: Vec<Lit>,
    /// The supply of each. No other demand has the same one for that literal.
    pub supplies: Vec<usize>,
}

pub(super) struct Market {
    pub demands: Vec<Demand>,
    pub supplies: Vec<Bound>,
}

impl Market {
    /// Bounds that add up to a contradiction.
    pub fn shortage(&self, meter: &mut Meter<'_>, until: Work) -> Limited<Option<Vec<Bound>>> {
        let mut served: Vec<Vec<usize>> = vec![Vec::new(); self.supplies.len()];
        // By supply: the last search that reached it, and from which of that search's demands.
        let mut reached = vec![(usize::MAX, 0); self.supplies.len()];
        for newcomer in 0..self.demands.len() {
            // The demands met, each with the supply that serves it now.
            let (mut met, mut next, mut spare) = (vec![(newcomer, None)], 0, None);
            let mut supplies = Vec::new();
            while let Some(&(demand, _)) = met.get(next).filter(|_| spare.is_none()) {
                meter.spend(20 + 10 * self.demands[demand].supplies.len() as Work)?;
                for &supply in &self.demands[demand].supplies {
                    if reached[supply].0 != newcomer {
                        reached[supply] = (newcomer, next);
                        supplies.push(supply);
                        spare = spare
                            .or((served[supply].len() < self.supplies[supply].most)
                                .then_some(supply));
                        met.extend(served[supply].iter().map(|&other| (other, Some(supply))));
                    }
                }
                next += 1;
            }
            if spare.is_none() {
                let demands = met.iter().map(|&(demand, _)| {
                    let literals: Vec<Lit> =
                        self.demands[demand].literals.iter().map(|&lit| !lit).collect();
                    Bound { most: literals.len() - 1, literals }
                });
                return Ok(Some(
                    demands
                        .chain(supplies.iter().map(|&supply| self.supplies[supply].clone()))
                        .collect(),
                ));
            }
            while let Some(supply) = spare {
                let (demand, former) = met[reached[supply].1];
                served[supply].push(demand);
                former.inspect(|&former: &usize| served[former].retain(|&other| other != demand));
                spare = former;
            }
            if meter.total() > until {
                break;
            }
        }
        Ok(None)
    }
}
