//! One thread's recursion.

use super::Shared;
use super::cache::Hash;
use super::oracle::Oracle;
use super::residual::{Component, Residual};
use crate::base::budget::{CacheUse, Work};
use crate::base::error::{Limit, Limited};
use crate::base::meter::Meter;
use crate::cnf::Lit;
use crate::engine::Worker;
use crate::sat::Propagator;
use crate::word::{Edge, Place};

const WORK_PER_BRANCH: Work = 150;
/// A dead end that is found with less work leaves its share of the tree to the other branch.
const TRIVIAL_WORK: Work = 5000;
const WORK_PER_COMPONENT: Work = 120;

enum Unwind {
    Limit(Limit),
    /// The branch at this depth, and so everything being done under it, is false.
    Refuted(usize),
}

impl From<Limit> for Unwind {
    fn from(limit: Limit) -> Unwind {
        Unwind::Limit(limit)
    }
}

/// A component that a branch left, and its diagram once that is known.
struct Factor {
    component: Component,
    hash: Hash,
    diagram: Option<Edge>,
}

pub(super) struct Searcher<'s> {
    shared: &'s Shared,
    thread: usize,
    recruit: &'s dyn Fn(),
    propagator: Propagator,
    residual: Residual<'s>,
    whole: Component,
    oracle: Oracle<'s>,
    worker: Worker<'s>,
    meter: Meter<'s>,
    /// The components of every open branch, innermost last.
    factors: Vec<Factor>,
    suspicion: u32,
    cache_use: CacheUse,
    next_review: Work,
    /// The shares of the whole tree that are done, and under the path. A decision's branches are taken
    /// to be equal, and components to cost what their keys are long.
    done: f64,
    share: f64,
    literals: Vec<(Place, bool)>,
    edges: Vec<Edge>,
}

impl<'s> Searcher<'s> {
    pub fn new(shared: &'s Shared, thread: usize, recruit: &'s dyn Fn()) -> Self {
        let formula = &shared.formula;
        let (residual, whole) = Residual::new(formula);
        Searcher {
            shared,
            thread,
            recruit,
            propagator: Propagator::new(formula.variables, formula.clauses.iter()),
            residual,
            oracle: Oracle::new(formula, whole.clone()),
            whole,
            worker: Worker::new(&shared.store),
            meter: Meter::new(&shared.budget),
            factors: Vec::new(),
            suspicion: 0,
            cache_use: CacheUse::default(),
            next_review: shared.budget.tuning().review_work,
            done: 0.0,
            share: 1.0,
            literals: Vec::new(),
            edges: Vec::new(),
        }
    }

    pub fn run(mut self) -> Limited<Edge> {
        if self.propagator.is_refuted {
            return Ok(Edge::FALSE);
        }
        let outcome = self.conjunction(&self.whole.clone());
        self.shared.budget.note_cache(self.cache_use);
        outcome.map_err(|unwind| match unwind {
            Unwind::Limit(limit) => limit,
            Unwind::Refuted(_) => unreachable!("depth 0 catches its own refutation"),
        })
    }

    /// The diagram of a component that is not in the cache.
    fn decision(&mut self, component: &Component) -> Result<Edge, Unwind> {
        let var = self.residual.first_variable(component);
        let Some(&place) = self.shared.formula.places.get(var.index()) else {
            // Only hidden variables are left, and the oracle has vouched for them.
            return Ok(Edge::TRUE);
        };
        debug_assert_eq!(self.propagator.value(var.lit(true)), None, "a component is unassigned");
        let depth = self.propagator.depth();
        // Each thread takes its own turns, so that they spread over the tree.
        let turns = self.shared.budget.all_threads().next_power_of_two().ilog2().max(1) as usize;
        let first = self.oracle.known_value(var) != (self.thread >> (depth % turns) & 1 == 1);
        let (done, share, work) = (self.done, self.share, self.meter.total());
        self.share = share / 2.0;
        let one = self.branch(component, var.lit(first))?;
        let taken = if one == Edge::FALSE && self.meter.total() - work < TRIVIAL_WORK {
            0.0
        } else {
            share / 2.0
        };
        (self.done, self.share) = (done + taken, share - taken);
        let other = self.branch(component, var.lit(!first))?;
        let (low, high) = if first { (other, one) } else { (one, other) };
        if (low, high) == (Edge::FALSE, Edge::FALSE) && self.meter.tuning().oracle {
            self.suspicion = self.meter.tuning().suspicion;
        }
        Ok(self.worker.decision(place, low, high)?)
    }

    fn branch(&mut self, component: &Component, decision: Lit) -> Result<Edge, Unwind> {
        self.meter.spend(
            WORK_PER_BRANCH + self.propagator.take_work() + std::mem::take(&mut self.residual.work),
        )?;
        if self.meter.total() >= self.next_review {
            self.review();
        }
        let depth = self.propagator.depth();
        let mut outcome = Ok(Edge::FALSE);
        if self.propagator.assume(decision) {
            self.oracle.push(decision, component.clone());
            outcome = self.conjunction(component);
            self.oracle.pop();
        }
        self.propagator.backtrack(depth);
        outcome
    }

