//! What is known of one gate: sets of literals under which the formula implies it.

use crate::cnf::Lit;

/// A trie of sorted sets. A step's first successor is the step after it.
#[derive(Default)]
pub(super) struct Lemmas(Vec<Step>);

#[derive(Clone, Copy)]
struct Step {
    /// The index of a literal, or [`END`].
    lit: u32,
    /// The next step with the same predecessors; 0 if there is none.
    instead: u32,
}

const END: u32 = u32::MAX;

impl Lemmas {
    /// Appends a set of which all literals hold to `found`, if there is one.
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
            for step in &self.0[first as usize..] {
                if step.lit == END {
                    return true;
                }
                forks.extend((step.instead != 0).then_some((step.instead, found.len())));
                let lit = Lit::from_index(step.lit as usize);
                if !holds(lit) {
                    break;
                }
                found.push(lit);
            }
        }
        found.truncate(start);
        false
    }

    /// Returns the bytes that it added.
    pub fn add(&mut self, sorted: &[Lit]) -> usize {
        let (mut steps, before) = (
            sorted.iter().map(|lit| lit.index() as u32).chain([END]).peekable(),
            self.0.capacity(),
        );
        let (mut at, end) = (0, self.0.len() as u32);
        while let Some(step) = self.0.get_mut(at) {
            if step.lit == END {
                return 0;
            } else if steps.next_if_eq(&step.lit).is_some() {
                at += 1;
            } else if step.instead != 0 {
                at = step.instead as usize;
            } else {
                step.instead = end;
                break;
            }
        }
        self.0.extend(steps.map(|lit| Step { lit, instead: 0 }));
        (self.0.capacity() - before) * size_of::<Step>()
    }
}
