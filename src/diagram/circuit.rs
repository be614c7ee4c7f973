//! A diagram rewritten without letters or negation, so that each query is written only once.
//!
//! Under weights or assumptions an `x` is no longer half of the assignments, and a `•` would need
//! a subtraction that cancels digits. Here both are spelled out: only the polarities that the root
//! reaches are built, so the circuit is linear in the diagram.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Graph, Kind, Order};
use crate::base::rows::Rows;
use crate::cnf::{Lit, Var};
use crate::word::{Edge, Letter, Place};

/// The index of a gate.
pub(crate) type Gate = u32;

/// A deterministic, decomposable circuit that is not smooth.
///
/// A *gate* is the disjunction of one or two *arms* with no common model. An arm is the conjunction
/// of literals and earlier gates, all on disjoint variables. Every arm is satisfiable. Literals
/// are on ranks (see [`Order`]), not on the user's variables.
#[derive(Clone)]
pub(crate) struct Circuit {
    /// Gate `g` has the arms `first_arm[g]..first_arm[g + 1]`.
    first_arm: Vec<u32>,
    literals: Rows<Lit>,
    children: Rows<Gate>,
    /// The last gate; `None` if the function is false.
    pub root: Option<Gate>,
}

impl Circuit {
    pub fn gates(&self) -> Range<Gate> {
        0..self.first_arm.len() as Gate - 1
    }

    pub fn arm_count(&self) -> usize {
        self.literals.len()
    }

    #[inline]
    pub fn arms(&self, gate: Gate) -> Range<usize> {
        self.first_arm[gate as usize] as usize..self.first_arm[gate as usize + 1] as usize
    }

    #[inline]
    pub fn literals(&self, arm: usize) -> &[Lit] {
        &self.literals[arm]
    }

    #[inline]
    pub fn children(&self, arm: usize) -> &[Gate] {
        &self.children[arm]
    }

    /// For each gate, the last gate that has it as a child.
    pub fn last_uses(&self) -> Vec<Gate> {
        let mut last = vec![Gate::MAX; self.gates().len()];
        self.wires().for_each(|(child, gate)| last[child as usize] = gate);
        last
    }

    /// Each child with its parent, by rising parent.
    pub fn wires(&self) -> impl Iterator<Item = (Gate, Gate)> + Clone {
        self.gates().flat_map(move |gate| self.children_of(gate).map(move |child| (child, gate)))
    }

    /// The children of all the gate's arms.
    pub fn children_of(&self, gate: Gate) -> impl Iterator<Item = Gate> + Clone {
        self.arms(gate).flat_map(|arm| self.children(arm)).copied()
    }

    pub(super) fn empty() -> Circuit {
        Circuit {
            first_arm: vec![0],
            literals: Rows::default(),
            children: Rows::default(),
            root: None,
        }
    }

    /// Adds an arm to the gate that the next [`close_gate`](Self::close_gate) completes.
    pub(super) fn push_arm(
        &mut self,
        literals: impl IntoIterator<Item = Lit>,
        children: impl IntoIterator<Item = Gate>,
    ) {
        self.literals.push(literals);
        self.children.push(children);
    }

    pub(super) fn close_gate(&mut self) -> Gate {
        self.first_arm.push(self.literals.len() as u32);
        self.gates().end - 1
    }

    pub(super) fn of(graph: &Graph, order: &Order) -> Circuit {
        let mut translator = Translator {
            graph,
            ranks: order.ranks_top_down(),
            circuit: Circuit::empty(),
            of_node: vec![[GateOrConstant::False, GateOrConstant::True]; graph.nodes.len()],
            of_word: FxHashMap::default(),
            conjuncts: Vec::new(),
        };
        for (index, wanted) in wanted_polarities(graph).into_iter().enumerate().skip(1) {
            for negated in [false, true].into_iter().filter(|&negated| wanted[usize::from(negated)])
            {
                translator.of_node[index][usize::from(negated)] = translator.node(index, negated);
            }
        }
        if translator.conjoin(graph.root) {
            translator.circuit.root = Some(translator.emit(&[0]));
        }
        translator.circuit.cut_into_series()
    }
}

/// For each node, whether the root needs it as it is, and whether negated.
fn wanted_polarities(graph: &Graph) -> Vec<[bool; 2]> {
    let mut wanted = vec![[false; 2]; graph.nodes.len()];
    let want = |wanted: &mut [[bool; 2]], edge: Edge| {
        let polarities = &mut wanted[edge.target().index()];
        polarities[usize::from(edge.is_negated())] = true;
        polarities[usize::from(!edge.is_negated())] |=
            edge.word().occupied() != edge.word().canalizing();
    };
    want(&mut wanted, graph.root);
    for (index, node) in graph.inner().rev() {
        for (negated, _) in
            [false, true].into_iter().zip(wanted[index]).filter(|&(_, is_wanted)| is_wanted)
        {
            node.edges().into_iter().for_each(|edge| want(&mut wanted, edge.negated_if(negated)));
            if node.kind() == Kind::Product {
                want(&mut wanted, node.low());
            }
        }
    }
    wanted
}

