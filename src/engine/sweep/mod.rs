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

mod cells;
mod queue;

use std::ops::Range;
use std::sync::Mutex;

use super::apply::AND;
use super::descent::{Rest, Run, trivial_and};
use super::worker::Worker;
use crate::base::budget::{Reservation, Work};
use crate::base::error::Limited;
use crate::base::threads::lock;
use crate::word::{BLOCK, Block, Edge, Place};
use cells::{Branch, Cells, Socket};
use queue::{Chunk, Queue, Request};

/// The cells that go through each stage together, so that their waits for memory overlap.
const BATCH: usize = 32;
/// The results of this many cells from the top go into the cache, where the next recursion finds them if it
/// has the same large pair under another top.
const REMEMBERED: usize = 512;
const WORK_PER_REQUEST: Work = 25;
const WORK_TO_EXPAND: Work = 110;
const WORK_TO_REDUCE: Work = 70;

/// The root's socket lies in no block that an operand can be in.
const ROOT_BLOCK: Block = Block(u32::MAX);

struct Sweep {
    cells: Cells,
    /// One for each thread.
    queues: Vec<Mutex<Queue>>,
    reservation: Reservation,
}

impl<'s> Worker<'s> {
    pub(super) fn sweep(&mut self, f: Edge, g: Edge) -> Limited<Edge> {
        let (threads, piece) = (self.threads(), self.store.budget.tuning().sweep_piece.max(1));
        // This thread takes the first pieces of each stage, and so finds its own requests first.
        let thread = || rayon::current_thread_index().unwrap_or(0);
        let own = thread();
        let mut sweep = Sweep {
            cells: Cells::new()?,
            queues: (0..threads).map(|_| Mutex::default()).collect(),
            reservation: self.store.budget.reservation(),
        };
        let root = self.ask([f, g], ROOT_BLOCK, Socket::ROOT, &mut lock(&sweep.queues[0]))?;
        sweep.cells.set_branch(Socket::ROOT, root);
        let (mut levels, mut first_pairs) = (Vec::new(), Vec::new());
        while let Some(block) = sweep.queues().filter_map(|queue| queue.next_block()).min() {
            sweep.queues().for_each(|queue| queue.enter(block));
            for at in (0..=BLOCK).map(|slot| block.at(slot)) {
                if sweep.queues().all(|queue| queue.len_at(at) == 0) {
                    continue;
                }
                let cells = sweep.merge(self, at, piece)?;
                first_pairs.extend(
                    (cells.start..cells.end.min(REMEMBERED))
                        .map(|cell| (cell, sweep.cells.operands(cell))),
                );
                self.share(cells.clone(), piece, |worker, cells, _| {
                    let queue = &sweep.queues[(thread() + threads - own % threads) % threads];
                    worker.expand(&sweep.cells, cells, at, &mut lock(queue))
                })?;
                levels.push((at, cells));
            }
        }
        sweep.queues.clear();
        for (at, cells) in levels.into_iter().rev() {
            self.share(cells, piece, |worker, cells, _| worker.reduce(&sweep.cells, cells, at))?;
        }
        first_pairs
            .into_iter()
            .for_each(|(cell, pair)| self.remember(AND, pair, sweep.cells.result(cell).0));
        self.resolve(&sweep.cells, Socket::ROOT, ROOT_BLOCK)
    }

