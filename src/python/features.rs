//! What a feature model has beyond its function: attributes and anomalies.

use std::collections::BTreeMap;

use num_rational::BigRational;
use pyo3::prelude::*;

use super::convert::{RuleParts, rule};
use crate::base::error::Result;
use crate::cnf::features::Rule;
use crate::cnf::{Attribute, Costs, Names, Var};
use crate::solve::{Anomalies, Anomaly};

#[derive(IntoPyObject)]
pub(super) enum Value {
    Number(BigRational),
    Text(String),
}

/// By name, and then by variable.
pub(super) type Attributes = BTreeMap<String, BTreeMap<u32, Value>>;

pub(super) fn attributes(names: &Names) -> Attributes {
    let mut all = Attributes::new();
    for (name, var, value) in names.attributes() {
        let value = match value.clone() {
            Attribute::Number(number) => Value::Number(number),
            Attribute::Text(text) => Value::Text(text),
        };
        all.entry(name.into()).or_default().insert(var.number(), value);
    }
    all
}

pub(super) fn costs(attribute: &str, names: &Names) -> Result<BTreeMap<i32, BigRational>> {
    Ok(Costs::of_attribute(attribute, names)?
        .iter()
        .map(|(lit, cost)| (lit.number(), cost.clone()))
        .collect())
}

type Causes<T> = Vec<(T, Vec<RuleParts>)>;

/// The rules that make it void; its core, dead and false-optional features; and its redundant constraints.
pub(super) type Found = (Option<Vec<RuleParts>>, [Causes<String>; 3], Causes<RuleParts>);

pub(super) fn anomalies(found: Anomalies, names: &Names) -> Found {
    let rules = |rules: Vec<Rule>| rules.into_iter().map(rule).collect();
    let named = |one: Anomaly<Var>| {
        (names.get(one.subject).unwrap_or_default().to_owned(), rules(one.because))
    };
    (
        found.void.map(rules),
        [found.core, found.dead, found.false_optional]
            .map(|list| list.into_iter().map(named).collect()),
        found.redundant.into_iter().map(|one| (rule(one.subject), rules(one.because))).collect(),
    )
}
