//! Local search after ProbSAT. It flips a variable of a false clause, preferring one that makes few other
//! clauses false, and leaves the best assignment that it met as the solver's phases.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::propagator::Propagator;
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::cnf::{Lit, Var};

pub(super) struct LocalSearch {
    pub clauses: Rows<Lit>,
    /// By literal: its clauses.
    pub occurrences: Rows<u32>,
    /// By clause: how many of its literals hold, and if none does, its place in `broken`.
    pub holding: Vec<u32>,
    places: Vec<u32>,
    pub broken: Vec<u32>,
}

/// Improves `phases` on the open variables of `scope`, for about `allowance`.
pub(super) fn walk(
    propagator: &Propagator,
    scope: &[Var],
    phases: &mut [bool],
    seed: u64,
    meter: &mut Meter<'_>,
    allowance: Work,
) -> Limited {
    let until = meter.total() + allowance;
    let mut search = LocalSearch::new(open_clauses(propagator, scope), phases);
    meter
        .spend(20 * search.clauses.items().len() as Work + 2 * propagator.clauses.size() as Work)?;
    // The chance of a flip falls by this factor with each clause that it breaks. Longer clauses need more.
    let mean_length = search.clauses.items().len() as f32 / search.clauses.len().max(1) as f32;
    let base = (0.7 * mean_length + 0.3).clamp(2.0, 7.0);
    let chances =
        Vec::from_iter(std::iter::successors(Some(1.0), |chance| Some(chance / base)).take(32));
    let (mut random, mut weights) = (ChaCha8Rng::seed_from_u64(seed), Vec::new());
    // The flips since the best assignment, which is in `phases`.
    let (mut fewest, mut flipped) = (search.broken.len(), Vec::new());
    while !search.broken.is_empty() && meter.total() < until {
        let clause = &search.clauses
            [search.broken[random.random_range(0..search.broken.len() as u32) as usize] as usize];
        let (mut total, mut work) = (0.0f32, 40);
        weights.clear();
        for &lit in clause {
            let others = &search.occurrences[(!lit).index()];
            let breaks =
                others.iter().filter(|&&other| search.holding[other as usize] == 1).count();
            (total, work) =
                (total + chances[breaks.min(chances.len() - 1)], work + 10 + 3 * others.len());
            weights.push(total);
        }
        let drawn = random.random::<f32>() * total;
        let lit = clause[weights.partition_point(|&weight| weight < drawn).min(clause.len() - 1)];
        search.make_true(lit);
        flipped.push(lit);
        if search.broken.len() < fewest {
            fewest = search.broken.len();
            flipped.drain(..).for_each(|lit| phases[lit.var().index()] = lit.is_positive());
        }
        meter.spend(work as Work)?;
    }
    Ok(())
}

/// What the assignment leaves of the irredundant clauses, if that lies within `scope`.
pub(super) fn open_clauses(propagator: &Propagator, scope: &[Var]) -> Rows<Lit> {
    let (mut is_in_scope, mut rows) = (vec![false; propagator.variables()], Rows::default());
    scope.iter().for_each(|var| is_in_scope[var.index()] = true);
    let mut add = |clause: &[Lit]| {
        let open = clause.iter().copied().filter(|&lit| !propagator.is_false(lit));
        if open.clone().all(|lit| propagator.is_open(lit.var()) && is_in_scope[lit.var().index()]) {
            rows.push(open);
        }
    };
    propagator.clauses.binary().for_each(|pair| add(&pair));
    let irredundant = propagator.clauses.long().filter(|(_, status)| !status.is_learnt());
    irredundant.for_each(|(id, _)| add(propagator.clauses.literals(id)));
    rows
}

impl LocalSearch {
    pub fn new(clauses: Rows<Lit>, phases: &[bool]) -> LocalSearch {
        let pairs = clauses
            .iter()
            .zip(0u32..)
            .flat_map(|(clause, at)| clause.iter().map(move |lit| (lit.index(), at)));
        let occurrences = Rows::grouped(2 * phases.len(), pairs);
        let holds = |lit: &&Lit| phases[lit.var().index()] == lit.is_positive();
        let holding =
            Vec::from_iter(clauses.iter().map(|clause| clause.iter().filter(holds).count() as u32));
        let broken =
            Vec::from_iter((0..clauses.len() as u32).filter(|&at| holding[at as usize] == 0));
        let mut places = vec![0; clauses.len()];
        broken.iter().zip(0..).for_each(|(&clause, place)| places[clause as usize] = place);
        LocalSearch { clauses, occurrences, holding, places, broken }
    }

    pub fn make_true(&mut self, lit: Lit) {
        for &clause in &self.occurrences[lit.index()] {
            self.holding[clause as usize] += 1;
            if self.holding[clause as usize] == 1 {
                let place = self.places[clause as usize];
                self.places[self.broken[self.broken.len() - 1] as usize] = place;
                self.broken.swap_remove(place as usize);
            }
        }
        for &clause in &self.occurrences[(!lit).index()] {
            self.holding[clause as usize] -= 1;
            if self.holding[clause as usize] == 0 {
                self.places[clause as usize] = self.broken.len() as u32;
                self.broken.push(clause);
            }
        }
    }
}
