//! A formula and the counting task that comes with it.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_complex::Complex;
use num_rational::BigRational;
use num_traits::One;

use super::features::FeatureModel;
use super::netlist::Gates;
use super::{Costs, Linear, Lit, Names, Var, Weights, spell_complex};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::rows::Rows;

/// A conjunction of clauses, XORs and linear constraints, with its names, weights, costs and shown variables.
///
/// ```
/// use lambda_dd::{Formula, Lit};
/// let mut formula = Formula::new(3);
/// formula.add_clause([1, -2].map(Lit::new));
/// assert_eq!(lambda_dd::compile(&formula)?.count(), 6u32.into());
/// # Ok::<(), lambda_dd::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Formula {
    /// No constraint or shown variable is numbered higher.
    pub(crate) variables: usize,
    pub(crate) clauses: Rows<Lit>,
    /// An odd number of each row's literals hold.
    pub(crate) xors: Rows<Lit>,
    pub(crate) linears: Vec<Linear>,
    /// Sorted, without repeats.
    pub(crate) shown: Option<Vec<Var>>,
    /// The hidden variables that stand for a product or a gate, and are none of the user's. They rise.
    pub(crate) introduced: Vec<Var>,
    /// The netlist that it was made from. See [`gates`](Self::gates).
    pub(crate) gates: Option<Gates>,
    /// The feature model that it was read from, and how many constraints that gave. See [`feature_model`](Self::feature_model).
    pub(crate) feature_model: Option<(Arc<FeatureModel>, usize)>,
    pub(crate) names: Names,
    pub(crate) weights: Option<Weights>,
    pub(crate) costs: Option<Costs>,
    pub(crate) multiplier: BigUint,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Default for Formula {
    fn default() -> Formula {
        Formula::new(0)
    }
}

impl Formula {
    /// The formula that is true, over the variables 1 to `variables`. Constraints on higher
    /// variables widen it.
    ///
    /// # Panics
    /// If `variables` is above [`Var::MAX_NUMBER`].
    pub fn new(variables: usize) -> Formula {
        assert!(variables <= Var::MAX_NUMBER as usize, "more variables than Var::MAX_NUMBER");
        Formula {
            variables,
            clauses: Rows::default(),
            xors: Rows::default(),
            linears: Vec::new(),
            costs: None,
            shown: None,
            introduced: Vec::new(),
            gates: None,
            feature_model: None,
            names: Names::default(),
            weights: None,
            multiplier: BigUint::one(),
            warnings: Vec::new(),
        }
    }

