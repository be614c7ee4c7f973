//! Proves that the diagram implies each clause or XOR whose variables are all in its graph, that
//! is, neither hidden nor dropped.
//!
//! One bottom-up pass over the circuit checks a batch of some hundred constraints, one bit each. A
//! batch has constraints on nearby levels, so the pass can skip the gates that read none of those.

use std::array;
use std::sync::Mutex;

use super::spans::{self, Span};
use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::base::threads::{self, lock};
use crate::cnf::{Lit, Var};
use crate::diagram::Diagram;
use crate::diagram::circuit::Circuit;

struct Constraint {
    span: Span,
    /// Its index among the formula's clauses, or among its XORs.
    at: usize,
    /// Its literals, numbered by rank as the circuit's are.
    literals: Vec<Lit>,
}

/// The index of the first of `rows` that some model of the diagram breaks. The rows are XORs if
/// `is_xor`, and else clauses. Those with a variable outside the graph are skipped.
pub(super) fn first_broken(
    diagram: &Diagram,
    rows: &Rows<Lit>,
    is_xor: bool,
    budget: &Budget,
) -> Limited<Option<usize>> {
    let order = &diagram.signature.order;
    let on_rank = |lit: &Lit| Some(Var::from_index(order.rank(lit.var())?).lit(lit.is_positive()));
    let ranked = |(at, row): (usize, &[Lit])| {
        let literals: Vec<Lit> = row.iter().map(on_rank).collect::<Option<_>>()?;
        let span = spans::covering(literals.iter().map(|lit| [order.level_of_rank(lit.var()); 2]));
        Some(Constraint { span, at, literals })
    };
    let mut checkable: Vec<Constraint> = rows.iter().enumerate().filter_map(ranked).collect();
    if checkable.is_empty() {
        return Ok(None);
    }
    checkable.sort_unstable_by_key(|constraint| constraint.span[1]);
    let smooth = is_xor.then(|| diagram.smooth_circuit());
    let circuit = smooth.as_ref().unwrap_or(diagram.circuit());
    let (spans, size) = (&spans::of_gates(circuit, order), if is_xor { HALF } else { WORDS } * 64);
    let bytes = size_of::<BatchBits>() * (circuit.gates().len() + 2 * diagram.levels());
    let wanted = 1 + circuit.gates().len() / budget.tuning().gates_per_thread;
    let threads = budget.threads().min(wanted).min(1 + budget.memory().limit() / 4 / bytes.max(1));
    let mut reservation = budget.reservation();
    reservation.resize(threads * bytes)?;
    let (batches, outcomes) =
        (Mutex::new(checkable.chunks(size).enumerate()), Mutex::new(Vec::new()));
    threads::for_each(threads, 0..threads, |_| {
        let masks = vec![[0; WORDS]; 2 * diagram.levels()];
        let values = Vec::with_capacity(spans.len() + 1);
        let mut checker = BatchChecker { circuit, spans, is_xor, masks, values, slots: Vec::new() };
        let meter = &mut Meter::new(budget);
        while let Some((done, batch)) = { lock(&batches).next() } {
            budget.statistics.report(|progress| {
                (progress.pieces_done, progress.pieces) = (done * size, checkable.len())
            });
            let outcome = checker.first_broken(batch, meter);
            lock(&outcomes).extend(outcome.transpose());
            if outcome.is_err() {
                break;
            }
        }
    });
    lock(&outcomes).drain(..).min_by_key(|outcome| outcome.unwrap_or(usize::MAX)).transpose()
}

/// This many words fill a cache line.
const WORDS: usize = 8;
const HALF: usize = WORDS / 2;

/// What a set of partial assignments can do to each constraint of a batch. A clause has one bit:
/// whether some assignment makes none of its literals true. An XOR has a bit in each half: whether
/// some assignment makes an even number of its literals true, and whether some makes an odd number.
type BatchBits = [u64; WORDS];

/// Looks for a model that breaks one of a batch of constraints.
struct BatchChecker<'c> {
    /// It must be smooth if `is_xor`, since a variable that an arm leaves free could give either
    /// parity.
    circuit: &'c Circuit,
    spans: &'c [Span],
    is_xor: bool,
    /// By literal: where its bits differ from those of the empty assignment.
    masks: Vec<BatchBits>,
    /// The bits of the gates evaluated so far. Entry 0 is for the empty assignment, and also serves
    /// each gate that reads none of the batch's levels.
    values: Vec<BatchBits>,
    /// By gate: the index of its entry in `values`.
    slots: Vec<u32>,
}

impl BatchChecker<'_> {
    fn first_broken(
        &mut self,
        batch: &[Constraint],
        meter: &mut Meter<'_>,
    ) -> Limited<Option<usize>> {
        let relevant: Vec<bool> =
            batch.iter().enumerate().map(|(bit, row)| self.mark(&row.literals, bit)).collect();
        let [top, bottom] = spans::covering(batch.iter().map(|constraint| constraint.span));
        self.values.clear();
        self.values.push(array::from_fn(|word| if self.is_xor && word >= HALF { 0 } else { !0 }));
        self.slots.clear();
        for (gate, &[first, last]) in self.circuit.gates().zip(self.spans) {
            if last < top || first > bottom {
                self.slots.push(0);
                continue;
            }
            meter.spend(30)?;
            let arms = self.circuit.arms(gate).map(|arm| self.arm(arm));
            let value = arms.fold([0; WORDS], |a, b| array::from_fn(|word| a[word] | b[word]));
            self.slots.push(self.values.len() as u32);
            self.values.push(value);
        }
        meter.spend(self.slots.len() as u64)?;
        let literals = batch.iter().flat_map(|constraint| &constraint.literals);
        literals.for_each(|lit| self.masks[lit.index()] = [0; WORDS]);
        let Some(root) = self.circuit.root else { return Ok(None) };
        let value = self.values[self.slots[root as usize] as usize];
        let is_broken = |&bit: &usize| relevant[bit] && value[bit / 64] >> (bit % 64) & 1 == 1;
        Ok((0..batch.len()).filter(is_broken).map(|bit| batch[bit].at).min())
    }

    /// Enters a constraint in `masks` under this `bit`. Returns false for a tautological clause.
    fn mark(&mut self, literals: &[Lit], bit: usize) -> bool {
        let (word, mask) = (bit / 64, 1 << (bit % 64));
        for lit in literals {
            let words = &mut self.masks[lit.index()];
            if self.is_xor {
                words[word] ^= mask;
                words[word + HALF] ^= mask;
            } else {
                words[word] |= mask;
            }
        }
        self.is_xor || literals.iter().all(|&lit| self.masks[(!lit).index()][word] & mask == 0)
    }

    /// The bits of the conjunction of an arm's literals and children.
    #[inline]
    fn arm(&self, arm: usize) -> BatchBits {
        let empty = self.values[0];
        let literals = self.circuit.literals(arm).iter().map(|lit| &self.masks[lit.index()]);
        let children = self.circuit.children(arm).iter().map(|&child| self.slots[child as usize]);
        let parts = literals
            .map(|mask| array::from_fn(|word| empty[word] ^ mask[word]))
            .chain(children.map(|slot| self.values[slot as usize]));
        if self.is_xor {
            parts.fold(empty, |a, b: BatchBits| {
                array::from_fn(|word| a[word % HALF] & b[word] | a[word | HALF] & b[word ^ HALF])
            })
        } else {
            parts.fold(empty, |a, b: BatchBits| array::from_fn(|word| a[word] & b[word]))
        }
    }
}
