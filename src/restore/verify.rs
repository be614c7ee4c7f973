//! Verifying all that a diagram answers from: its graph, its definitions and its constraints.

use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::check::{self, Verification};
use crate::cnf::{Definition, Formula, Var};
use crate::diagram::{Diagram, Dropped};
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
            return Ok(Verification {
                implied_constraints: formula.constraint_count(),
                diagram_implies_formula: true,
                formula_implies_diagram: true,
                stopped: None,
            });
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
