//! `ldd-count`: how many models there are, or what they weigh.

use std::path::PathBuf;

use super::answer::{self, Answers, Format};
use super::input::{self, DimacsArgs, Input, WeightArgs, Whole};
use super::reliability::{self, CutSetArgs};
use super::session::{self, LimitArgs, Session};
use super::{approximate, distribution, print, queries, roots, stop};
use crate::base::error::{Error, Result};
use crate::base::progress::Phase;
use crate::check::Check;
use crate::cnf::text::excerpt;
use crate::cnf::{Formula, Lit};
use crate::compile::Part;
use crate::count::FormulaCounter;
use crate::estimate::Estimator;
use crate::query::Weighting;

/// Count the models of a formula or a diagram: plain, projected or weighted, as the formula asks
#[derive(clap::Parser)]
#[command(name = "ldd-count", version, after_help = EXAMPLES)]
#[command(mut_arg("cut_sets", |arg| arg.conflicts_with_all(["importance", "costs", "budget"]).conflicts_with_all(OTHER_QUESTIONS)))]
pub(super) struct Args {
    /// A diagram, a formula, a circuit or a fault tree; - for standard input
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
    cut_sets: CutSetArgs,
    /// Each event's Birnbaum, criticality and Fussell-Vesely importance, and its risk achievement and reduction worth
    #[arg(long, help_heading = "Fault trees", conflicts_with = "histogram", conflicts_with_all = OTHER_QUESTIONS)]
    importance: bool,
    #[command(flatten)]
    weights: WeightArgs,
    #[command(flatten)]
    dimacs: DimacsArgs,
    #[command(flatten)]
    distribution: distribution::Args,
    #[command(flatten)]
    estimating: approximate::Args,
    #[command(flatten)]
    limits: LimitArgs,
}

/// What goes with neither the cut sets nor the importance.
const OTHER_QUESTIONS: [&str; 8] = [
    "queries",
    "marginals",
    "atomic_sets",
    "exact",
    "part",
    "approximate",
    "expected_cost",
    "entropy",
];

const EXAMPLES: &str = "\
Examples:
  ldd-count out.ldd
  ldd-count out.ldd --assume \"Electric -Towbar\"
  ldd-count out.ldd --marginals
  ldd-count out.ldd --atomic-sets --names
  ldd-count out.ldd --histogram --costs prices.txt
  ldd-count shop.uvl --costs Price --budget 1000
  ldd-count tree.xml --cut-sets --histogram
  ldd-count problem.cnf --format competition
  ldd-count problem.cnf --approximate --timeout 60";

/// The phases in which a count can prove to be out of reach.
const COUNTING: &[Phase] = &[Phase::Order, Phase::Search, Phase::Conjoin, Phase::Solve];

impl Args {
    /// Whether one count is all that is asked.
    fn needs_no_diagram(&self) -> bool {
        let has_more = self.marginals
            || self.atomic_sets
            || self.is_on_reliability()
            || self.queries.is_some()
            || self.distribution.is_asked();
        self.part.is_some() || self.estimating.approximate || !has_more
    }

    fn is_on_reliability(&self) -> bool {
        self.cut_sets.cut_sets || self.importance
    }

    fn counter(&self, assumptions: Vec<Lit>, session: &Session) -> FormulaCounter {
        let counter = FormulaCounter::new()
            .check(!self.dimacs.no_check)
            .assume(assumptions)
            .exact(self.exact)
            .limits(session.limits());
        self.part.into_iter().fold(counter, FormulaCounter::part)
    }

    /// Whether it asks what every root can answer in a line.
    fn suits_several_roots(&self) -> bool {
        self.needs_no_diagram()
            && self.part.is_none()
            && self.distribution.budget.is_none()
            && !self.estimating.approximate
            && self.format != Format::Competition
    }

    fn count_roots(&self, whole: Whole, session: &Session) -> Result<()> {
        match whole {
            Whole::Compiled(mut roots) => {
                self.weights.apply_to_diagram(&mut roots.shared, self.dimacs.by_number)?;
                let assumptions = input::literals(roots.shared.names(), &self.assume)?;
                session.enter_answering();
                let counts = roots
                    .counts(Weighting::of(roots.shared.weights(), self.exact), &assumptions)?;
                roots::print_counts(&roots.names, counts.into_iter().map(Ok), self.format)
            }
            Whole::Source(content) => {
                let mut circuit = content.into_circuit()?;
                self.weights.apply_to_formula(&mut circuit.declared, self.dimacs.by_number)?;
                let counter =
                    self.counter(input::literals(circuit.names(), &self.assume)?, session);
                let counts = counter.count_roots(&circuit)?;
                session.stop_drawing();
                roots::print_counts(&circuit.root_names, counts, self.format)
            }
        }
    }

    fn count_formula(&self, formula: Formula, session: &Session) -> Result<String> {
        let assumptions = input::literals(formula.names(), &self.assume)?;
        session.work_on_formula();
        let estimate = if self.estimating.approximate {
            let estimator = self.estimator(assumptions, session);
            self.estimating.count(estimator, &formula, self.format, self.limits.verbose, session)?
        } else {
            session.advise(COUNTING, "--approximate for an estimate with bounds");
            self.counter(assumptions, session).count(&formula)?.into()
        };
        session.enter_answering();
        if estimate.check == Check::Inconclusive {
            session::say(
                "note: the cross-check of the verdict was inconclusive, since varisat did not finish in time",
            );
        }
        if !estimate.is_exact {
            return Ok(self.estimating.printer(&formula, self.format).lines(&estimate));
        }
        let places = || formula.weights()?.decimal_places(&Vec::from_iter(formula.counted()));
        let has_model = || Ok(estimate.is_satisfiable);
        let method = self.method_to_print(&estimate.method);
        self.format.count(
            estimate.count.clone(),
            formula.is_projected(),
            method,
            &has_model,
            &places,
        )
    }

