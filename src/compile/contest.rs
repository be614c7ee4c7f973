//! One island's race: its competitors, and those that join on the reduced island if it proves hard.

use std::sync::OnceLock;

use super::portfolio::{self, Builder, Method, PLAIN_CONJUNCTION, Role};
use super::race::{self, Competitor, LateEntry, Prepared};
use super::{Compiler, Strategy, VariableOrder, islands};
use crate::base::budget::{Adjustment, Budget, Work};
use crate::base::budget::{Outcome, Trend};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::progress::Phase;
use crate::base::tuning::Tuning;
use crate::builders::conjunction::{Schedule, conjoin};
use crate::builders::listing::list;
use crate::builders::search::search;
use crate::cnf::Var;
use crate::diagram::Graph;
use crate::engine::thaw;
use crate::order::{ConstraintGraph, Estimate, Heuristic};
use crate::simplify::{self, Problem, Reconstruction, Reduction};
use crate::word::Level;

pub(super) struct Solution {
    pub graph: Graph,
    /// The user's variables on the graph's levels, from the top.
    pub placed: Vec<Var>,
    pub reconstruction: Reconstruction,
    pub strategy: &'static str,
    pub order: String,
}

#[derive(Clone)]
pub(super) enum Placement {
    /// In any order, from the top level down.
    Free,
    /// The problem's variables from the top, and the levels of the shown ones.
    Fixed { sequence: Vec<Var>, levels: Vec<Level> },
}

/// Along narrow cuts conjunction takes linear time, and search quadratic.
#[derive(PartialEq)]
enum Narrowness {
    Throughout,
    /// A long chain with a few knots, which either method may be the one to untie.
    Mostly,
    Not,
}

pub(super) struct Contest<'a> {
    settings: &'a Compiler,
    problem: &'a Problem,
    placement: Placement,
    /// What reduction did, if this is the reduced island's contest.
    reconstruction: Option<&'a Reconstruction>,
    constraint_graph: OnceLock<ConstraintGraph<'a>>,
    /// For the search along min-fill's order, which the others are measured against.
    yardstick: OnceLock<Estimate>,
}

/// Drops defined variables, as far as that makes the favourite's search easier.
pub(super) fn reduce(
    problem: Problem,
    may_drop: impl Fn(Var) -> bool,
    budget: &Budget,
) -> Limited<Reduction> {
    let cost = |problem: &Problem, meter: &mut Meter<'_>| {
        ConstraintGraph::of(problem, meter.tuning()).estimate(meter).map(|estimate| estimate.cost)
    };
    simplify::reduce(problem, may_drop, cost, budget)
}

impl<'a> Contest<'a> {
    pub fn new(settings: &'a Compiler, problem: &'a Problem, placement: Placement) -> Self {
        Contest {
            settings,
            problem,
            placement,
            reconstruction: None,
            constraint_graph: OnceLock::new(),
            yardstick: OnceLock::new(),
        }
    }

    /// With `may_drop`, the reduced island joins the race unless that is soon over.
    pub fn run(
        &self,
        may_drop: Option<&(dyn Fn(Var) -> bool + Sync)>,
        budget: &Budget,
    ) -> Limited<Solution> {
        let (tuning, reduction) = (budget.tuning(), OnceLock::new());
        let rival = OnceLock::new();
        let entrants = self.entrants(budget)?;
        let reinforce = |may_drop, budget: &Budget| {
            let Reduction { problem, reconstruction } =
                reduce(self.problem.clone(), may_drop, budget)?;
            let problem = islands::split(&problem, false, tuning).remove(0);
            let Reduction { problem, reconstruction } =
                reduction.get_or_init(|| Reduction { problem, reconstruction });
            let contest = Contest::new(self.settings, problem, self.placement.clone());
            let rival =
                rival.get_or_init(|| Contest { reconstruction: Some(reconstruction), ..contest });
            Ok(if rival.is_easier_than(self, budget)? {
                Prepared {
                    competitors: rival.entrants(budget)?,
                    slowdown: tuning.keep_all_slowdown,
                }
            } else {
                Prepared { competitors: Vec::new(), slowdown: 1 }
            })
        };
        // The clocks run together, so this is the work that one tick of them all takes.
        let pace: f64 = entrants
            .iter()
            .filter(|entrant| {
                entrant.trend != Trend::Steady && entrant.start < tuning.annealing_start
            })
            .map(|entrant| 1.0 / entrant.stride as f64)
            .sum();
        let at = (tuning.keep_all_work as f64 / pace.max(0.1)) as Work;
        let reserve = may_drop.map(|may_drop| LateEntry {
            at,
            prepare: Box::new(move |budget: &Budget| reinforce(may_drop, budget)),
        });
        match race::run(entrants, reserve, self.problem.len(), budget)? {
            Outcome::Finished(solution) => Ok(solution),
            Outcome::Withdrew => unreachable!("the favourite never withdraws"),
        }
    }

