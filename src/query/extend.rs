//! From a model of the graph to a model of the function.

use super::Assignment;
use crate::cnf::Lit;
use crate::diagram::Diagram;

/// Room to replay the definitions in, so that a stream of models allocates nothing.
#[derive(Clone, Default)]
pub(crate) struct Extension {
    slots: Vec<bool>,
    shown: Vec<Option<bool>>,
}

impl Extension {
    /// The shown variables' values. `kept` has a value for every rank that a definition reads.
    pub fn of<'a>(&'a mut self, diagram: &Diagram, kept: &'a Assignment) -> &'a Assignment {
        let Some(dropped) = &diagram.dropped else { return kept };
        self.slots.splice(.., kept.iter().map(|&value| value == Some(true)));
        dropped.replay(&mut self.slots);
        self.shown.splice(
            ..,
            dropped.slots.iter().map(|slot| {
                kept.get(slot.index()).copied().unwrap_or(Some(self.slots[slot.index()]))
            }),
        );
        &self.shown
    }

    /// What [`of`](Self::of) last returned, if `kept` is as it was.
    pub fn latest<'a>(&'a self, diagram: &Diagram, kept: &'a Assignment) -> &'a Assignment {
        if diagram.is_complete() { kept } else { &self.shown }
    }
}

impl Diagram {
    /// The model that values for all the graph's ranks stand for.
    pub(crate) fn extended(&self, kept: &Assignment) -> Vec<Lit> {
        self.literals(Extension::default().of(self, kept))
    }
}
