//! What a drawing in the paper's style shows: diamonds, dashed low and solid high edges, and words on the edges.

use crate::diagram::{Diagram, Graph, Kind};
use crate::word::{Edge, Letter, Level, NodeId};

/// A longer run of one letter is written as a power.
const LONGEST_RUN: usize = 3;
/// A word that is still longer than this loses its middle.
const LONGEST_WORD: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Target {
    Node(NodeId),
    /// `■`, or `□` if it is white.
    Terminal {
        is_white: bool,
    },
}

pub(super) struct Arrow {
    pub target: Target,
    pub label: String,
    pub style: &'static str,
}

pub(super) struct Shape {
    pub id: NodeId,
    /// A diamond's level and variable; `None` for a product.
    pub decides: Option<(Level, String)>,
    pub arrows: [Arrow; 2],
}

/// Its texts are not escaped, but have no control characters.
pub(super) struct Picture<'a> {
    diagram: &'a Diagram,
    is_flat: bool,
}

impl<'a> Picture<'a> {
    pub fn of(diagram: &'a Diagram) -> Self {
        Picture { diagram, is_flat: diagram.graph.is_flat() }
    }

    pub fn root(&self) -> Arrow {
        self.arrow(self.diagram.graph.root, 0, "solid")
    }

    /// Parents first.
    pub fn shapes(&self) -> impl Iterator<Item = Shape> {
        self.diagram.graph.inner().rev().filter_map(|(index, node)| {
            let (id, level) = (NodeId(index as u32), node.place().level());
            let (decides, next, [low, high]) = match node.kind() {
                Kind::Link => return None,
                Kind::Diamond => {
                    (Some((level, self.variable(level))), level.index() + 1, ["dashed", "solid"])
                }
                Kind::Product => (None, level.index(), ["bold"; 2]),
            };
            Some(Shape {
                id,
                decides,
                arrows: [self.arrow(node.low(), next, low), self.arrow(node.high(), next, high)],
            })
        })
    }

    fn variable(&self, level: Level) -> String {
        let var = self.diagram.signature.order.var(level);
        self.diagram
            .names()
            .get(var)
            .map_or_else(|| var.to_string(), |name| name.replace(char::is_control, " "))
    }

    /// `next` is the level at which the word starts.
    fn arrow(&self, edge: Edge, mut next: usize, style: &'static str) -> Arrow {
        let (graph, levels) = (&self.diagram.graph, self.diagram.order().len());
        let (letters, end) = whole_word(graph, edge);
        let is_white = end.is_negated() && !self.diagram.model().has_negation();
        let target =
            end.as_constant().map_or(Target::Node(end.target()), |_| Target::Terminal { is_white });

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

        Arrow { target, label, style }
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
