//! One thread's enumeration of the models in a cube. The proof relies only on its propagation and
//! its look-up in the diagram; the branching heuristics affect nothing but speed.

use super::ExhaustionInput;
use crate::base::budget::{Budget, Reservation};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::check::solving::Trail;
use crate::cnf::{Lit, Var};
use crate::diagram::circuit::Gate;

/// By number of unassigned literals: what a clause adds to the score of each of its literals.
const WEIGHTS: [f32; 6] = [0.0, 0.0, 1.0, 0.2, 0.05, 0.01];

/// How many variables are tried for each decision.
const CANDIDATES: usize = 12;

pub(super) struct Enumerator<'a> {
    input: &'a ExhaustionInput<'a>,
    trail: Trail,
    /// A stack of lists of long clauses: for each decision on the path, those not yet satisfied.
    active: Vec<u32>,
    /// By variable: one more than the conflicts that it has been in.
    conflicts: Vec<f32>,
    /// By literal: the weight of the unsatisfied clauses that contain it.
    scores: Vec<f32>,
    /// Scratch space for the look-up in the diagram.
    gates: Vec<Gate>,
    /// The memory reserved for `active`, and how many entries that covers.
    reservation: (Reservation, usize),
    meter: Meter<'a>,
}

/// A literal to branch on, and the estimated share of the models in which it holds.
pub(super) type Split = (Lit, f64);

impl<'a> Enumerator<'a> {
    /// `None` if propagation refutes the formula.
    pub fn new(input: &'a ExhaustionInput<'a>, budget: &'a Budget) -> Option<Enumerator<'a>> {
        let count = input.formula.variables;
        Some(Enumerator {
            input,
            trail: Trail::new(count, input.formula.clauses())?,
            active: (0..input.long.len() as u32).collect(),
            conflicts: vec![1.0; count],
            scores: vec![0.0; 2 * count],
            gates: Vec::new(),
            reservation: (budget.reservation(), 0),
            meter: Meter::new(budget),
        })
    }

    /// Runs `then` with the literals of `cube` propagated; `None` if that meets a conflict.
    pub fn under<T>(&mut self, cube: &[Lit], then: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let lengths = (self.trail.literals.len(), self.active.len());
        let result = cube.iter().all(|&lit| self.assume(lit)).then(|| then(self));
        self.trail.truncate(lengths.0);
        self.active.truncate(lengths.1);
        result
    }

    fn assume(&mut self, lit: Lit) -> bool {
        if !self.is_open(lit) {
            return self.trail.holds(lit);
        }
        self.trail.push(lit, None);
        let Some(conflict) = self.trail.propagate() else { return true };
        self.trail.clause(conflict).iter().for_each(|lit| self.conflicts[lit.var().index()] += 1.0);
        false
    }

    fn is_open(&self, lit: Lit) -> bool {
        !self.trail.holds(lit) && !self.trail.holds(!lit)
    }

    /// Whether the diagram has every model that extends the trail. The current list of clauses is
    /// `active[first..]`.
    pub fn has_all(&mut self, first: usize) -> Limited<bool> {
        let (ExhaustionInput { variables, needed, .. }, own) = (self.input, self.active.len());
        // Once the graph's variables are assigned and satisfy it, the other variables do not
        // matter.
        if needed.len() > variables.len()
            && !variables.iter().any(|var| self.is_open(var.lit(true)))
            && self.diagram_holds()
        {
            return Ok(true);
        }
        let Some((lit, _)) = self.choose(first)? else { return Ok(self.diagram_holds()) };
        [lit, !lit].into_iter().try_fold(true, |so_far, lit| {
            Ok(so_far && self.under(&[lit], |this| this.has_all(own)).unwrap_or(Ok(true))?)
        })
    }

    /// Picks a literal to branch on; `None` if all variables are assigned. It also pushes the next
    /// list onto `active`: the clauses of `active[first..]` that are still unsatisfied.
    pub fn choose(&mut self, first: usize) -> Limited<Option<Split>> {
        let (input, own) = (self.input, self.active.len());
        let (mut tightest, mut work) = ((f32::MAX, None), 100);
        self.scores.copy_from_slice(&input.priors);
        for at in first..own {
            let clause = &input.long[self.active[at] as usize];
            work += 2 * clause.len() as u64;
            let count = |sign: bool| {
                clause.iter().filter(|&&lit| self.trail.holds(lit.negated_if(sign))).count()
            };
            if count(false) > 0 {
                continue;
            }
            let left = clause.len() - count(true);
            if input.is_mostly_binary {
                let conflicts: f32 =
                    clause.iter().map(|lit| self.conflicts[lit.var().index()]).sum();
                let score = (left * clause.len()) as f32 / conflicts;
                tightest =
                    if score < tightest.0 { (score, Some((clause, left))) } else { tightest };
            } else {
                let weight = WEIGHTS[left.min(WEIGHTS.len() - 1)];
                clause.iter().for_each(|lit| self.scores[lit.index()] += weight);
            }
            self.active.push(self.active[at]);
        }
        self.meter
            .spend(work + input.needed.len() as u64 + std::mem::take(&mut self.trail.work))?;
        if self.active.capacity() > self.reservation.1 {
            self.reservation.1 = self.active.capacity();
            self.reservation.0.resize(self.reservation.1 * size_of::<u32>())?;
        }
        let value = tightest.1.and_then(|(clause, left)| {
            Some((*clause.iter().find(|&&lit| self.is_open(lit))?, 1.0 / left as f64))
        });
        Ok(value.or_else(|| Some((self.look_ahead()?.lit(true), 0.5))))
    }

    /// Lookahead: propagates both values of the variables with the best scores. Returns one for
    /// which a value fails, or else the one whose values shorten the most clauses.
    fn look_ahead(&mut self) -> Option<Var> {
        let score =
            |var: Var| self.scores[var.lit(false).index()] * self.scores[var.lit(true).index()];
        let open = self.input.needed.iter().filter(|var| self.is_open(var.lit(true)));
        let mut candidates = Vec::from_iter(open.map(|&var| (-score(var), var)));
        if candidates.len() > CANDIDATES {
            candidates.select_nth_unstable_by(CANDIDATES, |a, b| a.0.total_cmp(&b.0));
            candidates.truncate(CANDIDATES);
        }
        let mut best = (-1.0, None);
        for (_, var) in candidates {
            let mut product = 1.0;
            for lit in [false, true].map(|value| var.lit(value)) {
                let start = self.trail.literals.len();
                let shortened = |this: &mut Self| -> f32 {
                    this.trail.literals[start..]
                        .iter()
                        .map(|&lit| this.scores[(!lit).index()])
                        .sum()
                };
                let Some(gain) = self.under(&[lit], shortened) else { return Some(var) };
                product *= gain;
            }
            best = if product > best.0 { (product, Some(var)) } else { best };
        }
        best.1
    }

    /// Whether the trail satisfies the diagram. Every variable of the graph must be assigned.
    fn diagram_holds(&mut self) -> bool {
        let ExhaustionInput { circuit, variables, root, .. } = self.input;
        let holds =
            |lit: &Lit| self.trail.holds(variables[lit.var().index()].lit(lit.is_positive()));
        self.gates.splice(.., [*root]);
        while let Some(gate) = self.gates.pop() {
            let fits = |&arm: &usize| circuit.literals(arm).iter().all(holds);
            let Some(arm) = circuit.arms(gate).find(fits) else { return false };
            self.gates.extend(circuit.children(arm));
        }
        true
    }
}
