//! The questions of `ldd-count` on how the models are spread: histograms, entropy and expected cost.

use std::path::PathBuf;

use num_rational::BigRational;
use serde_json::json;

use super::answer::Format;
use super::input::Input;
use crate::base::error::{Error, Result};
use crate::cnf::numbers::parse_total;
use crate::cnf::{Costs, Lit, spell_exactly};
use crate::diagram::Diagram;
use crate::number::{Count, Decimal};
use crate::query::Weighting;

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Distributions")]
#[command(group = clap::ArgGroup::new("distribution").conflicts_with_all(["queries", "marginals", "atomic_sets", "part", "approximate"]))]
#[command(group = clap::ArgGroup::new("on_costs").args(["histogram", "expected_cost", "budget"]).multiple(true))]
pub(super) struct Args {
    /// For each number of true variables, or with --costs for each total, the count of the models with it
    #[arg(long, group = "distribution")]
    histogram: bool,
    /// The mean cost of a random model; without --costs, its mean number of true variables
    #[arg(long, group = "distribution")]
    expected_cost: bool,
    /// The entropy of a random model, in bits
    #[arg(long, group = "distribution")]
    entropy: bool,
    /// A file with lines of a literal and its cost, or an attribute of a feature model
    #[arg(long, value_name = "FILE", requires = "on_costs")]
    pub costs: Option<PathBuf>,
    /// Only the models whose costs add up to at most this
    #[arg(long, value_name = "TOTAL", allow_negative_numbers = true, value_parser = parse_total)]
    pub budget: Option<BigRational>,
}

impl Args {
    pub fn is_asked(&self) -> bool {
        self.histogram || self.expected_cost || self.entropy
    }

    /// Whether the answer reads every variable, so that dropping any would only be undone.
    pub fn needs_all_variables(&self) -> bool {
        self.is_asked() && !self.entropy && self.costs.is_none()
    }

    /// Those of `--costs`, or else the input's own if the question reads any.
    pub fn costs_for(&self, input: &Input) -> Result<Option<Costs>> {
        match &self.costs {
            Some(path) => input.costs(path).map(Some),
            None if self.histogram || self.expected_cost => input.objective(),
            None => Ok(None),
        }
    }

    pub fn lines(
        &self,
        diagram: &Diagram,
        costs: Option<Costs>,
        assumptions: &[Lit],
        is_exact: bool,
        format: Format,
    ) -> Result<Vec<String>> {
        if format == Format::Competition {
            return Err(Error::Request(
                "the competition's format holds one count; use plain or json".into(),
            ));
        }
        let (weights, is_json) = (diagram.weights(), format == Format::Json);
        if self.entropy {
            let entropy = diagram.entropy(weights, assumptions)?;
            return Ok(vec![if is_json {
                json!({ "entropy": entropy }).to_string()
            } else {
                entropy.to_string()
            }]);
        }
        let costs = costs.unwrap_or_else(|| Costs::of_true(diagram.order().iter().copied()));
        if self.expected_cost {
            let mean = diagram.expected_cost(&costs, weights, assumptions)?;
            let mean = if is_exact { mean.to_string() } else { Decimal::from(&mean).to_string() };
            return Ok(vec![if is_json {
                json!({ "expected_cost": mean, "exact": is_exact }).to_string()
            } else {
                mean
            }]);
        }
        let rows = diagram.histogram(&costs, Weighting::of(weights, is_exact), assumptions)?;
        let line = |(total, count): (_, Count)| match spell_exactly(&total) {
            total if is_json => json!({ "total": total, "count": count.to_string() }).to_string(),
            total => format!("{total}\t{count}"),
        };
        Ok(rows.into_iter().map(line).collect())
    }
}
