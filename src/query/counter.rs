//! Counts under weights and assumptions.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use num_bigint::BigUint;
use num_rational::BigRational;

use super::arithmetic::{Arithmetic, Whole};
use super::evaluate::{Baseline, Pass, Scratch};
use super::exact::Exact;
use super::float::{Float, Floating};
use super::{Decimal, Marginal, marginals};
use crate::base::error::Result;
use crate::base::threads::lock;
use crate::cnf::{Lit, Weights};
use crate::diagram::Diagram;

/// What each model counts for. Weights on variables outside the diagram's order play no part.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Weighting<'w> {
    /// 1, which gives a [`Count::Integer`].
    Unweighted,
    /// The product of its literals' weights, which gives a [`Count::Decimal`]. This is fast, unless
    /// a weight is negative: digits could then cancel, so the count is made exactly and rounded.
    Decimal(&'w Weights),
    /// The same, which gives a [`Count::Fraction`].
    Exact(&'w Weights),
}

/// A number of models, or their total weight. It prints as `6`, `-51/250` or `-0.204`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Count {
    /// An exact number of models.
    Integer(BigUint),
    /// An exact weight, in lowest terms.
    Fraction(BigRational),
    /// A rounded weight.
    Decimal(Decimal),
}

impl Count {
    /// The number of models, unless this is a weight.
    pub fn as_integer(&self) -> Option<&BigUint> {
        if let Count::Integer(integer) = self { Some(integer) } else { None }
    }

    /// The count, rounded.
    pub fn to_decimal(&self) -> Decimal {
        match self {
            Count::Integer(integer) => Decimal::new(false, Float::of_integer(integer)),
            Count::Fraction(fraction) => fraction.into(),
            Count::Decimal(decimal) => *decimal,
        }
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Count::Integer(integer) => integer.fmt(f),
            Count::Fraction(fraction) => fraction.fmt(f),
            Count::Decimal(decimal) => decimal.fmt(f),
        }
    }
}

/// Answers counting queries on one diagram. Keep it for many: from the second on, it recomputes only
/// the part that the assumptions touch. Threads may share it.
///
/// ```
/// use lambda_dd::{Formula, Lit, Weighting};
/// let formula: Formula = "p cnf 2 1\nw 1 0.25\nw 2 0.5\n1 2 0".parse()?;
/// let diagram = lambda_dd::compile(&formula)?;
/// let counter = diagram.counter(Weighting::Exact(diagram.weights().unwrap()));
/// assert_eq!(counter.count(&[])?.to_string(), "5/8");
/// assert_eq!(counter.count(&[Lit::new(-1)])?.to_string(), "3/8");
/// # Ok::<(), lambda_dd::Error>(())
/// ```
pub struct Counter<'d> {
    diagram: &'d Diagram,
    tally: Box<dyn Answers + 'd>,
    is_weighted: bool,
}

impl Diagram {
    /// Prepares to count under assumptions or weights.
    pub fn counter(&self, weighting: Weighting<'_>) -> Counter<'_> {
        let signature = &self.signature;
        let tally: Box<dyn Answers> = match weighting {
            Weighting::Unweighted => Box::new(Tally::new(self, Whole::of(self))),
            Weighting::Decimal(weights) if !weights.any_negative_among(self.order()) => {
                Box::new(Tally::new(self, Floating::new(signature, weights)))
            }
            Weighting::Decimal(weights) => {
                Box::new(Tally::new(self, Exact::new(signature, weights, true)))
            }
            Weighting::Exact(weights) => {
                Box::new(Tally::new(self, Exact::new(signature, weights, false)))
            }
        };
        Counter { diagram: self, tally, is_weighted: !matches!(weighting, Weighting::Unweighted) }
    }
}

impl Counter<'_> {
    /// Counts the models in which the `assumptions` hold.
    ///
    /// # Errors
    /// If an assumption is on a variable that the diagram does not range over.
    pub fn count(&self, assumptions: &[Lit]) -> Result<Count> {
        if assumptions.is_empty() && !self.is_weighted {
            return Ok(Count::Integer(self.diagram.count()));
        }
        Ok(self.tally.count(self.diagram.ranked(assumptions)?.as_deref()))
    }

    /// For every variable, rising, the count with it true as well as the `assumptions`. It takes
    /// two passes over the diagram.
    ///
    /// # Errors
    /// As for [`count`](Self::count).
    pub fn marginals(&self, assumptions: &[Lit]) -> Result<Vec<Marginal>> {
        Ok(self.tally.marginals(self.diagram.ranked(assumptions)?.as_deref(), self.is_weighted))
    }
}

impl fmt::Debug for Counter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Counter").field("is_weighted", &self.is_weighted).finish_non_exhaustive()
    }
}

/// A [`Tally`] in any arithmetic. Assumptions are on ranks, and `None` if they are contradictory.
trait Answers: Send + Sync {
    fn count(&self, assumptions: Option<&[Lit]>) -> Count;
    fn marginals(&self, assumptions: Option<&[Lit]>, is_weighted: bool) -> Vec<Marginal>;
}

pub(super) struct Tally<'d, A: Arithmetic> {
    pub diagram: &'d Diagram,
    pub arithmetic: A,
    was_asked: AtomicBool,
    baseline: OnceLock<Baseline<A>>,
    scratches: Mutex<Vec<Scratch<A>>>,
}

impl<'d, A: Arithmetic> Tally<'d, A> {
    fn new(diagram: &'d Diagram, arithmetic: A) -> Self {
        Tally {
            diagram,
            arithmetic,
            was_asked: AtomicBool::new(false),
            baseline: OnceLock::new(),
            scratches: Mutex::default(),
        }
    }

    /// The share of the models in which the assumptions hold.
    pub fn share(&self, assumptions: &[Lit]) -> A::Share {
        let (circuit, arithmetic) = (self.diagram.circuit(), &self.arithmetic);
        let Some(root) = circuit.root else { return A::Share::default() };
        if !self.was_asked.swap(true, Relaxed) {
            // The root has just one arm.
            let share = Pass::new(circuit, arithmetic, &self.diagram.assignment(assumptions))
                .arms_of(root)
                .swap_remove(0);
            return arithmetic.weigh(share, assumptions.iter().copied());
        }
        let baseline = self.baseline.get_or_init(|| {
            Baseline::new(circuit, arithmetic, marginals::always_decided(self.diagram))
        });
        let mut scratch = lock(&self.scratches).pop().unwrap_or_else(|| baseline.scratch());
        let share = baseline.root(circuit, arithmetic, assumptions, &mut scratch);
        lock(&self.scratches).push(scratch);
        share
    }
}

impl<A: Arithmetic> Answers for Tally<'_, A> {
    fn count(&self, assumptions: Option<&[Lit]>) -> Count {
        self.arithmetic
            .count(&assumptions.map(|assumptions| self.share(assumptions)).unwrap_or_default())
    }

    fn marginals(&self, assumptions: Option<&[Lit]>, is_weighted: bool) -> Vec<Marginal> {
        marginals::marginals(self, assumptions, is_weighted)
    }
}
