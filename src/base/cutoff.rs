//! Bounds on single calls, which hold for whatever the calling thread does meanwhile.

use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::error::{Error, Limit, Limited, Result};

/// Stops one query or operation, where [`Limits`](crate::Limits) would stop a whole manager.
///
/// Every call into the library that the closure of [`run`](Self::run) makes on its own thread ends with
/// [`Error::Limit`](crate::Error::Limit) once the cutoff is reached. Diagrams, counters, managers and
/// functions stay usable. Reading and writing are not stopped, nor are methods that return no `Result`.
///
/// ```
/// use lambda_dd::{Cutoff, Error, Limit, Manager, Var};
/// let manager = Manager::new(40)?;
/// let equality = || (1..=20).try_fold(manager.constant(true), |all, bit| {
///     all & !(manager.var(Var::new(bit))? ^ manager.var(Var::new(20 + bit))?)?
/// });
/// let outcome = Cutoff::default().new_nodes(1000).run(equality);
/// assert!(matches!(outcome, Err(Error::Limit(Limit::NewNodes))));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Cutoff {
    timeout: Option<Duration>,
    cancel: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
    new_nodes: Option<u64>,
    work: Option<u64>,
}

thread_local! {
    static IN_FORCE: RefCell<Scope> = const { RefCell::new(Scope::NONE) };
}

impl Cutoff {
    /// Stops with [`Limit::Time`] this long after [`run`](Self::run) starts.
    pub fn timeout(self, timeout: Duration) -> Self {
        Cutoff { timeout: Some(timeout), ..self }
    }

    /// Stops with [`Limit::Cancelled`] once `cancel` returns true. Any working thread may call it, and often.
    pub fn cancel_when(self, cancel: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Cutoff { cancel: Some(Arc::new(cancel)), ..self }
    }

    /// Stops with [`Limit::NewNodes`] once operations on [`Function`](crate::Function)s have made more
    /// nodes than this. A long operation may make some thousands more before it notices.
    pub fn new_nodes(self, nodes: u64) -> Self {
        Cutoff { new_nodes: Some(nodes), ..self }
    }

    /// Runs `work` with this cutoff in force, as well as any that it is nested in.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        Scope(Some(self.start())).enter(work)
    }

    fn start(&self) -> Arc<Running> {
        Arc::new(Running {
            deadline: self.timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            cutoff: self.clone(),
            nodes: AtomicU64::new(0),
            work: AtomicU64::new(0),
            outer: Scope::current(),
        })
    }
}

/// Gives `job` at most so much counted work, on any number of threads and over any number of calls into the library.
/// Returns its result, which is `None` if it needed more or ran out of room, and the work that it took.
pub(crate) fn try_for<T>(most: u64, job: impl FnOnce() -> Result<T>) -> Result<(Option<T>, u64)> {
    let running = Cutoff { work: Some(most), ..Cutoff::default() }.start();
    let outcome = Scope(Some(running.clone())).enter(job);
    let spent = running.work.load(Relaxed);
    match outcome {
        Err(Error::Limit(Limit::Time)) if spent > most => Ok((None, spent)),
        Err(Error::Limit(Limit::Memory | Limit::Nodes)) if most < u64::MAX => Ok((None, spent)),
        outcome => Ok((Some(outcome?), spent)),
    }
}

/// As [`try_for`], and also gives up once half of the time that the cutoffs in force leave is gone.
pub(crate) fn try_for_part_of_time<T>(
    most: u64,
    job: impl FnOnce() -> Result<T>,
) -> Result<(Option<T>, u64)> {
    let outer = Scope::current();
    let running = std::iter::successors(outer.0.as_ref(), |running| running.outer.0.as_ref());
    let left = running
        .filter_map(|running| running.deadline)
        .min()
        .map(|end| end.saturating_duration_since(Instant::now()));
    let half = Cutoff { timeout: left.map(|left| left / 2), ..Cutoff::default() };
    match half.run(|| try_for(most, job)) {
        Err(Error::Limit(Limit::Time)) => Ok(outer.check(0).map(|()| (None, most))?),
        outcome => outcome,
    }
}

