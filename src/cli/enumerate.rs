//! `ldd-enum`: the models themselves.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::PathBuf;

use num_traits::One;

use super::input::{self, DimacsArgs, WeightArgs};
use super::print::{self, Out};
use super::session::{self, LimitArgs, Session};
use crate::base::error::{Error, Result};
use crate::cnf::Lit;
use crate::diagram::Diagram;
use crate::query::{Assignment, ModelWeights, Models, Samples};

/// List or sample the models of a compiled diagram, one a line
#[derive(clap::Parser)]
#[command(name = "ldd-enum", version, after_help = EXAMPLES)]
pub(super) struct Args {
    /// A diagram, or a formula to compile in memory; - for standard input
    #[arg(value_name = "FILE")]
    input: PathBuf,
    /// Stop after N lines
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// Only the models with these literals: numbers or names, - for "not"
    #[arg(long, value_name = "LITERALS", allow_hyphen_values = true)]
    assume: Vec<String>,
    /// Print names where variables have them
    #[arg(long)]
    names: bool,
    /// Print disjoint partial assignments that cover the models
    #[arg(long, group = "task")]
    cubes: bool,
    /// Print N independent random models: exactly uniform, or in proportion to their weights
    #[arg(long, value_name = "N", group = "task")]
    sample: Option<u64>,
    /// The same seed gives the same samples [default: a random one, shown on standard error]
    #[arg(long, value_name = "S", requires = "sample")]
    seed: Option<u64>,
    /// Print a model of the greatest weight
    #[arg(long, group = "task")]
    best: bool,
    /// Print few models that together show every possible combination of T literals; 2 for pairwise
    #[arg(long, value_name = "T", group = "task", value_parser = clap::value_parser!(u32).range(1..))]
    t_wise: Option<u32>,
    /// Print each model's weight after its 0; a cube weighs as much as its models
    #[arg(long)]
    with_weights: bool,
    /// Print those weights as fractions
    #[arg(long, requires = "with_weights")]
    exact: bool,
    #[command(flatten)]
    weights: WeightArgs,
    #[command(flatten)]
    dimacs: DimacsArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

const EXAMPLES: &str = "\
Examples:
  ldd-enum out.ldd --limit 10
  ldd-enum out.ldd --sample 100 --seed 1
  ldd-enum out.ldd --t-wise 2
  ldd-enum out.ldd --assume \"Electric -Towbar\" --names";

pub(super) fn run(args: Args) -> Result<()> {
    input::at_most_one_stdin::<Args>([&args.input].into_iter().chain(&args.weights.weights));
    let session = Session::start(&args.limits, false);
    let diagram = args.dimacs.diagram(&args.input, &session, |compiler, formula| {
        let assumed = input::literals(formula.names(), &args.assume)?;
        let keep = if args.cubes || args.t_wise.is_some() {
            args.dimacs.keep_for_shape()
        } else {
            args.dimacs.keep
        };
        Ok(compiler.keep(keep).pin(assumed.iter().map(|lit| lit.var())))
    })?;
    session.enter_answering();
    let (assumptions, weights) =
        (input::literals(diagram.names(), &args.assume)?, args.weights.for_diagram(&diagram)?);
    if !diagram.multiplier().is_one() {
        print::warn_of_factor(&diagram, "the variables behind that factor are in no model");
    }
    let (mut lines, limit) = (Lines::new(&diagram, args.names), args.limit.unwrap_or(u64::MAX));
    lines.model_weights =
        args.with_weights.then(|| ModelWeights::new(&diagram, weights.as_deref(), args.exact));
    if let Some(count) = args.sample {
        // With the assumptions in order, only the weights can be at fault.
        diagram.holds_all(&assumptions)?;
        let name_the_options = |error| match error {
            Error::Request(fault) => Error::Request(format!("{fault} (--unweighted, --weights)")),
            other => other,
        };
        let seed = args.seed.unwrap_or_else(|| RandomState::new().hash_one(()));
        let samples =
            diagram.samples(weights.as_deref(), &assumptions, seed).map_err(name_the_options)?;
        if args.seed.is_none() {
            session::say(format_args!("--seed {seed} repeats these samples"));
        }
        lines.stream(samples, Samples::advance, count.min(limit))
    } else if args.best {
        lines.list(diagram.best_model(&weights.unwrap_or_default(), &assumptions)?, limit)
    } else if let Some(t) = args.t_wise {
        lines.list(diagram.t_wise(t as usize, &assumptions)?, limit)
    } else {
        let models = if args.cubes {
            diagram.cubes(&assumptions)
        } else {
            diagram.models_assuming(&assumptions)
        }?;
        lines.stream(models, Models::advance, limit)
    }
}

/// Writes assignments from text that is prepared once.
struct Lines {
    /// Every variable's negative literal and a blank, by rank, and then padding.
    text: Vec<u8>,
    /// Where each starts, and where the last ends. The positive literal starts one byte later.
    starts: Vec<usize>,
    line: Vec<u8>,
    model_weights: Option<ModelWeights>,
}

/// A literal up to this long is copied with one fixed-size move, which may overshoot.
const STRIDE: usize = 16;

impl Lines {
    fn new(diagram: &Diagram, use_names: bool) -> Lines {
        let (mut text, mut starts) = (Vec::new(), vec![0]);
        for (var, _) in diagram.shown().rising() {
            let spelling =
                if use_names { diagram.names().spell(var) } else { var.to_string().into() };
            text.extend([b"-", spelling.as_bytes(), b" "].into_iter().flatten());
            starts.push(text.len());
        }
        text.extend([0; STRIDE]);
        Lines { line: text.clone(), text, starts, model_weights: None }
    }

    /// Prints up to `limit` of the assignments that `next` takes from `source`.
    fn stream<S>(
        &mut self,
        mut source: S,
        next: impl Fn(&mut S) -> Option<&Assignment>,
        limit: u64,
    ) -> Result<()> {
        print::to_stdout(|out| {
            for _ in 0..limit {
                let Some(assignment) = next(&mut source) else { break };
                self.write(out, assignment)?;
            }
            Ok(())
        })
    }

    fn list(&mut self, models: impl IntoIterator<Item = Vec<Lit>>, limit: u64) -> Result<()> {
        let values =
            |model: Vec<Lit>| Vec::from_iter(model.iter().map(|lit| Some(lit.is_positive())));
        let source = (models.into_iter().map(values), None);
        self.stream(
            source,
            |(all, latest)| {
                *latest = all.next();
                latest.as_deref()
            },
            limit,
        )
    }

    fn write(&mut self, out: &mut Out, assignment: &Assignment) -> io::Result<()> {
        let mut end = 0;
        for (bounds, value) in self.starts.windows(2).zip(assignment) {
            let Some(value) = *value else { continue };
            let start = bounds[0] + usize::from(value);
            let length = bounds[1] - start;
            if length <= STRIDE {
                self.line[end..end + STRIDE].copy_from_slice(&self.text[start..start + STRIDE]);
            } else {
                self.line[end..end + length].copy_from_slice(&self.text[start..start + length]);
            }
            end += length;
        }
        if let Some(model_weights) = &self.model_weights {
            out.write_all(&self.line[..end])?;
            return writeln!(out, "0 {}", model_weights.weigh(assignment));
        }
        self.line[end..end + 2].copy_from_slice(b"0\n");
        out.write_all(&self.line[..end + 2])
    }
}
