//! The remainder of a formula of up to 256 variables, where every set of them is a few machine words.
//!
//! A component is its variables and its *active* long clauses, those not yet satisfied. A branch copies both, so
//! there is nothing to undo. Nothing is learnt.

use std::ops::Range;

use super::leaf::{self, Leaf};
use super::masks::{LitSet, Masks, VarSet};
use crate::base::budget::Work;
use crate::base::ones;
use crate::base::system::with_bit_instructions;
use crate::base::tuning::Tuning;
use crate::builders::search::counting::{Remainder, Step};
use crate::builders::weights::RankedWeights;
use crate::cnf::{Lit, Var};
use crate::number::Tally;

/// In the dense search's score, a clause counts this fraction of one with a literal fewer.
const DENSE_CLAUSE_DECAY: f32 = 0.4;
/// What the dense search adds to each literal's score. The higher it is, the less it minds a variable that has
/// mostly one sign.
const DENSE_PRIOR: f32 = 4.0;
/// Clauses from this length on weigh the same in a variable's score.
const LENGTHS: usize = 16;

#[derive(Clone)]
pub(super) struct Component<const WORDS: usize> {
    pub variables: VarSet<WORDS>,
    /// Where its set of active clauses starts in [`Dense::sets`].
    active: usize,
    key: Range<usize>,
}

pub(super) struct Dense<'f, const WORDS: usize> {
    masks: &'f Masks<WORDS>,
    weights: &'f RankedWeights,
    tuning: &'f Tuning,
    /// Stacks of the sets of active clauses, and of the keys, of every open branch.
    sets: Vec<u64>,
    keys: Vec<u32>,
    /// For each open branch: the heights of those two stacks before it.
    entered: Vec<(usize, usize)>,
    /// During a split: the active clauses that are in no component yet, each with its open variables.
    unplaced: Vec<(VarSet<WORDS>, usize)>,
    /// By the number of a clause's open literals: what it adds to their scores.
    clause_scores: [f32; LENGTHS],
    /// By literal.
    scores: Vec<f32>,
    leaf: Leaf,
    /// By variable: what it is called in the leaf.
    local: Vec<Var>,
    work: usize,
}

/// What a branch leaves outside its components.
pub(super) struct Settled<const WORDS: usize> {
    /// The literals that hold, the decision's included.
    pub values: LitSet<WORDS>,
    /// The variables that are in no clause any more.
    free: VarSet<WORDS>,
}

/// The values given in one branch.
struct Assignment<const WORDS: usize> {
    values: LitSet<WORDS>,
    open: VarSet<WORDS>,
    unpropagated: VarSet<WORDS>,
}

impl<const WORDS: usize> Assignment<WORDS> {
    #[inline(always)]
    fn new(open: VarSet<WORDS>) -> Self {
        Assignment { values: [VarSet::EMPTY; 2], open, unpropagated: VarSet::EMPTY }
    }

    /// Makes `literals` hold. Returns false if one of them is false.
    #[inline(always)]
    fn set(&mut self, [negative, positive]: LitSet<WORDS>) -> bool {
        let new = (negative | positive) & self.open;
        let clashes = negative & (self.values[1] | positive & new) | positive & self.values[0];
        self.values = [self.values[0] | negative & new, self.values[1] | positive & new];
        self.open -= new;
        self.unpropagated |= new;
        clashes.is_empty()
    }

    #[inline(always)]
    fn set_one(&mut self, lit: Lit) -> bool {
        let (only, none) = (VarSet::only(lit.var()), VarSet::EMPTY);
        self.set(if lit.is_positive() { [none, only] } else { [only, none] })
    }
}

impl<'f, const WORDS: usize> Dense<'f, WORDS> {
    pub fn new(masks: &'f Masks<WORDS>, weights: &'f RankedWeights, tuning: &'f Tuning) -> Self {
        let mut clause_scores = [1.0; LENGTHS];
        (3..LENGTHS).for_each(|at| clause_scores[at] = clause_scores[at - 1] * DENSE_CLAUSE_DECAY);
        Dense {
            masks,
            weights,
            tuning,
            sets: Vec::new(),
            keys: Vec::new(),
            entered: Vec::new(),
            unplaced: vec![(VarSet::EMPTY, 0); masks.members.len()],
            clause_scores,
            scores: vec![0.0; 2 * masks.all.len()],
            leaf: Leaf::default(),
            local: Var::first(masks.all.len()).collect(),
            work: 0,
        }
    }

