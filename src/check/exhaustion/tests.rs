use rand::Rng;

use super::*;
use crate::testing::{self, for_seeds};
use crate::{Compiler, Limits, Strategy};

#[test]
fn it_tells_whether_the_diagram_has_every_model_however_often_it_is_stopped() {
    let mut verdicts = [0; 2];
    for_seeds(400, |random| {
        let mut formula = testing::random_formula(random, 10, 11);
        if random.random() {
            testing::project(random, &mut formula);
        }
        let (mut compiled, pool) = (formula.clone(), testing::shuffled(random, 11));
        let added = random.random_range(0..3);
        testing::constrain(random, &mut compiled, &pool, added);
        let limits = Limits::default().threads(random.random_range(1..4)).squeezed(random.random());
        let compiler = Compiler::new().strategy(Strategy::Search).limits(limits.clone());
        let diagram = compiler.compile(&compiled).unwrap().diagram;
        if !crate::check::pieces::can_follow(diagram.circuit()) {
            return;
        }
        let expected = testing::models(&formula) == testing::models(&compiled);
        verdicts[usize::from(expected)] += 1;

        let (clauses, budget) = (formula.bare_clauses(), Budget::start(&limits));
        let exhaustion = Exhaustion::new(&clauses, &diagram, &budget).unwrap();
        let stopped = budget.within(0, |budget| exhaustion.run(budget)).unwrap();
        assert!(stopped.is_none_or(|verdict| verdict == expected));
        assert_eq!(exhaustion.run(&budget), Ok(expected));
    });
    assert!(verdicts.iter().all(|&count| count > 80), "{verdicts:?}");
}
