//! Keeps the dense search's decisions, forced literals and components as a *free* diagram, in which each path reads the
//! variables in an order of its own.
//!
//! A component's decision depends on its key alone, and so does its diagram. Threads therefore need not wait for each
//! other: each follows some *routes* from the root, only to fill the cache. One last pass then finds all the large
//! components there, and makes the nodes above them.

use std::sync::Mutex;

use super::masks::{Masks, VarSet};
use super::remainder::{Component, Dense, Settled};
use crate::base::budget::{Budget, Work};
use crate::base::error::{Limit, Limited};
use crate::base::meter::Meter;
use crate::base::system::with_bit_instructions;
use crate::base::threads::{self, lock};
use crate::builders::ranked::Ranked;
use crate::builders::search::cache::{Access, Cache, Hash, edge_of, words_of};
use crate::builders::search::counting::Remainder;
use crate::builders::search::unwind::Unwind;
use crate::builders::weights::RankedWeights;
use crate::cnf::Lit;
use crate::diagram::Graph;
use crate::engine::{Store, Worker};
use crate::word::{Edge, Place};

const WORK_PER_BRANCH: Work = 200;
const WORK_PER_ENTRY: Work = 300;
/// A branch that proves false with less work than this does not count as progress.
const TRIVIAL_WORK: Work = 3000;
/// There are this many routes for each thread, so that even the longest is a small part of the work.
const ROUTES_PER_THREAD: usize = 256;

/// What all threads of one search share.
struct Shared<'s, const WORDS: usize> {
    masks: Masks<WORDS>,
    weights: &'s RankedWeights,
    /// By shown variable.
    places: &'s [Place],
    cache: Cache,
    store: Store,
    budget: &'s Budget,
}

pub(super) fn trace<const WORDS: usize>(
    formula: &Ranked,
    weights: &RankedWeights,
    budget: &Budget,
) -> Limited<Graph> {
    let (cache, store) = (Cache::new(budget)?, Store::new(budget.clone())?);
    let masks = Masks::<WORDS>::new(formula, weights);
    let shared = Shared { masks, weights, places: &formula.places, cache, store, budget };
    let mut outcome = Tracer::new(&shared, true).whole();
    if let Err(Unwind::GoParallel) = outcome {
        shared.fill_cache()?;
        outcome = Tracer::new(&shared, false).whole();
    }
    drop(shared.cache);
    Ok(shared.store.into_graph(outcome.map_err(limit_of)?).noting_order())
}

fn limit_of(unwind: Unwind) -> Limit {
    let Unwind::Limit(limit) = unwind else { unreachable!("only the first pass starts again") };
    limit
}

impl<const WORDS: usize> Shared<'_, WORDS> {
    /// Follows all routes, on every thread.
    fn fill_cache(&self) -> Limited {
        let (threads, done) = (self.budget.threads(), Mutex::new(Ok(0)));
        let routes = (ROUTES_PER_THREAD * threads).next_power_of_two();
        self.budget.share().use_all_threads();
        threads::for_each(threads, routes..2 * routes, |route| {
            if lock(&done).is_err() {
                return;
            }
            let mut tracer = Tracer::new(self, false);
            tracer.dense.open_root(&[], |component| tracer.open.push(component));
            let (outcome, mut done) = (tracer.follow(route, 0).map_err(limit_of), lock(&done));
            *done = done.and_then(|done| outcome.map(|()| done + 1));
            done.iter().for_each(|&done| self.budget.report_done(f64::from(done) / routes as f64));
        });
        lock(&done).map(drop)
    }
}

/// One thread's recursion.
struct Tracer<'s, const WORDS: usize> {
    shared: &'s Shared<'s, WORDS>,
    /// It reports the progress, and unwinds once the budget allows more threads.
    is_first_pass: bool,
    dense: Dense<'s, WORDS>,
    cache: Access<'s>,
    worker: Worker<'s>,
    meter: Meter<'s>,
    /// The components of every open branch, innermost last.
    open: Vec<Component<WORDS>>,
    /// The fraction of the search tree that is done.
    done: f64,
    next_review: Work,
    literals: Vec<(Place, bool)>,
}

impl<'s, const WORDS: usize> Tracer<'s, WORDS> {
    fn new(shared: &'s Shared<'s, WORDS>, is_first_pass: bool) -> Self {
        let tuning = shared.budget.tuning();
        Tracer {
            shared,
            is_first_pass,
            dense: Dense::new(&shared.masks, shared.weights, tuning),
            // The cache's lock is always taken before the node store's.
            cache: Access::new(&shared.cache),
            worker: Worker::new(&shared.store),
            meter: Meter::new(shared.budget),
            open: Vec::new(),
            done: 0.0,
            next_review: tuning.review_work,
            literals: Vec::new(),
        }
    }

    fn whole(mut self) -> Result<Edge, Unwind> {
        let settled = self.dense.open_root(&[], |component| self.open.push(component));
        self.conjunction(settled, 0, VarSet::EMPTY, 1.0)
    }

    /// The largest of the open components from `first` on, by its index.
    fn largest(&self, first: usize) -> Option<usize> {
        (first..self.open.len()).max_by_key(|&at| self.open[at].variables.len())
    }

