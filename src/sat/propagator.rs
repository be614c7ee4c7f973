//! Clauses with two watched literals, and the trail of assignments.

use crate::base::budget::Work;
use crate::cnf::{Lit, Var};

/// Where a clause of three or more literals starts in the arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ClauseId(u32);

/// Why a literal holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    Decision,
    /// The other literal of a binary clause, which is false.
    Binary(Lit),
    /// A clause whose first literal is the implied one.
    Long(ClauseId),
}

/// A false literal, and the clause that demands it.
pub(crate) type Conflict = (Lit, Reason);

#[derive(Clone, Copy)]
struct Watch {
    clause: ClauseId,
    /// Another of the clause's literals. While it holds, the clause need not be read.
    blocker: Lit,
}

/// A clause in the arena: these words, then its literals, the two watched ones first.
const LENGTH: usize = 0;
/// Where the last search for a literal to watch ended. Resuming there keeps long clauses linear.
const RESUME: usize = 1;
/// Belongs to the solver. 0 for a clause of the formula.
const GLUE: usize = 2;
const HEADER: usize = 3;

const WORK_PER_LITERAL: Work = 14;
const WORK_PER_WATCH: Work = 7;

pub(crate) struct Propagator {
    /// By literal: 1 if it holds, -1 if its negation does.
    values: Vec<i8>,
    /// By variable: the level at which it was assigned, and why.
    origins: Vec<(u32, Reason)>,
    trail: Vec<Lit>,
    /// Where each level's literals start on the trail.
    level_starts: Vec<usize>,
    propagated: usize,
    /// By literal: what binary clauses make of it holding.
    implied: Vec<Vec<Lit>>,
    /// By literal: the long clauses to visit when it turns false.
    watches: Vec<Vec<Watch>>,
    arena: Vec<u32>,
    /// A conflict arose with no decision made.
    pub is_refuted: bool,
    work: Work,
}

