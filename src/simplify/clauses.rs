//! Clauses that can be found by their literals, added and removed, with none containing a newer one.

use crate::base::budget::Work;
use crate::base::rows::Rows;
use crate::cnf::{Lit, Var};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ClauseId(u32);

/// A longer list is not searched for clauses to subsume: it would be, for each new clause.
const LONGEST_SEARCHED: usize = 2000;

pub(super) struct Clauses {
    /// Each is sorted; `None` once it is removed.
    clauses: Vec<Option<Box<[Lit]>>>,
    /// One bit for each of a clause's variables, modulo 64.
    signatures: Vec<u64>,
    /// By literal. A list may still hold removed clauses; the counts do not.
    lists: Vec<Vec<ClauseId>>,
    counts: Vec<u32>,
    /// The variables of the clauses that came or went, with repeats, until someone takes them.
    pub touched: Vec<Var>,
    pub work: Work,
}

fn signature(clause: &[Lit]) -> u64 {
    clause.iter().fold(0, |bits, lit| bits | 1 << (lit.var().index() % 64))
}

impl Clauses {
    pub fn new(variables: usize, rows: &Rows<Lit>) -> Clauses {
        let mut clauses = Clauses {
            clauses: Vec::with_capacity(rows.len()),
            signatures: Vec::with_capacity(rows.len()),
            lists: vec![Vec::new(); 2 * variables],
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

    pub fn with(&mut self, lit: Lit) -> Vec<ClauseId> {
        let list = &mut self.lists[lit.index()];
        self.work += 30 + 4 * list.len() as Work;
        list.retain(|id| self.clauses[id.0 as usize].is_some());
        list.clone()
    }

    fn insert(&mut self, clause: Box<[Lit]>) {
        debug_assert!(clause.is_sorted());
        for lit in &clause {
            self.lists[lit.index()].push(ClauseId(self.clauses.len() as u32));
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

    /// Adds a clause, removes those that contain it, and shortens those that do so but for one
    /// opposite literal. The shortened ones are added in the same way.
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
