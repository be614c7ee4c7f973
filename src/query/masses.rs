//! How much of the models' weight lies on the paths that mention each literal: a pass from the root down.

use super::arithmetic::{Arithmetic, Whole};
use super::evaluate::Pass;
use crate::base::cutoff::Watch;
use crate::base::error::Limited;
use crate::cnf::Var;
use crate::diagram::Diagram;

/// How the whole share divides by what the models' paths through the circuit say of each variable.
pub(super) struct Masses<S> {
    pub whole: S,
    /// By literal: the paths that have it.
    pub mentioning: Vec<S>,
}

impl<S: Clone + Default> Masses<S> {
    pub fn of<A: Arithmetic<Share = S>>(
        pass: &Pass<'_, A>,
        is_consistent: bool,
    ) -> Limited<Masses<S>> {
        let (circuit, arithmetic) = (pass.circuit, pass.arithmetic);
        let mut masses =
            Masses { whole: S::default(), mentioning: vec![S::default(); 2 * pass.assumed.len()] };
        let Some(root) = circuit.root.filter(|_| is_consistent) else { return Ok(masses) };
        let (below, mut watch) = (pass.all()?, Watch::new());
        // By gate: the share of everything on the paths through it but the gate's own part.
        let mut around = vec![S::default(); below.len()];
        around[root as usize] = arithmetic.one();
        let add = |sum: &mut S, share: &S| {
            *sum = if arithmetic.is_zero(sum) { share.clone() } else { arithmetic.plus(sum, share) }
        };
        for gate in circuit.gates().rev() {
            watch.tick()?;
            let context = std::mem::take(&mut around[gate as usize]);
            for arm in
                circuit.arms(gate).filter(|&arm| !arithmetic.is_zero(&context) && pass.fits(arm))
            {
                let (context, children) = (
                    arithmetic.weigh(context.clone(), pass.open_literals(arm)),
                    circuit.children(arm),
                );
                let times_all_but = |skipped: usize| {
                    let others = children
                        .iter()
                        .enumerate()
                        .filter(|&(at, _)| at != skipped)
                        .map(|(_, &child)| &below[child as usize]);
                    others.fold(None, |product: Option<S>, share| {
                        Some(arithmetic.times(product.as_ref().unwrap_or(&context), share))
                    })
                };
                for (at, &child) in children.iter().enumerate() {
                    add(
                        &mut around[child as usize],
                        times_all_but(at).as_ref().unwrap_or(&context),
                    );
                }
                if pass.open_literals(arm).next().is_some() {
                    let through = times_all_but(usize::MAX);
                    pass.open_literals(arm).for_each(|lit| {
                        add(
                            &mut masses.mentioning[lit.index()],
                            through.as_ref().unwrap_or(&context),
                        )
                    });
                }
            }
        }
        masses.whole = below[root as usize].clone();
        Ok(masses)
    }

    /// The paths that leave `var` free.
    pub fn silent<A: Arithmetic<Share = S>>(&self, arithmetic: &A, var: Var) -> S {
        let [negative, positive] =
            [false, true].map(|value| &self.mentioning[var.lit(value).index()]);
        arithmetic.minus(&self.whole, &arithmetic.plus(negative, positive))
    }
}

/// By rank: whether no path leaves it free.
pub(super) fn always_decided(diagram: &Diagram) -> Limited<Vec<bool>> {
    let (assumed, plain) = (diagram.assignment(&[]), Whole::of(diagram));
    let masses = Masses::of(&Pass::new(diagram.circuit(), &plain, &assumed), true)?;
    Ok(Var::first(assumed.len()).map(|rank| masses.silent(&plain, rank).is_zero()).collect())
}
