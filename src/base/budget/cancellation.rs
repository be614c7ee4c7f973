//! The flags by which one thread stops the work of others.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::Budget;

#[derive(Clone, Default)]
pub(super) struct Cancellation {
    /// The flags of the enclosing budgets, and last this one's own. Any of them stops it.
    flags: Vec<Arc<AtomicBool>>,
    /// The flag of the work that is no longer needed once the formula is known to have a model.
    on_model: Option<Arc<AtomicBool>>,
    /// The work is on an island, whose model is none of the whole formula.
    is_on_island: bool,
}

impl Cancellation {
    pub fn child(&self) -> Cancellation {
        let mut child = self.clone();
        child.flags.push(Arc::default());
        child
    }

    pub fn is_cancelled(&self) -> bool {
        self.flags.iter().any(|flag| flag.load(Relaxed))
    }
}

impl Budget {
    /// The same limits, for work that can be [cancelled](Self::cancel) without this budget's other work.
    pub fn cancellable(&self) -> Budget {
        Budget { cancellation: self.cancellation.child(), ..self.clone() }
    }

    pub fn cancel(&self) {
        self.cancellation.flags.last().inspect(|own| own.store(true, Relaxed));
    }

    /// Cancels this budget if the thread panics while the guard lives. Whoever waits for the other
    /// threads under it then need not wait for their work to end.
    pub fn cancel_on_panic(&self) -> impl Drop {
        struct Guard<'a>(&'a Budget);
        impl Drop for Guard<'_> {
            fn drop(&mut self) {
                if std::thread::panicking() {
                    self.0.cancel();
                }
            }
        }
        Guard(self)
    }

    /// The same limits, for work that cancels `other` when it [finds a model](Self::found_model).
    pub fn cancelling_on_model(&self, other: &Budget) -> Budget {
        let mut budget = self.clone();
        budget.cancellation.on_model = other.cancellation.flags.last().cloned();
        budget
    }

    /// The same limits, for work on one of several islands.
    pub fn on_island(&self) -> Budget {
        let mut budget = self.clone();
        budget.cancellation.is_on_island = true;
        budget
    }

    /// Tells that what is being worked on has a model.
    pub fn found_model(&self) {
        self.statistics.record_model();
        if !self.cancellation.is_on_island {
            self.cancellation.on_model.iter().for_each(|flag| flag.store(true, Relaxed));
            self.statistics.note_satisfiable();
        }
    }
}
