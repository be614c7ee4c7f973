//! Keeps the sets whose elements' values have a product of at least some bound.
//!
//! A whole interval of bounds keeps the same sets of a family, so a result is remembered with its interval, as in Minato's interval-memoised backtracking.

use std::collections::BTreeMap;

use super::families::{Families, Family, Node, fold};
use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::number::Float;

const BYTES_PER_RESULT: usize = 200;
/// Above every product, however often it is multiplied by a value.
const UNBOUNDED: Float = Float { exponent: i64::MAX / 4, ..Float::ONE };

/// The sets that are kept, the greatest product that is not, and the least that is.
#[derive(Clone, Copy)]
struct Kept(Family, Float, Float);

struct Truncation<'a> {
    nodes: &'a [Node],
    /// By element: its value, and 1 over that.
    values: Vec<[Float; 2]>,
    /// By node: the greatest product of its sets.
    greatest: Vec<Float>,
    families: Families<'a>,
    /// By family and the upper end of the interval.
    results: BTreeMap<(Family, Float), Kept>,
}

/// The `values` are by element, and the `bound` is above zero. It recurses through the elements.
pub(super) fn truncated(
    nodes: &[Node],
    root: Family,
    values: &[Float],
    bound: Float,
    budget: &Budget,
) -> Limited<(Vec<Node>, Family)> {
    let greatest = fold(nodes, [Float::ZERO, Float::ONE], |element, [without, with]| {
        with.times(values[element as usize]).max(*without)
    });
    let values = values.iter().map(|&value| [value, Float::ONE.over(value)]).collect();
    let mut truncation = Truncation {
        nodes,
        values,
        greatest,
        families: Families::new(budget),
        results: BTreeMap::new(),
    };
    // A product that equals the bound must not be lost to rounding, which stays far below this margin.
    let Kept(kept, ..) = truncation.keep(root, bound.minus(bound.times(Float::new(1, -96))))?;
    Ok(truncation.families.into_nodes_of(kept))
}

impl Truncation<'_> {
    fn keep(&mut self, family: Family, bound: Float) -> Limited<Kept> {
        if self.greatest[family.index()] < bound {
            return Ok(Kept(Family::NO_SET, self.greatest[family.index()], UNBOUNDED));
        } else if family == Family::EMPTY_SET {
            return Ok(Kept(family, Float::ZERO, Float::ONE));
        }
        let next = self.results.range((family, bound)..).next();
        if let Some((_, &known)) =
            next.filter(|((own, _), known)| *own == family && known.1 < bound)
        {
            return Ok(known);
        }
        let (element, [without, with]) = self.nodes[family.index()];
        let [value, inverse] = self.values[element as usize];
        let without = self.keep(without, bound)?;
        let with = match value {
            Float::ZERO => Kept(Family::NO_SET, Float::ZERO, UNBOUNDED),
            _ => self.keep(with, bound.times(inverse))?,
        };
        let least =
            if with.0 == Family::NO_SET { without.2 } else { without.2.min(with.2.times(value)) };
        let kept = Kept(
            self.families.node(element, [without.0, with.0])?,
            without.1.max(with.1.times(value)),
            least,
        );
        self.results.insert((family, least), kept);
        self.families.other_bytes = BYTES_PER_RESULT * self.results.len();
        Ok(kept)
    }
}
