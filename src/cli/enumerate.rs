//! `ldd-enum`: the models themselves.

use std::path::PathBuf;

use num_rational::BigRational;
use num_traits::One;

use super::approximate::{self, seed_or_random};
use super::input::{self, DimacsArgs, Input, WeightArgs};
use super::lines::{Extension, Format, Lines, Remark};
use super::reliability::CutSetArgs;
use super::session::{self, LimitArgs, Session};
use super::{cover, print};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::progress::Phase;
use crate::cnf::numbers::parse_total;
use crate::cnf::{Costs, Formula, Lit, Weights, spell_exactly};
use crate::diagram::{Diagram, Graph, Order, Signature};
use crate::estimate::{Estimator, Stream, Uniformity};
use crate::query::{Assignment, ModelWeights};
use crate::solve::Solver;
use crate::word::Model;

/// List or sample the models of a compiled diagram, one a line
#[derive(clap::Parser)]
#[command(name = "ldd-enum", version, after_help = EXAMPLES)]
#[command(mut_arg("cut_sets", |arg| arg.conflicts_with_all(["cubes", "primes", "sample", "t_wise", "costs", "budget", "format", "extend", "exact"])))]
#[command(group = clap::ArgGroup::new("on_costs").args(["best", "top", "with_weights", "budget"]).multiple(true))]
pub(super) struct Args {
    /// A diagram, or a formula, circuit or fault tree to compile in memory; - for standard input
    #[arg(value_name = "FILE")]
    input: PathBuf,
    /// Stop after N lines. A formula's models then come from the SAT solver, without a diagram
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
    /// Print the prime implicants, shortest first
    #[arg(long, group = "task", conflicts_with = "extend")]
    primes: bool,
    /// Print N independent random models: exactly uniform, or in proportion to their weights
    #[arg(long, value_name = "N", group = "task")]
    sample: Option<u64>,
    /// The same seed gives the same samples [default: a random one, shown on standard error]
    #[arg(long, value_name = "S", requires = "sample")]
    seed: Option<u64>,
    /// With --sample: also sample a formula that does not compile, and say what is guaranteed
    #[arg(long, requires = "sample")]
    approximate: bool,
    /// If no guarantee is in sight after a while, sample without one
    #[arg(long, requires = "approximate")]
    best_effort: bool,
    /// Samples that are not exact may have probabilities that are off by a factor of 1 + E
    #[arg(long, value_name = "E", default_value_t = Estimator::EPSILON, requires = "approximate")]
    epsilon: f64,
    /// The most probability that they are off by more
    #[arg(long, value_name = "D", default_value_t = Estimator::DELTA, requires = "approximate")]
    delta: f64,
    /// Print a model of the greatest weight, or with --costs a cheapest one
    #[arg(long, group = "task")]
    best: bool,
    /// Print the K best models, best first
    #[arg(long, value_name = "K", group = "task")]
    top: Option<u64>,
    /// A file with lines of a literal and its cost, or an attribute of a feature model; for --best, --top, --budget and --with-weights
    #[arg(long, value_name = "FILE", requires = "on_costs")]
    costs: Option<PathBuf>,
    /// Only the models whose costs add up to at most this
    #[arg(long, value_name = "TOTAL", allow_negative_numbers = true, value_parser = parse_total)]
    budget: Option<BigRational>,
    /// How to print the models
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Print few models that together show every possible combination of T literals; 2 for pairwise
    #[arg(long, value_name = "T", group = "task", value_parser = clap::value_parser!(u32).range(1..))]
    t_wise: Option<u32>,
    /// Add values for a projection's hidden variables to each model; a diagram needs its formula for that
    #[arg(long, value_name = "FORMULA", num_args = 0..=1, require_equals = true, conflicts_with_all = ["cubes", "with_weights"])]
    extend: Option<Option<PathBuf>>,
    /// Print each model's weight after its 0; a cube weighs as much as its models. With --costs, its cost
    #[arg(long)]
    with_weights: bool,
    /// Print those weights as fractions
    #[arg(long, requires = "with_weights")]
    exact: bool,
    #[command(flatten)]
    cut_sets: CutSetArgs,
    #[command(flatten)]
    weights: WeightArgs,
    #[command(flatten)]
    dimacs: DimacsArgs,
    #[command(flatten)]
    limits: LimitArgs,
    /// Those in the file of `--costs`, once it is read, or else the input's own.
    #[arg(skip)]
    read_costs: Option<Costs>,
}

