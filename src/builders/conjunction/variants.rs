//! The builders that conjoin.

use super::groups::is_mostly_xors;
use super::{Schedule, conjoin};
use crate::base::budget::{Adjustment, Budget, Outcome, Trend, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::sorting::Arrange;
use crate::base::tuning::Tuning;
use crate::builders::{
    Build, Builder, Contender, Decide, Island, Job, PROMOTION, Placed, Question, Strategy, Verdict,
    WIDEST_FOR_TREE,
};
use crate::cnf::{Lit, Var};
use crate::diagram::Graph;
use crate::order::{Estimate, Heuristic, Recipe};
use crate::simplify::{self, Problem};

/// Along an order of at most this width, bucket elimination gets as much work as the solver.
const NARROW_FOR_ELIMINATION: usize = 44;
/// The most variables for pruned conjunction, which asks the solver about every pair of literals.
const LARGEST_FOR_PRUNING: usize = 1000;
/// How many times their share conjunctions get where resolution, and so the search, is weak.
const BOOST_AGAINST_RESOLUTION: u64 = 10;
/// How many times their share conjunctions get on a hard formula with no sign of counting or parity.
const BOOST_WHEN_HARD: u64 = 3;

/// Conjoins the constraints into a flat diagram, by the user's schedule.
pub(in crate::builders) const CONJUNCTION: Builder = Builder {
    builds: Some(&Conjunction),
    ..Builder::new("conjoin", Strategy::Conjoin, Trend::Slowing, &Conjunction)
};

struct Conjunction;

impl Contender for Conjunction {
    /// On a hard formula it needs no more, since bucket elimination sees to refuting.
    fn boost(&self, island: &Island<'_>, tuning: &Tuning) -> Work {
        if island.settings.question == Question::Verdict && island.problem.thresholds.is_empty() {
            return 0;
        }
        boost(island, false, tuning)
    }

    fn estimate(&self, island: &Island<'_>, sequence: &[Var], _: &Tuning) -> Option<Estimate> {
        Some(island.graph().cuts(sequence))
    }

    /// The other heuristics make no random choices.
    fn first_sequel(&self, recipe: Recipe) -> Option<u32> {
        [Heuristic::Force, Heuristic::Mince]
            .contains(&recipe.heuristic)
            .then_some(3)
            .filter(|_| recipe.local_search)
    }

    /// Resisting resolution gives it no hope of a late win.
    fn probation(&self, island: &Island<'_>, tuning: &Tuning) -> Option<Work> {
        (island.problem.resists_resolution || !may_win_late(island.problem))
            .then_some(tuning.conjunction_trial)
    }
}

impl Build for Conjunction {
    fn build(&self, job: &Job<'_, '_>) -> Limited<Outcome<Placed>> {
        let schedule = Some(job.island.settings.schedule);
        conjoin(job.problem, &job.sequence, &job.levels, schedule, job.budget)
            .map(|graph| job.finished(graph))
    }
}

/// How many times its usual share a conjunction gets.
fn boost(island: &Island<'_>, is_hard: bool, tuning: &Tuning) -> Work {
    let problem = island.problem;
    // The solver is the better at a verdict, but for linear constraints.
    if island.settings.question == Question::Verdict && problem.thresholds.is_empty() {
        return 1;
    }
    let has_xors = || tuning.xor_groups && is_mostly_xors(problem);
    // The search reasons by resolution, which is weak on counting and on parity.
    if island.settings.strategy == Strategy::Auto
        && (is_hard || has_xors() || !problem.thresholds.is_empty())
    {
        if may_win_late(problem) { BOOST_AGAINST_RESOLUTION } else { BOOST_WHEN_HARD }
    } else {
        1
    }
}

/// Whether conjunction may pull ahead late, however wide its order: it can quantify, and it can count
/// and add where resolution cannot.
fn may_win_late(problem: &Problem) -> bool {
    let binary = || problem.clauses.iter().filter(|clause| clause.len() == 2).count();
    problem.has_hidden()
        || !problem.thresholds.is_empty()
        || problem.resists_resolution && 2 * binary() > problem.clauses.len()
        || is_mostly_xors(problem)
}

/// The same, after a SAT solver has added every implied clause of two literals.
pub(in crate::builders) const PRUNED_CONJUNCTION: Builder = Builder {
    may_withdraw: true,
    builds: Some(&PrunedConjunction),
    ..Builder::new("pruned conjunction", Strategy::Conjoin, Trend::Slowing, &PrunedConjunction)
};

struct PrunedConjunction;

impl Contender for PrunedConjunction {
    fn applies(&self, island: &Island<'_>, _: &Tuning) -> bool {
        island.problem.len() <= LARGEST_FOR_PRUNING
    }

    /// Where the search may run, it makes better use of a SAT solver.
    fn boost(&self, island: &Island<'_>, tuning: &Tuning) -> Work {
        let is_useful =
            island.settings.strategy == Strategy::Conjoin && island.settings.may_simplify;
        if is_useful { Conjunction.boost(island, tuning) } else { 0 }
    }

    fn estimate(&self, island: &Island<'_>, sequence: &[Var], tuning: &Tuning) -> Option<Estimate> {
        Conjunction.estimate(island, sequence, tuning)
    }
}

impl Build for PrunedConjunction {
    fn build(&self, job: &Job<'_, '_>) -> Limited<Outcome<Placed>> {
        let budget = job.budget;
        let Some(pruned) = simplify::with_implied_pairs(job.problem, &mut Meter::new(budget))?
        else {
            return Ok(Outcome::Withdrew);
        };
        // With more new clauses than old, it has much less to build than its rivals.
        if pruned.clauses.len() > 2 * job.problem.clauses.len() {
            budget.share().adjust(0, Adjustment::Promote(PROMOTION.pow(2)));
        }
        let schedule = Some(job.island.settings.schedule);
        conjoin(&pruned, &job.sequence, &job.levels, schedule, budget)
            .map(|graph| job.finished(graph))
    }
}

impl TreeConjunction {
    /// Promotes this competitor if `width` is small. Returns whether it is within reach at all. Propagation
    /// does nothing for tree conjunction, so its own width tells more than a comparison with the search.
    fn judge_width(island: &Island<'_>, width: usize, budget: &Budget) -> bool {
        let tuning = budget.tuning();
        let discount = if island.problem.has_hidden() { tuning.hidden_discount } else { 0 };
        let width = width.saturating_sub(discount);
        if width <= tuning.narrow_for_tree {
            budget.share().adjust(0, Adjustment::Promote(PROMOTION.pow(2)));
        }
        width <= WIDEST_FOR_TREE
    }
}

/// Conjoins along a tree decomposition, and keeps sibling subtrees apart as products.
pub(in crate::builders) const TREE_CONJUNCTION: Builder = Builder {
    builds: Some(&TreeConjunction),
    ..Builder::new("tree conjunction", Strategy::Conjoin, Trend::Slowing, &TreeConjunction)
};

struct TreeConjunction;

impl Contender for TreeConjunction {
    /// Its gain is in its products, which `Strategy::Conjoin` and a flat result both rule out.
    fn boost(&self, island: &Island<'_>, _: &Tuning) -> Work {
        Work::from(island.settings.strategy == Strategy::Auto && !island.settings.is_flat)
    }

    fn order(&self, island: &Island<'_>, recipe: Recipe, budget: &Budget) -> Limited<Vec<Var>> {
        if !island.is_fixed() {
            // Annealing hardly ever widens the order, so a promotion need not wait for it.
            TreeConjunction::judge_width(island, island.favourite_estimate(budget)?.width, budget);
        }
        let mut sequence = island.tree_order(recipe, budget)?;
        // No shown variable may lie below a hidden one. With all those last, the diagram also needs no copy to close their gaps.
        sequence.arrange_by_key(|var| !island.problem.is_shown[var.index()]);
        Ok(sequence)
    }

    fn estimate(&self, island: &Island<'_>, sequence: &[Var], _: &Tuning) -> Option<Estimate> {
        Some(island.graph().separators(sequence))
    }

    fn first_sequel(&self, _: Recipe) -> Option<u32> {
        Some(2)
    }
}

impl Build for TreeConjunction {
    fn build(&self, job: &Job<'_, '_>) -> Limited<Outcome<Placed>> {
        if !job
            .estimate
            .is_some_and(|own| TreeConjunction::judge_width(job.island, own.width, job.budget))
        {
            return Ok(Outcome::Withdrew);
        }
        conjoin(job.problem, &job.sequence, &job.levels, None, job.budget)
            .map(|graph| job.finished(graph))
    }
}

/// Quantifies the hidden variables one by one, from the last in the input's numbering. That undoes an encoder's counters and
/// gates in the reverse of the sequence in which it made them, however wide they are.
pub(in crate::builders) const ORDERED_ELIMINATION: Builder = Builder {
    builds: Some(&OrderedElimination),
    ..Builder::new("ordered elimination", Strategy::Conjoin, Trend::Slowing, &OrderedElimination)
};

struct OrderedElimination;

impl Contender for OrderedElimination {
    /// An encoder numbers its own variables after the user's, and in the usual half encodings no clause has two of them
    /// positive. Its products rule out `Strategy::Conjoin`.
    fn boost(&self, island: &Island<'_>, _: &Tuning) -> Work {
        let problem = island.problem;
        let is_head = |lit: &&Lit| lit.is_positive() && !problem.is_shown[lit.var().index()];
        let is_encoded = problem.has_hidden()
            && problem.is_shown.is_sorted_by(|a, b| a >= b)
            && problem.clauses.iter().all(|clause| clause.iter().filter(is_head).count() < 2);
        Work::from(is_encoded && island.settings.strategy == Strategy::Auto)
    }

    fn order(&self, island: &Island<'_>, recipe: Recipe, budget: &Budget) -> Limited<Vec<Var>> {
        let mut sequence = island.flat_order(recipe, budget)?;
        sequence.arrange_by_key(|var| !island.problem.is_shown[var.index()]);
        Ok(sequence)
    }
}

impl Build for OrderedElimination {
    fn build(&self, job: &Job<'_, '_>) -> Limited<Outcome<Placed>> {
        let budget = job.budget;
        // It leads for a trial. The first change of its share takes effect with the next work.
        let tuning = budget.tuning();
        budget.share().adjust(0, Adjustment::Lead(PROMOTION.pow(3)));
        budget.spend(1)?;
        budget.share().adjust(tuning.elimination_trial, Adjustment::Lead(1));
        conjoin(job.problem, &job.sequence, &job.levels, None, budget)
            .map(|graph| job.finished(graph))
    }
}

/// Conjoins with every variable hidden. That is cheaper, but gives only a verdict, so it wins only if
/// the formula has no model.
pub(in crate::builders) const BUCKET_REFUTATION: Builder = Builder {
    may_withdraw: true,
    decides: Some(&BucketRefutation),
    ..Builder::new("bucket elimination", Strategy::Conjoin, Trend::Slowing, &BucketRefutation)
};

struct BucketRefutation;

impl Contender for BucketRefutation {
    /// It is of no use once a model is known. With no shown variable, plain conjunction does the same.
    fn boost(&self, island: &Island<'_>, tuning: &Tuning) -> Work {
        let is_useful =
            island.problem.resists_resolution && island.problem.is_shown.contains(&true);
        if is_useful { boost(island, true, tuning) } else { 0 }
    }

    /// False is the same diagram in every order, so a fixed order does not bind it.
    fn order(&self, island: &Island<'_>, recipe: Recipe, budget: &Budget) -> Limited<Vec<Var>> {
        island.graph().order(recipe, false, &mut Meter::new(budget))
    }

    fn estimate(&self, island: &Island<'_>, sequence: &[Var], tuning: &Tuning) -> Option<Estimate> {
        Conjunction.estimate(island, sequence, tuning)
    }
}

impl Decide for BucketRefutation {
    fn decide(&self, job: &Job<'_, '_>) -> Limited<Verdict> {
        let budget = job.budget;
        let (problem, tuning) = (job.problem, budget.tuning());
        let is_narrow = job.estimate.is_some_and(|own| own.width <= NARROW_FOR_ELIMINATION);
        // Along a narrow order it has as good a chance as the SAT solver, which leads unless only a verdict is wanted.
        if is_narrow && problem.resists_resolution {
            let is_verdict = job.island.settings.question == Question::Verdict;
            budget
                .share()
                .adjust(0, Adjustment::Lead(if is_verdict { 1 } else { tuning.solver_lead }));
        }
        let hidden = Problem { is_shown: vec![false; problem.len()], ..problem.clone() };
        let verdict = conjoin(&hidden, &job.sequence, &[], Some(Schedule::Auto), budget)?;
        Ok(if verdict == Graph::constant(false) { Verdict::Refuted } else { Verdict::Satisfiable })
    }
}
