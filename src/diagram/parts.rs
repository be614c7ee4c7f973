//! Which of a formula's parts a diagram holds, so that a merge can tell what is missing.

use std::collections::BTreeSet;

/// Some but not all of the parts 1 to `of`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PartSet {
    pub numbers: BTreeSet<u32>,
    pub of: u32,
}

impl PartSet {
    /// `None` if these are all the parts.
    pub fn new(numbers: BTreeSet<u32>, of: u32) -> Option<PartSet> {
        (numbers.len() < of as usize).then_some(PartSet { numbers, of })
    }

    /// `None` also if the two split their formulas differently.
    pub fn union(&self, other: &PartSet) -> Option<PartSet> {
        PartSet::new(&self.numbers | &other.numbers, self.of).filter(|_| self.of == other.of)
    }

    pub fn missing(&self) -> impl Iterator<Item = u32> {
        (1..=self.of).filter(|number| !self.numbers.contains(number))
    }
}
