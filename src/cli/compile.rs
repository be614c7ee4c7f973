//! `ldd-compile`: a formula in, `.ldd` out.

use std::path::{Path, PathBuf};

use super::destination::Destination;
use super::input::DimacsArgs;
use super::print::{self, plural};
use super::session::{self, LimitArgs, Session};
use super::{choice, figures};
use crate::base::error::Result;
use crate::base::progress::Phase;
use crate::builders::conjunction::Schedule;
use crate::check::Check;
use crate::cnf::source::Source;
use crate::cnf::{Content, Formula};
use crate::compile::order_file::{self, Borrowed};
use crate::compile::{Compiled, CompiledCircuit, Compiler, Keep, Part, Strategy, VariableOrder};
use crate::diagram::Roots;
use crate::format::output::Output;
use crate::frontend::choices::{ORDERS, SCHEDULES, STRATEGIES};
use crate::frontend::description;
use crate::word::Model;

/// Compile a formula, a circuit or a fault tree into a λDD, and save it for counting, enumeration and sampling
#[derive(clap::Parser)]
#[command(name = "ldd-compile", version, after_help = EXAMPLES)]
pub(super) struct Args {
    /// DIMACS CNF, OPB, AIGER, BENCH, BLIF or Open-PSA: plain, gzip, xz or bzip2; - for standard input
    #[arg(value_name = "PROBLEM.CNF")]
    input: PathBuf,
    /// Where to save the diagram; - for standard output [default: the input's name with .ldd]
    #[arg(short, long, value_name = "OUT.LDD")]
    output: Option<PathBuf>,
    /// How to order the variables
    #[arg(long, default_value = "auto", value_parser = choice(ORDERS))]
    order: VariableOrder,
    /// Use exactly the order in this file: variable numbers or names, top first; or another version's .ldd file, by name
    #[arg(long, value_name = "FILE", conflicts_with = "order")]
    order_file: Option<PathBuf>,
    /// The sequence in which clauses are conjoined
    #[arg(long, default_value = "auto", value_parser = choice(SCHEDULES))]
    schedule: Schedule,
    /// How the diagram is built
    #[arg(long, default_value = "auto", value_parser = choice(STRATEGIES))]
    strategy: Strategy,
    /// No product nodes: the canonical diagram
    #[arg(long)]
    flat: bool,
    /// The paper's model to store the diagram in; implies --flat. Without it, o-nucx
    ///
    /// s, s-n, o-u, o-nu, o-c10, o-uc10, o-nuc10c11, o-uc0, o-uc, o-nuc or o-nucx; a usual name: bdd,
    /// bcdd, qbdd, zdd, chain or esr; or an alphabet such as n,u,x, where n is negation.
    #[arg(long, value_name = "M")]
    model: Option<Model>,
    /// Then shrink the diagram by sifting its order, for up to about a minute; implies --flat
    #[arg(long, conflicts_with_all = ["order_file", "part"])]
    sift: bool,
    /// Compile only part I of N disjoint parts of the models
    #[arg(long, value_name = "I/N")]
    part: Option<Part>,
    /// Let the competing methods share all threads; the file may then differ from run to run
    #[arg(long)]
    fastest: bool,
    /// Skip simplification
    #[arg(long)]
    no_simplify: bool,
    /// Print the run's record on standard output
    #[arg(long)]
    json: bool,
    /// Print no summary and no progress bar
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    dimacs: DimacsArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

const EXAMPLES: &str = "\
Examples:
  ldd-compile problem.cnf -o out.ldd && ldd-count out.ldd
  ldd-compile problem.cnf.xz --timeout 60 --memory 4096 --json
  ldd-compile adder.bench && ldd-count adder.ldd --root carry
  ldd-compile problem.cnf --order natural --flat";

impl Args {
    /// Only what this run could do differently.
    fn advise(&self, session: &Session) {
        use Phase::{Check, Conjoin, Convert, Flatten, Order, Search, Simplify};
        let drop = |phases, options: &[(bool, &str)], gain: &str| {
            let given: Vec<&str> =
                options.iter().filter(|option| option.0).map(|option| option.1).collect();
            if !given.is_empty() {
                session.advise(phases, format!("dropping {}{gain}", given.join(" and ")));
            }
        };
        drop(
            &[Order, Conjoin, Search, Flatten, Convert],
            &[(self.flat, "--flat"), (self.model.is_some(), "--model"), (self.sift, "--sift")],
            " to keep product nodes",
        );
        let choices = [
            (self.order != VariableOrder::Auto, "--order"),
            (self.order_file.is_some(), "--order-file"),
            (self.strategy != Strategy::Auto, "--strategy"),
            (self.schedule != Schedule::Auto, "--schedule"),
            (self.no_simplify, "--no-simplify"),
        ];
        drop(&[Order, Conjoin, Search], &choices, " to let every method compete");
        drop(&[Order, Conjoin, Search], &[(self.dimacs.keep == Keep::All, "--keep all")], "");
        if self.part.is_some() && self.dimacs.keep == Keep::Auto {
            session.advise(&[Order, Conjoin, Search], "--keep needed for all parts");
        }
        if !self.sift {
            let advice = if self.part.is_some() {
                "--part with more parts"
            } else {
                "--part to split the job"
            };
            session.advise(&[Order, Conjoin, Search], advice);
        }
        session.advise(
            &[Order, Conjoin, Search],
            "`ldd-count --approximate` for an estimate with bounds",
        );
        session.advise(&[Simplify], "--no-simplify");
        session.advise(&[Check], "--no-check");
    }
}

/// It may be that of another version, by name.
fn read_order(path: &Path, formula: &Formula) -> Result<VariableOrder> {
    let Borrowed { listed, unknown } = match path
        .extension()
        .is_some_and(|extension| extension == "ldd")
    {
        true => Borrowed::from_diagram(&Roots::from_source(Source::open(path)?)?.0.shared, formula),
        false => order_file::read(path, formula, true),
    }?;
    let (order, file) = (order_file::completed(&listed, formula), path.display());
    if let Some(name) = unknown.first() {
        session::say(format_args!(
            "{file}: warning: the formula lacks {} of this order, such as {name:?}",
            plural(unknown.len(), "name")
        ));
    }
    if order.len() > listed.len() {
        session::say(format_args!(
            "{file}: warning: this order lacks {}; each goes beside one that it shares a clause with",
            plural(order.len() - listed.len(), "variable")
        ));
    }
    Ok(VariableOrder::Given(order))
}

pub(super) fn run(args: Args) -> Result<()> {
    super::input::at_most_one_stdin::<Args>([&args.input].into_iter().chain(&args.order_file));
    if args.json && args.output.as_deref() == Some(Path::new("-")) {
        super::usage_error::<Args>(
            "--json and the diagram cannot both go to standard output; name a file with -o",
        );
    }
    if args.sift && args.order == VariableOrder::Natural {
        super::usage_error::<Args>("--order natural is obeyed exactly, and --sift would change it");
    }
    let is_exact = args.order == VariableOrder::Natural || args.order_file.is_some();
    if args.dimacs.keep == Keep::Needed
        && (args.flat || args.sift || args.model.is_some() || is_exact || args.no_simplify)
    {
        super::usage_error::<Args>(
            "--flat, --model, --sift, --no-simplify and an exact order keep every variable; drop --keep needed",
        );
    }
    let session = Session::start(&args.limits, args.quiet);
    let source = Source::open(&args.input)?;
    let output = args.output.clone().unwrap_or_else(|| default_output(&args.input, args.part));
    let destination = Destination::check(
        output,
        [&args.input].into_iter().chain(&args.order_file).chain(&args.dimacs.further),
        &session,
    )?;
    args.advise(&session);
    let content = session.stage("reading", || args.dimacs.content(source))?;
    args.dimacs.check_used(&args.input)?;
    let order = args
        .order_file
        .as_ref()
        .map_or(Ok(args.order), |path| read_order(path, content.declared()))?;
    let mut compiler = Compiler::new()
        .order(order)
        .schedule(args.schedule)
        .strategy(args.strategy)
        .keep(args.dimacs.keep)
        .flat(args.flat || args.sift)
        .simplify(!args.no_simplify)
        .check(!args.dimacs.no_check)
        .fastest(args.fastest)
        .limits(session.limits());
    compiler = args.model.into_iter().fold(compiler, Compiler::model);
    compiler = args.part.into_iter().fold(compiler, Compiler::part);
    session.work_on_formula();
    let mut compiled = match &content {
        Content::Circuit(circuit) => compiler.compile_sifted(circuit, args.sift)?,
        Content::Formula(formula) => {
            let Compiled { mut diagram, report } = compiler.compile(formula)?;
            if args.sift {
                diagram = session.stage("sifting", || diagram.sifted(&session.limits()))?;
            }
            CompiledCircuit { roots: Roots::of_one(diagram, Vec::new()), report }
        }
    };
    if args.sift {
        compiled.report.order += ", sifted";
    }
    let bytes = session.stage("writing", || {
        let bytes = compiled.roots.to_bytes();
        destination.write(&bytes, &session).map(|()| bytes)
    })?;
    let run = Run {
        content: &content,
        compiled: &compiled,
        bytes: bytes.len(),
        output: destination.name(),
        seconds: session.seconds(),
    };
    if !args.quiet {
        session::say(run.summary());
    }
    if args.json { print::line(run.record(&args.input, &session)) } else { Ok(()) }
}

/// `a.cnf.xz` gives `a.ldd`, or `a.part-1-of-4.ldd` so that parts do not replace each other. An ending that names no
/// format stays, since it may be all that tells `model.v1` from `model.v2`.
fn default_output(input: &Path, part: Option<Part>) -> PathBuf {
    const PACKINGS: &[&str] = &["gz", "xz", "bz2"];
    const FORMATS: &[&str] = &[
        "cnf", "dimacs", "wcnf", "pcnf", "wpcnf", "pwcnf", "xcnf", "cnf+", "cnfp", "knf", "opb",
        "txt", "ldd", "aag", "aig", "bench", "blif", "uvl", "xml",
    ];
    let is_stream = input == Path::new("-") || Output::is_special(input);
    let mut stem = if is_stream { Path::new("out") } else { input }.to_owned();
    for endings in [PACKINGS, FORMATS] {
        if stem
            .extension()
            .is_some_and(|own| endings.iter().any(|known| own.eq_ignore_ascii_case(known)))
        {
            stem.set_extension("");
        }
    }
    let mut output = stem.into_os_string();
    output.push(
        part.map_or(".ldd".into(), |part| {
            format!(".part-{}-of-{}.ldd", part.number(), part.parts())
        }),
    );
    output.into()
}

struct Run<'a> {
    content: &'a Content,
    compiled: &'a CompiledCircuit,
    bytes: usize,
    output: String,
    seconds: f64,
}