const EXAMPLES: &str = "\
Examples:
  ldd-enum out.ldd --limit 10
  ldd-enum out.ldd --sample 100 --seed 1
  ldd-enum hard.cnf --sample 100 --approximate
  ldd-enum out.ldd --top 5 --costs prices.txt --with-weights
  ldd-enum out.ldd --t-wise 2 --format csv
  ldd-enum out.ldd --primes --limit 20 --names
  ldd-enum tree.xml --cut-sets --top 10 --names --with-weights
  ldd-enum out.ldd --assume \"Electric -Towbar\" --names";

pub(super) fn run(mut args: Args) -> Result<()> {
    let paths = [&args.input].into_iter().chain(&args.weights.weights).chain(&args.costs);
    input::at_most_one_stdin::<Args>(paths.chain(args.extend.iter().flatten()));
    if (args.cubes || args.primes) && args.costs.is_some() && args.with_weights {
        super::usage_error::<Args>(
            "--cubes and --primes have no single cost; drop --costs or --with-weights",
        );
    }
    let session = Session::start(&args.limits, false);
    let mut input = session.stage("reading", || args.dimacs.open(&args.input, &session))?;
    args.weights.apply(&mut input, args.dimacs.by_number)?;
    let budget = Budget::start(&session.limits());
    let extension = args.extension(&input, &budget)?;
    args.read_costs = args.costs.as_ref().map(|path| input.costs(path)).transpose()?;
    input = input.within_budget(args.read_costs.as_ref(), args.budget.as_ref(), &session)?;
    if (args.best || args.top.is_some()) && args.costs.is_none() && args.weights.weights.is_none() {
        args.read_costs = input.objective()?;
    }
    if let Some(count) = args.sample.filter(|_| args.approximate) {
        args.estimator().check_goal()?;

        let assumptions = input::literals(input.names(), &args.assume)?;
        input = approximate::without_compiling(input, &assumptions)?;
        if let Input::Formula(formula) = &input {
            return sample_formula(&args, formula, count, extension, &session);
        }
    }
    if let (Input::Formula(formula), Some(t @ 1..=2)) = (&input, args.t_wise) {
        session.work_on_formula();
        let solver = args.solver(formula, &session)?;
        let Some(diagram) = solver.diagram_for_cover(formula)? else {
            let mut lines = args.for_formula(formula, extension)?.1;
            return solver.limits(session.limits()).stream_cover(formula, t as usize, |rows| {
                session.enter_answering();
                cover::print_rows(rows, &mut lines, args.limit.unwrap_or(u64::MAX))
            });
        };
        input = Input::Diagram(diagram);
    }
    let is_plain_list = !(args.cubes
        || args.primes
        || args.cut_sets.cut_sets
        || args.best
        || args.top.is_some()
        || args.sample.is_some()
        || args.t_wise.is_some());
    if let (Input::Formula(formula), Some(limit), true) = (&input, args.limit, is_plain_list) {
        let mut lines = args.for_formula(formula, extension)?.1;
        let Some(models) = args.solver(formula, &session)?.stream_models(formula, &budget)? else {
            return lines.list(None, 0);
        };
        session.enter_answering();
        return lines.stream(models, |models| Ok(models.advance()?), limit);
    }
    let diagram = args.dimacs.compiled(input, &session, |compiler, formula| {
        let assumed = input::literals(formula.names(), &args.assume)?;
        let keep = if args.cubes || args.primes || args.cut_sets.cut_sets || args.t_wise.is_some() {
            args.dimacs.keep_for_shape()
        } else {
            args.dimacs.keep
        };
        Ok(compiler.keep(keep).pin(input::pinned(&assumed, args.read_costs.as_ref())))
    })?;
    session.enter_answering();
    let (assumptions, weights) =
        (input::literals(diagram.names(), &args.assume)?, diagram.weights());
    if args.cut_sets.cut_sets {
        let most = [args.limit, args.top, args.best.then_some(1)].into_iter().flatten().min();
        return args.cut_sets.list(
            &diagram,
            &assumptions,
            args.names,
            args.with_weights,
            most.unwrap_or(u64::MAX),
        );
    }
    let (mut lines, limit) =
        (args.lines(&diagram, weights, extension)?, args.limit.unwrap_or(u64::MAX));
    if let Some(count) = args.sample {
        // With the assumptions in order, only the weights can be at fault.
        diagram.holds_all(&assumptions)?;
        let name_the_options = |error| match error {
            Error::Request(fault) => Error::Request(format!("{fault} (--unweighted, --weights)")),
            other => other,
        };
        let seed = seed_or_random(args.seed);
        let samples = diagram.samples(weights, &assumptions, seed).map_err(name_the_options)?;
        args.describe_samples(seed, weights.is_some(), Uniformity::Exact, "a diagram");
        lines.stream(samples, |samples| Ok(samples.advance()), count.min(limit))
    } else if let Some(count) = args.top.or(args.read_costs.as_ref().and(args.best.then_some(1))) {
        let count = usize::try_from(count.min(limit)).unwrap_or(usize::MAX);
        let models = match &args.read_costs {
            Some(costs) => diagram.cheapest(count, costs, &assumptions),
            None => diagram.top(count, &weights.cloned().unwrap_or_default(), &assumptions),
        };
        lines.list(models?, limit)
    } else if args.best {
        lines.list(diagram.best_model(&weights.cloned().unwrap_or_default(), &assumptions)?, limit)
    } else if args.primes {
        lines.cubes(diagram.primes(&assumptions)?, limit)
    } else if let Some(t) = args.t_wise {
        cover::of_diagram(&diagram, t as usize, &assumptions, &mut lines, limit)
    } else {
        let models = if args.cubes && args.limit.is_some() {
            diagram.cubes_at_once(&assumptions)
        } else if args.cubes {
            diagram.cubes(&assumptions)
        } else {
            diagram.models_assuming(&assumptions)
        }?;
        lines.stream(models, |models| Ok(models.advance()), limit)
    }
}

