//! Takes a group of clauses down the diagram, where it takes the arms' literals and splits again.
//!
//! Where the diagram leaves one of its variables free, it tries both values. Once it has only hidden
//! variables left, varisat must find values for those.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Attempt, Group, Halt, Task};
use crate::base::budget::{Budget, Reservation, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::sets::DisjointSets;
use crate::check::varisat::{Varisat, Verdict};
use crate::cnf::{Formula, Lit};
use crate::diagram::circuit::Gate;
use crate::word::Level;

/// A group, with its open variables and the gates that it may rely on.
type Claim = (Box<[u32]>, Box<[Lit]>, Box<[Gate]>);

pub(super) struct Walk<'a> {
    task: &'a Task<'a>,
    /// By literal.
    pub holds: Vec<bool>,
    trail: Vec<Lit>,
    proved: FxHashSet<Claim>,
    bytes: usize,
    reservation: Reservation,
    meter: Meter<'a>,
    until: Work,
}

impl<'a> Walk<'a> {
    pub fn new(task: &'a Task<'a>, budget: &'a Budget) -> Walk<'a> {
        let (trail, proved, bytes) = Default::default();
        let (holds, reservation) = (vec![false; 2 * task.levels.len()], budget.reservation());
        Walk { task, holds, trail, proved, bytes, reservation, meter: Meter::new(budget), until: 0 }
    }

    /// Whether each model extends to the group. A later attempt goes on with what this one has proved.
    pub fn attempt(&mut self, group: &Group, root: Gate, work: Work) -> Attempt<bool> {
        self.until = self.meter.total().saturating_add(work);
        let outcome = self.follow(group.clone(), &[root]);
        self.trail.drain(..).for_each(|lit| self.holds[lit.index()] = false);
        outcome
    }

    fn level(&self, lit: Lit) -> Option<Level> {
        self.task.levels[lit.var().index()]
    }

    pub fn open(&self, clause: u32) -> impl Iterator<Item = Lit> + Clone {
        self.task.clauses[clause as usize]
            .iter()
            .copied()
            .filter(|&lit| !self.holds[(!lit).index()])
    }

    fn set(&mut self, lit: Lit) {
        self.holds[lit.index()] = true;
        self.trail.push(lit);
    }

    /// Gives hidden variables the values that are forced or harmless, and groups the clauses that are left;
    /// `None` if one is false.
    pub fn split(&mut self, clauses: &[u32]) -> Limited<Option<Vec<Group>>> {
        let (mut left, mut firsts) = (clauses.to_vec(), FxHashMap::default());
        loop {
            self.meter.spend(60 * left.len() as u64)?;
            let (before, mut kept) = (self.trail.len(), 0);
            for at in 0..left.len() {
                let clause = left[at];
                if self.open(clause).any(|lit| self.holds[lit.index()]) {
                    continue;
                }
                let Some(first) = self.open(clause).next() else { return Ok(None) };
                if self.level(first).is_none() && self.open(clause).all(|lit| lit == first) {
                    self.set(first);
                } else {
                    (left[kept], kept) = (clause, kept + 1);
                }
            }
            left.truncate(kept);
            if self.trail.len() == before {
                firsts.clear();
                for (at, &clause) in left.iter().enumerate() {
                    self.open(clause)
                        .filter(|&lit| self.level(lit).is_none())
                        .for_each(|lit| _ = firsts.entry(lit).or_insert(at));
                }
                firsts
                    .keys()
                    .filter(|&&lit| !firsts.contains_key(&!lit))
                    .for_each(|&pure| self.set(pure));
            }
            if self.trail.len() == before {
                break;
            }
            // Consequences run both ways along a chain.
            left.reverse();
        }
        let (mut sets, mut groups) =
            (DisjointSets::new(left.len()), FxHashMap::<usize, Group>::default());
        for (at, &clause) in left.iter().enumerate() {
            self.open(clause)
                .filter_map(|lit| firsts.get(&lit.var().lit(true)))
                .for_each(|&first| _ = sets.unite(first, at));
        }
        left.iter()
            .enumerate()
            .for_each(|(at, &clause)| groups.entry(sets.find(at)).or_default().push(clause));
        groups.values_mut().for_each(|group| group.sort_unstable());
        Ok(Some(groups.into_values().collect()))
    }

    /// Whether the group can be satisfied whenever the `gates` are, which are on open and disjoint variables.
    fn follow(&mut self, group: Group, gates: &[Gate]) -> Attempt<bool> {
        if self.meter.total() > self.until {
            return Err(Halt::Tired);
        }
        let task = self.task;
        let mut open: Vec<Lit> = group
            .iter()
            .flat_map(|&clause| self.open(clause))
            .map(|lit| lit.var().lit(true))
            .collect();
        self.meter.spend(100 + 20 * open.len() as u64)?;
        open.sort_unstable_by_key(|&lit| (self.level(lit), lit));
        open.dedup();
        let shown = &open[open.partition_point(|&lit| self.level(lit).is_none())..];
        let matters = |&gate: &Gate| {
            let [top, bottom] = task.spans[gate as usize].map(Some);
            shown
                .get(shown.partition_point(|&lit| self.level(lit) < top))
                .is_some_and(|&lit| self.level(lit) <= bottom)
        };
        let mut gates: Vec<Gate> = gates.iter().copied().filter(matters).collect();
        gates.sort_unstable_by_key(|&gate| (task.spans[gate as usize][0], gate));
        let first = shown.first().copied();
        let key: Claim = (group.into(), open.into(), gates.into());
        if self.proved.contains(&key) {
            return Ok(true);
        }
        let (group, _, gates) = &key;
        let is_proved = match (first, gates.split_first()) {
            (None, _) => self.is_satisfiable(group)?,
            (Some(first), Some((&gate, others)))
                if Some(task.spans[gate as usize][0]) <= self.level(first) =>
            {
                task.circuit.arms(gate).try_fold(true, |so_far, arm| -> Attempt<bool> {
                    let literals = task.literals(arm);
                    Ok(so_far
                        && self.given(
                            literals,
                            group,
                            &[others, task.circuit.children(arm)].concat(),
                        )?)
                })?
            }
            (Some(free), _) => {
                self.given([free], group, gates)? && self.given([!free], group, gates)?
            }
        };
        self.bytes += 150 + 4 * (key.0.len() + key.1.len() + key.2.len());
        self.reservation.resize(self.bytes)?;
        self.proved.extend(is_proved.then_some(key));
        Ok(is_proved)
    }

    fn given(
        &mut self,
        literals: impl IntoIterator<Item = Lit>,
        group: &[u32],
        gates: &[Gate],
    ) -> Attempt<bool> {
        let length = self.trail.len();
        literals.into_iter().for_each(|lit| self.set(lit));
        let groups = self.split(group)?;
        let mut is_proved = groups.is_some();
        for group in groups.into_iter().flatten() {
            is_proved = is_proved && self.follow(group, gates)?;
        }
        self.trail.drain(length..).for_each(|lit| self.holds[lit.index()] = false);
        Ok(is_proved)
    }

    fn is_satisfiable(&mut self, group: &[u32]) -> Limited<bool> {
        self.meter.spend(20_000 + 500 * group.len() as Work)?;
        let clauses = group.iter().map(|&clause| self.open(clause)).collect();
        let formula = Formula { clauses, ..Formula::new(0) };
        Ok(matches!(
            Varisat::on(&formula, self.meter.budget(), None).solve()?,
            Verdict::Satisfiable(_)
        ))
    }
}
