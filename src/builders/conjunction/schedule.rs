//! Schedules: which tree of conjunctions to build over the constraints.

use super::constraint::Constraints;
use super::eliminate::eliminate;
use super::tree::Tree;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::word::Place;

/// The sequence in which clauses are conjoined. It changes the effort, never the function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// Buckets; under a projection, first those that let a hidden variable be quantified.
    #[default]
    Auto,
    /// One clause after another, as given.
    Input,
    /// A balanced tree over the clauses as given.
    Balanced,
    /// From the bottom of the order up, with the clauses of each level conjoined first.
    Buckets,
}

impl Schedule {
    /// The tree of conjunctions for this schedule, which also quantifies the sorted `hidden`
    /// variables.
    pub(super) fn tree(
        self,
        constraints: &Constraints,
        hidden: &[Place],

        meter: &mut Meter<'_>,
    ) -> Limited<Tree> {
        let (mut tree, steps) =
            (Tree::new(constraints.len()), Vec::from_iter(0..constraints.len()));
        match self {
            _ if steps.is_empty() => {}
            Schedule::Input => _ = tree.chain(&steps),
            Schedule::Balanced => _ = tree.balanced(&steps),
            Schedule::Auto if meter.tuning().bucket_elimination && !hidden.is_empty() => {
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
        tree.place_quantifiers(constraints, hidden);
        Ok(tree)
    }
}

/// The first and the last of some sorted places.
fn span(mut places: impl DoubleEndedIterator<Item = Place>) -> [Place; 2] {
    let first = places.next().unwrap_or(Place::TERMINAL);
    [first, places.next_back().unwrap_or(first)]
}