fn sample_formula(
    args: &Args,
    formula: &Formula,
    count: u64,
    extension: Option<Extension<'_>>,
    session: &Session,
) -> Result<()> {
    let (assumptions, mut lines) = args.for_formula(formula, extension)?;
    let (seed, count) = (seed_or_random(args.seed), count.min(args.limit.unwrap_or(u64::MAX)));
    session.work_on_formula();
    if args.approximate && !args.best_effort {
        let sampling =
            &[Phase::Order, Phase::Search, Phase::Conjoin, Phase::Solve, Phase::Estimate];
        session.advise(sampling, "--best-effort for samples without a guarantee");
    }
    let estimator = args.estimator().assume(assumptions).seed(seed).limits(session.limits());
    estimator.stream(formula, count, &mut |stream: &mut Stream<'_>| {
        session.stop_drawing();
        args.describe_samples(seed, formula.weights().is_some(), stream.uniformity, &stream.method);
        lines.stream(stream, |stream| stream.advance().map(Some), count)
    })
}

impl Args {
    fn solver(&self, formula: &Formula, session: &Session) -> Result<Solver> {
        let assumptions = input::literals(formula.names(), &self.assume)?;
        Ok(Solver::new().assume(assumptions).check(!self.dimacs.no_check).limits(session.limits()))
    }

    fn estimator(&self) -> Estimator {
        Estimator::new()
            .check(!self.dimacs.no_check)
            .epsilon(self.epsilon)
            .delta(self.delta)
            .best_effort(self.best_effort)
    }

