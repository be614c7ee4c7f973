//! The compiler's settings.

use super::Part;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::builders::conjunction::Schedule;
use crate::builders::{Question, Settings, Strategy};
use crate::cnf::{Formula, Var};
use crate::order::Heuristic;
use crate::race::Policy;
use crate::word::Model;

/// Compiles formulas, with settings made by chaining.
///
/// ```
/// use lambda_dd::{Compiler, Formula, VariableOrder};
/// let formula: Formula = "p cnf 3 2\n1 2 0\n-1 3 0".parse()?;
/// let compiled = Compiler::new().order(VariableOrder::Natural).flat(true).compile(&formula)?;
/// assert_eq!(compiled.diagram.size().diamonds, 1);
/// # Ok::<(), lambda_dd::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Compiler {
    pub(super) order: VariableOrder,
    pub(super) schedule: Schedule,
    pub(super) strategy: Strategy,
    flat: bool,
    keep: Keep,
    /// Variables that are not to be dropped, rising.
    pub(super) pinned: Vec<Var>,
    pub(super) model: Option<Model>,
    pub(super) part: Option<Part>,
    pub(super) simplify: bool,
    pub(super) check: bool,
    pub(super) policy: Policy,
    pub(super) limits: Limits,
}

impl Default for Compiler {
    fn default() -> Compiler {
        Compiler {
            order: VariableOrder::Auto,
            schedule: Schedule::Auto,
            strategy: Strategy::Auto,
            flat: false,
            keep: Keep::Auto,
            pinned: Vec::new(),
            model: None,
            part: None,
            simplify: true,
            check: true,
            policy: Policy::FirstInWork,
            limits: Limits::default(),
        }
    }
}

impl Compiler {
    /// The defaults: every choice automatic, simplification and cross-check on, products allowed.
    pub fn new() -> Compiler {
        Compiler::default()
    }

    /// The defaults, for a diagram that must hold every variable.
    pub(crate) fn keeping_all() -> Compiler {
        Compiler::new().keep(Keep::All)
    }

    /// Sets how the variables are ordered.
    pub fn order(self, order: VariableOrder) -> Self {
        Compiler { order, ..self }
    }

    /// Sets the sequence in which clauses are conjoined. Unless a strategy is set too, any schedule
    /// but the automatic one selects conjunction.
    pub fn schedule(self, schedule: Schedule) -> Self {
        Compiler { schedule, ..self }
    }

    /// Sets how the diagram is built.
    pub fn strategy(self, strategy: Strategy) -> Self {
        Compiler { strategy, ..self }
    }

    /// The limits to work under. Recognising groups and islands counts as simplification.
    pub(super) fn limits_in_force(&self) -> Limits {
        let mut limits = self.limits.clone();
        if !self.simplify {
            let tuning = std::sync::Arc::make_mut(&mut limits.tuning);
            (tuning.xor_groups, tuning.at_most_one_groups, tuning.islands) = (false, false, false);
        }
        limits
    }

    pub(crate) fn builder_settings(&self) -> Settings {
        use Heuristic::{AnnealedMinFill, Dissection, Force, MinFill, Mince};
        let strategy = match self.strategy {
            Strategy::Auto if self.schedule != Schedule::Auto => Strategy::Conjoin,
            strategy => strategy,
        };
        Settings {
            strategy,
            schedule: self.schedule,
            heuristics: match self.order {
                VariableOrder::Force => Some(&[Force]),
                VariableOrder::MinFill => Some(&[MinFill, AnnealedMinFill]),
                VariableOrder::Bisection => Some(&[Mince, Dissection]),
                VariableOrder::Auto | VariableOrder::Natural | VariableOrder::Given(_) => None,
            },
            is_exact: strategy != Strategy::Auto && self.has_exact_order(),
            is_flat: self.is_flat(),
            may_be_free_or_added: self.keep_in_force() != Keep::All
                && self.part.is_none()
                && strategy == Strategy::Auto,
            may_simplify: self.simplify,
            question: Question::Diagram,
        }
    }

    /// Whether the settings leave room for building a netlist gate by gate.
    pub(super) fn may_build_gates(&self) -> bool {
        let settings = self.builder_settings();
        settings.strategy == Strategy::Auto && settings.heuristics.is_none() && self.part.is_none()
    }

    fn has_exact_order(&self) -> bool {
        matches!(self.order, VariableOrder::Natural | VariableOrder::Given(_))
    }

