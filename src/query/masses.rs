//! How the mass of the models divides by what their paths through the circuit say of each variable.

use super::Assignment;
use super::arithmetic::{Arithmetic, CircuitSemiring, Pass};
use crate::base::error::Limited;
use crate::cnf::Var;
use crate::diagram::Diagram;
use crate::diagram::circuit::Circuit;

pub(super) struct PathMasses<V> {
    pub whole: V,
    /// By literal: the mass of the paths that have it.
    pub mentioning: Vec<V>,
}

impl<V: Clone + Default> PathMasses<V> {
    /// If the assumptions contradict each other, and so are not `consistent`, all masses are zero.
    pub fn of<A: CircuitSemiring<Value = V>>(
        diagram: &Diagram,
        arithmetic: &A,
        assumed: &Assignment,
        is_consistent: bool,
    ) -> Limited<PathMasses<V>> {
        match is_consistent {
            true => PathMasses::in_circuit(diagram.circuit(), arithmetic, assumed),
            false => Ok(PathMasses::zero(assumed.len())),
        }
    }

    fn zero(ranks: usize) -> PathMasses<V> {
        PathMasses { whole: V::default(), mentioning: vec![V::default(); 2 * ranks] }
    }

    pub fn in_circuit<A: CircuitSemiring<Value = V>>(
        circuit: &Circuit,
        arithmetic: &A,
        assumed: &Assignment,
    ) -> Limited<PathMasses<V>> {
        let Some(root) = circuit.root else { return Ok(PathMasses::zero(assumed.len())) };
        let pass = Pass::new(circuit, arithmetic, assumed);
        let mut forward = pass.forward()?;
        Ok(PathMasses {
            mentioning: pass.backward(&forward)?,
            whole: forward.swap_remove(root as usize),
        })
    }

    /// The mass of the paths that leave `var` free.
    pub fn leaving_free<A: Arithmetic<Value = V>>(&self, arithmetic: &A, var: Var) -> V {
        let [negative, positive] =
            [false, true].map(|value| &self.mentioning[var.lit(value).index()]);
        arithmetic.minus(&self.whole, &arithmetic.plus(negative, positive))
    }
}
