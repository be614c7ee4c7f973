//! Each constraint's diagram, written down directly in time linear in its size.

use super::groups::{ConstraintKind, Groups};
use crate::base::error::Limited;
use crate::base::rows::Rows;
use crate::cnf::{Lit, Threshold};
use crate::engine::Worker;
use crate::word::{Edge, Place};

/// The constraints to conjoin, on places in the order.
pub(super) struct Constraints {
    kinds: Vec<ConstraintKind>,
    /// Each literal as its variable's place and the value that makes it hold, top first.
    literals: Rows<(Place, bool)>,
    /// The last constraints, which have no kind. Their terms are in the order of those literals.
    thresholds: Vec<Threshold>,
}

impl Constraints {
    pub fn of(groups: &Groups, thresholds: &[Threshold], places: &[Place]) -> Constraints {
        let (mut literals, mut row) = (Rows::default(), Vec::new());
        let by_place = |_: &_, lit: Lit| places[lit.var().index()];
        let thresholds =
            Vec::from_iter(thresholds.iter().map(|threshold| threshold.sorted_by_key(by_place)));
        for group in
            groups.literals.iter().chain(thresholds.iter().map(|threshold| &threshold.literals[..]))
        {
            row.extend(group.iter().map(|lit| (places[lit.var().index()], lit.is_positive())));
            row.sort_unstable();
            literals.push(row.drain(..));
        }
        Constraints { kinds: groups.kinds.clone(), literals, thresholds }
    }

    pub fn len(&self) -> usize {
        self.literals.len()
    }

    /// The places that a constraint reads, top first.
    pub fn places(&self, index: usize) -> impl DoubleEndedIterator<Item = Place> + Clone {
        self.literals[index].iter().map(|&(place, _)| place)
    }

    pub fn build(&self, worker: &mut Worker<'_>, index: usize) -> Limited<Edge> {
        let Some(&kind) = self.kinds.get(index) else {
            return worker
                .threshold(&self.thresholds[index - self.kinds.len()], &self.literals[index]);
        };
        let mut below = Edge::constant(kind == ConstraintKind::Fan);
        for (at, &(place, value)) in self.literals[index].iter().enumerate().rev() {
            let (if_it_holds, otherwise) = match kind {
                ConstraintKind::Odd => (!below, below),
                ConstraintKind::Fan if at > 0 => (below, Edge::FALSE),
                ConstraintKind::Fan | ConstraintKind::AtLeastOne => (Edge::TRUE, below),
            };
            below = if value {
                worker.decision(place, otherwise, if_it_holds)?
            } else {
                worker.decision(place, if_it_holds, otherwise)?
            };
        }
        Ok(below)
    }
}