    /// Requires at least one of the literals to hold.
    pub fn add_clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.clauses
            .push(literals.into_iter().inspect(|lit| widen(&mut self.variables, lit.var())));
    }

    /// Requires an odd number of the literals to hold.
    pub fn add_xor(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.xors.push(literals.into_iter().inspect(|lit| widen(&mut self.variables, lit.var())));
    }

    /// Requires a cardinality constraint, or any other linear one, to hold.
    pub fn add_linear(&mut self, linear: Linear) {
        linear.literals().for_each(|lit| widen(&mut self.variables, lit.var()));
        self.linears.push(linear);
    }

    /// Projects onto these variables, in place of any shown before. The others are quantified
    /// existentially.
    pub fn show(&mut self, variables: impl IntoIterator<Item = Var>) {
        let mut shown: Vec<Var> =
            variables.into_iter().inspect(|&var| widen(&mut self.variables, var)).collect();
        shown.sort_unstable();
        shown.dedup();
        self.shown = Some(shown);
    }

    /// Drops the projection, so that every variable counts.
    pub fn show_all(&mut self) {
        self.shown = None;
    }

    /// Names a variable.
    pub fn set_name(&mut self, var: Var, name: impl Into<String>) {
        widen(&mut self.variables, var);
        self.names.set(var, name);
    }

    /// Removes the names, so that its variables are matched by number wherever it meets named ones.
    pub fn clear_names(&mut self) {
        self.names = Names::default();
    }

    /// Sets or removes the weights that a compiled diagram will carry. New ones without a factor keep that of the old.
    pub fn set_weights(&mut self, weights: Option<Weights>) {
        weights.iter().flat_map(Weights::iter).for_each(|(var, _)| widen(&mut self.variables, var));
        self.weights = weights.map(|weights| weights.replacing(self.weights()));
    }

    /// What a preprocessor's `c MUST MULTIPLY BY` line multiplies every count by.
    pub fn factor(&self) -> Complex<BigRational> {
        total_complex_factor(self.multiplier(), self.weights())
    }

    /// Drops the [`factor`](Self::factor) and the weights' factor.
    pub fn clear_factor(&mut self) {
        self.multiplier.set_one();
        self.weights.iter_mut().for_each(|weights| weights.set_factor(BigRational::one()));
    }

    /// Projects onto the variables that a user has listed.
    pub(crate) fn project(&mut self, shown: Vec<Var>) -> Result<()> {
        require_no_factor(&self.multiplier, self.weights(), "a projection")?;
        self.show(shown);
        Ok(())
    }

    /// Sets or removes the costs that a compiled diagram will carry.
    pub fn set_costs(&mut self, costs: Option<Costs>) {
        costs
            .iter()
            .flat_map(Costs::iter)
            .for_each(|(lit, _)| widen(&mut self.variables, lit.var()));
        self.costs = costs;
    }

    /// The costs, if the formula has any. Those of an OPB file are its objective.
    pub fn costs(&self) -> Option<&Costs> {
        self.costs.as_ref()
    }

    /// Sets the [`factor`](Self::factor).
    pub fn set_factor(&mut self, factor: BigUint) {
        self.multiplier = factor;
    }

    /// How many times each model counts: 1, unless a preprocessor has removed variables and said so
    /// with `c MUST MULTIPLY BY`. In a weighted file that line is the [`Weights::factor`] instead.
    pub(crate) fn multiplier(&self) -> &BigUint {
        &self.multiplier
    }

    /// The number of variables, used or not.
    pub fn variable_count(&self) -> usize {
        self.variables
    }

    /// The clauses, as they were given.
    pub fn clauses(&self) -> impl ExactSizeIterator<Item = &[Lit]> {
        self.clauses.iter()
    }

    /// The XOR constraints, as they were given.
    pub fn xors(&self) -> impl ExactSizeIterator<Item = &[Lit]> {
        self.xors.iter()
    }

    /// The linear constraints, as they were given.
    pub fn linear(&self) -> &[Linear] {
        &self.linears
    }

    /// The variables projected onto, rising; `None` if there is no projection.
    pub fn shown(&self) -> Option<&[Var]> {
        self.shown.as_deref()
    }

    /// The variables' names.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// The weights, if the formula has any.
    pub fn weights(&self) -> Option<&Weights> {
        self.weights.as_ref()
    }

    /// What the reader found odd but could read.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Writes DIMACS that reads back as this formula. A line break in a name becomes a space, and a
    /// name that looks like a clause is lost. With weights, the multiplier joins their factor. With linear
    /// constraints the format is `p cnf+`.
    pub fn write_dimacs(&self, mut out: impl Write) -> io::Result<()> {
        let is_complex = self.weights().is_some_and(Weights::is_complex);
        if is_complex {
            writeln!(out, "c t amc-complex")?;
        } else if self.weights.is_some() {
            writeln!(out, "c t {}wmc", if self.shown.is_some() { "p" } else { "" })?;
        }
        // Of several names, the last is the main one.
        for (lit, name) in
            self.names.aliases().chain(self.names.iter().map(|(var, name)| (var.into(), name)))
        {
            writeln!(out, "c {lit} {}", name.replace(['\n', '\r'], " "))?;
        }
        let plus = if self.linears.is_empty() { "" } else { "+" };
        writeln!(out, "p cnf{plus} {} {}", self.variables, self.constraint_count())?;
        if let Some(shown) = &self.shown {
            writeln!(
                out,
                "c p show {}0",
                shown.iter().map(|var| format!("{var} ")).collect::<String>()
            )?;
        }
        self.write_values(&mut out)?;
        for (prefix, rows) in [("", &self.clauses), ("x ", &self.xors)] {
            for row in rows.iter() {
                out.write_all(prefix.as_bytes())?;
                row.iter().try_for_each(|lit| write!(out, "{lit} "))?;
                out.write_all(b"0\n")?;
            }
        }
        self.linears.iter().try_for_each(|linear| writeln!(out, "{linear}"))?;
        out.flush()
    }

    /// Writes the comment lines that give models their values: weights, factor and costs.
    pub(crate) fn write_values(&self, out: &mut impl Write) -> io::Result<()> {
        let is_complex = self.weights().is_some_and(Weights::is_complex);
        let spell = |Complex { re, im }: Complex<BigRational>, real: fn(&BigRational) -> String| {
            if is_complex { spell_complex(re, im) } else { real(&re) }
        };
        if let Some(weights) = &self.weights {
            for lit in weights.iter().flat_map(|(var, _)| [var.lit(true), var.lit(false)]) {
                writeln!(
                    out,
                    "c p weight {lit} {} 0",
                    spell(weights.get_complex(lit), ToString::to_string)
                )?;
            }
        }
        let factor = total_complex_factor(&self.multiplier, self.weights());
        if !factor.is_one() {
            writeln!(out, "c MUST MULTIPLY BY {} 0", spell(factor, spell_factor))?;
        }
        self.costs
            .iter()
            .try_for_each(|costs| writeln!(out, "c objective {}", costs.as_objective()))
    }

    /// Hides the variables after the first `own`, which an encoding has just added.
    pub(crate) fn hide_introduced(&mut self, own: usize) {
        if self.variables > own {
            self.introduced.extend(Var::first(self.variables).skip(own));
            self.shown.get_or_insert_with(|| Var::first(own).collect());
        }
    }

    /// Refuses a literal of a variable that it does not have.
    pub(crate) fn check_declared(&self, literals: &[Lit]) -> Result<()> {
        check_declared(literals, self.nameable_count())
    }

    /// The number of variables that a question may mention. Those of a circuit's or a feature model's gates are not among them.
    pub(crate) fn nameable_count(&self) -> usize {
        let own = self.variables - self.introduced.len();
        if self.feature_model().is_some()
            || self.gates.as_ref().is_some_and(|gates| gates.inputs == own)
        {
            own
        } else {
            self.variables
        }
    }

    pub(crate) fn is_own(&self, var: Var) -> bool {
        self.introduced.binary_search(&var).is_err()
    }

    /// Whether the user asked for a projection, which hiding introduced variables is not.
    pub(crate) fn is_projected(&self) -> bool {
        let own = self.variables - self.introduced.len();
        self.shown.as_ref().is_some_and(|shown| own == self.variables || shown.len() < own)
    }

    /// A model without the introduced variables.
    pub(crate) fn own_part(&self, model: Vec<Lit>) -> Vec<Lit> {
        model.into_iter().filter(|lit| self.is_own(lit.var())).collect()
    }

    pub(crate) fn constraint_count(&self) -> usize {
        self.clauses.len() + self.xors.len() + self.linears.len()
    }

    pub(crate) fn has_only_clauses(&self) -> bool {
        self.xors.is_empty() && self.linears.is_empty()
    }

    /// The literals of all its constraints, with repeats.
    pub(crate) fn literals(&self) -> impl Iterator<Item = Lit> {
        let in_rows = self.clauses.items().iter().chain(self.xors.items()).copied();
        in_rows.chain(self.linears.iter().flat_map(Linear::literals))
    }

    /// Its constraints alone, over the same variables.
    pub(crate) fn constraints(&self) -> Formula {
        let (clauses, xors, linears) =
            (self.clauses.clone(), self.xors.clone(), self.linears.clone());
        Formula { clauses, xors, linears, ..Formula::new(self.variables) }
    }

    /// Requires the constraints of `other` too.
    pub(crate) fn add_constraints(&mut self, other: &Formula) {
        self.variables = self.variables.max(other.variables);
        other.clauses().for_each(|clause| self.clauses.push(clause.iter().copied()));
        other.xors().for_each(|xor| self.xors.push(xor.iter().copied()));
        self.linears.extend_from_slice(&other.linears);
    }

    /// Whether the two have the same XORs and linear constraints.
    pub(crate) fn agrees_beyond_clauses(&self, other: &Formula) -> bool {
        self.xors == other.xors && self.linears == other.linears
    }

    /// The variables that count, rising: the shown ones, or else all.
    pub(crate) fn counted(&self) -> impl Iterator<Item = Var> {
        let all = Var::first(if self.shown.is_some() { 0 } else { self.variables });
        all.chain(self.shown.iter().flatten().copied())
    }

    /// Each clause sorted and without repeats.
    pub(crate) fn clause_set(&self) -> BTreeSet<Vec<Lit>> {
        self.clauses
            .iter()
            .map(|clause| Vec::from_iter(BTreeSet::from_iter(clause.iter().copied())))
            .collect()
    }

    pub(crate) fn is_shown(&self, var: Var) -> bool {
        self.shown.as_ref().is_none_or(|shown| shown.binary_search(&var).is_ok())
    }

    /// Whether every constraint holds when variable `v` has the value `values[v.index()]`.
    pub(crate) fn holds(&self, values: &[bool]) -> bool {
        let holds = |lit: &&Lit| values[lit.var().index()] == lit.is_positive();
        self.clauses.iter().all(|clause| clause.iter().any(|lit| holds(&lit)))
            && self.xors.iter().all(|xor| xor.iter().filter(holds).count() % 2 == 1)
            && self.linears.iter().all(|linear| linear.holds(|lit| holds(&&lit)))
    }
}

