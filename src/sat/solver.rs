//! The CDCL loop, made for many small calls: assumptions keep the trail they share with the last
//! call, and a call that meets no conflict never touches the activity heap.

use super::activity::Activity;
use super::learn::{Learner, USED};
use super::propagator::{Conflict, Propagator, Reason};
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::tuning::Tuning;
use crate::cnf::{Lit, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    /// The scope's values can be read until the next call.
    Satisfiable,
    Unsatisfiable,
    Unknown,
}

pub(crate) struct Solver {
    pub propagator: Propagator,
    /// The value that each variable is tried with first.
    pub phases: Vec<bool>,
    /// If another solver wants them: the good clauses learnt since it last took them, each with its glue.
    pub exports: Option<Vec<(Box<[Lit]>, u32)>>,
    activity: Activity,
    learner: Learner,
    /// The assumptions that the first decisions on the trail stand for.
    assumed: Vec<Lit>,
    pub conflicts: u64,
    /// The last call met no conflict.
    has_swept: bool,
    reductions: usize,
    next_reduce: u64,
    /// Moving averages of the glue: a restart is due when the fast one is clearly the worse.
    fast_glue: f64,
    slow_glue: f64,
}

impl Solver {
    pub fn new(propagator: Propagator, tuning: &Tuning) -> Solver {
        let variables = propagator.variables();
        Solver {
            propagator,
            phases: vec![false; variables],
            exports: None,
            activity: Activity::new(variables),
            learner: Learner::new(variables, tuning.minimise_depth),
            assumed: Vec::new(),
            conflicts: 0,
            has_swept: false,
            reductions: 0,
            next_reduce: tuning.reduce_interval.base,
            fast_glue: 0.0,
            slow_glue: 0.0,
        }
    }

    /// Looks for values of the variables in `scope` that, with the assumptions, propagate to no
    /// conflict. It gives up once the meter has run up to `until`.
    pub fn solve(
        &mut self,
        assumptions: &[Lit],
        scope: &[Var],
        meter: &mut Meter<'_>,
        until: Work,
    ) -> Limited<Answer> {
        let shared =
            self.assumed.iter().zip(assumptions).take_while(|(old, new)| old == new).count();
        self.propagator.backtrack(shared);
        self.assumed.splice(shared.., assumptions[shared..].iter().copied());
        let before = self.conflicts;
        let answer = self.search(scope, meter, until);
        self.has_swept = self.conflicts == before;
        if !self.has_swept {
            self.activity.leave(scope);
        }
        self.assumed.truncate(self.propagator.decision_level());
        meter.spend(self.propagator.take_work() + 3 * scope.len() as Work)?;
        answer
    }

    /// A variable that is in no clause yet.
    pub fn add_variable(&mut self) -> Var {
        self.phases.push(false);
        self.activity.add_variable();
        self.learner.add_variable();
        self.propagator.add_variable()
    }

    /// Takes back all decisions, and adds a clause that has no variable twice.
    pub fn add_clause(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.reset();
        self.propagator.add_clause(clause, 0);
    }

    /// Takes back all decisions, and adds a clause that another solver of the same formula has learnt.
    pub fn import(&mut self, clause: &[Lit], glue: u32) {
        self.reset();
        self.propagator.add_clause(clause.iter().copied(), glue | USED);
    }

    /// After a model was found: has later calls start from its values.
    pub fn keep_model(&mut self, scope: &[Var]) {
        scope
            .iter()
            .for_each(|var| self.phases[var.index()] = self.propagator.is_false(var.lit(false)));
    }

    /// After a refutation: how many of the assumptions, from the first, leave no model.
    pub fn assumptions_to_blame(&self) -> usize {
        if self.propagator.is_refuted { 0 } else { self.propagator.decision_level() + 1 }
    }

    /// After a model was found: assumes its values of the variables that are wanted too, and appends
    /// those that did not follow from the ones before to `assumptions`.
    ///
    /// The sweep's decisions will do if they met no conflict. Otherwise the most active variables go first.
    pub fn follow(&mut self, is_wanted: impl Fn(Var) -> bool, assumptions: &mut Vec<Lit>) {
        let is_wanted = |lit: &Lit| is_wanted(lit.var());
        while self.has_swept && self.assumed.len() < self.propagator.decision_level() {
            let decision = self.propagator.trail_from(self.assumed.len() + 1)[0];
            if !is_wanted(&decision) {
                break;
            }
            self.assumed.push(decision);
        }
        let rest = self.propagator.trail_from(self.assumed.len() + 1);
        let mut rest: Vec<Lit> = rest.iter().copied().filter(is_wanted).collect();
        rest.sort_by(|a, b| self.activity.score(b.var()).total_cmp(&self.activity.score(a.var())));
        self.backtrack(self.assumed.len());
        for lit in rest {
            if self.propagator.value(lit).is_none() {
                let is_consistent = self.propagator.assume(lit);
                debug_assert!(is_consistent, "the model satisfies every clause");
                self.assumed.push(lit);
            }
        }
        assumptions.extend(&self.assumed[assumptions.len()..]);
    }

    /// Takes back all decisions.
    pub fn reset(&mut self) {
        self.propagator.backtrack(0);
        self.assumed.clear();
    }

