//! Proves two 64-bit adders equivalent, then finds an input that exposes a planted fault.
//!
//! `cargo run --release --example equivalence`

use lambda_dd::{Function, Manager, Result, Var};

const BITS: usize = 64;

/// The carry out of each bit, one after another.
fn ripple(a: &[Function], b: &[Function]) -> Result<Vec<Function>> {
    let mut carries = vec![(&a[0] & &b[0])?];
    for bit in 1..BITS {
        carries.push(carries[bit - 1].ite(&(&a[bit] | &b[bit])?, &(&a[bit] & &b[bit])?)?);
    }
    Ok(carries)
}

/// The same by Kogge and Stone's prefix network, leaving out the gate at `(span, bit)` if given.
fn prefix(a: &[Function], b: &[Function], fault: Option<(usize, usize)>) -> Result<Vec<Function>> {
    let mut generates = (0..BITS).map(|bit| &a[bit] & &b[bit]).collect::<Result<Vec<_>>>()?;
    let mut propagates = (0..BITS).map(|bit| &a[bit] ^ &b[bit]).collect::<Result<Vec<_>>>()?;
    for span in (0..BITS.ilog2()).map(|stage| 1 << stage) {
        for bit in (span..BITS).rev().filter(|&bit| fault != Some((span, bit))) {
            generates[bit] = (&generates[bit] | (&propagates[bit] & &generates[bit - span]))?;
            propagates[bit] = (&propagates[bit] & &propagates[bit - span])?;
        }
    }
    Ok(generates)
}

fn main() -> Result<()> {
    // Interleaving the operands' bits keeps every carry linear in size.
    let manager = Manager::new(2 * BITS)?;
    let input = |operand: usize, bit: usize| Var::new((2 * bit + operand + 1) as u32);
    let bits =
        |operand| (0..BITS).map(|bit| manager.var(input(operand, bit))).collect::<Result<Vec<_>>>();
    let (a, b) = (bits(0)?, bits(1)?);

    // Diagrams are canonical, so `==` is a proof.
    let reference = ripple(&a, &b)?;
    println!("the adders are equivalent: {}", reference == prefix(&a, &b, None)?);

    let faulty = prefix(&a, &b, Some((16, 40)))?;
    let miter = reference
        .iter()
        .zip(&faulty)
        .try_fold(manager.constant(false), |any, (good, bad)| any | (good ^ bad))?;
    if let Some(model) = miter.freeze().any_model() {
        let value = |operand| {
            (0..BITS)
                .map(|bit| u64::from(model.contains(&input(operand, bit).lit(true))) << bit)
                .sum::<u64>()
        };
        println!("without one gate, they differ on {:#x} + {:#x}", value(0), value(1));
    }
    Ok(())
}
