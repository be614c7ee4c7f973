//! Preprocessing. Each technique has a file, and a work limit that depends on the formula's size.
//!
//! [`simplify`] keeps the function, or its projection. [`reduce`] keeps only the count: it also
//! *drops* variables that the others define, and records a definition to get each back.
//!
//! Under a projection, the *shown* variables are those that are counted, and the *hidden* ones are
//! existentially quantified. Without one, all are shown.

mod addition;
mod backbone;
mod blocked;
mod clauses;
mod counting;
mod defined;
mod eliminate;
mod equivalences;
mod gates;
mod implied;
mod one_hot;
mod patience;
mod pivots;
mod problem;
mod satisfiable;
mod simplifier;
mod subsume;
mod support;
mod sweep;
#[cfg(test)]
mod tests;
mod vivify;
mod xors;

pub(crate) use addition::add_variables;
pub(crate) use counting::Exclusions;
use eliminate::EliminationLimits;
pub(crate) use implied::with_implied_pairs;
pub(crate) use one_hot::{Choice, recode_choices, recoded};
pub(crate) use problem::Problem;
use rustc_hash::FxHashSet;
pub(crate) use xors::System;

pub(crate) use self::simplifier::{QUESTION_WORK, Reconstruction, Reduction};
use self::simplifier::{Simplifier, VarRole, note_gain};
use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::progress::Phase;
use crate::base::tuning::Allowance;
use crate::cnf::argument::Witness;
use crate::cnf::{Formula, Lit, Var};

/// The most rounds of simplification. Later ones rarely find anything.
const SIMPLIFY_ROUNDS: usize = 4;
/// A round that removes less than one in this many literals and variables is the last.
const ROUND_GAIN: usize = 50;
/// The work for the backbone while there is no conflict. Each model then costs a pass and finds little.
const BACKBONE_LEAST_WORK: Allowance = Allowance::new(1_000_000, 300);
/// The most work for the backbone, however many conflicts there are.
const BACKBONE_MOST_WORK: Allowance = Allowance::new(150_000_000, 2000);
/// The work for subsumption, and for blocked clauses: a whole pass, unless a few variables are in nearly every
/// clause.
const SUBSUMPTION_WORK: Allowance = Allowance::new(2_000_000, 500);
/// The work for resolving hidden variables away: enough to remove whole cones of gates.
const ELIMINATION_WORK: Allowance = Allowance::new(10_000_000, 2000);
/// Allowances stop growing at this many literals, so that a huge formula leaves time to compile.
const MOST_ALLOWANCE_LITERALS: usize = 200_000;
/// No round of simplification starts after this much work.
const SIMPLIFY_WORK: u64 = 600_000_000;
/// The decisions of the small search that recognises a gate: enough for an XOR of six.
const GATE_STEPS: u32 = 200;
/// No round of dropping starts after this much work.
const REDUCE_WORK: u64 = 900_000_000;
/// The most rounds of dropping for each bound on growth. Later ones find little.
const REDUCE_ROUNDS: usize = 8;
/// The work for one pass of variable elimination.
const DROPPING_WORK: Allowance = Allowance::new(50_000_000, 2000);
/// The work for the backbone before dropping. The formula has proved hard by then.
const REDUCE_BACKBONE_WORK: Allowance = Allowance::new(150_000_000, 1000);
/// Eliminating a variable may at first add no clause, then this many, and then the powers of this.
const GROWTH_STEP: usize = 4;
/// The most clauses that eliminating one variable may add. Past this, a formula only gets denser.
const MOST_GROWTH: usize = 256;
/// A stage of dropping that has fewer variables is taken unless its estimate is this many times the best.
const COST_TOLERANCE: f64 = 2.0;
/// Above this estimate, dropping adds no clauses to a formula whose clauses are nearly all binary.
const HOPELESS_COST: f64 = 1e24;
/// Nearly all are binary if fewer than one in this many are longer.
const RARE_LONG_CLAUSES: usize = 6;
/// The longest XOR that is recovered from clauses. No encoder spells one out in over 512.
pub(crate) const LONGEST_XOR: usize = 10;

