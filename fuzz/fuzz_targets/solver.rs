//! Any formula gets a model that satisfies it or a proof that checks, and the race agrees with that.
#![no_main]

#[path = "../../src/sat/proof_checker.rs"]
mod proof_checker;

use lambda_dd::{Formula, Limits, Lit, Solver, Var};

const VARIABLES: u8 = 32;

/// Each row is one byte for its kind and length, and one for each literal.
fn formula(mut bytes: &[u8]) -> Formula {
    let mut formula = Formula::new(VARIABLES.into());
    while let Some((&head, rest)) = bytes.split_first() {
        let length = [3, 3, 3, 3, 2, 2, 4, 6][usize::from(head % 8)];
        let Some((row, rest)) = rest.split_at_checked(length) else { break };
        let row =
            row.iter().map(|byte| Var::new((byte / 2 % VARIABLES + 1).into()).lit(byte % 2 == 1));
        if head >= 224 {
            formula.add_xor(row)
        } else {
            formula.add_clause(row)
        }
        bytes = rest;
    }
    formula
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (formula, mut proof) = (formula(bytes), Vec::new());
    let solver = Solver::new().check(false).limits(Limits::default().threads(1).squeezed(true));
    let answers = [solver.prove(&formula, &mut proof), solver.solve(&formula)];
    let premises = solver.proof_premises(&formula).unwrap();
    let clauses = premises.clauses().map(|clause| clause.iter().map(|lit| lit.number()).collect());
    let is_refuted = proof_checker::refutes(clauses.collect(), str::from_utf8(&proof).unwrap());
    for model in answers.map(|solved| solved.unwrap().model) {
        assert_eq!(model.is_none(), is_refuted);
        let Some(model) = model else { continue };
        let holding = |row: &[Lit]| row.iter().filter(|lit| model.contains(lit)).count();
        assert!(formula.clauses().all(|clause| holding(clause) > 0));
        assert!(formula.xors().all(|xor| holding(xor) % 2 == 1));
    }
});