    fn estimator(&self, assumptions: Vec<Lit>, session: &Session) -> Estimator {
        Estimator::new()
            .check(!self.dimacs.no_check)
            .assume(assumptions)
            .exact(self.exact)
            .limits(session.limits())
    }

    fn estimate_marginals(
        &self,
        input: &Input,
        assumptions: Vec<Lit>,
        session: &Session,
    ) -> Result<()> {
        if let Input::Formula(_) = input {
            session.work_on_formula();
        }
        let estimator = self.estimator(assumptions, session);
        let lines = self.estimating.marginals(
            estimator,
            input,
            self.format,
            self.limits.verbose,
            session,
        )?;
        if lines.is_empty() { Ok(()) } else { print::line(lines) }
    }

    /// Under `--approximate`, the JSON for an exact count has the fields of an estimate too.
    fn method_to_print<'m>(&self, method: &'m str) -> Option<&'m str> {
        self.estimating.approximate.then_some(method)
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
        && (args.marginals
            || args.atomic_sets
            || args.queries.is_some()
            || args.is_on_reliability())
    {
        super::usage_error::<Args>(
            "the competition's format holds one count; use plain or json with --marginals, --atomic-sets, --queries, --cut-sets and --importance",
        );
    }
    input::at_most_one_stdin::<Args>(
        [&args.input]
            .into_iter()
            .chain(&args.queries)
            .chain(&args.weights.weights)
            .chain(&args.distribution.costs),
    );
    let session = Session::start(&args.limits, false);
    let owe = |lines: String| stop::owe((args.format == Format::Competition).then_some(lines));
    owe("s UNKNOWN".into());
    let whole = session.stage("reading", || args.dimacs.open_whole(&args.input, &session))?;
    args.dimacs.check_used(&args.input)?;
    if whole.root_names().len() > 1 && args.suits_several_roots() {
        return args.count_roots(whole, &session);
    }
    let mut input = whole.into_only()?;
    args.weights.apply(&mut input, args.dimacs.by_number)?;
    let costs = args.distribution.costs_for(&input)?;
    input = input.within_budget(costs.as_ref(), args.distribution.budget.as_ref(), &session)?;
    owe(match &input {
        Input::Formula(formula) => answer::unknown(formula.is_projected(), formula.weights()),
        Input::Diagram(diagram) => answer::unknown(diagram.is_projected(), diagram.weights()),
    });
    if args.estimating.approximate {
        args.estimating.check()?;
        let assumptions = input::literals(input.names(), &args.assume)?;
        if args.marginals {
            return args.estimate_marginals(&input, assumptions, &session);
        }
        input = approximate::without_compiling(input, &assumptions)?;
    }
    let diagram = match input {
        Input::Formula(formula) if args.needs_no_diagram() => {
            return print_count(args.count_formula(formula, &session)?);
        }
        Input::Diagram(_) if args.part.is_some() => {
            return Err(Error::Request("--part takes a formula, and this is a diagram".into()));
        }
        input => args.dimacs.compiled(input, &session, |compiler, formula| {
            let assumed = input::literals(formula.names(), &args.assume)?;
            let keep = if args.distribution.needs_all_variables() || args.is_on_reliability() {
                args.dimacs.keep_for_shape()
            } else {
                args.dimacs.keep
            };
            Ok(compiler.keep(keep).pin(input::pinned(&assumed, costs.as_ref())))
        })?,
    };
    args.refuse_unknown_task(diagram.signature.unknown_task.as_deref())?;
    session.enter_answering();
    let assumptions = input::literals(diagram.names(), &args.assume)?;
    if args.is_on_reliability() {
        return print::lines(match args.importance {
            true => reliability::importance(&diagram, &assumptions, args.format)?,
            false => args.cut_sets.counts(
                &diagram,
                &assumptions,
                args.distribution.is_asked(),
                args.format,
            )?,
        });
    }
    let weights = diagram.weights();
    let counter = diagram.counter(Weighting::of(weights, args.exact));
    let answers = Answers {
        diagram: &diagram,
        counter,
        format: args.format,
        weights,
        method: args.method_to_print("diagram"),
    };
    if let Some(path) = &args.queries {
        diagram.holds_all(&assumptions)?;
        queries::serve(path, &answers, &assumptions, session.threads())
    } else if args.marginals || args.atomic_sets || args.distribution.is_asked() {
        let lines = if args.distribution.is_asked() {
            args.distribution.lines(&diagram, costs, &assumptions, args.exact, args.format)?
        } else if args.marginals {
            answers.marginals(&assumptions)?
        } else {
            answers.atomic_sets(&assumptions, args.names)?
        };
        print::lines(lines)
    } else {
        print_count(answers.count(&assumptions)?)
    }
}

/// A later stop must not add the lines for a count that was not found.
fn print_count(lines: String) -> Result<()> {
    stop::owe(None);
    print::line(lines)
}
