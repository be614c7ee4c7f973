//! Orders for a netlist's inputs, from depth-first walks. A walk keeps the inputs of each gate together.
//!
//! The roots are walked from the deepest on. Their orders are *interleaved*, after Fujii, Ootomo and Hori: a root's new inputs go just below
//! the last of the earlier ones that its walk has met.

use std::cmp::Reverse;

use crate::base::sorting::Arrange;
use crate::cnf::Var;
use crate::cnf::netlist::{Gate, Netlist, Signal};

/// Which of a gate's operands a walk takes first. Among equals, it is the one with the most readers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Walk {
    /// The one nearest to the inputs. A chain then grows at its top, where each gate adds one node.
    ShallowFirst,
    /// The one farthest from them, whose inputs reach the most gates.
    DeepFirst,
    /// The gates, shallow first, and then the inputs. That suits the wide gates of a fault tree. High in a chain the inputs come first again.
    InputsLast,
}

/// Each input that goes last lengthens all that is above it, so a longer chain would take quadratic time.
const DEEPEST_WITH_INPUTS_LAST: u32 = 32;

/// All the inputs, from the top. The netlist has one gate at most for each. `behind` has for each the depth of the module that it stands for, or 0.
/// Of equal operands the deepest module goes last, since a module is copied for each pair of functions below it.
pub(crate) fn walk(netlist: &Netlist, roots: &[Signal], behind: &[u32], walk: Walk) -> Vec<Var> {
    let (inputs, readers, depths) = (behind.len(), netlist.readers(roots), netlist.depths());
    let behind =
        |gate: usize| if let Gate::Input(input) = netlist.gate(gate).0 { behind[input] } else { 0 };
    let sorted = |signals: &[Signal], walk: Walk| {
        let mut gates = Vec::from_iter(signals.iter().map(|own| own.gate()));
        let sign = if walk == Walk::DeepFirst { -1 } else { 1 };
        let has_inputs_last = walk == Walk::InputsLast
            && gates.iter().all(|&gate| depths[gate] < DEEPEST_WITH_INPUTS_LAST);
        gates.arrange_by_key(|&gate| {
            (
                has_inputs_last && depths[gate] == 0,
                sign * i64::from(depths[gate]),
                Reverse(readers[gate]),
                behind(gate),
            )
        });
        gates.into_iter()
    };
    // The order is a linked list, which starts and ends at the index `inputs`.
    let (mut next, mut is_placed) = (vec![inputs; inputs + 1], vec![false; inputs]);
    // By gate: the latest walk that has met it, and the input that was the last when it was left.
    let mut left: Vec<Option<(usize, usize)>> = vec![None; netlist.len()];
    for (turn, root) in sorted(roots, Walk::DeepFirst).enumerate() {
        // The open gates, each with the operands that it has yet to walk. The first entry stands for the walk itself.
        let (mut path, mut last) = (vec![(None, vec![root].into_iter())], inputs);
        while let Some((gate, operands)) = path.last_mut() {
            match operands.next().map(|operand| (operand, left[operand])) {
                Some((new, None)) => path.push((Some(new), sorted(netlist.gate(new).1, walk))),
                Some((met, Some((earlier, end)))) if earlier < turn => {
                    (left[met], last) = (Some((turn, end)), end)
                }
                Some(_) => {}
                None => {
                    if let Some(Gate::Input(input)) = gate.map(|gate| netlist.gate(gate).0) {
                        (next[input], next[last], is_placed[input]) = (next[last], input, true);
                        last = input;
                    }
                    gate.iter().for_each(|&gate| left[gate] = Some((turn, last)));
                    path.pop();
                }
            }
        }
    }
    let placed = std::iter::successors(Some(next[inputs]), |&input| Some(next[input]))
        .take_while(|&input| input < inputs);
    placed.chain((0..inputs).filter(|&input| !is_placed[input])).map(Var::from_index).collect()
}
