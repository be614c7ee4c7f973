//! Compilation by listing the models, for formulas that are too wide to split but have few.
//!
//! The search must decide in the diagram's order, and may not learn where it caches. A listing has
//! neither order nor cache: a `Brancher` decides whatever variable looks best, and the cubes that it
//! finds are sorted into a flat diagram afterwards. That diagram is canonical, so it does not matter
//! how the threads share the tree. For a count, the cubes' weights are only added up.

mod backtracking;
mod checking;
mod cubes;
mod learning;
mod lookahead;
mod sum;
mod tree;

use std::borrow::Cow;

use backtracking::Backtracking;
use cubes::{Collector, Union};
use sum::Sum;

use super::{Biases, Build, Builder, Contender, Count, Island, Job, Placed, Strategy};
use crate::base::budget::{Budget, Outcome, Trend, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::tuning::Tuning;
use crate::builders::ranked::Ranked;
use crate::builders::weights::RankedWeights;
use crate::builders::{Decide, Question, Verdict};
use crate::cnf::Var;
use crate::diagram::Graph;
use crate::number::Tally;
use crate::simplify::Problem;
use crate::word::Level;

/// On more variables, lookahead is no match for the solver at finding a first model.
const MOST_LOOKAHEAD_VARIABLES: usize = 1000;
/// The most variables and long clauses, together, for listing by lookahead.
const LARGEST_FOR_LOOKAHEAD: usize = 20_000;
/// The most variables for forward checking, whose masks grow with their square.
const LARGEST_FOR_CHECKING: usize = 4096;

/// The builders that list models, by how each picks its decisions.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Listing {
    /// By conflicts, with learnt clauses. It suits circuits and plans.
    Learning,
    /// By trying the likeliest variables both ways. It suits random formulas and puzzles.
    Lookahead,
    /// By the clause with the fewest literals left per conflict. It suits colourings and other choices of
    /// values, where binary clauses forbid pairs.
    Checking,
}

/// The size of a problem once its XORs are spelled out as clauses.
struct Census {
    variables: usize,
    binary: usize,
    ternary: usize,
    /// The clauses of three or more literals.
    long: usize,
}

impl Census {
    fn of(problem: &Problem) -> Census {
        const CLAUSES_PER_XOR_LITERAL: usize = 7;
        let with = |lengths: std::ops::Range<usize>| {
            problem.clauses.iter().filter(|row| lengths.contains(&row.len())).count()
        };
        let xor_literals = problem.xors.items().len();
        Census {
            variables: problem.len() + xor_literals,
            binary: with(2..3),
            ternary: with(3..4),
            long: with(3..usize::MAX) + CLAUSES_PER_XOR_LITERAL * xor_literals,
        }
    }

    /// Whether forward checking is the better of the two that backtrack. Clauses of three literals are
    /// mostly gates and counters, where the lookahead's failed literals tell more.
    fn suits_checking(&self, tuning: &Tuning) -> bool {
        self.variables <= LARGEST_FOR_CHECKING.min(checking::MOST_VARIABLES)
            && self.binary >= self.long.saturating_mul(tuning.pairs_for_checking)
            && 2 * self.ternary <= self.long
    }
}

pub(super) const LISTING_BY_LEARNING: Builder = builder("listing by learning", &Listing::Learning);
pub(super) const LISTING_BY_LOOKAHEAD: Builder =
    builder("listing by lookahead", &Listing::Lookahead);
pub(super) const LISTING_BY_CHECKING: Builder =
    builder("listing by forward checking", &Listing::Checking);

const fn builder(name: &'static str, listing: &'static Listing) -> Builder {
    Builder {
        decides: Some(listing),
        builds: Some(listing),
        counts: Some(listing),
        ..Builder::new(name, Strategy::Search, Trend::Steady, listing)
    }
}

impl Contender for Listing {
    /// Those that backtrack copy their whole state at every step, which only a small formula allows. The
    /// encoding of a threshold is not small.
    fn applies(&self, island: &Island<'_>, _: &Tuning) -> bool {
        match self {
            Listing::Learning => true,
            _ if !island.problem.thresholds.is_empty() => false,
            Listing::Checking => Census::of(island.problem).variables <= checking::MOST_VARIABLES,
            Listing::Lookahead => fits_lookahead(island.problem),
        }
    }