    fn describe_samples(&self, seed: u64, is_weighted: bool, uniformity: Uniformity, method: &str) {
        if self.approximate {
            let right = if is_weighted { "in proportion to their weights" } else { "uniform" };
            let claim = match uniformity {
                Uniformity::Exact => format!("exactly {right}"),
                Uniformity::Within { factor, confidence } => format!(
                    "{right} within a factor of {}, with confidence {}",
                    factor as f32,
                    approximate::spell_confidence(confidence)
                ),
                Uniformity::Unknown => "models, but their distribution is without guarantee".into(),
            };
            session::say(format_args!("The samples, by {method}, are {claim}."));
        }
        if self.seed.is_none() {
            session::say(format_args!("--seed {seed} repeats these samples"));
        }
    }

    /// The assumptions and the printer, for models that come from a formula without a diagram.
    fn for_formula<'b>(
        &self,
        formula: &Formula,
        extension: Option<Extension<'b>>,
    ) -> Result<(Vec<Lit>, Lines<'b>)> {
        // The printer needs only the variables, their names and their weights, so any function on them will do.
        let signature = Signature::of(formula, Order::new(formula.counted().collect())?);
        let blank = Diagram::new(Graph::constant(true), Model::default(), signature);
        let assumptions = input::literals(formula.names(), &self.assume)?;
        blank.holds_all(&assumptions)?;
        let mut lines = self.lines(&blank, formula.weights(), extension)?;
        lines.is_slow = true;
        Ok((assumptions, lines))
    }

    fn extension<'b>(&self, input: &Input, budget: &'b Budget) -> Result<Option<Extension<'b>>> {
        Ok(match (&self.extend, input) {
            (None, _) => None,
            (Some(Some(path)), _) => {
                let formula = self.dimacs.counterpart(path)?;
                let named = match input {
                    Input::Diagram(diagram) => diagram.named(),
                    Input::Formula(formula) => formula.named(),
                };
                Some(Extension::new(&*named.numbering_of(&formula)?, budget))
            }
            (Some(None), Input::Formula(formula)) => Some(Extension::new(formula, budget)),
            (Some(None), Input::Diagram(_)) => {
                return Err(Error::Request("a diagram has no hidden variables; name its formula, as in --extend=problem.cnf".into()));
            }
        })
    }

    fn lines<'b>(
        &self,
        diagram: &Diagram,
        weights: Option<&Weights>,
        extension: Option<Extension<'b>>,
    ) -> Result<Lines<'b>> {
        if !diagram.multiplier().is_one() {
            print::warn_of_factor(diagram, "the variables behind that factor are in no model");
        }
        let remark = self.with_weights.then(|| self.remark(diagram, weights)).transpose()?;
        let mut lines = Lines::new(diagram, self.names, remark, extension);
        if self.format == Format::Csv {
            lines.start_csv(
                diagram.names(),
                if self.read_costs.is_some() { "cost" } else { "weight" },
            )?;
        }
        Ok(lines)
    }

    /// An assignment's cost if there are costs, and else its weight.
    fn remark(&self, diagram: &Diagram, weights: Option<&Weights>) -> Result<Remark> {
        let Some(costs) = self.read_costs.clone() else {
            weights.map_or(Ok(()), |weights| weights.require_real("--with-weights"))?;
            let model_weights = ModelWeights::new(diagram, weights, self.exact);
            return Ok(Box::new(move |assignment| model_weights.weigh(assignment).to_string()));
        };
        diagram.check_shown(costs.iter().map(|(lit, _)| lit.var()))?;
        let (shown, is_exact) = (diagram.shown().clone(), self.exact);
        Ok(Box::new(move |assignment: &Assignment| {
            let holds = |lit: Lit| {
                shown
                    .rank(lit.var())
                    .is_some_and(|rank| assignment[rank] == Some(lit.is_positive()))
            };
            let total = costs.iter().filter(|&(lit, _)| holds(lit)).map(|(_, cost)| cost).sum();
            if is_exact { BigRational::to_string(&total) } else { spell_exactly(&total) }
        }))
    }
}
