//! One thread's recursion. Three functions are mutually recursive:
//!
//! - `decision` takes a component's first variable, and makes a node of its two branches;
//! - `branch` assigns it one value and propagates;
//! - `conjunction` splits what is left into components, the *factors*, and compiles each that is not cached.
//!
//! Before a searcher does the first branch or factor, it notes the others as deferred, so that another
//! thread can steal them (see `tasks`).

use rayon::Scope;

use super::Shared;
use super::cache::{Access, Hash, edge_of, words_of};
use super::residual::Component;
use super::tasks::{Deferred, Job, Task};
use super::unwind::Unwind;
use super::workspace::Workspace;
use crate::base::budget::{CacheUse, Work};
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::threads::{self, lock};
use crate::cnf::Lit;
use crate::engine::Worker;
use crate::word::{Edge, Place};

const WORK_PER_BRANCH: Work = 150;
/// A branch that proves false with less work than this does not count as progress.
const TRIVIAL_WORK: Work = 5000;
const WORK_PER_COMPONENT: Work = 120;

/// A component that a branch left, and its diagram once that is known.
struct Factor {
    component: Component,
    hash: Hash,
    diagram: Option<Edge>,
}

/// Who else works on a search.
#[derive(Clone, Copy)]
pub(super) enum Parallelism<'a, 's> {
    /// The search is on one thread, and restarts in a pool once the budget allows more.
    NotYet,
    Never,
    Pool(&'a Scope<'s>),
}

pub(super) struct Searcher<'a, 's> {
    shared: &'s Shared<'s>,
    parallelism: Parallelism<'a, 's>,
    /// The stolen task that this searcher is doing, or `None` if it is compiling the whole formula.
    task: Option<&'a Task>,
    workspace: Workspace<'s>,
    worker: Worker<'s>,
    cache: Access<'s>,
    meter: Meter<'s>,
    /// The components of every open branch, innermost last.
    factors: Vec<Factor>,
    deferred: Deferred,
    /// The part of its [span](Self::span) that other threads did.
    waited: Work,
    cache_use: CacheUse,
    next_review: Work,
    /// The fraction of the whole search tree that is done, for the race's forecast.
    done: f64,
    /// The fraction that lies under the current branch. A decision's two branches are taken to be equal,
    /// and a component to cost in proportion to the length of its key.
    fraction: f64,
    /// Buffers for `join`.
    literals: Vec<(Place, bool)>,
    edges: Vec<Edge>,
}

impl<'a, 's> Searcher<'a, 's> {
    /// Does `task`, or else the whole formula.
    pub fn run(
        shared: &'s Shared<'s>,
        parallelism: Parallelism<'a, 's>,
        task: Option<&'a Task>,
    ) -> Result<Edge, Unwind> {
        let idle = lock(&shared.idle).pop();
        let mut this = Searcher {
            shared,
            parallelism,
            task,
            workspace: idle
                .unwrap_or_else(|| Workspace::new(shared.formula, shared.blocking, shared.solvers)),
            // The cache's lock is always taken before the node store's, or two threads could deadlock.
            cache: Access::new(shared.cache),
            worker: Worker::new(shared.store),
            meter: Meter::new(shared.budget),
            factors: Vec::new(),
            deferred: Deferred::default(),
            waited: task.map_or(0, |task| task.since),
            cache_use: CacheUse::default(),
            next_review: shared.budget.tuning().review_work,
            done: 0.0,
            fraction: 1.0,
            literals: Vec::new(),
            edges: Vec::new(),
        };
        let whole = this.workspace.whole.clone();
        let outcome = match task {
            _ if this.workspace.propagator.is_refuted => Ok(Edge::FALSE),
            Some(task) => this.replay(&whole, task),
            None => this.conjunction(&whole),
        };
        shared.budget.statistics.record_cache_use(this.cache_use);
        shared.budget.statistics.record_task(this.span());
        task.inspect(|task| _ = task.outcome.set((outcome, this.span())));
        this.workspace.oracle.give_solver_back();
        lock(&shared.idle).push(this.workspace);
        outcome
    }

    /// The work that had to be done in sequence to get here, on whichever threads.
    fn span(&self) -> Work {
        self.waited + self.meter.total()
    }

    /// Replays the rest of the decisions that lead to a stolen task, the next of them within `parent`, and
    /// then does its job.
    fn replay(&mut self, parent: &Component, task: &Task) -> Result<Edge, Unwind> {
        self.with_factors(parent, |this, first| {
            let next = task.path.get(this.workspace.propagator.decision_level()).copied();
            let var = match next.map_or(task.job, Job::Branch) {
                Job::Branch(lit) => lit.var(),
                Job::Component(var) => var,
            };
            let mut components =
                this.factors[first..].iter().map(|factor| factor.component.clone());
            let component =
                components.find(|component| this.workspace.residual.contains(component, var));
            let component = component.expect("the same decisions leave the same components");
            if let Some(decision) = next {
                return this.under(&component, decision, |this| this.replay(&component, task));
            }
            this.workspace.oracle.adopt(&task.known);
            this.workspace.checks_left = task.checks_left;
            match task.job {
                Job::Branch(decision) => this.branch(&component, decision),
                Job::Component(_) => this.decision(&component),
            }
        })
    }

