//! Conflict analysis: the first-UIP clause, with the literals that the others imply removed.

use super::activity::Activity;
use super::propagator::{Conflict, Propagator, Reason};
use crate::cnf::{Lit, Var};

/// In a learnt clause's glue_word, beside its glue: it took part in a conflict since the last reduction.
pub(super) const USED: u32 = 1 << 31;

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    None,
    /// In the clause, or implied by it.
    Covered,
    Needed,
}

pub(super) struct Learner {
    minimise_depth: u32,
    marks: Vec<Mark>,
    marked: Vec<Var>,
    antecedents: Vec<Lit>,
    levels: Vec<usize>,
    /// The asserted literal, then the deepest of the others, then the rest.
    pub clause: Vec<Lit>,
}

impl Learner {
    pub fn new(variables: usize, minimise_depth: u32) -> Learner {
        Learner {
            minimise_depth,
            marks: vec![Mark::None; variables],
            marked: Vec::new(),
            antecedents: Vec::new(),
            levels: Vec::new(),
            clause: Vec::new(),
        }
    }

    pub fn add_variable(&mut self) {
        self.marks.push(Mark::None);
    }

    /// Fills `clause`. Returns its glue (the number of levels in it) and the literals examined.
    pub fn analyse(
        &mut self,
        propagator: &mut Propagator,
        activity: &mut Activity,
        (lit, mut reason): Conflict,
    ) -> (u32, usize) {
        self.clause.splice(.., [lit]);
        self.antecedents.splice(.., [lit]);
        let (mut open, mut at) = (0, propagator.trail().len());
        loop {
            if let Reason::Long(id) = reason {
                let glue_word = propagator.glue_word(id);
                *glue_word |= if *glue_word == 0 { 0 } else { USED };
            }
            self.antecedents.extend(propagator.antecedents(reason));
            while let Some(lit) = self.antecedents.pop() {
                let level = propagator.origin(lit.var()).0;
                if level > 0 && self.marks[lit.var().index()] == Mark::None {
                    self.mark(lit.var(), Mark::Covered);
                    activity.bump(lit.var());
                    if level == propagator.decision_level() {
                        open += 1
                    } else {
                        self.clause.push(lit)
                    }
                }
            }
            at = propagator.trail()[..at]
                .iter()
                .rposition(|lit| self.marks[lit.var().index()] == Mark::Covered)
                .expect("a conflict involves the last decision");
            open -= 1;
            if open == 0 {
                break;
            }
            reason = propagator.origin(propagator.trail()[at].var()).1;
        }
        self.clause[0] = !propagator.trail()[at];
        let glue = self.minimise(propagator);
        let examined = self.marked.len();
        self.marked.drain(..).for_each(|var| self.marks[var.index()] = Mark::None);
        (glue, examined)
    }

    fn mark(&mut self, var: Var, mark: Mark) {
        self.marks[var.index()] = mark;
        self.marked.push(var);
    }

    fn minimise(&mut self, propagator: &Propagator) -> u32 {
        let level = |lit: &Lit| propagator.origin(lit.var()).0;
        let mut clause = std::mem::take(&mut self.clause);
        let asserted = clause[0];
        let level_bits = clause[1..].iter().fold(0, |bits, lit| bits | 1 << (level(lit) % 64));
        clause.retain(|&lit| {
            lit == asserted || !self.is_implied(propagator, lit.var(), level_bits, 0)
        });
        if let Some(deepest) = (1..clause.len()).max_by_key(|&at| level(&clause[at])) {
            clause.swap(1, deepest);
        }
        self.levels.splice(.., clause.iter().map(level));
        self.levels.sort_unstable();
        self.levels.dedup();
        self.clause = clause;
        self.levels.len() as u32
    }

    /// Whether the clause's other literals imply the assignment of `var`.
    fn is_implied(
        &mut self,
        propagator: &Propagator,
        var: Var,
        level_bits: u64,
        nesting: u32,
    ) -> bool {
        let (level, reason) = propagator.origin(var);
        if reason == Reason::Decision
            || level_bits >> (level % 64) & 1 == 0
            || nesting > self.minimise_depth
        {
            return false;
        }
        propagator.antecedents(reason).all(|lit| {
            if self.marks[lit.var().index()] == Mark::None && propagator.origin(lit.var()).0 > 0 {
                let is_implied = self.is_implied(propagator, lit.var(), level_bits, nesting + 1);
                self.mark(lit.var(), if is_implied { Mark::Covered } else { Mark::Needed });
            }
            self.marks[lit.var().index()] != Mark::Needed
        })
    }
}
