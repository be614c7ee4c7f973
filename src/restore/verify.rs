//! Verifying all that a diagram answers from: its graph, its definitions and its constraints.

use rustc_hash::FxHashSet;

use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::progress::Phase;
use crate::check::{self, Verification};
use crate::cnf::text::excerpt;
use crate::cnf::{Circuit, Definition, Formula, Var};
use crate::diagram::{Diagram, Dropped, Roots};
use crate::simplify;

impl Diagram {
    /// Checks that the diagram implies each clause of `formula`, and proves the converse piece by
    /// piece along the diagram. Variables are [matched](crate::Matching) by
    /// their names. The definitions of dropped variables are proved too, and so is that each
    /// model of a projection extends to the hidden variables.
    ///
    /// # Errors
    /// [`Error::CheckFailed`] if they differ, also in their variables, show set or weights. A limit
    /// is no error: the result says what was proved until then.
    pub fn verify(&self, formula: &Formula, limits: &Limits) -> Result<Verification> {
        let (formula, budget) = (&*self.named().numbering_of(formula)?, Budget::start(limits));
        let own = Var::first(self.variable_count())
            .filter(|&var| !self.hides(var) || self.has_projected_away(var));
        if self.variable_count() != formula.variables
            && own.count() == formula.variables - formula.introduced.len()
            && self.order().len() == formula.counted().count()
            && self.order().iter().all(|var| var.index() < formula.variables)
        {
            // The two differ only in the variables that their encodings added.
            let mut resized = self.whole(limits)?.into_owned();
            (resized.signature.variables, resized.signature.is_projected) =
                (formula.variables, formula.shown.is_some());
            return resized.verify(formula, limits);
        }
        if budget.tuning().arguments
            && budget.spend(0).is_ok()
            && self.is_complete()
            && !self.is_satisfiable()
            && self.compare_signature(formula).is_ok()
            && matches!(check::checked_argument(formula, &budget), Ok(Some(_)))
        {
            return Ok(Verification::of_all(formula));
        }
        let is_same = |own: &Formula| {
            own.agrees_beyond_clauses(formula) && own.clause_set() == formula.clause_set()
        };
        let Some(dropped) = self.dropped.as_ref().filter(|dropped| !is_same(&dropped.constraints))
        else {
            return self.prove_with_hints(formula, &budget);
        };
        // Another formula may give the hidden variables another meaning.
        let diagram =
            match if dropped.auxiliary.is_empty() { Ok(self) } else { self.completed(&budget) } {
                Err(Error::Limit(limit)) => {
                    return Ok(Verification { stopped: Some(limit), ..Verification::default() });
                }
                diagram => diagram?.clone().with_task_of(self),
            };
        // The copy was compiled from the stored constraints, and the compiler is not trusted.
        let (mut proved, stored) =
            (diagram.prove_with_hints(formula, &budget)?, self.formula(dropped));
        for other in [self].into_iter().chain((!dropped.auxiliary.is_empty()).then_some(&diagram)) {
            let own = other.prove_with_hints(&stored, &budget)?;
            proved.diagram_implies_formula &= own.is_proved();
            proved.formula_implies_diagram &= own.is_proved();
            proved.stopped = proved.stopped.or(own.stopped);
        }
        Ok(proved)
    }

    fn prove_with_hints(&self, formula: &Formula, budget: &Budget) -> Result<Verification> {
        if let Some(dropped) = self.dropped.as_ref().filter(|dropped| !dropped.added.is_empty()) {
            self.compare_signature(formula)?;
            let (formula, mut projection) = (with_hidden(formula, &dropped.added), self.clone());
            (projection.signature.variables, projection.signature.is_projected) =
                (formula.variables, true);
            let (auxiliary, definitions) = (dropped.auxiliary.clone(), dropped.definitions.clone());
            let declared =
                Dropped::new(&self.signature.order, auxiliary, definitions, &formula, Vec::new());
            projection.dropped = Some(declared.expect("they were in sequence before").into());
            return projection.prove_with_hints(&formula, budget);
        }
        let is_kept = |var| self.signature.order.rank(var).is_some();
        self.prove(formula, |formula| simplify::witness(formula, is_kept, budget), budget)
    }
}

impl Roots {
    /// Proves that each root is the function of the circuit's root with its name, as [`Diagram::verify`] does for one.
    ///
    /// # Errors
    /// [`Error::CheckFailed`] if one differs, or is missing on either side; or at a limit.
    pub fn verify(&self, circuit: &Circuit, limits: &Limits) -> Result<()> {
        let (shared, budget) = (&self.shared, Budget::start(limits));
        let at_root = |name: &str, fault: &str| {
            Error::CheckFailed(format!("the root {}: {fault}", excerpt(name)))
        };
        let is_alike = self.names == circuit.root_names && shared.names() == circuit.names();
        if is_alike && shared.is_complete() && shared.compare_signature(&circuit.declared).is_ok() {
            budget.statistics.enter(Phase::Check);
            match check::compare_with_gates(
                shared,
                &self.edges,
                &circuit.netlist,
                &circuit.roots,
                &budget,
            )? {
                check::Likeness::Differs(index) => {
                    return Err(at_root(
                        &self.names[index],
                        "the diagram is not the function of the gates",
                    ));
                }
                check::Likeness::Same => return Ok(()),
                check::Likeness::Unknown => {}
            }
        }
        let [ours, theirs] = [&self.names, &circuit.root_names].map(FxHashSet::from_iter);
        if let Some(name) = self
            .names
            .iter()
            .chain(&circuit.root_names)
            .find(|name| ours.contains(name) != theirs.contains(name))
        {
            return Err(at_root(name, "only one side has it"));
        }
        self.iter().try_for_each(|(name, diagram)| {
            match diagram.verify(&circuit.root(name)?, limits) {
                Ok(proved) => proved.stopped.map_or(budget.spend(0), Err).map_err(Into::into),
                Err(Error::CheckFailed(fault)) => Err(at_root(name, &fault)),
                Err(other) => Err(other),
            }
        })
    }
}

/// The formula with the `added` variables as hidden ones. Each has a value whatever the others are, so its projection is the
/// same function.
fn with_hidden(formula: &Formula, added: &[Definition]) -> Formula {
    let mut larger = Formula { variables: formula.variables + added.len(), ..formula.clone() };
    larger.show(formula.counted());
    for Definition { lit, rows, .. } in added {
        let row = rows.items();
        larger.add_clause(row.iter().chain([lit]).copied());
        row.iter().for_each(|&other| larger.add_clause([!other, !*lit]));
    }
    larger
}
