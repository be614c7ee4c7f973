//! A function's probability, and how that depends on each variable's. These are differences, so they can be far smaller than their terms.
//!
//! One pass up and one down compute them in fixed point, with twice the bits each time until every result has enough digits. No precision
//! settles a result that is zero, so the same passes modulo a prime tell which those are.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::base::budget::Budget;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::diagram::{Graph, Step};
use crate::number::{Float, SignedFloat};
use crate::word::Edge;

const FIRST_BITS: u64 = 256;
/// A result is settled if it has this many bits: 80 for the answer, and the rest for the rounding of every step.
const SETTLED_BITS: u64 = 150;
/// The modulus is 2 to this power less 1, which is prime.
const PRIME_BITS: u32 = 127;

pub(crate) struct Slopes {
    pub probability: Float,
    /// By level: the probability if its variable is false, that if it is true, and the second less the first.
    pub given: Vec<[SignedFloat; 3]>,
}

/// Numbers in which `one` stands for 1, and a product must be `rescaled`.
struct Ring<'a> {
    one: BigInt,
    rescaled: &'a dyn Fn(BigInt) -> BigInt,
    /// By level.
    probabilities: Vec<BigInt>,
}

impl Slopes {
    /// The `probabilities` are by level.
    pub fn of(graph: &Graph, probabilities: &[BigRational], budget: &Budget) -> Limited<Slopes> {
        let (steps, roots) = graph.steps(&[graph.root])?;
        let root = roots[0];
        // A result is a multiple of 1 over the product of the denominators, so with this many bits only zero is unsettled.
        let enough_bits =
            probabilities.iter().map(|own| own.denom().bits()).sum::<u64>() + SETTLED_BITS + 1;
        let (mut bits, mut residues, mut memory) = (FIRST_BITS, None, budget.reservation());
        loop {
            memory.resize(2 * steps.len() * (64 + bits as usize / 8))?;
            let scaled =
                probabilities.iter().map(|own| (own.numer() << bits) / own.denom()).collect();
            let ring = Ring {
                one: BigInt::one() << bits,
                rescaled: &|product| product >> bits,
                probabilities: scaled,
            };
            let mut results = ring.results(&steps, root, budget)?;
            let doubtful =
                Vec::from_iter((0..results.len()).filter(|&at| results[at].bits() < SETTLED_BITS));
            if bits < enough_bits && !doubtful.is_empty() {
                if residues.is_none() {
                    residues = Some(modulo_the_prime(&steps, root, probabilities, budget)?);
                }
                if residues
                    .as_ref()
                    .is_some_and(|residues| doubtful.iter().any(|&at| !residues[at].is_zero()))
                {
                    bits *= 2;
                    continue;
                }
            }
            doubtful.into_iter().for_each(|at| results[at].set_zero());
            let float = |result: &BigInt| SignedFloat {
                is_negative: result.is_negative(),
                magnitude: Float::of_integer(result.magnitude())
                    .times(Float::new(1, -(bits as i64))),
            };
            let given =
                results[1..].chunks(3).map(|own| [0, 1, 2].map(|at| float(&own[at]))).collect();
            return Ok(Slopes { probability: float(&results[0]).magnitude, given });
        }
    }
}

/// All are 1 if the prime divides a denominator, since nothing is known then.
fn modulo_the_prime(
    steps: &[Step],
    root: Edge,
    probabilities: &[BigRational],
    budget: &Budget,
) -> Limited<Vec<BigInt>> {
    let prime: BigInt = (BigInt::one() << PRIME_BITS) - 1;
    let residues = probabilities
        .iter()
        .map(|own| Some(own.numer() * own.denom().modinv(&prime)? % &prime))
        .collect();
    let Some(residues) = residues else {
        return Ok(vec![BigInt::one(); 1 + 3 * probabilities.len()]);
    };
    let ring =
        Ring { one: BigInt::one(), rescaled: &|product| product % &prime, probabilities: residues };
    Ok(ring.results(steps, root, budget)?.into_iter().map(|result| result % &prime).collect())
}

impl Ring<'_> {
    /// The probability, and then each level's three results.
    fn results(&self, steps: &[Step], root: Edge, budget: &Budget) -> Limited<Vec<BigInt>> {
        let (mut meter, work) = (Meter::new(budget), 200 + self.one.bits() / 2);
        let times = |a: &BigInt, b: &BigInt| (self.rescaled)(a * b);
        let of = |values: &[BigInt], edge: Edge| match &values[edge.target().index()] {
            value if edge.is_negated() => &self.one - value,
            value => value.clone(),
        };
        let mut values = vec![BigInt::ZERO];
        for &(level, edges) in &steps[1..] {
            meter.spend(work)?;
            let [low, high] = edges.map(|edge| of(&values, edge));
            values.push(match level {
                Some(level) => times(&self.probabilities[level.index()], &(high - &low)) + low,
                None => times(&low, &high),
            });
        }
        // By step: the derivative of the probability by its value.
        let (mut adjoints, mut slopes) =
            (vec![BigInt::ZERO; steps.len()], vec![BigInt::ZERO; self.probabilities.len()]);
        let add = |adjoints: &mut [BigInt], edge: Edge, amount: BigInt| {
            adjoints[edge.target().index()] += if edge.is_negated() { -amount } else { amount };
        };
        add(&mut adjoints, root, self.one.clone());
        for &(level, edges) in steps[1..].iter().rev() {
            meter.spend(work)?;
            let (adjoint, [low, high]) =
                (adjoints.pop().unwrap_or_default(), edges.map(|edge| of(&values, edge)));
            let [to_low, to_high] = match level {
                Some(level) => {
                    slopes[level.index()] += times(&adjoint, &(high - low));
                    let to_high = times(&adjoint, &self.probabilities[level.index()]);
                    [adjoint - &to_high, to_high]
                }
                None => [times(&adjoint, &high), times(&adjoint, &low)],
            };
            add(&mut adjoints, edges[0], to_low);
            add(&mut adjoints, edges[1], to_high);
        }
        let whole = of(&values, root);
        let each = slopes.into_iter().zip(&self.probabilities).flat_map(|(slope, probability)| {
            let when_false = &whole - times(probability, &slope);
            [when_false.clone(), when_false + &slope, slope]
        });
        Ok([whole.clone()].into_iter().chain(each).collect())
    }
}