    /// Whether reduction changed enough for a fresh start to pay.
    fn is_easier_than(&self, original: &Contest<'_>, budget: &Budget) -> Limited<bool> {
        let hidden =
            |problem: &Problem| problem.is_shown.iter().filter(|&&is_shown| !is_shown).count();
        let [before, after] =
            [original.problem, self.problem].map(|problem| [problem.len(), hidden(problem)]);
        let has_lost = |before: usize, after: usize, one_in: usize| {
            before.saturating_sub(after) * one_in > before
        };
        let tuning = budget.tuning();
        Ok(before
            .into_iter()
            .zip(after)
            .any(|(before, after)| has_lost(before, after, tuning.least_reduction))
            || has_lost(
                original.yardstick(budget)?.width,
                self.yardstick(budget)?.width,
                tuning.least_narrowing,
            ))
    }

    /// Whoever needs it first works it out, on no competitor's clock. Nobody may wait for another
    /// to do so, since that one could be held back meanwhile.
    fn yardstick(&self, budget: &Budget) -> Limited<Estimate> {
        let estimate = match self.yardstick.get() {
            Some(&estimate) => estimate,
            None => self
                .constraint_graph(budget.tuning())
                .estimate(&mut Meter::new(&budget.outside_race()))?,
        };
        Ok(*self.yardstick.get_or_init(|| estimate))
    }

    /// Changes a competitor's share by its order's widths, mostly against the favourite's. It may have to withdraw.
    fn reweigh(&self, method: Method, own: Estimate, budget: &Budget) -> Limited<bool> {
        let (tuning, role) = (budget.tuning(), method.role());
        // Only with products and all methods is there a clear favourite.
        let is_open = self.settings.order == VariableOrder::Auto
            && !self.is_fixed()
            && !self.settings.is_flat()
            && portfolio::strategy(self.settings) != Strategy::Conjoin;
        match role {
            Role::Favourite => {
                self.yardstick.get_or_init(|| own);
                return Ok(true);
            }
            Role::Refinement => {}
            Role::Rival if is_open => {}
            Role::Outsider if method.builder == Builder::Branches => {
                let may_go_on = self.reweigh_branches(own.width, budget);
                return Ok(may_go_on);
            }
            _ => return Ok(true),
        }
        let is_telling = own.width <= tuning.widest_telling;
        let ratio =
            if is_telling { own.cost / self.yardstick(budget)?.cost } else { f64::INFINITY };
        if ratio * tuning.clear_lead <= 1.0 {
            let is_far_ahead = ratio * tuning.clear_lead * tuning.clear_lead <= 1.0;
            budget
                .share()
                .adjust(0, Adjustment::Promote(tuning.promotion.pow(1 + u32::from(is_far_ahead))));
        } else if role == Role::Refinement {
            budget.share().adjust(0, Adjustment::Demote(tuning.demotion.pow(2)));
        } else if ratio > tuning.clear_lead {
            let demotion = Adjustment::Demote(tuning.demotion);
            if method.builder == Builder::Search {
                budget.share().adjust(tuning.search_trial, demotion);
            } else if !portfolio::conjunction_may_win_late(self.problem, tuning) {
                budget.share().adjust(tuning.conjunction_trial, demotion);
            }
        }
        Ok(true)
    }

