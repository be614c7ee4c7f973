//! From a formula and its weights to islands and their biases, and from the islands' counts to the answer.
//!
//! Whatever is the same in every model leaves the problem as a *constant* factor: the weight of a variable that weighs
//! the same either way, of one that is fixed, and of one that occurs nowhere. What remains are the *biased* variables.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigUint;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::Counted;
use super::completion::Completion;
use crate::base::budget::Budget;
use crate::base::error::{Limited, Result};
use crate::base::journal::PartialCount;
use crate::base::tuning::Tuning;
use crate::builders::{self, Biases};
use crate::check::{Check, Claim};
use crate::cnf::{Definition, Formula, Lit, Var, Weights, total_factor};
use crate::number::{Count, Decimal, Double, Float, Tally};
use crate::simplify::{self, Choice, Problem, Reduction};
use crate::solve::Solver;
use crate::task::{self, Dropping, Keeps, islands};

/// The weights of a variable when false and when true.
type Pair = [BigRational; 2];

#[derive(Clone)]
struct Weighed {
    problem: Problem,
    /// By the user's number.
    biased: BTreeMap<Var, Pair>,
    /// As in [`Biases::dependent`].
    dependent: Vec<Var>,
    constants: Vec<BigRational>,
    /// How many times the count is doubled, for the variables that are free and not biased.
    doublings: usize,
    /// Literals that weigh nothing were ruled out, so a count of zero need not mean that there is no model.
    has_weightless: bool,
    /// Those that were recoded.
    choices: Vec<Choice>,
    completion: Completion,
}

/// A formula without negative weights, as a constant times the counts of some islands.
pub(crate) struct Reduced {
    /// The formula has XORs, which the simplifier's model need not satisfy.
    has_xors: bool,
    weighed: Weighed,
    /// The same before it was folded, if simplifying can go on from there.
    unfolded: Option<Weighed>,
    /// Smallest first. There is at least one.
    pub islands: Vec<Problem>,
    pub biases: Biases,
    /// Literals of the formula that extend to a model, if the simplifier has met one.
    model: Option<Vec<Lit>>,
}

/// The count stays, though the models need not.
pub(crate) struct KeepsCount {
    pub is_exact: bool,
    /// Without dropping nothing is recoded either, so that a variable in no island is free, fixed or equal to another.
    pub dropping: Dropping,
}

impl Keeps for KeepsCount {
    type Simplified = Reduced;

    fn dropping(&self) -> Dropping {
        self.dropping
    }

    fn simplify(
        &self,
        formula: &Formula,
        earlier: Option<&Reduced>,
        may_drop: bool,
        budget: &Budget,
    ) -> Limited<Reduced> {
        let (unfolded, tuning) =
            (earlier.and_then(|earlier| earlier.unfolded.clone()), budget.tuning());
        let mut weighed = unfolded.unwrap_or_else(|| Weighed::new(formula));
        if earlier.is_none() && may_drop && tuning.recoding {
            weighed.recode(budget);
        }
        match may_drop {
            true => weighed.simplify(budget)?,
            false => weighed.problem = simplify::simplify(weighed.problem, budget)?,
        }
        let unfolded = weighed.problem.next_effort.map(|_| weighed.clone());
        let model = weighed.model(formula);
        weighed.fold();
        let islands = islands::split(&weighed.problem, tuning.islands, tuning);
        let (biases, has_xors) = (
            weighed.take_biases(self.is_exact),
            !formula.xors.is_empty() || !weighed.problem.xors.is_empty(),
        );
        Ok(Reduced { has_xors, weighed, unfolded, islands, biases, model })
    }
}

impl AsRef<Problem> for Reduced {
    fn as_ref(&self) -> &Problem {
        &self.weighed.problem
    }
}

impl Reduced {
    /// What is known of each island's count.
    pub fn known(&self) -> PartialCount {
        PartialCount {
            has_model: self.model.is_some() && !self.has_xors,
            ..PartialCount::default()
        }
    }

    /// What to tell the cross-check if the count is not zero.
    pub fn claim_of_model(&self) -> Claim {
        self.model.clone().map_or(Claim::Satisfiable, Claim::Model)
    }

