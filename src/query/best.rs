//! The model of greatest weight. A negative weight can turn the least into the greatest, so each
//! gate of the smooth circuit keeps both.

use std::cmp::Ordering;

use num_traits::Signed as _;

use super::float::Float;
use crate::base::cutoff::Watch;
use crate::base::error::Limited;
use crate::cnf::{Lit, Weights};
use crate::diagram::Diagram;
use crate::diagram::circuit::Circuit;

#[derive(Clone, Copy, PartialEq)]
struct Signed {
    is_negative: bool,
    magnitude: Float,
}

impl Signed {
    fn times(self, other: Signed) -> Signed {
        let magnitude = self.magnitude.times(other.magnitude);
        Signed {
            is_negative: self.is_negative != other.is_negative && magnitude != Float::ZERO,
            magnitude,
        }
    }

    fn compare(&self, other: &Signed) -> Ordering {
        let by_magnitude = self.magnitude.cmp(&other.magnitude);
        other.is_negative.cmp(&self.is_negative).then(if self.is_negative {
            by_magnitude.reverse()
        } else {
            by_magnitude
        })
    }
}

/// The least and the greatest weight.
type Extremes = [Signed; 2];

fn extremes(weights: impl Iterator<Item = Signed> + Clone) -> Option<Extremes> {
    Some([weights.clone().min_by(Signed::compare)?, weights.max_by(Signed::compare)?])
}

struct Table<'a> {
    circuit: &'a Circuit,
    /// By literal; `None` if the assumptions rule it out.
    weights: Vec<Option<Signed>>,
    /// By gate; `None` if it has no model.
    gates: Vec<Option<Extremes>>,
}

impl Table<'_> {
    /// The extremes of the arm's literals, and then with each child more.
    fn prefixes(&self, arm: usize) -> Option<Vec<Extremes>> {
        let one = Signed { is_negative: false, magnitude: Float::ONE };
        let mut prefixes =
            vec![
                [self.circuit.literals(arm).iter().try_fold(one, |product, lit| {
                    Some(product.times(self.weights[lit.index()]?))
                })?; 2],
            ];
        for &child in self.circuit.children(arm) {
            let (before, child) = (*prefixes.last()?, self.gates[child as usize]?);
            prefixes.push(extremes(before.into_iter().flat_map(|a| child.map(|b| a.times(b))))?);
        }
        Some(prefixes)
    }

    /// The literals of a model with the greatest weight, or else the least.
    fn trace(&self, is_greatest: bool) -> Option<Vec<Lit>> {
        let root = self.circuit.root?;
        let (mut model, mut pending) =
            (Vec::new(), vec![(root, self.gates[root as usize]?[usize::from(is_greatest)])]);
        while let Some((gate, mut wanted)) = pending.pop() {
            let mut arms =
                self.circuit.arms(gate).filter_map(|arm| Some((arm, self.prefixes(arm)?)));
            let (arm, prefixes) =
                arms.find(|(_, prefixes)| prefixes[prefixes.len() - 1].contains(&wanted))?;
            model.extend(self.circuit.literals(arm));
            for (&child, before) in self.circuit.children(arm).iter().zip(prefixes).rev() {
                let own = self.gates[child as usize]?;
                let (rest, own) = before
                    .into_iter()
                    .flat_map(|a| own.map(|b| (a, b)))
                    .find(|&(a, b)| a.times(b) == wanted)?;
                pending.push((child, own));
                wanted = rest;
            }
        }
        Some(model)
    }
}

impl Diagram {
    /// The `assumptions` are on ranks.
    pub(crate) fn best_kept(
        &self,
        weights: &Weights,
        assumptions: &[Lit],
    ) -> Limited<Option<Vec<Lit>>> {
        let literals = self
            .signature
            .order
            .rising()
            .flat_map(|(var, _)| [false, true].map(|value| weights.get(var.lit(value))));
        let is_factor_negative = weights.factor().is_negative();
        let weights = literals
            .map(|weight| {
                Some(Signed {
                    is_negative: weight.is_negative(),
                    magnitude: Float::of_ratio(&weight),
                })
            })
            .collect();
        let circuit = &self.smooth_circuit();
        let mut table = Table { circuit, weights, gates: Vec::new() };
        assumptions.iter().for_each(|&lit| table.weights[(!lit).index()] = None);
        let mut watch = Watch::new();
        for gate in circuit.gates() {
            watch.tick()?;
            let arms: Vec<Extremes> =
                circuit.arms(gate).filter_map(|arm| table.prefixes(arm)?.pop()).collect();
            table.gates.push(extremes(arms.iter().flatten().copied()));
        }
        Ok(table.trace(!is_factor_negative).map(|model| self.extended(&self.assignment(&model))))
    }
}
