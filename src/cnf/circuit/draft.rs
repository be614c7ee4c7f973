//! A circuit as a file gives it: a signal may be used before it is defined. Finishing sorts the gates, and finds what is undefined or cyclic.

use super::{Circuit, Wires};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::rows::Rows;
use crate::cnf::netlist::{Gate, Netlist, Signal};
use crate::cnf::text::{excerpt, is_garbled};
use crate::cnf::{Formula, Var};

/// Its clauses take at most three variables for each gate, and those must fit the limit on variables.
pub(super) const MOST_GATES: usize = Var::MAX_NUMBER as usize / 4;

/// A line of one of the files.
#[derive(Clone, Copy, Default)]
pub(super) struct Spot {
    pub file: u32,
    pub line: u32,
}

#[derive(Clone, Copy)]
enum Node {
    Gate(Gate),
    /// The named signal with this index, what drives it, and where that stands. Without a driver, the spot is that of its first use.
    Wire(u32, Option<Signal>, Spot),
}

/// Its signals point to its nodes. The readers' faults are requests, to which they add the line.
pub(super) struct Draft {
    files: Vec<String>,
    /// The line that is being read.
    pub spot: Spot,
    nodes: Vec<Node>,
    /// By node.
    operands: Rows<Signal>,
    wires: Wires,
    pub inputs: Vec<String>,
    pub roots: Vec<(String, Signal)>,
    /// Each latch's output, and its next state.
    latches: Vec<(String, Signal)>,
    pub warnings: Vec<Diagnostic>,
}

impl Draft {
    pub fn new(files: Vec<String>) -> Draft {
        let (spot, nodes, operands, wires, inputs, roots, latches, warnings) = Default::default();
        Draft { files, spot, nodes, operands, wires, inputs, roots, latches, warnings }
    }

    fn push(&mut self, node: Node, operands: impl IntoIterator<Item = Signal>) -> Result<Signal> {
        if self.nodes.len() - self.wires.len().min(self.nodes.len()) >= MOST_GATES {
            return Err(too_many_gates());
        }
        self.nodes.push(node);
        self.operands.push(operands);
        Ok(Signal::of_gate(self.nodes.len() - 1))
    }

    pub fn gate(
        &mut self,
        gate: Gate,
        operands: impl IntoIterator<Item = Signal>,
    ) -> Result<Signal> {
        self.push(Node::Gate(gate), operands)
    }

    pub fn or(&mut self, operands: impl IntoIterator<Item = Signal>) -> Result<Signal> {
        Ok(!self.gate(Gate::And, operands.into_iter().map(|operand| !operand))?)
    }

    pub fn constant(&mut self, value: bool) -> Result<Signal> {
        Ok(self.gate(Gate::And, [])?.negated_if(!value))
    }

    /// The signal with this name, which may be defined later.
    pub fn wire(&mut self, name: &str) -> Result<Signal> {
        if let Some(&known) = self.wires.get(name) {
            return Ok(known);
        }
        // Two names could otherwise become one.
        if is_garbled(name) {
            return Err(Error::Request(format!(
                "the name {} is unreadable; save the file as UTF-8",
                excerpt(name)
            )));
        }
        let wire = self.push(Node::Wire(self.wires.len() as u32, None, self.spot), [])?;
        self.wires.insert(name.into(), wire);
        Ok(wire)
    }

    pub fn define(&mut self, name: &str, driver: Signal) -> Result<()> {
        let wire = self.wire(name)?.gate();
        match self.nodes[wire] {
            Node::Wire(index, None, _) => {
                self.nodes[wire] = Node::Wire(index, Some(driver), self.spot)
            }
            Node::Wire(_, _, Spot { file, line }) => {
                let first = format!("{}:{line}", self.files[file as usize]);
                return Err(Error::Request(format!(
                    "{} is defined twice, first at {first}",
                    excerpt(name)
                )));
            }
            Node::Gate(_) => unreachable!("a name stands for a wire"),
        }
        Ok(())
    }

    /// Defines the signal `name` as the next variable.
    pub fn input(&mut self, name: &str) -> Result<()> {
        let input = self.gate(Gate::Input(self.inputs.len()), [])?;
        self.inputs.push(name.into());
        self.define(name, input)
    }

    pub fn output(&mut self, name: &str) -> Result<()> {
        let wire = self.wire(name)?;
        self.roots.push((name.into(), wire));
        Ok(())
    }

    /// Cuts a latch into a variable and a root. They come after all others, so their numbers are given at the end.
    pub fn latch(&mut self, name: &str, next: Signal) -> Result<()> {
        let state = self.gate(Gate::Input(usize::MAX - self.latches.len()), [])?;
        self.latches.push((name.into(), next));
        self.define(name, state)
    }

