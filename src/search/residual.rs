//! What is left of the formula under the current assignment, and its components.
//!
//! A component's *key* is its variables, and those of its long clauses that have lost a literal.
//! That is exact: the other clauses in it are just those that lie wholly within its variables.

use std::ops::Range;

use super::formula::{Bits, Ranked};
use crate::base::budget::Work;
use crate::base::ones;
use crate::cnf::{Lit, Var};

/// Where a key lies on the stack of keys: the number of its variable words, then those words and
/// the clause words, each as an index and two halves of a mask.
pub(super) type Component = Range<usize>;

pub(super) struct Residual<'f> {
    formula: &'f Ranked,
    unassigned: Vec<u64>,
    /// By word of long clauses: those not satisfied, and those with a false literal.
    clauses: Vec<ClauseWord>,
    /// The clause words as they were before each change.
    log: Vec<(u32, ClauseWord)>,
    pub keys: Vec<u32>,
    /// During a split: the variables in no component yet, and what the current one has.
    open: Vec<u64>,
    found_variables: Found,
    found_clauses: Found,
    frontier: Stack,
    clause_frontier: Stack,
    pub work: Work,
}

#[derive(Clone, Copy)]
struct ClauseWord {
    active: u64,
    shortened: u64,
}

/// A bit set that knows its non-empty words.
struct Found {
    masks: Vec<u64>,
    words: Vec<u32>,
}

impl Found {
    #[inline]
    fn add(&mut self, word: u32, mask: u64) {
        if self.masks[word as usize] == 0 {
            self.words.push(word);
        }
        self.masks[word as usize] |= mask;
    }

    /// Empties the set onto `keys`, keeping of each word what `filter` says.
    #[inline]
    fn drain_into(&mut self, keys: &mut Vec<u32>, filter: impl Fn(usize) -> u64) {
        self.words.sort_unstable();
        for word in self.words.drain(..) {
            let mask = std::mem::take(&mut self.masks[word as usize]) & filter(word as usize);
            if mask != 0 {
                keys.extend([word, mask as u32, (mask >> 32) as u32]);
            }
        }
    }
}

/// Words waiting to be examined. Whether a word has anything new is a coin toss to the branch
/// predictor, so pushing does not branch: an empty word is written and then not counted.
struct Stack {
    items: Vec<Bits>,
    len: usize,
}

impl Stack {
    fn new(most: usize) -> Stack {
        Stack { items: vec![Bits { word: 0, mask: 0 }; most + 1], len: 0 }
    }

    #[inline(always)]
    fn push_unless_empty(&mut self, word: u32, mask: u64) {
        self.items[self.len] = Bits { word, mask };
        self.len += usize::from(mask != 0);
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<Bits> {
        self.len = self.len.checked_sub(1)?;
        Some(self.items[self.len])
    }
}

impl<'f> Residual<'f> {
    /// With nothing assigned, and the component of all variables.
    pub fn new(formula: &'f Ranked) -> (Residual<'f>, Component) {
        let (variable_words, clause_words) =
            (formula.variables.div_ceil(64), formula.members.len().div_ceil(64));
        let found = |words| Found { masks: vec![0; words], words: Vec::new() };
        let mut all = found(variable_words);
        (0..formula.variables).for_each(|var| all.add((var / 64) as u32, 1 << (var % 64)));
        let mut residual = Residual {
            formula,
            unassigned: all.masks.clone(),
            clauses: vec![ClauseWord { active: !0, shortened: 0 }; clause_words],
            log: Vec::new(),
            keys: vec![variable_words as u32],
            open: vec![0; variable_words],
            found_variables: all,
            found_clauses: found(clause_words),
            frontier: Stack::new(formula.variables),
            clause_frontier: Stack::new(formula.members.len()),
            work: 0,
        };
        residual.found_variables.drain_into(&mut residual.keys, |_| !0);
        let whole = 0..residual.keys.len();
        (residual, whole)
    }

    /// Returns a mark for [`unassign`](Self::unassign).
    pub fn assign(&mut self, literals: &[Lit]) -> usize {
        let mark = self.log.len();
        for &lit in literals {
            debug_assert_eq!(
                self.unassigned[lit.var().index() / 64] >> (lit.var().index() % 64) & 1,
                1
            );
            self.unassigned[lit.var().index() / 64] ^= 1 << (lit.var().index() % 64);
            for (holds, lit) in [(true, lit), (false, !lit)] {
                for &Bits { word, mask } in &self.formula.with_literal[lit.index()] {
                    let clauses = &mut self.clauses[word as usize];
                    self.log.push((word, *clauses));
                    if holds { clauses.active &= !mask } else { clauses.shortened |= mask }
                }
            }
        }
        self.work += (15 * literals.len() + 4 * (self.log.len() - mark)) as Work;
        mark
    }

