//! Simplification, one file a technique, each bounded in work by the size of the formula.
//!
//! [`simplify`] keeps the function, or its projection. [`reduce`] keeps only the count: it also
//! drops variables that the others define, and says how to get them back.

mod backbone;
mod blocked;
mod clauses;
mod core;
mod counting;
mod defined;
mod eliminate;
mod equivalences;
mod gates;
mod implied;
mod pivots;
mod problem;
mod subsume;
mod support;
mod vivify;
mod xors;

use rustc_hash::FxHashSet;

use self::core::{Core, Role};
pub(crate) use self::core::{Ledger, Reduction};
use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::limits::Phase;
use crate::base::meter::Meter;
use crate::cnf::argument::Witness;
use crate::cnf::{Formula, Lit, Var};
pub(crate) use counting::Exclusions;
use eliminate::Reach;
pub(crate) use implied::with_implied_pairs;
pub(crate) use problem::{Problem, normalize_xor};
pub(crate) use xors::{System, spelled_xors};

pub(crate) fn simplify(problem: Problem, budget: &Budget) -> Limited<Problem> {
    budget.enter(Phase::Simplify);
    let (core, tuning) = (&mut Core::new(problem, |_| false, budget), budget.tuning());
    count(core)?;
    if tuning.backbone {
        let work = [tuning.first_model_work, tuning.backbone_least_work, tuning.backbone_most_work];
        core.stage("backbone", |core| backbone::fix_backbone(core, work))?;
    }
    let until = core.meter.total() + tuning.simplify_work;
    repeat(core, tuning.simplify_rounds, until, |core| {
        tidy(core)?;
        resolve(core, Reach { growth: Some(0), asks_solver: false, work: tuning.elimination_work })
    })?;
    Ok(finish(core)?.problem)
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
    budget.enter(Phase::Simplify);
    reduce_core(&mut Core::new(problem, may_drop, budget), cost)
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
    let core = &mut Core { is_witnessing: true, ..Core::new(problem, |var| !is_kept(var), budget) };
    let left_over = |problem: &Problem, _: &mut Meter<'_>| {
        let open = problem
            .rows()
            .filter(|row| row.len() > 1)
            .flatten()
            .map(|lit| problem.original[lit.var().index()]);
        Ok(open.filter(|&var| !is_kept(var)).collect::<FxHashSet<Var>>().len() as f64
            * budget.tuning().trivial_cost)
    };
    let Reduction { problem, ledger } = reduce_core(core, left_over)?;
    let original = |lit: &Lit| problem.original[lit.var().index()].lit(lit.is_positive());
    let [clauses, xors] = [&problem.clauses, &problem.xors]
        .map(|rows| rows.iter().map(|row| row.iter().map(original)).collect());
    Ok(Witness {
        rest: Formula { clauses, xors, ..Formula::new(formula.variables) },
        definitions: ledger.definitions,
    })
}

