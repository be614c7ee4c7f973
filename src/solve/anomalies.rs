//! A feature model's anomalies, each with the rules that cause it.

use super::FormulaSolver;
use super::rules::RuleSolver;
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::base::progress::Phase;
use crate::cnf::features::{FeatureModel, Kind, Rule, RuleSource};
use crate::cnf::{Formula, Lit, Names, Var};
use crate::diagram::Diagram;

/// What is amiss in a feature model. The lists follow its sequence, and are empty if it is void.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Anomalies {
    /// If it has no configuration: a minimal set of rules that contradict each other.
    pub void: Option<Vec<Rule>>,
    /// The features that every configuration has. For a mandatory part of another, only that rule is given.
    pub core: Vec<Anomaly<Var>>,
    /// The features that none has. For a part of another, only that rule is given.
    pub dead: Vec<Anomaly<Var>>,
    /// The features that are declared optional and are not dead, but are selected whenever their parent is.
    pub false_optional: Vec<Anomaly<Var>>,
    /// Constraints that can all be deleted together without changing anything. Of two that say the same, the later is listed.
    pub redundant: Vec<Anomaly<Rule>>,
}

/// A feature or a constraint, and why it is listed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Anomaly<T> {
    /// The feature or the constraint.
    pub subject: T,
    /// The rules that together cause it, none of which can be left out. If it only follows from its parent's being
    /// dead or core, this is just the rule that ties it to the parent.
    pub because: Vec<Rule>,
}

impl Formula {
    /// The anomalies of the feature model that it was read from.
    ///
    /// ```
    /// let car = lambda_dd::Formula::read("instances/car.uvl")?;
    /// let dead = &car.anomalies(&Default::default())?.dead[0];
    /// assert_eq!(car.names().get(dead.subject), Some("Snorkel"));
    /// assert!(dead.because.iter().any(|rule| rule.text == "FastCharge => Electric"));
    /// # Ok::<(), lambda_dd::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it came from none, or has been constrained or projected since; or at a limit.
    pub fn anomalies(&self, limits: &Limits) -> Result<Anomalies> {
        find(self.feature_model().ok_or_else(no_model)?, self.names(), &Budget::start(limits))
    }
}

impl Diagram {
    /// As [`Formula::anomalies`], from the rules that a compiled feature model keeps. The result of an operation has none.
    pub fn anomalies(&self, limits: &Limits) -> Result<Anomalies> {
        find(
            self.signature.feature_model.as_ref().ok_or_else(no_model)?,
            self.names(),
            &Budget::start(limits),
        )
    }
}

fn no_model() -> Error {
    Error::Request("anomalies need a model in UVL or FeatureIDE's XML, or its diagram, with nothing added or projected away; for other input, the backbone tells the core and dead variables".into())
}

fn find(model: &FeatureModel, names: &Names, budget: &Budget) -> Result<Anomalies> {
    budget.statistics.enter(Phase::Solve);
    let (formula, mut rules) = (model.encoding().whole(), RuleSolver::new(model, names, budget));
    let (mut found, features) = (Anomalies::default(), Var::first(model.features.len()));
    let Some(backbone) = FormulaSolver::new(&formula, budget).backbone(&[], features.clone())?
    else {
        return Ok(Anomalies { void: rules.against(&[])?, ..found });
    };
    let is_fixed = |lit: Lit| backbone.binary_search(&lit).is_ok();
    for &lit in &backbone {
        let (subject, value) = (lit.var(), lit.is_positive());
        let is_inherited = model.group_of(subject).is_some_and(|group| {
            is_fixed(group.parent.lit(value)) && (!value || group.kind == Kind::Mandatory)
        });
        let because = match is_inherited {
            true => rules.told([RuleSource::Feature(subject)]),
            false => rules.against(&[!lit])?.expect("it is in the backbone"),
        };
        if value { &mut found.core } else { &mut found.dead }.push(Anomaly { subject, because });
    }
    let (mut solver, is_constrained) =
        (FormulaSolver::new(&formula, budget), constrained_subtrees(model));
    for subject in features.filter(|var| is_constrained[var.index()] && !is_fixed(var.lit(false))) {
        let Some(group) = model.group_of(subject).filter(|group| group.kind == Kind::Optional)
        else {
            continue;
        };
        let without = [group.parent.lit(true), subject.lit(false)];
        if !solver.can_hold(&without)? {
            found.false_optional.push(Anomaly {
                subject,
                because: rules.against(&without)?.expect("it cannot hold"),
            });
        }
    }
    found.redundant = redundant(rules, model.constraints.len())?;
    Ok(found)
}

/// By feature: whether a constraint reads it or one below it. Any other optional feature can always be left out.
fn constrained_subtrees(model: &FeatureModel) -> Vec<bool> {
    let mut is_constrained = vec![false; model.features.len()];
    model.constraints.iter().for_each(|(logic, _)| {
        logic.for_each_feature(&mut |var| is_constrained[var.index()] = true)
    });
    for var in Var::first(model.features.len()).rev() {
        if let Some(group) = model.group_of(var) {
            is_constrained[group.parent.index()] |= is_constrained[var.index()];
        }
    }
    is_constrained
}

/// From the last constraint to the first, it deletes each that the remaining rules imply. Then it explains each by those that stay.
fn redundant(mut rules: RuleSolver<'_, '_>, constraints: usize) -> Result<Vec<Anomaly<Rule>>> {
    let (first, mut deleted) = (rules.rules.len() - constraints, Vec::new());
    let mut kept = Vec::from_iter(0..rules.rules.len());
    for rule in (first..kept.len()).rev() {
        let (others, negation) =
            (kept.iter().copied().filter(|&other| other != rule), !rules.selectors[rule]);
        if rules.blamed(others, &[negation])?.is_some() {
            deleted.push(kept.remove(rule));
        }
    }
    let explained = |&rule: &usize| {
        let blamed = rules
            .blamed(kept.iter().copied(), &[!rules.selectors[rule]])?
            .expect("the rest has the same models");
        Ok(Anomaly {
            subject: rules.told([rules.rules[rule].0]).remove(0),
            because: rules.minimal(&blamed, &[], Some(rule))?,
        })
    };
    deleted.iter().rev().map(explained).collect()
}
