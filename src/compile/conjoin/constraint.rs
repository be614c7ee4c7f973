//! Each constraint's diagram, written down directly in time linear in its length.

use super::groups::{Groups, Shape};
use crate::base::rows::Rows;
use crate::engine::{Step, Worker};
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

    pub fn build(&self, worker: &mut Worker<'_>, index: usize) -> Step {
        let shape = self.shapes[index];
        // The constraint on the literals below, and that none of those holds.
        let (mut function, mut none) = (Edge::constant(shape == Shape::AtMostOne), Edge::TRUE);
        for &(place, value) in self.literals[index].iter().rev() {
            let mut decide = |if_it_holds, otherwise| {
                if value {
                    worker.decision(place, otherwise, if_it_holds)
                } else {
                    worker.decision(place, if_it_holds, otherwise)
                }
            };
            match shape {
                Shape::AtLeastOne => function = decide(Edge::TRUE, function)?,
                Shape::Odd => function = decide(!function, function)?,
                Shape::AtMostOne => {
                    (function, none) = (decide(none, function)?, decide(Edge::FALSE, none)?)
                }
            }
        }
        Ok(function)
    }
}
