//! A plan broken into steps that each read at most two tables, and the variable order that follows from them.
//!
//! A product of numbers is free to make, but one of functions is a node that stays. So a bucket's tables are *joined* in
//! pairs, the smallest first, and most products are made once for many cells:
//!
//! ```text
//! eliminate a                  levels, from the top:   a,   then the variables under P,   under Q,   and under R
//! ├─ join
//! │  ├─ P on a b
//! │  └─ Q on a c
//! └─ R on a b c d e
//! ```
//!
//! All variables under a step's first operand lie above those under its second.

use super::network::Network;
use super::plan::{Plan, Position};
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::sorting::Arrange;
use crate::cnf::Var;

/// The index of a step, and of the table that it makes.
pub(super) type StepId = usize;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Action {
    /// For each value of a one-hot group: that the literals of the later values are false.
    Exclude,
    Join,
    /// Joins, strikes out the bucket's nogoods, and decides its dimension.
    Eliminate,
}

pub(super) struct Step {
    pub action: Action,
    /// The dimensions of its *cells*, rising. The first is its bucket's own.
    dimensions: Vec<Position>,
    pub cells: f64,
    pub operands: Vec<StepId>,
}

impl Step {
    pub fn bucket(&self) -> Position {
        self.dimensions[0]
    }

    /// The dimensions but for the bucket's own.
    pub fn others(&self) -> &[Position] {
        &self.dimensions[1..]
    }

    /// The dimensions of the table that it makes.
    pub fn scope(&self) -> &[Position] {
        if self.action == Action::Eliminate { self.others() } else { &self.dimensions }
    }
}

pub(super) struct Steps {
    /// Each comes after its operands.
    pub all: Vec<Step>,
    /// Those whose tables have no dimension. The function is the product of their entries.
    pub last: Vec<StepId>,
    /// By position: the number of values.
    pub sizes: Vec<usize>,
}

impl Steps {
    pub fn of(network: &Network, plan: &Plan, meter: &mut Meter<'_>) -> Limited<Steps> {
        let mut steps = Steps { all: Vec::new(), last: Vec::new(), sizes: plan.sizes(network) };
        let mut inputs = vec![Vec::new(); plan.buckets.len()];
        for (at, bucket) in plan.buckets.iter().enumerate() {
            let mut operands = steps.join_until_two(std::mem::take(&mut inputs[at]), meter)?;
            let dimension = &network.dimensions[bucket.dimension.index()];
            if dimension.is_shown && dimension.is_group() {
                operands.insert(0, steps.push(Action::Exclude, vec![at], Vec::new()));
                if let [exclusions, upper, lower] = operands[..] {
                    operands = vec![steps.join(exclusions, upper), lower];
                }
            }
            let step = steps.push(Action::Eliminate, [&[at], &bucket.scope[..]].concat(), operands);
            bucket.scope.first().map_or(&mut steps.last, |&parent| &mut inputs[parent]).push(step);
        }
        Ok(steps)
    }

    /// The shown variables, from the top.
    pub fn order(&self, network: &Network, plan: &Plan) -> Vec<Var> {
        let (mut order, mut pending) = (Vec::new(), Vec::from_iter(self.last.iter().rev()));
        while let Some(step) = pending.pop().map(|&id| &self.all[id]) {
            let dimension = &network.dimensions[plan.buckets[step.bucket()].dimension.index()];
            if step.action == Action::Eliminate && dimension.is_shown {
                order.extend(dimension.literals.iter().map(|lit| lit.var()));
            }
            pending.extend(step.operands.iter().rev());
        }
        // A variable that is a dimension of its own has both of its literals listed.
        order.dedup();
        order
    }

    fn entries(&self, scope: &[Position]) -> f64 {
        scope.iter().map(|&position| self.sizes[position] as f64).product()
    }

    fn push(&mut self, action: Action, dimensions: Vec<Position>, operands: Vec<StepId>) -> StepId {
        self.all.push(Step { action, cells: self.entries(&dimensions), dimensions, operands });
        self.all.len() - 1
    }

    fn union(&self, first: StepId, second: StepId) -> Vec<Position> {
        let mut union = [self.all[first].scope(), self.all[second].scope()].concat();
        union.sort_unstable();
        union.dedup();
        union
    }

    fn join(&mut self, upper: StepId, lower: StepId) -> StepId {
        self.push(Action::Join, self.union(upper, lower), vec![upper, lower])
    }

    /// Joins tables that have one scope. A balanced tree keeps the numbers short that a count multiplies.
    fn join_alike(&mut self, tables: &[StepId]) -> StepId {
        if let [only] = *tables {
            return only;
        }
        let (upper, lower) = tables.split_at(tables.len() / 2);
        let (upper, lower) = (self.join_alike(upper), self.join_alike(lower));
        self.join(upper, lower)
    }

    /// Leaves at most two tables, the smaller first. The smallest is joined each time with the one that enlarges it least.
    fn join_until_two(
        &mut self,
        mut tables: Vec<StepId>,
        meter: &mut Meter<'_>,
    ) -> Limited<Vec<StepId>> {
        if tables.len() > 2 {
            tables.arrange_by_key(|&id| self.all[id].scope());
            let alike = tables.chunk_by(|&a, &b| self.all[a].scope() == self.all[b].scope());
            tables = Vec::from_iter(alike).into_iter().map(|some| self.join_alike(some)).collect();
        }
        loop {
            meter.spend(200 * tables.len() as Work)?;
            tables.arrange_by_key(|&id| self.entries(self.all[id].scope()) as u64);
            if tables.len() <= 2 {
                return Ok(tables);
            }
            let smallest = tables.remove(0);
            let joined = |&at: &usize| self.entries(&self.union(smallest, tables[at])) as u64;
            let partner = (0..tables.len()).min_by_key(joined).expect("two are left");
            tables[partner] = self.join(smallest, tables[partner]);
        }
    }
}