/// The result of `job`, and the work that it took.
pub(crate) fn measured<T>(job: impl FnOnce() -> Result<T>) -> Result<(T, u64)> {
    let (result, spent) = try_for(u64::MAX, job)?;
    Ok((result.expect("it had no limit of its own"), spent))
}

impl fmt::Debug for Cutoff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cutoff")
            .field("timeout", &self.timeout)
            .field("new_nodes", &self.new_nodes)
            .finish_non_exhaustive()
    }
}

struct Running {
    cutoff: Cutoff,
    deadline: Option<Instant>,
    nodes: AtomicU64,
    work: AtomicU64,
    outer: Scope,
}

/// The cutoffs in force on some thread, in a form that its helpers can share.
#[derive(Clone)]
pub(crate) struct Scope(Option<Arc<Running>>);

impl Scope {
    pub const NONE: Scope = Scope(None);

    pub fn current() -> Scope {
        IN_FORCE.with_borrow(Scope::clone)
    }

    /// Runs `work` with just these cutoffs in force.
    pub fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        struct Restore(Scope);
        impl Drop for Restore {
            fn drop(&mut self) {
                IN_FORCE.set(self.0.clone());
            }
        }
        let _restore = Restore(IN_FORCE.replace(self));
        work()
    }

    pub fn counts_nodes(&self) -> bool {
        self.0.as_ref().is_some_and(|running| {
            running.cutoff.new_nodes.is_some() || running.outer.counts_nodes()
        })
    }

    /// Accounts for `new_nodes`, and says whether to go on.
    #[inline]
    pub fn check(&self, new_nodes: u64) -> Limited {
        self.0.as_ref().map_or(Ok(()), |running| running.check(new_nodes))
    }

    /// The same for counted `work`.
    pub fn spend(&self, work: u64) -> Limited {
        let all = std::iter::successors(self.0.as_ref(), |running| running.outer.0.as_ref());
        all.for_each(|running| _ = running.work.fetch_add(work, Relaxed));
        self.check(0)
    }
}

impl Running {
    fn check(&self, new_nodes: u64) -> Limited {
        self.outer.check(new_nodes)?;
        let is_past = |most| self.nodes.fetch_add(new_nodes, Relaxed) + new_nodes > most;
        if new_nodes > 0 && self.cutoff.new_nodes.is_some_and(is_past) {
            Err(Limit::NewNodes)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
            || self.cutoff.work.is_some_and(|most| self.work.load(Relaxed) > most)
        {
            Err(Limit::Time)
        } else if self.cutoff.cancel.as_ref().is_some_and(|cancel| cancel()) {
            Err(Limit::Cancelled)
        } else {
            Ok(())
        }
    }
}

/// Looks at the cutoffs now and then, for a pass that has no [`Budget`](super::budget::Budget).
pub(crate) struct Watch {
    scope: Scope,
    ticks: u32,
}

impl Watch {
    pub fn new() -> Watch {
        Watch { scope: Scope::current(), ticks: 0 }
    }

    /// Runs a pass for a method that cannot fail.
    pub fn never<T>(pass: impl FnOnce(&mut Watch) -> Limited<T>) -> T {
        pass(&mut Watch { scope: Scope::NONE, ticks: 0 }).expect("no cutoff is in force")
    }

    /// Counts a step, which may be an operation on numbers of a million bits.
    #[inline]
    pub fn tick(&mut self) -> Limited {
        const WORK_PER_TICK: u64 = 40;
        self.ticks = self.ticks.wrapping_add(1);
        if self.ticks % 128 == 1 { self.scope.spend(128 * WORK_PER_TICK) } else { Ok(()) }
    }
}
