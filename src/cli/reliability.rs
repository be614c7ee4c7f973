//! The questions about a fault tree: its minimal cut sets, and the importance of its events.

use std::io::Write;

use num_rational::BigRational;
use serde_json::{Value, json};

use super::answer::Format;
use super::print;
use crate::base::error::Result;
use crate::cnf::Lit;
use crate::cnf::numbers::parse_weight;
use crate::diagram::Diagram;
use crate::transform::CutSets;

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Fault trees")]
pub(super) struct CutSetArgs {
    /// The minimal cut sets in place of the models: those with no smaller set of true variables
    #[arg(long)]
    pub cut_sets: bool,
    /// Only the cut sets of at most K events
    #[arg(long, value_name = "K", requires = "cut_sets")]
    max_order: Option<usize>,
    /// Only the cut sets with a probability of at least P
    #[arg(long, value_name = "P", requires = "cut_sets", value_parser = parse_weight)]
    cutoff: Option<BigRational>,
}

impl CutSetArgs {
    pub fn of(&self, diagram: &Diagram, assumptions: &[Lit]) -> Result<CutSets> {
        let short = self
            .max_order
            .iter()
            .try_fold(diagram.cut_sets(assumptions)?, |all, &most| all.up_to_order(most))?;
        self.cutoff.iter().try_fold(short, |all, least| all.cut_off(least))
    }

    /// Their number, or that of each order.
    pub fn counts(
        &self,
        diagram: &Diagram,
        assumptions: &[Lit],
        is_by_order: bool,
        format: Format,
    ) -> Result<Vec<String>> {
        let cut_sets = self.of(diagram, assumptions)?;
        if !is_by_order {
            let count = cut_sets.count().to_string();
            return Ok(vec![if format == Format::Json {
                json!({ "count": count }).to_string()
            } else {
                count
            }]);
        }
        let line = |(order, count): (usize, num_bigint::BigUint)| match format {
            Format::Json => json!({ "order": order, "count": count.to_string() }).to_string(),
            _ => format!("{order}\t{count}"),
        };
        Ok(cut_sets.count_by_order()?.into_iter().map(line).collect())
    }

    /// Prints up to `limit` of them, the likeliest first.
    pub fn list(
        &self,
        diagram: &Diagram,
        assumptions: &[Lit],
        uses_names: bool,
        with_weights: bool,
        limit: u64,
    ) -> Result<()> {
        let (cut_sets, names) =
            (self.of(diagram, assumptions)?, uses_names.then_some(diagram.names()));
        print::to_stdout(|out| {
            cut_sets.iter().zip(0..limit).try_for_each(|(set, _)| {
                let events = print::literals(set.events.into_iter().map(Lit::from), names);
                match set.probability.filter(|_| with_weights) {
                    Some(probability) => writeln!(out, "{events} {probability}"),
                    None => writeln!(out, "{events}{}", if with_weights { " 1" } else { "" }),
                }
            })
        })
    }
}

/// A header and a line for each event, or a JSON object for each.
pub(super) fn importance(
    diagram: &Diagram,
    assumptions: &[Lit],
    format: Format,
) -> Result<Vec<String>> {
    const COLUMNS: [&str; 7] =
        ["name", "probability", "birnbaum", "criticality", "fussell_vesely", "raw", "rrw"];
    let mut lines = Vec::from_iter((format != Format::Json).then(|| COLUMNS.join("\t")));
    for event in diagram.importance(assumptions)? {
        let name = diagram
            .names()
            .get(event.variable)
            .map_or_else(|| event.variable.to_string(), String::from);
        let measures =
            [event.probability, event.birnbaum, event.criticality, event.fussell_vesely, event.raw]
                .map(|own| own.to_string());
        let cells = [name]
            .into_iter()
            .chain(measures)
            .chain([event.rrw.map_or("inf".into(), |rrw| rrw.to_string())]);
        lines.push(match format {
            Format::Json => Value::from_iter(COLUMNS.into_iter().zip(cells)).to_string(),
            _ => Vec::from_iter(cells.map(|cell| print::cell(&cell))).join("\t"),
        });
    }
    Ok(lines)
}
