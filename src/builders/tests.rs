//! A toy builder, which shows all that a new one needs: one file like this, and a row of the table.

use std::collections::BTreeSet;

use super::*;
use crate::base::budget::{Outcome, Trend};
use crate::base::error::Limited;
use crate::base::tuning::Tuning;
use crate::engine::Manager;
use crate::testing::{self, for_seeds};
use crate::{Compiler, Error, Estimator, FormulaCounter, Limits, Lit, Solver};

/// Tries every assignment, and adds those that satisfy the clauses.
pub(in crate::builders) const TRUTH_TABLE: Builder = Builder {
    builds: Some(&TruthTable),
    ..Builder::new("truth table", Strategy::Search, Trend::Steady, &TruthTable)
};

struct TruthTable;

impl Contender for TruthTable {
    /// It stays out of the other tests.
    fn applies(&self, island: &Island<'_>, tuning: &Tuning) -> bool {
        tuning.only.is_some()
            && !island.is_fixed()
            && !island.problem.has_hidden()
            && island.problem.thresholds.is_empty()
    }
}

impl Build for TruthTable {
    fn build(&self, job: &Job<'_, '_>) -> Limited<Outcome<Placed>> {
        let problem = job.problem;
        let manager = Manager::with_order(job.sequence.clone(), job.budget.limits()).unwrap();
        let mut function = manager.constant(false);
        for row in testing::assignments(&job.sequence) {
            job.budget.spend(1000)?;
            let holding =
                |literals: &[Lit]| literals.iter().filter(|lit| row.contains(lit)).count();
            if problem.clauses.iter().all(|clause| holding(clause) > 0)
                && problem.xors.iter().all(|xor| holding(xor) % 2 == 1)
            {
                function = (function | manager.cube(row)).unwrap();
            }
        }
        Ok(job.finished((*function.freeze().graph).clone()))
    }
}

fn forcing(builder: &str) -> Limits {
    testing::forcing(builder, Limits::default().threads(1).squeezed(true))
}

#[test]
fn one_file_and_one_row_serve_every_goal() {
    let mut served = BTreeSet::new();
    for_seeds(200, |random| {
        let (formula, limits) = (testing::random_formula(random, 7, 8), forcing("truth-table"));
        let expected = testing::models(&formula);
        let mut note =
            |goal, method: &str| _ = (method == "truth table").then(|| served.insert(goal));
        let compiled = Compiler::keeping_all().limits(limits.clone()).compile(&formula).unwrap();
        assert_eq!(
            BTreeSet::from_iter(compiled.diagram.models()),
            BTreeSet::from_iter(expected.clone())
        );
        note("diagram", &compiled.report.strategy);
        let counter = FormulaCounter::new().limits(limits.clone());
        let counted = counter.count(&formula).unwrap();
        assert_eq!(counted.count.to_string(), expected.len().to_string());
        note("count", &counted.method);
        let solved = Solver::new().limits(limits.clone()).solve(&formula).unwrap();
        assert!(solved.model.map_or(expected.is_empty(), |model| expected.contains(&model)));
        note("verdict", solved.method);
        if let Some(inference) = counter.infer(&formula).unwrap() {
            assert!(expected.contains(&inference.best));
            note("probabilities", &inference.method);
        }
        let mut limits = limits;
        std::sync::Arc::make_mut(&mut limits.tuning).estimator_start = 1 << 40;
        let estimator = Estimator::new().seed(1).limits(limits);
        note("estimate", &estimator.estimate(&formula).unwrap().method);
        assert!(
            estimator
                .sample(&formula, 3)
                .unwrap()
                .models
                .iter()
                .all(|model| expected.contains(model))
        );
    });
    assert_eq!(served.len(), 5, "{served:?}");
}

#[test]
fn an_unknown_builder_cannot_be_forced() {
    let outcome =
        Compiler::keeping_all().limits(forcing("guessing")).compile(&crate::Formula::new(1));
    assert!(matches!(outcome, Err(Error::Request(message)) if message.contains("guessing")));
}
