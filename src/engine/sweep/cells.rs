//! A sweep's cells, and the table that merges one level's equal requests into them.
//!
//! The table follows the unique table's protocol: a cell is written, then published by compare-and-swap.
//! It is never cleared, since an entry below the level's first cell counts as empty. All else is ordered
//! by the join at the end of each stage.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::queue::Request;
use crate::base::error::{Limit, Limited};
use crate::engine::cache::Key;
use crate::engine::descent::Run;
use crate::engine::memory::{AtomicU32, AtomicU64, Zeroed, prefetch};
use crate::word::{BLOCK, Block, Edge};

/// One of a cell's two words.
#[derive(Clone, Copy)]
pub(super) struct Socket(u32);

impl Socket {
    /// Where the whole operation's result goes.
    pub const ROOT: Socket = Socket(0);

    #[inline(always)]
    pub fn cell(self) -> usize {
        self.0 as usize / 2
    }

    #[inline(always)]
    pub fn of(cell: usize) -> [Socket; 2] {
        [Socket(2 * cell as u32), Socket(2 * cell as u32 + 1)]
    }
}

#[derive(Clone, Copy)]
pub(super) enum Branch {
    Known(Edge),
    /// The result of the cell `distance` further on, which is filled in when its level is merged. In front
    /// come the literals `inner`, in that cell's block, and then `outer`, in the socket's.
    Waiting {
        outer: Run,
        inner: Run,
        distance: usize,
    },
}

/// A waiting branch has this bit, which no edge has once its halves are swapped. From the bottom it then has
/// the distance, `inner`, and `outer` without slot 0, which is never below a cell.
const WAITING: u64 = 1 << 63;
const DISTANCE_BITS: u32 = 63 - 2 * BLOCK - 2 * (BLOCK - 1);
const DISTANCES: u64 = (1 << DISTANCE_BITS) - 1;
/// The cells that a thread takes at a time. Those it leaves hold `false ∧ false`, which does no harm.
const SPARE: usize = 32;
/// How many requests ahead the table is fetched.
const AHEAD: usize = 12;

pub(super) struct Cells {
    words: Zeroed<AtomicU64>,
    table: Zeroed<AtomicU32>,
    /// For the part of the table that this level uses.
    mask: usize,
    /// This level's first cell.
    first: usize,
    len: Padded,
}

/// Away from the fields that all threads read.
#[repr(align(128))]
struct Padded(AtomicUsize);

impl Cells {
    pub fn new() -> Limited<Cells> {
        let words = Zeroed::new(1 << 14).map_err(|_| Limit::Memory)?;
        let table = Zeroed::new(1 << 12).map_err(|_| Limit::Memory)?;
        Ok(Cells { words, table, mask: 0, first: 1, len: Padded(1.into()) })
    }

    pub fn len(&self) -> usize {
        self.len.0.load(Relaxed)
    }

    /// Makes room for a level with this many requests, if `reserve` grants the bytes. Returns its first cell.
    pub fn open_level(
        &mut self,
        requests: usize,
        reserve: impl FnOnce(usize) -> Limited,
    ) -> Limited<usize> {
        self.first = self.len();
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
        Ok(self.first)
    }

    /// Tells each request's socket the cell of its pair. `is_alone` promises that no other thread merges.
    pub fn merge(&self, requests: &[Request], is_alone: bool) -> Limited {
        let home = |request: &Request| {
            let key = Key { operation: 0, operands: { request.operands }.map(Edge::bits) };
            (key.hash() >> 32) as usize & self.mask
        };
        let mut spare = 0..0;
        for (index, request) in requests.iter().enumerate() {
            if let Some(later) = requests.get(index + AHEAD) {
                prefetch(self.table.get(home(later)));
                prefetch(self.words.get(later.socket.0 as usize));
            }
            if spare.is_empty() {
                let count = (requests.len() - index).min(if is_alone { usize::MAX } else { SPARE });
                let start = self.len.0.fetch_add(count, Relaxed);
                spare = start..start + count;
            }
            let cell = self.find_or_add(request.operands, home(request), spare.start, is_alone);
            spare.start += usize::from(cell == spare.start);
            let distance = (cell - request.socket.cell()) as u64;
            if distance > DISTANCES {
                return Err(Limit::Memory);
            }
            let socket = &self.words[request.socket.0 as usize];
            socket.store(socket.load(Relaxed) | distance, Relaxed);
        }
        if is_alone {
            self.len.0.fetch_sub(spare.len(), Relaxed);
        }
        Ok(())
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
                self.set(spare, [0; 2]);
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
    pub fn branch(&self, socket: Socket) -> Branch {
        let bits = self.words[socket.0 as usize].load(Relaxed);
        if bits & WAITING == 0 {
            return Branch::Known(Edge::from_bits(bits.rotate_right(32)));
        }
        let field = |at: u32, bits_long: u32| {
            (bits >> (DISTANCE_BITS + at)) as u32 & ((1 << bits_long) - 1)
        };
        let [slots, negative] = [2 * BLOCK, 3 * BLOCK - 1].map(|at| field(at, BLOCK - 1) << 1);
        Branch::Waiting {
            outer: Run { slots, negative },
            inner: Run { slots: field(0, BLOCK), negative: field(BLOCK, BLOCK) },
            distance: (bits & DISTANCES) as usize,
        }
    }

    #[inline(always)]
    pub fn set_branch(&self, socket: Socket, branch: Branch) {
        let bits = match branch {
            Branch::Known(edge) => edge.bits().rotate_left(32),
            Branch::Waiting { outer, inner, distance } => {
                let outer = u64::from(outer.negative << (BLOCK - 2) | outer.slots >> 1);
                let inner = u64::from(inner.negative << BLOCK | inner.slots);
                WAITING | (outer << (2 * BLOCK) | inner) << DISTANCE_BITS | distance as u64
            }
        };
        self.words[socket.0 as usize].store(bits, Relaxed);
    }

    /// Starts fetching the cell that a branch waits for. For a known one it fetches its own.
    #[inline(always)]
    pub fn prefetch_source(&self, socket: Socket) {
        let bits = self.words[socket.0 as usize].load(Relaxed);
        prefetch(
            self.words.get(2 * (socket.cell() + ((bits & DISTANCES) * (bits >> 63)) as usize)),
        );
    }

    /// With the cell's block, in which lie the literals of those who wait for it.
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