    fn search(&mut self, scope: &[Var], meter: &mut Meter<'_>, until: Work) -> Limited<Answer> {
        let (before, mut last_restart) = (self.conflicts, self.conflicts);
        let (mut sweep, tuning) = (scope.iter().copied(), meter.tuning());
        while !self.propagator.is_refuted {
            if let Some(conflict) = self.propagator.propagate() {
                if self.conflicts == before {
                    self.activity.enter(scope);
                }
                let work = self.learn(conflict, tuning);
                meter.spend(work + self.propagator.take_work())?;
                continue;
            }
            if self.conflicts > before && meter.total() > until {
                return Ok(Answer::Unknown);
            }
            if self.conflicts >= self.next_reduce {
                self.reduce(tuning);
                sweep = scope.iter().copied();
            } else if self.conflicts >= last_restart + tuning.restart_interval
                && self.fast_glue > tuning.restart_margin * self.slow_glue
            {
                last_restart = self.conflicts;
                self.backtrack(self.assumed.len());
            }
            let decision = match self.assumed.get(self.propagator.decision_level()) {
                Some(&assumption) if self.propagator.is_false(assumption) => {
                    return Ok(Answer::Unsatisfiable);
                }
                Some(&assumption) => assumption,
                None => {
                    let mut candidates = std::iter::from_fn(|| {
                        if self.conflicts == before {
                            sweep.next()
                        } else {
                            self.activity.take_best()
                        }
                    });
                    let Some(var) =
                        candidates.find(|var| self.propagator.value(var.lit(true)).is_none())
                    else {
                        return Ok(Answer::Satisfiable);
                    };
                    var.lit(self.phases[var.index()])
                }
            };
            self.propagator.decide(decision);
        }
        Ok(Answer::Unsatisfiable)
    }

    fn learn(&mut self, conflict: Conflict, tuning: &Tuning) -> Work {
        self.conflicts += 1;
        if self.propagator.decision_level() == 0 {
            self.propagator.is_refuted = true;
            return 0;
        }
        let (glue, examined) =
            self.learner.analyse(&mut self.propagator, &mut self.activity, conflict);
        self.activity.decay(tuning.activity_decay);
        self.fast_glue += (f64::from(glue) - self.fast_glue) / self.conflicts.min(32) as f64;
        self.slow_glue += (f64::from(glue) - self.slow_glue) / self.conflicts.min(4096) as f64;
        let trail = self.propagator.trail().len();
        self.backtrack(
            self.learner.clause.get(1).map_or(0, |lit| self.propagator.origin(lit.var()).0),
        );
        let clause = &self.learner.clause;
        if let Some(exports) = self.exports.as_mut().filter(|_| glue <= tuning.shared_glue) {
            exports.push((clause[..].into(), glue));
        }
        let reason = if clause.len() == 1 {
            Reason::Decision
        } else {
            self.propagator.attach(clause, glue | USED)
        };
        let undone = trail - self.propagator.trail().len();
        self.propagator.assign(clause[0], reason);
        (300 + 50 * examined + 25 * undone) as Work
    }

    fn backtrack(&mut self, level: usize) {
        for lit in self.propagator.trail_from(level + 1) {
            self.phases[lit.var().index()] = lit.is_positive();
            self.activity.put_back(lit.var());
        }
        self.propagator.backtrack(level);
    }

    /// Forgets the worse half of the learnt clauses: those not used lately, and of high glue.
    fn reduce(&mut self, tuning: &Tuning) {
        self.backtrack(0);
        self.reductions += 1;
        self.next_reduce = self.conflicts + tuning.reduce_interval.for_size(self.reductions);
        let badness = |glue_word: u32| {
            (glue_word & !USED) + if glue_word & USED == 0 { tuning.idle_glue } else { 0 }
        };
        let learnt = self
            .propagator
            .long_clauses()
            .filter(|&(_, glue_word)| glue_word & !USED > tuning.tier1_glue);
        let mut ranked: Vec<_> =
            learnt.map(|(id, glue_word)| (badness(glue_word), std::cmp::Reverse(id))).collect();
        ranked.sort_unstable();
        let median = ranked.get(ranked.len() / 2).copied();
        self.propagator.compact(|id, glue_word| {
            let is_kept = glue_word & !USED <= tuning.tier1_glue
                || Some((badness(glue_word), std::cmp::Reverse(id))) < median;
            is_kept.then_some(glue_word & !USED)
        });
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::base::budget::Budget;
    use crate::testing::{self, for_seeds};
    use crate::{Formula, Limits};

    #[test]
    fn answers_under_assumptions_match_brute_force_across_reductions() {
        for_seeds(150, |random| {
            let (mut formula, all) = (Formula::new(14), Var::first(14).collect::<Vec<_>>());
            for _ in 0..random.random_range(60..150) {
                let chosen = testing::shuffled(random, 14);
                formula.add_clause(chosen[..4].iter().map(|var| var.lit(random.random())));
            }
            let models = testing::models(&formula);
            let mut solver =
                Solver::new(Propagator::new(14, formula.clauses()), &Tuning::default());
            let budget = Budget::start(&Limits::default());
            let mut assumptions = Vec::new();
            for _ in 0..30 {
                assumptions.truncate(random.random_range(0..4));
                assumptions.extend(testing::random_literals(random, &all, 1));
                solver.next_reduce = solver.conflicts + random.random_range(0..4);
                let answer =
                    solver.solve(&assumptions, &all, &mut Meter::new(&budget), Work::MAX).unwrap();
                let mut fitting =
                    models.iter().filter(|model| assumptions.iter().all(|lit| model.contains(lit)));
                match answer {
                    Answer::Satisfiable => assert!(fitting.any(|model| {
                        model.iter().all(|&lit| solver.propagator.value(lit) == Some(true))
                    })),
                    _ => assert_eq!((answer, fitting.next()), (Answer::Unsatisfiable, None)),
                }
            }
        });
    }
}
