//! The recursion of a counting search, and how threads share it.
//!
//! A *task* is to count the whole formula under a cube, and the count is the sum over all tasks. A walker that is
//! asked for work gives away the other side of its highest open decision as a new task, and takes that side to be
//! zero. So nobody waits for anybody, and all that the threads share is the cache.
//!
//! The components above a branch that was given away have only a part of their count, and are not cached. A branch
//! is given away only from the last component of each split: with `A` and `B` side by side, giving away `a` of `A`
//! and `b` of `B` would count `a·b` twice.

use std::sync::{Mutex, OnceLock};

use rayon::Scope;

use super::{Remainder, Step};
use crate::base::budget::{Budget, CacheUse, Work};
use crate::base::error::{Limit, Limited};
use crate::base::meter::Meter;
use crate::base::threads::{self, lock};
use crate::builders::search::cache::{Access, Cache, Hash};
use crate::builders::search::unwind::Unwind;
use crate::cnf::Lit;
use crate::number::Tally;

const WORK_PER_BRANCH: Work = 60;
const WORK_PER_LOOKUP: Work = 100;
/// A branch that proves false with less work than this does not count as progress.
const TRIVIAL_WORK: Work = 3000;

/// What all threads of one search share.
struct Shared<'s, R> {
    new_remainder: &'s (dyn Fn() -> R + Sync),
    cache: Cache,
    budget: &'s Budget,
    /// The remainders that no walker is using.
    idle: Mutex<Vec<R>>,
    /// The sum over the finished tasks, and over the finished branches of those that a limit has stopped.
    total: Mutex<Tally>,
    /// The fraction of the search tree that is done.
    done: Mutex<f64>,
    failure: OnceLock<Limit>,
}

struct Task {
    cube: Vec<Lit>,
    /// Its fraction of the whole search tree.
    fraction: f64,
}

/// The count of the formula behind the remainders, which has so many `variables`.
pub(in crate::builders::search) fn count<R: Remainder>(
    new_remainder: &(dyn Fn() -> R + Sync),
    variables: usize,
    budget: &Budget,
) -> Limited<Tally> {
    let (budget, (idle, done, failure)) = (&budget.cancellable(), Default::default());
    let (cache, total) = (Cache::new(budget)?, Mutex::new(Tally::ZERO));
    let shared = Shared { new_remainder, cache, budget, idle, total, done, failure };
    let whole = || Task { cube: Vec::new(), fraction: 1.0 };
    let stopped = |limit| {
        budget.statistics.record_partial_count(lock(&shared.total).logarithm());
        Err(limit)
    };
    match Walker::run(&shared, whole(), Helpers::NotYet) {
        Ok(count) => return Ok(count),
        Err(Unwind::Limit(limit)) => return stopped(limit),
        // Starting again repeats only the open decisions, since the finished components are in the cache.
        Err(_) => *lock(&shared.done) = 0.0,
    }
    match budget.pool(variables) {
        Ok(pool) => pool.scope(|scope| shared.finish(whole(), Helpers::Pool(scope)))?,
        Err(_) => shared.finish(whole(), Helpers::Never),
    }
    shared.failure.get().map_or_else(|| Ok(lock(&shared.total).clone()), |&limit| stopped(limit))
}

impl<R: Remainder> Shared<'_, R> {
    fn add(&self, count: Tally) {
        let mut total = lock(&self.total);
        *total = count.plus(&total);
    }

    /// Adds a task's count to the total. On failure it records the limit, and cancels the other threads.
    fn finish<'s>(&'s self, task: Task, helpers: Helpers<'_, 's>) {
        let _guard = self.budget.cancel_on_panic();
        match Walker::run(self, task, helpers) {
            Ok(count) => self.add(count),
            Err(Unwind::Limit(limit)) => {
                self.failure.get_or_init(|| limit);
                self.budget.cancel();
            }
            Err(_) => unreachable!("a task catches its own refutation, and never starts again"),
        }
    }
}

/// Who else works on a search.
#[derive(Clone, Copy)]
enum Helpers<'a, 's> {
    /// The search is on one thread, and starts again in a pool once the budget allows more.
    NotYet,
    Never,
    Pool(&'a Scope<'s>),
}

/// A decision on the path.
struct Decision {
    lit: Lit,
    other: OtherSide,
    /// Whether this and every decision above it is on a shown variable, in the last component of its split.
    may_share: bool,
}

#[derive(Clone, Copy)]
enum OtherSide {
    /// It is still to be counted. The decision was made at this work, and the side has this fraction of the tree.
    Open {
        since: Work,
        fraction: f64,
    },
    GivenAway,
    Closed,
}

struct Walker<'a, 's, R: Remainder> {
    shared: &'s Shared<'s, R>,
    helpers: Helpers<'a, 's>,
    remainder: R,
    cache: Access<'s>,
    meter: Meter<'s>,
    cube: Vec<Lit>,
    /// The decisions below the cube.
    path: Vec<Decision>,
    /// How many of the path's first decisions are in components that lack a branch that was given away.
    incomplete: usize,
    /// The components of every open branch, innermost last.
    factors: Vec<(R::Component, Hash)>,
    /// The fraction of the whole tree that was finished since the last review.
    done: f64,
    /// While a limit unwinds the recursion: the count of the finished branches of the call that has just failed.
    finished: Tally,
    next_review: Work,
    cache_use: CacheUse,
    words: Vec<u32>,
}

