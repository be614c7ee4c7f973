//! A sweep's cells, and the table that merges one level's equal requests into them.
//!
//! A *cell* is two 64-bit words for one pair of operands. It holds first the pair, then its low and
//! high [`Branch`], and last the result.
//!
//! The table follows the unique table's protocol: a cell is written, then published by
//! compare-and-swap. It is never cleared, since an entry below the level's first cell counts as
//! empty. All other accesses are ordered by the threads' joining after each stage of a level.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::base::error::{Limit, Limited};
use crate::engine::cache::Key;
use crate::engine::descent::ForcedLiterals;
use crate::engine::memory::{AtomicU32, AtomicU64, Zeroed, prefetch, prefetch_to_write};
use crate::word::{BLOCK, Block, Edge};

/// Names the low or the high branch of a cell, by the index of the word that holds it.
#[derive(Clone, Copy)]
pub(super) struct BranchId(u32);

impl BranchId {
    /// Where the whole operation's result goes.
    pub const ROOT: BranchId = BranchId(0);

    #[inline(always)]
    pub fn cell(self) -> usize {
        self.0 as usize / 2
    }

    #[inline(always)]
    pub fn of(cell: usize) -> [BranchId; 2] {
        [BranchId(2 * cell as u32), BranchId(2 * cell as u32 + 1)]
    }
}

/// Asks for the conjunction of `operands`, on behalf of the branch that waits for it.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(super) struct Request {
    pub operands: [Edge; 2],
    pub branch_id: BranchId,
}

/// One cofactor of a cell's conjunction.
#[derive(Clone, Copy)]
pub(super) enum Branch {
    Known(Edge),
    /// The conjunction of forced literals with the result of the cell `distance` further on. The
    /// literals `outer` lie in the block of the cell that waits, and `inner` in that of the cell
    /// waited for. `distance` is 0 until [`Cells::merge`] has seen the request.
    Waiting {
        outer: ForcedLiterals,
        inner: ForcedLiterals,
        distance: usize,
    },
}

/// Marks a word that holds a waiting branch. A known one is its edge with the halves swapped, which
/// never has this bit. From bit 0 up, a waiting branch has the distance, `inner`, and `outer`
/// without slot 0, which is never below a cell.
const WAITING: u64 = 1 << 63;
const DISTANCE_BITS: u32 = 63 - 2 * BLOCK - 2 * (BLOCK - 1);
const DISTANCES: u64 = (1 << DISTANCE_BITS) - 1;
/// How many requests ahead the table is fetched.
const AHEAD: usize = 24;

/// All the cells of a sweep, level after level.
pub(in crate::engine) struct Cells {
    words: Zeroed<AtomicU64>,
    /// A hash table of this level's cells, by their operands.
    table: Zeroed<AtomicU32>,
    /// One less than the number of table slots that this level uses, a power of two.
    mask: usize,
    /// This level's first cell.
    first: usize,
}

impl Cells {
    pub fn new() -> Limited<Cells> {
        let words = Zeroed::new(1 << 14).map_err(|_| Limit::Memory)?;
        let table = Zeroed::new(1 << 12).map_err(|_| Limit::Memory)?;
        Ok(Cells { words, table, mask: 0, first: 1 })
    }

    /// The same memory, for another sweep, unless that is over the `most` bytes.
    pub fn cleared(mut self, most: usize) -> Option<Cells> {
        let bytes = size_of_val(&self.words[..]) + size_of_val(&self.table[..]);
        (bytes <= most).then(|| {
            self.table.clear(0..self.table.len());
            self
        })
    }

    /// Makes room for a level with this many requests, whose cells start at `first`, if `reserve` grants the bytes.
    pub fn open_level(
        &mut self,
        first: usize,
        requests: usize,
        reserve: impl FnOnce(usize) -> Limited,
    ) -> Limited {
        self.first = first;
        let (words, slots) = (2 * (self.first + requests), (2 * requests).next_power_of_two());
        u32::try_from(words).map_err(|_| Limit::Memory)?;
        reserve(words * size_of::<u64>() + slots.max(self.table.len()) * size_of::<u32>())?;
        if words > self.words.len() {
            self.words.resize(words.next_power_of_two()).map_err(|_| Limit::Memory)?;
        }
        if slots > self.table.len() {
            self.table.resize(slots).map_err(|_| Limit::Memory)?;
        }
        self.mask = slots - 1;
        Ok(())
    }

