//! The resources that a caller grants, and the callbacks that watch their use.

use std::{fmt, sync::Arc, time::Duration};

use super::cutoff::Cutoff;
use super::gauge::Gauge;
use super::journal::Journal;
use super::progress::Progress;
use super::tuning::Tuning;

/// Threads, time and memory for a compilation or a [`Manager`](crate::Manager).
///
/// The default is every core, no time limit, and 80% of the memory that the machine or its
/// control group has available.
///
/// ```
/// use std::time::Duration;
/// let limits = lambda_dd::Limits::default()
///     .threads(2)
///     .timeout(Duration::from_secs(60))
///     .on_progress(|progress| eprintln!("{}: {} nodes", progress.phase, progress.nodes));
/// ```
#[derive(Clone, Default)]
pub struct Limits {
    pub(crate) threads: usize,
    pub(crate) timeout: Option<Duration>,
    pub(super) memory: Option<usize>,
    pub(super) cancel: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
    pub(super) progress: Option<Arc<ProgressCallback>>,
    pub(crate) tuning: Arc<Tuning>,
    pub(crate) journal: Option<Arc<Journal>>,
    pub(crate) gauge: Option<Arc<Gauge>>,
}

pub(super) type ProgressCallback = dyn Fn(&Progress) + Send + Sync;

impl Limits {
    /// Works on at most this many threads; 0 means one for each core.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Limits { threads, ..self }
    }

    /// Stops with [`Limit::Time`](crate::Limit::Time) this long after the call starts or the
    /// manager is made.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        Limits { timeout: Some(timeout), ..self }
    }

    /// Stops with [`Limit::Memory`](crate::Limit::Memory) rather than let nodes, tables and caches
    /// outgrow this many bytes.
    #[must_use]
    pub fn memory(self, bytes: usize) -> Self {
        Limits { memory: Some(bytes), ..self }
    }

    /// Stops with [`Limit::Cancelled`](crate::Limit::Cancelled) once `cancel` returns true. Any
    /// working thread may call it, up to a few thousand times a second.
    #[must_use]
    pub fn cancel_when(self, cancel: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Limits { cancel: Some(Arc::new(cancel)), ..self }
    }

    /// Calls `report` as the work advances, from any working thread. It must not call back into
    /// the manager that is reporting.
    #[must_use]
    pub fn on_progress(self, report: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Limits { progress: Some(Arc::new(report)), ..self }
    }

    /// The time and the cancellation, for a call that passes through work with other limits.
    pub(crate) fn as_cutoff(&self) -> Cutoff {
        let timed = self.timeout.into_iter().fold(Cutoff::default(), Cutoff::timeout);
        self.cancel
            .clone()
            .into_iter()
            .fold(timed, |cutoff, cancel| cutoff.cancel_when(move || cancel()))
    }

    /// The threads and the memory, which a result keeps for later work. The time and the callbacks
    /// belong to one call.
    pub(crate) fn resources(&self) -> Limits {
        Limits { timeout: None, cancel: None, progress: None, journal: None, ..self.clone() }
    }
}

#[cfg(any(test, fuzzing))]
impl Limits {
    /// With the tunables' small values, if `is_squeezed`.
    pub fn squeezed(self, is_squeezed: bool) -> Self {
        if is_squeezed { Limits { tuning: Tuning::small().into(), ..self } } else { self }
    }

    /// With so much time for replaying definitions that even a busy machine finds marginals that way.
    #[cfg(test)]
    pub(crate) fn replaying(mut self) -> Self {
        Arc::make_mut(&mut self.tuning).work_per_replayed_count = 10_000_000_000;
        self
    }
}

impl fmt::Debug for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Limits")
            .field("threads", &self.threads)
            .field("timeout", &self.timeout)
            .field("memory", &self.memory)
            .finish_non_exhaustive()
    }
}
