//! Which levels each gate reads, so that a proof can pass over those that do not concern it.

use crate::diagram::Order;
use crate::diagram::circuit::Circuit;
use crate::word::Level;

/// The first and the last of some levels.
pub(super) type Span = [Level; 2];

/// The smallest span that contains all `spans`.
pub(super) fn covering(spans: impl Iterator<Item = Span>) -> Span {
    spans.fold([Level(u32::MAX), Level(0)], |a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// By gate: the span of the levels that it and its descendants read.
pub(super) fn of_gates(circuit: &Circuit, order: &Order) -> Vec<Span> {
    let mut spans: Vec<Span> = Vec::new();
    for gate in circuit.gates() {
        let literals = circuit.arms(gate).flat_map(|arm| circuit.literals(arm));
        let own = literals.map(|lit| [order.level_of_rank(lit.var()); 2]);
        spans.push(covering(own.chain(circuit.children_of(gate).map(|at| spans[at as usize]))));
    }
    spans
}
