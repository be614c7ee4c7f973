//! XOR constraints: finding them among the clauses, and Gaussian elimination on sparse rows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::problem::normalize_xor;
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::cnf::{Lit, Var};

/// The sets of sorted clauses that spell an XOR of these `lengths`: all the clauses on some variables
/// whose number of negations has one parity. An odd number of the literals of any of them hold.
pub(crate) fn spelled_xors(
    clauses: &Rows<Lit>,
    lengths: std::ops::RangeInclusive<usize>,
) -> Vec<Vec<usize>> {
    let parity = |index: usize| clauses[index].iter().filter(|lit| !lit.is_positive()).count() % 2;
    let family = |&a: &usize, &b: &usize| {
        let variables = |index: usize| clauses[index].iter().map(|lit| lit.var());
        variables(a).cmp(variables(b)).then_with(|| parity(a).cmp(&parity(b)))
    };
    let mut candidates: Vec<usize> =
        (0..clauses.len()).filter(|&index| lengths.contains(&clauses[index].len())).collect();
    candidates.sort_by(family);
    let is_complete = |members: &&[usize]| {
        let needed = 1 << (clauses[members[0]].len() - 1);
        members.len() >= needed
            && members
                .iter()
                .map(|&index| &clauses[index])
                .collect::<rustc_hash::FxHashSet<_>>()
                .len()
                == needed
    };
    candidates
        .chunk_by(|a, b| family(a, b).is_eq())
        .filter(is_complete)
        .map(<[usize]>::to_vec)
        .collect()
}

/// Rows of which an odd number of literals hold. An empty one is a contradiction.
pub(crate) struct System {
    /// The given rows, and then the sums; `None` once a row is replaced.
    rows: Vec<Option<Vec<Lit>>>,
    /// By sum: the two earlier rows that it adds.
    sums: Vec<[usize; 2]>,
    /// By variable: its rows, among them replaced ones; and how many are not.
    lists: Vec<Vec<usize>>,
    counts: Vec<usize>,
    contradiction: Option<usize>,
}

impl System {
    /// Each row is sorted, and has no variable twice.
    pub fn new(variables: usize, rows: impl Iterator<Item = Vec<Lit>>) -> System {
        let (lists, counts) = (vec![Vec::new(); variables], vec![0; variables]);
        let mut system =
            System { rows: Vec::new(), sums: Vec::new(), lists, counts, contradiction: None };
        rows.for_each(|row| system.push(row));
        system
    }

    fn push(&mut self, row: Vec<Lit>) {
        for lit in &row {
            self.lists[lit.var().index()].push(self.rows.len());
            self.counts[lit.var().index()] += 1;
        }
        self.contradiction = self.contradiction.or(row.is_empty().then_some(self.rows.len()));
        self.rows.push(Some(row));
    }

    fn take(&mut self, at: usize) -> Vec<Lit> {
        let row = self.rows[at].take().expect("the row was not replaced");
        row.iter().for_each(|lit| self.counts[lit.var().index()] -= 1);
        row
    }

    fn len(&self, at: usize) -> usize {
        self.rows[at].as_ref().map_or(0, Vec::len)
    }

    /// Eliminates the `candidates`, the cheapest first, until a contradiction or until the meter reads
    /// `until`. Each goes with one row that `may_define` it, which is passed to `define`.
    pub fn eliminate(
        &mut self,
        is_candidate: impl Fn(Var) -> bool,
        may_define: impl Fn(Var, &[Lit]) -> bool,
        mut define: impl FnMut(Var, Vec<Lit>),
        meter: &mut Meter<'_>,
        until: Work,
    ) -> Limited {
        // A cost is worked out when its turn seems to have come; if it has grown, it waits again.
        let mut queue: BinaryHeap<_> = Var::first(self.lists.len())
            .filter(|&var| is_candidate(var))
            .map(|var| Reverse((0, var)))
            .collect();
        while let Some(Reverse((cost, var))) =
            queue.pop().filter(|_| self.contradiction.is_none() && meter.total() < until)
        {
            meter.spend(60 + 5 * self.lists[var.index()].len() as Work)?;
            self.lists[var.index()].retain(|&at| self.rows[at].is_some());
            let own = &self.lists[var.index()];
            let now = if own.len() < 2 { 0 } else { own.iter().map(|&at| self.len(at)).sum() };
            if now > cost + cost / 4 {
                queue.push(Reverse((now, var)));
                continue;
            }
            let fitting = own
                .iter()
                .filter(|&&at| self.rows[at].as_ref().is_some_and(|row| may_define(var, row)));
            let Some(&pivot) = fitting.min_by_key(|&&at| self.len(at)) else {
                meter.spend(own.iter().map(|&at| 2 * self.len(at) as Work).sum())?;
                continue;
            };
            let (own, row) = (std::mem::take(&mut self.lists[var.index()]), self.take(pivot));
            for other in own.into_iter().filter(|&other| other != pivot) {
                meter.spend(50 + 20 * (row.len() + self.len(other)) as Work)?;
                // Each has an odd number of true literals, so together they have an even one.
                if let Some(sum) =
                    normalize_xor(self.take(other).into_iter().chain(row.iter().copied()), false)
                {
                    self.sums.push([pivot, other]);
                    self.push(sum);
                }
            }
            // A variable that is left in one row now goes for nothing.
            let lone = row
                .iter()
                .map(|lit| lit.var())
                .filter(|&other| self.counts[other.index()] == 1 && is_candidate(other));
            queue.extend(lone.map(|other| Reverse((0, other))));
            define(var, row);
        }
        Ok(())
    }

    /// The given rows that add up to a contradiction, if one was met.
    pub fn culprits(&self) -> Option<Vec<usize>> {
        let (mut is_used, given) =
            (vec![false; self.rows.len()], self.rows.len() - self.sums.len());
        is_used[self.contradiction?] = true;
        for (at, terms) in self.sums.iter().enumerate().rev() {
            let is_sum_used = is_used[given + at];
            terms.iter().for_each(|&term| is_used[term] ^= is_sum_used);
        }
        Some((0..given).filter(|&at| is_used[at]).collect())
    }

    pub fn rows(&self) -> impl Iterator<Item = &[Lit]> {
        self.rows.iter().flatten().map(Vec::as_slice)
    }
}