    /// Propagates on the set of active clauses at the top of the stack. Returns false at a conflict.
    #[inline(always)]
    fn propagate(&mut self, assignment: &mut Assignment<WORDS>) -> bool {
        let (masks, start) = (self.masks, self.sets.len() - self.masks.clause_words);
        let active = &mut self.sets[start..];
        while let Some(var) = assignment.unpropagated.first() {
            assignment.unpropagated -= VarSet::only(var);
            let lit = var.lit(assignment.values[1].contains(var));
            self.work += 12 + 2 * WORDS + active.len();
            if !assignment.set(masks.implied[lit.index()]) {
                return false;
            }
            let words = active.iter_mut().zip(masks.with(lit)).zip(masks.with(!lit));
            for (word, ((active, satisfied), shortened)) in words.enumerate() {
                *active &= !satisfied;
                for bit in ones(*active & shortened) {
                    let clause = 64 * word + bit as usize;
                    let open = masks.members[clause] & assignment.open;
                    self.work += 4 + WORDS;
                    if open.len() > 1 {
                        continue;
                    }
                    let positive = masks.positive[clause];
                    let negative = masks.members[clause] - positive;
                    if (negative & assignment.values[0] | positive & assignment.values[1])
                        .is_empty()
                    {
                        if open.is_empty() {
                            return false;
                        }
                        assignment.set([negative & open, positive & open]);
                    }
                }
            }
        }
        true
    }

    /// Gives each hidden variable that has only one sign left that value. Returns whether there was one.
    #[inline(always)]
    fn set_pure_hidden(&mut self, assignment: &mut Assignment<WORDS>) -> bool {
        let (masks, hidden) = (self.masks, assignment.open - self.masks.shown);
        let active = &self.sets[self.sets.len() - masks.clause_words..];
        self.work += hidden.len() * (6 + WORDS + masks.clause_words / 2);
        // A pure literal only satisfies clauses, so setting one leaves the others pure.
        let open = assignment.open;
        hidden.for_each(|var| {
            let occurs = |lit: Lit| {
                let [negative, positive] = masks.implied[(!lit).index()];
                !((negative | positive) & open).is_empty()
                    || masks.with(lit).iter().zip(active).any(|(own, active)| own & active != 0)
            };
            if let Some(absent) = [false, true].into_iter().find(|&value| !occurs(var.lit(value))) {
                assignment.set_one(var.lit(!absent));
            }
        });
        !assignment.unpropagated.is_empty()
    }

    /// Propagates, and passes each component that is left to `visit`. `None` at a conflict.
    #[inline(always)]
    fn settle(
        &mut self,
        mut assignment: Assignment<WORDS>,
        visit: impl FnMut(Component<WORDS>),
    ) -> Option<Settled<WORDS>> {
        loop {
            if !self.propagate(&mut assignment) {
                return None;
            }
            if !self.set_pure_hidden(&mut assignment) {
                break;
            }
        }
        Some(Settled { values: assignment.values, free: self.split(assignment.open, visit) })
    }

    #[inline(always)]
    fn weigh(&mut self, Settled { values, free }: Settled<WORDS>) -> Tally {
        let biased = self.masks.biased;
        let plain = Tally::power_of_two((free & (self.masks.shown - biased)).len());
        if !self.weights.has_biased {
            return plain;
        }
        let [negative, positive] = values.map(|variables| variables & biased);
        self.work += 10 * (negative | positive | free).len();
        let literals = (negative | positive).iter().map(|var| var.lit(positive.contains(var)));
        self.weights.of_cube(literals, (free & biased).iter()).times(&plain)
    }

    /// Assumes `cube` in the whole formula, and [settles](Self::settle).
    pub fn open_root(
        &mut self,
        cube: &[Lit],
        visit: impl FnMut(Component<WORDS>),
    ) -> Option<Settled<WORDS>> {
        let (masks, mut assignment) = (self.masks, Assignment::new(self.masks.all));
        self.entered.push((0, 0));
        self.sets.resize(masks.clause_words, 0);
        (0..masks.members.len()).for_each(|clause| self.sets[clause / 64] |= 1 << (clause % 64));
        let is_consistent =
            masks.units.as_ref()?.iter().chain(cube).all(|&lit| assignment.set_one(lit));
        is_consistent.then(|| self.settle(assignment, visit))?
    }

