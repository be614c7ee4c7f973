//! A toy builder, which shows all that a new one needs: this trait and a row of the table.

use super::*;
use crate::diagram::Diagram;
use crate::engine::Manager;
use crate::testing::{self, for_seeds};
use crate::{Compiler, Error, Limits, Lit};

/// Tries every assignment, and adds those that satisfy the clauses.
pub(super) struct TruthTable;

impl Builder for TruthTable {
    fn name(&self) -> &'static str {
        "truth table"
    }

    fn strategy(&self) -> Strategy {
        Strategy::Search
    }

    fn trend(&self) -> Trend {
        Trend::Steady
    }

    /// It stays out of the other tests.
    fn applies(&self, island: &Island<'_>, tuning: &Tuning) -> bool {
        tuning.only.is_some() && !island.is_fixed() && !island.problem.has_hidden()
    }

    fn build(
        &self,
        island: &Island<'_>,
        layout: &Layout,
        budget: &Budget,
    ) -> Limited<Outcome<Graph>> {
        let problem = island.problem;
        let manager = Manager::with_order(layout.sequence.clone(), budget.limits()).unwrap();
        let mut function = manager.constant(false);
        for row in testing::assignments(&layout.sequence) {
            budget.spend(1000)?;
            let holding =
                |literals: &[Lit]| literals.iter().filter(|lit| row.contains(lit)).count();
            if problem.clauses.iter().all(|clause| holding(clause) > 0)
                && problem.xors.iter().all(|xor| holding(xor) % 2 == 1)
            {
                function = (function | manager.cube(row)).unwrap();
            }
        }
        Ok(Outcome::Finished((*function.freeze().graph).clone()))
    }
}

fn forcing(builder: &str) -> Compiler {
    let mut limits = Limits::default().threads(1);
    std::sync::Arc::make_mut(&mut limits.tuning).set(&format!("only={builder}")).unwrap();
    Compiler::new().limits(limits).simplify(false).check(false)
}

#[test]
fn a_builder_needs_only_the_trait_and_a_row() {
    for_seeds(50, |random| {
        let formula = testing::random_formula(random, 7, 8);
        let compiled = forcing("truth-table").compile(&formula).unwrap();
        let mut models: Vec<_> = Diagram::models(&compiled.diagram).collect();
        models.sort();
        assert_eq!(models, testing::models(&formula));
        assert!(["truth table", "refutation"].contains(&compiled.report.strategy.as_str()));
    });
}

#[test]
fn an_unknown_builder_cannot_be_forced() {
    let outcome = forcing("guessing").compile(&crate::Formula::new(1));
    assert!(matches!(outcome, Err(Error::Request(message)) if message.contains("guessing")));
}