    /// What to tell the cross-check if the count is zero.
    pub fn claim_of_zero(&self, formula: &Formula, budget: &Budget) -> Result<Claim> {
        if !self.weighed.has_weightless && self.factor().is_finite() {
            return Ok(Claim::Unsatisfiable);
        }
        let solved = Solver::new().check(false).solve_within(formula, budget)?;
        Ok(solved.model.map_or(Claim::Unsatisfiable, Claim::Model))
    }

    /// How to complete the islands' models, and how many variables that takes room for.
    pub fn completion(&self) -> (&Completion, usize) {
        (&self.weighed.completion, self.weighed.problem.unused)
    }

    /// Some of the islands as one problem.
    pub fn joined(&self, some: &[&Problem], tuning: &Tuning) -> Problem {
        let whole = &self.weighed.problem;
        let variables = BTreeSet::from_iter(some.iter().flat_map(|island| &island.original));
        let is_kept = |row: &&[Lit]| {
            row.first().is_none_or(|lit| variables.contains(&whole.original[lit.var().index()]))
        };
        let [clauses, xors] = [&whole.clauses, &whole.xors]
            .map(|rows| rows.iter().filter(is_kept).map(|row| row.iter().copied()).collect());
        let thresholds =
            whole.thresholds.iter().filter(|own| is_kept(&&own.literals[..])).cloned().collect();
        islands::split(&Problem { clauses, xors, thresholds, ..whole.clone() }, false, tuning)
            .remove(0)
    }

    /// The binary logarithm of the constant.
    pub fn factor(&self) -> f64 {
        self.weighed.rounded_product([].into_iter()).logarithm()
    }

    /// The formula's count from those of all islands, or of some of which one is zero. Also returns what that says of
    /// its models, for the cross-check.
    pub fn finish(
        &self,
        formula: &Formula,
        counts: Vec<builders::Counted>,
        budget: &Budget,
    ) -> Result<(Counted, Claim)> {
        let claim = match counts.iter().any(|one| one.tally.is_zero()) {
            false => self.claim_of_model(),
            true => self.claim_of_zero(formula, budget)?,
        };
        let method = task::methods(counts.iter().map(|one| one.builder));
        let counted = Counted {
            count: self.weighed.answer(formula, self.biases.is_exact, counts),
            is_satisfiable: !matches!(claim, Claim::Unsatisfiable),
            method,
            check: Check::Skipped,
        };
        Ok((counted, claim))
    }
}

/// The count of a formula that `method` has refuted.
pub(crate) fn refuted(formula: &Formula, is_exact: bool, method: &str) -> Counted {
    let count = match formula.weights() {
        None => Count::Integer(BigUint::ZERO),
        Some(_) if is_exact => Count::Fraction(BigRational::zero()),
        Some(_) => Count::Decimal(Decimal::new(false, Float::ZERO)),
    };
    Counted { count, is_satisfiable: false, method: method.into(), check: Check::Skipped }
}

impl Weighed {
    fn new(formula: &Formula) -> Weighed {
        let problem = Problem::of(formula);
        let unused = formula.counted().count()
            - problem.is_shown.iter().filter(|&&is_shown| is_shown).count();
        let constants = vec![total_factor(formula.multiplier(), formula.weights())];
        let mut weighed = Weighed {
            problem,
            biased: BTreeMap::new(),
            dependent: Vec::new(),
            constants,
            doublings: unused,
            has_weightless: false,
            choices: Vec::new(),
            completion: Completion::default(),
        };
        let weighted = formula.weights().into_iter().flat_map(Weights::iter);
        for (var, pair) in weighted.filter(|&(var, _)| formula.is_shown(var)) {
            let Ok(index) = weighed.problem.original.binary_search(&var) else {
                weighed.doublings -= 1;
                weighed.constants.push(&pair[0] + &pair[1]);
                weighed.completion.free.push((var, pair.clone()));
                continue;
            };
            if pair[0] == pair[1] {
                weighed.constants.push(pair[0].clone());
            } else if let Some(weightless) = pair.iter().position(Zero::is_zero) {
                weighed.problem.clauses.push([Var::from_index(index).lit(weightless == 0)]);
                weighed.constants.push(pair[1 - weightless].clone());
                weighed.has_weightless = true;
            } else {
                weighed.biased.insert(var, pair.clone());
            }
        }
        weighed
    }

    fn original(&self, var: Var) -> Var {
        self.problem.original[var.index()]
    }

