//! The attributes of a feature model's features, such as their prices. They go wherever the names go.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_rational::BigRational;

use super::text::excerpt;
use super::{Costs, Names, Var, listed};
use crate::base::error::{Error, Result};

/// The value of one feature's attribute.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Attribute {
    /// An exact number.
    Number(BigRational),
    /// A string, a list as it was written, `true` or `false`.
    Text(String),
}

/// By name, and then by feature.
pub(crate) type Attributes = Arc<BTreeMap<String, BTreeMap<Var, Attribute>>>;

impl Names {
    /// Each attribute of a feature model: its name, its feature and its value. An abstract feature has `abstract`.
    pub fn attributes(&self) -> impl Iterator<Item = (&str, Var, &Attribute)> {
        self.attributes.iter().flat_map(|(name, values)| {
            values.iter().map(move |(&var, value)| (&**name, var, value))
        })
    }

    /// Returns the value that it had.
    pub(crate) fn set_attribute(
        &mut self,
        var: Var,
        name: &str,
        value: Attribute,
    ) -> Option<Attribute> {
        Arc::make_mut(&mut self.attributes).entry(name.into()).or_default().insert(var, value)
    }

    /// Says which attributes could be costs.
    pub(crate) fn on_offer(&self) -> String {
        let is_number = |value: &Attribute| matches!(value, Attribute::Number(_));
        let numeric = self.attributes.iter().filter(|(_, values)| values.values().any(is_number));
        match Vec::from_iter(numeric.map(|(name, _)| name.clone())) {
            known if known.is_empty() => "the input has no attribute with numbers".into(),
            known => format!("the model has {}", listed(&known)),
        }
    }

    /// Whether some attribute gives it a cost.
    pub(crate) fn is_priced(&self, var: Var) -> bool {
        self.attributes
            .values()
            .any(|values| matches!(values.get(&var), Some(Attribute::Number(_))))
    }
}

impl Costs {
    /// What an attribute of a feature model gives each feature that is selected. One without it costs 0.
    ///
    /// # Errors
    /// If no feature has it, or one has it with a value that is no number.
    pub fn of_attribute(attribute: &str, names: &Names) -> Result<Costs> {
        let values = names.attributes.get(attribute).ok_or_else(|| {
            Error::Request(format!(
                "there is no attribute {}; {}",
                excerpt(attribute),
                names.on_offer()
            ))
        })?;
        let mut costs = Costs::default();
        for (&var, value) in values {
            let Attribute::Number(cost) = value else {
                return Err(Error::Request(format!(
                    "the attribute {} of {} is no number",
                    excerpt(attribute),
                    names.spell(var)
                )));
            };
            costs.set(var.lit(true), cost.clone());
        }
        Ok(costs)
    }
}
