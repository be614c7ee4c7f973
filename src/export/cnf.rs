//! DIMACS with the same count: Tseitin's encoding of the circuit, with an equivalence for each new variable.

use crate::base::error::{Error, Result};
use crate::cnf::{Formula, Renumbering, Var};
use crate::diagram::Diagram;

/// The diagram is complete, or else not projected.
pub(super) fn encode(diagram: &Diagram) -> Result<Formula> {
    let mut ranks = Renumbering(vec![None; diagram.variable_count()]);
    let shown = diagram.order().len();
    diagram
        .shown()
        .rising()
        .zip(Var::first(shown))
        .for_each(|((var, _), rank)| ranks.0[var.index()] = Some(rank));
    let mut formula = Formula {
        names: ranks.names(diagram.names()),
        weights: diagram.weights().map(|weights| ranks.weights(weights)),
        multiplier: diagram.multiplier().clone(),
        ..Formula::new(shown)
    };
    match &diagram.dropped {
        Some(dropped) => {
            Formula { clauses: formula.clauses, variables: formula.variables, .. } =
                dropped.constraints.bare_clauses();
        }
        None => {
            let root = diagram.circuit().encode(&mut formula);
            formula.add_clause([root]);
        }
    }
    if formula.variables > Var::MAX_NUMBER as usize {
        return Err(Error::Request(format!(
            "the formula would have more than {} variables",
            Var::MAX_NUMBER
        )));
    }
    Ok(formula)
}