/// Returns an easier problem with the same models on the shown variables.
pub(crate) fn simplify(problem: Problem, budget: &Budget) -> Limited<Problem> {
    budget.statistics.enter(Phase::Simplify);
    let (simplifier, tuning) = (&mut Simplifier::new(problem, |_| false, budget), budget.tuning());
    add_counting_clauses(simplifier)?;
    if tuning.backbone {
        let work = [tuning.first_model_work, BACKBONE_LEAST_WORK, BACKBONE_MOST_WORK];
        simplifier.stage("backbone", |simplifier| backbone::fix_backbone(simplifier, work))?;
    }
    sweep_if_resumed(simplifier)?;
    let until = simplifier.meter.total() + simplifier.effort * SIMPLIFY_WORK;
    repeat(simplifier, SIMPLIFY_ROUNDS, until, |simplifier| {
        strengthen(simplifier)?;
        eliminate_variables(
            simplifier,
            EliminationLimits { growth: Some(0), asks_solver: false, work: ELIMINATION_WORK },
        )
    })?;
    Ok(finish(simplifier)?.problem)
}

/// Returns an easier problem with the same count, by dropping defined variables. A shown variable
/// is dropped only if `may_drop` accepts it.
///
/// Letting elimination add a few clauses often removes whole subcircuits, and as often only makes
/// the formula wider. So each stage allows more growth than the last, and the result is the stage
/// with about the least `cost`, which estimates the work of compiling it.
pub(crate) fn reduce(
    problem: Problem,
    may_drop: &dyn Fn(Var) -> bool,
    cost: &dyn Fn(&Problem, &mut Meter<'_>) -> Limited<f64>,
    budget: &Budget,
) -> Limited<Reduction> {
    budget.statistics.enter(Phase::Simplify);
    run_reduction(&mut Simplifier::new(problem, may_drop, budget), cost)
}

/// Eliminates as many as it can of the variables that fail `is_kept`. Returns the remaining
/// formula, and definitions that extend its models to the eliminated variables. `check/` uses this
/// as a hint for a proof, and does not trust it.
pub(crate) fn witness(
    formula: &Formula,
    is_kept: impl Fn(Var) -> bool,
    budget: &Budget,
) -> Limited<Witness> {
    debug_assert!(formula.linears.is_empty(), "the checker encodes them");
    let mut problem = Problem::of(formula);
    problem
        .is_shown
        .iter_mut()
        .zip(&problem.original)
        .for_each(|(is_shown, &var)| *is_shown |= is_kept(var));
    let simplifier = &mut Simplifier {
        is_witnessing: true,
        ..Simplifier::new(problem, |var| !is_kept(var), budget)
    };
    // The cost is the number of variables still to be eliminated, scaled so that only none at all
    // counts as trivial.
    let count_remaining = |problem: &Problem, _: &mut Meter<'_>| {
        let open = problem
            .rows()
            .filter(|row| row.len() > 1)
            .flatten()
            .map(|lit| problem.original[lit.var().index()]);
        Ok(open.filter(|&var| !is_kept(var)).collect::<FxHashSet<Var>>().len() as f64
            * budget.tuning().trivial_cost)
    };
    let Reduction { problem, reconstruction } = run_reduction(simplifier, &count_remaining)?;
    let original = |lit: &Lit| problem.original[lit.var().index()].lit(lit.is_positive());
    let [clauses, xors] = [&problem.clauses, &problem.xors]
        .map(|rows| rows.iter().map(|row| row.iter().map(original)).collect());
    Ok(Witness {
        rest: Formula { clauses, xors, ..Formula::new(formula.variables) },
        definitions: reconstruction.definitions,
    })
}

