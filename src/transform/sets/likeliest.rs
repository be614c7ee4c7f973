//! Lists a family's sets, the one with the greatest product first. It follows the best branch down, and keeps the others in a queue.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::families::{Family, Node, fold};

/// Minus the logarithm of a product. It is not negative, so its bits have its order.
type Cost = f64;

/// What a probability of zero costs. It is finite, so that such a set still comes before no set.
const IMPOSSIBLE: Cost = 1e100;

pub(super) struct Likeliest {
    nodes: Arc<[Node]>,
    /// By element.
    costs: Vec<Cost>,
    /// By node: that of its best set.
    least: Vec<Cost>,
    /// The beginnings of sets, as a tree: each has its last element, the index of what comes before it, and its cost. The first is empty.
    prefixes: Vec<(u32, u32, Cost)>,
    /// The branches that were passed by, each with its best cost and its prefix. Among equals the latest is first, which keeps the queue short.
    waiting: BinaryHeap<(Reverse<u64>, u32, Family)>,
}

impl Likeliest {
    /// The `probabilities` are by element, as binary logarithms.
    pub fn new(
        nodes: Arc<[Node]>,
        root: Family,
        probabilities: impl Iterator<Item = f64>,
    ) -> Likeliest {
        let costs = Vec::from_iter(probabilities.map(|logarithm| logarithm.abs().min(IMPOSSIBLE)));
        let least = fold(&nodes, [Cost::INFINITY, 0.0], |element, [without, with]| {
            without.min(with + costs[element as usize])
        });
        let waiting =
            BinaryHeap::from_iter((root != Family::NO_SET).then_some((Reverse(0), 0, root)));
        Likeliest { nodes, costs, least, prefixes: vec![(0, 0, 0.0)], waiting }
    }
}

impl Iterator for Likeliest {
    type Item = Vec<u32>;

    fn next(&mut self) -> Option<Vec<u32>> {
        let (_, mut prefix, mut family) = self.waiting.pop()?;
        while family != Family::EMPTY_SET {
            let ((element, [without, with]), cost) =
                (self.nodes[family.index()], self.prefixes[prefix as usize].2);
            let longer = cost + self.costs[element as usize];
            self.prefixes.push((element, prefix, longer));
            let mut branches = [
                (longer + self.least[with.index()], self.prefixes.len() as u32 - 1, with),
                (cost + self.least[without.index()], prefix, without),
            ];
            branches.sort_by(|a, b| a.0.total_cmp(&b.0));
            let [best, (cost, other_prefix, other)] = branches;
            self.waiting.extend((other != Family::NO_SET).then_some((
                Reverse(cost.to_bits()),
                other_prefix,
                other,
            )));
            (_, prefix, family) = best;
        }
        let chain = std::iter::successors(Some(prefix), |&at| Some(self.prefixes[at as usize].1));
        Some(chain.take_while(|&at| at != 0).map(|at| self.prefixes[at as usize].0).collect())
    }
}
