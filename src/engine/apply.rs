//! The recursive operations. Each serves sequential and parallel runs alike, through
//! [`Worker::both`].

use super::descent::{Remainder, trivial_and};
use super::rebuild::Rebuild;
use super::worker::Worker;
use crate::base::error::{Limit, Limited};
use crate::word::{Block, Edge, Place};

/// The operation numbers in the cache. A call that depends on more than its two operands, such as
/// on a set of variables, gets a fresh number above these.
pub(super) const AND: u32 = 1;
const XOR: u32 = 2;

/// What takes a variable's place.
#[derive(Clone, Copy)]
pub(super) enum Image {
    Variable(Place),
    Function(Edge),
}

impl Worker<'_> {
    /// `f ∧ g`. It tries a short recursion first, then a sweep, and a full recursion if the sweep
    /// runs out of memory.
    pub fn and(&mut self, f: Edge, g: Edge) -> Limited<Edge> {
        if let Some(both) = trivial_and(f, g) {
            return Ok(both);
        }
        let recurse = |worker: &mut Self| worker.and_below(f, g, Place::TERMINAL.block());
        // A sweep makes its nodes last, so a limit on them would stop it far too late.
        if self.scope.counts_nodes() {
            return recurse(self);
        }
        if let Some(both) = self.try_briefly(recurse)? {
            return Ok(both);
        }
        self.cached(AND, f.min(g), f.max(g), |worker| match worker.sweep(f, g) {
            Err(Limit::Memory) => recurse(worker),
            outcome => outcome,
        })
    }

    pub fn or(&mut self, f: Edge, g: Edge) -> Limited<Edge> {
        Ok(!self.and(!f, !g)?)
    }

    pub fn ite(&mut self, condition: Edge, then: Edge, otherwise: Edge) -> Limited<Edge> {
        let (then, otherwise) = self.both(
            |worker| worker.and(condition, then),
            |worker| worker.and(!condition, otherwise),
        )?;
        self.or(then, otherwise)
    }

    /// The recursion for `f ∧ g`, which is not a trivial case. A path consults the cache where it
    /// really branches, and once in every block, which bounds repeated work by a block's length.
    /// `looked_up` is the last block in which it did.
    fn and_below(&mut self, f: Edge, g: Edge, looked_up: Block) -> Limited<Edge> {
        self.brief_step()?;
        let (block, literals, rest) = self.descend(f, g);
        let rest = match rest {
            Remainder::Known(rest) => rest,
            Remainder::Below([f, g]) if looked_up == block => self.and_below(f, g, block)?,
            Remainder::Below([f, g]) => {
                self.cached(AND, f, g, |worker| worker.and_below(f, g, block))?
            }
            Remainder::Fork { at, pair: [f, g], branches: [[f0, g0], [f1, g1]] } => {
                match (trivial_and(f0, g0), trivial_and(f1, g1)) {
                    (Some(low), Some(high)) => self.decision(at, low, high)?,
                    known => self.cached(AND, f, g, |worker| {
                        worker.prefetch(AND, f0.min(g0), f0.max(g0));
                        worker.prefetch(AND, f1.min(g1), f1.max(g1));
                        let (low, high) = match known {
                            (Some(low), _) => (low, worker.and_below(f1, g1, block)?),
                            (_, Some(high)) => (worker.and_below(f0, g0, block)?, high),
                            _ => worker.both(
                                move |worker| worker.and_below(f0, g0, block),
                                move |worker| worker.and_below(f1, g1, block),
                            )?,
                        };
                        worker.decision(at, low, high)
                    })?,
                }
            }
        };
        self.forced(block, literals, rest)
    }

    /// `f ∧ g`, where the two share no variable below `last`. Below it their cofactors are not
    /// conjoined but become the factors of a product, so the operands may have products there too.
    pub fn and_apart(&mut self, f: Edge, g: Edge, last: Place) -> Limited<Edge> {
        self.and_apart_below(f, g, last, XOR + self.store.fresh_call_number())
    }

    fn and_apart_below(&mut self, f: Edge, g: Edge, last: Place, operation: u32) -> Limited<Edge> {
        if let Some(both) = trivial_and(f, g) {
            return Ok(both);
        }
        self.step()?;
        let (f, g) = (f.min(g), f.max(g));
        if self.top(f).min(self.top(g)) > last {
            return self.product(f, g);
        }
        self.cached(operation, f, g, |worker| {
            let (at, [(f0, f1), (g0, g1)]) = worker.split(f, g);
            worker.prefetch(operation, f1.min(g1), f1.max(g1));
            let (low, high) = worker.both(
                |worker| worker.and_apart_below(f0, g0, last, operation),
                |worker| worker.and_apart_below(f1, g1, last, operation),
            )?;
            worker.decision(at, low, high)
        })
    }

    pub fn xor(&mut self, f: Edge, g: Edge) -> Limited<Edge> {
        let sign = f.is_negated() != g.is_negated();
        let (f, g) = (f.unsigned().min(g.unsigned()), f.unsigned().max(g.unsigned()));
        if f == Edge::FALSE || f == g {
            return Ok(if f == g { Edge::FALSE } else { g }.negated_if(sign));
        }
        self.step()?;
        let result = self.cached(XOR, f, g, |worker| {
            let (at, [(f0, f1), (g0, g1)]) = worker.split(f, g);
            let (low, high) =
                worker.both(|worker| worker.xor(f0, g0), |worker| worker.xor(f1, g1))?;
            worker.decision(at, low, high)
        })?;
        Ok(result.negated_if(sign))
    }

    /// The first variable that either function reads, and both functions' cofactors for it.
    #[inline(always)]
    fn split(&self, f: Edge, g: Edge) -> (Place, [(Edge, Edge); 2]) {
        let (f_target, g_target) = (self.place(f), self.place(g));
        let at = f.top(f_target).min(g.top(g_target));
        (at, [self.cofactors(f, f_target, at), self.cofactors(g, g_target, at)])
    }

    /// `∃ hidden. f ∧ g`, without building the conjunction. `hidden` is sorted.
    pub fn and_exists(&mut self, f: Edge, g: Edge, hidden: &[Place]) -> Limited<Edge> {
        if hidden.is_empty() {
            return self.and(f, g);
        }
        debug_assert!(hidden.is_sorted());
        self.quantify(f, g, hidden, XOR + self.store.fresh_call_number())
    }

    fn quantify(&mut self, f: Edge, g: Edge, hidden: &[Place], operation: u32) -> Limited<Edge> {
        let (f, g) = trivial_and(f, g).map_or((f.min(g), f.max(g)), |both| (Edge::TRUE, both));
        if g.as_constant().is_some() {
            return Ok(g);
        }
        self.step()?;
        let (at, [(f0, f1), (g0, g1)]) = self.split(f, g);
        let hidden = from_place(hidden, at, |&place| place);
        let Some(&first) = hidden.first() else { return self.and(f, g) };
        self.cached(operation, f, g, |worker| {
            let (low, high) = if first == at {
                // The low branch alone may settle it, so the two are not run side by side.
                match worker.quantify(f0, g0, hidden, operation)? {
                    Edge::TRUE => return Ok(Edge::TRUE),
                    low => (low, worker.quantify(f1, g1, hidden, operation)?),
                }
            } else {
                worker.both(
                    |worker| worker.quantify(f0, g0, hidden, operation),
                    |worker| worker.quantify(f1, g1, hidden, operation),
                )?
            };
            if first == at { worker.or(low, high) } else { worker.decision(at, low, high) }
        })
    }

    /// Each function with the given variables replaced. `images` is sorted, with no place twice.
    pub(super) fn substitute(
        &mut self,
        functions: impl IntoIterator<Item = Edge>,
        images: &[(Place, Image)],
    ) -> Limited<Vec<Edge>> {
        let operation = XOR + self.store.fresh_call_number();
        functions.into_iter().map(|f| self.replace(f, images, operation)).collect()
    }

    fn replace(&mut self, f: Edge, images: &[(Place, Image)], operation: u32) -> Limited<Edge> {
        let (sign, f) = (f.is_negated(), f.unsigned());
        let at = self.top(f);
        let images = from_place(images, at, |&(place, _)| place);
        let Some(&(first, image)) = images.first() else { return Ok(f.negated_if(sign)) };
        self.step()?;
        let result = self.cached(operation, f, f, |worker| {
            let (low, high) = worker.cofactors(f, worker.place(f), at);
            let (low, high) = worker.both(
                |worker| worker.replace(low, images, operation),
                |worker| worker.replace(high, images, operation),
            )?;
            match if first == at { image } else { Image::Variable(at) } {
                Image::Variable(place) => worker.decide(place, low, high),
                Image::Function(condition) => worker.ite(condition, high, low),
            }
        })?;
        Ok(result.negated_if(sign))
    }

    /// `f` with the given variables fixed. `values` is sorted, with no place twice.
    pub fn restrict(&mut self, f: Edge, values: &[(Place, bool)]) -> Limited<Edge> {
        self.fix(f, values, XOR + self.store.fresh_call_number())
    }

    fn fix(&mut self, f: Edge, values: &[(Place, bool)], operation: u32) -> Limited<Edge> {
        let (sign, f) = (f.is_negated(), f.unsigned());
        let at = self.top(f);
        let values = from_place(values, at, |&(place, _)| place);
        let Some(&(first, value)) = values.first() else { return Ok(f.negated_if(sign)) };
        self.step()?;
        let result = self.cached(operation, f, f, |worker| {
            let (low, high) = worker.cofactors(f, worker.place(f), at);
            if first == at {
                return worker.fix(if value { high } else { low }, values, operation);
            }
            let (low, high) = worker.both(
                |worker| worker.fix(low, values, operation),
                |worker| worker.fix(high, values, operation),
            )?;
            worker.decision(at, low, high)
        })?;
        Ok(result.negated_if(sign))
    }
}

/// The items of a sorted list that are not above `at`. Mostly that skips none or one.
#[inline]
fn from_place<T>(items: &[T], at: Place, place: impl Fn(&T) -> Place) -> &[T] {
    let near = items.iter().take(2).position(|item| place(item) >= at);
    &items[near.unwrap_or_else(|| items.partition_point(|item| place(item) < at))..]
}
