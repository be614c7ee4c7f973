//! Positions in the variable order.

/// The levels in a block: as many as an edge has room for letters.
pub(crate) const BLOCK: u32 = 10;

/// A position in the variable order, from 0 at the top.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Level(pub u32);

impl Level {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn place(self) -> Place {
        Block(self.0 / BLOCK).at(self.0 % BLOCK)
    }
}

/// An aligned run of [`BLOCK`] levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Block(pub u32);

impl Block {
    #[inline]
    pub fn at(self, slot: u32) -> Place {
        Place(self.0 << 4 | slot)
    }

    /// Where the block's link nodes sit: below its last level, and above the next block's first.
    #[inline]
    pub fn bottom(self) -> Place {
        self.at(BLOCK)
    }
}

/// A position in the order, as a block and a *slot* within it. Slots 0 to 9 are the block's levels,
/// and slot 10 is its [`bottom`](Block::bottom): level 23 is slot 3 of block 2. A higher place
/// compares as less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Place(u32);

impl Place {
    /// Below every level, in a block of its own.
    pub const TERMINAL: Place = Place(0x7fff_fff0);

    #[inline]
    pub fn block(self) -> Block {
        Block(self.0 >> 4)
    }

    #[inline]
    pub fn slot(self) -> u32 {
        self.0 & 15
    }

    #[inline]
    pub fn is_bottom(self) -> bool {
        self.slot() == BLOCK
    }

    /// The first level at or below this place.
    #[inline]
    pub fn level(self) -> Level {
        Level(self.block().0 * BLOCK + self.slot())
    }

    /// A 31-bit code that [`from_bits`](Self::from_bits) reverses.
    #[inline]
    pub const fn bits(self) -> u32 {
        self.0
    }

    #[inline]
    pub const fn from_bits(bits: u32) -> Place {
        Place(bits)
    }
}
