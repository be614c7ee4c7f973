//! Compilation by listing the models, for formulas that are too wide to split but have few.
//!
//! The search must decide in the diagram's order, and may not learn where it caches. A listing has
//! neither order nor cache: a `Brancher` decides whatever variable looks best, and the cubes that it
//! finds are sorted into a flat diagram afterwards. That diagram is canonical, so it does not matter
//! how the threads share the tree.

mod backtracking;
mod checking;
mod cubes;
mod learning;
mod lookahead;
mod tree;

use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::builders::ranked::Ranked;
use crate::cnf::Var;
use crate::diagram::Graph;
use crate::simplify::Problem;
use crate::word::Level;
use backtracking::Backtracking;
use cubes::Union;

/// How a listing picks its way.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Guide {
    /// By conflicts, with learnt clauses: for circuits and plans.
    Learning,
    /// By trying the likeliest variables both ways: for random formulas and puzzles.
    Lookahead,
    /// By the clause with the fewest literals left per conflict: for choices of values, with pairs forbidden.
    Checking,
}

impl Guide {
    /// Backtracking copies and reads its whole state at every step, which only a small formula allows.
    pub fn suits(self, problem: &Problem, tuning: &Tuning) -> bool {
        let with = |lengths: std::ops::Range<usize>| {
            problem.clauses.iter().filter(|row| lengths.contains(&row.len())).count()
        };
        let xors = problem.xors.items().len();
        let (variables, long) = (problem.len() + xors, with(3..usize::MAX) + 7 * xors);
        // Clauses of three literals are mostly gates and counters, where failed literals tell more.
        let offers_choices = variables <= tuning.largest_for_checking.min(checking::MOST_VARIABLES)
            && with(2..3) >= long.saturating_mul(tuning.pairs_for_checking)
            && 2 * with(3..4) <= long;
        match self {
            Guide::Learning => true,
            Guide::Checking => offers_choices,
            Guide::Lookahead => {
                !offers_choices
                    && variables + long
                        <= tuning.largest_for_lookahead.min(lookahead::LONGEST_CLAUSE)
            }
        }
    }
}

/// The flat diagram of `problem` with its variables in `sequence`, the shown ones on `levels`.
pub(crate) fn list(
    problem: &Problem,
    sequence: &[Var],
    levels: &[Level],
    guide: Guide,
    budget: &Budget,
) -> Limited<Graph> {
    budget.statistics.enter(Phase::Search);
    budget.spend(40 * (problem.len() + problem.clauses.items().len()) as u64)?;
    let formula = Ranked::new(problem, sequence, levels);
    let union = Union::new(&formula.places, budget)?;
    let has_hidden = formula.places.len() < formula.variables;
    match guide {
        Guide::Learning => {
            tree::walk(&|| learning::Learning::new(&formula, budget.tuning()), &union, budget)?
        }
        Guide::Checking => {
            let masks = checking::Masks::new(&formula, &mut Meter::new(budget))?;
            let brancher =
                || Backtracking::new(checking::Checking::new(&masks, budget), has_hidden);
            tree::walk(&brancher, &union, budget)?
        }
        Guide::Lookahead => {
            let index = lookahead::Index::new(&formula, budget.tuning());
            let brancher =
                || Backtracking::new(lookahead::Lookahead::new(&index, budget), has_hidden);
            tree::walk(&brancher, &union, budget)?
        }
    }
    Ok(union.into_graph())
}

#[cfg(test)]
mod tests;
