//! How the mass of the models divides by what their paths through the circuit say of each variable.

use super::Assignment;
use super::arithmetic::{Arithmetic, Pass, Whole};
use crate::base::error::Limited;
use crate::cnf::Var;
use crate::diagram::Diagram;

pub(super) struct PathMasses<V> {
    pub whole: V,
    /// By literal: the mass of the paths that have it.
    pub mentioning: Vec<V>,
}

impl<V: Clone + Default> PathMasses<V> {
    /// If the assumptions contradict each other, and so are not `consistent`, all masses are zero.
    pub fn of<A: Arithmetic<Value = V>>(
        diagram: &Diagram,
        arithmetic: &A,
        assumed: &Assignment,
        is_consistent: bool,
    ) -> Limited<PathMasses<V>> {
        let Some(root) = diagram.circuit().root.filter(|_| is_consistent) else {
            return Ok(PathMasses {
                whole: V::default(),
                mentioning: vec![V::default(); 2 * assumed.len()],
            });
        };
        let pass = Pass::new(diagram.circuit(), arithmetic, assumed);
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

/// By rank: whether no path leaves it free.
pub(super) fn always_decided(diagram: &Diagram) -> Limited<Vec<bool>> {
    let (assumed, plain) = (diagram.assignment(&[]), Whole::of(diagram));
    let masses = PathMasses::of(diagram, &plain, &assumed, true)?;
    Ok(Var::first(assumed.len()).map(|rank| masses.leaving_free(&plain, rank).is_zero()).collect())
}