    #[cold]
    fn review(&mut self) {
        self.next_review = self.meter.total() + self.meter.tuning().review_work;
        self.shared.budget.note_cache(std::mem::take(&mut self.cache_use));
        self.shared.budget.advance(self.done);
        self.worker.released(self.recruit);
    }

    /// What propagation has just made of `parent`: the literals forced, and the components left.
    fn conjunction(&mut self, parent: &Component) -> Result<Edge, Unwind> {
        let (depth, first_factor, keys) =
            (self.propagator.depth(), self.factors.len(), self.residual.keys.len());
        let mark = self.residual.assign(self.propagator.trail_from(depth));
        let assigned = (depth > 0).then(|| self.propagator.trail_from(depth));
        self.residual.split(parent, assigned, mark, |component| {
            self.factors.push(Factor { component, hash: Hash::default(), diagram: None })
        });
        let outcome = match self.compile_factors(first_factor) {
            Ok(true) => self.join(first_factor).map_err(Unwind::Limit),
            Ok(false) => Ok(Edge::FALSE),
            Err(Unwind::Refuted(refuted)) if refuted == depth => Ok(Edge::FALSE),
            Err(unwind) => Err(unwind),
        };
        self.factors.truncate(first_factor);
        self.residual.keys.truncate(keys);
        self.residual.unassign(self.propagator.trail_from(depth), mark);
        outcome
    }

    /// Gives every factor from `first` on its diagram. Returns false as soon as one is false.
    fn compile_factors(&mut self, first: usize) -> Result<bool, Unwind> {
        let (mut new_words, mut has_hidden) = (0, false);
        for factor in &mut self.factors[first..] {
            let key = &self.residual.keys[factor.component.clone()];
            self.residual.work += WORK_PER_COMPONENT + 2 * key.len() as Work;
            factor.hash = Hash::of(key);
            factor.diagram = self.shared.cache.get(factor.hash, key);
            *(if factor.diagram.is_some() {
                &mut self.cache_use.hits
            } else {
                &mut self.cache_use.misses
            }) += 1;
            match factor.diagram {
                Some(Edge::FALSE) => return Ok(false),
                Some(_) => {}
                None => {
                    new_words += key.len();
                    has_hidden |= self.residual.first_variable(&factor.component).index()
                        >= self.shared.formula.places.len();
                }
            }
        }
        if has_hidden || new_words > 0 && self.suspicion > 0 {
            self.consult_oracle()?;
        }
        let (mut done, share_per_word) = (self.done, self.share / new_words.max(1) as f64);
        for at in first..self.factors.len() {
            if self.factors[at].diagram.is_none() {
                let component = self.factors[at].component.clone();
                (self.done, self.share) = (done, share_per_word * component.len() as f64);
                done += self.share;
                let diagram = self.decision(&component)?;
                self.shared.cache.insert(
                    self.factors[at].hash,
                    &self.residual.keys[component],
                    diagram,
                );
                self.residual.work += WORK_PER_COMPONENT;
                if diagram == Edge::FALSE {
                    return Ok(false);
                }
                self.factors[at].diagram = Some(diagram);
            }
        }
        Ok(true)
    }

    fn consult_oracle(&mut self) -> Result<(), Unwind> {
        let refuted =
            self.worker.released(|| self.oracle.refute(&self.residual, &mut self.meter))?;
        self.suspicion = if refuted.is_some() && self.meter.tuning().oracle {
            self.meter.tuning().suspicion
        } else {
            self.suspicion.saturating_sub(1)
        };
        refuted.map_or(Ok(()), |depth| Err(Unwind::Refuted(depth)))
    }

    /// The conjunction of the factors from `first` on with the literals just forced. Each literal
    /// becomes a letter on the edge to the next factor below it.
    fn join(&mut self, first: usize) -> Limited<Edge> {
        let depth = self.propagator.depth();
        let forced = &self.propagator.trail_from(depth)[usize::from(depth > 0)..];
        let (places, worker) = (&self.shared.formula.places, &mut self.worker);
        self.literals.splice(
            ..,
            forced
                .iter()
                .filter_map(|lit| Some((*places.get(lit.var().index())?, lit.is_positive()))),
        );
        self.literals.sort_unstable();
        debug_assert!(
            self.factors[first..]
                .iter()
                .all(|factor| factor.diagram.is_some_and(|edge| edge != Edge::FALSE))
        );
        self.edges.splice(
            ..,
            self.factors[first..]
                .iter()
                .filter_map(|factor| factor.diagram)
                .filter(|&diagram| diagram != Edge::TRUE),
        );
        self.edges.sort_unstable_by_key(|&factor| worker.top(factor));
        self.residual.work += (25 * self.literals.len() + 60 * self.edges.len()) as Work;
        worker.interleave(&self.literals, &self.edges)
    }
}
