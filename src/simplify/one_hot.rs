//! Gives a variable to each value of a choice that the formula encodes in binary.
//!
//! Propagation learns nothing from such a choice until all its bits but one are set. With a variable for each value,
//! it strikes values out one by one:
//!
//! ```text
//! a b c d    ¬a b ¬c d    a ¬b c ¬d    ¬a ¬b    ¬c ¬d       two different colours of three, in the bits a b and c d
//! ¬u₀ ¬v₀    ¬u₁ ¬v₁      ¬u₂ ¬v₂      and exactly one u, and exactly one v
//! ```
//!
//! The bits of a choice are recognised by being in the same long clauses. Each assignment to them has just one
//! value, so the count is kept.

use super::{Problem, Reconstruction, Reduction};
use crate::base::rows::Rows;
use crate::base::sorting::Arrange;
use crate::base::tuning::Tuning;
use crate::cnf::{Definition, Lit, Rule, Var};

/// A shorter clause may have only some bits of a choice. It mostly rules out the codes that stand for no value.
const LONG: usize = 4;
/// A set of assignments to a choice's bits has a bit for each.
type Codes = u32;
const MOST_BITS: usize = Codes::BITS.ilog2() as usize;

/// A choice that was recoded.
#[derive(Clone)]
pub(crate) struct Choice {
    /// For each value: its new variable, and the literals of the bits that it stands for.
    pub values: Vec<(Var, Vec<Lit>)>,
}

impl Choice {
    /// Each value by its bits. Here and below, the definitions are in the user's numbers.
    pub fn values_defined(&self, problem: &Problem) -> impl Iterator<Item = Definition> {
        let define =
            |(value, bits): &(Var, Vec<Lit>)| Definition::conjunction(*value, bits.iter().copied());
        self.values.iter().map(define).map(|one| one.renamed(|var| problem.original[var.index()]))
    }

    /// Each bit by the values that have it set, if the values are shown and the bit has left the problem.
    pub fn bits_defined(&self, problem: &Problem) -> impl Iterator<Item = Definition> {
        let first = self.values.first().filter(|(value, _)| problem.is_shown[value.index()]);
        let bits = first.into_iter().flat_map(|(_, bits)| bits).map(|lit| lit.var());
        bits.filter(|bit| !problem.is_shown[bit.index()]).map(|bit| {
            let setting = self.values.iter().filter(|(_, bits)| bits.contains(&bit.lit(true)));
            let rows = setting.map(|(value, _)| [value.lit(false)]).collect();
            Definition { lit: bit.lit(true), rule: Rule::Clauses, rows }
                .renamed(|var| problem.original[var.index()])
        })
    }
}

/// Recodes the choices of `problem`, if that shortens its long clauses by a third. The bits of a choice leave the
/// problem and are marked hidden, if they are all shown and pass `may_drop`. Any other shown bit stays, and the values imply it.
/// The values are shown if all the bits were.
pub(crate) fn recode_choices(
    problem: &mut Problem,
    may_drop: &dyn Fn(Var) -> bool,
    tuning: &Tuning,
) -> Vec<Choice> {
    let groups = groups(problem, tuning);
    let mut homes: Vec<Option<(usize, usize)>> = vec![None; problem.len()];
    for (group, bits) in groups.iter().enumerate() {
        bits.iter().enumerate().for_each(|(bit, var)| homes[var.index()] = Some((group, bit)));
    }
    let long = || problem.clauses.iter().filter(|clause| clause.len() >= LONG).flatten();
    let saved =
        long().filter(|lit| homes[lit.var().index()].is_some_and(|(_, bit)| bit > 0)).count();
    if saved == 0 || 3 * saved < long().count() {
        return Vec::new();
    }

    // Each clause as its other literals, and for each of its choices the codes that falsify it.
    let all_codes = |group: usize| Codes::MAX >> (Codes::BITS - (1 << groups[group].len()));
    let mut allowed: Vec<Codes> = (0..groups.len()).map(all_codes).collect();
    let (mut others, mut parts) = (Rows::default(), Rows::default());
    for clause in problem.clauses.iter() {
        let falsifying = |lit: &Lit| {
            let (group, bit) = homes[lit.var().index()]?;
            let codes = (0..1 << groups[group].len())
                .filter(|code| (code >> bit & 1 == 1) != lit.is_positive());
            Some((group, codes.fold(0, |codes: Codes, code| codes | 1 << code)))
        };
        let mut own: Vec<(usize, Codes)> = clause.iter().filter_map(falsifying).collect();
        let is_within = own.len() == clause.len();
        own.sort_unstable();
        own.dedup_by(|next, first| (next.0 == first.0).then(|| first.1 &= next.1).is_some());
        match own[..] {
            [(group, codes)] if is_within => allowed[group] &= !codes,
            _ => {
                others
                    .push(clause.iter().copied().filter(|lit| homes[lit.var().index()].is_none()));
                parts.push(own);
            }
        }
    }

    problem.clauses = Rows::default();
    let choices: Vec<Choice> = groups
        .iter()
        .zip(&allowed)
        .map(|(bits, &codes)| add_values(problem, bits, codes, may_drop))
        .collect();
    for (others, parts) in others.iter().zip(parts.iter()) {
        if parts.iter().any(|&(group, codes)| codes & allowed[group] == 0) {
            continue;
        }
        let mut clause = others.to_vec();
        for &(group, codes) in parts {
            let is_single = (codes & allowed[group]).count_ones() == 1;
            let values = choices[group].values.iter().zip(crate::base::ones(allowed[group].into()));
            let wanted = values.filter(|(_, code)| (codes >> code & 1 == 1) == is_single);
            clause.extend(wanted.map(|((var, _), _)| var.lit(!is_single)));
        }
        problem.add_clause(&mut clause);
    }
    choices
}

