//! Putting a variable on top of a function, and taking it off again, in canonical form.

use super::descent::ForcedLiterals;
use super::worker::Worker;
use crate::base::error::Limited;
use crate::cnf::Threshold;
use crate::diagram::Node;
use crate::word::{Block, Edge, Letter, Model, Place, Reduction, Slots, Word};

impl Worker<'_> {
    /// The function that is `low` or `high` as the variable at `place`, above both, is false or true.
    #[inline(always)]
    pub fn decision(&mut self, place: Place, low: Edge, high: Edge) -> Limited<Edge> {
        debug_assert!(
            place < self.top(low).min(self.top(high)),
            "a decision lies above its branches"
        );
        let (letter, rest) = match Model::O_NUCX.reduce(Edge::branches(low, high)) {
            Reduction::OnLow(Letter::U) => return Ok(low),
            Reduction::OnLow(letter) => (letter, low),
            Reduction::OnHigh(letter) => (letter, high),
            Reduction::Diamond => {
                let sign = low.is_negated();
                return Ok(self
                    .intern(Node::diamond(place, low.unsigned(), high.negated_if(sign)))?
                    .negated_if(sign));
            }
        };
        Ok(self.lifted(place.block(), rest)?.behind(place.slot(), letter))
    }

    /// The same for a variable that neither branch reads, wherever it stands. Unless it lies above them, the diagram becomes
    /// [free](crate::diagram::Graph::is_free), and no apply operation may meet it.
    pub fn free_decision(&mut self, place: Place, low: Edge, high: Edge) -> Limited<Edge> {
        if low == high {
            return Ok(low);
        }
        if place < self.top(low).min(self.top(high)) {
            return self.decision(place, low, high);
        }
        let sign = low.is_negated();
        Ok(self
            .intern(Node::diamond(place, low.unsigned(), high.negated_if(sign)))?
            .negated_if(sign))
    }

    /// The same function with its target in `block`, through a link if need be, so that it can take
    /// letters there.
    #[inline(always)]
    fn lifted(&mut self, block: Block, edge: Edge) -> Limited<Edge> {
        if self.place(edge).block() == block {
            return Ok(edge);
        }
        Ok(self.intern(Node::link(block, edge.unsigned()))?.negated_if(edge.is_negated()))
    }

    /// The conjunction of `rest` with literals above it, which lie in `block`, all in one step.
    #[inline(always)]
    pub(super) fn forced(
        &mut self,
        block: Block,
        ForcedLiterals { mut slots, negative }: ForcedLiterals,
        rest: Edge,
    ) -> Limited<Edge> {
        if slots == 0 || rest == Edge::FALSE {
            return Ok(rest);
        }
        debug_assert!(
            block.at(slots.ilog2()) < self.top(rest),
            "forced literals lie above the rest"
        );
        let mut edge = self.lifted(block, rest)?;
        if rest == Edge::TRUE {
            let last = slots.ilog2();
            edge = edge.unsigned().behind(last, Letter::X).negated_if(negative >> last & 1 == 1);
            slots ^= 1 << last;
        }
        Ok(edge.with(Word::canalizing_run(slots, negative & slots, edge.is_negated())))
    }

    /// The conjunction of `rest` with literals above it, given top first as places and values.
    pub fn cube(&mut self, literals: &[(Place, bool)], mut rest: Edge) -> Limited<Edge> {
        for run in literals.chunk_by(|a, b| a.0.block() == b.0.block()).rev() {
            let add = |(slots, negative), &(place, value): &(Place, bool)| {
                (slots | 1 << place.slot(), negative | Slots::from(!value) << place.slot())
            };
            let (slots, negative) = run.iter().fold((0, 0), add);
            rest = self.forced(run[0].0.block(), ForcedLiterals { slots, negative }, rest)?;
        }
        Ok(rest)
    }

    /// As [`cube`](Self::cube), for literals in one block given as masks. Bit `i` of `present`
    /// tells that the level `i` below `first` has a literal, and that of `negative` that it is
    /// negative.
    #[inline]
    pub fn stretch(
        &mut self,
        first: Place,
        present: Slots,
        negative: Slots,
        rest: Edge,
    ) -> Limited<Edge> {
        let [slots, negative] = [present, negative].map(|bits| bits << first.slot());
        self.forced(first.block(), ForcedLiterals { slots, negative }, rest)
    }

    /// The function of `threshold`. Its `literals` are given in its own order, which is top first.
    pub fn threshold(
        &mut self,
        threshold: &Threshold,
        literals: &[(Place, bool)],
    ) -> Limited<Edge> {
        /// What the search for each node keeps until the end, and costs in steps.
        const BYTES_PER_NODE: usize = 48;
        const STEPS_PER_NODE: usize = 3;
        let bytes = BYTES_PER_NODE + threshold.bound.bits() as usize / 60 * 2 * BYTES_PER_NODE;
        let (mut reservation, mut nodes) = (self.store.budget.reservation(), 0usize);
        threshold.decisions([Edge::FALSE, Edge::TRUE], |at, [failing, holding]| {
            nodes += 1;
            if nodes.is_multiple_of(1024) {
                reservation.resize(nodes * bytes)?;
            }
            self.steps(STEPS_PER_NODE)?;
            match literals[at] {
                (place, true) => self.decision(place, failing, holding),
                (place, false) => self.decision(place, holding, failing),
            }
        })
    }

    /// A product node for two functions, neither constant, that share no variable. The apply
    /// operations must never have to take its cofactors.
    pub fn product(&mut self, f: Edge, g: Edge) -> Limited<Edge> {
        debug_assert!(f.as_constant().or(g.as_constant()).is_none() && self.top(f) != self.top(g));
        let (first, second) = if self.top(f) < self.top(g) { (f, g) } else { (g, f) };
        self.intern(Node::product(self.top(first), first, second))
    }

    /// The conjunction of two functions, of which `upper` lies wholly above `lower`. If it is a cube within one block, it becomes
    /// letters, and else a factor of a product.
    #[inline(always)]
    pub fn stack(&mut self, upper: Edge, lower: Edge) -> Limited<Edge> {
        match (upper, lower) {
            (Edge::FALSE, _) | (_, Edge::TRUE) => return Ok(upper),
            (Edge::TRUE, _) | (_, Edge::FALSE) => return Ok(lower),
            _ => {}
        }
        match self.as_short_cube(upper) {
            Some((block, literals)) => self.forced(block, literals, lower),
            None => self.intern(Node::product(self.top(upper), upper, lower)),
        }
    }

    /// Its block and its literals, if `edge` is a cube within one block. The last literal is then spelled `x`, in front of a
    /// link to the terminal.
    #[inline(always)]
    pub(super) fn as_short_cube(&self, edge: Edge) -> Option<(Block, ForcedLiterals)> {
        let (target, word) = (self.target(edge), edge.word());
        let ((prefix, last), block) = (edge.forced_prefix(target.place()), target.place().block());
        let (slots, negative) =
            (prefix | 1 << last, word.branches() & prefix | Slots::from(edge.is_negated()) << last);
        let is_cube = target == Node::link(block, Edge::FALSE)
            && (word.occupied(), word.canalizing()) == (slots, prefix);
        is_cube.then_some((block, ForcedLiterals { slots, negative }))
    }

    /// The conjunction of literals and of factors that are not constant, all on disjoint variables
    /// and both sorted from the top. Each literal becomes a letter in front of what lies below it.
    pub fn interleave(
        &mut self,
        mut literals: &[(Place, bool)],
        factors: &[Edge],
    ) -> Limited<Edge> {
        /// More factors than this are split into halves, since along one chain of products counting
        /// would multiply ever longer numbers.
        const LONGEST_CHAIN: usize = 32;
        let above = |worker: &Self, literals: &[(Place, bool)], factor| {
            literals.partition_point(|&(place, _)| place < worker.top(factor))
        };
        if factors.len() > LONGEST_CHAIN {
            let (upper, lower) = factors.split_at(factors.len() / 2);
            let (upper_literals, lower_literals) =
                literals.split_at(above(self, literals, lower[0]));
            let (upper, lower) =
                (self.interleave(upper_literals, upper)?, self.interleave(lower_literals, lower)?);
            return self.product(upper, lower);
        }
        let mut below = Edge::TRUE;
        for &factor in factors.iter().rev() {
            let under;
            (literals, under) = literals.split_at(above(self, literals, factor));
            below = self.cube(under, below)?;
            below = if below == Edge::TRUE { factor } else { self.product(factor, below)? };
        }
        self.cube(literals, below)
    }

    /// The place of the first variable that `edge` reads.
    #[inline]
    pub fn top(&self, edge: Edge) -> Place {
        edge.top(self.place(edge))
    }

    /// Drops the letters in `slots` from an edge whose target is at `target`. A link that is left
    /// without letters is skipped, which keeps the edge canonical.
    #[inline(always)]
    pub(super) fn stripped(&self, edge: Edge, target: Place, slots: Slots) -> Edge {
        let rest = edge.without(slots);
        if rest.word().is_empty() && target.is_bottom() {
            self.target(rest).low().negated_if(rest.is_negated())
        } else {
            rest
        }
    }

    /// The cofactors for the variable at `at`, which is not below the edge's top. `target` is the
    /// place of the edge's target.
    #[inline(always)]
    pub(super) fn cofactors(&self, edge: Edge, target: Place, at: Place) -> (Edge, Edge) {
        debug_assert!(at <= edge.top(target), "no variable is skipped");
        let sign = edge.is_negated();
        if target == at {
            let node = self.target(edge);
            return (node.low().negated_if(sign), node.high().negated_if(sign));
        }
        if target.block() != at.block() || edge.word().occupied() >> at.slot() & 1 == 0 {
            return (edge, edge);
        }
        let (word, slot) = (edge.word(), 1 << at.slot());
        let rest = self.stripped(edge, target, slot);
        let constant = Edge::constant((word.constants() & slot != 0) != sign);
        // This is `Letter::cofactors`, on the planes themselves.
        match (word.canalizing() & slot != 0, word.branches() & slot != 0) {
            (false, _) => (rest, !rest),
            (true, false) => (constant, rest),
            (true, true) => (rest, constant),
        }
    }
}