/// The schedule of techniques that [`reduce`] and [`witness`] share.
fn run_reduction(
    simplifier: &mut Simplifier<'_>,
    cost: &dyn Fn(&Problem, &mut Meter<'_>) -> Limited<f64>,
) -> Limited<Reduction> {
    let (budget, tuning) = (simplifier.meter.budget(), simplifier.meter.tuning());
    let (until, work) = (simplifier.effort * REDUCE_WORK, DROPPING_WORK);
    let drop_unused_gates = |simplifier: &mut Simplifier<'_>| {
        eliminate_variables(
            simplifier,
            EliminationLimits { growth: None, asks_solver: false, work },
        )
    };
    substitute_equivalences(simplifier)?;
    if tuning.gauss {
        simplifier.stage("pivots", |simplifier| pivots::eliminate_pivots(simplifier, true))?;
    }
    drop_unused_gates(simplifier)?;
    add_counting_clauses(simplifier)?;
    if tuning.backbone {
        let most = REDUCE_BACKBONE_WORK;
        let base = tuning.reduce_model_work.for_size(simplifier.variables().len());
        let first =
            Allowance { base: base.min(most.for_size(MOST_ALLOWANCE_LITERALS)), per_item: 0 };
        simplifier.stage("backbone", |simplifier| {
            backbone::fix_backbone(simplifier, [first, most, most])
        })?;
    }
    sweep_if_resumed(simplifier)?;
    if tuning.support && simplifier.roles.contains(&VarRole::Hidden) {
        simplifier.stage("support", support::admit_defined)?;
        simplifier.tried.clear();
    }
    let (mut best, mut growth): (Option<(f64, Reduction)>, _) = (None, 0);
    loop {
        let before = simplifier.extent();
        simplifier.is_held_back = false;
        repeat(simplifier, REDUCE_ROUNDS, until, |simplifier| {
            substitute_equivalences(simplifier)?;
            drop_unused_gates(simplifier)?;
            eliminate_variables(
                simplifier,
                EliminationLimits { growth: Some(growth), asks_solver: false, work },
            )?;
            // This can remove clauses of a gate, so it must come after the search for defined
            // hidden variables above. A witness cannot use it, since no definition expresses the
            // flip that satisfies a removed clause.
            if tuning.blocked_clauses
                && !simplifier.is_witnessing
                && simplifier.roles.contains(&VarRole::Hidden)
            {
                simplifier.stage_if_changed("blocked clauses", blocked::remove_blocked)?;
                simplifier
                    .stage_if_changed("satisfiable parts", satisfiable::remove_satisfiable)?;
            }
            strengthen(simplifier)?;
            eliminate_variables(
                simplifier,
                EliminationLimits { growth: Some(growth), asks_solver: tuning.definedness, work },
            )
        })?;
        // A first stage that is also the last needs no estimate.
        if best.is_none() && (simplifier.meter.total() > until || !simplifier.is_held_back) {
            return finish(simplifier);
        }
        if best.is_none() || simplifier.extent() != before {
            let reduction = finish(simplifier)?;
            let cost = budget
                .statistics
                .stage("estimate", || cost(&reduction.problem, &mut simplifier.meter))?;
            // A later stage has fewer variables, so it is preferred even at a somewhat higher cost.
            if best.as_ref().is_none_or(|(least, _)| cost <= least * COST_TOLERANCE) {
                best = Some((best.map_or(cost, |(least, _)| least.min(cost)), reduction));
            }
        }
        growth = (growth * GROWTH_STEP).max(GROWTH_STEP);
        let binary = || simplifier.clauses.iter().filter(|clause| clause.len() == 2).count();
        // Such a formula can only finish by propagation, which longer clauses would weaken.
        let lives_on_pairs = |cost: f64| {
            cost > HOPELESS_COST
                && binary() * RARE_LONG_CLAUSES > simplifier.clauses.len() * (RARE_LONG_CLAUSES - 1)
        };
        let is_over = |(least, _): &mut (f64, _)| {
            growth > MOST_GROWTH
                || !simplifier.is_held_back && simplifier.extent() == before
                || lives_on_pairs(*least)
                || simplifier.meter.total() > until
                || *least < tuning.trivial_cost
        };
        if let Some((_, mut reduction)) = best.take_if(is_over) {
            simplifier.has_work(until);
            reduction.problem.next_effort = simplifier.problem.next_effort;
            return Ok(reduction);
        }
    }
}

