//! Schedules: binary trees over the constraints, with each hidden variable quantified at the lowest
//! step that has all its occurrences.

use std::cmp::Reverse;

use super::constraint::Constraints;
use super::eliminate::eliminate;
use crate::base::budget::Meter;
use crate::base::rows::Rows;
use crate::compile::Schedule;
use crate::engine::Step;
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
    pub fn new(
        constraints: &Constraints,
        schedule: Schedule,
        hidden: &[Place],
        eliminates: bool,
        meter: &mut Meter<'_>,
    ) -> Step<Tree> {
        let count = constraints.len();
        let mut tree = Tree {
            constraints: count,
            merges: Vec::new(),
            leaves: vec![1; count],
            quantified: Rows::default(),
        };
        let steps: Vec<usize> = (0..count).collect();
        match schedule {
            _ if count == 0 => {}
            Schedule::Input => _ = tree.chain(&steps),
            Schedule::Balanced => _ = tree.balanced(&steps),
            Schedule::Auto if eliminates && !hidden.is_empty() => {
                let left = eliminate(&mut tree, constraints, hidden, meter)?;
                tree.bottom_up(
                    left.into_iter()
                        .map(|(step, places)| (span(places.into_iter()), step))
                        .collect(),
                );
            }
            Schedule::Auto | Schedule::Buckets => tree.bottom_up(
                steps.into_iter().map(|step| (span(constraints.places(step)), step)).collect(),
            ),
        }
        tree.quantified = tree.place_quantifiers(constraints, hidden);
        Ok(tree)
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

    /// From the lowest top level up, with the steps of each level conjoined first. Each conjunction
    /// then rebuilds only the top of the result so far, down to where its own constraints end.
    fn bottom_up(&mut self, mut steps: Vec<([Place; 2], usize)>) {
        steps.sort_by_key(|&(span, _)| Reverse(span));
        let buckets = steps
            .chunk_by(|a, b| a.0[0] == b.0[0])
            .map(|bucket| bucket.iter().map(|&(_, step)| step).collect::<Vec<_>>());
        let buckets: Vec<usize> = buckets.map(|bucket| self.balanced(&bucket)).collect();
        self.chain(&buckets);
    }

    /// One after another, unless they are so many that this would be quadratic.
    pub fn gather(&mut self, steps: &[usize]) -> usize {
        if steps.len() <= 32 { self.chain(steps) } else { self.balanced(steps) }
    }

    fn chain(&mut self, steps: &[usize]) -> usize {
        steps[1..].iter().fold(steps[0], |sofar, &next| self.merge(sofar, next))
    }

    fn balanced(&mut self, steps: &[usize]) -> usize {
        if let [only] = *steps {
            return only;
        }
        let (first, second) = steps.split_at(steps.len().div_ceil(2));
        let (first, second) = (self.balanced(first), self.balanced(second));
        self.merge(first, second)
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

/// The first and the last of some sorted places.
fn span(mut places: impl DoubleEndedIterator<Item = Place>) -> [Place; 2] {
    let first = places.next().unwrap_or(Place::TERMINAL);
    [first, places.next_back().unwrap_or(first)]
}
