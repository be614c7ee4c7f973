//! A run's journal, as lines for `-v` and as JSON.

use std::sync::atomic::Ordering::Relaxed;

use indicatif::{HumanBytes, HumanCount};
use serde_json::{Value, json};

use crate::base::journal::{CompetitorFigures, Event, Extent, Journal, Stage};
use crate::base::threads::lock;

pub(super) fn line(event: Event<'_>) -> String {
    match event {
        Event::Stage(Stage { name, seconds, change: None }) => format!("{name}: {seconds:.3} s"),
        Event::Stage(Stage { name, seconds, change: Some([removed, left]) }) => format!(
            "{name}: {seconds:.3} s; removed {} variables, {} clauses, {} literals; left {}, {}, {}",
            removed.variables,
            removed.clauses,
            removed.literals,
            left.variables,
            left.clauses,
            left.literals
        ),
        Event::Ordered(CompetitorFigures { name, width, .. }) => {
            format!("{name}: width {}", width.get().unwrap_or(&0))
        }
        Event::Stopped(competitor) => standing(competitor),
    }
}

pub(super) fn standing(competitor: &CompetitorFigures) -> String {
    let progress = *lock(&competitor.progress);
    let (state, memory) = match competitor.outcome.get() {
        Some(outcome) => (outcome.to_string(), &competitor.peak_memory),
        None => (progress.phase.to_string(), &competitor.memory),
    };
    format!(
        "{}: {state}; work {} M, share done {:.1e}, {} nodes, {} cache hits of {}, memory {}",
        competitor.name,
        HumanCount(competitor.work.load(Relaxed) / 1_000_000),
        *lock(&competitor.done),
        HumanCount(progress.nodes as u64),
        HumanCount(competitor.cache_hits.load(Relaxed)),
        HumanCount(competitor.cache_lookups.load(Relaxed)),
        HumanBytes(memory.load(Relaxed) as u64),
    )
}

pub(super) fn stages(journal: &Journal) -> Value {
    let extent = |Extent { variables, clauses, literals }| json!({ "variables": variables, "clauses": clauses, "literals": literals });
    let stage = |Stage { name, seconds, change }| json!({ "name": name, "seconds": seconds, "removed": change.map(|[removed, _]| extent(removed)) });
    journal.stages().into_iter().map(stage).collect()
}

pub(super) fn competitors(journal: &Journal) -> Value {
    let figures = |competitor: &CompetitorFigures| {
        json!({
            "name": competitor.name,
            "outcome": competitor.outcome.get(),
            "width": competitor.width.get(),
            "work": competitor.work.load(Relaxed),
            "tasks": competitor.tasks.load(Relaxed),
            "longest_chain": longest_chain(competitor),
            "nodes": lock(&competitor.progress).nodes,
            "cache_hits": competitor.cache_hits.load(Relaxed),
            "cache_lookups": competitor.cache_lookups.load(Relaxed),
            "memory": competitor.peak_memory.load(Relaxed),
        })
    };
    journal.competitors().iter().map(|competitor| figures(competitor)).collect()
}

/// The work that has to be done in sequence, on any number of threads. One task alone says nothing of that.
fn longest_chain(competitor: &CompetitorFigures) -> u64 {
    match (competitor.beside_chain.load(Relaxed), competitor.tasks.load(Relaxed)) {
        (0, 2..) => competitor.longest_chain.load(Relaxed),
        (beside, _) => competitor.work.load(Relaxed).saturating_sub(beside),
    }
}
