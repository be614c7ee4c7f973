//! The lemmas of one gate. Each is a set of literals under which the formula implies the gate.

use crate::cnf::Lit;

/// A trie of sorted sets of literals, in one array. A node's first child directly follows it.
#[derive(Default)]
pub(super) struct Lemmas(Vec<TrieNode>);

#[derive(Clone, Copy)]
struct TrieNode {
    /// The index of a literal, or [`END`].
    lit: u32,
    /// The index of the node's next sibling; 0 if there is none.
    sibling: u32,
}

/// Marks the end of a set.
const END: u32 = u32::MAX;

impl Lemmas {
    /// Looks for a set whose literals all hold, and appends it to `found`. `forks` is scratch
    /// space.
    pub fn find(
        &self,
        holds: impl Fn(Lit) -> bool,
        found: &mut Vec<Lit>,
        forks: &mut Vec<(u32, usize)>,
    ) -> bool {
        let start = found.len();
        forks.clear();
        forks.extend((!self.0.is_empty()).then_some((0, start)));
        while let Some((first, length)) = forks.pop() {
            found.truncate(length);
            for node in &self.0[first as usize..] {
                if node.lit == END {
                    return true;
                }
                forks.extend((node.sibling != 0).then_some((node.sibling, found.len())));
                let lit = Lit::from_index(node.lit as usize);
                if !holds(lit) {
                    break;
                }
                found.push(lit);
            }
        }
        found.truncate(start);
        false
    }

    /// Adds a set, unless a prefix of it is met on the way. Returns the bytes newly allocated.
    pub fn add(&mut self, sorted: &[Lit]) -> usize {
        let (mut nodes, before) = (
            sorted.iter().map(|lit| lit.index() as u32).chain([END]).peekable(),
            self.0.capacity(),
        );
        let (mut at, end) = (0, self.0.len() as u32);
        while let Some(node) = self.0.get_mut(at) {
            if node.lit == END {
                return 0;
            } else if nodes.next_if_eq(&node.lit).is_some() {
                at += 1;
            } else if node.sibling != 0 {
                at = node.sibling as usize;
            } else {
                node.sibling = end;
                break;
            }
        }
        self.0.extend(nodes.map(|lit| TrieNode { lit, sibling: 0 }));
        (self.0.capacity() - before) * size_of::<TrieNode>()
    }
}
