//! A netlist's functions, built gate by gate.

use std::cmp::Reverse;

use super::{Function, Manager, Root};
use crate::base::error::{Limited, Result};
use crate::base::sorting::Arrange;
use crate::cnf::netlist::{Gate, Netlist, Signal};
use crate::cnf::{Linear, Lit, Relation};
use crate::diagram::{Graph, Order};
use crate::word::Edge;

impl Manager {
    /// The functions of the `roots`, where these literals are the netlist's `inputs`. It tells `on_gate` the index of each gate that it starts on.
    pub(crate) fn gate_by_gate(
        &self,
        netlist: &Netlist,
        roots: &[Signal],
        inputs: &[Lit],
        on_gate: &dyn Fn(usize) -> Limited,
    ) -> Result<Vec<Function>> {
        let (mut readers, mut built) = (netlist.readers(roots), vec![None; netlist.len()]);
        let needed = Vec::from_iter((0..netlist.len()).filter(|&index| readers[index] > 0));
        // A function is let go once its last reader has it.
        let mut read = |built: &mut [Option<Function>], signal: Signal| {
            readers[signal.gate()] -= 1;
            let place = &mut built[signal.gate()];
            let function = if readers[signal.gate()] == 0 { place.take() } else { place.clone() };
            function.map(|f| if signal.is_negated() { !f } else { f }).expect("it comes earlier")
        };
        let as_literal = |signal: &Signal| match netlist.gate(signal.gate()).0 {
            Gate::Input(index) => Some(inputs[index].negated_if(signal.is_negated())),
            _ => None,
        };
        for index in needed {
            on_gate(index)?;
            let (gate, signals) = netlist.gate(index);
            let mut operands =
                Vec::from_iter(signals.iter().map(|&signal| read(&mut built, signal)));
            if gate != Gate::Ite && operands.len() > 2 {
                self.sort_lowest_first(&mut operands);
            }
            built[index] = Some(match gate {
                Gate::Input(index) => self.cube([inputs[index]]),
                Gate::And => self.joined(operands, true, |f, g| f & g),
                Gate::Xor => self.joined(operands, false, |f, g| f ^ g),
                Gate::Ite => operands[0].ite(&operands[1], &operands[2]),
                Gate::Count(relation, bound) => {
                    match signals.iter().map(as_literal).collect::<Option<Vec<_>>>() {
                        Some(own) => self.linear(&Linear::cardinality(own, relation, bound)),
                        None => self.counting(&operands, relation, bound),
                    }
                }
            }?);
        }
        Ok(roots.iter().map(|&root| read(&mut built, root)).collect())
    }

    /// An operation copies the part of its result that lies above the lower operand. So neighbours should meet first.
    fn sort_lowest_first(&self, functions: &mut [Function]) {
        let engine = &self.inner.engine;
        let (_shared, tables) = (engine.prevent_collection(), engine.store.read());
        let top = |edge: Edge| edge.top(tables.node(edge.target()).place());
        functions.arrange_by_key(|function| Reverse(top(function.root.edge())));
    }

    /// Joins runs of a few operands one by one, then runs of those, and so on. All in one run would be quadratic on a wide gate.
    fn joined(
        &self,
        mut operands: Vec<Function>,
        neutral: bool,
        join: fn(&Function, &Function) -> Result<Function>,
    ) -> Result<Function> {
        const RUN: usize = 12;
        while operands.len() > 1 {
            let mut rest = std::mem::take(&mut operands).into_iter();
            while let Some(first) = rest.next() {
                operands.push(
                    rest.by_ref().take(RUN - 1).try_fold(first, |all, next| join(&all, &next))?,
                );
            }
        }
        Ok(operands.pop().unwrap_or_else(|| self.constant(neutral)))
    }

    fn counting(
        &self,
        operands: &[Function],
        relation: Relation,
        bound: usize,
    ) -> Result<Function> {
        // By number: at least so many of the operands so far hold.
        let mut at_least = Vec::from_iter((0..bound + 2).map(|number| self.constant(number == 0)));
        let most = if relation == Relation::AtLeast { bound } else { bound + 1 };
        for (done, operand) in operands.iter().enumerate() {
            // A lower number can no longer reach the bound.
            let least = bound.saturating_sub(operands.len() - 1 - done).max(1);
            for number in (least..=most).rev() {
                at_least[number] = ((operand & &at_least[number - 1])? | &at_least[number])?;
            }
        }
        match relation {
            Relation::AtMost => Ok(!&at_least[bound + 1]),
            Relation::AtLeast => Ok(at_least.swap_remove(bound)),
            Relation::Exactly => &at_least[bound] & !&at_least[bound + 1],
        }
    }

    /// Copies some functions out on shared nodes, with the order that they are in.
    pub(crate) fn freeze_all(&self, functions: &[Function]) -> (Graph, Vec<Edge>, Order) {
        let (order, engine) = (self.inner.order(), &self.inner.engine);
        let (_shared, tables) = (engine.prevent_collection(), engine.store.read());
        let roots = Vec::from_iter(functions.iter().map(|function| Root::edge(&function.root)));
        let (graph, edges) = Graph::extract_all(&roots, tables.used(), |id| tables.node(id));
        (graph, edges, order.clone())
    }
}