impl Run<'_> {
    fn summary(&self) -> String {
        let CompiledCircuit { roots, report } = self.compiled;
        let diagram = &roots.shared;
        let verdict = match roots.names.len() {
            ..=1 if diagram.is_satisfiable() => "satisfiable".into(),
            ..=1 => "unsatisfiable".into(),
            several => plural(several, "root"),
        };
        let size = match self.content {
            Content::Formula(formula) => {
                plural(formula.constraint_count(), print::kind_of_constraints(formula))
            }
            Content::Circuit(circuit) => plural(
                circuit.netlist.gates().filter(|(_, operands)| !operands.is_empty()).count(),
                "gate",
            ),
        };
        let shown = if diagram.is_projected() {
            format!(" ({} shown)", diagram.order().len())
        } else {
            String::new()
        };
        let check = match report.check {
            Check::Passed if report.argument.is_some() => format!(
                "check passed: a {} argument holds for the original clauses",
                report.argument.unwrap_or_default()
            ),
            Check::Passed if report.strategy == crate::task::VARISAT => {
                "the verdict is the solver's (varisat), and its proof was checked".into()
            }
            Check::Inconclusive => {
                "check inconclusive: varisat was stopped before it had a verdict".into()
            }
            check => format!("check {check}"),
        };
        let dropped = match diagram.dropped() {
            0 => String::new(),
            count => format!(
                "\n{} dropped: the file defines them, and brings them back for the questions that need them (--keep all keeps them)",
                plural(count, "variable")
            ),
        };
        format!(
            "{verdict}: {}{shown}, {size}; {check}\n{}: {}, {} bytes, in {:.2} s (strategy {}, order {}){dropped}",
            plural(diagram.variable_count(), "variable"),
            self.output,
            print::shape(diagram),
            self.bytes,
            self.seconds,
            report.strategy,
            report.order,
        )
    }

    fn record(&self, input: &Path, session: &Session) -> serde_json::Value {
        let CompiledCircuit { roots, report } = self.compiled;
        let mut record = description::describe_roots(roots, self.bytes);
        record["input"] = input.display().to_string().into();
        record["output"] = self.output.as_str().into();
        record["clauses"] = self.content.declared().constraint_count().into();
        record["strategy"] = report.strategy.as_str().into();
        record["order"] = report.order.as_str().into();
        record["check"] = report.check.to_string().into();
        record["verdict_from"] =
            if report.strategy == crate::task::VARISAT { "solver" } else { "diagram" }.into();
        record["argument"] = report.argument.into();
        record["threads"] = session.threads().into();
        record["phases"] = figures::stages(&session.journal);
        record["competitors"] = figures::competitors(&session.journal);
        record["seconds"] = self.seconds.into();
        record
    }
}
