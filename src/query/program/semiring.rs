//! The passes in a semiring that knows nothing of the diagram.

use super::pass::{self, Operations};
use crate::base::cutoff::Scope;
use crate::base::error::{Limited, Result};
use crate::cnf::{Lit, Var};
use crate::diagram::Diagram;
use crate::diagram::program::Code;

/// A commutative semiring, with a value for each literal. [`Diagram::fold`] adds up, over all models, the product of each
/// model's literals.
///
/// Both operations must be associative and commutative, and `times` must distribute over `plus`. Neither is ever given
/// [`zero`](Self::zero), nor `times` [`one`](Self::one), unless a literal or an operation has returned it.
///
/// ```
/// use lambda_dd::{Formula, Lit, Semiring};
///
/// /// The fewest true variables in a model.
/// struct Fewest;
///
/// impl Semiring for Fewest {
///     type Value = u32;
///     fn zero(&self) -> u32 { u32::MAX }
///     fn one(&self) -> u32 { 0 }
///     fn plus(&self, a: &u32, b: &u32) -> u32 { *a.min(b) }
///     fn times(&self, a: &u32, b: &u32) -> u32 { a + b }
///     fn literal(&self, lit: Lit) -> u32 { lit.is_positive().into() }
/// }
///
/// let diagram = lambda_dd::compile(&"p cnf 3 2\n1 2 0\n2 3 0".parse::<Formula>()?)?;
/// assert_eq!(diagram.fold(&Fewest, &[])?, 1);
/// assert_eq!(diagram.fold(&Fewest, &[Lit::new(-2)])?, 2);
/// # Ok::<(), lambda_dd::Error>(())
/// ```
pub trait Semiring {
    /// An element.
    type Value: Clone;

    /// The sum over no model.
    fn zero(&self) -> Self::Value;
    /// The product of no literal.
    fn one(&self) -> Self::Value;
    /// The two stand for disjoint sets of assignments to the same variables.
    fn plus(&self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    /// The two are on disjoint variables.
    fn times(&self, a: &Self::Value, b: &Self::Value) -> Self::Value;
    /// It is asked at most once in a pass for each literal of a shown variable.
    fn literal(&self, lit: Lit) -> Self::Value;
}

/// What [`Diagram::derivatives`] gives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Derivatives<V> {
    /// The sum over all models.
    pub total: V,
    /// For each shown variable, rising: the sum over the models in which it is false, and over those in which it is true,
    /// each without the value of that literal.
    pub by_variable: Vec<(Var, [V; 2])>,
}

/// A value, with the two that need no operation set apart.
#[derive(Clone)]
enum Element<V> {
    Zero,
    One,
    Other(V),
}

/// The registers after a forward pass, and the root's value.
type Forward<V> = (Vec<Element<V>>, Element<V>);

struct Elements<'s, S>(&'s S);

impl<S: Semiring> Elements<'_, S> {
    fn value(&self, element: Element<S::Value>) -> S::Value {
        match element {
            Element::Zero => self.0.zero(),
            Element::One => self.0.one(),
            Element::Other(value) => value,
        }
    }
}

impl<S: Semiring> Operations for Elements<'_, S> {
    type Value = Element<S::Value>;

    const STEPS_PER_LOOK: usize = 8;

    fn zero(&self) -> Self::Value {
        Element::Zero
    }

    fn one(&self) -> Self::Value {
        Element::One
    }

    fn times(&self, a: &Self::Value, b: &Self::Value) -> Self::Value {
        match (a, b) {
            (Element::Zero, _) | (_, Element::Zero) => Element::Zero,
            (Element::One, other) | (other, Element::One) => other.clone(),
            (Element::Other(a), Element::Other(b)) => Element::Other(self.0.times(a, b)),
        }
    }

    fn plus(&self, a: Self::Value, b: Self::Value) -> Self::Value {
        match (a, b) {
            (Element::Zero, other) | (other, Element::Zero) => other,
            (a, b) => Element::Other(self.0.plus(&self.value(a), &self.value(b))),
        }
    }
}

