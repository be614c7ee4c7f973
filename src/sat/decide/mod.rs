//! Which variable to decide next: by a heap of activities, or in focused mode by a queue.

mod heap;
mod queue;

use heap::Heap;
use queue::Queue;

use super::propagator::Propagator;
use super::schedule::Mode;
use crate::cnf::{Lit, Var};

/// The factor by which variable activities decay at each conflict.
const ACTIVITY_DECAY: f64 = 0.95;

pub(super) struct Decider {
    pub heap: Heap,
    queue: Queue,
    /// The mode whose structure holds the scope; `None` between calls, unless the scope stands, and in a call until it is needed.
    mode: Option<Mode>,
}

impl Decider {
    pub fn new(variables: usize) -> Decider {
        Decider { heap: Heap::new(variables), queue: Queue::default(), mode: None }
    }

    pub fn is_active(&self) -> bool {
        self.mode.is_some()
    }

    /// Moves the scope into the structure for `mode`, or with `None` out of both.
    pub fn switch(&mut self, mode: Option<Mode>, scope: &[Var], variables: usize) {
        match std::mem::replace(&mut self.mode, mode) {
            Some(Mode::Focused) => self.queue.leave(scope),
            Some(_) => self.heap.leave(scope),
            None => {}
        }
        match mode {
            Some(Mode::Focused) => self.queue.enter(scope, variables),
            Some(_) => self.heap.enter(scope),
            None => {}
        }
    }

    /// Favours the variables of a conflict, which are still assigned.
    pub fn bump(&mut self, involved: &[Var]) {
        if self.mode == Some(Mode::Focused) {
            self.queue.bump(involved);
        } else {
            involved.iter().for_each(|&var| self.heap.bump(var));
            self.heap.decay(ACTIVITY_DECAY);
        }
    }

    /// Takes literals that are about to be unassigned.
    #[inline]
    pub fn put_back(&mut self, literals: &[Lit]) {
        match self.mode {
            Some(Mode::Focused) => literals.iter().for_each(|lit| self.queue.put_back(lit.var())),
            Some(_) => literals.iter().for_each(|lit| self.heap.put_back(lit.var())),
            None => {}
        }
    }

    /// The best open variable of the scope.
    #[inline]
    pub fn best(&mut self, propagator: &Propagator) -> Option<Var> {
        if self.mode == Some(Mode::Focused) {
            return self.queue.first(|var| propagator.is_open(var));
        }
        while !propagator.is_open(self.heap.best()?) {
            self.heap.take_best();
        }
        self.heap.best()
    }

    pub fn prefers(&self, a: Var, b: Var) -> bool {
        if self.mode == Some(Mode::Focused) {
            self.queue.stamp(a) > self.queue.stamp(b)
        } else {
            self.heap.score(a) > self.heap.score(b)
        }
    }
}
