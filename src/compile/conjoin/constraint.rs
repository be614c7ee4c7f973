//! The constraints whose diagrams can be written down directly, in time linear in their length.

use crate::base::rows::Rows;
use crate::cnf::Lit;
use crate::compile::problem::Problem;
use crate::engine::{Step, Worker};
use crate::word::{Edge, Place};

/// How many of a constraint's literals must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    AtLeastOne,
    Odd,
}

#[derive(Default)]
pub(super) struct Constraints {
    shapes: Vec<Shape>,
    /// Each literal as its variable's place and the value that makes it hold, top first.
    literals: Rows<(Place, bool)>,
}

impl Constraints {
    pub fn of(problem: &Problem, places: &[Place]) -> Constraints {
        let mut all = Constraints::default();
        let mut add = |shape: Shape, row: &[Lit]| {
            let mut row: Vec<(Place, bool)> =
                row.iter().map(|lit| (places[lit.var().index()], lit.is_positive())).collect();
            row.sort_unstable();
            all.shapes.push(shape);
            all.literals.push(row);
        };
        problem.clauses.iter().for_each(|clause| add(Shape::AtLeastOne, clause));
        problem.xors.iter().for_each(|xor| add(Shape::Odd, xor));
        all
    }

    pub fn len(&self) -> usize {
        self.shapes.len()
    }

    /// The places that a constraint reads, top first.
    pub fn places(&self, index: usize) -> impl DoubleEndedIterator<Item = Place> + Clone {
        self.literals[index].iter().map(|&(place, _)| place)
    }

    pub fn build(&self, worker: &mut Worker<'_>, index: usize) -> Step {
        let mut function = Edge::FALSE;
        for &(place, value) in self.literals[index].iter().rev() {
            let if_it_holds = match self.shapes[index] {
                Shape::AtLeastOne => Edge::TRUE,
                Shape::Odd => !function,
            };
            function = if value {
                worker.decision(place, function, if_it_holds)
            } else {
                worker.decision(place, if_it_holds, function)
            }?;
        }
        Ok(function)
    }
}