    /// Propagation does nothing for tree conjunction, so it is its own width that tells. Returns whether
    /// that is within reach at all.
    fn reweigh_branches(&self, width: usize, budget: &Budget) -> bool {
        let tuning = budget.tuning();
        let width = width.saturating_sub(if self.problem.has_hidden() {
            tuning.hidden_discount
        } else {
            0
        });

        if width <= tuning.narrow_for_branches {
            budget.share().adjust(0, Adjustment::Promote(tuning.promotion.pow(2)));
        }
        width <= tuning.widest_for_branches
    }

    fn entrants(&self, budget: &Budget) -> Limited<Vec<Competitor<'_, Solution>>> {
        budget.statistics.enter(Phase::Order);
        let tuning = budget.tuning();
        let mut methods = self.methods(tuning);
        if self.is_fixed() || self.settings.order == VariableOrder::Auto && tuning.natural {
            match self.narrowness(&self.sequence(PLAIN_CONJUNCTION, budget)?, tuning) {
                Narrowness::Throughout => methods = vec![(PLAIN_CONJUNCTION, 1)],
                Narrowness::Mostly => {
                    methods.iter_mut().for_each(|(_, handicap)| *handicap *= tuning.demotion);
                    methods.insert(0, (PLAIN_CONJUNCTION, 1));
                }
                Narrowness::Not => {}
            }
        }
        let entrants = methods.into_iter().zip(0..).map(|((method, handicap), place)| Competitor {
            start: method.start(place, self.reconstruction.is_some(), tuning),
            stride: handicap,
            trend: method.builder.trend(),
            may_withdraw: matches!(method.builder, Builder::Refute | Builder::Pruned),
            // Most steps of a conjunction are too small to share, so those do better side by side.
            may_use_all_threads: !self.settings.is_repeatable
                && method.builder.trend() != Trend::Slowing,
            job: Box::new(move |budget: &Budget| {
                let reduced = if self.reconstruction.is_some() { ", reduced" } else { "" };
                let name =
                    format!("{}, {}{reduced}", method.builder.name(), self.order_name(method));
                budget.compete(name, |budget| self.attempt(method, budget))
            }),
        });
        Ok(entrants.collect())
    }

    /// The order of the favourite, for when there can be no race; and the variables that are best to
    /// split the job on, best first.
    pub fn likeliest_sequence(&self, budget: &Budget) -> Limited<[Vec<Var>; 2]> {
        let sequence = self.sequence(self.methods(budget.tuning())[0].0, budget)?;
        let splitters =
            [self.constraint_graph(budget.tuning()).costliest_first(&sequence), sequence.clone()]
                .concat();
        Ok([sequence, splitters])
    }

    fn is_fixed(&self) -> bool {
        matches!(self.placement, Placement::Fixed { .. })
    }

    fn methods(&self, tuning: &Tuning) -> Vec<(Method, Work)> {
        portfolio::methods(self.settings, self.problem, self.is_fixed(), tuning)
    }

    fn constraint_graph(&self, tuning: &Tuning) -> &ConstraintGraph<'a> {
        self.constraint_graph.get_or_init(|| ConstraintGraph::of(self.problem, tuning))
    }

    fn sequence(&self, method: Method, budget: &Budget) -> Limited<Vec<Var>> {
        match &self.placement {
            Placement::Fixed { sequence, .. } => Ok(sequence.clone()),
            Placement::Free => {
                let (constraint_graph, Method { builder, recipe }) =
                    (self.constraint_graph(budget.tuning()), method);
                let for_search = matches!(builder, Builder::Search | Builder::Branches);

                // Only tree conjunction is charged for this order. As with the yardstick, nobody may wait for it.
                if builder == Builder::Search && recipe.heuristic == Heuristic::AnnealedMinFill {
                    let made = constraint_graph.annealed().map(<[Var]>::to_vec);
                    return made.map_or_else(
                        || {
                            constraint_graph.order(
                                recipe,
                                true,
                                &mut Meter::new(&budget.outside_race()),
                            )
                        },
                        Ok,
                    );
                }
                constraint_graph.order(recipe, for_search, &mut Meter::new(budget))
            }
        }
    }

    fn narrowness(&self, sequence: &[Var], tuning: &Tuning) -> Narrowness {
        let (is_deep, may_conjoin) = (
            sequence.len() > tuning.deep_variables,
            portfolio::strategy(self.settings) != Strategy::Search,
        );
        let bits = self.constraint_graph(tuning).state_bits(sequence, tuning);
        match bits.iter().filter(|&&bits| bits as usize > tuning.narrow_width).count() {
            0 if is_deep || may_conjoin => Narrowness::Throughout,
            wide if is_deep && may_conjoin && wide * tuning.rare_wide_cuts < bits.len() => {
                Narrowness::Mostly
            }
            _ => Narrowness::Not,
        }
    }

    fn attempt(&self, method: Method, budget: &Budget) -> Limited<Outcome<Solution>> {
        let (Contest { settings, problem, .. }, tuning) = (self, budget.tuning());
        budget.statistics.enter(Phase::Order);
        if method.builder == Builder::Branches {
            // Annealing hardly ever widens the order, so a promotion need not wait for it.
            self.reweigh_branches(self.yardstick(budget)?.width, budget);
        }
        let sequence = self.sequence(method, budget)?;
        let estimate = match method.builder {
            Builder::Search | Builder::Branches => {
                Some(self.constraint_graph(tuning).separators(&sequence))
            }
            Builder::Conjoin | Builder::Pruned | Builder::Refute => {
                Some(self.constraint_graph(tuning).cuts(&sequence))
            }
            Builder::List(_) => None,
        };
        if let Some(estimate) = estimate {
            budget.statistics.record_width(estimate.width);
            if !self.reweigh(method, estimate, budget)? {
                return Ok(Outcome::Withdrew);
            }
        }
        let shown = sequence.iter().filter(|var| problem.is_shown[var.index()]);
        let placed: Vec<Var> = shown.map(|var| problem.original[var.index()]).collect();
        let levels = match &self.placement {
            Placement::Free => (0..).map(Level).take(placed.len()).collect(),
            Placement::Fixed { levels, .. } => levels.clone(),
        };
        let builder = match method.builder {
            Builder::Search if self.narrowness(&sequence, tuning) == Narrowness::Throughout => {
                Builder::Conjoin
            }
            builder => builder,
        };
        let mut graph = match builder {
            Builder::Search => search(problem, &sequence, &levels, budget)?,
            Builder::Conjoin => {
                conjoin(problem, &sequence, &levels, Some(settings.schedule), budget)?
            }
            Builder::Pruned => {
                let pruned = simplify::with_implied_pairs(problem, &mut Meter::new(budget))?;
                let Some(pruned) = pruned else { return Ok(Outcome::Withdrew) };
                // With more new clauses than old, it has much less to build than its rivals.
                if pruned.clauses.len() > 2 * problem.clauses.len() {
                    budget.share().adjust(0, Adjustment::Promote(tuning.promotion.pow(2)));
                }
                conjoin(&pruned, &sequence, &levels, Some(settings.schedule), budget)?
            }
            Builder::Branches => conjoin(problem, &sequence, &levels, None, budget)?,
            Builder::Refute => {
                let hidden = Problem { is_shown: vec![false; problem.len()], ..(*problem).clone() };
                let verdict = conjoin(&hidden, &sequence, &[], Some(Schedule::Auto), budget)?;
                if verdict != Graph::constant(false) {
                    budget.found_model();
                    return Ok(Outcome::Withdrew);
                }
                verdict
            }
            Builder::List(guide) => list(problem, &sequence, &levels, guide, budget)?,
        };
        if settings.is_flat() {
            graph =
                thaw::flatten(graph, levels.last().map_or(0, |level| level.index() + 1), budget)?;
        }
        let reconstruction = self.reconstruction.cloned().unwrap_or_default();
        Ok(Outcome::Finished(Solution {
            graph,
            placed,
            reconstruction,
            strategy: builder.name(),
            order: self.order_name(method),
        }))
    }

    fn order_name(&self, method: Method) -> String {
        let is_given = self.is_fixed() && self.settings.order != VariableOrder::Natural;
        if is_given { "given".into() } else { method.recipe.to_string() }
    }
}
