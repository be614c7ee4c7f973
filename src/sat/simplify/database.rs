//! The clauses while they are being simplified. Every change is written to the proof.

use super::Removed;
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::cnf::{Lit, Var};
use crate::sat::Propagator;
use crate::sat::propagator::Status;

/// An index into [`Database::clauses`].
pub(super) type Id = u32;

#[derive(Clone, Copy)]
pub(super) struct Clause {
    start: u32,
    pub length: u32,
    /// A bit for each variable, modulo 32. A clause can only subsume one that has all its bits.
    pub signature: u32,
    pub status: Status,
}

pub(super) struct Database<'s> {
    /// It holds no clause meanwhile, but keeps the values of level 0 and the proof.
    pub propagator: &'s mut Propagator,
    pub removed: &'s mut Removed,
    /// By variable: it may not be removed.
    pub is_frozen: Vec<bool>,
    literals: Vec<Lit>,
    pub clauses: Vec<Clause>,
    /// By literal, once connected: the irredundant clauses that have it, garbage included.
    pub occurrences: Vec<Vec<Id>>,
    /// By literal: how many of those are no garbage.
    pub counts: Vec<u32>,
    /// How much of the trail has been applied to the clauses.
    applied: usize,
    /// The clauses that are new or shorter, and so may subsume others.
    pub fresh: Vec<Id>,
    /// By literal: a scratch mark, which is clear between uses.
    pub marks: Vec<bool>,
    pub work: Work,
}

impl<'s> Database<'s> {
    /// No decision may be open. Learnt binary clauses count as irredundant.
    pub fn take(
        propagator: &'s mut Propagator,
        removed: &'s mut Removed,
        is_frozen: Vec<bool>,
    ) -> Self {
        propagator.compact();
        let mut source = std::mem::take(&mut propagator.clauses);
        let mut database = Database {
            applied: propagator.trail().len(),
            marks: vec![false; 2 * propagator.variables()],
            propagator,
            removed,
            is_frozen,
            literals: Vec::new(),
            clauses: Vec::new(),
            occurrences: Vec::new(),
            counts: Vec::new(),
            fresh: Vec::new(),
            work: 0,
        };
        for pair in source.binary() {
            if pair.iter().all(|lit| database.propagator.is_open(lit.var())) {
                database.push(&pair, Status::IRREDUNDANT);
            }
        }
        source.long().for_each(|(id, status)| database.push(source.literals(id), status));
        source.clear();
        database.propagator.clauses = source;
        database
    }

    /// Returns the clauses to the propagator, but for the learnt ones on removed variables.
    pub fn put_back(self) {
        let Database { propagator, removed, literals, clauses, .. } = self;
        for Clause { start, length, status, .. } in
            clauses.into_iter().filter(|clause| !clause.status.is_garbage)
        {
            let clause = &literals[start as usize..][..length as usize];
            if removed.has_any_of(clause) {
                propagator.proof.delete(clause);
            } else if !propagator.is_refuted {
                propagator.add_clause(clause, status);
            }
        }
    }

    pub fn report(&mut self, meter: &mut Meter<'_>) -> Limited {
        meter.spend(std::mem::take(&mut self.work))
    }

    pub fn variables(&self) -> usize {
        self.is_frozen.len()
    }

    /// Whether `var` has no value and has not been removed.
    pub fn is_active(&self, var: Var) -> bool {
        self.propagator.is_open(var) && !self.removed.is_removed[var.index()]
    }

    #[inline]
    pub fn get(&self, id: Id) -> &[Lit] {
        let Clause { start, length, .. } = self.clauses[id as usize];
        &self.literals[start as usize..][..length as usize]
    }

    #[inline]
    pub fn is_live(&self, id: Id) -> bool {
        !self.clauses[id as usize].status.is_garbage
    }