impl<'a, 's, R: Remainder> Walker<'a, 's, R> {
    fn run(
        shared: &'s Shared<'s, R>,
        task: Task,
        helpers: Helpers<'a, 's>,
    ) -> Result<Tally, Unwind> {
        shared.budget.spend(0)?;
        let idle = lock(&shared.idle).pop();
        let mut this = Walker {
            shared,
            helpers,
            remainder: idle.unwrap_or_else(shared.new_remainder),
            cache: Access::new(&shared.cache),
            meter: Meter::new(shared.budget),
            cube: task.cube,
            path: Vec::new(),
            incomplete: 0,
            factors: Vec::new(),
            done: 0.0,
            finished: Tally::ZERO,
            next_review: shared.budget.tuning().review_work,
            cache_use: CacheUse::default(),
            words: Vec::new(),
        };
        let weight = this
            .remainder
            .enter_root(&this.cube, |component| this.factors.push((component, Hash::default())));
        let outcome = match this.product(weight, 0, task.fraction, true) {
            Err(Unwind::Refuted(_)) => Ok(Tally::ZERO),
            outcome => outcome,
        };
        this.remainder.leave();
        this.report();
        if let Err(Unwind::Limit(_)) = outcome {
            shared.add(this.finished);
        }
        lock(&shared.idle).push(this.remainder);
        outcome
    }

    /// The count of a component that is not in the cache, and is `fraction` of the tree.
    fn component(
        &mut self,
        component: &R::Component,
        fraction: f64,
        may_share: bool,
    ) -> Result<Tally, Unwind> {
        let (lit, share, is_shown) = match self.remainder.step(component) {
            Step::Counted(count) => {
                self.done += fraction;
                return Ok(count);
            }
            Step::Decide(lit, share) => (lit, share, true),
            Step::Try(lit) => (lit, 0.5, false),
        };
        let (since, depth) = (self.meter.total(), self.path.len());
        let (own, rest) = (fraction * share, fraction * (1.0 - share));
        let (other, may_share) = (OtherSide::Open { since, fraction: rest }, may_share && is_shown);
        self.path.push(Decision { lit, other, may_share });
        let first = self.branch(component, own)?;
        let other = std::mem::replace(&mut self.path[depth].other, OtherSide::Closed);
        let count = match other {
            OtherSide::Open { .. } if is_shown || first.is_zero() => {
                let is_trivial = first.is_zero() && self.meter.total() - since < TRIVIAL_WORK;
                let handed_on = if is_trivial { own } else { 0.0 };
                (self.done, self.path[depth].lit) = (self.done - handed_on, !lit);
                match self.branch(component, rest + handed_on) {
                    Ok(second) => first.plus(&second),
                    Err(unwind) => return Err(self.unwinding(unwind, |below| first.plus(below))),
                }
            }
            OtherSide::Open { .. } => {
                self.done += rest;
                first
            }
            OtherSide::GivenAway | OtherSide::Closed => first,
        };
        self.path.pop();
        if count.is_zero() {
            self.remainder.note_dead_end();
        }
        Ok(count)
    }

    /// The count of `parent` under the last decision of the path.
    fn branch(&mut self, parent: &R::Component, fraction: f64) -> Result<Tally, Unwind> {
        self.meter.spend(WORK_PER_BRANCH + self.remainder.take_work())?;
        if self.meter.total() >= self.next_review {
            self.review()?;
        }
        if let Helpers::Pool(scope) = self.helpers {
            self.share(scope);
        }
        let (depth, first) = (self.path.len(), self.factors.len());
        let Decision { lit, may_share, .. } = self.path[depth - 1];
        let weight = self
            .remainder
            .enter(parent, lit, |component| self.factors.push((component, Hash::default())));
        let outcome = self.product(weight, first, fraction, may_share);
        self.remainder.leave();
        self.factors.truncate(first);
        match outcome {
            Err(Unwind::Refuted(level)) if level == self.cube.len() + depth => {
                // Whatever was given away below is refuted too, and adds nothing.
                self.path.truncate(depth);
                self.incomplete = self.incomplete.min(depth);
                Ok(Tally::ZERO)
            }
            outcome => outcome,
        }
    }