/// What a function becomes in the circuit. Constants need no gate.
#[derive(Clone, Copy, PartialEq)]
enum GateOrConstant {
    False,
    True,
    Gate(Gate),
}

#[derive(Clone, Copy)]
enum Conjunct {
    Literal(Lit),
    Child(Gate),
}

/// An arm to be built: a literal, and edges to conjoin with it.
type ArmSpec<'a> = (Option<Lit>, &'a [Edge]);

/// Translates a graph into a circuit, children first.
struct Translator<'a> {
    graph: &'a Graph,
    /// The rank of each level.
    ranks: Vec<Var>,
    circuit: Circuit,
    /// By node: its value as it is, and negated. Only the polarities that the root needs are filled
    /// in.
    of_node: Vec<[GateOrConstant; 2]>,
    /// The value of each edge that starts with a letter that forces nothing.
    of_word: FxHashMap<Edge, GateOrConstant>,
    /// The arms under construction, innermost last.
    conjuncts: Vec<Conjunct>,
}

impl Translator<'_> {
    fn node(&mut self, index: usize, negated: bool) -> GateOrConstant {
        let node = self.graph.nodes[index];
        let [low, high] = node.edges().map(|edge| edge.negated_if(negated));
        match node.kind() {
            Kind::Diamond => self.decision(node.place(), low, high),
            Kind::Link => self.gate(&[(None, &[low])]),
            Kind::Product if negated => self.gate(&[(None, &[low]), (None, &[!low, high])]),
            Kind::Product => self.gate(&[(None, &[low, high])]),
        }
    }

    fn decision(&mut self, place: Place, low: Edge, high: Edge) -> GateOrConstant {
        let var = self.ranks[place.level().index()];
        self.gate(&[(Some(var.lit(false)), &[low]), (Some(var.lit(true)), &[high])])
    }

    /// The disjunction of those of the arms that are satisfiable.
    fn gate(&mut self, specs: &[ArmSpec<'_>]) -> GateOrConstant {
        let (mut starts, mut arms) = ([0; 2], 0);
        for &(literal, edges) in specs {
            starts[arms] = self.conjuncts.len();
            self.conjuncts.extend(literal.map(Conjunct::Literal));
            if edges.iter().all(|&edge| self.conjoin(edge)) {
                arms += 1
            } else {
                self.conjuncts.truncate(starts[arms])
            }
        }
        match (arms, &self.conjuncts[starts[0]..]) {
            (0, _) => GateOrConstant::False,
            (1, []) => GateOrConstant::True,
            _ => GateOrConstant::Gate(self.emit(&starts[..arms])),
        }
    }

    /// Pops the arms that begin at `starts` into a new gate.
    fn emit(&mut self, starts: &[usize]) -> Gate {
        for (arm, &start) in starts.iter().enumerate() {
            let conjuncts = self.conjuncts
                [start..starts.get(arm + 1).copied().unwrap_or(self.conjuncts.len())]
                .iter();
            let literals = conjuncts.clone().filter_map(|conjunct| {
                if let Conjunct::Literal(lit) = *conjunct { Some(lit) } else { None }
            });
            self.circuit.push_arm(
                literals,
                conjuncts.filter_map(|conjunct| {
                    if let Conjunct::Child(gate) = *conjunct { Some(gate) } else { None }
                }),
            );
        }
        self.conjuncts.truncate(starts[0]);
        self.circuit.close_gate()
    }

    /// Adds the function of `edge` to the innermost arm. Returns whether it is satisfiable.
    fn conjoin(&mut self, mut edge: Edge) -> bool {
        let block = self.graph.target(edge).place().block();
        let value = loop {
            if edge.word().is_empty() {
                break self.of_node[edge.target().index()][usize::from(edge.is_negated())];
            }
            let slot = edge.word().occupied().trailing_zeros();
            let var = self.ranks[block.at(slot).level().index()];
            let rest = edge.without(1 << slot);
            let rest_is = |negated: bool| {
                rest.word().is_empty()
                    && self.of_node[rest.target().index()][usize::from(negated)]
                        == GateOrConstant::False
            };
            let (low, high) = match edge.word().letter(slot) {
                // A lone literal is spelled `x`: do not spend a gate on it.
                Letter::X if rest_is(rest.is_negated()) => (Edge::FALSE, !rest),
                Letter::X if rest_is(!rest.is_negated()) => (rest, Edge::FALSE),
                letter => letter.cofactors(rest, !rest, |constant| {
                    Edge::constant(constant != edge.is_negated())
                }),
            };
            if low == Edge::FALSE || high == Edge::FALSE {
                self.conjuncts.push(Conjunct::Literal(var.lit(low == Edge::FALSE)));
                edge = if low == Edge::FALSE { high } else { low };
            } else if let Some(&value) = self.of_word.get(&edge) {
                break value;
            } else {
                let value = self.decision(block.at(slot), low, high);
                self.of_word.insert(edge, value);
                break value;
            }
        };
        if let GateOrConstant::Gate(gate) = value {
            self.conjuncts.push(Conjunct::Child(gate));
        }
        value != GateOrConstant::False
    }
}
