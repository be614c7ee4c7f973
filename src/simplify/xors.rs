//! XOR constraints: finding them among the clauses, and Gaussian elimination on sparse rows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::cnf::parity::normalize_xor;
use crate::cnf::{Lit, Var};

/// A system of XOR constraints under Gaussian elimination. An odd number of each row's literals
/// hold, so an empty row is a contradiction.
pub(crate) struct System {
    /// The given rows, and then the sums; `None` once a row is replaced.
    rows: Vec<Option<Vec<Lit>>>,
    /// By sum: the two earlier rows that it adds.
    sums: Vec<[usize; 2]>,
    /// By variable: the rows that contain it, including replaced ones.
    occurrences: Vec<Vec<usize>>,
    /// By variable: how many rows contain it, without the replaced ones.
    counts: Vec<usize>,
    /// The first empty row.
    contradiction: Option<usize>,
}

impl System {
    /// Each row is sorted, and has no variable twice.
    pub fn new(variables: usize, rows: impl Iterator<Item = Vec<Lit>>) -> System {
        let (occurrences, counts) = (vec![Vec::new(); variables], vec![0; variables]);
        let mut system =
            System { rows: Vec::new(), sums: Vec::new(), occurrences, counts, contradiction: None };
        rows.for_each(|row| system.push(row));
        system
    }

    fn push(&mut self, row: Vec<Lit>) {
        for lit in &row {
            self.occurrences[lit.var().index()].push(self.rows.len());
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

    /// Eliminates the variables that pass `is_candidate`, the cheapest first, until a contradiction
    /// appears or the meter reaches `until`.
    ///
    /// A variable's pivot row is the shortest of its rows that `may_define` accepts. That row is
    /// added to the variable's other rows, removed from the system, and passed to `define`.
    pub fn eliminate(
        &mut self,
        is_candidate: impl Fn(Var) -> bool,
        may_define: impl Fn(Var, &[Lit]) -> bool,
        mut define: impl FnMut(Var, Vec<Lit>),
        meter: &mut Meter<'_>,
        until: Work,
    ) -> Limited {
        // Costs are updated lazily: a variable whose cost has grown by its turn is queued again.
        let mut queue: BinaryHeap<_> = Var::first(self.occurrences.len())
            .filter(|&var| is_candidate(var))
            .map(|var| Reverse((0, var)))
            .collect();
        while let Some(Reverse((cost, var))) =
            queue.pop().filter(|_| self.contradiction.is_none() && meter.total() < until)
        {
            meter.spend(60 + 5 * self.occurrences[var.index()].len() as Work)?;
            self.occurrences[var.index()].retain(|&at| self.rows[at].is_some());
            let own = &self.occurrences[var.index()];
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
            let (own, row) = (std::mem::take(&mut self.occurrences[var.index()]), self.take(pivot));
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
            // A variable that is now in just one row can be eliminated without any addition.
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
    pub fn contradicting_rows(&self) -> Option<Vec<usize>> {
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
