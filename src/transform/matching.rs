//! Getting two operands ready to meet: which variable is which, and what becomes of those that only one has.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::base::sorting::Arrange;
use crate::cnf::{Formula, Named, Renumbering, Var};
use crate::compile::{Compiler, VariableOrder};
use crate::diagram::Diagram;
use crate::engine::Connective;

/// How the variables of two diagrams are matched.
///
/// By default, as in [`Diagram::combine`], names decide. Where they disagree with the numbers, every variable of one of the
/// two must have its name in the other. Without names, or where those agree, variables are matched by number.
///
/// ```
/// use lambda_dd::{Formula, Limits, Matching, compile};
///
/// let a = compile(&"c 1 a\nc 2 b\np cnf 2 1\n1 0".parse::<Formula>()?)?;
/// let b = compile(&"c 1 b\nc 2 a\np cnf 2 1\n1 0".parse::<Formula>()?)?;
/// let limits = Limits::default();
/// assert!(!a.is_equivalent(&b, &limits)?);
/// let [a, b] = Matching::new().by_number(true).pair(&a, &b, &limits)?;
/// assert!(a.is_equivalent(&b, &limits)?);
/// # Ok::<(), lambda_dd::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Matching {
    pub(super) by_name: bool,
    pub(super) by_number: bool,
    pub(super) absent_false: bool,
}

impl Matching {
    /// Names decide, and a variable that one of the two lacks is free there.
    pub fn new() -> Matching {
        Matching::default()
    }

    /// Whether every variable needs a name of its own, and each of the two may have names that the other lacks.
    pub fn by_name(self, by_name: bool) -> Self {
        Matching { by_name, ..self }
    }

    /// Whether numbers decide, whatever the names are. The first diagram's names then prevail.
    pub fn by_number(self, by_number: bool) -> Self {
        Matching { by_number, ..self }
    }

    /// Whether a variable that one of the two lacks is false there, as a feature that its version does not offer.
    pub fn absent_false(self, absent_false: bool) -> Self {
        Matching { absent_false, ..self }
    }

    /// The two diagrams, ready for any operation. The second is numbered as the first, with its new names after those.
    ///
    /// # Errors
    /// If the names cannot be matched, or at a limit.
    pub fn pair(self, first: &Diagram, second: &Diagram, limits: &Limits) -> Result<[Diagram; 2]> {
        let second = self.numbered_like(second, first)?;
        Ok(match self.absent_false {
            true => [
                first.with_absent_false(&second, limits)?,
                second.with_absent_false(first, limits)?,
            ],
            false => [first.clone(), second.into_owned()],
        })
    }

    pub(super) fn numbered_like<'d>(
        self,
        second: &'d Diagram,
        first: &Diagram,
    ) -> Result<Cow<'d, Diagram>> {
        let mut second = match self.numbers(&second.named(), &first.named())? {
            Some(numbers) => Cow::Owned(second.under(numbers, first.variable_count())?),
            None => Cow::Borrowed(second),
        };
        // What decided nothing must not disagree either: an ambiguous alias, or any name when numbers decide.
        if self.by_number || first.names().conflict(second.names()).is_some() {
            second.to_mut().signature.names =
                second.names().yielding_to(first.names(), second.variable_count());
        }
        Ok(second)
    }

    /// `None` if the variables are matched by number.
    fn numbers(self, second: &Named<'_>, first: &Named<'_>) -> Result<Option<Renumbering>> {
        let by_name = || {
            first.require_names().and(second.require_names()).map(|()| Some(second.by_name(first)))
        };
        match self {
            Matching { by_number: true, .. } => Ok(None),
            Matching { by_name: true, .. } => by_name(),
            // Asking for absent variables to be false implies that each side may have some of its own.
            Matching { absent_false: true, .. } => {
                second.matched_to(first, false).or_else(|refusal| by_name().or(Err(refusal)))
            }
            _ => second.matched_to(first, false),
        }
    }

    /// The diagram of a further operand, in its own numbering. It follows the order of `first`, so that they combine cheaply.
    pub(crate) fn compile_beside(
        self,
        formula: &Formula,
        first: &Diagram,
        limits: &Limits,
    ) -> Result<Diagram> {
        let (numbers, all) =
            (self.numbers(&formula.named(), &first.named())?, Var::first(formula.variables));
        let theirs = |var| numbers.as_ref().map_or(Some(var), |numbers| numbers.var(var));
        let levels = FxHashMap::from_iter(first.order().iter().copied().zip(0..));
        let mut order = Vec::from_iter(all);
        order.arrange_by_key(|&var| {
            theirs(var).and_then(|var| levels.get(&var)).unwrap_or(&usize::MAX)
        });
        let (compiler, budget) =
            (Compiler::new().order(VariableOrder::Given(order)), Budget::start(limits));
        // Another version can be huge in this order, and small in one of its own.
        let trial = budget.tuning().first_order_work.for_size(formula.clauses().len());
        for (compiler, work) in [(&compiler, trial), (&Compiler::keeping_all(), 10 * trial)]
            .into_iter()
            .filter(|_| numbers.is_some())
        {
            if let Some(compiled) =
                budget.try_within(work, |budget| compiler.compile_within(formula, budget))?
            {
                return Ok(compiled.diagram.made_under(limits));
            }
        }
        Ok(compiler.compile_within(formula, &budget)?.diagram.made_under(limits))
    }
}

impl Diagram {
    /// The same models, with the variables that only `other` ranges over added as false.
    fn with_absent_false(&self, other: &Diagram, limits: &Limits) -> Result<Diagram> {
        let absent: Vec<Var> =
            other.order().iter().copied().filter(|&var| !self.ranges_over(var)).collect();
        if absent.is_empty() {
            return Ok(self.clone().made_under(limits));
        }
        let mut units = Formula::new(0);
        absent.iter().for_each(|var| units.add_clause([var.lit(false)]));
        units.show(absent.iter().copied());
        let compiler = Compiler::new().order(VariableOrder::Given(absent)).check(false);
        let mut units = compiler.limits(limits.clone()).compile(&units)?.diagram;
        units.forget_hidden();
        units.signature.names = self.names().clone();
        self.combine(Connective::And, &units, limits)
    }
}