fn reduce_core(
    core: &mut Core<'_>,
    cost: impl Fn(&Problem, &mut Meter<'_>) -> Limited<f64>,
) -> Limited<Reduction> {
    let (budget, tuning) = (core.meter.budget(), core.meter.tuning());
    let (until, work) = (tuning.reduce_work, tuning.dropping_work);
    let peel =
        |core: &mut Core<'_>| resolve(core, Reach { growth: None, asks_solver: false, work });
    substitute(core)?;
    if tuning.gauss {
        core.stage("pivots", |core| pivots::eliminate_pivots(core, true))?;
    }
    peel(core)?;
    count(core)?;
    if tuning.backbone {
        core.stage("backbone", |core| {
            backbone::fix_backbone(core, [tuning.reduce_backbone_work; 3])
        })?;
    }
    if tuning.support && core.roles.contains(&Role::Hidden) {
        core.stage("support", support::admit_defined)?;
    }
    let (mut best, mut growth): (Option<(f64, Reduction)>, _) = (None, 0);
    loop {
        let before = core.extent();
        repeat(core, tuning.reduce_rounds, until, |core| {
            substitute(core)?;
            peel(core)?;
            resolve(core, Reach { growth: Some(growth), asks_solver: false, work })?;
            // Not before the support is known, since this takes gates apart.
            // A witness has no way to say how a blocked clause is mended.
            if tuning.blocked_clauses && !core.is_witnessing && core.roles.contains(&Role::Hidden) {
                core.stage("blocked clauses", blocked::remove_blocked)?;
            }
            tidy(core)?;
            resolve(core, Reach { growth: Some(growth), asks_solver: tuning.definedness, work })
        })?;
        if best.is_none() || core.extent() != before {
            let reduction = finish(core)?;
            let cost = budget.stage("estimate", || cost(&reduction.problem, &mut core.meter))?;
            // A stage with fewer variables is worth a somewhat higher estimate.
            if best.as_ref().is_none_or(|(least, _)| cost <= least * tuning.cost_tolerance) {
                best = Some((best.map_or(cost, |(least, _)| least.min(cost)), reduction));
            }
        }
        growth = (growth * tuning.growth_step).max(tuning.growth_step);
        let is_over = |(least, _): &mut (f64, _)| {
            growth > tuning.most_growth
                || core.meter.total() > until
                || *least < tuning.trivial_cost
        };
        if let Some((_, reduction)) = best.take_if(is_over) {
            return Ok(reduction);
        }
    }
}

/// Runs `round` until it gains little, or the meter has reached `until`.
fn repeat(
    core: &mut Core<'_>,
    rounds: usize,
    until: u64,
    round: impl Fn(&mut Core<'_>) -> Limited,
) -> Limited {
    for _ in 0..rounds {
        let before = core.extent();
        if core.meter.total() > until || before.literals == 0 {
            break;
        }
        round(core)?;
        let (removed, gain) = (before.less(core.extent()), core.meter.tuning().round_gain as i64);
        if removed.literals * gain <= before.literals
            && removed.variables * gain <= before.variables
        {
            break;
        }
    }
    Ok(())
}

fn substitute(core: &mut Core<'_>) -> Limited {
    units(core)?;
    if core.meter.tuning().equivalences {
        core.stage("equivalences", equivalences::substitute)?;
    }
    Ok(())
}

fn count(core: &mut Core<'_>) -> Limited {
    if core.meter.tuning().counting {
        units(core)?;
        core.stage("counting", counting::add_tight_counts)?;
    }
    Ok(())
}

fn units(core: &mut Core<'_>) -> Limited {
    if core.clauses.iter().any(|clause| clause.len() < 2) {
        core.stage("units", |core| core.absorb_units(&mut core.propagator()))?;
    }
    Ok(())
}

/// The techniques that keep every variable's place in the function.
fn tidy(core: &mut Core<'_>) -> Limited {
    let tuning = core.meter.tuning();
    substitute(core)?;
    if tuning.subsumption {
        core.stage("subsumption", subsume::subsume)?;
    }
    if tuning.vivification {
        core.stage("vivification", vivify::vivify)?;
    }
    Ok(())
}

fn resolve(core: &mut Core<'_>, reach: Reach) -> Limited {
    if !core.meter.tuning().elimination || core.roles.iter().all(|&role| role == Role::Kept) {
        return Ok(());
    }
    if !core.problem.xors.is_empty() {
        core.stage("pivots", |core| pivots::eliminate_pivots(core, false))?;
    }
    let name = match reach {
        Reach { growth: None, .. } => "peeling",
        Reach { asks_solver: true, .. } => "definability",
        _ => "elimination",
    };
    core.stage(name, |core| eliminate::eliminate(core, reach))
}

fn finish(core: &mut Core<'_>) -> Limited<Reduction> {
    units(core)?;
    Ok(core.finish())
}
