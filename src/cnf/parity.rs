//! XOR constraints as clauses, for the parts that only know clauses.

use super::{Lit, Var};

/// The longest XOR that is spelled out directly, in 2^(n-1) clauses.
pub(crate) const DIRECT: usize = 4;

/// Emits clauses that say "an odd number of `literals` hold".
///
/// A long constraint is cut into a chain in the order given, linked by fresh variables that the
/// literals define. They are numbered after `*variables`, which is raised.
pub(crate) fn encode(literals: &[Lit], variables: &mut usize, emit: &mut impl FnMut(&[Lit])) {
    let mut piece = Vec::with_capacity(DIRECT);
    for (position, &lit) in literals.iter().enumerate() {
        if literals.len() > DIRECT && piece.len() == 2 && position + 1 < literals.len() {
            let sum = Var::from_index(*variables).lit(true);
            *variables += 1;
            spell_out(&[piece[0], piece[1], !sum], emit);
            piece = vec![sum];
        }
        piece.push(lit);
    }
    spell_out(&piece, emit);
}

/// One clause against each assignment that makes an even number of the literals true.
fn spell_out(literals: &[Lit], emit: &mut impl FnMut(&[Lit])) {
    for even in (0u32..1 << literals.len()).filter(|set| set.count_ones() % 2 == 0) {
        let clause: Vec<Lit> = literals
            .iter()
            .enumerate()
            .map(|(i, lit)| lit.negated_if(even >> i & 1 == 1))
            .collect();
        emit(&clause);
    }
}
