//! The solver on a feature model's rules, any of which can be left out, so that it can tell which are to blame.

use std::borrow::Cow;

use super::explain::Explanation;
use super::{FormulaSolver, minimal_subset};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::cnf::features::{FeatureModel, Logic, Rule, RuleSource};
use crate::cnf::{Formula, Lit, Names, Var};

pub(super) struct RuleSolver<'m, 'b> {
    model: &'m FeatureModel,
    names: &'m Names,
    pub rules: Vec<(RuleSource, Cow<'m, Logic>)>,
    /// By rule: a variable that is true exactly when it holds. They rise. A rule binds only while that is assumed.
    pub selectors: Vec<Lit>,
    solver: FormulaSolver<'b>,
    budget: &'b Budget,
}

impl<'m, 'b> RuleSolver<'m, 'b> {
    pub fn new(model: &'m FeatureModel, names: &'m Names, budget: &'b Budget) -> Self {
        let rules = model.rules();
        let (solver, selectors) =
            with_selectors(model, Vec::from_iter(rules.iter().map(|rule| &*rule.1)), budget);
        RuleSolver { model, names, rules, selectors, solver, budget }
    }

    pub fn told(&self, sources: impl IntoIterator<Item = RuleSource>) -> Vec<Rule> {
        self.model.told(sources, self.names)
    }

    /// Some of the `rules`, which are indices, that leave the `given` literals no model; unless they all do leave one.
    pub fn blamed(
        &mut self,
        rules: impl Iterator<Item = usize>,
        given: &[Lit],
    ) -> Result<Option<Vec<usize>>> {
        // The selectors come first, so that the solver keeps their consequences from one question to the next.
        let assumed =
            Vec::from_iter(rules.map(|rule| self.selectors[rule]).chain(given.iter().copied()));
        let failed = self.solver.contradictory(&assumed)?;
        Ok(failed.map(|failed| {
            failed.iter().filter_map(|lit| self.selectors.binary_search(lit).ok()).collect()
        }))
    }

    /// A minimal set of the `blamed` rules that contradicts these literals of features, and the `broken` rule's negation.
    pub fn minimal(
        &self,
        blamed: &[usize],
        literals: &[Lit],
        broken: Option<usize>,
    ) -> Result<Vec<Rule>> {
        // A solver for these few is far faster.
        let logics = blamed.iter().chain(&broken).map(|&rule| &*self.rules[rule].1).collect();
        let (mut solver, mut selectors) = with_selectors(self.model, logics, self.budget);
        let negation = selectors.split_off(blamed.len()).pop().map(|selector| !selector);
        literals.iter().chain(&negation).for_each(|&lit| solver.add_clause(&[lit]));
        let needed = minimal_subset(&selectors, |some| Ok(solver.contradictory(some)?))?
            .expect("they were blamed");
        Ok(self.told(needed.iter().filter_map(|selector| {
            Some(self.rules[blamed[selectors.binary_search(selector).ok()?]].0)
        })))
    }

    /// A minimal set of rules that contradicts these literals of features, if the model does.
    pub fn against(&mut self, literals: &[Lit]) -> Result<Option<Vec<Rule>>> {
        self.blamed(0..self.rules.len(), literals)?
            .map(|blamed| self.minimal(&blamed, literals, None))
            .transpose()
    }
}

fn with_selectors<'b>(
    model: &FeatureModel,
    rules: Vec<&Logic>,
    budget: &'b Budget,
) -> (FormulaSolver<'b>, Vec<Lit>) {
    let features = model.features.len();
    let mut gates = Formula::new(features + rules.len());
    let selectors =
        Vec::from_iter((features..gates.variables).map(|index| Var::from_index(index).lit(true)));
    for (rule, &selector) in rules.iter().zip(&selectors) {
        let holds = rule.gate(&mut gates);
        gates.add_clause([holds, !selector]);
        gates.add_clause([!holds, selector]);
    }
    (FormulaSolver::new(&gates, budget), selectors)
}

pub(crate) fn explain_in_rules(
    model: &FeatureModel,
    names: &Names,
    assumptions: &[Lit],
    budget: &Budget,
) -> Result<Option<Explanation>> {
    let mut solver = FormulaSolver::new(&model.encoding().whole(), budget);
    let Some(assumptions) = minimal_subset(assumptions, |some| Ok(solver.contradictory(some)?))?
    else {
        return Ok(None);
    };
    let rules = RuleSolver::new(model, names, budget)
        .against(&assumptions)?
        .expect("the rules have the encoding's models");
    Ok(Some(Explanation { assumptions, rules, ..Explanation::default() }))
}
