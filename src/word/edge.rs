//! Edges that carry their word in their own bits.

use std::ops::Not;

use super::{BLOCK, Branches, Letter, Place};

/// A set of slots within a block; bit 0 is the top one.
pub(crate) type Slots = u32;

const ALL_SLOTS: Slots = (1 << BLOCK) - 1;
/// Multiplying a set of slots by this selects them in all three planes.
const PLANES: u32 = 1 | 1 << BLOCK | 1 << (2 * BLOCK);

/// The letters of one block, in three *planes* of one bit a slot, so that masks work on many
/// letters at once. From the lowest, the planes tell whether a letter is canalizing, its branch,
/// and its constant: `c10` is 1, 1, 0. `u` has no bit set, and `x` has only the branch bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Word(u32);

impl Word {
    #[inline]
    pub fn single(slot: u32, letter: Letter) -> Word {
        const CODES: [u32; 6] = [0, 1 << BLOCK, 1, 1 | 1 << (2 * BLOCK), 1 | 1 << BLOCK, PLANES];
        Word(CODES[letter as usize] << slot)
    }

    /// Canalizing letters in `slots`, all with this `constant`; `branches` is a subset of `slots`.
    #[inline]
    pub fn canalizing_run(slots: Slots, branches: Slots, constant: bool) -> Word {
        Word(slots | branches << BLOCK | (slots * u32::from(constant)) << (2 * BLOCK))
    }

    #[inline]
    pub fn canalizing(self) -> Slots {
        self.0 & ALL_SLOTS
    }

    /// The slots with `x`, `c10` or `c11`.
    #[inline]
    pub fn branches(self) -> Slots {
        self.0 >> BLOCK & ALL_SLOTS
    }

    /// The slots with `c01` or `c11`.
    #[inline]
    pub fn constants(self) -> Slots {
        self.0 >> (2 * BLOCK)
    }

    /// The slots with any letter but `u`.
    #[inline]
    pub fn occupied(self) -> Slots {
        self.canalizing() | self.branches()
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub fn letter(self, slot: u32) -> Letter {
        let bit = |slots: Slots| slots >> slot & 1 == 1;
        match (bit(self.canalizing()), bit(self.branches())) {
            (false, false) => Letter::U,
            (false, true) => Letter::X,
            (true, branch) => Letter::canalizing(branch, bit(self.constants())),
        }
    }

    /// The letters other than `u` with their slots, bottom first.
    #[inline]
    pub fn letters_upwards(self) -> impl Iterator<Item = (u32, Letter)> + Clone {
        let mut left = self.occupied();
        std::iter::from_fn(move || {
            let slot = left.checked_ilog2()?;
            left ^= 1 << slot;
            Some((slot, self.letter(slot)))
        })
    }
}

/// The index of a node. 0 is the one terminal, which is false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(pub u32);

impl NodeId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A function: an optional `•`, then a [`Word`], then a target node. Bits 0–29 are the word, bit
/// 30 is the sign, and bits 32–63 are the target.
///
/// The word lies in the target's block, above the target; all other levels hold `u`. To put a
/// letter in a higher block, the edge is first wrapped in a *link* node at that block's bottom. An
/// empty word never points to a link, so equal functions have equal bits. Letters are read after
/// the sign, so negation flips one bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Edge(u64);

const SIGN: u64 = 1 << 30;

impl Edge {
    pub const FALSE: Edge = Edge(0);
    pub const TRUE: Edge = Edge(SIGN);

    #[inline]
    pub fn constant(value: bool) -> Edge {
        Edge::FALSE.negated_if(value)
    }

    #[inline]
    pub fn to(target: NodeId) -> Edge {
        Edge::new(0, target)
    }

    /// The edge with this [`label`](Self::label) and target.
    #[inline]
    pub fn new(label: u32, target: NodeId) -> Edge {
        Edge(u64::from(target.0) << 32 | u64::from(label))
    }

    #[inline]
    pub fn from_bits(bits: u64) -> Edge {
        Edge(bits)
    }

    #[inline]
    pub fn bits(self) -> u64 {
        self.0
    }

    /// The word and the sign.
    #[inline]
    pub fn label(self) -> u32 {
        self.0 as u32
    }

    #[inline]
    pub fn target(self) -> NodeId {
        NodeId((self.0 >> 32) as u32)
    }

    #[inline]
    pub fn word(self) -> Word {
        Word(self.label() & (ALL_SLOTS * PLANES))
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & SIGN != 0
    }

    #[inline]
    pub fn as_constant(self) -> Option<bool> {
        (self.0 & !SIGN == 0).then_some(self.is_negated())
    }

    #[inline]
    pub fn negated_if(self, negate: bool) -> Edge {
        Edge(self.0 ^ (SIGN * u64::from(negate)))
    }

    #[inline]
    pub fn unsigned(self) -> Edge {
        Edge(self.0 & !SIGN)
    }

    /// Adds letters, in slots that are free, behind the sign.
    #[inline]
    pub fn with(self, word: Word) -> Edge {
        debug_assert_eq!(self.word().occupied() & word.occupied(), 0, "a slot holds one letter");
        Edge(self.0 | u64::from(word.0))
    }

    /// Puts `letter` in front of this function, sign included. `slot` is above all its letters.
    #[inline]
    pub fn behind(self, slot: u32, letter: Letter) -> Edge {
        self.with(Word::single(
            slot,
            if self.is_negated() { letter.past_negation() } else { letter },
        ))
    }

    /// Drops the letters in `slots`. If that leaves an empty word on a link, the caller must
    /// replace the edge by the link's own.
    #[inline]
    pub fn without(self, slots: Slots) -> Edge {
        Edge(self.0 & !u64::from(slots * PLANES))
    }

    /// The place of the first variable that the function reads, given its target's.
    #[inline]
    pub fn top(self, target: Place) -> Place {
        target.block().at((self.word().occupied() | 1 << target.slot()).trailing_zeros())
    }

    /// The slots of the leading letters that force a literal, by making the function false on one
    /// branch; and the slot where they end, which is that of the first other letter or else of the
    /// target. `u` is skipped. For `a ∧ ¬c ∧ (d ? p : q)` these are the slots of `a` and `c`, and
    /// that of `d`.
    #[inline]
    pub fn forced_prefix(self, target: Place) -> (Slots, u32) {
        let word = self.word();
        let true_constants = if self.is_negated() { !word.constants() } else { word.constants() };
        let forcing = word.canalizing() & !true_constants;
        let stop = (word.occupied() & !forcing | 1 << target.slot()).trailing_zeros();
        (forcing & ((1 << stop) - 1), stop)
    }

    /// How two canonical edges relate, for the reduction rule.
    #[inline]
    pub fn branches(low: Edge, high: Edge) -> Branches {
        Branches {
            equal: low == high,
            opposite: low == !high,
            low_constant: low.as_constant(),
            high_constant: high.as_constant(),
        }
    }
}

impl Not for Edge {
    type Output = Edge;

    #[inline]
    fn not(self) -> Edge {
        self.negated_if(true)
    }
}