    /// The diagram of a component that is not in the cache.
    fn decision(&mut self, component: &Component) -> Result<Edge, Unwind> {
        let var = self.workspace.residual.first_variable(component);
        let Some(&place) = self.shared.formula.places.get(var.index()) else {
            // Only hidden variables are left, and the oracle has found values for them.
            return Ok(Edge::TRUE);
        };
        debug_assert_eq!(
            self.workspace.propagator.value(var.lit(true)),
            None,
            "a component is unassigned"
        );
        let (first, done, fraction, since) =
            (self.workspace.oracle.known_value(var), self.done, self.fraction, self.span());
        self.deferred.push(
            self.workspace.propagator.decision_level(),
            Job::Branch(var.lit(!first)),
            since,
        );
        self.fraction = fraction / 2.0;
        let one = self.branch(component, var.lit(first))?;
        let taken = if one == Edge::FALSE && self.span() - since < TRIVIAL_WORK {
            0.0
        } else {
            fraction / 2.0
        };
        (self.done, self.fraction) = (done + taken, fraction - taken);
        let other = self.resume(|this| this.branch(component, var.lit(!first)));
        let other = other.inspect_err(|&unwind| self.shared.keep_alive(unwind, [one]))?;
        let (low, high) = if first { (other, one) } else { (one, other) };
        if (low, high) == (Edge::FALSE, Edge::FALSE) {
            self.workspace.note_dead_end(self.meter.tuning());
        }
        self.worker
            .decision(place, low, high)
            .map_err(Unwind::Limit)
            .inspect_err(|&unwind| self.shared.keep_alive(unwind, [low, high]))
    }

    /// The result of the job that was deferred last. If no thread has stolen it, it is done `here`.
    #[inline]
    fn resume(
        &mut self,
        here: impl FnOnce(&mut Self) -> Result<Edge, Unwind>,
    ) -> Result<Edge, Unwind> {
        let Some(task) = self.deferred.pop() else { return here(self) };
        self.workspace.oracle.give_solver_back();
        let (level, budget) = (self.workspace.propagator.decision_level(), self.shared.budget);
        let (diagram, span) =
            self.cache.released(&mut self.worker, || task.wait(self.task, level, budget))?;
        self.waited += span.saturating_sub(self.span());
        Ok(diagram)
    }

    /// The diagram of `component` under `decision`.
    fn branch(&mut self, component: &Component, decision: Lit) -> Result<Edge, Unwind> {
        self.meter.spend(
            WORK_PER_BRANCH
                + self.workspace.propagator.take_work()
                + self.workspace.residual.take_work(),
        )?;
        if self.meter.total() >= self.next_review {
            self.review()?;
        }
        if let Parallelism::Pool(scope) = self.parallelism {
            self.offer_a_task(scope)?;
        }
        self.under(component, decision, |this| this.conjunction(component))
    }

    /// Runs `then` with `decision` made in `component`, unless that meets a conflict.
    #[inline]
    fn under(
        &mut self,
        component: &Component,
        decision: Lit,
        then: impl FnOnce(&mut Self) -> Result<Edge, Unwind>,
    ) -> Result<Edge, Unwind> {
        let (level, mut outcome) = (self.workspace.propagator.decision_level(), Ok(Edge::FALSE));
        if self.workspace.propagator.assume(decision) {
            self.workspace.oracle.push(decision, component.clone());
            outcome = then(self);
            self.workspace.oracle.pop();
        }
        self.workspace.propagator.backtrack(level);
        outcome
    }

    /// Lets a waiting writer have the locks, and offers a deferred job if this thread has none on offer.
    fn offer_a_task(&mut self, scope: &Scope<'s>) -> Result<(), Unwind> {
        if self.task.is_some_and(Task::is_dropped) {
            return Err(Unwind::Dropped);
        }
        if self.cache.has_waiting_writer() || self.shared.store.has_waiting_writer() {
            self.cache.released(&mut self.worker, || ());
        }
        let (shared, now, least) = (self.shared, self.span(), self.meter.tuning().least_task);
        if threads::has_nothing_on_offer()
            && let Some(task) =
                self.deferred.offer(now, least, self.workspace.checks_left, |level| {
                    self.workspace.oracle.prefix(level)
                })
        {
            scope.spawn(move |scope| {
                let _guard = shared.budget.cancel_on_panic();
                task.offer_to(|| _ = Searcher::run(shared, Parallelism::Pool(scope), Some(&task)));
            });
        }
        Ok(())
    }

    /// Now and then: reports progress, shrinks the cache if memory is short, and looks for more threads.
    #[cold]
    fn review(&mut self) -> Result<(), Unwind> {
        let budget = self.shared.budget;
        self.next_review = self.meter.total() + self.meter.tuning().review_work;
        budget.statistics.record_cache_use(std::mem::take(&mut self.cache_use));
        if self.task.is_none() {
            budget.report_done(self.done);
            *lock(&self.shared.done) = self.done;
        }
        self.worker.released(|| self.cache.shrink_if_tight(budget));
        if matches!(self.parallelism, Parallelism::NotYet) && budget.threads() > 1 {
            Err(Unwind::GoParallel)
        } else {
            Ok(())
        }
    }

