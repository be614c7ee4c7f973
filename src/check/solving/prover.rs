//! Shows that the literals on a trail contradict the formula: by a short CDCL search, and if that
//! fails, by varisat.
//!
//! Most such questions take a few conflicts, and varisat would have to be told the whole trail for
//! each. The search treats the trail as assumptions, so what it learns follows from the formula
//! alone.

use super::trail::{ClauseId, Trail};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::check::varisat::Varisat;
use crate::cnf::{Formula, Lit, Var};

/// The conflicts after which varisat takes over.
const MOST_CONFLICTS: usize = 3000;
/// The conflicts between two restarts.
const RESTART_INTERVAL: usize = 100;
/// The initial number of learnt clauses above which half of them are forgotten.
const MOST_DERIVED: usize = 20_000;
/// How many literals near each of a goal's are decided first.
const MOST_NEIGHBOURS: usize = 32;

pub(crate) struct Prover<'a> {
    pub trail: Trail,
    formula: &'a Formula,
    varisat: Option<Varisat<'a>>,
    /// With `previous`, a circular move-to-front list of the variables, from which decisions are
    /// taken. Its head is the index after the last variable's.
    next: Vec<usize>,
    previous: Vec<usize>,
    phases: Vec<bool>,
    is_seen: Vec<bool>,
    most_derived: usize,
    /// By variable: the formula's clauses that have it. It is made for the first goal.
    occurrences: Option<Rows<u32>>,
}

