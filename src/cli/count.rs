//! `ldd-count`: how many models there are, or what they weigh.

use std::io::Write;
use std::path::PathBuf;

use super::answer::{Answers, Format};
use super::input::{self, DimacsArgs, Input, WeightArgs};
use super::session::{self, LimitArgs, Session};
use super::{print, queries};
use crate::base::error::{Error, Result};
use crate::check::Check;
use crate::cnf::Formula;
use crate::cnf::text::excerpt;
use crate::compile::{Keep, Part};
use crate::count::FormulaCounter;
use crate::query::Weighting;

/// Count the models of a formula or a diagram: plain, projected or weighted, as the formula asks
#[derive(clap::Parser)]
#[command(name = "ldd-count", version, after_help = EXAMPLES)]
pub(super) struct Args {
    /// A diagram or a formula; - for standard input
    #[arg(value_name = "FILE")]
    input: PathBuf,
    /// Count only the models with these literals: numbers or names, - for "not"
    #[arg(long, value_name = "LITERALS", allow_hyphen_values = true)]
    assume: Vec<String>,
    /// Answer each line of assumptions in this file, as it arrives; - for standard input
    #[arg(long, value_name = "FILE", conflicts_with = "marginals")]
    queries: Option<PathBuf>,
    /// For each variable, the count with it true, and whether it is core or dead
    #[arg(long)]
    marginals: bool,
    /// Print each set of two or more variables that are equal in every model
    #[arg(long, conflicts_with_all = ["queries", "marginals", "exact", "weights"])]
    atomic_sets: bool,
    /// With --atomic-sets, print names where variables have them
    #[arg(long, requires = "atomic_sets")]
    names: bool,
    /// Print a weighted count as a fraction
    #[arg(long)]
    exact: bool,
    /// Count only part I of N disjoint parts of a formula's models; the counts add up
    #[arg(long, value_name = "I/N", conflicts_with_all = ["queries", "marginals", "atomic_sets"])]
    part: Option<Part>,
    /// How to print the answer
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    weights: WeightArgs,
    #[command(flatten)]
    dimacs: DimacsArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

const EXAMPLES: &str = "\
Examples:
  ldd-count out.ldd
  ldd-count out.ldd --assume \"Electric -Towbar\"
  ldd-count out.ldd --marginals
  ldd-count out.ldd --atomic-sets --names
  ldd-count problem.cnf --format competition";

impl Args {
    /// Whether one count is all that is asked.
    fn needs_no_diagram(&self) -> bool {
        let has_more = self.marginals || self.atomic_sets || self.queries.is_some();
        self.part.is_some() || !has_more && self.dimacs.keep != Keep::All
    }

    fn count_formula(&self, mut formula: Formula, session: &Session) -> Result<String> {
        self.refuse_unknown_task(formula.unknown_task.as_deref())?;
        if let Some(weights) =
            self.weights.read(formula.variable_count(), formula.multiplier(), formula.weights())?
        {
            formula.set_weights(Some(weights));
        }
        let assumptions = input::literals(formula.names(), &self.assume)?;
        let counter =
            FormulaCounter::new().assume(assumptions).exact(self.exact).limits(session.limits());
        session.work_on_formula();
        let counted = self.part.into_iter().fold(counter, FormulaCounter::part).count(&formula)?;
        session.enter_answering();
        if counted.check == Check::Inconclusive {
            session::say(
                "note: the cross-check of the verdict was inconclusive, since varisat did not finish in time",
            );
        }
        let places = || formula.weights()?.decimal_places(&Vec::from_iter(formula.counted()));
        self.format.count(
            counted.count,
            formula.shown().is_some(),
            || Ok(counted.is_satisfiable),
            places,
        )
    }

    /// The competition's lines claim to answer the file's task, and a script reads no warning.
    fn refuse_unknown_task(&self, task: Option<&str>) -> Result<()> {
        match task.filter(|_| self.format == Format::Competition && !self.dimacs.unweighted) {
            Some(task) => Err(Error::Request(format!(
                "the formula's task {} is unknown, so the competition's format cannot answer it; use another format, or ask for the plain count with --unweighted",
                excerpt(task)
            ))),
            None => Ok(()),
        }
    }
}

pub(super) fn run(args: Args) -> Result<()> {
    if args.format == Format::Competition
        && (args.marginals || args.atomic_sets || args.queries.is_some())
    {
        super::usage_error::<Args>(
            "the competition's format holds one count; use plain or json with --marginals, --atomic-sets and --queries",
        );
    }
    input::at_most_one_stdin::<Args>(
        [&args.input].into_iter().chain(&args.queries).chain(&args.weights.weights),
    );
    let session = Session::start(&args.limits, false);
    let input = session.stage("reading", || args.dimacs.open(&args.input, &session))?;
    let diagram = match input {
        Input::Formula(formula) if args.needs_no_diagram() => {
            return print::line(args.count_formula(formula, &session)?);
        }
        Input::Diagram(_) if args.part.is_some() => {
            return Err(Error::Request("--part takes a formula, and this is a diagram".into()));
        }
        input => args.dimacs.compiled(input, &session, |compiler, formula| {
            args.refuse_unknown_task(formula.unknown_task.as_deref())?;
            let assumed = input::literals(formula.names(), &args.assume)?;
            Ok(compiler.pin(assumed.iter().map(|lit| lit.var())))
        })?,
    };
    args.refuse_unknown_task(diagram.signature.unknown_task.as_deref())?;
    session.enter_answering();
    let weights = args.weights.for_diagram(&diagram)?;
    let counter = diagram.counter(match weights.as_deref() {
        None => Weighting::Unweighted,
        Some(weights) if args.exact => Weighting::Exact(weights),
        Some(weights) => Weighting::Decimal(weights),
    });
    let assumptions = input::literals(diagram.names(), &args.assume)?;
    let answers =
        Answers { diagram: &diagram, counter, format: args.format, weights: weights.as_deref() };
    if let Some(path) = &args.queries {
        diagram.holds_all(&assumptions)?;
        queries::serve(path, &answers, &assumptions, session.threads())
    } else if args.marginals || args.atomic_sets {
        let lines = if args.marginals {
            answers.marginals(&assumptions)?
        } else {
            answers.atomic_sets(&assumptions, args.names)?
        };
        print::to_stdout(|out| lines.iter().try_for_each(|line| writeln!(out, "{line}")))
    } else {
        print::line(answers.count(&assumptions)?)
    }
}
