//! Conjunction level by level, for operations too large for the processor's cache.
//!
//! A recursion waits for memory at every step, since it learns each address only from the step before.
//! A sweep has all of a level's pairs at hand, so it fetches ahead, needs no lossy cache, and can share
//! a level among threads without any repeated work.
//!
//! Take `f = a ? p : q` and `g = b ∧ r`, with `p` and `q` below `b`, and all else on `c` or lower:
//!
//! ```text
//! going down                                           coming up
//! a   cell 1 is (f, g). Its branches ask for (q, r)    cell 1 is the decision on a between
//!     and (p, r), each behind the forced literal b     b ∧ cell 2 and b ∧ cell 3
//! c   the requests are merged into cells 2 and 3,      each cell becomes the decision on c
//!     which ask for their own branches                 between its branches
//! ```
//!
//! A cell thus holds in turn its operands, its branches, and its result: 16 bytes for each pair.
//!
//! Threads share a level as *runs* of consecutive cells. A run comes from the requests of one thread, and mostly that thread expands
//! and reduces it too, since fetching a line from another processor's cache can take longer than fetching it from memory.

mod cells;
mod queue;

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::apply::AND;
use super::descent::{ForcedLiterals, Remainder, trivial_and};
use super::worker::Worker;
use crate::base::budget::{Reservation, Work};
use crate::base::error::Limited;
use crate::base::system::with_bit_instructions;
use crate::base::threads::lock;
use crate::word::{BLOCK, Block, Edge, Place};
pub(super) use cells::Cells;
use cells::{Branch, BranchId, Request};
use queue::{Chunk, RequestQueue};

/// The cells that go through each stage together, so that their waits for memory overlap.
const BATCH: usize = 32;
/// The results of this many cells from the top go into the operation cache. A later conjunction
/// that differs only near the top then finds them, and needs no sweep.
const REMEMBERED: usize = 512;
/// Cells of up to this size are kept for the next sweep, since mapping memory is a large part of a small one.
const MOST_SPARE_BYTES: usize = 32 << 20;
const WORK_PER_REQUEST: Work = 25;
const WORK_TO_EXPAND: Work = 110;
const WORK_TO_REDUCE: Work = 70;

/// The block that the root's branch counts as lying in. No operand can be in it.
const ROOT_BLOCK: Block = Block(u32::MAX);

/// What a sweep holds while it runs.
struct Sweep {
    cells: Cells,
    /// The cells in use, level after level. Where threads have merged side by side, there are gaps between them.
    runs: Vec<Range<usize>>,
    /// One for each thread.
    queues: Vec<Mutex<RequestQueue>>,
    reservation: Reservation,
}

impl<'s> Worker<'s> {
    /// `f ∧ g`: expands the levels from the top down, and then reduces them from the bottom up.
    pub(super) fn sweep(&mut self, f: Edge, g: Edge) -> Limited<Edge> {
        let (threads, piece) = (self.threads(), self.store.budget.tuning().sweep_piece);
        // Queue 0 belongs to this thread. It takes the first pieces of each stage, and so merges
        // the requests that it made itself.
        let thread = || rayon::current_thread_index().unwrap_or(0);
        let own_thread = thread();
        let mut sweep = Sweep {
            cells: lock(&self.store.spare_cells).take().map_or_else(Cells::new, Ok)?,
            runs: Vec::new(),
            queues: (0..threads).map(|_| Mutex::default()).collect(),
            reservation: self.store.budget.reservation(),
        };
        let root =
            self.branch_for([f, g], ROOT_BLOCK, BranchId::ROOT, &mut lock(&sweep.queues[0]))?;
        sweep.cells.set_branch(BranchId::ROOT, root);
        let (mut levels, mut first_pairs) = (Vec::new(), Vec::new());
        while let Some(block) = sweep.queues().filter_map(|queue| queue.next_block()).min() {
            sweep.queues().for_each(|queue| queue.enter(block));
            for at in (0..=BLOCK).map(|slot| block.at(slot)) {
                if sweep.queues().all(|queue| queue.len_at(at) == 0) {
                    continue;
                }
                let runs = sweep.merge(self, at, piece)?;
                let cells = sweep.runs[runs.clone()].iter().cloned().flatten();
                first_pairs.extend(
                    cells
                        .take_while(|&cell| cell < REMEMBERED)
                        .map(|cell| (cell, sweep.cells.operands(cell))),
                );
                self.for_each_piece(runs.clone(), 1, |worker, runs, _| {
                    let mut queue =
                        lock(&sweep.queues[(thread() + threads - own_thread % threads) % threads]);
                    sweep.runs[runs].iter().try_for_each(|cells| {
                        with_bit_instructions(
                            #[inline(always)]
                            || worker.expand(&sweep.cells, cells.clone(), at, &mut queue),
                        )
                    })
                })?;
                levels.push((at, runs));
            }
        }
        sweep.queues.clear();
        for (at, runs) in levels.into_iter().rev() {
            self.for_each_piece(runs, 1, |worker, runs, _| {
                sweep.runs[runs].iter().try_for_each(|cells| {
                    with_bit_instructions(
                        #[inline(always)]
                        || worker.reduce(&sweep.cells, cells.clone(), at),
                    )
                })
            })?;
        }
        first_pairs
            .into_iter()
            .for_each(|(cell, pair)| self.remember(AND, pair, sweep.cells.result(cell).0));
        let result = self.resolve(&sweep.cells, BranchId::ROOT, ROOT_BLOCK);
        let spare =
            sweep.cells.cleared(MOST_SPARE_BYTES.min(self.store.budget.memory().limit() / 64));
        *lock(&self.store.spare_cells) = spare;
        result
    }

