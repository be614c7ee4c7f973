//! The problem as a constraint network.
//!
//! A *dimension* is a variable, with two values, or a *one-hot group*: literals of which the clauses make exactly one
//! true, with a value for each. A group of 11 thus multiplies a table's size by 11, and not by 2048.

use rustc_hash::FxHashSet;

use crate::base::budget::{Budget, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::ones;
use crate::base::rows::Rows;
use crate::builders::{Biases, Question};
use crate::cnf::{Lit, Var};
use crate::number::Tally;
use crate::simplify::Problem;

/// A set of one dimension's values.
pub(crate) type Values = u64;

/// A dimension and one of its values.
pub(crate) type Choice = (Var, u32);

pub(crate) struct Dimension {
    /// By value: its weight, and the literal that chooses it.
    pub weights: Vec<Tally>,
    pub literals: Vec<Lit>,
    pub is_shown: bool,
}

impl Dimension {
    pub(super) fn is_group(&self) -> bool {
        self.literals[0].var() != self.literals[self.literals.len() - 1].var()
    }

    /// The least and the greatest binary exponent of its weights.
    pub(super) fn exponents(&self) -> (i64, i64) {
        let exponents = self.weights.iter().map(|weight| weight.to_float().log2());
        exponents.fold((i64::MAX, i64::MIN), |(least, most), one| (least.min(one), most.max(one)))
    }
}

pub(crate) struct Network {
    /// They are numbered like variables, in the order of their first variables.
    pub dimensions: Vec<Dimension>,
    /// Each forbids that all its dimensions have one of the values given with them.
    pub nogoods: Rows<(Var, Values)>,
    /// For probabilities, its tables are all kept for a pass back down, and hold plain floating point.
    pub(super) question: Question,
}

impl Network {
    pub fn of(problem: &Problem, biases: &Biases, budget: &Budget) -> Limited<Network> {
        budget.spend(40 * (problem.len() + problem.clauses.items().len()) as Work)?;
        let groups = one_hot_groups(problem);
        // By literal: its dimension, and the values that make it false.
        let mut falsified: Vec<Option<(Var, Values)>> = vec![None; 2 * problem.len()];
        let mut dimensions = Vec::new();
        for var in problem.variables() {
            if falsified[var.lit(true).index()].is_some() {
                continue;
            }
            let pair = [var.lit(false), var.lit(true)];
            let (values, dimension) =
                (groups[var.index()].unwrap_or(&pair), Var::from_index(dimensions.len()));
            let all = Values::MAX >> (Values::BITS as usize - values.len());
            for (value, &lit) in values.iter().enumerate() {
                falsified[lit.index()] = Some((dimension, all ^ 1 << value));
                falsified[(!lit).index()] = Some((dimension, 1 << value));
            }
            let members = if groups[var.index()].is_some() { values } else { &pair[1..] };
            let biased =
                members.iter().filter_map(|lit| Some((*lit, biases.of(problem, lit.var())?)));
            let biased: Vec<(Lit, [Tally; 2])> = biased.collect();
            let weight = |&chosen: &Lit| {
                let sides = biased
                    .iter()
                    .map(|(lit, pair)| &pair[usize::from((*lit == chosen) == lit.is_positive())]);
                sides.fold(Tally::ONE, Tally::times)
            };
            let weights = values.iter().map(weight).collect();
            dimensions.push(Dimension {
                weights,
                literals: values.to_vec(),
                is_shown: problem.is_shown[var.index()],
            });
        }
        let (mut nogoods, mut row) = (Rows::default(), Vec::new());
        for clause in problem.clauses.iter() {
            row.splice(.., clause.iter().filter_map(|lit| falsified[lit.index()]));
            row.sort_unstable();
            let merged = row.chunk_by(|a, b| a.0 == b.0).map(|same| {
                (same[0].0, same.iter().fold(Values::MAX, |values, one| values & one.1))
            });
            if merged.clone().all(|(_, values)| values != 0) {
                nogoods.push(merged);
            }
        }
        Ok(Network { dimensions, nogoods, question: Question::Count })
    }

    pub fn size(&self, dimension: Var) -> usize {
        self.dimensions[dimension.index()].weights.len()
    }

    /// By dimension: the values that propagation leaves once each of `choices` is made. `None` at a conflict.
    pub fn domains(
        &self,
        choices: &[Choice],
        meter: &mut Meter<'_>,
    ) -> Limited<Option<Vec<Values>>> {
        let all = |var| Values::MAX >> (Values::BITS as usize - self.size(var));
        let mut domains = Vec::from_iter(Var::first(self.dimensions.len()).map(all));
        choices.iter().for_each(|&(var, value)| domains[var.index()] &= 1 << value);
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            meter.spend(4 * self.nogoods.items().len() as Work)?;
            for nogood in self.nogoods.iter() {
                if nogood.iter().any(|&(var, values)| domains[var.index()] & values == 0) {
                    continue;
                }
                let mut avoidable =
                    nogood.iter().filter(|(var, values)| domains[var.index()] & !values != 0);
                match (avoidable.next(), avoidable.next()) {
                    (None, _) => return Ok(None),
                    (Some(&(var, values)), None) => {
                        domains[var.index()] &= !values;
                        is_settled = false;
                    }
                    _ => {}
                }
            }
        }
        Ok(Some(domains))
    }

    /// The network with only the values in `domains`, none of which is empty. The dimensions keep their numbers.
    pub fn within(&self, domains: &[Values], meter: &mut Meter<'_>) -> Limited<Network> {
        meter.spend(60 * (self.dimensions.len() + self.nogoods.len()) as Work)?;
        let dimensions =
            self.dimensions.iter().zip(domains).map(|(dimension, &domain)| Dimension {
                weights: ones(domain)
                    .map(|value| dimension.weights[value as usize].clone())
                    .collect(),
                literals: ones(domain).map(|value| dimension.literals[value as usize]).collect(),
                is_shown: dimension.is_shown,
            });
        let renumbered = |&(var, values): &(Var, Values)| {
            let bits =
                ones(domains[var.index()]).zip(0..).map(|(old, new)| (values >> old & 1) << new);
            (var, bits.sum())
        };
        let mut nogoods = Rows::default();
        for nogood in self.nogoods.iter() {
            if nogood.iter().all(|&(var, values)| domains[var.index()] & values != 0) {
                let avoidable =
                    nogood.iter().filter(|(var, values)| domains[var.index()] & !values != 0);
                nogoods.push(avoidable.map(renumbered));
            }
        }
        Ok(Network { dimensions: dimensions.collect(), nogoods, question: self.question })
    }

    pub fn is_rounded(&self) -> bool {
        let mut weights = self.dimensions.iter().flat_map(|dimension| &dimension.weights);
        weights.any(|weight| matches!(weight, Tally::Rounded(_)))
    }

    /// A guess at the cost of an answer, in passes with plain floating point. An exact count is taken to have half
    /// of the bits that it could have.
    pub fn relative_cost(&self) -> f64 {
        /// An entry is then a node, which waits for the unique table.
        const COST_OF_A_DIAGRAM: f64 = 32.0;
        if self.question == Question::Diagram {
            return COST_OF_A_DIAGRAM;
        }
        if self.question == Question::Probabilities || self.is_rounded() {
            return 2.0;
        }
        let bits = self.dimensions.iter().filter(|dimension| dimension.is_shown).map(|dimension| {
            dimension.weights.iter().fold(Tally::ZERO, Tally::plus).to_float().log2() as usize
        });
        1.0 + 3.0
            * (bits.sum::<usize>() / 2).saturating_sub(53).div_ceil(super::Residues::BITS) as f64
    }
}

/// By variable: its one-hot group, if it is in one. The groups are disjoint, and each is all shown or all hidden.
fn one_hot_groups(problem: &Problem) -> Vec<Option<&[Lit]>> {
    let pairs: FxHashSet<&[Lit]> = problem.clauses.iter().filter(|row| row.len() == 2).collect();
    let mut groups = vec![None; problem.len()];
    for clause in
        problem.clauses.iter().filter(|row| (2..=Values::BITS as usize).contains(&row.len()))
    {
        let is_shown = |lit: &Lit| problem.is_shown[lit.var().index()];
        let fits = |(at, lit): (usize, &Lit)| {
            groups[lit.var().index()].is_none()
                && is_shown(lit) == is_shown(&clause[0])
                && clause[..at].iter().all(|&earlier| pairs.contains(&[!earlier, !*lit][..]))
        };
        if clause.iter().enumerate().all(fits) {
            clause.iter().for_each(|lit| groups[lit.var().index()] = Some(clause));
        }
    }
    groups
}
