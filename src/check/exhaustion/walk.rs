//! One thread's search for every model under a cube. Only its propagation and its last step are trusted.

use super::Task;
use crate::base::budget::{Budget, Reservation};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::check::solving::Trail;
use crate::cnf::{Lit, Var};
use crate::diagram::circuit::Gate;

/// By its open literals: how much a clause constrains.
const WEIGHTS: [f32; 6] = [0.0, 0.0, 1.0, 0.2, 0.05, 0.01];

/// How many variables are tried for each decision.
const CANDIDATES: usize = 12;

pub(super) struct Walk<'a> {
    task: &'a Task<'a>,
    trail: Trail,
    /// The long clauses that each decision on the path left unsatisfied, the latest's last.
    active: Vec<u32>,
    /// By variable: one more than the conflicts that it has been in.
    conflicts: Vec<f32>,
    /// By literal.
    scores: Vec<f32>,
    gates: Vec<Gate>,
    /// For the active clauses, with how many it covers.
    reservation: (Reservation, usize),
    meter: Meter<'a>,
}

/// With the share of the models that it is likely to hold in.
pub(super) type Split = (Lit, f64);

impl<'a> Walk<'a> {
    /// `None` if propagation refutes the formula.
    pub fn new(task: &'a Task<'a>, budget: &'a Budget) -> Option<Walk<'a>> {
        let count = task.formula.variables;
        Some(Walk {
            task,
            trail: Trail::new(count, task.formula.clauses())?,
            active: (0..task.long.len() as u32).collect(),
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

    /// Whether the diagram has every model from here. `first` is where the latest of the active clauses start.
    pub fn has_all(&mut self, first: usize) -> Limited<bool> {
        let (Task { variables, needed, .. }, own) = (self.task, self.active.len());
        // It no longer matters in how many ways the hidden variables can go on.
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

    /// Pushes the clauses from `first` on that are still active, and picks an open variable if there is one.
    pub fn choose(&mut self, first: usize) -> Limited<Option<Split>> {
        let (task, own) = (self.task, self.active.len());
        let (mut tightest, mut work) = ((f32::MAX, None), 100);
        self.scores.copy_from_slice(&task.priors);
        for at in first..own {
            let clause = &task.long[self.active[at] as usize];
            work += 2 * clause.len() as u64;
            let count = |sign: bool| {
                clause.iter().filter(|&&lit| self.trail.holds(lit.negated_if(sign))).count()
            };
            if count(false) > 0 {
                continue;
            }
            let left = clause.len() - count(true);
            if task.offers_choices {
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
        self.meter.spend(work + task.needed.len() as u64 + std::mem::take(&mut self.trail.work))?;
        if self.active.capacity() > self.reservation.1 {
            self.reservation.1 = self.active.capacity();
            self.reservation.0.resize(self.reservation.1 * size_of::<u32>())?;
        }
        let value = tightest.1.and_then(|(clause, left)| {
            Some((*clause.iter().find(|&&lit| self.is_open(lit))?, 1.0 / left as f64))
        });
        Ok(value.or_else(|| Some((self.best_on_trial()?.lit(true), 0.5))))
    }

    /// Tries the busiest variables both ways. It takes one that fails, or else the one that constrains the most.
    fn best_on_trial(&mut self) -> Option<Var> {
        let score =
            |var: Var| self.scores[var.lit(false).index()] * self.scores[var.lit(true).index()];
        let open = self.task.needed.iter().filter(|var| self.is_open(var.lit(true)));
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

    /// Every variable of the graph has a value.
    fn diagram_holds(&mut self) -> bool {
        let Task { circuit, variables, root, .. } = self.task;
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
