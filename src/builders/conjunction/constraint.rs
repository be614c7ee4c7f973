//! Each constraint's diagram, written down directly in time linear in its length.

use super::groups::{Groups, Shape};
use crate::base::error::Limited;
use crate::base::rows::Rows;
use crate::engine::Worker;
use crate::word::{Edge, Place};

pub(super) struct Constraints {
    shapes: Vec<Shape>,
    /// Each literal as its variable's place and the value that makes it hold, top first.
    literals: Rows<(Place, bool)>,
}

impl Constraints {
    pub fn of(groups: &Groups, places: &[Place]) -> Constraints {
        let (mut literals, mut row) = (Rows::default(), Vec::new());
        for group in groups.literals.iter() {
            row.extend(group.iter().map(|lit| (places[lit.var().index()], lit.is_positive())));
            row.sort_unstable();
            literals.push(row.drain(..));
        }
        Constraints { shapes: groups.shapes.clone(), literals }
    }

    pub fn len(&self) -> usize {
        self.shapes.len()
    }

    /// The places that a constraint reads, top first.
    pub fn places(&self, index: usize) -> impl DoubleEndedIterator<Item = Place> + Clone {
        self.literals[index].iter().map(|&(place, _)| place)
    }

    pub fn build(&self, worker: &mut Worker<'_>, index: usize) -> Limited<Edge> {
        let shape = self.shapes[index];
        let mut below = Edge::constant(shape == Shape::Fan);
        for (at, &(place, value)) in self.literals[index].iter().enumerate().rev() {
            let (if_it_holds, otherwise) = match shape {
                Shape::Odd => (!below, below),
                Shape::Fan if at > 0 => (below, Edge::FALSE),
                Shape::Fan | Shape::AtLeastOne => (Edge::TRUE, below),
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
