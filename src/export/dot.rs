//! Graphviz, in the paper's style: diamonds, dashed low and solid high edges, and words on the edges.

use std::collections::BTreeMap;
use std::io::{self, Write};

use crate::diagram::{Diagram, Graph, Kind};
use crate::word::{Edge, Letter, Level};

/// A longer run of one letter is written as a power.
const LONGEST_RUN: usize = 3;
/// A word that is still longer than this loses its middle.
const LONGEST_WORD: usize = 12;

pub(super) fn write(diagram: &Diagram, out: &mut impl Write) -> io::Result<()> {
    let graph = &diagram.graph;
    writeln!(out, "digraph ldd {{\n  node [fontname=\"Helvetica\" fontsize=11 margin=0.03];")?;
    writeln!(out, "  edge [fontname=\"Helvetica\" fontsize=11 arrowsize=0.7];")?;
    writeln!(
        out,
        "  root [shape=invtriangle style=filled fillcolor=black label=\"\" width=0.25 height=0.2];"
    )?;
    let mut drawing = Drawing { diagram, is_flat: graph.is_flat(), out, terminals: [false; 2] };
    drawing.edge("root", graph.root, 0, "solid")?;
    let mut by_level = BTreeMap::<Level, String>::new();
    for (index, node) in graph.inner().rev() {
        let (name, level) = (format!("n{index}"), node.place().level());
        match node.kind() {
            Kind::Link => {}
            Kind::Diamond => {
                writeln!(
                    drawing.out,
                    "  {name} [shape=diamond label=\"{}\"];",
                    drawing.variable(level)
                )?;
                drawing.edge(&name, node.low(), level.index() + 1, "dashed")?;
                drawing.edge(&name, node.high(), level.index() + 1, "solid")?;
                by_level.entry(level).or_default().extend([" ", &name, ";"]);
            }
            Kind::Product => {
                writeln!(
                    drawing.out,
                    "  {name} [shape=circle label=\"∧\" width=0.3 fixedsize=true];"
                )?;
                node.edges()
                    .into_iter()
                    .try_for_each(|edge| drawing.edge(&name, edge, level.index(), "bold"))?;
            }
        }
    }
    for (value, colour) in
        ["black", "white"].into_iter().enumerate().filter(|&(value, _)| drawing.terminals[value])
    {
        writeln!(
            drawing.out,
            "  t{value} [shape=square style=filled fillcolor={colour} label=\"\" width=0.2];"
        )?;
    }
    by_level.values().try_for_each(|nodes| writeln!(out, "  {{ rank=same;{nodes} }}"))?;
    writeln!(out, "}}")
}

struct Drawing<'a, W> {
    diagram: &'a Diagram,
    is_flat: bool,
    out: &'a mut W,
    /// Whether `■` and `□` are needed.
    terminals: [bool; 2],
}

impl<W: Write> Drawing<'_, W> {
    fn variable(&self, level: Level) -> String {
        let var = self.diagram.signature.order.var(level);
        self.diagram.names().get(var).map_or_else(|| var.to_string(), escape)
    }

    /// `next` is the level at which the word starts.
    fn edge(&mut self, source: &str, edge: Edge, mut next: usize, style: &str) -> io::Result<()> {
        let (graph, levels) = (&self.diagram.graph, self.diagram.order().len());
        let (letters, end) = whole_word(graph, edge);
        let is_white = end.is_negated() && !self.diagram.model().has_negation();
        let target = match end.as_constant() {
            Some(_) => format!("t{}", u8::from(is_white)),
            None => format!("n{}", end.target().0),
        };
        self.terminals[usize::from(is_white)] |= end.as_constant().is_some();

        let mut runs: Vec<(String, usize)> = Vec::new();
        let mut add = |text: String, count: usize| match runs.last_mut() {
            Some(last) if last.0 == text => last.1 += count,
            _ => runs.extend((count > 0).then_some((text, count))),
        };
        let is_flat = self.is_flat;
        for &(level, letter) in &letters {
            if is_flat {
                add("u".into(), level.index() - std::mem::replace(&mut next, level.index() + 1));
            }
            // Beside products, position no longer tells a letter's variable.
            add(
                if is_flat {
                    letter.to_string()
                } else {
                    format!("{letter}({})", self.variable(level))
                },
                1,
            );
        }
        if is_flat {
            add("u".into(), graph.target(end).place().level().index().min(levels) - next);
        }
        let mut parts: Vec<String> = runs.into_iter().flat_map(shortened).collect();
        if parts.len() > LONGEST_WORD {
            parts.splice(LONGEST_WORD / 2..=parts.len() - LONGEST_WORD / 2, ["…".into()]);
        }
        let sign = (end.is_negated() && !is_white).then(|| "•".to_owned());
        let label = sign.into_iter().chain(parts).collect::<Vec<_>>().join(".");
        writeln!(self.out, "  {source} -> {target} [style={style} label=\" {label} \"];")
    }
}

/// The letters of an edge, top first and through any links, as they read behind one leading sign;
/// and a bare edge with that sign to the node where they end.
fn whole_word(graph: &Graph, mut edge: Edge) -> (Vec<(Level, Letter)>, Edge) {
    let mut letters = Vec::new();
    loop {
        let start = letters.len();
        letters.extend(graph.letters_upwards(edge));
        letters[start..].reverse();
        if graph.target(edge).kind() != Kind::Link {
            return (letters, Edge::to(edge.target()).negated_if(edge.is_negated()));
        }
        // A signed edge inside a link is `□`, in a model without `•`, where no other edge is signed.
        edge = graph.target(edge).low().negated_if(edge.is_negated());
    }
}

fn shortened((letter, count): (String, usize)) -> Vec<String> {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let power: String =
        count.to_string().bytes().map(|digit| DIGITS[usize::from(digit - b'0')]).collect();
    if count <= LONGEST_RUN { vec![letter; count] } else { vec![letter + &power] }
}

/// Inside a quoted label, Graphviz reads backslash escapes and HTML entities.
fn escape(name: &str) -> String {
    name.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
        .replace(char::is_control, " ")
}
