//! A feature model as a list of rules, each with its meaning and with words for its owner.

use std::borrow::Cow;
use std::fmt;

use super::logic::name;
use super::{FeatureModel, Kind, Logic, Operator};
use crate::base::rows::Rows;
use crate::cnf::{Linear, Names, Relation, Var};

/// A rule's text lists no more of a group's members.
const MOST_LISTED: usize = 8;

/// One rule of a feature model: a feature's place in the tree, the bounds of a group, or a constraint. It prints with its line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule {
    /// The imported file that has it, unless the main one does.
    pub file: Option<String>,
    /// Its line, from 1.
    pub line: u32,
    /// A constraint as UVL writes it, or else a sentence.
    pub text: String,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.file.iter().try_for_each(|file| write!(f, "{file}, "))?;
        write!(f, "line {}: {}", self.line, self.text)
    }
}

/// What a rule comes from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    Feature(Var),
    Group(usize),
    Constraint(usize),
}

impl FeatureModel {
    /// By group.
    pub(super) fn members(&self) -> Rows<Var> {
        let features = self.features.iter().zip(Var::first(self.features.len()));
        Rows::grouped(
            self.groups.len(),
            features.filter_map(|(feature, var)| Some((feature.group? as usize, var))),
        )
    }

    /// First one for each feature, then those of the groups, and last the constraints.
    pub fn rules(&self) -> Vec<(Source, Cow<'_, Logic>)> {
        let of_features = Var::first(self.features.len()).map(|var| {
            let logic = self.group_of(var).map_or(Logic::Feature(var), |group| {
                let operator =
                    if group.kind == Kind::Mandatory { Operator::Iff } else { Operator::Implies };
                join(operator, vec![Logic::Feature(var), Logic::Feature(group.parent)])
            });
            (Source::Feature(var), Cow::Owned(logic))
        });
        let members = self.members();
        let of_groups = self.groups.iter().zip(members.iter()).enumerate().filter_map(
            |(index, (group, members))| {
                let Kind::Range(least, most) = group.kind else { return None };
                Some((
                    Source::Group(index),
                    Cow::Owned(bounds(group.parent, members, least, most)?),
                ))
            },
        );
        let of_constraints = self
            .constraints
            .iter()
            .enumerate()
            .map(|(index, (logic, _))| (Source::Constraint(index), Cow::Borrowed(logic)));
        of_features.chain(of_groups).chain(of_constraints).collect()
    }

    /// These rules in words, in the sequence of their lines.
    pub fn told(&self, sources: impl IntoIterator<Item = Source>, names: &Names) -> Vec<Rule> {
        let tell = |source| {
            let (spot, text) = match source {
                Source::Feature(var) => {
                    (self.features[var.index()].spot, self.place_in_words(var, names))
                }
                Source::Group(index) => {
                    (self.groups[index].spot, self.bounds_in_words(index, names))
                }
                Source::Constraint(index) => {
                    (self.constraints[index].1, self.constraints[index].0.text(names))
                }
            };
            let file = spot.file.checked_sub(1).map(|import| self.imports[import as usize].clone());
            Rule { file, line: spot.line, text }
        };
        let mut rules = Vec::from_iter(sources.into_iter().map(tell));
        rules.sort_by(|a, b| (&a.file, a.line).cmp(&(&b.file, b.line)));
        rules
    }

    fn place_in_words(&self, feature: Var, names: &Names) -> String {
        let own = name(feature, names);
        match self.group_of(feature).map(|group| (group.kind, name(group.parent, names))) {
            None => format!("{own} is the root"),
            Some((Kind::Mandatory, parent)) => format!("{own} is a mandatory part of {parent}"),
            Some((_, parent)) => format!("{own} is a part of {parent}"),
        }
    }

    fn bounds_in_words(&self, index: usize, names: &Names) -> String {
        let group = self.groups[index];
        let amount = match group.kind {
            Kind::Range(least, most) if least == most => format!("exactly {least}"),
            Kind::Range(least, Kind::UNBOUNDED) => format!("at least {least}"),
            Kind::Range(least, most) => format!("{least} to {most}"),
            _ => unreachable!("only a range has a rule of its own"),
        };
        let mut members = Var::first(self.features.len())
            .filter(|var| self.features[var.index()].group == Some(index as u32));
        let listed = Vec::from_iter(members.by_ref().take(MOST_LISTED).map(|var| name(var, names)))
            .join(", ");
        let rest =
            Some(members.count()).filter(|&rest| rest > 0).map(|rest| format!(" and {rest} more"));
        format!(
            "{} has {amount} of {listed}{}",
            name(group.parent, names),
            rest.unwrap_or_default()
        )
    }
}

fn join(operator: Operator, operands: Vec<Logic>) -> Logic {
    Logic::join(operator, operands).expect("it is shallow, and has its operands")
}

/// `None` if they say nothing. The upper bound needs no parent, since no member is without it.
fn bounds(parent: Var, members: &[Var], least: u32, most: u32) -> Option<Logic> {
    let linear = |linear| Logic::Linear(Box::new((linear, String::new())));
    let ones = || members.iter().map(|var| (1, var.lit(true)));
    let enough = match least {
        0 => None,
        1 if !members.is_empty() => {
            let some = join(Operator::Or, members.iter().copied().map(Logic::Feature).collect());
            Some(join(Operator::Implies, vec![Logic::Feature(parent), some]))
        }
        _ => Some(linear(Linear::new(
            ones().chain([(least, parent.lit(false))]),
            Relation::AtLeast,
            least,
        ))),
    };
    let few = (members.len() > most as usize)
        .then(|| linear(Linear::new(ones(), Relation::AtMost, most)));
    Logic::join(Operator::And, enough.into_iter().chain(few).collect()).ok()
}