    /// Finds or adds the cell of each request's pair, and writes the distance to it into the
    /// waiting branch. New cells go from `spare` on, and it returns where they end. `is_alone` promises that no other thread merges.
    pub(super) fn merge(
        &self,
        requests: &[Request],
        mut spare: usize,
        is_alone: bool,
    ) -> Limited<usize> {
        let home = |request: &Request| {
            let key = Key { operation: 0, operands: { request.operands }.map(Edge::bits) };
            (key.hash() >> 32) as usize & self.mask
        };
        let fetch = |request: &Request| {
            prefetch_to_write(self.table.get(home(request)));
            prefetch_to_write(self.words.get(request.branch_id.0 as usize));
        };
        requests.iter().take(AHEAD).for_each(fetch);
        for (index, request) in requests.iter().enumerate() {
            requests.get(index + AHEAD).into_iter().for_each(fetch);
            prefetch_to_write(self.words.get(2 * (spare + AHEAD)));
            let cell = self.find_or_add(request.operands, home(request), spare, is_alone);
            spare += usize::from(cell == spare);
            let distance = (cell - request.branch_id.cell()) as u64;
            if distance > DISTANCES {
                return Err(Limit::Memory);
            }
            let branch_id = &self.words[request.branch_id.0 as usize];
            branch_id.store(branch_id.load(Relaxed) | distance, Relaxed);
        }
        Ok(spare)
    }

    #[inline(always)]
    fn find_or_add(&self, pair: [Edge; 2], mut at: usize, spare: usize, is_alone: bool) -> usize {
        loop {
            let slot = &self.table[at];
            let mut cell = slot.load(Acquire);
            if (cell as usize) < self.first {
                self.set(spare, pair.map(Edge::bits));
                if is_alone {
                    slot.store(spare as u32, Relaxed);
                    return spare;
                }
                let Err(winner) = slot.compare_exchange(cell, spare as u32, Release, Acquire)
                else {
                    return spare;
                };
                cell = winner;
            }
            if self.operands(cell as usize) == pair {
                return cell as usize;
            }
            at = (at + 1) & self.mask;
        }
    }

    #[inline(always)]
    fn get(&self, cell: usize) -> [u64; 2] {
        [self.words[2 * cell].load(Relaxed), self.words[2 * cell + 1].load(Relaxed)]
    }

    #[inline(always)]
    fn set(&self, cell: usize, [first, second]: [u64; 2]) {
        self.words[2 * cell].store(first, Relaxed);
        self.words[2 * cell + 1].store(second, Relaxed);
    }

    #[inline(always)]
    pub fn operands(&self, cell: usize) -> [Edge; 2] {
        self.get(cell).map(Edge::from_bits)
    }

    #[inline(always)]
    pub(super) fn branch(&self, branch_id: BranchId) -> Branch {
        let bits = self.words[branch_id.0 as usize].load(Relaxed);
        if bits & WAITING == 0 {
            return Branch::Known(Edge::from_bits(bits.rotate_right(32)));
        }
        let field = |at: u32, bits_long: u32| {
            (bits >> (DISTANCE_BITS + at)) as u32 & ((1 << bits_long) - 1)
        };
        let [slots, negative] = [2 * BLOCK, 3 * BLOCK - 1].map(|at| field(at, BLOCK - 1) << 1);
        Branch::Waiting {
            outer: ForcedLiterals { slots, negative },
            inner: ForcedLiterals { slots: field(0, BLOCK), negative: field(BLOCK, BLOCK) },
            distance: (bits & DISTANCES) as usize,
        }
    }

    #[inline(always)]
    pub(super) fn set_branch(&self, branch_id: BranchId, branch: Branch) {
        let bits = match branch {
            Branch::Known(edge) => edge.bits().rotate_left(32),
            Branch::Waiting { outer, inner, distance } => {
                let outer = u64::from(outer.negative << (BLOCK - 2) | outer.slots >> 1);
                let inner = u64::from(inner.negative << BLOCK | inner.slots);
                WAITING | (outer << (2 * BLOCK) | inner) << DISTANCE_BITS | distance as u64
            }
        };
        self.words[branch_id.0 as usize].store(bits, Relaxed);
    }

    /// Starts fetching the cell that a branch waits for. For a known branch it fetches the branch's
    /// own cell, which avoids a jump.
    #[inline(always)]
    pub(super) fn prefetch_source(&self, branch_id: BranchId) {
        let bits = self.words[branch_id.0 as usize].load(Relaxed);
        prefetch(
            self.words.get(2 * (branch_id.cell() + ((bits & DISTANCES) * (bits >> 63)) as usize)),
        );
    }

    /// A cell's result and its block. The `inner` literals of the branches that wait for it lie in
    /// that block.
    #[inline(always)]
    pub fn result(&self, cell: usize) -> (Edge, Block) {
        let [edge, block] = self.get(cell);
        (Edge::from_bits(edge), Block(block as u32))
    }

    #[inline(always)]
    pub fn set_result(&self, cell: usize, result: Edge, block: Block) {
        self.set(cell, [result.bits(), block.0.into()]);
    }
}
