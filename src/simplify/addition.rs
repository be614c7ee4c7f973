//! Bounded variable addition: replaces a product of clauses by a new variable, which the others define.
//!
//! ```text
//! a c    a d    a e    b c    b d    b e       each of the literals a and b, with each of the rests c, d and e
//! x c    x d    x e    ¬x a   ¬x b   x ¬a ¬b   with x = a ∧ b
//! ```
//!
//! The last clause is not needed for satisfiability, but keeps the count. All that the rests see of the literals is
//! then one bit, so the formula gets narrower. The method is that of Manthey, Heule and Biere.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::Problem;
use crate::base::budget::Work;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::tuning::Allowance;
use crate::cnf::{Definition, Lit};

/// The work for variable addition. It grows with the literals.
const ADDITION_WORK: Allowance = Allowance::new(20_000_000, 500);
/// Longer clauses are left as they are. A clause has a rest for each of its literals, which is quadratic.
const LONGEST: usize = 6;
/// About what the rests and the lists take for each literal of the formula.
const BYTES_PER_LITERAL: usize = 200;

/// What is left of a clause without one of its literals.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct RestId(usize);

#[derive(Clone, Copy)]
struct ClauseId(usize);

/// The clauses as a bipartite graph of literals and rests. The lists may still hold removed clauses.
#[derive(Default)]
struct Products {
    /// `None` once it is removed.
    clauses: Vec<Option<Vec<Lit>>>,
    ids: FxHashMap<Vec<Lit>, RestId>,
    /// The latest clause with each first literal and rest.
    latest: FxHashMap<(Lit, RestId), ClauseId>,
    by_literal: Vec<Vec<(RestId, ClauseId)>>,
    by_rest: Vec<Vec<(Lit, ClauseId)>>,
    /// By literal: a counter, which is 0 between uses.
    matches: Vec<usize>,
    work: usize,
}

/// The problem with variables added wherever that saves clauses, and their definitions in the user's numbers. It has the same
/// count, and at most twice the variables.
pub(crate) fn add_variables(
    problem: &Problem,
    meter: &mut Meter<'_>,
) -> Limited<(Problem, Vec<Definition>)> {
    let until = meter.after(ADDITION_WORK, problem.clauses.items().len());
    let (mut products, mut added) =
        (Products::default(), Problem { clauses: Default::default(), ..problem.clone() });
    let mut definitions = Vec::new();
    let mut memory = meter.budget().reservation();
    memory.resize(BYTES_PER_LITERAL * problem.clauses.items().len())?;
    products.by_literal.resize(2 * problem.len(), Vec::new());
    for clause in problem.clauses.iter() {
        products.add(clause.to_vec());
        meter.spend(std::mem::take(&mut products.work) as Work)?;
    }
    let entry =
        |products: &Products, lit: Lit| (products.by_literal[lit.index()].len(), Reverse(lit));
    let mut queue: BinaryHeap<_> =
        (0..2 * problem.len()).map(|at| entry(&products, Lit::from_index(at))).collect();
    while let Some((_, Reverse(lit))) =
        queue.pop().filter(|_| meter.total() < until && added.len() < 2 * problem.len())
    {
        if let Some((literals, rests)) = products.best_product(lit) {
            let is_shown = literals.iter().all(|lit| added.is_shown[lit.var().index()]);
            let new = added.add_variable(is_shown).lit(true);
            let definition = Definition::conjunction(new.var(), literals.iter().copied());
            definitions.push(definition.renamed(|var| added.original[var.index()]));
            products.replace(&literals, &rests, new);
            queue.extend([lit, new].map(|lit| entry(&products, lit)));
        }
        meter.spend(100 + std::mem::take(&mut products.work) as Work)?;
    }
    products.clauses.into_iter().flatten().for_each(|mut clause| added.add_clause(&mut clause));
    Ok((added, definitions))
}

impl Products {
    fn add(&mut self, mut clause: Vec<Lit>) {
        clause.sort_unstable();
        let id = ClauseId(self.clauses.len());
        for &lit in clause.iter().filter(|_| (2..=LONGEST).contains(&clause.len())) {
            let (rest, next) =
                (clause.iter().copied().filter(|&other| other != lit), RestId(self.ids.len()));
            let rest = *self.ids.entry(rest.collect()).or_insert(next);
            self.by_rest.resize(self.ids.len(), Vec::new());
            // A repeated clause would be counted as two matches.
            if lit == clause[0] {
                let latest = self.latest.entry((lit, rest)).or_insert(id);
                if self.clauses.get(latest.0).is_some_and(Option::is_some) {
                    return;
                }
                *latest = id;
            }
            self.work += 180;
            self.by_rest[rest.0].push((lit, id));
            self.by_literal[lit.index()].push((rest, id));
        }
        self.clauses.push(Some(clause));
    }

    /// Literals, `first` among them, and rests such that each pair is a clause, if replacing those saves any. Literals
    /// are added greedily, each time the one that goes with the most rests.
    fn best_product(&mut self, first: Lit) -> Option<(Vec<Lit>, Vec<RestId>)> {
        let Products { clauses, by_literal, by_rest, matches, work, .. } = self;
        let is_present = |id: ClauseId| clauses[id.0].is_some();
        by_literal[first.index()].retain(|&(_, id)| is_present(id));
        let mut rests: Vec<RestId> =
            by_literal[first.index()].iter().map(|&(rest, _)| rest).collect();
        rests.iter().for_each(|rest| by_rest[rest.0].retain(|&(_, id)| is_present(id)));
        matches.resize(by_literal.len(), 0);
        let mut literals = vec![first];
        let saved = |literals: usize, rests: usize| {
            (literals * rests) as isize - (literals + rests + 1) as isize
        };
        loop {
            let others = || rests.iter().flat_map(|rest| &by_rest[rest.0]).map(|&(lit, _)| lit);
            others().for_each(|lit| matches[lit.index()] += 1);
            literals
                .iter()
                .for_each(|lit| [matches[lit.index()], matches[(!*lit).index()]] = [0, 0]);
            let best =
                others().map(|lit| (std::mem::take(&mut matches[lit.index()]), Reverse(lit))).max();
            *work += 6 * rests.iter().map(|rest| by_rest[rest.0].len()).sum::<usize>();
            let Some((_, Reverse(next))) = best.filter(|best| {
                saved(literals.len() + 1, best.0) > saved(literals.len(), rests.len())
            }) else {
                return (saved(literals.len(), rests.len()) > 0).then_some((literals, rests));
            };
            literals.push(next);
            rests.retain(|rest| by_rest[rest.0].iter().any(|&(lit, _)| lit == next));
        }
    }

    /// Replaces the product of `literals` and `rests`, with `new` as the conjunction of the literals.
    fn replace(&mut self, literals: &[Lit], rests: &[RestId], new: Lit) {
        self.by_literal.extend([Vec::new(), Vec::new()]);
        for rest in rests {
            let mut replacement = Vec::new();
            for &(lit, id) in self.by_rest[rest.0].iter().filter(|(lit, _)| literals.contains(lit))
            {
                if let Some(clause) = self.clauses[id.0].take() {
                    replacement = clause
                        .into_iter()
                        .map(|other| if other == lit { new } else { other })
                        .collect();
                }
            }
            if !replacement.is_empty() {
                self.add(replacement);
            }
        }
        literals.iter().for_each(|&lit| self.add(vec![lit, !new]));
        self.add(literals.iter().map(|&lit| !lit).chain([new]).collect());
    }
}
