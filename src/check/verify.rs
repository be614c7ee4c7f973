//! Proves that a diagram equals its formula, without trusting the compiler.

use super::referee::{Referee, Verdict};
use super::{definitions, pieces};
use crate::base::budget::Budget;
use crate::base::error::{Error, Limit, Limited, Result};
use crate::base::limits::Phase;
use crate::base::meter::Meter;
use crate::cnf::{Formula, Lit, Var, parity};
use crate::diagram::Diagram;
use crate::diagram::circuit::Circuit;

/// What [`Diagram::verify`] proved. With both implications, diagram and formula are equal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "the proof may be partial; see `is_proved`"]
pub struct Verification {
    /// How many constraints were shown to hold in every model of the diagram. Under a projection,
    /// those with a hidden variable cannot be.
    pub implied_constraints: usize,
    /// Every model of the diagram is a model of the formula, or extends to one.
    pub diagram_implies_formula: bool,
    /// Every model of the formula is, or projects to, a model of the diagram.
    pub formula_implies_diagram: bool,
    /// The limit that ended the proof early, if any.
    pub stopped: Option<Limit>,
}

impl Verification {
    /// Whether both implications were proved.
    pub fn is_proved(&self) -> bool {
        self.diagram_implies_formula && self.formula_implies_diagram
    }
}

impl Diagram {
    /// What [`verify`](Self::verify) proves of the graph and the definitions.
    pub(crate) fn prove(&self, formula: &Formula, budget: &Budget) -> Result<Verification> {
        self.compare_signature(formula)?;
        let mut proved = Verification::default();
        budget.enter(Phase::Check);
        let definitions = |()| {
            self.dropped.iter().try_for_each(|dropped| {
                definitions::formula_implies_definitions(formula, dropped, budget)
            })
        };
        match self
            .check_constraints(formula, budget, &mut proved)
            .and_then(definitions)
            .and_then(|()| self.check_converse(formula, budget))
        {
            Ok(()) => proved.formula_implies_diagram = true,
            Err(Error::Limit(limit)) => proved.stopped = Some(limit),
            Err(error) => return Err(error),
        }
        Ok(proved)
    }

    pub(crate) fn compare_signature(&self, formula: &Formula) -> Result<()> {
        let variables = self.shown().rising().map(|(var, _)| var);
        let difference = if self.variable_count() != formula.variables {
            format!(
                "the diagram has {} variables, and the formula {}",
                self.variable_count(),
                formula.variables
            )
        } else if self.is_projected() && !variables.eq(formula.counted()) {
            "the diagram is projected onto other variables than the formula shows".into()
        } else if self.weights() != formula.weights() {
            "the diagram's weights are not the formula's".into()
        } else if self.multiplier() != formula.multiplier() {
            "the diagram's multiplier is not the formula's".into()
        } else {
            return Ok(());
        };
        Err(Error::CheckFailed(difference))
    }

    fn check_constraints(
        &self,
        formula: &Formula,
        budget: &Budget,
        proved: &mut Verification,
    ) -> Result<()> {
        let (mut meter, mut referee) = (Meter::new(budget), None);
        let is_shown = |row: &[Lit]| row.iter().all(|lit| !self.hides(lit.var()));
        let smooth = (!formula.xors.is_empty()).then(|| self.smooth_circuit());
        for (rows, is_xor, circuit) in [
            (&formula.clauses, false, &**self.circuit()),
            (&formula.xors, true, smooth.as_ref().unwrap_or(self.circuit())),
        ] {
            let ranked = |row: &[Lit]| {
                row.iter()
                    .map(|lit| {
                        Some(
                            Var::from_index(self.signature.order.rank(lit.var())?)
                                .lit(lit.is_positive()),
                        )
                    })
                    .collect()
            };
            let checkable: Vec<(usize, Vec<Lit>)> = rows
                .iter()
                .enumerate()
                .filter(|(_, row)| is_shown(row))
                .filter_map(|(at, row)| Option::map(ranked(row), |row| (at, row)))
                .collect();
            let mut pass =
                Pass { circuit, is_xor, masks: vec![0; 2 * self.levels()], gates: Vec::new() };
            for batch in checkable.chunks(u128::BITS as usize) {
                if let Some(broken) = pass.first_broken(batch, &mut meter)? {
                    return Err(broken_by_a_model(is_xor, broken, &rows[broken]));
                }
                proved.implied_constraints += batch.len();
            }
            let Some(dropped) = &self.dropped else { continue };
            for (at, row) in rows
                .iter()
                .enumerate()
                .filter(|(_, row)| is_shown(row) && Option::is_none(&ranked(row)))
            {
                let referee =
                    referee.get_or_insert_with(|| definitions::on_diagram(self, dropped, budget));
                let breach = if is_xor {
                    vec![!referee.parity(row)]
                } else {
                    row.iter().map(|&lit| !lit).collect()
                };
                if referee.can_hold(&breach)? {
                    return Err(broken_by_a_model(is_xor, at, row));
                }
                proved.implied_constraints += 1;
            }
        }
        // That an auxiliary variable has one value for each model is not proved.
        proved.diagram_implies_formula = proved.implied_constraints
            == formula.clauses.len() + formula.xors.len()
            && self.dropped.as_ref().is_none_or(|dropped| dropped.auxiliary.is_empty())
            || !self.is_satisfiable();
        Ok(())
    }