    /// The branch for `f ∧ g`, which is known at once if only a trivial case is left behind the
    /// forced literals. Otherwise the rest is requested on behalf of `branch_id`, whose cell lies
    /// in `own_block`. Requests are made where the recursion consults the cache: at forks, and once
    /// in every block.
    #[inline(always)]
    fn branch_for(
        &mut self,
        [mut f, mut g]: [Edge; 2],
        own_block: Block,
        branch_id: BranchId,
        queue: &mut RequestQueue,
    ) -> Limited<Branch> {
        if let Some(both) = trivial_and(f, g) {
            return Ok(Branch::Known(both));
        }
        let mut outer = ForcedLiterals::default();
        loop {
            let (block, inner, rest) = self.descend(f, g);
            let (at, operands) = match rest {
                Remainder::Known(rest) => {
                    let rest = self.forced(block, inner, rest)?;
                    return self.forced(own_block, outer, rest).map(Branch::Known);
                }
                Remainder::Below(pair) if block == own_block => {
                    (outer, [f, g]) = (inner, pair);
                    continue;
                }
                Remainder::Below(pair) => (block.bottom(), pair),
                Remainder::Fork { at, pair, .. } => (at, pair),
            };
            queue.push(at, Request { operands, branch_id });
            return Ok(Branch::Waiting { outer, inner, distance: 0 });
        }
    }

    /// Replaces the operands of the cells in `range`, which lie at `at`, by their branches. At a
    /// block's bottom no variable is decided, and only the low branch counts.
    #[inline(always)]
    fn expand(
        &mut self,
        cells: &Cells,
        range: Range<usize>,
        at: Place,
        queue: &mut RequestQueue,
    ) -> Limited {
        self.spend(range.len() as Work * WORK_TO_EXPAND)?;
        let mut pairs = [[[Edge::FALSE; 2]; 2]; BATCH];
        for batch in batches(range.clone()) {
            for (cell, pairs) in batch.clone().zip(&mut pairs) {
                if cell + BATCH < range.end {
                    cells.operands(cell + BATCH).into_iter().for_each(|f| self.prefetch_target(f));
                }
                let [f, g] = cells.operands(cell);
                let [(f0, f1), (g0, g1)] = if at.is_bottom() {
                    [(f, Edge::FALSE), (g, Edge::FALSE)]
                } else {
                    [self.cofactors(f, self.place(f), at), self.cofactors(g, self.place(g), at)]
                };
                [f0, f1, g0, g1].into_iter().for_each(|edge| self.prefetch_target(edge));
                *pairs = [[f0, g0], [f1, g1]];
            }
            for (cell, pairs) in batch.zip(&pairs) {
                for (branch_id, &pair) in BranchId::of(cell).into_iter().zip(pairs) {
                    cells.set_branch(
                        branch_id,
                        self.branch_for(pair, at.block(), branch_id, queue)?,
                    );
                }
            }
        }
        Ok(())
    }

