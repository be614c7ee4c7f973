//! The plain model count, in one pass over the diagram itself.

use num_bigint::BigUint;

use super::arithmetic::Density;
use crate::base::cutoff::Watch;
use crate::base::error::Limited;
use crate::diagram::{Diagram, Graph, Kind, Roots};
use crate::word::Edge;

impl Diagram {
    /// The exact number of models over the variables in the [`order`](Self::order), times the
    /// whole [`factor`](Self::factor) of a preprocessor, and ignoring any weights. See [`counter`](Self::counter) for
    /// weights and assumptions, and for a count that a [`Cutoff`](crate::Cutoff) can stop.
    pub fn model_count(&self) -> BigUint {
        Watch::never(|watch| self.models_counted(watch)) * self.multiplier()
    }

    pub(super) fn models_counted(&self, watch: &mut Watch) -> Limited<BigUint> {
        self.graph.count(self.levels(), watch)
    }
}

impl Roots {
    /// Each root's [`model_count`](Diagram::model_count), all in one pass.
    pub fn model_counts(&self) -> Vec<BigUint> {
        let Roots { shared, edges, .. } = self;
        let counts = Watch::never(|watch| shared.graph.count_each(edges, shared.levels(), watch));
        counts.into_iter().map(|count| count * shared.multiplier()).collect()
    }
}

impl Graph {
    /// The models over `levels` variables, among which are all that the graph reads.
    pub(crate) fn count(&self, levels: usize, watch: &mut Watch) -> Limited<BigUint> {
        Ok(self.count_each(&[self.root], levels, watch)?.remove(0))
    }

    fn count_each(
        &self,
        roots: &[Edge],
        levels: usize,
        watch: &mut Watch,
    ) -> Limited<Vec<BigUint>> {
        let levels = levels as u32;
        if levels < u128::BITS - 1 && self.is_flat() {
            count_in_registers(self, roots, levels, watch)
        } else {
            Ok(densities(self, roots, watch)?
                .into_iter()
                .map(|own| own.mass().scaled(levels))
                .collect())
        }
    }
}

/// What a word does to the density `d` of its target.
enum Effect {
    /// `(whole + d) / 2^letters`.
    Scales { whole: u32, letters: u32 },
    /// `numerator / 2^exponent`: below an `x`, half of the assignments satisfy whatever follows.
    Replaces { numerator: u32, exponent: u32 },
}

#[inline]
fn effect(edge: Edge) -> Effect {
    let word = edge.word();
    let xors = word.occupied() & !word.canalizing();
    let above_xors = word.canalizing() & (xors & xors.wrapping_neg()).wrapping_sub(1);
    let (mut whole, mut letters) = (0, 0);
    for slot in crate::base::ones(above_xors.into()) {
        (whole, letters) = (whole << 1 | word.constants() >> slot & 1, letters + 1);
    }
    if xors == 0 {
        Effect::Scales { whole, letters }
    } else {
        Effect::Replaces { numerator: whole << 1 | 1, exponent: letters + 1 }
    }
}

/// With few variables, a density is a fixed-point number in one `u128`.
fn count_in_registers(
    graph: &Graph,
    roots: &[Edge],
    levels: u32,
    watch: &mut Watch,
) -> Limited<Vec<BigUint>> {
    let mut counts = Vec::with_capacity(graph.nodes.len());
    let of = |counts: &[u128], edge: Edge| {
        let count = match effect(edge) {
            Effect::Scales { whole, letters } => {
                (u128::from(whole) << (levels - letters))
                    + (counts[edge.target().index()] >> letters)
            }
            Effect::Replaces { numerator, exponent } => {
                u128::from(numerator) << (levels - exponent)
            }
        };
        if edge.is_negated() { (1 << levels) - count } else { count }
    };
    counts.push(0);
    for (_, node) in graph.inner() {
        watch.tick()?;
        let sum = of(&counts, node.low()) + of(&counts, node.high());
        counts.push(if node.kind() == Kind::Diamond { sum / 2 } else { sum });
    }
    Ok(roots.iter().map(|&root| of(&counts, root).into()).collect())
}

fn densities(graph: &Graph, roots: &[Edge], watch: &mut Watch) -> Limited<Vec<Density>> {
    // Large numbers are dropped after their last use, or a long chain would hold them all.
    let mut last_uses = graph.last_uses();
    roots.iter().for_each(|root| last_uses[root.target().index()] = u32::MAX);
    let mut densities = Vec::with_capacity(graph.nodes.len());
    let of = |densities: &mut [Density], edge: Edge, is_last_use: bool| {
        let target = &mut densities[edge.target().index()];
        let density = match effect(edge) {
            Effect::Scales { whole, letters } => {
                if is_last_use { std::mem::take(target) } else { target.clone() }
                    .behind(whole, letters)
            }
            Effect::Replaces { numerator, exponent } => Density::fraction(numerator, exponent),
        };
        density.negated_if(edge.is_negated())
    };
    densities.push(Density::default());
    for (index, node) in graph.inner() {
        watch.tick()?;
        let is_last_use = |edge: Edge| last_uses[edge.target().index()] as usize == index;
        let low = of(
            &mut densities,
            node.low(),
            is_last_use(node.low()) && node.low().target() != node.high().target(),
        );
        let high = of(&mut densities, node.high(), is_last_use(node.high()));
        densities.push(match node.kind() {
            Kind::Diamond => low.mean(&high),
            Kind::Link => low,
            Kind::Product => low.times(high),
        });
    }
    Ok(roots.iter().map(|&root| of(&mut densities, root, false)).collect())
}