    /// The same for one decision in `parent`.
    #[inline(always)]
    pub fn open(
        &mut self,
        parent: &Component<WORDS>,
        decision: Lit,
        visit: impl FnMut(Component<WORDS>),
    ) -> Option<Settled<WORDS>> {
        self.entered.push((self.sets.len(), self.keys.len()));
        self.sets.extend_from_within(parent.active..parent.active + self.masks.clause_words);
        let mut assignment = Assignment::new(parent.variables);
        assignment.set_one(decision);
        self.settle(assignment, visit)
    }

    /// Passes each component among the `open` variables to `visit`. Returns those that are in no clause.
    #[inline(always)]
    fn split(
        &mut self,
        mut open: VarSet<WORDS>,
        mut visit: impl FnMut(Component<WORDS>),
    ) -> VarSet<WORDS> {
        let (masks, words) = (self.masks, self.masks.clause_words);
        let (all_active, mut unplaced, mut held) = (self.sets.len() - words, 0, VarSet::EMPTY);
        for (word, &active) in self.sets[all_active..].iter().enumerate() {
            for bit in ones(active) {
                let clause = 64 * word + bit as usize;
                let variables = masks.members[clause] & open;
                self.unplaced[unplaced] = (variables, clause);
                (unplaced, held) = (unplaced + 1, held | variables);
            }
        }
        self.work += 30 + 2 * words + unplaced * (2 + WORDS / 2);
        let mut free = VarSet::EMPTY;
        (open - held).for_each(|var| {
            if (masks.partners[var.index()] & open).is_empty() {
                free |= VarSet::only(var);
            }
        });
        open -= free;
        while let Some(seed) = open.first() {
            let (mut variables, mut expanded, before) =
                (VarSet::only(seed), VarSet::EMPTY, unplaced);
            while variables != expanded && variables != open {
                let new = variables - std::mem::replace(&mut expanded, variables);
                new.for_each(|var| variables |= masks.partners[var.index()]);
                variables = variables & open;
                self.work += 10 + (new.len() + unplaced) * (2 + WORDS / 2);
                // The clauses that join the component move to the end of the unplaced ones.
                for at in (0..unplaced).rev() {
                    if !(self.unplaced[at].0 & variables).is_empty() {
                        variables |= self.unplaced[at].0;
                        if variables == open {
                            break;
                        }
                        unplaced -= 1;
                        self.unplaced.swap(at, unplaced);
                    }
                }
            }
            open -= variables;
            let mut active = all_active;
            if !open.is_empty() {
                active = self.sets.len();
                self.sets.resize(active + words, 0);
                for &(_, clause) in &self.unplaced[unplaced..before] {
                    self.sets[active + clause / 64] |= 1 << (clause % 64);
                    self.sets[all_active + clause / 64] &= !(1 << (clause % 64));
                }
            }
            visit(Component { variables, active, key: self.push_key(variables, active) });
        }
        free
    }

    /// A key is the variables and then the active clauses, in groups of 32 half words. Each group has a mask of
    /// its half words that are not zero, and then those.
    #[inline(always)]
    fn push_key(&mut self, variables: VarSet<WORDS>, active: usize) -> Range<usize> {
        let (start, words) = (self.keys.len(), self.masks.clause_words);
        self.keys.resize(start + 3 * (WORDS + words) + 3, 0);
        let (keys, mut end) = (&mut self.keys[start..], 0);
        for group in [&variables.0[..]].into_iter().chain(self.sets[active..][..words].chunks(16)) {
            let (head, mut mask) = (end, 0);
            end += 1;
            for half in group.iter().flat_map(|&word| [word as u32, (word >> 32) as u32]) {
                keys[end] = half;
                (end, mask) = (end + usize::from(half != 0), mask << 1 | u32::from(half != 0));
            }
            keys[head] = mask;
        }
        self.keys.truncate(start + end);
        self.work += 20 + 3 * (WORDS + words);
        start..start + end
    }

    #[inline(always)]
    fn active_clauses(
        sets: &[u64],
        words: usize,
        component: &Component<WORDS>,
        mut visit: impl FnMut(usize),
    ) {
        for (word, &active) in sets[component.active..][..words].iter().enumerate() {
            for bit in ones(active) {
                visit(64 * word + bit as usize);
            }
        }
    }