impl<'a> Prover<'a> {
    /// The formula has no XOR. `None` if propagation refutes it.
    pub fn new(formula: &'a Formula) -> Option<Prover<'a>> {
        let count = formula.variables;
        Some(Prover {
            trail: Trail::new(count, formula.clauses())?,
            formula,
            varisat: None,
            next: (1..=count).chain([0]).collect(),
            previous: [count].into_iter().chain(0..count).collect(),
            phases: vec![false; count],
            is_seen: vec![false; count],
            most_derived: MOST_DERIVED,
            occurrences: None,
        })
    }

    /// Whether the formula implies `clause`. If showing that took learning, the clause is kept as a
    /// lemma. The trail must have no assumptions.
    pub fn implies(&mut self, clause: &[Lit], meter: &mut Meter<'a>) -> Limited<bool> {
        let (start, mut lemma) = (self.trail.literals.len(), Vec::new());
        for &lit in clause {
            if self.trail.holds(lit) {
                self.trail.truncate(start);
                return Ok(true);
            } else if !self.trail.holds(!lit) {
                self.trail.push(!lit, None);
                lemma.push(lit);
            }
        }
        self.favour_neighbours(&lemma);
        let derived = self.trail.derived();
        let is_implied = self.refute(meter)?.is_some();
        self.trail.truncate(start);
        if is_implied && self.trail.derived() != derived {
            self.trail.add(lemma);
        }
        Ok(is_implied)
    }

    /// Has the next decisions fall near these literals. Else a goal that needs one decision may get it last of all.
    fn favour_neighbours(&mut self, literals: &[Lit]) {
        let formula = self.formula;
        let occurrences = self.occurrences.take().unwrap_or_else(|| {
            let pairs = formula.clauses.iter().zip(0..);
            Rows::grouped(
                formula.variables,
                pairs
                    .flat_map(|(clause, at)| clause.iter().map(move |lit| (lit.var().index(), at))),
            )
        });
        for lit in literals {
            let near =
                occurrences[lit.var().index()].iter().flat_map(|&at| &formula.clauses[at as usize]);
            near.take(MOST_NEIGHBOURS).for_each(|other| self.move_to_front(other.var().index()));
        }
        self.occurrences = Some(occurrences);
    }

    /// Returns some literals on the trail that no model has together, or `None` if the trail
    /// extends to a model. It may leave more literals on the trail, each with a reason.
    pub fn refute(&mut self, meter: &mut Meter<'a>) -> Limited<Option<Vec<Lit>>> {
        if self.trail.derived() > self.most_derived {
            self.trail.forget();
            self.most_derived = self.most_derived.max(self.trail.derived() * 3 / 2);
        }
        let (mut decisions, mut conflicts) = (Vec::<usize>::new(), 0);
        let (head, start) = (self.trail.variables(), self.trail.literals.len());
        let mut cursor = self.next[head];
        while conflicts < MOST_CONFLICTS {
            meter.spend(std::mem::take(&mut self.trail.work))?;
            if let Some(conflict) = self.trail.propagate() {
                let clause = self.trail.clause(conflict);
                let latest = clause.iter().map(|&lit| self.trail.position(lit)).max().unwrap_or(0);
                let Some(&decision) = decisions.iter().rev().find(|&&decision| decision <= latest)
                else {
                    return Ok(Some(clause.iter().map(|&lit| !lit).collect()));
                };
                conflicts += 1;
                let (lit, causes) = self.analyse(conflict, decision);
                let needed =
                    causes.iter().map(|&cause| self.trail.position(cause)).max().unwrap_or(0);
                let kept =
                    decisions.partition_point(|&decision| decision <= needed && !causes.is_empty());
                self.backtrack(&mut decisions, kept);
                self.trail.derive(lit, &causes);
                if conflicts % RESTART_INTERVAL == 0 {
                    self.backtrack(&mut decisions, 0);
                }
                cursor = self.next[head];
                continue;
            }
            let is_set = |at| {
                [false, true]
                    .into_iter()
                    .any(|value| self.trail.holds(Var::from_index(at).lit(value)))
            };
            while cursor != head && is_set(cursor) {
                cursor = self.next[cursor];
            }
            if cursor == head {
                break;
            }
            decisions.push(self.trail.literals.len());
            self.trail.push(Var::from_index(cursor).lit(self.phases[cursor]), None);
        }
        self.trail.truncate(start);
        // The latest literals first: a core of those is likelier to recur.
        let context: Vec<Lit> = self.trail.context().iter().rev().copied().collect();
        let varisat =
            self.varisat.get_or_insert_with(|| Varisat::incremental(self.formula, meter.budget()));
        if varisat.can_hold(&context)? {
            return Ok(None);
        }
        // varisat 0.2.2 can leave a cause out of a core.
        let core = varisat.core();
        Ok(Some(if varisat.can_hold(&core)? { context } else { core }))
    }

    /// Backtracks so that `kept` decisions remain, and saves the phases. `decisions` has their
    /// positions on the trail.
    fn backtrack(&mut self, decisions: &mut Vec<usize>, kept: usize) {
        if let Some(&position) = decisions.get(kept) {
            self.trail.literals[position..]
                .iter()
                .for_each(|lit| self.phases[lit.var().index()] = lit.is_positive());
            self.trail.truncate(position);
            decisions.truncate(kept);
        }
    }

    /// First-UIP conflict analysis, where `decision` is the trail position of the conflict's
    /// decision. Returns the literal to assert, and the earlier literals that imply it.
    fn analyse(&mut self, conflict: ClauseId, decision: usize) -> (Lit, Vec<Lit>) {
        let (trail, mut met) = (&self.trail, Vec::new());
        let (mut clause, mut open, mut position) =
            (trail.clause(conflict), 0, trail.literals.len());
        let last = loop {
            for &lit in clause.iter().filter(|&&lit| !trail.is_settled(lit)) {
                if !std::mem::replace(&mut self.is_seen[lit.var().index()], true) {
                    met.push(!lit);
                    open += usize::from(trail.position(lit) >= decision);
                }
            }
            position = (0..position)
                .rfind(|&at| self.is_seen[trail.literals[at].var().index()])
                .expect("one is open");
            open -= 1;
            if open == 0 {
                break trail.literals[position];
            }
            clause = trail.causes(trail.literals[position]).expect("only the first was decided");
        };
        let follows = |lit: Lit| {
            let is_there =
                |&cause: &Lit| self.is_seen[cause.var().index()] || trail.is_settled(cause);
            trail.causes(lit).is_some_and(|causes| causes.iter().all(is_there))
        };
        let causes = met
            .iter()
            .copied()
            .filter(|&lit| trail.position(lit) < decision && !follows(lit))
            .collect();
        self.trail.work += 200 + 30 * met.len() as u64;
        for lit in met.into_iter().rev() {
            self.is_seen[lit.var().index()] = false;
            self.move_to_front(lit.var().index());
        }
        (!last, causes)
    }

    fn move_to_front(&mut self, at: usize) {
        let (head, before, after) = (self.trail.variables(), self.previous[at], self.next[at]);
        (self.next[before], self.previous[after]) = (after, before);
        let first = std::mem::replace(&mut self.next[head], at);
        (self.next[at], self.previous[at], self.previous[first]) = (first, head, at);
    }
}
