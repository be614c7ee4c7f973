//! What follows from counting, and would take resolution exponentially long.
//!
//! Take k clauses with no literal in common, whose literals lie in just k groups of which at most one
//! each can hold. Then k literals hold, one in each clause and one in each group. A Latin square that
//! says only "each digit somewhere in the row" and "at most one digit in a cell" thus gains "no digit
//! twice in the row" and "some digit in each cell".

use rustc_hash::{FxHashMap, FxHashSet};

use super::simplifier::Simplifier;
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::cnf::Lit;

pub(super) fn add_tight_counts(simplifier: &mut Simplifier<'_>) -> Limited {
    let until = simplifier.until(simplifier.meter.tuning().counting_work);
    let exclusions = Exclusions::of(&simplifier.clauses, simplifier.problem.len());
    let (groups, group_of) =
        exclusions.groups(&simplifier.clauses, &mut simplifier.meter, until)?;
    let spans = |clause: &[Lit]| {
        let mut span =
            clause.iter().map(|lit| group_of[lit.index()]).collect::<Option<Vec<usize>>>()?;
        span.sort_unstable();
        span.dedup();
        (span.len() > 1 && clause.len() <= simplifier.meter.tuning().longest_counted)
            .then_some(span)
    };
    let (clauses, spans): (Vec<&[Lit]>, Vec<_>) =
        simplifier.clauses.iter().filter_map(|clause| Some((clause, spans(clause)?))).unzip();
    let readers =
        spans.iter().enumerate().flat_map(|(at, span)| span.iter().map(move |&group| (group, at)));
    let demands = Demands { readers: Rows::grouped(groups.len(), readers), clauses, spans };

    let (mut is_counted, mut implied) =
        (vec![false; demands.clauses.len()], Vec::<Vec<Lit>>::new());
    for seed in 0..demands.clauses.len() {
        if is_counted[seed] || simplifier.meter.total() > until {
            continue;
        }
        let Some(Tight { clauses, spanned, literals }) =
            demands.tight_around(seed, &mut simplifier.meter)?
        else {
            continue;
        };
        for clause in clauses
            .into_iter()
            .filter(|&at| !std::mem::replace(&mut is_counted[at], true))
            .map(|at| demands.clauses[at])
        {
            simplifier.meter.spend(20 * clause.len().pow(2) as Work)?;
            for (at, &a) in clause.iter().enumerate() {
                implied.extend(
                    clause[at + 1..]
                        .iter()
                        .filter(|&&b| !exclusions.has(a, b))
                        .map(|&b| vec![!a, !b]),
                );
            }
        }
        for group in spanned {
            let (counted, others): (Vec<Lit>, Vec<Lit>) =
                groups[group].iter().partition(|lit| literals.contains(lit));
            implied.extend(others.into_iter().map(|lit| vec![!lit]).chain([counted]));
        }
    }
    implied.iter_mut().for_each(|clause| clause.sort_unstable());
    implied.sort_unstable();
    implied.dedup();
    let known: FxHashSet<&[Lit]> = demands.clauses.iter().copied().collect();
    implied.retain(|clause| !known.contains(&clause[..]));
    implied.into_iter().for_each(|clause| simplifier.clauses.push(clause));
    Ok(())
}

/// By literal: those that a binary clause keeps from holding with it, rising.
pub(crate) struct Exclusions(Rows<Lit>);

impl Exclusions {
    pub fn of(clauses: &Rows<Lit>, variables: usize) -> Exclusions {
        let binary = clauses.iter().filter_map(|clause| <[Lit; 2]>::try_from(clause).ok());
        let mut pairs: Vec<_> =
            binary.flat_map(|[a, b]| [((!a).index(), !b), ((!b).index(), !a)]).collect();
        pairs.sort_unstable();
        pairs.dedup();
        Exclusions(Rows::grouped(2 * variables, pairs.into_iter()))
    }

    pub fn of_literal(&self, lit: Lit) -> &[Lit] {
        &self.0[lit.index()]
    }

    pub fn has(&self, a: Lit, b: Lit) -> bool {
        self.0[a.index()].binary_search(&b).is_ok()
    }

