//! Exact literal weights.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_complex::Complex;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::{Lit, Names, Var};
use crate::base::error::Error;

/// A weight for every literal: 1 unless set. A model weighs the product of its literals' weights
/// and the [`factor`](Self::factor).
///
/// They may be [complex](Self::is_complex). The methods that do not say so then give the real parts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Weights {
    by_variable: BTreeMap<Var, [BigRational; 2]>,
    factor: BigRational,
    /// `None` while the weights are real.
    imaginary: Option<Box<Imaginary>>,
}

/// The imaginary parts. Each variable here has real parts too.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Imaginary {
    by_variable: BTreeMap<Var, [BigRational; 2]>,
    factor: BigRational,
}

impl Default for Weights {
    fn default() -> Weights {
        Weights { by_variable: BTreeMap::new(), factor: BigRational::one(), imaginary: None }
    }
}

impl Weights {
    /// What every model's weight is multiplied by: 1 unless set. A preprocessor leaves the weight of
    /// the variables that it removed here.
    pub fn factor(&self) -> &BigRational {
        &self.factor
    }

    /// Sets the [`factor`](Self::factor).
    pub fn set_factor(&mut self, factor: BigRational) {
        self.factor = factor;
        self.imaginary.iter_mut().for_each(|parts| parts.factor.set_zero());
    }

    /// Sets one literal's weight, leaving its negation's as it is.
    pub fn set(&mut self, lit: Lit, weight: BigRational) {
        let pair = self
            .by_variable
            .entry(lit.var())
            .or_insert_with(|| [BigRational::one(), BigRational::one()]);
        pair[usize::from(lit.is_positive())] = weight;
        self.set_imaginary(lit, BigRational::zero());
    }

    /// Whether a complex weight or factor was ever set. Counts are then complex, even where they happen to be real.
    pub fn is_complex(&self) -> bool {
        self.imaginary.is_some()
    }

    /// As [`set`](Self::set), and makes the weights complex.
    pub fn set_complex(&mut self, lit: Lit, weight: Complex<BigRational>) {
        self.make_complex();
        self.set(lit, weight.re);
        self.set_imaginary(lit, weight.im);
    }

    /// The weight of a literal, with its imaginary part.
    pub fn get_complex(&self, lit: Lit) -> Complex<BigRational> {
        let imaginary =
            self.imaginary_pair(lit.var()).map(|pair| pair[usize::from(lit.is_positive())].clone());
        Complex::new(self.get(lit), imaginary.unwrap_or_default())
    }

    /// The [`factor`](Self::factor), with its imaginary part.
    pub fn complex_factor(&self) -> Complex<BigRational> {
        Complex::new(
            self.factor.clone(),
            self.imaginary.as_ref().map(|parts| parts.factor.clone()).unwrap_or_default(),
        )
    }

    /// Sets the factor, and makes the weights complex.
    pub fn set_complex_factor(&mut self, factor: Complex<BigRational>) {
        (self.factor, self.imaginary.get_or_insert_default().factor) = (factor.re, factor.im);
    }

    pub(crate) fn make_complex(&mut self) {
        self.imaginary.get_or_insert_default();
    }

    /// It does nothing to real weights. No pair of zeros is kept, so that equal weights compare equal.
    fn set_imaginary(&mut self, lit: Lit, part: BigRational) {
        let Some(imaginary) = &mut self.imaginary else { return };
        let pair = imaginary.by_variable.entry(lit.var()).or_default();
        pair[usize::from(lit.is_positive())] = part;
        if pair.iter().all(Zero::is_zero) {
            imaginary.by_variable.remove(&lit.var());
        }
    }

    /// The imaginary parts when false and when true, unless both are zero.
    pub(crate) fn imaginary_pair(&self, var: Var) -> Option<&[BigRational; 2]> {
        self.imaginary.as_ref()?.by_variable.get(&var)
    }

    /// These in the place of `old` ones. The variables behind a factor are out of their reach, so the old one stays unless
    /// these have their own.
    pub(crate) fn replacing(mut self, old: Option<&Weights>) -> Weights {
        match old.map(Weights::complex_factor).filter(|_| self.complex_factor().is_one()) {
            Some(factor) if !factor.im.is_zero() => self.set_complex_factor(factor),
            factor => factor.into_iter().for_each(|factor| self.set_factor(factor.re)),
        }
        self
    }

