//! Proves that a diagram equals its formula, without trusting the compiler.
//!
//! A diagram is a *graph* on the kept variables, and definitions of the dropped ones. That it
//! implies the formula is shown by [`constraints`], [`definitions`] and [`extension`]. The converse
//! is shown by [`pieces`] or [`exhaustion`]. On a deep and narrow diagram, [`rebuild`] shows both.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::exhaustion::{self, Exhaustion};
use super::gates::{Likeness, compare_with_gates};
use super::solving::unimplied;
use super::varisat::{Varisat, Verdict};
use super::{constraints, definitions, extension, linear, pieces, rebuild};
use crate::base::budget::{Budget, Work};
use crate::base::cutoff::try_for;
use crate::base::error::{Error, Limit, Limited, Result};
use crate::base::progress::Phase;
use crate::base::sorting::Arrange;
use crate::cnf::argument::Witness;
use crate::cnf::netlist::Gates;
use crate::cnf::text::excerpt;
use crate::cnf::{Costs, Formula, Linear, Lit, Var};
use crate::diagram::Diagram;
use crate::word::Level;

/// The work that a proof by pieces gets before enumeration has a turn: about a second. Most need less.
const FIRST_TURN: Work = 1_000_000_000;
/// Enumeration goes on to its end if it is forecast to take up to this many of the pieces' turns.
const EXHAUSTION_TURNS: Work = 40;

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
    /// The diagram was shown to equal the `formula`, all at once.
    pub(crate) fn of_all(formula: &Formula) -> Verification {
        Verification {
            implied_constraints: formula.constraint_count(),
            diagram_implies_formula: true,
            formula_implies_diagram: true,
            stopped: None,
        }
    }

    /// Whether both implications were proved.
    pub fn is_proved(&self) -> bool {
        self.diagram_implies_formula && self.formula_implies_diagram
    }
}

impl Diagram {
    /// The proof behind [`verify`](Self::verify). If the formula has variables that the graph
    /// lacks, `hint` is asked for a witness that gives them values. The witness is checked before
    /// it is used.
    pub(crate) fn prove(
        &self,
        formula: &Formula,
        hint: impl FnOnce(&Formula) -> Limited<Witness>,
        budget: &Budget,
    ) -> Result<Verification> {
        self.compare_signature(formula)?;
        let mut proved = Verification::default();
        match self.prove_each_way(formula, hint, budget, &mut proved) {
            Err(Error::Limit(limit)) => Ok(Verification { stopped: Some(limit), ..proved }),
            outcome => outcome.map(|()| proved),
        }
    }

    /// Proves both implications. It updates `proved` as it goes, so a limit leaves a partial
    /// result.
    fn prove_each_way(
        &self,
        whole: &Formula,
        hint: impl FnOnce(&Formula) -> Limited<Witness>,
        budget: &Budget,
        proved: &mut Verification,
    ) -> Result<()> {
        budget.statistics.enter(Phase::Check);
        if let Some(Gates { netlist, root, .. }) = whole.gates().filter(|_| self.is_complete()) {
            let compare =
                || compare_with_gates(self, &[self.graph.root], &netlist, &[root], budget);
            match budget.statistics.stage("gates", compare)? {
                Likeness::Differs(_) => {
                    return Err(Error::CheckFailed(
                        "the diagram is not the function of the gates".into(),
                    ));
                }
                Likeness::Same => {
                    *proved = Verification::of_all(whole);
                    return Ok(());
                }
                Likeness::Unknown => {}
            }
        }
        let kept = &self.signature.order;
        let is_shown = |row: &&[Lit]| row.iter().all(|lit| !self.hides(lit.var()));
        if self.is_complete()
            && (self.levels() > budget.tuning().least_levels_to_rebuild
                || !whole.linears.is_empty())
            && whole.literals().all(|lit| self.has_variables_of(&[lit]))
            && budget
                .statistics
                .stage("rebuilding", || rebuild::shows_equal(self, whole, budget))?
        {
            *proved = Verification::of_all(whole);
            return Ok(());
        }
        let (formula, held) = &self.without_linears(whole, budget)?;
        let rows = || formula.clauses().chain(formula.xors());
        let given = || whole.clauses().chain(whole.xors());
        for (rows, is_xor) in [(&formula.clauses, false), (&formula.xors, true)] {
            if let Some(at) = budget
                .statistics
                .stage("constraints", || constraints::first_broken(self, rows, is_xor, budget))?
            {
                return Err(match is_xor || at < whole.clauses.len() {
                    true => broken_by_a_model(is_xor, at, &rows[at]),
                    false => Error::CheckFailed(
                        "the diagram has a model that breaks a linear constraint".into(),
                    ),
                });
            }
        }
        proved.implied_constraints =
            held + given().filter(is_shown).filter(|row| self.has_variables_of(row)).count();
        let mut rest = None;
        if !rows().all(|row| self.has_variables_of(row)) && self.is_satisfiable() {
            let witness = hint(formula)?;
            budget.statistics.enter(Phase::Check);
            if budget
                .statistics
                .stage("witness", || definitions::witness_holds(&witness, formula, kept, budget))?
                && self.extends_to(&witness.rest, budget)?
            {
                rest = Some(witness.rest);
            } else if !self.extends_to(formula, budget)? {
                return Err(Error::CheckFailed(
                    "the diagram has a model that extends to no model of the formula".into(),
                ));
            }
        }
        if let Some(dropped) = &self.dropped {
            budget.statistics.stage("definitions", || {
                definitions::formula_implies_definitions(whole, dropped, budget)
            })?;
            if !dropped.auxiliary.is_empty() {
                budget.statistics.stage("auxiliaries", || {
                    definitions::auxiliaries_are_fixed(whole, kept, dropped, budget)
                })?;
            }
        }
        let linears =
            whole.linears.iter().filter(|own| own.literals().all(|lit| !self.hides(lit.var())));
        (proved.implied_constraints, proved.diagram_implies_formula) =
            (given().filter(is_shown).count() + linears.count(), true);
        let premises = self.in_own_order(whole).bare_clauses();

        // The witness's `rest` resembles the clauses that the diagram was built from. So it is
        // often easier to prove that the formula implies `rest`, and that `rest` implies the
        // diagram.
        let given: FxHashSet<_> = formula.xors().map(definitions::as_sum).collect();
        let rest = rest.filter(|rest| {
            whole.linears.is_empty()
                && rest.xors().all(|xor| given.contains(&definitions::as_sum(xor)))
        });
        let is_proved_via = |rest: Formula| -> Result<bool> {
            Ok(budget
                .statistics
                .stage("reduced clauses", || unimplied(&premises, &rest.clauses, budget))?
                .is_none()
                && self.is_implied_by(&self.in_own_order(&rest).bare_clauses(), budget)?)
        };
        if !rest.map_or(Ok(false), is_proved_via)? && !self.is_implied_by(&premises, budget)? {
            return Err(Error::CheckFailed(
                "the formula has a model that the diagram lacks".into(),
            ));
        }
        proved.formula_implies_diagram = true;
        Ok(())
    }

