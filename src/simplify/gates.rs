//! Finds, among a variable's own clauses, some that define it.
//!
//! Strike the variable from its clauses. If what is left has no model, then whatever the others'
//! values are, some clause forces the variable. The clauses in that refutation are its *gate*:
//!
//! ```text
//! ¬x a     ¬x b     x ¬a ¬b     x c      x = a ∧ b, and x is also used in a fourth clause
//!    a        b       ¬a ¬b       c      the first three are refuted; they are the gate
//! ```
//!
//! One small search thus finds AND, XOR and if-then-else gates, and those that have no name.

use super::clauses::{ClauseDatabase, ClauseId};
use crate::base::budget::Work;
use crate::cnf::{Lit, Var};

/// Some or all of a variable's clauses: those with its negative and with its positive literal.
pub(super) type Sides = [Vec<ClauseId>; 2];

pub(super) struct Gate {
    pub sides: Sides,
    /// Whether every resolvent of two of the gate's clauses is known to be a tautology.
    pub is_total: bool,
}

pub(super) struct GateFinder {
    /// By literal: its binary clause with the variable at hand.
    binaries: Vec<Option<ClauseId>>,
    /// By variable: its bit in the small search, or 0.
    bits: Vec<u64>,
    most_steps: u32,
    pub work: Work,
}

impl GateFinder {
    pub fn new(variables: usize, most_steps: u32) -> GateFinder {
        GateFinder {
            binaries: vec![None; 2 * variables],
            bits: vec![0; variables],
            most_steps,
            work: 0,
        }
    }

    /// Uses only the clauses whose variables all pass `may_read`.
    pub fn find(
        &mut self,
        clauses: &ClauseDatabase,
        var: Var,
        sides: &Sides,
        may_read: impl Fn(Var) -> bool,
    ) -> Option<Gate> {
        // Reading a very long clause once for each of its variables would be quadratic, so it is charged.
        let lengths = sides.iter().flatten().map(|&id| clauses.get(id).len() as Work);
        self.work += lengths.filter(|&length| length > 1000).sum::<Work>();
        let sides = sides.each_ref().map(|side| {
            let is_readable =
                |id: &ClauseId| clauses.get(*id).iter().all(|lit| may_read(lit.var()));
            side.iter().copied().filter(is_readable).collect::<Vec<_>>()
        });
        self.work += 40 * (2 + sides[0].len() + sides[1].len()) as Work;
        [false, true]
            .into_iter()
            .find_map(|value| self.conjunction(clauses, var.lit(value), &sides))
            .or_else(|| self.refute(clauses, var, &sides))
    }

    /// Looks for clauses that define `output` as the conjunction of any number of literals.
    fn conjunction(
        &mut self,
        clauses: &ClauseDatabase,
        output: Lit,
        sides: &Sides,
    ) -> Option<Gate> {
        let at = usize::from(output.is_positive());
        let others =
            |id: ClauseId| clauses.get(id).iter().copied().filter(|lit| lit.var() != output.var());
        let binaries = sides[1 - at].iter().filter(|&&id| clauses.get(id).len() == 2);
        let implied = binaries.flat_map(|&id| others(id).map(move |lit| (lit, id)));
        implied.clone().for_each(|(lit, id)| self.binaries[lit.index()] = Some(id));
        let found = sides[at].iter().filter_map(|&long| {
            let short: Vec<ClauseId> =
                others(long).map(|lit| self.binaries[(!lit).index()]).collect::<Option<_>>()?;
            Some((long, short))
        });
        let found = found.min_by_key(|(_, short)| short.len());
        implied.for_each(|(lit, _)| self.binaries[lit.index()] = None);
        let (long, short) = found?;
        Some(Gate {
            sides: if at == 1 { [short, vec![long]] } else { [vec![long], short] },
            is_total: true,
        })
    }

    /// Looks for a gate of any kind, by refuting the clauses with `var` struck out. It takes the
    /// shortest clauses, up to 64 of them on up to 64 variables.
    fn refute(&mut self, clauses: &ClauseDatabase, var: Var, sides: &Sides) -> Option<Gate> {
        if sides.iter().any(Vec::is_empty) {
            return None;
        }
        let mut ids = sides.concat();
        ids.sort_by_key(|&id| clauses.get(id).len());
        let (mut variables, mut search) =
            (Vec::new(), MaskDpll { rows: Vec::new(), steps_left: self.most_steps });
        for &id in ids.iter().take(64) {
            let literals = clauses.get(id).iter().filter(|lit| lit.var() != var);
            if variables.len()
                + literals.clone().filter(|lit| self.bits[lit.var().index()] == 0).take(65).count()
                > 64
            {
                break;
            }
            let mut row = [0; 2];
            for lit in literals {
                if self.bits[lit.var().index()] == 0 {
                    self.bits[lit.var().index()] = 1 << variables.len();
                    variables.push(lit.var());
                }
                row[usize::from(lit.is_positive())] |= self.bits[lit.var().index()];
            }
            search.rows.push(row);
        }
        variables.iter().for_each(|var| self.bits[var.index()] = 0);
        let refutation = search.refute([0; 2]);
        self.work +=
            Work::from(self.most_steps - search.steps_left + 10) * 3 * search.rows.len() as Work;
        let used = crate::base::ones(refutation?.rows).map(|row| ids[row as usize]);
        let side =
            |value| used.clone().filter(|&id| clauses.get(id).contains(&var.lit(value))).collect();
        Some(Gate { sides: [false, true].map(side), is_total: false })
    }
}

/// DPLL on clauses that are each two masks: the negative and the positive variables.
struct MaskDpll {
    rows: Vec<[u64; 2]>,
    steps_left: u32,
}

/// The rows that a refutation uses, and the decisions that it depends on.
struct Refutation {
    rows: u64,
    variables: u64,
}

impl MaskDpll {
    /// `assigned` has the variables that are false and those that are true.
    fn refute(&mut self, assigned: [u64; 2]) -> Option<Refutation> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        let open = |row: &[u64; 2]| (row[0] | row[1]) & !(assigned[0] | assigned[1]);
        let unsatisfied = self
            .rows
            .iter()
            .enumerate()
            .filter(|(_, row)| row[0] & assigned[0] | row[1] & assigned[1] == 0);
        let (at, &row) = unsatisfied.min_by_key(|(_, row)| open(row).count_ones())?;
        let bit = open(&row) & open(&row).wrapping_neg();
        if bit == 0 {
            return Some(Refutation { rows: 1 << at, variables: row[0] | row[1] });
        }
        let mut branch = |value: bool| {
            let mut assigned = assigned;
            assigned[usize::from(value)] |= bit;
            self.refute(assigned)
        };
        let first = branch(row[1] & bit != 0)?;
        if first.variables & bit == 0 {
            return Some(first);
        }
        let second = branch(row[1] & bit == 0)?;
        if second.variables & bit == 0 {
            return Some(second);
        }
        Some(Refutation {
            rows: first.rows | second.rows,
            variables: (first.variables | second.variables) & !bit,
        })
    }
}
