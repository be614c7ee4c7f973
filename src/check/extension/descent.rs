//! Checks a group of clauses by descending the diagram. On each arm it assigns the arm's literals,
//! and splits the clauses that are left into smaller groups.
//!
//! Where the diagram leaves one of a group's variables free, both values are tried. Once a group
//! has only hidden variables left, varisat must find values for those.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ExtensionInput, Group, Halt, TurnResult};
use crate::base::budget::{Budget, Reservation, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::sets::DisjointSets;
use crate::check::varisat::{Varisat, Verdict};
use crate::cnf::{Formula, Lit};
use crate::diagram::circuit::Gate;
use crate::word::Level;

/// A cache key: a group's clauses, its unassigned variables, and the gates known to hold. It claims
/// that every model of those gates extends to the group.
type Claim = (Box<[u32]>, Box<[Lit]>, Box<[Gate]>);

pub(super) struct Descent<'a> {
    input: &'a ExtensionInput<'a>,
    /// By literal: whether it is assigned true.
    pub holds: Vec<bool>,
    trail: Vec<Lit>,
    proved: FxHashSet<Claim>,
    bytes: usize,
    reservation: Reservation,
    meter: Meter<'a>,
    until: Work,
}

impl<'a> Descent<'a> {
    pub fn new(input: &'a ExtensionInput<'a>, budget: &'a Budget) -> Descent<'a> {
        let (trail, proved, bytes) = Default::default();
        let (holds, reservation) = (vec![false; 2 * input.levels.len()], budget.reservation());
        Descent {
            input,
            holds,
            trail,
            proved,
            bytes,
            reservation,
            meter: Meter::new(budget),
            until: 0,
        }
    }

    /// Whether each model of `root` extends to the group, if that can be told within `work`. A
    /// later turn reuses the claims that this one has proved.
    pub fn take_turn(&mut self, group: &Group, root: Gate, work: Work) -> TurnResult<bool> {
        self.until = self.meter.total().saturating_add(work);
        let outcome = self.follow(group.clone(), &[root]);
        self.trail.drain(..).for_each(|lit| self.holds[lit.index()] = false);
        outcome
    }

    fn level(&self, lit: Lit) -> Option<Level> {
        self.input.levels[lit.var().index()]
    }

    /// The literals of a clause that are not false.
    pub fn open(&self, clause: u32) -> impl Iterator<Item = Lit> + Clone {
        self.input.clauses[clause as usize]
            .iter()
            .copied()
            .filter(|&lit| !self.holds[(!lit).index()])
    }

    fn set(&mut self, lit: Lit) {
        self.holds[lit.index()] = true;
        self.trail.push(lit);
    }

    /// Assigns the unit and pure literals of hidden variables, and splits the unsatisfied clauses
    /// into groups. `None` if a clause is false.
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
            // Alternate the direction of the scan, so that a chain of implications is fast either
            // way.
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

    /// Whether every model of all the `gates` extends to the group. The gates are on unassigned and
    /// disjoint variables.
    fn follow(&mut self, group: Group, gates: &[Gate]) -> TurnResult<bool> {
        if self.meter.total() > self.until {
            return Err(Halt::OutOfWork);
        }
        let input = self.input;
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
            let [top, bottom] = input.spans[gate as usize].map(Some);
            shown
                .get(shown.partition_point(|&lit| self.level(lit) < top))
                .is_some_and(|&lit| self.level(lit) <= bottom)
        };
        let mut gates: Vec<Gate> = gates.iter().copied().filter(matters).collect();
        gates.sort_unstable_by_key(|&gate| (input.spans[gate as usize][0], gate));
        let first = shown.first().copied();
        let key: Claim = (group.into(), open.into(), gates.into());
        if self.proved.contains(&key) {
            return Ok(true);
        }
        let (group, _, gates) = &key;
        let is_proved = match (first, gates.split_first()) {
            (None, _) => self.is_satisfiable(group)?,
            (Some(first), Some((&gate, others)))
                if Some(input.spans[gate as usize][0]) <= self.level(first) =>
            {
                input.circuit.arms(gate).try_fold(true, |so_far, arm| -> TurnResult<bool> {
                    let literals = input.literals(arm);
                    Ok(so_far
                        && self.given(
                            literals,
                            group,
                            &[others, input.circuit.children(arm)].concat(),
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

    /// Assigns `literals`, splits the group, [follows](Self::follow) each part, and unassigns them.
    fn given(
        &mut self,
        literals: impl IntoIterator<Item = Lit>,
        group: &[u32],
        gates: &[Gate],
    ) -> TurnResult<bool> {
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
            Varisat::for_formula(&formula, self.meter.budget(), None).solve()?,
            Verdict::Satisfiable(_)
        ))
    }
}