/// A diagram under assumptions, whose graph holds the assumed variables. Each dropped variable must have one value for
/// both of its literals.
pub(crate) struct Folding<'d> {
    pub(super) diagram: &'d Diagram,
    /// On ranks, and sorted.
    ruled_out: Vec<Lit>,
}

impl<'d> Folding<'d> {
    pub fn new(diagram: &'d Diagram, assumptions: &[Lit]) -> Result<Folding<'d>> {
        Ok(Folding::on_ranks(diagram, diagram.ranked(assumptions)?.as_deref()))
    }

    /// The assumptions are `None` if they contradict each other.
    pub(in crate::query) fn on_ranks(
        diagram: &'d Diagram,
        assumptions: Option<&[Lit]>,
    ) -> Folding<'d> {
        let both = [false, true].map(|value| Var::from_index(0).lit(value));
        let mut ruled_out =
            assumptions.map_or(both.to_vec(), |all| all.iter().map(|&lit| !lit).collect());
        ruled_out.sort_unstable();
        Folding { diagram, ruled_out }
    }

    /// The sum over the models, of the product of all shown variables' literals.
    pub fn total<S: Semiring>(&self, semiring: &S) -> Limited<S::Value> {
        let elements = Elements(semiring);
        let (_, kept) = self.forward(&self.diagram.program().compact, semiring, &|_| None)?;
        let times =
            |all, var: Var| elements.times(&all, &Element::Other(semiring.literal(var.lit(true))));
        Ok(elements.value(self.diagram.defined().fold(kept, times)))
    }

    /// The same without the dropped variables. The literals of hidden ones count as one, unless `auxiliary` has a value.
    pub(super) fn total_of_kept<S: Semiring>(
        &self,
        semiring: &S,
        auxiliary: &dyn Fn(Lit) -> Option<S::Value>,
    ) -> Limited<S::Value> {
        let (_, kept) = self.forward(&self.diagram.program().compact, semiring, auxiliary)?;
        Ok(Elements(semiring).value(kept))
    }

    /// The derivatives by the graph's variables, whether shown or not. They leave the dropped ones out.
    pub fn derivatives<S: Semiring>(&self, semiring: &S) -> Limited<Derivatives<S::Value>> {
        let (program, elements) = (self.diagram.program(), &mut Elements(semiring));
        let (values, total) = self.forward(&program.lasting, semiring, &|_| None)?;
        let mut adjoints = vec![Element::Zero; program.compact.registers];
        pass::backward(program, elements, &values, &mut adjoints, &Scope::current())?;
        self.ruled_out.iter().for_each(|lit| adjoints[lit.index()] = Element::Zero);
        let mut by_literal = adjoints.into_iter().map(|adjoint| elements.value(adjoint));
        let pair = |(var, _)| {
            (var, std::array::from_fn(|_| by_literal.next().expect("each literal has a register")))
        };
        let by_variable = self.diagram.signature.order.rising().map(pair).collect();
        Ok(Derivatives { total: elements.value(total), by_variable })
    }

    fn forward<S: Semiring>(
        &self,
        code: &Code,
        semiring: &S,
        auxiliary: &dyn Fn(Lit) -> Option<S::Value>,
    ) -> Limited<Forward<S::Value>> {
        let mut values = Vec::with_capacity(code.registers);
        for ((var, _), rank) in
            self.diagram.signature.order.rising().zip(Var::first(self.diagram.levels()))
        {
            values.extend([false, true].map(|value| {
                match self.ruled_out.binary_search(&rank.lit(value)) {
                    Ok(_) => Element::Zero,
                    Err(_) if !self.diagram.ranges_over(var) => {
                        auxiliary(var.lit(value)).map_or(Element::One, Element::Other)
                    }
                    Err(_) => Element::Other(semiring.literal(var.lit(value))),
                }
            }));
        }
        values.push(Element::One);
        values.resize(code.registers, Element::Zero);
        let root = pass::forward(code, &mut Elements(semiring), &mut values, &Scope::current())?;
        let total = root.map_or(Element::Zero, |root| values[root].clone());
        Ok((values, total))
    }
}
