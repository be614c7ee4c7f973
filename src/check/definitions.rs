//! The part of a proof that concerns dropped variables: the formula implies each definition, and
//! the graph with the definitions implies the constraints that read a dropped variable.

use super::referee::Referee;
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::cnf::{Definition, Formula, Lit, Rule};
use crate::diagram::{Diagram, Dropped};

pub(super) fn formula_implies_definitions(
    formula: &Formula,
    dropped: &Dropped,
    budget: &Budget,
) -> Result<()> {
    let mut referee = Referee::for_questions(formula, budget);
    // All clauses go in first, since adding one makes varisat start its next search afresh.
    let values: Vec<Lit> =
        dropped.definitions.iter().map(|definition| encode(definition, &mut referee)).collect();
    for (Definition { lit, .. }, value) in dropped.definitions.iter().zip(values) {
        if referee.can_hold(&[*lit, !value])? || referee.can_hold(&[!*lit, value])? {
            let var = lit.var();
            return Err(Error::CheckFailed(format!(
                "the formula has a model that breaks the definition of variable {var}"
            )));
        }
    }
    Ok(())
}

/// A literal that equals what the definition makes of its own.
fn encode(definition: &Definition, referee: &mut Referee<'_>) -> Lit {
    match definition.rule {
        Rule::Clauses => {
            let needs: Vec<Lit> =
                definition.rows.iter().map(|row| !referee.disjunction(row)).collect();
            referee.disjunction(&needs)
        }
        Rule::Parity => !referee.parity(definition.rows.items()),
    }
}

/// A solver whose models are the diagram's, with the defined variables' values.
pub(super) fn on_diagram<'a>(
    diagram: &Diagram,
    dropped: &Dropped,
    budget: &'a Budget,
) -> Referee<'a> {
    let (circuit, mut referee) = (
        diagram.circuit(),
        Referee::for_questions(&Formula::new(diagram.variable_count()), budget),
    );
    let variables: Vec<_> = diagram.signature.order.rising().map(|(var, _)| var).collect();
    let mut gates: Vec<Lit> = Vec::new();
    for gate in circuit.gates() {
        let arms = circuit.arms(gate).map(|arm| {
            let literals = circuit
                .literals(arm)
                .iter()
                .map(|lit| variables[lit.var().index()].lit(!lit.is_positive()));
            let children = circuit.children(arm).iter().map(|&child| !gates[child as usize]);
            !referee.disjunction(&literals.chain(children).collect::<Vec<_>>())
        });
        let arms: Vec<Lit> = arms.collect();
        gates.push(referee.disjunction(&arms));
    }
    referee.add(circuit.root.map(|root| gates[root as usize]).as_slice());
    for definition in &dropped.definitions {
        let value = encode(definition, &mut referee);
        referee.add(&[definition.lit, !value]);
        referee.add(&[!definition.lit, value]);
    }
    referee
}