    pub fn unassign(&mut self, literals: &[Lit], mark: usize) {
        literals.iter().for_each(|lit| {
            self.unassigned[lit.var().index() / 64] ^= 1 << (lit.var().index() % 64)
        });
        self.log
            .drain(mark..)
            .rev()
            .for_each(|(word, before)| self.clauses[word as usize] = before);
    }

    #[inline]
    fn variable_word(&self, component: &Component, at: usize) -> (usize, u64) {
        let entry = &self.keys[component.start + 1 + 3 * at..][..3];
        (entry[0] as usize, u64::from(entry[2]) << 32 | u64::from(entry[1]))
    }

    /// The component's variables, rising.
    pub fn variables(&self, component: &Component) -> impl Iterator<Item = Var> {
        let words =
            (0..self.keys[component.start] as usize).map(|at| self.variable_word(component, at));
        words.flat_map(|(word, mask)| {
            ones(mask).map(move |bit| Var::from_index(word * 64 + bit as usize))
        })
    }

    pub fn first_variable(&self, component: &Component) -> Var {
        let (word, mask) = self.variable_word(component, 0);
        Var::from_index(word * 64 + mask.trailing_zeros() as usize)
    }

    /// Pushes the key of each component of what is left of `parent`, by rising first variable, and
    /// passes it to `visit`. A variable in no clause is no component.
    #[inline]
    pub fn split(&mut self, parent: &Component, mut visit: impl FnMut(Component)) {
        let words = self.keys[parent.start] as usize;
        for at in 0..words {
            let (word, mask) = self.variable_word(parent, at);
            self.open[word] = mask & self.unassigned[word];
        }
        for at in 0..words {
            let word = self.variable_word(parent, at).0;
            while self.open[word] != 0 {
                let seed = self.open[word] & self.open[word].wrapping_neg();
                self.flood(Bits { word: word as u32, mask: seed });
                if self.found_variables.words.len() == 1 && self.found_variables.masks[word] == seed
                {
                    self.found_variables.masks[word] = 0;
                    self.found_variables.words.clear();
                    continue;
                }
                let start = self.keys.len();
                self.keys.push(self.found_variables.words.len() as u32);
                self.found_variables.drain_into(&mut self.keys, |_| !0);
                self.found_clauses.drain_into(&mut self.keys, |word| self.clauses[word].shortened);
                visit(start..self.keys.len());
            }
        }
    }

    /// Moves all that is connected to `seed` from `open` into the found sets.
    fn flood(&mut self, seed: Bits) {
        let Residual {
            formula,
            clauses,
            open,
            found_variables,
            found_clauses,
            frontier,
            clause_frontier,
            ..
        } = self;
        let (open, clauses) = (&mut open[..], &clauses[..]);
        let mut reach = |frontier: &mut Stack, row: &[Bits]| {
            for &Bits { word, mask } in row {
                let fresh = mask & open[word as usize];
                open[word as usize] ^= fresh;
                frontier.push_unless_empty(word, fresh);
            }
        };
        let members =
            |Bits { word, mask }| ones(mask).map(move |bit| word as usize * 64 + bit as usize);
        let mut work = 0;
        reach(frontier, &[seed]);
        while let Some(variables) = frontier.pop() {
            found_variables.add(variables.word, variables.mask);
            for var in members(variables) {
                let (partners, with_variable) =
                    (&formula.partners[var], &formula.with_variable[var]);
                work += 10 + 2 * (partners.len() + with_variable.len());
                reach(frontier, partners);
                for &Bits { word, mask } in with_variable {
                    let found = &mut found_clauses.masks[word as usize];
                    let fresh = mask & clauses[word as usize].active & !*found;
                    if *found == 0 && fresh != 0 {
                        found_clauses.words.push(word);
                    }
                    *found |= fresh;
                    clause_frontier.push_unless_empty(word, fresh);
                }
            }
            while let Some(fresh) = clause_frontier.pop() {
                for clause in members(fresh) {
                    work += 8;
                    reach(frontier, &formula.members[clause]);
                }
            }
        }
        self.work += work as Work;
    }
}
