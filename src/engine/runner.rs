//! Runs whole operations: where, on how many threads, and when to collect between them.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, RwLock, RwLockReadGuard};

use super::identity::Identities;
use super::store::Store;
use super::worker::Worker;
use crate::base::budget::{Budget, Work};
use crate::base::cutoff::Scope;
use crate::base::error::{Limit, Limited};
use crate::base::limits::Limits;
use crate::base::threads::{self, SHALLOW_LEVELS, lock};
use crate::word::Edge;

const WORK_PER_OPERATION: Work = 400;

/// One edge for each live handle. A vacant slot holds the constant false.
#[derive(Default)]
pub(super) struct RootTable {
    pub edges: Vec<Edge>,
    pub vacant: Vec<usize>,
    pub identities: Identities,
}

/// A pool of threads, with what tells when it must be replaced.
struct SizedPool {
    threads: Arc<threads::Pool>,
    /// The levels of recursion that its stacks have room for.
    levels: usize,
    /// The process that made it. A forked process inherits the pool, but not its threads.
    process: u32,
}

/// A store with garbage collection and threads, which runs operations on [`Root`](super::Root)s.
pub(crate) struct Engine {
    pub(super) store: Store,
    levels: AtomicUsize,
    /// Whether each operation obeys the cutoffs of the thread that calls it. An engine that serves
    /// only one call has them in its budget instead.
    obeys_cutoffs: bool,
    /// Held for the whole of an operation, and exclusively by the collector. An engine on one
    /// thread also holds it exclusively for its operations, which then need no atomic
    /// read-modify-write.
    operation_lock: RwLock<()>,
    pub(super) roots: Mutex<RootTable>,
    /// The nodes that the last collection kept.
    survivors: AtomicUsize,
    pool: Mutex<Option<SizedPool>>,
}

impl Engine {
    pub fn new(levels: usize, budget: Budget) -> Limited<Arc<Engine>> {
        Engine::with(levels, budget, false)
    }

    /// An engine that outlives the call that makes it, and so is not bound by that call's cutoffs.
    pub(super) fn long_lived(levels: usize, limits: &Limits) -> Limited<Arc<Engine>> {
        Engine::with(levels, Budget::in_scope(limits, Scope::NONE), true)
    }

    fn with(levels: usize, budget: Budget, obeys_cutoffs: bool) -> Limited<Arc<Engine>> {
        let store = Store::new(budget)?;
        Ok(Arc::new(Engine {
            store,
            levels: levels.into(),
            obeys_cutoffs,
            operation_lock: RwLock::default(),
            roots: Mutex::default(),
            survivors: AtomicUsize::new(0),
            pool: Mutex::default(),
        }))
    }

    pub fn budget(&self) -> &Budget {
        &self.store.budget
    }

    /// While this is held, no collection moves a node.
    pub(super) fn prevent_collection(&self) -> RwLockReadGuard<'_, ()> {
        self.operation_lock.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `operation`, and has `protect` turn its result into handles before any collection can
    /// run. If memory runs out, it collects and tries once more.
    pub(super) fn run_with<T: Send, R>(
        &self,
        operation: impl Fn(&mut Worker<'_>) -> Limited<T> + Sync,
        protect: impl Fn(T) -> R,
    ) -> Limited<R> {
        let attempt = || {
            let threads = self.budget().threads();
            let _exclusive = (threads == 1)
                .then(|| self.operation_lock.write().unwrap_or_else(PoisonError::into_inner));
            let _shared = (threads > 1).then(|| self.prevent_collection());
            self.dispatch(threads, &operation).map(&protect)
        };
        self.collect_if(Engine::is_collection_due);
        attempt().or_else(|limit| match limit {
            Limit::Memory | Limit::Nodes => {
                self.collect();
                attempt()
            }
            _ => Err(limit),
        })
    }

    /// Runs `operation` on the calling thread, since most are over before a pool could wake. If it
    /// proves long, or might overflow this thread's stack, it starts again in the pool.
    fn dispatch<T: Send>(
        &self,
        threads: usize,
        operation: &(impl Fn(&mut Worker<'_>) -> Limited<T> + Sync),
    ) -> Limited<T> {
        let before_pool = self.budget().tuning().steps_before_pool;
        let step_limit = match threads {
            _ if !threads::stack_holds(self.levels.load(Relaxed)) => {
                before_pool.min(SHALLOW_LEVELS as u64)
            }
            1 => u64::MAX,
            _ => before_pool,
        };
        let scope = &if self.obeys_cutoffs { Scope::current() } else { Scope::NONE };
        let mut worker = Worker::sequential(&self.store, scope, threads == 1, step_limit);
        let outcome = operation(&mut worker);
        let gave_up = worker.gave_up();
        worker.finish(WORK_PER_OPERATION)?;
        if !gave_up {
            return outcome;
        }
        let pool = self.pool()?;
        let worker = || {
            if threads == 1 {
                Worker::sequential(&self.store, scope, true, u64::MAX)
            } else {
                Worker::forking(&self.store, scope)
            }
        };
        pool.install(|| worker().run_task(operation))?
    }

    fn pool(&self) -> Limited<Arc<threads::Pool>> {
        let (mut pool, levels) = (lock(&self.pool), self.levels.load(Relaxed));
        let process = std::process::id();
        std::mem::forget(pool.take_if(|pool| pool.process != process));
        if pool.as_ref().is_none_or(|pool| pool.levels < levels) {
            let levels = pool.take().map_or(levels, |_| 2 * levels);
            // A thread that waits for a stolen task runs others on top of its stack.
            let threads =
                threads::Pool::new(self.budget().all_threads(), 2 * threads::stack_bytes(levels))?;
            *pool = Some(SizedPool { threads: threads.into(), levels, process });
        }
        Ok(pool.as_ref().expect("it was just made").threads.clone())
    }

    /// Sets the number of levels, which decides how much stack later operations get.
    pub(super) fn set_levels(&self, levels: usize) {
        self.levels.store(levels, Relaxed);
    }

    fn is_collection_due(&self) -> bool {
        let tables = self.store.read();
        let (used, tuning) = (tables.used() as f64, self.budget().tuning());
        let is_filled = used
            > (tables.table.capacity() as f64 * tuning.collect_fill)
                .max(tuning.collect_least_nodes as f64)
            && used > self.survivors.load(Relaxed) as f64 * tuning.collect_growth;
        is_filled || self.store.numbered_calls.load(Relaxed) > u32::MAX / 2
    }

    pub fn collect(&self) {
        self.collect_if(|_| true);
    }

    fn collect_if(&self, is_due: impl Fn(&Engine) -> bool) {
        if !is_due(self) {
            return;
        }
        let _exclusive = self.operation_lock.write().unwrap_or_else(PoisonError::into_inner);
        if is_due(self) {
            let kept = {
                let RootTable { edges, identities, .. } = &mut *lock(&self.roots);
                self.store.collect(edges, |moved| identities.follow(moved))
            };
            self.survivors.store(kept, Relaxed);
            self.budget().statistics.report(|progress| progress.nodes = kept);
        }
    }

    /// The nodes in the store, garbage included.
    pub fn node_count(&self) -> usize {
        let tables = self.store.read();
        let unused: usize = lock(&tables.free).returned.iter().map(ExactSizeIterator::len).sum();
        tables.used() - unused - 1
    }
}
