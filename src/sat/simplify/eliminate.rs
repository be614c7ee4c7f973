//! Bounded variable elimination: a variable's clauses are replaced by their resolvents, if those are hardly more.
//!
//! If some of the clauses are a gate that defines the variable, only these need resolving with the others.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::database::{Database, Id};
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::cnf::{Lit, Var};
use crate::sat::propagator::Status;
use crate::sat::simplify::MOST_OCCURRENCES;

/// The solver does not eliminate a variable if a resolvent is longer.
const LONGEST_SOLVER_RESOLVENT: usize = 100;

impl Database<'_> {
    /// Tries the variables, the cheapest first, and again when their clauses change. Each may add `growth`
    /// clauses. Returns whether it got through them all before the meter reached `until`.
    pub fn eliminate_all(
        &mut self,
        growth: usize,
        meter: &mut Meter<'_>,
        until: Work,
    ) -> Limited<bool> {
        let mut is_queued = Vec::from_iter(
            Var::first(self.variables())
                .map(|var| self.is_active(var) && !self.is_frozen[var.index()]),
        );
        let candidates = Var::first(self.variables()).filter(|var| is_queued[var.index()]);
        let mut queue = BinaryHeap::from_iter(candidates.map(|var| Reverse((self.cost(var), var))));
        while let Some(Reverse((cost, var))) = queue.pop() {
            if meter.total() > until || self.propagator.is_refuted {
                return Ok(false);
            }
            self.work += 100;
            if self.cost(var) > cost {
                queue.push(Reverse((self.cost(var), var)));
                continue;
            }
            is_queued[var.index()] = false;
            for id in self.eliminate(var, growth) {
                for other in self.get(id).iter().map(|lit| lit.var()) {
                    if self.is_active(other)
                        && !self.is_frozen[other.index()]
                        && !std::mem::replace(&mut is_queued[other.index()], true)
                    {
                        queue.push(Reverse((self.cost(other), other)));
                    }
                }
            }
            self.apply_units();
            self.subsume_with_fresh(meter, until)?;
            self.report(meter)?;
        }
        Ok(true)
    }

    fn cost(&self, var: Var) -> u64 {
        let [negative, positive] =
            [false, true].map(|value| u64::from(self.counts[var.lit(value).index()]));
        negative * positive + negative + positive
    }

    /// Returns the clauses that it removed: none, if the variable stays.
    fn eliminate(&mut self, var: Var, growth: usize) -> Vec<Id> {
        let (lit, counts) = (
            var.lit(true),
            [true, false].map(|value| self.counts[var.lit(value).index()] as usize),
        );
        if !self.is_active(var)
            || counts[0].min(counts[1]) > 0 && counts[0].max(counts[1]) > MOST_OCCURRENCES
        {
            return Vec::new();
        }
        let sides = [lit, !lit].map(|lit| self.with(lit).to_vec());
        let gate = self.defining_clauses(lit, &sides);
        let Some(resolvents) = self.resolvents(lit, &sides, &gate, counts[0] + counts[1] + growth)
        else {
            return Vec::new();
        };
        resolvents.iter().for_each(|resolvent| self.derive(resolvent, Status::IRREDUNDANT));
        for (witness, side) in [lit, !lit].into_iter().zip(&sides) {
            for &id in side {
                let others = self.get(id).iter().copied().filter(|&other| other != witness);
                let clause = Vec::from_iter([witness].into_iter().chain(others));
                self.removed.stack.push(clause);
            }
        }
        self.removed.is_removed[var.index()] = true;
        let removed = sides.concat();
        removed.iter().for_each(|&id| self.delete(id));
        removed
    }

    /// The clauses of a gate with the output `lit` or its negation; empty if there is none.
    fn defining_clauses(&mut self, lit: Lit, [positive, negative]: &[Vec<Id>; 2]) -> Vec<Id> {
        for (output, with, without) in [(lit, positive, negative), (!lit, negative, positive)] {
            if let Some(&long) = self.and_gates(output, with, without).first() {
                let is_input = |&id: &Id| {
                    self.get(id).len() == 2
                        && self.get(id).iter().all(|&input| self.get(long).contains(&!input))
                };
                return without.iter().copied().filter(is_input).chain([long]).collect();
            }
        }
        let gates = self.ite_gates(lit, positive, negative);
        gates
            .first()
            .map_or(Vec::new(), |[then, otherwise]| [then.clauses, otherwise.clauses].concat())
    }

    /// The resolvents that are no tautologies, unless they are more than `most` or one is too long.
    fn resolvents(
        &mut self,
        lit: Lit,
        [positive, negative]: &[Vec<Id>; 2],
        gate: &[Id],
        most: usize,
    ) -> Option<Rows<Lit>> {
        let (mut rows, mut marks, mut work) = (Rows::default(), std::mem::take(&mut self.marks), 0);
        let is_in_gate = Vec::from_iter(negative.iter().map(|id| gate.contains(id)));
        let fits = positive.iter().all(|&first| {
            let (own, is_own_in_gate) = (
                self.get(first).iter().copied().filter(|&other| other != lit),
                gate.contains(&first),
            );
            own.clone().for_each(|other| marks[other.index()] = true);
            let mut partners = negative
                .iter()
                .zip(&is_in_gate)
                .filter(|&(_, &is_in)| gate.is_empty() || is_in != is_own_in_gate);
            let fits = partners.all(|(&second, _)| {
                let other = self.get(second);
                work += 10 + 3 * other.len();
                if other.iter().any(|&other| marks[(!other).index()]) {
                    return true;
                }
                rows.push(own.clone().chain(
                    other.iter().copied().filter(|&other| other != !lit && !marks[other.index()]),
                ));
                rows.len() <= most && rows[rows.len() - 1].len() <= LONGEST_SOLVER_RESOLVENT
            });
            own.for_each(|other| marks[other.index()] = false);
            fits
        });
        (self.marks, self.work) = (marks, self.work + (work + 3 * rows.items().len()) as Work);
        fits.then_some(rows)
    }
}