    /// The clauses that are neither garbage nor learnt.
    pub fn irredundant(&self) -> impl Iterator<Item = Id> + Clone {
        let is_irredundant =
            |&id: &Id| self.is_live(id) && !self.clauses[id as usize].status.is_learnt();
        (0..self.clauses.len() as Id).filter(is_irredundant)
    }

    /// Builds the occurrence lists, which all later changes keep up.
    pub fn connect(&mut self, meter: &mut Meter<'_>) -> Limited {
        let (mut counts, ids) = (vec![0; 2 * self.variables()], Vec::from_iter(self.irredundant()));
        ids.iter().flat_map(|&id| self.get(id)).for_each(|lit| counts[lit.index()] += 1);
        let mut occurrences =
            Vec::from_iter(counts.iter().map(|&count| Vec::with_capacity(count as usize)));
        ids.iter()
            .for_each(|&id| self.get(id).iter().for_each(|lit| occurrences[lit.index()].push(id)));
        (self.occurrences, self.counts) = (occurrences, counts);
        self.work += (10 * self.literals.len() + 60 * self.variables()) as Work;
        self.apply_units();
        self.report(meter)
    }

    /// The live clauses with `lit`.
    pub fn with(&mut self, lit: Lit) -> &[Id] {
        let (list, clauses) = (&mut self.occurrences[lit.index()], &self.clauses);
        self.work += 3 * list.len() as Work;
        if list.len() > self.counts[lit.index()] as usize {
            list.retain(|&id| !clauses[id as usize].status.is_garbage);
        }
        list
    }

    fn push(&mut self, clause: &[Lit], status: Status) {
        let (id, start) = (self.clauses.len() as Id, self.literals.len() as u32);
        let signature = clause.iter().fold(0, |bits, lit| bits | 1 << (lit.var().index() % 32));
        self.clauses.push(Clause { start, length: clause.len() as u32, signature, status });
        self.literals.extend_from_slice(clause);
        self.work += 10 + 3 * clause.len() as Work;
        if !self.counts.is_empty() && !status.is_learnt() {
            for lit in clause {
                self.occurrences[lit.index()].push(id);
                self.counts[lit.index()] += 1;
            }
            self.work += 15 * clause.len() as Work;
            self.fresh.push(id);
        }
    }

    /// Adds a clause that follows by unit propagation, and has no variable twice.
    pub fn derive(&mut self, clause: &[Lit], status: Status) {
        if self.propagator.is_refuted {
            return;
        }
        self.propagator.proof.add(clause);
        match *clause {
            [] => self.propagator.is_refuted = true,
            [unit] => self.propagator.fix(unit),
            _ => self.push(clause, status),
        }
    }

    pub fn delete(&mut self, id: Id) {
        let Clause { start, length, status, .. } = self.clauses[id as usize];
        let clause = &self.literals[start as usize..][..length as usize];
        // The checker still needs the clauses that refute the formula.
        if !self.propagator.is_refuted {
            self.propagator.proof.delete(clause);
        }
        if !self.counts.is_empty() && !status.is_learnt() {
            clause.iter().for_each(|lit| self.counts[lit.index()] -= 1);
        }
        self.work += 10 + 3 * Work::from(length);
        self.clauses[id as usize].status.is_garbage = true;
    }

    /// Replaces a clause by itself without `lit`.
    pub fn strengthen(&mut self, id: Id, lit: Lit) {
        let shorter = Vec::from_iter(self.get(id).iter().copied().filter(|&other| other != lit));
        self.derive(&shorter, self.clauses[id as usize].status);
        self.delete(id);
    }

    /// Removes the connected clauses that new units satisfy, and the literals that they make false.
    pub fn apply_units(&mut self) {
        while let Some(&unit) =
            self.propagator.trail().get(self.applied).filter(|_| !self.propagator.is_refuted)
        {
            self.applied += 1;
            self.with(unit).to_vec().into_iter().for_each(|id| self.delete(id));
            self.with(!unit).to_vec().into_iter().for_each(|id| self.strengthen(id, !unit));
        }
    }
}