    /// Multiplies `weight`, which is `None` after a conflict, by the counts of the factors from `first` on.
    #[inline(always)]
    fn product(
        &mut self,
        weight: Option<Tally>,
        first: usize,
        mut fraction: f64,
        may_share: bool,
    ) -> Result<Tally, Unwind> {
        let mut product = weight.map_or(Tally::ZERO, |weight| self.take_cached(weight, first));
        if !product.is_zero()
            && self.factors[first..].iter().any(|(one, _)| self.remainder.needs_check(one))
        {
            let Walker { cache, remainder, meter, done, .. } = self;
            cache.released_alone(|| remainder.check(meter)).inspect_err(|_| *done += fraction)?;
        }
        // The largest comes last, where it can be shared, and is taken for most of the work.
        let remainder = &self.remainder;
        self.factors[first..].sort_by_key(|(component, _)| remainder.key(component).len());
        for at in first..self.factors.len() {
            if product.is_zero() {
                break;
            }
            let ((component, hash), before) = (self.factors[at].clone(), self.meter.total());
            let is_last = at + 1 == self.factors.len();
            let own = if is_last { fraction } else { 0.0 };
            let count = match self.component(&component, own, may_share && is_last) {
                Ok(count) => count,
                Err(unwind) => {
                    // A factor that is still to come may be zero.
                    let others = if is_last { product } else { Tally::ZERO };
                    return Err(self.unwinding(unwind, |below| others.times(below)));
                }
            };
            fraction -= own;
            if self.incomplete > self.path.len() {
                self.incomplete = self.path.len();
            } else {
                self.remember(&component, hash, &count, before)?;
            }
            product = count.times(&product);
        }
        self.done += fraction;
        Ok(product)
    }

    /// Passes `unwind` on. At a limit, `finished` gives this call's finished branches from those of the call below.
    #[cold]
    fn unwinding(&mut self, unwind: Unwind, finished: impl FnOnce(&Tally) -> Tally) -> Unwind {
        if let Unwind::Limit(_) = unwind {
            self.finished = finished(&self.finished);
        }
        unwind
    }

    /// Removes the cached ones among the factors from `first` on, and multiplies `product` by their counts.
    #[inline(always)]
    fn take_cached(&mut self, mut product: Tally, first: usize) -> Tally {
        for (component, hash) in &mut self.factors[first..] {
            *hash = Hash::of(self.remainder.key(component));
            self.cache.prefetch(*hash);
        }
        for at in (first..self.factors.len()).rev() {
            let (component, hash) = &self.factors[at];
            let Some(words) = self.cache.get(*hash, self.remainder.key(component)) else {
                self.cache_use.misses += 1;
                continue;
            };
            self.words.clear();
            self.words.extend(words);
            product = Tally::from_words(&self.words).times(&product);
            self.cache_use.hits += 1;
            self.factors.swap_remove(at);
        }
        product
    }

    /// Caches the count of a component that was begun when the meter read `before`.
    fn remember(
        &mut self,
        component: &R::Component,
        hash: Hash,
        count: &Tally,
        before: Work,
    ) -> Limited {
        count.to_words(&mut self.words);
        let work = self.remainder.take_work();
        let key = self.remainder.key(component);
        let words = key.len() + self.words.len();
        self.meter.spend(work + 2 * WORK_PER_LOOKUP + 3 * words as Work)?;
        if !self.cache.has_room(words) {
            self.cache.make_room(words);
        }
        self.cache.insert(hash, key, &self.words, self.meter.total() - before);
        Ok(())
    }

    /// Lets a waiting writer have the cache, and gives a branch away if this thread has none on offer.
    fn share(&mut self, scope: &Scope<'s>) {
        if self.cache.has_waiting_writer() {
            self.cache.released_alone(|| ());
        }
        if !threads::has_nothing_on_offer() {
            return;
        }
        let shareable = self.path.iter().take_while(|decision| decision.may_share);
        let highest = shareable.enumerate().find_map(|(at, decision)| match decision.other {
            OtherSide::Open { since, fraction } => Some((at, since, fraction)),
            _ => None,
        });
        let least = self.meter.tuning().least_task.for_size(self.cube.len() + self.path.len());
        let Some((at, _, fraction)) = highest.filter(|open| open.1 + least <= self.meter.total())
        else {
            return;
        };
        let above = self.path[..at].iter().map(|decision| decision.lit);
        let cube = self.cube.iter().copied().chain(above).chain([!self.path[at].lit]).collect();
        self.path[at].other = OtherSide::GivenAway;
        self.incomplete = self.incomplete.max(at + 1);
        let shared = self.shared;
        scope.spawn(move |scope| shared.finish(Task { cube, fraction }, Helpers::Pool(scope)));
    }

    fn report(&mut self) {
        let (budget, mut done) = (self.shared.budget, lock(&self.shared.done));
        budget.statistics.record_cache_use(std::mem::take(&mut self.cache_use));
        *done += std::mem::take(&mut self.done);
        budget.report_done(done.clamp(0.0, 1.0));
    }

    /// Now and then: reports progress, shrinks the cache if memory is short, and looks for more threads.
    #[cold]
    fn review(&mut self) -> Result<(), Unwind> {
        let budget = self.shared.budget;
        self.next_review = self.meter.total() + self.meter.tuning().review_work;
        self.report();
        self.cache.shrink_if_tight(budget);
        match self.helpers {
            Helpers::NotYet if budget.threads() > 1 => Err(Unwind::GoParallel),
            _ => Ok(()),
        }
    }
}
