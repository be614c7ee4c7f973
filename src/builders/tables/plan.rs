//! The sequence in which dimensions are eliminated, and what each step reads and makes.

use rustc_hash::FxHashSet;

use super::network::{Network, Values};
use super::order::{Shape, WIDEST, hidden_first};
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::builders::Question;
use crate::builders::tables::MOST_FIRST_TABLE_WORK;
use crate::cnf::Var;
use crate::order::{ConstraintGraph, Heuristic};

/// The work of one multiplication in plain floating point.
const WORK_PER_PRODUCT: f64 = 0.6;
/// The work of summing for one entry and of storing it, and of setting up a bucket and a nogood.
const WORK_PER_ENTRY: f64 = 3.0;
const WORK_PER_BUCKET: f64 = 1000.0;
const WORK_PER_NOGOOD: f64 = 300.0;
/// About this many entries fit the processor's cache. Each further one costs this much more work.
const CACHED: f64 = 1e6;
const WORK_PER_DISTANT_ENTRY: f64 = 2.0;
/// A table of up to this many entries is small.
const SMALL: f64 = 64.0;
/// The bytes of the largest kind of entry.
const ENTRY_BYTES: f64 = 32.0;

/// A dimension's place in the sequence of elimination.
pub(super) type Position = usize;

/// The elimination of one dimension.
pub(super) struct Bucket {
    pub dimension: Var,
    /// The dimensions of the table that it makes, rising. The table goes to the first one's bucket.
    pub scope: Vec<Position>,
    /// The nogoods whose first dimension is this one.
    pub nogoods: Rows<(Position, Values)>,
    /// Its work in plain floating point.
    pub work: f64,
}

pub(super) struct Plan {
    pub buckets: Vec<Bucket>,
    pub work: f64,
    /// The entries of the largest table.
    pub largest: f64,
    /// A bound on the memory: for all tables if they are kept, and else for the largest and the one made from it.
    pub bytes: f64,
}

impl Plan {
    /// The cheapest plan along the order of any of `heuristics`, or `incumbent` if none is cheaper. It stops looking
    /// once a plan is too cheap to be worth improving, or too costly for that to help.
    pub fn best(
        network: &Network,
        heuristics: &[Heuristic],
        incumbent: Option<Plan>,
        meter: &mut Meter<'_>,
    ) -> Limited<Option<Plan>> {
        let (tuning, shape) = (meter.tuning(), Shape::of(network, meter)?);
        let (graph, cost) = (ConstraintGraph::of(&shape.problem), network.relative_cost());
        let (mut best, worthwhile) =
            (incumbent, tuning.table_work_worth_ordering..MOST_FIRST_TABLE_WORK);
        for &heuristic in heuristics {
            let other = Plan::along(network, &shape.order(&graph, heuristic, meter)?, meter)?;
            best = best.into_iter().chain(other).min_by(|a, b| a.work.total_cmp(&b.work));
            if best.as_ref().is_none_or(|best| !worthwhile.contains(&(cost * best.work))) {
                break;
            }
        }
        Ok(best)
    }

    /// The order that [`along`](Self::along) makes this plan from.
    pub fn sequence(&self) -> Vec<Var> {
        self.buckets.iter().rev().map(|bucket| bucket.dimension).collect()
    }

    /// By position: the number of values.
    pub fn sizes(&self, network: &Network) -> Vec<usize> {
        self.buckets.iter().map(|bucket| network.size(bucket.dimension)).collect()
    }

    /// Eliminates the hidden dimensions and then the shown ones, each from the end of `sequence`.
    pub fn along(
        network: &Network,
        sequence: &[Var],
        meter: &mut Meter<'_>,
    ) -> Limited<Option<Plan>> {
        let sequence = hidden_first(network, sequence);
        let mut positions = vec![0; sequence.len()];
        sequence.iter().enumerate().for_each(|(at, var)| positions[var.index()] = at);
        let bucket = |&dimension| Bucket {
            dimension,
            scope: Vec::new(),
            nogoods: Rows::default(),
            work: 0.0,
        };
        let mut buckets: Vec<Bucket> = sequence.iter().map(bucket).collect();
        meter.spend(30 * (sequence.len() + network.nogoods.items().len()) as Work)?;
        for nogood in network.nogoods.iter() {
            let placed = nogood.iter().map(|&(var, values)| (positions[var.index()], values));
            // An empty clause forbids everything, and any bucket will do for it.
            let Some(bucket) = buckets.get_mut(placed.clone().min().map_or(0, |first| first.0))
            else {
                return Ok(None);
            };
            bucket.scope.extend(placed.clone().map(|(position, _)| position));
            bucket.nogoods.push(placed);
        }
        // By bucket: the scopes of the tables that it reads. Those with the same scope are multiplied into one.
        let (mut inputs, mut largest) =
            (vec![FxHashSet::<Vec<Position>>::default(); buckets.len()], 1f64);
        let entries_of = |scope: &[Position]| {
            scope.iter().map(|&other| network.size(sequence[other]) as f64).product::<f64>()
        };
        for at in 0..buckets.len() {
            let Bucket { dimension, scope, nogoods, work } = &mut buckets[at];
            scope.retain(|&position| position != at);
            scope.sort_unstable();
            scope.dedup();
            if scope.len() > WIDEST {
                return Ok(None);
            }
            // Small tables are mostly multiplied together before they meet a large one.
            let factors =
                inputs[at].iter().map(|own| if entries_of(own) > SMALL { 1.0 } else { 0.1 });
            let (entries, values) = (entries_of(scope), network.size(*dimension) as f64);
            *work = WORK_PER_BUCKET
                + entries * (WORK_PER_ENTRY + WORK_PER_PRODUCT * values * factors.sum::<f64>());
            // Each nogood is listed once, tested for each block, and strikes out its share of the entries.
            let struck: f64 =
                nogoods.iter().map(|nogood| 1.0 / (1u64 << nogood.len().min(WIDEST)) as f64).sum();
            *work += nogoods.len() as f64 * (WORK_PER_NOGOOD + entries / SMALL)
                + WORK_PER_PRODUCT * struck * entries * values;
            *work += WORK_PER_DISTANT_ENTRY * (entries - CACHED).max(0.0);
            largest = largest.max(entries);
            let scope = scope.clone();
            if let Some((&parent, rest)) = scope.split_first()
                && inputs[parent].insert(scope.clone())
            {
                buckets[parent].scope.extend(rest);
            }
        }
        let bytes = match network.question == Question::Probabilities {
            true => {
                size_of::<f64>() as f64
                    * buckets.iter().map(|bucket| entries_of(&bucket.scope)).sum::<f64>()
            }
            false => 2.0 * ENTRY_BYTES * largest,
        };
        Ok(Some(Plan {
            work: buckets.iter().map(|bucket| bucket.work).sum(),
            buckets,
            largest,
            bytes,
        }))
    }
}