impl Propagator {
    /// No clause may have a variable twice. Units are propagated.
    pub fn new<'a>(variables: usize, clauses: impl Iterator<Item = &'a [Lit]>) -> Propagator {
        let mut this = Propagator {
            values: vec![0; 2 * variables],
            origins: vec![(0, Reason::Decision); variables],
            trail: Vec::new(),
            level_starts: Vec::new(),
            propagated: 0,
            implied: vec![Vec::new(); 2 * variables],
            watches: vec![Vec::new(); 2 * variables],
            arena: Vec::new(),
            is_refuted: false,
            work: 0,
        };
        for clause in clauses {
            this.work += 60;
            match *clause {
                [] => this.is_refuted = true,
                [unit] if this.value(unit).is_none() => this.assign(unit, Reason::Decision),
                [unit] => this.is_refuted |= this.is_false(unit),
                _ => drop(this.attach(clause, 0)),
            }
        }
        this.is_refuted |= this.propagate().is_some();
        this
    }

    pub fn variables(&self) -> usize {
        self.origins.len()
    }

    pub fn add_variable(&mut self) -> Var {
        self.values.extend([0; 2]);
        self.implied.extend([Vec::new(), Vec::new()]);
        self.watches.extend([Vec::new(), Vec::new()]);
        self.origins.push((0, Reason::Decision));
        Var::from_index(self.origins.len() - 1)
    }

    /// Adds a clause, for good if its `glue_word` is 0. No decision may be open.
    pub fn add_clause(&mut self, clause: impl IntoIterator<Item = Lit>, glue_word: u32) {
        let open: Vec<Lit> = clause.into_iter().filter(|&lit| !self.is_false(lit)).collect();
        self.work += 60;
        match open[..] {
            _ if open.iter().any(|&lit| self.value(lit).is_some()) => {}
            [] => self.is_refuted = true,
            [unit] => self.fix(unit),
            _ => drop(self.attach(&open, glue_word)),
        }
    }

    /// The work done since the last call. In a large formula each step waits for memory.
    pub fn take_work(&mut self) -> Work {
        const VARIABLES_IN_CACHE: Work = 25_000;
        let slowness = (VARIABLES_IN_CACHE + self.variables() as Work).min(8 * VARIABLES_IN_CACHE);
        std::mem::take(&mut self.work) * slowness / VARIABLES_IN_CACHE
    }

    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        let value = self.values[lit.index()];
        (value != 0).then_some(value > 0)
    }

    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.values[lit.index()] < 0
    }

    #[inline]
    pub fn origin(&self, var: Var) -> (usize, Reason) {
        let (level, reason) = self.origins[var.index()];
        (level as usize, reason)
    }

    /// The number of decisions made.
    #[inline]
    pub fn decision_level(&self) -> usize {
        self.level_starts.len()
    }

    pub fn trail(&self) -> &[Lit] {
        &self.trail
    }

    /// The literals assigned at `level` or deeper.
    pub fn trail_from(&self, level: usize) -> &[Lit] {
        &self.trail[level
            .checked_sub(1)
            .map_or(0, |above| self.level_starts.get(above).copied().unwrap_or(self.trail.len()))..]
    }

    #[inline]
    pub fn assign(&mut self, lit: Lit, reason: Reason) {
        debug_assert_eq!(self.value(lit), None, "a variable is on the trail once");
        (self.values[lit.index()], self.values[(!lit).index()]) = (1, -1);
        self.origins[lit.var().index()] = (self.level_starts.len() as u32, reason);
        self.trail.push(lit);
    }

    /// Goes one deeper with `lit`, which is not false.
    pub fn decide(&mut self, lit: Lit) {
        debug_assert!(!self.is_false(lit));
        self.level_starts.push(self.trail.len());
        if self.value(lit).is_none() {
            self.assign(lit, Reason::Decision);
        }
    }

    /// Decides `lit` and propagates. Returns whether that went without a conflict.
    pub fn assume(&mut self, lit: Lit) -> bool {
        self.decide(lit);
        self.propagate().is_none()
    }

    /// Makes `lit` hold for good. No decision may be open.
    pub fn fix(&mut self, lit: Lit) {
        debug_assert_eq!(self.decision_level(), 0);
        if self.value(lit).is_none() {
            self.assign(lit, Reason::Decision);
        }
        self.is_refuted |= self.is_false(lit) || self.propagate().is_some();
    }

    pub fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.level_starts.get(level) else { return };
        for lit in self.trail.drain(start..) {
            (self.values[lit.index()], self.values[(!lit).index()]) = (0, 0);
        }
        self.level_starts.truncate(level);
        self.propagated = self.propagated.min(start);
    }

    /// Adds a clause of two or more literals, watching the first two. Returns the reason that it
    /// gives its first literal.
    pub fn attach(&mut self, clause: &[Lit], glue_word: u32) -> Reason {
        let (first, second) = (clause[0], clause[1]);
        if clause.len() == 2 {
            self.implied[(!first).index()].push(second);
            self.implied[(!second).index()].push(first);
            return Reason::Binary(second);
        }
        let id = ClauseId(u32::try_from(self.arena.len()).expect("the clauses take under 16 GiB"));
        self.arena.extend([clause.len() as u32, 2, glue_word]);
        self.arena.extend(clause.iter().map(|lit| lit.index() as u32));
        self.watches[first.index()].push(Watch { clause: id, blocker: second });
        self.watches[second.index()].push(Watch { clause: id, blocker: first });
        Reason::Long(id)
    }

    /// Removes a clause that [`attach`](Self::attach) returned `reason` for, with `first` in front.
    pub fn detach(&mut self, first: Lit, reason: Reason) {
        match reason {
            Reason::Decision => {}
            Reason::Binary(second) => {
                for (from, to) in [(first, second), (second, first)] {
                    let implied = &mut self.implied[(!from).index()];
                    self.work += implied.len() as Work / 2;
                    implied.iter().position(|&lit| lit == to).map(|at| implied.swap_remove(at));
                }
            }
            Reason::Long(id) => {
                for at in 0..2 {
                    let watches =
                        &mut self.watches[self.arena[id.0 as usize + HEADER + at] as usize];
                    self.work += watches.len() as Work;
                    watches.retain(|watch| watch.clause != id);
                }
            }
        }
    }

    #[inline]
    pub fn literals(&self, id: ClauseId) -> impl ExactSizeIterator<Item = Lit> {
        let start = id.0 as usize + HEADER;
        self.arena[start..start + self.arena[id.0 as usize + LENGTH] as usize]
            .iter()
            .map(|&code| Lit::from_index(code as usize))
    }

    /// The false literals that make up `reason`.
    #[inline]
    pub fn antecedents(&self, reason: Reason) -> impl Iterator<Item = Lit> {
        let (single, long) = match reason {
            Reason::Decision => (None, None),
            Reason::Binary(lit) => (Some(lit), None),
            Reason::Long(id) => (None, Some(self.literals(id).skip(1))),
        };
        single.into_iter().chain(long.into_iter().flatten())
    }

    pub fn glue_word(&mut self, id: ClauseId) -> &mut u32 {
        &mut self.arena[id.0 as usize + GLUE]
    }

    pub fn long_clauses(&self) -> impl Iterator<Item = (ClauseId, u32)> {
        let next = |&at: &usize| Some(at + HEADER + *self.arena.get(at + LENGTH)? as usize);
        std::iter::successors(Some(0), next)
            .take_while(|&at| at < self.arena.len())
            .map(|at| (ClauseId(at as u32), self.arena[at + GLUE]))
    }

    /// Keeps the unsatisfied long clauses for which `new_glue_word` returns a new glue_word. No decision may be
    /// open, everything is propagated, and no long clause was detached.
    pub fn compact(&mut self, mut new_glue_word: impl FnMut(ClauseId, u32) -> Option<u32>) {
        debug_assert!(self.decision_level() == 0 && self.propagated == self.trail.len());
        let mut kept = crate::base::rows::Rows::default();
        let mut notes = Vec::new();
        for (id, glue_word) in self
            .long_clauses()
            .filter(|&(id, _)| self.literals(id).all(|lit| self.value(lit) != Some(true)))
        {
            if let Some(glue_word) = new_glue_word(id, glue_word) {
                kept.push(self.literals(id).filter(|&lit| !self.is_false(lit)));
                notes.push(glue_word);
            }
        }
        self.work += 8 * (self.arena.len() + self.watches.len()) as Work;
        self.arena.clear();
        self.watches.iter_mut().for_each(Vec::clear);
        kept.iter().zip(notes).for_each(|(clause, glue_word)| _ = self.attach(clause, glue_word));
    }

    pub fn propagate(&mut self) -> Option<Conflict> {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let count = self.implied[lit.index()].len();
            self.work += WORK_PER_LITERAL + 2 * count as Work;
            for at in 0..count {
                let implied = self.implied[lit.index()][at];
                match self.value(implied) {
                    None => self.assign(implied, Reason::Binary(!lit)),
                    Some(false) => return Some((implied, Reason::Binary(!lit))),
                    Some(true) => {}
                }
            }
            if !self.watches[(!lit).index()].is_empty()
                && let Some(conflict) = self.visit_watches(!lit)
            {
                return Some(conflict);
            }
        }
        None
    }

    #[inline]
    fn visit_watches(&mut self, falsified: Lit) -> Option<Conflict> {
        let mut watches = std::mem::take(&mut self.watches[falsified.index()]);
        self.work += WORK_PER_WATCH * watches.len() as Work;
        let (mut kept, mut next, mut conflict) = (0, 0, None);
        while let Some(&watch) = watches.get(next) {
            next += 1;
            watches[kept] = watch;
            kept += 1;
            if self.values[watch.blocker.index()] > 0 {
                continue;
            }
            let (header, rest) = self.arena[watch.clause.0 as usize..].split_at_mut(HEADER);
            let clause = &mut rest[..header[LENGTH] as usize];
            debug_assert!(
                clause[..2].contains(&(falsified.index() as u32)),
                "the first two are watched"
            );
            let other = clause[0] ^ clause[1] ^ falsified.index() as u32;
            let blocker = Lit::from_index(other as usize);
            watches[kept - 1].blocker = blocker;
            if self.values[other as usize] > 0 {
                continue;
            }
            (clause[0], clause[1]) = (other, falsified.index() as u32);
            let resume = header[RESUME] as usize;
            let is_open = |&at: &usize| self.values[clause[at] as usize] >= 0;
            if let Some(at) =
                (resume..clause.len()).find(is_open).or_else(|| (2..resume).find(is_open))
            {
                header[RESUME] = at as u32;
                clause.swap(1, at);
                self.watches[clause[1] as usize].push(Watch { blocker, ..watch });
                kept -= 1;
            } else if self.values[other as usize] == 0 {
                self.assign(blocker, Reason::Long(watch.clause));
            } else {
                conflict = Some((blocker, Reason::Long(watch.clause)));
                break;
            }
        }
        watches.drain(kept..next);
        self.watches[falsified.index()] = watches;
        conflict
    }
}
