//! Simplification, one file a technique, each bounded in work by the size of the formula.
//!
//! [`simplify`] keeps the function, or its projection. [`reduce`] keeps only the count: it also
//! drops variables that the others define, and says how to get them back.

mod backbone;
mod blocked;
mod clauses;
mod counting;
mod defined;
mod eliminate;
mod equivalences;
mod gates;
mod implied;
mod pivots;
mod problem;
mod simplifier;
mod subsume;
mod support;
mod vivify;
mod xors;

use rustc_hash::FxHashSet;

pub(crate) use self::simplifier::{Reconstruction, Reduction};
use self::simplifier::{Role, Simplifier};
use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::progress::Phase;
use crate::cnf::argument::Witness;
use crate::cnf::{Formula, Lit, Var};
pub(crate) use counting::Exclusions;
use eliminate::Reach;
pub(crate) use implied::with_implied_pairs;
pub(crate) use problem::{Problem, normalize_xor};
pub(crate) use xors::{System, spelled_xors};

pub(crate) fn simplify(problem: Problem, budget: &Budget) -> Limited<Problem> {
    budget.statistics.enter(Phase::Simplify);
    let (simplifier, tuning) = (&mut Simplifier::new(problem, |_| false, budget), budget.tuning());
    count(simplifier)?;
    if tuning.backbone {
        let work = [tuning.first_model_work, tuning.backbone_least_work, tuning.backbone_most_work];
        simplifier.stage("backbone", |simplifier| backbone::fix_backbone(simplifier, work))?;
    }
    let until = simplifier.meter.total() + tuning.simplify_work;
    repeat(simplifier, tuning.simplify_rounds, until, |simplifier| {
        tidy(simplifier)?;
        resolve(
            simplifier,
            Reach { growth: Some(0), asks_solver: false, work: tuning.elimination_work },
        )
    })?;
    Ok(finish(simplifier)?.problem)
}

/// Of the user's shown variables, only those that pass `may_drop` can go.
///
/// Letting the formula grow a little often lets whole cones collapse, and as often only widens it.
/// So ever more growth is allowed, and the result is the stage whose `cost` of compiling is least.
pub(crate) fn reduce(
    problem: Problem,
    may_drop: impl Fn(Var) -> bool,
    cost: impl Fn(&Problem, &mut Meter<'_>) -> Limited<f64>,
    budget: &Budget,
) -> Limited<Reduction> {
    budget.statistics.enter(Phase::Simplify);
    run_reduction(&mut Simplifier::new(problem, may_drop, budget), cost)
}

/// Eliminates what it can of the variables that are not kept, and says how to get values for them.
/// This is only a hint for a proof, which checks it.
pub(crate) fn witness(
    formula: &Formula,
    is_kept: impl Fn(Var) -> bool,
    budget: &Budget,
) -> Limited<Witness> {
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
    let left_over = |problem: &Problem, _: &mut Meter<'_>| {
        let open = problem
            .rows()
            .filter(|row| row.len() > 1)
            .flatten()
            .map(|lit| problem.original[lit.var().index()]);
        Ok(open.filter(|&var| !is_kept(var)).collect::<FxHashSet<Var>>().len() as f64
            * budget.tuning().trivial_cost)
    };
    let Reduction { problem, reconstruction } = run_reduction(simplifier, left_over)?;
    let original = |lit: &Lit| problem.original[lit.var().index()].lit(lit.is_positive());
    let [clauses, xors] = [&problem.clauses, &problem.xors]
        .map(|rows| rows.iter().map(|row| row.iter().map(original)).collect());
    Ok(Witness {
        rest: Formula { clauses, xors, ..Formula::new(formula.variables) },
        definitions: reconstruction.definitions,
    })
}