    /// Whether to rule out product nodes, and so get the paper's canonical diagram.
    pub fn flat(self, flat: bool) -> Self {
        Compiler { flat, ..self }
    }

    /// Whether to let competing methods share all threads. That is faster on several cores, but the
    /// order and the dropped variables may then differ from run to run. The function never does.
    pub fn fastest(self, fastest: bool) -> Self {
        Compiler { policy: if fastest { Policy::FirstAnswer } else { Policy::FirstInWork }, ..self }
    }

    /// Sets the model to write the diagram in. That rules out product nodes.
    pub fn model(self, model: Model) -> Self {
        Compiler { model: Some(model), ..self }
    }

    /// Compiles just one part of the models. All parts of a formula get the same order, on any
    /// machine, as long as the other settings agree.
    pub fn part(self, part: Part) -> Self {
        Compiler { part: Some(part), ..self }
    }

    /// Sets which variables the diagram must hold. A flat diagram, an exact order and no simplification imply all.
    pub fn keep(self, keep: Keep) -> Self {
        Compiler { keep, ..self }
    }

    /// Never drops these variables, so that questions about them stay cheap.
    pub fn pin(self, variables: impl IntoIterator<Item = Var>) -> Self {
        let mut pinned: Vec<Var> = variables.into_iter().collect();
        pinned.sort_unstable();
        Compiler { pinned, ..self }
    }

    pub(super) fn keep_in_force(&self) -> Keep {
        // Parts must agree on their variables, so they cannot each see what finishes first.
        let must_agree = self.part.is_some() && self.keep == Keep::Auto;
        if self.is_flat() || self.has_exact_order() || !self.simplify || must_agree {
            Keep::All
        } else {
            self.keep
        }
    }

    pub(super) fn is_flat(&self) -> bool {
        self.flat || self.model.is_some()
    }

    /// Whether to simplify the formula first. That never changes the function.
    pub fn simplify(self, simplify: bool) -> Self {
        Compiler { simplify, ..self }
    }

    /// Whether the SAT solver varisat cross-checks the verdict, on a thread of its own.
    pub fn check(self, check: bool) -> Self {
        Compiler { check, ..self }
    }

    /// Sets threads, time, memory and callbacks.
    pub fn limits(self, limits: Limits) -> Self {
        Compiler { limits, ..self }
    }
}

/// How to order the variables. Nothing matters more to a diagram's size.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum VariableOrder {
    /// Tries several heuristics against each other.
    #[default]
    Auto,
    /// By number, exactly.
    Natural,
    /// FORCE: pulls each variable towards its clauses.
    Force,
    /// Along a tree decomposition found by min-fill elimination.
    MinFill,
    /// By recursive hypergraph bisection: MINCE for a flat diagram, nested dissection otherwise.
    Bisection,
    /// Exactly this order, top first. It may leave out only variables that are projected away.
    Given(Vec<Var>),
}

/// Checks, variable by variable, that a list is an order for a formula.
pub(super) struct Listed<'a> {
    formula: &'a Formula,
    seen: Vec<bool>,
}

impl<'a> Listed<'a> {
    pub fn new(formula: &'a Formula) -> Self {
        Listed { formula, seen: vec![false; formula.variables] }
    }

    pub fn add(&mut self, var: Var) -> Result<()> {
        match self.seen.get_mut(var.index()).map(|seen| std::mem::replace(seen, true)) {
            Some(false) => Ok(()),
            Some(true) => {
                Err(Error::Request(format!("the order has variable {var} twice; list each once")))
            }
            None => Err(Error::Request(format!(
                "the order has variable {var}, but the formula has only {}",
                self.seen.len()
            ))),
        }
    }

    pub fn finish(self) -> Result<()> {
        let mut missing = self.formula.counted().filter(|var| !self.seen[var.index()]);
        missing.next().map_or(Ok(()), |first| {
            let others = match missing.count() {
                0 => String::new(),
                count => format!(" and {count} more"),
            };
            Err(Error::Request(format!("the order lacks variable {first}{others}; list each once")))
        })
    }
}

/// Which variables a diagram holds. One that the others define can be dropped, and its definition
/// kept instead. That changes no answer, but the effort of compiling and of some questions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// Every variable.
    All,
    /// Drops defined variables wherever that helps.
    Needed,
    /// All, if that takes about a second's work; else whichever is done first. With a
    /// [`part`](Compiler::part), always all.
    #[default]
    Auto,
}