    /// Proves the linear constraints whose variables the graph has. Returns the formula without those and with the
    /// others encoded, and how many of them are on shown variables.
    fn without_linears<'f>(
        &self,
        whole: &'f Formula,
        budget: &Budget,
    ) -> Result<(Cow<'f, Formula>, usize)> {
        if whole.linears.is_empty() {
            return Ok((Cow::Borrowed(whole), 0));
        }
        let (mut formula, mut held) = (Formula { linears: Vec::new(), ..whole.clone() }, 0);
        // The encodings' own variables are hidden.
        formula.show(whole.counted());
        for (own, number) in whole.linears.iter().zip(1..) {
            if !self.has_variables_of(&Vec::from_iter(own.literals())) {
                let holds = formula.linear_gate(own);
                formula.add_clause([holds]);
            } else if linear::is_implied(self, own, budget)? {
                held += usize::from(own.literals().all(|lit| !self.hides(lit.var())));
            } else {
                let line = excerpt(&own.to_string());
                return Err(Error::CheckFailed(format!(
                    "the diagram has a model that breaks linear constraint {number} ({line})"
                )));
            }
        }
        Ok((Cow::Owned(formula), held))
    }

    /// The formula with each XOR's literals sorted by level, so that the chain of clauses that
    /// encodes it runs along the diagram's order. Its linear constraints are encoded along that order too.
    fn in_own_order(&self, formula: &Formula) -> Formula {
        let level = |lit: &Lit| self.signature.order.level(lit.var()).unwrap_or(Level(u32::MAX));
        let sorted = |xor: &[Lit]| {
            let mut xor = xor.to_vec();
            xor.arrange_by_key(level);
            xor
        };
        let mut own = Formula {
            clauses: formula.clauses.clone(),
            xors: formula.xors().map(sorted).collect(),
            ..Formula::new(formula.variables)
        };
        for threshold in formula.linears.iter().flat_map(Linear::thresholds) {
            own.spell_threshold(&threshold.sorted_by_key(|_, lit| level(&lit)));
        }
        own
    }

    /// Whether the graph has all the variables of `row`.
    fn has_variables_of(&self, row: &[Lit]) -> bool {
        row.iter().all(|lit| self.signature.order.rank(lit.var()).is_some())
    }

    /// Whether each model of the graph extends to a model of `formula`.
    fn extends_to(&self, formula: &Formula, budget: &Budget) -> Limited<bool> {
        let [clauses, xors] = [&formula.clauses, &formula.xors].map(|rows| {
            rows.iter().filter(|row| !self.has_variables_of(row)).map(<[Lit]>::to_vec).collect()
        });
        let others = self
            .in_own_order(&Formula { clauses, xors, ..Formula::new(formula.variables) })
            .bare_clauses();
        budget.statistics.stage("extension", || {
            Ok(constraints::first_broken(self, &formula.clauses, false, budget)?.is_none()
                && constraints::first_broken(self, &formula.xors, true, budget)?.is_none()
                && extension::models_extend(self, &others, budget)?)
        })
    }

    /// Fails unless the diagram has the formula's variables, weights and multiplier and, if it is
    /// projected, shows the same variables.
    pub(crate) fn compare_signature(&self, formula: &Formula) -> Result<()> {
        let variables = self.shown().rising().map(|(var, _)| var);
        let difference = if self.variable_count() != formula.variables {
            format!(
                "the diagram has {} variables, and the formula {}",
                self.variable_count(),
                formula.variables
            )
        } else if !self.is_projected() && formula.counted().count() < formula.variables {
            "the formula is projected, but the diagram is not (Reader::project(false) ignores the show lines)".into()
        } else if !variables.eq(formula.counted()) {
            "the diagram is projected onto other variables than the formula shows".into()
        } else if self.weights() != formula.weights() {
            "the diagram's weights are not the formula's".into()
        } else if self.costs().map(Costs::to_minimise) != formula.costs().map(Costs::to_minimise) {
            "the diagram's objective is not the formula's (Diagram::clear_costs leaves it out)"
                .into()
        } else if self.multiplier() != formula.multiplier() {
            "the diagram's multiplier is not the formula's".into()
        } else {
            return Ok(());
        };
        Err(Error::CheckFailed(difference))
    }

    /// Whether `formula`, which has no XOR, implies the graph.
    fn is_implied_by(&self, formula: &Formula, budget: &Budget) -> Result<bool> {
        budget.statistics.stage("converse", || {
            if pieces::can_follow(self.circuit()) {
                self.is_implied_by_turns(formula, budget)
            } else {
                Ok(self.is_implied_at_once(formula, budget)?)
            }
        })
    }

    /// Proves the implication with [`pieces`], taking turns with [`exhaustion`] if the models are
    /// few.
    ///
    /// The former then gets two limited turns before an unlimited one, and starts afresh
    /// each time. After each limited turn, exhaustion gets a short one, and a long one too if its
    /// progress suggests that it will finish.
    fn is_implied_by_turns(&self, formula: &Formula, budget: &Budget) -> Result<bool> {
        let pieces = || Ok(pieces::formula_implies(formula, self, &budget.in_current_scope())?);
        if !exhaustion::is_worth_a_try(self, budget)? {
            return pieces();
        }
        let (mut exhaustion, mut spent) = (None, 0);
        for turn in [FIRST_TURN, 4 * FIRST_TURN] {
            if let (Some(verdict), _) = try_for(turn, pieces)? {
                return Ok(verdict);
            }
            if exhaustion.is_none() {
                let start = || Ok(Exhaustion::new(formula, self, &budget.in_current_scope())?);
                exhaustion = try_for(turn, start)?.0;
            }
            let Some(exhaustion) = &exhaustion else { continue };
            for work in [turn / 2, turn * EXHAUSTION_TURNS] {
                if work > turn && spent as f64 * exhaustion.left_per_done() > work as f64 {
                    break;
                }
                let go_on = || Ok(exhaustion.run(&budget.in_current_scope())?);
                if let (Some(verdict), _) = try_for(work, go_on)? {
                    return Ok(verdict);
                }
                spent += work;
            }
        }
        pieces()
    }

    /// Proves the implication with one call to varisat. Each gate gets a variable that each of its
    /// arms implies, and the formula must be unsatisfiable with the root's variable false.
    fn is_implied_at_once(&self, formula: &Formula, budget: &Budget) -> Limited<bool> {
        let (circuit, mut varisat) = (self.circuit(), Varisat::for_formula(formula, budget, None));
        let variables: Vec<Var> = self.signature.order.rising().map(|(var, _)| var).collect();
        let gates: Vec<Lit> = circuit.gates().map(|_| varisat.fresh_variable().lit(true)).collect();
        for (gate, arm) in
            circuit.gates().flat_map(|gate| circuit.arms(gate).map(move |arm| (gate, arm)))
        {
            let literals = circuit
                .literals(arm)
                .iter()
                .map(|lit| variables[lit.var().index()].lit(!lit.is_positive()));
            let children = circuit.children(arm).iter().map(|&child| !gates[child as usize]);
            varisat
                .add(&literals.chain(children).chain([gates[gate as usize]]).collect::<Vec<_>>());
        }
        circuit.root.into_iter().for_each(|root| varisat.add(&[!gates[root as usize]]));
        Ok(matches!(varisat.solve()?, Verdict::Unsatisfiable))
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
