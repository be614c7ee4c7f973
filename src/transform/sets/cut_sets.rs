//! The minimal cut sets of a fault tree: counted, cut off and listed.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::families::{Families, Family, Node, Operation, fold};
use super::likeliest::Likeliest;
use super::minimal::Minimal;
use super::truncation::truncated;
use crate::base::budget::Budget;
use crate::base::error::{Error, Limited, Result};
use crate::base::limits::Limits;
use crate::base::meter::Meter;
use crate::base::progress::Phase;
use crate::base::threads;
use crate::cnf::{Lit, Var};
use crate::diagram::Diagram;
use crate::number::{Decimal, Float, Tally};

/// Each recursion goes through the levels, and some call others.
const FRAMES_PER_LEVEL: usize = 2;

/// A [`Diagram`]'s minimal cut sets, in a form that is mostly far smaller than their number.
///
/// ```
/// let tree = lambda_dd::compile(&lambda_dd::Formula::read("instances/cooling.xml")?)?;
/// let cut_sets = tree.cut_sets(&[])?;
/// assert_eq!(cut_sets.count(), 6u32.into());
/// assert_eq!(cut_sets.up_to_order(1)?.count(), 1u32.into());
/// let likeliest = cut_sets.iter().next().unwrap();
/// assert_eq!(likeliest.probability.unwrap().to_string(), "0.001");
/// # Ok::<(), lambda_dd::Error>(())
/// ```
#[derive(Clone)]
pub struct CutSets {
    nodes: Arc<[Node]>,
    root: Family,
    /// By element.
    events: Arc<[Var]>,
    probabilities: Option<Arc<[Float]>>,
    limits: Limits,
}

/// One minimal cut set.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CutSet {
    /// Its events, rising. Their number is its *order*.
    pub events: Vec<Var>,
    /// That they all occur, if the diagram has weights.
    pub probability: Option<Decimal>,
}

impl Diagram {
    /// The *minimal cut sets*: the true variables of each model that has no other model's among its own. With `assumptions`, only the models that have those count.
    ///
    /// Without negation they are the [`primes`](Self::primes). With it, they ignore the events that must not occur. An event's probability is its
    /// true literal's share of its two weights. The work obeys the diagram's [limits](Self::set_limits).
    ///
    /// # Errors
    /// If an assumption is on a variable that the diagram does not range over, if a weight is negative or complex, or at a limit.
    pub fn cut_sets(&self, assumptions: &[Lit]) -> Result<CutSets> {
        self.holds_all(assumptions)?;
        let budget = Budget::start(&self.limits);
        let whole = self.completed(&budget)?;
        let order = &whole.signature.order;
        let probabilities = self
            .weights()
            .map(|weights| weights.probabilities(order.top_down(), self.names()))
            .transpose()?;
        let (values, mut assumed) = (order.values(assumptions.to_vec())?, vec![None; order.len()]);
        values
            .iter()
            .flatten()
            .for_each(|&(place, value)| assumed[place.level().index()] = Some(value));
        budget.statistics.enter(Phase::Answer);
        let (nodes, root) =
            threads::with_stack(FRAMES_PER_LEVEL * order.len(), || -> Limited<_> {
                let mut minimal = Minimal::new(&whole.graph, Families::new(&budget), &assumed);
                let rest = if values.is_some() {
                    minimal.models(whole.graph.root)?
                } else {
                    Family::NO_SET
                };
                let mut families = minimal.families;
                let mut occurring = values.iter().flatten().filter(|(_, value)| *value);
                let given = occurring.try_rfold(Family::EMPTY_SET, |below, (place, _)| {
                    families.node(place.level().0, [Family::NO_SET, below])
                })?;
                let all = families.apply(Operation::Join, [rest, given])?;
                Ok(families.into_nodes_of(all))
            })?;
        Ok(CutSets {
            nodes: nodes.into(),
            root,
            events: order.top_down().into(),
            probabilities: probabilities.map(|all| all.iter().map(Float::of_ratio).collect()),
            limits: self.limits.clone(),
        })
    }
}

impl CutSets {
    /// How many there are.
    pub fn count(&self) -> BigUint {
        let mut counts = fold(&self.nodes, [Tally::ZERO, Tally::ONE], |_, [without, with]| {
            without.clone().plus(with)
        });
        whole(counts.swap_remove(self.root.index()))
    }

