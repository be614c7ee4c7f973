//! A feature model while a reader is still adding to it.

use num_rational::BigRational;
use rustc_hash::FxHashMap;

use super::{Feature, FeatureModel, Group, Kind, Spot};
use crate::base::error::{Diagnostic, Error, Result};
use crate::cnf::numbers::{MAX_WEIGHT_DIGITS, parse_number};
use crate::cnf::text::{excerpt, is_garbled};
use crate::cnf::{Attribute, Formula, Names, Var};

#[derive(Default)]
pub(super) struct Draft {
    pub model: FeatureModel,
    pub names: Names,
    pub warnings: Vec<Diagnostic>,
    by_name: FxHashMap<String, Var>,
}

impl Draft {
    pub fn feature(&mut self, name: &str, group: Option<u32>, spot: Spot) -> Result<Var> {
        // The rules may need as many variables again.
        let most = Var::MAX_NUMBER as usize / 8;
        if self.model.features.len() == most {
            return Err(Error::Request(format!("the model is past the limit of {most} features")));
        }
        if is_garbled(name) {
            return Err(Error::Request(format!(
                "the name {} is not in UTF-8; convert the file",
                excerpt(name)
            )));
        }
        let var = Var::from_index(self.model.features.len());
        if let Some(first) = self.by_name.insert(name.into(), var) {
            let line = self.model.features[first.index()].spot.line;
            return Err(Error::Request(format!(
                "the feature {} is defined twice, first in line {line}",
                excerpt(name)
            )));
        }
        self.names.set(var, name);
        self.model.features.push(Feature { group, spot });
        Ok(var)
    }

    pub fn group(&mut self, parent: Var, kind: Kind, spot: Spot) -> u32 {
        self.model.groups.push(Group { parent, kind, spot });
        self.model.groups.len() as u32 - 1
    }

    pub fn attribute(&mut self, feature: Var, name: &str, value: Attribute) -> Result<()> {
        match self.names.set_attribute(feature, name, value) {
            Some(_) => Err(Error::Request(format!(
                "the feature has the attribute {} twice",
                excerpt(name)
            ))),
            None => Ok(()),
        }
    }

    pub fn get(&self, name: &str) -> Option<Var> {
        self.by_name.get(name).copied()
    }

    pub fn find(&self, name: &str) -> Result<Var> {
        self.get(name).ok_or_else(|| {
            Error::Request(format!(
                "no feature is named {}{}",
                excerpt(name),
                self.names.suggest(name)
            ))
        })
    }

    pub fn finish(self) -> Formula {
        let mut formula =
            Formula { names: self.names, warnings: self.warnings, ..self.model.encoding().whole() };
        formula.hide_introduced(self.model.features.len());
        formula.feature_model = Some((self.model.into(), formula.constraint_count()));
        formula
    }
}

pub(super) fn number(text: &str) -> Result<BigRational> {
    parse_number(text, MAX_WEIGHT_DIGITS)
        .map_err(|fault| Error::Request(format!("{} {fault}", excerpt(text))))
}
