//! One thread's access to the store: allocation, the cache, pauses and forks.

use std::ops::Range;
use std::sync::RwLockReadGuard;

use rayon::prelude::*;

use super::cache::Key;
use super::store::{Store, StoreTables};
use crate::base::budget::{CacheUse, Work};
use crate::base::cutoff::Scope;
use crate::base::error::{Limit, Limited};
use crate::base::threads::lock;
use crate::diagram::Node;
use crate::word::{Edge, NodeId, Place};

/// How many nested branchings of a task are offered to other threads. A stolen task starts counting anew, so
/// that forks happen where threads are idle.
const FORK_DEPTH: u32 = 8;
/// The steps between two pauses, at which a worker lets the tables grow and consults its budget.
const STEPS_PER_PAUSE: u32 = 2048;
const WORK_PER_STEP: Work = 130;

/// Whether other threads can share a worker's operation.
#[derive(Clone, Copy, PartialEq)]
enum Sharing {
    /// The worker does all of it itself.
    Never,
    /// Not yet: if the operation proves long the worker gives up, and it starts again in a pool.
    AfterRestart,
    /// The worker runs in a pool, and may hand parts to the other threads.
    InPool,
}

/// One thread's handle on a store, through which it makes nodes and runs operations.
pub(crate) struct Worker<'s> {
    pub(super) store: &'s Store,
    /// The cutoffs of whoever asked for the operation.
    pub(super) scope: &'s Scope,
    /// The nodes made since the cutoffs were last checked.
    new_nodes: u64,
    /// `None` only inside [`Worker::released`].
    tables: Option<RwLockReadGuard<'s, StoreTables>>,
    /// Unused node indices that belong to this worker.
    spare: Range<u32>,
    /// No other worker runs on this store.
    is_alone: bool,
    /// For how many more nested calls [`both`](Self::both) runs its parts in parallel.
    forks_left: u32,
    /// Whether [`both`](Self::both) takes its second part first, as every other thread does. Two
    /// threads that meet in a shared sub-diagram would otherwise both compute all of it; this way
    /// each computes half, and finds the rest cached.
    is_second_first: bool,
    /// The steps from the last pause to the next, and how many of them are left.
    steps_granted: u32,
    steps_left: u32,
    /// The steps, counted from the last pause, after which the worker gives up so that the
    /// operation can start again in a pool. It is 0 once the worker has given up.
    step_limit: u64,
    /// The steps left to the recursion that runs under [`try_briefly`](Self::try_briefly).
    brief_steps: u64,
    /// Work outside the steps, since the budget was last told.
    other_work: Work,
    sharing: Sharing,
    has_paused: bool,
    cache_use: CacheUse,
}

impl<'s> Worker<'s> {
    /// A sequential worker, beside which others may run.
    pub fn new(store: &'s Store) -> Worker<'s> {
        static NONE: Scope = Scope::NONE;
        Worker::beside(store, &NONE)
    }

    fn beside(store: &'s Store, scope: &'s Scope) -> Worker<'s> {
        Worker::sequential(store, scope, false, u64::MAX)
    }