    /// Replaces the branches of the cells in `range` by their results. All lower cells have theirs.
    #[inline(always)]
    fn reduce(&mut self, cells: &Cells, range: Range<usize>, at: Place) -> Limited {
        self.spend(range.len() as Work * WORK_TO_REDUCE)?;
        let mut pairs = [[Edge::FALSE; 2]; BATCH];
        for batch in batches(range.clone()) {
            for (cell, pair) in batch.clone().zip(&mut pairs) {
                if cell + BATCH < range.end {
                    BranchId::of(cell + BATCH).into_iter().for_each(|at| cells.prefetch_source(at));
                }
                for (branch_id, edge) in BranchId::of(cell).into_iter().zip(&mut *pair) {
                    *edge = self.resolve(cells, branch_id, at.block())?;
                }
                self.prefetch_decision(at, pair[0], pair[1]);
            }
            for (cell, &[low, high]) in batch.zip(&pairs) {
                let result = if at.is_bottom() { low } else { self.decision(at, low, high)? };
                cells.set_result(cell, result, at.block());
            }
        }
        Ok(())
    }

    /// The function of a branch, once the cell that it waits for has its result.
    #[inline(always)]
    fn resolve(&mut self, cells: &Cells, branch_id: BranchId, own_block: Block) -> Limited<Edge> {
        match cells.branch(branch_id) {
            Branch::Known(edge) => Ok(edge),
            Branch::Waiting { outer, inner, distance } => {
                let (rest, block) = cells.result(branch_id.cell() + distance);
                if rest == Edge::FALSE || outer.slots | inner.slots == 0 {
                    return Ok(rest);
                }
                let rest = self.forced(block, inner, rest)?;
                self.forced(own_block, outer, rest)
            }
        }
    }
}

impl Sweep {
    fn queues(&mut self) -> impl Iterator<Item = &mut RequestQueue> {
        self.queues.iter_mut().flat_map(|queue| queue.get_mut())
    }

    /// Gives each distinct pair that is requested at `at` a cell, and returns the indices of their runs.
    fn merge(&mut self, worker: &mut Worker<'_>, at: Place, piece: usize) -> Limited<Range<usize>> {
        let count: usize = self.queues().map(|queue| queue.len_at(at)).sum();
        // Each new cell may make two requests. One of them reuses the room of the request that made
        // the cell, so only the other is reserved.
        let queued =
            self.queues().map(|queue| queue.bytes()).sum::<usize>() + count * size_of::<Request>();
        let first = self.runs.last().map_or(1, |run| run.end);
        self.cells.open_level(first, count, |bytes| self.reservation.resize(queued + bytes))?;

        let queues = self.queues.iter_mut().flat_map(Mutex::get_mut);
        let all: Vec<&Chunk> = queues.flat_map(|queue| queue.chunks_at(at)).collect();
        // Each piece has room for a cell for each of its requests, and tells where its cells end.
        let start_of =
            |chunk: usize| first + all[..chunk].iter().map(|chunk| chunk.len()).sum::<usize>();
        let ends = Vec::from_iter(all.iter().map(|_| AtomicUsize::new(0)));
        worker.for_each_piece(
            0..all.len(),
            piece.div_ceil(RequestQueue::CHUNK),
            |worker, some, is_alone| {
                let end =
                    all[some.clone()].iter().try_fold(start_of(some.start), |spare, chunk| {
                        worker.spend(chunk.len() as Work * WORK_PER_REQUEST)?;
                        self.cells.merge(chunk, spare, is_alone)
                    })?;
                ends[some.start].store(end, Relaxed);
                Ok(())
            },
        )?;
        let (before, mut start) = (self.runs.len(), first);
        for (chunk, end) in all.iter().zip(ends.into_iter().map(AtomicUsize::into_inner)) {
            self.runs
                .extend((start..end).step_by(piece).map(|start| start..end.min(start + piece)));
            start += chunk.len();
        }
        self.queues().for_each(|queue| queue.clear_at(at));
        Ok(before..self.runs.len())
    }
}

fn batches(all: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    all.clone().step_by(BATCH).map(move |start| start..all.end.min(start + BATCH))
}