/// The same, with the way back to the formula's models.
pub(crate) fn recoded(
    mut problem: Problem,
    may_drop: &dyn Fn(Var) -> bool,
    tuning: &Tuning,
) -> Reduction {
    let choices = recode_choices(&mut problem, may_drop, tuning);
    let values = choices.iter().flat_map(|choice| &choice.values).map(|(value, _)| value.index());
    let reconstruction = Reconstruction {
        definitions: choices.iter().flat_map(|choice| choice.bits_defined(&problem)).collect(),
        newly_shown: values
            .filter(|&at| problem.is_shown[at])
            .map(|at| problem.original[at])
            .collect(),
        added: choices.iter().flat_map(|choice| choice.values_defined(&problem)).collect(),
    };
    Reduction { problem, reconstruction }
}

/// The sets of variables that are in just the same long clauses, and share those with several other variables.
fn groups(problem: &Problem, tuning: &Tuning) -> Vec<Vec<Var>> {
    let long = problem.clauses.iter().enumerate().filter(|(_, clause)| clause.len() >= LONG);
    let pairs =
        long.flat_map(|(index, clause)| clause.iter().map(move |lit| (lit.var().index(), index)));
    let occurrences = Rows::grouped(problem.len(), pairs);
    let mut is_elsewhere = vec![false; problem.len()];
    problem.beyond_clauses().for_each(|lit| is_elsewhere[lit.var().index()] = true);
    let of = |var: &Var| &occurrences[var.index()];
    // The variables of a single table, such as an XOR's, are all in the same clauses too.
    let has_partners = |var: &Var| {
        let variables = |&index: &usize| problem.clauses[index].iter().map(|lit| lit.var());
        of(var).len() >= tuning.least_choice_clauses
            && of(var)[1..].iter().any(|index| !variables(index).eq(variables(&of(var)[0])))
    };
    let mut candidates: Vec<Var> =
        problem.variables().filter(|var| !is_elsewhere[var.index()] && has_partners(var)).collect();
    candidates.arrange_by_key(of);
    let groups = candidates.chunk_by(|a, b| of(a) == of(b));
    groups.filter(|bits| (2..=MOST_BITS).contains(&bits.len())).map(<[Var]>::to_vec).collect()
}

/// Adds a variable for each of the `allowed` codes of `bits`, and the clauses that make exactly one of them true.
fn add_values(
    problem: &mut Problem,
    bits: &[Var],
    allowed: Codes,
    may_drop: &dyn Fn(Var) -> bool,
) -> Choice {
    let is_shown = bits.iter().all(|var| problem.is_shown[var.index()]);
    bits.iter().for_each(|var| {
        problem.is_shown[var.index()] &= !(is_shown && may_drop(problem.original[var.index()]))
    });
    let mut values: Vec<(Var, Vec<Lit>)> = Vec::new();
    for code in crate::base::ones(allowed.into()) {
        let value = problem.add_variable(is_shown);
        let literals: Vec<Lit> =
            bits.iter().enumerate().map(|(bit, var)| var.lit(code >> bit & 1 == 1)).collect();
        let implied = literals.iter().copied().filter(|lit| problem.is_shown[lit.var().index()]);
        for other in
            implied.chain(values.iter().map(|(earlier, _)| earlier.lit(false))).collect::<Vec<_>>()
        {
            problem.clauses.push([other, value.lit(false)]);
        }
        values.push((value, literals));
    }
    problem.clauses.push(values.iter().map(|(value, _)| value.lit(true)));
    Choice { values }
}
