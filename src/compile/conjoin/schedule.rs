//! Schedules: binary trees over the constraints, with each hidden variable quantified at the lowest
//! step that has all its occurrences.

use std::cmp::Reverse;

use super::constraint::Constraints;
use crate::base::rows::Rows;
use crate::compile::Schedule;
use crate::word::Place;

/// Step `i` is constraint `i` while there are constraints; later steps conjoin two earlier ones,
/// and the last is the whole.
pub(super) struct Tree {
    constraints: usize,
    merges: Vec<[usize; 2]>,
    leaves: Vec<usize>,
    quantified: Rows<Place>,
}

impl Tree {
    /// `hidden` is sorted.
    pub fn new(constraints: &Constraints, schedule: Schedule, hidden: &[Place]) -> Tree {
        let count = constraints.len();
        let mut tree = Tree {
            constraints: count,
            merges: Vec::new(),
            leaves: vec![1; count],
            quantified: Rows::default(),
        };
        let mut steps: Vec<usize> = (0..count).collect();
        let top = |step: usize| constraints.places(step).next().unwrap_or(Place::TERMINAL);
        if !matches!(schedule, Schedule::Input | Schedule::Balanced) {
            steps.sort_by_key(|&step| Reverse((top(step), constraints.places(step).next_back())));
        }
        match schedule {
            Schedule::Input => tree.chain(steps),
            Schedule::Balanced | Schedule::Clusters => tree.balanced(&steps),
            Schedule::Buckets | Schedule::Auto => {
                let buckets = steps
                    .chunk_by(|&a, &b| top(a) == top(b))
                    .filter_map(|bucket| tree.balanced(bucket))
                    .collect();
                tree.chain(buckets)
            }
        };
        tree.quantified = tree.place_quantifiers(constraints, hidden);
        tree
    }

    pub fn top(&self) -> Option<usize> {
        self.leaves.len().checked_sub(1)
    }

    pub fn parts(&self, step: usize) -> Option<[usize; 2]> {
        step.checked_sub(self.constraints).map(|merge| self.merges[merge])
    }

    /// The number of constraints under a step.
    pub fn leaves(&self, step: usize) -> usize {
        self.leaves[step]
    }

    /// The hidden variables to quantify at a step, sorted.
    pub fn quantified(&self, step: usize) -> &[Place] {
        &self.quantified[step]
    }

    fn merge(&mut self, first: usize, second: usize) -> usize {
        self.merges.push([first, second]);
        self.leaves.push(self.leaves[first] + self.leaves[second]);
        self.leaves.len() - 1
    }

    fn chain(&mut self, steps: Vec<usize>) -> Option<usize> {
        steps.into_iter().reduce(|sofar, next| self.merge(sofar, next))
    }

    fn balanced(&mut self, steps: &[usize]) -> Option<usize> {
        if steps.len() < 2 {
            return steps.first().copied();
        }
        let (first, second) = steps.split_at(steps.len().div_ceil(2));
        let (first, second) = (self.balanced(first)?, self.balanced(second)?);
        Some(self.merge(first, second))
    }

    /// Steps come after their parts, so the first step that unites a variable's leftmost and
    /// rightmost leaf is the one that has all its occurrences.
    fn place_quantifiers(&self, constraints: &Constraints, hidden: &[Place]) -> Rows<Place> {
        let steps = self.leaves.len();
        // The leaves under each step are `start[step]..start[step] + leaves[step]`, left to right.
        let (mut start, mut parent) = (vec![0; steps], vec![0; steps]);
        for (step, [first, second]) in
            (0..steps).rev().filter_map(|step| Some((step, self.parts(step)?)))
        {
            (start[first], start[second]) = (start[step], start[step] + self.leaves[first]);
            (parent[first], parent[second]) = (step, step);
        }
        let mut extremes: Vec<Option<(usize, usize)>> = vec![None; hidden.len()];
        for leaf in 0..self.constraints {
            for at in constraints.places(leaf).filter_map(|place| hidden.binary_search(&place).ok())
            {
                let (leftmost, rightmost) = extremes[at].get_or_insert((start[leaf], leaf));
                *leftmost = start[leaf].min(*leftmost);
                if start[leaf] > start[*rightmost] {
                    *rightmost = leaf;
                }
            }
        }
        let homes = extremes.iter().zip(hidden).filter_map(|(extremes, &place)| {
            let (leftmost, mut step) = (*extremes)?;
            while start[step] > leftmost {
                step = parent[step];
            }
            Some((step, place))
        });
        Rows::grouped(steps, homes.collect::<Vec<_>>().into_iter())
    }
}
