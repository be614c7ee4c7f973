//! What a run did and what it cost: its stages, and how each competitor stands.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use super::limits::Progress;
use super::threads::lock;

/// The size of a formula.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Extent {
    pub variables: i64,
    pub clauses: i64,
    pub literals: i64,
}

impl Extent {
    fn zip(self, other: Extent, combine: fn(i64, i64) -> i64) -> Extent {
        Extent {
            variables: combine(self.variables, other.variables),
            clauses: combine(self.clauses, other.clauses),
            literals: combine(self.literals, other.literals),
        }
    }

    pub fn less(self, other: Extent) -> Extent {
        self.zip(other, |a, b| a - b)
    }
}

/// A phase, or one technique within it.
#[derive(Clone)]
pub(crate) struct Stage {
    pub name: &'static str,
    pub seconds: f64,
    /// For a stage that changes the formula: what it removed, and what it left.
    pub change: Option<[Extent; 2]>,
}

/// One attempt at a diagram. Its threads update it as they go.
#[derive(Default)]
pub(crate) struct Competitor {
    pub name: String,
    /// The most variables that tell two of its sub-problems apart, once its order is made.
    pub width: OnceLock<usize>,
    pub work: AtomicU64,
    /// The pieces that its threads shared, and the most work that had to be done in sequence.
    pub tasks: AtomicU64,
    pub longest_chain: AtomicU64,
    /// The share of its job that it holds to be done.
    pub done: Mutex<f64>,
    pub memory: AtomicUsize,
    pub peak_memory: AtomicUsize,
    pub cache_hits: AtomicU64,
    pub cache_lookups: AtomicU64,
    pub progress: Mutex<Progress>,
    /// Set when it stops: `finished`, or why not.
    pub outcome: OnceLock<&'static str>,
}

impl Competitor {
    /// The one that has had the most work; of equals, the first.
    pub fn leader(field: &[Arc<Competitor>]) -> Option<&Arc<Competitor>> {
        field.iter().rev().max_by_key(|competitor| competitor.work.load(Relaxed))
    }
}

pub(crate) enum Event<'a> {
    Stage(&'a Stage),
    /// It has its order.
    Ordered(&'a Competitor),
    Stopped(&'a Competitor),
}

pub(crate) struct Journal {
    /// One for each name, summed over its rounds.
    stages: Mutex<Vec<Stage>>,
    competitors: Mutex<Vec<Arc<Competitor>>>,
    listener: fn(Event<'_>),
}

impl Journal {
    pub fn new(listener: fn(Event<'_>)) -> Journal {
        Journal { stages: Mutex::default(), competitors: Mutex::default(), listener }
    }

    pub fn tell(&self, event: Event<'_>) {
        (self.listener)(event);
    }

    pub fn add_stage(&self, stage: Stage) {
        self.tell(Event::Stage(&stage));
        let mut stages = lock(&self.stages);
        let Some(earlier) = stages.iter_mut().find(|earlier| earlier.name == stage.name) else {
            return stages.push(stage);
        };
        earlier.seconds += stage.seconds;
        let both = earlier.change.zip(stage.change);
        earlier.change =
            both.map(|([before, _], [now, left])| [before.zip(now, |a, b| a + b), left]);
    }

    pub fn add_competitor(&self, competitor: Arc<Competitor>) {
        lock(&self.competitors).push(competitor);
    }

    pub fn stages(&self) -> Vec<Stage> {
        lock(&self.stages).clone()
    }

    pub fn competitors(&self) -> Vec<Arc<Competitor>> {
        lock(&self.competitors).clone()
    }
}
