//! One system of XORs as a dense bit matrix, kept in reduced row echelon form under the assignment.
//!
//! Each row has a *basic* column that is in no other row. When that is assigned, an open column of the row
//! becomes basic in its place. So no sum of rows has fewer open columns than its rows do, and it suffices to
//! look for rows with one open column, which is implied, or none. Backtracking needs no undoing.

use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::ones;
use crate::cnf::{Lit, Var};
use crate::sat::Propagator;
use crate::sat::propagator::Conflict;

#[derive(Clone, Copy)]
struct Row {
    /// Where its bits start.
    start: usize,
    /// Whether an odd number of its variables are true.
    is_odd: bool,
    basic: u32,
    /// Another of its columns that was open when last seen; or the basic one, if none is known.
    watched: u32,
}

pub(super) struct Matrix {
    /// By column, rising.
    pub variables: Vec<Var>,
    words: usize,
    bits: Vec<u64>,
    /// The rows that may have an open column.
    open_rows: Vec<Row>,
    /// The others, each with the length of the trail when it was found to hold.
    closed_rows: Vec<(Row, usize)>,
    /// The sets of the columns that are open, and that are true.
    open: Vec<u64>,
    trues: Vec<u64>,
    is_changed: bool,
    /// The implications and conflicts since somebody reset this.
    pub findings: u64,
}

#[inline]
fn has(set: &[u64], column: u32) -> bool {
    set[column as usize / 64] >> (column % 64) & 1 == 1
}

impl Matrix {
    /// `None` if the XORs contradict each other.
    pub fn new(xors: &[Vec<Lit>], meter: &mut Meter<'_>) -> Limited<Option<Matrix>> {
        let mut variables = Vec::from_iter(xors.iter().flatten().map(|lit| lit.var()));
        variables.sort_unstable();
        variables.dedup();
        let words = variables.len().div_ceil(64);
        let (mut bits, mut open_rows) = (vec![0; words * xors.len()], Vec::new());
        for (xor, start) in xors.iter().zip((0..).map(|at| at * words)) {
            for lit in xor {
                let column = variables.binary_search(&lit.var()).expect("it was gathered");
                bits[start + column / 64] |= 1 << (column % 64);
            }
            let is_odd = xor.iter().filter(|lit| !lit.is_positive()).count() % 2 == 0;
            open_rows.push(Row { start, is_odd, basic: 0, watched: 0 });
        }
        let (open, trues) = (vec![!0; words], vec![0; words]);
        let mut matrix = Matrix {
            variables,
            words,
            bits,
            open_rows,
            closed_rows: Vec::new(),
            open,
            trues,
            is_changed: true,
            findings: 0,
        };
        for at in (0..xors.len()).rev() {
            match matrix.open_column(matrix.open_rows[at], None) {
                Some(column) => meter.spend(matrix.pivot(at, column))?,
                None if matrix.open_rows.swap_remove(at).is_odd => return Ok(None),
                None => {}
            }
        }
        Ok(Some(matrix))
    }

    pub fn set(&mut self, column: u32, value: Option<bool>) {
        let (word, bit) = (column as usize / 64, column % 64);
        self.open[word] = self.open[word] & !(1 << bit) | u64::from(value.is_none()) << bit;
        self.trues[word] = self.trues[word] & !(1 << bit) | u64::from(value == Some(true)) << bit;
        self.is_changed = true;
    }

    /// After the trail was cut back to `kept` literals.
    pub fn reopen_rows(&mut self, kept: usize) {
        while let Some((row, _)) = self.closed_rows.pop_if(|(_, closed_at)| *closed_at > kept) {
            self.open_rows.push(row);
            self.is_changed = true;
        }
    }

    /// Assigns the columns that are implied. The caller tells of those by [`set`](Self::set), like any others.
    pub fn propagate(&mut self, propagator: &mut Propagator) -> Option<Conflict> {
        if !self.is_changed {
            return None;
        }
        propagator.work += 3 * self.open_rows.len() as Work;
        for at in (0..self.open_rows.len()).rev() {
            let row = self.open_rows[at];
            if has(&self.open, row.basic) {
                continue;
            }
            propagator.work += 10 + 2 * self.words as Work;
            if let Some(column) = self.open_column(row, None) {
                propagator.work += self.pivot(at, column);
            } else if self.lacks_parity(row) {
                let mut clause = self.false_literals(row, propagator);
                return clause.pop().map(|lit| (lit, propagator.explain(&clause)));
            } else {
                self.closed_rows.push((self.open_rows.swap_remove(at), propagator.trail().len()));
            }
        }
        for at in 0..self.open_rows.len() {
            let row = self.open_rows[at];
            if row.watched != row.basic && has(&self.open, row.watched) {
                continue;
            }
            propagator.work += 10 + self.words as Work / 2;
            if let Some(column) = self.open_column(row, Some(row.basic)) {
                self.open_rows[at].watched = column;
            } else {
                let antecedents = self.false_literals(row, propagator);
                let reason = propagator.explain(&antecedents);
                propagator
                    .assign(self.variables[row.basic as usize].lit(self.lacks_parity(row)), reason);
            }
        }
        self.is_changed = false;
        None
    }

    fn row(&self, row: Row) -> &[u64] {
        &self.bits[row.start..row.start + self.words]
    }

    #[inline]
    fn open_column(&self, row: Row, but: Option<u32>) -> Option<u32> {
        let words = self.row(row).iter().zip(&self.open).zip((0..).step_by(64));
        words
            .flat_map(|((bits, open), first)| ones(bits & open).map(move |bit| first + bit))
            .find(|&column| Some(column) != but)
    }

    /// Whether the row would be false with its open columns false.
    fn lacks_parity(&self, row: Row) -> bool {
        let trues =
            self.row(row).iter().zip(&self.trues).fold(0, |sum, (bits, trues)| sum ^ bits & trues);
        (trues.count_ones() % 2 == 1) != row.is_odd
    }

    /// The negations of the row's assignments. Asking for them counts as a finding.
    fn false_literals(&mut self, row: Row, propagator: &mut Propagator) -> Vec<Lit> {
        let words = self.row(row).iter().zip(&self.open).zip((0..).step_by(64));
        let columns =
            words.flat_map(|((bits, open), first)| ones(bits & !open).map(move |bit| first + bit));
        let literals = Vec::from_iter(
            columns.map(|column| self.variables[column as usize].lit(!has(&self.trues, column))),
        );
        (self.findings, propagator.work) =
            (self.findings + 1, propagator.work + 50 + 4 * literals.len() as Work);
        literals
    }

    /// Makes `column` the basic one of the open row `at`, by adding that row to the others that have it.
    /// Returns the work done.
    fn pivot(&mut self, at: usize, column: u32) -> Work {
        let (words, mut work) = (self.words, 2 * self.open_rows.len());
        let pivot = Row { basic: column, watched: column, ..self.open_rows[at] };
        self.open_rows[at] = pivot;
        for row in &mut self.open_rows {
            if row.start != pivot.start && has(&self.bits[row.start..], column) {
                let ranges = [row.start..row.start + words, pivot.start..pivot.start + words];
                let [sum, term] = self.bits.get_disjoint_mut(ranges).expect("the rows differ");
                sum.iter_mut().zip(term).for_each(|(sum, term)| *sum ^= *term);
                row.is_odd ^= pivot.is_odd;
                if !has(sum, row.watched) {
                    row.watched = row.basic;
                }
                work += 8 + words / 2;
            }
        }
        work as Work
    }
}