/// What a count is multiplied by, in lowest terms where either part is 1.
pub(crate) fn total_factor(multiplier: &BigUint, weights: Option<&Weights>) -> BigRational {
    let factor = weights.map_or_else(BigRational::one, |weights| weights.factor().clone());
    let (above, below) = factor.into_raw();
    BigRational::new_raw(above * BigInt::from(multiplier.clone()), below)
}

/// The same with its imaginary part.
pub(crate) fn total_complex_factor(
    multiplier: &BigUint,
    weights: Option<&Weights>,
) -> Complex<BigRational> {
    let (above, below) =
        weights.map(|weights| weights.complex_factor().im).unwrap_or_default().into_raw();
    Complex::new(
        total_factor(multiplier, weights),
        BigRational::new_raw(above * BigInt::from(multiplier.clone()), below),
    )
}

/// Refuses an `operation` whose result would depend on the variables that a preprocessor has replaced by a factor.
pub(crate) fn require_no_factor(
    multiplier: &BigUint,
    weights: Option<&Weights>,
    operation: &str,
) -> Result<()> {
    match total_complex_factor(multiplier, weights).is_one() {
        true => Ok(()),
        false => Err(Error::Request(format!(
            "{operation} cannot reach the variables behind the factor (`c MUST MULTIPLY BY`); use the formula before it was preprocessed (Diagram::clear_factor drops the factor)"
        ))),
    }
}

/// As the reader takes it. A large power of two would be slow to print in decimal.
pub(crate) fn spell_factor(factor: &BigRational) -> String {
    match factor.numer().trailing_zeros().filter(|&twos| twos > 1 << 16 && factor.is_integer()) {
        Some(twos) => format!("{}*2**{twos}", factor.numer() >> twos),
        None => factor.to_string(),
    }
}

fn widen(variables: &mut usize, var: Var) {
    *variables = (*variables).max(var.index() + 1);
}

pub(crate) fn check_declared(literals: &[Lit], variables: usize) -> Result<()> {
    match literals.iter().find(|lit| lit.var().index() >= variables) {
        Some(lit) => Err(Error::Request(format!(
            "there is no variable {}: the formula has {variables}",
            lit.var()
        ))),
        None => Ok(()),
    }
}