    /// Splits what propagation has left of `parent` into components, pushes them onto `factors`, and runs
    /// `then` with the index of the first. Afterwards it takes all that back.
    #[inline]
    fn with_factors(
        &mut self,
        parent: &Component,
        then: impl FnOnce(&mut Self, usize) -> Result<Edge, Unwind>,
    ) -> Result<Edge, Unwind> {
        let Workspace { propagator, residual, .. } = &mut self.workspace;
        let (level, first, keys, jobs) = (
            propagator.decision_level(),
            self.factors.len(),
            residual.keys.len(),
            self.deferred.len(),
        );
        let mark = residual.assign(propagator.trail_from(level));
        let assigned = (level > 0).then(|| propagator.trail_from(level));
        residual.split(parent, assigned, mark, |component| {
            self.factors.push(Factor { component, hash: Hash::default(), diagram: None })
        });
        let outcome = then(self, first);
        if let Err(unwind) = outcome {
            let own = self.factors[first..].iter().filter_map(|factor| factor.diagram);
            self.shared.keep_alive(unwind, own.chain(self.deferred.results_from(jobs)));
        }
        self.deferred.truncate(jobs);
        self.factors.truncate(first);
        self.workspace.residual.keys.truncate(keys);
        self.workspace.residual.unassign(mark);
        outcome
    }

    /// The diagram of `parent` after propagation: the conjunction of the forced literals and the components left.
    fn conjunction(&mut self, parent: &Component) -> Result<Edge, Unwind> {
        self.with_factors(parent, |this, first| match this.compile_factors(first) {
            Ok(true) => this.join(first).map_err(Unwind::Limit),
            Ok(false) => Ok(Edge::FALSE),
            Err(Unwind::Refuted(level)) if level == this.workspace.propagator.decision_level() => {
                Ok(Edge::FALSE)
            }
            Err(unwind) => Err(unwind),
        })
    }

    /// Gives every factor from `first` on its diagram. Returns false as soon as one is false.
    fn compile_factors(&mut self, first: usize) -> Result<bool, Unwind> {
        let (mut new_words, mut has_hidden, residual) = (0, false, &mut self.workspace.residual);
        for factor in &mut self.factors[first..] {
            factor.hash = Hash::of(&residual.keys[factor.component.clone()]);
            self.cache.prefetch(factor.hash);
        }
        for factor in &mut self.factors[first..] {
            let key = &residual.keys[factor.component.clone()];
            residual.work += WORK_PER_COMPONENT + 2 * key.len() as Work;
            factor.diagram = self.cache.get(factor.hash, key).map(edge_of);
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
                    has_hidden |= residual.first_variable(&factor.component).index()
                        >= self.shared.formula.places.len();
                }
            }
        }
        if new_words == 0 {
            return Ok(true);
        }
        if has_hidden || self.workspace.checks_left > 0 {
            let is_dropped = self.task.map(|task| || task.is_dropped());
            self.cache.released(&mut self.worker, || {
                self.workspace.consult_oracle(is_dropped, &mut self.meter)
            })?;
        }
        let (level, since) = (self.workspace.propagator.decision_level(), self.span());
        for factor in self.factors[first..].iter().rev().filter(|factor| factor.diagram.is_none()) {
            self.deferred.push(
                level,
                Job::Component(self.workspace.residual.first_variable(&factor.component)),
                since,
            );
        }
        let (mut done, fraction_per_word) = (self.done, self.fraction / new_words as f64);
        for at in first..self.factors.len() {
            if self.factors[at].diagram.is_none() {
                let (component, before) = (self.factors[at].component.clone(), self.span());
                (self.done, self.fraction) = (done, fraction_per_word * component.len() as f64);
                done += self.fraction;
                let diagram = self.resume(|this| this.decision(&component))?;
                let (key, value) = (&self.workspace.residual.keys[component], words_of(diagram));
                if !self.cache.has_room(key.len() + value.len()) {
                    self.worker.released(|| self.cache.make_room(key.len() + value.len()));
                }
                self.cache.insert(self.factors[at].hash, key, &value, self.span() - before);
                self.workspace.residual.work += WORK_PER_COMPONENT;
                if diagram == Edge::FALSE {
                    return Ok(false);
                }
                self.factors[at].diagram = Some(diagram);
            }
        }
        Ok(true)
    }

    /// The conjunction of the factors from `first` on with the literals just forced. A forced literal needs no
    /// node: it becomes a label, or *letter*, on the edge to the next factor below it in the order.
    fn join(&mut self, first: usize) -> Limited<Edge> {
        let level = self.workspace.propagator.decision_level();
        let forced = &self.workspace.propagator.trail_from(level)[usize::from(level > 0)..];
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
        self.workspace.residual.work += (25 * self.literals.len() + 60 * self.edges.len()) as Work;
        worker.interleave(&self.literals, &self.edges)
    }
}