    /// For each of the `events`, its true literal's share of its two weights.
    pub(crate) fn probabilities(
        &self,
        events: &[Var],
        names: &Names,
    ) -> Result<Vec<BigRational>, Error> {
        let share = |&var: &Var| match [false, true].map(|value| self.get(var.lit(value))) {
            [no, yes]
                if !(self.is_complex()
                    || no.is_negative()
                    || yes.is_negative()
                    || no.is_zero() && yes.is_zero()) =>
            {
                Ok(&yes / (no + &yes))
            }
            _ => Err(Error::Request(format!(
                "the weights of {} give no probability, since they are negative, complex or both zero",
                names.spell(var)
            ))),
        };
        events.iter().map(share).collect()
    }

    /// The same factor, and no variable's weights.
    pub(crate) fn only_factor(&self) -> Weights {
        let imaginary = self
            .imaginary
            .as_ref()
            .map(|parts| Imaginary { factor: parts.factor.clone(), ..Imaginary::default() }.into());
        Weights { by_variable: BTreeMap::new(), factor: self.factor.clone(), imaginary }
    }

    /// Gives `var` the weights that `other` has for its variable `source`.
    pub(crate) fn copy(&mut self, var: Var, other: &Weights, source: Var) {
        self.by_variable.extend(other.pair(source).map(|pair| (var, pair.clone())));
        if let Some(pair) = other.imaginary_pair(source) {
            self.imaginary.get_or_insert_default().by_variable.insert(var, pair.clone());
        }
    }

    /// The least number that makes both weights of `var` whole.
    fn denominator(&self, var: Var) -> BigInt {
        let parts = self.pair(var).into_iter().chain(self.imaginary_pair(var)).flatten();
        parts.fold(BigInt::one(), |all, part| all.lcm(part.denom()))
    }

    /// A literal's weight times the least number that makes both of its variable's whole.
    pub(crate) fn whole(&self, lit: Lit) -> Complex<BigInt> {
        let (Complex { re, im }, scale) = (self.get_complex(lit), self.denominator(lit.var()));
        let [re, im] = [re, im].map(|part| part.numer() * (&scale / part.denom()));
        Complex::new(re, im)
    }

    /// What a product of [`whole`](Self::whole) weights over these variables is too large by.
    pub(crate) fn common_denominator(&self, variables: &[Var]) -> BigInt {
        match variables {
            [] => BigInt::one(),
            [only] => self.denominator(*only),
            _ => variables
                .chunks(variables.len().div_ceil(2))
                .map(|half| self.common_denominator(half))
                .product(),
        }
    }

    /// Refuses complex weights for a question that needs real ones. The error says that they have no `what`.
    pub(crate) fn require_real(&self, what: &str) -> Result<(), Error> {
        match self.is_complex() {
            true => Err(Error::Request(format!(
                "complex weights give no {what}; ask without weights, or with real ones"
            ))),
            false => Ok(()),
        }
    }

    /// The weight of a literal.
    pub fn get(&self, lit: Lit) -> BigRational {
        self.pair(lit.var())
            .map_or_else(BigRational::one, |pair| pair[usize::from(lit.is_positive())].clone())
    }

    /// The variables with a weight set, rising, each with its weights when false and when true.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Var, &[BigRational; 2])> {
        self.by_variable.iter().map(|(&var, pair)| (var, pair))
    }

    pub(crate) fn pair(&self, var: Var) -> Option<&[BigRational; 2]> {
        self.by_variable.get(&var)
    }

    pub(crate) fn is_biased(&self, var: Var) -> bool {
        self.pair(var)
            .into_iter()
            .chain(self.imaginary_pair(var))
            .any(|[negative, positive]| negative != positive)
    }

    pub(crate) fn set_pair(&mut self, var: Var, pair: [BigRational; 2]) {
        self.by_variable.insert(var, pair);
    }

    /// The most decimal places that a count over these variables can have; `None` if there are
    /// many, or no end of them.
    pub(crate) fn decimal_places(&self, variables: &[Var]) -> Option<u64> {
        let places = |weight: &BigRational| {
            let below = u128::try_from(weight.denom()).ok()?;
            (0..=u128::MAX.ilog10())
                .find(|&places| 10u128.pow(places).is_multiple_of(below))
                .map(u64::from)
        };
        let pairs = variables.iter().filter_map(|&var| self.pair(var));
        let each = pairs.map(|[a, b]| Some(places(a)?.max(places(b)?)));
        each.chain([places(&self.factor).filter(|_| !self.is_complex())]).sum()
    }

    /// Whether the weights of models over these variables can cancel.
    pub(crate) fn can_cancel_among(&self, variables: &[Var]) -> bool {
        self.is_complex() || self.any_negative_among(variables)
    }

    /// Whether the factor or a weight of one of the variables is negative.
    pub(crate) fn any_negative_among(&self, variables: &[Var]) -> bool {
        self.factor.is_negative()
            || variables.iter().filter_map(|&var| self.pair(var)).flatten().any(Signed::is_negative)
    }
}
