//! Unit propagation that remembers its reasons. It is the checker's own, and shares nothing with `sat/`.

use crate::cnf::Lit;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ClauseId(u32);

/// A partial assignment, with the clauses that propagate it. Every clause follows from the formula.
pub(crate) struct Trail {
    /// Each clause watches its first two literals. In a reason, the forced literal comes first.
    clauses: Vec<Box<[Lit]>>,
    /// How many clauses are the formula's own. The later ones were derived, and may be forgotten.
    given: usize,
    /// By literal: the clauses that watch it, each with a blocking literal.
    watchers: Vec<Vec<(ClauseId, Lit)>>,
    holds: Vec<bool>,
    /// The true literals, in the order of their assignment.
    pub literals: Vec<Lit>,
    /// By variable: its position among the literals, and its reason unless it was assumed.
    origins: Vec<(u32, Option<ClauseId>)>,
    propagated: usize,
    /// The literals before this position hold in every model, so no lemma needs them.
    settled: usize,
    is_seen: Vec<bool>,
    /// The work done since the caller last charged it to a meter.
    pub work: u64,
}

impl Trail {
    /// `None` if propagation alone refutes the clauses.
    pub fn new<'c>(variables: usize, clauses: impl Iterator<Item = &'c [Lit]>) -> Option<Trail> {
        let mut trail = Trail {
            clauses: Vec::new(),
            given: 0,
            watchers: vec![Vec::new(); 2 * variables],
            holds: vec![false; 2 * variables],
            literals: Vec::new(),
            origins: vec![(0, None); variables],
            propagated: 0,
            settled: 0,
            is_seen: vec![false; variables],
            work: 0,
        };
        for clause in clauses {
            let mut clause = clause.to_vec();
            clause.sort_unstable();
            clause.dedup();
            match clause[..] {
                [] => return None,
                [unit] if trail.holds(!unit) => return None,
                [unit] if !trail.holds(unit) => trail.push(unit, None),
                [_] => {}
                _ => _ = trail.add(clause),
            }
        }
        trail.propagate().is_none().then_some(())?;
        (trail.given, trail.settled) = (trail.clauses.len(), trail.literals.len());
        Some(trail)
    }

    pub fn variables(&self) -> usize {
        self.origins.len()
    }

    #[inline]
    pub fn holds(&self, lit: Lit) -> bool {
        self.holds[lit.index()]
    }

    /// Where on the trail the variable of `lit` was assigned.
    #[inline]
    pub fn position(&self, lit: Lit) -> usize {
        self.origins[lit.var().index()].0 as usize
    }

    pub fn is_settled(&self, lit: Lit) -> bool {
        self.position(lit) < self.settled
    }

    /// The literals assigned after the initial propagation of the formula's unit clauses.
    pub fn context(&self) -> &[Lit] {
        &self.literals[self.settled..]
    }

    pub fn clause(&self, id: ClauseId) -> &[Lit] {
        &self.clauses[id.0 as usize]
    }

    /// The other literals of the clause that forced this variable, which are all false.
    #[inline]
    pub fn causes(&self, lit: Lit) -> Option<&[Lit]> {
        self.origins[lit.var().index()].1.map(|reason| &self.clause(reason)[1..])
    }

    pub fn add(&mut self, clause: Vec<Lit>) -> ClauseId {
        let id = ClauseId(self.clauses.len() as u32);
        self.clauses.push(clause.into());
        self.watch(id);
        id
    }

    fn watch(&mut self, id: ClauseId) {
        if let [first, second, ..] = *self.clause(id) {
            self.watchers[first.index()].push((id, second));
            self.watchers[second.index()].push((id, first));
        }
    }

    /// Learns the clause "the `causes` imply `lit`", and assigns `lit` by it. The causes must hold.
    pub fn derive(&mut self, lit: Lit, causes: &[Lit]) -> ClauseId {
        let mut clause: Vec<Lit> =
            [lit].into_iter().chain(causes.iter().map(|&cause| !cause)).collect();
        if let Some(latest) = (1..clause.len()).max_by_key(|&at| self.position(clause[at])) {
            clause.swap(1, latest);
        }
        let id = self.add(clause);
        self.push(lit, Some(id));
        id
    }

    /// Assigns `lit`, whose variable must be unassigned. It is an assumption if it has no `reason`.
    #[inline]
    pub fn push(&mut self, lit: Lit, reason: Option<ClauseId>) {
        debug_assert!(!self.holds(lit) && !self.holds(!lit));
        self.holds[lit.index()] = true;
        self.origins[lit.var().index()] = (self.literals.len() as u32, reason);
        self.literals.push(lit);
    }

    pub fn truncate(&mut self, length: usize) {
        self.literals.drain(length..).for_each(|lit| self.holds[lit.index()] = false);
        self.propagated = self.propagated.min(length);
    }

    /// Returns a clause that has become false, if any does.
    pub fn propagate(&mut self) -> Option<ClauseId> {
        while let Some(&lit) = self.literals.get(self.propagated) {
            self.propagated += 1;
            let (mut watchers, mut conflict) =
                (std::mem::take(&mut self.watchers[(!lit).index()]), None);
            self.work += 10 + 4 * watchers.len() as u64;
            watchers.retain_mut(|(id, other)| {
                if conflict.is_some() || self.holds(*other) {
                    return true;
                }
                let clause = &mut self.clauses[id.0 as usize];
                if clause[0] == !lit {
                    clause.swap(0, 1);
                }
                *other = clause[0];
                if self.holds[other.index()] {
                    return true;
                }
                if let Some(open) = (2..clause.len()).find(|&at| !self.holds[(!clause[at]).index()])
                {
                    clause.swap(1, open);
                    self.watchers[clause[1].index()].push((*id, *other));
                    return false;
                }
                if self.holds(!*other) {
                    conflict = Some(*id)
                } else {
                    self.push(*other, Some(*id))
                }
                true
            });
            self.watchers[(!lit).index()] = watchers;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    /// Replaces the true literals `needs[kept..]` by literals before `position` on the trail that
    /// imply them, by following reasons. An assumption exactly at `position` is left out, so the
    /// caller must discharge it.
    pub fn explain(&mut self, needs: &mut Vec<Lit>, kept: usize, position: usize) {
        let (mut next, mut distinct) = (kept, kept);
        while let Some(&lit) = needs.get(next) {
            next += 1;
            if self.is_settled(lit) || std::mem::replace(&mut self.is_seen[lit.var().index()], true)
            {
                continue;
            }
            debug_assert!(self.holds(lit));
            needs[distinct] = lit;
            distinct += 1;
            if self.position(lit) >= position {
                let causes = self.causes(lit);
                assert!(
                    causes.is_some() || self.position(lit) == position,
                    "an assumption is left open"
                );
                needs.extend(causes.unwrap_or_default().iter().map(|&cause| !cause));
            }
        }
        self.work += 3 * (next - kept) as u64;
        let mut end = kept;
        for at in kept..distinct {
            let lit = needs[at];
            self.is_seen[lit.var().index()] = false;
            needs[end] = lit;
            end += usize::from(self.position(lit) < position);
        }
        needs.truncate(end);
    }

    /// How many derived clauses there are.
    pub fn derived(&self) -> usize {
        self.clauses.len() - self.given
    }

    /// Forgets the longer half of the derived clauses, except for reasons. Clauses are renumbered.
    pub fn forget(&mut self) {
        let mut ranked = Vec::from_iter(
            (self.given..self.clauses.len()).map(|at| (self.clauses[at].len(), !at)),
        );
        ranked.sort_unstable();
        let mut is_kept = vec![true; self.clauses.len()];
        ranked[ranked.len() / 2..].iter().for_each(|&(_, at)| is_kept[!at] = false);
        let reasons = self.literals.iter().filter_map(|lit| self.origins[lit.var().index()].1);
        reasons.for_each(|reason| is_kept[reason.0 as usize] = true);
        let ids = is_kept
            .iter()
            .scan(0, |next, &is_kept| Some(std::mem::replace(next, *next + u32::from(is_kept))));
        let ids: Vec<u32> = ids.collect();
        for lit in &self.literals {
            self.origins[lit.var().index()].1.iter_mut().for_each(|id| id.0 = ids[id.0 as usize]);
        }
        let mut is_kept = is_kept.into_iter();
        self.clauses.retain(|_| is_kept.next() == Some(true));
        self.watchers.iter_mut().for_each(Vec::clear);
        (0..self.clauses.len() as u32).for_each(|id| self.watch(ClauseId(id)));
    }
}
