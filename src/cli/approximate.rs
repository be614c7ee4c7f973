//! `ldd-count --approximate`: its options, and an estimate in each format.

use std::hash::{BuildHasher, RandomState};

use serde_json::{Value, json};

use super::answer::{Format, task_name};
use super::session::{self, Session};
use super::stop;
use crate::base::error::Result;
use crate::cnf::Formula;
use crate::estimate::{Estimate, Estimator};

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Estimating")]
pub(super) struct Args {
    /// Give an estimate with bounds if that comes before the exact count, and at a limit the best one so far
    #[arg(long, conflicts_with_all = ["queries", "marginals", "atomic_sets", "part"])]
    pub approximate: bool,
    /// Stop once the estimate is within a factor of 1 + E of the count
    #[arg(long, value_name = "E", default_value_t = Estimator::EPSILON, requires = "approximate")]
    epsilon: f64,
    /// The most probability that a bound is wrong
    #[arg(long, value_name = "D", default_value_t = Estimator::DELTA, requires = "approximate")]
    delta: f64,
    /// The same seed gives the same estimate [default: a random one, shown on standard error]
    #[arg(long, value_name = "S", requires = "approximate")]
    seed: Option<u64>,
}

impl Args {
    /// The final estimate. If a limit or a signal comes first, the best one so far is printed as the command stops.
    pub fn run(
        &self,
        estimator: Estimator,
        formula: &Formula,
        format: Format,
        is_verbose: bool,
        session: &Session,
    ) -> Result<Estimate> {
        let (seed, printer) = (
            self.seed.unwrap_or_else(|| RandomState::new().hash_one(())),
            self.printer(formula, format),
        );
        let show = move |estimate: &Estimate| {
            stop::owe(Some(printer.lines(estimate)));
            session::note_estimate(in_words(estimate), is_verbose);
        };
        let estimator =
            estimator.epsilon(self.epsilon).delta(self.delta).seed(seed).on_estimate(show);
        let estimate = estimator.estimate(formula)?;
        if let Some(limit) = estimate.limit.filter(|_| !estimate.has_guarantee) {
            show(&estimate);
            return Err(limit.into());
        }
        session.settle();
        stop::owe(None);
        if !estimate.is_exact {
            let repeats = if self.seed.is_none() && estimate.limit.is_none() {
                format!(" --seed {seed} repeats this.")
            } else {
                String::new()
            };
            session::say(format_args!("The count is {}.{repeats}", in_words(&estimate)));
        }
        Ok(estimate)
    }

    pub fn printer(&self, formula: &Formula, format: Format) -> Printer {
        Printer {
            format,
            task: task_name(formula.shown().is_some(), formula.weights().is_some()),
            epsilon: self.epsilon,
        }
    }
}

fn in_words(Estimate { count, lower, upper, confidence, method, .. }: &Estimate) -> String {
    let how_sure = if *confidence == 1.0 {
        "certainly".into()
    } else {
        format!("with confidence {confidence}")
    };
    format!("about {count} by {method}, and {how_sure} from {lower} to {upper}")
}

/// Prints estimates that are not exact.
#[derive(Clone, Copy)]
pub(super) struct Printer {
    format: Format,
    task: &'static str,
    epsilon: f64,
}

impl Printer {
    pub fn lines(&self, estimate: &Estimate) -> String {
        let (task, count) = (self.task, estimate.count.to_decimal());
        match self.format {
            Format::Plain => estimate.to_string(),
            Format::Json => {
                let object = json!({ "count": count.to_string(), "type": task, "exact": false, "satisfiable": true, "log10": count.log10() });
                with_bounds(
                    object,
                    true,
                    [&estimate.lower, &estimate.upper].map(ToString::to_string),
                    estimate.confidence,
                    &estimate.method,
                )
            }
            Format::Competition => {
                let mut lines = format!(
                    "s SATISFIABLE\nc s type {task}\nc s log10-estimate {}\nc s approx double prec-sci {count:e}",
                    count.log10()
                );
                if estimate.has_guarantee {
                    let delta = (1.0 - estimate.confidence) as f32;
                    lines +=
                        &format!("\nc s pac guarantees epsilon: {} delta: {delta}", self.epsilon);
                }
                lines
            }
        }
    }
}

/// The JSON `object` for a count, with the fields that `--approximate` adds.
pub(super) fn with_bounds(
    mut object: Value,
    is_estimate: bool,
    [lower, upper]: [String; 2],
    confidence: f64,
    method: &str,
) -> String {
    let added = [
        ("approximate", json!(is_estimate)),
        ("lower", json!(lower)),
        ("upper", json!(upper)),
        ("confidence", json!(confidence)),
        ("method", json!(method)),
    ];
    added.into_iter().for_each(|(name, value)| object[name] = value);
    object.to_string()
}