    /// Gives the variable of the latch with this index another name.
    pub fn rename_latch(&mut self, index: usize, name: String) {
        self.latches[index].0 = name;
    }

    pub fn note(&self, Spot { file, line }: Spot, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(&self.files[file as usize], line.into(), message)
    }

    /// Turns a faulty request into a fault of the current line.
    pub fn locate(&self, error: Error) -> Error {
        match error {
            Error::Request(message) => self.note(self.spot, message).into(),
            other => other,
        }
    }

    pub fn finish(mut self) -> Result<Circuit> {
        let own_inputs = self.inputs.len();
        for (name, next) in std::mem::take(&mut self.latches) {
            self.roots.push((format!("{name}.next"), next));
            self.inputs.push(name);
        }
        let (netlist, copies) = self.sorted(own_inputs)?;
        if self.roots.is_empty() {
            return Err(self
                .note(self.spot, "there is no output; the file may be cut short")
                .into());
        }
        let mut declared = Formula::new(self.inputs.len());
        Var::first(self.inputs.len())
            .zip(self.inputs)
            .for_each(|(var, name)| declared.set_name(var, name));
        declared.warnings = self.warnings;
        self.wires.values_mut().for_each(|wire| *wire = wire.among(&copies));
        let roots =
            self.roots.into_iter().map(|(name, root)| (name, root.among(&copies))).collect();
        Ok(Circuit { wires: self.wires.into(), ..Circuit::of_roots(netlist, declared, roots) })
    }

    /// The gates depth-first from the roots, and then the unused ones. Also returns each node's signal there.
    fn sorted(&self, own_inputs: usize) -> Result<(Netlist, Vec<Signal>)> {
        let mut netlist = Netlist::default();
        let mut copies = vec![Signal::of_gate(0); self.nodes.len()];
        let [mut is_met, mut is_done] = [(); 2].map(|()| vec![false; self.nodes.len()]);
        let starts = self.roots.iter().map(|(_, root)| root.gate()).chain(0..self.nodes.len());
        // The open nodes, each with how many of its operands have had their turn.
        let mut path: Vec<(usize, usize)> = Vec::new();
        for start in starts {
            path.extend((!std::mem::replace(&mut is_met[start], true)).then_some((start, 0)));
            while let Some((node, turns)) = path.last_mut() {
                let (node, operands) = (*node, self.operands_of(*node)?);
                if let Some(next) = operands.get(*turns).map(|operand| operand.gate()) {
                    *turns += 1;
                    if !std::mem::replace(&mut is_met[next], true) {
                        path.push((next, 0));
                    } else if !is_done[next] {
                        return Err(self.cycle(&path, next));
                    }
                    continue;
                }
                let mut operands = operands.iter().map(|own| own.among(&copies));
                copies[node] = match self.nodes[node] {
                    Node::Wire(..) => operands.next().expect("it has a driver"),
                    Node::Gate(Gate::Input(index)) if index >= own_inputs => {
                        netlist.add(Gate::Input(own_inputs + (usize::MAX - index)), [])
                    }
                    Node::Gate(gate) => netlist.add(gate, operands),
                };
                is_done[node] = true;
                path.pop();
            }
        }
        Ok((netlist, copies))
    }

    fn operands_of(&self, node: usize) -> Result<&[Signal]> {
        match &self.nodes[node] {
            Node::Gate(_) => Ok(&self.operands[node]),
            Node::Wire(_, Some(driver), _) => Ok(std::slice::from_ref(driver)),
            &Node::Wire(index, None, spot) => {
                let fault = format!("{} is used here, but never defined", self.spell(index));
                Err(self.note(spot, fault).into())
            }
        }
    }

    /// The error for the end of `path` that leads back to `start`.
    fn cycle(&self, path: &[(usize, usize)], start: usize) -> Error {
        const MOST_NAMED: usize = 8;
        let nodes = path.iter().map(|&(node, _)| node).skip_while(|&node| node != start);
        let wires = Vec::from_iter(nodes.filter_map(|node| match self.nodes[node] {
            Node::Wire(index, _, spot) => Some((index, spot)),
            Node::Gate(_) => None,
        }));
        let mut names =
            Vec::from_iter(wires.iter().take(MOST_NAMED).map(|&(wire, _)| self.spell(wire)));
        names.extend((wires.len() > MOST_NAMED).then(|| "…".into()));
        self.note(
            wires[0].1,
            format!("there is a cycle: {} reads {}", names.join(" reads "), names[0]),
        )
        .into()
    }

    fn spell(&self, wire: u32) -> String {
        excerpt(self.wires.get_index(wire as usize).expect("it was inserted").0)
    }
}

pub(super) fn too_many_gates() -> Error {
    Error::Request(format!("the gates and inputs are past the limit of {MOST_GATES}"))
}