    fn check_converse(&self, formula: &Formula, budget: &Budget) -> Result<()> {
        let is_implied = if pieces::can_follow(self.circuit()) {
            let mut clauses =
                Formula { clauses: formula.clauses.clone(), ..Formula::new(formula.variables) };
            for xor in formula.xors() {
                parity::encode(xor, &mut clauses.variables, &mut |clause| {
                    clauses.clauses.push(clause.iter().copied())
                });
            }
            pieces::formula_implies(&clauses, self, budget)?
        } else {
            self.is_implied_at_once(formula, budget)?
        };
        is_implied.then_some(()).ok_or_else(|| {
            Error::CheckFailed("the formula has a model that the diagram lacks".into())
        })
    }

    /// One question to varisat. Each gate gets a variable that every one of its arms makes true; the root's is denied.
    fn is_implied_at_once(&self, formula: &Formula, budget: &Budget) -> Limited<bool> {
        let (circuit, mut referee) = (self.circuit(), Referee::on(formula, budget, None));
        let variables: Vec<Var> = self.signature.order.rising().map(|(var, _)| var).collect();
        let gates: Vec<Lit> = circuit.gates().map(|_| referee.fresh_variable().lit(true)).collect();
        for (gate, arm) in
            circuit.gates().flat_map(|gate| circuit.arms(gate).map(move |arm| (gate, arm)))
        {
            let literals = circuit
                .literals(arm)
                .iter()
                .map(|lit| variables[lit.var().index()].lit(!lit.is_positive()));
            let children = circuit.children(arm).iter().map(|&child| !gates[child as usize]);
            referee
                .add(&literals.chain(children).chain([gates[gate as usize]]).collect::<Vec<_>>());
        }
        circuit.root.into_iter().for_each(|root| referee.add(&[!gates[root as usize]]));
        Ok(matches!(referee.solve()?, Verdict::Unsatisfiable))
    }
}

fn broken_by_a_model(is_xor: bool, at: usize, row: &[Lit]) -> Error {
    let literals: Vec<String> = row.iter().take(20).map(Lit::to_string).collect();
    let kind = if is_xor { "XOR constraint" } else { "clause" };
    Error::CheckFailed(format!(
        "the diagram has a model that breaks {kind} {} ({})",
        at + 1,
        literals.join(" ")
    ))
}

/// Looks for a model that breaks one of 128 constraints, with one bit for each.
struct Pass<'c> {
    /// Smooth if `is_xor`: a variable left free could make any parity.
    circuit: &'c Circuit,
    is_xor: bool,
    /// By literal: the constraints that have it.
    masks: Vec<u128>,
    /// By gate: the constraints for which it has a model with an even and with an odd number of
    /// their literals. For clauses only the first is used, and it means "with none".
    gates: Vec<[u128; 2]>,
}

impl Pass<'_> {
    fn first_broken(
        &mut self,
        batch: &[(usize, Vec<Lit>)],
        meter: &mut Meter<'_>,
    ) -> Limited<Option<usize>> {
        let mut relevant = 0;
        for (bit, (_, row)) in batch.iter().enumerate() {
            for lit in row {
                self.masks[lit.index()] = if self.is_xor {
                    self.masks[lit.index()] ^ 1 << bit
                } else {
                    self.masks[lit.index()] | 1 << bit
                };
            }
            let always_holds =
                !self.is_xor && row.iter().any(|&lit| self.masks[(!lit).index()] >> bit & 1 == 1);
            relevant |= u128::from(!always_holds) << bit;
        }
        self.gates.clear();
        for gate in self.circuit.gates() {
            meter.spend(20)?;
            self.gates.push(
                self.circuit
                    .arms(gate)
                    .map(|arm| self.arm(arm))
                    .fold([0; 2], |a, b| [a[0] | b[0], a[1] | b[1]]),
            );
        }
        batch.iter().flat_map(|(_, row)| row).for_each(|lit| self.masks[lit.index()] = 0);
        let broken = self.circuit.root.map_or(0, |root| self.gates[root as usize][0] & relevant);
        Ok(batch.get(broken.trailing_zeros() as usize).map(|&(at, _)| at))
    }

    fn arm(&self, arm: usize) -> [u128; 2] {
        let literals = self
            .circuit
            .literals(arm)
            .iter()
            .map(|lit| self.masks[lit.index()])
            .map(|mask| [!mask, if self.is_xor { mask } else { 0 }]);
        let parts = literals
            .chain(self.circuit.children(arm).iter().map(|&child| self.gates[child as usize]));
        parts.fold([!0, 0], |a, b| [a[0] & b[0] | a[1] & b[1], a[0] & b[1] | a[1] & b[0]])
    }
}