/// Runs `round` up to `rounds` times. Stops once it removes little, or the meter passes `until`.
fn repeat(
    simplifier: &mut Simplifier<'_>,
    rounds: usize,
    until: u64,
    round: impl Fn(&mut Simplifier<'_>) -> Limited,
) -> Limited {
    for _ in 0..rounds {
        let before = simplifier.extent();
        if before.literals == 0 || !simplifier.has_work(until) {
            break;
        }
        round(simplifier)?;
        let (removed, gain) = (before.less(simplifier.extent()), ROUND_GAIN as i64);
        let [gone, all] = [removed, before].map(|extent| extent.variables.max(0) as usize);
        note_gain(gone, all, simplifier.effort, &simplifier.meter);
        if removed.literals * gain <= before.literals
            && removed.variables * gain <= before.variables
        {
            break;
        }
    }
    Ok(())
}

fn substitute_equivalences(simplifier: &mut Simplifier<'_>) -> Limited {
    propagate_units(simplifier)?;
    if simplifier.meter.tuning().equivalences {
        simplifier.stage("equivalences", equivalences::substitute)?;
    }
    Ok(())
}

/// Asking the solver for equivalences costs too much for the first round, so that always leaves something to do.
fn sweep_if_resumed(simplifier: &mut Simplifier<'_>) -> Limited {
    if simplifier.effort == 1 {
        simplifier.cut_short();
    } else if simplifier.meter.tuning().equivalences && !simplifier.problem.resists_resolution {
        simplifier.stage("sweeping", |simplifier| {
            sweep::add_equivalences(simplifier).and_then(|()| equivalences::substitute(simplifier))
        })?;
    }
    Ok(())
}

fn add_counting_clauses(simplifier: &mut Simplifier<'_>) -> Limited {
    if simplifier.meter.tuning().counting {
        propagate_units(simplifier)?;
        simplifier.stage("counting", counting::add_tight_counts)?;
    }
    Ok(())
}

fn propagate_units(simplifier: &mut Simplifier<'_>) -> Limited {
    if simplifier.clauses.iter().any(|clause| clause.len() < 2) {
        simplifier
            .stage("units", |simplifier| simplifier.absorb_units(&mut simplifier.propagator()))?;
    }
    Ok(())
}

/// Removes and shortens clauses without resolving any variable away.
fn strengthen(simplifier: &mut Simplifier<'_>) -> Limited {
    let tuning = simplifier.meter.tuning();
    substitute_equivalences(simplifier)?;
    if tuning.subsumption {
        simplifier.stage_if_changed("subsumption", subsume::subsume)?;
    }
    if tuning.vivification {
        simplifier.stage_if_changed("vivification", vivify::vivify)?;
    }
    Ok(())
}

/// Eliminates variables: from XORs by Gaussian elimination, and from clauses by resolution.
fn eliminate_variables(simplifier: &mut Simplifier<'_>, limits: EliminationLimits) -> Limited {
    if !simplifier.meter.tuning().elimination
        || simplifier.roles.iter().all(|&role| role == VarRole::Kept)
    {
        return Ok(());
    }
    if !simplifier.problem.xors.is_empty() {
        simplifier.stage("pivots", |simplifier| pivots::eliminate_pivots(simplifier, false))?;
    }
    let pass = |simplifier: &mut Simplifier<'_>| eliminate::eliminate(simplifier, limits);
    match limits {
        EliminationLimits { growth: None, .. } => simplifier.stage_if_changed("peeling", pass),
        EliminationLimits { asks_solver: true, .. } => simplifier.stage("definability", pass),
        _ => simplifier.stage("elimination", pass),
    }
}

fn finish(simplifier: &mut Simplifier<'_>) -> Limited<Reduction> {
    propagate_units(simplifier)?;
    Ok(simplifier.finish())
}
