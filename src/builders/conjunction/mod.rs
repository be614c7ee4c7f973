//! Bottom-up compilation: build each constraint's diagram, and conjoin them in the apply engine.

mod branches;
mod constraint;
mod eliminate;
mod groups;
mod schedule;
mod tree;
mod variants;

use std::sync::Arc;

use constraint::Constraints;
use groups::Groups;
pub use schedule::Schedule;
use tree::Tree;
pub(super) use variants::{
    BUCKET_REFUTATION, CONJUNCTION, ORDERED_ELIMINATION, PRUNED_CONJUNCTION, TREE_CONJUNCTION,
};

use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::progress::Phase;
use crate::cnf::Var;
use crate::diagram::Graph;
use crate::engine::{Engine, Root, Worker, thaw};
use crate::simplify::Problem;
use crate::word::{Edge, Level, Place};

/// Subtrees of up to this many constraints are one operation, so that small ones pay for no handles and locks.
const CONJOIN_BATCH: usize = 4;

/// The diagram of `problem` with its variables in `sequence`, the shown ones on `levels`. With no
/// `schedule` it follows the tree decomposition of `sequence`, and has products.
fn conjoin(
    problem: &Problem,
    sequence: &[Var],
    levels: &[Level],
    schedule: Option<Schedule>,
    budget: &Budget,
) -> Limited<Graph> {
    budget.statistics.enter(Phase::Conjoin);
    // Hidden variables need levels only until they are quantified. The gaps are closed afterwards.
    let has_hidden = problem.has_hidden();
    let mut places = vec![Place::TERMINAL; problem.len()];
    for (at, var) in sequence.iter().enumerate() {
        places[var.index()] = if has_hidden { Level(at as u32) } else { levels[at] }.place();
    }
    let mut meter = Meter::new(budget);
    let constraints = Constraints::of(
        &Groups::of(problem, &places, schedule.is_some(), &mut meter)?,
        &problem.thresholds,
        &places,
    );
    let hidden: Vec<Place> = sequence
        .iter()
        .filter(|var| !problem.is_shown[var.index()])
        .map(|var| places[var.index()])
        .collect();
    let engine = Engine::new(problem.len(), budget.clone())?;
    let result = match schedule {
        Some(schedule) => {
            run(&engine, &constraints, &schedule.tree(&constraints, &hidden, &mut meter)?)?
        }
        None => branches::run(&engine, &constraints, &hidden, &mut meter)?,
    };
    // So that the result is the engine's last handle.
    drop(engine);
    let graph = result.into_graph();
    let is_in_place = |(var, level): (&Var, &Level)| {
        problem.is_shown[var.index()] && places[var.index()] == level.place()
    };
    if sequence.iter().zip(levels).all(is_in_place) {
        return Ok(graph);
    }
    let mut shown = levels.iter();
    let closed: Vec<Level> = sequence
        .iter()
        .map(|var| {
            problem.is_shown[var.index()]
                .then(|| shown.next())
                .flatten()
                .copied()
                .unwrap_or_default()
        })
        .collect();
    thaw::relevel(&graph, &closed, budget)
}

/// Works through the tree depth-first, so that only a path's worth of results is alive.
fn run(engine: &Arc<Engine>, constraints: &Constraints, tree: &Tree) -> Limited<Root> {
    let Some(top) = tree.top() else { return Ok(engine.constant(true)) };
    let mut results: Vec<Root> = Vec::new();
    let mut pending = vec![(top, false)];
    let mut done = 0;
    while let Some((step, is_ready)) = pending.pop() {
        let result = match tree.operands(step) {
            Some(_) if is_ready => {
                let operands = results.split_off(results.len() - 2);
                engine.run(|worker| {
                    worker.and_exists(operands[0].edge(), operands[1].edge(), tree.quantified(step))
                })?
            }
            Some([first, second]) if tree.leaves(step) > CONJOIN_BATCH => {
                pending.extend([(step, true), (second, false), (first, false)]);
                continue;
            }
            _ => {
                done += tree.leaves(step);
                engine.budget().statistics.report(|progress| {
                    (progress.phase, progress.clauses_done, progress.clauses) =
                        (Phase::Conjoin, done, constraints.len())
                });
                engine.budget().report_done(done as f64 / constraints.len() as f64);
                engine.run(|worker| subtree(worker, constraints, tree, step))?
            }
        };
        if result.as_constant() == Some(false) {
            return Ok(result);
        }
        results.push(result);
    }
    Ok(results.pop().expect("the top step leaves one result"))
}

fn subtree(
    worker: &mut Worker<'_>,
    constraints: &Constraints,
    tree: &Tree,
    step: usize,
) -> Limited<Edge> {
    let (f, g) = match tree.operands(step) {
        None => (constraints.build(worker, step)?, Edge::TRUE),
        Some([first, second]) => worker.both(
            |worker| subtree(worker, constraints, tree, first),
            |worker| subtree(worker, constraints, tree, second),
        )?,
    };
    worker.and_exists(f, g, tree.quantified(step))
}
