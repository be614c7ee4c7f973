//! The recursive operations. Each serves sequential and parallel runs alike, through
//! [`Worker::both`].

use super::worker::Worker;
use crate::base::error::Limited;
use crate::word::{BLOCK, Block, Edge, Place};

/// Operation numbers in the cache. Those above belong to calls with a set of variables.
const AND: u32 = 1;
const XOR: u32 = 2;

#[inline(always)]
fn trivial_and(f: Edge, g: Edge) -> Option<Edge> {
    if f == Edge::FALSE || g == Edge::FALSE || f == !g {
        Some(Edge::FALSE)
    } else if f == Edge::TRUE || f == g {
        Some(g)
    } else {
        (g == Edge::TRUE).then_some(f)
    }
}

impl Worker<'_> {
    pub fn and(&mut self, f: Edge, g: Edge) -> Limited<Edge> {
        self.and_below(f, g, Place::TERMINAL.block())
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

    /// `looked_up` is the last block in which this path consulted the cache. A path does so where
    /// it really branches, and once in every block, which bounds repeated work by a block's length.
    #[inline(always)]
    fn and_below(&mut self, f: Edge, g: Edge, looked_up: Block) -> Limited<Edge> {
        trivial_and(f, g).map_or_else(|| self.and_in_block(f, g, looked_up), Ok)
    }

    /// Gathers the literals that the conjunction forces in the operands' top block, in registers,
    /// until it branches or leaves the block.
    ///
    /// Take `f = a ∧ ¬c ∧ (d ? p : q)` and `g = b ∧ ¬c ∧ e ∧ r`, with `a` to `e` in slots 0 to 4:
    ///
    /// ```text
    /// turn  forced by f  by g      stop  what happens
    /// 1     a ¬c         b ¬c e    d     no slot has both signs; a b ¬c are above d, and are stripped
    /// 2     none         e         d     neither is forced above d, so take the cofactors there:
    ///                                    (p, e ∧ r) and (q, e ∧ r), by the cache or by recursion
    /// ```
    ///
    /// The result is one diamond on `d`, with `a b ¬c` written into its edge at once. Had `q` been
    /// `¬(e ∧ r)`, that branch would be false: `d` would join the forced literals, and a third turn
    /// would go on with `(p, e ∧ r)`, still without touching a table.
    fn and_in_block(&mut self, mut f: Edge, mut g: Edge, looked_up: Block) -> Limited<Edge> {
        debug_assert!(f.as_constant().or(g.as_constant()).is_none(), "constants are trivial cases");
        self.step()?;
        let (mut f_target, mut g_target) = (self.place(f), self.place(g));
        let block = f_target.min(g_target).block();
        let (mut forced, mut negative) = (0, 0);
        let rest = loop {
            let prefix = |edge: Edge, target: Place| {
                if target.block() == block { edge.forced_prefix(target) } else { (0, BLOCK) }
            };
            let ((f_forced, f_stop), (g_forced, g_stop)) =
                (prefix(f, f_target), prefix(g, g_target));
            if f_forced & g_forced & (f.word().branches() ^ g.word().branches()) != 0 {
                return Ok(Edge::FALSE);
            }
            let stop = f_stop.min(g_stop);
            let (f_run, g_run) = (f_forced & ((1 << stop) - 1), g_forced & ((1 << stop) - 1));
            if f_run | g_run != 0 {
                forced |= f_run | g_run;
                negative |= f.word().branches() & f_run | g.word().branches() & g_run;
                (f, g) = (self.stripped(f, f_target, f_run), self.stripped(g, g_target, g_run));
            } else if stop == BLOCK {
                let (f, g) = (f.min(g), f.max(g));
                break if looked_up == block {
                    self.and_in_block(f, g, block)
                } else {
                    self.cached(AND, f, g, |worker| worker.and_in_block(f, g, block))
                }?;
            } else {
                let at = block.at(stop);
                let ((f0, f1), (g0, g1)) =
                    (self.cofactors(f, f_target, at), self.cofactors(g, g_target, at));
                (f, g) = match (trivial_and(f0, g0), trivial_and(f1, g1)) {
                    (Some(Edge::FALSE), _) => (f1, g1),
                    (_, Some(Edge::FALSE)) => {
                        negative |= 1 << stop;
                        (f0, g0)
                    }
                    (Some(low), Some(high)) => break self.decision(at, low, high)?,
                    (low, high) => {
                        let branch = |worker: &mut Self| {
                            worker.prefetch(AND, f0.min(g0), f0.max(g0));
                            worker.prefetch(AND, f1.min(g1), f1.max(g1));
                            let (low, high) = match (low, high) {
                                (Some(low), _) => (low, worker.and_in_block(f1, g1, block)?),
                                (_, Some(high)) => (worker.and_in_block(f0, g0, block)?, high),
                                _ => worker.both(
                                    move |worker| worker.and_in_block(f0, g0, block),
                                    move |worker| worker.and_in_block(f1, g1, block),
                                )?,
                            };
                            worker.decision(at, low, high)
                        };
                        break self.cached(AND, f.min(g), f.max(g), branch)?;
                    }
                };
                forced |= 1 << stop;
            }
            if let Some(rest) = trivial_and(f, g) {
                break rest;
            }
            (f_target, g_target) = (self.place(f), self.place(g));
        };
        self.forced(block, forced, negative, rest)
    }

    /// `f ∧ g`, where the two share no variable below `last`. What is left of them there becomes a
    /// product, so they may have products there too.
    pub fn and_apart(&mut self, f: Edge, g: Edge, last: Place) -> Limited<Edge> {
        self.apart(f, g, last, XOR + self.store.fresh_set_number())
    }

    fn apart(&mut self, f: Edge, g: Edge, last: Place, operation: u32) -> Limited<Edge> {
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
                |worker| worker.apart(f0, g0, last, operation),
                |worker| worker.apart(f1, g1, last, operation),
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
        self.quantify(f, g, hidden, XOR + self.store.fresh_set_number())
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

    /// `f` with the given variables fixed. `values` is sorted, with no place twice.
    pub fn restrict(&mut self, f: Edge, values: &[(Place, bool)]) -> Limited<Edge> {
        self.fix(f, values, XOR + self.store.fresh_set_number())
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
