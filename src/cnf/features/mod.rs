//! Feature models: a tree of features in groups, and constraints across it. Feature `i` is the variable with that index.

mod draft;
pub(super) mod featureide;
mod logic;
mod rules;
#[cfg(test)]
mod tests;
pub(super) mod uvl;

use std::sync::Arc;

pub(crate) use logic::{DEEPEST, Logic, Operator};
pub use rules::Rule;
pub(crate) use rules::Source as RuleSource;

use super::{Formula, Var};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct FeatureModel {
    /// The paths of the imported files, from the main one's folder.
    pub imports: Vec<String>,
    /// The root is first, and each other comes after its parent.
    pub features: Vec<Feature>,
    pub groups: Vec<Group>,
    pub constraints: Vec<(Logic, Spot)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Feature {
    /// The index of its group. Only the root has none.
    pub group: Option<u32>,
    pub spot: Spot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Group {
    pub parent: Var,
    pub kind: Kind,
    pub spot: Spot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Mandatory,
    Optional,
    /// With its parent it has at least and at most so many members.
    Range(u32, u32),
}

impl Kind {
    pub const UNBOUNDED: u32 = u32::MAX;
    pub const OR: Kind = Kind::Range(1, Kind::UNBOUNDED);
    pub const ALTERNATIVE: Kind = Kind::Range(1, 1);
}

/// Features below one parent, and how many of them a model has if it has the parent.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FeatureGroup {
    /// The feature above them.
    pub parent: Var,
    /// The features, rising.
    pub members: Vec<Var>,
    /// The fewest: all in a mandatory group, and none in an optional one.
    pub least: usize,
    /// The most.
    pub most: usize,
}

/// Where something was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Spot {
    /// 0 for the main file, and else the number of an import.
    pub file: u32,
    pub line: u32,
}

/// A function as constraints that can be negated.
pub(crate) struct Encoding {
    /// These only define further variables, so they exclude no assignment to the others.
    pub gates: Formula,
    pub required: Formula,
}

impl Encoding {
    pub fn variables(&self) -> usize {
        self.gates.variables.max(self.required.variables)
    }

    /// Both parts together.
    pub fn whole(&self) -> Formula {
        let mut whole = self.required.clone();
        whole.add_constraints(&self.gates);
        whole
    }
}

impl FeatureModel {
    pub fn group_of(&self, feature: Var) -> Option<&Group> {
        self.features[feature.index()].group.map(|group| &self.groups[group as usize])
    }

    pub fn tree(&self) -> Vec<FeatureGroup> {
        let spell_out = |(group, members): (&Group, &[Var])| {
            let (least, most) = match group.kind {
                Kind::Mandatory => (members.len(), members.len()),
                Kind::Optional => (0, members.len()),
                Kind::Range(least, most) => (least as usize, members.len().min(most as usize)),
            };
            FeatureGroup { parent: group.parent, members: members.to_vec(), least, most }
        };
        self.groups.iter().zip(self.members().iter()).map(spell_out).collect()
    }

    pub fn encoding(&self) -> Encoding {
        let blank = || Formula::new(self.features.len());
        let mut encoding = Encoding { gates: blank(), required: blank() };
        self.rules().iter().for_each(|(_, logic)| logic.require(true, &mut encoding));
        encoding
    }
}

impl Formula {
    /// The feature model that it was read from, unless it has been constrained or projected since.
    pub(crate) fn feature_model(&self) -> Option<&Arc<FeatureModel>> {
        let (model, constraints) = self.feature_model.as_ref()?;
        let is_intact = *constraints == self.constraint_count()
            && self.counted().eq(Var::first(model.features.len()));
        is_intact.then_some(model)
    }
}
