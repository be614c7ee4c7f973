//! Finds every binary clause that the formula implies, to prune a conjunction.
//!
//! An intermediate diagram has all the models of the constraints conjoined so far, and the last few
//! constraints may remove most of them. If the formula's models are few or similar, the implied
//! clauses keep the intermediate diagrams small from the start.
//!
//! Each model shows that some pairs of literals can hold together. The SAT solver is asked about
//! the other pairs, one by one.

use super::Problem;
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::cnf::{Lit, Var};
use crate::sat::{Answer, Propagator, Solver};

/// A bit matrix of the pairs of literals that have held together in some model.
struct SeenPairs {
    /// The length of one literal's row in `bits`.
    words: usize,
    bits: Vec<u64>,
}

impl SeenPairs {
    fn new(variables: usize) -> SeenPairs {
        let words = (2 * variables).div_ceil(64);
        SeenPairs { words, bits: vec![0; 2 * variables * words] }
    }

    fn has(&self, a: Lit, b: Lit) -> bool {
        self.bits[a.index() * self.words + b.index() / 64] >> (b.index() % 64) & 1 == 1
    }

    fn add(&mut self, model: &[Lit]) {
        let mut set = vec![0; self.words];
        model.iter().for_each(|lit| set[lit.index() / 64] |= 1 << (lit.index() % 64));
        for lit in model {
            let row = &mut self.bits[lit.index() * self.words..];
            row.iter_mut().zip(&set).for_each(|(word, more)| *word |= more);
        }
    }
}

/// The problem with all implied unit and binary clauses added; `None` if there are none. Only its
/// clauses are used to derive them, not its XORs.
pub(crate) fn with_implied_pairs(
    problem: &Problem,
    meter: &mut Meter<'_>,
) -> Limited<Option<Problem>> {
    let mut solver =
        Solver::new(Propagator::new(problem.len(), problem.clauses.iter()), meter.tuning());
    let scope: Vec<Var> = problem.variables().collect();
    let literals: Vec<Lit> = scope.iter().flat_map(|var| [var.lit(false), var.lit(true)]).collect();
    let (mut seen, mut pruned) = (SeenPairs::new(problem.len()), problem.clone());
    for (at, &a) in literals.iter().enumerate() {
        meter.spend(3 * literals.len() as Work)?;
        // `a` with itself comes first, and asks whether it can hold at all.
        for &b in literals[at..].iter().filter(|&&b| b != !a) {
            if seen.has(a, b) {
                continue;
            }
            // Aim at a model that shows as many new pairs as possible.
            scope.iter().for_each(|var| solver.phases[var.index()] = !seen.has(a, var.lit(true)));
            let conflicts = solver.conflicts;
            if solver.solve(&[a, b], &scope, meter, Work::MAX)? == Answer::Satisfiable {
                seen.add(solver.propagator.trail());
                meter.spend((scope.len() * seen.words) as Work)?;
                continue;
            }
            let mut clause = vec![!a, !b];
            pruned.add_clause(&mut clause);
            if solver.conflicts > conflicts {
                solver.add_clause(clause);
            }
            if a == b {
                break;
            }
        }
    }
    Ok((pruned.clauses.len() > problem.clauses.len()).then_some(pruned))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::budget::Budget;
    use crate::testing::{self, for_seeds};
    use crate::{Formula, Limits};

    #[test]
    fn a_pair_is_ruled_out_exactly_if_no_model_has_it() {
        for_seeds(200, |random| {
            let (mut formula, pool) = (Formula::new(8), testing::shuffled(random, 8));
            formula.add_clause(pool.iter().map(|var| var.lit(true)));
            (0..20).for_each(|_| formula.add_clause(testing::random_literals(random, &pool, 3)));
            let (problem, models) = (Problem::of(&formula), testing::models(&formula));
            let budget = Budget::start(&Limits::default());
            let pruned = with_implied_pairs(&problem, &mut Meter::new(&budget)).unwrap();
            let added: Vec<&[Lit]> = pruned
                .iter()
                .flat_map(|all| all.clauses.iter().skip(problem.clauses.len()))
                .collect();
            let literals = || pool.iter().flat_map(|var| [var.lit(false), var.lit(true)]);
            for (a, b) in literals().flat_map(|a| literals().map(move |b| (a, b))) {
                let is_out =
                    added.iter().any(|clause| clause.iter().all(|&lit| lit == !a || lit == !b));
                let is_possible =
                    models.iter().any(|model| model.contains(&a) && model.contains(&b));
                assert!(a.var() == b.var() || is_out != is_possible, "{a} {b}");
            }
        });
    }
}