    /// Goes down through the largest components, by the branches that the bits of `route` name from the lowest on, and compiles
    /// the one at which only the leading bit is left.
    fn follow(&mut self, route: usize, first: usize) -> Result<(), Unwind> {
        let Some(at) = self.largest(first) else { return Ok(()) };
        let (component, first) = (self.open[at].clone(), self.open.len());
        if route == 1 {
            return self.component(&component, 0.0).map(drop);
        }
        let decision = self.dense.busiest(&component).0.negated_if(route & 1 == 1);
        self.dense.open(&component, decision, |component| self.open.push(component));
        self.follow(route >> 1, first)
    }

    /// The diagram of a component that is `fraction` of the tree.
    fn component(&mut self, component: &Component<WORDS>, fraction: f64) -> Result<Edge, Unwind> {
        let hash = Hash::of(self.dense.key(component));
        if let Some(words) = self.cache.get(hash, self.dense.key(component)) {
            self.done += fraction;
            return Ok(edge_of(words));
        }
        let before = self.meter.total();
        let (lit, share) = with_bit_instructions(
            #[inline(always)]
            || self.dense.busiest(component),
        );
        let (done, one) = (self.done, self.branch(component, lit, fraction * share)?);
        if one == Edge::FALSE && self.meter.total() - before < TRIVIAL_WORK {
            self.done = done;
        }
        let rest = done + fraction - self.done;
        let diagram = match self.shared.places.get(lit.var().index()) {
            Some(&place) => {
                let other = self.branch(component, !lit, rest)?;
                let (low, high) = if lit.is_positive() { (other, one) } else { (one, other) };
                self.worker.free_decision(place, low, high)?
            }
            // All its variables are hidden, so one model is enough.
            None if one == Edge::TRUE => {
                self.done += rest;
                one
            }
            None => self.branch(component, !lit, rest)?,
        };
        let (key, value) = (self.dense.key(component), words_of(diagram));
        if !self.cache.has_room(key.len() + value.len()) {
            self.worker.released(|| self.cache.make_room(key.len() + value.len()));
        }
        self.cache.insert(hash, key, &value, self.meter.total() - before);
        self.meter.spend(WORK_PER_ENTRY + 3 * key.len() as Work)?;
        Ok(diagram)
    }

    /// The diagram of `parent` under `decision`, without that literal.
    fn branch(
        &mut self,
        parent: &Component<WORDS>,
        decision: Lit,
        fraction: f64,
    ) -> Result<Edge, Unwind> {
        self.meter.spend(WORK_PER_BRANCH + self.dense.take_work())?;
        if self.meter.total() >= self.next_review {
            self.review()?;
        }
        if self.cache.has_waiting_writer() || self.shared.store.has_waiting_writer() {
            self.cache.released(&mut self.worker, || ());
        }
        let first = self.open.len();
        let settled = with_bit_instructions(
            #[inline(always)]
            || self.dense.open(parent, decision, |component| self.open.push(component)),
        );
        let diagram = self.conjunction(settled, first, VarSet::only(decision.var()), fraction);
        self.dense.leave();
        self.open.truncate(first);
        diagram
    }

    /// The product of the open components from `first` on, and of the cube of the shown literals that are settled but not
    /// `decided`. As a factor of its own, that cube is shared by many branches.
    fn conjunction(
        &mut self,
        settled: Option<Settled<WORDS>>,
        first: usize,
        decided: VarSet<WORDS>,
        fraction: f64,
    ) -> Result<Edge, Unwind> {
        let (largest, done) = (self.largest(first), self.done);
        let mut product = Edge::constant(settled.is_some());
        for at in first..self.open.len() {
            if product != Edge::FALSE {
                let own = if Some(at) == largest { fraction } else { 0.0 };
                let factor = self.component(&self.open[at].clone(), own)?;
                product = self.times(product, factor)?;
            }
        }
        self.done = done + fraction;
        let Some(Settled { values: [negative, positive], .. }) =
            settled.filter(|_| product != Edge::FALSE)
        else {
            return Ok(Edge::FALSE);
        };
        self.literals.clear();
        ((negative | positive) & (self.shared.masks.shown - decided)).for_each(|var| {
            self.literals.push((self.shared.places[var.index()], positive.contains(var)))
        });
        self.meter.spend(30 * self.literals.len() as Work)?;
        let cube = self.worker.cube(&self.literals, Edge::TRUE)?;
        Ok(self.times(cube, product)?)
    }

    /// The conjunction of two functions that share no variable.
    fn times(&mut self, f: Edge, g: Edge) -> Limited<Edge> {
        match (f, g) {
            (Edge::FALSE, _) | (_, Edge::TRUE) => Ok(f),
            (Edge::TRUE, _) | (_, Edge::FALSE) => Ok(g),
            _ => self.worker.product(f, g),
        }
    }

    /// Now and then: reports progress, shrinks the cache if memory is short, and looks for more threads.
    #[cold]
    fn review(&mut self) -> Result<(), Unwind> {
        let budget = self.shared.budget;
        self.next_review = self.meter.total() + self.meter.tuning().review_work;
        self.worker.released(|| self.cache.shrink_if_tight(budget));
        if !self.is_first_pass {
            return Ok(());
        }
        budget.report_done(self.done);
        if budget.threads() > 1 { Err(Unwind::GoParallel) } else { Ok(()) }
    }
}
