//! A function's minimal models, by Rauzy's recursion. An element is a level whose variable is true.
//!
//! One that lacks the top variable is a minimal model of the low branch. One that has it is a minimal model of the high branch that holds none of those.
//! That needs no monotony.

use super::families::{Families, Family, Operation};
use crate::base::error::Limited;
use crate::diagram::{Graph, Unfolded};
use crate::word::Edge;

use rustc_hash::FxHashMap;

const BYTES_PER_RESULT: usize = 40;

pub(super) struct Minimal<'a> {
    graph: &'a Graph,
    pub families: Families<'a>,
    /// By level.
    assumed: &'a [Option<bool>],
    results: FxHashMap<Edge, Family>,
}

impl<'a> Minimal<'a> {
    pub fn new(graph: &'a Graph, families: Families<'a>, assumed: &'a [Option<bool>]) -> Self {
        Minimal { graph, families, assumed, results: FxHashMap::default() }
    }

    /// Those of `edge` once the assumed variables are fixed. It recurses through the levels.
    pub fn models(&mut self, edge: Edge) -> Limited<Family> {
        if let Some(&known) = self.results.get(&edge) {
            return Ok(known);
        }
        let family = match self.graph.unfold(edge) {
            Unfolded::Constant => Family(edge.is_negated().into()),
            Unfolded::Same(inner) => return self.models(inner),
            Unfolded::Decision(level, branches) => match self.assumed[level.index()] {
                Some(value) => self.models(branches[usize::from(value)])?,
                None => {
                    let (without, all_with) =
                        (self.models(branches[0])?, self.models(branches[1])?);
                    let with =
                        self.families.apply(Operation::WithoutSupersets, [all_with, without])?;
                    self.families.node(level.0, [without, with])?
                }
            },
            Unfolded::All([first, second]) => {
                let parts = [self.models(first)?, self.models(second)?];
                self.families.apply(Operation::Join, parts)?
            }
            // The two share no variable, so only the empty set can be within a set of the other.
            Unfolded::Any([first, second]) => match [self.models(first)?, self.models(second)?] {
                parts if parts.contains(&Family::EMPTY_SET) => Family::EMPTY_SET,
                parts => self.families.apply(Operation::Union, parts)?,
            },
        };
        self.results.insert(edge, family);
        self.families.other_bytes = BYTES_PER_RESULT * self.results.len();
        Ok(family)
    }
}