    /// Recodes the choices that are encoded in binary. A shown value takes over the weights of its bits.
    fn recode(&mut self, budget: &Budget) {
        let choices = simplify::recode_choices(&mut self.problem, &|_| true, budget.tuning());
        self.completion
            .definitions
            .extend(choices.iter().flat_map(|choice| choice.bits_defined(&self.problem)));
        for (value, bits) in choices.iter().flat_map(|choice| &choice.values) {
            let weight = |lit: &Lit| {
                Some(&self.biased.get(&self.original(lit.var()))?[usize::from(lit.is_positive())])
            };
            let weight: BigRational = bits.iter().filter_map(weight).product();
            if self.problem.is_shown[value.index()] && !weight.is_one() {
                self.biased.insert(self.original(*value), [BigRational::one(), weight]);
            }
        }
        self.choices = choices;
    }

    /// Drops the variables that others define, where that helps.
    fn simplify(&mut self, budget: &Budget) -> Limited {
        let problem = std::mem::take(&mut self.problem);
        let shown = problem.variables().filter(|var| problem.is_shown[var.index()]);
        let shown = Vec::from_iter(shown.map(|var| problem.original[var.index()]));
        let Reduction { problem, reconstruction } =
            task::reduce(problem, |var| !self.biased.contains_key(&var), budget)?;
        let was_shown = |var: Var| shown.binary_search(&var).is_ok();
        let mut definitions = reconstruction.definitions.iter();
        // A variable is no longer dependent if it serves to define one that was not.
        let is_free = |var: Var| was_shown(var) && self.dependent.binary_search(&var).is_err();
        if definitions.all(|one| !is_free(one.var()) || one.inputs().all(is_free)) {
            self.dependent.extend(reconstruction.newly_shown);
            self.dependent.sort_unstable();
        } else {
            self.dependent.clear();
        }
        self.completion.definitions.extend(reconstruction.definitions.into_iter().rev());
        self.problem = problem;
        Ok(())
    }

    /// Literals of the formula that extend to a model, if the simplifier has met one.
    fn model(&mut self, formula: &Formula) -> Option<Vec<Lit>> {
        let mut model = BTreeSet::from_iter(self.problem.model.take()?);
        for (value, bits) in self.choices.iter().flat_map(|choice| &choice.values) {
            if model.contains(&self.original(*value).lit(true)) {
                model
                    .extend(bits.iter().map(|lit| self.original(lit.var()).lit(lit.is_positive())));
            }
        }
        Some(model.into_iter().filter(|lit| lit.var().index() < formula.variables).collect())
    }

    /// Takes the fixed and the free variables out of the problem, and has each variable that equals another hand its
    /// weights to that.
    fn fold(&mut self) {
        let mut occurrences = vec![0; self.problem.len()];
        self.problem.rows().flatten().for_each(|lit| occurrences[lit.var().index()] += 1);
        let mut followers = BTreeMap::<Var, Vec<Pair>>::new();
        // By variable: whether it has left with its weight. A variable that has a leader is only in the two clauses that say so.
        let mut is_folded = vec![false; self.problem.len()];
        for clause in std::mem::take(&mut self.problem.clauses).iter() {
            let follows =
                |own: Lit, other: Lit| self.problem.leader[own.var().index()] == other.var();
            match *clause {
                [unit] if occurrences[unit.var().index()] == 1 => {
                    is_folded[unit.var().index()] = true;
                    self.completion.fixed.push(self.original(unit.var()).lit(unit.is_positive()));
                    let pair = self.biased.remove(&self.original(unit.var()));
                    self.constants
                        .extend(pair.map(|pair| pair[usize::from(unit.is_positive())].clone()));
                }
                [a, b] if follows(a, b) || follows(b, a) => {
                    let (own, leader) = if follows(a, b) { (a, b) } else { (b, a) };
                    let is_opposite = own.is_positive() == leader.is_positive();
                    if !std::mem::replace(&mut is_folded[own.var().index()], true) {
                        let equal = self.original(leader.var()).lit(!is_opposite);
                        let definition = Definition::equality(self.original(own.var()), equal);
                        self.completion.definitions.push(definition);
                    }
                    occurrences[leader.var().index()] -= 1;
                    // The leader now stands for the follower too, which need not be dependent.
                    if let Ok(at) = self.dependent.binary_search(&self.original(leader.var())) {
                        self.dependent.remove(at);
                    }
                    let Some(mut pair) = self.biased.remove(&self.original(own.var())) else {
                        continue;
                    };
                    pair.rotate_left(usize::from(is_opposite));
                    followers.entry(self.original(leader.var())).or_default().push(pair);
                }
                _ => self.problem.clauses.push(clause.iter().copied()),
            }
        }
        for (leader, mut pairs) in followers {
            pairs.extend(self.biased.remove(&leader));
            self.biased
                .insert(leader, [0, 1].map(|side| product(pairs.iter().map(|pair| &pair[side]))));
        }
        let is_free = |var: &Var| {
            occurrences[var.index()] == 0
                && !is_folded[var.index()]
                && self.problem.is_shown[var.index()]
        };
        for var in self.problem.variables().filter(is_free).collect::<Vec<_>>() {
            match self.biased.remove(&self.original(var)) {
                Some(pair) => {
                    self.constants.push(sum(&pair[0], &pair[1]));
                    self.completion.free.push((self.original(var), pair));
                }
                None => self.doublings += 1,
            }
        }
        self.problem.leader = self.problem.variables().collect();
    }

