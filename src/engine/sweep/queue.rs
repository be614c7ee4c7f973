//! The pairs that one thread has requested during a sweep, sorted by the level that will take them.

use std::collections::BTreeMap;

use super::cells::Request;
use crate::word::{BLOCK, Block, Place};

/// Up to [`RequestQueue::CHUNK`] requests. Chunks are used again, so the queue touches no more memory than
/// the most requests that wait at one time.
pub(super) type Chunk = Vec<Request>;

/// The requests for one place: full chunks, and the one being filled.
#[derive(Default)]
struct ChunkList {
    open: Chunk,
    full: Vec<Chunk>,
}

/// A list for each slot of a block, and one for its bottom.
type BlockLists = [ChunkList; BLOCK as usize + 1];

/// One thread's requests, by place. It has cache lines of its own, so that threads do not contend.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct RequestQueue {
    /// The number of the block last entered.
    block: u32,
    /// The lists of that block and of the next, where most requests go.
    near: [Box<BlockLists>; 2],
    /// The lists of later blocks, by number.
    far: BTreeMap<u32, Box<BlockLists>>,
    unused: Vec<Chunk>,
    /// How many chunks were allocated.
    chunks: usize,
}

impl RequestQueue {
    pub const CHUNK: usize = 256;

    #[inline(always)]
    pub fn push(&mut self, at: Place, request: Request) {
        let lists = match self.near.get_mut((at.block().0 - self.block) as usize) {
            Some(lists) => lists,
            None => self.far.entry(at.block().0).or_default(),
        };
        let list = &mut lists[at.slot() as usize];
        if list.open.len() == RequestQueue::CHUNK {
            let next = self.unused.pop().unwrap_or_else(|| {
                self.chunks += 1;
                Vec::with_capacity(RequestQueue::CHUNK)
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

    /// Moves on to `block`. No request may be left above it.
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

    /// The number of requests for `at`. Here and in the next two methods, `at` is in the block last
    /// entered.
    pub fn len_at(&self, at: Place) -> usize {
        let list = &self.near[0][at.slot() as usize];
        list.full.len() * RequestQueue::CHUNK + list.open.len()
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
        self.chunks * RequestQueue::CHUNK * size_of::<Request>()
            + self.far.len() * 2 * size_of::<BlockLists>()
    }
}