    /// How many there are of each order that occurs.
    ///
    /// # Errors
    /// At a limit, as for each method that can fail.
    pub fn count_by_order(&self) -> Result<BTreeMap<usize, BigUint>> {
        let (budget, mut last_uses) = (Budget::start(&self.limits), vec![0; self.nodes.len()]);
        let inner = || self.nodes.iter().enumerate().skip(2);
        inner().for_each(|(index, (_, branches))| {
            branches.iter().for_each(|branch| last_uses[branch.index()] = index)
        });
        // By node: its least order, and the counts from that on.
        let (mut rows, mut meter) =
            (vec![(usize::MAX, Vec::new()), (0, vec![Tally::ONE])], Meter::new(&budget));
        for (index, &(_, [without, with])) in inner() {
            let parts = [(without, 0), (with, 1)].map(|(branch, more)| {
                (rows[branch.index()].0.saturating_add(more), &rows[branch.index()].1)
            });
            let (least, mut counts) = (parts[0].0.min(parts[1].0), Vec::new());
            for (start, part) in parts.into_iter().filter(|(_, part)| !part.is_empty()) {
                counts.resize(counts.len().max(start - least + part.len()), Tally::ZERO);
                counts[start - least..]
                    .iter_mut()
                    .zip(part)
                    .for_each(|(sum, count)| *sum = count.clone().plus(sum));
            }
            meter.spend(50 + 10 * counts.len() as u64)?;
            rows.push((least, counts));
            [without, with]
                .iter()
                .filter(|branch| last_uses[branch.index()] == index)
                .for_each(|branch| rows[branch.index()].1 = Vec::new());
        }
        let (least, counts) = rows.swap_remove(self.root.index());
        Ok(counts
            .into_iter()
            .enumerate()
            .filter(|(_, count)| !count.is_zero())
            .map(|(more, count)| (least + more, whole(count)))
            .collect())
    }

    /// Those with at most so many events.
    pub fn up_to_order(&self, most: usize) -> Result<CutSets> {
        let halved = |times: usize| Float::new(1, -(times.min(self.events.len()) as i64));
        self.with_product_of(&vec![halved(1); self.events.len()], halved(most))
    }

    /// Those with a probability of at least `least`.
    ///
    /// # Errors
    /// Also if that is not from 0 to 1, or the diagram has no weights.
    pub fn cut_off(&self, least: &BigRational) -> Result<CutSets> {
        let fault = match &self.probabilities {
            _ if least.is_negative() || *least > BigRational::one() => {
                "a cutoff is a probability from 0 to 1"
            }
            None => "a cutoff needs the events' probabilities, and there are no weights",
            Some(_) if least.is_zero() => return Ok(self.clone()),
            Some(probabilities) => {
                return self.with_product_of(probabilities, Float::of_ratio(least));
            }
        };
        Err(Error::Request(fault.into()))
    }

    fn with_product_of(&self, values: &[Float], least: Float) -> Result<CutSets> {
        let (budget, CutSets { nodes, root, .. }) = (Budget::start(&self.limits), self);
        let (nodes, root) = threads::with_stack(FRAMES_PER_LEVEL * values.len(), || {
            truncated(nodes, *root, values, least, &budget)
        })?;
        Ok(CutSets { nodes: nodes.into(), root, ..self.clone() })
    }

    /// Lists them, the likeliest first; without weights, the shortest. Its memory grows with those that it has given.
    pub fn iter(&self) -> impl Iterator<Item = CutSet> + Send + Sync + use<> {
        let CutSets { nodes, root, events, probabilities, .. } = self.clone();
        let logarithm =
            |element: usize| probabilities.as_ref().map_or(-1.0, |all| all[element].logarithm());
        Likeliest::new(nodes, root, (0..events.len()).map(logarithm)).map(move |elements| {
            let product = |all: &Arc<[Float]>| {
                elements
                    .iter()
                    .fold(Float::ONE, |product, &element| product.times(all[element as usize]))
            };
            let mut events =
                Vec::from_iter(elements.iter().map(|&element| events[element as usize]));
            events.sort_unstable();
            CutSet {
                events,
                probability: probabilities.as_ref().map(|all| Decimal::new(false, product(all))),
            }
        })
    }
}

fn whole(count: Tally) -> BigUint {
    count.into_integer().expect("nothing was rounded")
}

impl fmt::Debug for CutSets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CutSets").finish_non_exhaustive()
    }
}
