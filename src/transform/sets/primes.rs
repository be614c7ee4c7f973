//! Prime implicants, by Coudert and Madre's recursion.
//!
//! A prime of `f` either lacks the top variable, and is a prime of `f₀ ∧ f₁`; or it is that variable's literal with a
//! prime of its cofactor that is none of those.

use std::fmt;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::families::{Families, Family, Node, Operation};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::base::threads;
use crate::cnf::Lit;
use crate::diagram::{Diagram, Order};
use crate::engine::{Function, Manager};
use crate::word::Level;

/// A literal's element in a set. Those of one variable are neighbours, in the sequence of the levels.
fn element(level: Level, value: bool) -> u32 {
    2 * level.0 + u32::from(value)
}

/// An iterator over a [`Diagram`]'s prime implicants, shortest first. Each is its literals by rising variable.
#[derive(Clone)]
pub struct Primes {
    order: Order,
    nodes: Vec<Node>,
    /// By node: a bit for each size that one of its sets has.
    sizes: Vec<BigUint>,
    root: Family,
    /// The least size that is not yet begun.
    next_size: u64,
    /// The literals on the current path, and the branches still to be tried, each with the length of its path.
    path: Vec<u32>,
    pending: Vec<(Family, usize)>,
}

impl Diagram {
    /// The *prime implicants*: the sets of literals that make the function true whatever the other variables are, and
    /// of which none can be left out. Those of a monotone function, such as a fault tree, are its [minimal cut sets](Self::cut_sets).
    ///
    /// With `assumptions`, they are those of the function conjoined with these. It first builds a diagram of them
    /// all, under the diagram's [limits](Self::set_limits), and then lists them lazily.
    ///
    /// # Errors
    /// If an assumption is on a variable that the diagram does not range over, or at a limit.
    pub fn primes(&self, assumptions: &[Lit]) -> Result<Primes> {
        self.holds_all(assumptions)?;
        let budget = Budget::start(&self.limits);
        let whole = self.completed(&budget)?;
        let order = whole.signature.order.clone();
        let (nodes, root) = threads::with_stack(4 * order.len(), || {
            let manager = Manager::within(order.clone(), budget.on_one_thread())?;
            let function =
                (manager.thaw_graph(whole)? & manager.cube(assumptions.iter().copied())?)?;
            let mut builder = Builder {
                order: &order,
                families: Families::new(&budget),
                primes: FxHashMap::default(),
            };
            builder.primes(function).map(|root| builder.families.into_nodes_of(root))
        })?;
        let (mut sizes, mut memory, mut bytes) =
            (vec![BigUint::ZERO, 1u8.into()], budget.reservation(), 0);
        for &(_, [without, with]) in &nodes[2..] {
            sizes.push(&sizes[without.0 as usize] | &sizes[with.0 as usize] << 1u8);
            bytes += size_of::<BigUint>() + sizes[sizes.len() - 1].bits() as usize / 8;
            memory.resize(bytes)?;
        }
        budget.statistics.enter(Phase::Answer);
        Ok(Primes {
            order,
            nodes,
            sizes,
            root,
            next_size: 0,
            path: Vec::new(),
            pending: Vec::new(),
        })
    }
}

struct Builder<'a> {
    order: &'a Order,
    families: Families<'a>,
    primes: FxHashMap<Function, Family>,
}

impl Builder<'_> {
    fn primes(&mut self, function: Function) -> Result<Family> {
        if let Some(&known) = self.primes.get(&function) {
            return Ok(known);
        }
        let Some((var, low, high)) = function.cofactors() else {
            return Ok(if function.is_satisfiable() { Family::EMPTY_SET } else { Family::NO_SET });
        };
        let (level, lacking) =
            (self.order.level(var).expect("it is the manager's"), self.primes((&low & &high)?)?);
        let mut all = lacking;
        for (value, cofactor) in [(true, high), (false, low)] {
            let own = self.primes(cofactor)?;
            let needing = self.families.apply(Operation::Difference, [own, lacking])?;
            all = self.families.node(element(level, value), [all, needing])?;
        }
        self.primes.insert(function, all);
        self.families.other_bytes = 200 * self.primes.len();
        Ok(all)
    }
}

impl Iterator for Primes {
    type Item = Vec<Lit>;

    fn next(&mut self) -> Option<Vec<Lit>> {
        if self.pending.is_empty() {
            let sizes = &self.sizes[self.root.0 as usize];
            self.next_size = (self.next_size..sizes.bits()).find(|&size| sizes.bit(size))? + 1;
            self.pending.push((self.root, 0));
        }
        let (mut family, length) = self.pending.pop()?;
        self.path.truncate(length);
        while family != Family::EMPTY_SET {
            let ((key, [without, with]), left) =
                (self.nodes[family.0 as usize], self.next_size - 1 - self.path.len() as u64);
            let has = |family: Family, size: u64| self.sizes[family.0 as usize].bit(size);
            if left == 0 || !has(with, left - 1) {
                family = without;
                continue;
            }
            self.pending.extend(has(without, left).then_some((without, self.path.len())));
            self.path.push(key);
            family = with;
        }
        let mut literals = Vec::from_iter(
            self.path
                .iter()
                .map(|&element| self.order.var(Level(element / 2)).lit(element % 2 == 1)),
        );
        literals.sort_unstable();
        Some(literals)
    }
}

impl std::iter::FusedIterator for Primes {}

impl fmt::Debug for Primes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Primes").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use crate::Lit;
    use crate::testing::{self, Case, for_seeds};

    #[test]
    fn they_are_the_minimal_implicants_shortest_first() {
        for_seeds(400, |random| {
            let case = Case::random(random, 6);
            let (order, count) =
                (case.diagram.order(), case.diagram.order().len().min(case.models.len() % 3));
            let assumed = testing::random_literals(random, order, count);
            let has_all = |model: &[Lit], cube: &[Lit]| cube.iter().all(|lit| model.contains(lit));
            let models =
                Vec::from_iter(case.models.iter().filter(|model| has_all(model, &assumed)));
            let implies = |cube: &[Lit]| {
                models.iter().filter(|model| has_all(model, cube)).count()
                    == 1 << (order.len() - cube.len())
            };
            let mut expected = std::collections::BTreeSet::new();
            for (model, mask) in
                models.iter().flat_map(|model| (0..1 << order.len()).map(move |mask| (model, mask)))
            {
                let cube = Vec::from_iter(
                    (0..order.len()).filter(|at| mask >> at & 1 == 1).map(|at| model[at]),
                );
                if implies(&cube)
                    && (0..cube.len()).all(|at| !implies(&[&cube[..at], &cube[at + 1..]].concat()))
                {
                    expected.insert(cube);
                }
            }
            let mut primes = Vec::from_iter(case.diagram.primes(&assumed).unwrap());
            assert!(primes.is_sorted_by_key(Vec::len));
            primes.sort();
            assert_eq!(primes, Vec::from_iter(expected));
        });
    }
}