fn run_reduction(
    simplifier: &mut Simplifier<'_>,
    cost: impl Fn(&Problem, &mut Meter<'_>) -> Limited<f64>,
) -> Limited<Reduction> {
    let (budget, tuning) = (simplifier.meter.budget(), simplifier.meter.tuning());
    let (until, work) = (tuning.reduce_work, tuning.dropping_work);
    let peel = |simplifier: &mut Simplifier<'_>| {
        resolve(simplifier, Reach { growth: None, asks_solver: false, work })
    };
    substitute(simplifier)?;
    if tuning.gauss {
        simplifier.stage("pivots", |simplifier| pivots::eliminate_pivots(simplifier, true))?;
    }
    peel(simplifier)?;
    count(simplifier)?;
    if tuning.backbone {
        simplifier.stage("backbone", |simplifier| {
            backbone::fix_backbone(simplifier, [tuning.reduce_backbone_work; 3])
        })?;
    }
    if tuning.support && simplifier.roles.contains(&Role::Hidden) {
        simplifier.stage("support", support::admit_defined)?;
    }
    let (mut best, mut growth): (Option<(f64, Reduction)>, _) = (None, 0);
    loop {
        let before = simplifier.extent();
        repeat(simplifier, tuning.reduce_rounds, until, |simplifier| {
            substitute(simplifier)?;
            peel(simplifier)?;
            resolve(simplifier, Reach { growth: Some(growth), asks_solver: false, work })?;
            // Not before the support is known, since this takes gates apart.
            // A witness has no way to say how a blocked clause is mended.
            if tuning.blocked_clauses
                && !simplifier.is_witnessing
                && simplifier.roles.contains(&Role::Hidden)
            {
                simplifier.stage("blocked clauses", blocked::remove_blocked)?;
            }
            tidy(simplifier)?;
            resolve(
                simplifier,
                Reach { growth: Some(growth), asks_solver: tuning.definedness, work },
            )
        })?;
        if best.is_none() || simplifier.extent() != before {
            let reduction = finish(simplifier)?;
            let cost = budget
                .statistics
                .stage("estimate", || cost(&reduction.problem, &mut simplifier.meter))?;
            // A stage with fewer variables is worth a somewhat higher estimate.
            if best.as_ref().is_none_or(|(least, _)| cost <= least * tuning.cost_tolerance) {
                best = Some((best.map_or(cost, |(least, _)| least.min(cost)), reduction));
            }
        }
        growth = (growth * tuning.growth_step).max(tuning.growth_step);
        let is_over = |(least, _): &mut (f64, _)| {
            growth > tuning.most_growth
                || simplifier.meter.total() > until
                || *least < tuning.trivial_cost
        };
        if let Some((_, reduction)) = best.take_if(is_over) {
            return Ok(reduction);
        }
    }
}

/// Runs `round` until it gains little, or the meter has reached `until`.
fn repeat(
    simplifier: &mut Simplifier<'_>,
    rounds: usize,
    until: u64,
    round: impl Fn(&mut Simplifier<'_>) -> Limited,
) -> Limited {
    for _ in 0..rounds {
        let before = simplifier.extent();
        if simplifier.meter.total() > until || before.literals == 0 {
            break;
        }
        round(simplifier)?;
        let (removed, gain) =
            (before.less(simplifier.extent()), simplifier.meter.tuning().round_gain as i64);
        if removed.literals * gain <= before.literals
            && removed.variables * gain <= before.variables
        {
            break;
        }
    }
    Ok(())
}

fn substitute(simplifier: &mut Simplifier<'_>) -> Limited {
    units(simplifier)?;
    if simplifier.meter.tuning().equivalences {
        simplifier.stage("equivalences", equivalences::substitute)?;
    }
    Ok(())
}

fn count(simplifier: &mut Simplifier<'_>) -> Limited {
    if simplifier.meter.tuning().counting {
        units(simplifier)?;
        simplifier.stage("counting", counting::add_tight_counts)?;
    }
    Ok(())
}

fn units(simplifier: &mut Simplifier<'_>) -> Limited {
    if simplifier.clauses.iter().any(|clause| clause.len() < 2) {
        simplifier
            .stage("units", |simplifier| simplifier.absorb_units(&mut simplifier.propagator()))?;
    }
    Ok(())
}

/// The techniques that keep every variable's place in the function.
fn tidy(simplifier: &mut Simplifier<'_>) -> Limited {
    let tuning = simplifier.meter.tuning();
    substitute(simplifier)?;
    if tuning.subsumption {
        simplifier.stage("subsumption", subsume::subsume)?;
    }
    if tuning.vivification {
        simplifier.stage("vivification", vivify::vivify)?;
    }
    Ok(())
}

fn resolve(simplifier: &mut Simplifier<'_>, reach: Reach) -> Limited {
    if !simplifier.meter.tuning().elimination
        || simplifier.roles.iter().all(|&role| role == Role::Kept)
    {
        return Ok(());
    }
    if !simplifier.problem.xors.is_empty() {
        simplifier.stage("pivots", |simplifier| pivots::eliminate_pivots(simplifier, false))?;
    }
    let name = match reach {
        Reach { growth: None, .. } => "peeling",
        Reach { asks_solver: true, .. } => "definability",
        _ => "elimination",
    };
    simplifier.stage(name, |simplifier| eliminate::eliminate(simplifier, reach))
}

fn finish(simplifier: &mut Simplifier<'_>) -> Limited<Reduction> {
    units(simplifier)?;
    Ok(simplifier.finish())
}
