//! The pairs that one thread has requested of the levels still to come.

use std::collections::BTreeMap;

use super::cells::Socket;
use crate::word::{BLOCK, Block, Edge, Place};

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(super) struct Request {
    pub operands: [Edge; 2],
    pub socket: Socket,
}

/// Up to [`Queue::CHUNK`] requests. Chunks are used again, so the queue touches no more memory than
/// the most requests that wait at one time.
pub(super) type Chunk = Vec<Request>;

#[derive(Default)]
struct List {
    open: Chunk,
    full: Vec<Chunk>,
}

/// A list for each slot of a block, and one for its bottom.
type Lists = [List; BLOCK as usize + 1];

/// On cache lines of its own, since each thread writes to one.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Queue {
    /// The number of the block last entered. Most requests go there or to the next.
    block: u32,
    near: [Box<Lists>; 2],
    far: BTreeMap<u32, Box<Lists>>,
    unused: Vec<Chunk>,
    chunks: usize,
}

impl Queue {
    pub const CHUNK: usize = 256;

    #[inline(always)]
    pub fn push(&mut self, at: Place, request: Request) {
        let lists = match self.near.get_mut((at.block().0 - self.block) as usize) {
            Some(lists) => lists,
            None => self.far.entry(at.block().0).or_default(),
        };
        let list = &mut lists[at.slot() as usize];
        if list.open.len() == Queue::CHUNK {
            let next = self.unused.pop().unwrap_or_else(|| {
                self.chunks += 1;
                Vec::with_capacity(Queue::CHUNK)
            });
            list.full.push(std::mem::replace(&mut list.open, next));
        }
        list.open.push(request);
    }

    /// The first block with a request.
    pub fn next_block(&self) -> Option<Block> {
        let near =
            self.near.iter().position(|lists| lists.iter().any(|list| !list.open.is_empty()));
        near.map(|at| self.block + at as u32).or(self.far.keys().next().copied()).map(Block)
    }

    /// No request is left above `block`.
    pub fn enter(&mut self, Block(block): Block) {
        if block == self.block + 1 {
            self.near.swap(0, 1);
        }
        self.block = block;
        for (lists, block) in self.near.iter_mut().zip(block..) {
            if let Some(far) = self.far.remove(&block) {
                *lists = far;
            }
        }
    }

    /// Here and below, `at` is in the block last entered.
    pub fn len_at(&self, at: Place) -> usize {
        let list = &self.near[0][at.slot() as usize];
        list.full.len() * Queue::CHUNK + list.open.len()
    }

    pub fn chunks_at(&self, at: Place) -> impl Iterator<Item = &Chunk> {
        let list = &self.near[0][at.slot() as usize];
        list.full.iter().chain([&list.open])
    }

    pub fn clear_at(&mut self, at: Place) {
        let list = &mut self.near[0][at.slot() as usize];
        list.open.clear();
        list.full.iter_mut().for_each(Vec::clear);
        self.unused.append(&mut list.full);
    }

    pub fn bytes(&self) -> usize {
        self.chunks * Queue::CHUNK * size_of::<Request>() + self.far.len() * 2 * size_of::<Lists>()
    }
}