    /// The weights of the problem's shown variables. For an exact count they are scaled to integers.
    fn take_biases(&mut self, is_exact: bool) -> Biases {
        let mut biases = Biases {
            weights: Weights::default(),
            is_exact,
            dependent: std::mem::take(&mut self.dependent),
        };
        let mut occurs = vec![false; self.problem.len()];
        self.problem.rows().flatten().for_each(|lit| occurs[lit.var().index()] = true);
        for var in self
            .problem
            .variables()
            .filter(|var| occurs[var.index()] && self.problem.is_shown[var.index()])
        {
            let Some(mut pair) = self.biased.remove(&self.original(var)) else { continue };
            if is_exact {
                let scale = pair[0].denom().lcm(pair[1].denom());
                pair = pair.map(|weight| (weight.numer() * (&scale / weight.denom())).into());
                self.constants.push(BigRational::new_raw(1.into(), scale));
            }
            biases.weights.set_pair(self.original(var), pair);
        }
        biases
    }

    fn rounded_product<'t>(&self, factors: impl Iterator<Item = &'t Tally>) -> Float {
        let constants = self.constants.iter().map(Float::of_ratio);
        constants
            .chain(factors.map(Tally::to_float))
            .fold(Float::new(1, self.doublings as i64), Float::times)
    }

    /// The product of the constants and of the islands' counts.
    fn answer(&self, formula: &Formula, is_exact: bool, islands: Vec<builders::Counted>) -> Count {
        let is_coarse = islands.iter().any(|one| one.uses_doubles);
        let mut factors: Vec<Tally> = islands.into_iter().map(|one| one.tally).collect();
        if formula.weights().is_some() && !is_exact {
            let weight = self.rounded_product(factors.iter());
            // The bits that cannot be trusted must not show in the logarithm of a weight that is about 1.
            let weight = if is_coarse { weight.rounded(Double::TRUSTED_BITS) } else { weight };
            return Count::Decimal(Decimal::new(false, weight));
        }
        let (above, below) = product(self.constants.iter()).into_raw();
        factors.push(above.into_parts().1.into());
        let above = whole(&factors) << self.doublings;
        match formula.weights() {
            None => Count::Integer(above),
            Some(_) => Count::Fraction(BigRational::new(above.into(), below)),
        }
    }
}

/// The product of exact `factors`.
fn whole(factors: &[Tally]) -> BigUint {
    Tally::product(factors).into_integer().expect("integers stay exact")
}

/// The product of weights that are not negative. It is not reduced, which would take cubic time for many.
fn product<'a>(weights: impl Iterator<Item = &'a BigRational> + Clone) -> BigRational {
    let [above, below] = [BigRational::numer, BigRational::denom].map(|part| {
        whole(&Vec::from_iter(
            weights.clone().map(|weight| part(weight).magnitude().clone().into()),
        ))
    });
    BigRational::new_raw(above.into(), below.into())
}

/// A sum that is not reduced either.
fn sum(a: &BigRational, b: &BigRational) -> BigRational {
    BigRational::new_raw(a.numer() * b.denom() + b.numer() * a.denom(), a.denom() * b.denom())
}
