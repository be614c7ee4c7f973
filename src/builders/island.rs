//! What all competitors for one island share: the problem, the user's settings, and the analyses that
//! are worth making only once.

use std::sync::{Mutex, OnceLock};

use rustc_hash::FxHashMap;

use super::conjunction::Schedule;
use super::sequel::Best;
use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::tuning::Tuning;
use crate::builders::DEEP_VARIABLES;
use crate::cnf::Var;
use crate::order::{self, ConstraintGraph, Estimate, Heuristic, Recipe};
use crate::simplify::Problem;
use crate::word::Level;

/// Plain conjunction leads on such a long island if fewer than one in this many of its cuts are wide.
const RARE_WIDE_CUTS: usize = 50;

/// How the diagram is built. It changes the effort, never the function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Tries both against each other, on each independent part of the formula.
    #[default]
    Auto,
    /// Bottom-up: conjoins the clauses in the apply engine. The result is flat.
    Conjoin,
    /// Top-down: decides the variables in order, and compiles each distinct residual part once.
    Search,
}

/// The user's settings that bear on which builders compete.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub strategy: Strategy,
    pub schedule: Schedule,
    /// The heuristics that the orders must come from; `None` for any.
    pub heuristics: Option<&'static [Heuristic]>,
    /// The user gave both a strategy and an exact order, which leaves one competitor.
    pub is_exact: bool,
    /// The result may have no product nodes.
    pub is_flat: bool,
    /// A builder may make it free, or add variables of its own.
    pub may_be_free_or_added: bool,
    pub may_simplify: bool,
    pub question: Question,
}

impl Settings {
    /// Every choice is left to the race.
    pub fn automatic(question: Question) -> Settings {
        Settings {
            strategy: Strategy::Auto,
            schedule: Schedule::Auto,
            heuristics: None,
            is_exact: false,
            is_flat: false,
            may_be_free_or_added: true,
            may_simplify: true,
            question,
        }
    }
}

/// What is wanted of an island.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Question {
    Verdict,
    Count,
    Probabilities,
    Diagram,
}

/// Where the island's variables go in the diagram.
#[derive(Clone)]
pub(crate) enum Placement {
    /// In any order, from the top level down.
    Free,
    /// The problem's variables from the top, and the levels of the shown ones.
    Fixed { sequence: Vec<Var>, levels: Vec<Level> },
}

/// How many cuts of an order are narrow. Along narrow cuts conjunction takes linear time, and search quadratic.
#[derive(PartialEq)]
pub(super) enum Narrowness {
    Throughout,
    /// The order is long, and only a few cuts are wide. Either method may be the better at those.
    Mostly,
    Not,
}

/// A part of the formula that shares no variable with the rest.
pub(crate) struct Island<'a> {
    pub problem: &'a Problem,
    pub settings: Settings,
    pub placement: Placement,
    graph: OnceLock<ConstraintGraph<'a>>,
    pub(super) favourite_estimate: OnceLock<Estimate>,
    /// By the name of a row and a generation of its sequels.
    pub(super) layouts: Mutex<FxHashMap<(String, u32), Best>>,
}

impl<'a> Island<'a> {
    pub fn new(problem: &'a Problem, settings: Settings, placement: Placement) -> Self {
        Island {
            problem,
            settings,
            placement,
            graph: OnceLock::new(),
            favourite_estimate: OnceLock::new(),
            layouts: Mutex::default(),
        }
    }

    pub fn is_fixed(&self) -> bool {
        matches!(self.placement, Placement::Fixed { .. })
    }

    pub(super) fn has_global_threshold(&self) -> bool {
        self.problem.thresholds.iter().any(|threshold| order::is_global(threshold, self.problem))
    }

    pub fn graph(&self) -> &ConstraintGraph<'a> {
        self.graph.get_or_init(|| ConstraintGraph::of(self.problem))
    }

    /// The estimate of the *favourite*, the search along min-fill's order, which the others are measured against.
    ///
    /// Whoever needs it first works it out, on no competitor's clock. Nobody may wait for another thread
    /// to do so, since the race could be holding that thread back.
    pub fn favourite_estimate(&self, budget: &Budget) -> Limited<Estimate> {
        let estimate = match self.favourite_estimate.get() {
            Some(&estimate) => estimate,
            None => self.graph().estimate(&mut Meter::new(&budget.outside_race()))?,
        };
        Ok(*self.favourite_estimate.get_or_init(|| estimate))
    }

    /// An order for a builder that can quantify a hidden variable wherever it stands.
    pub(super) fn flat_order(&self, recipe: Recipe, budget: &Budget) -> Limited<Vec<Var>> {
        self.order(recipe, false, budget)
    }

    /// An order for a builder that follows a tree decomposition, and needs the hidden variables at its leaves.
    pub(super) fn tree_order(&self, recipe: Recipe, budget: &Budget) -> Limited<Vec<Var>> {
        self.order(recipe, true, budget)
    }

    fn order(&self, recipe: Recipe, hidden_last: bool, budget: &Budget) -> Limited<Vec<Var>> {
        match &self.placement {
            Placement::Fixed { sequence, .. } => Ok(sequence.clone()),
            Placement::Free => self.graph().order(recipe, hidden_last, &mut Meter::new(budget)),
        }
    }

    pub(super) fn narrowness(&self, sequence: &[Var], tuning: &Tuning) -> Narrowness {
        let is_long = sequence.len() > DEEP_VARIABLES;
        let may_conjoin = self.settings.strategy != Strategy::Search;
        let bits = self.graph().state_bits(sequence);
        match bits.iter().filter(|&&bits| bits as usize > tuning.narrow_width).count() {
            0 if is_long || may_conjoin => Narrowness::Throughout,
            wide if is_long && may_conjoin && wide * RARE_WIDE_CUTS < bits.len() => {
                Narrowness::Mostly
            }
            _ => Narrowness::Not,
        }
    }
}
