//! Which of a formula's parts a diagram holds, so that a merge can tell what is missing. The parts
//! divide the formula's models by cubes, and are compiled separately.

use std::collections::BTreeSet;

use super::Diagram;

/// Some but not all of the parts 1 to `of`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PartSet {
    pub numbers: BTreeSet<u32>,
    pub of: u32,
    /// A checksum of the order, which tells whether two diagrams split their formula alike. Other
    /// options give another order, and with it other cubes.
    pub split: u32,
}

impl PartSet {
    /// The set for a `diagram` that was just compiled as part `number`; `None` if that is the only
    /// part.
    pub fn only(number: u32, of: u32, diagram: &Diagram) -> Option<PartSet> {
        let numbers =
            diagram.order().iter().map(|var| var.number()).chain([diagram.levels() as u32]);
        let split = crc32fast::hash(&numbers.flat_map(u32::to_le_bytes).collect::<Vec<u8>>());
        PartSet { numbers: [number].into(), of, split }.unless_whole()
    }

    pub fn unless_whole(self) -> Option<PartSet> {
        (self.numbers.len() < self.of as usize).then_some(self)
    }

    /// The parts that either has; `None` if those are all, or the two split their formulas
    /// differently.
    pub fn union(&self, other: &PartSet) -> Option<PartSet> {
        let union = PartSet { numbers: &self.numbers | &other.numbers, ..*self };
        union.unless_whole().filter(|_| (self.of, self.split) == (other.of, other.split))
    }

    pub fn missing(&self) -> impl Iterator<Item = u32> {
        (1..=self.of).filter(|number| !self.numbers.contains(number))
    }
}
