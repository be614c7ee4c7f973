//! Verifying all that a diagram answers from: its graph, its definitions and its constraints.

use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::check::Verification;
use crate::cnf::Formula;
use crate::diagram::Diagram;

impl Diagram {
    /// Checks that the diagram implies each clause of `formula`, and has varisat refute the formula
    /// together with the diagram's negation. An unprojected diagram is held against the whole
    /// formula, even if that has a show set. The definitions of dropped variables are proved too.
    ///
    /// # Errors
    /// [`Error::CheckFailed`] if they differ, also in their variables, show set or weights. A limit
    /// is no error: the result says what was proved until then.
    pub fn verify(&self, formula: &Formula, limits: &Limits) -> Result<Verification> {
        let budget = Budget::start(limits);
        let is_same =
            |own: &Formula| own.xors == formula.xors && own.clause_set() == formula.clause_set();
        let Some(dropped) = self.dropped.as_ref().filter(|dropped| !is_same(&dropped.constraints))
        else {
            return self.prove(formula, &budget);
        };
        // Another formula may give the hidden variables another meaning.
        let diagram =
            match if dropped.auxiliary.is_empty() { Ok(self) } else { self.completed(&budget) } {
                Err(Error::Limit(limit)) => {
                    return Ok(Verification { stopped: Some(limit), ..Verification::default() });
                }
                diagram => diagram?.clone().with_task_of(self),
            };
        let (proved, own) =
            (diagram.prove(formula, &budget)?, self.prove(&self.formula(dropped), &budget)?);
        Ok(Verification {
            diagram_implies_formula: proved.diagram_implies_formula && own.diagram_implies_formula,
            formula_implies_diagram: proved.formula_implies_diagram && own.formula_implies_diagram,
            stopped: proved.stopped.or(own.stopped),
            ..proved
        })
    }
}
