//! c2d's NNF format: `L` literal, `A` and, `O` or, each line referring to earlier ones by number.

use std::fmt::Write as _;
use std::io::{self, Write};

use crate::cnf::Lit;
use crate::diagram::Diagram;
use crate::diagram::circuit::{Circuit, Gate};

/// The header counts the lines, so they are gathered first.
#[derive(Default)]
struct Lines {
    text: String,
    nodes: usize,
    edges: usize,
}

impl Lines {
    fn add(&mut self, head: std::fmt::Arguments<'_>, children: &[usize]) -> usize {
        let _ = self.text.write_fmt(head);
        children.iter().for_each(|child| _ = write!(self.text, " {child}"));
        self.text.push('\n');
        self.edges += children.len();
        self.nodes += 1;
        self.nodes - 1
    }
}

pub(super) fn write(diagram: &Diagram, out: &mut impl Write) -> io::Result<()> {
    let (circuit, variables) = (diagram.smooth_circuit(), diagram.order().len());
    let mut lines = Lines::default();
    let mut literal_lines: Vec<Option<usize>> = vec![None; 2 * variables];
    let mut gate_lines = vec![0; circuit.gates().len()];
    for gate in reachable(&circuit) {
        let mut arms = Vec::new();
        for arm in circuit.arms(gate) {
            let mut line_of = |lit: &Lit| {
                *literal_lines[lit.index()]
                    .get_or_insert_with(|| lines.add(format_args!("L {lit}"), &[]))
            };
            let mut parts: Vec<usize> = circuit.literals(arm).iter().map(&mut line_of).collect();
            parts.extend(circuit.children(arm).iter().map(|&child| gate_lines[child as usize]));
            arms.push(if parts.len() == 1 {
                parts[0]
            } else {
                lines.add(format_args!("A {}", parts.len()), &parts)
            });
        }
        gate_lines[gate as usize] = if arms.len() == 1 {
            arms[0]
        } else {
            lines.add(format_args!("O {} 2", decided(&circuit, gate)), &arms)
        };
    }
    if circuit.root.is_none() {
        lines.add(format_args!("O 0 0"), &[]);
    }
    write!(out, "nnf {} {} {variables}\n{}", lines.nodes, lines.edges, lines.text)
}

/// The gates under the root, rising. Readers take the last line as the root, and every other line
/// to have a parent.
fn reachable(circuit: &Circuit) -> impl Iterator<Item = Gate> {
    let mut is_reached = vec![false; circuit.gates().len()];
    for gate in circuit.gates().rev() {
        is_reached[gate as usize] |= Some(gate) == circuit.root;
        if is_reached[gate as usize] {
            circuit.children_of(gate).for_each(|child| is_reached[child as usize] = true);
        }
    }
    circuit.gates().filter(move |&gate| is_reached[gate as usize])
}

/// The variable on which a gate's two arms differ; 0 for the negation of a product, which has none.
fn decided(circuit: &Circuit, gate: Gate) -> u32 {
    let first = circuit.arms(gate).start;
    match (circuit.literals(first).first(), circuit.literals(first + 1).first()) {
        (Some(&low), Some(&high)) if low == !high => low.var().number(),
        _ => 0,
    }
}
