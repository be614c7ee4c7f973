//! What a run did and what it cost: its stages, and how each competitor stands.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, OnceLock};

use super::progress::Progress;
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

/// What a competitor has found of a count before it has all of it.
#[derive(Clone, Copy)]
pub(crate) struct PartialCount {
    pub has_model: bool,
    /// The binary logarithm of the weight of the models that it has counted.
    pub logarithm: f64,
    /// The fraction of its search tree that those are from. It is 0 unless that fraction says how many more there are.
    pub done: f64,
}

impl Default for PartialCount {
    fn default() -> PartialCount {
        PartialCount { has_model: false, logarithm: f64::NEG_INFINITY, done: 0.0 }
    }
}

/// How one competitor in a race stands. Its threads update it as they go.
#[derive(Default)]
pub(crate) struct CompetitorFigures {
    pub name: String,
    /// The most variables that tell two of its sub-problems apart, once its order is made.
    pub width: OnceLock<usize>,
    pub work: AtomicU64,
    /// The tasks that its threads shared, and the most work that had to be done in sequence.
    pub tasks: AtomicU64,
    pub longest_chain: AtomicU64,
    /// The work that was done in rounds, other than the longest piece of each.
    pub beside_chain: AtomicU64,
    /// The fraction of its job that is done, by its own estimate.
    pub done: Mutex<f64>,
    pub partial_count: Mutex<PartialCount>,
    pub memory: AtomicUsize,
    pub peak_memory: AtomicUsize,
    pub cache_hits: AtomicU64,
    pub cache_lookups: AtomicU64,
    pub progress: Mutex<Progress>,
    /// Set when it stops: `finished`, or why not.
    pub outcome: OnceLock<&'static str>,
}

pub(crate) enum Event<'a> {
    Stage(&'a Stage),
    /// A competitor has its variable order.
    Ordered(&'a CompetitorFigures),
    Stopped(&'a CompetitorFigures),
}

pub(crate) struct Journal {
    /// One for each name, summed over its rounds.
    stages: Mutex<Vec<Stage>>,
    competitors: Mutex<Vec<Arc<CompetitorFigures>>>,
    listener: fn(Event<'_>),
    /// Some part of the run has met a model of the whole formula.
    pub is_satisfiable: AtomicBool,
    /// Certain bounds on the count that is being sought, as text.
    pub bounds: Mutex<Option<[String; 2]>>,
}

impl Journal {
    pub fn new(listener: fn(Event<'_>)) -> Journal {
        Journal {
            stages: Mutex::default(),
            competitors: Mutex::default(),
            listener,
            is_satisfiable: AtomicBool::new(false),
            bounds: Mutex::default(),
        }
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

    pub fn add_competitor(&self, competitor: Arc<CompetitorFigures>) {
        lock(&self.competitors).push(competitor);
    }

    pub fn stages(&self) -> Vec<Stage> {
        lock(&self.stages).clone()
    }

    pub fn competitors(&self) -> Vec<Arc<CompetitorFigures>> {
        lock(&self.competitors).clone()
    }
}