    /// `f ∧ g` if that is trivial behind their forced literals; else requests the rest for `socket`, which
    /// lies in the block `own`. Like the recursion, it merges pairs at forks and once in every block.
    #[inline(always)]
    fn ask(
        &mut self,
        [mut f, mut g]: [Edge; 2],
        own: Block,
        socket: Socket,
        queue: &mut Queue,
    ) -> Limited<Branch> {
        if let Some(both) = trivial_and(f, g) {
            return Ok(Branch::Known(both));
        }
        let mut outer = Run::default();
        loop {
            let (block, inner, rest) = self.descend(f, g);
            let (at, operands) = match rest {
                Rest::Known(rest) => {
                    let rest = self.forced(block, inner, rest)?;
                    return self.forced(own, outer, rest).map(Branch::Known);
                }
                Rest::Below(pair) if block == own => {
                    (outer, [f, g]) = (inner, pair);
                    continue;
                }
                Rest::Below(pair) => (block.bottom(), pair),
                Rest::Fork { at, pair, .. } => (at, pair),
            };
            queue.push(at, Request { operands, socket });
            return Ok(Branch::Waiting { outer, inner, distance: 0 });
        }
    }

    /// Replaces operands by branches. At a block's bottom nothing is decided, and a cell has one branch.
    fn expand(
        &mut self,
        cells: &Cells,
        range: Range<usize>,
        at: Place,
        queue: &mut Queue,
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
                for (socket, &pair) in Socket::of(cell).into_iter().zip(pairs) {
                    cells.set_branch(socket, self.ask(pair, at.block(), socket, queue)?);
                }
            }
        }
        Ok(())
    }

    /// Replaces branches by results.
    fn reduce(&mut self, cells: &Cells, range: Range<usize>, at: Place) -> Limited {
        self.spend(range.len() as Work * WORK_TO_REDUCE)?;
        let mut pairs = [[Edge::FALSE; 2]; BATCH];
        for batch in batches(range.clone()) {
            for (cell, pair) in batch.clone().zip(&mut pairs) {
                if cell + BATCH < range.end {
                    Socket::of(cell + BATCH).into_iter().for_each(|at| cells.prefetch_source(at));
                }
                for (socket, edge) in Socket::of(cell).into_iter().zip(&mut *pair) {
                    *edge = self.resolve(cells, socket, at.block())?;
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

    #[inline(always)]
    fn resolve(&mut self, cells: &Cells, socket: Socket, own: Block) -> Limited<Edge> {
        match cells.branch(socket) {
            Branch::Known(edge) => Ok(edge),
            Branch::Waiting { outer, inner, distance } => {
                let (rest, block) = cells.result(socket.cell() + distance);
                if rest == Edge::FALSE || outer.slots | inner.slots == 0 {
                    return Ok(rest);
                }
                let rest = self.forced(block, inner, rest)?;
                self.forced(own, outer, rest)
            }
        }
    }
}

impl Sweep {
    fn queues(&mut self) -> impl Iterator<Item = &mut Queue> {
        self.queues.iter_mut().flat_map(|queue| queue.get_mut())
    }

    /// Gives each distinct pair that is requested at `at` a cell, and returns those cells.
    fn merge(&mut self, worker: &mut Worker<'_>, at: Place, piece: usize) -> Limited<Range<usize>> {
        let count: usize = self.queues().map(|queue| queue.len_at(at)).sum();
        // Each new cell may make two requests, and one of them fits where its own was.
        let queued =
            self.queues().map(|queue| queue.bytes()).sum::<usize>() + count * size_of::<Request>();
        let first =
            self.cells.open_level(count, |bytes| self.reservation.resize(queued + bytes))?;

        let queues = self.queues.iter_mut().flat_map(Mutex::get_mut);
        let all: Vec<&Chunk> = queues.flat_map(|queue| queue.chunks_at(at)).collect();
        worker.share(0..all.len(), piece.div_ceil(Queue::CHUNK), |worker, some, is_alone| {
            all[some].iter().try_for_each(|chunk| {
                worker.spend(chunk.len() as Work * WORK_PER_REQUEST)?;
                self.cells.merge(chunk, is_alone)
            })
        })?;
        self.queues().for_each(|queue| queue.clear_at(at));
        Ok(first..self.cells.len())
    }
}

fn batches(all: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    all.clone().step_by(BATCH).map(move |start| start..all.end.min(start + BATCH))
}
