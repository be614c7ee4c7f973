//! The forward and the backward pass over a program. Neither divides, so a value of zero needs no care.

use crate::base::cutoff::Scope;
use crate::base::error::Limited;
use crate::diagram::program::{Code, Program, Register};

/// What the passes do to values.
pub(super) trait Operations {
    type Value;

    /// How many steps run between two looks at the cutoff.
    const STEPS_PER_LOOK: usize;

    fn zero(&self) -> Self::Value;
    fn one(&self) -> Self::Value;
    fn times(&self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    fn plus(&self, a: Self::Value, b: Self::Value) -> Self::Value;

    /// It is given every value once that is final, and before it is multiplied.
    #[inline(always)]
    fn settled(&mut self, value: Self::Value) -> Self::Value {
        value
    }
}

/// Fills the registers of `code` from those of the literals and of one. Returns the root's, unless it is false.
#[inline(always)]
pub(super) fn forward<O: Operations>(
    code: &Code,
    operations: &mut O,
    values: &mut [O::Value],
    scope: &Scope,
) -> Limited<Option<usize>> {
    for steps in code.steps.chunks(O::STEPS_PER_LOOK) {
        scope.check(0)?;
        for step in steps {
            let [a, b] = step.product;
            let mut value = operations.times(&values[a as usize], &values[b as usize]);
            if let Some([a, b]) = step.addend() {
                value = operations
                    .plus(value, operations.times(&values[a as usize], &values[b as usize]));
            }
            values[step.result as usize] = operations.settled(value);
        }
    }
    Ok(code.steps.last().map(|last| last.result as usize))
}

/// Leaves the derivative of the root by each literal in its register of `adjoints`.
///
/// The `values` are those of the lasting code. The `adjoints` are in the compact code's registers, since an adjoint is
/// needed over just the steps that its value is. They must be zero, and all but those of the literals and of one are zero
/// again afterwards.
#[inline(always)]
pub(super) fn backward<O: Operations>(
    program: &Program,
    operations: &mut O,
    values: &[O::Value],
    adjoints: &mut [O::Value],
    scope: &Scope,
) -> Limited {
    let Some(last) = program.compact.steps.last() else { return Ok(()) };
    adjoints[last.result as usize] = operations.one();
    let [lasting, compact] =
        [&program.lasting, &program.compact].map(|code| code.steps.rchunks(O::STEPS_PER_LOOK));
    for (lasting, compact) in lasting.zip(compact) {
        scope.check(0)?;
        for (step, own) in lasting.iter().zip(compact).rev() {
            let adjoint = std::mem::replace(&mut adjoints[own.result as usize], operations.zero());
            let adjoint = operations.settled(adjoint);
            pass_on(operations, &adjoint, values, step.product, adjoints, own.product);
            if let Some((factors, own)) = step.addend().zip(own.addend()) {
                pass_on(operations, &adjoint, values, factors, adjoints, own);
            }
        }
    }
    Ok(())
}

/// Adds to the adjoint of each factor the product's `adjoint` times the other factor.
#[inline(always)]
fn pass_on<O: Operations>(
    operations: &O,
    adjoint: &O::Value,
    values: &[O::Value],
    factors: [Register; 2],
    adjoints: &mut [O::Value],
    own: [Register; 2],
) {
    for side in 0..2 {
        let (term, sum) = (
            operations.times(adjoint, &values[factors[1 - side] as usize]),
            &mut adjoints[own[side] as usize],
        );
        *sum = operations.plus(std::mem::replace(sum, operations.zero()), term);
    }
}
