//! A clause database with occurrence lists, for the techniques that add and remove single clauses.

use crate::base::budget::Work;
use crate::base::rows::Rows;
use crate::cnf::{Lit, Var};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ClauseId(u32);

/// A new clause skips backward subsumption if even its rarest variable occurs more often than this.
const LONGEST_SEARCHED: usize = 2000;

pub(super) struct ClauseDatabase {
    /// Each is sorted; `None` once it is removed.
    clauses: Vec<Option<Box<[Lit]>>>,
    /// By clause: one bit for each of its variables, modulo 64. It rules out most subset tests.
    signatures: Vec<u64>,
    /// By literal: the clauses that contain it. A list may still hold removed clauses.
    occurrences: Vec<Vec<ClauseId>>,
    /// By literal: how many clauses contain it, without the removed ones.
    counts: Vec<u32>,
    /// The variables of the clauses that were added or removed, with repeats. The caller drains it.
    pub touched: Vec<Var>,
    /// The work done since the caller last charged it to a meter.
    pub work: Work,
}

fn signature(clause: &[Lit]) -> u64 {
    clause.iter().fold(0, |bits, lit| bits | 1 << (lit.var().index() % 64))
}

impl ClauseDatabase {
    pub fn new(variables: usize, rows: &Rows<Lit>) -> ClauseDatabase {
        let mut clauses = ClauseDatabase {
            clauses: Vec::with_capacity(rows.len()),
            signatures: Vec::with_capacity(rows.len()),
            occurrences: vec![Vec::new(); 2 * variables],
            counts: vec![0; 2 * variables],
            touched: Vec::new(),
            work: 0,
        };
        rows.iter().for_each(|row| clauses.insert(row.into()));
        clauses
    }

    pub fn into_rows(self) -> Rows<Lit> {
        self.clauses.into_iter().flatten().collect()
    }

    pub fn get(&self, id: ClauseId) -> &[Lit] {
        self.clauses[id.0 as usize].as_deref().expect("the clause was not removed")
    }

    pub fn count(&self, lit: Lit) -> usize {
        self.counts[lit.index()] as usize
    }

    /// The clauses that contain `lit`.
    pub fn with(&mut self, lit: Lit) -> Vec<ClauseId> {
        let list = &mut self.occurrences[lit.index()];
        self.work += 30 + 4 * list.len() as Work;
        list.retain(|id| self.clauses[id.0 as usize].is_some());
        list.clone()
    }

    fn insert(&mut self, clause: Box<[Lit]>) {
        debug_assert!(clause.is_sorted());
        for lit in &clause {
            self.occurrences[lit.index()].push(ClauseId(self.clauses.len() as u32));
            self.counts[lit.index()] += 1;
        }
        self.work += 40 + 25 * clause.len() as Work;
        self.signatures.push(signature(&clause));
        self.clauses.push(Some(clause));
    }

    pub fn remove(&mut self, id: ClauseId) -> Box<[Lit]> {
        let clause = self.clauses[id.0 as usize].take().expect("the clause was not removed");
        clause.iter().for_each(|lit| self.counts[lit.index()] -= 1);
        self.touched.extend(clause.iter().map(|lit| lit.var()));
        self.work += 30 + 10 * clause.len() as Work;
        clause
    }

    /// Adds a clause with backward subsumption: `a b` removes `a b c`, and shortens `a ¬b c` to `a
    /// c`. The shortened clauses are added in the same way.
    pub fn add(&mut self, clause: Box<[Lit]>) {
        let mut pending = vec![clause];
        while let Some(clause) = pending.pop() {
            let occurrences = |lit: &&Lit| self.count(**lit) + self.count(!**lit);
            let rarest = clause
                .iter()
                .min_by_key(occurrences)
                .filter(|lit| occurrences(lit) <= LONGEST_SEARCHED);
            let bits = signature(&clause);
            for id in
                rarest.copied().map_or(Vec::new(), |lit| [self.with(lit), self.with(!lit)].concat())
            {
                if bits & !self.signatures[id.0 as usize] != 0 {
                    continue;
                }
                self.work += 20 + 8 * clause.len() as Work;
                let other = self.get(id);
                let mut missing = clause.iter().filter(|lit| other.binary_search(lit).is_err());
                match (missing.next(), missing.next()) {
                    (None, _) => drop(self.remove(id)),
                    (Some(&lit), None) if other.contains(&!lit) => {
                        pending.push(
                            self.remove(id).into_iter().filter(|&other| other != !lit).collect(),
                        );
                    }
                    _ => {}
                }
            }
            self.touched.extend(clause.iter().map(|lit| lit.var()));
            self.insert(clause);
        }
    }
}
