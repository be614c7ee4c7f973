//! The part of a conjunction that needs no table: following the literals that it forces.

use super::worker::Worker;
use crate::word::{BLOCK, Block, Edge, Place, Slots};

/// Forced literals within one block.
#[derive(Clone, Copy, Default)]
pub(super) struct ForcedLiterals {
    pub slots: Slots,
    /// Those of them that are negative.
    pub negative: Slots,
}

/// What is left of a conjunction behind its [`ForcedLiterals`]. A pair of operands here is never a
/// trivial case, and has its lesser edge first.
pub(super) enum Remainder {
    /// The rest was a trivial case, with this result.
    Known(Edge),
    /// Both operands lie wholly in lower blocks.
    Below([Edge; 2]),
    /// The conjunction of `pair` really branches at `at`. `branches` has the low and the high pair
    /// of cofactors, of which neither is trivially false.
    Fork { at: Place, pair: [Edge; 2], branches: [[Edge; 2]; 2] },
}

/// `f ∧ g`, if an operand is constant or the two are equal or opposite.
#[inline(always)]
pub(super) fn trivial_and(f: Edge, g: Edge) -> Option<Edge> {
    if is_trivially_false(f, g) {
        Some(Edge::FALSE)
    } else if f == Edge::TRUE || f == g {
        Some(g)
    } else {
        (g == Edge::TRUE).then_some(f)
    }
}

#[inline(always)]
fn is_trivially_false(f: Edge, g: Edge) -> bool {
    (f == Edge::FALSE) | (g == Edge::FALSE) | (f == !g)
}

impl Worker<'_> {
    /// Gathers the literals that `f ∧ g` forces in the operands' top block, making no node, until it
    /// branches or leaves the block.
    ///
    /// Take `f = a ∧ ¬c ∧ (d ? p : q)` and `g = b ∧ ¬c ∧ e ∧ r`, with `a` to `e` in slots 0 to 4.
    /// `f` forces `a ¬c` and stops at `d`, and `g` forces `b ¬c e`. No slot has both signs, so `a b ¬c`, which lie above `d`, are
    /// stripped. The cofactors at `d` are then `(q, e ∧ r)` and `(p, e ∧ r)`.
    ///
    /// The result is a fork on `d` behind the literals `a b ¬c`. Had `q` been `¬(e ∧ r)`, that branch would be
    /// false: `d` would join the literals, and a second turn would go on with `(p, e ∧ r)`.
    #[inline(always)]
    pub(super) fn descend(&self, mut f: Edge, mut g: Edge) -> (Block, ForcedLiterals, Remainder) {
        debug_assert!(f.as_constant().or(g.as_constant()).is_none(), "constants are trivial cases");
        let (mut f_target, mut g_target) = (self.place(f), self.place(g));
        let (block, mut literals) = (f_target.min(g_target).block(), ForcedLiterals::default());
        let rest = loop {
            let prefix = |edge: Edge, target: Place| {
                if target.block() == block { edge.forced_prefix(target) } else { (0, BLOCK) }
            };
            let ((f_forced, f_stop), (g_forced, g_stop)) =
                (prefix(f, f_target), prefix(g, g_target));
            if f_forced & g_forced & (f.word().branches() ^ g.word().branches()) != 0 {
                break Remainder::Known(Edge::FALSE);
            }
            let stop = f_stop.min(g_stop);
            let (f_above, g_above) = (f_forced & ((1 << stop) - 1), g_forced & ((1 << stop) - 1));
            if f_above | g_above != 0 {
                literals.slots |= f_above | g_above;
                literals.negative |= f.word().branches() & f_above | g.word().branches() & g_above;
                (f, g) = (self.stripped(f, f_target, f_above), self.stripped(g, g_target, g_above));
                if let Some(rest) = trivial_and(f, g) {
                    break Remainder::Known(rest);
                }
                (f_target, g_target) = (self.place(f), self.place(g));
            }
            if stop == BLOCK {
                break Remainder::Below([f.min(g), f.max(g)]);
            }
            let at = block.at(stop);
            let ((f0, f1), (g0, g1)) =
                (self.cofactors(f, f_target, at), self.cofactors(g, g_target, at));
            if is_trivially_false(f0, g0) {
                (f, g) = (f1, g1);
            } else if is_trivially_false(f1, g1) {
                literals.negative |= 1 << stop;
                (f, g) = (f0, g0);
            } else {
                let pair = [f.min(g), f.max(g)];
                break Remainder::Fork { at, pair, branches: [[f0, g0], [f1, g1]] };
            }
            literals.slots |= 1 << stop;
            if let Some(rest) = trivial_and(f, g) {
                break Remainder::Known(rest);
            }
            (f_target, g_target) = (self.place(f), self.place(g));
        };
        (block, literals, rest)
    }
}
