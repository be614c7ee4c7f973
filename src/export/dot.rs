//! The [`Picture`] for Graphviz.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::picture::{Arrow, Picture, Shape, Target};
use crate::diagram::Diagram;
use crate::word::Level;

pub(super) fn write(diagram: &Diagram, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "digraph ldd {{\n  node [fontname=\"Helvetica\" fontsize=11 margin=0.03];")?;
    writeln!(out, "  edge [fontname=\"Helvetica\" fontsize=11 arrowsize=0.7];")?;
    writeln!(
        out,
        "  root [shape=invtriangle style=filled fillcolor=black label=\"\" width=0.25 height=0.2];"
    )?;
    let (picture, mut terminals) = (Picture::of(diagram), [false; 2]);
    let mut edge = |source: &str, Arrow { target, label, style }| {
        let target = match target {
            Target::Node(id) => format!("n{}", id.0),
            Target::Terminal { is_white } => {
                terminals[usize::from(is_white)] = true;
                format!("t{}", u8::from(is_white))
            }
        };
        format!("  {source} -> {target} [style={style} label=\" {} \"];", escape(&label))
    };
    writeln!(out, "{}", edge("root", picture.root()))?;
    let mut by_level = BTreeMap::<Level, String>::new();
    for Shape { id, decides, arrows } in picture.shapes() {
        let name = format!("n{}", id.0);
        match decides {
            Some((level, variable)) => {
                writeln!(out, "  {name} [shape=diamond label=\"{}\"];", escape(&variable))?;
                by_level.entry(level).or_default().extend([" ", &name, ";"]);
            }
            None => writeln!(out, "  {name} [shape=circle label=\"∧\" width=0.3 fixedsize=true];")?,
        }
        arrows.into_iter().try_for_each(|arrow| writeln!(out, "{}", edge(&name, arrow)))?;
    }
    for (value, colour) in
        ["black", "white"].into_iter().enumerate().filter(|&(value, _)| terminals[value])
    {
        writeln!(
            out,
            "  t{value} [shape=square style=filled fillcolor={colour} label=\"\" width=0.2];"
        )?;
    }
    by_level.values().try_for_each(|nodes| writeln!(out, "  {{ rank=same;{nodes} }}"))?;
    writeln!(out, "}}")
}

/// Inside a quoted label, Graphviz reads backslash escapes and HTML entities.
fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
