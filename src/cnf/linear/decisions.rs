//! A threshold as a reduced decision diagram, in time proportional to that diagram.
//!
//! What is left after some decisions is "the further terms reach the need K". The needs that give one function form an
//! interval, which follows from the intervals of its two branches (Abío, Nieuwenhuis, Oliveras and Rodríguez-Carbonell).

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::Threshold;

/// A function, with the least and the greatest need that give it.
type Interval<T, N> = ([T; 2], N);

impl Threshold {
    /// Builds its diagram with the terms in their order, each node after its branches. `constants` are false and true.
    /// `decide` makes the node for the term with an index, from the different nodes for when its literal fails and holds.
    pub fn decisions<N: Copy + PartialEq, E>(
        &self,
        constants: [N; 2],
        decide: impl FnMut(usize, [N; 2]) -> Result<N, E>,
    ) -> Result<N, E> {
        let total: BigInt = self.coefficients.iter().sum();
        if total.bits() > 60 {
            return build(&self.coefficients, self.bound.clone(), constants, decide);
        }
        let small = |number: &BigInt| number.to_i64().expect("it is at most the total, or 1");
        build(
            &Vec::from_iter(self.coefficients.iter().map(small)),
            small(&self.bound),
            constants,
            decide,
        )
    }
}

fn build<T: Signed + Ord + Clone, N: Copy + PartialEq, E>(
    coefficients: &[T],
    bound: T,
    constants: [N; 2],
    mut decide: impl FnMut(usize, [N; 2]) -> Result<N, E>,
) -> Result<N, E> {
    // By index: what the terms from there on are worth.
    let mut ahead = vec![T::zero(); coefficients.len() + 1];
    (0..coefficients.len())
        .rev()
        .for_each(|at| ahead[at] = ahead[at + 1].clone() + coefficients[at].clone());
    // No need that comes up is further from zero.
    let far = ahead[0].clone() + T::one();
    // By index, and by the greatest need of each interval: its least need, and its node.
    let mut known: Vec<BTreeMap<T, (T, N)>> = vec![BTreeMap::new(); coefficients.len()];
    // For each open node from the top: its need, and its failing branch once that is done.
    let mut path: Vec<(T, Option<Interval<T, N>>)> = Vec::new();
    let mut need = bound;
    loop {
        let at = path.len();
        let mut done: Interval<T, N> = if !need.is_positive() {
            ([-far.clone(), T::zero()], constants[1])
        } else if need > ahead[at] {
            ([ahead[at].clone() + T::one(), far.clone()], constants[0])
        } else if let Some((most, (least, node))) = known[at].range(&need..).next()
            && *least <= need
        {
            ([least.clone(), most.clone()], *node)
        } else {
            path.push((need.clone(), None));
            continue;
        };
        need = loop {
            let Some((own, failing)) = path.pop() else { return Ok(done.1) };
            let at = path.len();
            let Some(([least, most], low)) = failing else {
                path.push((own.clone(), Some(done)));
                break own - coefficients[at].clone();
            };
            let ([from, to], high) = (done.0.map(|end| end + coefficients[at].clone()), done.1);
            let node = if low == high { low } else { decide(at, [low, high])? };
            done = ([least.max(from), most.min(to)], node);
            known[at].insert(done.0[1].clone(), (done.0[0].clone(), node));
        };
    }
}
