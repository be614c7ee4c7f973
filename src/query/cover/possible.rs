//! The literals that can still be chosen, kept up to date at a total cost of one pass over the
//! circuit for a whole model.
//!
//! An arm is *alive* while some model with the choices so far uses it. In a smooth circuit a
//! literal has such a model exactly if a living arm has it. An arm dies when one of its literals is
//! ruled out, when a child has no living arm left, or when no living arm has its gate as a child.

use super::Choices;
use crate::base::error::Limited;
use crate::base::meter::Meter;
use crate::base::rows::Rows;
use crate::cnf::{Lit, Var};
use crate::diagram::circuit::{Circuit, Gate};
use crate::query::lanes::Lanes;

/// The literals that some model has together with the choices so far. They are on the indices of
/// the leaders.
pub(super) struct PossibleLiterals<'c> {
    circuit: &'c Circuit,
    /// By arm: its gate, and its literals on leaders.
    gates: Vec<Gate>,
    literals: Rows<Lit>,
    /// The arms that have each literal, and each gate as a child.
    with_literal: Rows<u32>,
    with_child: Rows<u32>,
    /// The state under the assumptions alone, and that after the choices so far.
    start: Liveness,
    state: Liveness,
    /// The arms whose death is still to be propagated.
    dying: Vec<u32>,
}

/// Which arms are alive, with the counts that tell when another dies.
#[derive(Default)]
struct Liveness {
    is_alive: Vec<bool>,
    /// By gate: its living arms, and the living arms that have it as a child.
    arms: Vec<u8>,
    parents: Vec<u32>,
    /// By literal: the living arms that have it.
    support: Vec<u32>,
    /// The literals whose negations have lost all support, in that sequence.
    chosen: Vec<Lit>,
}

impl<'c> PossibleLiterals<'c> {
    /// Starts with nothing chosen; `None` if there is no model. Each of the `leaders` can take both
    /// values.
    pub fn new(
        Lanes { circuit, ranks, assumptions }: Lanes<'c>,
        leaders: &[Var],
    ) -> Option<PossibleLiterals<'c>> {
        let (root, arms) = (circuit.root?, 0..circuit.arm_count());
        let (mut indices, mut is_barred) = (vec![None; ranks], vec![false; 2 * ranks]);
        leaders
            .iter()
            .zip(Var::first(ranks))
            .for_each(|(rank, index)| indices[rank.index()] = Some(index));
        assumptions.iter().for_each(|&lit| is_barred[(!lit).index()] = true);
        let on_leader = |lit: &Lit| Some(indices[lit.var().index()]?.lit(lit.is_positive()));
        let literals: Rows<Lit> =
            arms.clone().map(|arm| circuit.literals(arm).iter().filter_map(on_leader)).collect();
        let by_literal = arms
            .clone()
            .flat_map(|arm| literals[arm].iter().map(move |lit| (lit.index(), arm as u32)));
        let by_child = arms.clone().flat_map(|arm| {
            circuit.children(arm).iter().map(move |&child| (child as usize, arm as u32))
        });
        let with_literal = Rows::grouped(2 * leaders.len(), by_literal);
        let with_child = Rows::grouped(circuit.gates().len(), by_child);
        let lengths = |rows: &Rows<u32>| rows.iter().map(|row| row.len() as u32).collect();
        let state = Liveness {
            is_alive: vec![true; arms.len()],
            arms: circuit.gates().map(|gate| circuit.arms(gate).len() as u8).collect(),
            parents: lengths(&with_child),
            support: lengths(&with_literal),
            chosen: Vec::new(),
        };
        let gates: Vec<Gate> =
            circuit.gates().flat_map(|gate| circuit.arms(gate).map(move |_| gate)).collect();
        let is_out = |&arm: &usize| {
            gates[arm] != root && state.parents[gates[arm] as usize] == 0
                || circuit.literals(arm).iter().any(|lit| is_barred[lit.index()])
        };
        let dying = arms.filter(is_out).map(|arm| arm as u32).collect();
        let mut possible = PossibleLiterals {
            circuit,
            gates,
            literals,
            with_literal,
            with_child,
            start: Liveness::default(),
            state,
            dying,
        };
        possible.propagate();
        std::mem::swap(&mut possible.start, &mut possible.state);
        (possible.start.arms[root as usize] > 0).then_some(possible)
    }

    /// The model that was chosen, by rising variable. No variable may be open.
    pub fn finished(&self) -> Vec<Lit> {
        let variables = Var::first(self.state.support.len() / 2);
        variables.map(|var| var.lit(self.state.support[var.lit(true).index()] > 0)).collect()
    }

    fn propagate(&mut self) {
        let Liveness { is_alive, arms, parents, support, chosen } = &mut self.state;
        while let Some(arm) = self.dying.pop().map(|arm| arm as usize) {
            if !std::mem::replace(&mut is_alive[arm], false) {
                continue;
            }
            for &lit in &self.literals[arm] {
                support[lit.index()] -= 1;
                chosen.extend((support[lit.index()] == 0).then_some(!lit));
            }
            for &child in self.circuit.children(arm) {
                parents[child as usize] -= 1;
                if parents[child as usize] == 0 && arms[child as usize] > 0 {
                    self.dying.extend(self.circuit.arms(child).map(|arm| arm as u32));
                }
            }
            let gate = self.gates[arm] as usize;
            arms[gate] -= 1;
            if arms[gate] == 0 && parents[gate] > 0 {
                self.dying.extend(&self.with_child[gate]);
            }
        }
    }
}

/// It knows all that the choices imply, so none ever fails.
impl Choices for PossibleLiterals<'_> {
    fn start_over(&mut self, meter: &mut Meter<'_>) -> Limited {
        let PossibleLiterals { start, state, .. } = self;
        state.is_alive.clone_from(&start.is_alive);
        state.arms.clone_from(&start.arms);
        state.parents.clone_from(&start.parents);
        state.support.clone_from(&start.support);
        state.chosen.clear();
        meter.spend(20 * state.is_alive.len() as u64)
    }

    fn is_open(&self, var: Var) -> bool {
        [false, true].into_iter().all(|value| self.state.support[var.lit(value).index()] > 0)
    }

    fn choose(&mut self, lit: Lit) {
        self.dying.extend(&self.with_literal[(!lit).index()]);
        self.propagate();
    }

    fn chosen(&self) -> &[Lit] {
        &self.state.chosen
    }

    fn can_hold(&mut self, _: [Lit; 2]) -> Limited<bool> {
        Ok(true)
    }

    fn model(&mut self, _: &[Lit]) -> Limited<Vec<Lit>> {
        Ok(self.finished())
    }
}