    fn boost(&self, island: &Island<'_>, tuning: &Tuning) -> Work {
        Work::from(match self {
            _ if island.settings.question == Question::Verdict => {
                rival_of_solver(island.problem, tuning) == Some(*self)
            }
            Listing::Learning => true,
            Listing::Checking => Census::of(island.problem).suits_checking(tuning),
            Listing::Lookahead => !Census::of(island.problem).suits_checking(tuning),
        })
    }
}

impl Decide for Listing {
    /// It stops at the first cube. No variable is hidden.
    fn decide(&self, job: &Job<'_, '_>) -> Limited<Verdict> {
        let formula = Ranked::new(job.problem, &job.sequence, &job.levels);
        let union = Union::new(&formula.places, job.budget)?.of_one_cube();
        walk(&formula, *self, &union, job.budget)
            .map(|()| job.place(union.into_graph()).into_verdict())
    }
}

impl Build for Listing {
    fn build(&self, job: &Job<'_, '_>) -> Limited<Outcome<Placed>> {
        list(job.problem, &job.sequence, &job.levels, *self, job.budget)
            .map(|graph| job.finished(graph))
    }
}

impl Count for Listing {
    fn count(&self, job: &Job<'_, '_>, biases: &Biases) -> Limited<Outcome<Tally>> {
        let budget = job.budget;
        // The solver finds the values of dependent variables by itself, and each would make every cube longer.
        let mut problem = Cow::Borrowed(job.problem);
        for var in biases.dependent.iter().filter(|_| *self == Listing::Learning) {
            if let Ok(index) = problem.original.binary_search(var) {
                problem.to_mut().is_shown[index] = false;
            }
        }
        let shown = problem.is_shown.iter().filter(|&&is_shown| is_shown).count();
        let formula = Ranked::charged(&problem, &job.sequence, &job.levels[..shown], budget)?;
        let weights = RankedWeights::new(&problem, &formula, biases);
        let sum = Sum::new(formula.places.len(), &weights, budget);
        let (outcome, count) = (walk(&formula, *self, &sum, budget), sum.into_tally());
        budget.statistics.record_partial_count(count.logarithm());
        outcome.map(|()| Outcome::Finished(count))
    }
}

/// The backtracking listing that may well find a first model sooner than a SAT solver, if there is one.
fn rival_of_solver(problem: &Problem, tuning: &Tuning) -> Option<Listing> {
    if !problem.thresholds.is_empty() {
        return None;
    }
    if Census::of(problem).suits_checking(tuning) {
        return Some(Listing::Checking);
    }
    let is_small = problem.len() <= MOST_LOOKAHEAD_VARIABLES;
    (is_small && fits_lookahead(problem)).then_some(Listing::Lookahead)
}

/// Whether backtracking is a match for a SAT solver here, as on small random formulas and on colourings.
pub(super) fn suits_backtracking(problem: &Problem, tuning: &Tuning) -> bool {
    rival_of_solver(problem, tuning).is_some()
}

fn fits_lookahead(problem: &Problem) -> bool {
    let Census { variables, long, .. } = Census::of(problem);
    variables + long <= LARGEST_FOR_LOOKAHEAD.min(lookahead::LONGEST_CLAUSE)
}

/// The flat diagram of `problem` with its variables in `sequence`, the shown ones on `levels`.
fn list(
    problem: &Problem,
    sequence: &[Var],
    levels: &[Level],
    listing: Listing,
    budget: &Budget,
) -> Limited<Graph> {
    let formula = Ranked::charged(problem, sequence, levels, budget)?;
    let union = Union::new(&formula.places, budget)?;
    walk(&formula, listing, &union, budget).map(|()| union.into_graph())
}

fn walk(formula: &Ranked, listing: Listing, collector: &dyn Collector, budget: &Budget) -> Limited {
    let shown = formula.places.len();
    let has_hidden = shown < formula.variables;
    match listing {
        Listing::Learning => tree::walk(
            &|| learning::Learning::new(formula, budget.tuning()),
            collector,
            shown,
            budget,
        ),
        Listing::Checking => {
            let masks = checking::Masks::new(formula, &mut Meter::new(budget))?;
            let brancher =
                || Backtracking::new(checking::Checking::new(&masks, budget), has_hidden);
            tree::walk(&brancher, collector, shown, budget)
        }
        Listing::Lookahead => {
            let index = lookahead::Index::new(formula);
            let brancher =
                || Backtracking::new(lookahead::Lookahead::new(&index, budget), has_hidden);
            tree::walk(&brancher, collector, shown, budget)
        }
    }
}

#[cfg(test)]
mod tests;
