//! The forward and the backward pass over a circuit, in any semiring.

use super::CircuitSemiring;
use crate::base::cutoff::Watch;
use crate::base::error::Limited;
use crate::cnf::Lit;
use crate::diagram::circuit::{Circuit, Gate};
use crate::query::Assignment;

/// A circuit in a semiring, under assumptions. An arm that contradicts them is zero, and an assumed
/// literal counts as one: the caller multiplies by it once, at the end.
pub(crate) struct Pass<'a, S> {
    circuit: &'a Circuit,
    semiring: &'a S,
    /// By rank.
    assumed: &'a Assignment,
    /// By rank, or empty: the variables whose literals keep their values although they are assumed.
    weighed: &'a [bool],
}

impl<'a, S: CircuitSemiring> Pass<'a, S> {
    pub fn new(circuit: &'a Circuit, semiring: &'a S, assumed: &'a Assignment) -> Self {
        Pass { circuit, semiring, assumed, weighed: &[] }
    }

    pub(super) fn weighing(self, weighed: &'a [bool]) -> Self {
        Pass { weighed, ..self }
    }

    /// The value of every gate, from the leaves up.
    pub fn forward(&self) -> Limited<Vec<S::Value>> {
        self.forward_to(self.circuit.gates().end, &mut Watch::new(), |_, _| {})
    }

    /// The value of each arm of `last`. Other values are dropped after their last use, since in a long
    /// chain of large numbers they would take quadratic memory.
    pub fn arms_of(&self, last: Gate, watch: &mut Watch) -> Limited<Vec<S::Value>> {
        let last_uses = self.circuit.last_uses();
        let values = self.forward_to(last, watch, |gate, values| {
            let used_up =
                self.circuit.children_of(gate).filter(|&child| last_uses[child as usize] == gate);
            used_up.for_each(|child| values[child as usize] = S::Value::default());
        })?;
        Ok(self
            .circuit
            .arms(last)
            .map(|arm| self.arm(arm, &|child| &values[child as usize]))
            .collect())
    }

    /// The values of the gates before `end`. It calls `after` when each is done.
    fn forward_to(
        &self,
        end: Gate,
        watch: &mut Watch,
        after: impl Fn(Gate, &mut [S::Value]),
    ) -> Limited<Vec<S::Value>> {
        let mut values = Vec::with_capacity(end as usize);
        for gate in 0..end {
            watch.tick()?;
            values.push(self.gate(gate, |child| &values[child as usize]));
            after(gate, &mut values);
        }
        Ok(values)
    }

    /// By literal that is not assumed: the sum over the models' paths through the circuit that mention it.
    /// `forward` has the gates' values.
    pub fn backward(&self, forward: &[S::Value]) -> Limited<Vec<S::Value>> {
        let (circuit, semiring, mut watch) = (self.circuit, self.semiring, Watch::new());
        let mut by_literal = vec![S::Value::default(); 2 * self.assumed.len()];
        let Some(root) = circuit.root else { return Ok(by_literal) };
        // By gate: the derivative of the root by it, which is all that is on its paths but itself.
        let mut adjoints = vec![S::Value::default(); forward.len()];
        adjoints[root as usize] = semiring.one();
        let add = |sum: &mut S::Value, value: &S::Value| {
            *sum = if semiring.is_zero(sum) { value.clone() } else { semiring.plus(sum, value) }
        };
        for gate in circuit.gates().rev() {
            watch.tick()?;
            let adjoint = std::mem::take(&mut adjoints[gate as usize]);
            for arm in
                circuit.arms(gate).filter(|&arm| !semiring.is_zero(&adjoint) && self.fits(arm))
            {
                let children = circuit.children(arm);
                // The adjoint times the arm's literals, and times the children that have had their turn.
                let mut before = semiring.weigh(adjoint.clone(), self.open_literals(arm));
                let has_literals = self.open_literals(arm).next().is_some();
                for (at, &child) in children.iter().enumerate() {
                    let later = children[at + 1..].iter().map(|&later| &forward[later as usize]);
                    let others = later.fold(None, |product: Option<S::Value>, value| {
                        Some(semiring.times(product.as_ref().unwrap_or(&before), value))
                    });
                    add(&mut adjoints[child as usize], others.as_ref().unwrap_or(&before));
                    if has_literals || at + 1 < children.len() {
                        before = semiring.times(&before, &forward[child as usize]);
                    }
                }
                self.open_literals(arm).for_each(|lit| add(&mut by_literal[lit.index()], &before));
            }
        }
        Ok(by_literal)
    }

    #[inline]
    pub(super) fn gate<'v>(&self, gate: Gate, value_of: impl Fn(Gate) -> &'v S::Value) -> S::Value
    where
        S::Value: 'v,
    {
        let arms = self.circuit.arms(gate).map(|arm| self.arm(arm, &value_of));
        let arms = arms.filter(|value| !self.semiring.is_zero(value));
        arms.reduce(|a, b| self.semiring.plus(&a, &b)).unwrap_or_default()
    }

    #[inline]
    pub fn arm<'v>(&self, arm: usize, value_of: &impl Fn(Gate) -> &'v S::Value) -> S::Value
    where
        S::Value: 'v,
    {
        let children = match *self.circuit.children(arm) {
            _ if !self.fits(arm) => return S::Value::default(),
            [] => self.semiring.one(),
            [only] => value_of(only).clone(),
            [first, second, ref rest @ ..] => {
                let both = self.semiring.times(value_of(first), value_of(second));
                rest.iter()
                    .fold(both, |product, &child| self.semiring.times(&product, value_of(child)))
            }
        };
        self.semiring.weigh(children, self.open_literals(arm))
    }

    fn fits(&self, arm: usize) -> bool {
        self.circuit
            .literals(arm)
            .iter()
            .all(|lit| self.assumed[lit.var().index()] != Some(!lit.is_positive()))
    }

    /// The arm's literals whose values count.
    fn open_literals(&self, arm: usize) -> impl Iterator<Item = Lit> {
        self.circuit.literals(arm).iter().copied().filter(|lit| {
            self.assumed[lit.var().index()].is_none()
                || self.weighed.get(lit.var().index()) == Some(&true)
        })
    }
}