    /// A worker that never forks, and gives up after `step_limit` steps. `is_alone` promises that
    /// no other worker runs on the store.
    pub(super) fn sequential(
        store: &'s Store,
        scope: &'s Scope,
        is_alone: bool,
        step_limit: u64,
    ) -> Worker<'s> {
        let steps = step_limit.min(STEPS_PER_PAUSE.into()) as u32;
        let tables = Some(store.read());
        Worker {
            store,
            scope,
            new_nodes: 0,
            tables,
            spare: 0..0,
            is_alone,
            forks_left: 0,
            is_second_first: false,
            steps_granted: steps,
            steps_left: steps,
            step_limit,
            brief_steps: u64::MAX,
            other_work: 0,
            sharing: if is_alone || step_limit == u64::MAX {
                Sharing::Never
            } else {
                Sharing::AfterRestart
            },
            has_paused: false,
            cache_use: CacheUse::default(),
        }
    }

    /// A worker that shares its work with the rayon pool it runs in.
    pub(super) fn forking(store: &'s Store, scope: &'s Scope) -> Worker<'s> {
        Worker::beside(store, scope).with_forks(FORK_DEPTH)
    }

    fn with_forks(mut self, forks: u32) -> Self {
        (self.forks_left, self.sharing) = (forks, Sharing::InPool);
        self.is_second_first = rayon::current_thread_index().is_some_and(|thread| thread % 2 == 1);
        self
    }

    pub(super) fn gave_up(&self) -> bool {
        self.step_limit == 0
    }

    #[inline(always)]
    fn tables(&self) -> &StoreTables {
        self.tables.as_ref().expect("a running worker holds the tables")
    }

    /// Runs `wait` without holding the tables, so that others can grow them.
    pub fn released<T>(&mut self, wait: impl FnOnce() -> T) -> T {
        self.tables = None;
        let outcome = wait();
        self.tables = Some(self.store.read());
        outcome
    }

    /// Counts one step of a recursion.
    #[inline(always)]
    pub(super) fn step(&mut self) -> Limited {
        if self.steps_left == 0 {
            return self.pause();
        }
        self.steps_left -= 1;
        Ok(())
    }

    /// Runs a recursion without forking. Gives `None` if it uses up the tunable
    /// `steps_before_sweep`, counted in calls of [`brief_step`](Self::brief_step).
    #[inline]
    pub(super) fn try_briefly<T>(
        &mut self,
        recursion: impl FnOnce(&mut Self) -> Limited<T>,
    ) -> Limited<Option<T>> {
        self.brief_steps = self.store.budget.tuning().steps_before_sweep;
        let forks = std::mem::take(&mut self.forks_left);
        let outcome = recursion(self);
        self.forks_left = forks;
        match std::mem::replace(&mut self.brief_steps, u64::MAX) {
            0 => Ok(outcome.ok()),
            _ => outcome.map(Some),
        }
    }

    /// As [`step`](Self::step), but also fails once the steps of [`try_briefly`](Self::try_briefly)
    /// are used up.
    #[inline(always)]
    pub(super) fn brief_step(&mut self) -> Limited {
        self.step()?;
        self.brief_steps = self.brief_steps.saturating_sub(1);
        if self.brief_steps == 0 { Err(Limit::Cancelled) } else { Ok(()) }
    }

    /// Counts work outside a recursion. It needs no stack, so it does not count towards
    /// `step_limit`.
    #[inline]
    pub(super) fn spend(&mut self, work: Work) -> Limited {
        self.other_work += work;
        if self.other_work < Work::from(STEPS_PER_PAUSE) * WORK_PER_STEP {
            return Ok(());
        }
        let (budget, work) = (&self.store.budget, std::mem::take(&mut self.other_work));
        self.has_paused = true;
        self.check_cutoffs(work)?;
        self.released(|| budget.spend(work))
    }

    /// The threads that [`for_each_piece`](Self::for_each_piece) may use.
    pub(super) fn threads(&self) -> usize {
        if self.sharing == Sharing::InPool { rayon::current_num_threads() } else { 1 }
    }

    /// Runs `job` on `all`. In a pool it cuts that into a few pieces for each thread, of at least this `size`, and runs them in parallel.
    /// A worker that could restart in one gives up rather than do more than that size. The job's last argument tells whether it runs alone.
    pub(super) fn for_each_piece(
        &mut self,
        all: Range<usize>,
        size: usize,
        job: impl Fn(&mut Worker<'s>, Range<usize>, bool) -> Limited + Sync,
    ) -> Limited {
        const PIECES_PER_THREAD: usize = 4;
        let (store, scope, is_large) = (self.store, self.scope, all.len() > size);
        let size = size.max(all.len().div_ceil(PIECES_PER_THREAD * self.threads()));
        match self.sharing {
            Sharing::AfterRestart if is_large => {
                self.step_limit = 0;
                Err(Limit::Cancelled)
            }
            Sharing::InPool if is_large => self.released(|| {
                all.clone().into_par_iter().step_by(size).try_for_each(|start| {
                    let mut helper = Worker::beside(store, scope);
                    job(&mut helper, start..all.end.min(start + size), false)?;
                    helper.finish(0)
                })
            }),
            _ => job(self, all, true),
        }
    }

    /// Counts work that is worth this many steps.
    pub fn steps(&mut self, count: usize) -> Limited {
        (0..count).try_for_each(|_| self.step())
    }

    /// Checks the limits, reports the work done, and lets go of the tables for a moment so that
    /// they can grow.
    #[cold]
    fn pause(&mut self) -> Limited {
        self.has_paused = true;
        self.step_limit = self.step_limit.saturating_sub(self.steps_granted.into());
        if self.gave_up() {
            return Err(Limit::Cancelled);
        }
        let (budget, work) = (&self.store.budget, self.unreported_work());
        self.check_cutoffs(work)?;
        budget.statistics.record_cache_use(std::mem::take(&mut self.cache_use));
        self.steps_granted = self.step_limit.min(STEPS_PER_PAUSE.into()) as u32;
        (self.steps_left, self.other_work) = (self.steps_granted, 0);
        let (store, is_thrashing) = (self.store, self.tables().needs_more_cache());
        self.released(|| {
            if is_thrashing {
                store.grow_cache();
            }
            budget.spend(work)
        })
    }

    /// Whether a batch of jobs should end here, to let the collector run or the pool take over.
    pub(super) fn has_run_long(&self) -> bool {
        self.has_paused
    }

    /// An engine that outlives its caller has no cutoffs in its budget, so they are told of the `work` here.
    fn check_cutoffs(&mut self, work: Work) -> Limited {
        self.scope.spend(work)?;
        self.scope.check(std::mem::take(&mut self.new_nodes))
    }

    /// Lets go of the tables, and accounts for what is left and for `more` work.
    pub(super) fn finish(mut self, more: Work) -> Limited {
        let (store, work) = (self.store, self.unreported_work() + more);
        let verdict = self.check_cutoffs(work);
        drop(self);
        verdict.and_then(|()| store.budget.spend(work))
    }

    fn unreported_work(&self) -> Work {
        Work::from(self.steps_granted - self.steps_left) * WORK_PER_STEP + self.other_work
    }

    #[inline(always)]
    pub(super) fn target(&self, edge: Edge) -> Node {
        self.tables().node(edge.target())
    }

    /// The place of the edge's target.
    #[inline(always)]
    pub(super) fn place(&self, edge: Edge) -> Place {
        Node::place_of_tag(self.tables().table.first_word(edge.target().0))
    }

    /// The edge, without word or sign, to the one copy of `node`, which is added if it is new.
    #[inline(always)]
    pub(super) fn intern(&mut self, node: Node) -> Limited<Edge> {
        if self.spare.is_empty() {
            self.refill()?;
        }
        let index = self.tables().table.intern(node.to_record(), self.spare.start, self.is_alone);
        let is_new = index == self.spare.start;
        self.spare.start += u32::from(is_new);
        self.new_nodes += u64::from(is_new);
        Ok(Edge::to(NodeId(index)))
    }

    /// Takes more unused node indices, growing the table if it is full.
    #[cold]
    fn refill(&mut self) -> Limited {
        loop {
            if let Some(indices) = self.tables().take_indices() {
                self.spare = indices;
                return Ok(());
            }
            let (store, full_slots) = (self.store, self.tables().table.slots());
            self.released(|| store.grow(full_slots))?;
        }
    }

    /// Starts fetching what a step on `f` and `g` will most likely read, so that its three cache
    /// misses overlap with each other and with its sibling's.
    #[inline(always)]
    pub(super) fn prefetch(&self, operation: u32, f: Edge, g: Edge) {
        let tables = self.tables();
        tables.table.prefetch(f.target().0);
        tables.table.prefetch(g.target().0);
        tables.cache.prefetch(Key { operation, operands: [f.bits(), g.bits()] });
    }

    #[inline(always)]
    pub fn prefetch_target(&self, edge: Edge) {
        self.tables().table.prefetch(edge.target().0);
    }

    /// Starts fetching what [`decision`](Self::decision) will most likely read.
    #[inline(always)]
    pub fn prefetch_decision(&self, at: Place, low: Edge, high: Edge) {
        if low.as_constant().or(high.as_constant()).is_some() {
            self.prefetch_target(low.max(high));
        } else {
            let diamond = Node::diamond(at, low.unsigned(), high.negated_if(low.is_negated()));
            self.tables().table.prefetch_slots(diamond.to_record());
        }
    }

    /// Starts fetching what [`stack`](Self::stack) will most likely read.
    #[inline(always)]
    pub fn prefetch_stack(&self, [upper, lower]: [Edge; 2]) {
        if upper.as_constant().or(lower.as_constant()).is_none() {
            let node = match self.as_short_cube(upper) {
                Some((block, _)) => Node::link(block, lower.unsigned()),
                None => Node::product(self.top(upper), upper, lower),
            };
            self.tables().table.prefetch_slots(node.to_record());
        }
    }

    /// The cached result of an operation, or else that of `compute`, which is then cached.
    #[inline(always)]
    pub(super) fn cached(
        &mut self,
        operation: u32,
        f: Edge,
        g: Edge,
        compute: impl FnOnce(&mut Self) -> Limited<Edge>,
    ) -> Limited<Edge> {
        let key = Key { operation, operands: [f.bits(), g.bits()] };
        if let Some(result) = self.tables().cache.get(key) {
            self.cache_use.hits += 1;
            return Ok(Edge::from_bits(result));
        }
        self.cache_use.misses += 1;
        let result = compute(self)?;
        self.tables().repeats.record(key);
        self.remember(operation, [f, g], result);
        Ok(result)
    }

    #[inline(always)]
    pub(super) fn remember(&self, operation: u32, operands: [Edge; 2], result: Edge) {
        let key = Key { operation, operands: operands.map(Edge::bits) };
        self.tables().cache.put(key, result.bits(), self.is_alone);
    }

    /// Runs two independent parts of a recursion, in parallel if this worker may fork.
    #[inline(always)]
    pub fn both<T: Send>(
        &mut self,
        first: impl FnOnce(&mut Worker<'s>) -> Limited<T> + Send,
        second: impl FnOnce(&mut Worker<'s>) -> Limited<T> + Send,
    ) -> Limited<(T, T)> {
        if self.forks_left > 0 {
            self.fork(first, second)
        } else if self.is_second_first {
            let second = second(self)?;
            Ok((first(self)?, second))
        } else {
            Ok((first(self)?, second(self)?))
        }
    }

    #[inline(never)]
    fn fork<T: Send>(
        &mut self,
        first: impl FnOnce(&mut Worker<'s>) -> Limited<T> + Send,
        second: impl FnOnce(&mut Worker<'s>) -> Limited<T> + Send,
    ) -> Limited<(T, T)> {
        let (store, scope, forks) = (self.store, self.scope, self.forks_left - 1);
        self.has_paused = true;
        self.return_spare();
        let fresh = FORK_DEPTH;
        let (first, second) = self.released(|| {
            rayon::join_context(
                |_| Worker::beside(store, scope).with_forks(forks).run_task(first),
                |task| {
                    store.budget.spend(0)?;
                    let forks = if task.migrated() { fresh } else { forks };
                    Worker::beside(store, scope).with_forks(forks).run_task(second)
                },
            )
        });
        Ok((first?, second?))
    }

    pub(super) fn run_task<T>(mut self, task: impl FnOnce(&mut Self) -> Limited<T>) -> Limited<T> {
        let result = task(&mut self)?;
        self.check_cutoffs(self.unreported_work()).map(|()| result)
    }

    fn return_spare(&mut self) {
        if let Some(tables) = self.tables.as_ref().filter(|_| !self.spare.is_empty()) {
            lock(&tables.free).returned.push(std::mem::take(&mut self.spare));
        }
    }
}

impl Drop for Worker<'_> {
    fn drop(&mut self) {
        if self.cache_use.hits | self.cache_use.misses != 0 {
            self.store.budget.statistics.record_cache_use(self.cache_use);
        }
        self.return_spare();
    }
}
