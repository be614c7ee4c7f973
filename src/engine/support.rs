//! The set of levels that a function reads.

use crate::word::Place;

/// A bit set that stores only the words from its first member to its last.
#[derive(Default)]
pub(super) struct Support {
    first_word: usize,
    words: Vec<u64>,
}

impl Support {
    pub fn of(places: &[Place]) -> Support {
        let levels = places.iter().map(|place| place.level().index());
        let mut support = Support::spanning(levels.clone().map(|level| level / 64));
        levels
            .for_each(|level| support.words[level / 64 - support.first_word] |= 1 << (level % 64));
        support
    }

    pub fn union(&self, other: &Support) -> Support {
        let words = self.indexed().chain(other.indexed());
        let mut union = Support::spanning(words.clone().map(|(index, _)| index));
        words.for_each(|(index, word)| union.words[index - union.first_word] |= word);
        union
    }

    pub fn meets(&self, other: &Support) -> bool {
        let start = self.first_word.max(other.first_word);
        let [ours, theirs] =
            [self, other].map(|set| set.words.get(start - set.first_word..).unwrap_or_default());
        ours.iter().zip(theirs).any(|(a, b)| a & b != 0)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..])
    }

    fn indexed(&self) -> impl Iterator<Item = (usize, u64)> + Clone {
        (self.first_word..).zip(self.words.iter().copied())
    }

    /// Empty, with room for the words at `indices`.
    fn spanning(indices: impl Iterator<Item = usize> + Clone) -> Support {
        let first_word = indices.clone().min().unwrap_or(0);
        Support {
            first_word,
            words: vec![0; indices.max().map_or(0, |last| last + 1 - first_word)],
        }
    }
}