    /// Greedily puts the literals of the long clauses into groups that exclude each other in pairs.
    /// Returns the groups, and by literal its group.
    fn groups(
        &self,
        clauses: &Rows<Lit>,
        meter: &mut Meter<'_>,
        until: Work,
    ) -> Limited<(Rows<Lit>, Vec<Option<usize>>)> {
        let (mut groups, mut group_of) = (Rows::default(), vec![None; self.0.len()]);
        let mut is_open = vec![false; self.0.len()];
        clauses
            .iter()
            .filter(|clause| clause.len() > 2)
            .flatten()
            .for_each(|lit| is_open[lit.index()] = true);
        for first in (0..self.0.len()).map(Lit::from_index) {
            if !is_open[first.index()] || meter.total() > until {
                continue;
            }
            let mut group = vec![first];
            for &other in self.0[first.index()].iter().filter(|other| is_open[other.index()]) {
                let excluding =
                    group.iter().rev().take_while(|&&member| self.has(other, member)).count();
                meter.spend(20 + 20 * excluding as Work)?;
                if excluding == group.len() {
                    group.push(other);
                }
            }
            if group.len() > 1 {
                group.iter().for_each(|lit| {
                    (is_open[lit.index()], group_of[lit.index()]) = (false, Some(groups.len()))
                });
                groups.push(group);
            }
        }
        Ok((groups, group_of))
    }
}

/// The clauses whose literals all lie in groups.
struct Demands<'c> {
    clauses: Vec<&'c [Lit]>,
    /// By clause its groups, and by group its clauses.
    spans: Vec<Vec<usize>>,
    readers: Rows<usize>,
}

/// As many clauses with no literal in common as they span groups.
#[derive(Default)]
struct Tight {
    clauses: Vec<usize>,
    spanned: Vec<usize>,
    literals: FxHashSet<Lit>,
}

impl Demands<'_> {
    /// Adds to `seed` the clause that spans the fewest new groups, again and again, while that is
    /// fewer than it shares.
    fn tight_around(&self, seed: usize, meter: &mut Meter<'_>) -> Limited<Option<Tight>> {
        let (mut tight, mut next) = (Tight::default(), seed);
        // By clause that could yet be added: how many of its groups are spanned.
        let mut shared = FxHashMap::<usize, usize>::default();
        loop {
            tight.clauses.push(next);
            tight.literals.extend(self.clauses[next]);
            for &group in &self.spans[next] {
                if !tight.spanned.contains(&group) {
                    tight.spanned.push(group);
                    meter.spend(30 * self.readers[group].len() as Work)?;
                    self.readers[group].iter().for_each(|&at| *shared.entry(at).or_default() += 1);
                }
            }
            if tight.clauses.len() == tight.spanned.len() {
                return Ok(Some(tight));
            }
            meter.spend(200 + 40 * shared.len() as Work)?;
            let is_apart =
                |at: usize| self.clauses[at].iter().all(|lit| !tight.literals.contains(lit));
            let fitting = shared
                .iter()
                .filter(|&(&at, &shared)| 2 * shared > self.spans[at].len() && is_apart(at));
            match fitting.map(|(&at, &shared)| (self.spans[at].len() - shared, at)).min() {
                Some((_, at)) if tight.spanned.len() <= meter.tuning().longest_counted => next = at,
                _ => return Ok(None),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::base::budget::Budget;
    use crate::simplify::Problem;
    use crate::testing::{self, for_seeds};
    use crate::{Formula, Limits};

    #[test]
    fn what_is_added_to_a_nearly_square_matching_holds_in_every_model() {
        let (budget, mut gainers) = (Budget::start(&Limits::default()), 0);
        for_seeds(200, |random| {
            let (pigeons, mut formula) = (random.random_range(2..=4), Formula::new(12));
            let (holes, pool) = (
                if pigeons == 4 { 3 } else { random.random_range(3..=4) },
                testing::shuffled(random, 12),
            );
            let pool: Vec<Lit> = pool.iter().map(|var| var.lit(random.random())).collect();
            formula.add_clause(pool.iter().map(|&lit| !lit));
            pool.chunks(holes)
                .take(pigeons)
                .for_each(|pigeon| formula.add_clause(pigeon.iter().copied()));
            for (a, b) in (0..12).flat_map(|a| (0..a).map(move |b| (a, b))) {
                if a % holes == b % holes && random.random_bool(0.95) || random.random_bool(0.02) {
                    formula.add_clause([!pool[a], !pool[b]]);
                }
            }
            let mut simplifier = Simplifier::new(Problem::of(&formula), |_| false, &budget);
            let before = simplifier.clauses.len();
            add_tight_counts(&mut simplifier).unwrap();
            gainers += usize::from(simplifier.clauses.len() > before);
            for model in testing::models(&formula) {
                assert!(
                    simplifier
                        .clauses
                        .iter()
                        .all(|clause| clause.iter().any(|lit| model.contains(lit)))
                );
            }
        });
        assert!(gainers > 30, "{gainers}");
    }
}