    /// The component's count by tables, if it is narrow enough.
    #[inline(always)]
    fn tabulate(&mut self, component: &Component<WORDS>) -> Option<Tally> {
        let (masks, variables) = (self.masks, component.variables);
        let size = variables.len();
        if !(self.tuning.least_leaf..=leaf::MOST_VARIABLES).contains(&size)
            || !self.leaf.is_worth_trying(size)
        {
            return None;
        }
        let Dense { leaf, local, sets, .. } = self;
        leaf.clear();
        variables
            .for_each(|var| local[var.index()] = leaf.add_variable(var, masks.shown.contains(var)));
        Self::active_clauses(sets, masks.clause_words, component, |clause| {
            let positive = &masks.positive[clause];
            (masks.members[clause] & variables).for_each(|var| {
                leaf.clauses.push_item(local[var.index()].lit(positive.contains(var)))
            });
            leaf.clauses.close_row();
        });
        let mut later = variables;
        variables.for_each(|var| {
            later -= VarSet::only(var);
            for (value, sign) in [(false, false), (false, true), (true, false), (true, true)] {
                (masks.implied[var.lit(value).index()][usize::from(sign)] & later).for_each(
                    |other| {
                        leaf.clauses
                            .push([local[var.index()].lit(!value), local[other.index()].lit(sign)])
                    },
                );
            }
        });
        leaf.count(self.weights, self.tuning, &mut self.work)
    }

    /// The literal to decide, and the share of the work that its side likely takes. Its variable is shown if any is, and
    /// in the most short clauses with both signs. The literal has the commoner sign.
    #[inline(always)]
    pub fn busiest(&mut self, component: &Component<WORDS>) -> (Lit, f64) {
        let (masks, variables, scores) = (self.masks, component.variables, &mut self.scores);
        let shown = variables & masks.shown;
        let candidates = if shown.is_empty() { variables } else { shown };
        candidates.for_each(|var| {
            for lit in [var.lit(false), var.lit(true)] {
                let [negative, positive] = masks.implied[(!lit).index()];
                scores[lit.index()] =
                    DENSE_PRIOR + ((negative | positive) & variables).len() as f32;
            }
        });
        self.work += candidates.len() * (6 + 2 * WORDS);
        Self::active_clauses(&self.sets, masks.clause_words, component, |clause| {
            let (open, positive) = (masks.members[clause] & variables, &masks.positive[clause]);
            let score = self.clause_scores[open.len().min(LENGTHS - 1)];
            (open & candidates)
                .for_each(|var| scores[var.lit(positive.contains(var)).index()] += score);
            self.work += 16 + 2 * WORDS;
        });
        let mut best = (-1.0, Var::from_index(0).lit(true));
        candidates.for_each(|var| {
            let [negative, positive] = [false, true].map(|value| scores[var.lit(value).index()]);
            if negative * positive > best.0 {
                best = (negative * positive, var.lit(positive > negative));
            }
        });
        let [own, other] = [best.1, !best.1].map(|lit| f64::from(scores[lit.index()]));
        (best.1, own / (own + other))
    }
}

impl<const WORDS: usize> Remainder for Dense<'_, WORDS> {
    type Component = Component<WORDS>;

    fn enter_root(&mut self, cube: &[Lit], visit: impl FnMut(Self::Component)) -> Option<Tally> {
        self.open_root(cube, visit).map(|settled| self.weigh(settled))
    }

    fn enter(
        &mut self,
        parent: &Self::Component,
        decision: Lit,
        visit: impl FnMut(Self::Component),
    ) -> Option<Tally> {
        with_bit_instructions(
            #[inline(always)]
            || {
                let settled = self.open(parent, decision, visit)?;
                Some(self.weigh(settled))
            },
        )
    }

    fn leave(&mut self) {
        let (sets, keys) = self.entered.pop().expect("a branch is open");
        self.sets.truncate(sets);
        self.keys.truncate(keys);
    }

    #[inline]
    fn key(&self, component: &Self::Component) -> &[u32] {
        &self.keys[component.key.clone()]
    }

    fn step(&mut self, component: &Self::Component) -> Step {
        with_bit_instructions(
            #[inline(always)]
            || {
                let shown = component.variables & self.masks.shown;
                if !shown.is_empty()
                    && let Some(count) = self.tabulate(component)
                {
                    return Step::Counted(count);
                }
                let (lit, share) = self.busiest(component);
                if shown.is_empty() { Step::Try(lit) } else { Step::Decide(lit, share) }
            },
        )
    }

    fn take_work(&mut self) -> Work {
        std::mem::take(&mut self.work) as Work
    }
}
